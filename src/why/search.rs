//! The instances of one rule in one round, and how far its conditions get where there is none.

use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};

use super::scenes::Scenes;
use crate::error::Error;
use crate::gdl::{Atom, Literal, Name, Pattern, Rule, Step, Term, steps_of};
use crate::limits::Budget;

/// Values for some variables of a rule, and the conditions that they meet. None of those is a
/// disjunction: the conditions of the branch taken stand for one.
#[derive(Clone, Default)]
pub(super) struct Match<'r> {
    pub(super) bindings: Vec<(Name, Term)>,
    pub(super) met: Vec<&'r Literal>,
}

/// The values that got furthest in a rule, and the condition that then failed.
#[derive(Clone)]
pub(super) struct Miss<'r> {
    pub(super) rule: &'r Rule,
    pub(super) round: usize,
    pub(super) reached: Match<'r>,
    pub(super) failed: &'r Literal,
    /// The share of the conditions that were met, in per cent.
    pub(super) nearness: usize,
}

/// What a rule does for an atom.
pub(super) enum Trial<'r> {
    Gives,
    /// One miss, or one for each branch of a disjunction that failed. There is none if the rule
    /// gives only other atoms.
    Misses(Vec<Miss<'r>>),
}

pub(super) struct Search<'a, 'p> {
    pub(super) scenes: &'a mut Scenes<'p>,
    pub(super) round: usize,
    pub(super) budget: &'a Budget,
}

/// What tells two matches apart, besides the variables that later conditions use.
#[derive(Clone, Copy)]
struct Interest<'a> {
    variables: &'a [&'a Name],
    atoms: &'a dyn Fn(&Atom) -> bool,
}

/// The number of conditions met before one failed, and the match that met them.
type Furthest<'r> = Option<(usize, Match<'r>)>;

impl Match<'_> {
    /// The atoms of the positive conditions met that pass a test.
    pub(super) fn atoms(&self, test: impl Fn(&Atom) -> bool) -> Vec<Term> {
        let ground = |literal: &&Literal| match literal {
            Literal::Positive(atom) if test(atom) => atom.pattern().instantiate(&self.bindings),
            _ => None,
        };
        self.met.iter().filter_map(ground).collect()
    }
}

