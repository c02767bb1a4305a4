//! The open questions about one game, and the sharing of time among the engines.

use std::time::Duration;

use super::by_exploring::Exploring;
use super::by_formula::FormulaWork;
use super::by_induction::Proving;
use super::by_playout::Sampling;
use super::outcome::{Method, Outcome, Verdict};
use super::request::{Agenda, Check, Engine, Question, Settings};
use super::witness::confirm;
use crate::error::Error;
use crate::explore::{Evaluation, Information, System, Trace};
use crate::gdl::Diagnostic;
use crate::golog::Setup;
use crate::ground::RoleId;
use crate::limits::{Budget, Stop};
use crate::logic::{Query, Vocabulary};

/// The length of a turn of weight 1 in the first pass. It doubles with each pass.
const FIRST_TURN: Duration = Duration::from_millis(250);

pub(super) enum Goal {
    Check(Check),
    Formula(Box<FormulaWork>),
}

pub(super) struct Task {
    pub(super) goal: Goal,
    pub(super) player: Option<RoleId>,
    pub(super) outcome: Outcome,
}

impl Task {
    pub(super) fn is_open(&self) -> bool {
        match &self.goal {
            Goal::Check(_) => self.outcome.verdict == Verdict::Unknown,
            Goal::Formula(work) => {
                self.outcome.verdict == Verdict::Unknown || work.wants_score(&self.outcome)
            }
        }
    }

    /// The named check, while it is undecided.
    pub(super) fn open_check(&self) -> Option<Check> {
        if let Goal::Check(check) = self.goal {
            self.is_open().then_some(check)
        } else {
            None
        }
    }

    pub(super) fn conclude(&mut self, holds: bool, method: Method) {
        (self.outcome.verdict, self.outcome.method) = (holds.into(), Some(method));
    }

    /// Concludes from traces if replaying them shows the verdict, and says whether it did.
    pub(super) fn conclude_from(
        &mut self,
        system: &System,
        traces: &[Trace],
        method: Method,
    ) -> Result<bool, Error> {
        let Some((exhibits, reason)) = confirm(system, self, traces)? else {
            return Ok(false);
        };
        self.conclude(self.open_check() == Some(Check::Winnability), method);
        (self.outcome.evidence.exhibits, self.outcome.reason) = (exhibits, Some(reason));
        Ok(true)
    }

    /// Whether it is open, and of a kind that needs no state graph.
    pub(super) fn suits_any_engine(&self) -> bool {
        self.is_open() && !matches!(&self.goal, Goal::Formula(work) if work.violation().is_none())
    }
}

/// A way of deciding tasks that can be stopped and taken up again.
pub(super) trait Searcher {
    /// Works until it can do no more, or the budget ends.
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error>;

    /// Its share of the time, when it has to share.
    fn weight(&self, tasks: &[Task]) -> f64;

    /// How far it has come.
    fn extent(&self) -> Option<String>;
}

/// Answers an agenda. `warn` hears of atoms that can never be true.
pub(crate) fn run(
    setup: &Setup,
    agenda: &Agenda,
    budget: &Budget,
    warn: impl FnMut(Diagnostic),
) -> Result<Vec<Outcome>, Error> {
    let mut tasks = tasks_of(setup, agenda)?;
    let explanation = match decide(setup, agenda, &mut tasks, budget, warn) {
        Ok(explanation) => explanation,
        Err(Error::Stopped(stop)) => format!("the game was not ready to run: {stop}"),
        Err(invalid) => return Err(invalid),
    };
    let finish = |Task { mut outcome, .. }| {
        if outcome.verdict == Verdict::Unknown {
            outcome.reason.get_or_insert_with(|| explanation.clone());
        }
        outcome
    };
    Ok(tasks.into_iter().map(finish).collect())
}

