//! From the text of a formula or a program to one that is resolved and instantiated.

mod instantiate;
mod invariants;
mod lexer;
mod query;
mod resolve;
mod state;
mod syntax;
mod table;
mod vocabulary;

pub(crate) use instantiate::Instantiator;
pub(crate) use invariants::{Contest, Sample};
pub(crate) use lexer::spelled;
pub(crate) use query::{Query, parse_program};
pub(crate) use syntax::{Ast, Binder, Comparison, Construct, Form, Prefix, Program, Threshold};
pub(crate) use table::{FixpointId, Formula, FormulaId, Formulas, Objective, Proposition};
pub(crate) use vocabulary::Vocabulary;
