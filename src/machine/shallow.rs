//! A circuit that was grounded only to some depth of terms, kept to the states where it is exact.

use std::sync::Arc;

use bitvec::vec::BitVec;

use super::compiled::CompiledMachine;
use super::interface::{Machine, Worker};
use super::label::Label;
use super::positions::{Attempts, Positions};
use crate::error::Error;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};

/// It answers [`Stop::Rounds`] for a state that holds a fluent past the depth. Every rule that can
/// fire in any other reachable state was grounded, so all that it does answer is exact.
pub(crate) struct ShallowMachine {
    circuit: Arc<CompiledMachine>,
    /// The bits of the fluents past the depth.
    too_deep: Vec<u64>,
}

impl ShallowMachine {
    pub(crate) fn new(circuit: Arc<CompiledMachine>) -> Self {
        let mut too_deep = vec![0; circuit.width()];
        for fluent in &circuit.game().too_deep {
            too_deep[fluent.index() / 64] |= 1 << (fluent.index() % 64);
        }
        Self { circuit, too_deep }
    }

    fn admit(&self, states: &[u64]) -> Result<(), Stop> {
        let mut words = states.iter().zip(self.too_deep.iter().cycle());
        if words.any(|(word, too_deep)| word & too_deep != 0) {
            return Err(Stop::Rounds);
        }
        Ok(())
    }
}

impl Machine for ShallowMachine {
    fn roles(&self) -> &[Term] {
        self.circuit.roles()
    }

    fn width(&self) -> usize {
        self.circuit.width()
    }

    fn percept_width(&self) -> usize {
        self.circuit.percept_width()
    }

    fn batch(&self) -> usize {
        self.circuit.batch()
    }

    fn initial(&self) -> Vec<u64> {
        self.circuit.initial()
    }

    fn influential_bits(&self) -> Option<Vec<u64>> {
        self.circuit.influential_bits()
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        self.circuit.fluents(state)
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        self.circuit.percepts(row, role)
    }

    fn term(&self, label: Label) -> Term {
        self.circuit.term(label)
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.circuit.label(term)
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        self.admit(states)?;
        self.circuit.holds(atom, states, budget)
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(ShallowWorker {
            worker: Arc::clone(&self.circuit).worker(),
            machine: self,
        })
    }
}

struct ShallowWorker {
    machine: Arc<ShallowMachine>,
    worker: Box<dyn Worker>,
}

impl Worker for ShallowWorker {
    fn describe(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.machine.admit(states)?;
        self.worker.describe(states, positions, budget)
    }

    fn advance(
        &mut self,
        states: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let width = self.machine.width();
        for same in attempts.sources.chunk_by(PartialEq::eq) {
            self.machine
                .admit(&states[same[0] as usize * width..][..width])?;
        }
        self.worker
            .advance(states, attempts, successors, percepts, budget)
    }
}
