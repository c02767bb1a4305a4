//! Reading traces that users give.

use serde_json::{Map, Value};

use super::game::Game;
use super::replay::{IllegalMove, ReplayError};
use super::trace::Trace;
use crate::error::Error;
use crate::gdl::{Code, Diagnostic, Source, Term, did_you_mean, parse_term};
use crate::wording::abridged;

impl Trace {
    /// Reads a JSON list of joint moves.
    pub(crate) fn parse(source: &Source, game: &Game) -> Result<Self, Diagnostic> {
        let rounds: Vec<Map<String, Value>> = source.parse_json(Code::Trace)
            .map_err(|error| error.with_hint(r#"a trace is a list of joint moves, such as [{"white": "mark(1,1)", "black": "noop"}]"#))?;
        let joint_move = |(round, entries): (usize, &Map<String, Value>)| {
            let texts = entries.iter().map(|(role, chosen)| {
                (
                    role.as_str(),
                    chosen
                        .as_str()
                        .map_or_else(|| chosen.to_string(), str::to_owned),
                )
            });
            game.joint_move(texts).map_err(|cause| {
                Diagnostic::about_file(
                    Code::Trace,
                    format!("in the joint move of round {round}, {cause}"),
                    source,
                )
            })
        };
        Ok(Self::new(
            game.roles(),
            rounds
                .iter()
                .enumerate()
                .map(joint_move)
                .collect::<Result<_, _>>()?,
        ))
    }
}

impl Game {
    /// A joint move from the texts of roles and their moves, or what is wrong with them.
    pub(crate) fn joint_move<'a>(
        &self,
        entries: impl Iterator<Item = (&'a str, String)>,
    ) -> Result<Vec<Term>, String> {
        let mut moves = vec![None; self.roles().len()];
        for (name, chosen) in entries {
            let role = self.role_named(name)?;
            let chosen = parse_term(&chosen).ok_or_else(|| format!("`{chosen}` is not a move"))?;
            if moves[role.index()].replace(chosen).is_some() {
                return Err(format!("{name} has two moves"));
            }
        }
        moves
            .into_iter()
            .zip(self.roles())
            .map(|(chosen, role)| chosen.ok_or_else(|| format!("{role} has no move")))
            .collect()
    }
}

impl IllegalMove {
    /// What could have been played instead.
    pub(crate) fn hint(&self) -> Option<String> {
        let Self::NotLegal { chosen, legal, .. } = self else {
            return None;
        };
        Some(match did_you_mean(&chosen.to_string(), legal) {
            _ if legal.is_empty() => "it has no legal move".to_owned(),
            Some(suggestion) => format!("{suggestion} The legal moves are {}", abridged(legal, 12)),
            None => format!("the legal moves are {}", abridged(legal, 12)),
        })
    }
}

impl ReplayError {
    /// Blames an illegal move on the file that holds the trace.
    pub(crate) fn in_file(self, source: &Source) -> Error {
        match self {
            Self::Illegal(illegal) => {
                Diagnostic::about_file(Code::Trace, illegal.to_string(), source)
                    .with_optional_hint(illegal.hint())
                    .into()
            }
            Self::Failed(error) => error,
        }
    }
}
