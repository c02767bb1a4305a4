//! What shows that a formula or a check holds or fails.

use super::strategy::Strategy;
use crate::formula::FormulaId;
use crate::game::Trace;
use crate::gdl::Term;
use crate::odds::Fraction;

/// What an explanation takes to be so in the state that an exhibit shows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    /// A formula about the state.
    pub(crate) formula: FormulaId,
    pub(crate) value: bool,
}

/// One development in an explanation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exhibit {
    /// Without stop moves, so it may end before `round`.
    pub trace: Trace,
    /// The round that matters.
    pub round: usize,
    /// The round that the last move leads back to, for a play that never ends.
    pub loop_start: Option<usize>,
    /// Who cannot tell it from the exhibit before.
    pub confused: Vec<Term>,
    /// The round of this play that they confuse with that exhibit's `round`.
    pub confused_at: usize,
    /// Which parts of a formula are true or false here, in words.
    pub notes: Vec<String>,
    /// What a replay must bear out at `round`.
    pub(crate) claim: Option<Claim>,
}

impl Exhibit {
    pub(crate) fn new(trace: Trace) -> Self {
        Self {
            round: trace.round(),
            confused_at: trace.round(),
            trace,
            loop_start: None,
            confused: Vec::new(),
            notes: Vec::new(),
            claim: None,
        }
    }

    /// The round of the trace whose state a round of the whole play has, if play stops or loops
    /// where the trace ends.
    pub(crate) fn position(&self, round: usize) -> usize {
        let length = self.trace.round();
        match self.loop_start {
            Some(start) if round >= length => start + (round - start) % (length - start),
            _ => round.min(length),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) exhibits: Vec<Exhibit>,
    pub(crate) strategy: Option<Strategy>,
    /// For a formula that starts with `Pr`, the probability.
    pub(crate) value: Option<Fraction>,
}