impl Search<'_, '_> {
    /// Whether a rule gives an instance of `wanted`, or else its nearest misses.
    pub(super) fn try_rule<'r>(
        &mut self,
        rule: &'r Rule,
        wanted: &Pattern,
    ) -> Result<Trial<'r>, Error> {
        let mut gives = false;
        let misses = self.instances(rule, wanted, &|_| false, &mut |_| {
            gives = true;
            ControlFlow::Break(())
        })?;
        Ok(if gives {
            Trial::Gives
        } else {
            Trial::Misses(misses)
        })
    }

    /// Hands over instances, at least one for each set of `tracked` atoms that some instance meets.
    /// If there is none, it returns the nearest misses.
    pub(super) fn instances<'r>(
        &mut self,
        rule: &'r Rule,
        wanted: &Pattern,
        tracked: &dyn Fn(&Atom) -> bool,
        take: &mut dyn FnMut(Match<'r>) -> ControlFlow<()>,
    ) -> Result<Vec<Miss<'r>>, Error> {
        let (head, mut start) = (rule.head.pattern(), Match::default());
        if !head.bind_to(wanted, &mut start.bindings) {
            return Ok(Vec::new());
        }
        let steps = steps_of(rule, &mut self.budget.ticker())?;
        let mut steps = steps.ok_or_else(|| Error::internal("a validated rule is unsafe"))?;
        // An atom needs nothing bound, so it may go first. That spares listing a whole recursion.
        if rule.atoms().iter().any(|(atom, _)| tracked(atom)) {
            let is_bound = |name: &&Name| start.bindings.iter().any(|(own, _)| own == *name);
            steps.sort_by_key(|step| {
                !matches!(step.literal, Literal::Positive(atom) if !tracked(atom) && step.shared.iter().any(is_bound))
            });
        }
        let interest = Interest {
            variables: &rule.head.variables(),
            atoms: tracked,
        };
        let mut has_instance = false;
        let furthest = self.run(&steps, start, interest, &mut |found| {
            let given = head.instantiate(&found.bindings);
            if !given.is_some_and(|atom| wanted.matches(&atom, &mut Vec::new())) {
                return ControlFlow::Continue(());
            }
            has_instance = true;
            take(found)
        })?;
        let mut misses = Vec::new();
        if !has_instance {
            self.gather_misses(rule, &steps, furthest, 0, &mut misses)?;
        }
        let is_beside_the_point = |atom: Term| !wanted.matches(&atom, &mut Vec::new());
        misses.retain(|miss| {
            !head
                .instantiate(&miss.reached.bindings)
                .is_some_and(is_beside_the_point)
        });
        Ok(misses)
    }

    /// `outer` conditions are still to come after these steps.
    fn gather_misses<'r>(
        &mut self,
        rule: &'r Rule,
        steps: &[Step<'r>],
        furthest: Furthest<'r>,
        outer: usize,
        misses: &mut Vec<Miss<'r>>,
    ) -> Result<(), Error> {
        let Some((done, reached)) = furthest else {
            return Ok(());
        };
        let (step, later) = (&steps[done], outer + steps.len() - done - 1);
        let interest = Interest {
            variables: &[],
            atoms: &|_| false,
        };
        for branch in &step.branches {
            let furthest = self.run(branch, reached.clone(), interest, &mut |_| {
                ControlFlow::Break(())
            })?;
            self.gather_misses(rule, branch, furthest, later, misses)?;
        }
        if step.branches.is_empty() {
            misses.push(Miss {
                rule,
                round: self.round,
                nearness: 100 * reached.met.len() / (reached.met.len() + 1 + later),
                reached,
                failed: step.literal,
            });
        }
        Ok(())
    }

    /// Depth first. Matches that no later condition can tell apart are followed only once, so that
    /// independent conditions do not multiply.
    fn run<'r>(
        &mut self,
        steps: &[Step<'r>],
        start: Match<'r>,
        interest: Interest,
        take: &mut dyn FnMut(Match<'r>) -> ControlFlow<()>,
    ) -> Result<Furthest<'r>, Error> {
        let mut last_uses: HashMap<&Name, usize> = HashMap::new();
        for (position, step) in steps.iter().enumerate() {
            last_uses.extend(step.shared.iter().map(|&name| (name, position)));
        }
        last_uses.extend(interest.variables.iter().map(|&name| (name, steps.len())));

        let (mut pending, mut seen) = (vec![(0, start)], HashSet::new());
        let (mut furthest, mut ticker): (Furthest, _) = (None, self.budget.ticker());
        while let Some((done, reached)) = pending.pop() {
            ticker.tick(64 + 16 * (reached.bindings.len() + reached.met.len()))?;
            let mut live = reached.bindings.clone();
            live.retain(|(name, _)| last_uses.get(name).is_some_and(|&last| last >= done));
            if !seen.insert((done, live, reached.atoms(interest.atoms))) {
                continue;
            }
            let Some(step) = steps.get(done) else {
                if take(reached).is_break() {
                    break;
                }
                continue;
            };
            let longer = self.extend(step, &reached, interest)?;
            if longer.is_empty() && furthest.as_ref().is_none_or(|(most, _)| done > *most) {
                furthest = Some((done, reached));
            }
            pending.extend(longer.into_iter().rev().map(|own| (done + 1, own)));
        }
        Ok(furthest)
    }

    /// The ways to meet one more condition.
    fn extend<'r>(
        &mut self,
        step: &Step<'r>,
        reached: &Match<'r>,
        interest: Interest,
    ) -> Result<Vec<Match<'r>>, Error> {
        let mut onward = reached.clone();
        onward.met.push(step.literal);
        let is_met = match step.literal {
            Literal::Positive(atom) => {
                let (atom, mut ticker) =
                    (atom.pattern().with(&reached.bindings), self.budget.ticker());
                let bind = |instance: Term| {
                    ticker.tick(16 * (onward.bindings.len() + onward.met.len()))?;
                    let mut own = onward.clone();
                    atom.matches(&instance, &mut own.bindings);
                    Ok(own)
                };
                let instances = self.scenes.instances(&atom, self.round, self.budget)?;
                return instances.into_iter().map(bind).collect();
            }
            Literal::Negative(atom) => {
                let atom = atom.pattern().with(&reached.bindings);
                self.scenes
                    .instances(&atom, self.round, self.budget)?
                    .is_empty()
            }
            Literal::Distinct(left, right) | Literal::Equal(left, right) => {
                let [left, right] = [left, right].map(|side| side.instantiate(&reached.bindings));
                (left == right) == matches!(step.literal, Literal::Equal(..))
            }
            Literal::Any(_) => {
                let interest = Interest {
                    variables: &step.shared,
                    ..interest
                };
                let mut all = Vec::new();
                for branch in &step.branches {
                    self.run(branch, reached.clone(), interest, &mut |found| {
                        all.push(found);
                        ControlFlow::Continue(())
                    })?;
                }
                return Ok(all);
            }
        };
        Ok(Vec::from_iter(is_met.then_some(onward)))
    }
}
