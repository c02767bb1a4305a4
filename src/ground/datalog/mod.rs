//! Evaluation of rules: bottom-up for grounding, and top-down for single states.
//!
//! Bottom-up evaluation is semi-naive, with indexed joins and early projection.
//!
//! A relation is either *exact*, holding just its true atoms, or *possible*, holding every atom
//! that might be true. Rules over possible relations can be written out as a ground program.

mod bottom_up;
mod clause;
mod database;
mod definitions;
mod join;
mod order;
mod plan;
mod projection;
mod relations;
mod store;
mod strata;
mod top_down;
mod witnesses;

pub(super) use bottom_up::BottomUp;
pub(super) use database::Database;
pub(super) use join::Grounding;
pub(super) use relations::RelationId;
pub(crate) use store::TermId;
pub(super) use store::TermStore;
pub(super) use strata::Level;
pub(super) use top_down::{Halt, TopDown};
