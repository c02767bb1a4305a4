//! Each translation is read back by something other than its writer.

mod ispl;
mod ispl_reader;
mod mck;
mod mcmas;

use std::collections::BTreeSet;

use serde_json::json;

use super::language::Language;
use super::realize;
use crate::analysis::ModelRequest;
use crate::check::{Check, Outcome, Request, Verdict};
use crate::error::Error;
use crate::game::{Game, View};
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::source::Source;
use crate::testing::{Reference, Shape, behaviour, for_each_seed, game, library_file, random_game};

/// Names that are illegal, reserved or easily merged in some target.
const AWKWARD: &str = "(role if) (role A) (m ++) (m 3am) (m a_b) (m (a b)) (m end) (m it's) (m a.b) (m Do) (m not) (m --) (m \"q\\)
    (<= (legal if ?n.1) (m ?n.1) (not (true (got ?n.1)))) (legal A stop) (<= (next (got ?m)) (does if ?m))
    (<= (sees A ?m) (does if ?m) (distinct ?m end)) (<= terminal (true (got (a b)))) (<= (goal ?r 100) (role ?r))";

fn translated(game: &Game, language: Language) -> String {
    (Session::new(game.clone()).export(language, &[], &Budget::unlimited())).unwrap()
}

/// The game and some formulas in ISPL.
fn with_formulas(game: &Game, formulas: &[&str]) -> Result<String, Error> {
    Session::new(game.clone()).export(Language::Ispl, formulas, &Budget::unlimited())
}

/// Those of the default checks and then of the formulas, as an ISPL model has them.
fn observational_verdicts(game: &Game, formulas: &[&str]) -> Vec<Verdict> {
    let request = Request::default()
        .with_view(View::Obs)
        .with_engine(Engine::Explore);
    let request = Check::DEFAULT
        .into_iter()
        .fold(request, Request::with_check);
    let request = formulas
        .iter()
        .copied()
        .fold(request, Request::with_formula);
    let outcomes = game.check(&request, &Budget::unlimited()).unwrap();
    outcomes.iter().map(Outcome::verdict).collect()
}

fn realized(model: &str) -> Result<String, Error> {
    realize(&Source::new("m", model), &Budget::unlimited(), |_| {})
}

fn assert_one_to_one<A: Ord, B: Ord>(pairs: BTreeSet<(A, B)>) {
    let (left, right): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().map(|(a, b)| (a, b)).unzip();
    assert_eq!((left.len(), right.len()), (pairs.len(), pairs.len()));
}

/// One engine is used, since which of several answers first depends on their speed.
#[test]
fn rules_read_back_with_the_same_counts_verdicts_and_traces() {
    let round_trip = |text: &str| {
        let original = game(text);
        for language in [Language::Kif, Language::Infix, Language::Ground] {
            assert_eq!(
                behaviour(&game(&translated(&original, language))),
                behaviour(&original),
                "{language:?}\n{text}"
            );
        }
    };
    round_trip(AWKWARD);
    round_trip(&library_file("coordinated-attack.kif"));
    for_each_seed(40, |rng| round_trip(&random_game(rng, Shape::Rules)));
}

