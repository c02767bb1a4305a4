//! Finds the likely slips in a game, beyond what makes it invalid.

mod names;
mod reachable;
mod terms;
#[cfg(test)]
mod tests;

use crate::error::Error;
use crate::explore::Game;
use crate::gdl::{Dependencies, Diagnostic, Reading, Rule, Rules, Severity, Source};
use crate::limits::{Budget, Stop};

/// What the linter found in one file.
pub(crate) struct Findings {
    /// In order of their places.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The limit that kept the checks on reachable atoms from finishing, if any.
    pub(crate) stopped: Option<Stop>,
}

/// The rules under inspection, and what has been found so far.
struct Linter<'a> {
    source: &'a Source,
    rules: &'a [Rule],
    /// Those that the play of the game depends on.
    in_play: Vec<&'a Rule>,
    found: Vec<Diagnostic>,
}

impl<'a> Linter<'a> {
    fn new(source: &'a Source, rules: &'a [Rule]) -> Self {
        let needed = Dependencies::new(rules).needed_in_play();
        Self {
            source,
            rules,
            in_play: rules
                .iter()
                .filter(|rule| needed.contains(&rule.head.relation()))
                .collect(),
            found: Vec::new(),
        }
    }

    /// The slips that change what the rules mean.
    fn check_meaning(&mut self) {
        self.undefined_relations();
        self.undeclared_roles();
        self.unset_fluents();
    }
}

/// Every finding in a file.
pub(crate) fn lint(source: &Source, budget: &Budget) -> Findings {
    let reading = Reading::new(source);
    let (mut diagnostics, mut stopped) = (reading.findings.clone(), None);
    if reading.is_whole {
        let mut linter = Linter::new(source, &reading.written);
        linter.check_meaning();
        linter.unused_relations();
        linter.missing_keywords();
        linter.single_use_variables();
        linter.mixed_arities();
        linter.mixed_spellings(&reading.respellings);
        diagnostics.append(&mut linter.found);
    }
    if let Ok(rules) = reading.into_rules() {
        match Game::new(&rules, budget)
            .and_then(|game| reachable::check(&game, &diagnostics, budget))
        {
            Ok(found) => diagnostics.extend(found),
            Err(Error::Invalid(errors)) => diagnostics.extend(errors.iter().cloned()),
            Err(Error::Stopped(stop)) => stopped = Some(stop),
        }
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Findings {
        diagnostics,
        stopped,
    }
}

/// The warnings that other commands mention: the tolerated forms, and the slips that make part
/// of a rule false for ever.
pub(crate) fn affecting_meaning(rules: &Rules) -> Vec<Diagnostic> {
    let mut linter = Linter::new(rules.source(), rules.rules());
    linter.check_meaning();
    let mut warnings = [rules.warnings(), &linter.found].concat();
    warnings.retain(|warning| warning.severity == Severity::Warning);
    warnings.sort_by_key(|warning| warning.span);
    warnings
}
