//! Guesses at invariants, from the shapes of features and from samples.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::census::Census;
use super::features::FeatureId;
use super::invariant::Invariant;
use super::samples::Samples;
use crate::collections::sort_within;
use crate::gdl::{Name, Term};
use crate::ground::{GroundGame, Node};
use crate::limits::{Budget, Fuse, Stop, growth};
use crate::symbolic::Tier;

/// Features of one name with no more instances than this are taken to steer the game.
const FEW: usize = 12;
const MOST_GUARDS: usize = 3;
const WIDEST_FEATURE: usize = 6;
const MOST_PAIRS: usize = 6_000;
/// With no more varying features than this, every pair is tried.
const ALL_PAIRED: usize = 150;

/// Makes guesses, and keeps those that fit the samples.
struct Guesser<'a> {
    game: &'a GroundGame,
    samples: &'a Samples,
    tier: Tier,
    guesses: BTreeSet<Invariant>,
    /// The features that are not guessed constant, and those of them that steer. Both ascending.
    varying: Vec<FeatureId>,
    steering: Vec<FeatureId>,
}

impl Tier {
    /// The features that it guesses about.
    pub(super) fn scope(self, game: &GroundGame) -> Vec<FeatureId> {
        let mut on_moves = Vec::with_capacity(game.netlist.len());
        for (id, node) in game.netlist.nodes() {
            let is_unsure = matches!(node, Node::Move(..) | Node::Feedback(_));
            on_moves.push(
                is_unsure
                    || game
                        .netlist
                        .operands(id)
                        .iter()
                        .any(|wire| on_moves[wire.node().index()]),
            );
        }
        let is_included = |feature: &FeatureId| match feature.fluent(game) {
            Some(fluent) => {
                self > Self::Clockwork
                    || !on_moves[game.fluents[fluent.index()].next.node().index()]
            }
            None => self > Self::Groups,
        };
        FeatureId::all(game).filter(is_included).collect()
    }

    /// The guesses that the samples, which must include the initial state, do not refute.
    pub(super) fn guess(
        self,
        game: &GroundGame,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Vec<Invariant>, Stop> {
        let scope = self.scope(game);
        let mut guesser = Guesser {
            game,
            samples,
            tier: self,
            guesses: BTreeSet::new(),
            varying: Vec::new(),
            steering: Vec::new(),
        };
        let mut ticker = budget.ticker();
        for family in scope.chunk_by(|a, b| a.term(game).name() == b.term(game).name()) {
            for &feature in family {
                ticker.tick(64 + samples.len / 32)?;
                if ![false, true]
                    .into_iter()
                    .any(|value| guesser.offer(Invariant::Clause(vec![(feature, value)])))
                {
                    guesser.varying.push(feature);
                    guesser
                        .steering
                        .extend((family.len() <= FEW).then_some(feature));
                }
            }
        }
        guesser.about_copies(budget)?;
        let (mut exclusive, mut other) = (Vec::new(), Vec::new());
        for group in groups(game, &scope, budget)? {
            budget.check()?;
            if budget.fused(|fuse| guesser.about_group(&group, fuse))? {
                exclusive.push(group)
            } else {
                other.push(group)
            }
        }
        if self > Self::Groups {
            for census in Census::guess(game, samples, &exclusive, &other, budget)? {
                guesser.offer(Invariant::Census(census));
            }
            guesser.about_pairs(budget)?;
        }
        Ok(Vec::from_iter(guesser.guesses))
    }
}

impl Guesser<'_> {
    fn offer(&mut self, guess: Invariant) -> bool {
        let fits = guess.fits(self.samples);
        self.guesses.extend(fits.then_some(guess));
        fits
    }

    /// Fluents of different names that always agree, as in two versions of a game side by side.
    fn about_copies(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (mut firsts, mut ticker) = (HashMap::new(), budget.ticker());
        for &feature in self
            .varying
            .iter()
            .filter(|feature| feature.fluent(self.game).is_some())
        {
            ticker.tick(64 + self.samples.len / 32)?;
            let first = *firsts
                .entry(&self.samples.after[feature.index()])
                .or_insert(feature);
            if first.term(self.game).name() != feature.term(self.game).name() {
                let both_ways = [true, false].map(|value| vec![(feature, value), (first, !value)]);
                self.guesses.extend(both_ways.map(Invariant::Clause));
            }
        }
        Ok(())
    }

