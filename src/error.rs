//! The library's error type.

use crate::limits::Stop;
use crate::source::{Diagnostic, Diagnostics};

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
    /// Epigame caught itself in a fault, such as two engines that disagree, and gives no verdict.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn internal(cause: impl Into<String>) -> Self {
        Self::Internal(cause.into())
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic.into())
    }
}

/// The result of work that can be done without: none if a limit ended it.
pub(crate) fn unless_stopped<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Stopped(_)) => Ok(None),
        result => result.map(Some),
    }
}
