//! Exit codes, and the ways a command can end without its result.

use epigame::{Diagnostics, DrawError, Error, OutputError, Stop, UnknownRole, Verdict};

pub(super) const EXIT_CODES: &str = "Exit codes: 0 all holds, 1 something fails, 2 bad usage or input, 3 unknown or cut short, \
     4 internal error.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Done = 0,
    Fails = 1,
    BadInput = 2,
    Unknown = 3,
    Internal = 4,
}

impl Exit {
    pub(super) fn unless_stopped(stop: Option<Stop>) -> Self {
        stop.map_or(Self::Done, |_| Self::Unknown)
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Done,
            Verdict::Fails => Self::Fails,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

#[derive(Debug)]
pub(super) enum Failure {
    Invalid(Diagnostics),
    /// Bad usage, or output that cannot be written.
    Usage(String),
    Limit(String),
    Internal(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(diagnostics) => Self::Invalid(diagnostics),
            Error::Stopped(stop) => stop.into(),
            other => Self::Internal(other.to_string()),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Limit(stop.to_string())
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Invalid(diagnostics)
    }
}

impl From<DrawError> for Failure {
    fn from(error: DrawError) -> Self {
        match error {
            DrawError::Stopped(stop) => stop.into(),
            DrawError::Replay(error) => error.into(),
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<UnknownRole> for Failure {
    fn from(error: UnknownRole) -> Self {
        Self::Usage(error.to_string())
    }
}
