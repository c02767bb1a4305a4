//! Strategies against brute force, and replayed against every opponent.

use std::collections::BTreeSet;

use super::{outcome, verdict};
use crate::check::{Request, Verdict};
use crate::epistemic::View;
use crate::logic::{Event, Strategy};
use crate::testing::{Reference, Shape, for_each_seed, game, random_game, term};

fn is_lit(reference: &Reference, state: usize) -> bool {
    reference.nodes[state].atoms.0.contains(&term("lit"))
}

/// Whether every play in which `ann` follows a strategy reaches `lit`, or else keeps it.
fn wins(
    reference: &Reference,
    reaches: bool,
    path: &mut Vec<(usize, Option<usize>)>,
    follow: &dyn Fn(usize, Option<usize>) -> Vec<(usize, Option<usize>)>,
) -> bool {
    let here @ (state, memory) = path[path.len() - 1];
    let node = &reference.nodes[state];
    if is_lit(reference, state) == reaches {
        return reaches;
    }
    if node.atoms.is_terminal() || path[..path.len() - 1].contains(&here) {
        return !reaches;
    }
    let onward = follow(state, memory);
    !onward.is_empty()
        && onward.into_iter().all(|next| {
            path.push(next);
            (wins(reference, reaches, path, follow), path.pop()).0
        })
}

fn replays(reference: &Reference, reaches: bool, strategy: &Strategy) -> bool {
    let follow = |state: usize, memory: Option<usize>| {
        let Some(situation) = memory.map(|number| &strategy.situations[number]) else {
            return Vec::new();
        };
        let edges = reference.nodes[state]
            .edges
            .iter()
            .filter(|edge| situation.moves.first() == Some(&edge.moves[0]));
        let next = |edge: &crate::testing::Transition| {
            let events = [
                Event::Sees(edge.percepts[0].clone()),
                Event::Others(edge.moves[1..].to_vec()),
            ];
            (
                edge.target,
                situation
                    .replies
                    .iter()
                    .find(|reply| events.contains(&reply.event))
                    .unwrap()
                    .next,
            )
        };
        edges.map(next).collect()
    };
    wins(reference, reaches, &mut vec![(0, Some(0))], &follow)
}

#[test]
fn forcing_agrees_with_trying_every_strategy_and_each_strategy_found_wins() {
    for_each_seed(300, |rng| {
        let shape = if rng.bool() {
            Shape::Acyclic
        } else {
            Shape::Cyclic
        };
        let (game, reaches) = (game(&random_game(rng, shape)), rng.bool());
        let (reference, goal) = (
            Reference::new(&game),
            if reaches { "F lit" } else { "G lit" },
        );
        // With everything in sight, one move for each state is enough.
        let some_strategy_wins = (0..1_usize << reference.nodes.len()).any(|choices| {
            let follow = |state: usize, _| {
                let (node, own) = (&reference.nodes[state], choices >> state & 1);
                Vec::from_iter(BTreeSet::from_iter(
                    node.edges
                        .iter()
                        .filter(|edge| node.legal[0].get(own) == Some(&edge.moves[0]))
                        .map(|edge| (edge.target, None)),
                ))
            };
            wins(&reference, reaches, &mut vec![(0, None)], &follow)
        });
        let [sighted, blind] = ["<<ann>>", "Kh[ann]"]
            .map(|operator| outcome(&game, &format!("{operator} {goal}"), Request::default()));
        assert_eq!(sighted.verdict(), some_strategy_wins.into());
        assert!(some_strategy_wins || blind.verdict() == Verdict::Fails);
        for found in [sighted, blind]
            .iter()
            .filter(|found| found.verdict() == Verdict::Holds)
        {
            assert!(
                replays(
                    &reference,
                    reaches,
                    found.evidence.strategy.as_ref().unwrap()
                ),
                "{found:?}"
            );
        }
    });
}

#[test]
fn the_strategy_operators_are_their_fixpoints() {
    let laws = [
        "<<ann>> F lit <-> mu Z . lit | <<ann>> X Z",
        "[[bob]] G lit <-> nu Z . lit & [[bob]] X Z",
        "A G F lit <-> nu Y . (mu Z . lit | A X Z) & A X Y",
    ];
    for_each_seed(60, |rng| {
        let game = game(&random_game(rng, Shape::Cyclic));
        laws.iter().for_each(|law| {
            assert_eq!(
                verdict(&game, &format!("G ({law})"), View::Spr),
                Verdict::Holds,
                "{law}"
            )
        });
    });
}
