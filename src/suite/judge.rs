//! Compares what a game did with what an entry expects.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::file::Section;
use crate::check::Outcomes;
use crate::files::LONGEST_TERM;
use crate::gdl::parse_term;
use crate::odds::Fraction;
use crate::wording::abridged;

/// What stands between a fluent and the round in which it is first known.
pub(super) const IN_ROUND: &str = " in round ";

/// How a test came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CaseStatus {
    /// The game does what is expected.
    Passed,
    /// It does something else.
    Failed,
    /// A limit ended it, which is never a pass.
    Unknown,
    /// Its expectations were rewritten.
    Blessed,
}

#[derive(Debug, Serialize)]
pub(crate) struct Difference {
    pub(crate) key: String,
    pub(crate) expected: Value,
    pub(crate) got: Value,
    pub(crate) status: CaseStatus,
}

/// One test of a regression file, after it was run.
#[derive(Debug, Serialize)]
pub struct Case {
    /// Its `name`, or else one made from what it asks.
    pub name: String,
    /// How it came out.
    pub status: CaseStatus,
    pub(crate) differences: Vec<Difference>,
    pub(crate) reason: Option<String>,
    /// For a check that failed as a test, what it found.
    #[serde(
        rename = "results",
        serialize_with = "as_list",
        skip_serializing_if = "Option::is_none"
    )]
    pub(crate) outcomes: Option<Outcomes>,
    /// Where its entry starts.
    pub line: usize,
    #[serde(skip)]
    /// How long it took.
    pub time: Duration,
}

fn as_list<S: Serializer>(outcomes: &Option<Outcomes>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(outcomes.iter().flatten())
}

/// What a game did, or why that could not be found.
pub(super) enum Observed {
    Values(Findings),
    Impossible(String, Option<Outcomes>),
    Stopped(String),
}

#[derive(Default)]
pub(super) struct Findings {
    /// By key. Null says that there is no such thing, such as no round at which a check fails.
    pub(super) values: Map<String, Value>,
    /// The keys whose true values were not found.
    pub(super) open: Vec<&'static str>,
    pub(super) reason: Option<String>,
    pub(super) outcomes: Option<Outcomes>,
}

impl Case {
    /// `mismatch` is what becomes of an expectation that is known to be wrong.
    pub(super) fn judge(
        &mut self,
        section: Section,
        expected: &Value,
        observed: Observed,
        mismatch: CaseStatus,
    ) {
        (self.status, self.reason) = match observed {
            Observed::Impossible(reason, outcomes) => {
                self.outcomes = outcomes;
                (CaseStatus::Failed, Some(reason))
            }
            Observed::Stopped(reason) => (CaseStatus::Unknown, Some(reason)),
            Observed::Values(findings) => {
                self.differences = differences(section, expected, &findings, mismatch);
                let occurs = |status: &_| self.differences.iter().any(|own| own.status == *status);
                match [CaseStatus::Failed, CaseStatus::Unknown, CaseStatus::Blessed]
                    .into_iter()
                    .find(occurs)
                {
                    None => (CaseStatus::Passed, None),
                    Some(CaseStatus::Blessed) => (CaseStatus::Blessed, None),
                    Some(status) => {
                        self.outcomes = findings.outcomes.filter(|_| status == CaseStatus::Failed);
                        (status, findings.reason)
                    }
                }
            }
        };
    }

    /// The expectations that were rewritten.
    pub(super) fn changes(&self) -> impl Iterator<Item = &Difference> {
        let differences = self.differences.iter();
        differences.filter(|difference| difference.status == CaseStatus::Blessed)
    }

    /// The old and the new verdict, if blessing replaced one.
    pub(crate) fn changed_verdict(&self) -> Option<(&str, &str)> {
        let change = self.changes().find(|change| change.key == "verdict")?;
        change.expected.as_str().zip(change.got.as_str())
    }

    /// What went wrong or was changed, a line for each thing.
    pub fn explanation(&self) -> Vec<String> {
        let line = |difference: &Difference| {
            let shown = |value: &Value, absent: &str| match value {
                Value::Null => absent.to_owned(),
                _ => value.to_string(),
            };
            let absent = match difference.status {
                CaseStatus::Unknown => "no answer",
                _ => "nothing",
            };
            format!(
                "{}: expected {}, got {}",
                difference.key,
                shown(&difference.expected, "nothing"),
                shown(&difference.got, absent)
            )
        };
        let lines = |difference: &Difference| match difference.key.as_str() {
            key if Section::Knowledge.usual_keys().contains(&key) => changed_items(difference),
            _ => vec![line(difference)],
        };
        self.differences
            .iter()
            .flat_map(lines)
            .chain(self.reason.clone())
            .collect()
    }
}

