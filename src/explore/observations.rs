//! What each role makes of a graph's steps. With many roles this can outweigh the graph, so it is
//! worked out only for the roles that are asked about.

use super::graph::StateGraph;
use super::labels::{Observations, StepId};
use crate::collections::SliceTable;
use crate::game::Information;
use crate::gdl::RoleId;
use crate::machine::Label;

impl StateGraph {
    /// All steps by the role's move and percepts or, with perfect information, by the joint move.
    pub(crate) fn observations(&self, role: RoleId) -> &Observations {
        let owner = match self.system.game().information() {
            Information::Perfect => 0,
            Information::Imperfect => role.index(),
        };
        self.labels.observations[owner]
            .get_or_init(|| self.observations_of(self.labels.steps(), role))
    }

    /// Like [`observations`](Self::observations), by position among some steps.
    pub(crate) fn observations_of(
        &self,
        steps: impl Iterator<Item = StepId>,
        role: RoleId,
    ) -> Observations {
        let (labels, machine) = (&self.labels, self.system.machine());
        sort(steps, |step, key| match self.system.game().information() {
            Information::Perfect => key.extend_from_slice(labels.parts(step).0),
            Information::Imperfect => {
                key.push(labels.chosen(step, role).index() as u64);
                machine.percept_key(labels.parts(step).1, role, key);
            }
        })
    }

    /// All steps by the role's percepts alone.
    pub(crate) fn perceptions(&self, role: RoleId) -> Observations {
        sort(self.labels.steps(), |step, key| {
            (self.system.machine()).percept_key(self.labels.parts(step).1, role, key);
        })
    }

    /// The role's percepts in term order.
    pub(crate) fn percepts(&self, step: StepId, role: RoleId) -> Vec<Label> {
        (self.system.machine()).percepts(self.labels.parts(step).1, role)
    }
}

fn sort(
    steps: impl Iterator<Item = StepId>,
    write_key: impl Fn(StepId, &mut Vec<u64>),
) -> Observations {
    let (mut kinds, mut key) = (SliceTable::default(), Vec::new());
    let by_step = steps.map(|step| {
        key.clear();
        write_key(step, &mut key);
        kinds.insert(&key).0 as u32
    });
    Observations {
        by_step: by_step.collect(),
        count: kinds.len(),
    }
}
