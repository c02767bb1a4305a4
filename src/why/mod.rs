//! Why an atom is true or false in a play, in terms of the rules as they were written.
//!
//! The reasoner says which atoms hold. This module finds the rule instances behind them, so it needs
//! no grounding and loses no places.

mod explanation;
mod grounds;
mod inquest;
mod question;
mod rulebook;
mod scenes;
mod search;
mod support;
#[cfg(test)]
mod tests;

pub(crate) use explanation::{Basis, Citation, Inference};
pub use explanation::{Explanation, RulePlace};
pub(crate) use inquest::{Inquest, Room};
pub(crate) use rulebook::{Rulebook, Timing};
