//! A SAT solver that takes gates, and stops when the budget or its effort runs out.

use super::constraint::Linear;
use super::solver::{Lit, Scale, Solver};
use crate::limits::{Budget, Stop};

const STEPS_PER_CHECK: usize = if cfg!(test) { 1 << 6 } else { 1 << 12 };
const STEP_NANOS: u64 = 40;
/// A query can be ended for its work only after a run of conflicts. That times the variables is
/// about this, since conflicts are dearer in a larger solver.
const RUN_SIZE: u64 = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Satisfiable,
    Unsatisfiable,
    GaveUp,
}

/// Gates are added without a result to check. If the time or memory ends meanwhile, the solver is
/// *spoiled*: it takes nothing more, the literals that it hands out mean nothing, and it never answers
/// again. The end of a turn does not spoil it.
pub(crate) struct Sat {
    solver: Solver,
    pub(crate) truth: Lit,
    clause: Vec<Lit>,
    /// Sums are large, so each is encoded only once an assignment breaks it.
    deferred: Vec<Linear<Lit>>,
    budget: Budget,
    unchecked: usize,
    spoiled_by: Option<Stop>,
}

impl Sat {
    pub(crate) fn new(scale: Scale, budget: &Budget) -> Self {
        let mut solver = Solver::new(scale, budget);
        let truth = solver.variable();
        let mut sat = Self {
            solver,
            truth,
            clause: Vec::new(),
            deferred: Vec::new(),
            budget: budget.clone(),
            unchecked: 0,
            spoiled_by: None,
        };
        sat.require([truth]);
        sat
    }

    /// Goes on under another budget, and says whether the solver is still of use.
    pub(crate) fn resume(&mut self, budget: &Budget) -> bool {
        self.budget = budget.clone();
        self.spoiled_by.is_none()
    }

    /// Records some steps of encoding, and says whether to go on.
    pub(crate) fn spend(&mut self, steps: usize) -> bool {
        self.unchecked += steps;
        if self.unchecked >= STEPS_PER_CHECK && self.spoiled_by.is_none() {
            self.budget
                .spend(STEP_NANOS * std::mem::take(&mut self.unchecked) as u64);
            self.spoiled_by = self.budget.ignoring_work().check().err();
        }
        self.spoiled_by.is_none()
    }

    pub(super) fn size(&self) -> usize {
        self.solver.variable_count()
    }

    pub(super) fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    /// Follows the clauses that have one literal left.
    pub(crate) fn propagate(&mut self) {
        self.solver.propagate();
    }

    /// A constant in place of a literal whose value is known to be forced.
    pub(crate) fn simplified(&self, literal: Lit) -> Lit {
        self.solver
            .forced(literal)
            .map_or(literal, |value| self.constant(value))
    }

    pub(crate) fn variable(&mut self) -> Lit {
        if !self.spend(1) {
            return self.truth;
        }
        self.solver.variable()
    }

    /// Adds a clause.
    pub(crate) fn require(&mut self, any: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(any);
        if self.spend(self.clause.len()) {
            self.solver.add_clause(&mut self.clause);
        }
    }

    pub(crate) fn require_equal(&mut self, a: Lit, b: Lit) {
        self.require([!a, b]);
        self.require([a, !b]);
    }

    pub(crate) fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let parts: Vec<_> = parts
            .into_iter()
            .filter(|&part| part != self.truth)
            .collect();
        match parts[..] {
            _ if parts.contains(&!self.truth) => !self.truth,
            [] => self.truth,
            [only] => only,
            _ => {
                let gate = self.variable();
                parts.iter().for_each(|&part| self.require([!gate, part]));
                self.require(parts.into_iter().map(|part| !part).chain([gate]));
                gate
            }
        }
    }

    pub(crate) fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub(crate) fn differ(&mut self, a: Lit, b: Lit) -> Lit {
        if a == b {
            return !self.truth;
        }
        let ways = [self.and([a, !b]), self.and([!a, b])];
        self.or(ways)
    }

    /// Whether two or more of the parts hold.
    pub(crate) fn several(&mut self, parts: &[Lit]) -> Lit {
        self.some_and_several(parts)[1]
    }

    fn some_and_several(&mut self, parts: &[Lit]) -> [Lit; 2] {
        if parts.len() < 2 {
            return [parts.first().copied().unwrap_or(!self.truth), !self.truth];
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let [left, right] = [left, right].map(|half| self.some_and_several(half));
        let both = self.and([left[0], right[0]]);
        [
            self.or([left[0], right[0]]),
            self.or([left[1], right[1], both]),
        ]
    }

    pub(super) fn require_when_broken(&mut self, linear: Linear<Lit>) {
        self.deferred.push(linear);
    }

    /// Requires at most one of the parts, and returns whether one holds. A tree keeps chains of
    /// implications short, where a ladder would make conflicts dear to analyse.
    pub(crate) fn require_at_most_one(&mut self, parts: &[Lit]) -> Lit {
        const BRANCHES: usize = 5;
        if parts.len() > BRANCHES {
            let branches: Vec<_> = parts
                .chunks(BRANCHES)
                .map(|branch| self.require_at_most_one(branch))
                .collect();
            return self.require_at_most_one(&branches);
        }
        for (position, &part) in parts.iter().enumerate() {
            parts[..position]
                .iter()
                .for_each(|&earlier| self.require([!earlier, !part]));
        }
        self.or(parts.iter().copied())
    }

    pub(crate) fn solve(
        &mut self,
        assumptions: &[Lit],
        mut conflicts: u64,
    ) -> Result<Answer, Stop> {
        loop {
            self.budget
                .spend(STEP_NANOS * std::mem::take(&mut self.unchecked) as u64);
            self.spoiled_by.map_or_else(|| self.budget.check(), Err)?;
            if assumptions
                .iter()
                .any(|&own| self.solver.forced(own) == Some(false))
            {
                return Ok(Answer::Unsatisfiable);
            }
            let allowed = conflicts.min((RUN_SIZE / self.size() as u64).clamp(100, 4_000));
            match self.solver.solve(assumptions, allowed, &self.budget) {
                Some(false) => return Ok(Answer::Unsatisfiable),
                Some(true) => {
                    let is_broken = |own: &Linear<Lit>| {
                        !own.allows(own.sum.value(|member| self.solver.value(member)))
                    };
                    let broken =
                        (0..self.deferred.len()).filter(|&at| is_broken(&self.deferred[at]));
                    let Some(smallest) =
                        broken.min_by_key(|&at| self.deferred[at].sum.summands.len())
                    else {
                        return Ok(Answer::Satisfiable);
                    };
                    let linear = self.deferred.remove(smallest);
                    self.require_linear(&linear);
                }
                None if allowed == conflicts => {
                    return self.budget.ignoring_work().check().map(|()| Answer::GaveUp);
                }
                None => conflicts -= allowed,
            }
        }
    }

    /// The value in the last satisfying assignment.
    pub(crate) fn value(&self, literal: Lit) -> bool {
        self.solver.value(literal)
    }
}
