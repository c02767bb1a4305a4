//! `epigame play`.

use std::io::{self, IsTerminal};

use clap::Args;
use epigame::{Budget, Error, Knowing, Play, Stop, TraceFile};

use super::console::Console;
use super::conversation::Conversation;
use super::failure::{Exit, Failure};
use super::interrupt::cancel_on_interrupt;
use super::options::{Infinite, Shared, trace_source};

const STEPS_PER_WRITE: usize = 64;

#[derive(Args)]
pub(super) struct Arguments {
    /// A trace to replay, given as a file or as JSON, or the output of `check --json`. Without it, you choose the moves
    #[arg(long, value_name = "FILE")]
    moves: Option<String>,
    /// Which of several traces to take, from 1 [default: the first that shows a failure]
    #[arg(long, value_name = "N", requires = "moves")]
    trace: Option<usize>,
    /// Work out what players know however long it takes, and add it to JSON
    #[arg(long)]
    knowledge: bool,
    /// Like --knowledge, and say how likely players find each possibility if all roles pick uniformly
    #[arg(long)]
    odds: bool,
    #[command(flatten)]
    infinite: Infinite,
    #[command(flatten)]
    shared: Shared,
}

impl Arguments {
    pub(super) fn run(&self, console: &Console) -> Result<Exit, Failure> {
        let is_interactive = self.moves.is_none() && io::stdin().is_terminal() && !self.shared.json;
        if self.moves.is_none() && !is_interactive && !self.shared.json {
            console.remark("showing the initial state; give --moves FILE, or run on a terminal to choose moves");
        }
        let text = self.shared.file.source()?;
        let source = self.moves.as_deref().map(trace_source).transpose()?;
        let mut untimed = self.shared.limits.start(console)?;
        if !is_interactive {
            untimed = cancel_on_interrupt(untimed);
        }
        let budget = self.shared.limits.timed(&untimed);

        let domain = self.infinite.with(source.as_ref(), "");
        let mut session = self.shared.load_over(&text, domain, console, &budget)?;
        if self.knowledge || self.odds {
            // Following every possible state is worth waiting for the circuit.
            session.initial_state(&budget)?;
        }
        let mut play = session.play(&budget)?;
        if self.odds {
            play = play.with_odds();
        }
        if is_interactive {
            let budget = || self.shared.limits.timed(&untimed);
            let conversation = Conversation::new(play, self.knowing(), self.shared.seed, console)?;
            return conversation.hold(budget).map(|()| Exit::Done);
        }

        let file =
            source.map(|source| TraceFile::parse(&source, self.trace, session.game(), &budget));
        // Each round is put into words as it is played, so that a limit leaves nothing to do.
        let mut steps = vec![self.step(&mut play, &budget)?];
        let played = file.transpose()?.map_or(Ok(()), |file| {
            file.remark().inspect(|text| console.remark(text));
            self.replay(&file, &mut play, &mut steps, &budget)
        });
        let exit = match played.map_err(Failure::from) {
            Err(limit @ Failure::Limit(_)) => limit.report(console),
            played => played.map(|()| Exit::Done)?,
        };
        self.print(&steps, console).map(|()| exit)
    }

    fn knowing(&self) -> Knowing {
        match (self.knowledge || self.odds, self.shared.json) {
            (true, _) => Knowing::Always,
            (false, true) => Knowing::Omit,
            (false, false) => Knowing::IfQuick,
        }
    }

    fn replay(
        &self,
        file: &TraceFile,
        play: &mut Play,
        steps: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<(), Error> {
        for round in 0..file.rounds() {
            if Some(round) == self.shared.rounds {
                return Err(Stop::Rounds.into());
            }
            play.follow(file, budget)?;
            steps.push(self.step(play, budget)?);
        }
        Ok(())
    }

    /// The latest round, in the form that was asked for.
    fn step(&self, play: &mut Play, budget: &Budget) -> Result<String, Error> {
        let snapshot = play.snapshot(self.knowing(), budget)?;
        Ok(if self.shared.json {
            serde_json::json!(snapshot).to_string()
        } else {
            snapshot.to_text().ansi().to_owned()
        })
    }

    /// The steps are printed in batches, since joining them all could double the memory.
    fn print(&self, steps: &[String], console: &Console) -> Result<(), Failure> {
        let (opening, joint, closing) = if self.shared.json {
            (r#"{"format":1,"steps":["#, ",", "]}\n")
        } else {
            ("", "\n", "")
        };
        for (number, batch) in steps.chunks(STEPS_PER_WRITE).enumerate() {
            let text = [
                if number == 0 { opening } else { joint },
                &batch.join(joint),
            ]
            .concat();
            if self.shared.json {
                console.print_bytes(text.as_bytes())?;
            } else {
                console.print(&text)?;
            }
        }
        console.print(closing)
    }
}
