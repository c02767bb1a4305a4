//! The states of one round with their numbers of developments, in tables that threads share.

use std::hint::black_box;
use std::sync::{Mutex, PoisonError};

use super::counting::add;
use crate::collections::{hash_slice, same_items};
use crate::limits::{Budget, Stop};

pub(super) const SHARD_COUNT: usize = 64;
/// A thread hands a shard about this many words at a time, and their cache misses overlap.
const BATCH_WORDS: usize = if cfg!(test) { 4 } else { 512 };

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

/// Open addressing with linear probing. The rows lie in the table itself, so a lookup is one miss.
#[derive(Default)]
struct RowTable {
    slots: Vec<u64>,
    len: usize,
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
        Self(vec![Vec::new(); SHARD_COUNT])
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
            rows.extend_from_slice(state);
            rows.extend_from_slice(&counts[source as usize * shape.limbs..][..shape.limbs]);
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
            table.reserve(rows.len() / self.shape.words(), self, budget)?;
            table.insert(self.shape, rows);
            rows.clear();
        }
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        let len = |shard: &Mutex<RowTable>| shard.lock().map_or(0, |table| table.len);
        self.shards.iter().map(len).sum()
    }

    /// Takes the states out of some shards.
    pub(super) fn take(&self, shards: std::ops::Range<usize>) -> Cohort {
        let take = |shard: &Mutex<RowTable>| {
            std::mem::take(&mut *shard.lock().unwrap_or_else(PoisonError::into_inner))
        };
        let tables = Vec::from_iter(self.shards[shards].iter().map(take));
        match self.shape {
            RowShape::NARROW => gathered(RowShape::NARROW, &tables),
            shape => gathered(shape, &tables),
        }
    }
}

/// It copies every slot and moves on only past full ones, since a branch on that is unpredictable.
#[inline(always)]
fn gathered(shape: RowShape, tables: &[RowTable]) -> Cohort {
    let room = 1 + tables.iter().map(|table| table.len).sum::<usize>();
    let (mut states, mut counts) = (vec![0; room * shape.width], vec![0; room * shape.limbs]);
    let mut len = 0;
    for table in tables {
        for row in table.slots.chunks_exact(shape.words()) {
            states[len * shape.width..][..shape.width].copy_from_slice(&row[..shape.width]);
            counts[len * shape.limbs..][..shape.limbs].copy_from_slice(&row[shape.width..]);
            len += usize::from(!shape.is_empty(row));
        }
    }
    states.truncate(len * shape.width);
    counts.truncate(len * shape.limbs);
    Cohort { states, counts }
}

impl RowTable {
    /// It grows in long strides up to the expected size, and in short ones beyond.
    fn reserve(&mut self, more: usize, roll: &Roll, budget: &Budget) -> Result<(), Stop> {
        let (shape, len) = (roll.shape, self.len + more);
        if 7 * len * shape.words() < 6 * self.slots.len() {
            return Ok(());
        }
        let slots = match 4 * roll.expected / 3 {
            expected if expected > 8 * len => 4 * len,
            expected => expected.max(3 * len / 2 + 1),
        };
        budget.admit(slots * shape.words() * size_of::<u64>())?;
        let grown = Self {
            slots: vec![0; slots * shape.words()],
            len: 0,
        };
        let old = std::mem::replace(self, grown);
        self.insert(shape, &old.slots);
        Ok(())
    }

    /// Adds the rows that are not empty. There must be room, with a slot to spare.
    fn insert(&mut self, shape: RowShape, rows: &[u64]) {
        match shape {
            RowShape::NARROW => self.insert_as(RowShape::NARROW, rows),
            shape => self.insert_as(shape, rows),
        }
    }

    #[inline(always)]
    fn insert_as(&mut self, shape: RowShape, rows: &[u64]) {
        const OVERLAP: usize = 64;
        let (words, slots) = (shape.words(), &mut self.slots[..]);
        let (capacity, mut homes) = ((slots.len() / words) as u64, [0; OVERLAP]);
        for batch in rows.chunks(OVERLAP * words) {
            for (home, row) in homes.iter_mut().zip(batch.chunks_exact(words)) {
                let hash = hash_slice(&row[..shape.width]) as u32;
                *home = ((u64::from(hash) * capacity) >> 32) as usize * words;
                black_box(slots[*home]);
                // Probing often runs into the next line of the cache.
                black_box(slots.get(*home + 6).copied());
            }
            for (&home, row) in homes.iter().zip(batch.chunks_exact(words)) {
                let ((state, count), mut position) = (row.split_at(shape.width), home);
                while !shape.is_empty(row) {
                    let slot = &mut slots[position..][..words];
                    let is_new = shape.is_empty(slot);
                    if is_new | same_items(&slot[..shape.width], state) {
                        slot[..shape.width].copy_from_slice(state);
                        add(&mut slot[shape.width..], count);
                        self.len += usize::from(is_new);
                        break;
                    }
                    position += words;
                    position = if position == slots.len() { 0 } else { position };
                }
            }
        }
    }
}
