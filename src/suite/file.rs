//! The format of a regression file.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};

use crate::check::{Check, Engine, Verdict};
use crate::epistemic::View;
use crate::gdl::{Code, Diagnostic, Source};

pub(super) const FORMAT: i64 = 1;

/// From a role to a program's file, relative to the regression file.
pub(super) type Programs = BTreeMap<String, String>;
type ByRole<T> = BTreeMap<String, T>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TestFile {
    #[serde(rename = "format")]
    _format: i64,
    pub(super) game: Option<String>,
    #[serde(default, deserialize_with = "any_case")]
    pub(super) info: Option<Info>,
    #[serde(default)]
    pub(super) programs: Programs,
    pub(super) stats: Option<StatsEntry>,
    #[serde(default)]
    pub(super) check: Vec<CheckEntry>,
    #[serde(default)]
    pub(super) play: Vec<PlayEntry>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Info {
    Auto,
    Perfect,
    Imperfect,
}

/// A count, in quotes where it is too large for TOML.
#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub(super) enum Count {
    Small(u64),
    Large(String),
}

/// In each entry, the fields that are serialised are the expectations.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StatsEntry {
    states: Option<u64>,
    transitions: Option<u64>,
    terminal_states: Option<u64>,
    dead_ends: Option<u64>,
    cyclic: Option<bool>,
    developments: Option<Vec<Count>>,
    pub(super) information_sets: Option<ByRole<Vec<Count>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CheckEntry {
    #[serde(skip_serializing)]
    pub(super) name: Option<String>,
    #[serde(default, skip_serializing, deserialize_with = "any_case")]
    pub(super) property: Option<Check>,
    #[serde(skip_serializing)]
    pub(super) formula: Option<String>,
    #[serde(skip_serializing)]
    pub(super) role: Option<String>,
    #[serde(default, skip_serializing, deserialize_with = "any_case")]
    pub(super) view: View,
    #[serde(skip_serializing)]
    pub(super) rounds: Option<usize>,
    #[serde(default, skip_serializing, deserialize_with = "any_case")]
    pub(super) engine: Engine,
    #[serde(default, skip_serializing)]
    pub(super) programs: Programs,
    #[serde(default, deserialize_with = "any_case")]
    pub(super) verdict: Option<Verdict>,
    pub(super) round: Option<u64>,
    guaranteed: Option<i64>,
}

/// The expectations are about the state after the moves.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlayEntry {
    #[serde(skip_serializing)]
    pub(super) name: Option<String>,
    #[serde(skip_serializing)]
    pub(super) moves: Vec<ByRole<String>>,
    terminal: Option<bool>,
    #[serde(rename = "true")]
    fluents: Option<Vec<String>>,
    legal: Option<ByRole<Vec<String>>>,
    sees: Option<ByRole<Vec<String>>>,
    goal: Option<ByRole<Vec<Count>>>,
}

/// Reads a choice in any letter case.
fn any_case<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let name = String::deserialize(deserializer)?.to_lowercase();
    T::deserialize(serde_json::Value::String(name)).map_err(serde::de::Error::custom)
}

impl TestFile {
    pub(super) fn parse(source: &Source) -> Result<Self, Diagnostic> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<i64>,
        }
        let text = source.without_dash_comments();
        let located = |error: toml_edit::de::Error| {
            Diagnostic::error(
                Code::TestFile,
                error.message(),
                source,
                error.span().unwrap_or_default().into(),
            )
        };
        let refuse = |message: String| Err(Diagnostic::about_file(Code::TestFile, message, source));
        match toml_edit::de::from_str::<Header>(&text)
            .map_err(located)?
            .format
        {
            Some(FORMAT) => {}
            Some(other) => {
                return refuse(format!(
                    "the file has format {other}, but this release reads format {FORMAT}"
                ));
            }
            None => return refuse(format!("the file must start with `format = {FORMAT}`")),
        }
        let file: Self = toml_edit::de::from_str(&text).map_err(located)?;
        for (entry, number) in file.check.iter().zip(1..) {
            if entry.property.is_some() == entry.formula.is_some() {
                return refuse(format!(
                    "check {number} needs either `property` or `formula`"
                ));
            }
            if entry.role.is_some() && !entry.property.is_some_and(Check::is_for_each_player) {
                return refuse(format!(
                    "check {number} has a `role`, but is not made for each player"
                ));
            }
        }
        if file.stats.is_none() && file.check.is_empty() && file.play.is_empty() {
            refuse("the file has no test".to_owned())
        } else {
            Ok(file)
        }
    }
}
