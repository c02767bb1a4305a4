//! Each translation is read back by something other than its writer.

mod mck;
mod mcmas;

use serde_json::json;

use super::{Language, export, models_json, realize};
use crate::check::{ModelRequest, Request};
use crate::epistemic::{Merging, View};
use crate::explore::Game;
use crate::gdl::Source;
use crate::golog::Setup;
use crate::limits::Budget;
use crate::testing::{Reference, Shape, for_each_seed, game, library_file, random_game};

/// Names that are illegal, reserved or easily merged in some target.
const AWKWARD: &str = "(role if) (role A) (m ++) (m 3am) (m a_b) (m (a b)) (m end) (m it's) (m a.b) (m Do) (m not) (m --) (m \"q\\)
    (<= (legal if ?n.1) (m ?n.1) (not (true (got ?n.1)))) (legal A stop) (<= (next (got ?m)) (does if ?m))
    (<= (sees A ?m) (does if ?m) (distinct ?m end)) (<= terminal (true (got (a b)))) (<= (goal ?r 100) (role ?r))";

fn translated(game: &Game, language: Language) -> String {
    export(game, language, &[], &Budget::unlimited()).unwrap()
}

fn behaviour(game: &Game) -> String {
    let outcomes = game
        .check(&Request::default(), &Budget::unlimited())
        .unwrap();
    json!([game.stats(&Budget::unlimited()).unwrap(), outcomes]).to_string()
}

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
        std::collections::BTreeSet::from_iter(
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
        let error = export(
            &game(&library_file(name)),
            language,
            &[],
            &Budget::unlimited(),
        )
        .unwrap_err()
        .to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_realised_model_comes_back_as_round_one() {
    for_each_seed(60, |rng| {
        let count = rng.usize(1..7);
        let worlds = Vec::from_iter((0..count).map(|_| json!({"true": Vec::from_iter(["f(1)", "p", "start"].into_iter().filter(|_| rng.bool()))})));
        let mut partition = || {
            let class_of = Vec::from_iter((0..count).map(|_| rng.u8(..3)));
            Vec::from_iter(std::collections::BTreeSet::from_iter(class_of.iter().map(
                |class| Vec::from_iter((0..count).filter(|&world| class_of[world] == *class)),
            )))
        };
        let model =
            json!({"worlds": worlds, "partitions": {"ann": partition(), "bob": partition()}});
        let game = game(&realize(&Source::new("m", &model.to_string())).unwrap());
        let request = ModelRequest {
            rounds: 1..=1,
            merging: Merging::Whole,
            marks: Vec::new(),
            view: View::Spr,
            players: game.players(),
            most_worlds: 9,
            deepest_round: None,
        };
        let back = models_json(
            &request
                .build(&Setup::new(game.clone()), &Budget::unlimited(), |_| {})
                .unwrap(),
            false,
            game.roles(),
            &[],
        );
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
    ] {
        let text = format!(
            r#"{{"worlds": [{{"true": []}}, {{"true": []}}], "partitions": {{"a": {classes}}}}}"#
        );
        assert!(
            realize(&Source::new("m", &text))
                .unwrap_err()
                .to_string()
                .contains(cause),
            "{cause}"
        );
    }
}
