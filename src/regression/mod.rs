//! Solves a coalition's game on binary decision diagrams, backwards from its goal. This is the
//! regression of section 5 of De Giacomo, Lespérance and Pearce.

mod diagram;
mod gates;
mod goal;
mod order;
mod region;
mod search;
mod space;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use goal::Goal;
pub(crate) use search::{Regression, Solution};
