//! From a game to its state graph, by parallel breadth-first search.

mod block;
mod counting;
mod cycles;
mod explorer;
mod game;
mod graph;
mod labels;
mod playout;
mod replay;
mod scratch;
mod stats;
mod system;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod trace_file;
mod twins;
mod wave;

pub(crate) use counting::PathCounts;
pub(crate) use explorer::{Detail, Explorer};
pub use game::{Game, Information};
pub(crate) use graph::{StateGraph, StateId};
pub(crate) use labels::{ListId, ProfileId, StepId};
pub(crate) use playout::{Archive, Distance, Playouts, Start};
pub(crate) use replay::{Playback, ReplayError, Snapshot};
pub(crate) use stats::Counts;
pub(crate) use system::{Evaluation, System};
pub(crate) use trace::ByRole;
pub use trace::Trace;
