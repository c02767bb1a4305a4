//! Arguments, progress, reports and exit codes. No other module prints.

mod check;
mod console;
mod export;
mod failure;
mod lint;
mod model;
mod options;
mod play;
mod report;
mod stats;
mod table;
mod test;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;
use failure::Failure;

/// Checks whether a GDL or GDL-II game is sound, and what its players know.
#[derive(Parser)]
#[command(name = "epigame", version, after_help = failure::EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide the built-in checks, or formulas of your own
    Check(check::Arguments),
    /// Count states, transitions and developments
    Stats(stats::Arguments),
    /// List or draw the S5 model of a round
    Model(model::Arguments),
    /// Replay a trace, or step through a game
    Play(play::Arguments),
    /// Report errors and likely slips in the rules
    Lint(lint::Arguments),
    /// Run the regression files beside games
    Test(test::Arguments),
    /// Translate a game for another tool
    Export(export::Arguments),
    /// Write a game whose round 1 is a given S5 model
    Realize(export::Realization),
}

/// Runs the `epigame` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new();
    let finished = match arguments.command {
        Command::Check(arguments) => arguments.run(
            matches.subcommand_matches("check").unwrap_or(&matches),
            &console,
        ),
        Command::Stats(arguments) => arguments.run(&console),
        Command::Model(arguments) => arguments.run(&console),
        Command::Play(arguments) => arguments.run(&console),
        Command::Lint(arguments) => arguments.run(&console),
        Command::Test(arguments) => arguments.run(&console),
        Command::Export(arguments) => arguments.run(&console),
        Command::Realize(arguments) => arguments.run(&console),
    };
    console.clear_progress();
    ExitCode::from(finished.unwrap_or_else(|failure: Failure| failure.report(&console)) as u8)
}
