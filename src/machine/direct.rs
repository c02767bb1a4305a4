//! The machine of a game too large to ground: the rules are evaluated in each state, and a packed
//! state is the number of its list of fluents.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bitvec::vec::BitVec;
use fastrand::Rng;
use hashbrown::HashMap;

use super::interface::{Evaluating, Machine, Worker};
use super::label::Label;
use super::positions::{Attempts, Positions};
use crate::collections::SliceTable;
use crate::error::Error;
use crate::gdl::{Keyword, RoleId, Term};
use crate::ground::{Reasoner, TermId};
use crate::limits::Budget;

/// Numbers for the terms and the lists of terms met so far.
#[derive(Default)]
struct Vocabulary {
    labels: HashMap<Term, Label>,
    terms: Vec<Term>,
    lists: SliceTable<Label>,
}

impl Vocabulary {
    fn label(&mut self, term: Term) -> Label {
        *self.labels.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            Label::new(self.terms.len() - 1)
        })
    }

    fn pack(&mut self, terms: Vec<Term>) -> u64 {
        let labels: Vec<_> = terms.into_iter().map(|term| self.label(term)).collect();
        self.lists.insert(&labels).0 as u64
    }

    fn unpack(&self, word: u64) -> Vec<Term> {
        self.lists[word as usize]
            .iter()
            .map(|label| self.terms[label.index()].clone())
            .collect()
    }
}

pub(crate) struct DirectMachine {
    rules: Reasoner,
    roles: Vec<Term>,
    initial: u64,
    vocabulary: Mutex<Vocabulary>,
}

impl DirectMachine {
    pub(crate) fn new(mut rules: Reasoner, roles: &[Term], budget: &Budget) -> Result<Self, Error> {
        let mut vocabulary = Vocabulary::default();
        let initial = vocabulary.pack(rules.values(Keyword::Init, None, budget)?);
        Ok(Self {
            rules,
            roles: roles.to_vec(),
            initial,
            vocabulary: Mutex::new(vocabulary),
        })
    }

    fn vocabulary(&self) -> MutexGuard<'_, Vocabulary> {
        self.vocabulary
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Machine for DirectMachine {
    fn roles(&self) -> &[Term] {
        &self.roles
    }

    fn width(&self) -> usize {
        1
    }

    fn percept_width(&self) -> usize {
        self.roles().len()
    }

    fn batch(&self) -> usize {
        16
    }

    fn initial(&self) -> Vec<u64> {
        vec![self.initial]
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        self.vocabulary().unpack(state[0])
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        self.vocabulary().lists[row[role.index()] as usize].to_vec()
    }

    fn term(&self, label: Label) -> Term {
        self.vocabulary().terms[label.index()].clone()
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.vocabulary().labels.get(term).copied()
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        let mut rules = self.rules.clone();
        let holds = |&state: &u64| {
            rules.enter(&self.fluents(&[state]));
            rules.decide(atom, budget)
        };
        states.iter().map(holds).collect()
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(DirectWorker {
            rules: self.rules.clone(),
            machine: self,
            current: None,
            labels: HashMap::new(),
        })
    }
}

impl Evaluating for DirectMachine {
    fn pack(&self, fluents: Vec<Term>) -> Vec<u64> {
        vec![self.vocabulary().pack(fluents)]
    }

    fn drift(&self, states: &[u64], budget: &Budget) -> Result<Vec<u64>, Error> {
        let mut rules = self.rules.clone();
        let drifted = |&state: &u64| {
            budget.spend(10_000);
            rules.enter(&self.fluents(&[state]));
            rules.try_move(&[], &[]);
            let next = rules.values(Keyword::Next, None, budget)?;
            Ok(self.vocabulary().pack(next))
        };
        states.iter().map(drifted).collect()
    }
}

struct DirectWorker {
    machine: Arc<DirectMachine>,
    rules: Reasoner,
    /// The state that `rules` is in.
    current: Option<u64>,
    /// It spares hashing whole terms, and waiting for the shared vocabulary.
    labels: HashMap<TermId, Label>,
}

impl DirectWorker {
    fn enter(&mut self, state: u64, budget: &Budget) -> Result<(), Error> {
        if self.current.take() != Some(state) {
            self.rules.enter(&self.machine.fluents(&[state]));
        }
        self.current = Some(state);
        budget.spend(10_000);
        budget.check().map_err(Error::from)
    }

    /// The last arguments of a keyword's atoms, in term order.
    fn values(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<Label>, Error> {
        let (ids, mut ticker) = (
            self.rules.value_ids(keyword, role, budget)?,
            budget.ticker(),
        );
        let label = |id| {
            ticker.tick(64)?;
            let first_met = || self.machine.vocabulary().label(self.rules.term(id));
            Ok(*self.labels.entry(id).or_insert_with(first_met))
        };
        ids.into_iter().map(label).collect()
    }

    /// The number of the list of some [values](Self::values).
    fn packed_values(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<u64, Error> {
        let labels = self.values(keyword, role, budget)?;
        Ok(self.machine.vocabulary().lists.insert(&labels).0 as u64)
    }

    /// With dice, it lists one legal move for each role, and otherwise all.
    fn list(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        mut dice: Option<&mut Rng>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = Arc::clone(&self.machine);
        positions.reset(machine.roles.len());
        for &state in states {
            self.enter(state, budget)?;
            // The moves come first, since the goals often ask whether there are any.
            let mut legal = Vec::new();
            for role in &machine.roles {
                legal.push(match dice.as_deref_mut() {
                    Some(rng) => {
                        let chosen = self.rules.any_move(role, rng, budget)?;
                        Vec::from_iter(chosen.map(|own| machine.vocabulary().label(own)))
                    }
                    None => self.values(Keyword::Legal, Some(role), budget)?,
                });
            }
            for role in &machine.roles {
                positions
                    .lists
                    .push(self.values(Keyword::Goal, Some(role), budget)?);
            }
            legal
                .into_iter()
                .for_each(|moves| positions.lists.push(moves));
            positions.close_state(self.rules.decide(&Term::named("terminal", []), budget)?);
        }
        Ok(())
    }
}

impl Worker for DirectWorker {
    fn describe(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.list(states, positions, None, budget)
    }

    fn sketch(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.list(states, positions, Some(rng), budget)
    }

    fn advance(
        &mut self,
        states: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        mut percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = Arc::clone(&self.machine);
        let roles = &machine.roles;
        for (attempt, successor) in successors.iter_mut().enumerate() {
            self.enter(states[attempts.sources[attempt] as usize], budget)?;
            let joint_move: Vec<_> = attempts
                .joint_move(attempt)
                .map(|label| machine.term(label))
                .collect();
            self.rules.try_move(roles, &joint_move);
            *successor = self.packed_values(Keyword::Next, None, budget)?;
            let Some(rows) = &mut percepts else { continue };
            for (word, role) in rows[attempt * roles.len()..].iter_mut().zip(roles) {
                *word = self.packed_values(Keyword::Sees, Some(role), budget)?;
            }
        }
        Ok(())
    }
}
