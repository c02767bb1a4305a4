//! `epigame diff`.

use std::path::PathBuf;

use clap::Args;
use epigame::{Engine, Error, Outcomes, Source, Verbosity};

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::Shared;

#[derive(Args)]
#[command(mut_arg("path", |old| old.value_name("OLD").index(1)))]
pub(super) struct Arguments {
    /// How the verdict is sought
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    #[command(flatten)]
    shared: Shared,
    /// The rules to compare them with
    #[arg(value_name = "NEW", index = 2)]
    new: PathBuf,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        self.shared.refuse_programs("diff")?;
        let (old, new) = (self.shared.file.source()?, Source::read(&self.new)?);
        let budget = self.shared.limits.budget(console)?;
        let compared = self.shared.load(&old, console, &budget).and_then(|old| {
            let new = self.shared.file.load(&new, None, console, &budget)?;
            old.with_engine(self.engine).diff(new.game(), &budget)
        });
        let outcomes = match compared {
            Err(Error::Stopped(stop)) => Outcomes::of_unread_diff(stop),
            compared => compared?,
        };
        self.shared.print(
            &outcomes,
            || outcomes.to_text(Verbosity::Brief, &budget),
            console,
        )?;
        Ok(outcomes.verdict().into())
    }
}
