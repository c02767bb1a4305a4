//! The format of a regression file.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use toml_edit::{Document, Item};

use crate::check::{Check, Verdict};
use crate::error::Error;
use crate::game::View;
use crate::limits::Budget;
use crate::session::Engine;
use crate::source::{Code, Diagnostic, Source, Span};

pub(super) const FORMAT: i64 = 1;

/// About the most memory that parsing TOML takes for each byte, line, and table, list or value.
const BYTES_PER_BYTE: usize = 4;
const BYTES_PER_LINE: usize = 200;
const BYTES_PER_ITEM: usize = 600;

/// An entry of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Section {
    Stats,
    Coverage,
    Knowledge,
    Check(usize),
    Play(usize),
}

impl Section {
    /// What is written into an entry that expects nothing yet.
    pub(super) fn usual_keys(self) -> &'static [&'static str] {
        match self {
            Self::Stats => &[
                "states",
                "transitions",
                "terminal_states",
                "dead_ends",
                "cyclic",
            ],
            Self::Check(_) | Self::Coverage => &["verdict"],
            Self::Knowledge => &["always", "first", "never"],
            Self::Play(_) => &["terminal", "legal", "sees", "goal"],
        }
    }

    /// Its table, in a file that has it.
    pub(super) fn entry_in<'a>(self, document: &'a Document<&str>) -> &'a Item {
        match self {
            Self::Stats => &document["stats"],
            Self::Coverage => &document["coverage"],
            Self::Knowledge => &document["knowledge"],
            Self::Check(number) => &document["check"][number],
            Self::Play(number) => &document["play"][number],
        }
    }
}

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
    pub(super) infinite: Option<String>,
    #[serde(default)]
    pub(super) programs: Programs,
    pub(super) stats: Option<StatsEntry>,
    pub(super) coverage: Option<CoverageEntry>,
    pub(super) knowledge: Option<KnowledgeEntry>,
    #[serde(default)]
    pub(super) check: Vec<CheckEntry>,
    #[serde(default)]
    pub(super) play: Vec<PlayEntry>,
    #[serde(skip)]
    places: Places,
}

/// Where the entries stand.
#[derive(Default)]
struct Places {
    stats: Span,
    coverage: Span,
    knowledge: Span,
    checks: Vec<Span>,
    plays: Vec<Span>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Info {
    Auto,
    Perfect,
    Imperfect,
}

/// A number, in quotes where it is a fraction or too large for TOML.
#[derive(Deserialize, Serialize)]
#[serde(
    untagged,
    expecting = "expected a whole number, or any number in quotes"
)]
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
    information_sets: Option<ByRole<Vec<Count>>>,
    expected_goals: Option<ByRole<Count>>,
    expected_length: Option<Count>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CoverageEntry {
    #[serde(default, deserialize_with = "any_case")]
    verdict: Option<Verdict>,
}

/// The fluents that each player always knows, those that it first knows in some round, and the rest.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct KnowledgeEntry {
    always: Option<ByRole<Vec<String>>>,
    first: Option<ByRole<Vec<String>>>,
    never: Option<ByRole<Vec<String>>>,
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
    #[serde(skip_serializing)]
    pub(super) infinite: Option<String>,
    #[serde(default, deserialize_with = "any_case")]
    pub(super) verdict: Option<Verdict>,
    pub(super) round: Option<u64>,
    guaranteed: Option<i64>,
    value: Option<Count>,
}

/// The expectations are about the state after the moves.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlayEntry {
    #[serde(skip_serializing)]
    pub(super) name: Option<String>,
    #[serde(skip_serializing)]
    pub(super) moves: Vec<ByRole<String>>,
    /// Where each joint move stands.
    #[serde(skip)]
    pub(super) round_spans: Vec<Span>,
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

/// The items of a list, whether that is written inline or as `[[tables]]`.
fn items(list: Option<&Item>) -> impl Iterator<Item = &Item> {
    (0..).map_while(move |position: usize| list?.get(position))
}

fn span_of(item: &Item) -> Span {
    item.span().unwrap_or_default().into()
}

