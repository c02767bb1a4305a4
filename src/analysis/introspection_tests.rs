//! GDL-III, against a literal reading on all developments.

use std::collections::BTreeSet;

use super::Occurrence;
use crate::check::{Request, Verdict};
use crate::compile::Evaluation;
use crate::export::Language;
use crate::game::{Game, State, System};
use crate::gdl::{Atom, Name, Pattern, Rule, Rules, Term, knowledge_in};
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::source::{Source, Span};
use crate::testing::{
    Atoms, Interpreter, Shape, Tally, for_each_seed, game, library_file, random_game, term,
};
use crate::wording::Verbosity;

const USES: [&str; 9] = [
    "(<= (legal ann c) sure)",
    "(<= (legal bob c) (not (knows bob sure)))",
    "(<= (legal ?r d) (knows ?r (at ?n)) (not (knows lit)))",
    "(<= (sees bob ?f) (true ?f) (knows bob (knows ann lit)))",
    "(<= (sees ann hint) (knows bob (legal ann a)))",
    "(<= (sees ?r heard) (role ?r) (does ?s c))",
    "(<= terminal (knows (at 3)) (knows bob (at 3)))",
    "(<= (next flag) (not sure) (knows bob (true ?f)))",
    "(<= (goal ann 7) (knows ann terminal))",
];

fn random_rules(rng: &mut fastrand::Rng) -> String {
    let shape = [Shape::Layered, Shape::Cyclic][rng.usize(..2)];
    let (plain, uses) = (
        random_game(rng, shape),
        Vec::from_iter(USES.into_iter().filter(|_| rng.bool())).join("\n"),
    );
    format!(
        "{plain}\n(<= sure (knows ann lit)) (<= (next ?f) (true ?f) (or (does ?r c) (does ?r d)))\n{uses}"
    )
}

#[derive(Clone)]
struct Development {
    fluents: BTreeSet<Term>,
    /// By player: its move and percepts in each round.
    histories: [Vec<(Term, Vec<Term>)>; 2],
    /// Where the machine under test is.
    state: State,
}

/// By development: the rules, with a fact for all that is known there.
fn with_knowledge(game: &Game, round: &[Development]) -> Vec<Rules> {
    let confuses = |player: usize, a: usize, b: usize| {
        round[a].histories[player] == round[b].histories[player]
    };
    let connected = |own: usize| {
        let step = |near: Vec<usize>, _| {
            Vec::from_iter(
                (0..round.len())
                    .filter(|&b| near.iter().any(|&a| confuses(0, a, b) || confuses(1, a, b))),
            )
        };
        (0..round.len()).fold(vec![own], step)
    };
    let connected = Vec::from_iter((0..round.len()).map(connected));
    let mut rules = vec![game.rules().clone(); round.len()];
    let asked = game.rules().rules().iter().flat_map(knowledge_in);
    let asked = Vec::from_iter(asked.filter_map(|own| Some(own.subject()?.pattern())));
    let is_asked = |atom: &&Term| asked.iter().any(|own| own.matches(atom, &mut Vec::new()));
    // No knowledge in these games nests deeper than twice.
    for _ in 0..2 {
        let truths = Vec::from_iter(
            rules
                .iter()
                .zip(round)
                .map(|(rules, own)| Interpreter(rules).atoms(&own.fluents, []).0),
        );
        for own in 0..round.len() {
            let class = |player| {
                Vec::from_iter((0..round.len()).filter(|&other| confuses(player, own, other)))
            };
            let mut all = game.rules().rules().to_vec();
            for (who, worlds) in [
                (Some("ann"), class(0)),
                (Some("bob"), class(1)),
                (None, connected[own].clone()),
            ] {
                let known = truths[own]
                    .iter()
                    .filter(is_asked)
                    .filter(|atom| worlds.iter().all(|&other| truths[other].contains(atom)));
                all.extend(known.map(|atom| {
                    let args =
                        Vec::from_iter(who.map(term).iter().chain([atom]).map(Pattern::from));
                    Rule::fact(Atom {
                        name: Name::generated("knows"),
                        args,
                        span: Span::default(),
                    })
                }));
            }
            rules[own] = game.rules().replaced(all);
        }
    }
    rules
}

