//! Proofs on the circuit, without listing states, and bounded search by SAT.
//!
//! Recursive atoms are encoded by their completion, which allows more than their least model. So
//! what is unsatisfiable is proved, and what is satisfiable must be replayed.

mod bounded;
mod candidates;
mod census;
mod encoding;
mod features;
mod houdini;
mod invariant;
mod knowledge;
mod measure;
mod progress;
mod safety;
mod samples;
mod sat;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use bounded::BoundedSearch;
pub(crate) use candidates::Tier;
pub(crate) use houdini::Houdini;
pub(crate) use invariant::Invariant;
pub(crate) use safety::Prover;
pub(crate) use samples::{Sampler, Samples};
pub(crate) use target::Target;
