//! Solves a Markov chain whose nodes pick among their successors uniformly.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::fraction::Fraction;
use crate::collections::{Jagged, SliceTable};
use crate::gdl::components;
use crate::limits::{Budget, Stop, Ticker};

const OPEN: u32 = u32::MAX;

/// For each node of a chain: the expected value of where it ends, with what its steps cost.
pub(crate) struct Expectations {
    /// By node: the place of its value. Games have far fewer values than states.
    pub(crate) of: Vec<u32>,
    /// None where it may end in a place that has no value.
    pub(crate) values: Vec<Option<Fraction>>,
    places: HashMap<Option<Fraction>, u32>,
}

/// A node's value, in terms of the others in its component.
struct Equation {
    constant: Fraction,
    factors: BTreeMap<u32, Fraction>,
}

impl Expectations {
    /// A play ends in a set of nodes that it never leaves, and `ending` gives the value of that.
    pub(crate) fn solve(
        successors: &Jagged<u32>,
        step_cost: usize,
        mut ending: impl FnMut(&[u32]) -> Option<Fraction>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let count = successors.len();
        budget.admit(32 * count)?;
        let order = budget.fused(|fuse| {
            components(count, 0..count, |node| {
                successors[node]
                    .iter()
                    .map(|&own| own as usize)
                    .take_while(|_| fuse.holds(4))
            })
        })?;
        let mut found = Self {
            of: vec![OPEN; count],
            values: Vec::new(),
            places: HashMap::new(),
        };
        // The means that have been taken, by the sorted values that they are of.
        let (mut means, mut results) = (SliceTable::default(), Vec::new());
        let (mut exits, mut ticker, cost) =
            (Vec::new(), budget.ticker(), Fraction::from(step_cost));
        for nodes in order.iter() {
            exits.clear();
            exits.extend(
                nodes
                    .iter()
                    .flat_map(|&own| &successors[own as usize])
                    .map(|&own| found.of[own as usize]),
            );
            ticker.tick(16 + 8 * exits.len())?;
            exits.sort_unstable();
            let is_loop = exits.last() == Some(&OPEN);
            exits.truncate(exits.partition_point(|&own| own != OPEN));
            let place = match exits[..] {
                [] => found.place(ending(nodes)),
                _ if exits
                    .iter()
                    .any(|&own| found.values[own as usize].is_none()) =>
                {
                    found.place(None)
                }
                [first, .., last] if first == last && step_cost == 0 => first,
                [only] if step_cost == 0 => only,
                _ if is_loop => {
                    found.eliminate(nodes, successors, &cost, &mut ticker)?;
                    continue;
                }
                _ => {
                    let (number, is_new) = means.insert(&exits);
                    if is_new {
                        let mean = &found.total(&exits, &mut ticker)? / &exits.len().into();
                        results.push(found.place(Some(&mean + &cost)));
                    }
                    results[number]
                }
            };
            nodes.iter().for_each(|&own| found.of[own as usize] = place);
        }
        Ok(found)
    }

    pub(crate) fn at(&self, node: usize) -> Option<&Fraction> {
        self.values[self.of[node] as usize].as_ref()
    }

    fn place(&mut self, value: Option<Fraction>) -> u32 {
        *self.places.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// The sum of the values at some places, which are sorted.
    fn total(&self, places: &[u32], ticker: &mut Ticker) -> Result<Fraction, Stop> {
        let mut total = Fraction::default();
        for equal in places.chunk_by(|a, b| a == b) {
            let value = self.values[equal[0] as usize].clone().unwrap_or_default();
            ticker.tick(2 * value.weight())?;
            total = &total + &(&value * &equal.len().into());
        }
        Ok(total)
    }

    /// Gaussian elimination on a component that can be left, so that no node returns for sure.
    fn eliminate(
        &mut self,
        nodes: &[u32],
        successors: &Jagged<u32>,
        cost: &Fraction,
        ticker: &mut Ticker,
    ) -> Result<(), Stop> {
        let (mut equations, mut readers) = (HashMap::new(), HashMap::<u32, BTreeSet<u32>>::new());
        for &node in nodes {
            let share = &Fraction::from(1) / &successors[node as usize].len().into();
            let (mut factors, mut exits) = (BTreeMap::<u32, Fraction>::new(), Vec::new());
            for &next in &successors[node as usize] {
                ticker.tick(share.weight())?;
                match self.of[next as usize] {
                    OPEN => {
                        let factor = factors.entry(next).or_default();
                        *factor = &*factor + &share;
                        readers.entry(next).or_default().insert(node);
                    }
                    place => exits.push(place),
                }
            }
            exits.sort_unstable();
            let constant = &(&self.total(&exits, ticker)? * &share) + cost;
            equations.insert(node, Equation { constant, factors });
        }

        let mut solved = Vec::new();
        for &node in nodes {
            let Some(mut own) = equations.remove(&node) else {
                continue;
            };
            let leaves = &Fraction::from(1) - &own.factors.remove(&node).unwrap_or_default();
            for part in own.factors.values_mut().chain([&mut own.constant]) {
                ticker.tick(part.weight())?;
                *part = &*part / &leaves;
            }
            for reader in readers.remove(&node).unwrap_or_default() {
                let Some(other) = equations.get_mut(&reader) else {
                    continue;
                };
                let factor = other.factors.remove(&node).unwrap_or_default();
                other.constant = &other.constant + &(&factor * &own.constant);
                for (&next, part) in &own.factors {
                    ticker.tick(2 * part.weight())?;
                    let sum = other.factors.entry(next).or_default();
                    *sum = &*sum + &(&factor * part);
                    readers.entry(next).or_default().insert(reader);
                }
            }
            solved.push((node, own));
        }
        for (
            node,
            Equation {
                mut constant,
                factors,
            },
        ) in solved.into_iter().rev()
        {
            for (next, factor) in factors {
                ticker.tick(2 * factor.weight())?;
                constant =
                    &constant + &(&factor * &self.at(next as usize).cloned().unwrap_or_default());
            }
            self.of[node as usize] = self.place(Some(constant));
        }
        Ok(())
    }
}