#[test]
fn every_development_is_as_the_definition_says() {
    let (sure, unsure, budget) = (Tally::default(), Tally::default(), &Budget::unlimited());
    for_each_seed(40, |rng| {
        let text = random_rules(rng);
        let (game, evaluation) = (
            game(&text),
            [Evaluation::Grounded, Evaluation::Direct][rng.usize(..2)],
        );
        let state = State::initial(
            &System::new(&game, &[], evaluation, budget).unwrap(),
            budget,
        )
        .unwrap();
        let mut round = vec![Development {
            fluents: [term("at(0)")].into(),
            histories: Default::default(),
            state,
        }];
        while (1..=30).contains(&round.len()) && round[0].state.round() < 4 {
            let mut next = Vec::new();
            for (own, rules) in round.iter().zip(with_knowledge(&game, &round)) {
                let atoms = Interpreter(&rules).atoms(&own.fluents, []);
                let by_role = |atoms: &Atoms, name| {
                    [0, 1].map(|role| atoms.values(name, &game.roles()[role..=role]))
                };
                let found = |state: &State, list: fn(&State, _) -> Vec<Term>| {
                    [0, 1].map(|role| list(state, game.players()[role]))
                };
                let [ann, bob]: [Vec<Term>; 2] = by_role(&atoms, "legal");
                assert_eq!(
                    (own.state.fluents(), own.state.is_terminal()),
                    (Vec::from_iter(own.fluents.clone()), atoms.is_terminal()),
                    "{text}"
                );
                assert_eq!(
                    found(&own.state, State::legal_moves),
                    [ann.clone(), bob.clone()],
                    "{text}"
                );
                assert_eq!(
                    found(&own.state, State::goals),
                    by_role(&atoms, "goal"),
                    "{text}"
                );
                sure.count(atoms.0.contains(&term("sure")));
                unsure.count(atoms.0.contains(&term("lit")) && !atoms.0.contains(&term("sure")));
                for moves in ann
                    .iter()
                    .flat_map(|a| bob.iter().map(move |b| [a.clone(), b.clone()]))
                    .filter(|_| !atoms.is_terminal())
                {
                    let after =
                        Interpreter(&rules).atoms(&own.fluents, game.roles().iter().zip(&moves));
                    let (state, percepts, mut histories) = (
                        own.state.next(&moves, budget).unwrap(),
                        by_role(&after, "sees"),
                        own.histories.clone(),
                    );
                    assert_eq!(found(&state, State::percepts), percepts, "{text}");
                    (histories.iter_mut().zip(moves.into_iter().zip(percepts)))
                        .for_each(|(all, last)| all.push(last));
                    next.push(Development {
                        fluents: after.values("next", &[]).into_iter().collect(),
                        histories,
                        state,
                    });
                }
            }
            round = next;
        }
    });
    sure.assert_at_least(30);
    unsure.assert_at_least(30);
}

#[test]
fn the_keyword_agrees_with_the_operator_and_survives_export() {
    let (decided, budget) = (Tally::default(), &Budget::unlimited());
    for_each_seed(40, |rng| {
        let text = random_rules(rng);
        let mut session = Session::new(game(&text)).with_rounds(2);
        let request = Request::default()
            .with_engine(Engine::Explore)
            .with_formula("G<=1 (sure <-> K[ann] lit)");
        let verdict = session.check(&request, budget).unwrap().verdict();
        assert_ne!(verdict, Verdict::Fails, "{text}");
        decided.count(verdict == Verdict::Holds);
        let copy = game(
            &session
                .export(
                    [Language::Kif, Language::Infix][rng.usize(..2)],
                    &[],
                    budget,
                )
                .unwrap(),
        );
        assert_ne!(
            session.diff(&copy, budget).unwrap().verdict(),
            Verdict::Fails,
            "{text}"
        );
    });
    decided.assert_at_least(30);
}

