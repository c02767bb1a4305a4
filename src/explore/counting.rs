//! Exact numbers of paths in a graph, round by round.

use std::ops::Range;

use num_bigint::BigUint;

use crate::limits::{Budget, Stop};

/// How many paths of one length lead from node 0 to each node.
///
/// All counts of a round have the same number of 64-bit limbs and lie in one array.
pub(crate) struct PathCounts {
    /// The node that the first count belongs to.
    first: usize,
    limbs: usize,
    counts: Vec<u64>,
    total: BigUint,
}

impl PathCounts {
    /// The one path of length 0.
    pub(crate) fn new() -> Self {
        Self {
            first: 0,
            limbs: 1,
            counts: vec![1],
            total: BigUint::from(1_u8),
        }
    }

    /// The number of all paths of this length.
    pub(crate) fn total(&self) -> &BigUint {
        &self.total
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.total == BigUint::ZERO
    }

    fn reached(&self) -> impl Iterator<Item = (usize, &[u64])> {
        (self.first..)
            .zip(self.counts.chunks_exact(self.limbs))
            .filter(|(_, count)| count.iter().any(|&limb| limb != 0))
    }

    /// Extends every path by one edge. All successors lie in `window`.
    pub(crate) fn extend<I: ExactSizeIterator<Item = usize>>(
        &mut self,
        window: Range<usize>,
        successors: impl Fn(usize) -> I,
        budget: &Budget,
    ) -> Result<(), Stop> {
        // No count exceeds the total, so the total decides how many limbs they need.
        let mut sums = vec![0_u128; self.limbs];
        for (node, count) in self.reached() {
            let degree = successors(node).len() as u128;
            sums.iter_mut()
                .zip(count)
                .for_each(|(sum, &limb)| *sum += u128::from(limb) * degree);
        }
        let total = sums
            .iter()
            .rev()
            .fold(BigUint::ZERO, |total, &sum| (total << 64) + sum);
        let limbs = (total.bits().div_ceil(64) as usize).max(self.limbs);
        if window.len() * limbs > 1 << 20 {
            budget.reserve(window.len() * limbs * size_of::<u64>())?;
        }
        let mut counts = vec![0; window.len() * limbs];
        let mut ticker = budget.ticker();
        for (node, count) in self.reached() {
            let targets = successors(node).map(|target| target - window.start);
            ticker.tick(1 + targets.len())?;
            match (limbs, count) {
                (1, &[count]) => targets.for_each(|target| counts[target] += count),
                _ => targets.for_each(|target| add(&mut counts[target * limbs..][..limbs], count)),
            }
        }
        *self = Self {
            first: window.start,
            limbs,
            counts,
            total,
        };
        Ok(())
    }
}

#[inline]
fn add(sum: &mut [u64], addend: &[u64]) {
    let mut carry = 0;
    for (position, limb) in sum.iter_mut().enumerate() {
        let wide =
            u128::from(*limb) + u128::from(addend.get(position).copied().unwrap_or(0)) + carry;
        (*limb, carry) = (wide as u64, wide >> 64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_stay_exact_past_128_bits() {
        let successors = |node: usize| [0, 1, node].into_iter();
        let mut counts = PathCounts::new();
        for _ in 0..200 {
            counts
                .extend(0..2, successors, &Budget::unlimited())
                .unwrap();
        }
        assert_eq!(*counts.total(), BigUint::from(3_u8).pow(200));
    }
}
