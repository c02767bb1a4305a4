//! What shows that a formula or a check holds or fails.

use super::strategy::Strategy;
use crate::explore::Trace;
use crate::gdl::Term;

/// One development in an explanation.
#[derive(Clone, Debug)]
pub(crate) struct Exhibit {
    /// Without stop moves, so it may end before `round`.
    pub(crate) trace: Trace,
    /// The round that matters.
    pub(crate) round: usize,
    /// The round that the last move leads back to, for a play that never ends.
    pub(crate) loop_start: Option<usize>,
    /// Who cannot tell it from the exhibit before.
    pub(crate) confused: Vec<Term>,
    pub(crate) notes: Vec<String>,
}

impl Exhibit {
    pub(crate) fn new(trace: Trace) -> Self {
        Self {
            round: trace.round(),
            trace,
            loop_start: None,
            confused: Vec::new(),
            notes: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) exhibits: Vec<Exhibit>,
    pub(crate) strategy: Option<Strategy>,
}