#[test]
fn a_knows_without_a_meaning_is_refused() {
    for (rules, cause) in [
        (
            "(<= p (knows ann q)) (<= q (not r)) (<= r p)",
            "p → knows → q → r → p",
        ),
        ("(<= p (knows p))", "p → knows → p"),
        ("(<= (init f) (knows ann g)) g", "depends on the state"),
        ("(<= p (knows random f))", "not a player"),
        ("(<= p (knows bob f))", "not a player"),
        ("(<= p (true ?f) (knows ann ?f))", "a variable"),
        ("(<= p (knows ann (not f)))", "one atom"),
        ("(<= p (knows ann (does ann go)))", "cannot be known"),
    ] {
        let source = Source::new(
            "test",
            &format!("(role ann) (role random) (<= terminal p) {rules}"),
        );
        let errors = Rules::parse(&source).unwrap_err().to_string();
        assert!(errors.contains(cause), "{rules}: {errors}");
    }
    assert!(
        !game("(role ann) (knows ann x) (<= terminal (knows ann x))")
            .rules()
            .is_introspective()
    );
}

#[test]
fn a_model_that_recurs_is_a_cycle_and_one_that_grows_is_unknown() {
    let termination = |sees: &str| {
        let text = format!(
            "(role ann) (role bob) (role random) (legal random x) (legal random y) (legal ann w) (legal bob w)
             (<= (next (last ?m)) (does random ?m)) (<= (next odd) (does random x) (not (true odd)))
             (<= (next odd) (does random y) (true odd)) (<= terminal (knows ann never)) (<= never (true (last z))) {sees}"
        );
        let stats = Session::new(game(&text))
            .with_rounds(6)
            .stats(&Budget::unlimited())
            .unwrap();
        (stats.cyclic, stats.is_whole)
    };
    assert_eq!(
        termination("(<= (sees ann ?m) (does random ?m))"),
        (Some(true), true)
    );
    let attack = "(<= (next (n (s ?n))) (true (n ?n))) (init (n 0))";
    assert_eq!(termination(attack), (None, false));
}

#[test]
fn why_coverage_and_diff_go_by_what_is_known() {
    let (text, budget) = (library_file("reasoning-children.kif"), &Budget::unlimited());
    let mut session = Session::new(game(&text));
    let mut play = session.play(budget).unwrap();
    play.make(&["wait", "wait", "wait", "splash(1,1,0)"].map(term), budget)
        .unwrap();
    let why = |atom| {
        play.why(atom, Verbosity::Brief, budget)
            .unwrap()
            .to_text()
            .to_string()
    };
    assert!(
        why("legal(ann, step)").contains("ann considers possible a world with -muddy(ann)"),
        "{}",
        why("legal(ann, step)")
    );
    assert!(why("knows(ann, muddy(bob))").contains("all 2 worlds"));

    let coverage = session.coverage(budget).unwrap();
    assert!(
        coverage
            .rules()
            .all(|(_, own)| matches!(own, Occurrence::Fires { .. }))
    );
    let deaf = game(&text.replace("(does ?j step))", "(does ?j wait) (does ?j step))"));
    assert_eq!(session.diff(&deaf, budget).unwrap()[0].round(), Some(2));
    assert!(
        session
            .export(Language::Ispl, &[], budget)
            .unwrap_err()
            .to_string()
            .contains("`knows`")
    );
}

#[test]
fn ranges_of_facts_and_lists_of_conditions_are_read() {
    let game = game(
        "(role ann) (succ 0 1) ... (succ 4 5) (<= (legal ann (go ?a ?c)) (or (succ ?a ?c) ((succ ?a ?b) (succ ?b ?c))))",
    );
    assert!(
        crate::testing::game("(role a) (m 01) ... (m 09)")
            .rules()
            .warnings()[0]
            .code()
            == "stray-text"
    );
    let codes = Vec::from_iter(game.rules().warnings().iter().map(|own| own.code()));
    assert_eq!(codes, ["fact-range", "and-connective"]);
    let state = Session::new(game.clone())
        .initial_state(&Budget::unlimited())
        .unwrap();
    assert_eq!(state.legal_moves(game.players()[0]).len(), 9);
}
