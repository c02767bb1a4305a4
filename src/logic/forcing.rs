//! Where a coalition can force an objective, and where a player knows how to.

use super::arena::{CoalitionGame, Standing};
use super::evaluator::{Demand, Evaluator};
use super::know_how::{KnowledgeGame, endless_wins};
use super::path::{Path, PathId};
use super::path_game::PathGame;
use super::strategy::Strategy;
use crate::collections::Jagged;
use crate::epistemic::{Bound, Extent, Observer, Place, PointId, Points, Truth, TruthId};
use crate::error::Error;
use crate::formula::{Formula, FormulaId, Objective};
use crate::game::View;
use crate::gdl::RoleId;
use crate::limits::Stop;

/// A strategy operator, by the method that decides it.
enum Task {
    /// A coalition's objective about developments.
    Plain(Vec<RoleId>, Objective<TruthId>),
    /// A coalition's path formula, and the same with bounds on its operands in their place.
    Nested(Vec<RoleId>, [PathId; 2]),
    /// The objective of a player that goes by its observations.
    Blind(RoleId, Objective<TruthId>),
}

impl Evaluator<'_> {
    /// Where a formula whose operator is strategic holds.
    pub(super) fn force(&mut self, formula: FormulaId, demand: Demand) -> Result<Truth, Error> {
        Ok(match self.task(formula)? {
            Task::Plain(group, objective) => {
                let game = CoalitionGame::new(&self.points, &self.members(&group))?;
                self.within_bounds(Place::Point, |this, bound| {
                    let standings = game.solve(&this.points, objective, bound)?;
                    Ok(standings.into_iter().map(Standing::is_won).collect())
                })?
            }
            Task::Nested(group, [whole, bounded]) => {
                match self.force_path(&group, whole, demand)? {
                    (truth, false) if truth.has_gaps() => {
                        truth.sharpened(&self.force_path(&group, bounded, demand)?.0)
                    }
                    (truth, _) => truth,
                }
            }
            Task::Blind(player, objective) => self.know_how(player, objective, demand)?,
        })
    }

    /// How an evaluated strategic formula is achieved after some arrows, where it is true.
    pub(super) fn strategy(
        &mut self,
        formula: FormulaId,
        arrows: &[usize],
    ) -> Result<Option<Strategy>, Error> {
        let start = self.points.after(arrows);
        Ok(match self.task(formula)? {
            Task::Plain(group, objective) => Some(Strategy::of_coalition(
                &self.points,
                &group,
                objective,
                start,
            )?),
            Task::Nested(group, goals) => {
                let members = self.members(&group);
                for goal in goals {
                    let Self { points, paths, .. } = self;
                    let game =
                        PathGame::solve(points, paths, &members, goal, &[start], Bound::Must)?;
                    if game.standings[PathGame::start(0)].is_won() {
                        return Ok(Some(Strategy::of_path(points, &group, &game)?));
                    }
                }
                None
            }
            Task::Blind(player, objective) => {
                Strategy::of_observations(&self.points, player, objective, arrows)?
            }
        })
    }

    fn members(&self, group: &[RoleId]) -> Observer {
        Observer::of_moves(self.points.graph, group)
    }

    fn task(&mut self, formula: FormulaId) -> Result<Task, Error> {
        let (group, objective, bound) = match &self.formulas[formula] {
            &Formula::KnowHow(player, objective) if !self.sees_everything() => {
                let objective = objective.try_map(|part| self.bounds_of(part))?;
                return Ok(Task::Blind(player, objective));
            }
            // A player that sees every move has the strategies of a coalition of one.
            &Formula::KnowHow(player, objective) => (vec![player], objective, None),
            Formula::Force(group, objective) => (group.clone(), *objective, None),
            Formula::ForcePath(group, objective, bound) => (group.clone(), *objective, *bound),
            _ => {
                return Err(Error::internal(
                    "a strategy was sought for another operator",
                ));
            }
        };
        let bounds = objective.try_map(|part| self.bounds_of(part))?;
        let is_plain = |part| self.formulas.is_about_development(part, self.view);
        if bound.is_none() && objective.parts().into_iter().all(is_plain) {
            return Ok(Task::Plain(group, bounds));
        }

        let whole = objective.try_map(|part| self.value(part, Demand::Everywhere))?;
        let bounded =
            bounds.try_map(|truth| Ok::<_, Error>(self.paths.add(Path::Is(truth, true))))?;
        let is_alive = self
            .points
            .store_with(|points, point| !points.is_dead_end(point));
        let goals = [whole, bounded].map(|objective| self.goal(objective, bound, is_alive));
        Ok(Task::Nested(group, goals))
    }

    /// An operand as a truth about developments: true where it is on every play that goes on from
    /// there, and false where it is on none. That holds whichever play a strategy leads to.
    fn bounds_of(&mut self, operand: FormulaId) -> Result<TruthId, Error> {
        let surely = self.truth(operand)?;
        if self.formulas.is_about_development(operand, self.view) {
            return Ok(surely);
        }
        let path = self.value(operand, Demand::Everywhere)?;
        let negation = self.paths.not(path);
        let never = self.on_all_plays(negation, Place::Point, Demand::Everywhere)?;
        Ok(self.points.store(Truth {
            place: Place::Point,
            must: self.points.truth(surely).must.clone(),
            may: !never.must,
        }))
    }

    /// The path formula of an objective, which a dead end loses while the outer operator has
    /// still to go on.
    fn goal(
        &mut self,
        objective: Objective<PathId>,
        bound: Option<usize>,
        is_alive: TruthId,
    ) -> PathId {
        let paths = &mut self.paths;
        let alive = paths.add(Path::Is(is_alive, true));
        let goal = match (objective, bound) {
            (
                Objective::Next(last) | Objective::Until(_, last) | Objective::Release(_, last),
                Some(0),
            ) => {
                return last;
            }
            // A dead end lasts, so the last round that moves speaks for those before.
            (Objective::Next(goal), _) => {
                let rounds = bound.unwrap_or(1);
                let parts = [Path::Next(rounds - 1, alive), Path::Next(rounds, goal)];
                Path::And(parts.map(|part| paths.add(part)).to_vec())
            }
            (Objective::Until(keep, goal), _) => {
                Path::Until(paths.add(Path::And(vec![keep, alive])), goal, bound)
            }
            (Objective::Release(goal, keep), _) => {
                let may_go_on = paths.add(Path::Or(vec![goal, alive]));
                let parts = [
                    Path::Release(goal, keep, bound),
                    Path::Release(goal, may_go_on, bound.map(|rounds| rounds - 1)),
                ];
                Path::And(parts.map(|part| paths.add(part)).to_vec())
            }
        };
        paths.add(goal)
    }

    /// Where a coalition can force a path formula, and whether its monitor is exact.
    fn force_path(
        &mut self,
        group: &[RoleId],
        goal: PathId,
        demand: Demand,
    ) -> Result<(Truth, bool), Stop> {
        let members = self.members(group);
        let starts: Vec<PointId> = match demand {
            Demand::Root => vec![Points::ROOT],
            Demand::Everywhere => self.points.all().skip(1).collect(),
        };
        let Self { points, paths, .. } = self;
        let mut solve = |bound| {
            let game = PathGame::solve(points, paths, &members, goal, &starts, bound)?;
            let mut wins = vec![false; points.len()];
            for (number, start) in starts.iter().enumerate() {
                wins[start.index()] = game.standings[PathGame::start(number)].is_won();
            }
            Ok::<_, Stop>((wins, game.is_exact))
        };
        let (must, is_exact) = solve(Bound::Must)?;
        let may = if is_exact && points.is_exact() {
            must.clone()
        } else {
            solve(Bound::May)?.0
        };
        Ok((Truth::from_bounds(Place::Point, &must, &may), is_exact))
    }

    /// The strategy must work from all of a class, so a class that is not whole settles nothing.
    fn know_how(
        &mut self,
        player: RoleId,
        objective: Objective<TruthId>,
        demand: Demand,
    ) -> Result<Truth, Stop> {
        let (sets, extents) = match demand {
            Demand::Root => (
                Jagged::group(1, [(0, Points::ROOT.index() as u32)].into_iter()),
                vec![Extent::Whole],
            ),
            Demand::Everywhere => {
                let classes = self.classes(View::Spr, &[player])?;
                (classes.members(), classes.extents.clone())
            }
        };
        let sighted = CoalitionGame::new(&self.points, &self.members(&[player]))?;
        self.within_bounds(Place::Point, |Self { points, .. }, bound| {
            let mut game =
                KnowledgeGame::new(points, player, sighted.solve(points, objective, bound)?);
            let start = |(members, &extent): (&[u32], &Extent)| {
                (extent == Extent::Whole).then(|| game.position(members.to_vec()))?
            };
            let starts: Vec<_> = sets.iter().zip(&extents).map(start).collect();
            game.solve(
                starts.iter().flatten().copied().collect(),
                endless_wins(points, objective)?,
            )?;

            let mut wins = vec![false; points.len()];
            for ((members, start), &extent) in sets.iter().zip(starts).zip(&extents) {
                let is_won = match extent {
                    Extent::Whole => start.is_some_and(|start| game.is_won(start)),
                    Extent::Partial | Extent::Mixed => bound == Bound::May,
                };
                members
                    .iter()
                    .for_each(|&member| wins[member as usize] = is_won);
            }
            Ok(wins)
        })
    }
}
