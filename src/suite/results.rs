//! What a run of regression files found.

use std::path::PathBuf;

use hashbrown::HashSet;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::judge::{Case, CaseStatus};
use crate::check::Verdict;
use crate::error::Error;
use crate::source::Diagnostic;

/// What came of one regression file.
#[derive(Debug)]
pub struct FileResult {
    /// Its path.
    pub path: String,
    /// Its tests, or why it could not be run.
    pub cases: Result<Vec<Case>, Error>,
    /// The regression file, and the game and programs that it is known to use.
    pub(super) inputs: Vec<PathBuf>,
    /// The game's likely slips, and what could not be checked of its validity.
    pub(super) warnings: Vec<Diagnostic>,
}

/// What a [`Suite`](crate::Suite) found. It serialises as `epigame test --json` prints it.
#[derive(Debug)]
#[non_exhaustive]
pub struct SuiteResults {
    /// In order of their paths, without those in which no test was run.
    pub files: Vec<FileResult>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
    /// The games' likely slips, and what could not be checked of their validity, each once.
    pub warnings: Vec<Diagnostic>,
}

/// A verdict that blessing replaced.
#[derive(Serialize)]
pub(crate) struct ChangedVerdict<'a> {
    pub(crate) path: &'a str,
    pub(crate) line: usize,
    pub(crate) name: &'a str,
    pub(crate) old: &'a str,
    pub(crate) new: &'a str,
}

impl SuiteResults {
    pub(super) fn new(mut files: Vec<FileResult>) -> Self {
        let inputs = files.iter().flat_map(|file| file.inputs.clone()).collect();
        let mut seen = HashSet::new();
        let warnings = files.iter().flat_map(|file| &file.warnings);
        let warnings = warnings
            .filter(|own| seen.insert((own.file(), own.span, own.message())))
            .cloned()
            .collect();
        drop(seen);
        files.retain(|file| !file.cases.as_ref().is_ok_and(Vec::is_empty));
        Self {
            files,
            inputs,
            warnings,
        }
    }

    /// How many tests came out one way.
    pub fn count(&self, status: CaseStatus) -> usize {
        let cases = self
            .files
            .iter()
            .flat_map(|file| file.cases.iter().flatten());
        cases.filter(|case| case.status == status).count()
    }

    /// Why each file that could not be run could not.
    pub fn errors(&self) -> impl Iterator<Item = &Error> {
        self.files
            .iter()
            .filter_map(|file| file.cases.as_ref().err())
    }

    /// Fails if a test did. It holds if some test was run, and all passed or were blessed.
    pub fn verdict(&self) -> Verdict {
        let is_open = self.count(CaseStatus::Unknown) + self.errors().count() > 0;
        match self.count(CaseStatus::Failed) {
            0 if is_open || self.files.is_empty() => Verdict::Unknown,
            0 => Verdict::Holds,
            _ => Verdict::Fails,
        }
    }

    pub(crate) fn changed_verdicts(&self) -> Vec<ChangedVerdict<'_>> {
        let mut changes = Vec::new();
        for FileResult { path, cases, .. } in &self.files {
            changes.extend(cases.iter().flatten().filter_map(|case| {
                let (old, new) = case.changed_verdict()?;
                let (line, name) = (case.line, &case.name);
                Some(ChangedVerdict {
                    path,
                    line,
                    name,
                    old,
                    new,
                })
            }));
        }
        changes
    }
}

impl Serialize for SuiteResults {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let files = self.files.iter().map(|FileResult { path, cases, .. }| {
            json!({
                "path": path,
                "error": cases.as_ref().err().map(Error::to_string),
                "tests": cases.as_deref().unwrap_or_default(),
            })
        });
        let document = json!({
            "format": 1,
            "passed": self.count(CaseStatus::Passed),
            "failed": self.count(CaseStatus::Failed),
            "unknown": self.count(CaseStatus::Unknown),
            "blessed": self.count(CaseStatus::Blessed),
            "changed_verdicts": self.changed_verdicts(),
            "files": Vec::from_iter(files),
        });
        document.serialize(serializer)
    }
}
