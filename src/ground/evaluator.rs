//! Direct evaluation of the rules, one state at a time, without grounding.

use std::sync::Arc;

use super::datalog::{Database, Level, TermId};
use super::game::RoleId;
use crate::error::Error;
use crate::gdl::{Code, Diagnostic, Keyword, Relation, Rules, Span, Term};
use crate::limits::Budget;

/// The rules with their static relations evaluated, ready to be put in any state.
#[derive(Clone)]
pub(crate) struct Evaluator {
    pub(super) database: Database,
    pub(super) role_ids: Vec<TermId>,
    roles: Vec<Term>,
}

impl Evaluator {
    /// The atoms of `watched` relations can be asked for, as well as those of the keywords.
    pub(crate) fn new(rules: &Rules, watched: &[Relation], budget: &Budget) -> Result<Self, Error> {
        let database = Database::new(rules, watched);
        let mut evaluator = Self {
            database,
            role_ids: Vec::new(),
            roles: Vec::new(),
        };
        budget.report("evaluating static rules", 0, "");
        evaluator.evaluate(Level::Static, budget)?;
        evaluator.role_ids = evaluator.arguments(Keyword::Role).collect();
        evaluator.roles = evaluator
            .role_ids
            .iter()
            .map(|&role| evaluator.database.store.export(role))
            .collect();
        if evaluator.roles.is_empty() {
            let is_role = |head: &Relation| head.keyword() == Some(Keyword::Role);
            let rule = rules
                .rules()
                .iter()
                .find(|rule| is_role(&rule.head.relation()));
            let span = rule.map_or(Span::default(), |rule| rule.span);
            return Err(Diagnostic::error(
                Code::NoRole,
                "no role follows from the rules",
                rules.source(),
                span,
            )
            .into());
        }
        Ok(evaluator)
    }

    pub(crate) fn roles(&self) -> &[Term] {
        &self.roles
    }

    /// Whether relations that depend on the state form a cycle through negation. Only
    /// grounding can then tell whether the game is valid.
    pub(crate) fn has_dynamic_negation_cycle(&self) -> bool {
        self.database
            .strata
            .iter()
            .any(|stratum| stratum.has_negation && stratum.level > Level::Static)
    }

    pub(crate) fn initial(&mut self) -> Vec<Term> {
        self.sorted(self.arguments(Keyword::Init).collect())
    }

    /// Makes the state with these fluents the current one.
    pub(crate) fn enter(&mut self, fluents: &[Term], budget: &Budget) -> Result<(), Error> {
        self.clear(Level::State);
        for fluent in fluents {
            let fluent = self.database.store.import(fluent);
            self.database.assume(Keyword::True, &[fluent]);
        }
        self.evaluate(Level::State, budget)
    }

    /// Works out what a joint move would do in the current state, which stays current.
    pub(crate) fn try_move(&mut self, joint_move: &[Term], budget: &Budget) -> Result<(), Error> {
        self.clear(Level::Move);
        for (&role, chosen) in self.role_ids.iter().zip(joint_move) {
            let chosen = self.database.store.import(chosen);
            self.database.assume(Keyword::Does, &[role, chosen]);
        }
        self.evaluate(Level::Move, budget)
    }

    pub(crate) fn is_terminal(&self) -> bool {
        !self.database.atoms(Keyword::Terminal).is_empty()
    }

    /// Whether an atom of a keyword or watched relation holds.
    pub(crate) fn holds(&mut self, atom: &Term) -> bool {
        let atom = self.database.store.import(atom);
        self.database.contains(atom)
    }

    /// A role's moves, goals or percepts, in term order, for `Legal`, `Goal` or `Sees`.
    pub(crate) fn of_role(&mut self, keyword: Keyword, role: RoleId) -> Vec<Term> {
        self.sorted(self.values_of_role(keyword, role).collect())
    }

    /// The state after the last move tried, in term order.
    pub(crate) fn next(&mut self) -> Vec<Term> {
        self.sorted(self.arguments(Keyword::Next).collect())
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

    fn sorted(&mut self, ids: Vec<TermId>) -> Vec<Term> {
        self.export_sorted(ids)
            .into_iter()
            .map(|(term, _)| term)
            .collect()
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

    /// Forgets all that depends on `level` or more.
    pub(super) fn clear(&mut self, level: Level) {
        let strata = Arc::clone(&self.database.strata);
        strata
            .iter()
            .filter(|stratum| stratum.level >= level)
            .for_each(|stratum| self.database.clear(stratum));
    }

    fn evaluate(&mut self, level: Level, budget: &Budget) -> Result<(), Error> {
        let strata = Arc::clone(&self.database.strata);
        (strata.iter().filter(|stratum| stratum.level == level))
            .try_for_each(|stratum| self.database.evaluate(stratum, budget))
    }
}
