//! What lies around an actual world, against the whole model of its round.

use std::collections::{BTreeMap, BTreeSet};

use super::{Model, ModelRequest};
use crate::limits::Budget;
use crate::session::Session;
use crate::testing::{Shape, Tally, for_each_seed, game, library_file, random_game};

/// By world: how many steps of doubt it lies from one, if it is connected.
fn distances(model: &Model, from: usize) -> BTreeMap<usize, usize> {
    let mut found = BTreeMap::from([(from, 0)]);
    for steps in 1..=model.worlds.len() {
        let classes = model.partitions.iter().flat_map(|own| &own.classes);
        let touched = classes.filter(|class| class.iter().any(|own| found.contains_key(own)));
        for world in Vec::from_iter(touched.flatten()) {
            found.entry(*world).or_insert(steps);
        }
    }
    found
}

#[test]
fn the_surroundings_are_that_part_of_the_whole_model() {
    let (cut, budget) = (Tally::default(), &Budget::unlimited());
    for_each_seed(150, |rng| {
        let shape = [Shape::Layered, Shape::Cyclic, Shape::Rules][rng.usize(..3)];
        let mut session = Session::new(game(&random_game(rng, shape)));
        let request = ModelRequest::round(rng.usize(..4))
            .with_most_worlds(150)
            .with_mark("C X terminal");
        let Ok(whole) = session.models(&request, budget) else {
            return;
        };
        let whole = &whole[0];
        let (actual, reach) = (
            rng.usize(..whole.worlds.len()),
            [0, 1, 2, usize::MAX][rng.usize(..4)],
        );
        let request = request
            .around(whole.worlds[actual].trace.clone())
            .within(reach);
        let part = &session.models(&request, budget).unwrap()[0];

        let places = part.worlds.iter().map(|world| {
            let same = |own: &super::World| own.trace.joint_moves() == world.trace.joint_moves();
            whole.worlds.iter().position(same).unwrap()
        });
        let (places, distances) = (Vec::from_iter(places), distances(whole, actual));
        let near = distances.iter().filter(|(_, steps)| **steps <= reach);
        let near = BTreeSet::from_iter(near.map(|(world, _)| *world));
        assert_eq!(
            (BTreeSet::from_iter(places.clone()), places.len()),
            (near.clone(), near.len())
        );
        for (world, &place) in part.worlds.iter().zip(&places) {
            let own = &whole.worlds[place];
            assert_eq!(
                (&world.fluents, world.status, &world.marks),
                (&own.fluents, own.status, &own.marks)
            );
            assert_eq!(world.is_actual(), place == actual);
            let classes = whole.partitions.iter().flat_map(|own| &own.classes);
            let mut confused = classes.filter(|class| class.contains(&place)).flatten();
            assert!(world.is_boundary() || confused.all(|own| near.contains(own)));
            assert!(!world.is_boundary() || distances[&place] == reach);
        }
        for (own, all) in part.partitions.iter().zip(&whole.partitions) {
            let found = own
                .classes
                .iter()
                .map(|class| BTreeSet::from_iter(class.iter().map(|&own| places[own])));
            let expected = all
                .classes
                .iter()
                .map(|class| &BTreeSet::from_iter(class.clone()) & &near);
            assert_eq!(
                BTreeSet::from_iter(found),
                BTreeSet::from_iter(expected.filter(|own| !own.is_empty()))
            );
        }
        let merged = &session.models(&request.contracted(), budget).unwrap()[0];
        let counts = merged
            .worlds
            .iter()
            .map(|own| own.developments().parse::<usize>().unwrap());
        assert_eq!(counts.sum::<usize>(), near.len());
        cut.count(near.len() > 1 && near.len() < whole.worlds.len());
    });
    cut.assert_at_least(20);
}

#[test]
fn a_trace_must_reach_the_round() {
    let (mut session, budget) = (
        Session::new(game(&library_file("monty-hall.kif"))),
        &Budget::unlimited(),
    );
    let trace = session.models(&ModelRequest::round(1), budget).unwrap()[0].worlds[0]
        .trace
        .clone();
    let error = session
        .models(&ModelRequest::round(2).around(trace), budget)
        .err()
        .unwrap();
    assert!(
        error
            .to_string()
            .contains("ends at round 1, before round 2"),
        "{error}"
    );
}
