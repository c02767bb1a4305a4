//! Runs the checks, on a file or on rules that have been read.

use hashbrown::HashMap;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::linter::{Linter, Sort, with_subjects};
use super::{frames, reachable};
use crate::error::Error;
use crate::game::Game;
use crate::gdl::{Draft, Findings, Rules};
use crate::limits::{Budget, Stop};
use crate::source::{Code, Diagnostic, Diagnostics, Severity, Source};
use crate::wording::grouped;

/// What [`lint`] found. It serialises as `epigame lint --json` prints it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Lint {
    /// In order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// The limit that kept some checks from finishing, if any.
    pub stopped: Option<Stop>,
}

impl Lint {
    /// Makes errors of the warnings.
    #[must_use]
    pub fn strictly(mut self) -> Self {
        let warnings =
            (self.diagnostics.iter_mut()).filter(|finding| finding.severity == Severity::Warning);
        warnings.for_each(|finding| finding.severity = Severity::Error);
        self
    }

    /// Adds what was found in another file.
    pub fn append(&mut self, other: Self) {
        self.diagnostics.extend(other.diagnostics);
        self.stopped = self.stopped.or(other.stopped);
    }

    /// How many findings are just so grave.
    pub fn count(&self, severity: Severity) -> usize {
        let findings = self.diagnostics.iter();
        findings
            .filter(|finding| finding.severity == severity)
            .count()
    }
}

impl From<Diagnostics> for Lint {
    fn from(errors: Diagnostics) -> Self {
        Self {
            diagnostics: errors.iter().cloned().collect(),
            stopped: None,
        }
    }
}

impl Serialize for Lint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({"format": 1, "findings": self.diagnostics, "complete": self.stopped.is_none()})
            .serialize(serializer)
    }
}

/// Every error and likely slip in the text of a game.
///
/// ```
/// # use epigame::*;
/// let text = "(role ann) (legal ann wait) (goal ann 0) (door 1) (<= terminal (dor 1))";
/// let found = lint(&Source::new("doors", text), &Budget::unlimited());
/// let slip = found.diagnostics.iter().find(|own| own.code() == "undefined-relation");
/// assert!(slip.unwrap().hint().unwrap().contains("`door`"));
/// ```
pub fn lint(source: &Source, budget: &Budget) -> Lint {
    let (mut diagnostics, mut stopped) = (Vec::new(), None);
    match inspect(source, &mut diagnostics, budget) {
        Ok(()) => {}
        Err(Error::Invalid(errors)) => diagnostics.extend(errors.iter().cloned()),
        Err(Error::Stopped(stop)) => stopped = Some(stop),
        Err(Error::Internal(cause)) => unreachable!("linting weighs no evidence: {cause}"),
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Lint {
        diagnostics,
        stopped,
    }
}

fn inspect(
    source: &Source,
    diagnostics: &mut Vec<Diagnostic>,
    budget: &Budget,
) -> Result<(), Error> {
    let draft = Draft::read(source, budget)?;
    let (mut slips, of_reading) = (Findings::new(source), draft.findings.clone());
    let validated =
        inspect_draft(&draft, &mut slips, budget).and_then(|()| Rules::of_draft(draft, budget));
    diagnostics.extend(slips.into_sorted());
    let rules = validated.inspect_err(|_| diagnostics.extend(of_reading.into_sorted()))??;
    diagnostics.extend_from_slice(rules.warnings());
    let game = Game::new(&rules, budget)?;
    diagnostics.extend_from_slice(game.warnings());
    diagnostics.extend(frames::check(&game, budget)?);
    reachable::check(&game, diagnostics, budget)
}

fn inspect_draft(draft: &Draft, found: &mut Findings, budget: &Budget) -> Result<(), Stop> {
    if !draft.is_whole {
        return Ok(());
    }
    let rules = with_subjects(&draft.rules);
    let mut linter = Linter::new(&rules, found, budget)?;
    linter.check_meaning()?;
    linter.unused_relations()?;
    linter.missing_keywords();
    linter.mixed_arities()?;
    linter.mixed_term_arities(Sort::Fluent)?;
    linter.mixed_term_arities(Sort::Move)?;
    linter.mixed_spellings(&draft.respellings)
}

impl Rules {
    /// What to tell the author along with any answer: the tolerated forms, and the slips that
    /// change what the rules mean. A habit, such as `and`, is mentioned once. [`lint`] finds more.
    ///
    /// # Errors
    ///
    /// When the budget ends.
    pub fn likely_slips(&self, budget: &Budget) -> Result<Vec<Diagnostic>, Stop> {
        let mut slips = Findings::new(self.source());
        Linter::new(&with_subjects(self.rules()), &mut slips, budget)?.check_meaning()?;
        let mut warnings = [self.warnings(), &slips.into_sorted()].concat();
        warnings.sort_by_key(|warning| warning.span);
        let mut counts: HashMap<Code, usize> = HashMap::new();
        warnings.retain(|warning| {
            let count = counts.entry(warning.code).or_default();
            *count += 1;
            warning.severity == Severity::Warning && (*count == 1 || !warning.code.is_habit())
        });
        for warning in &mut warnings {
            let others = counts[&warning.code] - 1;
            if others > 0 && warning.code.is_habit() {
                warning.message += &format!(" (`epigame lint` shows {} more)", grouped(others));
            }
        }
        Ok(warnings)
    }
}
