//! Regression files: what a game is expected to do, and whether it does.

mod bless;
mod discover;
mod file;
mod junit;
mod run;

pub(crate) use discover::discover;
pub(crate) use junit::junit;
pub(crate) use run::{Case, FileResult, Runner, Standing};
