//! Verdicts from the state graph.

use std::collections::VecDeque;
use std::time::Duration;

use hashbrown::HashMap;

use super::turns::{LONGEST_TURN, Searcher};
use crate::check::formula_work::{Headway, Workshop};
use crate::check::outcome::Method;
use crate::check::request::Check;
use crate::check::task::{Subject, Task};
use crate::check::witness::goal_fault;
use crate::epistemic::{Ignorance, IgnoranceSearch, Workings};
use crate::error::Error;
use crate::explore::{Detail, Explorer, ProfileId, StateGraph, StateId};
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::session::Settings;
use crate::wording::grouped;

/// While the graph grows, knowledge sets are followed until they have this many members in all,
/// and one more for every few states.
const EARLY_MEMBERS: usize = if cfg!(test) { 3 } else { 5_000 };

/// A graph of this size whose layers still double is unlikely to be finished.
const MANY_STATES: usize = 1_000_000;

/// The work that each question gets at first. What is cut short begins again, so it grows fast.
const FIRST_ALLOWANCE: Duration = Duration::from_micros(if cfg!(test) { 40 } else { 40_000 });
const ALLOWANCE_GROWTH: u32 = 4;

/// What takes turns within exploring.
enum Job {
    /// All the named checks, which share one sweep.
    Checks,
    /// The formula of a task.
    Formula(usize, Headway),
}

pub(in crate::check) struct Exploring<'a> {
    /// The game itself, on which plays are replayed.
    system: &'a System,
    /// Whether the graph is that of the game [without its records](System::without_records).
    is_lean: bool,
    settings: &'a Settings,
    explorer: &'a mut Explorer,
    /// The next layer to expand.
    layer: usize,
    profiles_seen: usize,
    states_at_last_cycle_search: usize,
    doubts: Vec<Doubts>,
    workings: &'a mut Workings,
    /// Each with the work that it gets next.
    jobs: VecDeque<(Job, Duration)>,
    /// What ended a job for good.
    stopped: Option<Stop>,
    /// How many turns it has been given.
    turns: usize,
}

impl<'a> Exploring<'a> {
    /// How much of the graph some tasks need.
    pub(in crate::check) fn detail_for(tasks: &[Task]) -> Detail {
        let needs_labels =
            |task: &Task| matches!(task.subject, Subject::Formula(_)) || task.open_fact().is_some();
        if tasks.iter().any(needs_labels) {
            Detail::Full
        } else {
            Detail::Traces
        }
    }

    /// The explorer may have come some way already.
    pub(in crate::check) fn new(
        system: &'a System,
        (explorer, workings): &'a mut (Explorer, Workings),
        tasks: &[Task],
        settings: &'a Settings,
    ) -> Self {
        let is_lean = !explorer.graph().system().packs_like(system);
        let formulas = tasks
            .iter()
            .enumerate()
            .filter_map(|(number, task)| match &task.subject {
                Subject::Formula(work) if !is_lean => Some(Job::Formula(number, work.start()?)),
                _ => None,
            });
        let jobs = [Job::Checks].into_iter().chain(formulas);
        Self {
            system,
            is_lean,
            settings,
            explorer,
            layer: 0,
            profiles_seen: 0,
            states_at_last_cycle_search: 0,
            doubts: system
                .game()
                .players()
                .into_iter()
                .map(|player| Doubts {
                    player,
                    search: IgnoranceSearch::new(player),
                    // Round 0 has one development.
                    is_examined: true,
                })
                .collect(),
            workings,
            jobs: jobs.map(|job| (job, FIRST_ALLOWANCE)).collect(),
            stopped: None,
            turns: 0,
        }
    }

