//! Checks whether a GDL or GDL-II game is sound, and what its players know.
#![allow(dead_code, unused_imports)]

mod check;
mod circuit;
mod cli;
mod collections;
mod epistemic;
mod error;
mod explore;
mod export;
mod gdl;
mod ground;
mod id;
mod induction;
mod limits;
mod lint;
mod logic;
mod machine;
mod suite;
#[cfg(test)]
mod testing;

pub use gdl::Term;
pub use limits::{Budget, Progress, Stop};
