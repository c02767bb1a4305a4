//! `epigame knowledge`.

use clap::Args;

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::{Shared, verbosity};

#[derive(Args)]
pub(super) struct Arguments {
    /// Give each fluent its own row
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let source = self.shared.file.source()?;
        let budget = self.shared.limits.budget(console)?;
        let table = self
            .shared
            .load(&source, console, &budget)?
            .knowledge(&budget)?;
        self.shared
            .print(&table, || table.to_text(verbosity(self.all)), console)?;
        Ok(Exit::unless_stopped(table.stopped()))
    }
}
