//! From bytes to validated rules with source spans.
//!
//! A [`Draft`] takes one statement at a time through `lexer`, `parser`, `lower` and `negation`.
//! [`Rules`] are a draft that has been through `validity`, `repair`, `callers` and `goals`.

mod callers;
mod clause;
mod components;
mod dependencies;
mod domain;
mod draft;
mod findings;
mod goals;
mod introspection;
mod lexer;
mod lower;
mod name;
mod negation;
mod operations;
mod parser;
mod ranges;
mod repair;
mod role;
mod rule;
mod rules;
mod safety;
mod statements;
mod stray;
mod style;
mod syntax;
mod term;
#[cfg(test)]
mod tests;
mod token;
mod validity;
mod widths;
mod words;

pub(crate) use components::components;
pub(crate) use dependencies::Dependencies;
pub(crate) use domain::Domain;
pub(crate) use draft::Draft;
pub(crate) use findings::Findings;
pub(crate) use introspection::{knowledge_in, use_knows};
pub(crate) use lower::Respelling;
pub(crate) use name::Name;
pub(crate) use parser::{MAX_NESTING, describe_syntax_error, parse_pattern, parse_term};
pub use role::RoleId;
pub(crate) use rule::{Atom, Keyword, Literal, Relation, Rule};
pub use rules::Rules;
pub(crate) use safety::{Step, steps_of};
pub(crate) use term::Pattern;
pub use term::Term;
pub(crate) use widths::Widths;
pub(crate) use words::{is_for_terms_only, quote_if_needed, quoted_end, unquote};
