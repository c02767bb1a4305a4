//! `epigame stats`.

use clap::Args;
use epigame::{Budget, Error, Session, Stats};

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::Shared;

#[derive(Args)]
pub(super) struct Arguments {
    /// Also count each player's information sets
    #[arg(long)]
    knowledge: bool,
    /// Also give the expected length and goals when every role picks uniformly
    #[arg(long)]
    odds: bool,
    /// Also count ground rules, atoms and MCK variables, before and after minimising
    #[arg(long)]
    sizes: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let source = self.shared.file.source()?;
        let budget = self.shared.limits.budget(console)?;
        let stats = match self.shared.load(&source, console, &budget) {
            Err(Error::Stopped(stop)) => Stats::uncounted(stop),
            session => self.count(&mut session?, &budget)?,
        };
        self.shared.print(&stats, || stats.to_text(), console)?;
        Ok(Exit::unless_stopped(stats.stopped))
    }

    fn count(&self, session: &mut Session, budget: &Budget) -> Result<Stats, Error> {
        // Counting may use up the budget, so the sizes come first.
        let mut sized = Stats::default();
        if self.sizes {
            session.add_sizes(&mut sized, budget)?;
        }
        let mut stats = match self.knowledge {
            true => session.stats_with_knowledge(budget)?,
            false => session.stats(budget)?,
        };
        if self.odds {
            session.add_odds(&mut stats, budget)?;
        }
        (stats.sizes, stats.stopped) = (sized.sizes, sized.stopped.or(stats.stopped));
        Ok(stats)
    }
}
