//! A game in which one state stands for all that differ from it only in the names of objects.
//!
//! The rules treat the objects alike, so such states have the same moves, goals and futures, up to
//! those names. A question that never follows one of the objects from round to round cannot tell.

use std::sync::Arc;

use bitvec::vec::BitVec;

use super::symmetry::Symmetry;
use crate::error::Error;
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Label, Machine, Positions, Worker};

const RENAMING_NANOS: u64 = 500;

/// A grounded game with some of its objects.
pub(crate) struct Merged {
    pub(super) plain: System,
    pub(super) symmetry: Symmetry,
    /// If there is one, no states are merged, and those with more objects are terminal instead.
    cutoff: Option<usize>,
}

impl Merged {
    pub(crate) fn new(
        plain: &System,
        objects: &[Term],
        budget: &Budget,
    ) -> Result<Arc<Self>, Stop> {
        Self::with_cutoff(plain, objects, None, budget)
    }

    /// The game up to the states with more than so many objects, for programs that avoid those.
    pub(crate) fn cut(
        plain: &System,
        objects: &[Term],
        most: usize,
        budget: &Budget,
    ) -> Result<System, Stop> {
        Ok(Self::with_cutoff(plain, objects, Some(most), budget)?.system())
    }

    fn with_cutoff(
        plain: &System,
        objects: &[Term],
        cutoff: Option<usize>,
        budget: &Budget,
    ) -> Result<Arc<Self>, Stop> {
        let fluents = plain.ground_game().ok_or(Stop::Ungrounded)?.fluents.iter();
        let fluents = Vec::from_iter(fluents.map(|own| own.term.clone()));
        Ok(Arc::new(Self {
            plain: plain.clone(),
            symmetry: Symmetry::new(&fluents, objects, budget)?,
            cutoff,
        }))
    }

    pub(crate) fn system(self: &Arc<Self>) -> System {
        self.plain.with_machine(Arc::clone(self) as _)
    }
}

impl Machine for Merged {
    fn roles(&self) -> &[Term] {
        self.plain.machine().roles()
    }

    fn width(&self) -> usize {
        self.plain.machine().width()
    }

    fn percept_width(&self) -> usize {
        self.plain.machine().percept_width()
    }

    fn batch(&self) -> usize {
        self.plain.machine().batch()
    }

    /// It has no object, or else all of them alike.
    fn initial(&self) -> Vec<u64> {
        self.plain.machine().initial()
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        self.plain.machine().fluents(state)
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        self.plain.machine().percepts(row, role)
    }

    fn term(&self, label: Label) -> Term {
        self.plain.machine().term(label)
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.plain.machine().label(term)
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        self.plain.machine().holds(atom, states, budget)
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(Merging {
            plain: self.plain.worker(),
            machine: self,
        })
    }
}

struct Merging {
    machine: Arc<Merged>,
    plain: Box<dyn Worker>,
}

impl Worker for Merging {
    fn describe(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.plain.describe(states, positions, budget)?;
        let Merged {
            symmetry, cutoff, ..
        } = &*self.machine;
        for (number, state) in states.chunks(self.machine.width()).enumerate() {
            if cutoff.is_some_and(|most| symmetry.count(state) > most) {
                positions.make_terminal(number);
            }
        }
        Ok(())
    }

    fn advance(
        &mut self,
        states: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        (self.plain).advance(states, attempts, successors, percepts, budget)?;
        let Merged {
            symmetry, cutoff, ..
        } = &*self.machine;
        if cutoff.is_none() {
            budget.spend(RENAMING_NANOS * attempts.len() as u64);
            for state in successors
                .chunks_mut(self.machine.width())
                .take(attempts.len())
            {
                symmetry.rename(state, &symmetry.normal_form(state));
            }
        }
        Ok(())
    }
}
