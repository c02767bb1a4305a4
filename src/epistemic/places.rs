//! Carries truths between the points and their arrows.

use bitvec::vec::BitVec;

use super::points::{Points, TruthId};
use super::truth::{Place, Truth, bit, packed};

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
                let mut all = BitVec::repeat(true, self.len());
                let (mut point, lists) = (0, self.arrow_lists());
                for arrow in bits.iter_zeros() {
                    while lists.range(point).end <= arrow {
                        point += 1;
                    }
                    all.set(point, false);
                }
                all
            }
        })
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
        const WORD: usize = usize::BITS as usize;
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
