//! `epigame export` and `epigame realize`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::{GameFile, Limits};
use crate::export::{Language, export, realize};
use crate::gdl::Source;
use crate::logic::Query;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    file: GameFile,
    /// The language to write
    #[arg(long, value_enum, value_name = "LANGUAGE")]
    to: Language,
    /// A formula to add after the built-in checks, with --to ispl
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    formulas: Vec<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        if !self.formulas.is_empty() && self.to != Language::Ispl {
            return Err(Failure::Usage(
                "only --to ispl can state formulas".to_owned(),
            ));
        }
        let rules = self.file.read(console)?;
        let budget = self.limits.budget(console)?;
        let game = self.file.game(&rules, &budget)?;
        let queries = self
            .formulas
            .iter()
            .map(|text| Query::parse(text, &game))
            .collect::<Result<Vec<_>, _>>()?;
        console.deliver(
            self.output.as_deref(),
            export(&game, self.to, &queries, &budget)?.as_bytes(),
        )?;
        Ok(Exit::Done)
    }
}

#[derive(Args)]
pub(super) struct Realization {
    /// A model with `worlds` and `partitions`, as `model --format json` writes it; `-` for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

impl Realization {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        console.deliver(
            self.output.as_deref(),
            realize(&Source::read(&self.model)?)?.as_bytes(),
        )?;
        Ok(Exit::Done)
    }
}
