//! Where something is true, as far as the explored part of a game can tell.

use bitvec::vec::BitVec;

pub(super) const WORD: usize = usize::BITS as usize;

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

/// A truth value, ordered so that a conjunction is the least of its parts and a disjunction the
/// greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    False,
    Unknown,
    True,
}

impl Rank {
    pub(crate) fn value(self) -> Option<bool> {
        (self != Self::Unknown).then_some(self == Self::True)
    }
}

impl From<Option<bool>> for Rank {
    fn from(value: Option<bool>) -> Self {
        match value {
            Some(false) => Self::False,
            None => Self::Unknown,
            Some(true) => Self::True,
        }
    }
}

/// A three-valued truth at each point or arrow. `must` implies `may`.
///
/// A value of true or false is a claim about every development at that place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Truth {
    pub(crate) place: Place,
    pub(crate) must: BitVec,
    pub(crate) may: BitVec,
}

/// Every vector here starts at a word, which spares the general indexing in hot loops.
#[inline]
pub(super) fn bit(bits: &BitVec, index: usize) -> bool {
    debug_assert!(index < bits.len());
    bits.as_raw_slice()[index / WORD] >> (index % WORD) & 1 == 1
}

/// A bit for each item.
#[inline]
pub(super) fn packed<T>(items: &[T], test: impl Fn(&T) -> bool) -> BitVec {
    let word = |items: &[T]| {
        (items.iter().zip(0..)).fold(0, |word, (item, bit)| word | usize::from(test(item)) << bit)
    };
    let mut bits = BitVec::from_vec(items.chunks(WORD).map(word).collect());
    bits.truncate(items.len());
    bits
}

impl Truth {
    pub(crate) fn constant(place: Place, len: usize, value: bool) -> Self {
        let [must, may] = [(); 2].map(|()| BitVec::repeat(value, len));
        Self { place, must, may }
    }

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

    pub(crate) fn from_bounds(place: Place, must: &[bool], may: &[bool]) -> Self {
        let value = |(&must, &may): (&bool, &bool)| (must == may).then_some(must);
        Self::from_values(place, must.iter().zip(may).map(value))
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

    /// Both must have the same place.
    pub(crate) fn or(self, other: &Self) -> Self {
        Self {
            place: self.place,
            must: self.must | &other.must,
            may: self.may | &other.may,
        }
    }

    /// What two sound truths of one formula at one place tell together.
    pub(crate) fn sharpened(self, other: &Self) -> Self {
        Self {
            place: self.place,
            must: self.must | &other.must,
            may: self.may & &other.may,
        }
    }

    /// Whether it is unknown anywhere but beyond, which comes first.
    pub(crate) fn has_gaps(&self) -> bool {
        let unknown = self.may.count_ones() - self.must.count_ones();
        unknown > usize::from(self.get(0).is_none())
    }

    /// Each bound carried to another place, in a way that takes the first bit to the first. If it
    /// takes that bit `nowhere_else`, and nothing else is unknown, one pass serves both bounds.
    pub(super) fn mapped(
        &self,
        place: Place,
        nowhere_else: bool,
        carry: impl Fn(&BitVec) -> BitVec,
    ) -> Self {
        let must = carry(&self.must);
        let may = if nowhere_else && !self.has_gaps() {
            let mut may = must.clone();
            may.set(0, self.may[0]);
            may
        } else {
            carry(&self.may)
        };
        Self { place, must, may }
    }
}
