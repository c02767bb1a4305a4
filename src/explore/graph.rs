//! The state graph, whole or as far as it has been explored.

use std::ops::Range;

use super::labels::{Labels, ProfileId, StepId};
use crate::collections::NarrowVec;
use crate::error::Error;
use crate::game::{System, Trace};
use crate::gdl::Term;
use crate::id::id_type;
use crate::limits::Budget;
use crate::machine::{Attempts, Positions, Status};

id_type! {
    /// A reachable state. States are numbered breadth first, by source and then by joint move.
    StateId
}

/// A transition with its labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub(crate) target: StateId,
    pub(crate) step: StepId,
}

/// The size of a game, or of as much as was seen of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Totals {
    pub(crate) states: u64,
    pub(crate) transitions: u64,
    pub(crate) terminal_states: u64,
    pub(crate) dead_ends: u64,
}

/// States and transitions.
///
/// The first states are *expanded* (their transitions are known), those up to some later one are
/// *described* (their profiles are known), and the rest are only found. Exploring further changes
/// no id. Terminal states and dead ends have no transitions: stop moves are not stored.
pub(crate) struct StateGraph {
    pub(super) system: System,
    pub(super) width: usize,
    pub(super) states: Vec<u64>,
    /// Layer `k`, the states first reached in round `k`, is `layers[k]..layers[k + 1]`.
    pub(super) layers: Vec<usize>,
    pub(super) expanded: usize,
    pub(super) transitions: u64,
    pub(super) is_layered: bool,
    pub(super) labels: Labels,
    pub(super) profiles: NarrowVec,
    /// By profile.
    pub(super) census: Vec<(StateId, u64)>,
    /// By state after the first: where it was first reached from, and by which joint move.
    pub(super) parents: Vec<StateId>,
    pub(super) arrivals: NarrowVec,
    /// The first state whose edges are still kept.
    pub(super) first_kept: usize,
    /// By kept state: the twin whose edges it shares. Empty in a game without twins.
    pub(super) edge_owners: Vec<StateId>,
    pub(super) edge_bounds: Vec<u32>,
    pub(super) targets: Vec<StateId>,
    pub(super) steps: NarrowVec,
}

impl StateGraph {
    pub(crate) const INITIAL: StateId = StateId::new(0);

    pub(super) fn new(system: &System) -> Self {
        Self {
            system: system.clone(),
            width: system.machine().width(),
            states: system.machine().initial(),
            layers: vec![0, 1],
            expanded: 0,
            transitions: 0,
            is_layered: true,
            labels: Labels::new(system.game()),
            profiles: NarrowVec::default(),
            census: Vec::new(),
            parents: Vec::new(),
            arrivals: NarrowVec::default(),
            first_kept: 0,
            edge_owners: Vec::new(),
            edge_bounds: vec![0],
            targets: Vec::new(),
            steps: NarrowVec::default(),
        }
    }

    /// Drops all edges; the next ones added are those of state `first_kept`.
    pub(super) fn forget_edges(&mut self, first_kept: usize) {
        self.first_kept = first_kept;
        self.edge_owners.clear();
        self.edge_bounds.truncate(1);
        self.targets.clear();
    }

    pub(crate) fn system(&self) -> &System {
        &self.system
    }

    pub(crate) fn labels(&self) -> &Labels {
        &self.labels
    }

    /// The number of states found.
    pub(crate) fn len(&self) -> usize {
        self.states.len() / self.width
    }

    pub(crate) fn described(&self) -> usize {
        self.profiles.len()
    }

    pub(crate) fn expanded(&self) -> usize {
        self.expanded
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.expanded == self.len()
    }

    /// Whether every known transition leads exactly one layer deeper, so that each state belongs
    /// to one round and there is no cycle.
    pub(crate) fn is_layered(&self) -> bool {
        self.is_layered
    }

    /// Whether all developments of a round are in the graph, with their last states described.
    pub(crate) fn covers(&self, round: usize) -> bool {
        let Range { start, end } = self.layer_range(round);
        self.is_complete()
            || round < self.layers.len() - 1 && self.expanded >= start && self.described() >= end
    }

    /// The number of rounds, from round 0 on, that an incomplete graph covers.
    pub(crate) fn rounds_covered(&self) -> usize {
        (0..self.layers.len())
            .take_while(|&round| self.covers(round))
            .count()
    }

    pub(crate) fn layer_range(&self, round: usize) -> Range<usize> {
        let bound = |layer: usize| self.layers.get(layer).copied().unwrap_or(self.len());
        bound(round)..bound(round.saturating_add(1))
    }

    /// The states first reached in a round.
    pub(crate) fn layer(&self, round: usize) -> impl Iterator<Item = StateId> + use<> {
        self.layer_range(round).map(StateId::new)
    }

    /// The first round in which a state is reached.
    pub(crate) fn depth(&self, state: StateId) -> usize {
        self.layers.partition_point(|&start| start <= state.index()) - 1
    }

