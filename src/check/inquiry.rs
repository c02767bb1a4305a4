//! Turns a request into tasks, and picks the engines that work on them.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use hashbrown::HashMap;

use super::diagnosis::{Diagnostician, premises};
use super::engines::exploring::Exploring;
use super::engines::proving::Proving;
use super::engines::regressing::Regressing;
use super::engines::sampling::Sampling;
use super::engines::searching::Searching;
use super::engines::turns::{Engines, Shortcoming, take_turns};
use super::formula_work::FormulaWork;
use super::outcome::{Method, Outcome, Verdict};
use super::referee::Referee;
use super::request::{Check, Question, Request};
use super::task::{Lead, Subject, Task};
use crate::compile::Evaluation;
use crate::epistemic::Workings;
use crate::error::{Error, unless_stopped};
use crate::explore::Explorer;
use crate::formula::Query;
use crate::game::{Game, Information, PlayError, Playback, System, Trace};
use crate::gdl::{RoleId, Term};
use crate::infinite::Merged;
use crate::limits::{Budget, Stop};
use crate::session::{Engine, Session, Settings};
use crate::source::{Code, Diagnostic, Source};
use crate::why::Rulebook;

/// How long the rules behind failures, and the premises of what holds, may be looked into.
const EXPLAINING_TIME: Duration = Duration::from_secs(1);
const PREMISE_PLAYING_TIME: Duration = Duration::from_millis(50);

/// One request being answered.
#[derive(Clone)]
pub(super) struct Inquiry<'a> {
    pub(super) request: &'a Request,
    pub(super) settings: Settings,
    pub(super) referee: Arc<Referee>,
    /// Objects whose names matter to no task, so that states may be merged.
    pub(super) interchangeable: &'a [Term],
    pub(super) budget: &'a Budget,
}