    fn advance(&mut self, job: &mut Job, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        let Job::Formula(number, headway) = job else {
            return self.decide_checks(tasks, budget);
        };
        let task = &mut tasks[*number];
        let mut workshop = Workshop {
            explorer: self.explorer,
            workings: self.workings,
            settings: self.settings,
            referee: &task.referee,
            budget,
        };
        match &task.subject {
            Subject::Formula(work) => work.decide(headway, &mut workshop, &mut task.outcome),
            Subject::Check(_) => Ok(()),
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
                Some(profile) => {
                    task.referee.budget.check()?;
                    let trace = graph.trace_to(graph.first_state(profile), &task.referee.budget)?;
                    task.conclude_from(self.system, &[trace], Method::Explore)?;
                }
                None if graph.is_complete() => task.conclude_unreachable(Method::Explore),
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
                Some(lasso) if !self.is_lean && (is_final || lasso.len() <= self.layer + 1) => {
                    task.conclude_from(
                        self.system,
                        &[graph.trace_of_path(&lasso, &task.referee.budget)?],
                        Method::Explore,
                    )?;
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
        let mut by_player: HashMap<RoleId, Vec<&mut Task>> = HashMap::new();
        for task in tasks.iter_mut().filter(|task| task.open_fact().is_some()) {
            if let Some(player) = task.player {
                by_player.entry(player).or_default().push(task);
            }
        }
        for doubts in &mut self.doubts {
            let player = doubts.player;
            let Some(own) = by_player.get_mut(&player) else {
                continue;
            };
            budget.check()?;
            doubts.follow(
                own,
                self.system,
                graph,
                EARLY_MEMBERS + graph.len() / 8,
                budget,
            )?;
            for task in own.iter_mut().filter(|_| graph.is_complete()) {
                let Some(fact) = task.open_fact() else {
                    continue;
                };
                if self
                    .workings
                    .confusions
                    .any(graph, player, budget, |confusion| {
                        fact.is_settled_by(confusion, graph, player)
                    })?
                {
                    task.conclude(true, Method::Explore);
                }
            }
            if is_final {
                doubts.follow(own, self.system, graph, usize::MAX, budget)?;
            }
        }
        Ok(())
    }
}

/// One player's knowledge sets.
struct Doubts {
    player: RoleId,
    search: IgnoranceSearch,
    /// Whether the search's current round has been looked at. A limit can come in between, and
    /// going on past a round that was not could end in a wrong "holds".
    is_examined: bool,
}

impl Doubts {
    /// Looks for failures a round at a time, until the sets have `most` members or the graph ends.
    fn follow(
        &mut self,
        tasks: &mut [&mut Task],
        system: &System,
        graph: &StateGraph,
        most: usize,
        budget: &Budget,
    ) -> Result<(), Error> {
        while tasks.iter().any(|task| task.is_open()) {
            if self.is_examined {
                if self.search.size() > most || !graph.covers(self.search.round() + 1) {
                    break;
                }
                self.search.advance(graph, budget)?;
                self.is_examined = false;
            }
            for task in tasks.iter_mut() {
                let Some(fact) = task.open_fact() else {
                    continue;
                };
                if let Some(Ignorance(traces)) = self.search.find(fact, graph) {
                    task.conclude_from(system, &traces, Method::Explore)?;
                } else if self.search.is_exhausted() {
                    task.conclude(true, Method::Explore);
                }
            }
            self.is_examined = true;
        }
        Ok(())
    }
}

impl Searcher for Exploring<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        self.turns += 1;
        self.jobs.retain(|(job, _)| job.is_open(tasks));
        while let Some((mut job, allowance)) = self.jobs.pop_front() {
            // No job may starve another, nor a formula its own shortcut.
            let has_shortcut = matches!(&job, Job::Formula(_, own) if own.shortcut.is_some());
            let share = match self.jobs.len() {
                0 if !has_shortcut => budget.clone(),
                0 => budget.clone().with_work(allowance),
                _ => budget.share(0.5).with_work(allowance),
            };
            match self.advance(&mut job, tasks, &share) {
                Err(Error::Stopped(Stop::Timeout)) => {
                    let longer = allowance.saturating_mul(ALLOWANCE_GROWTH).min(LONGEST_TURN);
                    self.jobs.push_back((job, longer));
                    if budget.check() == Err(Stop::Timeout) {
                        return Err(Stop::Timeout.into());
                    }
                }
                Err(Error::Stopped(stop)) => self.stopped = self.stopped.or(Some(stop)),
                worked => worked?,
            }
        }
        self.stopped.map_or(Ok(()), |stop| Err(stop.into()))
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let has_own = (tasks.iter()).any(|task| task.is_open() && !task.suits_any_engine());
        let has_doubts = tasks.iter().any(|task| task.doubt().is_some());
        let graph = self.explorer.graph();
        let newest = graph.depth(StateId::new(graph.expanded().min(graph.len() - 1)));
        let [older, newer] =
            [1, 0].map(|back| graph.layer_range(newest.saturating_sub(back)).len());
        let is_exploding = !graph.is_complete() && graph.len() > MANY_STATES && newer > 2 * older;
        let may_regress = |task: &Task| task.is_contest() && self.system.ground_game().is_some();
        let is_helped = (tasks.iter()).any(|task| task.suits_any_engine() || may_regress(task));
        match self.turns {
            _ if !is_helped => 10_000.0,
            0 => 6.0,
            _ if is_exploding && !has_own => 0.3,
            // An evaluation that is cut short must begin again.
            turns if (has_own || has_doubts) && !self.is_lean => {
                6.0 * 2_f64.powi(turns.min(5) as i32)
            }
            _ => 6.0,
        }
    }

    fn name(&self) -> &'static str {
        "exploring"
    }

    fn release(&mut self) {
        *self.workings = Workings::default();
        *self.explorer = Explorer::new(self.explorer.graph().system(), self.explorer.detail());
    }

    fn extent(&self) -> Option<String> {
        let graph = Some(self.explorer.graph()).filter(|_| !self.is_lean)?;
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

impl Job {
    fn is_open(&self, tasks: &[Task]) -> bool {
        match self {
            Self::Checks => tasks.iter().any(|task| task.open_check().is_some()),
            Self::Formula(number, _) => tasks[*number].is_open(),
        }
    }
}
