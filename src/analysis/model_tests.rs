//! The model of one round, against the same round of a range in which nothing is left out.

use super::{ModelError, ModelRequest};
use crate::limits::Budget;
use crate::machine::Status;
use crate::session::Session;
use crate::testing::{Shape, Tally, for_each_seed, game, random_game};

#[test]
fn leaving_out_plays_that_stop_too_early_changes_no_model() {
    let (after_a_stop, past_the_end) = (Tally::default(), Tally::default());
    for_each_seed(200, |rng| {
        let shape = [Shape::Layered, Shape::Cyclic, Shape::Rules][rng.usize(..3)];
        let mut session = Session::new(game(&random_game(rng, shape)));
        let (round, is_contracted) = (rng.usize(1..7), rng.bool());
        let mut build = |request: ModelRequest| {
            let request = request.with_odds().with_most_worlds(300);
            let contracted = is_contracted.then(|| request.clone().contracted());
            session.models(&contracted.unwrap_or(request), &Budget::unlimited())
        };
        let Ok(all) = build(ModelRequest::rounds(0..=round)) else {
            return;
        };
        match (build(ModelRequest::round(round)), all.get(round)) {
            (Ok(alone), Some(expected)) => {
                assert_eq!(
                    format!("{:?}", (&alone[0].worlds, &alone[0].partitions)),
                    format!("{:?}", (&expected.worlds, &expected.partitions)),
                );
                let mut earlier = all[..round].iter().flat_map(|own| &own.worlds);
                after_a_stop.count(earlier.any(|own| own.status != Status::Live));
            }
            (Err(ModelError::NoSuchRound { longest, .. }), None) => {
                assert_eq!(longest, all.len() - 1);
                past_the_end.count(true);
            }
            (alone, _) => panic!("round {round} of {}: {:?}", all.len(), alone.err()),
        }
    });
    after_a_stop.assert_at_least(10);
    past_the_end.assert_at_least(10);
}
