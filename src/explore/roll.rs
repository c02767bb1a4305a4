//! The states of one round with their numbers of developments, in tables that threads share.
//!
//! Random probes into a large table wait on memory. So each table is small enough for the cache, and
//! rows wait until they are so many that it pays to stream the whole table in first.

use std::hint::black_box;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::counting::add;
use crate::collections::{hash_slice, same_items};
use crate::limits::{Budget, Stop};

pub(super) const SHARD_COUNT: usize = if cfg!(test) { 8 } else { 256 };
/// A thread hands a shard about this many words at a time.
const BATCH_WORDS: usize = if cfg!(test) { 4 } else { 128 };
/// Rows wait until they take this part of their table's size.
const WAITING_PART: usize = 8;
const CACHE_LINE_WORDS: usize = 8;

/// A row is a packed state and then a count, which is never zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct RowShape {
    pub(super) width: usize,
    pub(super) limbs: usize,
}

/// Distinct states, and their counts in the same order.
#[derive(Default)]
pub(super) struct Cohort {
    pub(super) states: Vec<u64>,
    pub(super) counts: Vec<u64>,
}

/// Open addressing with linear probing. The rows lie in the table itself.
#[derive(Default)]
struct RowTable {
    slots: Vec<u64>,
    len: usize,
    waiting: Vec<u64>,
}

pub(super) struct Roll {
    shape: RowShape,
    /// How many states a shard is expected to get.
    expected: usize,
    shards: Vec<Mutex<RowTable>>,
}

/// One thread's rows that the shards have not had yet.
pub(super) struct Outbox(Vec<Vec<u64>>);

impl RowShape {
    /// The commonest shape gets code of its own, with no loops over words.
    const NARROW: Self = Self { width: 1, limbs: 1 };

    #[inline(always)]
    fn words(self) -> usize {
        self.width + self.limbs
    }

    #[inline(always)]
    fn is_empty(self, row: &[u64]) -> bool {
        row[self.width..].iter().all(|&limb| limb == 0)
    }
}

impl Default for Outbox {
    fn default() -> Self {
        Self(
            (0..SHARD_COUNT)
                .map(|_| Vec::with_capacity(2 * BATCH_WORDS))
                .collect(),
        )
    }
}

impl Roll {
    pub(super) fn new(shape: RowShape, expected: usize) -> Self {
        Self {
            shape,
            expected: expected / SHARD_COUNT,
            shards: (0..SHARD_COUNT).map(|_| Mutex::default()).collect(),
        }
    }

    /// Adds to each successor the count of its source. Some of that may wait in the outbox.
    pub(super) fn add(
        &self,
        (successors, sources): (&[u64], &[u32]),
        counts: &[u64],
        outbox: &mut Outbox,
        budget: &Budget,
    ) -> Result<(), Stop> {
        match self.shape {
            RowShape::NARROW => self.post(RowShape::NARROW, successors, sources, counts, outbox),
            shape => self.post(shape, successors, sources, counts, outbox),
        }
        self.deliver(outbox, BATCH_WORDS, budget)
    }

    #[inline(always)]
    fn post(
        &self,
        shape: RowShape,
        successors: &[u64],
        sources: &[u32],
        counts: &[u64],
        outbox: &mut Outbox,
    ) {
        for (state, &source) in successors.chunks_exact(shape.width).zip(sources) {
            let rows = &mut outbox.0[(hash_slice(state) >> 32) as usize % SHARD_COUNT];
            let count = &counts[source as usize * shape.limbs..][..shape.limbs];
            match shape {
                RowShape::NARROW => rows.extend([state[0], count[0]]),
                _ => rows.extend(state.iter().chain(count)),
            }
        }
    }

    /// Hands over the rows of each shard for which at least so many words wait.
    pub(super) fn deliver(
        &self,
        outbox: &mut Outbox,
        least: usize,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let waiting = outbox.0.iter_mut().zip(&self.shards);
        for (rows, shard) in waiting.filter(|(rows, _)| rows.len() >= least) {
            let mut table = shard.lock().unwrap_or_else(PoisonError::into_inner);
            table.waiting.append(rows);
            if table.waiting.len() * WAITING_PART >= table.slots.len() {
                table.settle(self, budget)?;
            }
        }
        Ok(())
    }

