//! Coverage against every rule tried in every state and transition of the reference graph.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Occurrence;
use crate::game::Game;
use crate::gdl::{Keyword, Term};
use crate::limits::Budget;
use crate::session::Session;
use crate::testing::{Interpreter, Reference, Shape, Tally, for_each_seed, game, random_game};

/// By line, the earliest round in which its rule fires, and all the fluents that are ever true.
fn expected(game: &Game) -> (BTreeMap<usize, usize>, BTreeSet<Term>) {
    let (reference, interpreter) = (Reference::new(game), Interpreter(game.rules()));
    let (mut depths, mut rounds) = (BTreeMap::from([(0, 0)]), BTreeMap::new());
    for (number, node) in reference.nodes.iter().enumerate() {
        let depth = depths[&number];
        node.edges
            .iter()
            .for_each(|edge| _ = depths.entry(edge.target).or_insert(depth + 1));
        let transitions = node
            .edges
            .iter()
            .map(|edge| interpreter.atoms(&node.state, game.roles().iter().zip(&edge.moves)));
        let transitions = Vec::from_iter(transitions);
        for rule in game.rules().rules() {
            let is_about_moves = rule.defines(Keyword::Next) || rule.defines(Keyword::Sees);
            let scenes = if is_about_moves {
                &transitions[..]
            } else {
                std::slice::from_ref(&node.atoms)
            };
            if scenes.iter().any(|atoms| atoms.fires(rule)) {
                rounds
                    .entry(game.rules().source().line_at(rule.span.start as usize).0)
                    .or_insert(depth + usize::from(is_about_moves));
            }
        }
    }
    (
        rounds,
        reference
            .nodes
            .into_iter()
            .flat_map(|node| node.state)
            .collect(),
    )
}

fn one_rule_a_line(rng: &mut fastrand::Rng) -> Game {
    let shape = [Shape::Rules, Shape::Rules, Shape::Layered, Shape::Winding][rng.usize(..4)];
    game(&random_game(rng, shape).replace(" (<=", "\n(<="))
}

#[test]
fn exploring_finds_each_rules_earliest_round() {
    let silent = Tally::default();
    for_each_seed(20, |rng| {
        let game = one_rule_a_line(rng);
        let (rounds, fluents) = expected(&game);
        let coverage = Session::new(game).coverage(&Budget::unlimited()).unwrap();
        for (place, found) in coverage.rules() {
            let round = rounds.get(&place.line());
            assert_eq!(
                found,
                round.map_or(Occurrence::Never, |&round| Occurrence::Fires {
                    round,
                    is_earliest: true
                }),
                "{place}"
            );
            silent.count(round.is_none());
        }
        assert!(
            coverage
                .never_true()
                .iter()
                .all(|fluent| !fluents.contains(fluent))
        );
    });
    silent.assert_at_least(50);
}

#[test]
fn playouts_and_proofs_never_contradict_it() {
    let (fired, excluded) = (Tally::default(), Tally::default());
    for_each_seed(8, |rng| {
        let game = one_rule_a_line(rng);
        let (rounds, fluents) = expected(&game);
        let budget = Budget::unlimited().with_timeout(Duration::from_secs(2));
        let coverage = Session::new(game)
            .cover(Duration::ZERO, false, &budget)
            .unwrap();
        for (place, found) in coverage.rules() {
            let earliest = rounds.get(&place.line());
            match found {
                Occurrence::Fires { round, .. } => {
                    assert!(earliest.is_some_and(|&own| own <= round), "{place}")
                }
                Occurrence::Never => assert_eq!(earliest, None, "{place}"),
                Occurrence::Unknown => {}
            }
            fired.count(matches!(found, Occurrence::Fires { .. }));
            excluded.count(found == Occurrence::Never);
        }
        assert!(
            coverage
                .never_true()
                .iter()
                .all(|fluent| !fluents.contains(fluent))
        );
    });
    fired.assert_at_least(80);
    excluded.assert_at_least(10);
}

#[test]
fn what_is_listed_but_never_occurs_is_named() {
    let text = "(role r) (init a) (base a) (base b) (input r go) (input r fly) (legal r go)
        (<= (legal r run) (not (true a)))
        (<= (next a) (true a))
        (<= (next c) (does r run))";
    let coverage = Session::new(game(text))
        .coverage(&Budget::unlimited())
        .unwrap();
    assert_eq!(
        Vec::from_iter(coverage.never_legal().map(|(_, chosen)| chosen.to_string())),
        ["fly", "run"]
    );
    assert_eq!(format!("{:?}", coverage.never_true()), "[b, c]");
    assert_eq!(
        coverage.to_lcov(),
        "TN:\nSF:test\nDA:2,0\nDA:3,1\nDA:4,0\nLF:3\nLH:1\nend_of_record\n"
    );
}
