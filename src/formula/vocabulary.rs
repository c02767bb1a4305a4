//! The atoms that a grounded game can make true, and the terms that quantifiers range over.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::query::Query;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::game::System;
use crate::gdl::{Dependencies, Keyword, Name, Pattern, Relation, Rule, Term};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Diagnostic, did_you_mean};

pub(crate) struct Vocabulary {
    system: System,
    /// By name of relation.
    atoms: BTreeMap<Name, BTreeSet<Term>>,
    /// The ground terms written in the rules, with their parts.
    written: BTreeSet<Term>,
    /// Those of them that are integers with leading zeros, by their values.
    padded: BTreeMap<Term, Vec<Term>>,
    terms: OnceCell<Result<BTreeSet<Term>, Stop>>,
    /// Objects of an infinite domain that others stand for, in quantifiers that are not
    /// [local](super::Ast::is_local).
    pub(crate) represented: Vec<Term>,
}

impl Vocabulary {
    /// Only a grounded game has one.
    pub(crate) fn new(system: &System) -> Option<Self> {
        let mut atoms: BTreeMap<Name, BTreeSet<Term>> = BTreeMap::new();
        for atom in system.outline()?.possible_atoms() {
            atoms.entry(atom.name().clone()).or_default().insert(atom);
        }
        let rules = system.game().rules().rules().iter();
        let mut pending: Vec<&Pattern> = rules
            .flat_map(|rule| {
                rule.atoms()
                    .into_iter()
                    .map(|(atom, _)| atom)
                    .chain([&rule.head])
            })
            .flat_map(|atom| &atom.args)
            .collect();
        let mut written = BTreeSet::new();
        add_with_parts(system.game().roles(), &mut written);
        while let Some(pattern) = pending.pop() {
            match (pattern.to_term(), pattern) {
                (Some(term), _) => add_with_parts(&[term], &mut written),
                (None, Pattern::Apply(_, args)) => pending.extend(args),
                (None, Pattern::Variable(_)) => {}
            }
        }
        let mut padded: BTreeMap<Term, Vec<Term>> = BTreeMap::new();
        for term in written.iter().filter(|&term| term.unpadded() != *term) {
            padded
                .entry(term.unpadded())
                .or_default()
                .push(term.clone());
        }
        Some(Self {
            padded,
            system: system.clone(),
            atoms,
            written,
            terms: OnceCell::new(),
            represented: Vec::new(),
        })
    }

    /// Grounding keeps every atom that is true in some reachable state or transition.
    pub(crate) fn is_possible(&self, atom: &Term) -> bool {
        self.atoms
            .get(atom.name())
            .is_some_and(|atoms| atoms.contains(atom))
    }

    /// Whether no [represented](Self::represented) object occurs in a term.
    pub(super) fn is_representative(&self, term: &Term) -> bool {
        self.represented.is_empty()
            || !self.represented.contains(term)
                && term.args().iter().all(|own| self.is_representative(own))
    }

    fn named_like(&self, pattern: &Pattern) -> impl Iterator<Item = &Term> {
        let atoms = if let Pattern::Apply(name, _) = pattern {
            self.atoms.get(name)
        } else {
            None
        };
        atoms.into_iter().flatten()
    }

    /// Adds the values of `variable` that can make an atom true, given the other bindings.
    pub(super) fn add_values(
        &self,
        variable: &Name,
        atom: &Pattern,
        bindings: &[(Name, Term)],
        values: &mut BTreeSet<Term>,
        ticker: &mut Ticker,
    ) -> Result<(), Stop> {
        if !atom.variables().contains(&variable) {
            return Ok(());
        }
        let mut extended = bindings.to_vec();
        for term in self.named_like(atom) {
            ticker.tick(8)?;
            extended.truncate(bindings.len());
            if atom.matches(term, &mut extended) {
                values.extend(
                    extended
                        .iter()
                        .rfind(|(name, _)| name == variable)
                        .map(|(_, value)| value.clone()),
                );
            }
        }
        Ok(())
    }

    /// The ways in which the rules write an integer with leading zeros.
    pub(super) fn padded_forms(&self, value: &Term) -> &[Term] {
        self.padded.get(value).map_or(&[], Vec::as_slice)
    }

    pub(super) fn is_written(&self, term: &Term) -> bool {
        self.written.contains(term)
    }

