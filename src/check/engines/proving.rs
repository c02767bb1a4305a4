//! Verdicts from proofs on the circuit.

use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use super::turns::Searcher;
use crate::check::outcome::Method;
use crate::check::request::Check;
use crate::check::task::Task;
use crate::error::Error;
use crate::game::{Game, System};
use crate::ground::GroundGame;
use crate::induction::{Groundwork, Prover};
use crate::limits::{Budget, Stop};
use crate::session::Settings;
use crate::symbolic::Tier;
use crate::wording::{counted, grouped};

const MOST_LISTED_INVARIANTS: usize = 20_000;

pub(in crate::check) struct Proving<'a> {
    system: &'a System,
    groundwork: Groundwork<'a>,
    /// Gets the length of the longest play sampled.
    longest_play: &'a OnceLock<usize>,
    attempts: Attempts,
}

/// What has been tried with the current effort.
#[derive(Default)]
struct Attempts {
    failed: HashSet<usize>,
    /// By task: how often its proof has been begun.
    begun: HashMap<usize, usize>,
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
            attempts: Attempts::default(),
        }
    }
}

impl Attempts {
    /// Tries each open task once.
    fn prove_all(&mut self, game: &Game, tasks: &mut [Task], prover: &Prover) -> Result<(), Stop> {
        // A proof that used up a turn waits for the others, and termination takes the most queries.
        let mut order: Vec<_> = (0..tasks.len())
            .filter(|number| tasks[*number].is_open() && !self.failed.contains(number))
            .collect();
        order.sort_by_key(|&number| {
            let is_termination = tasks[number].open_check() == Some(Check::Termination);
            (self.begun.get(&number).copied(), is_termination)
        });
        for number in order {
            prover.budget.check()?;
            *self.begun.entry(number).or_default() += 1;
            (prover.budget).report("proving", prover.invariants.len() as u64, "invariants");
            prove_one(game, tasks, number, prover)?;
            self.failed.insert(number);
        }
        Ok(())
    }
}

fn prove_one(game: &Game, tasks: &mut [Task], number: usize, prover: &Prover) -> Result<(), Stop> {
    let (task, player) = (&tasks[number], tasks[number].player);
    let fact_of = |task: &Task| task.open_fact().filter(|_| task.player == player);
    let proved: Vec<usize> = match (task.target(game), player) {
        (Some(target), _) => Vec::from_iter(prover.excludes(&target)?.then_some(number)),
        _ if task.open_check() == Some(Check::Termination) => {
            Vec::from_iter(prover.terminates()?.then_some(number))
        }
        // The first of a player's knowledge checks stands for them all.
        (_, Some(player))
            if prover.tier > Tier::Clockwork
                && tasks.iter().position(|task| fact_of(task).is_some()) == Some(number) =>
        {
            let known =
                prover.known_facts(player, &Vec::from_iter(tasks.iter().filter_map(fact_of)))?;
            (0..tasks.len())
                .filter(|&other| fact_of(&tasks[other]).is_some_and(|fact| known.contains(&fact)))
                .collect()
        }
        _ => Vec::new(),
    };
    for number in proved {
        let task = &mut tasks[number];
        task.conclude(
            task.open_check() != Some(Check::Winnability),
            Method::Induction,
        );
        let listed = prover.invariants.iter().take(MOST_LISTED_INVARIANTS);
        let unlisted = prover.invariants.len() - listed.len();
        task.outcome.invariants = listed
            .map(|invariant| invariant.describe(prover.game))
            .chain((unlisted > 0).then(|| format!("and {} more", grouped(unlisted))))
            .collect();
    }
    Ok(())
}

impl Searcher for Proving<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        while tasks.iter().any(Task::suits_any_engine) {
            let proved = self.groundwork.prover(budget).and_then(|prover| {
                let tried = prover
                    .map(|prover| self.attempts.prove_all(self.system.game(), tasks, &prover));
                Ok(tried.transpose()?)
            });
            if let Some(length) = self.groundwork.longest_play() {
                self.longest_play.get_or_init(|| length);
            }
            if proved?.is_none() {
                break;
            }
            self.groundwork.try_harder();
            self.attempts = Attempts::default();
        }
        Ok(())
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let needs_proof = tasks
            .iter()
            .any(|task| task.suits_any_engine() && task.open_check() != Some(Check::Winnability));
        match needs_proof {
            true if self.groundwork.is_cheap() => 5.0,
            true => 3.5,
            false => 1.0,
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
