//! Guesses at sums of gauges that no move changes, or none raises.
//!
//! They come from the changes that the samples show, and not from the values, since random play
//! makes every kind of move but seldom reaches an extreme.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashSet;

use super::algebra::{Basis, Coefficients, coefficients, eliminated};
use super::features::{FeatureId, Setting};
use super::gauges::{Gauge, Kind, MOST_PHASES};
use super::invariant::Invariant;
use super::samples::Samples;
use crate::collections::set_bits;
use crate::limits::{Budget, Stop};
use crate::symbolic::{Linear, Sum, Summand};

const MOST_EQUATIONS: usize = 16;
const MOST_BOUNDS: usize = 24;
const MOST_KINDS_OF_MOVE: usize = 600;
const LARGEST_FACTOR: i64 = 12;
/// How much of one gauge's rise the other may have to make up for, the strongest claim first.
const RATIOS: [[i64; 2]; 7] = [[6, 1], [4, 1], [3, 1], [2, 1], [1, 1], [1, 2], [1, 3]];

/// Some gauges by number, each with its factor.
type Mix = Vec<(usize, i64)>;

/// What a kind of move does: to the phase, such as whose turn it is, and to each gauge.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Effect {
    phases: [usize; 2],
    changes: Vec<i32>,
}

/// A mix that does not rise, once each phase has been given a weight.
struct Balance {
    mix: Mix,
    /// By phase.
    weights: Vec<i64>,
    is_exact: bool,
}

pub(super) struct Ledger<'a> {
    gauges: &'a [Gauge],
    exclusive: &'a BTreeSet<Vec<FeatureId>>,
    /// Phase 0 is that none of these holds.
    phases: Vec<FeatureId>,
    /// The first is the initial state's, which changes nothing.
    effects: Vec<Effect>,
}

impl<'a> Ledger<'a> {
    /// The phases are the small one of the `exclusive` groups that changes most often.
    pub(super) fn new(
        gauges: &'a [Gauge],
        exclusive: &'a BTreeSet<Vec<FeatureId>>,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let flags = gauges
            .iter()
            .filter(|own| own.kind == Kind::Flag)
            .map(|own| vec![own.summands[0].members[0].0.0]);
        let activity = |group: &Vec<FeatureId>| {
            let changed = |word| {
                group.iter().fold(0, |any, own| {
                    any | samples.before[own.index()][word] ^ samples.after[own.index()][word]
                })
            };
            (
                (0..samples.len.div_ceil(64))
                    .map(|word| changed(word).count_ones())
                    .sum::<u32>(),
                group.len(),
            )
        };
        let small = exclusive
            .iter()
            .filter(|group| group.len() <= MOST_PHASES)
            .cloned();
        let phases = small.chain(flags).max_by_key(activity).unwrap_or_default();
        let phase_of = [&samples.before, &samples.after].map(|columns| {
            let mut numbers = vec![0; samples.len];
            for (feature, number) in phases.iter().zip(1..) {
                set_bits(&columns[feature.index()]).for_each(|sample| numbers[sample] = number);
            }
            numbers
        });
        let (mut effects, mut seen, mut ticker) = (Vec::new(), HashSet::new(), budget.ticker());
        for (sample, (&before, &after)) in phase_of[0].iter().zip(&phase_of[1]).enumerate() {
            ticker.tick(16 + 2 * gauges.len())?;
            let effect = Effect {
                phases: [before, after],
                changes: gauges.iter().map(|own| own.changes[sample]).collect(),
            };
            if !seen.contains(&effect) {
                seen.insert(effect.clone());
                effects.push(effect);
            }
        }
        Ok(Self {
            gauges,
            exclusive,
            phases,
            effects,
        })
    }

    fn counters_in(&self, mix: &Mix) -> usize {
        mix.iter()
            .filter(|&&(gauge, _)| self.gauges[gauge].kind == Kind::Counter)
            .count()
    }

