//! From bytes to validated rules with source spans.

mod rule;
mod term;

pub(crate) use rule::{Atom, Keyword, Literal, Relation, Rule};
pub use term::Term;
pub(crate) use term::{Name, Pattern};

/// A range of bytes in the decoded text of a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}
