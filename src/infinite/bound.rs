//! Finds the most objects that a reachable state holds, and how many a finite game then needs.

use std::collections::{BTreeSet, BinaryHeap};

use hashbrown::HashSet;

use super::fragment::is_decidable;
use super::merged::Merged;
use super::needs::Needs;
use crate::collections::SliceTable;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::Ast;
use crate::game::{Game, System, View};
use crate::gdl::{Domain, Relation, Term, Widths};
use crate::golog::{Behaviour, restrict};
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Positions};

/// The search ends once a state has more objects.
const LARGEST_BOUND: usize = if cfg!(test) { 6 } else { 40 };

/// The finite game on which a question about an infinite one was answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Abstraction {
    /// The most objects that a reachable state holds, besides those that the rules or programs name.
    pub bound: usize,
    /// How many objects it had, besides those that the rules name.
    pub objects: usize,
}

/// Why no bound was found.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum Unbounded {
    #[error("a state can hold over {0} of them")]
    Large(usize),
    #[error("a state can hold {0} or more of them, and {1}")]
    Stopped(usize, Stop),
    #[error("the rules may build terms that hold any number of them")]
    Nested,
    #[error("the rules depend on knowledge, or a program tests what no finite game decides")]
    Undecidable,
}

/// A game over an infinite domain, with its programs.
pub(crate) struct Infinity<'a> {
    pub(crate) game: &'a Game,
    pub(crate) domain: &'a Domain,
    pub(crate) behaviours: &'a [Behaviour],
    /// The game's own relations that the programs test.
    pub(crate) tested: Vec<Relation>,
}

