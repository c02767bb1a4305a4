//! Answers, and their JSON form.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::cause::Cause;
use crate::game::{Game, Trace};
use crate::gdl::{RoleId, Term};
use crate::infinite::Abstraction;
use crate::limits::Stop;
use crate::logic::{Evidence, Exhibit, Strategy};
use crate::odds::Fraction;
use crate::source::serialised_name;

/// Holds and fails are proved. Anything less is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The property is true of the game.
    Holds,
    /// The property is false of the game.
    Fails,
    /// A limit ended the search first.
    Unknown,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

/// How a verdict was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// On the state graph. A trace is then a shortest one.
    Explore,
    /// Every player sees every move, and so knows the state.
    PerfectInformation,
    /// By a random play.
    Playout,
    /// By a proof on the circuit.
    Induction,
    /// By a SAT search through the plays up to some length. If no play is longer, it covers them all.
    BoundedSearch,
    /// Two games have the same rules for all that makes up a game.
    SameRules,
    /// By working backwards from a coalition's goal, on decision diagrams.
    Regression,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&serialised_name(self))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&serialised_name(self))
    }
}

/// The best that a player can be sure of.
///
/// It serialises as the score, or as null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Guarantee {
    /// The player can force the game to end with at least this.
    Score(i64),
    /// It cannot force any ending in which it has a score.
    Nothing,
}

/// The answers to a [`Request`](crate::Request), in the order asked.
///
/// It serialises as `epigame check --json` prints it.
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let mut session = Session::read("games/bugs/playability.kif", &budget)?;
/// let outcomes = session.check(&Request::default().with_check(Check::Playability), &budget)?;
///
/// assert_eq!(outcomes.verdict(), Verdict::Fails);
/// assert!(outcomes[0].reason().unwrap().contains("no legal move for left"));
/// assert_eq!(outcomes[0].exhibits()[0].trace.round(), 2);
/// println!("{}", outcomes.to_text(Verbosity::Brief, &budget));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Outcomes {
    /// Unless a limit ended its reading.
    pub(crate) game: Option<Game>,
    pub(super) outcomes: Vec<Outcome>,
}

impl Outcomes {
    pub(crate) fn of(game: Option<Game>, outcome: Outcome) -> Self {
        let outcomes = vec![outcome];
        Self { game, outcomes }
    }

    /// Fails if any outcome does, and holds if all do.
    pub fn verdict(&self) -> Verdict {
        let occurs = |verdict: &Verdict| self.iter().any(|outcome| outcome.verdict == *verdict);
        [Verdict::Fails, Verdict::Unknown]
            .into_iter()
            .find(occurs)
            .unwrap_or(Verdict::Holds)
    }
}

impl Deref for Outcomes {
    type Target = [Outcome];

    fn deref(&self) -> &[Outcome] {
        &self.outcomes
    }
}

impl IntoIterator for Outcomes {
    type Item = Outcome;
    type IntoIter = std::vec::IntoIter<Outcome>;

    fn into_iter(self) -> Self::IntoIter {
        self.outcomes.into_iter()
    }
}

impl<'a> IntoIterator for &'a Outcomes {
    type Item = &'a Outcome;
    type IntoIter = std::slice::Iter<'a, Outcome>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Debug for Outcomes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.outcomes.fmt(f)
    }
}

impl Serialize for Outcomes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut document = serializer.serialize_map(None)?;
        document.serialize_entry("format", &1)?;
        document.serialize_entry("results", &self.outcomes)?;
        document.end()
    }
}

/// The answer to one check for one player, or to one formula.
///
/// It serialises as one entry of `results` in the output of `epigame check --json`.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) property: String,
    /// A formula's name in its file.
    pub(crate) name: Option<String>,
    pub(crate) role: Option<Term>,
    pub(crate) verdict: Verdict,
    pub(crate) method: Option<Method>,
    /// What is at fault or, for an unknown, how far the search went.
    pub(crate) reason: Option<String>,
    pub(crate) stopped: Option<Stop>,
    pub(crate) evidence: Arc<Evidence>,
    pub(crate) guaranteed: Option<Guarantee>,
    pub(crate) invariants: Vec<String>,
    pub(crate) causes: Vec<Cause>,
    pub(crate) vacuous: Option<String>,
    pub(crate) obstacle: Option<String>,
    /// The players whose knowledge a formula speaks of.
    pub(crate) observers: Vec<RoleId>,
    pub(crate) abstraction: Option<Abstraction>,
}

impl Outcome {
    pub(crate) fn unknown(property: String, role: Option<Term>) -> Self {
        Self {
            property,
            name: None,
            role,
            verdict: Verdict::Unknown,
            method: None,
            reason: None,
            stopped: None,
            evidence: Arc::default(),
            guaranteed: None,
            invariants: Vec::new(),
            causes: Vec::new(),
            vacuous: None,
            obstacle: None,
            observers: Vec::new(),
            abstraction: None,
        }
    }

