//! Proofs of termination.
//!
//! On a cycle, a fact that can change in only one direction does not change at all. Such facts are
//! frozen one after another, each assuming those before it. That walks down a step counter, across
//! a board that fills up, and along the ranks of pawns that only advance. If no few moves in a row
//! leave all frozen facts alone, there is no cycle. Sums, such as the count of pegs, are frozen likewise.

use std::collections::BTreeSet;

use super::candidates::groups;
use super::features::FeatureId;
use super::invariant::Invariant;
use super::measure::Measure;
use super::safety::{Obstacle, Proof, Prover};
use super::samples::Samples;
use crate::limits::Stop;
use crate::symbolic::{Answer, Change, Encoding, FrameId, Linear, Tier};

/// How many moves in a row, such as passes, may make no progress.
const MOST_IDLE_MOVES: usize = 4;

/// A measure that is not frozen yet.
struct Candidate {
    measure: Measure,
    /// Encoded when it is first needed.
    change: Option<Change>,
    /// By direction: whether the solver could not tell.
    gave_up: [bool; 2],
}

/// One move that leaves all the frozen measures alone.
struct IdleMove<'a> {
    prover: &'a Prover<'a>,
    encoding: Encoding<'a>,
    frames: [FrameId; 2],
    frozen: Vec<Measure>,
    samples: Samples,
    /// By word of samples: those that are such moves.
    idle: Vec<u64>,
}

impl Prover<'_> {
    /// A move that surely changes a trend lies on no cycle. Without those, little may be left to encode.
    fn forbid_advancing(&self, encoding: &mut Encoding, frame: FrameId) {
        for moves in &self.ranking.advancing {
            let made = Vec::from_iter(
                moves
                    .iter()
                    .map(|&(role, chosen)| encoding.moves(frame, role)[chosen.index()]),
            );
            encoding.sat.require(made.into_iter().map(|own| !own));
        }
        encoding.sat.propagate();
    }

    /// Tries to prove that every play ends.
    pub(crate) fn terminates(&self) -> Result<Proof, Stop> {
        let samples = self.samples;
        let (scope, mut encoding) = (
            self.tier.scope(self.game, self.budget)?,
            Encoding::new(self.game, self.budget),
        );
        let now = self.any_state(&mut encoding);
        let frames = [now, encoding.successor(now, self.tier)];
        self.forbid_advancing(&mut encoding, now);
        // The solver's answers become samples, so each needs a value for every feature.
        for &feature in &scope {
            frames
                .iter()
                .for_each(|&frame| _ = encoding.feature(frame, feature));
        }
        self.budget.admit(samples.bytes())?;
        let mut step = IdleMove {
            prover: self,
            encoding,
            frames,
            frozen: Vec::new(),
            samples: samples.clone(),
            idle: samples.words().collect(),
        };
        // The first sample is no move.
        step.idle[0] &= !1;

        for measure in self
            .ranking
            .trends
            .iter()
            .map(|own| Measure::Any(own.features()))
        {
            let change = measure.change(&mut step.encoding, frames);
            step.hold(measure, change);
        }
        // A sum that is proved never to rise is a ranking function.
        for invariant in self.invariants {
            if let Invariant::Linear(Linear { sum, low: None, .. }) = invariant {
                let measure = Measure::Sum(sum.clone());
                let change = measure.change(&mut step.encoding, frames);
                step.hold(measure, change);
            }
        }
        let exclusive = BTreeSet::from_iter(
            self.invariants
                .iter()
                .filter_map(Invariant::exclusive_group),
        );
        let mut counted = groups(
            self.game,
            if self.tier > Tier::Clockwork {
                &scope
            } else {
                &[]
            },
            self.budget,
        )?;
        counted.retain(|group| !exclusive.contains(group));
        let facts = scope.iter().map(|&feature| vec![feature]).chain(exclusive);
        let candidate = |measure| Candidate {
            measure,
            change: None,
            gave_up: [false; 2],
        };
        let mut open: Vec<_> = facts.map(Measure::Any).map(candidate).collect();
        let mut counts: Vec<_> = counted
            .into_iter()
            .map(Measure::count)
            .map(candidate)
            .collect();
        // Counts are dearer, so they are tried only where facts make no more progress.
        loop {
            while step.freeze_some(&mut open)? {}
            if step.is_impossible()? {
                return Ok(Ok(()));
            }
            if !step.freeze_some(&mut counts)? {
                return step.cannot_repeat();
            }
        }
    }
}

