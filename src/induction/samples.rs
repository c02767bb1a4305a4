//! States and transitions met in random play, which rule out most wrong guesses for free.

use crate::error::Error;
use crate::explore::{Playouts, Start};
use crate::ground::FluentId;
use crate::limits::Budget;
use crate::machine::set_bits;

/// Transitions, stored by fluent so that one word covers 64 of them.
#[derive(Clone, Default)]
pub(crate) struct Samples {
    pub(super) len: usize,
    /// By fluent: its values before each transition, and after.
    pub(super) before: Vec<Vec<u64>>,
    pub(super) after: Vec<Vec<u64>>,
    /// The most moves in one play.
    pub(crate) longest_play: usize,
}

impl Samples {
    pub(super) fn new(fluents: usize) -> Self {
        Self {
            len: 0,
            before: vec![Vec::new(); fluents],
            after: vec![Vec::new(); fluents],
            longest_play: 0,
        }
    }

    /// Some transitions of each of the first rounds of a batch of plays.
    pub(crate) fn gather(
        playouts: &mut Playouts,
        fluents: usize,
        state: Vec<u64>,
        rounds: usize,
        budget: &Budget,
    ) -> Result<Self, Error> {
        const PER_ROUND: usize = 192;
        let mut samples = Self::new(fluents);
        playouts.restart(
            &[Start {
                state,
                moves: Vec::new(),
            }],
            budget,
        )?;
        while samples.longest_play < rounds {
            let (sources, before) = (playouts.live_lanes(), playouts.states().to_vec());
            if sources.is_empty() {
                break;
            }
            playouts.step(&sources, None, budget)?;
            let width = playouts.state(0).len();
            for (lane, source) in sources
                .iter()
                .enumerate()
                .step_by(sources.len().div_ceil(PER_ROUND))
            {
                samples.push(&before[source * width..][..width], playouts.state(lane));
            }
            samples.longest_play += 1;
        }
        Ok(samples)
    }

    pub(super) fn push(&mut self, before: &[u64], after: &[u64]) {
        let (word, bit) = (self.len / 64, self.len % 64);
        for (columns, state) in [(&mut self.before, before), (&mut self.after, after)] {
            if bit == 0 {
                columns.iter_mut().for_each(|column| column.push(0));
            }
            set_bits(state).for_each(|fluent| columns[fluent][word] |= 1 << bit);
        }
        self.len += 1;
    }

    /// For each word, the bits that are real samples.
    pub(super) fn words(&self) -> impl Iterator<Item = u64> + use<> {
        let len = self.len;
        (0..len.div_ceil(64)).map(move |word| u64::MAX >> (64 * word + 64).saturating_sub(len))
    }

    /// One word of a fluent's values after the transitions, negated unless `value`.
    pub(super) fn word(&self, (fluent, value): (FluentId, bool), word: usize) -> u64 {
        self.after[fluent.index()][word] ^ if value { 0 } else { u64::MAX }
    }
}