    /// Says why it stays unknown, unless that has been said.
    pub(crate) fn leave_open(&mut self, reason: String, stopped: Option<Stop>) {
        if self.verdict == Verdict::Unknown && self.reason.is_none() {
            (self.reason, self.stopped) = (Some(reason), stopped);
        }
    }

    /// A formula's name, if it came from a file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// In words: what the evidence of a named check shows or, for an unknown, how far each engine
    /// came and why it stopped.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// For an unknown, what stopped the work. It is `None` if the chosen engine has no way to decide.
    pub fn stopped(&self) -> Option<Stop> {
        self.stopped
    }

    /// For an unknown, what kept the last proof from going through, in the game's terms.
    pub fn obstacle(&self) -> Option<&str> {
        self.obstacle.as_deref()
    }

    /// The plays that show the verdict, with what each shows.
    pub fn exhibits(&self) -> &[Exhibit] {
        &self.evidence.exhibits
    }

    /// How the goal of a strategic formula or check is achieved, if it can be.
    pub fn strategy(&self) -> Option<&Strategy> {
        self.evidence.strategy.as_ref()
    }

    /// For the checks about forcing a win, once it has been worked out.
    pub fn guaranteed(&self) -> Option<Guarantee> {
        self.guaranteed
    }

    /// The answer to `Pr=? φ`. A formula such as `Pr>=1/2 φ` has it too, if it was found exactly.
    pub fn value(&self) -> Option<&Fraction> {
        self.evidence.value.as_ref()
    }

    /// What a proof by induction could assume, in words.
    pub fn invariants(&self) -> &[String] {
        &self.invariants
    }

    /// For a failure, the rules behind it, as far as they were found in a second.
    pub fn causes(&self) -> &[Cause] {
        &self.causes
    }

    /// For what holds only because a premise is never true, which premise that is.
    pub fn vacuous(&self) -> Option<&str> {
        self.vacuous.as_deref()
    }

    /// In a game over an [infinite domain](crate::Rules::with_infinite), the finite game that stood for it.
    pub fn abstraction(&self) -> Option<Abstraction> {
        self.abstraction
    }

    /// The check's name, or the formula as it was given.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// The player, for a check that is made for each.
    pub fn role(&self) -> Option<&Term> {
        self.role.as_ref()
    }

    /// Whether the property holds.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// How the verdict was reached, unless it is unknown.
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    /// The round at which the first trace shows the verdict.
    pub fn round(&self) -> Option<usize> {
        self.evidence.exhibits.first().map(|exhibit| exhibit.round)
    }

    /// The developments that show the verdict: two for a failed knowledge check.
    pub fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.evidence.exhibits.iter().map(|exhibit| &exhibit.trace)
    }
}

/// An outcome as it is written. It borrows, since traces can be most of the memory in use.
#[derive(Serialize)]
struct Entry<'a> {
    property: &'a str,
    role: Option<&'a Term>,
    verdict: Verdict,
    method: Option<Method>,
    round: Option<usize>,
    traces: Vec<&'a Trace>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loop_start: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    details: Vec<Details<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guaranteed: Option<Guarantee>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'a Fraction>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<&'a Strategy>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    invariants: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    why: &'a [Cause],
    #[serde(skip_serializing_if = "Option::is_none")]
    vacuous: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacle: Option<&'a str>,
    #[serde(flatten)]
    abstraction: Option<Abstraction>,
}

#[derive(Serialize)]
struct Details<'a> {
    round: usize,
    loop_start: Option<usize>,
    confused: &'a [Term],
    notes: &'a [String],
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let exhibits = &self.evidence.exhibits;
        let details = exhibits.iter().map(|exhibit| Details {
            round: exhibit.round,
            loop_start: exhibit.loop_start,
            confused: &exhibit.confused,
            notes: &exhibit.notes,
        });
        let entry = Entry {
            property: &self.property,
            role: self.role(),
            verdict: self.verdict,
            method: self.method,
            round: self.round(),
            traces: self.traces().collect(),
            name: self.name.as_deref(),
            loop_start: exhibits.first().and_then(|exhibit| exhibit.loop_start),
            reason: self.reason.as_deref(),
            details: details.collect(),
            guaranteed: self.guaranteed,
            value: self.value(),
            strategy: self.evidence.strategy.as_ref(),
            invariants: &self.invariants,
            why: &self.causes,
            vacuous: self.vacuous(),
            obstacle: self.obstacle(),
            abstraction: self.abstraction,
        };
        entry.serialize(serializer)
    }
}
