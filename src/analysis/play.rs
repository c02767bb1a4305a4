//! One play, and what its players know along it.

use std::time::Duration;

use serde::Serialize;
use serde_json::{Map, json};

use crate::compile::Evaluation;
use crate::epistemic::{Belief, Knowledge};
use crate::error::Error;
use crate::game::{Information, PlayError, Playback, State, Trace, TraceFile};
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;
use crate::session::Session;
use crate::why::{Explanation, Inquest, Room, Rulebook};
use crate::wording::Verbosity;

/// Knowledge that nobody insists on may delay a round by this much for each player.
const KNOWLEDGE_TIME: Duration = Duration::from_millis(500);

impl Session {
    /// Starts a play. Unless the game has been compiled, at most a second is spent on that.
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid, or the budget ends.
    pub fn play(&mut self, budget: &Budget) -> Result<Play, Error> {
        let system = self.system(&[], Evaluation::Prompt, budget)?;
        let minds = self.game().role_ids().map(|role| Mind {
            belief: Belief::initial(&system, role, false),
            round: 0,
            is_slow: false,
        });
        Ok(Play {
            playback: Playback::new(&system, budget)?,
            minds: minds.collect(),
        })
    }

    /// Plays all of a trace.
    ///
    /// # Errors
    ///
    /// Those of [`play`](Self::play) and [`Play::follow`].
    pub fn replay(&mut self, trace: &TraceFile, budget: &Budget) -> Result<Play, Error> {
        let mut play = self.play(budget)?;
        while play.follow(trace, budget)? {}
        Ok(play)
    }
}

/// A role's belief, which is brought up to date only when it is asked for.
#[derive(Clone)]
struct Mind {
    belief: Belief,
    round: usize,
    /// Whether [`Knowing::IfQuick`] has given up on it.
    is_slow: bool,
}

/// A development that can be extended and taken back, with what its players know.
///
/// It serialises as `epigame play --json` prints it. For steps with knowledge, take a
/// [`snapshot`](Self::snapshot) in each round.
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let mut session = Session::read("games/monty-hall.kif", &budget)?;
/// let candidate = session.game().role_named("candidate")?;
///
/// let mut play = session.play(&budget)?;
/// play.make(&["pick(1)".parse()?, "hide(2)".parse()?], &budget)?;
/// assert_eq!(play.knowledge(candidate, &budget)?.states, 3);
/// assert!(play.undo());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Play {
    playback: Playback,
    /// By role.
    minds: Vec<Mind>,
}

/// Whether a [`Snapshot`] says what the players know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knowing {
    /// It does not.
    Omit,
    /// For each player, until that first takes over half a second.
    IfQuick,
    /// However long it takes within the budget.
    Always,
}

/// A round of a [`Play`], ready to be shown. It serialises as a step of `epigame play --json`.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) state: State,
    pub(crate) last_move: Option<Vec<Term>>,
    /// Unless it is omitted: each player, with what it knows if that was worked out.
    pub(crate) knowledge: Option<Vec<(RoleId, Option<Knowledge>)>>,
}

impl Play {
    /// Makes [`knowledge`](Self::knowledge) say how likely a player finds what it considers
    /// possible, if every role picks its moves uniformly.
    #[must_use]
    pub fn with_odds(mut self) -> Self {
        let state = self.playback.current();
        for (role, mind) in state.game().role_ids().zip(&mut self.minds) {
            (mind.belief, mind.round) = (Belief::initial(state.system(), role, true), 0);
        }
        self
    }

    /// The state after the moves so far.
    pub fn state(&self) -> &State {
        self.playback.current()
    }

    /// The moves so far, spelled as in the rules.
    pub fn trace(&self) -> &Trace {
        self.playback.trace()
    }

    /// Makes a joint move, which has one move for each role, in the game's order.
    ///
    /// # Errors
    ///
    /// When it is illegal, or the budget ends. The play is then as it was.
    pub fn make(&mut self, joint_move: &[Term], budget: &Budget) -> Result<(), PlayError> {
        self.playback.play(joint_move, budget)
    }

    /// Makes a trace's joint move for the current round, and says whether it has one.
    ///
    /// # Errors
    ///
    /// When the move is illegal, with its place in the file, or when the budget ends.
    pub fn follow(&mut self, trace: &TraceFile, budget: &Budget) -> Result<bool, Error> {
        if self.state().round() >= trace.rounds() {
            return Ok(false);
        }
        budget.check()?;
        let made = (trace.next_move(&self.playback))
            .and_then(|moves: Vec<Term>| self.make(&moves, budget));
        made.map(|()| true).map_err(|error| trace.locate(error))
    }

