//! The S5 model of each round, built from the one before.

use num_bigint::BigUint;
use rayon::prelude::*;

use super::arrow::{Move, PointId};
use super::observer::Observer;
use super::points::Points;
use crate::collections::{Jagged, PairTable, SliceTable};
use crate::limits::{Stop, Ticker};

/// A round with fewer worlds is not worth sharing among threads.
const FEW_WORLDS: usize = if cfg!(test) { 4 } else { 1 << 12 };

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

/// The worlds of one round, and each observer's partition of them.
#[derive(Clone, Debug)]
pub(crate) struct Round {
    pub(crate) worlds: Vec<Possibility>,
    /// By observer, then by world. Classes are numbered in order of their first worlds.
    pub(crate) classes: Vec<Vec<u32>>,
    /// By world of the round before: where each of its arrows leads.
    pub(crate) arrivals: Jagged<u32>,
}

impl Round {
    pub(crate) fn initial(observers: usize) -> Self {
        let world = Possibility {
            point: Points::ROOT,
            developments: 1_u8.into(),
            origin: (0, 0),
            has_stopped: false,
        };
        Self {
            worlds: vec![world],
            classes: vec![vec![0]; observers],
            arrivals: Jagged::default(),
        }
    }

    /// The next round. No world may lead beyond.
    pub(crate) fn next(
        &self,
        points: &Points,
        observers: &[Observer],
        merging: Merging,
        keep_stopped: bool,
    ) -> Result<Self, Stop> {
        // A small round never fills a ticker, and there may be millions of them.
        points.budget.check()?;
        let mut ticker = points.budget.ticker();
        let arrows = |world: usize| {
            points
                .arrows(self.worlds[world].point)
                .iter()
                .filter(move |arrow| keep_stopped || arrow.made != Move::Stop)
        };
        let candidates = || {
            (0..self.worlds.len()).flat_map(|world| arrows(world).map(move |arrow| (world, arrow)))
        };
        let count = self
            .worlds
            .iter()
            .map(|world| points.arrows(world.point).len())
            .sum::<usize>();
        if count > 1 << 16 {
            points.budget.reserve(count * 48 * (1 + observers.len()))?;
        }
        let steps = Vec::from_iter(candidates().map(|(world, arrow)| (world as u32, arrow.made)));
        let budget = &points.budget.ignoring_work();
        let classify = |(observer, before): (&Observer, &Vec<u32>)| {
            let key =
                |&(world, made): &(u32, Move)| [before[world as usize], observer.signal(made)];
            number_pairs(steps.iter().map(key), &mut budget.ticker())
        };
        let each = observers.par_iter().zip(&self.classes);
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

/// Numbers keys in order of first appearance.
fn number<K: AsRef<[u32]>>(
    keys: impl Iterator<Item = K>,
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let mut table = SliceTable::default();
    keys.map(|key| ticker.tick(8).map(|()| table.insert(key.as_ref()).0 as u32))
        .collect()
}

fn number_pairs(
    keys: impl Iterator<Item = [u32; 2]>,
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let mut table = PairTable::default();
    keys.map(|[first, second]| ticker.tick(4).map(|()| table.insert(first, second).0))
        .collect()
}

/// Splits colours until worlds of one colour see the same colours in each observer's class, and
/// then merges the classes that hold the same colours.
pub(crate) fn contract(
    mut colours: Vec<u32>,
    classes: &mut [Vec<u32>],
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let count = |numbers: &[u32]| numbers.iter().max().map_or(0, |&most| most as usize + 1);
    // Worlds that all differ have nothing to merge, and nor then have their classes.
    if count(&colours) == colours.len() {
        return Ok(colours);
    }
    let members = classes.iter().map(|of| {
        Jagged::group(
            count(of),
            of.iter()
                .zip(0_u32..)
                .map(|(&class, world)| (class as usize, world)),
        )
    });
    let members: Vec<Jagged<u32>> = members.collect();
    let mut seen = vec![Vec::new(); classes.len()];
    loop {
        let before = count(&colours);
        for ((of, members), seen) in classes.iter().zip(&members).zip(&mut seen) {
            let contents = members.iter().map(|worlds| {
                let mut contents: Vec<u32> = worlds
                    .iter()
                    .map(|&world| colours[world as usize])
                    .collect();
                contents.sort_unstable();
                contents.dedup();
                contents
            });
            let kinds = number(contents, ticker)?;
            *seen = of
                .iter()
                .map(|&class| kinds[class as usize])
                .collect::<Vec<u32>>();
            colours = number_pairs(
                colours
                    .iter()
                    .zip(&*seen)
                    .map(|(&colour, &kind)| [colour, kind]),
                ticker,
            )?;
        }
        if count(&colours) == before {
            classes.swap_with_slice(&mut seen);
            return Ok(colours);
        }
    }
}
