//! The rules with their static relations evaluated, from which grounding starts.

use std::sync::Arc;

use super::datalog::{Database, Level, TermId};
use super::demand::limit;
use super::game::RoleId;
use crate::error::Error;
use crate::gdl::{Keyword, Relation, Rules, Term};
use crate::limits::Budget;

/// The rows that the joins may visit. Past this, a circuit would be slower than the rules.
const JOIN_ALLOWANCE: u64 = 400_000_000;

#[derive(Clone)]
pub(crate) struct Statics {
    pub(super) database: Database,
    pub(super) role_ids: Vec<TermId>,
    pub(super) roles: Vec<Term>,
}

impl Statics {
    /// The atoms of `watched` relations are grounded as well as those of the keywords.
    pub(crate) fn new(
        rules: &Rules,
        roles: &[Term],
        watched: &[Relation],
        budget: &Budget,
    ) -> Result<Self, Error> {
        let limited = limit(rules.rules(), watched);
        Self::evaluate(
            Database::new(&limited.rules, rules.source(), watched, &limited.guards),
            roles,
            budget,
        )
    }

    /// With no relation limited to the atoms asked of it.
    pub(super) fn as_written(
        rules: &Rules,
        roles: &[Term],
        budget: &Budget,
    ) -> Result<Self, Error> {
        Self::evaluate(
            Database::new(rules.rules(), rules.source(), &[], &[]),
            roles,
            budget,
        )
    }

    fn evaluate(mut database: Database, roles: &[Term], budget: &Budget) -> Result<Self, Error> {
        database.allowance = JOIN_ALLOWANCE;
        budget.report("evaluating static rules", 0, "");
        for stratum in Arc::clone(&database.strata)
            .iter()
            .filter(|stratum| stratum.level == Level::Static)
        {
            database.evaluate(stratum, budget)?;
        }
        Ok(Self {
            role_ids: roles
                .iter()
                .map(|role| database.store.import(role))
                .collect(),
            roles: roles.to_vec(),
            database,
        })
    }

    pub(super) fn arguments(&self, keyword: Keyword) -> impl Iterator<Item = TermId> {
        self.database
            .atoms(keyword)
            .iter()
            .map(|&atom| self.database.store.argument(atom, 0))
    }

    pub(super) fn values_of_role(
        &self,
        keyword: Keyword,
        role: RoleId,
    ) -> impl Iterator<Item = TermId> {
        let (store, role) = (&self.database.store, self.role_ids[role.index()]);
        let own = self
            .database
            .atoms(keyword)
            .iter()
            .filter(move |&&atom| store.argument(atom, 0) == role);
        own.map(|&atom| store.argument(atom, 1))
    }

    /// Terms with their ids, in term order and without repeats.
    pub(super) fn export_sorted(&mut self, ids: Vec<TermId>) -> Vec<(Term, TermId)> {
        let mut terms: Vec<_> = ids
            .into_iter()
            .map(|id| (self.database.store.export(id), id))
            .collect();
        terms.sort_unstable();
        terms.dedup_by_key(|(_, id)| *id);
        terms
    }
}