    /// The sums that never change: a basis of them all, and every one of up to three gauges. Those are
    /// left out that follow from the `steady` groups, whose counts are guessed not to change.
    pub(super) fn equations(
        &self,
        steady: &[Vec<FeatureId>],
        budget: &Budget,
    ) -> Result<Vec<Invariant>, Stop> {
        let is_telling = |mix: &Mix| match mix[..] {
            [(gauge, _)] => {
                self.gauges[gauge].kind == Kind::Count && self.gauges[gauge].values[0] > 1
            }
            _ => {
                let has_count = mix
                    .iter()
                    .any(|&(gauge, _)| self.gauges[gauge].kind == Kind::Count);
                self.counters_in(mix) > 0 || has_count && mix.len() <= 4
            }
        };
        let mut order = Vec::from_iter(0..self.gauges.len());
        let mut of_basis = self.null_space(&order, budget)?;
        of_basis.retain(is_telling);
        // In this order each count is given by the counters alone, where it can be.
        order.reverse();
        let is_reserve = |mix: &Mix| {
            let is_counter = |gauge: usize| self.gauges[gauge].kind == Kind::Counter;
            let start = mix
                .iter()
                .map(|&(gauge, factor)| factor * i64::from(self.gauges[gauge].values[0]))
                .sum::<i64>();
            let (rest, count) = (&mix[..mix.len() - 1], &self.gauges[mix[mix.len() - 1].0]);
            count.kind == Kind::Count
                && start > 0
                && !rest.is_empty()
                && rest
                    .iter()
                    .all(|&(gauge, factor)| is_counter(gauge) && factor < 0)
        };
        let exact = |mix| Balance {
            mix,
            weights: Vec::new(),
            is_exact: true,
        };
        let reserves = self.invariants(
            self.null_space(&order, budget)?
                .into_iter()
                .filter(is_reserve)
                .map(exact)
                .collect(),
            MOST_EQUATIONS,
        );
        let mut found = Vec::from_iter(of_basis.into_iter().map(exact));
        found.sort_by_key(|own| self.counters_in(&own.mix) == 0);
        let mut ticker = budget.ticker();
        let mut smaller: Vec<Balance> = Vec::new();
        for mix in self.mixes().into_iter().filter(|mix| mix[0].1 > 0) {
            ticker.tick(64)?;
            let has = |&(gauge, _): &(usize, i64)| mix.iter().any(|own| own.0 == gauge);
            if !smaller.iter().any(|own| own.mix.iter().all(has)) {
                smaller.extend(self.balance(mix).filter(|own| own.is_exact));
            }
        }
        found.extend(smaller.into_iter().filter(|own| own.mix.len() > 1));
        let mut equations = self.invariants(found, 4 * MOST_EQUATIONS);
        // That two boards fill in step follows from the counts of each side's pieces too, but a
        // solver would not see it.
        equations.sort_by_cached_key(|own| {
            let sum = coefficients(own);
            (!self.counts_places(&sum), sum.len())
        });
        let mut basis = Basis::default();
        steady
            .iter()
            .for_each(|group| _ = basis.add(group.iter().map(|&own| (own, 1)).collect()));
        equations.retain(|own| basis.add(coefficients(own)));
        equations.truncate(MOST_EQUATIONS);
        // That free cells never run out follows from the others, but a solver would not see it.
        equations.extend(reserves);
        Ok(equations)
    }

    /// Whether a sum only counts filled places, whatever is in them.
    fn counts_places(&self, sum: &Coefficients) -> bool {
        let is_counted = |place: &&Vec<FeatureId>| {
            let factor = sum.get(&place[0]);
            factor.is_some() && place.iter().all(|own| sum.get(own) == factor)
        };
        let places = self.exclusive.iter().filter(is_counted);
        BTreeSet::from_iter(places.flatten()).len() == sum.len()
    }

