//! From rules to a minimised ground program, and direct evaluation where that is too large.

mod datalog;
mod demand;
mod game;
mod gates;
mod grounder;
mod horizons;
mod implications;
mod lifelines;
mod minimise;
mod move_sets;
mod netlist;
mod operators;
mod program;
mod reasoner;
mod statics;
#[cfg(test)]
mod tests;
mod unroll;

pub(crate) use datalog::TermId;
pub(crate) use game::{Fluent, GroundGame, GroundRole, Output};
pub(crate) use grounder::{ground, survey};
pub(crate) use netlist::{FluentId, MoveId, Netlist, Node, NodeId, Wire};
pub(crate) use operators::Operators;
pub(crate) use reasoner::Reasoner;
