//! Formulas about a single state, evaluated without a graph.

use bitvec::vec::BitVec;
use hashbrown::HashMap;

use super::table::{Formula, FormulaId, Formulas, Proposition};
use crate::error::Error;
use crate::game::State;
use crate::game::System;
use crate::limits::Budget;
use crate::machine::{Label, Positions, Status};

impl Formulas {
    /// Folds a Boolean formula from its atoms up. `and` also stands for truth, with no parts.
    pub(crate) fn fold<T: Clone>(
        &self,
        root: FormulaId,
        mut atom: impl FnMut(&Proposition) -> T,
        not: impl Fn(T) -> T,
        mut and: impl FnMut(Vec<T>) -> T,
    ) -> T {
        let mut values: HashMap<FormulaId, T> = HashMap::new();
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let parts = self[id].parts();
            let missing = parts.iter().filter(|part| !values.contains_key(*part));
            let before = pending.len();
            pending.extend(missing);
            if pending.len() == before {
                let value = match &self[id] {
                    Formula::Atom(inner) => atom(inner),
                    Formula::Not(inner) => not(values[inner].clone()),
                    _ => and(parts.iter().map(|part| values[part].clone()).collect()),
                };
                values.insert(id, value);
                pending.pop();
            }
        }
        values[&root].clone()
    }

    /// Whether a formula about the state holds in one.
    pub(crate) fn holds_at(
        &self,
        formula: FormulaId,
        state: &State,
        budget: &Budget,
    ) -> Result<bool, Error> {
        Ok(self.holds_in(
            formula,
            state.system(),
            state.packed(),
            state.position(),
            budget,
        )?[0])
    }

    /// For each of some packed and described states, whether a formula about the state holds.
    pub(crate) fn holds_in(
        &self,
        formula: FormulaId,
        system: &System,
        states: &[u64],
        positions: &Positions,
        budget: &Budget,
    ) -> Result<BitVec, Error> {
        let machine = system.machine();
        let has =
            |labels: &[Label], label: Option<Label>| label.is_some_and(|own| labels.contains(&own));
        let each = |test: &dyn Fn(usize) -> bool| Ok((0..positions.len()).map(test).collect());
        let atom = |atom: &Proposition| match atom {
            Proposition::Legal(role, chosen) => {
                let label = machine.label(chosen);
                each(&|state| has(positions.legal(state, *role), label))
            }
            Proposition::Goal(role, value) => {
                let label = machine.label(value);
                each(&|state| has(positions.goals(state, *role), label))
            }
            Proposition::Holds(term) => machine.holds(term, states, budget),
            Proposition::Terminal => each(&|state| positions.status(state) == Status::Terminal),
            Proposition::Initial
            | Proposition::Did(..)
            | Proposition::Does(..)
            | Proposition::Sees(..) => {
                Err(Error::internal("a formula about moves was read in a state"))
            }
        };
        let and = |parts: Vec<Result<BitVec, Error>>| {
            parts
                .into_iter()
                .try_fold(BitVec::repeat(true, positions.len()), |all, part| {
                    Ok(all & part?)
                })
        };
        self.fold(formula, atom, |values| Ok(!values?), and)
    }
}
