//! Direct evaluation of the rules, one state at a time, without grounding.

use fastrand::Rng;

use super::datalog::{BottomUp, Halt, Level, TermId, TermStore, TopDown};
use crate::collections::sort_within;
use crate::error::Error;
use crate::gdl::{Keyword, Pattern, Relation, Rules, Term};
use crate::limits::{Budget, Stop};

/// The rules, put in one state and under one joint move.
#[derive(Clone)]
pub(crate) struct Reasoner {
    rules: Rules,
    top_down: TopDown,
    /// Made when `top_down` first gives up.
    bottom_up: Option<Box<BottomUp>>,
    /// The first level whose atoms `bottom_up` has not been told, if any.
    untold: Option<Level>,
}

impl Reasoner {
    pub(crate) fn new(rules: &Rules, budget: &Budget) -> Result<Self, Stop> {
        let rules = rules.runnable();
        Ok(Self {
            top_down: TopDown::new(&rules, budget)?,
            rules,
            bottom_up: None,
            untold: Some(Level::State),
        })
    }

    /// Makes the state with these fluents the current one.
    pub(crate) fn enter(&mut self, fluents: &[Term]) {
        let atoms = fluents
            .iter()
            .map(|fluent| self.atom(Keyword::True, &[fluent]))
            .collect();
        self.assume(Level::State, atoms);
    }

    /// Makes a joint move the current one. The state stays as it is.
    pub(crate) fn try_move(&mut self, roles: &[Term], joint_move: &[Term]) {
        let atoms = roles
            .iter()
            .zip(joint_move)
            .map(|(role, chosen)| self.atom(Keyword::Does, &[role, chosen]))
            .collect();
        self.assume(Level::Move, atoms);
    }

    fn assume(&mut self, level: Level, atoms: Vec<TermId>) {
        self.top_down.assume(level, atoms);
        self.untold = Some(self.untold.map_or(level, |earlier| earlier.min(level)));
    }

    fn atom(&mut self, keyword: Keyword, args: &[&Term]) -> TermId {
        let store = &mut self.top_down.store;
        let args: Vec<_> = args.iter().map(|arg| store.import(arg)).collect();
        self.top_down.keyword_atom(keyword, &args)
    }

    /// The atoms of a relation that fit a call.
    fn ask(
        &mut self,
        relation: &Relation,
        call: TermId,
        budget: &Budget,
    ) -> Result<Vec<TermId>, Error> {
        budget.check()?;
        let mut ticker = budget.ticker();
        let answers = self.top_down.ask(relation, call, &mut ticker);
        ticker.settle();
        match answers {
            Ok(atoms) => return Ok(atoms),
            Err(Halt::Stopped(stop)) => return Err(stop.into()),
            Err(Halt::TooDeep(..) | Halt::OpenNegation) => {}
        }
        let bottom_up = match &mut self.bottom_up {
            Some(bottom_up) => bottom_up,
            none => none.insert(BottomUp::new(&self.rules, budget)?.into()),
        };
        for level in [Level::State, Level::Move] {
            if self.untold.is_some_and(|untold| untold <= level) {
                let given = self.top_down.given(level).to_vec();
                let atoms = self.top_down.store.export_all(&given, budget)?;
                bottom_up.assume(level, atoms.into_iter());
            }
        }
        self.untold = None;
        let store = &mut self.top_down.store;
        let atoms = bottom_up.ask(relation, &store.export(call), budget)?;
        let import = |atom| {
            let atom = store.import(atom);
            ticker.tick(8 * store.size(atom))?;
            Ok(atom)
        };
        atoms.iter().map(import).collect()
    }

    /// Whether a ground atom holds.
    pub(crate) fn decide(&mut self, atom: &Term, budget: &Budget) -> Result<bool, Error> {
        let relation = Relation {
            name: atom.name().clone(),
            arity: atom.args().len(),
        };
        let call = self.top_down.store.import(atom);
        Ok(!self.ask(&relation, call, budget)?.is_empty())
    }

    /// The true instances of an atom, in term order.
    pub(crate) fn instances(
        &mut self,
        atom: &Pattern,
        budget: &Budget,
    ) -> Result<Vec<Term>, Error> {
        let call = self.top_down.store.import_pattern(atom);
        let mut found = self.ask(&atom.relation(), call, budget)?;
        let store = &mut self.top_down.store;
        sort_within(&mut found, &|&a, &b| store.compare(a, b), budget)?;
        let mut found = store.export_all(&found, budget)?;
        // A call does not say that two of its holes are one variable.
        found.retain(|instance| atom.matches(instance, &mut Vec::new()));
        Ok(found)
    }

    fn last_arguments(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<TermId>, Error> {
        let args: Vec<_> = role
            .map(|role| self.top_down.store.import(role))
            .into_iter()
            .chain([TermStore::HOLE])
            .collect();
        let call = self.top_down.keyword_atom(keyword, &args);
        let atoms = self.ask(&keyword.relation(), call, budget)?;
        let last = |atom| self.top_down.store.argument(atom, args.len() - 1);
        Ok(atoms.into_iter().map(last).collect())
    }

    /// One of a role's legal moves, if it has any. It is found at random without listing them all,
    /// so the choice is not uniform.
    pub(crate) fn any_move(
        &mut self,
        role: &Term,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Option<Term>, Error> {
        let args = [self.top_down.store.import(role), TermStore::HOLE];
        let (call, mut ticker) = (
            self.top_down.keyword_atom(Keyword::Legal, &args),
            budget.ticker(),
        );
        let found = self
            .top_down
            .guess(Keyword::Legal, call, rng, &mut ticker)?;
        ticker.settle();
        let chosen = match found {
            Some(atom) => Some(self.top_down.store.argument(atom, 1)),
            None => rng.choice(self.last_arguments(Keyword::Legal, Some(role), budget)?),
        };
        Ok(chosen.map(|own| self.top_down.store.export(own)))
    }

    /// The last arguments of a keyword's atoms, for one role if it takes one, in order of the rules.
    pub(crate) fn derive(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<Term>, Error> {
        let terms = self.last_arguments(keyword, role, budget)?;
        Ok(self.top_down.store.export_all(&terms, budget)?)
    }

    /// Like [`derive`](Self::derive), in term order.
    pub(crate) fn values(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<Term>, Error> {
        let terms = self.value_ids(keyword, role, budget)?;
        Ok(self.top_down.store.export_all(&terms, budget)?)
    }

    /// Like [`values`](Self::values), as ids that keep their meaning in this reasoner.
    pub(crate) fn value_ids(
        &mut self,
        keyword: Keyword,
        role: Option<&Term>,
        budget: &Budget,
    ) -> Result<Vec<TermId>, Error> {
        let mut terms = self.last_arguments(keyword, role, budget)?;
        let store = &self.top_down.store;
        sort_within(&mut terms, &|&a, &b| store.compare(a, b), budget)?;
        Ok(terms)
    }

    pub(crate) fn term(&mut self, id: TermId) -> Term {
        self.top_down.store.export(id)
    }
}
