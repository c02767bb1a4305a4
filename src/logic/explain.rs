//! Finds the evidence for a verdict by descending the formula.

use hashbrown::HashMap;

use super::evaluator::{Demand, Evaluator};
use super::evidence::{Evidence, Exhibit};
use super::formula::{Formula, FormulaId};
use super::lookalike::find_lookalike;
use super::path::{Path, PathId};
use super::product::Product;
use super::strategy::Strategy;
use crate::epistemic::{Bound, Move, Observer, Place, PointId, Points, View};
use crate::error::Error;
use crate::explore::Information;
use crate::ground::RoleId;
use crate::limits::Stop;

/// An infinite play from the root.
#[derive(Default)]
struct Play {
    arrows: Vec<usize>,
    loop_start: usize,
    /// How many arrows are shown, unless the whole loop is.
    shown: Option<usize>,
    values: HashMap<(PathId, usize), Option<bool>>,
}

impl Play {
    /// The position in `arrows` that stands for a round.
    fn position(&self, round: usize) -> usize {
        round.checked_sub(self.loop_start).map_or(round, |past| {
            self.loop_start + past % (self.arrows.len() - self.loop_start)
        })
    }

    fn arrows_before(&self, round: usize) -> Vec<usize> {
        (0..round)
            .map(|earlier| self.arrows[self.position(earlier)])
            .collect()
    }

    /// The rounds from one on that can differ, within a bound.
    fn horizon(&self, round: usize, bound: Option<usize>) -> std::ops::RangeInclusive<usize> {
        round..=round + bound.unwrap_or(usize::MAX).min(self.arrows.len())
    }
}

struct Explainer<'e, 'g> {
    evaluator: &'e mut Evaluator<'g>,
    play: Play,
    round: usize,
    confused: Vec<RoleId>,
    notes: Vec<String>,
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
            evaluator: self,
            play: Play::default(),
            round: after.len(),
            confused: Vec::new(),
            notes: Vec::new(),
            evidence: Evidence::default(),
        };
        explainer.continue_anyhow(after.to_vec(), after.len());
        let is_plain = explainer
            .path(formula)
            .is_some_and(|path| matches!(explainer.evaluator.paths[path], Path::Is(..)));
        if is_plain && verdict || !verdict && explainer.refute(formula, after.to_vec(), None)? {
            explainer.descend(formula, verdict)?;
        }
        if !verdict
            || explainer.play.shown != Some(after.len())
            || !explainer.evidence.exhibits.is_empty()
        {
            explainer.close_exhibit();
        }
        Ok(explainer.evidence)
    }
}

impl Explainer<'_, '_> {
    fn path(&self, formula: FormulaId) -> Option<PathId> {
        self.evaluator.known_value(formula, Demand::Root)
    }

