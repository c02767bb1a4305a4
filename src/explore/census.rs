//! Counts a game a round at a time, and keeps just two rounds.
//!
//! That is exact only if no state belongs to two rounds. So each round leaves a [`Signature`] that
//! all its states fit, and the census is given up as soon as two signatures might share a state.

use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use num_bigint::BigUint;
use rayon::prelude::*;

use super::counts::Counts;
use super::graph::Totals;
use super::roll::{Cohort, Outbox, Roll, RowShape, SHARD_COUNT};
use super::scratch::{Scratch, Scratches};
use crate::circuit::LANES;
use crate::error::Error;
use crate::game::System;
use crate::limits::{Budget, Stop};
use crate::machine::{Fan, Positions, Status};

/// Each signature is compared with all before it.
const MOST_ROUNDS: usize = 1_000;
/// The fewest states that are worth a thread's turn.
const SMALLEST_COHORT: usize = if cfg!(test) { 2 } else { 4 * LANES };

const MOST_COHORTS: usize = 64;
/// A round is expected to grow as the last did, but by no more than this.
const MOST_GROWTH: f64 = 3.0;

/// What some states have in common.
struct Signature {
    /// The fluents that all have, and those that some have.
    always: Vec<u64>,
    ever: Vec<u64>,
    /// How many fluents each has, and in how many it differs from the initial state.
    sizes: RangeInclusive<u32>,
    distances: RangeInclusive<u32>,
}

/// A count in progress. After an error its totals are lower bounds.
pub(crate) struct Census<'a> {
    system: &'a System,
    totals: Mutex<Totals>,
    signatures: Vec<Signature>,
}

impl Signature {
    /// There must be a state.
    fn of(states: &[u64], initial: &[u64]) -> Self {
        let column = |word: usize| states.iter().skip(word).step_by(initial.len());
        let (mut sizes, mut distances) = ([u32::MAX, 0], [u32::MAX, 0]);
        for state in states.chunks_exact(initial.len()) {
            let (mut size, mut distance) = (0, 0);
            for (word, start) in state.iter().zip(initial) {
                size += word.count_ones();
                distance += (word ^ start).count_ones();
            }
            sizes = [sizes[0].min(size), sizes[1].max(size)];
            distances = [distances[0].min(distance), distances[1].max(distance)];
        }
        let words = 0..initial.len();
        Self {
            always: (words
                .clone()
                .map(|own| column(own).fold(!0, |all, word| all & word)))
            .collect(),
            ever: (words.map(|own| column(own).fold(0, |any, word| any | word))).collect(),
            sizes: sizes[0]..=sizes[1],
            distances: distances[0]..=distances[1],
        }
    }

    fn joined(mut self, other: Self) -> Self {
        let hull = |a: &RangeInclusive<u32>, b: &RangeInclusive<u32>| {
            *a.start().min(b.start())..=*a.end().max(b.end())
        };
        (self.always.iter_mut().zip(other.always)).for_each(|(own, word)| *own &= word);
        (self.ever.iter_mut().zip(other.ever)).for_each(|(own, word)| *own |= word);
        self.sizes = hull(&self.sizes, &other.sizes);
        self.distances = hull(&self.distances, &other.distances);
        self
    }

    /// Whether no state fits both.
    fn excludes(&self, other: &Self) -> bool {
        [(self, other), (other, self)].into_iter().any(|(a, b)| {
            a.sizes.end() < b.sizes.start()
                || a.distances.end() < b.distances.start()
                || (a.always.iter().zip(&b.ever)).any(|(always, ever)| always & !ever != 0)
        })
    }
}

impl<'a> Census<'a> {
    /// None where exploring has the edge: it shares the transitions of twins, and without a circuit
    /// a census that is given up would cost too much.
    pub(crate) fn new(system: &'a System) -> Option<Self> {
        let suits = system.ground_game().is_some() && system.machine().influential_bits().is_none();
        suits.then(|| Self {
            system,
            totals: Mutex::default(),
            signatures: Vec::new(),
        })
    }

