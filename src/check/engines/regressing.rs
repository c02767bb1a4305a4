//! Verdicts on strategies from decision diagrams.

use std::sync::Arc;
use std::time::Duration;

use super::turns::Searcher;
use crate::check::outcome::{Guarantee, Method, Verdict};
use crate::check::scores::Scores;
use crate::check::task::{Subject, Task};
use crate::error::{Error, unless_stopped};
use crate::game::System;
use crate::ground::GroundGame;
use crate::limits::{Budget, Stop};
use crate::logic::Evidence;
use crate::regression::{Goal, Regression, Solution};
use crate::session::Settings;

/// Solving among all states gets so many nanoseconds at first, and then a part of all the work.
const FIRST_ALLOWANCE: u64 = if cfg!(test) { 100_000 } else { 30_000_000 };
const WORK_PER_ALLOWANCE: u64 = 4;
/// The tables of one operation can double at once.
const MEMORY: f64 = 0.6;

/// What is asked for one task.
struct Job {
    task: usize,
    goal: Goal,
    /// For a check that reports a guarantee: the lesser scores that are not ruled out, ascending.
    scores: Option<Vec<(i64, Goal)>>,
}

/// Among which states goals are solved.
#[derive(Clone, Copy)]
enum Scope {
    Everything,
    Rounds,
}

pub(in crate::check) struct Regressing<'a> {
    system: &'a System,
    game: &'a GroundGame,
    settings: &'a Settings,
    search: Option<(Regression<'a>, Vec<Job>)>,
    /// The work spent on finding rounds, and the readings of that at which each scope is next tried.
    spent: u64,
    everything_due: u64,
    rounds_due: u64,
}

impl<'a> Regressing<'a> {
    pub(in crate::check) fn new(
        system: &'a System,
        game: &'a GroundGame,
        settings: &'a Settings,
    ) -> Self {
        Self {
            system,
            game,
            settings,
            search: None,
            spent: 0,
            everything_due: 0,
            rounds_due: 0,
        }
    }

    fn job(&self, number: usize, task: &Task, budget: &Budget) -> Result<Option<Job>, Error> {
        let Subject::Formula(work) = &task.subject else {
            return Ok(None);
        };
        let Some((formulas, contest)) = work.contest() else {
            return Ok(None);
        };
        let mut job = Job {
            task: number,
            goal: Goal::new(formulas.clone().into(), contest),
            scores: None,
        };
        if let Some((check, player)) = work.unscored(&task.outcome) {
            let goals = self.game.roles[player.index()].goals.iter();
            let values = goals.map(|own| own.term.clone());
            let scores = Scores::new(check, player, values, self.system.game(), budget)?;
            let formulas = Arc::new(scores.formulas);
            let goals = scores.descending.into_iter().rev().map(|(score, own)| {
                Some((
                    score,
                    Goal::new(Arc::clone(&formulas), formulas.contest(own)?),
                ))
            });
            job.scores = goals.collect();
        }
        Ok(Some(job))
    }

    /// Settles what one scope allows.
    fn solve(&mut self, scope: Scope, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        let Some((search, jobs)) = &mut self.search else {
            return Ok(());
        };
        let solve = |search: &mut Regression, goal: &mut Goal| match scope {
            Scope::Everything => search.solve_everywhere(goal, budget).map(Some),
            Scope::Rounds => search.solve(goal, budget),
        };
        for job in jobs.iter_mut() {
            let task = &mut tasks[job.task];
            if task.outcome.verdict == Verdict::Unknown
                && let Some(solution) = solve(search, &mut job.goal)?
            {
                let (contest, mut evidence) = (&job.goal.contest, Evidence::default());
                let is_forced = matches!(solution, Solution::Forced(_));
                if let Solution::Forced(plan) = solution {
                    let whole = &budget.ignoring_work();
                    let strategy = search.strategy(&plan, &contest.group, self.system, whole);
                    evidence.strategy = unless_stopped(strategy)?.flatten();
                }
                task.conclude(is_forced != contest.is_negated, Method::Regression);
                task.outcome.evidence = evidence.into();
            }
        }
        for job in jobs {
            let outcome = &mut tasks[job.task].outcome;
            let Some(scores) = job.scores.as_mut().filter(|_| outcome.guaranteed.is_none()) else {
                continue;
            };
            outcome.guaranteed = match outcome.verdict {
                Verdict::Holds => Some(Guarantee::Score(100)),
                Verdict::Fails => best_score(scores, |goal| solve(search, goal))?,
                Verdict::Unknown => None,
            };
        }
        Ok(())
    }

