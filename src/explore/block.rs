//! Runs of states, described together before their transitions are evaluated.

use std::ops::Range;

use super::detail::Detail;
use super::graph::{StateGraph, StateId};
use super::scratch::Scratch;
use super::twins::Twins;
use crate::error::Error;
use crate::limits::Budget;
use crate::machine::{Attempts, Positions, Status};

/// Consecutive states of one layer, described.
#[derive(Default)]
pub(super) struct Block {
    pub(super) states: Range<usize>,
    positions: Positions,
    /// State `i` of the block has the block's transitions `bounds[i]..bounds[i + 1]`.
    pub(super) bounds: Vec<u64>,
    /// How many more transitions its states share with their twins.
    pub(super) shared: u64,
    /// The block's distinct profiles: for each its first state and number of states.
    kinds: Vec<(usize, u64)>,
    kind_of: Vec<u32>,
}

impl Block {
    pub(super) fn describe(
        &mut self,
        graph: &StateGraph,
        detail: Detail,
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Result<(), Error> {
        scratch.worker.describe(
            graph.packed_range(self.states.clone()),
            &mut self.positions,
            budget,
        )?;
        self.bounds.clear();
        self.bounds.push(0);
        self.kinds.clear();
        self.kind_of.clear();
        scratch.profiles.clear();
        let mut key = Vec::new();
        for state in 0..self.positions.len() {
            self.bounds
                .push(self.bounds[state].saturating_add(self.positions.degree(state)));
            key.clear();
            key.push(self.positions.status(state) as u64);
            self.positions
                .pack_lists(state, detail == Detail::Full, &mut key);
            let (kind, is_new) = scratch.profiles.insert(&key);
            if is_new {
                self.kinds.push((state, 0));
            }
            self.kinds[kind].1 += 1;
            self.kind_of.push(kind as u32);
        }
        Ok(())
    }

    /// Gives the graph the profiles of the block's states.
    pub(super) fn record(&mut self, graph: &mut StateGraph, detail: Detail) {
        let mut profiles = Vec::with_capacity(self.kinds.len());
        for &(state, count) in &self.kinds {
            let profile = graph
                .labels
                .add_profile(&self.positions, state, detail == Detail::Full)
                .index();
            if profile == graph.census.len() {
                graph
                    .census
                    .push((StateId::new(self.states.start + state), 0));
            }
            graph.census[profile].1 += count;
            profiles.push(profile as u32);
        }
        self.kind_of
            .iter_mut()
            .for_each(|kind| *kind = profiles[*kind as usize]);
        graph.profiles.extend(&self.kind_of);
    }

    /// Leaves out the transitions of the states that have an earlier twin.
    pub(super) fn share_edges(&mut self, twins: &mut Twins, graph: &mut StateGraph) {
        self.shared = 0;
        for (position, state) in self.states.clone().map(StateId::new).enumerate() {
            let is_live = self.positions.status(position) == Status::Live;
            let owner = if is_live {
                twins.first(graph, state)
            } else {
                state
            };
            if owner != state {
                self.shared = self.shared.saturating_add(self.positions.degree(position));
            }
            let own = if owner == state {
                self.positions.degree(position)
            } else {
                0
            };
            self.bounds[position + 1] = self.bounds[position].saturating_add(own);
            graph.edge_owners.push(owner);
        }
    }

    pub(super) fn transitions(&self) -> u64 {
        self.bounds[self.bounds.len() - 1]
    }

    pub(super) fn joint_moves(&self, transitions: Range<u64>, attempts: &mut Attempts) {
        let first = self
            .bounds
            .partition_point(|&bound| bound <= transitions.start)
            - 1;
        for (state, pair) in (first..).zip(self.bounds[first..].windows(2)) {
            if pair[0] >= transitions.end {
                break;
            }
            let (start, end) = (pair[0].max(transitions.start), pair[1].min(transitions.end));
            if start < end {
                self.positions
                    .joint_moves(state, start - pair[0]..end - pair[0], attempts);
            }
        }
    }
}
