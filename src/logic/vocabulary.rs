//! The atoms that a grounded game can make true, and the terms that quantifiers range over.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::query::Query;
use crate::explore::System;
use crate::gdl::{Code, Diagnostic, Name, Pattern, Term, did_you_mean};
use crate::ground::{GroundGame, Output};

pub(crate) struct Vocabulary {
    /// By name of relation.
    atoms: BTreeMap<Name, BTreeSet<Term>>,
    /// The ground terms written in the rules.
    written: Vec<Term>,
    terms: OnceCell<BTreeSet<Term>>,
}

impl Vocabulary {
    /// Only a grounded game has one.
    pub(crate) fn new(system: &System) -> Option<Self> {
        let mut atoms: BTreeMap<Name, BTreeSet<Term>> = BTreeMap::new();
        for atom in possible_atoms(system.ground_game()?) {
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
        let mut written = system.game().roles().to_vec();
        while let Some(pattern) = pending.pop() {
            match (pattern.to_term(), pattern) {
                (Some(term), _) => written.push(term),
                (None, Pattern::Apply(_, args)) => pending.extend(args),
                (None, Pattern::Variable(_)) => {}
            }
        }
        Some(Self {
            atoms,
            written,
            terms: OnceCell::new(),
        })
    }

    pub(crate) fn is_possible(&self, atom: &Term) -> bool {
        self.atoms
            .get(atom.name())
            .is_some_and(|atoms| atoms.contains(atom))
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
    pub(crate) fn add_values(
        &self,
        variable: &Name,
        atom: &Pattern,
        bindings: &[(Name, Term)],
        values: &mut BTreeSet<Term>,
    ) {
        if !atom.variables().contains(&variable) {
            return;
        }
        let mut extended = bindings.to_vec();
        for term in self.named_like(atom) {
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
    }

    /// Every term in the rules or in a possible atom.
    pub(crate) fn terms(&self) -> &BTreeSet<Term> {
        self.terms.get_or_init(|| {
            let mut pending: Vec<&Term> = self
                .atoms
                .values()
                .flatten()
                .flat_map(Term::args)
                .chain(&self.written)
                .collect();
            let mut terms = BTreeSet::new();
            while let Some(term) = pending.pop() {
                if terms.insert(term.clone()) {
                    pending.extend(term.args());
                }
            }
            terms
        })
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
            Diagnostic::warning(
                Code::NeverTrue,
                format!("`{atom}` can never be true in this game"),
                &query.source,
                span,
            )
            .with_optional_hint(did_you_mean(&atom.to_string(), self.named_like(atom)))
        };
        never_true.map(warn).collect()
    }
}

fn possible_atoms(game: &GroundGame) -> Vec<Term> {
    let mut atoms: Vec<Term> = game.watched.keys().cloned().collect();
    let name = Name::new("true");
    atoms.extend(
        game.fluents
            .iter()
            .map(|fluent| Term::new(name.clone(), [fluent.term.clone()])),
    );
    for role in &game.roles {
        let lists: [(&str, &[Output]); 5] = [
            ("legal", &role.legal),
            ("did", &role.legal),
            ("does", &role.legal),
            ("goal", &role.goals),
            ("sees", &role.percepts),
        ];
        for (name, outputs) in lists.map(|(name, outputs)| (Name::new(name), outputs)) {
            atoms.extend(
                outputs.iter().map(|output| {
                    Term::new(name.clone(), [role.name.clone(), output.term.clone()])
                }),
            );
        }
    }
    atoms
}
