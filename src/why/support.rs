//! For each true atom, one rule instance that does not rest on the atom itself.
//!
//! Under recursion, any instance with true conditions will not do: two atoms could cite each other.
//! So an instance counts only once its conditions of the same recursion have instances that count.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};

use super::rulebook::Rulebook;
use super::search::{Match, Search};
use crate::error::Error;
use crate::gdl::{Atom, Pattern, Rule, Term};

pub(super) type Support<'r> = (&'r Rule, Match<'r>);

/// The instances chosen so far, by round and atom. They never change, so they form no circle.
#[derive(Default)]
pub(super) struct Supports<'r>(HashMap<usize, HashMap<Term, Support<'r>>>);

/// Instances that wait for some of their conditions to be supported.
#[derive(Default)]
struct Waiting<'r> {
    /// Each with its head, and the number of atoms that it waits for.
    instances: Vec<(Term, Support<'r>, usize)>,
    by_atom: HashMap<Term, Vec<usize>>,
}

impl<'r> Supports<'r> {
    /// The atom must be true, and neither a fluent nor a move.
    pub(super) fn of(
        &mut self,
        goal: &Term,
        rulebook: &Rulebook<'r>,
        search: &mut Search,
    ) -> Result<Support<'r>, Error> {
        let chosen = self.0.entry(search.round).or_default();
        let relation = Pattern::from(goal).relation();
        let is_recursive = |atom: &Atom| rulebook.are_mutual(&relation, &atom.relation());
        let (mut pending, mut met) = (VecDeque::from([goal.clone()]), HashSet::new());
        let mut waiting = Waiting::default();
        while !chosen.contains_key(goal) {
            let unfounded = || Error::internal(format!("no rule gives the true atom {goal}"));
            let atom = pending.pop_front().ok_or_else(unfounded)?;
            if !met.insert(atom.clone()) {
                continue;
            }
            let wanted = Pattern::from(&atom);
            for rule in rulebook.fitting(&wanted) {
                if chosen.contains_key(&atom) {
                    break;
                }
                search.instances(rule, &wanted, &is_recursive, &mut |instance| {
                    let mut needs = instance.atoms(is_recursive);
                    needs.retain(|need| !chosen.contains_key(need));
                    if needs.is_empty() {
                        waiting.settle(atom.clone(), (rule, instance), chosen);
                        return ControlFlow::Break(());
                    }
                    waiting.add(atom.clone(), (rule, instance), &needs);
                    pending.extend(needs);
                    ControlFlow::Continue(())
                })?;
            }
        }
        Ok(chosen[goal].clone())
    }
}

impl<'r> Waiting<'r> {
    fn add(&mut self, head: Term, support: Support<'r>, needs: &[Term]) {
        for need in needs {
            self.by_atom
                .entry(need.clone())
                .or_default()
                .push(self.instances.len());
        }
        self.instances.push((head, support, needs.len()));
    }

    /// Chooses an instance, and then those that waited only for it.
    fn settle(
        &mut self,
        head: Term,
        support: Support<'r>,
        chosen: &mut HashMap<Term, Support<'r>>,
    ) {
        let mut ready = VecDeque::from([(head, support)]);
        while let Some((head, support)) = ready.pop_front() {
            for number in self.by_atom.remove(&head).unwrap_or_default() {
                let (waiter, own, missing) = &mut self.instances[number];
                *missing -= 1;
                if *missing == 0 {
                    ready.push_back((waiter.clone(), own.clone()));
                }
            }
            chosen.entry(head).or_insert(support);
        }
    }
}
