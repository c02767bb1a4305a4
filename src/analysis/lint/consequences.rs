//! Rules that can never fire, each reported under the slip that it most likely follows from.

use std::collections::VecDeque;

use super::linter::{Misspelt, Sort, all_atoms};
use crate::gdl::{Atom, Pattern, Rule};
use crate::limits::{Stop, Ticker};
use crate::source::{Code, Diagnostic, Severity, Source};

/// The rules that stand for one that was written.
pub(super) type Written<'a> = &'a [Rule];

/// Dead rules that no finding accounts for yet.
struct Orphans<'a, 't> {
    rules: Vec<Written<'a>>,
    misspelt: Misspelt,
    ticker: &'a mut Ticker<'t>,
}

/// Adds each dead rule to the consequences of a finding, or else makes it a finding.
pub(super) fn account_for<'a>(
    dead: Vec<Written<'a>>,
    rules: &'a [Rule],
    findings: &mut Vec<Diagnostic>,
    source: &Source,
    ticker: &'a mut Ticker,
) -> Result<(), Stop> {
    let mut orphans = Orphans {
        rules: dead,
        misspelt: Misspelt::find(rules, ticker)?,
        ticker,
    };
    let mut slips = Vec::new();
    for (number, finding) in findings.iter().enumerate() {
        let Some(span) = finding
            .span
            .filter(|_| finding.severity == Severity::Warning && !finding.code.is_habit())
        else {
            continue;
        };
        orphans.ticker.tick(rules.len())?;
        let mut written = rules.chunk_by(|rule, next| rule.span == next.span);
        let Some(own) = written.find(|own| own[0].span.range().contains(&span.range().start))
        else {
            continue;
        };
        let is_dead = orphans.rules.iter().any(|dead| dead[0].span == own[0].span);
        let spoils_head = matches!(
            finding.code,
            Code::UnusedRelation | Code::UndeclaredRole | Code::LostVariable
        );
        let is_false = matches!(
            finding.code,
            Code::UndefinedRelation | Code::UnsetFluent | Code::UnknownMove | Code::MixedArity
        );
        if is_dead || spoils_head || is_false {
            let atom = all_atoms(&Vec::from_iter(own)).find(|atom| atom.span == span);
            slips.push((number, own, atom));
        }
    }
    orphans
        .rules
        .retain(|dead| slips.iter().all(|(_, own, _)| own[0].span != dead[0].span));
    for (number, own, atom) in slips {
        orphans.adopt(&mut findings[number], own, atom)?;
    }

    while !orphans.rules.is_empty() {
        let position = orphans.first_cause()?;
        let root = orphans.rules.remove(position);
        let mut finding = Diagnostic::warning(
            Code::DeadRule,
            "this rule can never fire",
            source,
            root[0].span,
        )
        .with_hint(
            "its conditions never hold together; look for a wrong constant or argument order",
        );
        orphans.adopt(&mut finding, root, None)?;
        findings.push(finding);
    }
    Ok(())
}

fn needs(rules: Written<'_>) -> impl Iterator<Item = &Atom> {
    let atoms = rules.iter().flat_map(Rule::atoms);
    atoms.filter_map(|(atom, positive)| positive.then_some(atom))
}

impl<'a> Orphans<'a, '_> {
    /// Whether a rule might have met a condition, in this round or the next.
    fn feeds(&self, rules: Written, condition: &Atom) -> bool {
        rules.iter().any(|rule| {
            match (self.misspelt.supplied(&rule.head), Sort::read_by(condition)) {
                (Some((sort, supplied)), Some((wanted, read))) => {
                    sort == wanted && supplied.may_match(read)
                }
                _ => rule.head.pattern().may_match(&condition.pattern()),
            }
        })
    }

    /// Gives a finding the rules that need what a rule gives or repeat its faulty atom, and so on.
    fn adopt(
        &mut self,
        finding: &mut Diagnostic,
        first: Written<'a>,
        faulty: Option<&Atom>,
    ) -> Result<(), Stop> {
        let function = |atom: &Atom| Sort::read_by(atom).map(|(_, term)| Pattern::relation(term));
        let repeats = |atom: &Atom| {
            faulty.is_some_and(|own| {
                own.relation() == atom.relation() && function(own) == function(atom)
            })
        };
        let mut pending = VecDeque::from([first]);
        while let Some(cause) = pending.pop_front() {
            self.ticker.tick(256 * self.rules.len())?;
            let follows =
                |dead: &Written| needs(dead).any(|atom| repeats(atom) || self.feeds(cause, atom));
            let (followers, others): (Vec<_>, _) = self.rules.iter().copied().partition(follows);
            finding
                .consequences
                .extend(followers.iter().map(|dead| dead[0].span));
            pending.extend(followers);
            self.rules = others;
        }
        finding.consequences.sort();
        Ok(())
    }

    /// The position of the first dead rule that needs no other, or else 0.
    fn first_cause(&mut self) -> Result<usize, Stop> {
        for (position, dead) in self.rules.iter().enumerate() {
            self.ticker.tick(256 * self.rules.len())?;
            let mut others = self
                .rules
                .iter()
                .filter(|other| other[0].span != dead[0].span);
            if !others.any(|other| needs(dead).any(|atom| self.feeds(other, atom))) {
                return Ok(position);
            }
        }
        Ok(0)
    }
}
