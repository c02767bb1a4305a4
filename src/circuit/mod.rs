//! The stable-model evaluator: a levelled gate array run on many inputs at once.
//!
//! A [`Circuit`] computes chosen wires of a netlist. Its [`Lanes`] hold one bit of each value for
//! each of [`LANES`] independent inputs, so one vector instruction serves hundreds of them.

mod lanes;
mod plane;
mod schedule;

pub(crate) use lanes::Lanes;
pub use plane::Instructions;
pub(crate) use plane::{LANES, Plane};
pub(crate) use schedule::Circuit;