/// Reads each disjunct of each axiom as a rule, which is its meaning when nothing is recursive.
fn rules_of_axioms(axioms: &str) -> String {
    let mut text = axioms[axioms.find("% Initial").unwrap()..].to_owned();
    text = text
        .lines()
        .filter(|line| !line.starts_with('%'))
        .collect::<Vec<_>>()
        .join("\n");
    for (situated, plain) in [
        (", S0)", ", 0)"),
        (", do(a_, s_))", ", 2)"),
        (", a_, s_)", ")"),
        ("(a_, s_)", ""),
        (", a_)", ")"),
        ("(s_)", ""),
        ("LegalM", "legal"),
    ] {
        text = text.replace(situated, plain);
    }
    let mut rules = "init(?f) :- holds(?f, 0). next(?f) :- later(?f, 2).\n".to_owned();
    for (head, cases) in text
        .split(".\n")
        .filter_map(|axiom| axiom.trim().split_once(" <->\n"))
    {
        for case in cases
            .trim()
            .trim_end_matches('.')
            .split("\n  | ")
            .filter(|case| *case != "false")
        {
            let mut body: String = case[1..case.len() - 1]
                .split("exists ")
                .enumerate()
                .map(|(number, part)| {
                    if number == 0 {
                        part
                    } else {
                        part.split_once(" . ").unwrap().1
                    }
                })
                .collect();
            let mut head = head.replace("Holds(?1, 2)", "later(?1, 2)");
            while let Some((equation, rest)) = body
                .split_once(" & ")
                .or(Some((&body, "true")))
                .filter(|(first, _)| first.contains(" = "))
            {
                let (parameter, value) = equation.split_once(" = ").unwrap();
                (head, body) = (head.replacen(parameter, value, 1), rest.to_owned());
            }
            let body = body
                .replace("Holds(", "true(")
                .replace(" !", " ~")
                .replace("(!", "(~")
                .replace(" ~= ", " != ");
            let body = body
                .strip_prefix('!')
                .map_or(body.clone(), |rest| format!("~{rest}"));
            rules += &format!("{head} :- {}.\n", if body == "true" { "" } else { &body })
                .replace(", s_)", ")");
        }
    }
    // A game's own `holds` was renamed, to keep it apart from the calculus's.
    rules.replace("n_holds", "holds")
}

#[test]
fn the_axioms_give_the_transitions_of_the_game() {
    for name in [
        "monty-hall.kif",
        "kuhn-poker.kif",
        "muddy-children.kif",
        "repair-shop.kif",
        "coordinated-attack.kif",
    ] {
        let original = game(&library_file(name));
        let [ours, theirs] = [
            &original,
            &game(&rules_of_axioms(&translated(&original, Language::Sitcalc))),
        ]
        .map(Reference::new);
        let summary = |reference: &Reference| {
            let nodes = reference.nodes.iter().map(|node| {
                (
                    &node.state,
                    &node.goals,
                    node.atoms.is_terminal(),
                    Vec::from_iter(
                        node.edges
                            .iter()
                            .map(|edge| (&edge.moves, &edge.percepts, edge.target)),
                    ),
                )
            });
            format!("{:?}", Vec::from_iter(nodes))
        };
        assert!(summary(&ours) == summary(&theirs), "{name}");
    }
}

#[test]
fn the_extensive_form_of_kuhn_poker_has_its_plays_and_information_sets() {
    let text = translated(&game(&library_file("kuhn-poker.kif")), Language::Efg);
    let sets = |player| {
        BTreeSet::from_iter(
            text.lines()
                .filter(|line| line.starts_with(&format!("p \"\" {player} "))),
        )
        .len()
    };
    assert_eq!(
        (
            text.lines().filter(|line| line.starts_with("t ")).count(),
            sets(1),
            sets(2)
        ),
        (30, 6, 6)
    );
}

