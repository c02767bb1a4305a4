//! Takes turns at exploring, playing, searching and proving, until every probe is settled.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use hashbrown::HashSet;

use super::instrument::{Probe, instrumented, label};
use super::log::{Item, Log, Sighting};
use crate::compile::Evaluation;
use crate::error::{Error, unless_stopped};
use crate::explore::{Detail, Explorer};
use crate::game::{Game, PlayError, Playback, System};
use crate::gdl::RoleId;
use crate::ground::{GroundGame, Output, Wire};
use crate::induction::Groundwork;
use crate::limits::{Budget, Stop};
use crate::playout::{Archive, LockStep, Start};
use crate::symbolic::{BoundedSearch, Finding, Target};

const FIRST_TURN: Duration = Duration::from_millis(50);
/// Exploring alone gives exact rounds, so its turns are longer than the others'.
const EXPLORING_WEIGHT: u32 = 3;
const LONGEST_PLAY: usize = 500;
const SEARCH_CONFLICTS: u64 = 2_000;
/// The role that carries the probes.
const CARRIER: RoleId = RoleId::new(0);

/// What to find out about a game.
pub(crate) struct Probing<'a> {
    pub(crate) game: &'a Game,
    pub(crate) probes: &'a [Probe],
    /// Moves and fluents to report on even if grounding does not find them possible.
    pub(crate) mentioned: BTreeSet<Item>,
    pub(crate) last_round: Option<usize>,
    pub(crate) seed: u64,
    /// How long to go on for the earliest rounds, moves and fluents, once the probes are settled.
    pub(crate) patience: Duration,
    /// Tests of the other ways leave exploring out.
    pub(crate) explores: bool,
}

/// What is known of each probe, move and fluent, and the limit that left some probe open.
pub(crate) type Sightings = (BTreeMap<Item, Sighting>, Option<Stop>);

struct Work<'a> {
    request: &'a Probing<'a>,
    system: &'a System,
    candidates: BTreeSet<Item>,
    log: Log,
    explorer: Option<Explorer>,
    /// How many of the graph's profiles and steps are in the log.
    logged: (usize, usize),
    playouts: LockStep<'a>,
    archive: Archive,
    batches: usize,
    circuit: Option<Symbolic<'a>>,
}

struct Symbolic<'a> {
    game: &'a GroundGame,
    groundwork: Groundwork<'a>,
    /// What the current effort has failed to exclude.
    tried: BTreeSet<Item>,
    search: BoundedSearch<'a>,
}

impl Probing<'_> {
    pub(crate) fn run(&self, budget: &Budget) -> Result<Sightings, Error> {
        let game = instrumented(self.game, self.probes, budget)?;
        let system = System::new(&game, &[], Evaluation::up_to(self.last_round), budget)?;
        let mut work = Work::new(self, &system);
        let stopped = work.take_turns(budget)?;
        let sightings = work.log.sightings(&work.candidates);
        let stopped = stopped.filter(|_| sightings.iter().any(is_open_probe));
        Ok((sightings, stopped))
    }
}

fn is_open_probe(entry: (&Item, &Sighting)) -> bool {
    matches!(entry, (Item::Probe(_), Sighting::Open))
}

impl<'a> Work<'a> {
    fn new(request: &'a Probing, system: &'a System) -> Self {
        let mut candidates = request.mentioned.clone();
        candidates.extend((0..request.probes.len()).map(Item::Probe));
        if let Some(game) = system.ground_game() {
            candidates.extend(
                game.fluents
                    .iter()
                    .map(|fluent| Item::Fluent(fluent.term.clone())),
            );
            for (role, own) in system.game().role_ids().zip(&game.roles) {
                candidates.extend(
                    own.legal
                        .iter()
                        .map(|chosen| Item::Legal(role, chosen.term.clone())),
                );
            }
        }
        Self {
            request,
            system,
            candidates,
            log: Log::new(system),
            explorer: request
                .explores
                .then(|| Explorer::new(system, Detail::Full)),
            logged: (0, 0),
            playouts: LockStep::new(system, request.seed).observing(),
            archive: Archive::default(),
            batches: 0,
            circuit: system.ground_game().map(|game| Symbolic {
                game,
                groundwork: Groundwork::new(system, game, request.seed),
                tried: BTreeSet::new(),
                search: BoundedSearch::new(game),
            }),
        }
    }