    /// Also says whether at most one of the group seems to hold.
    fn about_group(&mut self, group: &[FeatureId], fuse: &Fuse) -> bool {
        let some: Vec<_> = group.iter().map(|&feature| (feature, true)).collect();
        let is_exclusive = self.offer(Invariant::AtMostOne(group.to_vec()));
        if self.offer(Invariant::Clause(some.clone()))
            || !is_exclusive
            || self.tier == Tier::Clockwork
        {
            return is_exclusive;
        }
        // A group may be filled in some phases of the game, and empty in others.
        let name = group[0].term(self.game).name();
        let guards = self
            .steering
            .iter()
            .copied()
            .take_while(|_| fuse.holds(group.len() * self.samples.len.div_ceil(64)))
            .filter(|guard| guard.term(self.game).name() != name);
        let filled = guards.clone().flat_map(|guard| {
            [true, false].map(|value| Invariant::Clause([&some[..], &[(guard, value)]].concat()))
        });
        let empty = guards.map(|guard| {
            Invariant::AtMostOne(
                BTreeSet::from_iter(group.iter().copied().chain([guard]))
                    .into_iter()
                    .collect(),
            )
        });
        let fits = |guess: &Invariant| guess.fits(self.samples);
        self.guesses.extend(
            filled
                .filter(fits)
                .take(MOST_GUARDS)
                .chain(empty.filter(fits).take(MOST_GUARDS)),
        );
        true
    }

    fn about_pairs(&mut self, budget: &Budget) -> Result<(), Stop> {
        let features = if self.tier == Tier::Steering {
            &self.steering
        } else {
            &self.varying
        };
        let (mut pairs, mut ticker) = (Vec::new(), budget.ticker());
        for (position, &a) in features.iter().enumerate() {
            budget.admit(growth(&pairs, 4 * position))?;
            for &b in &features[..position] {
                ticker.tick(64)?;
                let closeness = self.closeness(a, b);
                if closeness > 0 || features.len() <= ALL_PAIRED {
                    let signs = [(true, true), (true, false), (false, true), (false, false)];
                    let clauses = signs.map(|(first, second)| [(a, first), (b, second)]);
                    let fits = |pair: &[_; 2]| Invariant::Clause(pair.to_vec()).fits(self.samples);
                    pairs.extend(
                        clauses
                            .into_iter()
                            .filter(fits)
                            .map(|pair| (Reverse(closeness), pair)),
                    );
                }
            }
        }
        sort_within(&mut pairs, &Ord::cmp, budget)?;
        let exclusive: Vec<_> = self
            .guesses
            .iter()
            .filter_map(Invariant::exclusive_group)
            .collect();
        let is_implied = |pair: &[(FeatureId, bool); 2]| {
            exclusive.iter().any(|group| {
                pair.iter()
                    .all(|(feature, value)| !value && group.binary_search(feature).is_ok())
            })
        };
        let new: Vec<_> = budget.fused(|fuse| {
            pairs
                .into_iter()
                .take_while(|_| fuse.holds(exclusive.len()))
                .filter(|(_, pair)| !is_implied(pair))
                .map(|(_, pair)| Invariant::Clause(pair.to_vec()))
                .take(MOST_PAIRS)
                .collect()
        })?;
        self.guesses.extend(new);
        Ok(())
    }

    /// How likely two features are to be related: they steer, or differ in one argument.
    fn closeness(&self, a: FeatureId, b: FeatureId) -> usize {
        let steering = [a, b]
            .iter()
            .filter(|feature| self.steering.binary_search(feature).is_ok())
            .count();
        let (a, b) = (a.term(self.game).args(), b.term(self.game).args());
        let is_near =
            a.iter().zip(b).filter(|(a, b)| a != b).count() <= 1 && a.len().min(b.len()) >= 2;
        2 * steering + usize::from(is_near)
    }
}

/// The sets of two or more features that share a name and some of their arguments.
pub(super) fn groups(
    game: &GroundGame,
    scope: &[FeatureId],
    budget: &Budget,
) -> Result<BTreeSet<Vec<FeatureId>>, Stop> {
    let mut ticker = budget.ticker();
    let mut groups: BTreeMap<(&Name, Vec<Option<&Term>>), Vec<FeatureId>> = BTreeMap::new();
    for &feature in scope {
        let term = feature.term(game);
        let width = term.args().len().min(WIDEST_FEATURE);
        for fixed in 0..(1_usize << width) - 1 {
            ticker.tick(128)?;
            let key = term
                .args()
                .iter()
                .take(width)
                .enumerate()
                .map(|(position, arg)| (fixed >> position & 1 == 1).then_some(arg));
            groups
                .entry((term.name(), key.collect()))
                .or_default()
                .push(feature);
        }
    }
    Ok(groups
        .into_values()
        .filter(|group| group.len() > 1)
        .collect())
}
