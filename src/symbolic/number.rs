//! Constraints inside a solver. Sums are in unary: one literal for each value that a number may reach.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::constraint::{Constraint, Linear, Sum, Summand};
use super::sat::Sat;
use super::solver::Lit;

/// A sum whose halves have more pairs of values than this is left out of the solver.
const MOST_PAIRS: usize = 200_000;

/// Its possible values, ascending, each with whether it is at least that.
#[derive(Clone)]
struct Number(Vec<(i64, Lit)>);

/// What a move does to a sum. Each literal is implied by what it stands for.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    /// That it rises, and that it falls.
    pub(crate) ways: [Lit; 2],
    pub(crate) stays: Lit,
}

impl Sat {
    pub(crate) fn assume(&mut self, constraint: Constraint<Lit>) {
        match constraint {
            Constraint::AtLeastOne(parts) => self.require(parts),
            Constraint::AtMostOne(parts) => _ = self.require_at_most_one(&parts),
            Constraint::Linear(linear) => self.require_when_broken(linear),
        }
    }

    /// A condition that is met whenever a constraint holds of one set of values and not of the next.
    /// A sum is judged by its change, since a solver cannot compare two whole sums in good time.
    pub(crate) fn breaks(&mut self, before: &Constraint<Lit>, after: &Constraint<Lit>) -> Lit {
        match (before, after) {
            (_, Constraint::AtLeastOne(parts)) => !self.or(parts.iter().copied()),
            (_, Constraint::AtMostOne(parts)) => self.several(parts),
            (Constraint::Linear(before), Constraint::Linear(after)) => {
                let Change {
                    ways: [rises, falls],
                    ..
                } = self.change(&before.sum, &after.sum);
                if before.low.is_some() {
                    self.or([rises, falls])
                } else {
                    rises
                }
            }
            (_, Constraint::Linear(_)) => self.truth,
        }
    }

    fn number(&mut self, summand: &Summand<Lit>) -> Number {
        let (mut steps, mut higher) = (Vec::new(), !self.truth);
        for equal in summand.members.chunk_by(|a, b| a.1 == b.1).rev() {
            higher = self.or(equal.iter().map(|&(member, _)| member).chain([higher]));
            steps.extend((higher != !self.truth).then_some((equal[0].1, higher)));
        }
        steps.push((0, self.truth));
        let scaled = steps.iter().map(|&(weight, _)| summand.factor * weight);
        if summand.factor > 0 {
            return Number(
                scaled
                    .zip(&steps)
                    .map(|(value, step)| (value, step.1))
                    .rev()
                    .collect(),
            );
        }
        // The product reaches a value when the weight does not reach the one above.
        let reached = [self.truth]
            .into_iter()
            .chain(steps.iter().map(|step| !step.1));
        Number(scaled.zip(reached).collect())
    }

    /// Whether the sum of two numbers is at least `least`.
    fn reaches(&mut self, [a, b]: [&Number; 2], least: i64) -> Lit {
        let (many, few) = if a.0.len() < b.0.len() {
            (&b.0, &a.0)
        } else {
            (&a.0, &b.0)
        };
        let result = self.variable();
        for (position, &(value, reached)) in few.iter().enumerate() {
            let rest = many.get(many.partition_point(|&(own, _)| own + value < least));
            let [rest, more] =
                [rest, few.get(position + 1)].map(|own| own.map_or(!self.truth, |own| own.1));
            self.require([!rest, !reached, result]);
            self.require([rest, more, !result]);
        }
        result
    }

    /// The sum of two numbers, if that lies within `window` of zero, and whether it does not.
    fn plus(&mut self, parts: [&Number; 2], window: i64) -> Option<(Number, Lit)> {
        let [a, b] = parts.map(|own| &own.0);
        if a.len() * b.len() > MOST_PAIRS || !self.spend(a.len() * b.len() / 16) {
            return None;
        }
        let sums = a.iter().flat_map(|x| b.iter().map(|y| x.0 + y.0));
        let mut inside = BTreeSet::from_iter(sums.filter(|sum| sum.abs() <= window)).into_iter();
        let mut steps = vec![(inside.next()?, self.truth)];
        for value in inside {
            let reached = self.reaches(parts, value);
            self.require([!reached, steps[steps.len() - 1].1]);
            steps.push((value, reached));
        }
        let below = (a.first()?.0 + b.first()?.0 < -window).then(|| !self.reaches(parts, -window));
        let above = (a.last()?.0 + b.last()?.0 > window).then(|| self.reaches(parts, window + 1));
        Some((Number(steps), self.or(below.into_iter().chain(above))))
    }

    /// Adds neighbours until two numbers are left, and notes each way to leave the window.
    fn halves(
        &mut self,
        mut numbers: Vec<Number>,
        window: i64,
        overflows: &mut Vec<Lit>,
    ) -> Option<[Number; 2]> {
        numbers.resize(numbers.len().max(2), Number(vec![(0, self.truth)]));
        while numbers.len() > 2 {
            let mut fewer = Vec::new();
            for pair in numbers.chunks(2) {
                fewer.push(match pair {
                    [a, b] => {
                        let (sum, overflow) = self.plus([a, b], window)?;
                        overflows.push(overflow);
                        sum
                    }
                    _ => pair[0].clone(),
                });
            }
            numbers = fewer;
        }
        numbers.try_into().ok()
    }

