//! What in the rules lies behind a verdict.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::game::Trace;
use crate::why::{Explanation, RulePlace};
use crate::wording::abridged;

/// One part of the reason why a check fails, or why two games differ.
///
/// It serialises as an entry of `why` in the output of `epigame check --json`.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub(crate) summary: String,
    /// The rules that the summary is about.
    pub(crate) rules: Vec<RulePlace>,
    /// The play that it is about, unless that is among the outcome's.
    pub(crate) trace: Option<Trace>,
    pub(crate) explanation: Option<Explanation>,
}

impl Cause {
    pub(crate) fn about_rules(summary: String, rules: Vec<RulePlace>) -> Self {
        Self {
            summary,
            rules,
            trace: None,
            explanation: None,
        }
    }

    /// The first few of some rules after an introduction, unless there are none.
    pub(crate) fn listing(introduction: &str, mut rules: Vec<RulePlace>) -> Option<Self> {
        const MOST_LISTED: usize = 6;
        rules.sort();
        rules.dedup();
        let summary = format!("{introduction} {}", abridged(&rules, MOST_LISTED));
        rules.truncate(MOST_LISTED);
        (!rules.is_empty()).then(|| Self::about_rules(summary, rules))
    }

    pub(crate) fn explained(summary: String, explanation: Explanation) -> Self {
        Self {
            explanation: Some(explanation),
            ..Self::about_rules(summary, Vec::new())
        }
    }

    /// What it is about, in words.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// The proof or the nearest misses, if it has any.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explanation.as_ref()
    }

    /// Every rule that it names.
    pub fn rules(&self) -> Vec<RulePlace> {
        let explained = self.explanation.iter().flat_map(Explanation::rules);
        self.rules.iter().cloned().chain(explained).collect()
    }
}

impl Serialize for Cause {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut entry = serializer.serialize_map(None)?;
        entry.serialize_entry("summary", &self.summary)?;
        entry.serialize_entry("rules", &self.rules())?;
        if let Some(trace) = &self.trace {
            entry.serialize_entry("trace", trace)?;
        }
        if let Some(explanation) = &self.explanation {
            entry.serialize_entry("steps", &explanation.inferences)?;
        }
        entry.end()
    }
}
