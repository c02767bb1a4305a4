//! What a step limit rules out: a counter cannot run off a table that is as long as the game.
//!
//! A fluent that holds at the start and is never kept holds in round 0 alone, and one that only
//! copies it holds in round 1 alone, and so on. If the link of some round makes the state terminal,
//! no play has a later round. So a fluent that cannot hold before that round holds only beside that
//! link, and one that cannot hold by then never does.

use hashbrown::HashMap;

use super::features::FeatureId;
use super::invariant::Invariant;
use crate::ground::{GroundGame, Wire};
use crate::limits::{Budget, Stop};

/// Invariants that need no further proof.
pub(super) fn too_late(game: &GroundGame, budget: &Budget) -> Result<Vec<Invariant>, Stop> {
    let Some((last_round, limit)) = step_limit(game) else {
        return Ok(Vec::new());
    };
    let rounds = game.earliest_rounds(budget)?;
    let late = (0..).map(FeatureId::new).zip(rounds);
    let invariant = |(fluent, round): (FeatureId, Option<u32>)| match round {
        Some(round) if round < last_round || fluent == limit => None,
        Some(round) if round == last_round => Some(vec![(fluent, false), (limit, true)]),
        _ => Some(vec![(fluent, false)]),
    };
    Ok(late
        .filter_map(invariant)
        .map(Invariant::AtLeastOne)
        .collect())
}

/// A round at which every play that gets there ends, and the fluent that holds then.
fn step_limit(game: &GroundGame) -> Option<(u32, FeatureId)> {
    let fluents = || (0..).map(FeatureId::new).zip(&game.fluents);
    let mut copies = HashMap::<Wire, Vec<FeatureId>>::new();
    for (id, fluent) in fluents().filter(|(_, own)| !own.initially) {
        copies.entry(fluent.next).or_default().push(id);
    }
    let mut going_on = game.netlist.conjuncts(vec![!game.terminal]);
    going_on.sort_unstable();
    let first = fluents().filter(|(_, own)| own.initially && own.next == Wire::FALSE);
    let (mut links, mut round) = (Vec::from_iter(first.map(|(id, _)| id)), 0);
    while !links.is_empty() {
        let ends = |link: &&FeatureId| going_on.binary_search(&!link.wire(game)).is_ok();
        if let Some(&limit) = links.iter().find(ends) {
            return Some((round, limit));
        }
        let later = links.iter().filter_map(|own| copies.get(&own.wire(game)));
        (links, round) = (later.flatten().copied().collect(), round + 1);
    }
    None
}