    /// Leaving it out only allows more.
    pub(super) fn require_linear(&mut self, Linear { sum, low, high }: &Linear<Lit>) {
        // A counter is added last, so that its many values multiply no others.
        let mut numbers = Vec::from_iter(sum.summands.iter().map(|own| self.number(own)));
        let longest = (0..numbers.len())
            .max_by_key(|&at| numbers[at].0.len())
            .filter(|&at| numbers[at].0.len() > 2);
        let counter = longest.map(|at| numbers.remove(at));
        let parts = self
            .halves(numbers, i64::MAX - 1, &mut Vec::new())
            .and_then(|[a, b]| match counter {
                Some(counter) => Some([self.plus([&a, &b], i64::MAX - 1)?.0, counter]),
                None => Some([a, b]),
            });
        let Some(parts) = &parts else { return };
        let exceeds = self.reaches(parts.each_ref(), high + 1);
        self.require([!exceeds]);
        if let Some(low) = low {
            let suffices = self.reaches(parts.each_ref(), *low);
            self.require([suffices]);
        }
    }

    /// The two sums have the same factors.
    pub(crate) fn change(&mut self, before: &Sum<Lit>, after: &Sum<Lit>) -> Change {
        // What only moves from one summand to another cancels out.
        let mut balances: HashMap<&Summand<Lit>, isize> = HashMap::new();
        for (sum, sign) in [(before, -1), (after, 1)] {
            sum.summands
                .iter()
                .for_each(|own| *balances.entry(own).or_default() += sign);
        }
        let (mut numbers, mut overflows) = (Vec::new(), Vec::new());
        for (old, new) in before
            .summands
            .iter()
            .zip(&after.summands)
            .filter(|(old, new)| old != new)
        {
            for (summand, sign) in [(old, -1), (new, 1)] {
                let balance = balances.entry(summand).or_default();
                let counts = *balance * sign > 0;
                *balance -= sign * isize::from(counts);
                let members = if counts {
                    summand.members.clone()
                } else {
                    Vec::new()
                };
                numbers.push(self.number(&Summand {
                    factor: sign as i64 * summand.factor,
                    members,
                }));
            }
        }
        let Some(parts) = self.halves(numbers, before.largest_change, &mut overflows) else {
            return Change {
                ways: [self.truth; 2],
                stays: self.truth,
            };
        };
        let ways = [
            self.reaches(parts.each_ref(), 1),
            !self.reaches(parts.each_ref(), 0),
        ];
        let (is_unknown, is_level) = (self.or(overflows), !self.or(ways));
        Change {
            ways: ways.map(|way| self.or([way, is_unknown])),
            stays: self.or([is_level, is_unknown]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Budget;
    use crate::symbolic::{Answer, Scale};
    use crate::testing::{Tally, for_each_seed};

    #[test]
    fn bounds_and_changes_agree_with_arithmetic() {
        let (refused, exact) = (Tally::default(), Tally::default());
        for_each_seed(400, |rng| {
            let mut sat = Sat::new(Scale::Small, &Budget::unlimited());
            let values = Vec::from_iter((0..6).map(|_| (sat.variable(), rng.bool())));
            let fixed = Vec::from_iter(
                values
                    .iter()
                    .map(|&(own, value)| if value { own } else { !own }),
            );
            let summands = (0..rng.usize(..6)).map(|_| Summand {
                factor: [-2, -1, 1, 3][rng.usize(..4)],
                members: (1..rng.i64(2..5))
                    .map(|weight| ((), weight + weight / 2))
                    .collect(),
            });
            let shape = Sum {
                summands: summands.collect(),
                largest_change: [2, 100][rng.usize(..2)],
            };
            let [before, after] = [(); 2].map(|()| shape.map(&mut |()| fixed[rng.usize(..6)]));
            let [before, after] =
                [before, after].map(|sum| sum.map(&mut |own| if rng.bool() { own } else { !own }));
            let [old, new] = [&before, &after].map(|sum| sum.value(|own| fixed.contains(&own)));

            let Change { ways, stays } = sat.change(&before, &after);
            assert_eq!(sat.solve(&fixed, 1_000), Ok(Answer::Satisfiable));
            for (literal, is_so) in [
                (ways[0], new > old),
                (ways[1], new < old),
                (stays, new == old),
            ] {
                assert!(sat.value(literal) == is_so || !is_so && shape.largest_change == 2);
            }
            exact.count(shape.largest_change == 100 && new != old);

            let high = old + rng.i64(-1..2);
            let linear = Linear {
                sum: before,
                low: rng.bool().then_some(high),
                high,
            };
            let is_allowed = linear.allows(old);
            sat.assume(Constraint::Linear(linear));
            assert_eq!(
                sat.solve(&fixed, 1_000) == Ok(Answer::Satisfiable),
                is_allowed
            );
            refused.count(!is_allowed);
        });
        refused.assert_at_least(100);
        exact.assert_at_least(100);
    }
}
