//! Finds the likely slips in a game, beyond what makes it invalid.

mod consequences;
mod frames;
mod inspect;
mod linter;
mod names;
mod reachable;
mod terms;
#[cfg(test)]
mod tests;

pub use inspect::{Lint, lint};
