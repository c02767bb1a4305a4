//! Both machines and the explorer against the plain interpreter.

use std::time::Duration;

use super::census::Census;
use super::counts::Counts;
use super::detail::Detail;
use super::explorer::Explorer;
use super::graph::StateId;
use crate::circuit::{Circuit, Instructions, Lanes};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::game::{Game, System};
use crate::gdl::Rules;
use crate::limits::{Budget, Stop};
use crate::machine::{Label, Status};
use crate::source::Source;
use crate::testing::{
    Reference, Shape, Tally, counting_game, for_each_seed, game, grounded, library_file,
    random_game,
};

fn explored(system: &System, detail: Detail) -> Explorer {
    let mut explorer = Explorer::new(system, detail);
    explorer.explore_to(None, &Budget::unlimited()).unwrap();
    explorer
}

fn assert_agrees(system: &System, reference: &Reference) {
    let explorer = explored(system, Detail::Full);
    let (graph, labels) = (explorer.graph(), explorer.graph().labels());
    let terms = |list: &[Label]| Vec::from_iter(list.iter().map(|&own| system.machine().term(own)));
    assert_eq!(graph.len(), reference.nodes.len());
    for (number, node) in reference.nodes.iter().enumerate() {
        let state = StateId::new(number);
        assert_eq!(
            graph.fluents(state),
            Vec::from_iter(node.state.iter().cloned())
        );
        assert_eq!(
            graph.status(state) == Status::Terminal,
            node.atoms.is_terminal()
        );
        assert_eq!(graph.edges(state).len(), node.edges.len());
        for role in system.game().role_ids() {
            assert_eq!(
                terms(labels.list(labels.legal(graph.profile(state), role))),
                node.legal[role.index()]
            );
            assert_eq!(
                terms(labels.list(labels.goals(graph.profile(state), role))),
                node.goals[role.index()]
            );
            for (edge, expected) in graph.edges(state).zip(&node.edges) {
                assert_eq!(
                    (edge.target.index(), &graph.joint_move(edge.step)),
                    (expected.target, &expected.moves)
                );
                assert_eq!(
                    terms(&graph.percepts(edge.step, role)),
                    expected.percepts[role.index()]
                );
            }
        }
    }
}

fn assert_all_machines_agree(game: &Game) {
    let reference = Reference::new(game);
    assert_agrees(&grounded(game), &reference);
    assert_agrees(
        &grounded(&game.clone().without_vector_instructions()),
        &reference,
    );
    assert_agrees(
        &System::new(game, &[], Evaluation::Direct, &Budget::unlimited()).unwrap(),
        &reference,
    );
}

#[test]
fn every_machine_agrees_with_the_interpreter_on_random_rules() {
    for_each_seed(120, |rng| {
        assert_all_machines_agree(&game(&random_game(rng, Shape::Rules)))
    });
}

#[test]
fn every_machine_agrees_with_the_interpreter_on_the_library() {
    for name in [
        "monty-hall.kif",
        "coordinated-attack.kif",
        "muddy-children.kif",
        "kuhn-poker.kif",
    ] {
        assert_all_machines_agree(&game(&library_file(name)));
    }
}

#[test]
fn a_recursion_through_the_state_takes_its_least_model() {
    assert_all_machines_agree(&game(
        "(role r) (n 1) (n 2) (n 3) (<= (legal r (link ?a ?b)) (n ?a) (n ?b) (distinct ?a ?b) (not (joined ?a ?b)))
         (<= (next (link ?a ?b)) (or (does r (link ?a ?b)) (true (link ?a ?b))))
         (<= (joined ?a ?b) (true (link ?a ?b))) (<= (joined ?a ?c) (joined ?a ?b) (joined ?b ?c))
         (<= terminal (joined 1 1))",
    ));
}

#[test]
fn counts_agree_with_listing_the_developments() {
    for_each_seed(150, |rng| {
        let shape = [Shape::Rules, Shape::Acyclic, Shape::Cyclic][rng.usize(..3)];
        let game = game(&random_game(rng, shape));
        let (reference, mut counts) = (Reference::new(&game), Counts::default());
        let mut explorer = Explorer::new(&grounded(&game), Detail::Counts);
        counts
            .count(&mut explorer, None, &Budget::unlimited())
            .unwrap();
        assert_eq!(counts.cyclic, Some(reference.is_cyclic()));
        assert_eq!(
            explorer.graph().totals().transitions as usize,
            reference
                .nodes
                .iter()
                .map(|node| node.edges.len())
                .sum::<usize>()
        );
        for round in 0..4 {
            assert_eq!(
                counts.developments.get(round).cloned().unwrap_or_default(),
                reference.developments(round).len().into()
            );
        }
    });
}

#[test]
fn numbering_depends_on_neither_threads_nor_interruptions() {
    let system = grounded(&game(&library_file("krieg-tictactoe.kif")));
    let states = |threads, turn| {
        let mut explorer = Explorer::new(&system, Detail::Traces);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let mut turn = Duration::from_micros(turn);
        while pool
            .install(|| explorer.explore_to(Some(12), &Budget::unlimited().with_timeout(turn)))
            .is_err()
        {
            turn += Duration::from_micros(100);
        }
        let graph = explorer.graph();
        (
            graph.packed_range(0..graph.len()).to_vec(),
            graph
                .trace_to(StateId::new(graph.len() - 1), &Budget::unlimited())
                .unwrap(),
        )
    };
    let alone = states(1, 60_000_000);
    assert!(alone == states(2, 60_000_000) && alone == states(3, 100));
}

