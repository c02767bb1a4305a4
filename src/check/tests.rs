//! The named checks, by each engine, against a literal enumeration of developments.

use super::outcome::{Method, Outcome, Verdict};
use super::request::{Check, Request};
use crate::analysis::{ModelRequest, Partition};
use crate::game::Game;
use crate::gdl::Term;
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::testing::{
    Reference, Shape, Tally, counting_game, for_each_seed, game, library_file, random_game,
};

const ROUNDS_LISTED: usize = 5;

fn any_game(rng: &mut fastrand::Rng) -> Game {
    let shape = [
        Shape::Rules,
        Shape::Rules,
        Shape::Acyclic,
        Shape::Layered,
        Shape::Cyclic,
        Shape::Winding,
    ][rng.usize(..6)];
    game(&random_game(rng, shape))
}

fn outcomes(game: &Game, request: Request) -> Vec<Outcome> {
    game.check(&request, &Budget::unlimited()).unwrap()
}

/// Whether some development of the round decides the check, read off its definition.
fn is_decided_in(reference: &Reference, property: &str, role: usize, round: usize) -> bool {
    let node = |state: usize| &reference.nodes[state];
    let is_over = |state| node(state).atoms.is_terminal();
    let any_state = |test: &dyn Fn(usize) -> bool| {
        reference
            .developments(round)
            .iter()
            .any(|&(_, state)| test(state))
    };
    let any_pair = |test: &dyn Fn(usize, usize) -> bool| {
        reference
            .classes(round, role)
            .iter()
            .any(|class| class.iter().any(|&a| class.iter().any(|&b| test(a, b))))
    };
    match property {
        "termination" => reference.developments(round).iter().any(|(path, state)| {
            round > 0 && (*state == 0 || path[..round - 1].iter().any(|edge| edge.target == *state))
        }),
        "playability" => any_state(&|state| !is_over(state) && node(state).edges.is_empty()),
        "goals" => any_state(&|state| {
            is_over(state)
                && node(state)
                    .goals
                    .iter()
                    .any(|goals| goals.len() != 1 || !goals[0].is_score())
        }),
        "winnability" => any_state(&|state| {
            is_over(state) && node(state).goals[role].iter().any(Term::is_top_score)
        }),
        "knows-terminal" => any_pair(&|a, b| is_over(a) && !is_over(b)),
        "knows-legal" => {
            any_pair(&|a, b| !is_over(a) && node(a).legal[role] != node(b).legal[role])
        }
        _ => any_pair(&|a, b| is_over(a) && node(a).goals[role] != node(b).goals[role]),
    }
}

#[test]
fn exploring_finds_the_earliest_round_that_decides_each_check() {
    for_each_seed(200, |rng| {
        let game = any_game(rng);
        let reference = Reference::new(&game);
        let depth = if reference.nodes.iter().any(|node| node.edges.len() > 4) {
            3
        } else {
            ROUNDS_LISTED
        };
        for outcome in outcomes(&game, Request::default().with_engine(Engine::Explore)) {
            let role = outcome
                .role()
                .and_then(|role| game.role_id(role))
                .map_or(0, |role| role.index());
            let expected = (0..depth)
                .find(|&round| is_decided_in(&reference, outcome.property(), role, round));
            assert_eq!(
                outcome.round().filter(|&round| round < depth),
                expected,
                "{outcome:?}"
            );
            assert_eq!(
                outcome.verdict(),
                (outcome.round().is_some() == (outcome.property() == "winnability")).into()
            );
        }
    });
}

/// How many verdicts the engines other than exploring reached.
#[derive(Default)]
struct Reached {
    by_playout: Tally,
    by_proof: Tally,
    by_search: Tally,
}

/// A round limit ends each engine after a fixed amount of work, however fast the machine is.
fn assert_engines_agree(game: &Game, request: &Request, reached: &Reached) {
    let exact = outcomes(game, request.clone().with_engine(Engine::Explore));
    assert!(
        exact
            .iter()
            .all(|outcome| outcome.verdict() != Verdict::Unknown)
    );
    for engine in [Engine::Playout, Engine::Induction] {
        let found = outcomes(game, request.clone().with_engine(engine).with_rounds(6));
        for (found, exact) in found.iter().zip(&exact) {
            let Some(method) = found.method() else {
                continue;
            };
            let text = game.rules().source().text();
            assert_eq!(
                found.verdict(),
                exact.verdict(),
                "{engine:?} {found:?}\n{text}"
            );
            assert!(
                method != Method::Playout || found.round().is_some(),
                "a playout shows a trace"
            );
            reached.by_playout.count(method == Method::Playout);
            reached.by_proof.count(method == Method::Induction);
            reached.by_search.count(method == Method::BoundedSearch);
        }
    }
}

fn with_invariants(formulas: &[&str]) -> Request {
    let checks = Check::DEFAULT
        .into_iter()
        .fold(Request::default(), Request::with_check);
    formulas
        .iter()
        .fold(checks, |request, formula| request.with_formula(formula))
}

