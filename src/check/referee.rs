//! Replays evidence before it is reported. What does not replay is an internal error.
//!
//! Every trace is replayed on the machine that found it. A chain of confused plays is replayed by
//! plain evaluation of the rules as well, and compared by the view's definition, so that it rests
//! on neither the circuit nor the knowledge sets.

use std::sync::OnceLock;

use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::Formulas;
use crate::game::{Information, PlayError, Playback, State, System, Trace, View};
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;
use crate::logic::Exhibit;
use crate::machine::Status;

pub(super) struct Referee {
    /// That of the whole run, so that the end of an engine's turn loses no evidence.
    pub(super) budget: Budget,
    plain: OnceLock<System>,
}

impl Referee {
    pub(super) fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.extended(),
            plain: OnceLock::new(),
        }
    }

    /// The play of a trace, unless one of its moves is illegal.
    pub(super) fn replay(&self, system: &System, trace: &Trace) -> Result<Option<Playback>, Error> {
        match Playback::of(system, trace, &self.budget) {
            Ok(play) => Ok(Some(play)),
            Err(PlayError::Illegal(_)) => Ok(None),
            Err(PlayError::Failed(error)) => Err(error),
        }
    }

    fn showing<'a>(&self, system: &System, exhibit: &'a Exhibit) -> Result<Showing<'a>, Error> {
        let play = self.replay(system, &exhibit.trace)?;
        let play = play.ok_or_else(|| does_not_replay("a move is illegal"))?;
        Ok(Showing { exhibit, play })
    }

    /// Checks the evidence for a formula: its moves, loops and claims, and any confusion.
    pub(super) fn confirm_formula(
        &self,
        system: &System,
        formulas: &Formulas,
        exhibits: &[Exhibit],
        view: View,
    ) -> Result<(), Error> {
        for exhibit in exhibits {
            let shown = self.showing(system, exhibit)?;
            let (states, end) = (shown.play.states(), shown.play.current());
            if (exhibit.loop_start).is_some_and(|start| states[start] != *end) {
                return Err(does_not_replay("a loop does not close"));
            }
            let Some(claim) = exhibit.claim else { continue };
            let state = &states[shown.position(exhibit.round)?];
            if formulas.holds_at(claim.formula, state, &self.budget)? != claim.value {
                return Err(does_not_replay("a state is not as it is said to be"));
            }
        }
        self.confirm_chain(system, exhibits, view)
    }

    /// Checks that each exhibit looks like the one before to the players that it names.
    pub(super) fn confirm_chain(
        &self,
        system: &System,
        exhibits: &[Exhibit],
        view: View,
    ) -> Result<(), Error> {
        for pair in exhibits
            .windows(2)
            .filter(|pair| !pair[1].confused.is_empty())
        {
            let first = self.plainly(system, &pair[0])?;
            let second = self.plainly(system, &pair[1])?;
            for name in &pair[1].confused {
                let player = system.game().role_id(name);
                let player = player.ok_or_else(|| does_not_replay("a role is unknown"))?;
                if first.outlook(view, player, pair[0].round)?
                    != second.outlook(view, player, pair[1].confused_at)?
                {
                    return Err(does_not_replay(&format!("{name} can tell two plays apart")));
                }
            }
        }
        Ok(())
    }

    /// An exhibit's play, once plain evaluation has borne out each of its rounds.
    fn plainly<'a>(&self, system: &System, exhibit: &'a Exhibit) -> Result<Showing<'a>, Error> {
        let found = self.showing(system, exhibit)?;
        let plain = match self.plain.get() {
            Some(plain) => plain,
            None => {
                let plain = System::new(system.game(), &[], Evaluation::Direct, &self.budget)?;
                self.plain.get_or_init(|| plain)
            }
        };
        // Programs take legal moves away, and change nothing else.
        let has_programs = system.has_programs();
        let is_same = |(found, plain): (&State, &State)| {
            let is_same_for = |role| {
                (found.goals(role), found.percepts(role))
                    == (plain.goals(role), plain.percepts(role))
                    && (has_programs || found.legal_moves(role) == plain.legal_moves(role))
            };
            (found.fluents(), found.is_terminal()) == (plain.fluents(), plain.is_terminal())
                && system.game().role_ids().all(is_same_for)
        };
        let plain = self.showing(plain, exhibit)?;
        if !(found.play.states().iter().zip(plain.play.states())).all(is_same) {
            return Err(does_not_replay("the circuit and the rules disagree"));
        }
        Ok(found)
    }
}