impl Infinity<'_> {
    /// The objects that the programs name, which are not interchangeable.
    pub(crate) fn named(&self) -> BTreeSet<Term> {
        let texts = self.behaviours.iter().map(|own| own.source.text());
        texts
            .flat_map(|own| self.domain.mentioned_in(own))
            .collect()
    }

    /// The most new objects in one joint move.
    fn of_moves(&self) -> usize {
        let roles = self.game.roles().iter();
        roles
            .map(|role| self.domain.unused.of_moves(&role.into()))
            .sum()
    }

    pub(crate) fn needs(&self, bound: usize) -> Needs<'_> {
        Needs {
            widths: &self.domain.all,
            most: bound + self.of_moves() + self.domain.unused.of_rules,
        }
    }

    /// How many objects are enough for a formula that keeps hold of some: those of a state and of
    /// a joint move, and then either those of a rule, or those of the formula and the programs.
    pub(crate) fn enough(&self, bound: usize, held: usize) -> usize {
        let programs = self.behaviours.iter();
        let picked: usize = programs
            .map(|own| self.needs(bound).of_program(&own.program))
            .sum();
        // A second unused object shows whether a pick leaves two ways to go on.
        let for_moves = self.of_moves().max(picked.min(1));
        bound + for_moves + self.domain.unused.of_rules.max(held + picked)
    }

    /// The finite game with these objects.
    pub(crate) fn finite(&self, objects: &[Term], budget: &Budget) -> Result<Game, Error> {
        let rules = self.domain.rules_with(self.game.rules().rules(), objects);
        let game = self.game.with_rules(rules, budget)?;
        Ok(game.with_information(self.game.information()))
    }

    pub(crate) fn bound(&self, budget: &Budget) -> Result<Result<usize, Unbounded>, Error> {
        let tests = self
            .behaviours
            .iter()
            .flat_map(|own| own.program.leaves().1);
        let tests: Vec<&Ast> = tests.collect();
        if self.game.rules().is_introspective() || !tests.iter().all(|own| is_decidable(own)) {
            return Ok(Err(Unbounded::Undecidable));
        }
        if self.of_moves() + self.domain.unused.of_rules >= Widths::UNLIMITED - LARGEST_BOUND {
            return Ok(Err(Unbounded::Nested));
        }
        // A test that looks ahead does so in the game without programs, which must then be bounded.
        if self.behaviours.is_empty() || !tests.iter().all(|own| own.is_local()) {
            return self.search(&[], budget);
        }
        match self.search(&[], &budget.share(0.5))? {
            Err(_) => self.search(self.behaviours, budget),
            found => Ok(found),
        }
    }

    /// Tries ever larger bounds. As long as no state passes the one that is tried, the finite game
    /// has enough objects to do what the infinite one does. So if none ever does, that is a bound.
    fn search(
        &self,
        behaviours: &[Behaviour],
        budget: &Budget,
    ) -> Result<Result<usize, Unbounded>, Error> {
        let mut tried = 0;
        loop {
            match self.most_objects(tried, behaviours, budget) {
                Ok(most) if most <= tried => return Ok(Ok(most)),
                Ok(_) if tried >= LARGEST_BOUND => return Ok(Err(Unbounded::Large(tried))),
                Ok(_) => tried += 1,
                Err(Error::Stopped(stop)) => return Ok(Err(Unbounded::Stopped(tried, stop))),
                Err(error) => return Err(error),
            }
        }
    }

    /// The most objects in a state, or some number above the bound that is tried.
    fn most_objects(
        &self,
        tried: usize,
        behaviours: &[Behaviour],
        budget: &Budget,
    ) -> Result<usize, Error> {
        budget.report("seeking a bound", tried as u64, "objects");
        let this = Infinity {
            behaviours,
            tested: Vec::new(),
            ..*self
        };
        // A state that holds one unused object holds them all. There must be enough for that to show.
        let to_overflow = if self.domain.unused.of_fluents() > 0 {
            tried + 1
        } else {
            0
        };
        let named = self.named();
        let objects = self
            .domain
            .objects(this.enough(tried, 0) + to_overflow, &named);
        let game = self.finite(
            &Vec::from_iter(named.iter().chain(&objects).cloned()),
            budget,
        )?;
        let plain = System::new(&game, &self.tested, Evaluation::Grounded, budget)?;
        let system = match behaviours {
            [] => Merged::new(&plain, &objects, budget)?.system(),
            _ => restrict(
                &Merged::cut(&plain, &objects, tried, budget)?,
                behaviours,
                View::Spr,
                budget,
            )?,
        };
        fullest_first(&system, &objects, tried, budget)
    }
}

/// Goes through the states, those with most objects first, until one has more than a limit.
fn fullest_first(
    system: &System,
    objects: &[Term],
    limit: usize,
    budget: &Budget,
) -> Result<usize, Error> {
    let (machine, mut worker) = (system.machine(), system.worker());
    let objects = HashSet::<_>::from_iter(objects);
    let count = |state: &[u64]| {
        let (mut pending, mut found) = (machine.fluents(state), HashSet::<&Term>::new());
        while let Some(term) = pending.pop() {
            found.extend(objects.get(&term).copied());
            pending.extend_from_slice(term.args());
        }
        found.len()
    };
    let mut states = SliceTable::default();
    let mut most = count(&machine.initial());
    let mut pending = BinaryHeap::from([(most, states.insert(&machine.initial()).0)]);
    let (mut positions, mut attempts) = (Positions::default(), Attempts::default());
    while let Some((_, state)) = pending.pop().filter(|_| most <= limit) {
        let (state, mut next) = (states[state].to_vec(), (0, 0));
        worker.describe(&state, &mut positions, budget)?;
        while most <= limit && positions.next_attempts(&mut next, machine.batch(), &mut attempts) {
            let mut rows = vec![0; attempts.len() * machine.width()];
            worker.advance(&state, &attempts, &mut rows, None, budget)?;
            for row in rows.chunks(machine.width()) {
                if let (number, true) = states.insert(row) {
                    let own = count(row);
                    most = most.max(own);
                    pending.push((own, number));
                }
            }
        }
    }
    Ok(most)
}
