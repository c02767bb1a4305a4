//! `epigame test`.

use std::path::PathBuf;

use clap::Args;
use epigame::Suite;

use super::console::Console;
use super::destination::Destination;
use super::failure::{Exit, Failure};
use super::interrupt::cancel_on_interrupt;
use super::options::Limits;

#[derive(Args)]
pub(super) struct Arguments {
    /// Games, regression files, or folders to search for `*.test.toml`
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Write what the games do now as the expectations, creating the file of a game named
    #[arg(long)]
    bless: bool,
    /// Run only the tests whose file or name contains this
    #[arg(long, value_name = "TEXT", default_value = "")]
    filter: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write JUnit XML to a file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let suite = self.suite()?;
        self.report(&suite.inputs())?;
        let results = suite.run(&cancel_on_interrupt(
            self.limits.start_pool(console, false)?,
        ));
        let by_game = results
            .warnings
            .chunk_by(|own, next| own.file() == next.file());
        by_game.for_each(|warnings| console.warn_of(warnings));
        if results.files.is_empty() {
            return Err(Failure::Usage(
                "no test was found; `epigame test GAME --bless` creates one".to_owned(),
            ));
        }

        let exits = (results.errors()).map(|error| Failure::from(error.clone()).report(console));
        let gravest = exits
            .filter(|&exit| exit != Exit::Unknown)
            .max_by_key(|&exit| exit as u8);
        if self.json {
            console.print_json(&results)?;
        } else {
            console.print(results.to_text().ansi())?;
        }
        // Only reading the files shows which other games and programs they use.
        if let Some(destination) = self.report(&results.inputs)? {
            destination.write(results.to_junit().as_bytes(), console)?;
        }
        Ok(gravest.unwrap_or(results.verdict().into()))
    }

    fn suite(&self) -> Result<Suite, Failure> {
        let mut suite = Suite::find(&self.paths)?.with_filter(&self.filter);
        if let Some(timeout) = self.limits.timeout() {
            suite = suite.with_timeout(timeout);
        }
        Ok(if self.bless { suite.blessing() } else { suite })
    }

    /// Where `--junit` writes.
    fn report(&self, inputs: &[PathBuf]) -> Result<Option<Destination>, Failure> {
        let path = self.junit.as_deref();
        path.map(|path| Destination::for_kind(Some(path), "xml", inputs))
            .transpose()
    }
}
