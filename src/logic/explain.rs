//! Finds the evidence for a verdict by descending the formula.

use super::evaluator::{Demand, Evaluator};
use super::evidence::{Claim, Evidence, Exhibit};
use super::lasso::Lasso;
use super::lookalike::find_lookalike;
use super::path::{Path, PathId};
use super::product::Product;
use crate::epistemic::{Bound, Move, Observer, Place, PointId};
use crate::error::Error;
use crate::formula::{Formula, FormulaId};
use crate::game::View;
use crate::gdl::RoleId;
use crate::limits::Stop;

struct Explainer<'e, 'g> {
    evaluator: &'e mut Evaluator<'g>,
    play: Lasso,
    /// How many of its arrows are shown, unless the whole loop is.
    shown: Option<usize>,
    round: usize,
    confused: Vec<RoleId>,
    confused_at: usize,
    notes: Vec<String>,
    claim: Option<Claim>,
    evidence: Evidence,
}

impl Evaluator<'_> {
    /// The evidence for an evaluated formula's verdict after some arrows from the root. It is
    /// empty where no single play shows anything, as for a universal formula that holds.
    pub(crate) fn explain(
        &mut self,
        formula: FormulaId,
        verdict: bool,
        after: &[usize],
    ) -> Result<Evidence, Error> {
        let mut explainer = Explainer {
            play: Lasso::starting_with(&self.points, after.to_vec()),
            evaluator: self,
            shown: Some(after.len()),
            round: after.len(),
            confused: Vec::new(),
            notes: Vec::new(),
            claim: None,
            confused_at: after.len(),
            evidence: Evidence::default(),
        };
        let is_plain = explainer
            .path(formula)
            .is_some_and(|path| matches!(explainer.evaluator.paths[path], Path::Is(..)));
        if !verdict && !explainer.refute(formula, after.to_vec(), None)? {
            return Err(Error::internal("a formula fails, but no play refutes it"));
        }
        if is_plain || !verdict {
            explainer.descend(formula, verdict)?;
        }
        if !verdict
            || explainer.shown != Some(after.len())
            || !explainer.evidence.exhibits.is_empty()
        {
            explainer.close_exhibit(0);
        }
        Ok(explainer.evidence)
    }
}

impl Explainer<'_, '_> {
    fn path(&self, formula: FormulaId) -> Option<PathId> {
        self.evaluator.known_value(formula, Demand::Root)
    }

    /// Makes the play start with `arrows`, of which the first `shown` matter.
    fn continue_anyhow(&mut self, arrows: Vec<usize>, shown: usize) {
        self.play = Lasso::starting_with(&self.evaluator.points, arrows);
        self.shown = Some(shown);
    }

    /// Goes on from `arrows` by a play on which a formula is false, and says whether there is one.
    fn refute(
        &mut self,
        formula: FormulaId,
        mut arrows: Vec<usize>,
        first: Option<usize>,
    ) -> Result<bool, Stop> {
        let Some(path) = self.path(formula) else {
            return Ok(false);
        };
        let start = self.evaluator.points.after(&arrows);
        let Evaluator { points, paths, .. } = &mut *self.evaluator;
        let negation = paths.not(path);
        let Some(run) =
            Product::new(points, paths, negation, &[start], Bound::Must)?.witness(first)
        else {
            return Ok(false);
        };
        let before = arrows.len();
        arrows.extend(run.arrows);
        match run.loop_start {
            Some(start) => {
                (self.play, self.shown) = (Lasso::new(arrows, before + start), None);
            }
            None => {
                // The last arrow only leaves the deciding point, unless moves are part of what is said.
                let uses_move =
                    first.is_some() && arrows.len() == before + 1 || self.mentions_moves(path);
                let shown = arrows.len() - usize::from(!uses_move);
                self.continue_anyhow(arrows, shown);
            }
        }
        Ok(true)
    }

    /// Whether a path formula has a truth about the coming move.
    fn mentions_moves(&self, path: PathId) -> bool {
        let Evaluator { points, paths, .. } = &*self.evaluator;
        paths.within(path).into_iter().any(
            |id| matches!(paths[id], Path::Is(truth, _) if points.truth(truth).place == Place::Arrow),
        )
    }

    /// How many moves past a round decide what a player confuses it with.
    fn coming_moves(&self) -> usize {
        usize::from(self.evaluator.view == View::Egdl)
    }

