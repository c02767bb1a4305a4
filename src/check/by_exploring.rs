//! Verdicts from the state graph.

use super::outcome::Method;
use super::request::{Check, Settings};
use super::task::{Goal, Task};
use super::turns::Searcher;
use super::witness::goal_fault;
use crate::epistemic::{Confusions, Ignorance, IgnoranceSearch};
use crate::error::Error;
use crate::explore::{Detail, Explorer, ProfileId, StateGraph, System, Trace};
use crate::gdl::Term;
use crate::ground::RoleId;
use crate::limits::{Budget, Stop};
use crate::logic::Stages;
use crate::machine::Status;
use crate::wording::grouped;

/// While the graph grows, knowledge sets are followed until they have this many members in all,
/// and one more for every few states.
const EARLY_MEMBERS: usize = 5_000;

pub(super) struct Exploring<'a> {
    settings: &'a Settings,
    explorer: Explorer,
    /// The next layer to expand.
    layer: usize,
    profiles_seen: usize,
    states_at_last_cycle_search: usize,
    searches: Vec<(RoleId, IgnoranceSearch)>,
    confusions: Confusions,
    /// By task: how deep its formula has been tried.
    stages: Vec<Option<Stages>>,
    /// How many turns it has been given.
    turns: usize,
}

impl<'a> Exploring<'a> {
    pub(super) fn new(system: &System, tasks: &[Task], settings: &'a Settings) -> Self {
        let needs_labels =
            |task: &Task| matches!(task.goal, Goal::Formula(_)) || task.open_fact().is_some();
        Self {
            settings,
            explorer: Explorer::new(
                system,
                if tasks.iter().any(needs_labels) {
                    Detail::Full
                } else {
                    Detail::Traces
                },
            ),
            layer: 0,
            profiles_seen: 0,
            states_at_last_cycle_search: 0,
            searches: system
                .game()
                .players()
                .into_iter()
                .map(|player| (player, IgnoranceSearch::new(player)))
                .collect(),
            confusions: Confusions::default(),
            stages: vec![None; tasks.len()],
            turns: 0,
        }
    }

    fn decide_checks(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        while tasks.iter().any(|task| task.open_check().is_some()) {
            let is_last = Some(self.layer) == self.settings.rounds;
            let explored = if is_last {
                self.explorer.explore_to(Some(self.layer), budget)
            } else {
                self.explorer.expand_layer(self.layer, budget)
            };
            self.scan_profiles(tasks)?;
            explored?;
            let is_final = is_last || self.explorer.graph().is_complete();
            self.seek_cycle(tasks, is_final, budget)?;
            self.seek_ignorance(tasks, is_final, budget)?;
            if is_final {
                return if self.explorer.graph().is_complete() {
                    Ok(())
                } else {
                    Err(Stop::Rounds.into())
                };
            }
            self.layer += 1;
        }
        Ok(())
    }

    /// Decides the checks that ask whether some kind of state is reachable.
    fn scan_profiles(&mut self, tasks: &mut [Task]) -> Result<(), Error> {
        let graph = self.explorer.graph();
        let (labels, players) = (graph.labels(), graph.system().game().players());
        let goals = |profile, role| -> Vec<Term> {
            labels
                .list(labels.goals(profile, role))
                .iter()
                .map(|&label| graph.system().machine().term(label))
                .collect()
        };
        for task in tasks {
            let Some(check @ (Check::Playability | Check::Goals | Check::Winnability)) =
                task.open_check()
            else {
                continue;
            };
            let decides = |&profile: &ProfileId| match (check, labels.status(profile), task.player)
            {
                (Check::Playability, Status::DeadEnd, _) => true,
                (Check::Goals, Status::Terminal, _) => players
                    .iter()
                    .any(|&role| goal_fault(&goals(profile, role)).is_some()),
                (Check::Winnability, Status::Terminal, Some(player)) => {
                    goals(profile, player).iter().any(Term::is_top_score)
                }
                _ => false,
            };
            match labels.profiles().skip(self.profiles_seen).find(decides) {
                Some(profile) => task.conclude_exactly(
                    graph.system(),
                    &[graph.trace_to(graph.first_state(profile))?],
                )?,
                None if graph.is_complete() => {
                    task.conclude(check != Check::Winnability, Method::Explore)
                }
                None => {}
            }
        }
        self.profiles_seen = labels.profiles().len();
        Ok(())
    }

