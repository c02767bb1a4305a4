//! From bytes to validated rules with source spans.

mod components;
mod dependencies;
mod diagnostic;
mod lexer;
mod lower;
mod parser;
mod rule;
mod rules;
mod safety;
mod source;
mod statements;
mod syntax;
mod term;
#[cfg(test)]
mod tests;
mod validity;

pub(crate) use components::components;
pub(crate) use dependencies::Dependencies;
pub(crate) use diagnostic::{Code, Severity, did_you_mean, nearest, serialised_name};
pub use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use lexer::{quote_if_needed, quoted_end, unquote};
pub(crate) use lower::Respelling;
pub(crate) use parser::{MAX_NESTING, describe_syntax_error, parse_term};
pub(crate) use rule::{Atom, Keyword, Literal, Relation, Rule};
pub(crate) use rules::Reading;
pub use rules::Rules;
pub use source::Source;
pub(crate) use source::Span;
pub use term::Term;
pub(crate) use term::{Name, Pattern};
