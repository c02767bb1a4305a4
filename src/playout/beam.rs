//! Guided play: of many plays, only the most promising go on.

use fastrand::Rng;
use hashbrown::HashSet;

use super::distance::{Aim, Distance};
use super::lock_step::LockStep;
use crate::collections::hash_slice;
use crate::game::System;
use crate::limits::{Budget, Stop};

/// Each play that goes on is tried with this many moves.
const BRANCHING: usize = 16;
/// A beam is twice as wide after so many for the same purpose, up to a limit.
const BEAMS_OF_ONE_WIDTH: usize = 4;
const MOST_DOUBLINGS: usize = 6;
/// What one fluent that is amiss, one point of score and one legal move weigh. Puzzles differ in
/// whether it pays to keep options open, as in peg solitaire, or to use them up, as in a tour.
const TASTES: [[i64; 3]; 8] = [
    [30, 1, 0],
    [1, 0, -30],
    [30, 1_000, 0],
    [1, 0, 30],
    [30, 0, 0],
    [30, 1, -10],
    [30, 1_000, -3],
    [30, 1, 10],
];

pub(crate) struct Beam<'a> {
    roles: usize,
    distance: Option<Distance<'a>>,
    taste: [i64; 3],
    doublings: usize,
    visited: HashSet<u64>,
    /// For each play that went on: the legal moves that it has had in all.
    options: Vec<i64>,
}

impl<'a> Beam<'a> {
    /// `earlier` beams have been run for the same purpose.
    pub(crate) fn new(system: &'a System, aim: Aim, earlier: usize) -> Self {
        // Wide beams of wide states would take too much memory.
        let room = (system.machine().batch() / 64).max(1).ilog2() as usize;
        Self {
            roles: system.game().roles().len(),
            distance: system.ground_game().map(|game| Distance::new(game, aim)),
            taste: TASTES[earlier % TASTES.len()],
            doublings: (earlier / BEAMS_OF_ONE_WIDTH).min(MOST_DOUBLINGS).min(room),
            visited: HashSet::new(),
            options: vec![0],
        }
    }

    /// How many plays it runs at once.
    pub(crate) fn capacity(&self, playouts: &LockStep) -> usize {
        playouts.capacity() << self.doublings
    }

    /// The best of the live lanes whose states are new. `score` is that of a lane. The lanes
    /// must be equally many copies of each that was selected last, in order.
    pub(crate) fn select(
        &mut self,
        mut lanes: Vec<usize>,
        playouts: &LockStep,
        mut score: impl FnMut(usize) -> i64,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let mut distinct = HashSet::new();
        lanes.retain(|&lane| {
            let hash = hash_slice(playouts.state(lane));
            !self.visited.contains(&hash) && distinct.insert(hash)
        });
        rng.shuffle(&mut lanes);
        let states = Vec::from_iter(lanes.iter().flat_map(|&lane| playouts.state(lane)).copied());
        let distances = self
            .distance
            .as_ref()
            .map(|own| own.of(&states, budget))
            .transpose()?;
        let copies = playouts.len().div_ceil(self.options.len());
        // A move that ends the game at once is no real option, which shows only a round later.
        let mut siblings = vec![0; self.options.len()];
        lanes.iter().for_each(|lane| siblings[lane / copies] += 1);
        let cost = |(position, &lane): (usize, &usize)| {
            let own = playouts
                .positions
                .lists_of(lane, true)
                .skip(self.roles)
                .map(<[_]>::len)
                .sum::<usize>() as i64;
            // What a tour has used up stays used up.
            let options = own
                + if self.taste[2] > 0 {
                    self.options[lane / copies] + siblings[lane / copies]
                } else {
                    0
                };
            let distance = distances.as_ref().map_or(0, |all| i64::from(all[position]));
            (
                self.taste[0] * distance - self.taste[1] * score(lane) + self.taste[2] * options,
                position,
                lane,
                options,
            )
        };
        let mut ranked = Vec::from_iter(lanes.iter().enumerate().map(cost));
        ranked.sort_unstable();
        ranked.truncate(self.capacity(playouts).div_ceil(BRANCHING));
        budget.spend(100 * lanes.len() as u64);
        self.visited.extend(
            ranked
                .iter()
                .map(|&(_, _, lane, _)| hash_slice(playouts.state(lane))),
        );
        self.options = ranked.iter().map(|&(.., options)| options).collect();
        Ok(ranked.into_iter().map(|(_, _, lane, _)| lane).collect())
    }
}