impl TestFile {
    pub(super) fn parse(source: &Source, budget: &Budget) -> Result<Self, Error> {
        let text = source.without_dash_comments();
        // The parser cannot be interrupted, so it starts only if it has room to finish.
        let item_count = text.matches(['[', '{', ',', '=', '.']).count();
        budget.reserve(
            BYTES_PER_BYTE * text.len()
                + BYTES_PER_LINE * text.lines().count()
                + BYTES_PER_ITEM * item_count,
        )?;
        let located = |error: toml_edit::de::Error| {
            let span = error.span().unwrap_or_default().into();
            Diagnostic::error(Code::TestFile, error.message(), source, span)
        };
        let document = Document::parse(text.as_str()).map_err(|error| located(error.into()))?;
        budget.check()?;
        let refuse =
            |message: String| Err(Diagnostic::about_file(Code::TestFile, message, source).into());
        match document.get("format").map(Item::as_integer) {
            None => return refuse(format!("the file must start with `format = {FORMAT}`")),
            Some(Some(other)) if other != FORMAT => {
                return refuse(format!(
                    "the file has format {other}, but this release reads format {FORMAT}"
                ));
            }
            Some(_) => {}
        }
        if let Some(entry) = (items(document.get("check")).chain(items(document.get("play"))))
            .chain(
                ["stats", "coverage", "knowledge"]
                    .into_iter()
                    .filter_map(|key| document.get(key)),
            )
            .find(|entry| !entry.is_table_like())
        {
            let message = "expected a table";
            return Err(Diagnostic::error(Code::TestFile, message, source, span_of(entry)).into());
        }
        let spans = |list| Vec::from_iter(items(list).map(span_of));
        let span = |key| document.get(key).map(span_of).unwrap_or_default();
        let places = Places {
            stats: span("stats"),
            coverage: span("coverage"),
            knowledge: span("knowledge"),
            checks: spans(document.get("check")),
            plays: spans(document.get("play")),
        };
        let rounds = items(document.get("play")).map(|play| spans(play.get("moves")));
        let rounds = Vec::from_iter(rounds);
        let mut file = Self {
            places,
            ..Self::deserialize(toml_edit::de::Deserializer::from(document)).map_err(located)?
        };
        for (entry, spans) in file.play.iter_mut().zip(rounds) {
            entry.round_spans = spans;
        }
        file.validate(source)?;
        Ok(file)
    }

    fn validate(&self, source: &Source) -> Result<(), Diagnostic> {
        for (position, entry) in self.check.iter().enumerate() {
            let is_for_each_player = entry.property.is_some_and(Check::is_for_each_player);
            let fault = if entry.property.is_some() == entry.formula.is_some() {
                "needs either `property` or `formula`"
            } else if entry.role.is_some() && !is_for_each_player {
                "has a `role`, but is not made for each player"
            } else {
                continue;
            };
            let message = format!("check {} {fault}", position + 1);
            let span = self.span_of(Section::Check(position));
            return Err(Diagnostic::error(Code::TestFile, message, source, span));
        }
        let is_finite = |own: &Section| !matches!(own, Section::Check(_) | Section::Play(_));
        if let Some(section) = self
            .sections()
            .find(is_finite)
            .filter(|_| self.infinite.is_some())
        {
            let message = format!("[{}] needs a finite game", self.name_of(section));
            let refusal = Diagnostic::error(Code::TestFile, message, source, self.span_of(section));
            return Err(
                refusal.with_hint("move `infinite` from the top to the checks that need it")
            );
        }
        let empty = || Diagnostic::about_file(Code::TestFile, "the file has no test", source);
        self.sections().next().map(drop).ok_or_else(empty)
    }

    /// The entries, in the order in which they run.
    pub(super) fn sections(&self) -> impl Iterator<Item = Section> {
        (self.stats.iter().map(|_| Section::Stats))
            .chain(self.coverage.iter().map(|_| Section::Coverage))
            .chain(self.knowledge.iter().map(|_| Section::Knowledge))
            .chain((0..self.check.len()).map(Section::Check))
            .chain((0..self.play.len()).map(Section::Play))
    }

    pub(super) fn span_of(&self, section: Section) -> Span {
        match section {
            Section::Stats => self.places.stats,
            Section::Coverage => self.places.coverage,
            Section::Knowledge => self.places.knowledge,
            Section::Check(number) => self.places.checks[number],
            Section::Play(number) => self.places.plays[number],
        }
    }

    /// What results call an entry.
    pub(super) fn name_of(&self, section: Section) -> String {
        match section {
            Section::Stats => "stats".to_owned(),
            Section::Coverage => "coverage".to_owned(),
            Section::Knowledge => "knowledge".to_owned(),
            Section::Check(number) => {
                let entry = &self.check[number];
                let property = entry.property.map(|check| check.to_string());
                let subject = [property, entry.formula.clone(), entry.role.clone()];
                let subject = Vec::from_iter(subject.into_iter().flatten()).join(" ");
                entry.name.clone().unwrap_or(subject)
            }
            Section::Play(number) => {
                (self.play[number].name.clone()).unwrap_or_else(|| format!("play {}", number + 1))
            }
        }
    }

    /// What errors call an entry.
    pub(super) fn title_of(&self, section: Section) -> String {
        let name = self.name_of(section);
        match section {
            Section::Check(_) => format!("the check `{name}`"),
            Section::Play(number) if self.play[number].name.is_some() => {
                format!("play {} (`{name}`)", number + 1)
            }
            _ => name,
        }
    }
}
