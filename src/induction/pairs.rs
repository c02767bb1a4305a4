//! Guesses at implications between two features.

use std::cmp::Reverse;

use super::candidates::{FEW, Guesser};
use super::features::FeatureId;
use super::invariant::Invariant;
use crate::collections::sort_within;
use crate::limits::{Budget, Stop, growth};
use crate::symbolic::Tier;

const MOST_PAIRS: usize = 6_000;
/// With no more varying features than this, every pair is tried.
const ALL_PAIRED: usize = 150;
/// With no more than this, every pair is tried for excluding each other.
const ALL_OPPOSED: usize = 300;

impl Guesser<'_> {
    pub(super) fn about_pairs(&mut self, budget: &Budget) -> Result<(), Stop> {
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
                if closeness > 0 || features.len() <= ALL_OPPOSED {
                    let signs = [(false, false), (true, true), (true, false), (false, true)];
                    let tried = if closeness > 0 || features.len() <= ALL_PAIRED {
                        4
                    } else {
                        1
                    };
                    let clauses = signs.map(|(first, second)| [(a, first), (b, second)]);
                    let fits =
                        |pair: &[_; 2]| Invariant::AtLeastOne(pair.to_vec()).fits(self.samples);
                    pairs.extend(
                        clauses
                            .into_iter()
                            .take(tried)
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
                .map(|(_, pair)| Invariant::AtLeastOne(pair.to_vec()))
                .take(MOST_PAIRS)
                .collect()
        })?;
        self.guesses.extend(new);
        self.about_pairs_in_play(budget)
    }

    /// That one content of a place implies another until the game ends, as a mine is covered.
    fn about_pairs_in_play(&mut self, budget: &Budget) -> Result<(), Stop> {
        let is_ending = |own: &&FeatureId| own.wire(self.game) == self.game.terminal;
        let Some(&ending) = self.varying.iter().find(is_ending) else {
            return Ok(());
        };
        let place = |own: &FeatureId| {
            let term = own.term(self.game);
            (
                term.name(),
                term.args().split_last().map(|(_, place)| place),
            )
        };
        let (mut found, mut ticker) = (Vec::new(), budget.ticker());
        let places = self.varying.chunk_by(|a, b| place(a) == place(b));
        for contents in
            places.filter(|own| own.len() <= FEW && own[0].term(self.game).args().len() > 1)
        {
            for (&a, &b) in contents
                .iter()
                .flat_map(|a| contents.iter().map(move |b| (a, b)))
            {
                ticker.tick(64)?;
                let pair = vec![(a, false), (b, true)];
                let guess = Invariant::AtLeastOne([&pair[..], &[(ending, true)]].concat());
                let is_telling = !Invariant::AtLeastOne(pair).fits(self.samples)
                    && !Invariant::AtLeastOne(vec![(a, false), (ending, true)]).fits(self.samples);
                found.extend((is_telling && guess.fits(self.samples)).then_some(guess));
            }
        }
        self.guesses.extend(found.into_iter().take(MOST_PAIRS));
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
