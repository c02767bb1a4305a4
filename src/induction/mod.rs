//! Proofs on the circuit, without listing states, and bounded search by SAT.
//!
//! Recursive atoms are encoded by their completion, which allows more than their least model. So
//! what is unsatisfiable is proved, and what is satisfiable must be replayed.

mod bounded;
mod candidates;
mod encoding;
mod houdini;
mod knowledge;
mod progress;
mod safety;
mod samples;
mod sat;
mod target;

pub(crate) use bounded::BoundedSearch;
pub(crate) use candidates::{Invariant, Tier};
pub(crate) use houdini::Houdini;
pub(crate) use safety::Prover;
pub(crate) use samples::Samples;
pub(crate) use target::Target;
