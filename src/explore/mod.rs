//! From a game to its state graph, by parallel breadth-first search.

mod block;
mod census;
mod counting;
mod counts;
mod cycles;
mod detail;
mod explorer;
mod graph;
mod labels;
mod observations;
mod roll;
mod scratch;
mod table;
#[cfg(test)]
mod tests;
mod twins;
mod wave;

pub(crate) use census::Census;
pub(crate) use counting::PathCounts;
pub(crate) use counts::Counts;
pub(crate) use detail::Detail;
pub(crate) use explorer::Explorer;
pub(crate) use graph::{StateGraph, StateId, Totals};
pub(crate) use labels::{ListId, ProfileId, StepId};
