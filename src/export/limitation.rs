//! What other languages cannot express.

use crate::error::Error;
use crate::game::{Game, System};
use crate::ground::GroundGame;
use crate::limits::Stop;
use crate::source::{Code, Diagnostic, Source, Span};

pub(super) fn refusal(game: &Game, reason: impl Into<String>) -> Diagnostic {
    Diagnostic::about_file(Code::Export, reason, game.rules().source())
}

pub(super) fn ground_game(system: &System) -> Result<&GroundGame, Stop> {
    system.ground_game().ok_or(Stop::Ungrounded)
}

/// The ground game for a language without recursion.
pub(super) fn loop_free(system: &System) -> Result<GroundGame, Error> {
    let unrolled = ground_game(system)?.unrolled();
    Ok(unrolled.ok_or_else(|| {
        refusal(
            system.game(),
            "the game's recursive rules are too large to unroll, and the target has no recursion",
        )
    })?)
}

/// Sharing is lost in writing a formula out, so it could otherwise grow exponentially.
const LONGEST_FORMULA: usize = 10_000_000;
pub(super) const DEEPEST_FORMULA: usize = 1_000;

/// Why a formula has no translation.
pub(super) enum Obstacle {
    /// What the language cannot state.
    Lacks(&'static str),
    Stopped(Stop),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Obstacle {
    pub(super) fn into_error(self, language: &str, source: &Source, span: Span) -> Error {
        match self {
            Self::Stopped(stop) => stop.into(),
            Self::Lacks(what) => {
                let message = format!("{language} cannot state {what}");
                Diagnostic::error(Code::Export, message, source, span).into()
            }
        }
    }
}

pub(super) type Translation = Result<String, Obstacle>;

pub(super) fn within_limit(text: String) -> Translation {
    if text.len() > LONGEST_FORMULA {
        Err(Obstacle::Lacks("a formula this large"))
    } else {
        Ok(text)
    }
}
