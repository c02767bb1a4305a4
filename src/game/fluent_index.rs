//! Numbers for the fluents of any machine's states.

use hashbrown::HashMap;

use super::system::System;
use crate::collections::set_bits;
use crate::gdl::Term;

/// On a circuit, a fluent's number is its bit. Otherwise fluents are numbered as they are met.
pub(crate) struct FluentIndex {
    system: System,
    terms: Vec<Term>,
    numbers: HashMap<Term, usize>,
}

impl FluentIndex {
    pub(crate) fn new(system: &System) -> Self {
        let fluents = system
            .ground_game()
            .iter()
            .flat_map(|game| &game.fluents)
            .map(|fluent| fluent.term.clone())
            .collect();
        Self {
            system: system.clone(),
            terms: fluents,
            numbers: HashMap::new(),
        }
    }

    /// By number.
    pub(crate) fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Calls `visit` with the number of each fluent of a packed state.
    pub(crate) fn for_each(&mut self, state: &[u64], mut visit: impl FnMut(usize)) {
        if self.system.ground_game().is_some() {
            return set_bits(state).for_each(visit);
        }
        for fluent in self.system.machine().fluents(state) {
            visit(*self.numbers.entry(fluent).or_insert_with_key(|fluent| {
                self.terms.push(fluent.clone());
                self.terms.len() - 1
            }));
        }
    }
}
