//! Regression files: what a game is expected to do, and whether it does.

mod bless;
mod discover;
mod edit;
mod file;
mod judge;
mod observe;
mod results;
mod run;
mod threads;

pub use judge::{Case, CaseStatus};
pub(crate) use results::ChangedVerdict;
pub use results::{FileResult, SuiteResults};
pub use run::Suite;
