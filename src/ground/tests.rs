//! Direct evaluation, and what is read off the ground game.

use super::datalog::{BottomUp, Level};
use super::{GroundGame, MoveId, Node, NodeId, Operators, Reasoner, Wire, ground};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::explore::{Counts, Detail, Explorer};
use crate::game::{Game, System};
use crate::gdl::{Keyword, Term};
use crate::limits::{Budget, Ceiling, Stop};
use crate::testing::{
    Reference, Shape, Tally, counting_game, for_each_seed, game, grounded, random_game, term,
};

/// A recursion that is infinite only when negation is ignored.
const UNGROUNDABLE: &str = "(init on) (<= (next on) (true on)) (<= (big 0) (true on))
    (<= (big (f ?x)) (big ?x) (not (true on))) (<= (next junk) (big ?x) (not (true on)))";

fn count_directly(game: &Game) -> Result<Vec<String>, Error> {
    let (mut counts, budget) = (Counts::default(), Budget::unlimited());
    let system = System::new(game, &[], Evaluation::Direct, &budget)?;
    counts.count(&mut Explorer::new(&system, Detail::Counts), None, &budget)?;
    Ok(counts
        .developments
        .iter()
        .map(ToString::to_string)
        .collect())
}

#[test]
fn bottom_up_evaluation_agrees_with_the_interpreter() {
    for_each_seed(60, |rng| {
        let (game, budget) = (game(&random_game(rng, Shape::Rules)), Budget::unlimited());
        let reference = Reference::new(&game);
        let mut rules = BottomUp::new(game.rules(), &budget).unwrap();
        let values = |rules: &mut BottomUp, keyword: Keyword, role: Option<&Term>| {
            let args = role.cloned().into_iter().chain([Term::named("\n", [])]);
            let call = Term::new(keyword.relation().name, args);
            let atoms = rules.ask(&keyword.relation(), &call, &budget).unwrap();
            let mut values =
                Vec::from_iter(atoms.iter().map(|atom| atom.args().last().unwrap().clone()));
            values.sort();
            values
        };
        for node in &reference.nodes {
            let fluents = node.state.iter();
            rules.assume(
                Level::State,
                fluents.map(|fluent| Term::named("true", [fluent.clone()])),
            );
            for (role, legal) in game.roles().iter().zip(&node.legal) {
                assert_eq!(&values(&mut rules, Keyword::Legal, Some(role)), legal);
            }
            for edge in &node.edges {
                let moves = game.roles().iter().zip(&edge.moves);
                rules.assume(
                    Level::Move,
                    moves.map(|(role, chosen)| Term::named("does", [role.clone(), chosen.clone()])),
                );
                let next = Vec::from_iter(reference.nodes[edge.target].state.iter().cloned());
                assert_eq!(values(&mut rules, Keyword::Next, None), next);
            }
        }
    });
}

#[test]
fn long_chains_of_calls_and_disjunctions_fit_a_usual_stack() {
    for (length, nesting) in [(900, 20), (5_000, 0), (40, 120)] {
        let nested = (0..nesting).fold("(ok ?x)".to_owned(), |inner, _| {
            format!("(or (s 0 0) (and (s 0 1) {inner}))")
        });
        let steps: String = (0..length)
            .map(|at| format!("(s {at} {})", at + 1))
            .collect();
        let text = format!(
            "(role a) (ok 0) {steps} (<= (ok ?y) (s ?x ?y) {nested}) (<= (role b) (ok {length}))"
        );
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        let roles = thread.spawn(move || game(&text).roles().to_vec()).unwrap();
        assert_eq!(roles.join().unwrap(), [term("a"), term("b")]);
    }
}

#[test]
fn a_long_cycle_of_calls_takes_its_least_model() {
    let ring: String = (0..500)
        .map(|at| format!("(s {at} {})", (at + 1) % 500))
        .collect();
    let rules = "(role a) (<= (ok ?y) (s ?x ?y) (ok ?x)) (<= (role b) (ok 7))";
    assert_eq!(game(&format!("{ring} {rules}")).roles(), [term("a")]);
    assert_eq!(
        game(&format!("{ring} {rules} (ok 9)")).roles(),
        [term("a"), term("b")]
    );
}