#[test]
fn gambit_gets_distinct_labels_that_it_can_read() {
    let rules = r#"role(chance_2). role('Chance'). legal(chance_2, x). terminal :- true(done).
        m('a\'). m('a<U+005C>'). m('b  c'). m('d\"'). m('e\f'). next(done).
        legal('Chance', ?m) :- m(?m). goal(?r, 0) :- role(?r)."#;
    let text = translated(&game(rules), Language::Efg);
    assert!(
        text.starts_with(r#"EFG 2 R "" { "chance_2" "Chance_3" }"#),
        "{text}"
    );
    for label in [
        "a<U+005C>",
        "a<U+005C>_2",
        "'b<U+0020> c'",
        r#"'d<U+005C>\"'"#,
        r"e\f",
    ] {
        assert_eq!(
            text.matches(&format!(" \"{label}\" ")).count(),
            1,
            "{label}\n{text}"
        );
    }
}

#[test]
fn a_situation_argument_does_not_merge_two_relations() {
    let rules = "(role a) (legal a x) (p 1) (<= p (true f)) (<= terminal p (p ?X) (p ?x))";
    let axioms = translated(&game(rules), Language::Sitcalc);
    assert!(
        axioms.contains("(exists ?x . p(s_) & n_p_1(?x) & n_p_1(?x))"),
        "{axioms}"
    );
}

#[test]
fn a_program_becomes_a_term_that_decides_which_moves_are_legal() {
    let rules = "(role a) (role b) (legal a (put 1)) (legal a rest) (legal b rest) (<= (next (at ?x)) (does a (put ?x)))
        (<= busy (true (at ?x)))";
    let axioms = |program| {
        let session = Session::new(game(rules)).with_program("a", &Source::new("p", program));
        session
            .unwrap()
            .export(Language::Sitcalc, &[], &Budget::unlimited())
    };
    let text = axioms("while !busy do pick ?x . ?(legal(a, put(?x))); put(?x) end; (rest | nil)*")
        .unwrap();
    for part in [
        "(?r = a & ?p = seq(while(!busy(s_), pick(?x, seq(test(RuleLegal(a, put(?x), s_)), move(put(?x))))), star(choice(move(rest), nil))))",
        "\nbusy(s_) <->",
        "\nRuleLegal(?1, ?2, s_) <->",
        "  | (?r != a & RuleLegal(?r, ?m, s_))",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
    let error = axioms("?(K[a] busy); rest").unwrap_err().to_string();
    assert!(error.contains("cannot state time, knowledge"), "{error}");
}

#[test]
fn what_a_target_cannot_express_is_refused_with_the_reason() {
    let cases = [
        (
            "bugs/knows-legal.kif",
            Language::Efg,
            "does not always know its legal moves",
        ),
        ("bugs/termination.kif", Language::Efg, "cycle"),
        ("krieg-tictactoe.kif", Language::Efg, "over the limit"),
        (
            "bugs/knows-legal.kif",
            Language::Sitcalc,
            "recursion through at_most/2",
        ),
    ];
    for (name, language, reason) in cases {
        let error = Session::new(game(&library_file(name)))
            .export(language, &[], &Budget::unlimited())
            .unwrap_err()
            .to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_realised_model_comes_back_as_round_one() {
    for_each_seed(60, |rng| {
        let count = rng.usize(1..7);
        let worlds = Vec::from_iter((0..count).map(|_| json!({"true": Vec::from_iter(["f(1)", "holds(0,p)", "p", "start"].into_iter().filter(|_| rng.bool()))})));
        let mut partition = || {
            let class_of = Vec::from_iter((0..count).map(|_| rng.u8(..3)));
            Vec::from_iter(BTreeSet::from_iter(class_of.iter().map(|class| {
                Vec::from_iter((0..count).filter(|&world| class_of[world] == *class))
            })))
        };
        let model =
            json!({"worlds": worlds, "partitions": {"ann": partition(), "bob": partition()}});
        let game = game(&realized(&model.to_string()).unwrap());
        let back = Session::new(game.clone()).models(&ModelRequest::round(1), &Budget::unlimited());
        let back = json!(back.unwrap());
        assert_eq!(back["partitions"], model["partitions"]);
        assert!(
            back["worlds"]
                .as_array()
                .unwrap()
                .iter()
                .map(|world| &world["true"])
                .eq(worlds.iter().map(|world| &world["true"]))
        );
    });
}

#[test]
fn a_malformed_partition_is_named() {
    for (classes, cause) in [
        ("[[0]]", "world 1 is in no class"),
        ("[[0,1],[1]]", "listed twice"),
        ("[[0,1,2]]", "no world 2"),
        ("[[0,1],[]]", "is empty"),
        ("[0,1]", "expected lists"),
        (r#"[[0,1]], "a": [[0],[1]]"#, "named once"),
    ] {
        let text = format!(
            r#"{{"worlds": [{{"true": []}}, {{"true": []}}], "partitions": {{"a": {classes}}}}}"#
        );
        assert!(
            realized(&text).unwrap_err().to_string().contains(cause),
            "{cause}"
        );
    }
}
