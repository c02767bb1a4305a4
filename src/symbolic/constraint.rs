//! Statements about how many of some truth values hold.

/// `S` is a truth value: a literal of a solver, or what stands for one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Constraint<S> {
    AtLeastOne(Vec<S>),
    AtMostOne(Vec<S>),
    Linear(Linear<S>),
}

/// A sum that lies between two bounds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Linear<S> {
    pub(crate) sum: Sum<S>,
    /// With a lower bound it is kept by not changing, and otherwise by not rising.
    pub(crate) low: Option<i64>,
    pub(crate) high: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sum<S> {
    pub(crate) summands: Vec<Summand<S>>,
    /// How far the change of any part of it is followed. A larger one counts as unknown.
    pub(crate) largest_change: i64,
}

/// The factor times the greatest weight among the members that hold, or 0 if none does. Weights are
/// positive and ascending. A counter is one summand, and so is a single truth value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Summand<S> {
    pub(crate) factor: i64,
    pub(crate) members: Vec<(S, i64)>,
}

impl<S: Copy> Summand<S> {
    pub(crate) fn single(member: S, factor: i64) -> Self {
        let members = vec![(member, 1)];
        Self { factor, members }
    }

    pub(crate) fn map<T>(&self, convert: &mut impl FnMut(S) -> T) -> Summand<T> {
        Summand {
            factor: self.factor,
            members: Vec::from_iter(
                self.members
                    .iter()
                    .map(|&(own, weight)| (convert(own), weight)),
            ),
        }
    }

    pub(crate) fn value(&self, holds: impl Fn(S) -> bool) -> i64 {
        let greatest = self.members.iter().rfind(|&&(member, _)| holds(member));
        self.factor * greatest.map_or(0, |&(_, weight)| weight)
    }

    /// Its least and greatest value.
    pub(crate) fn range(&self) -> [i64; 2] {
        let extreme = self.value(|_| true);
        [extreme.min(0), extreme.max(0)]
    }
}

impl<S: Copy> Sum<S> {
    pub(crate) fn map<T>(&self, convert: &mut impl FnMut(S) -> T) -> Sum<T> {
        Sum {
            summands: self.summands.iter().map(|own| own.map(convert)).collect(),
            largest_change: self.largest_change,
        }
    }

    pub(crate) fn value(&self, holds: impl Fn(S) -> bool) -> i64 {
        self.summands.iter().map(|own| own.value(&holds)).sum()
    }
}

impl<S> Linear<S> {
    pub(crate) fn allows(&self, value: i64) -> bool {
        value <= self.high && self.low.is_none_or(|low| low <= value)
    }
}

impl<S: Copy> Constraint<S> {
    pub(crate) fn map<T>(&self, mut convert: impl FnMut(S) -> T) -> Constraint<T> {
        match self {
            Self::AtLeastOne(parts) => {
                Constraint::AtLeastOne(parts.iter().copied().map(convert).collect())
            }
            Self::AtMostOne(parts) => {
                Constraint::AtMostOne(parts.iter().copied().map(convert).collect())
            }
            Self::Linear(Linear { sum, low, high }) => Constraint::Linear(Linear {
                sum: sum.map(&mut convert),
                low: *low,
                high: *high,
            }),
        }
    }
}
