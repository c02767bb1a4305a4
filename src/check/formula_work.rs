//! Verdicts of formulas.

use std::sync::Arc;

use super::forgetting::forgetting;
use super::outcome::{Guarantee, Method, Outcome, Verdict};
use super::referee::Referee;
use super::request::Check;
use super::scores::Scores;
use crate::epistemic::{Fact, Points, Workings};
use crate::error::{Error, unless_stopped};
use crate::explore::Explorer;
use crate::formula::{Contest, FormulaId, Formulas, Instantiator, Query, Vocabulary};
use crate::game::{Game, Information, Trace, View};
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};
use crate::logic::{Attempt, Evaluator, Evidence, Precision, Shortfall, Stages};
use crate::session::Settings;
use crate::source::{Code, Diagnostic};

/// The parts of the work and of the memory that exploring ahead for a shortcut may take.
const SHORTCUT_WORK: f64 = 0.85;
const SHORTCUT_MEMORY: f64 = 0.5;
/// The bounds take time linear in the states times the parts of a formula. Up to this many, they
/// run to their end, since what is cut short must begin again.
const SHORT_BOUNDS: usize = if cfg!(test) { 200 } else { 100_000_000 };

#[derive(Clone)]
pub(super) struct FormulaWork {
    origin: Origin,
    after: Option<Trace>,
    ground: Option<Ground>,
    /// Whether proofs may assume it once it holds.
    pub(super) is_lemma: bool,
}

#[derive(Clone)]
enum Origin {
    Asked(Query),
    /// A named check for a player, which is read only once the budget is running.
    Check(Check, RoleId),
}

/// What deciding a formula draws on.
pub(super) struct Workshop<'a> {
    pub(super) explorer: &'a mut Explorer,
    pub(super) workings: &'a mut Workings,
    pub(super) settings: &'a Settings,
    pub(super) referee: &'a Referee,
    pub(super) budget: &'a Budget,
}

/// A formula over the game's terms.
#[derive(Clone)]
struct Ground {
    formulas: Formulas,
    /// Its conjuncts, each decided on its own.
    parts: Vec<FormulaId>,
    /// What decides it by coming about, if other engines can look for that.
    sought: Option<FormulaId>,
    /// Whether it then holds, being `E F φ`, where an invariant would fail.
    is_existential: bool,
    start: Headway,
}

/// How far exploring has come with a formula.
#[derive(Clone)]
pub(super) struct Headway {
    stages: Stages,
    /// What is still to be tried once the graph is whole.
    pub(super) shortcut: Option<Shortcut>,
}

/// A quick way to a verdict that needs the whole graph.
#[derive(Clone, Copy)]
pub(super) enum Shortcut {
    /// The cheap bounds on knowledge with perfect recall.
    Bounds,
    /// One pass for a named check, if the player goes by its last observation.
    LastObservation(Fact, RoleId),
}

impl FormulaWork {
    pub(super) fn of_query(query: Query, after: Option<Trace>) -> Self {
        Self {
            origin: Origin::Asked(query),
            after,
            ground: None,
            is_lemma: false,
        }
    }

    /// The query is `G φ`, for the lemma φ.
    pub(super) fn of_lemma(query: Query) -> Self {
        Self {
            is_lemma: true,
            ..Self::of_query(query, None)
        }
    }

    /// For a check that has a [formula](Check::formula).
    pub(super) fn of_check(check: Check, player: RoleId) -> Self {
        Self {
            origin: Origin::Check(check, player),
            after: None,
            ground: None,
            is_lemma: false,
        }
    }

    /// The named check that it decides, if it is one.
    pub(super) fn check(&self) -> Option<Check> {
        match self.origin {
            Origin::Check(check, _) => Some(check),
            Origin::Asked(_) => None,
        }
    }

    /// The formula, if a user asked it.
    pub(super) fn query(&self) -> Option<&Query> {
        match &self.origin {
            Origin::Asked(query) => Some(query),
            Origin::Check(..) => None,
        }
    }

    pub(super) fn formulas(&self) -> Option<&Formulas> {
        self.ground.as_ref().map(|ground| &ground.formulas)
    }

