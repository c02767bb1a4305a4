//! Labels the points with a formula's parts, from the inside out.

use hashbrown::HashMap;

use super::atoms::truth_of;
use super::path::{Path, PathId, Paths};
use super::product::Product;
use super::ranges::Ranges;
use crate::epistemic::{Bound, Place, Points, Rank, Truth, TruthId};
use crate::error::Error;
use crate::formula::{FixpointId, Formula, FormulaId, Formulas};
use crate::game::{Information, Trace, View};
use crate::limits::{Budget, Stop};

/// Where a formula's value is wanted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Demand {
    /// In round 0 alone. The values at other points mean nothing, and no operator that reads them
    /// passes this demand on.
    Root,
    Everywhere,
}

/// How knowledge under perfect recall is worked out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// Between two cheap bounds, and unknown where those differ. The structure must not be cut.
    Bounds,
    Exact,
}

pub(crate) struct Evaluator<'g> {
    pub(crate) points: Points<'g>,
    pub(super) formulas: &'g Formulas,
    pub(super) view: View,
    pub(super) paths: Paths,
    pub(super) values: HashMap<(FormulaId, Demand), PathId>,
    /// For each `K φ`: φ. For each `C φ`: φ, "everyone knows φ", and so on to the limit.
    pub(super) nestings: HashMap<FormulaId, Vec<TruthId>>,
    /// The `Pr` formula that was evaluated last, with its values on the points as they were then.
    pub(super) latest_odds: Option<(FormulaId, Ranges)>,
    assumed: HashMap<FixpointId, TruthId>,
    pub(super) precision: Precision,
    /// Whether knowledge may be left unknown where it could only help to prove the formula.
    pub(super) seeks_refutation: bool,
    /// Whether no later horizon will be tried, so that knowledge sets must be finished now.
    pub(super) is_last_stage: bool,
}

impl<'g> Evaluator<'g> {
    pub(crate) fn new(points: Points<'g>, formulas: &'g Formulas, view: View) -> Self {
        Self {
            points,
            formulas,
            view,
            paths: Paths::default(),
            values: HashMap::new(),
            nestings: HashMap::new(),
            latest_odds: None,
            assumed: HashMap::new(),
            precision: Precision::Exact,
            seeks_refutation: false,
            is_last_stage: false,
        }
    }

    /// Whether a formula is true in round 0 of every play.
    pub(crate) fn verdict(&mut self, formula: FormulaId) -> Result<Option<bool>, Error> {
        self.seeks_refutation = self.formulas.is_invariant(formula);
        let path = self.value(formula, Demand::Root)?;
        Ok(self
            .on_all_plays(path, Place::Point, Demand::Root)?
            .get(Points::ROOT.index()))
    }

    /// The verdict after a development, or without one at round 0, and the arrows that lead there.
    pub(crate) fn verdict_after(
        &mut self,
        formula: FormulaId,
        after: Option<&Trace>,
    ) -> Result<Option<(bool, Vec<usize>)>, Error> {
        let Some(trace) = after else {
            return Ok(self.verdict(formula)?.map(|holds| (holds, Vec::new())));
        };
        let truth = self.truth(formula)?;
        Ok(self.points.follow(trace).and_then(|arrows| {
            Some((
                self.points
                    .truth(truth)
                    .get(self.points.after(&arrows).index())?,
                arrows,
            ))
        }))
    }

    pub(crate) fn with_precision(mut self, precision: Precision) -> Self {
        self.precision = precision;
        self
    }

    pub(crate) fn in_last_stage(mut self) -> Self {
        self.is_last_stage = true;
        self
    }

    pub(crate) fn with_budget(mut self, budget: &'g Budget) -> Self {
        self.points.budget = budget;
        self
    }

    /// Where a formula is true of every play that goes on from the point.
    pub(crate) fn truth(&mut self, formula: FormulaId) -> Result<TruthId, Error> {
        self.truth_at(formula, Place::Point)
    }

    pub(super) fn truth_at(&mut self, formula: FormulaId, place: Place) -> Result<TruthId, Error> {
        let path = self.value(formula, Demand::Everywhere)?;
        let truth = self.on_all_plays(path, place, Demand::Everywhere)?;
        Ok(self.points.store(truth))
    }

