//! A valid game, the machine that runs it, and its plays.

mod definition;
mod fluent_index;
mod replay;
mod state;
mod system;
mod trace;
mod trace_file;
mod view;

pub use definition::{Game, Information, UnknownRole};
pub(crate) use fluent_index::FluentIndex;
pub(crate) use replay::Playback;
pub use state::{IllegalMove, PlayError, State};
pub(crate) use system::System;
pub(crate) use trace::ByRole;
pub use trace::Trace;
pub use trace_file::TraceFile;
pub use view::View;
