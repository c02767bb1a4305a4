//! The constraints that are being checked move by move, by the fluents that they speak of.

use hashbrown::HashMap;

use super::features::Setting;
use super::invariant::Invariant;
use crate::collections::Jagged;
use crate::ground::{FluentId, GroundGame};
use crate::symbolic::{Constraint, Linear, Sum};

/// Constraints on fluents, and where each fluent occurs in them.
pub(super) struct Catalogue {
    pub(super) constraints: Vec<Invariant>,
    /// The first so many are proved.
    pub(super) proved: usize,
    pub(super) is_dropped: Vec<bool>,
    /// By fluent: a constraint, and the position of the member or the summand in it.
    occurrences: Jagged<(u32, u32)>,
    /// By constraint: the least and greatest value of a sum.
    ranges: Vec<[i64; 2]>,
    /// By fluent: whether a constraint says that it holds.
    pub(super) may_always_hold: Vec<bool>,
    /// By constraint: the first one of its topic. That is a sum, the groups of a name, or all trends.
    pub(super) topics: Vec<usize>,
}

impl Catalogue {
    /// All the constraints speak of fluents alone.
    pub(super) fn new(game: &GroundGame, proved: &[Invariant], guesses: &[Invariant]) -> Self {
        let constraints = [proved, guesses].concat();
        let mut occurrences = Vec::new();
        let mut ranges = vec![[0; 2]; constraints.len()];
        for (number, constraint) in constraints.iter().enumerate() {
            let mut note = |(feature, _): Setting, position: usize| {
                occurrences.push((feature.index(), (number as u32, position as u32)))
            };
            match constraint {
                Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => {
                    parts
                        .iter()
                        .enumerate()
                        .for_each(|(position, &part)| note(part, position));
                }
                Constraint::Linear(linear) => {
                    for (position, summand) in linear.sum.summands.iter().enumerate() {
                        summand
                            .members
                            .iter()
                            .for_each(|&(member, _)| note(member, position));
                        ranges[number] =
                            [0, 1].map(|end| ranges[number][end] + summand.range()[end]);
                    }
                }
            }
        }
        let mut firsts = HashMap::new();
        let topic = |(number, constraint): (usize, &Invariant)| match constraint {
            Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => *firsts
                .entry(Some(parts[0].0.term(game).name()))
                .or_insert(number),
            Constraint::Linear(linear) if linear.sum.summands.len() == 1 => {
                *firsts.entry(None).or_insert(number)
            }
            Constraint::Linear(_) => number,
        };
        let mut may_always_hold = vec![false; game.fluents.len()];
        for constraint in &constraints {
            if let Constraint::AtLeastOne(parts) = constraint
                && let [(feature, true)] = parts[..]
            {
                may_always_hold[feature.index()] = true;
            }
        }
        Self {
            may_always_hold,
            topics: constraints.iter().enumerate().map(topic).collect(),
            proved: proved.len(),
            is_dropped: vec![false; constraints.len()],
            occurrences: Jagged::group(game.fluents.len(), occurrences.iter().copied()),
            constraints,
            ranges,
        }
    }

    /// The constraints from number `first` on that speak of some fluents, each with the positions that do.
    pub(super) fn touching(
        &self,
        fluents: impl Iterator<Item = FluentId>,
        first: usize,
    ) -> Vec<(u32, u32)> {
        let all = fluents
            .flat_map(|fluent| &self.occurrences[fluent.index()])
            .copied();
        let mut found = Vec::from_iter(
            all.filter(|&(own, _)| own as usize >= first && !self.is_dropped[own as usize]),
        );
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Some members or summands of a constraint, and whether those are all. The bounds of a sum widen by
    /// what the other summands may add.
    pub(super) fn restricted(&self, positions: &[(u32, u32)]) -> (Invariant, bool) {
        let number = positions[0].0 as usize;
        let positions = positions.iter().map(|&(_, position)| position as usize);
        let some = |parts: &[Setting]| {
            (
                Vec::from_iter(positions.clone().map(|at| parts[at])),
                positions.len() == parts.len(),
            )
        };
        match &self.constraints[number] {
            Constraint::AtLeastOne(parts) => {
                let (parts, is_whole) = some(parts);
                (Constraint::AtLeastOne(parts), is_whole)
            }
            Constraint::AtMostOne(parts) => {
                let (parts, is_whole) = some(parts);
                (Constraint::AtMostOne(parts), is_whole)
            }
            Constraint::Linear(Linear { sum, low, high }) => {
                let summands = Vec::from_iter(positions.map(|at| sum.summands[at].clone()));
                let own =
                    [0, 1].map(|end| summands.iter().map(|own| own.range()[end]).sum::<i64>());
                let [least, most] = [0, 1].map(|end| self.ranges[number][end] - own[end]);
                let linear = Linear {
                    sum: Sum {
                        summands,
                        largest_change: sum.largest_change,
                    },
                    // A bound that cannot be missed is made the same for all moves.
                    low: low.map(|low| (low - most).max(own[0])),
                    high: (high - least).min(own[1]),
                };
                (Constraint::Linear(linear), false)
            }
        }
    }
}
