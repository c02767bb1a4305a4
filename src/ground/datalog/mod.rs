//! Bottom-up evaluation of rules: semi-naive, with indexed joins and early projection.
//!
//! A relation is either *exact*, holding just its true atoms, or *possible*, holding every atom
//! that might be true. Rules over possible relations can be written out as a ground program.

mod clause;
mod database;
mod join;
mod order;
mod plan;
mod store;
mod strata;
mod view;

pub(super) use database::Database;
pub(super) use join::Grounding;
pub(super) use store::TermId;
pub(super) use strata::{Level, RelationId};
