//! The states that one player considers possible along one play, found without a state graph.

use std::collections::BTreeMap;

use crate::collections::SliceTable;
use crate::error::Error;
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Positions};

/// What a player with perfect recall and imperfect information makes of a development.
#[derive(Clone)]
pub(crate) struct Belief {
    player: RoleId,
    states: SliceTable<u64>,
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
}

impl Belief {
    pub(crate) fn initial(system: &System, player: RoleId) -> Self {
        let mut states = SliceTable::default();
        states.insert(&system.machine().initial());
        Self { player, states }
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
        for sources in self.states.slices().items().chunks(batch * width) {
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
                        states.insert(successor);
                    }
                }
            }
        }
        Ok(Self {
            player: self.player,
            states,
        })
    }

    pub(crate) fn knowledge(&self, system: &System, budget: &Budget) -> Result<Knowledge, Stop> {
        let (mut counts, mut ticker) = (BTreeMap::<Term, usize>::new(), budget.ticker());
        for state in self.states.slices().iter() {
            let fluents = system.machine().fluents(state);
            ticker.tick(8 * fluents.len())?;
            (fluents.into_iter()).for_each(|fluent| *counts.entry(fluent).or_default() += 1);
        }

        let (knows, possible) = counts
            .keys()
            .cloned()
            .partition(|fluent| counts[fluent] == self.states.len());
        Ok(Knowledge {
            states: self.states.len(),
            knows,
            possible,
        })
    }
}
