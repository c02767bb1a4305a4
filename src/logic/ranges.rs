//! Probabilities, as far as the explored part of a game can tell.

use crate::epistemic::PointId;
use crate::odds::Fraction;

/// By point: the least and the most that a probability can be.
pub(super) struct Ranges {
    pub(super) of: Vec<u32>,
    pub(super) values: Vec<[Fraction; 2]>,
}

impl Ranges {
    /// The probability at a point, if it is known exactly.
    pub(super) fn exactly(&self, point: PointId) -> Option<&Fraction> {
        let [least, most] = &self.values[*self.of.get(point.index())? as usize];
        (least == most).then_some(least)
    }
}
