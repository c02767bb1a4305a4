//! Numbers that a state may keep: how many pieces of a kind there are, and what a counter shows.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::features::{FeatureId, Setting};
use super::samples::Samples;
use crate::gdl::Term;
use crate::ground::GroundGame;
use crate::limits::{Budget, Stop};
use crate::symbolic::{Sum, Summand};

const MOST_GAUGES: usize = 48;
const LONGEST_COUNTER: usize = 300;
const LARGEST_COUNT: usize = 1_500;
/// Fluents of one name are counted in no more classes than this.
const MOST_CLASSES: usize = 24;
/// An argument with so few values may name a role or a board.
const FEW_VALUES: usize = 3;
/// The fluents of a name with no more than this are gauges by themselves.
pub(super) const MOST_PHASES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Count,
    Flag,
    Counter,
}

pub(super) struct Gauge {
    pub(super) kind: Kind,
    pub(super) summands: Vec<Summand<Setting>>,
    /// By sample: its value before the transition, and the change.
    pub(super) values: Vec<i32>,
    pub(super) changes: Vec<i32>,
}

impl Gauge {
    pub(super) fn greatest(&self) -> i64 {
        self.summands.iter().map(|own| own.range()[1]).sum()
    }
}

/// A group of which one member holds until it runs out, if it does, and the summand that gives its rank.
pub(super) type Counter = (Vec<FeatureId>, Summand<Setting>);

/// What the samples suggest of the fluents' groups.
pub(super) struct Shapes<'a> {
    pub(super) game: &'a GroundGame,
    /// The groups of which at most one seems to hold, and those of which exactly one does.
    pub(super) exclusive: &'a BTreeSet<Vec<FeatureId>>,
    pub(super) exact: &'a [Vec<FeatureId>],
}