fn tasks_of(
    setup: &Setup,
    Agenda {
        questions,
        settings,
    }: &Agenda,
) -> Result<Vec<Task>, Diagnostic> {
    let game = &setup.game;
    let mut tasks = Vec::new();
    for question in questions {
        let check = match question {
            Question::Check(check) => *check,
            Question::Formula(query) => {
                let outcome = Outcome {
                    name: query.name.clone(),
                    ..Outcome::unknown(query.text.clone(), None)
                };
                let work = FormulaWork::new(query.clone(), None, settings.after.clone());
                tasks.push(Task {
                    goal: Goal::Formula(work.into()),
                    player: None,
                    outcome,
                });
                continue;
            }
        };
        let players = if check.is_for_each_player() {
            game.players().into_iter().map(Some).collect()
        } else {
            vec![None]
        };
        for player in players.into_iter().filter(|player| {
            settings
                .only_player
                .is_none_or(|only| *player == Some(only))
        }) {
            let role = player.map(|player| game.role(player));
            let goal = match role.and_then(|role| Some((role, check.formula(role, settings.view)?)))
            {
                Some((role, text)) => Goal::Formula(
                    FormulaWork::new(
                        Query::parse(&text, game)?,
                        check.forcing(role).zip(player),
                        None,
                    )
                    .into(),
                ),
                None => Goal::Check(check),
            };
            let mut task = Task {
                goal,
                player,
                outcome: Outcome::unknown(check.to_string(), role.cloned()),
            };
            let sees_all =
                game.information() == Information::Perfect && settings.engine != Engine::Playout;
            if sees_all && task.open_check().and_then(Check::fact).is_some() {
                task.conclude(true, Method::PerfectInformation);
            }
            tasks.push(task);
        }
    }
    Ok(tasks)
}

/// Runs the engines, and returns what to say of the tasks that stay open.
fn decide(
    setup: &Setup,
    agenda: &Agenda,
    tasks: &mut [Task],
    budget: &Budget,
    mut warn: impl FnMut(Diagnostic),
) -> Result<String, Error> {
    let queries = || {
        agenda.questions.iter().filter_map(|question| {
            if let Question::Formula(query) = question {
                Some(query)
            } else {
                None
            }
        })
    };
    let watched: Vec<_> = queries()
        .flat_map(|query| query.relations.clone())
        .collect();
    let system = setup.system(&watched, Evaluation::Fastest, budget)?;
    if tasks
        .iter()
        .any(|task| matches!(task.goal, Goal::Formula(_)))
    {
        let vocabulary = Vocabulary::new(&system);
        vocabulary
            .iter()
            .flat_map(|known| queries().flat_map(|query| known.warnings(query)))
            .for_each(&mut warn);
        for task in tasks.iter_mut() {
            if let Goal::Formula(work) = &mut task.goal {
                work.prepare(
                    &system,
                    vocabulary.as_ref(),
                    &agenda.settings,
                    &mut task.outcome,
                    budget,
                )?;
            }
        }
    }
    take_turns(searchers(&system, tasks, &agenda.settings), tasks, budget)
}

fn searchers<'a>(
    system: &'a System,
    tasks: &[Task],
    settings: &'a Settings,
) -> Vec<Box<dyn Searcher + 'a>> {
    let uses = |engine| settings.engine == Engine::Auto || settings.engine == engine;
    let mut searchers: Vec<Box<dyn Searcher>> = Vec::new();
    if uses(Engine::Explore) {
        searchers.push(Box::new(Exploring::new(system, tasks, settings)));
    }
    if uses(Engine::Playout) {
        searchers.push(Box::new(Sampling::new(system, settings)));
    }
    if let Some(machine) = system.compiled().filter(|_| uses(Engine::Induction)) {
        searchers.push(Box::new(Proving::new(system, machine.game(), settings)));
    }
    searchers
}

fn take_turns(
    mut searchers: Vec<Box<dyn Searcher + '_>>,
    tasks: &mut [Task],
    budget: &Budget,
) -> Result<String, Error> {
    let mut extents = Vec::new();
    let mut last_stop = None;
    let mut turn = FIRST_TURN;
    while !searchers.is_empty() && tasks.iter().any(Task::is_open) {
        let mut number = 0;
        while number < searchers.len() && tasks.iter().any(Task::is_open) {
            let total: f64 = searchers[number..]
                .iter()
                .map(|searcher| searcher.weight(tasks))
                .sum();
            let (weight, is_alone) = (searchers[number].weight(tasks), searchers.len() == 1);
            let share = if is_alone {
                budget.clone()
            } else {
                budget
                    .share(weight / total)
                    .with_timeout(turn.mul_f64(weight))
            };
            match searchers[number].work(tasks, &share) {
                Err(Error::Stopped(Stop::Timeout)) if budget.check().is_ok() => number += 1,
                Err(Error::Invalid(diagnostics)) => return Err(diagnostics.into()),
                finished => {
                    let stop = finished.err().and_then(|error| {
                        if let Error::Stopped(stop) = error {
                            Some(stop)
                        } else {
                            None
                        }
                    });
                    last_stop = stop.or(last_stop);
                    // Dropping it frees its memory for the others.
                    extents.extend(searchers.remove(number).extent());
                }
            }
        }
        turn = turn.saturating_mul(2).min(Duration::from_secs(3600));
    }
    extents.push(last_stop.map_or(
        "this engine cannot decide it; try --engine auto".to_owned(),
        |stop| stop.to_string(),
    ));
    Ok(extents.join("; "))
}
