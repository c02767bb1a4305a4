//! A game as a batch transition function over packed states.
//!
//! Everything above this module sees only [`Machine`], so it works alike on a circuit and on
//! rules evaluated directly.

mod compiled;
mod direct;
mod fan;
mod interface;
mod label;
mod positions;
mod shallow;

pub(crate) use compiled::CompiledMachine;
pub(crate) use direct::DirectMachine;
pub(crate) use fan::Fan;
pub(crate) use interface::{Evaluating, Machine, Worker};
pub(crate) use label::Label;
pub use positions::Status;
pub(crate) use positions::{Attempts, Positions, number_of};
pub(crate) use shallow::ShallowMachine;
