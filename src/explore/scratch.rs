//! The buffers that each exploring thread reuses.

use std::sync::{Mutex, PoisonError};

use crate::collections::SliceTable;
use crate::game::System;
use crate::machine::{Attempts, Worker};

/// One thread's buffers.
pub(super) struct Scratch {
    pub(super) worker: Box<dyn Worker>,
    pub(super) attempts: Attempts,
    pub(super) successors: Vec<u64>,
    pub(super) percepts: Vec<u64>,
    pub(super) profiles: SliceTable<u64>,
}

/// Each thread's scratch space, made when the thread first needs it.
pub(super) struct Scratches<'a> {
    pub(super) system: &'a System,
    by_thread: Vec<Mutex<Option<Scratch>>>,
}

impl<'a> Scratches<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        Self {
            system,
            by_thread: (0..rayon::current_num_threads())
                .map(|_| Mutex::default())
                .collect(),
        }
    }

    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Scratch) -> T) -> T {
        let place =
            &self.by_thread[rayon::current_thread_index().unwrap_or(0) % self.by_thread.len()];
        let swap = |scratch| {
            std::mem::replace(
                &mut *place.lock().unwrap_or_else(PoisonError::into_inner),
                scratch,
            )
        };
        let mut scratch = swap(None).unwrap_or_else(|| Scratch {
            worker: self.system.worker(),
            attempts: Attempts::default(),
            successors: Vec::new(),
            percepts: Vec::new(),
            profiles: SliceTable::default(),
        });
        let result = work(&mut scratch);
        swap(Some(scratch));
        result
    }
}
