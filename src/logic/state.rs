//! Formulas about a single state, evaluated without a graph.

use hashbrown::HashMap;

use super::formula::{Atom, Formula, FormulaId, Formulas};
use crate::error::Error;
use crate::explore::{Snapshot, System};
use crate::limits::Budget;
use crate::machine::Status;

impl Formulas {
    /// Folds a Boolean formula from its atoms up. `and` also stands for truth, with no parts.
    pub(crate) fn fold<T: Copy>(
        &self,
        root: FormulaId,
        mut atom: impl FnMut(&Atom) -> T,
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
                    Formula::Not(inner) => not(values[inner]),
                    _ => and(parts.iter().map(|part| values[part]).collect()),
                };
                values.insert(id, value);
                pending.pop();
            }
        }
        values[&root]
    }

    /// Whether a formula about the state holds at a point of a play.
    pub(crate) fn holds_in(
        &self,
        formula: FormulaId,
        system: &System,
        point: &Snapshot,
        budget: &Budget,
    ) -> Result<bool, Error> {
        let mut failure = None;
        let atom = |atom: &Atom| match atom {
            Atom::Legal(role, chosen) => point.legal[role.index()].contains(chosen),
            Atom::Goal(role, value) => point.goals[role.index()].contains(value),
            Atom::Holds(term) => system
                .machine()
                .holds(term, &point.packed, budget)
                .map_err(|error| failure = Some(error))
                .is_ok_and(|values| values[0]),
            _ => point.status == Status::Terminal,
        };
        let holds = self.fold(
            formula,
            atom,
            |value| !value,
            |parts| !parts.contains(&false),
        );
        failure.map_or(Ok(holds), Err)
    }
}
