//! One move's effect on some guesses, cut out of its game. Moves that are alike but for where they
//! are made give equal puzzles, so most need no solver.

use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Constraint, Lit, Sat};

const CONFLICTS: u64 = 3_000;

/// A gate or an input of a puzzle, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Signal(u32);

impl Signal {
    pub(super) const TRUE: Self = Self(0);
    /// In a breach: whether any member that the puzzle leaves out holds. It does not change.
    pub(super) const REST: Self = Self(2);
    /// The number of the first signal that has a definition.
    pub(super) const FIRST: usize = 2;

    pub(super) fn new(number: usize) -> Self {
        Self(2 * number as u32)
    }

    pub(super) fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

/// A guess before the move and after it.
pub(super) type Breach = [Constraint<Signal>; 2];

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Puzzle {
    /// By signal: the operands of a conjunction. One with none is an input, which may be anything.
    pub(super) definitions: Vec<Vec<Signal>>,
    pub(super) assumed: Vec<Constraint<Signal>>,
    pub(super) breaches: Vec<Breach>,
}

impl Puzzle {
    /// The positions of the breaches that are not shown to be impossible.
    pub(super) fn solve(&self, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let mut sat = Sat::new(budget);
        let mut literals = vec![sat.truth; Signal::FIRST];
        let read = |literals: &[Lit], Signal(code): Signal| {
            let own = literals[code as usize / 2];
            if code % 2 == 1 { !own } else { own }
        };
        for operands in &self.definitions {
            literals.push(match operands[..] {
                [] => sat.variable(),
                _ => sat.and(operands.iter().map(|&own| read(&literals, own))),
            });
        }
        self.assumed.iter().for_each(|own| sat.assume(own.map(|signal| read(&literals, signal))));
        if sat.solve(&[], CONFLICTS)? == Answer::Unsatisfiable {
            return Ok(Vec::new());
        }
        let mut conditions = Vec::new();
        for breach in &self.breaches {
            literals[1] = sat.variable();
            let [before, after] = breach.each_ref().map(|own| own.map(|signal| read(&literals, signal)));
            conditions.push(sat.breaks(&before, &after));
            if !matches!(before, Constraint::Linear(_)) {
                sat.assume(before);
            }
        }
        let mut possible = Vec::new();
        for (position, &condition) in conditions.iter().enumerate() {
            if sat.solve(&[condition], CONFLICTS)? != Answer::Unsatisfiable {
                possible.push(position);
            }
        }
        Ok(possible)
    }
}