    fn seek_cycle(
        &mut self,
        tasks: &mut [Task],
        is_final: bool,
        budget: &Budget,
    ) -> Result<(), Error> {
        let graph = self.explorer.graph();
        if !is_final && graph.expanded() < 8 * self.states_at_last_cycle_search {
            return Ok(());
        }
        for task in tasks
            .iter_mut()
            .filter(|task| task.open_check() == Some(Check::Termination))
        {
            match graph.shortest_lasso(budget)? {
                // A lasso longer than the layers expanded might not be the shortest.
                Some(lasso) if is_final || lasso.len() <= self.layer + 1 => {
                    task.conclude_exactly(graph.system(), &[graph.trace_of_path(&lasso)?])?;
                }
                None if graph.is_complete() => task.conclude(true, Method::Explore),
                _ => {}
            }
        }
        self.states_at_last_cycle_search = graph.expanded();
        Ok(())
    }

    fn seek_ignorance(
        &mut self,
        tasks: &mut [Task],
        is_final: bool,
        budget: &Budget,
    ) -> Result<(), Error> {
        let graph = self.explorer.graph();
        for (player, search) in &mut self.searches {
            let is_own =
                |task: &&mut Task| task.player == Some(*player) && task.open_fact().is_some();
            let mut own: Vec<_> = tasks.iter_mut().filter(is_own).collect();
            follow_knowledge(
                search,
                &mut own,
                graph,
                EARLY_MEMBERS + graph.len() / 8,
                budget,
            )?;
            for task in own.iter_mut().filter(|_| graph.is_complete()) {
                let Some(fact) = task.open_fact() else {
                    continue;
                };
                if self.confusions.any(graph, *player, budget, |confusion| {
                    fact.is_settled_by(confusion, graph, *player)
                })? {
                    task.conclude(true, Method::Explore);
                }
            }
            if is_final {
                follow_knowledge(search, &mut own, graph, usize::MAX, budget)?;
            }
        }
        Ok(())
    }
}

impl Task {
    /// Going on past a trace that does not replay could end in a wrong "holds".
    fn conclude_exactly(&mut self, system: &System, traces: &[Trace]) -> Result<(), Error> {
        let is_confirmed = self.conclude_from(system, traces, Method::Explore)?;
        assert!(is_confirmed, "a trace of the state graph replays");
        Ok(())
    }
}

/// Looks for failures a round at a time, until the sets have `most` members or the graph ends.
fn follow_knowledge(
    search: &mut IgnoranceSearch,
    tasks: &mut [&mut Task],
    graph: &StateGraph,
    most: usize,
    budget: &Budget,
) -> Result<(), Error> {
    while tasks.iter().any(|task| task.is_open())
        && search.size() <= most
        && graph.covers(search.round() + 1)
    {
        search.advance(graph, budget)?;
        for task in tasks.iter_mut() {
            let Some(fact) = task.open_fact() else {
                continue;
            };
            if let Some(Ignorance(traces)) = search.find(fact, graph) {
                task.conclude_exactly(graph.system(), &traces)?;
            } else if search.is_exhausted() {
                task.conclude(true, Method::Explore);
            }
        }
    }
    Ok(())
}

impl Searcher for Exploring<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        self.turns += 1;
        // Each question gets a short turn first, so that a hard one starves no easy one.
        let has_formulas = tasks
            .iter()
            .any(|task| matches!(task.goal, Goal::Formula(_)));
        let mut outcome = Ok(());
        for fraction in [1.0 / (tasks.len() + 1) as f64, 1.0]
            .into_iter()
            .skip(usize::from(!has_formulas || tasks.len() == 1))
        {
            outcome = self.decide_checks(tasks, &budget.share(fraction));
            for (task, stages) in tasks
                .iter_mut()
                .zip(&mut self.stages)
                .filter(|(task, _)| task.is_open())
            {
                if let Goal::Formula(work) = &task.goal {
                    let decided = work.decide(
                        stages,
                        &mut self.explorer,
                        &mut self.confusions,
                        self.settings,
                        &mut task.outcome,
                        &budget.share(fraction),
                    );
                    outcome = most_hopeful(outcome, decided);
                }
            }
        }
        outcome
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let only_explorable = tasks
            .iter()
            .any(|task| task.is_open() && !task.suits_any_engine());
        match self.turns {
            _ if only_explorable => 100.0,
            0 => 5.0,
            _ => 2.0,
        }
    }

    fn extent(&self) -> Option<String> {
        let graph = self.explorer.graph();
        Some(match graph.rounds_covered().checked_sub(1) {
            _ if graph.is_complete() => format!("explored all {} states", grouped(graph.len())),
            Some(round) => format!(
                "explored {} states, all up to round {round}",
                grouped(graph.len())
            ),
            None => "explored nothing".to_owned(),
        })
    }
}

/// Invalid rules come first, and then a timeout, after which more time could help.
fn most_hopeful(first: Result<(), Error>, second: Result<(), Error>) -> Result<(), Error> {
    match (&first, &second) {
        (Err(Error::Invalid(_)), _) => first,
        (Ok(()), _) | (_, Err(Error::Invalid(_) | Error::Stopped(Stop::Timeout))) => second,
        _ => first,
    }
}
