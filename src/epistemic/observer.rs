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

    /// `parts` gives, by step, a small number for what a member makes of it.
    fn new<Parts: IntoIterator<Item = u32>>(
        graph: &StateGraph,
        group: &[RoleId],
        parts: impl Fn(RoleId) -> Parts,
        at_stop: Option<Signal>,
    ) -> Self {
        let mut by_step = vec![0; graph.labels().steps().len()];
        for &role in group {
            let mut signals = PairTable::default();
            for (signal, part) in by_step.iter_mut().zip(parts(role)) {
                *signal = signals.insert(part, *signal).0;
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
        let parts = |role| graph.observations(role).by_step.iter().copied();
        Self::new(graph, group, parts, Some(Self::STOP))
    }

    /// Someone who sees only that a move is made, and gets `at_stop` once none is.
    pub(super) fn blind(graph: &StateGraph, at_stop: Signal) -> Self {
        Self::new(graph, &[], |_| None, Some(at_stop))
    }

    /// The members' moves.
    pub(crate) fn of_moves(graph: &StateGraph, group: &[RoleId]) -> Self {
        let labels = graph.labels();
        let parts =
            |role| (labels.steps()).map(move |step| labels.chosen(step, role).index() as u32);
        Self::new(graph, group, parts, Some(Self::STOP))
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
        let parts = |role| graph.perceptions(role).by_step;
        Self::new(graph, group, parts, (!last).then_some(Self::STOP))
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