pub(super) fn does_not_replay(cause: &str) -> Error {
    Error::internal(format!(
        "the evidence for a verdict does not replay: {cause}"
    ))
}

/// What a player takes in from one joint move.
#[derive(PartialEq, Eq)]
enum Observation<'a> {
    Step {
        moves: &'a [Term],
        percepts: Vec<Term>,
    },
    Stop,
}

/// Equal just for two points that a player cannot tell apart.
#[derive(Default, PartialEq, Eq)]
struct Outlook<'a> {
    round: Option<usize>,
    remembered: Vec<Observation<'a>>,
    coming: Option<Term>,
}

/// An exhibit with its replay.
struct Showing<'a> {
    exhibit: &'a Exhibit,
    play: Playback,
}

impl Showing<'_> {
    /// The round of the trace whose state a round of the whole play has.
    fn position(&self, round: usize) -> Result<usize, Error> {
        let is_cut =
            self.exhibit.loop_start.is_none() && self.play.current().status() == Status::Live;
        if is_cut && round > self.exhibit.trace.round() {
            return Err(does_not_replay("a play ends too soon"));
        }
        Ok(self.exhibit.position(round))
    }

    /// What a player observes of the joint move made in a round.
    fn observation(&self, player: RoleId, round: usize) -> Result<Observation<'_>, Error> {
        // Asking for the round after shows that the move is known.
        let (at, _) = (self.position(round)?, self.position(round + 1)?);
        let Some(moves) = self.exhibit.trace.joint_moves().get(at) else {
            return Ok(Observation::Stop);
        };
        Ok(match self.play.current().game().information() {
            Information::Perfect => Observation::Step {
                moves,
                percepts: Vec::new(),
            },
            Information::Imperfect => Observation::Step {
                moves: std::slice::from_ref(&moves[player.index()]),
                percepts: self.play.states()[at + 1].percepts(player),
            },
        })
    }

    fn outlook(&self, view: View, player: RoleId, round: usize) -> Result<Outlook<'_>, Error> {
        let history = (0..round).map(|earlier| self.observation(player, earlier));
        let mut history = history.collect::<Result<Vec<_>, _>>()?;
        let mut outlook = Outlook::default();
        match view {
            View::Spr => outlook.remembered = history,
            View::Obs => outlook.remembered.extend(history.pop()),
            View::Clk => {
                (outlook.round, outlook.remembered) = (Some(round), Vec::from_iter(history.pop()))
            }
            View::Apr => {
                history.dedup();
                outlook.remembered = history;
            }
            View::Egdl => {
                let is_imperfect =
                    self.play.current().game().information() == Information::Imperfect;
                let last = history.into_iter().rfind(|seen| *seen != Observation::Stop);
                outlook.remembered.extend(last.map(|seen| match seen {
                    Observation::Step { percepts, .. } if is_imperfect => Observation::Step {
                        moves: &[],
                        percepts,
                    },
                    whole => whole,
                }));
                outlook.round = Some(round);
                outlook.coming = Some(match self.observation(player, round)? {
                    Observation::Step { moves, .. } if is_imperfect => moves[0].clone(),
                    Observation::Step { moves, .. } => moves[player.index()].clone(),
                    Observation::Stop => Term::named("noop", []),
                });
            }
        }
        Ok(outlook)
    }
}