    /// Takes back the last joint move, and says whether there was one.
    pub fn undo(&mut self) -> bool {
        let undone = self.playback.undo();
        let state = self.playback.current();
        for (role, mind) in state.game().role_ids().zip(&mut self.minds) {
            if mind.round > state.round() {
                (mind.belief, mind.round) = (
                    Belief::initial(state.system(), role, mind.belief.is_weighted()),
                    0,
                );
            }
            mind.is_slow &= mind.round < state.round();
        }
        undone
    }

    /// What a role knows now, from its own moves and percepts so far. With perfect information
    /// it knows the state. Work that a limit ends is taken up by the next call.
    ///
    /// # Errors
    ///
    /// When the budget ends.
    ///
    /// # Panics
    ///
    /// If the game has no role with that number.
    pub fn knowledge(&mut self, role: RoleId, budget: &Budget) -> Result<Knowledge, Error> {
        let (now, mind) = (self.playback.current(), &mut self.minds[role.index()]);
        if now.game().information() == Information::Perfect {
            return Ok(Knowledge {
                states: 1,
                knows: now.fluents(),
                possible: Vec::new(),
                odds: Vec::new(),
            });
        }

        while let Some(moves) = self.playback.trace().joint_moves().get(mind.round) {
            budget.check()?;
            let percepts = self.playback.states()[mind.round + 1].percepts(role);
            mind.belief =
                (mind.belief).after(now.system(), &moves[role.index()], &percepts, budget)?;
            mind.round += 1;
        }
        Ok(mind.belief.knowledge(now.system(), budget)?)
    }

    /// Why an atom is true or false now: a proof down to fluents, moves and facts, or the nearest
    /// miss of each rule. It may have variables, and a fluent needs no `true`. An atom about moves,
    /// such as one of `sees`, is about the last joint move.
    ///
    /// ```
    /// # use epigame::*;
    /// let budget = Budget::unlimited();
    /// let play = Session::read("games/tictactoe.kif", &budget)?.play(&budget)?;
    /// let explanation = play.why("terminal", Verbosity::Brief, &budget)?;
    /// assert!(!explanation.holds());
    /// assert_eq!(explanation.rules()[0].file(), "games/tictactoe.kif");
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the text is no atom of the game, or the budget ends before its truth is known.
    pub fn why(
        &self,
        atom: &str,
        verbosity: Verbosity,
        budget: &Budget,
    ) -> Result<Explanation, Error> {
        let game = self.state().game();
        let rulebook = Rulebook::new(game.rules(), budget)?;
        let atom = rulebook.read_atom(atom, game)?;
        Inquest::new(&rulebook, &self.playback, budget).explain(
            &atom,
            self.state().round(),
            Room::of(verbosity),
        )
    }

    /// The current round, for showing.
    ///
    /// # Errors
    ///
    /// When the budget ends under [`Knowing::Always`].
    pub fn snapshot(&mut self, knowing: Knowing, budget: &Budget) -> Result<Snapshot, Error> {
        let players = self.state().game().players().into_iter();
        let known = |player| match knowing {
            Knowing::Always => Ok((player, Some(self.knowledge(player, budget)?))),
            _ => Ok((player, self.quick_knowledge(player, budget)?)),
        };
        let knowledge =
            (knowing != Knowing::Omit).then(|| players.map(known).collect::<Result<_, Error>>());
        Ok(Snapshot {
            knowledge: knowledge.transpose()?,
            state: self.state().clone(),
            last_move: self.trace().joint_moves().last().cloned(),
        })
    }

    fn quick_knowledge(
        &mut self,
        player: RoleId,
        budget: &Budget,
    ) -> Result<Option<Knowledge>, Error> {
        if self.minds[player.index()].is_slow {
            return Ok(None);
        }
        match self.knowledge(player, &budget.clone().with_timeout(KNOWLEDGE_TIME)) {
            Err(Error::Stopped(_)) => {
                self.minds[player.index()].is_slow = true;
                Ok(None)
            }
            known => known.map(Some),
        }
    }
}

impl Serialize for Play {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({"format": 1, "steps": self.playback.states()}).serialize(serializer)
    }
}

impl Serialize for Snapshot {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut step = json!(self.state);
        if let Some(players) = &self.knowledge {
            let name = |player: &RoleId| self.state.game().role(*player).to_string();
            let entries = players
                .iter()
                .map(|(player, known)| (name(player), json!(known)));
            step["knowledge"] = Map::from_iter(entries).into();
        }
        step.serialize(serializer)
    }
}
