//! The invariants that proofs may assume, found a tier at a time.

use super::houdini::Houdini;
use super::invariant::Invariant;
use super::safety::Prover;
use super::samples::{Sampler, Samples};
use crate::error::Error;
use crate::game::System;
use crate::ground::{FluentId, GroundGame};
use crate::limits::Budget;
use crate::symbolic::Tier;

/// In the order they are tried: a tier, and the conflicts that each query may take with it.
const EFFORTS: [(Tier, u64); 6] = [
    (Tier::Clockwork, 2_000),
    (Tier::Groups, 8_000),
    (Tier::Steering, 16_000),
    (Tier::Pairs, 16_000),
    (Tier::Pairs, 200_000),
    (Tier::Pairs, 3_000_000),
];
/// The first efforts settle most games.
const CHEAP_EFFORTS: usize = 2;
pub(crate) const SAMPLED_ROUNDS: usize = 300;

/// A search that can be stopped and taken up again.
pub(crate) struct Groundwork<'a> {
    game: &'a GroundGame,
    sampler: Sampler<'a>,
    samples: Option<Samples>,
    /// The current one of [`EFFORTS`].
    effort: usize,
    /// The last tier whose invariants are all found, and those.
    tier: Option<Tier>,
    invariants: Vec<Invariant>,
    /// The search for the next tier's.
    houdini: Option<Houdini<'a>>,
}

impl<'a> Groundwork<'a> {
    pub(crate) fn new(system: &'a System, game: &'a GroundGame, seed: u64) -> Self {
        Self {
            game,
            sampler: Sampler::new(system, game, seed),
            samples: None,
            effort: 0,
            tier: None,
            invariants: Vec::new(),
            houdini: None,
        }
    }

    /// Finds the invariants of the current effort. After the last one there is no prover.
    pub(crate) fn prover<'s>(
        &'s mut self,
        budget: &'s Budget,
    ) -> Result<Option<Prover<'s>>, Error> {
        let Some(&(tier, effort)) = EFFORTS.get(self.effort) else {
            return Ok(None);
        };
        let samples = match &mut self.samples {
            Some(samples) => samples,
            none => none.insert(self.sampler.gather(
                self.game.initial(),
                SAMPLED_ROUNDS,
                budget,
            )?),
        };
        if self.tier < Some(tier) {
            let houdini = match &mut self.houdini {
                Some(houdini) => houdini,
                none => none.insert(Houdini::new(
                    self.game,
                    tier,
                    &self.invariants,
                    samples,
                    budget,
                )?),
            };
            self.invariants = houdini.run(&mut self.sampler, budget)?;
            (self.tier, self.houdini) = (Some(tier), None);
        }
        Ok(Some(Prover {
            game: self.game,
            tier,
            invariants: &self.invariants,
            samples,
            effort,
            budget,
        }))
    }

    /// Groups of fluents of which at most one is ever true.
    pub(crate) fn exclusive_groups(mut self, budget: &Budget) -> Result<Vec<Vec<FluentId>>, Error> {
        while self
            .prover(budget)?
            .is_some_and(|prover| prover.tier < Tier::Groups)
        {
            self.try_harder();
        }
        let groups = self
            .invariants
            .iter()
            .filter_map(Invariant::exclusive_group);
        Ok(groups
            .filter_map(|group| {
                group
                    .iter()
                    .map(|feature| feature.fluent(self.game))
                    .collect()
            })
            .collect())
    }

    pub(crate) fn try_harder(&mut self) {
        self.effort += 1;
    }

    pub(crate) fn is_cheap(&self) -> bool {
        self.effort < CHEAP_EFFORTS
    }

    /// The most moves in a sampled play, once there are some.
    pub(crate) fn longest_play(&self) -> Option<usize> {
        self.samples.as_ref().map(|samples| samples.longest_play)
    }

    /// How many invariants have been proved, once a tier is done.
    pub(crate) fn invariant_count(&self) -> Option<usize> {
        self.tier.map(|_| self.invariants.len())
    }
}