    /// Ends the current exhibit. Its trace reaches every round that it speaks of.
    fn close_exhibit(&mut self, least_shown: usize) {
        let points = &self.evaluator.points;
        let confused_until =
            self.confused_at + self.coming_moves() * usize::from(!self.confused.is_empty());
        let needed = self.round.max(least_shown).max(confused_until);
        let length = (self.shown.map(|shown| shown.max(needed)))
            .filter(|&length| length <= self.play.arrows.len());
        let shown = &self.play.arrows[..length.unwrap_or(self.play.arrows.len())];
        let steps = shown.iter().map_while(|&arrow| {
            if let Move::Step(step) = points.all_arrows()[arrow].made {
                Some(step)
            } else {
                None
            }
        });
        let trace = points.graph.trace_of_steps(steps);
        let loop_start =
            (length.is_none() && trace.round() == shown.len()).then_some(self.play.loop_start);
        let confused = self
            .confused
            .drain(..)
            .map(|role| points.graph.system().game().role(role).clone())
            .collect();
        let notes = std::mem::take(&mut self.notes);
        self.evidence.exhibits.push(Exhibit {
            trace,
            round: self.round,
            loop_start,
            confused,
            notes,
            claim: self.claim.take(),
            confused_at: self.confused_at,
        });
    }

    fn holds(&mut self, formula: FormulaId, round: usize) -> Result<Option<bool>, Stop> {
        let Some(path) = self.path(formula) else {
            return Ok(None);
        };
        let Evaluator { points, paths, .. } = &*self.evaluator;
        Ok(self.play.rank(points, paths, path, round)?.value())
    }

    /// The first of some formulas and rounds at which there is this value.
    fn first_with(
        &mut self,
        value: bool,
        candidates: impl Iterator<Item = (FormulaId, usize)>,
    ) -> Result<Option<(FormulaId, usize)>, Stop> {
        for (formula, round) in candidates {
            if self.holds(formula, round)? == Some(value) {
                return Ok(Some((formula, round)));
            }
        }
        Ok(None)
    }

    fn note(&mut self, formula: FormulaId, value: bool) {
        let formulas = self.evaluator.formulas;
        let negation = if let Formula::Not(inner) = formulas[formula] {
            Some(inner)
        } else {
            formulas.find(&Formula::Not(formula))
        };
        let worded = |id: FormulaId, value: bool| {
            formulas
                .traits(id)
                .wording
                .as_ref()
                .map(|wording| format!("{wording} is {value} at round {}", self.round))
        };
        let note = worded(formula, value).or_else(|| worded(negation?, !value));
        self.notes
            .extend(note.filter(|note| !self.notes.contains(note)));
    }

    /// Explains why a formula has a value in the current round of the play.
    fn descend(&mut self, formula: FormulaId, value: bool) -> Result<(), Error> {
        let (formulas, round) = (self.evaluator.formulas, self.round);
        self.evaluator.points.budget.check()?;
        if formulas.traits(formula).is_about_state() {
            self.claim.get_or_insert(Claim { formula, value });
        }
        let whole = formulas.traits(formula).unrolls.filter(|_| value);
        let formula = whole.unwrap_or(formula);
        match (&formulas[formula], value) {
            (Formula::Not(inner), _) => self.descend(*inner, !value)?,
            (Formula::And(parts), false) => {
                let candidates = parts.iter().map(|&part| (part, round));
                if let Some((part, _)) = self.first_with(false, candidates)? {
                    self.note(part, false);
                    self.descend(part, false)?;
                }
            }
            (Formula::And(parts), true) => {
                let mut telling = None;
                for (position, &part) in parts.iter().enumerate() {
                    telling = telling.max(Some((self.interest(part)?, position)));
                }
                telling.map_or(Ok(()), |(_, position)| self.descend(parts[position], true))?;
            }
            (Formula::Next(rounds, inner), _) => {
                self.round = round.saturating_add(*rounds);
                self.descend(*inner, value)?;
            }
            (&Formula::Until(a, b, bound), _) => {
                let part = if value { b } else { a };
                let candidates = self.play.horizon(round, bound).map(|at| (part, at));
                match self.first_with(value, candidates)? {
                    Some((_, at)) => {
                        self.round = at;
                        self.note(part, value);
                        self.descend(part, value)?;
                    }
                    None => self.note(formula, value),
                }
            }
            (Formula::All(inner), false) => {
                let before = self
                    .play
                    .arrows_before(round, self.evaluator.points.budget)?;
                // Another play must not take the place of one whose later moves mattered.
                let is_confused_later =
                    !self.confused.is_empty() && self.confused_at + self.coming_moves() > round;
                if is_confused_later || self.shown.is_none_or(|shown| shown > round + 1) {
                    self.close_exhibit(0);
                }
                if self.refute(*inner, before, None)? {
                    self.descend(*inner, false)?;
                }
            }
            (Formula::Know(group, inner), false) => {
                self.follow_doubt(formula, std::slice::from_ref(group), *inner)?
            }
            (Formula::Common(group, inner), false) => self.follow_doubt(
                formula,
                &group.iter().map(|&role| vec![role]).collect::<Vec<_>>(),
                *inner,
            )?,
            (Formula::Force(..) | Formula::ForcePath(..) | Formula::KnowHow(..), true) => {
                let before = self
                    .play
                    .arrows_before(round, self.evaluator.points.budget)?;
                self.evidence.strategy = self.evaluator.strategy(formula, &before)?
            }
            _ => self.note(formula, value),
        }
        Ok(())
    }

