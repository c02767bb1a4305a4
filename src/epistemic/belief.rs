//! The states that one player considers possible along one play, found without a state graph.

use std::collections::BTreeMap;

use crate::collections::SliceTable;
use crate::error::Error;
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Positions};
use crate::odds::Fraction;

/// What a player with perfect recall and imperfect information makes of a development.
#[derive(Clone)]
pub(crate) struct Belief {
    player: RoleId,
    states: SliceTable<u64>,
    /// If they are wanted, by state: the probability of reaching it with these observations.
    weights: Option<Vec<Fraction>>,
}

/// What a player with perfect recall makes of the state, after some play.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Knowledge {
    /// How many states the player considers possible.
    pub states: usize,
    /// The fluents true in all of them.
    pub knows: Vec<Term>,
    /// Those true in some but not all.
    pub possible: Vec<Term>,
    /// In a play [with odds](crate::Play::with_odds), how likely the player finds each of `possible`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub odds: Vec<Fraction>,
}

impl Belief {
    pub(crate) fn initial(system: &System, player: RoleId, is_weighted: bool) -> Self {
        let mut states = SliceTable::default();
        states.insert(&system.machine().initial());
        Self {
            player,
            states,
            weights: is_weighted.then(|| vec![1.into()]),
        }
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// The belief after the player makes a move and gets some percepts.
    pub(crate) fn after(
        &self,
        system: &System,
        chosen: &Term,
        percepts: &[Term],
        budget: &Budget,
    ) -> Result<Self, Error> {
        let machine = system.machine();
        let (width, percept_width, batch) =
            (machine.width(), machine.percept_width(), machine.batch());
        let (mut worker, mut positions, mut attempts) =
            (system.worker(), Positions::default(), Attempts::default());
        let mut states = SliceTable::default();
        let (mut weights, mut ticker) = (Vec::<Fraction>::new(), budget.ticker());
        for (chunk, sources) in self
            .states
            .slices()
            .items()
            .chunks(batch * width)
            .enumerate()
        {
            worker.describe(sources, &mut positions, budget)?;
            let mut next = (0, 0);
            while positions.next_attempts(&mut next, batch, &mut attempts) {
                let (mut successors, mut seen) = (
                    vec![0; attempts.len() * width],
                    vec![0; attempts.len() * percept_width],
                );
                worker.advance(sources, &attempts, &mut successors, Some(&mut seen), budget)?;
                for (attempt, successor) in successors.chunks_exact(width).enumerate() {
                    let own = || {
                        machine
                            .percepts(
                                &seen[attempt * percept_width..][..percept_width],
                                self.player,
                            )
                            .into_iter()
                            .map(|label| machine.term(label))
                    };
                    if machine.term(attempts.moves[self.player.index()][attempt]) == *chosen
                        && own().eq(percepts.iter().cloned())
                    {
                        let (target, source) = (
                            states.insert(successor).0,
                            attempts.sources[attempt] as usize,
                        );
                        let Some(before) = &self.weights else {
                            continue;
                        };
                        let share = &before[chunk * batch + source]
                            / &(positions.degree(source) as usize).into();
                        ticker.tick(2 * share.weight())?;
                        weights.resize(states.len(), Fraction::default());
                        weights[target] = &weights[target] + &share;
                    }
                }
            }
        }
        Ok(Self {
            player: self.player,
            states,
            weights: self.is_weighted().then_some(weights),
        })
    }

    pub(crate) fn knowledge(&self, system: &System, budget: &Budget) -> Result<Knowledge, Stop> {
        let (mut counts, mut ticker) = (BTreeMap::<Term, usize>::new(), budget.ticker());
        let mut masses = BTreeMap::<Term, Fraction>::new();
        for (number, state) in self.states.slices().iter().enumerate() {
            let fluents = system.machine().fluents(state);
            ticker.tick(8 * fluents.len())?;
            for (weights, fluent) in self
                .weights
                .iter()
                .flat_map(|own| fluents.iter().map(move |fluent| (own, fluent)))
            {
                ticker.tick(weights[number].weight())?;
                let mass = masses.entry(fluent.clone()).or_default();
                *mass = &*mass + &weights[number];
            }
            (fluents.into_iter()).for_each(|fluent| *counts.entry(fluent).or_default() += 1);
        }

        let total = self.weights.iter().flatten().cloned().sum::<Fraction>();
        let (knows, possible): (_, Vec<_>) = counts
            .keys()
            .cloned()
            .partition(|fluent| counts[fluent] == self.states.len());
        Ok(Knowledge {
            states: self.states.len(),
            odds: possible
                .iter()
                .filter_map(|own| Some(masses.get(own)? / &total))
                .collect(),
            knows,
            possible,
        })
    }
}
