//! Direct evaluation of the rules, one state at a time, without grounding.

use super::datalog::{Level, TermId, TermStore, TopDown};
use crate::gdl::{Keyword, Relation, Rules, Term};
use crate::limits::{Budget, Stop};

/// The rules, put in one state and under one joint move.
#[derive(Clone)]
pub(crate) struct Evaluator(TopDown);

impl Evaluator {
    pub(crate) fn new(rules: &Rules) -> Self {
        Self(TopDown::new(rules))
    }

    /// Makes the state with these fluents the current one.
    pub(crate) fn enter(&mut self, fluents: &[Term]) {
        let atoms = fluents
            .iter()
            .map(|fluent| self.atom(Keyword::True, &[fluent]))
            .collect();
        self.0.assume(Level::State, atoms);
    }

    /// Makes a joint move the current one. The state stays as it is.
    pub(crate) fn try_move(&mut self, roles: &[Term], joint_move: &[Term]) {
        let atoms = roles
            .iter()
            .zip(joint_move)
            .map(|(role, chosen)| self.atom(Keyword::Does, &[role, chosen]))
            .collect();
        self.0.assume(Level::Move, atoms);
    }

    fn atom(&mut self, keyword: Keyword, args: &[&Term]) -> TermId {
        let args: Vec<_> = args.iter().map(|arg| self.0.store.import(arg)).collect();
        self.0.keyword_atom(keyword, &args)
    }

    pub(crate) fn holds(&mut self, atom: &Term, budget: &Budget) -> Result<bool, Stop> {
        let (relation, call) = (
            Relation {
                name: atom.name().clone(),
                arity: atom.args().len(),
            },
            self.0.store.import(atom),
        );
        Ok(!self
            .0
            .ask(&relation, call, &mut budget.ticker())?
            .is_empty())
    }

    /// The last arguments of a keyword's atoms, for one role if it takes one, in order of the rules.
    pub(crate) fn derive(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<Term>, Stop> {
        let args: Vec<_> = role
            .map(|role| self.0.store.import(role))
            .into_iter()
            .chain([TermStore::HOLE])
            .collect();
        let call = self.0.keyword_atom(keyword, &args);
        let atoms = self
            .0
            .ask(&keyword.relation(), call, &mut budget.ticker())?;
        Ok(atoms
            .into_iter()
            .map(|atom| {
                self.0
                    .store
                    .export(self.0.store.argument(atom, args.len() - 1))
            })
            .collect())
    }

    /// Like [`derive`](Self::derive), in term order.
    pub(crate) fn values(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<Term>, Stop> {
        let mut terms = self.derive(keyword, role, budget)?;
        terms.sort_unstable();
        Ok(terms)
    }
}
