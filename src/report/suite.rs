//! The results of regression files, for people.

use super::style::{BAD, GOOD, NOTABLE, StyledText};
use crate::limits::Budget;
use crate::source::serialised_name;
use crate::suite::{Case, CaseStatus, ChangedVerdict, FileResult, SuiteResults};
use crate::wording::{Verbosity, counted};

impl SuiteResults {
    /// A line for each file, what did not pass, and the totals.
    pub fn to_text(&self) -> StyledText {
        let rare = [
            (self.count(CaseStatus::Unknown), "unknown"),
            (self.count(CaseStatus::Blessed), "blessed"),
            (self.errors().count(), "could not run"),
        ];
        let rare = rare.iter().filter(|(count, _)| *count > 0);
        StyledText(format!(
            "{}{}\n{} passed, {} failed{}\n",
            String::from_iter(self.files.iter().map(file_text)),
            changes_text(&self.changed_verdicts()),
            self.count(CaseStatus::Passed),
            self.count(CaseStatus::Failed),
            String::from_iter(rare.map(|(count, what)| format!(", {count} {what}")))
        ))
    }
}

impl Case {
    /// The rounds, traces and rules behind a check that came out otherwise than expected.
    pub(super) fn evidence_lines(&self) -> impl Iterator<Item = String> {
        let details =
            (self.outcomes.as_ref()).map(|own| own.details(Verbosity::Brief, &Budget::unlimited()));
        let details = details.unwrap_or_default();
        Vec::from_iter(
            details
                .lines()
                .filter(|line| !line.is_empty())
                .map(str::to_owned),
        )
        .into_iter()
    }
}

fn changes_text(changes: &[ChangedVerdict]) -> String {
    if changes.is_empty() {
        return String::new();
    }
    let lines = changes.iter().map(|change| {
        let (path, line, name) = (change.path, change.line, change.name);
        format!(
            "  {path}:{line}: {name}: {} -> {}\n",
            change.old, change.new
        )
    });
    format!(
        "\n{NOTABLE}{} changed:{NOTABLE:#}\n{}",
        counted(changes.len(), "verdict"),
        String::from_iter(lines)
    )
}

fn file_text(FileResult { path, cases, .. }: &FileResult) -> String {
    let Ok(cases) = cases else {
        return format!("{BAD}error{BAD:#}  {path}\n");
    };
    let of_case = |case: &Case| {
        let style = if case.status == CaseStatus::Failed {
            BAD
        } else {
            NOTABLE
        };
        let lines: String = case
            .explanation()
            .iter()
            .map(|line| format!("           {line}\n"))
            .collect();
        let evidence = String::from_iter(
            case.evidence_lines()
                .map(|line| format!("           {line}\n")),
        );
        format!(
            "  {style}{:8}{style:#} {}\n{lines}{evidence}",
            serialised_name(case.status),
            case.name
        )
    };
    let is_fine = cases
        .iter()
        .all(|case| matches!(case.status, CaseStatus::Passed | CaseStatus::Blessed));
    let verdict = if is_fine {
        format!("{GOOD}ok{GOOD:#}    ")
    } else {
        format!("{BAD}FAILED{BAD:#}")
    };
    let details: String = cases
        .iter()
        .filter(|case| case.status != CaseStatus::Passed)
        .map(of_case)
        .collect();
    format!(
        "{verdict} {path} ({})\n{details}",
        counted(cases.len(), "test")
    )
}