#[test]
fn a_ground_cycle_met_in_a_state_is_an_error() {
    let cycles = [
        "(<= v (true q) (not w)) (<= w (true q) (not v))",
        "(<= v (true q) (not v))",
        "(<= v (true q) (not w)) (<= w u) (<= u v)",
        "(<= v (does a x) (true q) (not w)) (<= w (not v))",
    ];
    for cycle in cycles {
        let game = game(&format!(
            "(role a) (legal a x) (<= (next q) (true on)) (<= (next z) v)\n{cycle}\n{UNGROUNDABLE}"
        ));
        assert!(game.warnings()[0].message.contains("not checked"));
        let error = count_directly(&game).unwrap_err().to_string();
        assert!(
            error.contains("negation-cycle") && error.contains("test:2:"),
            "{error}"
        );
    }
}

#[test]
fn a_cycle_between_calls_with_holes_is_no_error() {
    // Asking for every `p` leads back to itself through `not (r 1)`, but `(p 1)` does not.
    let game = game(
        "(role a) (init (at 1)) (init (at 2)) (init (at 3)) (second 2) (<= (next (at ?x)) (true (at ?x)) (not (does a ?x)))
         (<= (p ?x) (true (at ?x)) (not (r ?x))) (<= (r 1) (p ?y) (second ?y)) (<= (legal a ?x) (p ?x))",
    );
    assert!(game.warnings().is_empty());
    assert_eq!(count_directly(&game).unwrap(), ["1", "2", "3", "3"]);
}

#[test]
fn a_fixed_limit_is_named() {
    let stop = |rules: &str| {
        let game = game(&format!("(role a) (legal a x) {rules}"));
        match System::new(&game, &[], Evaluation::Grounded, &Budget::unlimited()) {
            Err(Error::Stopped(stop)) => stop,
            _ => panic!("{rules}"),
        }
    };
    assert_eq!(stop(UNGROUNDABLE), Stop::Ceiling(Ceiling::TermSize));
    assert_eq!(
        stop("(init (c z)) (<= (next (c (s ?x))) (true (c ?x)))").to_string(),
        "fluents grow during play past grounding's fixed limit of 250 more levels"
    );
}

/// By node, where no loop is read.
fn evaluate(game: &GroundGame, state: &[u64], joint_move: &[MoveId]) -> Vec<bool> {
    let mut values: Vec<bool> = Vec::new();
    for (id, node) in game.netlist.nodes() {
        let mut operands = game.netlist.operands(id).iter();
        values.push(match node {
            Node::Fluent(fluent) => fluent.is_in(state),
            Node::Move(role, chosen) => joint_move[role.index()] == chosen,
            _ => operands.all(|wire| values[wire.node().index()] != wire.is_negated()),
        });
    }
    values
}

#[test]
fn fixed_moves_and_implied_fluents_agree_with_the_whole_circuit() {
    let (changes, implications) = (Tally::default(), Tally::default());
    for_each_seed(80, |rng| {
        let text = if rng.bool() {
            counting_game(rng)
        } else {
            random_game(rng, Shape::Rules)
        };
        let (system, budget) = (grounded(&game(&text)), Budget::unlimited());
        let game = system.ground_game().unwrap();
        if !game.netlist.loops().is_empty() || game.roles.iter().any(|role| role.legal.is_empty()) {
            return;
        }
        let any_joint_move = |_| {
            Vec::from_iter(
                game.roles
                    .iter()
                    .map(|role| MoveId::new(rng.usize(..role.legal.len()))),
            )
        };
        let joint_moves = Vec::from_iter((0..8).map(any_joint_move));
        let operators = Operators::new(game, &joint_moves, usize::MAX, &budget)
            .unwrap()
            .unwrap();
        let implied = game.netlist.implied_fluents(&budget).unwrap();
        for (joint_move, effects) in joint_moves.iter().zip(operators.effects.iter()) {
            let state = Vec::from_iter((0..game.state_words()).map(|_| rng.u64(..)));
            let mut values = evaluate(game, &state, joint_move);
            let read =
                |values: &[bool], wire: Wire| values[wire.node().index()] != wire.is_negated();
            for wire in game
                .netlist
                .nodes()
                .map(|(id, _)| Wire::from(id).negated_if(!values[id.index()]))
            {
                assert!(
                    implied[wire.index()].iter().all(|&own| read(&values, own)),
                    "{text}"
                );
                implications.count(wire.is_negated() && implied[wire.index()].len() > 1);
            }
            for gate in (game.netlist.len()..operators.node_count()).map(NodeId::new) {
                values.push(
                    operators
                        .operands(gate)
                        .unwrap()
                        .iter()
                        .all(|&own| read(&values, own)),
                );
            }
            for (number, fluent) in game.fluents.iter().enumerate() {
                let effect = effects.iter().find(|(own, _)| own.index() == number);
                assert_eq!(
                    read(&values, effect.map_or(fluent.now, |own| own.1)),
                    read(&values, fluent.next),
                    "{text}"
                );
                changes.count(effect.is_some());
            }
        }
    });
    changes.assert_at_least(500);
    implications.assert_at_least(10);
}

