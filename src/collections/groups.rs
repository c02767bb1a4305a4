//! Numbers for groups of items.

use std::collections::BTreeMap;

/// For each of so many items, the first that some pairs connect it to.
pub(crate) fn leaders(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut forest = Forest::new(count);
    pairs.for_each(|pair| forest.join(pair));
    forest
        .leaders()
        .into_iter()
        .map(|own| own as usize)
        .collect()
}

/// Groups that can be joined. Each item points to an earlier one of its group, or to itself.
pub(crate) struct Forest(Vec<u32>);

impl Forest {
    pub(crate) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    #[inline]
    pub(crate) fn join(&mut self, pair: [usize; 2]) {
        let parents = &mut self.0;
        if parents[pair[0]] == parents[pair[1]] {
            return;
        }
        let [a, b] = pair.map(|mut own| {
            while parents[own] as usize != own {
                parents[own] = parents[parents[own] as usize];
                own = parents[own] as usize;
            }
            own
        });
        parents[a.max(b)] = a.min(b) as u32;
    }

    /// By item: the first of its group.
    pub(crate) fn leaders(self) -> Vec<u32> {
        let mut leaders = self.0;
        (0..leaders.len()).for_each(|own| leaders[own] = leaders[leaders[own] as usize]);
        leaders
    }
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
