//! `epigame stats`.

use clap::Args;
use epigame::{Error, Stats};

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::Shared;

#[derive(Args)]
pub(super) struct Arguments {
    /// Also count each player's information sets
    #[arg(long)]
    knowledge: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let source = self.shared.file.source()?;
        let budget = self.shared.limits.budget(console)?;
        let stats = match self.shared.load(&source, console, &budget) {
            Err(Error::Stopped(stop)) => Stats::uncounted(stop),
            session if self.knowledge => session?.stats_with_knowledge(&budget)?,
            session => session?.stats(&budget)?,
        };
        self.shared.print(&stats, || stats.to_text(), console)?;
        Ok(Exit::unless_stopped(stats.stopped))
    }
}
