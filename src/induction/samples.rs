//! States and transitions met in random play, which rule out most wrong guesses for free.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::features::{FeatureId, Setting};
use crate::circuit::{Circuit, Instructions, Lanes};
use crate::collections::set_bits;
use crate::error::Error;
use crate::game::System;
use crate::ground::{GroundGame, GroundRole, MoveId};
use crate::limits::{Budget, Stop};
use crate::machine::Label;
use crate::playout::{LockStep, Start};
use crate::symbolic::Sum;

/// A vector, with the least that it allocates.
const EMPTY_COLUMN_BYTES: usize = 56;

/// Transitions, stored by feature so that one word covers 64 of them.
#[derive(Clone)]
pub(crate) struct Samples {
    pub(super) len: usize,
    /// By feature: its values before each transition, and after.
    pub(super) before: Vec<Vec<u64>>,
    pub(super) after: Vec<Vec<u64>>,
    /// The most moves in one play.
    pub(crate) longest_play: usize,
    /// By role, such as `noop`, if no joint move was seen in which two roles make another.
    pub(super) usual_moves: Option<Vec<MoveId>>,
}

/// Plays a game at random and records its features.
pub(crate) struct Sampler<'a> {
    system: &'a System,
    pub(super) game: &'a GroundGame,
    playouts: LockStep<'a>,
    /// Compiled on first use.
    features: Option<Arc<Circuit>>,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(system: &'a System, game: &'a GroundGame, seed: u64) -> Self {
        Self {
            system,
            game,
            playouts: LockStep::new(system, seed),
            features: None,
        }
    }

    /// Some transitions of each of the first rounds of a batch of plays from a state. The first
    /// sample leads from that state to itself.
    pub(crate) fn gather(
        &mut self,
        state: Vec<u64>,
        rounds: usize,
        budget: &Budget,
    ) -> Result<Samples, Error> {
        let per_round = (300_000 / (1 + self.game.fluents.len())).clamp(24, 192);
        budget.admit(2 * EMPTY_COLUMN_BYTES * FeatureId::all(self.game).len())?;
        let columns = vec![Vec::new(); FeatureId::all(self.game).len()];
        let mut samples = Samples {
            len: 0,
            before: columns.clone(),
            after: columns,
            longest_play: 0,
            usual_moves: None,
        };
        let circuit = match &mut self.features {
            Some(circuit) => circuit,
            none => {
                let wires = FeatureId::all(self.game).map(|feature| feature.wire(self.game));
                none.insert(Circuit::new(self.game, &Vec::from_iter(wires), budget)?.into())
            }
        };
        let (mut lanes, width) = (
            Lanes::new(circuit, Instructions::default(), budget)?,
            circuit.output_words().max(1),
        );
        let mut features = |playouts: &LockStep| {
            let mut rows = vec![0; playouts.len() * width];
            lanes.load_states(playouts.states(), playouts.len(), |lane| lane);
            lanes.evaluate(budget)?;
            lanes.store_outputs(0, width, &mut rows);
            Ok::<_, Stop>(rows)
        };
        self.playouts.restart(
            &[Start {
                state,
                moves: Vec::new(),
            }],
            budget,
        )?;
        let mut after = features(&self.playouts)?;
        samples.push(set_bits(&after[..width]), set_bits(&after[..width]));
        let (mut ticker, mut joint_moves) = (budget.ticker(), Vec::new());
        while samples.longest_play < rounds {
            let sources = self.playouts.live_lanes();
            if sources.is_empty() {
                break;
            }
            budget.admit(samples.bytes() / 2)?;
            self.playouts.step(&sources, None, budget)?;
            let before = std::mem::replace(&mut after, features(&self.playouts)?);
            for (lane, source) in sources
                .iter()
                .enumerate()
                .step_by(sources.len().div_ceil(per_round))
            {
                ticker.tick(64 * width)?;
                joint_moves.extend(self.playouts.attempts.joint_move(lane));
                samples.push(
                    set_bits(&before[source * width..][..width]),
                    set_bits(&after[lane * width..][..width]),
                );
            }
            samples.longest_play += 1;
        }
        samples.usual_moves = self.usual_moves(&joint_moves);
        Ok(samples)
    }

    /// The joint moves are given end to end.
    fn usual_moves(&self, joint_moves: &[Label]) -> Option<Vec<MoveId>> {
        let roles = self.game.roles.len();
        let commonest = |role: usize| {
            let mut counts: BTreeMap<Label, usize> = BTreeMap::new();
            joint_moves
                .iter()
                .skip(role)
                .step_by(roles)
                .for_each(|&own| *counts.entry(own).or_default() += 1);
            // Plays have their tastes, so a move with arguments can be commoner than a rare `wait`.
            let weight = |&(label, count): &(Label, usize)| {
                count
                    * if self.system.machine().term(label).args().is_empty() {
                        20
                    } else {
                        1
                    }
            };
            counts
                .into_iter()
                .max_by_key(weight)
                .map(|(label, _)| label)
        };
        let usual: Vec<Label> = (0..roles).map(commonest).collect::<Option<_>>()?;
        let takes_turns = |own: &[Label]| {
            own.iter()
                .zip(&usual)
                .filter(|(made, usual)| made != usual)
                .count()
                <= 1
        };
        let number = |(role, &label): (&GroundRole, &Label)| {
            let term = self.system.machine().term(label);
            role.legal
                .binary_search_by(|own| own.term.cmp(&term))
                .ok()
                .map(MoveId::new)
        };
        let numbers = self.game.roles.iter().zip(&usual).map(number);
        joint_moves
            .chunks(roles)
            .all(takes_turns)
            .then(|| numbers.collect())?
    }
}

