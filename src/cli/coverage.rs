//! `epigame coverage`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::destination::{Destination, Inputs};
use super::failure::{Exit, Failure};
use super::options::{Shared, verbosity};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// List every rule with its earliest round, and every move and fluent that never occurs
    #[arg(long)]
    all: bool,
    /// Also write an LCOV tracefile, for editors and coverage services; `-` prints only that
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        self.shared.refuse_programs("coverage")?;
        let lcov = self.lcov.as_deref();
        let destination = lcov
            .map(|path| Destination::for_kind(Some(path), "info", self.inputs.paths()))
            .transpose()?;
        let source = self.shared.file.source()?;
        let budget = self.shared.limits.budget(console)?;
        let coverage = self
            .shared
            .load(&source, console, &budget)?
            .coverage(&budget)?;
        if lcov.is_none_or(|path| path.as_os_str() != "-") {
            self.shared
                .print(&coverage, || coverage.to_text(verbosity(self.all)), console)?;
        }
        if let Some(destination) = destination {
            destination.write(coverage.to_lcov().as_bytes(), console)?;
        }
        Ok(coverage.verdict().into())
    }
}