    pub(crate) fn totals(&self) -> Totals {
        *self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, change: impl FnOnce(&mut Totals)) {
        change(&mut self.totals.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Counts the whole game and says so, unless it finds that it cannot.
    pub(crate) fn run(&mut self, counts: &mut Counts, budget: &Budget) -> Result<bool, Error> {
        let (machine, scratches) = (self.system.machine(), Scratches::new(self.system));
        let (width, initial) = (machine.width(), machine.initial());
        let (mut limbs, mut sizes) = (1, [1, 1]);
        let mut cohorts = vec![Cohort {
            states: initial.clone(),
            counts: vec![1],
        }];
        while !cohorts.is_empty() {
            let signatures = (cohorts.par_iter()).map(|own| Signature::of(&own.states, &initial));
            let signature = signatures.reduce_with(Signature::joined);
            let is_new = |own: &Signature| self.signatures.iter().all(|old| old.excludes(own));
            match signature.filter(is_new) {
                Some(signature) if self.signatures.len() < MOST_ROUNDS => {
                    self.signatures.push(signature)
                }
                _ => return Ok(false),
            }
            let developments: BigUint = (cohorts.par_iter().map(|own| total(own, limbs))).sum();
            self.note(|totals| totals.states += sizes[1] as u64);
            let needed = self.limbs_after(&developments);
            counts.record(developments, budget)?;
            if needed > limbs {
                budget.admit(8 * sizes[1] * (needed - limbs))?;
                (cohorts.par_iter_mut()).for_each(|own| widen(own, limbs, needed));
                limbs = needed;
            }

            let growth = (sizes[1] as f64 / sizes[0] as f64).min(MOST_GROWTH);
            let expected = (sizes[1] as f64 * growth) as usize;
            let roll = Roll::new(RowShape { width, limbs }, expected);
            (cohorts.into_par_iter().with_max_len(1)).try_for_each(|cohort| {
                scratches.with(|scratch| self.expand(&cohort, &roll, scratch, budget))
            })?;
            let merged = SHARD_COUNT * SMALLEST_COHORT / (expected + 1);
            let merged = merged.clamp(SHARD_COUNT.div_ceil(MOST_COHORTS), SHARD_COUNT);
            let firsts = (0..SHARD_COUNT).into_par_iter().step_by(merged);
            let take = |first: usize| roll.take(first..SHARD_COUNT.min(first + merged), budget);
            cohorts = firsts.map(take).collect::<Result<_, _>>()?;
            cohorts.retain(|own| !own.states.is_empty());
            sizes = [
                sizes[1],
                cohorts.iter().map(|own| own.states.len() / width).sum(),
            ];
        }
        counts.cyclic = Some(false);
        Ok(true)
    }

    /// Enough for each count of the next round, even if every joint move were legal.
    fn limbs_after(&self, developments: &BigUint) -> usize {
        let roles = self
            .system
            .ground_game()
            .into_iter()
            .flat_map(|game| &game.roles);
        let most = roles.fold(developments.clone(), |most, role| most * role.legal.len());
        (most.bits() as usize).div_ceil(64)
    }

    fn expand(
        &self,
        cohort: &Cohort,
        roll: &Roll,
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = self.system.machine();
        let (width, run) = (machine.width(), machine.batch().min(LANES));
        let limbs = cohort.counts.len() * width / cohort.states.len();
        let (mut outbox, mut fan) = (Outbox::default(), Fan::default());
        let mut positions = Positions::default();
        for (states, counts) in
            (cohort.states.chunks(run * width)).zip(cohort.counts.chunks(run * limbs))
        {
            budget.check()?;
            let mut add = |successors: &[u64], sources: &[u32]| {
                roll.add((successors, sources), counts, &mut outbox, budget)?;
                Ok::<_, Stop>(sources.len() as u64)
            };
            let mut transitions = 0;
            if scratch.worker.fan_out(states, &mut fan, budget)? {
                transitions = add(&fan.successors, &fan.sources)?;
            } else {
                scratch.worker.describe(states, &mut positions, budget)?;
                let statuses = || (0..positions.len()).map(|state| positions.status(state));
                [fan.terminal_states, fan.dead_ends] = [Status::Terminal, Status::DeadEnd]
                    .map(|status| statuses().filter(|&own| own == status).count() as u64);
                let mut next = (0, 0);
                while positions.next_attempts(&mut next, machine.batch(), &mut scratch.attempts) {
                    let Scratch {
                        worker,
                        attempts,
                        successors,
                        ..
                    } = scratch;
                    successors.resize(attempts.len() * width, 0);
                    worker.advance(states, attempts, successors, None, budget)?;
                    transitions += add(successors, &attempts.sources)?;
                }
            }
            self.note(|totals| {
                totals.transitions += transitions;
                totals.terminal_states += fan.terminal_states;
                totals.dead_ends += fan.dead_ends;
            });
        }
        budget.report("exploring", self.totals().states, "states");
        Ok(roll.deliver(&mut outbox, 1, budget)?)
    }
}

fn total(cohort: &Cohort, limbs: usize) -> BigUint {
    let of_limb = |limb: usize| {
        let column = cohort.counts.iter().skip(limb).step_by(limbs);
        BigUint::from(column.map(|&own| u128::from(own)).sum::<u128>()) << (64 * limb)
    };
    (0..limbs).map(of_limb).sum()
}

fn widen(cohort: &mut Cohort, limbs: usize, wider: usize) {
    let counts = cohort.counts.chunks(limbs);
    let padded = counts.flat_map(|own| own.iter().chain(std::iter::repeat_n(&0, wider - limbs)));
    cohort.counts = padded.copied().collect();
}
