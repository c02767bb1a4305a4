//! Verdicts of formulas, and the scores that players can guarantee.

use std::collections::BTreeSet;

use super::outcome::{Method, Outcome, Verdict};
use super::request::Settings;
use crate::epistemic::{Confusions, Points, View};
use crate::error::Error;
use crate::explore::{Explorer, System, Trace};
use crate::ground::RoleId;
use crate::limits::{Budget, Stop};
use crate::logic::{
    Attempt, Evaluator, Evidence, FormulaId, Formulas, Instantiator, Query, Stages, Vocabulary,
};

#[derive(Clone)]
pub(super) struct FormulaWork {
    query: Query,
    /// For a check that reports a guaranteed score: its strategy operator and player.
    forcing: Option<(String, RoleId)>,
    after: Option<Trace>,
    ground: Option<Ground>,
}

/// A formula over the game's terms.
#[derive(Clone)]
struct Ground {
    formulas: Formulas,
    whole: FormulaId,
    /// Conjuncts of the whole, each decided on its own.
    parts: Vec<FormulaId>,
    first_stage: Stages,
}

impl FormulaWork {
    pub(super) fn new(
        query: Query,
        forcing: Option<(String, RoleId)>,
        after: Option<Trace>,
    ) -> Self {
        Self {
            query,
            forcing,
            after,
            ground: None,
        }
    }

