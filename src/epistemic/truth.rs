//! Where something is true, as far as the explored part of a game can tell.

use bitvec::vec::BitVec;

const WORD: usize = usize::BITS as usize;

/// What a truth value belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// A development.
    Point,
    /// A development with its coming joint move.
    Arrow,
}

/// One side of a three-valued truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    /// True however the game goes on past the explored part.
    Must,
    /// Not known to be false.
    May,
}

/// A three-valued truth at each point or arrow. `must` implies `may`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Truth {
    pub(crate) place: Place,
    pub(crate) must: BitVec,
    pub(crate) may: BitVec,
}

/// Every vector here starts at a word, which spares the general indexing in hot loops.
#[inline]
fn bit(bits: &BitVec, index: usize) -> bool {
    debug_assert!(index < bits.len());
    bits.as_raw_slice()[index / WORD] >> (index % WORD) & 1 == 1
}

impl Truth {
    pub(crate) fn from_values(place: Place, values: impl Iterator<Item = Option<bool>>) -> Self {
        let (mut must, mut may) = (Vec::new(), Vec::new());
        let (len, last) = values.fold((0, [0, 0]), |(len, words): (usize, [usize; 2]), value| {
            let bit = len % WORD;
            let words = [
                words[0] | usize::from(value == Some(true)) << bit,
                words[1] | usize::from(value != Some(false)) << bit,
            ];
            if bit + 1 < WORD {
                return (len + 1, words);
            }
            must.push(words[0]);
            may.push(words[1]);
            (len + 1, [0, 0])
        });
        must.push(last[0]);
        may.push(last[1]);
        let [must, may] = [must, may].map(|words| {
            let mut bits = BitVec::from_vec(words);
            bits.truncate(len);
            bits
        });
        Self { place, must, may }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<bool> {
        let must = bit(&self.must, index);
        (must == bit(&self.may, index)).then_some(must)
    }

    /// Whether it is `value` within the bound.
    #[inline]
    pub(crate) fn is(&self, value: bool, bound: Bound, index: usize) -> bool {
        let bits = if (bound == Bound::Must) == value {
            &self.must
        } else {
            &self.may
        };
        bit(bits, index) == value
    }

    pub(crate) fn negated(self) -> Self {
        Self {
            place: self.place,
            must: !self.may,
            may: !self.must,
        }
    }

    /// Both must have the same place.
    pub(crate) fn and(self, other: &Self) -> Self {
        Self {
            place: self.place,
            must: self.must & &other.must,
            may: self.may & &other.may,
        }
    }

    /// The values at the given indices, as a truth at `place`.
    pub(crate) fn gathered(&self, place: Place, indices: impl Iterator<Item = usize>) -> Self {
        Self::from_values(place, indices.map(|index| self.get(index)))
    }
}
