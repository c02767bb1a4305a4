//! `epigame lint`.

use std::path::PathBuf;

use clap::Args;
use epigame::{Lint, Severity, Source, lint};

use super::console::Console;
use super::failure::{Exit, Failure};
use super::interrupt::cancel_on_interrupt;
use super::options::{Limits, verbosity};

#[derive(Args)]
pub(super) struct Arguments {
    /// The games to inspect; `-` for standard input
    #[arg(value_name = "GAME", required = true)]
    paths: Vec<PathBuf>,
    /// Also show notes: unused relations, variables used once and mixed spellings
    #[arg(long)]
    all: bool,
    /// Treat warnings as errors
    #[arg(long)]
    strict: bool,
    /// Print JSON, notes included
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let budget = cancel_on_interrupt(self.limits.start(console)?);
        let mut all = Lint::default();
        for path in &self.paths {
            let found = match Source::read(path) {
                Ok(source) => lint(&source, &self.limits.timed(&budget)),
                Err(errors) => errors.into(),
            };
            if let Some(stop) = found.stopped {
                console.remark(&format!(
                    "{}: some checks were skipped: {stop}",
                    path.display()
                ));
            }
            all.append(if self.strict { found.strictly() } else { found });
        }

        if self.json {
            console.print_json(&all)?;
        } else {
            console.print(all.to_text(verbosity(self.all)).ansi())?;
        }
        Ok(match all.count(Severity::Error) {
            1.. => Exit::BadInput,
            0 if all.stopped.is_some() => Exit::Unknown,
            0 => Exit::Done,
        })
    }
}
