//! The S5 model of each round, built from the one before.

use hashbrown::HashMap;
use num_bigint::BigUint;
use rayon::prelude::*;

use super::arrow::{Move, PointId};
use super::points::Points;
use crate::collections::{Jagged, contract, number_pairs};
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};
use crate::odds::Fraction;

/// A round with fewer worlds is not worth sharing among threads.
const FEW_WORLDS: usize = if cfg!(test) { 4 } else { 1 << 12 };
/// Stands for a stop, among steps and among observations.
const NO_STEP: u32 = u32::MAX;

/// Whether bisimilar developments share a world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merging {
    Whole,
    Contracted,
}

#[derive(Clone, Debug)]
pub(crate) struct Possibility {
    pub(crate) point: PointId,
    /// How many developments it stands for.
    pub(crate) developments: BigUint,
    /// For the first of them: its world in the round before, and the position of the arrow taken.
    pub(crate) origin: (usize, usize),
    pub(super) has_stopped: bool,
}

/// The worlds of one round, and each player's partition of them.
#[derive(Clone, Debug)]
pub(crate) struct Round {
    pub(crate) worlds: Vec<Possibility>,
    /// By player, then by world. Classes are numbered in order of their first worlds.
    pub(crate) classes: Vec<Vec<u32>>,
    /// By world of the round before: where each of its arrows leads.
    pub(crate) arrivals: Jagged<u32>,
}

impl Round {
    pub(crate) fn initial(players: usize) -> Self {
        let world = Possibility {
            point: Points::ROOT,
            developments: 1_u8.into(),
            origin: (0, 0),
            has_stopped: false,
        };
        Self {
            worlds: vec![world],
            classes: vec![vec![0]; players],
            arrivals: Jagged::default(),
        }
    }

    /// How likely uniform play is to reach each world, given that for the round before.
    pub(crate) fn probabilities(
        &self,
        before: &[Fraction],
        budget: &Budget,
    ) -> Result<Vec<Fraction>, Stop> {
        let (mut odds, mut ticker) = (
            vec![Fraction::default(); self.worlds.len()],
            budget.ticker(),
        );
        for (weight, targets) in before.iter().zip(self.arrivals.iter()) {
            let share = weight / &targets.len().max(1).into();
            ticker.tick(targets.len() * share.weight())?;
            targets
                .iter()
                .for_each(|&own| odds[own as usize] = &odds[own as usize] + &share);
        }
        Ok(odds)
    }

    /// The next round, made from the worlds whose points go on. No world may lead beyond.
    pub(crate) fn next(
        &self,
        points: &Points,
        players: &[RoleId],
        merging: Merging,
        goes_on: impl Fn(PointId) -> bool,
    ) -> Result<Self, Stop> {
        // A small round never fills a ticker, and there may be millions of them.
        points.budget.check()?;
        let mut ticker = points.budget.ticker();
        let arrows = |world: usize| {
            let point = self.worlds[world].point;
            if goes_on(point) {
                points.arrows(point)
            } else {
                &[]
            }
            .iter()
        };
        let candidates = || {
            (0..self.worlds.len()).flat_map(|world| arrows(world).map(move |arrow| (world, arrow)))
        };
        let count = (0..self.worlds.len())
            .map(|world| arrows(world).len())
            .sum::<usize>();
        if count > 1 << 16 {
            points.budget.reserve(count * 48 * (1 + players.len()))?;
        }
        // Only this round's steps are observed: the whole game may have far more.
        let (mut places, mut distinct) = (HashMap::new(), Vec::new());
        let steps = Vec::from_iter(candidates().map(|(world, arrow)| {
            let Move::Step(step) = arrow.made else {
                return (world as u32, NO_STEP);
            };
            let place = places.entry(step).or_insert_with(|| {
                distinct.push(step);
                distinct.len() as u32 - 1
            });
            (world as u32, *place)
        }));
        let (graph, budget) = (points.graph, &points.budget.ignoring_work());
        let classify = |(&player, before): (&RoleId, &Vec<u32>)| {
            let seen = graph.observations_of(distinct.iter().copied(), player);
            let signal = |place| *seen.by_step.get(place as usize).unwrap_or(&NO_STEP);
            let key = |&(world, place): &(u32, u32)| [before[world as usize], signal(place)];
            number_pairs(steps.iter().map(key), &mut budget.ticker())
        };
        let each = players.par_iter().zip(&self.classes);
        let each = each.with_min_len(if count < FEW_WORLDS {
            usize::MAX / 2
        } else {
            1
        });
        let mut classes = each.map(classify).collect::<Result<Vec<_>, _>>()?;
        let colours = match merging {
            Merging::Whole => (0..steps.len() as u32).collect(),
            Merging::Contracted => {
                // The first parts must stay small, however many points other rounds have.
                let keys = candidates().map(|(_, arrow)| {
                    let (target, count) = (arrow.target.index() as u32, count as u32);
                    [
                        target % count,
                        2 * (target / count) + u32::from(arrow.made == Move::Stop),
                    ]
                });
                contract(number_pairs(keys, &mut ticker)?, &mut classes, &mut ticker)?
            }
        };
        let mut next = Self {
            worlds: Vec::new(),
            classes: Vec::new(),
            arrivals: Jagged::default(),
        };
        let (mut numbered, mut firsts) = (colours.into_iter().enumerate(), Vec::new());
        for (source, world) in self.worlds.iter().enumerate() {
            for ((position, arrow), (candidate, colour)) in
                arrows(source).enumerate().zip(&mut numbered)
            {
                ticker.tick(16)?;
                next.arrivals.push_item(colour);
                if let Some(merged) = next.worlds.get_mut(colour as usize) {
                    merged.developments += &world.developments;
                    continue;
                }
                let (developments, has_stopped) =
                    (world.developments.clone(), arrow.made == Move::Stop);
                next.worlds.push(Possibility {
                    point: arrow.target,
                    developments,
                    origin: (source, position),
                    has_stopped,
                });
                firsts.push(candidate);
            }
            next.arrivals.close();
        }
        if firsts.len() < steps.len() {
            (classes.iter_mut())
                .for_each(|all| *all = firsts.iter().map(|&own| all[own]).collect());
        }
        Ok(Self { classes, ..next })
    }
}
