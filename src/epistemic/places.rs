//! Puts truths on the points and their arrows, and carries them between the two, a word at a time.

use std::ops::Range;

use bitvec::vec::BitVec;

use super::arrow::{Arrow, Move};
use super::points::{Points, TruthId};
use super::truth::{Place, Truth, WORD, bit, packed};
use crate::explore::StateId;

/// The work of carrying a truth along one arrow.
const ARROW_NANOS: u64 = 2;

impl Points<'_> {
    /// A stored truth at a place no coarser than its own.
    pub(crate) fn truth_at(&self, id: TruthId, place: Place) -> Truth {
        self.moved(self.truth(id).clone(), place)
    }

    /// A truth at another place. It holds at a point if it does on all the point's arrows.
    pub(crate) fn moved(&self, truth: Truth, place: Place) -> Truth {
        if truth.place == place {
            return truth;
        }
        self.budget
            .spend(ARROW_NANOS * self.all_arrows().len() as u64);
        truth.mapped(place, !self.is_cut(), |bits| match place {
            Place::Arrow => self.spread(bits),
            Place::Point => {
                let bounds = self.arrow_lists();
                let all = |point: usize| is_filled(bits.as_raw_slice(), bounds.range(point));
                let mut words = vec![0; self.len().div_ceil(WORD)];
                (0..self.len())
                    .for_each(|own| words[own / WORD] |= usize::from(all(own)) << (own % WORD));
                let mut all = BitVec::from_vec(words);
                all.truncate(self.len());
                all
            }
        })
    }

    /// Stores a truth about the state.
    pub(crate) fn store_by_state(&mut self, test: impl Fn(StateId) -> bool) -> TruthId {
        let must = packed(&self.structure.states, |&state| test(state));
        self.store(Truth {
            place: Place::Point,
            may: must.clone(),
            must,
        })
    }

    /// A truth about the coming move, which is unknown where that was not explored.
    pub(crate) fn coming_move(&self, test: impl Fn(Move) -> bool) -> Truth {
        let is_open = |arrow: &Arrow| arrow.made == Move::Unexplored;
        let must = packed(self.all_arrows(), |own| !is_open(own) && test(own.made));
        let may = match self.is_cut() {
            true => packed(self.all_arrows(), is_open) | &must,
            false => must.clone(),
        };
        Truth {
            place: Place::Arrow,
            must,
            may,
        }
    }

    /// A truth at points, on the arrows that lead to them.
    pub(crate) fn at_targets(&self, truth: &Truth) -> Truth {
        let arrows = self.all_arrows();
        self.budget.spend(ARROW_NANOS * arrows.len() as u64);
        truth.mapped(Place::Arrow, !self.is_cut(), |bits| {
            packed(arrows, |arrow| bit(bits, arrow.target.index()))
        })
    }

    /// Each point's bit on all its arrows. It marks where runs of ones begin and end, and then
    /// fills them in a word at a time.
    fn spread(&self, bits: &BitVec) -> BitVec {
        let (lists, count) = (self.arrow_lists(), self.all_arrows().len());
        let (mut words, mut before) = (vec![0_usize; count / WORD + 1], 0);
        for (number, &word) in bits.as_raw_slice().iter().enumerate() {
            let mut changes = word ^ (word << 1 | before);
            before = word >> (WORD - 1);
            while changes != 0 {
                let point = number * WORD + changes.trailing_zeros() as usize;
                changes &= changes - 1;
                if point < self.len() {
                    let first = lists.range(point).start;
                    words[first / WORD] ^= 1 << (first % WORD);
                }
            }
        }
        let mut carry = 0;
        for word in &mut words {
            (0..WORD.ilog2()).for_each(|step| *word ^= *word << (1 << step));
            *word ^= carry;
            carry = (*word >> (WORD - 1)).wrapping_neg();
        }
        let mut spread = BitVec::from_vec(words);
        spread.truncate(count);
        spread
    }
}

/// Whether all the bits in a range are set. It must not be empty.
#[inline]
fn is_filled(words: &[usize], range: Range<usize>) -> bool {
    let (first, last) = (range.start / WORD, (range.end - 1) / WORD);
    let before = !(usize::MAX << (range.start % WORD));
    let after = !(usize::MAX >> (WORD - 1 - (range.end - 1) % WORD));
    if first == last {
        return words[first] | before | after == usize::MAX;
    }
    let between = words[first + 1..last].iter().copied();
    (between.chain([words[first] | before, words[last] | after])).all(|word| word == usize::MAX)
}
