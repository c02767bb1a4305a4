//! Verdicts from proofs on the circuit.

use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};

use super::turns::Searcher;
use crate::check::outcome::{Method, Verdict};
use crate::check::request::Check;
use crate::check::task::Task;
use crate::error::Error;
use crate::game::{Game, System};
use crate::ground::{GroundGame, Node, Wire};
use crate::induction::{Groundwork, Obstacle, Proof, Prover};
use crate::limits::{Budget, Stop};
use crate::session::Settings;
use crate::symbolic::{Target, Tier};
use crate::wording::{abridged, counted, grouped};

const MOST_LISTED_INVARIANTS: usize = 20_000;
const MOST_NAMED: usize = 10;

pub(in crate::check) struct Proving<'a> {
    system: &'a System,
    groundwork: Groundwork<'a>,
    /// Gets the length of the longest play sampled.
    longest_play: &'a OnceLock<usize>,
    /// The tasks that the current effort has failed to prove.
    failed: HashSet<usize>,
    /// By task: how often its proof has been begun with this effort.
    begun: HashMap<usize, usize>,
    /// The lemmas among the tasks that are being assumed.
    assumed: HashSet<usize>,
}

impl<'a> Proving<'a> {
    pub(in crate::check) fn new(
        system: &'a System,
        game: &'a GroundGame,
        settings: &'a Settings,
        longest_play: &'a OnceLock<usize>,
    ) -> Self {
        Self {
            system,
            groundwork: Groundwork::new(system, game, settings.seed),
            longest_play,
            failed: HashSet::new(),
            begun: HashMap::new(),
            assumed: HashSet::new(),
        }
    }

    /// A lemma is used only once it holds, by whichever engine.
    fn assume_lemmas(&mut self, tasks: &[Task]) {
        for (number, task) in tasks
            .iter()
            .enumerate()
            .filter(|(_, task)| task.outcome.verdict == Verdict::Holds)
        {
            if let Some((formulas, violation)) =
                task.lemma().filter(|_| self.assumed.insert(number))
            {
                self.groundwork.add_lemma((formulas.clone(), violation));
                self.failed.clear();
            }
        }
    }

    /// Lemmas go first, and a proof that used up a turn waits for the others. Termination takes
    /// the most queries.
    fn next_task(&self, tasks: &[Task]) -> Option<usize> {
        let open = (0..tasks.len())
            .filter(|own| tasks[*own].suits_any_engine() && !self.failed.contains(own));
        open.min_by_key(|own| {
            let is_termination = tasks[*own].open_check() == Some(Check::Termination);
            (
                self.begun.get(own).copied(),
                tasks[*own].lemma().is_none(),
                is_termination,
            )
        })
    }

    /// Tries one task with the current effort, and says whether there is any effort left.
    fn attempt(
        &mut self,
        tasks: &mut [Task],
        number: usize,
        budget: &Budget,
    ) -> Result<bool, Error> {
        self.groundwork.needs_ranking = tasks
            .iter()
            .any(|task| task.open_check() == Some(Check::Termination));
        let whole = budget.ignoring_work();
        let Some(mut prover) = self.groundwork.prover(budget)? else {
            return Ok(false);
        };
        budget.check()?;
        // A proof that is cut short must begin again, so a short one may outlast its turn.
        if prover.tier < Tier::Pairs {
            prover.budget = &whole;
        }
        *self.begun.entry(number).or_default() += 1;
        budget.report("proving", prover.invariants.len() as u64, "invariants");
        let (game, mut states) = (self.system.game(), Vec::new());
        for (number, proof) in prove(game, tasks, number, &prover)? {
            let task = &mut tasks[number];
            log::debug!(
                "{} is {}proved",
                task.outcome.property,
                if proof.is_ok() { "" } else { "not " }
            );
            match proof {
                Ok(()) => conclude(task, &prover),
                Err(Obstacle::Untried) => {}
                Err(Obstacle::TooHard) if prover.tier < Tier::Groups => {}
                Err(obstacle) => {
                    task.lead.number += 1;
                    task.lead.obstacle = Some(describe(&obstacle, task, game, prover.game));
                    states.extend(if let Obstacle::State(wires) = obstacle {
                        Some((number, wires))
                    } else {
                        None
                    });
                }
            }
            self.failed.insert(number);
        }
        // The state that defeats a proof may be reachable, so play is steered towards it.
        for (number, wires) in states {
            tasks[number].lead.aim = Some(Arc::new(
                self.groundwork.aim(wires, &budget.ignoring_work())?,
            ));
        }
        Ok(true)
    }
}

