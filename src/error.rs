//! The library's error type.

use crate::gdl::{Diagnostic, Diagnostics};
use crate::limits::Stop;

/// Why a question about a game has no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The game, or a formula, program or trace given with it, is invalid.
    #[error(transparent)]
    Invalid(#[from] Diagnostics),
    /// A limit ended the work.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic.into())
    }
}