#[test]
fn what_only_evaluation_can_refuse_is_a_located_error() {
    let cases = [
        (
            "(role r)\n(<= p (not q) (true f)) (<= q (not p)) (init f) (<= terminal p)",
            "negation-cycle",
        ),
        (
            "(role r) (n 0)\n(<= (n (s ?x)) (n ?x)) (<= (legal r ?x) (n ?x))",
            "unbounded-recursion",
        ),
        ("(p a)\n(<= (role ?r) (p ?r) (not (p ?r)))", "no-role"),
    ];
    for (text, code) in cases {
        let error = Game::new(
            &Rules::parse(&Source::new("g", text)).unwrap(),
            &Budget::unlimited(),
        )
        .and_then(|game| game.stats(&Budget::unlimited()))
        .err()
        .unwrap()
        .to_string();
        assert!(error.contains(code) && error.contains("g:2:"), "{error}");
    }
}

#[test]
fn a_circuit_for_the_first_rounds_answers_nothing_beyond_its_depth() {
    let game = game(
        "(role r) (init (c z)) (legal r x) (legal r y) (<= (next (c (s ?m ?t))) (true (c ?t)) (does r ?m))
         (<= terminal (true (c (s x (s y ?t)))))",
    );
    let budget = Budget::unlimited();
    let direct = System::new(&game, &[], Evaluation::Direct, &budget).unwrap();
    for round in [0, 1, 6] {
        let system = System::new(&game, &[], Evaluation::FastestUpTo(round), &budget).unwrap();
        assert!(system.outline().is_none() && system.ground_game().is_none());
        let mut explorer = Explorer::new(&system, Detail::Full);
        explorer.explore_to(Some(round), &budget).unwrap();
        let beyond = explorer.explore_to(None, &budget);
        assert!(matches!(beyond, Err(Error::Stopped(Stop::Rounds))));
        let (graph, mut reference) = (explorer.graph(), Explorer::new(&direct, Detail::Full));
        let last = graph.depth(StateId::new(graph.len() - 1));
        reference.explore_to(Some(last), &budget).unwrap();
        for state in (0..graph.len()).map(StateId::new) {
            assert_eq!(graph.fluents(state), reference.graph().fluents(state));
            if state.index() < graph.described() {
                assert_eq!(graph.status(state), reference.graph().status(state));
            }
        }
    }
}

#[test]
fn a_long_loop_in_a_circuit_ends_with_the_budget() {
    let edges: String = (0..400)
        .map(|at| format!("(e {at} {0}) (e {0} {at})", at + 1))
        .collect();
    let system = grounded(&game(&format!(
        "(role r) (legal r x) (init p) (<= (next q) (true p)) {edges} (<= (on 0) (true p)) (<= (on 400) (true q))
         (<= (on ?y) (on ?x) (e ?x ?y) (not (true z))) (<= (next z) (true q)) (<= terminal (on 200))"
    )));
    let (game, budget) = (system.ground_game().unwrap(), Budget::unlimited());
    let circuit = std::sync::Arc::new(Circuit::new(game, &[game.terminal], &budget).unwrap());
    let mut lanes = Lanes::new(&circuit, Instructions::default(), &budget).unwrap();
    lanes.load_states(&[0b01, 0b10], 2, |lane| lane);
    assert_eq!(lanes.evaluate(&budget), Ok(()));
    assert!(lanes.output(0).get(0) && lanes.output(0).get(1));
    budget.cancel();
    assert_eq!(lanes.evaluate(&budget), Err(Stop::Cancelled));
}

/// A clock that gives each state a round of its own, and ends the game.
fn clock(rounds: usize) -> String {
    let ticks = String::from_iter((0..rounds).map(|at| format!("(tick {at} {})", at + 1)));
    format!(
        "(init (time 0)) {ticks} (<= (next (time ?n)) (true (time ?m)) (tick ?m ?n))
         (<= terminal (true (time {rounds})))"
    )
}

#[test]
fn a_census_agrees_with_exploring_or_is_given_up() {
    let (taken, given_up, wide) = (Tally::default(), Tally::default(), Tally::default());
    for_each_seed(200, |rng| {
        let shape = [Shape::Rules, Shape::Acyclic, Shape::Winding][rng.usize(..3)];
        let text = match rng.u8(..4) {
            0 => counting_game(rng),
            1 => random_game(rng, shape),
            _ => random_game(rng, shape) + &clock([3, 9, 90][rng.usize(..3)]),
        };
        let (system, budget) = (grounded(&game(&text)), Budget::unlimited());
        let (mut found, mut expected) = (Counts::default(), Counts::default());
        let Some(mut census) = Census::new(&system) else {
            return;
        };
        if !census.run(&mut found, &budget).unwrap() {
            return given_up.count(true);
        }
        let mut explorer = Explorer::new(&system, Detail::Counts);
        expected.count(&mut explorer, None, &budget).unwrap();
        assert_eq!(census.totals(), explorer.graph().totals(), "{text}");
        wide.count(expected.developments.iter().any(|own| own.bits() > 64));
        assert_eq!(
            (found.developments, found.cyclic),
            (expected.developments, expected.cyclic)
        );
        taken.count(true);
    });
    taken.assert_at_least(50);
    given_up.assert_at_least(20);
    wide.assert_at_least(3);
}