impl Shapes<'_> {
    /// The groups that are counters, each as one summand.
    pub(super) fn counters(&self, budget: &Budget) -> Result<Vec<Counter>, Stop> {
        let rounds = self.game.earliest_rounds(budget)?;
        let exact = BTreeSet::from_iter(self.exact);
        let counter = |group: &Vec<FeatureId>| {
            let [first, second] =
                [group.first()?, group.get(2)?].map(|own| own.term(self.game).args());
            let place = first.iter().zip(second).position(|(a, b)| a != b)?;
            let integer = |feature: &FeatureId| {
                let args = feature.term(self.game).args();
                let is_alike = args.len() == first.len()
                    && (0..args.len()).all(|at| at == place || args[at] == first[at]);
                // Some games write their numbers as `c1`, `c2` and so on.
                let digits = args.get(place)?.to_string();
                digits
                    .trim_start_matches(char::is_alphabetic)
                    .parse::<i64>()
                    .ok()
                    .filter(|_| is_alike)
            };
            // Symbolic values are in order if each could first hold in a round of its own.
            let soonest = |feature: &FeatureId| {
                Some(i64::from(
                    rounds[feature.index()].filter(|_| group.len() > MOST_PHASES)?,
                ))
            };
            let keys = Option::<Vec<_>>::from_iter(group.iter().map(integer))
                .or_else(|| group.iter().map(soonest).collect())?;
            let ranked = BTreeMap::from_iter(keys.into_iter().zip(group));
            let mut order = Vec::from_iter(ranked.into_values().copied());
            if order.len() < group.len() {
                return None;
            }
            // A counter that runs out shows how far it still has to go, and then shows 0.
            let runs_out = !exact.contains(group);
            let is_start = |feature: &FeatureId| self.game.fluents[feature.index()].initially;
            if runs_out && is_start(&order[0]) {
                order.reverse();
            }
            if runs_out && !is_start(&order[order.len() - 1]) {
                return None;
            }
            let shown = order.into_iter().skip(usize::from(!runs_out));
            let members = shown.map(|feature| (feature, true)).zip(1..).collect();
            Some((group.clone(), Summand { factor: 1, members }))
        };
        let may_run_out = |group: &&Vec<FeatureId>| {
            !exact.contains(*group)
                && group[0].term(self.game).args().len() == 1
                && group.iter().all(|own| own.fluent(self.game).is_some())
        };
        Ok((self.exact.iter())
            .chain(self.exclusive.iter().filter(may_run_out))
            .filter(|group| group.len() <= LONGEST_COUNTER)
            .filter_map(counter)
            .collect())
    }

    /// Counts from the rarest pieces up, then flags, then counters.
    pub(super) fn gauges(
        &self,
        counters: &[Counter],
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Vec<Gauge>, Stop> {
        let in_counters = BTreeSet::from_iter(counters.iter().flat_map(|(group, _)| group));
        let mut sums = Vec::from_iter(
            counters
                .iter()
                .map(|(_, own)| (Kind::Counter, vec![own.clone()])),
        );
        sums.sort_by_key(|(_, own)| Reverse(own[0].members.len()));
        sums.truncate(MOST_GAUGES / 2);
        let count = |class: &[FeatureId]| {
            Vec::from_iter(class.iter().map(|&own| Summand::single((own, true), 1)))
        };
        let fluents = Vec::from_iter((0..self.game.fluents.len()).map(FeatureId::new));
        let mut flags = Vec::new();
        for family in fluents.chunk_by(|a, b| a.term(self.game).name() == b.term(self.game).name())
        {
            budget.check()?;
            if family.len() <= MOST_PHASES {
                flags.extend(family.chunks(1).map(|own| (Kind::Flag, count(own))));
            } else if self.exclusive.contains(family) {
                let any = Summand {
                    factor: 1,
                    members: family.iter().map(|&own| ((own, true), 1)).collect(),
                };
                sums.extend(
                    (!self.exact.iter().any(|own| own == family)).then(|| (Kind::Count, vec![any])),
                );
            } else if family.len() <= LARGEST_COUNT
                && family.iter().any(|own| !in_counters.contains(own))
            {
                sums.extend(
                    self.classes(family)
                        .iter()
                        .map(|class| (Kind::Count, count(class))),
                );
            }
        }
        sums.extend(flags);

        let mut gauges = Vec::new();
        for (kind, summands) in sums.into_iter().take(MOST_GAUGES) {
            let (sum, mut ticker) = (
                Sum {
                    summands,
                    largest_change: 0,
                },
                budget.ticker(),
            );
            let (mut values, mut changes) = (Vec::new(), Vec::new());
            for word in 0..samples.len.div_ceil(64) {
                ticker.tick(200 + 8 * sum.summands.len())?;
                let [before, after] =
                    [&samples.before, &samples.after].map(|own| Samples::sums(own, &sum, word));
                values.extend(before.map(|own| own as i32));
                changes.extend(
                    before
                        .iter()
                        .zip(after)
                        .map(|(old, new)| (new - old) as i32),
                );
            }
            [&mut values, &mut changes]
                .into_iter()
                .for_each(|own| own.truncate(samples.len));
            gauges.push(Gauge {
                kind,
                summands: sum.summands,
                values,
                changes,
            });
        }
        gauges.sort_by_cached_key(|own| {
            (
                own.kind,
                own.values
                    .iter()
                    .map(|&value| i64::from(value))
                    .sum::<i64>(),
            )
        });
        Ok(gauges)
    }

    /// All the fluents of a name, and their classes by the arguments that say what stands somewhere
    /// and not where.
    fn classes(&self, family: &[FeatureId]) -> BTreeSet<Vec<FeatureId>> {
        let args = |feature: FeatureId| feature.term(self.game).args();
        let split = |positions: &[usize]| {
            let mut classes: BTreeMap<Vec<Option<&Term>>, Vec<FeatureId>> = BTreeMap::new();
            for &feature in family {
                let key = positions.iter().map(|&at| args(feature).get(at)).collect();
                classes.entry(key).or_default().push(feature);
            }
            Vec::from_iter(classes.into_values())
        };
        let arity = args(family[0]).len();
        let is_label = |&position: &usize| {
            let places = split(&Vec::from_iter(
                (0..arity).filter(|&other| other != position),
            ));
            let is_content = places
                .iter()
                .all(|place| place.len() == 1 || self.exclusive.contains(place));
            let count = split(&[position]).len();
            let is_last = arity > 2 && position + 1 == arity && count <= MOST_CLASSES / 2;
            arity > 1 && (count <= FEW_VALUES || is_last || is_content && count <= MOST_CLASSES)
        };
        let labels = Vec::from_iter((0..arity).filter(is_label));
        let splits = labels.chunks(1).chain([&labels[..], &[]]).map(split);
        let classes = splits.filter(|own| own.len() <= MOST_CLASSES).flatten();
        classes.filter(|class| class.len() > 1).collect()
    }
}
