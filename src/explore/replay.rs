//! Playing one development, a joint move at a time.

use super::system::System;
use super::trace::Trace;
use crate::error::Error;
use crate::gdl::Term;
use crate::ground::RoleId;
use crate::limits::Budget;
use crate::machine::{Attempts, Label, Positions, Status, Worker};

/// One point of a play. Lists are by role, and in term order within.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Snapshot {
    pub(crate) fluents: Vec<Term>,
    pub(crate) status: Status,
    pub(crate) legal: Vec<Vec<Term>>,
    pub(crate) goals: Vec<Vec<Term>>,
    /// The percepts of the joint move that led here.
    pub(crate) percepts: Vec<Vec<Term>>,
    pub(crate) packed: Vec<u64>,
}

/// Why a joint move cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum IllegalMove {
    #[error("the game is over at round {round}, so no move can follow")]
    GameOver { round: usize },
    #[error("{chosen} is not a legal move for {role} at round {round}")]
    NotLegal {
        round: usize,
        role: Term,
        chosen: Term,
        legal: Vec<Term>,
    },
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum ReplayError {
    #[error(transparent)]
    Illegal(#[from] IllegalMove),
    #[error(transparent)]
    Failed(#[from] Error),
}

/// A development that can be extended and taken back.
pub(crate) struct Playback<'a> {
    system: &'a System,
    worker: Box<dyn Worker + 'a>,
    trace: Trace,
    snapshots: Vec<Snapshot>,
    /// By round: what the machine said of the state.
    positions: Vec<Positions>,
}

impl<'a> Playback<'a> {
    /// Starts at the initial state.
    pub(crate) fn new(system: &'a System, budget: &Budget) -> Result<Self, Error> {
        let roles = system.game().roles();
        let mut playback = Self {
            system,
            worker: system.machine().worker(),
            trace: Trace::new(roles, Vec::new()),
            snapshots: Vec::new(),
            positions: Vec::new(),
        };
        playback.enter(
            system.machine().initial(),
            vec![Vec::new(); roles.len()],
            budget,
        )?;
        Ok(playback)
    }

    /// Plays a whole trace.
    pub(crate) fn of(
        system: &'a System,
        trace: &Trace,
        budget: &Budget,
    ) -> Result<Self, ReplayError> {
        let mut playback = Self::new(system, budget)?;
        trace
            .moves
            .iter()
            .try_for_each(|joint_move| playback.play(joint_move, budget))?;
        Ok(playback)
    }

    pub(crate) fn system(&self) -> &'a System {
        self.system
    }

    /// The moves so far, spelled as in the rules.
    pub(crate) fn trace(&self) -> &Trace {
        &self.trace
    }

    /// One for each round so far.
    pub(crate) fn snapshots(&self) -> &[Snapshot] {
        &self.snapshots
    }

    pub(crate) fn current(&self) -> &Snapshot {
        &self.snapshots[self.trace.round()]
    }

    /// What the machine says of the current state.
    pub(crate) fn position(&self) -> &Positions {
        &self.positions[self.trace.round()]
    }

    /// Makes a joint move, given as one move for each role.
    pub(crate) fn play(&mut self, joint_move: &[Term], budget: &Budget) -> Result<(), ReplayError> {
        let (game, machine) = (self.system.game(), self.system.machine());
        let round = self.trace.round();
        let current = &self.snapshots[round];
        if current.status == Status::Terminal {
            return Err(IllegalMove::GameOver { round }.into());
        }
        let mut attempts = Attempts {
            sources: vec![0],
            moves: Vec::new(),
        };
        for (role, chosen) in game.role_ids().zip(joint_move) {
            let legal = &current.legal[role.index()];
            let number = legal
                .binary_search(chosen)
                .map_err(|_| IllegalMove::NotLegal {
                    round,
                    role: game.role(role).clone(),
                    chosen: chosen.clone(),
                    legal: legal.clone(),
                })?;
            attempts
                .moves
                .push(vec![self.positions[round].legal(0, role)[number]]);
        }
        let mut next = vec![0; machine.width()];
        let mut seen = vec![0; machine.percept_width()];
        self.worker.advance(
            &current.packed,
            &attempts,
            &mut next,
            Some(&mut seen),
            budget,
        )?;
        let percepts = game
            .role_ids()
            .map(|role| self.terms(&machine.percepts(&seen, role)))
            .collect();
        self.enter(next, percepts, budget)?;
        self.trace.moves.push(
            attempts
                .joint_move(0)
                .map(|label| machine.term(label))
                .collect(),
        );
        Ok(())
    }

    /// Takes back the last joint move, and says whether there was one.
    pub(crate) fn undo(&mut self) -> bool {
        let undone = self.trace.moves.pop().is_some();
        self.snapshots.truncate(self.trace.round() + 1);
        self.positions.truncate(self.trace.round() + 1);
        undone
    }

    fn enter(
        &mut self,
        packed: Vec<u64>,
        percepts: Vec<Vec<Term>>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut position = Positions::default();
        self.worker.describe(&packed, &mut position, budget)?;
        let by_role = |list: fn(&Positions, usize, RoleId) -> &[Label]| {
            self.system
                .game()
                .role_ids()
                .map(|role| self.terms(list(&position, 0, role)))
                .collect()
        };
        self.snapshots.push(Snapshot {
            fluents: self.system.machine().fluents(&packed),
            status: position.status(0),
            legal: by_role(Positions::legal),
            goals: by_role(Positions::goals),
            percepts,
            packed,
        });
        self.positions.push(position);
        Ok(())
    }

    fn terms(&self, labels: &[Label]) -> Vec<Term> {
        labels
            .iter()
            .map(|&label| self.system.machine().term(label))
            .collect()
    }
}
