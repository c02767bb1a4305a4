//! Checks whether a GDL or GDL-II game is sound, and what its players know.
#![allow(dead_code, unused_imports)]

mod check;
mod circuit;
mod cli;
mod collections;
mod epistemic;
mod error;
mod explore;
mod export;
mod files;
mod gdl;
mod golog;
mod ground;
mod id;
mod induction;
mod limits;
mod lint;
mod logic;
mod machine;
mod suite;
#[cfg(test)]
mod testing;

mod wording;

pub use check::{Check, Engine, Method, Outcome, Request, Stats, Verdict};
#[doc(hidden)]
pub use cli::run_command_line;
pub use epistemic::View;
pub use error::Error;
pub use explore::{Game, Information, Trace};
pub use gdl::{Diagnostic, Diagnostics, Rules, Source, Term};
pub use limits::{Budget, Progress, Stop};
