//! Where players know a fact, alone, together or in common.

use std::sync::Arc;

use super::evaluator::{Evaluator, Precision};
use crate::epistemic::{Classes, Truth, TruthId};
use crate::error::Error;
use crate::formula::FormulaId;
use crate::game::View;
use crate::gdl::RoleId;
use crate::limits::Stop;

/// On a cyclic game, common knowledge is first sought as the limit of this many nestings of
/// "everyone knows".
const NESTINGS_TRIED: usize = if cfg!(test) { 3 } else { 4 };
/// Each may have knowledge sets of this many members in all, and some more for each state.
const MEMBERS_TRIED: usize = if cfg!(test) { 2_000 } else { 200_000 };

impl Evaluator<'_> {
    pub(super) fn know(&mut self, group: &[RoleId], fact: TruthId) -> Result<Truth, Stop> {
        if let Some(known) = self.plainly_known(group, fact)? {
            return Ok(known);
        }
        let mut known = if self.view == View::Obs {
            self.points.known_from_last(group, fact)?
        } else {
            self.classes(self.view, group)?
                .everywhere(self.points.truth(fact))
        };
        // Knowledge is true, even where the class is not fully known.
        known.may &= &self.points.truth(fact).may;
        Ok(known)
    }

    /// A group's classes. Large ones may be cut at the horizon, if a later stage can go further.
    pub(super) fn classes(&mut self, view: View, group: &[RoleId]) -> Result<Arc<Classes>, Stop> {
        let most_members = match self.is_last_stage {
            true => usize::MAX,
            false if cfg!(test) => self.points.graph.len(),
            false => self.most_members(),
        };
        self.points.classes(view, group, most_members)
    }

    /// The knowledge of a fact that some member is cheaply shown to know wherever it is true.
    ///
    /// A player that sees every move knows the development. Otherwise the fact must have one value
    /// throughout each class of a partition that separates no two confused states. A stopped play
    /// is confused only with plays that it was confused with when it stopped.
    fn plainly_known(&mut self, group: &[RoleId], fact: TruthId) -> Result<Option<Truth>, Stop> {
        if self.view != View::Spr || group.is_empty() {
            return Ok(None);
        }
        let mut truth = self.points.truth(fact).clone();
        if self.sees_everything() {
            return Ok(Some(truth));
        }
        if self.precision == Precision::Bounds {
            return self.points.knowledge_bounds(group, fact).map(Some);
        }
        let points = &mut self.points;
        // Unless the graph is layered, a cut structure's points recur in rounds it does not cover.
        let is_exact = !points.is_cut() || points.graph.is_layered();
        if !is_exact && !self.seeks_refutation {
            return Ok(None);
        }
        for &player in group {
            if points.is_uniform(&truth, player)? {
                // What is false is still not known.
                if !is_exact {
                    truth.must.fill(false);
                }
                return Ok(Some(truth));
            }
        }
        Ok(None)
    }

    pub(super) fn most_members(&self) -> usize {
        MEMBERS_TRIED + 16 * self.points.graph.len()
    }

    /// On a cyclic game, each step of a fixpoint over perfect recall can split the points anew.
    /// Once they are many, only the rounds up to the horizon are kept, so that it ends.
    pub(super) fn curb_splitting(&mut self, points_before: usize) -> Result<(), Stop> {
        let has_grown = self.points.len() > points_before.max(self.most_members());
        if has_grown && matches!(self.view, View::Spr | View::Apr) && !self.points.is_acyclic()? {
            self.points.cut_at_horizon()?;
        }
        Ok(())
    }

    /// Whether one more nesting of a player's knowledge is worth its knowledge sets.
    fn may_nest(&mut self, player: RoleId, nestings: usize) -> Result<bool, Stop> {
        let most_members = self.most_members();
        Ok(nestings <= NESTINGS_TRIED
            && !self.points.is_cut()
            && !self.points.is_acyclic()?
            && self.points.try_classes(player, most_members)?)
    }

    /// The limit of "everyone knows". What is false at some nesting is no common knowledge. Once
    /// a nesting changes nothing, no player confuses a true point with anything but true points.
    pub(super) fn common(
        &mut self,
        formula: FormulaId,
        group: &[RoleId],
        inner: FormulaId,
    ) -> Result<TruthId, Error> {
        let mut nestings = vec![self.truth_at(inner, self.knowledge_place())?];
        let mut is_unrolled = false;
        loop {
            self.points.budget.check()?;
            let last = nestings[nestings.len() - 1];
            let (mut known, points_before) = (Vec::new(), self.points.len());
            for &player in group {
                let plain = self.plainly_known(&[player], last)?;
                // Knowledge sets of knowledge sets grow with each nesting, but contracted models do not.
                if plain.is_none()
                    && self.view == View::Spr
                    && nestings.len() > 1
                    && !is_unrolled
                    && !self.may_nest(player, nestings.len())?
                {
                    self.points.unroll(group)?;
                    is_unrolled = true;
                }
                let truth = plain.map_or_else(|| self.know(&[player], last), Ok)?;
                known.push(self.points.store(truth));
            }
            let next = known
                .into_iter()
                .fold(self.points.truth(last).clone(), |all, truth| {
                    all.and(self.points.truth(truth))
                });
            if next == *self.points.truth(last) {
                self.nestings.insert(formula, nestings);
                return Ok(last);
            }
            nestings.push(self.points.store(next));
            if self.view == View::Apr {
                self.curb_splitting(points_before)?;
            }
        }
    }
}
