//! The machine whose packed states are the numbers of worlds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bitvec::vec::BitVec;

use super::atlas::Atlas;
use crate::error::Error;
use crate::game::Game;
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;
use crate::machine::{Attempts, Evaluating, Label, Machine, Positions, Worker};

pub(crate) struct Introspective {
    /// It runs the rules in one world.
    plain: Arc<dyn Evaluating>,
    atlas: Mutex<Atlas>,
}

impl Introspective {
    pub(crate) fn new(
        game: &Game,
        plain: Arc<dyn Evaluating>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let atlas = Mutex::new(Atlas::new(game, Arc::clone(&plain), budget)?);
        Ok(Self { plain, atlas })
    }

    fn atlas(&self) -> MutexGuard<'_, Atlas> {
        self.atlas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unpack(&self, worlds: &[u64]) -> Vec<u64> {
        let atlas = self.atlas();
        worlds
            .iter()
            .flat_map(|&own| atlas.state(own as usize))
            .copied()
            .collect()
    }
}

impl Machine for Introspective {
    fn roles(&self) -> &[Term] {
        self.plain.roles()
    }

    fn width(&self) -> usize {
        1
    }

    fn percept_width(&self) -> usize {
        self.plain.percept_width()
    }

    fn batch(&self) -> usize {
        self.plain.batch()
    }

    fn initial(&self) -> Vec<u64> {
        vec![0]
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        self.all_fluents(state)
            .into_iter()
            .filter(|own| !own.is_hidden())
            .collect()
    }

    fn all_fluents(&self, state: &[u64]) -> Vec<Term> {
        self.plain.fluents(&self.unpack(state))
    }

    fn alternatives(&self, state: &[u64], player: Option<RoleId>) -> Vec<Vec<Term>> {
        let worlds = self.atlas().alternatives(state[0] as usize, player);
        worlds
            .into_iter()
            .map(|own| self.all_fluents(&[own as u64]))
            .collect()
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        self.plain.percepts(row, role)
    }

    fn term(&self, label: Label) -> Term {
        self.plain.term(label)
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.plain.label(term)
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        self.plain.holds(atom, &self.unpack(states), budget)
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(self)
    }
}

impl Worker for Arc<Introspective> {
    fn describe(
        &mut self,
        worlds: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        let atlas = self.atlas();
        positions.reset(self.roles().len());
        worlds
            .iter()
            .for_each(|&own| positions.push_copy(&atlas.positions, own as usize));
        budget.spend((20 * worlds.len() + positions.lists.items().len()) as u64);
        Ok(budget.check()?)
    }

    fn advance(
        &mut self,
        worlds: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        mut percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut atlas = self.atlas();
        let sources = attempts
            .sources
            .iter()
            .map(|&own| worlds[own as usize] as usize);
        // A model is expanded whole, so a turn that ended halfway would lose its work.
        atlas.expand(sources.clone(), &budget.ignoring_work())?;
        budget.spend(1_000 * attempts.len() as u64);
        for (attempt, source) in sources.enumerate() {
            let (target, row) = atlas.follow(source, attempts.joint_move(attempt));
            successors[attempt] = target;
            if let Some(rows) = &mut percepts {
                rows[attempt * row.len()..][..row.len()].copy_from_slice(row);
            }
        }
        Ok(budget.check()?)
    }
}