    /// Solves if that is due, and finds one more round. It says whether there is more to find.
    fn advance(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<bool, Error> {
        if self.settings.rounds.is_none() && self.spent >= self.everything_due {
            let allowance = FIRST_ALLOWANCE.max(self.spent / WORK_PER_ALLOWANCE);
            let short = budget.clone().with_work(Duration::from_nanos(allowance));
            unless_stopped(self.solve(Scope::Everything, tasks, &short))?;
            self.everything_due = 4 * WORK_PER_ALLOWANCE * allowance;
        }
        let Some((search, _)) = &mut self.search else {
            return Ok(false);
        };
        let is_last = |search: &Regression| Some(search.depth()) == self.settings.rounds;
        let (deepened, work) = budget.weighing(|budget| match search {
            _ if search.is_whole() || is_last(search) || !tasks.iter().any(Task::is_contest) => {
                Ok(())
            }
            _ => search.deepen(budget),
        });
        budget.report("regressing", search.depth() as u64, "rounds");
        self.spent += work;
        let (is_whole, is_last) = (search.is_whole(), is_last(search));
        if is_whole || is_last || deepened.is_err() || self.spent >= self.rounds_due {
            let (solved, work) = budget.weighing(|own| self.solve(Scope::Rounds, tasks, own));
            self.rounds_due = self.spent + work / 2;
            solved?;
        }
        deepened?;
        if is_last && tasks.iter().any(Task::is_contest) {
            return Err(Stop::Rounds.into());
        }
        Ok(!is_whole)
    }
}

/// The best of some ascending scores that can be forced, if it can be told. It halves their range,
/// and drops those that are ruled out.
fn best_score(
    scores: &mut Vec<(i64, Goal)>,
    mut solve: impl FnMut(&mut Goal) -> Result<Option<Solution>, Stop>,
) -> Result<Option<Guarantee>, Stop> {
    let mut forced = 0;
    while forced < scores.len() {
        let middle = forced.midpoint(scores.len());
        match solve(&mut scores[middle].1)? {
            Some(Solution::Forced(_)) => forced = middle + 1,
            Some(Solution::Preventable) => scores.truncate(middle),
            None => return Ok(None),
        }
    }
    Ok(Some(
        scores
            .last()
            .map_or(Guarantee::Nothing, |own| Guarantee::Score(own.0)),
    ))
}

impl Searcher for Regressing<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        // A step that is cut short must begin again, so it may outlast its turn.
        let whole = &budget.ignoring_work().share_memory(MEMORY);
        if self.search.is_none() && tasks.iter().any(Task::is_contest) {
            let mut jobs = Vec::new();
            for (number, task) in tasks.iter().enumerate() {
                jobs.extend(self.job(number, task, whole)?);
            }
            let lesser = jobs.iter().flat_map(|job| job.scores.iter().flatten());
            let goals = (jobs.iter().map(|job| &job.goal)).chain(lesser.map(|(_, own)| own));
            self.search = Regression::new(self.game, goals, whole)?.map(|own| (own, jobs));
        }
        while tasks.iter().any(Task::is_contest) && self.advance(tasks, whole)? {
            budget.check()?;
        }
        Ok(())
    }

    fn weight(&self, _: &[Task]) -> f64 {
        6.0
    }

    fn name(&self) -> &'static str {
        "regressing"
    }

    fn extent(&self) -> Option<String> {
        let depth = self.search.as_ref()?.0.depth();
        Some(format!(
            "regression over the first {depth} rounds found no answer"
        ))
    }
}