    /// The game's ground terms: those in the rules, and in the atoms that they can make true.
    ///
    /// Which relations were grounded depends on the questions, so the relations that build terms
    /// of their own are grounded afresh. All others only pass on terms that are found elsewhere.
    pub(crate) fn terms(&self, budget: &Budget) -> Result<&BTreeSet<Term>, Stop> {
        let find = || {
            let game = self.system.game();
            let builders = term_builders(game.rules().rules());
            let system = if builders.is_empty() {
                self.system.clone()
            } else {
                System::new(game, &builders, Evaluation::Grounded, budget).map_err(|error| {
                    match error {
                        Error::Stopped(stop) => stop,
                        _ => Stop::Ungrounded,
                    }
                })?
            };
            let (mut terms, mut ticker) = (self.written.clone(), budget.ticker());
            for atom in system.outline().ok_or(Stop::Ungrounded)?.possible_atoms() {
                ticker.tick(64)?;
                add_with_parts(atom.args(), &mut terms);
            }
            Ok(terms)
        };
        self.terms.get_or_init(find).as_ref().map_err(|&stop| stop)
    }

    /// One of the game's terms that is not among some values, if there is one.
    pub(crate) fn term_outside(
        &self,
        values: &BTreeSet<Term>,
        budget: &Budget,
    ) -> Result<Option<&Term>, Stop> {
        let is_outside = |term: &&Term| !values.contains(*term);
        match self.written.iter().find(is_outside) {
            Some(term) => Ok(Some(term)),
            None => Ok(self.terms(budget)?.iter().find(is_outside)),
        }
    }

    /// A warning for each atom of a formula that is never true.
    pub(crate) fn warnings(&self, query: &Query) -> Vec<Diagnostic> {
        let is_plain = |pattern: &Pattern| match pattern {
            Pattern::Apply(name, args) => {
                args.is_empty() && ["true", "false", "terminal", "initial"].contains(&name.folded())
            }
            Pattern::Variable(_) => false,
        };
        let never_true = query.ast.atoms().filter(|(atom, _)| {
            !is_plain(atom)
                && !self
                    .named_like(atom)
                    .any(|term| atom.matches(term, &mut Vec::new()))
        });
        let warn = |(atom, span): (&Pattern, _)| {
            let text = atom.to_string().replace("?_,", "_,").replace("?_)", "_)");
            let hint = match self.seeming_variable(atom) {
                Some(name) => Some(format!(
                    "`{name}` is a constant here; write `_` for some term, or bind a variable, as in `forall ?x . …`"
                )),
                None => did_you_mean(&text, self.named_like(atom)),
            };
            let message = format!("`{text}` can never be true in this game");
            Diagnostic::warning(Code::NeverTrue, message, &query.source, span)
                .with_optional_hint(hint)
        };
        never_true.map(warn).collect()
    }

    /// A constant that the rules lack, and that infix rules would take as a variable.
    fn seeming_variable<'p>(&self, pattern: &'p Pattern) -> Option<&'p Name> {
        let Pattern::Apply(name, args) = pattern else {
            return None;
        };
        let looks_so = name
            .as_str()
            .starts_with(|first: char| first == '_' || first.is_uppercase());
        if args.is_empty() && looks_so && !self.is_written(&Term::new(name.clone(), [])) {
            return Some(name);
        }
        args.iter().find_map(|arg| self.seeming_variable(arg))
    }
}

fn add_with_parts(new: &[Term], terms: &mut BTreeSet<Term>) {
    let mut pending: Vec<&Term> = new.iter().collect();
    while let Some(term) = pending.pop() {
        if terms.insert(term.clone()) {
            pending.extend(term.args());
        }
    }
}

/// The relations about the state whose heads put variables inside a function.
fn term_builders(rules: &[Rule]) -> Vec<Relation> {
    let on_moves = Dependencies::new(rules).dependants(Keyword::Does);
    let builds = |arg: &Pattern| matches!(arg, Pattern::Apply(..)) && !arg.variables().is_empty();
    let heads = rules.iter().map(|rule| &rule.head);
    let builders: BTreeSet<Relation> = heads
        .filter(|head| head.keyword().is_none() && head.args.iter().any(builds))
        .map(|head| head.relation())
        .filter(|relation| !on_moves.contains(relation))
        .collect();
    Vec::from_iter(builders)
}
