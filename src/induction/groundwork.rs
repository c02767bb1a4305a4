//! The invariants that proofs may assume, found a tier at a time.

use std::collections::BTreeSet;

use super::by_moves::{ByMoves, Repertoire};
use super::candidates::{Checking, exclusive_groups};
use super::chains::last_links;
use super::deadline::too_late;
use super::features::FeatureId;
use super::houdini::Houdini;
use super::invariant::Invariant;
use super::safety::{Lemma, Prover};
use super::samples::{Sampler, Samples};
use super::trends::{Ranking, Trend};
use crate::error::Error;
use crate::game::System;
use crate::ground::{FluentId, GroundGame, Node, NodeId, Wire};
use crate::limits::{Budget, Stop};
use crate::playout::Aim;
use crate::symbolic::Tier;

/// In the order they are tried: a tier, and the conflicts that each query may take with it.
const EFFORTS: [(Tier, u64); 9] = [
    (Tier::Clockwork, 1_000),
    (Tier::Core, 8_000),
    (Tier::Groups, 8_000),
    (Tier::Sums, 8_000),
    (Tier::Counting, 16_000),
    (Tier::Steering, 16_000),
    (Tier::Pairs, 16_000),
    (Tier::Pairs, 200_000),
    (Tier::Pairs, 3_000_000),
];
/// The first of them in which the search for invariants takes lemmas into account.
const FIRST_WITH_LEMMAS: usize = 5;
/// The core has a tier of its own if the game has this many times as many fluents.
const LEAST_CORE_GAIN: usize = if cfg!(test) { 1 } else { 4 };
/// A proof is first tried without looking into the gates that have more than this below them.
const LARGEST_PLAIN_GATE: usize = if cfg!(test) { 12 } else { 5_000 };
/// The members of a group that are all closer than this are taken to be alternatives, not stages.
const LEAST_DETOUR: u16 = 3;
pub(crate) const SAMPLED_ROUNDS: usize = if cfg!(test) { 12 } else { 300 };

/// The search for one tier's invariants.
enum Search<'a> {
    ByMoves(Box<ByMoves>, Vec<Invariant>, Vec<Trend>),
    OnCircuit(Box<Houdini<'a>>),
}

/// A search that can be stopped and taken up again.
pub(crate) struct Groundwork<'a> {
    game: &'a GroundGame,
    sampler: Sampler<'a>,
    samples: Option<Samples>,
    /// During the tiers that are checked move by move.
    repertoire: Option<Repertoire<'a>>,
    checking: Checking,
    /// The current one of [`EFFORTS`].
    effort: usize,
    /// The last tier whose invariants are all found, and those.
    tier: Option<Tier>,
    invariants: Vec<Invariant>,
    lemmas: Vec<Lemma>,
    links: Vec<Vec<Wire>>,
    /// Whether to look for trends, which serve only to prove termination.
    pub(crate) needs_ranking: bool,
    ranking: Ranking,
    opaque: Vec<NodeId>,
    search: Option<Search<'a>>,
    waypoints: Option<Waypoints>,
}

/// Groups of fluents that seem to exclude each other, and by fluent its earliest round.
struct Waypoints {
    groups: Vec<Vec<FeatureId>>,
    rounds: Vec<Option<u32>>,
}

impl<'a> Groundwork<'a> {
    pub(crate) fn new(system: &'a System, game: &'a GroundGame, seed: u64) -> Self {
        Self {
            game,
            sampler: Sampler::new(system, game, seed),
            samples: None,
            repertoire: None,
            checking: Checking::OnCircuit,
            effort: 0,
            tier: None,
            invariants: Vec::new(),
            lemmas: Vec::new(),
            links: Vec::new(),
            needs_ranking: false,
            ranking: Ranking::default(),
            opaque: game.netlist.large_gates(LARGEST_PLAIN_GATE),
            search: None,
            waypoints: None,
        }
    }