/// For long lists by role: only what each has gained and lost.
fn changed_items(
    Difference {
        key, expected, got, ..
    }: &Difference,
) -> Vec<String> {
    let mut lines = Vec::new();
    for role in got.as_object().into_iter().flat_map(Map::keys) {
        let [old, new] =
            [expected, got].map(|lists| lists[role].as_array().map_or(&[][..], Vec::as_slice));
        for (word, own, other) in [("now has", new, old), ("no longer has", old, new)] {
            let other = BTreeSet::from_iter(other.iter().map(|item| canonical(key, item)));
            let only = own
                .iter()
                .filter(|item| !other.contains(&canonical(key, item)));
            let only = abridged(only.filter_map(Value::as_str), 8);
            lines.extend((!only.is_empty()).then(|| format!("{key}.{role} {word} {only}")));
        }
    }
    lines
}

fn differences(
    section: Section,
    expected: &Value,
    Findings { values, open, .. }: &Findings,
    mismatch: CaseStatus,
) -> Vec<Difference> {
    // An entry that expects nothing yet is missing its usual keys.
    let is_blank = values.keys().all(|key| expected[key].is_null());
    let compared = values.iter().filter(|(key, _)| {
        !expected[*key].is_null()
            || *key == "value"
            || section.usual_keys().contains(&key.as_str())
                && (is_blank || *key == "verdict")
                && !(*key == "verdict" && values.contains_key("value") && open.is_empty())
    });
    let differences = compared.map(|(key, got)| Difference {
        key: key.clone(),
        expected: expected[key].clone(),
        got: narrowed(got, &expected[key]),
        status: if open.contains(&key.as_str()) {
            CaseStatus::Unknown
        } else {
            mismatch
        },
    });
    differences
        .filter(|own| canonical(&own.key, &own.expected) != canonical(&own.key, &own.got))
        .collect()
}

/// Of a value for each role, those for the roles that are expected, spelled as they are there.
fn narrowed(got: &Value, expected: &Value) -> Value {
    let (Value::Object(got), Value::Object(expected)) = (got, expected) else {
        return got.clone();
    };
    let by_role: hashbrown::HashMap<_, _> = got
        .iter()
        .map(|(role, own)| (unspelled(role), own))
        .collect();
    let own = |role: &String| by_role.get(&unspelled(role)).map(|&own| own.clone());
    let roles = expected.keys();
    roles.map(|role| (role.clone(), own(role))).collect()
}

/// Whether a key's lists have one count for each round. The others are sets.
pub(super) fn is_by_round(key: &str) -> bool {
    matches!(key, "developments" | "information_sets")
}

fn unspelled(text: &str) -> String {
    Some(text)
        .filter(|text| text.len() <= LONGEST_TERM)
        .and_then(parse_term)
        .map_or_else(|| text.to_owned(), |term| term.to_string())
        .to_lowercase()
}

/// A value without its spelling and, unless it is a count for each round, without its order.
pub(super) fn canonical(key: &str, value: &Value) -> String {
    let each = |own| canonical(key, own);
    let is_fraction = matches!(key, "value" | "expected_goals" | "expected_length");
    match value {
        Value::String(text) if is_fraction => {
            Fraction::parse(text).map_or_else(|| text.clone(), |own| own.to_string())
        }
        Value::String(text) => match text.rsplit_once(IN_ROUND).filter(|_| key == "first") {
            Some((fluent, round)) => format!("{}{IN_ROUND}{}", unspelled(fluent), round.trim()),
            None => unspelled(text),
        },
        Value::Object(roles) => format!("{:?}", Vec::from_iter(roles.values().map(each))),
        Value::Array(items) if is_by_round(key) => {
            format!("{:?}", Vec::from_iter(items.iter().map(each)))
        }
        Value::Array(items) => format!("{:?}", BTreeSet::from_iter(items.iter().map(each))),
        _ => value.to_string(),
    }
}
