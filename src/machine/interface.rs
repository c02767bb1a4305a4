//! What every machine can do.

use std::sync::Arc;

use bitvec::vec::BitVec;
use fastrand::Rng;

use super::fan::Fan;
use super::label::Label;
use super::positions::{Attempts, Positions};
use crate::error::Error;
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;

/// A game whose states are rows of [`width`](Self::width) words. Equal states have equal rows.
pub(crate) trait Machine: Send + Sync {
    fn roles(&self) -> &[Term];

    /// The words in a packed state, at least one.
    fn width(&self) -> usize;

    /// The words in a packed row of all roles' percepts.
    fn percept_width(&self) -> usize;

    /// How many states or transitions make a good piece of work for one thread.
    fn batch(&self) -> usize;

    fn initial(&self) -> Vec<u64>;

    /// The bits of a live state that its legal moves and their effects depend on, if it is known
    /// that some fluent is not among them.
    fn influential_bits(&self) -> Option<Vec<u64>> {
        None
    }

    /// The fluents of a packed state, in term order.
    fn fluents(&self, state: &[u64]) -> Vec<Term>;

    /// The fluents of a state with the hidden ones, from which `knows` is read.
    fn all_fluents(&self, state: &[u64]) -> Vec<Term> {
        self.fluents(state)
    }

    /// In a game with `knows`: the worlds that a player cannot tell from a state's, or with no player
    /// those connected to it. Each comes as [all its fluents](Self::all_fluents).
    fn alternatives(&self, _state: &[u64], _player: Option<RoleId>) -> Vec<Vec<Term>> {
        Vec::new()
    }

    /// One role's percepts in a packed row, in term order.
    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label>;

    /// Appends words that are equal for two rows just if a role's percepts in them are.
    fn percept_key(&self, row: &[u64], role: RoleId, key: &mut Vec<u64>) {
        key.extend(
            self.percepts(row, role)
                .iter()
                .map(|own| own.index() as u64),
        );
    }

    fn term(&self, label: Label) -> Term;

    /// The label of a term, if the machine has given it one so far.
    fn label(&self, term: &Term) -> Option<Label>;

    /// For each of the packed states, whether the atom holds. It is `true(f)`, or an atom of a
    /// watched relation that does not depend on `does`.
    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error>;

    /// Scratch space for one thread.
    fn worker(self: Arc<Self>) -> Box<dyn Worker>;
}

/// A machine that runs the rules themselves, so that it can be put in any state.
pub(crate) trait Evaluating: Machine {
    /// The state with some fluents, which are in term order and may all occur.
    fn pack(&self, fluents: Vec<Term>) -> Vec<u64>;

    /// The states that `next` gives if nobody moves. Only the fluents that read no move mean anything.
    fn drift(&self, states: &[u64], budget: &Budget) -> Result<Vec<u64>, Error>;
}

/// Evaluates batches of states and transitions.
pub(crate) trait Worker: Send {
    /// Replaces `positions` by those of the packed states.
    fn describe(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error>;

    /// Like [`describe`](Self::describe), but it may list just one of a role's legal moves, chosen at
    /// random, where that is cheaper.
    fn sketch(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        _: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.describe(states, positions, budget)
    }

    /// Lists all that leaves at most [`LANES`](crate::circuit::LANES) states, if it has a quicker
    /// way than describing and advancing them, and says whether it did.
    fn fan_out(&mut self, _states: &[u64], _: &mut Fan, _: &Budget) -> Result<bool, Error> {
        Ok(false)
    }

    /// Fills `successors`, and `percepts` if given, with one row for each attempt. Each attempt
    /// starts from one of `states` and must be legal there.
    fn advance(
        &mut self,
        states: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error>;
}
