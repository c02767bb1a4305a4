//! What someone makes of each move.

use std::sync::Arc;

use super::arrow::Move;
use super::knowledge_sets::Signal;
use crate::collections::SliceTable;
use crate::explore::{StateGraph, StepId};
use crate::game::Information;
use crate::gdl::{RoleId, Term};

/// A way of reducing each move to a signal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Observer {
    by_step: Arc<[Signal]>,
    /// `None` repeats the last signal.
    pub(super) at_stop: Option<Signal>,
}

impl Observer {
    /// The signal of round 0.
    pub(crate) const START: Signal = Signal::MAX - 1;
    pub(super) const STOP: Signal = Signal::MAX - 2;

    fn new(
        graph: &StateGraph,
        key: impl Fn(StepId) -> Vec<usize>,
        at_stop: Option<Signal>,
    ) -> Self {
        let mut signals = SliceTable::default();
        Self {
            by_step: graph
                .labels()
                .steps()
                .map(|step| signals.insert(&key(step)).0 as Signal)
                .collect(),
            at_stop,
        }
    }

    /// What the members observe between them.
    pub(crate) fn of_group(graph: &StateGraph, group: &[RoleId]) -> Self {
        if let [only] = *group {
            // These are numbered in order of first appearance already.
            let labels = graph.labels();
            let signal = |step| labels.observation(step, only).index() as Signal;
            return Self {
                by_step: labels.steps().map(signal).collect(),
                at_stop: Some(Self::STOP),
            };
        }
        let key = |step| {
            group
                .iter()
                .map(|&role| graph.labels().observation(step, role).index())
                .collect()
        };
        Self::new(graph, key, Some(Self::STOP))
    }

    /// Someone who sees only that a move is made, and gets `at_stop` once none is.
    pub(super) fn blind(graph: &StateGraph, at_stop: Signal) -> Self {
        Self {
            by_step: graph.labels().steps().map(|_| 0).collect(),
            at_stop: Some(at_stop),
        }
    }

    /// The members' moves.
    pub(crate) fn of_moves(graph: &StateGraph, group: &[RoleId]) -> Self {
        Self::new(
            graph,
            |step| {
                group
                    .iter()
                    .map(|&role| graph.labels().chosen(step, role).index())
                    .collect()
            },
            Some(Self::STOP),
        )
    }

    /// The members' moves, where stopping looks like `noop` from each.
    pub(crate) fn of_moves_or_noop(graph: &StateGraph, group: &[RoleId]) -> Self {
        let moves = Self::of_moves(graph, group);
        let noop = Term::named("noop", []);
        let is_noop = |step, role| {
            graph
                .system()
                .machine()
                .term(graph.labels().chosen(step, role))
                == noop
        };
        let idle = graph
            .labels()
            .steps()
            .find(|&step| group.iter().all(|&role| is_noop(step, role)));
        Self {
            at_stop: idle
                .map(|step| moves.by_step[step.index()])
                .or(moves.at_stop),
            ..moves
        }
    }

    /// What the members go by under `egdl`: their percepts, or with perfect information the joint
    /// move. A stopped play keeps it.
    pub(crate) fn of_lasting_percepts(graph: &StateGraph, group: &[RoleId]) -> Self {
        match graph.system().game().information() {
            Information::Perfect => Self {
                at_stop: None,
                ..Self::of_group(graph, group)
            },
            Information::Imperfect => Self::of_percepts(graph, group, true),
        }
    }

    /// The members' percepts. A stopped play keeps them if they `last`, and otherwise has none.
    pub(crate) fn of_percepts(graph: &StateGraph, group: &[RoleId], last: bool) -> Self {
        let key = |step| {
            group
                .iter()
                .map(|&role| graph.labels().percepts(step, role).index())
                .collect()
        };
        Self::new(graph, key, (!last).then_some(Self::STOP))
    }

    /// The signal of a move that follows the signal `last`.
    #[inline]
    pub(crate) fn after(&self, last: Signal, made: Move) -> Signal {
        match made {
            Move::Step(step) => self.by_step[step.index()],
            Move::Stop => self.at_stop.unwrap_or(last),
            Move::Unexplored => Self::START,
        }
    }

    #[inline]
    pub(crate) fn signal(&self, made: Move) -> Signal {
        self.after(Self::START, made)
    }
}
