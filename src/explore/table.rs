//! The hash table from packed states to their numbers, in shards that threads fill side by side.
//!
//! It is hand-made because a batch of lookups must overlap its cache misses, and because growing
//! must not read the states again. A general-purpose table allows neither.

use std::hint::black_box;

pub(super) const SHARDS: usize = 32;

const EMPTY: u64 = 0;

/// The shard that holds a hash.
#[inline]
pub(super) fn shard_of(hash: u64) -> usize {
    (hash >> 32) as usize % SHARDS
}

/// Open addressing with linear probing. A slot holds half a hash and a number plus one.
#[derive(Clone)]
pub(super) struct Shard {
    slots: Vec<u64>,
    len: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self {
            slots: vec![EMPTY; 8],
            len: 0,
        }
    }
}

impl Shard {
    #[inline]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> 32) as usize
    }

    /// Starts loading the slot for a hash into the cache.
    #[inline]
    pub(super) fn warm(&self, hash: u64) {
        black_box(self.slots[self.home(hash as u32)]);
    }

    /// The first number under the hash that passes `accept`, or else the empty slot for it.
    #[inline]
    pub(super) fn find(
        &self,
        hash: u64,
        mut accept: impl FnMut(u32) -> bool,
    ) -> Result<u32, usize> {
        let mut position = self.home(hash as u32);
        loop {
            let slot = self.slots[position];
            if slot == EMPTY {
                return Err(position);
            }
            if (slot >> 32) as u32 == hash as u32 && accept(slot as u32 - 1) {
                return Ok(slot as u32 - 1);
            }
            position = if position + 1 == self.slots.len() {
                0
            } else {
                position + 1
            };
        }
    }

    /// Fills the empty slot that [`find`](Self::find) gave. Room must have been reserved.
    #[inline]
    pub(super) fn fill(&mut self, position: usize, hash: u64, number: u32) {
        self.slots[position] = hash << 32 | u64::from(number + 1);
        self.len += 1;
    }

    #[inline]
    pub(super) fn renumber(&mut self, position: usize, renumber: impl FnOnce(u32) -> u32) {
        let slot = &mut self.slots[position];
        *slot = *slot >> 32 << 32 | u64::from(renumber(*slot as u32 - 1) + 1);
    }

    /// The slots needed to take `more` entries. Large shards grow in small steps to save memory.
    fn capacity_for(&self, more: usize) -> usize {
        match self.len + more {
            len if 4 * len <= 3 * self.slots.len() => self.slots.len(),
            len if len < 1 << 16 => 4 * len,
            len => 2 * len,
        }
    }

    /// The bytes by which [`reserve`](Self::reserve) would grow the shard.
    pub(super) fn growth(&self, more: usize) -> usize {
        (self.capacity_for(more) - self.slots.len()) * size_of::<u64>()
    }

    pub(super) fn reserve(&mut self, more: usize) {
        let capacity = self.capacity_for(more);
        if capacity == self.slots.len() {
            return;
        }
        let old = std::mem::replace(&mut self.slots, vec![EMPTY; capacity]);
        for slot in old.into_iter().filter(|&slot| slot != EMPTY) {
            if let Err(position) = self.find(slot >> 32, |_| false) {
                self.slots[position] = slot;
            }
        }
    }
}
