//! What a session keeps from one question for the next.

use std::collections::BTreeSet;

use crate::compile::Evaluation;
use crate::epistemic::Workings;
use crate::explore::{Detail, Explorer};
use crate::game::System;
use crate::gdl::Relation;

/// A system, with what was asked of it.
pub(super) struct Compiled {
    pub(super) system: System,
    pub(super) watched: BTreeSet<Relation>,
}

impl Compiled {
    pub(super) fn is_grounded(&self) -> bool {
        self.system.outline().is_some()
    }

    /// Whether compiling again would gain nothing. Grounding may have given up for lack of time or
    /// memory that is there now, so only a single play makes do with its failure.
    pub(super) fn serves(&self, watched: &BTreeSet<Relation>, evaluation: Evaluation) -> bool {
        self.watched.is_superset(watched)
            && (self.is_grounded() || evaluation == Evaluation::Prompt)
    }
}

/// The state graph as far as earlier questions explored it, and what they worked out on it.
#[derive(Default)]
pub(crate) struct Explored(Option<(Explorer, Workings)>);

impl Explored {
    /// A search to go on with. One that may look no deeper than some round starts afresh, so that
    /// its answers do not depend on what was asked before.
    pub(crate) fn resume(
        &mut self,
        system: &System,
        detail: Detail,
        last_round: Option<usize>,
    ) -> (Explorer, Workings) {
        let kept = match (last_round, detail) {
            (Some(_), _) => None,
            // Counting reads edges that only a full graph is sure to have kept.
            (None, Detail::Counts) => self.0.take_if(|(kept, _)| kept.detail() == Detail::Full),
            (None, _) => self.0.take().filter(|(kept, _)| kept.detail() >= detail),
        };
        let adopted = kept.and_then(|mut kept| kept.0.adopt(system).then_some(kept));
        let adopted =
            adopted.inspect(|(kept, _)| log::debug!("going on from {} states", kept.graph().len()));
        adopted.unwrap_or_else(|| (Explorer::new(system, detail), Workings::default()))
    }

    /// Like [`resume`](Self::resume), for work that evaluates no formulas.
    pub(crate) fn take(
        &mut self,
        system: &System,
        detail: Detail,
        last_round: Option<usize>,
    ) -> Explorer {
        self.resume(system, detail, last_round).0
    }

    pub(crate) fn keep(&mut self, explorer: Explorer, workings: Workings) {
        if self.0.is_none() && explorer.detail() > Detail::Counts {
            self.0 = Some((explorer, workings));
        }
    }

    pub(crate) fn put_back(&mut self, explorer: Explorer) {
        self.keep(explorer, Workings::default());
    }
}
