//! Playing one development, a joint move at a time.

use super::state::{PlayError, State};
use super::system::System;
use super::trace::Trace;
use crate::error::Error;
use crate::gdl::Term;
use crate::limits::Budget;

/// A development that can be extended and taken back.
#[derive(Clone, Debug)]
pub(crate) struct Playback {
    trace: Trace,
    states: Vec<State>,
}

impl Playback {
    /// Starts at the initial state.
    pub(crate) fn new(system: &System, budget: &Budget) -> Result<Self, Error> {
        Ok(Self {
            trace: Trace::new(system.game().roles(), Vec::new()),
            states: vec![State::initial(system, budget)?],
        })
    }

    /// Plays a whole trace.
    pub(crate) fn of(system: &System, trace: &Trace, budget: &Budget) -> Result<Self, PlayError> {
        let mut playback = Self::new(system, budget)?;
        (trace.moves.iter()).try_for_each(|joint_move| playback.play(joint_move, budget))?;
        Ok(playback)
    }

    /// Plays a trace that is known to be legal.
    pub(crate) fn of_legal(system: &System, trace: &Trace, budget: &Budget) -> Result<Self, Error> {
        Self::of(system, trace, budget).map_err(PlayError::of_legal_move)
    }

    /// The moves so far, spelled as in the rules.
    pub(crate) fn trace(&self) -> &Trace {
        &self.trace
    }

    /// One for each round so far.
    pub(crate) fn states(&self) -> &[State] {
        &self.states
    }

    pub(crate) fn current(&self) -> &State {
        &self.states[self.trace.round()]
    }

    /// Makes a joint move, given as one move for each role.
    pub(crate) fn play(&mut self, joint_move: &[Term], budget: &Budget) -> Result<(), PlayError> {
        let current = self.current();
        let (attempt, machine) = (current.attempt(joint_move)?, current.system().machine());
        let spelled = attempt
            .joint_move(0)
            .map(|label| machine.term(label))
            .collect();
        self.states.push(current.after(&attempt, budget)?);
        self.trace.moves.push(spelled);
        Ok(())
    }

    /// Takes back the last joint move, and says whether there was one.
    pub(crate) fn undo(&mut self) -> bool {
        let undone = self.trace.moves.pop().is_some();
        self.states.truncate(self.trace.round() + 1);
        undone
    }
}