    /// Returns the limit that ended the work, if one did.
    fn take_turns(&mut self, budget: &Budget) -> Result<Option<Stop>, Error> {
        type Way<'a> = fn(&mut Work<'a>, &Budget) -> Result<(), Error>;
        let ways: [(Way, u32); 4] = [
            (Self::explore, EXPLORING_WEIGHT),
            (Self::play, 1),
            (Self::prove, 2),
            (Self::search, 1),
        ];
        let (mut budget, mut turn) = (budget.clone(), FIRST_TURN);
        loop {
            for (way, weight) in ways {
                match way(self, &budget.clone().with_work(turn * weight)) {
                    // With no circuit, nothing is left to try once play cannot go on.
                    Err(Error::Stopped(stop))
                        if stop != Stop::Timeout
                            && self.circuit.is_none()
                            && self.explorer.is_none() =>
                    {
                        return Ok(Some(stop));
                    }
                    worked => _ = unless_stopped(worked)?,
                }
                if self.log.is_complete {
                    return Ok(None);
                }
                if let Err(stop) = budget.check() {
                    return Ok(Some(stop));
                }
                let sightings = self.log.sightings(&self.candidates);
                if sightings.values().all(|own| self.is_final(*own)) {
                    return Ok(None);
                }
                if !sightings.iter().any(is_open_probe) {
                    budget = budget.with_work(self.request.patience);
                }
            }
            let is_deep_enough = |last| self.log.rounds_known > last;
            if self.request.last_round.is_some_and(is_deep_enough) {
                return Ok(Some(Stop::Rounds));
            }
            turn = turn.mul_f64(1.6).min(Duration::from_secs(3600));
        }
    }

    fn is_final(&self, sighting: Sighting) -> bool {
        match sighting {
            Sighting::Seen { is_earliest, .. } => is_earliest || self.explorer.is_none(),
            Sighting::Never => true,
            Sighting::Open => false,
        }
    }

    /// Probes first.
    fn open(&self) -> Vec<Item> {
        let sightings = self.log.sightings(&self.candidates).into_iter();
        sightings
            .filter_map(|(item, own)| (own == Sighting::Open).then_some(item))
            .collect()
    }

    fn explore(&mut self, budget: &Budget) -> Result<(), Error> {
        while let Some(explorer) = &mut self.explorer {
            let round = self.log.rounds_known;
            if self.log.is_complete || self.request.last_round.is_some_and(|last| round > last) {
                break;
            }
            match explorer.explore_to(Some(round), &budget.clone().share_memory(0.7)) {
                Err(Error::Stopped(stop)) if stop != Stop::Timeout => {
                    self.explorer = None;
                    break;
                }
                explored => explored?,
            }
            // Labels are numbered as they are found, so the new ones are this round's.
            let (graph, log) = (explorer.graph(), &mut self.log);
            let (labels, mut ticker) = (graph.labels(), budget.ticker());
            for profile in labels.profiles().skip(self.logged.0) {
                log.note_labels(None, labels.list(labels.goals(profile, CARRIER)), round);
                for role in self.system.game().role_ids() {
                    log.note_labels(Some(role), labels.list(labels.legal(profile, role)), round);
                }
            }
            for step in labels.steps().skip(self.logged.1) {
                log.note_labels(None, &graph.percepts(step, CARRIER), round);
            }
            self.logged = (labels.profiles().len(), labels.steps().len());
            for state in graph.layer(round) {
                ticker.tick(64)?;
                log.note_state(graph.packed(state), round);
            }
            log.rounds_known += 1;
            log.is_complete = graph.is_complete() && graph.layer_range(round + 1).is_empty();
        }
        Ok(())
    }

    /// Every other batch goes on from the plays that made rare fluents true.
    fn play(&mut self, budget: &Budget) -> Result<(), Error> {
        while !self.open().is_empty() {
            self.batches += 1;
            let count = if self.batches.is_multiple_of(2) {
                16
            } else {
                0
            };
            let mut starts = self.archive.draw(count, &mut self.playouts.rng);
            starts.extend(starts.is_empty().then(|| self.playouts.initial()));
            self.play_on(&starts, 0, LONGEST_PLAY, budget)?;
        }
        Ok(())
    }

    /// Logs some moves from states that are `skipped` rounds deeper than their moves say.
    fn play_on(
        &mut self,
        starts: &[Start],
        skipped: usize,
        moves: usize,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.playouts.restart(starts, budget)?;
        for made in 0..=moves {
            let (playouts, mut seen) = (&self.playouts, HashSet::new());
            for lane in 0..playouts.len() {
                let round = skipped + playouts.round(lane);
                if made > 0 {
                    self.log
                        .note_labels(None, &playouts.percepts(lane, CARRIER), round);
                }
                if seen.insert((playouts.state(lane), round)) {
                    self.log.note_state(playouts.state(lane), round);
                    self.log
                        .note_labels(None, playouts.positions.goals(lane, CARRIER), round);
                    for role in self.system.game().role_ids() {
                        self.log.note_labels(
                            Some(role),
                            playouts.positions.legal(lane, role),
                            round,
                        );
                    }
                }
            }
            drop(seen);
            if skipped == 0 {
                self.archive.record(playouts, budget)?;
            }
            let mut lanes = playouts.live_lanes();
            lanes.retain(|&lane| {
                (self.request.last_round).is_none_or(|last| skipped + playouts.round(lane) < last)
            });
            if lanes.is_empty() {
                break;
            }
            self.playouts.step(&lanes, None, budget)?;
        }
        Ok(())
    }

    /// What the circuit lacks never occurs, since grounding finds all that might.
    fn target(&self, game: &GroundGame, item: &Item) -> Target<'static> {
        let carrier = &game.roles[CARRIER.index()];
        match item {
            Item::Probe(number) if self.request.probes[*number].is_about_moves => {
                Target::Transition(Output::find(&carrier.percepts, &label(*number)))
            }
            Item::Probe(number) => Target::State(Output::find(&carrier.goals, &label(*number))),
            Item::Legal(role, chosen) => {
                Target::State(Output::find(&game.roles[role.index()].legal, chosen))
            }
            Item::Fluent(fluent) => Target::State(game.fluent_wire(fluent)),
        }
    }

    /// The open items, each with the kind of state that would show it.
    fn targets(&self) -> Vec<(Item, Target<'static>)> {
        let Some(Symbolic { game, .. }) = self.circuit else {
            return Vec::new();
        };
        let open = self.open().into_iter();
        open.map(|item| (item.clone(), self.target(game, &item)))
            .collect()
    }

    fn prove(&mut self, budget: &Budget) -> Result<(), Error> {
        let mut open = self.targets();
        let is_false = |target: &Target| {
            matches!(
                target,
                Target::State(Wire::FALSE) | Target::Transition(Wire::FALSE)
            )
        };
        (self.log.excluded).extend(
            open.extract_if(.., |(_, target)| is_false(target))
                .map(|(item, _)| item),
        );
        while let Some(Symbolic {
            groundwork, tried, ..
        }) = self.circuit.as_mut().filter(|_| !open.is_empty())
        {
            let Some(prover) = groundwork.prover(budget)? else {
                break;
            };
            let mut any_state = prover.in_any_state();
            for (item, target) in open
                .iter()
                .filter(|(item, _)| !tried.contains(item))
                .cloned()
                .collect::<Vec<_>>()
            {
                // Moves and fluents are too many for induction over several rounds.
                if any_state.excludes(&target)?
                    || matches!(item, Item::Probe(_)) && prover.excludes(&target)?.is_ok()
                {
                    self.log.excluded.insert(item.clone());
                }
                tried.insert(item);
            }
            open.retain(|(item, _)| !self.log.excluded.contains(item));
            groundwork.try_harder();
            tried.clear();
        }
        Ok(())
    }

    /// A play that the solver finds is only a place to play on from, so nothing rests on it.
    fn search(&mut self, budget: &Budget) -> Result<(), Error> {
        for (item, target) in self.targets() {
            let (
                Item::Probe(number),
                Some(Symbolic {
                    search, groundwork, ..
                }),
            ) = (item, &mut self.circuit)
            else {
                break;
            };
            let deepest = self
                .request
                .last_round
                .or(groundwork.longest_play())
                .unwrap_or(0);
            search.unroll(deepest.min(search.depth() + search.depth() / 4 + 2), budget)?;
            let Finding::Play(trace) = search.find(number, &target, SEARCH_CONFLICTS, budget)?
            else {
                continue;
            };
            let state = match Playback::of(self.system, &trace, budget) {
                Ok(play) => play.current().packed().to_vec(),
                Err(PlayError::Illegal(_)) => continue,
                Err(PlayError::Failed(error)) => return Err(error),
            };
            let moves = Vec::new();
            self.play_on(&[Start { state, moves }], trace.round(), 1, budget)?;
        }
        Ok(())
    }
}
