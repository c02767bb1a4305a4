//! Numbering of distinct pairs whose first parts are small numbers.

use hashbrown::HashMap;

/// Most first parts have few pairs, and those are found without hashing.
const LONGEST_CHAIN: u32 = if cfg!(test) { 2 } else { 8 };

/// Gives each distinct pair a number, in order of first insertion.
#[derive(Default)]
pub(crate) struct PairTable {
    /// By first part: the newest pair of its chain, and the chain's length.
    chains: Vec<(u32, u32)>,
    /// By number: the second part, and the next older pair of its chain.
    pairs: Vec<(u32, u32)>,
    /// The pairs that found their chains full.
    others: HashMap<(u32, u32), u32>,
}

impl PairTable {
    /// The pair's number, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, first: u32, second: u32) -> (u32, bool) {
        if self.chains.len() <= first as usize {
            self.chains.resize(2 * first as usize + 1, (0, 0));
        }
        let (newest, length) = self.chains[first as usize];
        if length == LONGEST_CHAIN
            && let Some(&known) = self.others.get(&(first, second))
        {
            return (known, false);
        }
        let (mut number, fresh) = (newest, self.pairs.len() as u32);
        for _ in 0..length {
            let (own, older) = self.pairs[number as usize];
            if own == second {
                return (number, false);
            }
            number = older;
        }
        if length < LONGEST_CHAIN {
            self.chains[first as usize] = (fresh, length + 1);
        } else {
            self.others.insert((first, second), fresh);
        }
        self.pairs.push((second, newest));
        (fresh, true)
    }
}

#[cfg(test)]
mod tests {
    use super::PairTable;
    use crate::collections::SliceTable;

    #[test]
    fn it_numbers_pairs_as_a_table_of_slices_does() {
        let (mut pairs, mut slices) = (PairTable::default(), SliceTable::default());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let [first, second] = [rng.u32(..40), rng.u32(..9)];
            let (number, is_new) = slices.insert(&[first, second]);
            assert_eq!(pairs.insert(first, second), (number as u32, is_new));
        }
    }
}