impl IdleMove<'_> {
    fn is_impossible(&mut self) -> Result<bool, Stop> {
        if self.idle.iter().any(|&word| word != 0) {
            return Ok(false);
        }
        let answer = self.encoding.sat.solve(&[], self.prover.effort)?;
        self.learn_from(answer);
        Ok(answer == Answer::Unsatisfiable)
    }

    /// Makes a pass over the candidates, and says whether it froze any and might freeze more.
    fn freeze_some(&mut self, candidates: &mut Vec<Candidate>) -> Result<bool, Stop> {
        let (before, mut count) = (candidates.len(), 0_usize);
        for mut candidate in std::mem::take(candidates) {
            if !self.freeze(&mut candidate)? {
                candidates.push(candidate);
                continue;
            }
            // The solver's answer costs as much as many freezes, so it is asked ever more seldom.
            count += 1;
            if count.is_power_of_two() && self.is_impossible()? {
                candidates.clear();
                break;
            }
        }
        // A chain is then followed in one pass, whichever way it runs.
        candidates.reverse();
        Ok(candidates.len() < before)
    }

    /// Freezes a measure if it cannot rise or cannot fall.
    fn freeze(&mut self, candidate: &mut Candidate) -> Result<bool, Stop> {
        self.prover.budget.check()?;
        let Candidate {
            measure,
            change,
            gave_up,
        } = candidate;
        for (way, gave_up) in gave_up.iter_mut().enumerate() {
            // A count that no known move changes would freeze nothing that matters.
            let is_useless = matches!(measure, Measure::Sum(_)) && !self.is_seen(measure, 1 - way);
            if *gave_up || self.is_seen(measure, way) || is_useless {
                continue;
            }
            let change =
                change.get_or_insert_with(|| measure.change(&mut self.encoding, self.frames));
            let answer = self
                .encoding
                .sat
                .solve(&[change.ways[way]], self.prover.effort / 4)?;
            self.learn_from(answer);
            *gave_up = answer == Answer::GaveUp;
            if answer == Answer::Unsatisfiable {
                self.hold(measure.clone(), *change);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn hold(&mut self, measure: Measure, change: Change) {
        self.encoding.sat.require([change.stays]);
        for (word, idle) in self
            .idle
            .iter_mut()
            .enumerate()
            .filter(|(_, idle)| **idle != 0)
        {
            let [rises, falls] = measure.sampled(&self.samples, word);
            *idle &= !(rises | falls);
        }
        self.frozen.push(measure);
    }

    fn is_seen(&self, measure: &Measure, way: usize) -> bool {
        let mut words = self.idle.iter().enumerate().filter(|(_, idle)| **idle != 0);
        words.any(|(word, idle)| idle & measure.sampled(&self.samples, word)[way] != 0)
    }

    /// Adds the solver's move, if it found one, to the idle samples.
    fn learn_from(&mut self, answer: Answer) {
        if answer != Answer::Satisfiable {
            return;
        }
        let (encoding, number) = (&self.encoding, self.samples.len);
        let [before, after] = self.frames.map(|frame| {
            let features = FeatureId::all(encoding.game);
            features
                .filter(move |feature| encoding.value(frame, feature.wire(encoding.game)))
                .map(FeatureId::index)
        });
        self.samples.push(before, after);
        self.idle.resize(number / 64 + 1, 0);
        self.idle[number / 64] |= 1 << (number % 64);
    }

    /// By node: whether it is a fluent that no idle move changes.
    fn frozen_fluents(&self) -> Vec<bool> {
        let game = self.encoding.game;
        let mut is_frozen = vec![false; game.netlist.len()];
        for measure in &self.frozen {
            if let Measure::Any(features) = measure
                && let [only] = features[..]
            {
                is_frozen[only.wire(game).node().index()] = true;
            }
        }
        is_frozen
    }

    /// Whether the idle move cannot be followed by a few more.
    fn cannot_repeat(mut self) -> Result<Proof, Stop> {
        let (prover, [mut earlier, mut frame], mut obstacle) =
            (self.prover, self.frames, Obstacle::TooHard);
        for _ in (0..MOST_IDLE_MOVES).filter(|_| prover.tier > Tier::Clockwork) {
            prover.assume(&mut self.encoding, frame);
            let next = self.encoding.successor(frame, Tier::EXACT);
            prover.forbid_advancing(&mut self.encoding, frame);
            let (always, is_frozen) = (self.encoding.sat.truth, self.frozen_fluents());
            self.encoding.agree([earlier, frame], always, is_frozen);
            self.encoding.relate([earlier, frame], &[]);
            for measure in &self.frozen {
                let stays = measure.change(&mut self.encoding, [frame, next]).stays;
                self.encoding.sat.require([stays]);
            }
            match self.encoding.sat.solve(&[], prover.effort)? {
                Answer::Satisfiable => {
                    (obstacle, earlier, frame) =
                        (Obstacle::Idle(self.encoding.joint_move(frame)), frame, next)
                }
                Answer::Unsatisfiable => return Ok(Ok(())),
                Answer::GaveUp => break,
            }
        }
        Ok(Err(obstacle))
    }
}