    /// Finds the invariants of the current effort. After the last one there is no prover.
    pub(crate) fn prover<'s>(
        &'s mut self,
        budget: &'s Budget,
    ) -> Result<Option<Prover<'s>>, Error> {
        // What cannot be taken up again runs to its end, since that takes a bounded time.
        let whole = &budget.ignoring_work();
        let samples = match self.samples.take() {
            Some(samples) => samples,
            None => (self.sampler).gather(self.game.initial(), SAMPLED_ROUNDS, whole)?,
        };
        let reached = self.reach_effort(&samples, budget);
        let samples = self.samples.insert(samples);
        reached?;
        Ok(EFFORTS.get(self.effort).map(|&(tier, effort)| Prover {
            game: self.game,
            tier,
            invariants: &self.invariants,
            lemmas: &self.lemmas,
            links: &self.links,
            ranking: &self.ranking,
            opaque: &self.opaque,
            samples,
            effort,
            budget,
        }))
    }

    /// Goes past the tiers under which the same proofs would only fail again.
    fn reach_effort(&mut self, samples: &Samples, budget: &Budget) -> Result<(), Error> {
        while let Some(&(tier, _)) = EFFORTS.get(self.effort)
            && self.tier < Some(tier)
        {
            let known = self.invariants.len();
            if self.search.is_some() || self.suits(tier, &budget.ignoring_work())? {
                self.find_invariants(tier, samples, budget)?;
                if self.invariants.len() > known || !matches!(tier, Tier::Sums | Tier::Counting) {
                    break;
                }
            }
            self.effort += 1;
        }
        Ok(())
    }

    fn suits(&self, tier: Tier, budget: &Budget) -> Result<bool, Stop> {
        Ok(match tier {
            Tier::Core => {
                LEAST_CORE_GAIN * tier.scope(self.game, budget)?.len() < self.game.fluents.len()
            }
            Tier::Counting => self.checking == Checking::ByMoves,
            _ => true,
        })
    }

    fn find_invariants(
        &mut self,
        tier: Tier,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut invariants = loop {
            let search = match &mut self.search {
                Some(search) => search,
                None => {
                    let search = self.begin(tier, samples, &budget.ignoring_work())?;
                    self.search.insert(search)
                }
            };
            match (&mut *search, &mut self.repertoire) {
                (Search::OnCircuit(houdini), _) => {
                    break houdini.run(&mut self.sampler, &self.lemmas, budget)?;
                }
                (Search::ByMoves(own, guesses, trends), repertoire) => {
                    if let Some(moves) = repertoire
                        && let Some(kept) = own.run(moves, budget)?
                    {
                        let mut kept = BTreeSet::from_iter(kept);
                        let trends = Vec::from_iter(
                            trends
                                .iter()
                                .filter(|own| kept.remove(&own.as_bound()))
                                .cloned(),
                        );
                        self.ranking = Ranking {
                            advancing: moves.advancing(&trends, &budget.ignoring_work())?,
                            trends,
                        };
                        break Vec::from_iter(kept);
                    }
                    log::debug!("going move by move does not suit the game");
                    (*repertoire, self.checking) = (None, Checking::OnCircuit);
                    *search = Search::OnCircuit(
                        Houdini::new(self.game, tier, &self.invariants, std::mem::take(guesses))
                            .into(),
                    );
                }
            }
        };
        if tier == Tier::Clockwork {
            invariants.extend(too_late(self.game, &budget.ignoring_work())?);
        }
        invariants.sort();
        invariants.dedup();
        log::debug!("the tier {tier:?} has {} invariants", invariants.len());
        for invariant in invariants
            .iter()
            .filter(|own| matches!(own, Invariant::Linear(_)))
        {
            log::debug!("it holds that {}", invariant.describe(self.game));
        }
        (self.invariants, self.tier, self.search) = (invariants, Some(tier), None);
        if tier == Tier::Groups || tier == Tier::Steering {
            self.links = last_links(
                self.game,
                &self.invariants,
                samples,
                &budget.ignoring_work(),
            )?;
        }
        Ok(())
    }

    fn begin(
        &mut self,
        tier: Tier,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Search<'a>, Stop> {
        if tier == Tier::Groups && self.repertoire.is_none() {
            self.repertoire = Repertoire::new(self.game, samples, budget)?;
            self.checking = if self.repertoire.is_some() {
                Checking::ByMoves
            } else {
                Checking::OnCircuit
            };
        } else if tier > Tier::Counting {
            self.repertoire = None;
        }
        let mut guesses =
            tier.guess(self.game, samples, &self.invariants, self.checking, budget)?;
        guesses.retain(|guess| self.invariants.binary_search(guess).is_err());
        log::debug!("the tier {tier:?} has {} guesses", guesses.len());
        if self.repertoire.is_some() {
            let groups = self.invariants.iter().chain(&guesses);
            let trends = if self.needs_ranking {
                Trend::guess(self.game, groups, samples, budget)?
            } else {
                Vec::new()
            };
            let all = Vec::from_iter(
                guesses
                    .iter()
                    .cloned()
                    .chain(trends.iter().map(Trend::as_bound)),
            );
            return Ok(Search::ByMoves(
                ByMoves::new(self.game, &self.invariants, &all).into(),
                guesses,
                trends,
            ));
        }
        Ok(Search::OnCircuit(
            Houdini::new(self.game, tier, &self.invariants, guesses).into(),
        ))
    }

    /// Groups of fluents of which at most one is ever true.
    pub(crate) fn exclusive_groups(mut self, budget: &Budget) -> Result<Vec<Vec<FluentId>>, Error> {
        while self
            .prover(budget)?
            .is_some_and(|prover| prover.tier < Tier::Groups)
        {
            self.try_harder();
        }
        let groups = self
            .invariants
            .iter()
            .filter_map(Invariant::exclusive_group);
        Ok(groups
            .filter_map(|group| {
                group
                    .iter()
                    .map(|feature| feature.fluent(self.game))
                    .collect()
            })
            .collect())
    }

    pub(crate) fn try_harder(&mut self) {
        self.effort += 1;
    }

    /// Invariants that were not found without it are sought again.
    pub(crate) fn add_lemma(&mut self, lemma: Lemma) {
        self.lemmas.push(lemma);
        if self.effort >= FIRST_WITH_LEMMAS {
            (self.effort, self.tier, self.search) = (FIRST_WITH_LEMMAS, Some(Tier::Counting), None);
        }
    }

    /// A guide for play towards a state with some fluents. Where a fluent is one of a group, such
    /// as a racer's position, the others of the group are as far from it as their earliest rounds.
    pub(crate) fn aim(&mut self, wires: Vec<Wire>, budget: &Budget) -> Result<Aim, Stop> {
        let mut aim = Aim::at(wires);
        let Some(samples) = &self.samples else {
            return Ok(aim);
        };
        let Waypoints { groups, rounds } = match &mut self.waypoints {
            Some(known) => known,
            none => none.insert(Waypoints {
                groups: exclusive_groups(self.game, samples, budget)?,
                rounds: self.game.earliest_rounds(budget)?,
            }),
        };
        for wire in aim.wires.iter().filter(|wire| !wire.is_negated()) {
            budget.check()?;
            let Node::Fluent(fluent) = self.game.netlist.node(wire.node()) else {
                continue;
            };
            let own = groups.iter().filter(|group| {
                group
                    .binary_search_by_key(&fluent.index(), |own| own.index())
                    .is_ok()
            });
            let gap = |other: usize| {
                Some(rounds[fluent.index()]?.abs_diff(rounds[other]?).min(1_000) as u16)
            };
            let others = own.max_by_key(|group| group.len()).into_iter().flatten();
            let others =
                others.filter_map(|other| Some((other.fluent(self.game)?, gap(other.index())?)));
            let others = Vec::from_iter(others);
            if others.iter().any(|&(_, gap)| gap >= LEAST_DETOUR) {
                aim.detours.insert(fluent, others);
            }
        }
        Ok(aim)
    }

    pub(crate) fn is_cheap(&self) -> bool {
        self.effort < FIRST_WITH_LEMMAS
    }

    /// The most moves in a sampled play, once there are some.
    pub(crate) fn longest_play(&self) -> Option<usize> {
        self.samples.as_ref().map(|samples| samples.longest_play)
    }

    /// How many invariants have been proved, once a tier is done.
    pub(crate) fn invariant_count(&self) -> Option<usize> {
        self.tier.map(|_| self.invariants.len())
    }
}