    /// The sums that never rise, of up to three gauges.
    pub(super) fn bounds(&self, budget: &Budget) -> Result<Vec<Invariant>, Stop> {
        let signed = Vec::from_iter(
            self.moving()
                .into_iter()
                .flat_map(|gauge| [(gauge, 1), (gauge, -1)]),
        );
        let falls = |mix: &[(usize, i64)]| self.balance(mix.to_vec()).is_some();
        let (mut singles, mut others, mut ticker) = (Vec::new(), Vec::new(), budget.ticker());
        for &(gauge, sign) in &signed {
            if let Some(alone) = self.balance(vec![(gauge, sign)]) {
                singles.extend((self.gauges[gauge].kind == Kind::Count).then_some(alone));
                continue;
            }
            for &(other, way) in signed.iter().filter(|own| own.0 != gauge) {
                ticker.tick(512)?;
                let mixes = RATIOS
                    .iter()
                    .map(|ratio| vec![(gauge, sign * ratio[0]), (other, way * ratio[1])]);
                let strongest = mixes
                    .filter(|mix| self.counters_in(mix) > 0)
                    .find_map(|mix| self.balance(mix));
                others.extend(strongest.filter(|own| self.confines(own)));
            }
        }
        for mix in self
            .mixes()
            .into_iter()
            .filter(|mix| mix.len() == 3 && self.counters_in(mix) >= 2)
        {
            ticker.tick(128)?;
            let splits = |mix: &Mix| {
                (0..3)
                    .any(|at| falls(&mix[at..=at]) && falls(&[&mix[..at], &mix[at + 1..]].concat()))
            };
            others.extend(self.balance(mix).filter(|own| !splits(&own.mix)));
        }
        others.sort_by_key(|own| {
            (
                own.mix.len(),
                2_usize.saturating_sub(self.counters_in(&own.mix)),
            )
        });
        // A counter that is tied to another needs no bound by pieces, which are dearer to count.
        let mut tied = BTreeSet::new();
        others.retain(|own| {
            let rising = own
                .mix
                .iter()
                .filter(|&&(gauge, factor)| factor > 0 && self.gauges[gauge].kind == Kind::Counter);
            let is_needless = own.mix.len() == 3
                && self.counters_in(&own.mix) == 2
                && rising.clone().all(|own| tied.contains(&own.0));
            tied.extend(rising.filter(|_| own.mix.len() == 2).map(|own| own.0));
            !is_needless
        });
        singles.sort_by_key(|own| std::cmp::Reverse(self.gauges[own.mix[0].0].summands.len()));
        singles.truncate(MOST_BOUNDS / 3);
        singles.extend(others);
        singles.retain(|own| !own.is_exact || own.mix.len() == 1);
        Ok(self.invariants(singles, MOST_BOUNDS))
    }

    /// Whether a pair keeps its first gauge within its own range, whatever the second is.
    fn confines(&self, balance: &Balance) -> bool {
        let room = |(gauge, factor): (usize, i64)| {
            let start = i64::from(self.gauges[gauge].values[0]);
            [
                factor * -start,
                factor * (self.gauges[gauge].greatest() - start),
            ]
        };
        let [own, other] = [balance.mix[0], balance.mix[1]].map(room);
        -other[0].min(other[1]) <= own[0].max(own[1]) + 2 * balance.mix[0].1.abs()
    }

    fn moving(&self) -> Vec<usize> {
        let moves = |&gauge: &usize| self.effects.iter().any(|effect| effect.changes[gauge] != 0);
        (0..self.gauges.len())
            .filter(|&own| self.gauges[own].kind != Kind::Flag)
            .filter(moves)
            .collect()
    }

    /// One to three gauges, each added or taken away. The smaller come first.
    fn mixes(&self) -> Vec<Mix> {
        let (moving, mut mixes, mut done) = (self.moving(), vec![Mix::new()], 0);
        while let Some(mix) = mixes.get(done).filter(|mix| mix.len() < 3).cloned() {
            let later = moving
                .iter()
                .filter(|&&gauge| mix.last().is_none_or(|last| gauge > last.0));
            mixes.extend(
                later.flat_map(|&gauge| [1, -1].map(|sign| [&mix[..], &[(gauge, sign)]].concat())),
            );
            done += 1;
        }
        mixes.split_off(1)
    }

    /// Weights for the phases under which a mix never rises: the shortest paths from the initial
    /// phase, where a move is as long as the mix falls. There are none if a cycle makes it rise.
    fn balance(&self, mix: Mix) -> Option<Balance> {
        let effects = &self.effects[..self.effects.len().min(MOST_KINDS_OF_MOVE)];
        let rise = |effect: &Effect| {
            mix.iter()
                .map(|&(gauge, factor)| factor * i64::from(effect.changes[gauge]))
                .sum::<i64>()
        };
        let mut weights = [None; MOST_PHASES + 1];
        let start = effects[0].phases[0];
        weights[start] = Some(0);
        for _ in 0..=self.phases.len() + 1 {
            let (mut is_settled, mut is_exact) = (true, true);
            for effect in effects {
                let [from, to] = effect.phases;
                let Some(most) = weights[from].map(|own| own - rise(effect)) else {
                    continue;
                };
                is_exact &= weights[to] == Some(most);
                if weights[to].is_none_or(|own| own > most) {
                    if to == from || to == start {
                        return None;
                    }
                    (weights[to], is_settled) = (Some(most), false);
                }
            }
            if is_settled {
                // Where one phase always holds, any of them may have the weight 0.
                let level = weights[0].unwrap_or(0);
                let weights = weights[1..=self.phases.len()]
                    .iter()
                    .map(|own| own.map_or(0, |own| own - level))
                    .collect();
                return Some(Balance {
                    mix,
                    weights,
                    is_exact,
                });
            }
        }
        None
    }

