//! One question about a game, with its answer so far.

use std::sync::Arc;

use super::formula_work::FormulaWork;
use super::outcome::{Method, Outcome, Verdict};
use super::referee::Referee;
use super::request::Check;
use crate::epistemic::Fact;
use crate::formula::{FormulaId, Formulas, Query};
use crate::game::Game;
use crate::gdl::RoleId;
use crate::playout::Aim;
use crate::symbolic::Target;

#[derive(Clone)]
pub(super) enum Subject {
    Check(Check),
    Formula(Arc<FormulaWork>),
}

/// What the latest proof that failed has left behind.
#[derive(Clone, Default)]
pub(super) struct Lead {
    /// How many have failed.
    pub(super) number: usize,
    pub(super) obstacle: Option<String>,
    pub(super) aim: Option<Arc<Aim>>,
}

#[derive(Clone)]
pub(super) struct Task {
    pub(super) lead: Lead,
    pub(super) subject: Subject,
    pub(super) player: Option<RoleId>,
    pub(super) outcome: Outcome,
    pub(super) referee: Arc<Referee>,
}

impl Task {
    pub(super) fn is_open(&self) -> bool {
        match &self.subject {
            Subject::Check(_) => self.outcome.verdict == Verdict::Unknown,
            Subject::Formula(work) => {
                self.outcome.verdict == Verdict::Unknown || work.wants_score(&self.outcome)
            }
        }
    }

    /// The formula, if a user asked it.
    pub(super) fn query(&self) -> Option<&Query> {
        match &self.subject {
            Subject::Formula(work) => work.query(),
            Subject::Check(_) => None,
        }
    }

    /// The named check that it decides, if it is one.
    pub(super) fn check(&self) -> Option<Check> {
        match &self.subject {
            Subject::Formula(work) => work.check(),
            Subject::Check(check) => Some(*check),
        }
    }

    /// The named check, while it is undecided.
    pub(super) fn open_check(&self) -> Option<Check> {
        if let Subject::Check(check) = self.subject {
            self.is_open().then_some(check)
        } else {
            None
        }
    }

    /// What the player ought to know, while that is undecided.
    pub(super) fn open_fact(&self) -> Option<Fact> {
        self.open_check().and_then(Check::fact)
    }

    pub(super) fn conclude(&mut self, holds: bool, method: Method) {
        (self.outcome.verdict, self.outcome.method) = (holds.into(), Some(method));
        (self.outcome.reason, self.outcome.stopped) = (None, None);
    }

    /// Concludes from a proof that what it asks about, such as a fault or a win, never comes about.
    pub(super) fn conclude_unreachable(&mut self, method: Method) {
        self.conclude(!self.is_existential(), method);
    }

    /// Whether one play can show that it holds, rather than that it fails.
    pub(super) fn is_existential(&self) -> bool {
        match &self.subject {
            Subject::Check(check) => *check == Check::Winnability,
            Subject::Formula(work) => work.is_existential(),
        }
    }

    /// Whether it is open, and waits for such a play.
    pub(super) fn seeks_example(&self) -> bool {
        self.is_open() && self.is_existential()
    }

    /// Whether it is open, and of a kind that regression takes.
    pub(super) fn is_contest(&self) -> bool {
        self.is_open()
            && matches!(&self.subject, Subject::Formula(work) if work.contest().is_some())
    }

    /// While it is open, the kind of state whose reachability decides it, if there is one.
    pub(super) fn target(&self, game: &Game) -> Option<Target<'_>> {
        match (&self.subject, self.player) {
            _ if !self.is_open() => None,
            (Subject::Check(Check::Playability), _) => Some(Target::DeadEnd),
            (Subject::Check(Check::Goals), _) => Some(Target::BadGoals(game.players())),
            (Subject::Check(Check::Winnability), Some(player)) => Some(Target::Win(player)),
            (Subject::Formula(work), _) => work
                .sought()
                .filter(|(formulas, bad)| formulas.traits(*bad).is_about_state())
                .map(|(formulas, bad)| Target::Formula(formulas, bad)),
            (Subject::Check(_), _) => None,
        }
    }

    /// While it is open, what would violate it, if that speaks of knowledge about the state.
    pub(super) fn doubt(&self) -> Option<(&Formulas, FormulaId)> {
        let Subject::Formula(work) = &self.subject else {
            return None;
        };
        (work.sought())
            .filter(|(formulas, bad)| self.is_open() && !formulas.traits(*bad).is_about_state())
    }

    /// For a lemma, the formula that violates it.
    pub(super) fn lemma(&self) -> Option<(&Formulas, FormulaId)> {
        match &self.subject {
            Subject::Formula(work) if work.is_lemma => work.sought(),
            _ => None,
        }
    }

    /// Whether it is open, and of a kind that needs no state graph.
    pub(super) fn suits_any_engine(&self) -> bool {
        self.is_open()
            && !matches!(&self.subject, Subject::Formula(work) if work.sought().is_none())
    }
}
