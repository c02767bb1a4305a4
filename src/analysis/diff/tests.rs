//! Differences against a walk through two reference graphs in step.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use crate::check::{Method, Verdict};
use crate::game::Game;
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::testing::{Reference, Shape, Tally, for_each_seed, game, library_file, random_game};

/// The games have the same roles in the same order, and no `random`.
fn earliest_difference(games: [&Game; 2]) -> Option<usize> {
    let [old, new] = games.map(Reference::new);
    let (mut layer, mut seen) = (vec![(0, 0)], BTreeSet::from([(0, 0)]));
    for round in 0.. {
        let nodes = Vec::from_iter(layer.drain(..).map(|(a, b)| (&old.nodes[a], &new.nodes[b])));
        for (a, b) in &nodes {
            let is_over = a.atoms.is_terminal();
            if is_over != b.atoms.is_terminal()
                || if is_over {
                    a.goals != b.goals
                } else {
                    a.legal != b.legal
                }
            {
                return Some(round);
            }
        }
        for (a, b) in nodes.iter().flat_map(|(a, b)| a.edges.iter().zip(&b.edges)) {
            if a.percepts != b.percepts {
                return Some(round + 1);
            }
            layer.extend(
                seen.insert((a.target, b.target))
                    .then_some((a.target, b.target)),
            );
        }
        if layer.is_empty() {
            break;
        }
    }
    None
}

/// The rules in another order, perhaps with other fluents, and perhaps with one lost.
fn edited(text: &str, rng: &mut Rng) -> String {
    let mut lines = Vec::from_iter(text.lines());
    rng.shuffle(&mut lines[1..]);
    if rng.u8(..4) > 0 {
        lines.remove(rng.usize(1..lines.len()));
    }
    let text = lines.join("\n");
    match rng.u8(..4) {
        0 => text.replace("(at ", "(place ").replace("(f ", "(e "),
        1 => text + "\n(<= (next (was ?fluent)) (true ?fluent) (distinct ?fluent ?fluent))",
        _ => text,
    }
}

#[test]
fn every_engine_agrees_with_a_walk_in_step() {
    let (same, different, proved) = (Tally::default(), Tally::default(), Tally::default());
    for_each_seed(50, |rng| {
        let shape = [Shape::Rules, Shape::Layered, Shape::Winding][rng.usize(..3)];
        let text = random_game(rng, shape);
        let (old, new) = (game(&text), game(&edited(&text, rng)));
        let expected = earliest_difference([&old, &new]);
        for engine in [Engine::Auto, Engine::Explore, Engine::Induction] {
            let time = Duration::from_millis(if engine == Engine::Induction {
                200
            } else {
                100_000
            });
            let session = Session::new(old.clone()).with_engine(engine);
            let outcome = &session
                .diff(&new, &Budget::unlimited().with_timeout(time))
                .unwrap()[0];
            if engine != Engine::Induction {
                assert_eq!(
                    (outcome.verdict(), outcome.round()),
                    (expected.is_none().into(), expected),
                    "{text}"
                );
            } else if outcome.verdict() != Verdict::Unknown {
                assert_eq!(outcome.verdict(), expected.is_none().into(), "{text}");
                proved.count(outcome.method() == Some(Method::Induction));
            }
        }
        same.count(expected.is_none());
        different.count(expected.is_some());
    });
    same.assert_at_least(15);
    different.assert_at_least(10);
    proved.assert_at_least(10);
}

#[test]
fn a_large_game_with_renamed_fluents_is_proved_the_same() {
    let text = library_file("connect-four-5x5.kif");
    let renamed = text.replace("(disc ", "(piece ");
    assert_ne!(text, renamed);
    let session = Session::new(game(&text)).with_engine(Engine::Induction);
    let outcomes = session.diff(&game(&renamed), &Budget::unlimited()).unwrap();
    assert_eq!(outcomes.verdict(), Verdict::Holds);
}

#[test]
fn roles_may_be_reordered_but_not_changed() {
    let rules = "(legal a x) (legal b y)\n(<= (next on) (does a x))\n";
    let diff = |old: &str, new: &str| {
        let [old, new] = [old, new].map(|own| game(&format!("{rules}{own}")));
        Session::new(old).diff(&new, &Budget::unlimited()).unwrap()[0].clone()
    };
    assert_eq!(
        diff("(role a) (role b)", "(role b) (role a)").method(),
        Some(Method::SameRules)
    );
    assert_eq!(diff("(role a) (role b)", "(role a)").round(), Some(0));
    let later = diff(
        "(role a) (role b)",
        "(role b) (role a) (<= terminal (true on))",
    );
    assert_eq!(
        (later.round(), later.causes()[1].rules()[0].line()),
        (Some(1), 3)
    );
}
