//! Proofs and nearest misses, and their JSON form.

use std::fmt;
use std::sync::Arc;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::gdl::{Pattern, Term};
use crate::limits::Stop;
use crate::source::{Source, Span};

/// Where a rule starts. It prints as `FILE:LINE`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct RulePlace {
    #[serde(serialize_with = "as_text")]
    file: Arc<str>,
    line: usize,
}

fn as_text<S: Serializer>(text: &Arc<str>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(text)
}

impl RulePlace {
    /// None for a rule that a dialect supplies, since that stands nowhere.
    pub(crate) fn of(source: &Source, span: Span) -> Option<Self> {
        (span.start < span.end).then(|| Self {
            file: source.name().into(),
            line: source.line_at(span.start as usize).0,
        })
    }

    /// The name of the game's source.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for RulePlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A rule with values for some of its variables.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Citation {
    #[serde(flatten)]
    pub(crate) place: Option<RulePlace>,
    #[serde(serialize_with = "as_object")]
    pub(crate) bindings: Vec<(String, Term)>,
    /// For a miss that was chosen among several rounds, the one that the rule would have acted on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) for_round: Option<usize>,
}

fn as_object<S: Serializer>(pairs: &[(String, Term)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

/// What makes an atom true or false.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "basis", rename_all = "kebab-case")]
pub(crate) enum Basis {
    /// The inferences under it are the rule's conditions.
    Rule {
        rule: Citation,
    },
    Fact {
        rule: Citation,
    },
    /// The fluent has been true since `rule` set it. Round 0 stands for `init`.
    Set {
        since: usize,
        rule: Citation,
        kept_by: Vec<RulePlace>,
    },
    /// The fluent was true before round `since`. Under it are the misses of `next` in that round.
    Lost {
        since: usize,
    },
    /// Under it are the nearest misses of `init`, and of `next` in any round.
    NeverTrue,
    /// An atom of `does`, with the moves that the roles in question made.
    Move {
        made: Vec<Term>,
    },
    Comparison,
    /// The inferences under it are the nearest misses of its rules.
    Missed,
    /// No rule gives it. Its relation is `defined_at` other places, for other arguments.
    NoRule {
        defined_at: Vec<RulePlace>,
    },
    /// A false static atom that is not gone into.
    Static {
        defined_at: Vec<RulePlace>,
    },
    /// It is explained further up.
    Repeated,
    /// The subject of a `knows` is true in so many worlds, which are all that matter.
    Known {
        worlds: usize,
    },
    /// An instance of its subject is true, but false in a world with some other fluents.
    Doubted {
        /// None for common knowledge.
        by: Option<Term>,
        subject: Term,
        with: Vec<Term>,
        without: Vec<Term>,
    },
}

/// One line of an explanation.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Inference {
    /// It belongs to the last inference before it that is one less deep.
    pub(crate) depth: usize,
    /// The rule that fails because of it, if it is the condition of a nearest miss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) fails: Option<Citation>,
    pub(crate) atom: String,
    /// What `atom` stands for, unless it is a comparison.
    #[serde(skip)]
    pub(crate) pattern: Option<Pattern>,
    pub(crate) holds: bool,
    /// That of the state in which it is evaluated, under the joint move made there.
    pub(crate) round: usize,
    #[serde(flatten)]
    pub(crate) basis: Basis,
    /// Whether there is more to say under it than is shown.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) abridged: bool,
}

/// Why an atom is true or false: a proof from the rules, or each rule's nearest miss.
///
/// It serialises as `epigame why --json` prints it.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    pub(crate) atom: String,
    pub(crate) holds: bool,
    pub(crate) round: usize,
    pub(crate) inferences: Vec<Inference>,
    /// How many more inferences of depth 0 there was no room for.
    pub(crate) unshown: usize,
    pub(crate) stopped: Option<Stop>,
}

impl Explanation {
    /// Whether the atom is true. One with variables is if some instance is.
    pub fn holds(&self) -> bool {
        self.holds
    }

    /// The rules that it names, each once, in order of appearance.
    pub fn rules(&self) -> Vec<RulePlace> {
        let mut seen = hashbrown::HashSet::new();
        let places = self.inferences.iter().flat_map(Inference::places);
        places
            .filter(|&place| seen.insert(place))
            .cloned()
            .collect()
    }

    /// The limit that cut it short, if one did. Whether the atom holds is certain all the same.
    pub fn stopped(&self) -> Option<Stop> {
        self.stopped
    }
}

impl Inference {
    fn places(&self) -> impl Iterator<Item = &RulePlace> {
        let (rule, others) = match &self.basis {
            Basis::Rule { rule } | Basis::Fact { rule } => (Some(rule), &[][..]),
            Basis::Set { rule, kept_by, .. } => (Some(rule), &kept_by[..]),
            Basis::NoRule { defined_at } | Basis::Static { defined_at } => (None, &defined_at[..]),
            _ => (None, &[][..]),
        };
        let cited = self.fails.iter().chain(rule);
        cited.filter_map(|rule| rule.place.as_ref()).chain(others)
    }
}

impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut document = serializer.serialize_map(None)?;
        document.serialize_entry("format", &1)?;
        document.serialize_entry("atom", &self.atom)?;
        document.serialize_entry("holds", &self.holds)?;
        document.serialize_entry("round", &self.round)?;
        document.serialize_entry("complete", &self.stopped.is_none())?;
        document.serialize_entry("steps", &self.inferences)?;
        document.serialize_entry("unshown", &self.unshown)?;
        document.end()
    }
}
