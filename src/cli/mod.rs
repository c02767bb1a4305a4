//! Arguments, progress, reports and exit codes. No other module prints.
//!
//! It uses the library as any other program would, by its public names alone.

mod check;
mod console;
mod conversation;
mod coverage;
mod destination;
mod diff;
mod export;
mod failure;
mod free_memory;
mod games;
mod help;
mod interrupt;
mod knowledge;
mod lint;
mod model;
mod options;
mod play;
mod stats;
mod test;
mod why;

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;
use failure::Failure;

/// Checks whether a GDL, GDL-II or GDL-III game is sound, and what its players know.
#[derive(Parser)]
#[command(name = "epigame", version, after_help = failure::EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide the built-in checks, or formulas of your own
    #[command(
        after_help = "Examples:\n  epigame check game.kif\n  epigame check game.kif -p knows-legal -f 'G (terminal -> C terminal)'"
    )]
    Check(check::Arguments),
    /// Explain why an atom is true or false, by the rules and their lines
    #[command(
        after_help = "Examples:\n  epigame why game.kif terminal\n  epigame why game.kif 'legal(ann, call)' --moves trace.json"
    )]
    Why(why::Arguments),
    /// Find the rules that never fire, and the moves and fluents that never occur
    #[command(after_help = "Example:\n  epigame coverage game.kif --lcov lcov.info")]
    Coverage(coverage::Arguments),
    /// Show which player knows which fluent, and from when
    #[command(after_help = "Example:\n  epigame knowledge game.kif")]
    Knowledge(knowledge::Arguments),
    /// Decide whether two files are the same game
    #[command(after_help = "Example:\n  epigame diff old.kif new.kif")]
    Diff(diff::Arguments),
    /// Count states, transitions and developments
    #[command(after_help = "Example:\n  epigame stats game.kif --knowledge")]
    Stats(stats::Arguments),
    /// List or draw the S5 model of a round
    #[command(
        after_help = "Example:\n  epigame model game.kif --round 0..2 --mark terminal -o model.svg"
    )]
    Model(model::Arguments),
    /// Replay a trace, or step through a game
    #[command(
        after_help = "Examples:\n  epigame play game.kif\n  epigame play game.kif --moves trace.json"
    )]
    Play(play::Arguments),
    /// Report errors and likely slips in the rules
    #[command(after_help = "Example:\n  epigame lint games/*.kif")]
    Lint(lint::Arguments),
    /// Run the regression files beside games
    #[command(
        after_help = "Examples:\n  epigame test game.kif --bless\n  epigame test games --junit results.xml"
    )]
    Test(test::Arguments),
    /// Translate a game for another tool
    #[command(
        after_help = "Examples:\n  epigame export game.kif --to ispl -o game.ispl\n  epigame export game.kif --to mck --view clk -f 'G (terminal -> C terminal)'"
    )]
    Export(export::Arguments),
    /// Write a game whose round 1 is a given S5 model
    #[command(after_help = "Example:\n  epigame realize model.json -o game.kif")]
    Realize(export::Realization),
    /// List the built-in games, print one, or write some out to try
    #[command(after_help = "Examples:\n  epigame games\n  epigame games monty-hall -o .")]
    Games(games::Arguments),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  source <(epigame completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  epigame man | man -l -")]
    Man,
}

/// Runs the `epigame` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    let matches = help::grouped(Arguments::command()).get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    start_tracing();
    let console = Console::new();
    let finished = match arguments.command {
        Command::Check(arguments) => arguments.run(
            matches.subcommand_matches("check").unwrap_or(&matches),
            &console,
        ),
        Command::Why(arguments) => arguments.run(&console),
        Command::Coverage(arguments) => arguments.run(&console),
        Command::Knowledge(arguments) => arguments.run(&console),
        Command::Diff(arguments) => arguments.run(&console),
        Command::Stats(arguments) => arguments.run(&console),
        Command::Model(arguments) => arguments.run(&console),
        Command::Play(arguments) => arguments.run(&console),
        Command::Lint(arguments) => arguments.run(&console),
        Command::Test(arguments) => arguments.run(&console),
        Command::Export(arguments) => arguments.run(&console),
        Command::Realize(arguments) => arguments.run(&console),
        Command::Games(arguments) => arguments.run(&console),
        Command::Completions { shell } => help::completions(shell, Arguments::command(), &console),
        Command::Man => help::manual(Arguments::command(), &console),
    };
    console.clear_progress();
    let exit = finished.unwrap_or_else(|failure: Failure| failure.report(&console));
    interrupt::end_if_interrupted();
    ExitCode::from(exit as u8)
}

/// With `EPIGAME_LOG` set, writes each phase and each turn of an engine to standard error.
fn start_tracing() {
    if std::env::var_os("EPIGAME_LOG").is_none_or(|value| value.is_empty() || value == "0") {
        return;
    }
    let start = Instant::now();
    env_logger::Builder::new()
        .filter_module("epigame", log::LevelFilter::Debug)
        .format(move |out, record| {
            writeln!(
                out,
                "[{:8.3} s] {}",
                start.elapsed().as_secs_f64(),
                record.args()
            )
        })
        .init();
}
