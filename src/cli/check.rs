//! `epigame check`.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use serde_json::json;

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::Shared;
use super::report::Report;
use crate::check::{Agenda, Check, Engine, Outcome, Question, Settings, run};
use crate::epistemic::View;
use crate::error::Error;
use crate::explore::{Evaluation, Playback, Trace};
use crate::export::strategy_dot;
use crate::gdl::{Diagnostics, Source};
use crate::golog::Setup;
use crate::limits::{Budget, Stop};
use crate::logic::Query;

#[derive(Args)]
pub(super) struct Arguments {
    /// A named check [default: the first seven]
    #[arg(short = 'p', long = "property", value_name = "CHECK", value_enum)]
    checks: Vec<Check>,
    /// A formula, such as 'G (terminal -> C terminal)'
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    formulas: Vec<String>,
    /// A file with lines of `name: formula`
    #[arg(long = "formulas", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// When two points look alike to a player
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// How verdicts are sought
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Evaluate the formulas after a trace, given as a file or as JSON
    #[arg(long, value_name = "TRACE", conflicts_with = "checks")]
    after: Option<String>,
    /// Also show winning plays, and the invariants of proofs
    #[arg(long)]
    explain: bool,
    /// Write the strategies found to a DOT file
    #[arg(long, value_name = "FILE")]
    strategy: Option<PathBuf>,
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
        let rules = self.shared.file.read(console)?;
        let budget = self.shared.limits.budget(console)?;
        let (outcomes, setup) = match self.shared.setup(&rules, &budget) {
            Ok(setup) => {
                let agenda = self.agenda(matches, &setup, &budget)?;
                (
                    run(&setup, &agenda, &budget, |warning| {
                        console.diagnose(&warning)
                    })?,
                    Some(setup),
                )
            }
            Err(Error::Stopped(stop)) => (self.all_unknown(stop), None),
            Err(invalid) => return Err(invalid.into()),
        };
        if self.shared.json {
            console.print_json(&json!({"format": 1, "results": outcomes}))?;
        } else {
            console.print(
                &Report {
                    outcomes: &outcomes,
                    explain: self.explain,
                }
                .to_text(setup.as_ref().map(|setup| &setup.game)),
            )?;
        }
        if let Some(path) = &self.strategy {
            let graphs: String = outcomes
                .iter()
                .filter_map(|outcome| {
                    Some(strategy_dot(
                        &outcome.property,
                        outcome.evidence.strategy.as_ref()?,
                    ))
                })
                .collect();
            match graphs.is_empty() {
                true => console.remark(&format!(
                    "no strategy was found, so {} was not written",
                    path.display()
                )),
                false => console.deliver(Some(path), graphs.as_bytes())?,
            }
        }
        Ok(Exit::of_verdicts(outcomes.iter().map(Outcome::verdict)))
    }

    /// The questions in the order of the command line.
    fn agenda(
        &self,
        matches: &ArgMatches,
        setup: &Setup,
        budget: &Budget,
    ) -> Result<Agenda, Error> {
        let places = |flag| matches.indices_of(flag).into_iter().flatten();
        let mut asked: Vec<_> = places("checks")
            .zip(self.checks.iter().copied().map(Question::Check))
            .collect();
        let single = places("formulas").zip(&self.formulas).map(|(place, text)| {
            (
                place,
                Query::parse(text, &setup.game)
                    .map(|query| vec![query])
                    .map_err(Diagnostics::from),
            )
        });
        let filed = places("files").zip(&self.files).map(|(place, path)| {
            (
                place,
                Source::read(path).and_then(|source| Query::parse_file(&source, &setup.game)),
            )
        });
        let mut errors = Vec::new();
        for (place, queries) in single.chain(filed) {
            match queries {
                Ok(queries) => asked.extend(
                    queries
                        .into_iter()
                        .map(|query| (place, Question::Formula(query))),
                ),
                Err(diagnostics) => errors.extend(diagnostics.iter().cloned()),
            }
        }
        if !errors.is_empty() {
            return Err(Diagnostics(errors.into()).into());
        }
        asked.sort_by_key(|&(place, _)| place);
        let after = self
            .after
            .as_deref()
            .map(|text| legal_trace(text, setup, budget))
            .transpose()?;
        let settings = Settings {
            view: self.view,
            engine: self.engine,
            rounds: self.shared.rounds,
            seed: self.shared.seed,
            only_player: None,
            after,
        };
        Ok(Agenda::new(
            asked.into_iter().map(|(_, question)| question).collect(),
            settings,
        ))
    }

    /// What can be said when not even the roles are known.
    fn all_unknown(&self, stop: Stop) -> Vec<Outcome> {
        let checks = if self.checks.is_empty() && self.formulas.is_empty() && self.files.is_empty()
        {
            &Check::DEFAULT[..]
        } else {
            &self.checks
        };
        let files = self.files.iter().map(|path| path.display().to_string());
        let properties = checks
            .iter()
            .map(Check::to_string)
            .chain(self.formulas.iter().cloned())
            .chain(files);
        properties
            .map(|property| Outcome {
                reason: Some(format!("the roles were not found: {stop}")),
                ..Outcome::unknown(property, None)
            })
            .collect()
    }
}

fn legal_trace(text: &str, setup: &Setup, budget: &Budget) -> Result<Trace, Error> {
    let source = trace_source(text)?;
    let trace = Trace::parse(&source, &setup.game)?;
    Playback::of(
        &setup.system(&[], Evaluation::Prompt, budget)?,
        &trace,
        budget,
    )
    .map_err(|error| error.in_file(&source))?;
    Ok(trace)
}

/// The text of a trace that is given either in place or by its file's name.
pub(super) fn trace_source(text: &str) -> Result<Source, Diagnostics> {
    if text.trim_start().starts_with('[') {
        Ok(Source::new("<trace>", text))
    } else {
        Source::read(text.as_ref())
    }
}
