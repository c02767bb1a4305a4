//! What is proved must be true in every explored state.

use std::cell::Cell;

use fastrand::Rng;

use super::houdini::Houdini;
use super::invariant::Invariant;
use super::safety::Prover;
use super::samples::Sampler;
use crate::explore::{Detail, Explorer, StateId};
use crate::formula::Proposition;
use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Encoding, Origin, Sat, Tier};
use crate::testing::{Shape, for_each_seed, game, grounded, random_game};

/// Pegs are taken, moved and put back under a counter. Some rules forget the counter or count wrong.
fn peg_game(rng: &mut Rng) -> String {
    let mut text = "(role r) (init (left 6)) (<= (init (peg ?x)) (hole ?x))
        (less 0 1) (less 1 2) (less 2 3) (less 3 4) (less 4 5) (less 5 6) (<= (hole ?x) (less ?y ?x))
        (<= (next (peg ?x)) (true (peg ?x)) (not (lifted ?x))) (<= terminal (true (left 0)))
        (<= (next (left ?n)) (true (left ?n)) (not down) (not up))
        (<= (next (left ?m)) (true (left ?n)) down (less ?m ?n))
        (<= (next (left ?m)) (true (left ?n)) up (less ?n ?m))
        (<= (legal r (take ?x)) (true (peg ?x))) (<= (lifted ?x) (does r (take ?x))) (<= down (does r (take ?x)))"
        .to_owned();
    for number in 0..rng.usize(..3) {
        let [a, b, c] = [(); 3].map(|()| rng.u8(1..=6));
        let (lifts, counts) =
            [(true, ""), (false, "up"), (true, "down"), (false, "")][rng.usize(..4)];
        let made = format!("(does r (special {number}))");
        text += &format!(
            "(<= (legal r (special {number})) (true (peg {a})) (not (true (peg {b}))) (not (true (peg {c}))) (true (left 2)))
             (<= (next (peg {b})) {made})"
        );
        text.extend(lifts.then(|| format!("(<= (lifted {a}) {made})")));
        text.extend((!counts.is_empty()).then(|| format!("(<= {counts} {made})")));
    }
    text
}

#[test]
fn invariants_and_termination_agree_with_the_state_graph() {
    let (censuses, endings) = (Cell::new(0), Cell::new(0));
    for_each_seed(80, |rng| {
        let text = if rng.bool() {
            peg_game(rng)
        } else {
            random_game(rng, Shape::Rules)
        };
        let (system, budget) = (grounded(&game(&text)), Budget::unlimited());
        let game = system.ground_game().unwrap();
        let mut explorer = Explorer::new(&system, Detail::Full);
        explorer.explore_to(None, &budget).unwrap();
        let (graph, mut sampler) = (explorer.graph(), Sampler::new(&system, game, 0));
        // Short plays leave wrong guesses for the solver to refute.
        let samples = sampler.gather(game.initial(), 3, &budget).unwrap();
        let mut invariants = Vec::new();
        for tier in [Tier::Clockwork, Tier::Groups, Tier::Steering, Tier::Pairs] {
            let mut houdini = Houdini::new(game, tier, &invariants, &samples, &budget).unwrap();
            invariants = houdini.run(&mut sampler, &budget).unwrap();
            let prover = Prover {
                game,
                tier,
                invariants: &invariants,
                samples: &samples,
                effort: 10_000,
                budget: &budget,
            };
            if prover.terminates().unwrap() {
                assert!(!graph.has_cycle(&budget).unwrap(), "{text}");
                endings.set(endings.get() + 1);
            }
        }
        for state in (0..graph.len()).map(StateId::new) {
            let own = sampler
                .gather(graph.packed(state).to_vec(), 0, &budget)
                .unwrap();
            let broken = invariants.iter().find(|invariant| !invariant.fits(&own));
            assert_eq!(
                broken.map(|invariant| invariant.describe(game)),
                None,
                "{text}"
            );
        }
        let is_census = |invariant: &Invariant| matches!(invariant, Invariant::Census(_));
        censuses.set(censuses.get() + usize::from(invariants.iter().any(is_census)));
    });
    assert!(
        censuses.get() >= 10 && endings.get() >= 20,
        "{censuses:?} {endings:?}"
    );
}

#[test]
fn a_solver_that_missed_clauses_never_answers() {
    let budget = Budget::unlimited();
    let mut sat = Sat::new(&budget);
    budget.cancel();
    let parts = Vec::from_iter((0..1_000).map(|_| sat.variable()));
    sat.require_at_most_one(&parts);
    assert!(!sat.resume(&Budget::unlimited()));
    assert_eq!(sat.solve(&[], 100), Err(Stop::Cancelled));
}

#[test]
fn a_pass_that_was_cut_short_is_begun_again() {
    for_each_seed(20, |rng| {
        let (system, budget) = (grounded(&game(&peg_game(rng))), Budget::unlimited());
        let (game, cancelled) = (system.ground_game().unwrap(), Budget::unlimited());
        cancelled.cancel();
        let [plain, resumed] = [0, 2].map(|interruptions| {
            let mut sampler = Sampler::new(&system, game, 0);
            let samples = sampler.gather(game.initial(), 3, &budget).unwrap();
            let mut houdini = Houdini::new(game, Tier::Groups, &[], &samples, &budget).unwrap();
            for _ in 0..interruptions {
                assert!(houdini.run(&mut sampler, &cancelled).is_err());
            }
            houdini.run(&mut sampler, &budget).unwrap()
        });
        assert_eq!(plain, resumed);
    });
}

#[test]
fn an_atom_about_more_than_the_state_is_left_free() {
    let system = grounded(&game("(role r) (legal r x)"));
    let mut encoding = Encoding::new(system.ground_game().unwrap(), &Budget::unlimited());
    let frame = encoding.frame(Origin::Initial);
    for (atom, answer) in [
        (Proposition::Terminal, Answer::Unsatisfiable),
        (Proposition::Initial, Answer::Satisfiable),
    ] {
        let holds = encoding.atom(frame, &atom);
        assert_eq!(encoding.sat.solve(&[holds], 100), Ok(answer));
    }
}
