//! Findings, for people.

use super::style::StyledText;
use crate::analysis::Lint;
use crate::source::{Code, Diagnostic, Severity};
use crate::wording::{Verbosity, counted};

impl Diagnostic {
    /// The message with its source line.
    pub fn to_text(&self) -> StyledText {
        StyledText(self.render(true))
    }
}

impl Lint {
    /// The findings, and how many there are. Only the full text shows all the notes.
    pub fn to_text(&self, verbosity: Verbosity) -> StyledText {
        let is_full = verbosity == Verbosity::Full;
        // A forgotten frame rule changes the game, and nothing else points at it.
        let is_shown = |finding: &&Diagnostic| {
            is_full || finding.severity != Severity::Note || finding.code == Code::UnkeptFluent
        };
        let shown = self.diagnostics.iter().filter(is_shown);
        let text: String = shown.map(|finding| finding.render(true) + "\n\n").collect();

        let notes = self.count(Severity::Note);
        let hidden = if self.diagnostics.iter().all(|own| is_shown(&own)) {
            ""
        } else {
            " (--all shows notes)"
        };
        StyledText(format!(
            "{text}{}, {}, {}{hidden}\n",
            counted(self.count(Severity::Error), "error"),
            counted(self.count(Severity::Warning), "warning"),
            counted(notes, "note")
        ))
    }
}
