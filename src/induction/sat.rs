//! A SAT solver that takes gates, and stops when the budget or its effort runs out.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};

pub(super) use batsat::Lit;

use crate::limits::{Budget, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Satisfiable,
    Unsatisfiable,
    GaveUp,
}

struct Watchdog {
    budget: Budget,
    conflicts_left: u64,
    polls: Cell<u32>,
    is_out_of_budget: Cell<bool>,
}

impl Callbacks for Watchdog {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts_left = self
            .conflicts_left
            .saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        if self
            .polls
            .replace(self.polls.get().wrapping_add(1))
            .is_multiple_of(32)
            && self.budget.check().is_err()
        {
            self.is_out_of_budget.set(true);
        }
        self.conflicts_left == 0 || self.is_out_of_budget.get()
    }
}

pub(super) struct Sat {
    solver: Solver<Watchdog>,
    pub(super) truth: Lit,
    clause: Vec<Lit>,
}

impl Sat {
    pub(super) fn new() -> Self {
        let watchdog = Watchdog {
            budget: Budget::unlimited(),
            conflicts_left: 0,
            polls: Cell::new(0),
            is_out_of_budget: Cell::new(false),
        };
        let mut solver = Solver::new(SolverOpts::default(), watchdog);
        let truth = Lit::new(solver.new_var_default(), true);
        let mut sat = Self {
            solver,
            truth,
            clause: Vec::new(),
        };
        sat.require([truth]);
        sat
    }

    pub(super) fn size(&self) -> usize {
        self.solver.num_vars() as usize
    }

    pub(super) fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    pub(super) fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// Adds a clause.
    pub(super) fn require(&mut self, any: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(any);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    pub(super) fn require_equal(&mut self, a: Lit, b: Lit) {
        self.require([!a, b]);
        self.require([a, !b]);
    }

    pub(super) fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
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

    pub(super) fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub(super) fn differ(&mut self, a: Lit, b: Lit) -> Lit {
        let ways = [self.and([a, !b]), self.and([!a, b])];
        self.or(ways)
    }

    /// Whether two or more of the parts hold.
    pub(super) fn several(&mut self, parts: &[Lit]) -> Lit {
        let mut earlier = !self.truth;
        let mut seconds = Vec::new();
        for &part in parts {
            seconds.push(self.and([earlier, part]));
            earlier = self.or([earlier, part]);
        }
        self.or(seconds)
    }

    /// Requires at most one of the parts, by a ladder with one variable for each.
    pub(super) fn require_at_most_one(&mut self, parts: &[Lit]) {
        let mut earlier = !self.truth;
        for &part in parts {
            self.require([!earlier, !part]);
            earlier = self.or([earlier, part]);
        }
    }

    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        budget.check()?;
        *self.solver.cb_mut() = Watchdog {
            budget: budget.clone(),
            conflicts_left: conflicts,
            polls: Cell::new(1),
            is_out_of_budget: Cell::new(false),
        };
        match self.solver.solve_limited(assumptions) {
            answer if answer == lbool::TRUE => Ok(Answer::Satisfiable),
            answer if answer == lbool::FALSE => Ok(Answer::Unsatisfiable),
            _ => budget.check().map(|()| Answer::GaveUp),
        }
    }

    /// The value in the last satisfying assignment.
    pub(super) fn value(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }
}
