//! Proofs on the circuit, without listing states.
//!
//! `candidates` guesses invariants from `samples`, with `gauges` and `linear` for sums, and
//! `trends` guesses what moves only one way. They are
//! checked move by move (`by_moves`, `excerpt`, `puzzle`) or on the whole circuit (`houdini`), and
//! `chains` adds lemmas on derived relations. `groundwork` does all that a tier at a time, and
//! `safety`, `progress` and `knowledge` prove the checks from it.

mod algebra;
mod by_moves;
mod candidates;
mod catalogue;
mod chains;
mod doubts;
mod excerpt;
mod features;
mod gauges;
mod groundwork;
mod houdini;
mod invariant;
mod knowledge;
mod linear;
mod measure;
mod pairs;
mod progress;
mod puzzle;
mod safety;
mod samples;
#[cfg(test)]
mod tests;
mod trends;
mod twins;

pub(crate) use groundwork::{Groundwork, SAMPLED_ROUNDS};
pub(crate) use safety::{Obstacle, Proof, Prover};
