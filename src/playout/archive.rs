//! The earliest play seen to make each fluent true. Playing on from the rarest of them reaches
//! what plays from the start never would, such as a high count of captures.

use std::sync::Arc;

use super::lock_step::{LockStep, Start};
use crate::collections::set_bits;
use crate::limits::{Budget, Stop};

/// What is known of one bit of the packed state.
#[derive(Clone)]
struct Entry {
    sightings: u64,
    round: usize,
    /// One play may be the first to make many fluents true.
    start: Option<Arc<Start>>,
}

impl Entry {
    const UNSEEN: Self = Self {
        sightings: 0,
        round: usize::MAX,
        start: None,
    };
}

#[derive(Default)]
pub(crate) struct Archive {
    entries: Vec<Entry>,
}

impl Archive {
    pub(crate) fn record(&mut self, playouts: &LockStep, budget: &Budget) -> Result<(), Stop> {
        let mut ticker = budget.ticker();
        for lane in playouts.live_lanes() {
            let (state, round) = (playouts.state(lane), playouts.round(lane));
            self.entries.resize(64 * state.len(), Entry::UNSEEN);
            ticker.tick(32 * state.len())?;
            // This loop is hot, so what seldom happens is left to another.
            let (entries, mut latest) = (&mut self.entries[..], 0);
            set_bits(state).for_each(|bit| {
                entries[bit].sightings += 1;
                latest = latest.max(entries[bit].round);
            });
            if round < latest {
                let start = Arc::new(playouts.start(lane));
                for bit in set_bits(state) {
                    let entry = &mut entries[bit];
                    if round < entry.round {
                        (entry.round, entry.start) = (round, Some(Arc::clone(&start)));
                    }
                }
            }
        }
        Ok(())
    }

    /// Some starts, with rare fluents the most likely.
    pub(crate) fn draw(&self, count: usize, rng: &mut fastrand::Rng) -> Vec<Start> {
        let mut known: Vec<_> = self
            .entries
            .iter()
            .filter_map(|entry| Some((entry.sightings, entry.start.as_ref()?)))
            .collect();
        known.sort_by_key(|&(sightings, _)| sightings);
        let draws = (0..count).map(|_| (rng.f64().powi(3) * known.len() as f64) as usize);
        draws
            .filter_map(|rank| Some(Start::clone(known.get(rank)?.1)))
            .collect()
    }
}
