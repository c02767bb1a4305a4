//! `epigame why`.

use clap::Args;
use epigame::{Stop, TraceFile};

use super::console::Console;
use super::failure::{Exit, Failure};
use super::options::{Infinite, Shared, trace_source, verbosity};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    infinite: Infinite,
    // The game must come before the atom, so what follows has to leave the heading of the limits.
    #[command(flatten)]
    shared: Shared,
    /// Such as 'legal(ann, call)', 'goal(ann, _)' or a fluent
    #[arg(value_name = "ATOM", help_heading = None)]
    atom: String,
    /// Ask after a trace, given as a file or as JSON, or after one that `check --json` printed [default: in the initial state]
    #[arg(long, value_name = "FILE", help_heading = None)]
    moves: Option<String>,
    /// Which of several traces to take, from 1 [default: the first that shows a failure]
    #[arg(long, value_name = "N", requires = "moves", help_heading = None)]
    trace: Option<usize>,
    /// Ask after only this many moves of the trace
    #[arg(long, value_name = "K", requires = "moves", help_heading = None)]
    round: Option<usize>,
    /// Show every step, static relations included
    #[arg(long, help_heading = None)]
    full: bool,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let text = self.shared.file.source()?;
        let moves = self.moves.as_deref().map(trace_source).transpose()?;
        let budget = self.shared.limits.budget(console)?;
        let domain = self.infinite.with(moves.as_ref(), &self.atom);
        let mut session = self.shared.load_over(&text, domain, console, &budget)?;
        let mut play = session.play(&budget)?;
        if let Some(source) = &moves {
            let file = TraceFile::parse(source, self.trace, session.game(), &budget)?;
            file.remark().inspect(|text| console.remark(text));
            let round = self.round.unwrap_or(file.rounds());
            if round > file.rounds() {
                return Err(Failure::Usage(format!(
                    "the trace ends at round {}",
                    file.rounds()
                )));
            }
            if self.shared.rounds.is_some_and(|last| round > last) {
                return Err(Stop::Rounds.into());
            }
            (0..round).try_for_each(|_| play.follow(&file, &budget).map(drop))?;
        }

        let explanation = play.why(&self.atom, verbosity(self.full), &budget)?;
        self.shared
            .print(&explanation, || explanation.to_text(), console)?;
        Ok(Exit::unless_stopped(explanation.stopped()))
    }
}