    /// For each gauge whose changes follow from those of earlier ones in some order, the mix that
    /// shows it. That gauge comes last in it, with a positive factor.
    fn null_space(&self, order: &[usize], budget: &Budget) -> Result<Vec<Mix>, Stop> {
        // By leading column, in reduced echelon form.
        let (mut rows, mut ticker) = (BTreeMap::<usize, Vec<i64>>::new(), budget.ticker());
        for effect in &self.effects {
            ticker.tick(4 * self.gauges.len() * (1 + rows.len()))?;
            let row = Vec::from_iter(order.iter().map(|&own| i64::from(effect.changes[own])));
            let Some(row) = rows
                .iter()
                .try_fold(row, |row, (&lead, pivot)| eliminated(&row, pivot, lead))
            else {
                return Ok(Vec::new());
            };
            if let Some(lead) = row.iter().position(|&own| own != 0) {
                for other in rows.values_mut() {
                    let Some(reduced) = eliminated(other, &row, lead) else {
                        return Ok(Vec::new());
                    };
                    *other = reduced;
                }
                rows.insert(lead, row);
            }
        }
        let of_column = |free: usize| {
            let bearing = || rows.iter().filter(|(_, row)| row[free] != 0);
            let scale = (1..=LARGEST_FACTOR).find(|scale| {
                bearing().all(|(&lead, row)| row[free].wrapping_mul(*scale) % row[lead] == 0)
            })?;
            let mix = Vec::from_iter(
                bearing()
                    .map(|(&lead, row)| (order[lead], row[free].wrapping_mul(-scale) / row[lead]))
                    .chain([(order[free], scale)]),
            );
            mix.iter()
                .all(|own| own.1.unsigned_abs() <= LARGEST_FACTOR as u64)
                .then_some(mix)
        };
        Ok((0..self.gauges.len())
            .filter(|own| !rows.contains_key(own))
            .filter_map(of_column)
            .collect())
    }

    /// Each is true of the initial state, from which it takes its bound.
    fn invariants(&self, balances: Vec<Balance>, most: usize) -> Vec<Invariant> {
        let invariant = |Balance {
                             mix,
                             weights,
                             is_exact,
                         }: Balance| {
            let mut factors: BTreeMap<&[(Setting, i64)], i64> = BTreeMap::new();
            let flags = Vec::from_iter(self.phases.iter().map(|&own| [((own, true), 1)]));
            for (flag, &weight) in flags.iter().zip(&weights) {
                *factors.entry(flag).or_default() += weight;
            }
            let (mut start, mut largest_change) = (
                0,
                weights.iter().map(|own| 2 * own.abs()).max().unwrap_or(0),
            );
            start += self.effects[0].phases[0]
                .checked_sub(1)
                .and_then(|phase| weights.get(phase))
                .unwrap_or(&0);
            for &(number, factor) in &mix {
                let gauge = &self.gauges[number];
                gauge
                    .summands
                    .iter()
                    .for_each(|own| *factors.entry(&own.members).or_default() += factor);
                start += factor * i64::from(gauge.values[0]);
                let step = self
                    .effects
                    .iter()
                    .map(|effect| effect.changes[number].abs())
                    .max()
                    .unwrap_or(0);
                largest_change += factor.abs() * i64::from(step + 2);
            }
            let sign = if is_exact && factors.values().find(|&&own| own != 0)? < &0 {
                -1
            } else {
                1
            };
            let summands = factors.into_iter().filter(|&(_, factor)| factor != 0);
            let summands = Vec::from_iter(summands.map(|(members, factor)| Summand {
                factor: sign * factor,
                members: members.to_vec(),
            }));
            let (high, sum) = (
                sign * start,
                Sum {
                    summands,
                    largest_change,
                },
            );
            Some(Invariant::Linear(Linear {
                sum,
                low: is_exact.then_some(high),
                high,
            }))
        };
        let mut seen = HashSet::new();
        let is_new = |own: &Invariant| matches!(own, Invariant::Linear(linear) if seen.insert(linear.sum.summands.clone()));
        balances
            .into_iter()
            .filter_map(invariant)
            .filter(is_new)
            .take(most)
            .collect()
    }
}
