//! Proofs on the circuit, without listing states.
//!
//! `candidates` guesses invariants from `samples`, with `supports`, `marks`, `pairs` and `linear`,
//! and `trends` guesses what moves only one way. They are checked move by move (`by_moves`,
//! `excerpt`, `puzzle`) or on the whole circuit (`houdini`). `deadline` adds what a step limit rules
//! out, and `chains` adds lemmas on derived relations. `groundwork` does all that a tier at a time,
//! and `safety`, `stalemate`, `progress` and `knowledge` prove the checks from it.

mod algebra;
mod by_moves;
mod candidates;
mod catalogue;
mod chains;
mod deadline;
mod doubts;
mod excerpt;
mod features;
mod gauges;
mod groundwork;
mod houdini;
mod invariant;
mod knowledge;
mod linear;
mod marks;
mod measure;
mod pairs;
mod progress;
mod puzzle;
mod safety;
mod samples;
mod stalemate;
mod supports;
#[cfg(test)]
mod tests;
mod trends;
mod twins;

pub(crate) use groundwork::{Groundwork, SAMPLED_ROUNDS};
pub(crate) use safety::{Obstacle, Proof, Prover};
