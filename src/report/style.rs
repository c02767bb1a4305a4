//! The styles of text for people.

use std::fmt;

use anstyle::{AnsiColor, Style};

pub(super) const GOOD: Style = AnsiColor::Green.on_default();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const NOTABLE: Style = AnsiColor::Yellow.on_default();
pub(super) const HEADING: Style = Style::new().bold();
pub(super) const FAINT: Style = Style::new().dimmed();

/// Text for people, as the command prints it. It displays without colours.
#[derive(Clone, Debug)]
pub struct StyledText(pub(super) String);

impl StyledText {
    /// The text with its ANSI colour codes.
    pub fn ansi(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for StyledText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        unstyled(&self.0).try_for_each(|piece| f.write_str(piece))
    }
}

/// The pieces of a text between its colour codes.
pub(super) fn unstyled(text: &str) -> impl Iterator<Item = &str> {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next();
    (first.into_iter())
        .chain(pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, rest)| rest)))
}