    /// Instantiates the formula. If a limit prevents that, the outcome says so.
    pub(super) fn prepare(
        &mut self,
        game: &Game,
        vocabulary: Option<&Vocabulary>,
        settings: &Settings,
        outcome: &mut Outcome,
        budget: &Budget,
    ) -> Result<(), Error> {
        let query = match &self.origin {
            Origin::Asked(query) => query,
            &Origin::Check(check, player) => {
                let text = check.formula(game, player, settings.view);
                &Query::parse(&text.unwrap_or_default(), game)?
            }
        };
        let mut instantiator = Instantiator::new(game, vocabulary, settings.view, budget);
        match instantiator.instantiate(&query.ast, &query.source) {
            Ok(formula) => {
                let lookahead = instantiator.formulas.traits(formula).lookahead;
                let stages = Stages::new(
                    self.after.as_ref().map_or(0, Trace::round),
                    lookahead,
                    settings.rounds,
                );
                let mut formulas = instantiator.formulas;
                let violation = formulas.violation_of_invariant(formula);
                let is_about_state =
                    violation.is_some_and(|bad| formulas.traits(bad).is_about_state());
                if self.is_lemma && !is_about_state {
                    let refusal = Diagnostic::error(
                        Code::Formula,
                        "a lemma must be about one state",
                        &query.source,
                        query.ast.span,
                    );
                    return Err(refusal
                        .with_hint("leave out `G`, and use no other operator of time or knowledge")
                        .into());
                }
                outcome.observers = formulas.knowers(formula).into_iter().collect();
                let (has_recall, sees_all) = (
                    settings.view == View::Spr,
                    game.information() == Information::Perfect,
                );
                let violation = match violation {
                    Some(bad) if has_recall && sees_all => formulas.without_knowledge(bad),
                    other => other.filter(|_| has_recall || is_about_state),
                };
                let shortcut = match (&self.origin, settings.view) {
                    (&Origin::Check(check, player), View::Obs) => {
                        (check.fact()).map(|fact| Shortcut::LastObservation(fact, player))
                    }
                    _ => Some(Shortcut::Bounds)
                        .filter(|_| has_recall && !sees_all && !outcome.observers.is_empty()),
                };
                let example = formulas.example_of(formula);
                self.ground = Some(Ground {
                    sought: violation.or(example),
                    is_existential: violation.is_none() && example.is_some(),
                    parts: formulas.split_by_knowers(formula),
                    formulas,
                    start: Headway {
                        stages,
                        shortcut: shortcut.filter(|_| settings.rounds.is_none()),
                    },
                });
            }
            Err(stop @ Stop::Ungrounded) => outcome.leave_open(stop.to_string(), Some(stop)),
            Err(stop) => outcome.leave_open(
                format!("its quantifiers were not expanded: {stop}"),
                Some(stop),
            ),
        }
        Ok(())
    }

    /// For a check that reports a guaranteed score and has none yet: it, and its player.
    pub(super) fn unscored(&self, outcome: &Outcome) -> Option<(Check, RoleId)> {
        match self.origin {
            Origin::Check(check, player) if check.is_scored() && outcome.guaranteed.is_none() => {
                Some((check, player))
            }
            _ => None,
        }
    }

    pub(super) fn wants_score(&self, outcome: &Outcome) -> bool {
        self.unscored(outcome).is_some()
    }

    /// What other engines can look for: `!φ` for `G φ`, and φ for `E F φ`, if φ has no operator of time.
    pub(super) fn sought(&self) -> Option<(&Formulas, FormulaId)> {
        let ground = self.ground.as_ref().filter(|_| self.after.is_none())?;
        Some((&ground.formulas, ground.sought?))
    }

    pub(super) fn is_existential(&self) -> bool {
        (self.ground.as_ref()).is_some_and(|ground| ground.is_existential)
    }

    /// The formula, if it is one that regression takes.
    pub(super) fn contest(&self) -> Option<(&Formulas, Contest)> {
        let ground = self.ground.as_ref().filter(|_| self.after.is_none())?;
        let [whole] = ground.parts[..] else {
            return None;
        };
        Some((&ground.formulas, ground.formulas.contest(whole)?))
    }

    /// Where exploring starts, unless the formula could not be prepared.
    pub(super) fn start(&self) -> Option<Headway> {
        self.ground.as_ref().map(|ground| ground.start.clone())
    }

    /// A part of the graph can take far more work than a shortcut takes on the whole. So until that
    /// has been tried, most of the work goes into finishing the graph.
    fn evaluate(
        &self,
        ground: &Ground,
        headway: &mut Headway,
        workshop: &mut Workshop,
    ) -> Result<(bool, Evidence), Error> {
        let (view, explaining) = (workshop.settings.view, &workshop.referee.budget);
        let (explorer, budget) = (&mut *workshop.explorer, workshop.budget);
        let mut attempt = |points: Points, precision| {
            self.attempt(
                ground,
                points,
                workshop.workings,
                precision,
                view,
                explaining,
            )
        };
        if let Some(shortcut) = headway.shortcut {
            let ahead = &budget.share(SHORTCUT_WORK).share_memory(SHORTCUT_MEMORY);
            let tried = explorer.explore_to(None, ahead).and_then(|()| {
                let graph = explorer.graph();
                let Shortcut::LastObservation(fact, player) = shortcut else {
                    let whole = ahead.ignoring_work();
                    let is_short = graph.len() * ground.formulas.len() <= SHORT_BOUNDS;
                    let budget = if is_short { &whole } else { ahead };
                    let points = Points::new(graph, graph.rounds_covered(), budget)?;
                    return attempt(points, Precision::Bounds);
                };
                let Some(pair) = fact.forgotten(graph, player, &ahead.ignoring_work())? else {
                    return Ok(Attempt::Settled((true, Evidence::default())));
                };
                let shown = forgetting(
                    graph.system(),
                    &ground.formulas,
                    fact,
                    player,
                    pair,
                    explaining,
                )?;
                Ok(Attempt::Settled((false, shown)))
            });
            match tried {
                Ok(Attempt::Settled(answer)) => return Ok(answer),
                Err(Error::Stopped(Stop::Timeout)) => {}
                Ok(Attempt::Open(_)) | Err(Error::Stopped(Stop::Memory | Stop::Capacity)) => {
                    headway.shortcut = None;
                }
                Err(error) => return Err(error),
            }
        }
        (headway.stages).run(explorer, budget, |points| attempt(points, Precision::Exact))
    }

