//! The SAT solver proper, behind the few calls that are made of it.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};

use crate::limits::Budget;

/// A variable of the solver, or its negation.
pub(crate) type Lit = batsat::Lit;

const CONFLICT_NANOS: u64 = 5_000;
/// A propagation takes twice as long once the solver has this many variables.
const CACHED_VARIABLES: u32 = 30_000;
const PROPAGATION_NANOS: u64 = 80;

/// The size of a problem. In a large one, shortening a single learnt clause can take seconds, in
/// which the budget has no say, so it is not done.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Small,
    Large,
}

struct Watchdog {
    budget: Budget,
    conflicts_left: u64,
    polls: Cell<u32>,
    is_out_of_budget: Cell<bool>,
}

impl Watchdog {
    fn new(budget: Budget, conflicts_left: u64) -> Self {
        Self {
            budget,
            conflicts_left,
            polls: Cell::new(1),
            is_out_of_budget: Cell::new(false),
        }
    }
}

impl Callbacks for Watchdog {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        let learnt = matches!(kind, ClauseKind::Learnt);
        self.conflicts_left = self.conflicts_left.saturating_sub(learnt.into());
        // One conflict can take as long as many decisions.
        if learnt && self.conflicts_left.is_multiple_of(4) {
            self.polls.set(0);
        }
    }

    fn stop(&self) -> bool {
        let polls = self.polls.replace(self.polls.get().wrapping_add(1));
        if polls.is_multiple_of(64) && self.budget.check().is_err() {
            self.is_out_of_budget.set(true);
        }
        self.conflicts_left == 0 || self.is_out_of_budget.get()
    }
}

pub(super) struct Solver(batsat::Solver<Watchdog>);

impl Solver {
    pub(super) fn new(scale: Scale, budget: &Budget) -> Self {
        let ccmin_mode = if scale == Scale::Small { 2 } else { 0 };
        let options = SolverOpts {
            ccmin_mode,
            ..SolverOpts::default()
        };
        Self(batsat::Solver::new(
            options,
            Watchdog::new(budget.clone(), 0),
        ))
    }

    pub(super) fn variable(&mut self) -> Lit {
        Lit::new(self.0.new_var_default(), true)
    }

    pub(super) fn variable_count(&self) -> usize {
        self.0.num_vars() as usize
    }

    /// It may change the list.
    pub(super) fn add_clause(&mut self, clause: &mut Vec<Lit>) {
        self.0.add_clause_reuse(clause);
    }

    /// None if the conflicts or the budget run out. The work is charged to the budget.
    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        budget: &Budget,
    ) -> Option<bool> {
        let work = |solver: &batsat::Solver<_>| {
            let propagation = PROPAGATION_NANOS << u8::from(solver.num_vars() > CACHED_VARIABLES);
            propagation * solver.num_propagations() + CONFLICT_NANOS * solver.num_conflicts()
        };
        let before = work(&self.0);
        *self.0.cb_mut() = Watchdog::new(budget.ignoring_work(), conflicts);
        let answer = self.0.solve_limited(assumptions);
        budget.spend(work(&self.0) - before);
        (answer != lbool::UNDEF).then(|| answer == lbool::TRUE)
    }

    pub(super) fn propagate(&mut self) {
        self.0.simplify();
    }

    /// The value that the clauses are known to force, if any.
    pub(super) fn forced(&self, literal: Lit) -> Option<bool> {
        let value = self.0.value_lvl_0(literal);
        (value != lbool::UNDEF).then(|| value == lbool::TRUE)
    }

    /// The value in the last satisfying assignment.
    pub(super) fn value(&self, literal: Lit) -> bool {
        self.0.value_lit(literal) == lbool::TRUE
    }
}