    pub(super) fn value(&mut self, formula: FormulaId, demand: Demand) -> Result<PathId, Error> {
        let is_closed = self.formulas.traits(formula).free.is_empty();
        if let Some(path) = self.known_value(formula, demand).filter(|_| is_closed) {
            return Ok(path);
        }
        self.points.budget.check()?;
        let path = match &self.formulas[formula] {
            Formula::True => self.paths.add(Path::And(Vec::new())),
            Formula::Not(inner) => {
                let inner = self.value(*inner, demand)?;
                self.paths.not(inner)
            }
            Formula::And(parts) => self.conjunction(parts, demand)?,
            Formula::Next(rounds, inner) => {
                let next = Path::Next(*rounds, self.value(*inner, Demand::Everywhere)?);
                self.paths.add(next)
            }
            Formula::Until(a, b, bound) => {
                let until = Path::Until(
                    self.value(*a, Demand::Everywhere)?,
                    self.value(*b, Demand::Everywhere)?,
                    *bound,
                );
                self.paths.add(until)
            }
            _ => {
                let truth = self.state_value(formula, demand)?;
                self.paths.add(Path::Is(truth, true))
            }
        };
        self.values.insert((formula, demand), path);
        Ok(path)
    }

    pub(super) fn known_value(&self, formula: FormulaId, demand: Demand) -> Option<PathId> {
        self.values
            .get(&(formula, Demand::Everywhere))
            .or_else(|| self.values.get(&(formula, demand)))
            .copied()
    }

    fn state_value(&mut self, formula: FormulaId, demand: Demand) -> Result<TruthId, Error> {
        let truth = match &self.formulas[formula] {
            Formula::Atom(atom) => return truth_of(atom, &mut self.points, self.view),
            Formula::Recur(variable) => return Ok(self.assumed[variable]),
            Formula::Least(equations) => return self.least(equations),
            Formula::Common(group, inner) => return self.common(formula, group, *inner),
            Formula::All(inner) => {
                let path = self.value(*inner, demand)?;
                self.on_all_plays(path, Place::Point, demand)?
            }
            Formula::Know(group, inner) => {
                let fact = self.truth_at(*inner, self.knowledge_place())?;
                self.nestings.insert(formula, vec![fact]);
                self.know(group, fact)?
            }
            Formula::Force(..) | Formula::ForcePath(..) | Formula::KnowHow(..) => {
                self.force(formula, demand)?
            }
            Formula::Odds(player, threshold, inner) => {
                self.odds(formula, (*player, threshold.as_ref(), *inner), demand)?
            }
            _ => unreachable!("connectives and temporal operators are path formulas"),
        };
        Ok(self.points.store(truth))
    }

    /// Joins the parts that are plain truths into one, so that the automaton stays small.
    fn conjunction(&mut self, parts: &[FormulaId], demand: Demand) -> Result<PathId, Error> {
        let parts = parts
            .iter()
            .map(|&part| self.value(part, demand))
            .collect::<Result<Vec<_>, _>>()?;
        let (plain, mut rest): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .partition(|&part| matches!(self.paths[part], Path::Is(..)));
        let place = plain
            .iter()
            .filter_map(|&part| self.place_of(part))
            .max()
            .unwrap_or(Place::Point);
        let truths = plain
            .iter()
            .filter_map(|&part| self.plain_truth(part, place));
        if let Some(joined) = truths.reduce(|all, truth| all.and(&truth)) {
            rest.push(self.paths.add(Path::Is(self.points.store(joined), true)));
        }
        Ok(if let [only] = rest[..] {
            only
        } else {
            self.paths.add(Path::And(rest))
        })
    }

    fn place_of(&self, path: PathId) -> Option<Place> {
        if let Path::Is(truth, _) = self.paths[path] {
            Some(self.points.truth(truth).place)
        } else {
            None
        }
    }

    fn plain_truth(&self, path: PathId, place: Place) -> Option<Truth> {
        let Path::Is(truth, value) = self.paths[path] else {
            return None;
        };
        let truth = (self.points.truth(truth).place <= place)
            .then(|| self.points.truth_at(truth, place))?;
        Some(if value { truth } else { truth.negated() })
    }

    /// A truth from its two bounds. They agree where nothing is unknown.
    pub(super) fn within_bounds(
        &mut self,
        place: Place,
        mut find: impl FnMut(&mut Self, Bound) -> Result<Vec<bool>, Stop>,
    ) -> Result<Truth, Stop> {
        let must = find(self, Bound::Must)?;
        if self.points.is_exact() {
            return Ok(Truth::from_bounds(place, &must, &must));
        }
        Ok(Truth::from_bounds(place, &must, &find(self, Bound::May)?))
    }