#[test]
fn each_engine_alone_agrees_with_exploring_on_random_games() {
    let request = with_invariants(&[
        "G (legal(ann, a) | terminal)",
        "G !(goal(ann, 100) & goal(bob, 0))",
    ]);
    let reached = Reached::default();
    for_each_seed(80, |rng| {
        assert_engines_agree(&any_game(rng), &request, &reached)
    });
    reached.by_playout.assert_at_least(200);
    reached.by_proof.assert_at_least(200);
    reached.by_search.assert_at_least(100);
}

#[test]
fn each_engine_alone_agrees_with_exploring_when_a_rule_is_lost() {
    let names = [
        "monty-hall.kif",
        "tictactoe.kif",
        "kuhn-poker.kif",
        "muddy-children.kif",
        "bugs/knows-goal.kif",
        "bugs/termination.kif",
    ];
    let reached = Reached::default();
    for_each_seed(30, |rng| {
        let text = library_file(names[rng.usize(..names.len())]);
        let rules: Vec<_> = text.match_indices("\n(<= ").map(|(at, _)| at + 1).collect();
        let at = rules[rng.usize(..rules.len())];
        let end = text[at..]
            .match_indices('\n')
            .map(|(end, _)| at + end)
            .find(|&end| !text[end..].starts_with("\n "))
            .unwrap();
        assert_engines_agree(
            &game(&[&text[..at], &text[end..]].concat()),
            &Request::default(),
            &reached,
        );
    });
    reached.by_playout.assert_at_least(30);
    reached.by_proof.assert_at_least(90);
    reached.by_search.assert_at_least(30);
}

#[test]
fn the_knowledge_checks_agree_with_their_formulas_for_all_players() {
    let formulas = [
        (
            Check::KnowsTerminal,
            "forall ?r . G (terminal -> K[?r] terminal)",
        ),
        (
            Check::KnowsLegal,
            "forall ?r . G (!terminal -> forall ?m . Kw[?r] legal(?r, ?m))",
        ),
        (
            Check::KnowsGoal,
            "forall ?r . G (terminal -> forall ?v . Kw[?r] goal(?r, ?v))",
        ),
    ];
    for_each_seed(100, |rng| {
        let (game, (check, formula)) = (any_game(rng), formulas[rng.usize(..3)]);
        let request = Request::default()
            .with_engine(Engine::Explore)
            .with_formula(formula)
            .with_check(check);
        let found = outcomes(&game, request);
        let earliest = found[1..].iter().filter_map(Outcome::round).min();
        assert_eq!(
            (found[0].verdict(), found[0].round()),
            (earliest.is_none().into(), earliest)
        );
    });
}

#[test]
fn a_round_limit_leaves_deeper_questions_unknown() {
    let found = outcomes(
        &game(&library_file("tictactoe.kif")),
        Request::default()
            .with_engine(Engine::Explore)
            .with_rounds(5),
    );
    let verdicts: Vec<_> = found.iter().take(5).map(Outcome::verdict).collect();
    assert_eq!(
        verdicts,
        [
            Verdict::Unknown,
            Verdict::Unknown,
            Verdict::Unknown,
            Verdict::Holds,
            Verdict::Unknown
        ]
    );
    assert!(found[0].reason.as_ref().unwrap().contains("--rounds"));
}

#[test]
fn models_and_information_sets_agree_with_the_developments() {
    for_each_seed(400, |rng| {
        let shape = if rng.bool() {
            Shape::Acyclic
        } else {
            Shape::Cyclic
        };
        let game = game(&random_game(rng, shape));
        let (reference, budget) = (Reference::new(&game), Budget::unlimited());
        let mut session = Session::new(game.clone());
        let marks = ["K[ann] lit", "C lit", "K[bob] !K[ann] lit", "D did(ann, a)"];
        let marks = &marks[..rng.usize(..=marks.len())];
        let request = (marks.iter()).fold(ModelRequest::rounds(0..=3), |request, mark| {
            request.with_mark(mark)
        });
        let [whole, contracted] = [request.clone(), request.contracted()]
            .map(|request| session.models(&request, &budget).unwrap());
        let sets = session
            .stats_with_knowledge(&budget)
            .unwrap()
            .information_sets
            .unwrap();
        for (whole, contracted) in whole.iter().zip(contracted.iter()) {
            for (role, Partition { classes, .. }) in whole.partitions.iter().enumerate() {
                let mut sizes = [
                    classes.iter().map(Vec::len).collect::<Vec<_>>(),
                    reference
                        .classes(whole.round, role)
                        .iter()
                        .map(Vec::len)
                        .collect(),
                ];
                sizes.iter_mut().for_each(|sizes| sizes.sort_unstable());
                assert_eq!(sizes[0], sizes[1]);
                assert_eq!(sets[role].1[whole.round], classes.len().into());
            }
            // Contraction keeps, for each state and verdicts, the number of developments.
            let [before, after] = [whole, contracted].map(|model| {
                let mut totals = std::collections::BTreeMap::<_, num_bigint::BigUint>::new();
                model.worlds.iter().for_each(|world| {
                    *totals
                        .entry((world.fluents.clone(), world.marks.clone()))
                        .or_default() += &world.developments
                });
                totals
            });
            assert_eq!(before, after);
        }
    });
}

