//! Numbers for groups of items.

use std::collections::BTreeMap;

/// For each of so many items, the first that some pairs connect it to.
pub(crate) fn leaders(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut leaders = Vec::from_iter(0..count);
    for pair in pairs {
        let [a, b] = pair.map(|mut own| {
            while leaders[own] != own {
                leaders[own] = leaders[leaders[own]];
                own = leaders[own];
            }
            own
        });
        leaders[a.max(b)] = a.min(b);
    }
    (0..count).for_each(|own| leaders[own] = leaders[leaders[own]]);
    leaders
}

/// Each key's place among the distinct ones, in their order.
pub(crate) fn ranked<Key: Ord>(keys: &[Key]) -> Vec<usize> {
    let mut ranks = BTreeMap::from_iter(keys.iter().map(|key| (key, 0)));
    ranks
        .values_mut()
        .zip(0..)
        .for_each(|(own, rank)| *own = rank);
    keys.iter().map(|key| ranks[key]).collect()
}