    pub(super) fn decide(
        &self,
        headway: &mut Headway,
        workshop: &mut Workshop,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        let Some(ground) = self.ground.as_ref().filter(|_| outcome.reason.is_none()) else {
            return Ok(());
        };
        if outcome.verdict == Verdict::Unknown {
            let (view, referee) = (workshop.settings.view, workshop.referee);
            let (holds, mut evidence) = match self.evaluate(ground, headway, workshop) {
                Err(Error::Stopped(stop @ Stop::Undecided)) => {
                    outcome.leave_open(stop.to_string(), Some(stop));
                    return Ok(());
                }
                found => found?,
            };
            let system = workshop.explorer.graph().system();
            let replayed =
                referee.confirm_formula(system, &ground.formulas, &evidence.exhibits, view);
            // A verdict stands even if the limits leave no room for its evidence.
            // That a player cannot win has no play to show.
            let is_lost = !holds && self.check().is_some_and(Check::is_about_winning);
            if unless_stopped(replayed)?.is_none() || is_lost {
                evidence.exhibits.clear();
            }
            (outcome.verdict, outcome.method) = (holds.into(), Some(Method::Explore));
            outcome.evidence = Arc::new(evidence);
        }
        match self.unscored(outcome) {
            Some((check, player)) => workshop.guarantee(check, player, outcome),
            None => Ok(()),
        }
    }

    /// Of the parts that fail at this stage, the one that fails earliest gives the evidence.
    fn attempt<'a>(
        &self,
        ground: &'a Ground,
        points: Points<'a>,
        workings: &mut Workings,
        precision: Precision,
        view: View,
        explaining: &'a Budget,
    ) -> Result<Attempt<(bool, Evidence)>, Error> {
        let (mut settled, mut open) = (Vec::new(), None);
        let mut unused = Some(points);
        for (position, &part) in ground.parts.iter().enumerate() {
            let Some(points) = unused.take() else { break };
            unused = (position + 1 < ground.parts.len())
                .then(|| points.afresh())
                .transpose()?;
            let mut evaluator =
                Evaluator::new(points, &ground.formulas, view).with_precision(precision);
            evaluator.points.workings = std::mem::take(workings);
            let verdict = evaluator.verdict_after(part, self.after.as_ref());
            *workings = std::mem::take(&mut evaluator.points.workings);
            // The bounds might show a later failure than the earliest.
            let verdict = verdict?.filter(|(holds, _)| *holds || precision == Precision::Exact);
            let Some((holds, arrows)) = verdict else {
                open = open.max(Some(Shortfall::of(&evaluator.points)));
                match precision {
                    Precision::Bounds => break,
                    Precision::Exact => continue,
                }
            };
            let value = evaluator.probability(part, &arrows);
            let evidence = evaluator
                .with_budget(explaining)
                .explain(part, holds, &arrows);
            let evidence = unless_stopped(evidence)?.unwrap_or_default();
            settled.push((holds, Evidence { value, ..evidence }));
        }
        let round = |evidence: &Evidence| {
            evidence
                .exhibits
                .first()
                .map_or(usize::MAX, |exhibit| exhibit.round)
        };
        let first = (settled.into_iter()).min_by_key(|(holds, evidence)| (*holds, round(evidence)));
        Ok(match first {
            Some((holds, evidence)) if !holds || open.is_none() => {
                Attempt::Settled((holds, evidence))
            }
            _ => Attempt::Open(open.unwrap_or_default()),
        })
    }
}

impl Workshop<'_> {
    /// Finds the best score that a player can force, trying the highest first.
    fn guarantee(
        &mut self,
        check: Check,
        player: RoleId,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        if outcome.verdict == Verdict::Holds {
            outcome.guaranteed = Some(Guarantee::Score(100));
            return Ok(());
        }
        let (settings, budget) = (self.settings, self.budget);
        self.explorer.explore_to(settings.rounds, budget)?;
        let graph = self.explorer.graph();
        if !graph.is_complete() {
            return Err(Stop::Rounds.into());
        }
        let (labels, system) = (graph.labels(), graph.system());
        let values = (labels.profiles())
            .flat_map(|profile| labels.list(labels.goals(profile, player)))
            .map(|&label| system.machine().term(label));
        let scores = Scores::new(check, player, values, system.game(), budget)?;
        let points = Points::new(graph, graph.rounds_covered(), budget)?;
        let mut evaluator = Evaluator::new(points, &scores.formulas, settings.view).in_last_stage();
        for (score, formula) in scores.descending.iter().copied() {
            if evaluator.verdict(formula)?.ok_or(Stop::Undecided)? {
                outcome.guaranteed = Some(Guarantee::Score(score));
                return Ok(());
            }
        }
        outcome.guaranteed = Some(Guarantee::Nothing);
        Ok(())
    }
}