#[test]
fn a_guessed_move_is_legal_and_is_found_whenever_there_is_one() {
    let choices = Tally::default();
    for_each_seed(60, |rng| {
        let (game, budget) = (game(&random_game(rng, Shape::Rules)), Budget::unlimited());
        let mut rules = Reasoner::new(game.rules(), &budget).unwrap();
        for node in &Reference::new(&game).nodes {
            rules.enter(&Vec::from_iter(node.state.iter().cloned()));
            for (role, legal) in game.roles().iter().zip(&node.legal) {
                let found = rules.any_move(role, rng, &budget).unwrap();
                assert_eq!(
                    found.as_ref().map(|own| legal.contains(own)),
                    legal.first().map(|_| true)
                );
                choices.count(found.as_ref() != legal.first());
            }
            assert_eq!(
                rules.decide(&term("terminal"), &budget).unwrap(),
                node.atoms.is_terminal()
            );
        }
    });
    choices.assert_at_least(30);
}

/// Whole, `tally` would pair each of 40 × 40 starting counts with each result, in each of 8 cells.
#[test]
fn an_accumulator_is_grounded_only_for_the_values_that_it_takes() {
    let chain = |name: &str, last: usize| {
        String::from_iter((0..last).map(|at| format!("({name} {at} {})", at + 1)))
    };
    let text = format!(
        "(role r) {} {} (<= (number ?n) (plus ?n ?m)) (<= (cell ?c) (after ?c ?d)) (side x) (side o)
         (<= (legal r (put ?c ?s)) (cell ?c) (side ?s) (not (taken ?c))) (<= (taken ?c) (true (mark ?c ?s)))
         (<= (next (mark ?c ?s)) (or (true (mark ?c ?s)) (does r (put ?c ?s))))
         (<= (one ?c ?x ?o ?y ?o) (true (mark ?c x)) (plus ?x ?y) (number ?o))
         (<= (one ?c ?x ?o ?x ?p) (true (mark ?c o)) (plus ?o ?p) (number ?x))
         (<= (one ?c ?x ?o ?x ?o) (cell ?c) (not (taken ?c)) (number ?x) (number ?o))
         (<= (tally 8 ?x ?o ?x ?o) (number ?x) (number ?o))
         (<= (tally ?c ?x ?o ?xs ?os) (one ?c ?x ?o ?y ?p) (after ?c ?d) (tally ?d ?y ?p ?xs ?os))
         (<= terminal (tally 0 0 0 2 1))",
        chain("plus", 40),
        chain("after", 8),
    );
    let (game, budget) = (game(&text), Budget::unlimited());
    let work = budget.weighing(|own| ground(game.rules(), game.roles(), &[], 3, own).unwrap());
    assert!(work.1 < 100_000_000, "{}", work.1);
    let stats = game.stats(&budget).unwrap();
    assert_eq!(stats.terminal_states, 8 * 7 * 6 / 2);
    assert_eq!(stats.developments()[3], (16 * 14 * 12).to_string());
}
