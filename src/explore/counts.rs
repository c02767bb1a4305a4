//! The size of a game: its states, transitions and developments.

use num_bigint::BigUint;

use super::counting::PathCounts;
use super::explorer::Explorer;
use super::graph::{StateGraph, StateId};
use crate::error::Error;
use crate::limits::{Budget, Stop};

/// The last round counted in a cyclic game, unless another is asked for.
pub(crate) const CYCLIC_ROUNDS: usize = 12;

/// What counting found, as far as it came.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    /// By round. Every entry is exact.
    pub(crate) developments: Vec<BigUint>,
    /// Unknown in an incomplete graph without a cycle.
    pub(crate) cyclic: Option<bool>,
    /// About how many digits the counts have in all. That can grow as the square of the rounds.
    pub(crate) digits: usize,
}

impl Counts {
    /// Explores up to `rounds`, or all of the game, and counts the developments of each round.
    pub(crate) fn count(
        &mut self,
        explorer: &mut Explorer,
        rounds: Option<usize>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut paths = PathCounts::new();
        self.developments = vec![paths.total().clone()];
        // A layered graph drops its edges, so it is counted as it grows.
        while explorer.graph().is_layered() && self.wants_more(&paths, rounds) {
            explorer.expand_layer(self.developments.len() - 1, budget)?;
            if explorer.graph().is_layered() {
                self.extend(&mut paths, explorer.graph(), budget)?;
            }
        }
        let explored = explorer.explore_to(rounds, budget);
        let graph = explorer.graph();
        let budget = &if explored.is_ok() {
            budget.clone()
        } else {
            budget.grace()
        };
        self.cyclic =
            Some(graph.has_cycle(budget)?).filter(|&cyclic| cyclic || graph.is_complete());
        let last_round = rounds.or((self.cyclic == Some(true)).then_some(CYCLIC_ROUNDS));
        while self.wants_more(&paths, last_round) && graph.covers(self.developments.len()) {
            self.extend(&mut paths, graph, budget)?;
        }
        self.developments
            .truncate(last_round.map_or(usize::MAX, |last| last.saturating_add(1)));
        explored?;
        if graph.is_complete() {
            Ok(())
        } else {
            Err(Stop::Rounds.into())
        }
    }

    fn wants_more(&self, paths: &PathCounts, last_round: Option<usize>) -> bool {
        !paths.is_exhausted() && last_round.is_none_or(|last| self.developments.len() <= last)
    }

    fn extend(
        &mut self,
        paths: &mut PathCounts,
        graph: &StateGraph,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let layer = graph.layer_range(self.developments.len());
        let window = if graph.is_layered() {
            layer
        } else {
            0..layer.end
        };
        let successors = |state| {
            graph
                .successors(StateId::new(state))
                .iter()
                .map(|target| target.index())
        };
        paths.extend(window, successors, budget)?;
        if !paths.is_exhausted() {
            self.record(paths.total().clone(), budget)?;
        }
        Ok(())
    }

    /// Adds the developments of the next round.
    pub(super) fn record(&mut self, developments: BigUint, budget: &Budget) -> Result<(), Stop> {
        self.digits += developments.bits() as usize * 3 / 10;
        if !self.developments.is_empty() {
            budget.admit_output(self.digits)?;
        }
        self.developments.push(developments);
        Ok(())
    }
}