/// Three flags with an even number set, of which the goals take the fourth state to be a fault.
const PARITY: &str = "(role r) (pair a b) (pair b c) (flag a) (flag b) (flag c)
    (<= (legal r (flip ?x ?y)) (pair ?x ?y)) (legal r stop)
    (<= (hit ?x) (or (does r (flip ?x ?y)) (does r (flip ?y ?x))))
    (<= (next (on ?x)) (true (on ?x)) (not (hit ?x))) (<= (next (on ?x)) (hit ?x) (not (true (on ?x))))
    (<= (next over) (does r stop)) (<= terminal (true over)) (goal r 100)
    (<= (goal r 0) (true (on a)) (true (on b)) (true (on c)))";

#[test]
fn a_lemma_is_used_only_once_it_is_proved() {
    let goals = Request::default()
        .with_check(Check::Goals)
        .with_engine(Engine::Induction)
        .with_rounds(1);
    let with_lemma = |text: &str, lemma| outcomes(&game(text), goals.clone().with_lemma(lemma));
    let alone = &outcomes(&game(PARITY), goals.clone())[0];
    assert_eq!(alone.verdict(), Verdict::Unknown);
    assert!(
        alone.obstacle().unwrap().contains("on(a), on(b), on(c)"),
        "{alone:?}"
    );

    let even = "(on(a) <-> on(b)) <-> !on(c)";
    let verdicts = |found: Vec<Outcome>| Vec::from_iter(found.iter().map(Outcome::verdict));
    assert_eq!(verdicts(with_lemma(PARITY, even)), [Verdict::Holds; 2]);
    // This would prove the goals too, but it is false after two moves.
    let wishful = with_lemma(PARITY, "!(on(a) & on(c))");
    assert_eq!(verdicts(wishful), [Verdict::Unknown; 2]);

    assert_eq!(
        verdicts(with_lemma(PARITY, "true")),
        [Verdict::Unknown, Verdict::Holds]
    );
    assert_eq!(
        verdicts(with_lemma(PARITY, "false")),
        [Verdict::Unknown, Verdict::Fails]
    );

    let refused = game(PARITY).check(&goals.clone().with_lemma("F on(a)"), &Budget::unlimited());
    assert!(refused.unwrap_err().to_string().contains("about one state"));
}

#[test]
fn a_formula_for_exploring_alone_leaves_the_proofs_their_turns() {
    let request = Request::default()
        .with_check(Check::Goals)
        .with_formula("X !terminal");
    let found = outcomes(&game(&library_file("connect-four-5x5.kif")), request);
    let methods = Vec::from_iter(found.iter().map(Outcome::method));
    assert_eq!(methods, [Some(Method::Induction), Some(Method::Explore)]);
}

#[test]
fn taking_turns_gives_the_same_methods_and_traces_in_every_run() {
    let methods = Tally::default();
    for name in ["connect-four-5x4.kif", "krieg-tictactoe.kif"] {
        let game = game(&library_file(name));
        let run = || {
            format!(
                "{:?}",
                Vec::from_iter(outcomes(&game, Request::default()).iter().map(|own| (
                    own.verdict(),
                    own.method(),
                    own.round()
                )))
            )
        };
        let first = run();
        // The runs compete for the cores, so their timing differs.
        std::thread::scope(|scope| {
            for other in [(); 2].map(|()| scope.spawn(run)) {
                assert_eq!(other.join().unwrap(), first);
            }
        });
        ["Playout", "Induction"]
            .into_iter()
            .for_each(|own| methods.count(first.contains(own)));
    }
    methods.assert_at_least(2);
}

#[test]
fn a_search_that_covers_every_play_agrees_with_exploring() {
    let covered = Tally::default();
    for_each_seed(40, |rng| {
        let game = game(&counting_game(rng));
        let exact = outcomes(&game, Request::default().with_engine(Engine::Explore));
        let found = outcomes(
            &game,
            Request::default()
                .with_engine(Engine::Induction)
                .with_rounds(12),
        );
        for (found, exact) in found
            .iter()
            .zip(&exact)
            .filter(|(own, _)| own.method().is_some())
        {
            assert_eq!(
                found.verdict(),
                exact.verdict(),
                "{found:?}\n{}",
                game.rules().source().text()
            );
            covered.count(found.method() == Some(Method::BoundedSearch) && found.round().is_none());
        }
    });
    covered.assert_at_least(5);
}
