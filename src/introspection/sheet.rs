//! Worlds with each player's partition, and what is known in them.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::collections::{Jagged, SliceTable, contract, leaders, ranked};
use crate::error::Error;
use crate::gdl::Term;
use crate::limits::{Budget, Stop};
use crate::machine::Evaluating;

/// Some connected parts of models, side by side.
pub(super) struct Sheet {
    /// By world: its packed state.
    pub(super) states: Vec<u64>,
    /// By player, and then by world. Each is below the number of worlds.
    pub(super) classes: Vec<Vec<u32>>,
}

impl Sheet {
    /// The contracted sheet of some developments, and the world of each. A development has the
    /// number of its state among `states`, and a class for each player.
    pub(super) fn contracted(
        states: &SliceTable<u64>,
        of: &[u32],
        mut classes: Vec<Vec<u32>>,
        budget: &Budget,
    ) -> Result<(Self, Vec<u32>), Stop> {
        let worlds = contract(of.to_vec(), &mut classes, &mut budget.ticker())?;
        let mut sheet = Self {
            states: Vec::new(),
            classes: vec![Vec::new(); classes.len()],
        };
        let mut count = 0;
        for (development, &world) in worlds.iter().enumerate() {
            if world == count {
                count += 1;
                sheet.states.extend(&states[of[development] as usize]);
                (sheet.classes.iter_mut().zip(&classes))
                    .for_each(|(own, all)| own.push(all[development]));
            }
        }
        Ok((sheet, worlds))
    }

    /// By world: the first that is connected to it.
    pub(super) fn parts(&self, count: usize) -> Vec<u32> {
        let pairs = self.classes.iter().flat_map(|of| {
            let mut firsts = vec![usize::MAX; count];
            of.iter().enumerate().map(move |(world, &class)| {
                let first = &mut firsts[class as usize];
                *first = world.min(*first);
                [*first, world]
            })
        });
        leaders(count, pairs)
            .into_iter()
            .map(|own| own as u32)
            .collect()
    }

    /// The worlds of a part, in an order that depends only on its structure. No two are bisimilar,
    /// so their states and what they consider possible tell them all apart.
    pub(super) fn in_order(
        &self,
        part: &[usize],
        width: usize,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let mut ranks = ranked(&Vec::from_iter(
            part.iter().map(|own| &self.states[own * width..][..width]),
        ));
        while ranks.iter().max() != Some(&(part.len() - 1)) {
            budget.check()?;
            let mut keys = Vec::from_iter(ranks.iter().map(|&own| vec![own]));
            for of in &self.classes {
                let mut contents = BTreeMap::<u32, BTreeSet<usize>>::new();
                (part.iter().zip(&ranks)).for_each(|(&world, &rank)| {
                    _ = contents.entry(of[world]).or_default().insert(rank)
                });
                let kinds = HashMap::<_, _>::from_iter(
                    contents
                        .keys()
                        .zip(ranked(&Vec::from_iter(contents.values()))),
                );
                (keys.iter_mut().zip(part)).for_each(|(key, &world)| key.push(kinds[&of[world]]));
            }
            if std::mem::replace(&mut ranks, ranked(&keys)) == ranks {
                break;
            }
        }
        let mut order = Vec::from_iter(ranks.into_iter().zip(part));
        order.sort_unstable();
        Ok(order.into_iter().map(|(_, &world)| world).collect())
    }

    /// Sets the hidden fluents. Knowledge is stratified, so each pass settles one more level of it.
    pub(super) fn learn(
        &mut self,
        machine: &dyn Evaluating,
        players: &[Term],
        budget: &Budget,
    ) -> Result<(), Error> {
        let (width, mut ticker) = (machine.width(), budget.ticker());
        let count = self.states.len() / width;
        let visible = Vec::from_iter(self.states.chunks(width).map(|own| machine.fluents(own)));
        let parts = self.parts(count);
        // Common knowledge comes after each player's.
        let partitions = Vec::from_iter(self.classes.iter().chain([&parts]).map(|of| {
            Jagged::group(
                count,
                of.iter()
                    .enumerate()
                    .map(|(world, &class)| (class as usize, world)),
            )
        }));
        let owners = HashMap::<_, _>::from_iter(players.iter().zip(0..));
        let owner = |fluent: &Term| match fluent.args() {
            [player, _] => owners.get(player).copied(),
            _ => Some(players.len()),
        };
        loop {
            // By world and owner: the hidden fluents whose subjects are true, in term order.
            let mut candidates = vec![Vec::new(); count * partitions.len()];
            for (world, row) in machine
                .drift(&self.states, budget)?
                .chunks(width)
                .enumerate()
            {
                for fluent in machine.fluents(row).into_iter().filter(Term::is_hidden) {
                    ticker.tick(64)?;
                    owner(&fluent).into_iter().for_each(|own| {
                        candidates[world * partitions.len() + own].push(fluent.clone())
                    });
                }
            }
            let mut fluents = visible.clone();
            for (own, classes) in partitions.iter().enumerate() {
                let of = |world: usize| &candidates[world * partitions.len() + own];
                for class in classes.iter().filter(|own| !own.is_empty()) {
                    ticker.tick(32 * class.len() * (1 + of(class[0]).len()))?;
                    let is_known = |fluent: &&Term| {
                        class
                            .iter()
                            .all(|&world| of(world).binary_search(fluent).is_ok())
                    };
                    let known = Vec::from_iter(of(class[0]).iter().filter(is_known).cloned());
                    class
                        .iter()
                        .for_each(|&world| fluents[world].extend_from_slice(&known));
                }
            }
            let mut states = Vec::with_capacity(self.states.len());
            for mut own in fluents {
                ticker.tick(width + 64 * own.len())?;
                own.sort();
                states.extend(machine.pack(own));
            }
            if states == self.states {
                return Ok(());
            }
            self.states = states;
        }
    }
}