    /// Makes the play start with `arrows`, of which the first `shown` matter.
    fn continue_anyhow(&mut self, mut arrows: Vec<usize>, shown: usize) {
        let mut visited: HashMap<PointId, usize> = HashMap::new();
        let loop_start = loop {
            let point = self.evaluator.point_after(&arrows);
            match visited.try_insert(point, arrows.len()) {
                Ok(_) => arrows.push(self.evaluator.points.arrow_range(point).start),
                Err(earlier) => break *earlier.entry.get(),
            }
        };
        self.play = Play {
            arrows,
            loop_start,
            shown: Some(shown),
            values: HashMap::new(),
        };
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
        let start = self.evaluator.point_after(&arrows);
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
                self.play = Play {
                    arrows,
                    loop_start: before + start,
                    shown: None,
                    values: HashMap::new(),
                }
            }
            None => {
                // The last arrow only leaves the deciding point, unless moves are part of what is said.
                let uses_move = first.is_some() && arrows.len() == before + 1
                    || self.evaluator.mentions_moves(path);
                let shown = arrows.len() - usize::from(!uses_move);
                self.continue_anyhow(arrows, shown);
            }
        }
        Ok(true)
    }

    fn close_exhibit(&mut self) {
        let points = &self.evaluator.points;
        let shown = self.play.shown.map_or_else(
            || self.play.arrows.clone(),
            |shown| self.play.arrows_before(shown),
        );
        let steps = shown.iter().map_while(|&arrow| {
            if let Move::Step(step) = points.all_arrows()[arrow].made {
                Some(step)
            } else {
                None
            }
        });
        let trace = points.graph.trace_of_steps(steps);
        let loop_start = (self.play.shown.is_none() && trace.round() == shown.len())
            .then_some(self.play.loop_start);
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
        });
    }

    fn holds(&mut self, formula: FormulaId, round: usize) -> Option<bool> {
        self.path_holds(self.path(formula)?, round)
    }

    fn path_holds(&mut self, path: PathId, round: usize) -> Option<bool> {
        let position = self.play.position(round);
        if let Some(&value) = self.play.values.get(&(path, position)) {
            return value;
        }
        // In the order false, unknown, true, `and` is the least and `or` the greatest.
        let rank = |value: Option<bool>| value.map_or(1, |value| 2 * u8::from(value));
        let ranked = match self.evaluator.paths[path].clone() {
            Path::Is(truth, value) => {
                let truth = self.evaluator.points.truth(truth);
                let index = if truth.place == Place::Arrow {
                    self.play.arrows[position]
                } else {
                    self.evaluator
                        .point_after(&self.play.arrows[..position])
                        .index()
                };
                rank(truth.get(index).map(|found| found == value))
            }
            Path::And(parts) => parts
                .iter()
                .map(|&part| rank(self.path_holds(part, position)))
                .min()
                .unwrap_or(2),
            Path::Or(parts) => parts
                .iter()
                .map(|&part| rank(self.path_holds(part, position)))
                .max()
                .unwrap_or(0),
            Path::Next(rounds, inner) => {
                rank(self.path_holds(inner, position.saturating_add(rounds)))
            }
            Path::Until(a, b, bound) => {
                (self.play.horizon(position, bound)).rfold(0, |later, at| {
                    rank(self.path_holds(b, at)).max(rank(self.path_holds(a, at)).min(later))
                })
            }
            Path::Release(a, b, bound) => {
                (self.play.horizon(position, bound)).rfold(2, |later, at| {
                    rank(self.path_holds(b, at)).min(rank(self.path_holds(a, at)).max(later))
                })
            }
        };
        let value = (ranked != 1).then_some(ranked == 2);
        self.play.values.insert((path, position), value);
        value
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
        match (&formulas[formula], value) {
            (Formula::Not(inner), _) => self.descend(*inner, !value)?,
            (Formula::And(parts), false) => {
                if let Some(&part) = parts
                    .iter()
                    .find(|&&part| self.holds(part, round) == Some(false))
                {
                    self.note(part, false);
                    self.descend(part, false)?;
                }
            }
            (Formula::And(parts), true) => {
                let telling = parts
                    .iter()
                    .copied()
                    .max_by_key(|&part| self.interest(part));
                telling.map_or(Ok(()), |part| self.descend(part, true))?;
            }
            (Formula::Next(rounds, inner), _) => {
                self.round = round.saturating_add(*rounds);
                self.descend(*inner, value)?;
            }
            (&Formula::Until(a, b, bound), _) => {
                let part = if value { b } else { a };
                match self
                    .play
                    .horizon(round, bound)
                    .find(|&at| self.holds(part, at) == Some(value))
                {
                    Some(at) => {
                        self.round = at;
                        self.note(part, value);
                        self.descend(part, value)?;
                    }
                    None => self.note(formula, value),
                }
            }
            (Formula::All(inner), false) => {
                let before = self.play.arrows_before(round);
                if self.play.shown.is_none_or(|shown| shown > round + 1) {
                    self.close_exhibit();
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
            (Formula::Force(..) | Formula::KnowHow(..), true) => {
                self.evidence.strategy = self.strategy(formula)?
            }
            _ => self.note(formula, value),
        }
        Ok(())
    }

    /// How much there is to say about a true conjunct. Not knowing a falsehood says little.
    fn interest(&mut self, part: FormulaId) -> u8 {
        let formulas = self.evaluator.formulas;
        match formulas[part] {
            _ if formulas.traits(part).is_about_state => 0,
            Formula::Not(inner) => match formulas[inner] {
                Formula::Know(_, fact) if self.holds(fact, self.round) == Some(false) => 1,
                _ => 2,
            },
            Formula::Know(..) | Formula::Common(..) | Formula::All(_) => 1,
            _ => 2,
        }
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
        let nestings = match self.evaluator.nestings.get(&formula) {
            Some(nestings) => nestings.clone(),
            None => vec![self.evaluator.truth_at(fact, place)?],
        };
        loop {
            let points = &self.evaluator.points;
            let (given, coming) = (
                self.play.arrows_before(self.round),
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
                .find(|&level| is_false(level, self.evaluator.point_after(&given), coming))
                .unwrap_or(nestings.len());
            let Some(nearer) = level.checked_sub(1) else {
                if self.holds(fact, self.round) == Some(false)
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
                    arrows.extend(way_on(self.evaluator.point_after(&arrows)));
                    found = Some((group.clone(), arrows));
                    break;
                }
            }
            let Some((group, arrows)) = found else {
                return Ok(());
            };
            self.close_exhibit();
            (self.confused, self.round) = (group, arrows.len() - 1);
            self.continue_anyhow(arrows, self.round + usize::from(view == View::Egdl));
        }
    }

    fn strategy(&mut self, formula: FormulaId) -> Result<Option<Strategy>, Error> {
        let (group, objective, observes) = match &self.evaluator.formulas[formula] {
            Formula::Force(group, objective) => (group.clone(), objective, false),
            Formula::KnowHow(player, objective) => (vec![*player], objective, true),
            _ => return Ok(None),
        };
        let objective = objective.try_map(|part| self.evaluator.truth(part))?;
        let given = self.play.arrows_before(self.round);
        let (points, start) = (&self.evaluator.points, self.evaluator.point_after(&given));
        if !observes || points.graph.system().game().information() == Information::Perfect {
            return Ok(Some(Strategy::of_coalition(
                points, &group, objective, start,
            )?));
        }
        let observer = Observer::of_group(points.graph, &group);
        let mut possible = vec![Points::ROOT];
        for signal in given
            .iter()
            .map(|&arrow| observer.signal(points.all_arrows()[arrow].made))
        {
            let arrows = possible.iter().flat_map(|&point| points.arrows(point));
            possible = arrows
                .filter(|arrow| observer.signal(arrow.made) == signal)
                .map(|arrow| arrow.target)
                .collect();
            possible.sort_unstable();
            possible.dedup();
        }
        Ok(Strategy::of_observations(
            points,
            group[0],
            objective,
            possible.iter().map(|point| point.index() as u32).collect(),
        )?)
    }
}

impl Evaluator<'_> {
    /// Whether a path formula has a truth about the coming move.
    fn mentions_moves(&self, path: PathId) -> bool {
        let (mut pending, mut seen) = (vec![path], hashbrown::HashSet::new());
        while let Some(path) = pending.pop() {
            match &self.paths[path] {
                _ if !seen.insert(path) => {}
                Path::Is(truth, _) if self.points.truth(*truth).place == Place::Arrow => {
                    return true;
                }
                Path::Is(..) => {}
                Path::And(parts) | Path::Or(parts) => pending.extend(parts),
                Path::Next(_, inner) => pending.push(*inner),
                Path::Until(a, b, _) | Path::Release(a, b, _) => pending.extend([a, b]),
            }
        }
        false
    }
}
