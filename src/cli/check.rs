//! `epigame check`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgMatches, Args};
use epigame::{Budget, Check, Engine, Error, Format, Outcomes, Request, Source, Stop, View};

use super::console::Console;
use super::destination::{Destination, Inputs};
use super::failure::{Exit, Failure};
use super::options::{Infinite, Shared, read_trace, trace_source, verbosity};

/// How long past the limit Graphviz may take to draw the strategies.
const OVERTIME: Duration = Duration::from_secs(1);

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// A named check [default: the first seven]
    #[arg(short = 'p', long = "property", value_name = "CHECK", value_enum)]
    checks: Vec<Check>,
    /// A formula, such as 'G (terminal -> C terminal)'
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    formulas: Vec<String>,
    /// A file with lines of `name: formula`
    #[arg(long = "formulas", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A formula about the state that proofs may assume, once it is proved to be always true
    #[arg(long = "lemma", value_name = "FORMULA")]
    lemmas: Vec<String>,
    #[command(flatten)]
    infinite: Infinite,
    /// When two points look alike to a player
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// How verdicts are sought
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Evaluate the formulas after a trace, given as a file or as JSON, or after one that `check --json` printed
    #[arg(long, value_name = "TRACE", conflicts_with = "checks")]
    after: Option<String>,
    /// Which of several traces to take, from 1 [default: the first that shows a failure]
    #[arg(long, value_name = "N", requires = "after")]
    trace: Option<usize>,
    /// Also show winning plays, and the invariants of proofs
    #[arg(long)]
    explain: bool,
    /// Write the strategies found to a file: DOT, or by its extension JSON, SVG, PNG or PDF
    #[arg(long, value_name = "FILE")]
    strategy: Option<PathBuf>,
    /// Also write one HTML page with the verdicts, their plays and the rules at fault
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, matches: &ArgMatches, console: &Console) -> Result<Exit, Failure> {
        if self.after.is_some() && self.formulas.is_empty() && self.files.is_empty() {
            return Err(Failure::Usage(
                "--after needs a formula, given with -f or --formulas".to_owned(),
            ));
        }
        let strategy_file = self.strategy.as_deref();
        let strategy_file = strategy_file
            .map(|path| StrategyFile::new(path, &self.inputs))
            .transpose()?;
        let page = |path| Destination::for_format(Some(path), Format::Html, self.inputs.paths());
        let page = self.html.as_deref().map(page).transpose()?;
        let text = self.shared.file.source()?;
        let mut request = self.request(matches)?;
        let after = self.after.as_deref().map(trace_source).transpose()?;
        let budget = self.shared.limits.budget(console)?;

        let checked = self
            .shared
            .load_over(
                &text,
                self.infinite.with(after.as_ref(), ""),
                console,
                &budget,
            )
            .and_then(|mut session| {
                if let Some(source) = &after {
                    let trace = read_trace(source, self.trace, &mut session, &budget, console)?;
                    request = request.clone().after(trace);
                }
                session.check(&request, &budget)
            });
        let outcomes = match checked {
            Err(Error::Stopped(stop)) => request.unanswered(stop),
            checked => checked?,
        };
        if self.html.as_deref() != Some(Path::new("-")) {
            let text = || outcomes.to_text(verbosity(self.explain), &budget);
            self.shared.print(&outcomes, text, console)?;
        }
        if let Some(page) = page {
            page.write(outcomes.to_html(&budget)?.as_bytes(), console)?;
        }

        let exit = Exit::from(outcomes.verdict());
        match strategy_file.map(|file| file.write(&outcomes, &budget, console)) {
            // A limit on drawing does not hide a failed verdict.
            Some(Err(limit @ Failure::Limit(_))) if exit == Exit::Fails => {
                _ = limit.report(console)
            }
            Some(Err(failure)) => return Err(failure),
            Some(Ok(())) | None => {}
        }
        Ok(exit)
    }

    /// The questions in the order of the command line.
    fn request(&self, matches: &ArgMatches) -> Result<Request, Failure> {
        let places = |flag| matches.indices_of(flag).into_iter().flatten();
        let mut flags = Vec::from_iter(places("checks").zip(self.checks.iter().map(Flag::Check)));
        flags.extend(places("formulas").zip(self.formulas.iter().map(|text| Flag::Formula(text))));
        flags.extend(places("files").zip(self.files.iter().map(|path| Flag::File(path))));
        flags.extend(
            self.lemmas
                .iter()
                .map(|text| (usize::MAX, Flag::Lemma(text))),
        );
        flags.sort_by_key(|&(place, _)| place);

        let blank = Request::default()
            .with_view(self.view)
            .with_engine(self.engine);
        flags.into_iter().try_fold(blank, |request, (_, flag)| {
            Ok(match flag {
                Flag::Check(&check) => request.with_check(check),
                Flag::Formula(text) => request.with_formula(text),
                Flag::Lemma(text) => request.with_lemma(text),
                Flag::File(path) => request.with_formula_file(Source::read(path)?),
            })
        })
    }
}

/// A flag that asks a question.
enum Flag<'a> {
    Check(&'a Check),
    Formula(&'a str),
    Lemma(&'a str),
    File(&'a Path),
}

/// Where `--strategy` writes, and in what form.
struct StrategyFile<'a> {
    path: &'a Path,
    format: Format,
    destination: Destination,
}

impl<'a> StrategyFile<'a> {
    fn new(path: &'a Path, inputs: &Inputs) -> Result<Self, Failure> {
        let format = Format::of_path(path)?;
        if matches!(format, Format::Tikz | Format::Html) {
            let formats = ".dot, .json, .svg, .png or .pdf";
            return Err(Failure::Usage(format!(
                "cannot write {}: a strategy needs {formats}",
                path.display()
            )));
        }
        let destination = Destination::for_format(Some(path), format, inputs.paths())?;
        Ok(Self {
            path,
            format,
            destination,
        })
    }

    fn write(
        &self,
        outcomes: &Outcomes,
        budget: &Budget,
        console: &Console,
    ) -> Result<(), Failure> {
        let path = self.path.display();
        if outcomes.iter().all(|outcome| outcome.strategy().is_none()) {
            console.remark(&format!("no strategy was found, so {path} was not written"));
            return Ok(());
        }
        // What was found is written even if other questions have used up the time.
        let budget = match budget.check() {
            Err(Stop::Timeout | Stop::Cancelled) => &Budget::unlimited().with_timeout(OVERTIME),
            _ => budget,
        };
        match outcomes
            .render_strategies(self.format, budget)
            .map_err(Failure::from)
        {
            Err(Failure::Limit(cause)) => {
                Err(Failure::Limit(format!("{path} was not written: {cause}")))
            }
            rendered => self.destination.write(&rendered?, console),
        }
    }
}