    #[inline]
    pub(crate) fn packed(&self, state: StateId) -> &[u64] {
        &self.states[state.index() * self.width..][..self.width]
    }

    /// Some consecutive states, packed end to end as a machine takes them.
    pub(crate) fn packed_range(&self, states: Range<usize>) -> &[u64] {
        &self.states[states.start * self.width..states.end * self.width]
    }

    pub(crate) fn fluents(&self, state: StateId) -> Vec<Term> {
        self.system.machine().fluents(self.packed(state))
    }

    #[inline]
    pub(crate) fn profile(&self, state: StateId) -> ProfileId {
        ProfileId::new(self.profiles.get(state.index()) as usize)
    }

    #[inline]
    pub(crate) fn status(&self, state: StateId) -> Status {
        self.labels.status(self.profile(state))
    }

    /// The first state with a profile. Later profiles have later first states.
    pub(crate) fn first_state(&self, profile: ProfileId) -> StateId {
        self.census[profile.index()].0
    }

    pub(crate) fn totals(&self) -> Totals {
        Totals {
            states: self.len() as u64,
            transitions: self.transitions,
            terminal_states: self.count(Status::Terminal),
            dead_ends: self.count(Status::DeadEnd),
        }
    }

    /// The number of described states with a status.
    pub(crate) fn count(&self, status: Status) -> u64 {
        let matching = self
            .labels
            .profiles()
            .filter(|&profile| self.labels.status(profile) == status);
        matching.map(|profile| self.census[profile.index()].1).sum()
    }

    /// The numbers of an expanded state's transitions. Twins have the same.
    #[inline]
    pub(crate) fn edge_range(&self, state: StateId) -> Range<usize> {
        let owner = self
            .edge_owners
            .get(state.index() - self.first_kept)
            .unwrap_or(&state);
        let position = owner.index() - self.first_kept;
        self.edge_bounds[position] as usize..self.edge_bounds[position + 1] as usize
    }

    /// Where each joint move leads from an expanded state. Joint moves are in lexicographic order
    /// of the legal moves, the last role's changing fastest.
    #[inline]
    pub(crate) fn successors(&self, state: StateId) -> &[StateId] {
        &self.targets[self.edge_range(state)]
    }

    /// Needs [`Detail::Full`](super::Detail::Full).
    #[inline]
    pub(crate) fn edge(&self, number: usize) -> Edge {
        Edge {
            target: self.targets[number],
            step: StepId::new(self.steps.get(number) as usize),
        }
    }

    /// Like [`successors`](Self::successors), with labels. Needs [`Detail::Full`](super::Detail::Full).
    #[inline]
    pub(crate) fn edges(&self, state: StateId) -> impl ExactSizeIterator<Item = Edge> + Clone {
        self.edge_range(state).map(|number| self.edge(number))
    }

    pub(crate) fn joint_move(&self, step: StepId) -> Vec<Term> {
        let labels = self
            .system
            .game()
            .role_ids()
            .map(|role| self.labels.chosen(step, role));
        labels
            .map(|label| self.system.machine().term(label))
            .collect()
    }

    pub(crate) fn trace_of_steps(&self, steps: impl IntoIterator<Item = StepId>) -> Trace {
        Trace::new(
            self.system.game().roles(),
            steps
                .into_iter()
                .map(|step| self.joint_move(step))
                .collect(),
        )
    }

    /// The first of the shortest paths to a state: each state left, and the joint move's number.
    pub(crate) fn path_to(&self, mut state: StateId) -> Vec<(StateId, usize)> {
        let mut path = Vec::new();
        while let Some(position) = state.index().checked_sub(1) {
            state = self.parents[position];
            path.push((state, self.arrivals.get(position) as usize));
        }
        path.reverse();
        path
    }

    /// The joint moves along a path.
    pub(crate) fn trace_of_path(
        &self,
        path: &[(StateId, usize)],
        budget: &Budget,
    ) -> Result<Trace, Error> {
        let (roles, machine) = (self.system.game().roles(), self.system.machine());
        let states: Vec<u64> = path
            .iter()
            .flat_map(|&(state, _)| self.packed(state))
            .copied()
            .collect();
        let mut positions = Positions::default();
        self.system
            .worker()
            .describe(&states, &mut positions, budget)?;
        let mut attempts = Attempts::default();
        attempts.reset(roles.len());
        for (round, &(_, number)) in path.iter().enumerate() {
            positions.joint_moves(round, number as u64..number as u64 + 1, &mut attempts);
        }
        let joint_move = |round| {
            attempts
                .joint_move(round)
                .map(|label| machine.term(label))
                .collect()
        };
        Ok(Trace::new(roles, (0..path.len()).map(joint_move).collect()))
    }

    /// A shortest trace to a state. Needs [`Detail::Traces`](super::Detail::Traces) or more.
    pub(crate) fn trace_to(&self, state: StateId, budget: &Budget) -> Result<Trace, Error> {
        self.trace_of_path(&self.path_to(state), budget)
    }
}
