//! Proofs of termination.
//!
//! On a cycle, a fact that can change in only one direction does not change at all. Such facts are
//! frozen one after another, each assuming those before it. That walks down a step counter, across
//! a board that fills up, and along the ranks of pawns that only advance. If no few moves in a row
//! leave all frozen facts alone, there is no cycle.

use super::candidates::{Invariant, Tier};
use super::encoding::{Encoding, FrameId};
use super::safety::Prover;
use super::samples::Samples;
use super::sat::{Answer, Lit};
use crate::ground::FluentId;
use crate::limits::Stop;

/// How many moves in a row, such as passes, may make no progress.
const MOST_IDLE_MOVES: usize = 4;

/// That one of some fluents is true.
type Measure = Vec<FluentId>;

fn measure(encoding: &mut Encoding, frame: FrameId, fluents: &Measure) -> Lit {
    let parts: Vec<_> = fluents
        .iter()
        .map(|&fluent| encoding.fluent(frame, fluent))
        .collect();
    encoding.sat.or(parts)
}

/// One word of a measure's sampled values, before and after.
fn sampled(samples: &Samples, fluents: &Measure, word: usize) -> [u64; 2] {
    [&samples.before, &samples.after].map(|columns| {
        fluents
            .iter()
            .fold(0, |any, fluent| any | columns[fluent.index()][word])
    })
}

impl Prover<'_> {
    /// Whether every play is proved to end.
    pub(crate) fn terminates(&self, samples: &Samples) -> Result<bool, Stop> {
        let legally = self.tier > Tier::Clockwork;
        let exclusive = self.invariants.iter().filter_map(|invariant| {
            if let Invariant::AtMostOne(group) = invariant {
                Some(group.clone())
            } else {
                None
            }
        });
        let measures: Vec<Measure> = self
            .tier
            .scope(self.game)
            .into_iter()
            .map(|fluent| vec![fluent])
            .chain(exclusive)
            .collect();
        let mut encoding = Encoding::new(self.game);
        let now = self.any_state(&mut encoding);
        let next = encoding.successor(now, legally);
        let values: Vec<_> = measures
            .iter()
            .map(|fluents| [now, next].map(|frame| measure(&mut encoding, frame, fluents)))
            .collect();
        let mut open: Vec<_> = measures
            .into_iter()
            .zip(values)
            .map(|(fluents, values)| (fluents, values, [false; 2]))
            .collect();
        // The known transitions that leave all frozen measures alone.
        let (mut samples, mut idle, mut frozen) =
            (samples.clone(), Vec::from_iter(samples.words()), Vec::new());
        let (mut position, mut since_progress) = (0, 0);
        loop {
            if idle.iter().all(|&word| word == 0) {
                match encoding.sat.solve(&[], self.effort, self.budget)? {
                    Answer::Unsatisfiable => return Ok(true),
                    Answer::Satisfiable => {
                        remember(&encoding, [now, next], &mut samples, &mut idle)
                    }
                    Answer::GaveUp => {}
                }
            }
            if since_progress >= open.len() {
                break;
            }
            position %= open.len();
            let (fluents, [before, after], gave_up) = &mut open[position];
            since_progress += 1;
            for (direction, change) in [[!*before, *after], [*before, !*after]]
                .into_iter()
                .enumerate()
            {
                let is_seen =
                    idle.iter()
                        .enumerate()
                        .filter(|(_, idle)| **idle != 0)
                        .any(|(word, idle)| {
                            let values = sampled(&samples, fluents, word);
                            idle & !values[direction] & values[1 - direction] != 0
                        });
                match if is_seen || gave_up[direction] {
                    continue;
                } else {
                    encoding.sat.solve(&change, self.effort / 8, self.budget)?
                } {
                    Answer::Satisfiable => {
                        remember(&encoding, [now, next], &mut samples, &mut idle)
                    }
                    Answer::GaveUp => gave_up[direction] = true,
                    Answer::Unsatisfiable => {
                        since_progress = 0;
                        break;
                    }
                }
            }
            if since_progress == 0 {
                let (fluents, [before, after], _) = open.remove(position);
                encoding.sat.require_equal(before, after);
                idle.iter_mut().enumerate().for_each(|(word, idle)| {
                    *idle &= !sampled(&samples, &fluents, word)
                        .into_iter()
                        .fold(0, |a, b| a ^ b)
                });
                frozen.push(fluents);
            } else {
                position += 1;
            }
        }
        self.cannot_idle(&mut encoding, next, &frozen)
    }

    /// Whether the idle move already encoded cannot be followed by a few more.
    fn cannot_idle(
        &self,
        encoding: &mut Encoding,
        mut frame: FrameId,
        frozen: &[Measure],
    ) -> Result<bool, Stop> {
        for _ in (0..MOST_IDLE_MOVES).filter(|_| self.tier > Tier::Clockwork && !frozen.is_empty())
        {
            encoding.assume(frame, self.invariants);
            let next = encoding.successor(frame, true);
            for fluents in frozen {
                let [before, after] = [frame, next].map(|frame| measure(encoding, frame, fluents));
                encoding.sat.require_equal(before, after);
            }
            match encoding.sat.solve(&[], self.effort, self.budget)? {
                Answer::Satisfiable => frame = next,
                answer => return Ok(answer == Answer::Unsatisfiable),
            }
        }
        Ok(false)
    }
}

/// Adds the solver's transition to the idle ones.
fn remember(encoding: &Encoding, frames: [FrameId; 2], samples: &mut Samples, idle: &mut Vec<u64>) {
    let number = samples.len;
    samples.push(&encoding.state(frames[0]), &encoding.state(frames[1]));
    idle.resize(number / 64 + 1, 0);
    idle[number / 64] |= 1 << (number % 64);
}
