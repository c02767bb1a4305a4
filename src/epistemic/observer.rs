//! What someone makes of each move.

use std::sync::Arc;

use super::arrow::Move;
use super::knowledge_sets::Signal;
use crate::collections::PairTable;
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

    /// `part` gives a small number for what a member makes of a step.
    fn new(
        graph: &StateGraph,
        group: &[RoleId],
        part: impl Fn(StepId, RoleId) -> usize,
        at_stop: Option<Signal>,
    ) -> Self {
        let mut by_step = vec![0; graph.labels().steps().len()];
        for &role in group {
            let mut signals = PairTable::default();
            for (signal, step) in by_step.iter_mut().zip(graph.labels().steps()) {
                *signal = signals.insert(part(step, role) as u32, *signal).0;
            }
        }
        Self {
            by_step: by_step.into(),
            at_stop,
        }
    }

    /// A small number for each signal.
    pub(super) fn compact(signal: Signal) -> u32 {
        signal.wrapping_sub(Self::STOP)
    }

    /// What the members observe between them.
    pub(crate) fn of_group(graph: &StateGraph, group: &[RoleId]) -> Self {
        let part = |step, role| graph.labels().observation(step, role).index();
        Self::new(graph, group, part, Some(Self::STOP))
    }

    /// Someone who sees only that a move is made, and gets `at_stop` once none is.
    pub(super) fn blind(graph: &StateGraph, at_stop: Signal) -> Self {
        Self::new(graph, &[], |_, _| 0, Some(at_stop))
    }

    /// The members' moves.
    pub(crate) fn of_moves(graph: &StateGraph, group: &[RoleId]) -> Self {
        let part = |step, role| graph.labels().chosen(step, role).index();
        Self::new(graph, group, part, Some(Self::STOP))
    }

    /// The members' moves, where stopping looks like `noop` from each.
    pub(crate) fn of_moves_or_noop(graph: &StateGraph, group: &[RoleId]) -> Self {
        let (moves, labels) = (Self::of_moves(graph, group), graph.labels());
        let noop = graph.system().machine().label(&Term::named("noop", []));
        let is_idle = |&step: &StepId| {
            group
                .iter()
                .all(|&own| Some(labels.chosen(step, own)) == noop)
        };
        let idle = labels.steps().find(is_idle);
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
        let part = |step, role| graph.labels().percepts(step, role).index();
        Self::new(graph, group, part, (!last).then_some(Self::STOP))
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
