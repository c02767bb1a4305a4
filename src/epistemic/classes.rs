//! Partitions by what a group can tell apart, and the knowledge that follows from them.

use bitvec::vec::BitVec;

use super::truth::{Place, Truth, bit, packed};
use crate::collections::{Jagged, PairTable};

/// How far a class is the whole of what a group considers possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The group confuses each member with every other, and with nothing else.
    Whole,
    /// It confuses each member with every other, and perhaps with developments that lie beyond.
    Partial,
    /// The members have in common only that their classes were not worked out.
    Mixed,
}

impl Extent {
    /// That of a set of points. The set of the point beyond, which comes first, stands for all that
    /// were not worked out.
    pub(super) fn of_set(members: &[u32]) -> Self {
        if members[0] == 0 {
            Self::Mixed
        } else {
            Self::Whole
        }
    }
}

/// A partition of the points, or of the arrows.
pub(crate) struct Classes {
    pub(crate) place: Place,
    pub(crate) of: Vec<u32>,
    /// By class.
    pub(crate) extents: Vec<Extent>,
}

impl Classes {
    /// From each member's key and the extent of its class. The point beyond is ignored. The first
    /// parts of the keys should be small numbers, each with few second parts.
    pub(super) fn from_keys(place: Place, keys: impl Iterator<Item = ([u32; 2], Extent)>) -> Self {
        let mut table = PairTable::default();
        let (mut of, mut extents) = (vec![0], Vec::new());
        keys.skip(1).for_each(|([first, second], extent)| {
            let (class, is_new) = table.insert(first, second);
            of.push(class);
            extents.extend(is_new.then_some(extent));
        });
        Self { place, of, extents }
    }

    /// The members of each class, ascending.
    pub(crate) fn members(&self) -> Jagged<u32> {
        Jagged::group(
            self.extents.len(),
            self.of
                .iter()
                .zip(0..)
                .skip(1)
                .map(|(&class, member)| (class as usize, member)),
        )
    }

    /// Where a truth at the same place holds in all that the group considers possible.
    ///
    /// True needs a whole class, since a development beyond could falsify any other. False needs
    /// one false member that is really confused with the rest, which no member of a mixed class
    /// need be.
    pub(crate) fn everywhere(&self, truth: &Truth) -> Truth {
        let throughout = |bits: &BitVec| {
            let mut holds = vec![true; self.extents.len()];
            (self.of.iter().enumerate().skip(1))
                .for_each(|(index, &class)| holds[class as usize] &= bit(bits, index));
            holds.into_iter().zip(&self.extents)
        };
        let at_members = |by_class: Vec<bool>| packed(&self.of, |&class| by_class[class as usize]);
        if self.extents.iter().all(|&extent| extent == Extent::Whole) && !truth.has_gaps() {
            let must = at_members(throughout(&truth.must).map(|(holds, _)| holds).collect());
            return Truth {
                place: self.place,
                may: must.clone(),
                must,
            };
        }
        let must = throughout(&truth.must).map(|(holds, &extent)| holds && extent == Extent::Whole);
        let may = throughout(&truth.may).map(|(holds, &extent)| holds || extent == Extent::Mixed);
        Truth {
            place: self.place,
            must: at_members(must.collect()),
            may: at_members(may.collect()),
        }
    }
}
