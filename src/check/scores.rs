//! The formulas that say which scores short of a win a player can guarantee.

use std::collections::BTreeSet;

use super::request::Check;
use crate::error::Error;
use crate::formula::{FormulaId, Formulas, Instantiator, Query, spelled};
use crate::game::{Game, View};
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;

pub(super) struct Scores {
    pub(super) formulas: Formulas,
    /// Each with the formula that the player can force at least that.
    pub(super) descending: Vec<(i64, FormulaId)>,
}

impl Scores {
    /// For a [scored](Check::is_scored) check, from all the goal values that the player may get.
    pub(super) fn new(
        check: Check,
        player: RoleId,
        values: impl Iterator<Item = Term>,
        game: &Game,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let scores = BTreeSet::from_iter(values.filter_map(|value| value.integer()));
        let (role, mut descending) = (game.role(player), Vec::new());
        let mut instantiator = Instantiator::new(game, None, View::Spr, budget);
        for &score in scores.iter().rev().filter(|&&score| score != 100) {
            budget.check()?;
            let enough = scores.range(score..);
            let enough = enough.map(|value| format!("goal({}, {value})", spelled(role)));
            let ending = Vec::from_iter(enough).join(" | ");
            let query = Query::parse(&check.forcing(role, &ending), game)?;
            descending.push((score, instantiator.instantiate(&query.ast, &query.source)?));
        }
        Ok(Self {
            formulas: instantiator.formulas,
            descending,
        })
    }
}
