//! The earliest play seen to make each fluent true. Playing on from the rarest of them reaches
//! what plays from the start never would, such as a high count of captures.

use std::sync::Arc;

use super::lock_step::{LockStep, Start};
use crate::collections::set_bits;
use crate::limits::{Budget, Stop};
use crate::machine::Status;

struct Entry {
    /// One play may be the first to make many fluents true.
    start: Arc<Start>,
    round: usize,
}

#[derive(Default)]
pub(crate) struct Archive {
    /// By bit of the packed state.
    entries: Vec<Option<Entry>>,
    sightings: Vec<u64>,
}

impl Archive {
    pub(crate) fn record(&mut self, playouts: &LockStep, budget: &Budget) -> Result<(), Stop> {
        let mut ticker = budget.ticker();
        for lane in
            (0..playouts.len()).filter(|&lane| playouts.positions.status(lane) == Status::Live)
        {
            let (state, round) = (playouts.state(lane), playouts.round(lane));
            self.entries.resize_with(64 * state.len(), || None);
            self.sightings.resize(64 * state.len(), 0);
            ticker.tick(32 * state.len())?;
            let mut start = None;
            set_bits(state).for_each(|bit| {
                self.sightings[bit] += 1;
                if self.entries[bit]
                    .as_ref()
                    .is_none_or(|entry| round < entry.round)
                {
                    self.entries[bit] = Some(Entry {
                        start: Arc::clone(start.get_or_insert_with(|| playouts.start(lane).into())),
                        round,
                    });
                }
            });
        }
        Ok(())
    }

    /// Some starts, with rare fluents the most likely.
    pub(crate) fn draw(&self, count: usize, rng: &mut fastrand::Rng) -> Vec<Start> {
        let mut known: Vec<_> = self
            .entries
            .iter()
            .zip(&self.sightings)
            .filter_map(|(entry, &sightings)| Some((sightings, entry.as_ref()?)))
            .collect();
        known.sort_by_key(|&(sightings, _)| sightings);
        let draws = (0..count).map(|_| (rng.f64().powi(3) * known.len() as f64) as usize);
        draws
            .filter_map(|rank| Some(Start::clone(&known.get(rank)?.1.start)))
            .collect()
    }
}
