//! Exact numbers of paths in a graph, round by round.

use std::ops::Range;

use num_bigint::BigUint;
use rayon::prelude::*;

use crate::limits::{Budget, Stop};

/// How many nodes a thread takes at a time.
const STRIPE: usize = if cfg!(test) { 2 } else { 1 << 11 };
/// Threads add into arrays of their own, unless one array has more limbs than this.
const LARGEST_COPIED: usize = 1 << 22;
const MOST_COPIES: usize = 4;
/// How many nodes are weighed against the budget at a time.
const RUN: usize = if cfg!(test) { 1 } else { 64 };
/// In place of a number of limbs that is known when compiling.
const ANY_LIMBS: usize = 0;

/// How many paths of one length lead from node 0 to each node.
///
/// All counts of a round have the same number of 64-bit limbs and lie in one array.
pub(crate) struct PathCounts {
    /// The node that the first count belongs to.
    first: usize,
    limbs: usize,
    counts: Vec<u64>,
    total: BigUint,
    /// Arrays to use again, since fresh pages cost more than the additions.
    spare: Vec<Vec<u64>>,
}

impl PathCounts {
    /// The one path of length 0.
    pub(crate) fn new() -> Self {
        Self {
            first: 0,
            limbs: 1,
            counts: vec![1],
            total: BigUint::from(1_u8),
            spare: Vec::new(),
        }
    }

    /// The number of all paths of this length.
    pub(crate) fn total(&self) -> &BigUint {
        &self.total
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.total == BigUint::ZERO
    }

    /// Extends every path by one edge. All successors lie in `window`.
    pub(crate) fn extend<I: ExactSizeIterator<Item = usize>>(
        &mut self,
        window: Range<usize>,
        successors: impl Fn(usize) -> I + Sync,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (limbs, size) = (self.limbs, window.len() * self.limbs);
        let parts = if size > LARGEST_COPIED {
            self.spare.clear();
            budget.reserve(size * size_of::<u64>())?;
            1
        } else {
            rayon::current_num_threads()
                .min(MOST_COPIES)
                .min(self.counts.len().div_ceil(limbs * STRIPE))
                .max(1)
        };
        let mut sums = std::mem::take(&mut self.spare);
        sums.resize(parts, Vec::new());
        let totals = sums.par_iter_mut().enumerate().map(|(part, sums)| {
            sums.clear();
            sums.resize(size, 0);
            let stripes = self
                .counts
                .chunks(limbs * STRIPE)
                .enumerate()
                .skip(part)
                .step_by(parts);
            let targets = |node| successors(self.first + node).map(|target| target - window.start);
            // A constant number of limbs lets the usual cases be unrolled.
            match limbs {
                1 => spread::<1, _>(stripes, limbs, targets, sums, budget),
                2 => spread::<2, _>(stripes, limbs, targets, sums, budget),
                _ => spread::<ANY_LIMBS, _>(stripes, limbs, targets, sums, budget),
            }
        });
        let total: BigUint = totals.sum::<Result<_, Stop>>()?;
        // No count exceeds the total, so none has overflowed unless the total has.
        if total.bits() > 64 * limbs as u64 {
            let wider = self
                .counts
                .chunks(limbs)
                .flat_map(|count| count.iter().copied().chain([0]));
            (self.counts, self.limbs) = (wider.collect(), limbs + 1);
            return self.extend(window, successors, budget);
        }
        std::mem::swap(&mut self.counts, &mut sums[0]);
        for others in &sums[1..] {
            let stripes = self
                .counts
                .par_chunks_mut(limbs * STRIPE)
                .zip(others.par_chunks(limbs * STRIPE));
            stripes.for_each(|(own, others)| {
                for (sum, addend) in own.chunks_exact_mut(limbs).zip(others.chunks_exact(limbs)) {
                    add(sum, addend);
                }
            });
        }
        sums.retain(|spare| spare.len() <= LARGEST_COPIED);
        (self.first, self.total, self.spare) = (window.start, total, sums);
        Ok(())
    }
}

/// Adds each count of some numbered stripes to its node's targets, and returns all that it added.
fn spread<'a, const LIMBS: usize, I: ExactSizeIterator<Item = usize>>(
    stripes: impl Iterator<Item = (usize, &'a [u64])>,
    limbs: usize,
    targets: impl Fn(usize) -> I,
    sums: &mut [u64],
    budget: &Budget,
) -> Result<BigUint, Stop> {
    let mut added = vec![0_u128; limbs];
    let mut ticker = budget.ticker();
    for (stripe, counts) in stripes {
        budget.check()?;
        for (first, run) in (stripe * STRIPE..)
            .step_by(RUN)
            .zip(counts.chunks(RUN * limbs))
        {
            let edges = spread_run::<LIMBS, I>(first, run, &targets, sums, &mut added);
            ticker.tick(edges * limbs)?;
        }
    }
    Ok(added
        .iter()
        .rfold(BigUint::ZERO, |total, &part| (total << 64) + part))
}

/// The same for the nodes from `first` on, and returns how many edges they have. It stands apart
/// from the budget, so that its loop keeps all that it needs in registers.
#[inline(never)]
fn spread_run<const LIMBS: usize, I: ExactSizeIterator<Item = usize>>(
    first: usize,
    counts: &[u64],
    targets: &impl Fn(usize) -> I,
    sums: &mut [u64],
    added: &mut [u128],
) -> usize {
    let limbs = if LIMBS == ANY_LIMBS {
        added.len()
    } else {
        LIMBS
    };
    let mut edges = 0;
    for (node, count) in (first..).zip(counts.chunks_exact(limbs)) {
        if count.iter().any(|&limb| limb != 0) {
            let targets = targets(node);
            edges += targets.len();
            for (added, &limb) in added[..limbs].iter_mut().zip(count) {
                *added += u128::from(limb) * targets.len() as u128;
            }
            targets.for_each(|target| add(&mut sums[target * limbs..][..limbs], count));
        }
    }
    edges
}

#[inline(always)]
pub(super) fn add(sum: &mut [u64], addend: &[u64]) {
    let mut carry = 0;
    for (limb, &other) in sum.iter_mut().zip(addend) {
        let wide = u128::from(*limb) + u128::from(other) + carry;
        (*limb, carry) = (wide as u64, wide >> 64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_stay_exact_past_128_bits() {
        let successors = |node: usize| [0, (node + 1) % 7, node].into_iter();
        let mut counts = PathCounts::new();
        for _ in 0..200 {
            counts
                .extend(0..7, successors, &Budget::unlimited())
                .unwrap();
        }
        assert_eq!(*counts.total(), BigUint::from(3_u8).pow(200));
    }
}
