//! One move's effect on some guesses, cut out of its game. Moves that are alike but for where they
//! are made give equal puzzles, so most need no solver.

use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Constraint, Lit, Sat, Scale};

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
        let mut sat = Sat::new(Scale::Small, budget);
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
        self.assumed
            .iter()
            .for_each(|own| sat.assume(own.map(|signal| read(&literals, signal))));
        sat.propagate();
        // With the forced values put in, most of what the move seems to change turns out to stay.
        for (number, operands) in (Signal::FIRST..).zip(&self.definitions) {
            literals[number] = sat.simplified(literals[number]);
            let parts = operands.iter().map(|&own| read(&literals, own));
            if let [only] = Vec::from_iter(parts.filter(|&own| own != sat.truth))[..] {
                literals[number] = sat.simplified(only);
            }
        }
        let (mut open, mut possible) = (Vec::new(), Vec::new());
        for (position, breach) in self.breaches.iter().enumerate() {
            literals[1] = sat.variable();
            let [before, after] = breach
                .each_ref()
                .map(|own| own.map(|signal| read(&literals, signal)));
            if before != after {
                open.push((position, sat.breaks(&before, &after)));
            }
            if !matches!(before, Constraint::Linear(_)) {
                sat.assume(before);
            }
        }
        while !open.is_empty() {
            let any = sat.or(open.iter().map(|&(_, condition)| condition));
            match sat.solve(&[any], CONFLICTS)? {
                Answer::Unsatisfiable => break,
                Answer::Satisfiable => {
                    possible.extend(
                        open.extract_if(.., |(_, condition)| sat.value(*condition))
                            .map(|own| own.0),
                    );
                }
                Answer::GaveUp => {
                    for (position, condition) in open.drain(..) {
                        possible.extend(
                            (sat.solve(&[condition], CONFLICTS)? != Answer::Unsatisfiable)
                                .then_some(position),
                        );
                    }
                }
            }
        }
        Ok(possible)
    }
}