    /// How much there is to say about a true conjunct. Not knowing a falsehood says little.
    fn interest(&mut self, part: FormulaId) -> Result<u8, Stop> {
        let formulas = self.evaluator.formulas;
        Ok(match formulas[part] {
            _ if formulas.traits(part).is_about_state() => 0,
            Formula::Not(inner) => match formulas[inner] {
                Formula::Know(_, fact) if self.holds(fact, self.round)? == Some(false) => 1,
                _ => 2,
            },
            Formula::Know(..) | Formula::Common(..) | Formula::All(_) => 1,
            _ => 2,
        })
    }

    /// Steps through developments that the groups confuse, to one where the fact is false.
    fn follow_doubt(
        &mut self,
        formula: FormulaId,
        groups: &[Vec<RoleId>],
        fact: FormulaId,
    ) -> Result<(), Error> {
        self.note(formula, false);
        let (view, place) = (self.evaluator.view, self.evaluator.knowledge_place());
        // Working the fact out again could leave it unknown, if the points have been cut since.
        let Some(nestings) = self.evaluator.nestings.get(&formula).cloned() else {
            return Ok(());
        };
        loop {
            let points = &self.evaluator.points;
            let (given, coming) = (
                self.play.arrows_before(self.round, points.budget)?,
                self.play.arrows[self.play.position(self.round)],
            );
            let is_false = |level: usize, point: PointId, arrow: usize| {
                points.truth(nestings[level]).is(
                    false,
                    Bound::Must,
                    if place == Place::Arrow {
                        arrow
                    } else {
                        point.index()
                    },
                )
            };
            let level = (0..nestings.len())
                .find(|&level| is_false(level, self.evaluator.points.after(&given), coming))
                .unwrap_or(nestings.len());
            let Some(nearer) = level.checked_sub(1) else {
                if self.holds(fact, self.round)? == Some(false)
                    || self.refute(fact, given, (place == Place::Arrow).then_some(coming))?
                {
                    self.note(fact, false);
                    self.descend(fact, false)?;
                }
                return Ok(());
            };
            let mut found = None;
            for group in groups {
                let moves = Observer::of_moves_or_noop(points.graph, group);
                let signal = |arrow: usize| {
                    (view == View::Egdl).then(|| moves.signal(points.all_arrows()[arrow].made))
                };
                let way_on = |point| {
                    points.arrow_range(point).find(|&arrow| {
                        signal(arrow) == signal(coming) && is_false(nearer, point, arrow)
                    })
                };
                if let Some(mut arrows) =
                    find_lookalike(points, view, group, &given, |point| way_on(point).is_some())?
                {
                    arrows.extend(way_on(self.evaluator.points.after(&arrows)));
                    found = Some((group.clone(), arrows));
                    break;
                }
            }
            let Some((group, arrows)) = found else {
                // Under `apr`, a later round that refuted knowledge may have been cut off since.
                if view == View::Apr && points.is_cut() {
                    return Ok(());
                }
                return Err(Error::internal(
                    "knowledge is taken to fail, but no confused play shows it",
                ));
            };
            self.close_exhibit(self.round + self.coming_moves());
            (self.confused, self.round) = (group, arrows.len() - 1);
            self.confused_at = self.round;
            self.continue_anyhow(arrows, self.round + self.coming_moves());
        }
    }
}
