//! The benchmark: `cargo bench --bench games -- [--corpus DIR] [FILTER]`. It prints a Markdown table.

mod asp;
mod cases;
mod process;

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use cases::{Baseline, Case};
use clap::Parser;
use process::{Measurement, limited, measure};
use serde_json::Value;

/// Times epigame and its baselines. EPIGAME_MCMAS names the MCMAS binary; clingo is found on PATH.
#[derive(Parser)]
struct Arguments {
    /// Measure only the rows whose phase or game contains this
    #[arg(default_value = "")]
    filter: String,
    /// A folder of public games, with `dresden`, `ggp-org` and `cases` inside
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// How long another tool may run
    #[arg(long, value_name = "SECONDS", default_value_t = 20.0)]
    patience: f64,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn epigame(game: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_epigame"));
    command.args(arguments).arg(game);
    command
}

fn ours(case: &Case, game: &Path, flags: &[&str]) -> io::Result<Measurement> {
    let json = (case.arguments[0] != "export").then_some("--json");
    measure(epigame(game, &case.arguments).args(flags).args(json))
}

/// The transitions that a run counted or played, if it says.
fn transitions(measurement: &Measurement) -> Option<f64> {
    let document: Value = serde_json::from_str(&measurement.output).ok()?;
    let played = || {
        let reason = document["results"][0]["reason"].as_str()?;
        reason
            .strip_prefix("played ")?
            .split(' ')
            .next()?
            .replace(',', "")
            .parse()
            .ok()
    };
    document["transitions"]
        .as_f64()
        .or_else(played)
        .filter(|&count| count > 0.0)
}

fn verdicts(measurement: &Measurement) -> Vec<String> {
    let document: Value = serde_json::from_str(&measurement.output).unwrap_or_default();
    let results = document["results"].as_array().into_iter().flatten();
    results
        .filter_map(|result| Some(result["verdict"].as_str()?.to_owned()))
        .collect()
}

/// Exports the game, and times a tool on what `prepare` makes of the text.
fn theirs(
    mut tool: Command,
    game: &Path,
    language: &str,
    prepare: fn(&str) -> String,
) -> io::Result<Measurement> {
    let exported = epigame(game, &["export", "--to", language]).output()?;
    let file = tempfile::Builder::new().suffix(".ispl").tempfile()?;
    std::fs::write(&file, prepare(&String::from_utf8_lossy(&exported.stdout)))?;
    measure(tool.arg(file.path()))
}

impl Arguments {
    fn compare(
        &self,
        baseline: Baseline,
        case: &Case,
        game: &Path,
        own: &Measurement,
    ) -> io::Result<String> {
        let (name, other) = match baseline {
            Baseline::Portable => ("portable", ours(case, game, &["--portable"])?),
            Baseline::OneThread => ("one thread", ours(case, game, &["--threads", "1"])?),
            Baseline::Clingo if Command::new("clingo").arg("--version").output().is_err() => {
                return Ok("clingo is not on PATH".to_owned());
            }
            Baseline::Clingo => {
                let mut clingo = limited("clingo", self.patience);
                clingo.arg("--mode=gringo");
                ("clingo", theirs(clingo, game, "kif", asp::program)?)
            }
            Baseline::Mcmas => match std::env::var("EPIGAME_MCMAS") {
                Ok(binary) => (
                    "MCMAS",
                    theirs(limited(&binary, self.patience), game, "ispl", str::to_owned)?,
                ),
                Err(_) => return Ok("EPIGAME_MCMAS is not set".to_owned()),
            },
        };
        let answers = other
            .output
            .lines()
            .filter_map(|line| line.strip_suffix(" in the model"));
        let answers = answers.map(|line| {
            if line.ends_with("TRUE") {
                "holds"
            } else {
                "fails"
            }
        });
        Ok(match baseline {
            Baseline::Clingo | Baseline::Mcmas if other.seconds >= self.patience => {
                format!("{name} over {} s", self.patience)
            }
            Baseline::Clingo if !other.output.ends_with("\n0\n") => format!("{name} failed"),
            Baseline::Mcmas if !answers.eq(verdicts(own).iter().map(String::as_str)) => {
                format!("{name} DISAGREES")
            }
            _ => {
                // Playouts run for a fixed time, so they differ in how much they do.
                let share = transitions(own)
                    .zip(transitions(&other))
                    .map_or(1.0, |(own, other)| own / other);
                format!(
                    "{name} {:.3} s ({:.1}×)",
                    other.seconds,
                    share * other.seconds / own.seconds
                )
            }
        })
    }

    fn row(&self, case: &Case, game: &Path) -> io::Result<String> {
        let own = ours(case, game, &[])?;
        let rate = transitions(&own).map_or(String::new(), |count| {
            format!("{:.1} M", count / own.seconds / 1e6)
        });
        let baselines = case
            .baselines
            .iter()
            .map(|&baseline| self.compare(baseline, case, game, &own));
        let mut notes = baselines.collect::<io::Result<Vec<_>>>()?;
        let is_open =
            case.phase != "playouts" && verdicts(&own).iter().any(|verdict| verdict == "unknown");
        notes.extend((is_open || own.output.is_empty()).then(|| "NOT FINISHED".to_owned()));
        let megabytes = own.peak_bytes / 1_000_000;
        Ok(format!(
            "| {} | {} | {:.3} s | {megabytes} MB | {rate} | {} |",
            case.phase,
            case.game,
            own.seconds,
            notes.join(", ")
        ))
    }
}

fn main() -> io::Result<()> {
    let arguments = Arguments::parse();
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("games");
    println!(
        "| Phase | Game | Wall time | Peak memory | Transitions/s | Baselines |\n|{}",
        " --- |".repeat(6)
    );
    for case in cases::all().filter(|case| {
        case.phase.contains(&arguments.filter) || case.game.contains(&arguments.filter)
    }) {
        let folder = if case.game.contains('/') {
            arguments.corpus.as_ref()
        } else {
            Some(&library)
        };
        if let Some(folder) = folder {
            println!("{}", arguments.row(&case, &folder.join(case.game))?);
        }
    }
    Ok(())
}