impl Inquiry<'_> {
    pub(super) fn tasks(&self, game: &Game, questions: &[Question]) -> Vec<Task> {
        let mut tasks = Vec::new();
        for question in questions {
            match *question {
                Question::Formula(ref query) => {
                    let work = FormulaWork::of_query(query.clone(), self.request.after.clone());
                    tasks.push(self.formula_task(query, work));
                }
                Question::Lemma(ref query) => {
                    tasks.push(self.formula_task(query, FormulaWork::of_lemma(query.clone())))
                }
                Question::Check(check) => {
                    let players = match self.request.only_player {
                        _ if !check.is_for_each_player() => vec![None],
                        Some(player) => vec![Some(player)],
                        None => game.players().into_iter().map(Some).collect(),
                    };
                    tasks.extend(
                        players
                            .into_iter()
                            .map(|player| self.check_task(game, check, player)),
                    );
                }
            }
        }
        tasks
    }

    fn formula_task(&self, query: &Query, work: FormulaWork) -> Task {
        Task {
            lead: Lead::default(),
            subject: Subject::Formula(work.into()),
            player: None,
            outcome: Outcome {
                name: query.name.clone(),
                ..Outcome::unknown(query.text.clone(), None)
            },
            referee: Arc::clone(&self.referee),
        }
    }

    fn check_task(&self, game: &Game, check: Check, player: Option<RoleId>) -> Task {
        let role = player.map(|player| game.role(player));
        let has_formula =
            player.is_some_and(|own| check.formula(game, own, self.settings.view).is_some());
        let mut task = Task {
            lead: Lead::default(),
            subject: match player.filter(|_| has_formula) {
                Some(player) => Subject::Formula(FormulaWork::of_check(check, player).into()),
                None => Subject::Check(check),
            },
            player,
            outcome: Outcome::unknown(check.to_string(), role.cloned()),
            referee: Arc::clone(&self.referee),
        };

        // A player that sees every move knows the development, and so the state.
        let sees_all =
            game.information() == Information::Perfect && self.settings.engine != Engine::Playout;
        if sees_all && task.open_fact().is_some() {
            task.conclude(true, Method::PerfectInformation);
        }
        task
    }

    /// Gives each task its verdict, or the reason why it has none.
    pub(super) fn settle(&self, session: &mut Session, tasks: &mut [Task]) -> Result<(), Error> {
        let Shortcoming { reason, stopped } = match self.answer(session, tasks) {
            Err(Error::Stopped(stop)) => Shortcoming {
                reason: format!("the game was not ready to run: {stop}"),
                stopped: Some(stop),
            },
            decided => decided?,
        };
        for Task { outcome, lead, .. } in tasks {
            outcome.obstacle =
                (lead.obstacle.take()).filter(|_| outcome.verdict == Verdict::Unknown);
            outcome.leave_open(reason.clone(), stopped);
        }
        Ok(())
    }

    fn answer(&self, session: &mut Session, tasks: &mut [Task]) -> Result<Shortcoming, Error> {
        let queries = Vec::from_iter(tasks.iter().filter_map(Task::query).cloned());
        let queries = Vec::from_iter(&queries);
        let (settings, budget) = (&self.settings, self.budget);
        let system = session.system(&queries, Evaluation::up_to(settings.rounds), budget)?;
        if let Some(trace) = &self.request.after {
            self.require_legal(&system, trace)?;
        }
        self.prepare_formulas(session, &system, &queries, tasks)?;
        let shortcoming = if self.interchangeable.is_empty() || system.ground_game().is_none() {
            self.decide(session, &system, tasks)?
        } else {
            let merged = Merged::new(&system, self.interchangeable, budget)?;
            let shortcoming = self.decide(session, &merged.system(), tasks)?;
            (tasks.iter_mut()).try_for_each(|task| task.unmerge(&merged, &system))?;
            shortcoming
        };
        if !self.request.is_auxiliary && budget.check() != Err(Stop::Cancelled) {
            let explaining = budget.grace_of(EXPLAINING_TIME);
            unless_stopped(self.find_causes(&system, tasks, &explaining))?;
            if budget.check().is_ok() {
                unless_stopped(self.find_vacuity(session, tasks, &explaining))?;
            }
        }
        Ok(shortcoming)
    }

    fn needs_explaining(&self, task: &Task, verdict: Verdict) -> bool {
        task.outcome.verdict == verdict && self.request.expected != Some(verdict)
    }

    fn find_causes(
        &self,
        system: &System,
        tasks: &mut [Task],
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut failed = Vec::from_iter(
            tasks
                .iter_mut()
                .filter(|task| self.needs_explaining(task, Verdict::Fails)),
        );
        if failed.is_empty() {
            return Ok(());
        }
        // Explaining why there is no win takes longest.
        failed.sort_by_key(|task| task.outcome.exhibits().is_empty());
        let diagnostician = Diagnostician {
            system,
            rulebook: &Rulebook::new(system.game().rules(), budget)?,
            settings: &self.settings,
            budget,
        };
        (failed.into_iter())
            .try_for_each(|task| unless_stopped(diagnostician.diagnose(task)).map(drop))
    }

    fn find_vacuity(
        &self,
        session: &mut Session,
        tasks: &mut [Task],
        budget: &Budget,
    ) -> Result<(), Error> {
        let has_win = |task: &Task| {
            matches!(task.subject, Subject::Check(Check::Winnability))
                && task.outcome.verdict == Verdict::Holds
        };
        let has_ending = tasks.iter().any(has_win);
        let mut answers = HashMap::new();
        for task in tasks
            .iter_mut()
            .filter(|task| self.needs_explaining(task, Verdict::Holds))
        {
            let is_formula = task.query().is_some();
            for (denial, words) in premises(task)
                .into_iter()
                .filter(|_| is_formula || !has_ending)
            {
                let mut request = Request::auxiliary(denial).with_view(self.settings.view);
                request.after = self.request.after.clone().filter(|_| is_formula);
                // Checks share one premise. The words of a formula's may have other bindings elsewhere.
                let is_vacuous = match answers.get(&words).filter(|_| !is_formula) {
                    Some(&known) => known,
                    None => self.holds_quickly(session, &request, task.outcome.method, budget)?,
                };
                answers.insert(words.clone(), is_vacuous);
                task.outcome.vacuous = task.outcome.vacuous.take().or(is_vacuous.then_some(words));
            }
        }
        Ok(())
    }

    /// Most premises are true in some random play, which is the cheapest to find unless the verdict
    /// came from a graph that is still at hand.
    fn holds_quickly(
        &self,
        session: &mut Session,
        request: &Request,
        method: Option<Method>,
        budget: &Budget,
    ) -> Result<bool, Error> {
        let request = self
            .settings
            .rounds
            .into_iter()
            .fold(request.clone(), Request::with_rounds);
        if method == Some(Method::Explore) {
            let explored = session.check(&request.with_engine(Engine::Explore), budget)?;
            return Ok(explored.verdict() == Verdict::Holds);
        }
        let playing = budget.clone().with_timeout(PREMISE_PLAYING_TIME);
        let played = session.check(&request.clone().with_engine(Engine::Playout), &playing)?;
        Ok(played.verdict() == Verdict::Unknown
            && session
                .check(&request.with_engine(self.settings.engine), budget)?
                .verdict()
                == Verdict::Holds)
    }

    fn decide(
        &self,
        session: &mut Session,
        system: &System,
        tasks: &mut [Task],
    ) -> Result<Shortcoming, Error> {
        let (settings, budget) = (&self.settings, self.budget);
        let uses = |engine| settings.engine == Engine::Auto || settings.engine == engine;
        let detail = Exploring::detail_for(tasks);
        let mut explorer =
            uses(Engine::Explore).then(|| session.explored.resume(system, detail, settings.rounds));
        let has_checks = tasks.iter().any(|task| task.open_check().is_some());
        let lean = (settings.engine == Engine::Auto && has_checks)
            .then(|| system.without_records(budget))
            .transpose()?;
        let mut lean = lean
            .flatten()
            .map(|lean| (Explorer::new(&lean, detail), Workings::default()));
        let longest_play = OnceLock::new();
        let [mut playing, mut solving]: [Engines; 2] = Default::default();
        if let Some(explorer) = &mut explorer {
            playing.push(Box::new(Exploring::new(system, explorer, tasks, settings)));
        }
        if uses(Engine::Playout) {
            playing.push(Box::new(Sampling::new(system, settings)));
        }
        if let Some(lean) = &mut lean {
            playing.push(Box::new(Exploring::new(system, lean, tasks, settings)));
        }
        if let Some(game) = system.ground_game().filter(|_| uses(Engine::Induction)) {
            solving.push(Box::new(Proving::new(
                system,
                game,
                settings,
                &longest_play,
            )));
            solving.push(Box::new(Searching::new(
                system,
                game,
                settings,
                &longest_play,
            )));
        }

        let has_contests = uses(Engine::Regression) && tasks.iter().any(Task::is_contest);
        if let Some(game) = system.ground_game().filter(|_| has_contests) {
            solving.push(Box::new(Regressing::new(system, game, settings)));
        }

        for task in tasks.iter_mut() {
            if let Some(reason) = unsuitability(settings.engine, system, task) {
                (task.outcome).leave_open(format!("{reason}; try --engine auto"), None);
            }
        }
        let shortcoming = take_turns([playing, solving], tasks, budget)?;
        explorer
            .into_iter()
            .for_each(|(explorer, workings)| session.explored.keep(explorer, workings));
        Ok(shortcoming)
    }

    fn require_legal(&self, system: &System, trace: &Trace) -> Result<(), Error> {
        let refusal =
            |cause: String| Diagnostic::about_file(Code::Trace, cause, &Source::new("<trace>", ""));
        if trace.roles[..] != *system.game().roles() {
            return Err(refusal(
                "the trace is of a game with other roles, or another order of them".to_owned(),
            )
            .into());
        }
        match Playback::of(system, trace, self.budget) {
            Ok(_) => Ok(()),
            Err(PlayError::Failed(error)) => Err(error),
            Err(PlayError::Illegal(illegal)) => Err(refusal(illegal.to_string()).into()),
        }
    }

    fn prepare_formulas(
        &self,
        session: &Session,
        system: &System,
        queries: &[&Query],
        tasks: &mut [Task],
    ) -> Result<(), Error> {
        if !(tasks.iter()).any(|task| matches!(task.subject, Subject::Formula(_))) {
            return Ok(());
        }
        let written = queries
            .iter()
            .copied()
            .filter(|_| !self.request.is_auxiliary);
        let mut vocabulary = session.vocabulary(system, written);
        (vocabulary.iter_mut()).for_each(|own| own.represented = self.interchangeable.to_vec());
        // One formula that is slow to expand must leave time for the other questions.
        let share = if tasks.len() > 1 { 0.5 } else { 1.0 };
        for task in tasks {
            if let Subject::Formula(work) = &mut task.subject {
                self.budget.check()?;
                Arc::make_mut(work).prepare(
                    system.game(),
                    vocabulary.as_ref(),
                    &self.settings,
                    &mut task.outcome,
                    &self.budget.share(share),
                )?;
            }
        }
        Ok(())
    }
}

/// Why the chosen engine cannot even begin on a task.
fn unsuitability(engine: Engine, system: &System, task: &Task) -> Option<&'static str> {
    Some(match engine {
        Engine::Induction if system.game().rules().is_introspective() => {
            "induction supposes that a state decides the rules, but these depend on `knows`"
        }
        Engine::Regression if !task.is_contest() => {
            "regression takes only a coalition's `F`, `G` or `U` over formulas about the state"
        }
        Engine::Regression if system.ground_game().is_none() => {
            "regression needs a ground game, without programs or `knows`"
        }
        _ => return None,
    })
}
