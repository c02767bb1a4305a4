//! `epigame export` and `epigame realize`.

use std::path::PathBuf;

use clap::Args;
use epigame::{Language, Optimisation, Source, View, realize};

use super::console::Console;
use super::destination::{Destination, Inputs};
use super::failure::{Exit, Failure};
use super::options::{GameFile, Limits, Programs};

#[derive(Args)]
#[command(mut_arg("programs", |flag| flag.help("A role's Golog program, with --to sitcalc")))]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    file: GameFile,
    /// The language to write
    #[arg(long, value_enum, value_name = "LANGUAGE")]
    to: Language,
    /// A formula to add after the built-in checks, with --to ispl or mck
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    formulas: Vec<String>,
    /// When two points look alike to a player, with --to mck, which has no `egdl` [default: spr]
    #[arg(long, value_enum)]
    view: Option<View>,
    /// An optimisation to leave out, with --to mck
    #[arg(long, value_enum, value_name = "OPTIMISATION", value_delimiter = ',')]
    without: Vec<Optimisation>,
    #[command(flatten)]
    programs: Programs,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        if let Some(misuse) = self.misuse() {
            return Err(Failure::Usage(misuse.to_owned()));
        }
        let output = self.output.as_deref();
        let destination = Destination::for_kind(output, self.to.extension(), self.inputs.paths())?;
        let source = self.file.source()?;
        let budget = self.limits.budget(console)?;
        let session = self.file.load(&source, None, console, &budget)?;
        let session = self
            .programs
            .add_to(session.with_view(self.view.unwrap_or_default()))?;
        let formulas = Vec::from_iter(self.formulas.iter().map(String::as_str));
        let text = match self.to {
            Language::Mck => session.export_to_mck(&formulas, &self.without, &budget)?,
            other => session.export(other, &formulas, &budget)?,
        };
        destination.write(text.as_bytes(), console)?;
        Ok(Exit::Done)
    }

    /// What is wrong, if a flag does not suit the language.
    fn misuse(&self) -> Option<&'static str> {
        Some(match (self.to, self.view) {
            (Language::Mck, Some(View::Egdl)) => "MCK has no view `egdl`",
            (Language::Mck, _) => return None,
            _ if !self.without.is_empty() => "only --to mck has optimisations to leave out",
            (Language::Ispl, None | Some(View::Obs)) => return None,
            (_, Some(_)) => "only --to mck has a choice of views",
            _ if !self.formulas.is_empty() => "only --to ispl and --to mck can state formulas",
            _ => return None,
        })
    }
}

#[derive(Args)]
pub(super) struct Realization {
    #[command(flatten)]
    inputs: Inputs,
    /// A model with `worlds` and `partitions`, as `model --format json` writes it; `-` for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

impl Realization {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let destination =
            Destination::for_kind(self.output.as_deref(), "kif", self.inputs.paths())?;
        let source = Source::read(&self.model)?;
        let budget = self.limits.budget(console)?;
        let text = realize(&source, &budget, |warning| console.diagnose(&warning))?;
        destination.write(text.as_bytes(), console)?;
        Ok(Exit::Done)
    }
}