impl Samples {
    /// About the memory that they take.
    pub(super) fn bytes(&self) -> usize {
        2 * self.after.len() * (EMPTY_COLUMN_BYTES + self.len / 8)
    }

    /// Adds a transition, given the numbers of the features true before and after it.
    pub(super) fn push(
        &mut self,
        before: impl Iterator<Item = usize>,
        after: impl Iterator<Item = usize>,
    ) {
        let (word, bit) = (self.len / 64, self.len % 64);
        if bit == 0 {
            self.before
                .iter_mut()
                .chain(&mut self.after)
                .for_each(|column| column.push(0));
        }
        before.for_each(|feature| self.before[feature][word] |= 1 << bit);
        after.for_each(|feature| self.after[feature][word] |= 1 << bit);
        self.len += 1;
    }

    /// For each word, the bits that are real samples.
    pub(super) fn words(&self) -> impl Iterator<Item = u64> + use<> {
        let len = self.len;
        (0..len.div_ceil(64)).map(move |word| u64::MAX >> (64 * word + 64).saturating_sub(len))
    }

    /// In how many samples any of the settings holds after the transition.
    pub(super) fn count(&self, settings: &[Setting]) -> usize {
        let any = |(word, real): (usize, u64)| {
            real & settings
                .iter()
                .fold(0, |any, &own| any | self.word(own, word))
        };
        self.words()
            .enumerate()
            .map(any)
            .map(|bits| bits.count_ones() as usize)
            .sum()
    }

    /// In how many samples a feature holds both before the transition and after.
    pub(super) fn kept(&self, feature: FeatureId) -> usize {
        let words = (self.before[feature.index()].iter()).zip(&self.after[feature.index()]);
        words
            .map(|(old, new)| (old & new).count_ones() as usize)
            .sum()
    }

    /// The values of a sum in one word of some columns. Its members must all be plain features.
    pub(super) fn sums(columns: &[Vec<u64>], sum: &Sum<Setting>, word: usize) -> [i64; 64] {
        let mut sums = [0; 64];
        for summand in &sum.summands {
            let mut counted = 0;
            for &((feature, _), weight) in summand.members.iter().rev() {
                let bits = columns[feature.index()][word] & !counted;
                set_bits(&[bits]).for_each(|bit| sums[bit] += summand.factor * weight);
                counted |= bits;
            }
        }
        sums
    }

    /// One word of a feature's values after the transitions, negated unless `value`.
    pub(super) fn word(&self, (feature, value): (FeatureId, bool), word: usize) -> u64 {
        self.after[feature.index()][word] ^ if value { 0 } else { u64::MAX }
    }
}