/// The first of a player's knowledge checks stands for them all.
fn prove(
    game: &Game,
    tasks: &[Task],
    number: usize,
    prover: &Prover,
) -> Result<Vec<(usize, Proof)>, Stop> {
    let task = &tasks[number];
    let suits_knowledge = prover.tier == Tier::Groups || prover.tier > Tier::Counting;
    if let Some((formulas, bad)) = task.doubt().filter(|_| suits_knowledge) {
        return Ok(vec![(number, prover.excludes_doubt(formulas, bad)?)]);
    }
    Ok(match (task.target(game), task.player) {
        (Some(target), _) => vec![(number, prover.excludes(&target)?)],
        _ if task.open_check() == Some(Check::Termination) => vec![(number, prover.terminates()?)],
        (_, Some(player)) if suits_knowledge => {
            let own = tasks
                .iter()
                .enumerate()
                .filter(|(_, other)| other.player == Some(player));
            let (numbers, facts): (Vec<_>, Vec<_>) = own
                .filter_map(|(at, other)| Some((at, other.open_fact()?)))
                .unzip();
            numbers
                .into_iter()
                .zip(prover.knows(player, &facts)?)
                .collect()
        }
        _ => vec![(number, Err(Obstacle::Untried))],
    })
}

fn conclude(task: &mut Task, prover: &Prover) {
    task.conclude_unreachable(Method::Induction);
    let listed = prover.invariants.iter().take(MOST_LISTED_INVARIANTS);
    let unlisted = prover.invariants.len() - listed.len();
    task.outcome.invariants = listed
        .map(|invariant| invariant.describe(prover.game))
        .chain((unlisted > 0).then(|| format!("and {} more", grouped(unlisted))))
        .collect();
}

fn describe(obstacle: &Obstacle, task: &Task, game: &Game, ground: &GroundGame) -> String {
    match obstacle {
        Obstacle::TooHard | Obstacle::Untried => "the solver gave up on the proof".to_owned(),
        Obstacle::Idle(moves) => {
            let moves = game
                .roles()
                .iter()
                .zip(moves)
                .map(|(role, chosen)| format!("{role}: {chosen}"));
            format!(
                "nothing was found that only ever grows or shrinks, and that this joint move changes: {}",
                abridged(moves, MOST_NAMED)
            )
        }
        Obstacle::Untracked(fluents) if fluents.is_empty() => {
            "no invariant rules out a violation, or shows that the knowledge is common".to_owned()
        }
        Obstacle::Untracked(fluents) => {
            format!(
                "it was not shown that the player keeps track of {}",
                abridged(fluents, MOST_NAMED)
            )
        }
        Obstacle::State(wires) => {
            let fluents = |is_negated: bool| {
                let own = wires
                    .iter()
                    .filter(|wire: &&Wire| wire.is_negated() == is_negated);
                let terms = own.filter_map(|wire| match ground.netlist.node(wire.node()) {
                    Node::Fluent(fluent) => Some(&ground.fluents[fluent.index()].term),
                    _ => None,
                });
                Some(abridged(terms, MOST_NAMED)).filter(|text| !text.is_empty())
            };
            let kind = match task.target(game) {
                Some(Target::DeadEnd) => "a dead end",
                Some(Target::BadGoals(_)) => "an ending with bad goals",
                Some(Target::Win(_)) => "a win",
                _ if task.is_existential() => "what is asked for",
                _ => "a violation",
            };
            let parts = [
                fluents(false).map(|own| format!("has {own}")),
                fluents(true).map(|own| format!("lacks {own}")),
            ];
            let state = Vec::from_iter(parts.into_iter().flatten()).join(", and ");
            let state = if state.is_empty() {
                state
            } else {
                format!(" in a state that {state}")
            };
            format!(
                "there may be {kind}{state}. No play was found to it, and no invariant or --lemma rules it out"
            )
        }
    }
}

impl Searcher for Proving<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        let count_open =
            |tasks: &[Task]| tasks.iter().filter(|task| task.suits_any_engine()).count();
        let (open, leads) = (
            count_open(tasks),
            tasks.iter().map(|task| task.lead.number).sum::<usize>(),
        );
        while count_open(tasks) > 0 {
            self.assume_lemmas(tasks);
            let Some(number) = self.next_task(tasks) else {
                self.groundwork.try_harder();
                (self.failed, self.begun) = Default::default();
                // The other lane gets the news before the next tier, which may take long.
                if count_open(tasks) < open
                    || tasks.iter().map(|task| task.lead.number).sum::<usize>() > leads
                {
                    return Err(Stop::Timeout.into());
                }
                continue;
            };
            let attempted = self.attempt(tasks, number, budget);
            if let Some(length) = self.groundwork.longest_play() {
                self.longest_play.get_or_init(|| length);
            }
            if !attempted? {
                break;
            }
        }
        Ok(())
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let needs_proof = tasks
            .iter()
            .any(|task| task.suits_any_engine() && !task.is_existential());
        match (needs_proof, self.groundwork.is_cheap()) {
            (true, true) => 12.0,
            (true, false) | (false, true) => 6.0,
            (false, false) => 1.0,
        }
    }

    fn name(&self) -> &'static str {
        "proving"
    }

    fn extent(&self) -> Option<String> {
        let count = self.groundwork.invariant_count()?;
        Some(format!(
            "found no proof from {}",
            counted(count, "invariant")
        ))
    }
}
