//! Guesses at invariants, from the shapes of features and from samples.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::features::{FeatureId, Setting};
use super::gauges::Shapes;
use super::invariant::Invariant;
use super::linear::Ledger;
use super::samples::Samples;
use crate::collections::Jagged;
use crate::gdl::{Name, Term};
use crate::ground::{Fluent, GroundGame, Node, Wire};
use crate::limits::{Budget, Fuse, Stop};
use crate::symbolic::Tier;

/// Features of one name with no more instances than this are taken to steer the game.
pub(super) const FEW: usize = 12;
const MOST_PHASE_PARTS: usize = 40;
const LEAST_EXPECTED: usize = if cfg!(test) { 0 } else { 30 };
const MOST_HALVED: usize = 4;
const MOST_GUARDS: usize = 3;
const WIDEST_FEATURE: u32 = 6;
const MOST_MEMBERSHIPS: usize = 300_000;

/// How the guesses of the middle tiers are checked in a game.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Checking {
    ByMoves,
    OnCircuit,
}

/// Makes guesses, and keeps those that fit the samples.
pub(super) struct Guesser<'a> {
    pub(super) game: &'a GroundGame,
    pub(super) samples: &'a Samples,
    pub(super) tier: Tier,
    pub(super) guesses: BTreeSet<Invariant>,
    /// The features that are not guessed constant, and those of them that steer. Both ascending.
    pub(super) varying: Vec<FeatureId>,
    pub(super) steering: Vec<FeatureId>,
}

impl Tier {
    /// The features that it guesses about.
    pub(super) fn scope(self, game: &GroundGame, budget: &Budget) -> Result<Vec<FeatureId>, Stop> {
        if self == Self::Core {
            let legal = game.roles.iter().flat_map(|role| &role.legal);
            let is_read = game.influencing(legal.map(|own| own.wire), budget)?;
            let fluents = (0..game.fluents.len()).map(FeatureId::new);
            return Ok(Vec::from_iter(
                fluents.filter(|own| is_read[own.wire(game).node().index()]),
            ));
        }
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
            None => self > Self::Counting,
        };
        Ok(FeatureId::all(game).filter(is_included).collect())
    }

    /// The guesses that the samples, which must include the initial state, do not refute.
    pub(super) fn guess(
        self,
        game: &GroundGame,
        samples: &Samples,
        proved: &[Invariant],
        checking: Checking,
        budget: &Budget,
    ) -> Result<Vec<Invariant>, Stop> {
        let scope = self.scope(game, budget)?;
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
                    .any(|value| guesser.offer(Invariant::AtLeastOne(vec![(feature, value)])))
                {
                    guesser.varying.push(feature);
                    guesser
                        .steering
                        .extend((family.len() <= FEW).then_some(feature));
                }
            }
        }
        guesser.about_copies(budget)?;
        let (mut exclusive, mut exact) = (BTreeSet::new(), Vec::new());
        let mut all = groups(game, &scope, budget)?;
        all.extend(budget.fused(|fuse| guesser.phases(&all, fuse))?);
        for group in all {
            budget.spend((group.len() * samples.len / 32) as u64);
            budget.check()?;
            // A group that never has a member says no more than its constants do.
            let is_constant = |own: &FeatureId| {
                let is_proved = |value| {
                    proved
                        .binary_search(&Invariant::AtLeastOne(vec![(*own, value)]))
                        .is_ok()
                };
                guesser.varying.binary_search(own).is_err()
                    && (self <= Self::Groups || is_proved(false) || is_proved(true))
            };
            if group.iter().all(is_constant) {
                exclusive.extend(
                    Invariant::at_most_one(group.iter().copied())
                        .fits(samples)
                        .then_some(group),
                );
                continue;
            }
            let [is_exclusive, is_filled] =
                budget.fused(|fuse| guesser.about_group(&group, fuse))?;
            if is_exclusive && group.iter().all(|own| own.fluent(game).is_some()) {
                exact.extend(is_filled.then(|| group.clone()));
                exclusive.insert(group);
            }
        }
        if self > Self::Core {
            guesser.about_sums(
                checking,
                proved,
                &Shapes {
                    game,
                    exclusive: &exclusive,
                    exact: &exact,
                },
                budget,
            )?;
        }
        if self == Self::Sums {
            guesser.about_supports(&exclusive, budget)?;
            guesser.about_marks(&exact, budget)?;
        }
        if self > Self::Counting {
            guesser.about_pairs(budget)?;
        }
        // A group within another is only worth a guess once that one has failed.
        let has_one_name = |guess: &&Invariant| {
            guess.exclusive_group().is_some_and(|group| {
                group
                    .iter()
                    .all(|own| own.term(game).name() == group[0].term(game).name())
            })
        };
        let guessed = guesser
            .guesses
            .iter()
            .filter(|_| matches!(self, Self::Core | Self::Groups))
            .filter(has_one_name);
        let covers = Covers::new(
            game,
            proved
                .iter()
                .chain(guessed)
                .filter_map(Invariant::exclusive_group),
        );
        let is_worthwhile = |guess: &&Invariant| {
            guess
                .exclusive_group()
                .is_none_or(|group| !covers.is_within_another(&group))
        };
        budget.fused(|fuse| {
            guesser
                .guesses
                .iter()
                .take_while(|_| fuse.holds(256))
                .filter(is_worthwhile)
                .cloned()
                .collect()
        })
    }
}