    pub(super) fn prepare(
        &mut self,
        system: &System,
        vocabulary: Option<&Vocabulary>,
        settings: &Settings,
        outcome: &mut Outcome,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut instantiator = Instantiator::new(system.game(), vocabulary, settings.view, budget);
        match instantiator.instantiate(&self.query.ast, &self.query.source) {
            Ok(formula) => {
                let lookahead = instantiator.formulas.traits(formula).lookahead;
                let stages = Stages::new(
                    self.after.as_ref().map_or(0, Trace::round),
                    lookahead,
                    settings.rounds,
                );
                let mut formulas = instantiator.formulas;
                self.ground = Some(Ground {
                    parts: formulas.split_by_knowers(formula),
                    formulas,
                    whole: formula,
                    first_stage: stages,
                });
            }
            Err(Stop::Capacity) if vocabulary.is_none() => {
                outcome.reason = Some(
                    "quantifiers need the game grounded, which did not fit the limits".to_owned(),
                )
            }
            Err(Stop::Capacity) => {
                outcome.reason = Some("a strategy operator's bound is too large".to_owned())
            }
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    pub(super) fn wants_score(&self, outcome: &Outcome) -> bool {
        self.forcing.is_some() && outcome.guaranteed.is_none()
    }

    /// For `G φ` with φ about the state, the formula `!φ`, which other engines can look for.
    pub(super) fn violation(&self) -> Option<(&Formulas, FormulaId)> {
        let Ground {
            formulas, whole, ..
        } = self.ground.as_ref().filter(|_| self.after.is_none())?;
        Some((formulas, formulas.violation_of_invariant(*whole)?))
    }

    pub(super) fn decide(
        &self,
        stages: &mut Option<Stages>,
        explorer: &mut Explorer,
        confusions: &mut Confusions,
        settings: &Settings,
        outcome: &mut Outcome,
        budget: &Budget,
    ) -> Result<(), Error> {
        let Some(ground) = &self.ground else {
            return Ok(());
        };
        let stages = stages.get_or_insert_with(|| ground.first_stage.clone());
        if outcome.verdict == Verdict::Unknown {
            let attempt = |points: Points| self.attempt(ground, points, confusions, settings.view);
            let (holds, evidence) = stages.run(explorer, budget, attempt)?;
            (outcome.verdict, outcome.method, outcome.evidence) =
                (holds.into(), Some(Method::Explore), evidence);
        }
        if let Some((operator, player)) = self
            .forcing
            .as_ref()
            .filter(|_| outcome.guaranteed.is_none())
        {
            guarantee(operator, *player, explorer, settings, outcome, budget)?;
        }
        Ok(())
    }

    /// Of the parts that fail at this stage, the one that fails earliest gives the evidence.
    fn attempt(
        &self,
        ground: &Ground,
        points: Points,
        confusions: &mut Confusions,
        view: View,
    ) -> Result<Attempt<(bool, Evidence)>, Error> {
        let (mut settled, mut largest) = (Vec::new(), None);
        let (budget, mut unused) = (points.budget, Some(points));
        for (position, &part) in ground.parts.iter().enumerate() {
            let Some(points) = unused.take() else { break };
            unused = (position + 1 < ground.parts.len())
                .then(|| points.afresh())
                .transpose()?;
            let mut evaluator = Evaluator::new(points, &ground.formulas, view);
            evaluator.confusions = std::mem::take(confusions);
            let verdict = evaluator.verdict_after(part, self.after.as_ref());
            *confusions = std::mem::take(&mut evaluator.confusions);
            let Some((holds, arrows)) = verdict? else {
                largest = largest.max(Some(evaluator.points.len()));
                continue;
            };
            // A verdict stands even if there is no time left to explain it.
            let grace = budget.grace();
            let is_short = budget
                .remaining()
                .is_some_and(|left| Some(left) < grace.remaining());
            let mut evaluator = evaluator.with_budget(if is_short { &grace } else { budget });
            settled.push((
                holds,
                evaluator.explain(part, holds, &arrows).unwrap_or_default(),
            ));
        }
        let round = |evidence: &Evidence| {
            evidence
                .exhibits
                .first()
                .map_or(usize::MAX, |exhibit| exhibit.round)
        };
        Ok(
            match settled
                .into_iter()
                .min_by_key(|(holds, evidence)| (*holds, round(evidence)))
            {
                Some((holds, evidence)) if !holds || largest.is_none() => {
                    Attempt::Settled((holds, evidence))
                }
                _ => Attempt::Open {
                    points: largest.unwrap_or(0),
                },
            },
        )
    }
}

/// Finds the best score that the operator can force, trying the highest first.
fn guarantee(
    operator: &str,
    player: RoleId,
    explorer: &mut Explorer,
    settings: &Settings,
    outcome: &mut Outcome,
    budget: &Budget,
) -> Result<(), Error> {
    if outcome.verdict == Verdict::Holds {
        outcome.guaranteed = Some(Some(100));
        return Ok(());
    }
    explorer.explore_to(settings.rounds, budget)?;
    let graph = explorer.graph();
    if !graph.is_complete() {
        return Err(Stop::Rounds.into());
    }
    let (labels, game) = (graph.labels(), graph.system().game());
    let values = labels
        .profiles()
        .flat_map(|profile| labels.list(labels.goals(profile, player)));
    let scores: BTreeSet<_> = values
        .map(|&label| graph.system().machine().term(label))
        .filter(|value| value.integer().is_some())
        .collect();
    let mut instantiator = Instantiator::new(game, None, settings.view, budget);
    let mut targets = Vec::new();
    for score in scores.iter().rev().filter(|score| !score.is_top_score()) {
        let enough = scores
            .range(score..)
            .map(|value| format!("goal({}, {value})", game.role(player)));
        let query = Query::parse(
            &format!(
                "{operator} F (terminal & ({}))",
                enough.collect::<Vec<_>>().join(" | ")
            ),
            game,
        )?;
        targets.push((
            score.integer(),
            instantiator.instantiate(&query.ast, &query.source)?,
        ));
    }
    let mut evaluator = Evaluator::new(
        Points::new(graph, graph.rounds_covered(), budget)?,
        &instantiator.formulas,
        settings.view,
    );
    outcome.evidence.exhibits.clear();
    for (score, formula) in targets {
        if evaluator.verdict(formula)? == Some(true) {
            outcome.guaranteed = Some(score);
            return Ok(());
        }
    }
    outcome.guaranteed = Some(None);
    Ok(())
}
