//! A game inside a SAT solver, and the search for plays of bounded length.
//!
//! Recursive atoms are encoded by their completion, which allows more than their least model. So
//! what is unsatisfiable is proved, and what is satisfiable must be replayed.

mod bounded;
mod constraint;
mod encoding;
mod number;
mod reasons;
mod sat;
mod solver;
mod stillness;
mod target;
mod tier;

pub(crate) use bounded::{BoundedSearch, Finding};
pub(crate) use constraint::{Constraint, Linear, Sum, Summand};
pub(crate) use encoding::{Encoding, FrameId, Origin};
pub(crate) use number::Change;
pub(crate) use sat::{Answer, Sat};
pub(crate) use solver::{Lit, Scale};
pub(crate) use target::{Target, proposition_wire};
pub(crate) use tier::Tier;