/// Groups, each ascending, by their members.
struct Covers {
    groups: Vec<Vec<FeatureId>>,
    by_feature: Jagged<usize>,
}

impl Covers {
    fn new(game: &GroundGame, groups: impl Iterator<Item = Vec<FeatureId>>) -> Self {
        let groups = Vec::from_iter(groups);
        let members = groups
            .iter()
            .enumerate()
            .flat_map(|(number, group)| group.iter().map(move |own| (own.index(), number)));
        Self {
            by_feature: Jagged::group(FeatureId::all(game).len(), members),
            groups,
        }
    }

    fn is_within_another(&self, group: &[FeatureId]) -> bool {
        let mut others = self.by_feature[group[0].index()]
            .iter()
            .map(|&own| &self.groups[own]);
        others.any(|other| {
            other.len() > group.len() && group.iter().all(|own| other.binary_search(own).is_ok())
        })
    }
}

impl Guesser<'_> {
    fn offer(&mut self, guess: Invariant) -> bool {
        let fits = guess.fits(self.samples);
        self.guesses.extend(fits.then_some(guess));
        fits
    }

    /// Groups of steering fluents that have different names and never hold together, such as whose
    /// turn it is to select and whose to place.
    fn phases(&self, groups: &BTreeSet<Vec<FeatureId>>, fuse: &Fuse) -> Vec<Vec<FeatureId>> {
        let steers = |own: &FeatureId| {
            own.fluent(self.game).is_some() && self.steering.binary_search(own).is_ok()
        };
        let is_exclusive = |group: &[FeatureId]| {
            fuse.holds(group.len() * self.samples.len / 64)
                && Invariant::at_most_one(group.iter().copied()).fits(self.samples)
        };
        let families = self
            .steering
            .chunk_by(|a, b| a.term(self.game).name() == b.term(self.game).name());
        let parts = groups
            .iter()
            .map(Vec::as_slice)
            .chain(families.filter(|own| own.len() == 1));
        let mut parts = Vec::from_iter(
            parts
                .filter(|own| own.iter().all(steers) && is_exclusive(own))
                .take(MOST_PHASE_PARTS),
        );
        parts.sort_by_key(|own| Reverse(own.len()));
        let grown = |seed: &&[FeatureId]| {
            let merge = |whole: Vec<FeatureId>, part: &&[FeatureId]| {
                let merged = [&whole[..], part].concat();
                if is_exclusive(&merged) { merged } else { whole }
            };
            let mut whole = parts.iter().fold(seed.to_vec(), merge);
            whole.sort_unstable();
            (whole.len() > seed.len()).then_some(whole)
        };
        parts.iter().filter_map(grown).collect()
    }

    fn about_sums(
        &mut self,
        checking: Checking,
        proved: &[Invariant],
        shapes: &Shapes,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let counters = shapes.counters(budget)?;
        if self.tier <= Tier::Counting && checking == Checking::ByMoves {
            // These are mostly wrong, and each that is dropped calls for new puzzles. The
            // exception is a value beyond one that ends the game.
            let going_on = self.game.netlist.conjuncts(vec![!self.game.terminal]);
            for (group, counter) in &counters {
                let values = counter.members.iter().map(|&((value, _), _)| value);
                let from_ending =
                    values.skip_while(|own| !going_on.contains(&!own.wire(self.game)));
                let beyond = Vec::from_iter(from_ending.skip(1));
                for &value in group.iter().filter(|own| !beyond.contains(own)) {
                    (self.guesses).remove(&Invariant::AtLeastOne(vec![(value, false)]));
                }
            }
        }
        // Bounds are dear on the whole circuit, so there they come last.
        let tier_of_bounds = if checking == Checking::ByMoves {
            Tier::Counting
        } else {
            Tier::Pairs
        };
        if matches!(self.tier, Tier::Groups | Tier::Pairs) && self.tier != tier_of_bounds {
            return Ok(());
        }
        let gauges = shapes.gauges(&counters, self.samples, budget)?;
        let ledger = Ledger::new(&gauges, shapes.exclusive, self.samples, budget)?;
        let constants =
            FeatureId::all(self.game).filter(|own| self.varying.binary_search(own).is_err());
        let mut steady = shapes.exact.to_vec();
        steady.extend(constants.map(|own| vec![own]));
        let equations = ledger.equations(&steady, budget)?;
        if self.tier == tier_of_bounds {
            self.guesses.extend(ledger.bounds(budget)?);
            // Where an equation could not be proved, half of it may be.
            let failed = (equations.iter()).filter(|own| proved.binary_search(own).is_err());
            (self.guesses).extend(failed.take(MOST_HALVED).filter_map(Invariant::upper_half));
        }
        self.guesses.extend(equations);
        Ok(())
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
                self.guesses.extend(both_ways.map(Invariant::AtLeastOne));
            }
        }
        Ok(())
    }

    /// Also says whether at most one of the group seems to hold, and whether at least one does.
    fn about_group(&mut self, group: &[FeatureId], fuse: &Fuse) -> [bool; 2] {
        let some: Vec<_> = group.iter().map(|&feature| (feature, true)).collect();
        let is_exclusive = self.offer(Invariant::at_most_one(group.iter().copied()));
        let is_filled = self.offer(Invariant::AtLeastOne(some.clone()));
        // Two of three may exclude each other, as two pieces do that can each step on a trap.
        if let [a, b, c] = *group {
            [[a, b], [a, c], [b, c]]
                .into_iter()
                .for_each(|pair| _ = self.offer(Invariant::at_most_one(pair)));
        }
        if is_filled || !is_exclusive || self.tier == Tier::Clockwork {
            return [is_exclusive, is_filled];
        }
        // A group may be filled in some phases of the game, and empty in others.
        let name = group[0].term(self.game).name();
        let guards = self
            .steering
            .iter()
            .copied()
            .take_while(|_| fuse.holds(group.len() * self.samples.len.div_ceil(64)))
            .filter(|guard| guard.term(self.game).name() != name);
        // A guard tells something only if chance alone would have refuted it.
        let count = |settings: &[Setting]| self.samples.count(settings);
        let (all, filled) = (self.samples.len, count(&some));
        // Chance may set the group up in the first move, which a long counter then has to mark.
        let is_opening = |own: &Fluent| own.initially && own.next == Wire::FALSE;
        if filled + 1 == all
            && let Some(opening) = self.game.fluents.iter().position(is_opening)
        {
            let mut members = BTreeSet::from_iter(group.iter().copied());
            members.insert(FeatureId::new(opening));
            let some = members.iter().map(|&own| (own, true)).collect();
            let guesses = [Invariant::AtLeastOne(some), Invariant::at_most_one(members)];
            (self.guesses).extend(guesses.into_iter().filter(|own| own.fits(self.samples)));
        }
        let is_telling = |cases: usize, others: usize| cases * others >= LEAST_EXPECTED * all;
        let mut settings = Vec::from_iter(
            guards
                .flat_map(|guard| [(guard, true), (guard, false)])
                .map(|own| (count(&[own]), own)),
        );
        settings.sort_unstable();
        let filling = settings
            .iter()
            .filter(|&&(own, _)| is_telling(all - own, all - filled) || 2 * filled > all);
        let filling =
            filling.map(|&(_, guard)| Invariant::AtLeastOne([&some[..], &[guard]].concat()));
        let emptying = settings
            .iter()
            .rev()
            .filter(|&&(own, (_, value))| value && (is_telling(own, filled) || 2 * filled > all));
        let emptying = emptying.map(|&(_, (guard, _))| {
            Invariant::at_most_one(BTreeSet::from_iter(group.iter().copied().chain([guard])))
        });
        let fits =
            |guess: &Invariant| fuse.holds(group.len() * all / 64) && guess.fits(self.samples);
        self.guesses.extend(
            filling
                .filter(fits)
                .take(MOST_GUARDS)
                .chain(emptying.filter(fits).take(MOST_GUARDS)),
        );
        [true, false]
    }
}

