//! Proofs on the circuit, without listing states.

mod candidates;
mod census;
mod features;
mod groundwork;
mod houdini;
mod invariant;
mod knowledge;
mod measure;
mod progress;
mod safety;
mod samples;
#[cfg(test)]
mod tests;

pub(crate) use groundwork::{Groundwork, SAMPLED_ROUNDS};
pub(crate) use safety::Prover;
