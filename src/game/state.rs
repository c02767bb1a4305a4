//! One state of a game, and the step to the next.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::definition::Game;
use super::system::System;
use crate::error::Error;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Label, Positions, Status, Worker};

/// Why a joint move cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IllegalMove {
    /// The state is terminal.
    #[error("the game is over at round {round}, so no move can follow")]
    GameOver {
        /// The round of the state.
        round: usize,
    },
    /// A role may not make its move.
    #[error("{chosen} is not a legal move for {role} at round {round}")]
    NotLegal {
        /// The round of the state.
        round: usize,
        /// The first role whose move is illegal.
        role: Term,
        /// Its move.
        chosen: Term,
        /// What it could have played.
        legal: Vec<Term>,
    },
    /// The joint move has not one move for each role.
    #[error("the joint move of round {round} has {given} moves, but the game has {roles} roles")]
    WrongLength {
        /// The round of the state.
        round: usize,
        /// How many moves there are.
        given: usize,
        /// How many there should be.
        roles: usize,
    },
}

/// Why play did not go on.
#[derive(Clone, Debug, thiserror::Error)]
pub enum PlayError {
    /// The move is at fault.
    #[error(transparent)]
    Illegal(#[from] IllegalMove),
    /// A limit was reached, or the rules turned out to be invalid.
    #[error(transparent)]
    Failed(#[from] Error),
}

impl PlayError {
    /// The error, where the move was known to be legal.
    pub(crate) fn of_legal_move(self) -> Error {
        match self {
            Self::Illegal(illegal) => Error::internal(illegal.to_string()),
            Self::Failed(error) => error,
        }
    }
}

impl From<Stop> for PlayError {
    fn from(stop: Stop) -> Self {
        Self::Failed(stop.into())
    }
}

/// A state, with the round and the percepts of the joint move that led to it.
///
/// It never changes, is cheap to clone, and can be stepped from on many threads at once. Two
/// that come from one [initial state](crate::Session::initial_state) are equal if they have the
/// same fluents and, under programs, the same programs remain. So are two from one session, if it
/// has compiled the game and has no programs. Lists are in term order, with
/// integers first. It serialises as a step of `epigame play --json`.
///
/// A method that takes a [`RoleId`] panics if the game has no role with that number.
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let mut session = Session::read("games/tictactoe.kif", &budget)?;
/// let [x, o] = session.game().players()[..] else { panic!() };
///
/// let start = session.initial_state(&budget)?;
/// assert_eq!(start.legal_moves(x).len(), 9);
/// let next = start.next(&["mark(2,2)".parse()?, "noop".parse()?], &budget)?;
/// assert_eq!(next.legal_moves(o).len(), 8);
/// assert!(!next.is_terminal());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct State(Arc<Described>);

struct Described {
    stepping: Arc<Stepping>,
    round: usize,
    packed: Vec<u64>,
    position: Positions,
    /// None in round 0.
    percepts: Option<Vec<u64>>,
}

/// What the states from one start share.
struct Stepping {
    system: System,
    /// A worker is dear to make, so each is kept for the next step.
    idle: Mutex<Vec<Box<dyn Worker>>>,
}

impl Stepping {
    fn with_worker<T>(&self, work: impl FnOnce(&mut dyn Worker) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut worker = kept.unwrap_or_else(|| self.system.worker());
        let result = work(&mut *worker);
        idle().push(worker);
        result
    }
}

impl State {
    pub(crate) fn initial(system: &System, budget: &Budget) -> Result<Self, Error> {
        let stepping = Arc::new(Stepping {
            system: system.clone(),
            idle: Mutex::default(),
        });
        let (packed, mut position) = (system.machine().initial(), Positions::default());
        stepping.with_worker(|worker| worker.describe(&packed, &mut position, budget))?;
        Ok(Self(Arc::new(Described {
            stepping,
            round: 0,
            packed,
            position,
            percepts: None,
        })))
    }

    /// The state after a joint move, which has one move for each role, in the game's order.
    ///
    /// # Errors
    ///
    /// When the joint move is illegal, or the budget ends.
    pub fn next(&self, joint_move: &[Term], budget: &Budget) -> Result<Self, PlayError> {
        Ok(self.after(&self.attempt(joint_move)?, budget)?)
    }

    /// A legal joint move as the machine takes it.
    pub(super) fn attempt(&self, joint_move: &[Term]) -> Result<Attempts, IllegalMove> {
        let (game, machine, round) = (self.game(), self.system().machine(), self.round());
        if self.is_terminal() {
            return Err(IllegalMove::GameOver { round });
        }
        let (given, roles) = (joint_move.len(), game.roles().len());
        if given != roles {
            return Err(IllegalMove::WrongLength {
                round,
                given,
                roles,
            });
        }

        let label = |(role, chosen): (RoleId, &Term)| {
            let legal = self.0.position.legal(0, role);
            let found = legal.binary_search_by(|&label| machine.term(label).cmp(chosen));
            found
                .map(|at| vec![legal[at]])
                .map_err(|_| IllegalMove::NotLegal {
                    round,
                    role: game.role(role).clone(),
                    chosen: chosen.clone(),
                    legal: self.legal_moves(role),
                })
        };
        Ok(Attempts {
            sources: vec![0],
            moves: game
                .role_ids()
                .zip(joint_move)
                .map(label)
                .collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn after(&self, attempt: &Attempts, budget: &Budget) -> Result<Self, Error> {
        let machine = self.system().machine();
        let (mut packed, mut percepts) =
            (vec![0; machine.width()], vec![0; machine.percept_width()]);
        let mut position = Positions::default();
        self.with_worker(|worker| {
            worker.advance(
                self.packed(),
                attempt,
                &mut packed,
                Some(&mut percepts),
                budget,
            )?;
            worker.describe(&packed, &mut position, budget)
        })?;
        Ok(Self(Arc::new(Described {
            stepping: Arc::clone(&self.0.stepping),
            round: self.round() + 1,
            packed,
            position,
            percepts: Some(percepts),
        })))
    }

    /// The game that it is a state of.
    pub fn game(&self) -> &Game {
        self.system().game()
    }

    /// How many joint moves led to it.
    pub fn round(&self) -> usize {
        self.0.round
    }

    /// Whether play goes on.
    pub fn status(&self) -> Status {
        self.0.position.status(0)
    }

    /// Whether the game is over. Play also stops at a [dead end](Status::DeadEnd).
    pub fn is_terminal(&self) -> bool {
        self.status() == Status::Terminal
    }

    /// What is true in it.
    pub fn fluents(&self) -> Vec<Term> {
        self.system().machine().fluents(self.packed())
    }

    /// What the rules and the role's program allow it, even if the game is over.
    pub fn legal_moves(&self, role: RoleId) -> Vec<Term> {
        self.terms(self.0.position.legal(0, self.own(role)))
    }

    /// All the goal values that the rules give a role.
    pub fn goals(&self, role: RoleId) -> Vec<Term> {
        self.terms(self.0.position.goals(0, self.own(role)))
    }

    /// A role's goal value, if it has just one and that is an integer from 0 to 100.
    pub fn score(&self, role: RoleId) -> Option<u8> {
        Term::sole_score(&self.goals(role))
    }

    /// What a role saw of the joint move that led here, by the `sees` rules.
    pub fn percepts(&self, role: RoleId) -> Vec<Term> {
        let (machine, role) = (self.system().machine(), self.own(role));
        let seen = self
            .0
            .percepts
            .as_ref()
            .map(|row| machine.percepts(row, role));
        self.terms(&seen.unwrap_or_default())
    }

    /// A legal joint move, if play goes on.
    pub(crate) fn random_move(&self, rng: &mut fastrand::Rng) -> Option<Vec<Term>> {
        let roles = (self.status() == Status::Live).then(|| self.game().role_ids())?;
        roles
            .map(|role| rng.choice(self.legal_moves(role)))
            .collect()
    }

    fn own(&self, role: RoleId) -> RoleId {
        assert!(
            role.index() < self.game().roles().len(),
            "the role is another game's"
        );
        role
    }

    fn terms(&self, labels: &[Label]) -> Vec<Term> {
        let machine = self.system().machine();
        labels.iter().map(|&label| machine.term(label)).collect()
    }

    pub(crate) fn system(&self) -> &System {
        &self.0.stepping.system
    }

    pub(crate) fn packed(&self) -> &[u64] {
        &self.0.packed
    }

    /// What the machine says of it, as a batch of one.
    pub(crate) fn position(&self) -> &Positions {
        &self.0.position
    }

    pub(crate) fn with_worker<T>(&self, work: impl FnOnce(&mut dyn Worker) -> T) -> T {
        self.0.stepping.with_worker(work)
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.packed() == other.packed() && self.system().packs_like(other.system())
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.packed().hash(hasher);
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.fluents()).finish()
    }
}

/// One list of a state for each role, serialised as an object.
struct Lists<'a>(&'a State, fn(&State, RoleId) -> Vec<Term>);

impl Serialize for Lists<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self(state, list), game) = (self, self.0.game());
        serializer.collect_map(
            game.role_ids()
                .map(|role| (game.role(role), list(state, role))),
        )
    }
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut step = serializer.serialize_map(None)?;
        step.serialize_entry("true", &self.fluents())?;
        step.serialize_entry("terminal", &self.is_terminal())?;
        step.serialize_entry("legal", &Lists(self, Self::legal_moves))?;
        step.serialize_entry("goal", &Lists(self, Self::goals))?;
        step.serialize_entry("sees", &Lists(self, Self::percepts))?;
        step.end()
    }
}