/// The groups of fluents of which no sample has two.
pub(super) fn exclusive_groups(
    game: &GroundGame,
    samples: &Samples,
    budget: &Budget,
) -> Result<Vec<Vec<FeatureId>>, Stop> {
    let all = groups(
        game,
        &Vec::from_iter((0..game.fluents.len()).map(FeatureId::new)),
        budget,
    )?;
    budget.fused(|fuse| {
        let all = all
            .into_iter()
            .take_while(|group| fuse.holds(group.len() * samples.len / 128));
        all.filter(|group| Invariant::at_most_one(group.iter().copied()).fits(samples))
            .collect()
    })
}

/// The sets of two or more features that share a name and some of their arguments.
pub(super) fn groups(
    game: &GroundGame,
    scope: &[FeatureId],
    budget: &Budget,
) -> Result<BTreeSet<Vec<FeatureId>>, Stop> {
    let mut ticker = budget.ticker();
    let widest = (MOST_MEMBERSHIPS / (1 + scope.len()))
        .max(2)
        .ilog2()
        .min(WIDEST_FEATURE) as usize;
    let mut groups: BTreeMap<(&Name, Vec<Option<&Term>>), Vec<FeatureId>> = BTreeMap::new();
    for &feature in scope {
        let term = feature.term(game);
        let width = term.args().len().min(widest);
        for fixed in 0..(1_usize << width) - 1 {
            ticker.tick(200)?;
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
