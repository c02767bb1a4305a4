//! Runs a game whose rules depend on what its players know.
//!
//! What is legal, terminal or next belongs to a world of a model, so a state of the machine is such
//! a world. Models are contracted and split into connected parts. That is sound because `knows`
//! has one value in bisimilar worlds, so the same moves are legal there and keep them bisimilar.

mod atlas;
mod machine;
mod sheet;

pub(crate) use machine::Introspective;
