//! From a ground formula to the points where it is true.
//!
//! The [`Evaluator`] labels points with three truth values, so that a partly explored game gives a
//! sound verdict or none.

mod arena;
mod atoms;
mod automaton;
mod evaluator;
mod evidence;
mod explain;
mod forcing;
mod know_how;
mod knowledge;
mod lasso;
mod lookalike;
mod monitor;
mod next_rounds;
mod path;
mod path_game;
mod probability;
mod product;
mod ranges;
mod stages;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use evaluator::{Evaluator, Precision};
pub use evidence::Exhibit;
pub(crate) use evidence::{Claim, Evidence};
pub(crate) use stages::{Attempt, Shortfall, Stages};
pub use strategy::{Event, Reply, Situation, Strategy};