    /// The verdict at the root, if the formula says only that something about the next
    /// few rounds always holds. Every
    /// point lies on some play, so that needs no automaton: one false point refutes it, and it
    /// holds if all are true and there are no others.
    fn always(&self, path: PathId) -> Result<Option<Option<bool>>, Stop> {
        match &self.paths[path] {
            Path::And(parts) => {
                let mut all = Rank::True;
                for &part in parts {
                    let Some(own) = self.always(part)? else {
                        return Ok(None);
                    };
                    all = all.min(own.into());
                }
                Ok(Some(all.value()))
            }
            &Path::Release(never, inner, None) if self.paths[never] == Path::Or(Vec::new()) => {
                Ok(self.in_next_rounds(inner)?.map(|truth| {
                    // The point beyond and its arrow come first.
                    let is_sure = truth.must[1..].all() && !self.points.is_cut();
                    if truth.may[1..].all() {
                        is_sure.then_some(true)
                    } else {
                        Some(false)
                    }
                }))
            }
            _ => Ok(None),
        }
    }

    /// A play that satisfies the negation within [`Bound::Must`] refutes a formula: it reads nothing
    /// beyond, and every real play has a continuation. Within [`Bound::May`] the point beyond can
    /// mimic any continuation, so if no play does, the formula holds.
    pub(super) fn on_all_plays(
        &mut self,
        path: PathId,
        place: Place,
        demand: Demand,
    ) -> Result<Truth, Stop> {
        if let Some(truth) = self.in_next_rounds(path)? {
            return Ok(self.points.moved(truth, place));
        }
        if demand == Demand::Root
            && place == Place::Point
            && let Some(verdict) = self.always(path)?
        {
            return Ok(Truth::from_values(
                place,
                self.points.all().map(|_| verdict),
            ));
        }
        let negation = self.paths.not(path);
        let roots: Vec<_> = if demand == Demand::Root {
            vec![Points::ROOT]
        } else {
            self.points.all().collect()
        };
        let refuted = self.within_bounds(place, |Self { points, paths, .. }, bound| {
            let product = Product::new(points, paths, negation, &roots, bound)?;
            let mut is_refuted = vec![
                false;
                if place == Place::Point {
                    points.len()
                } else {
                    points.all_arrows().len()
                }
            ];
            for (number, root) in roots.iter().enumerate() {
                product.first_arrows(number).for_each(|arrow| {
                    is_refuted[if place == Place::Point {
                        root.index()
                    } else {
                        arrow
                    }] = true
                });
            }
            Ok(is_refuted)
        })?;
        Ok(refuted.negated())
    }

    pub(super) fn knowledge_place(&self) -> Place {
        if self.view == View::Egdl {
            Place::Arrow
        } else {
            Place::Point
        }
    }

    pub(super) fn sees_everything(&self) -> bool {
        self.points.graph.system().game().information() == Information::Perfect
    }

    /// Each step's `must` lies within the fixpoint. The last `may`, with all that lies beyond, is a
    /// set that the body does not enlarge, so it holds the least fixpoint.
    fn least(&mut self, equations: &[(FixpointId, FormulaId)]) -> Result<TruthId, Error> {
        let (nowhere, mut has_stepped) = (self.points.store_with(|_, _| false), false);
        (self.assumed).extend(equations.iter().map(|&(variable, _)| (variable, nowhere)));
        loop {
            let (points_before, mut has_grown) = (self.points.len(), false);
            for &(variable, body) in equations.iter().rev() {
                let next = self.truth(body)?;
                let current = self.points.truth(self.assumed[&variable]);
                // What was true stays true, even if a refinement has since cut the evidence off.
                let grown = self.points.truth(next).clone().or(current);
                if grown != *current {
                    self.assumed.insert(variable, self.points.store(grown));
                    has_grown = true;
                }
            }
            if !has_grown {
                return Ok(self.assumed[&equations[0].0]);
            }
            // The first step splits the points as the bodies' own operators need.
            if std::mem::replace(&mut has_stepped, true) {
                self.curb_splitting(points_before)?;
            }
        }
    }
}
