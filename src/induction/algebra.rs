//! Elimination over the integers. It only chooses guesses, so it may give up on large numbers.

use std::collections::BTreeMap;

use super::features::FeatureId;
use super::invariant::Invariant;

pub(super) type Coefficients = BTreeMap<FeatureId, i64>;

pub(super) fn coefficients(invariant: &Invariant) -> Coefficients {
    let Invariant::Linear(linear) = invariant else {
        return Coefficients::new();
    };
    let mut all = Coefficients::new();
    for summand in &linear.sum.summands {
        summand.members.iter().for_each(|&((feature, _), weight)| {
            *all.entry(feature).or_default() += summand.factor * weight
        });
    }
    all.retain(|_, own| *own != 0);
    all
}

/// Sums by their first feature, of which none follows from the others.
#[derive(Default)]
pub(super) struct Basis(BTreeMap<FeatureId, Coefficients>);

impl Basis {
    /// Says whether a sum seems to be no combination of the earlier ones.
    pub(super) fn add(&mut self, mut sum: Coefficients) -> bool {
        while let Some((&first, &own)) = sum.first_key_value() {
            let Some(pivot) = self.0.get(&first) else {
                self.0.insert(first, sum);
                return true;
            };
            if own.abs().max(pivot[&first].abs()) > 1 << 20
                || sum
                    .values()
                    .chain(pivot.values())
                    .any(|own| own.abs() > 1 << 30)
            {
                return true;
            }
            let divisor = num_integer::gcd(own, pivot[&first]);
            sum.values_mut()
                .for_each(|weight| *weight *= pivot[&first] / divisor);
            pivot.iter().for_each(|(&feature, weight)| {
                *sum.entry(feature).or_default() -= weight * (own / divisor)
            });
            sum.retain(|_, weight| *weight != 0);
        }
        false
    }
}

/// A row less the multiple of another that clears one column, in lowest terms. None on overflow.
pub(super) fn eliminated(row: &[i64], pivot: &[i64], column: usize) -> Option<Vec<i64>> {
    if row[column] == 0 {
        return Some(row.to_vec());
    }
    let entry = |(own, other): (&i64, &i64)| {
        own.checked_mul(pivot[column])?
            .checked_sub(other.checked_mul(row[column])?)
            .filter(|own| own.abs_diff(0) < 1 << 40)
    };
    let entries: Vec<i64> = row.iter().zip(pivot).map(entry).collect::<Option<_>>()?;
    let divisor = entries
        .iter()
        .fold(0, |common, own| num_integer::gcd(common, *own))
        .max(1);
    Some(entries.into_iter().map(|own| own / divisor).collect())
}
