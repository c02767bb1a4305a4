//! The subset construction. With perfect recall, what an observer knows is the set of nodes that
//! fit its observations, and histories with equal sets have the same future.

use rayon::prelude::*;

use crate::collections::{Jagged, SliceTable};
use crate::limits::{Budget, Stop};

/// What an observer makes of one edge.
pub(crate) type Signal = u32;

/// About how many members one thread expands at a time.
const MEMBERS_PER_TASK: usize = if cfg!(test) { 4 } else { 1 << 13 };

/// Nodes gathered by the signal that leads to them.
#[derive(Default)]
pub(crate) struct Successors {
    pairs: Vec<u64>,
    /// The pair last pushed for each slot, which spares sorting most repeats.
    recent: Vec<u64>,
    members: Vec<u32>,
    /// How many pairs were pushed, repeats included.
    pushed: usize,
}

impl Successors {
    const RECENT_BITS: u32 = if cfg!(test) { 3 } else { 12 };
    /// So few pairs are sorted faster than they are filtered.
    const FEW: usize = if cfg!(test) { 4 } else { 64 };

    #[inline]
    pub(crate) fn push(&mut self, signal: Signal, node: u32) {
        let pair = u64::from(signal) << 32 | u64::from(node);
        self.pushed += 1;
        if self.pairs.len() < Self::FEW || self.is_fresh(pair) {
            self.pairs.push(pair);
        }
    }

    #[inline]
    fn is_fresh(&mut self, pair: u64) -> bool {
        self.recent.resize(1 << Self::RECENT_BITS, u64::MAX);
        let slot = pair.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - Self::RECENT_BITS);
        std::mem::replace(&mut self.recent[slot as usize], pair) != pair
    }

    /// Hands over each signal's ascending nodes, in order of signals, and starts afresh.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(Signal, &mut Vec<u32>)) {
        self.pairs.sort_unstable();
        self.pairs.dedup();
        for group in self.pairs.chunk_by(|a, b| a >> 32 == b >> 32) {
            self.members.clear();
            self.members.extend(group.iter().map(|&pair| pair as u32));
            take((group[0] >> 32) as Signal, &mut self.members);
        }
        self.pairs.clear();
        self.recent.clear();
    }
}

/// The sets found so far, numbered breadth first. The first ones are expanded.
pub(super) struct KnowledgeSets {
    pub(super) sets: SliceTable<u32>,
    /// By expanded set: where each signal leads, in order of signals.
    pub(super) moves: Jagged<(Signal, u32)>,
    /// By set after the first: the set and signal that it was found from.
    parents: Vec<(u32, Signal)>,
}

impl KnowledgeSets {
    pub(super) fn new(initial: &[u32]) -> Self {
        let mut sets = SliceTable::default();
        sets.insert(initial);
        Self {
            sets,
            moves: Jagged::default(),
            parents: Vec::new(),
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.moves.len() == self.sets.len()
    }

    /// Where a signal leads, if the set is expanded and has a move with it.
    pub(super) fn after(&self, set: u32, signal: Signal) -> Option<u32> {
        if set as usize >= self.moves.len() {
            return None;
        }
        let moves = &self.moves[set as usize];
        moves
            .binary_search_by_key(&signal, |&(signal, _)| signal)
            .ok()
            .map(|position| moves[position].1)
    }

    /// The first of the shortest histories that lead to a set, with the set before each signal.
    pub(super) fn history(&self, set: usize) -> Vec<(u32, Signal)> {
        let parent = |set: usize| set.checked_sub(1).map(|position| self.parents[position]);
        let mut history: Vec<_> =
            std::iter::successors(parent(set), |&(earlier, _)| parent(earlier as usize)).collect();
        history.reverse();
        history
    }

    /// Expands the sets before `end`. `gather` pushes a set's edges, and `finish` may then change
    /// each successor, keeping it ascending.
    pub(super) fn expand_to(
        &mut self,
        end: usize,
        gather: impl Fn(&[u32], &mut Successors) + Sync,
        finish: impl Fn(&[u32], &mut Vec<u32>) + Sync,
        budget: &Budget,
    ) -> Result<(), Stop> {
        while self.moves.len() < end {
            budget.check()?;
            let budget = &budget.ignoring_work();
            let mut tasks = Vec::new();
            let mut next = self.moves.len();
            while next < end && tasks.len() < 4 * rayon::current_num_threads() {
                let (first, start) = (next, self.sets.slices().range(next).start);
                while next < end && self.sets.slices().range(next).start < start + MEMBERS_PER_TASK
                {
                    next += 1;
                }
                tasks.push(first..next);
            }
            let expand = |numbers: std::ops::Range<usize>| {
                let mut successors = Successors::default();
                let (mut moves, mut unknown) = (Jagged::default(), Jagged::default());
                for number in numbers {
                    budget.check()?;
                    gather(&self.sets[number], &mut successors);
                    let pushed = std::mem::take(&mut successors.pushed);
                    budget.spend((8 * pushed + 20 * successors.pairs.len()) as u64);
                    successors.drain(|signal, members| {
                        finish(&self.sets[number], members);
                        let known = self.sets.find(members);
                        if known.is_none() {
                            unknown.push(members.iter().copied());
                        }
                        moves.push_item((signal, known));
                    });
                    moves.close();
                }
                Ok((moves, unknown))
            };
            let expanded: Vec<_> = tasks
                .into_par_iter()
                .map(expand)
                .collect::<Result<_, Stop>>()?;
            expanded
                .iter()
                .for_each(|(moves, unknown)| self.record(moves, unknown));
            budget.report("tracking knowledge", self.sets.len() as u64, "sets");
        }
        Ok(())
    }

    fn record(&mut self, moves: &Jagged<(Signal, Option<usize>)>, unknown: &Jagged<u32>) {
        let mut unknown = unknown.iter();
        for moves in moves.iter() {
            for &(signal, known) in moves {
                let (set, is_new) = known.map_or_else(
                    || self.sets.insert(unknown.next().unwrap_or_default()),
                    |set| (set, false),
                );
                if is_new {
                    self.parents.push((self.moves.len() as u32, signal));
                }
                self.moves.push_item((signal, set as u32));
            }
            self.moves.close();
        }
    }
}