    /// Takes the states out of some shards.
    pub(super) fn take(&self, shards: Range<usize>, budget: &Budget) -> Result<Cohort, Stop> {
        let mut cohort = Cohort::default();
        let mut tables = Vec::from_iter(self.shards[shards].iter().map(|shard| {
            std::mem::take(&mut *shard.lock().unwrap_or_else(PoisonError::into_inner))
        }));
        let most = |table: &RowTable| table.len + table.waiting.len() / self.shape.words();
        let most = tables.iter().map(most).sum::<usize>();
        cohort.states.reserve(most * self.shape.width);
        cohort.counts.reserve(most * self.shape.limbs);
        for mut table in tables.drain(..) {
            table.settle(self, budget)?;
            match self.shape {
                RowShape::NARROW => cohort.extend(RowShape::NARROW, &mut table.slots),
                shape => cohort.extend(shape, &mut table.slots),
            }
        }
        Ok(cohort)
    }
}

/// Moves the full slots to the front, and returns them. It copies every slot and moves on only past
/// full ones, since a branch on that is unpredictable.
#[inline(always)]
fn compacted(shape: RowShape, slots: &mut [u64]) -> &[u64] {
    let (words, mut end) = (shape.words(), 0);
    for start in (0..slots.len()).step_by(words) {
        let is_full = !shape.is_empty(&slots[start..][..words]);
        slots.copy_within(start..start + words, end);
        end += words * usize::from(is_full);
    }
    &slots[..end]
}

impl Cohort {
    #[inline(always)]
    fn extend(&mut self, shape: RowShape, slots: &mut [u64]) {
        let rows = compacted(shape, slots).chunks_exact(shape.words());
        if shape == RowShape::NARROW {
            self.states.extend(rows.clone().map(|row| row[0]));
            self.counts.extend(rows.map(|row| row[1]));
        } else {
            self.states
                .extend(rows.clone().flat_map(|row| &row[..shape.width]));
            self.counts.extend(rows.flat_map(|row| &row[shape.width..]));
        }
    }
}

impl RowTable {
    /// Takes in the rows that wait.
    fn settle(&mut self, roll: &Roll, budget: &Budget) -> Result<(), Stop> {
        match roll.shape {
            RowShape::NARROW => self.settle_as(RowShape::NARROW, roll.expected, budget),
            shape => self.settle_as(shape, roll.expected, budget),
        }
    }

    #[inline(always)]
    fn settle_as(&mut self, shape: RowShape, expected: usize, budget: &Budget) -> Result<(), Stop> {
        let (words, mut waiting) = (shape.words(), std::mem::take(&mut self.waiting));
        let most = self.len + waiting.len() / words;
        if 7 * most * words < 6 * self.slots.len() || most == 0 {
            let lines = self.slots.iter().step_by(CACHE_LINE_WORDS);
            black_box(lines.fold(0, |sum, word| sum ^ word));
        } else {
            // It takes its full size only once the round before has begun to give memory back.
            let mut steps = [7 * expected / 10, 7 * expected / 5].into_iter();
            let fitting = steps.find(|&size| 3 * size > 4 * most);
            let size = words * fitting.unwrap_or(3 * most / 2 + 1);
            budget.admit(size * size_of::<u64>())?;
            let mut old = std::mem::replace(&mut self.slots, vec![0; size]);
            self.len = 0;
            self.insert(shape, compacted(shape, &mut old));
        }
        self.insert(shape, &waiting);
        waiting.clear();
        self.waiting = waiting;
        Ok(())
    }

    /// There must be room, with a slot to spare.
    #[inline(always)]
    fn insert(&mut self, shape: RowShape, rows: &[u64]) {
        let (words, slots) = (shape.words(), &mut self.slots[..]);
        let (capacity, mut added) = ((slots.len() / words) as u64, 0);
        for row in rows.chunks_exact(words) {
            let (state, count) = row.split_at(shape.width);
            let hash = hash_slice(state) as u32;
            let mut position = ((u64::from(hash) * capacity) >> 32) as usize * words;
            loop {
                let slot = &mut slots[position..][..words];
                let is_new = shape.is_empty(slot);
                if is_new | same_items(&slot[..shape.width], state) {
                    slot[..shape.width].copy_from_slice(state);
                    add(&mut slot[shape.width..], count);
                    added += usize::from(is_new);
                    break;
                }
                position += words;
                position = if position == slots.len() { 0 } else { position };
            }
        }
        self.len += added;
    }
}
