//! The three optimisations of Huang, Ruan and Thielscher.

use std::collections::BTreeMap;

use crate::error::Error;
use crate::game::Game;
use crate::gdl::{Atom, Dependencies, Keyword, Literal, Name, Pattern, Relation, Rule};
use crate::limits::Budget;

/// A way in which a script for MCK saves variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Optimisation {
    /// Derived atoms are definitions
    Definitions,
    /// Static atoms are replaced by their values
    Statics,
    /// Fluents that exclude each other share a typed variable
    Types,
}

impl Optimisation {
    pub(in crate::export) const ALL: [Self; 3] = [Self::Definitions, Self::Statics, Self::Types];
}

/// The same game with a fluent for each static atom that a changing rule needs, and that rule
/// reading it. The fluents are always true, but grounding does not fold them away.
pub(super) fn with_static_fluents(game: &Game, budget: &Budget) -> Result<Game, Error> {
    let mut rules = game.rules().rules().to_vec();
    let dependencies = Dependencies::within(&rules, &mut budget.ticker())?;
    let changing = dependencies.changing();
    let in_play = dependencies.in_play();
    let mut statics = BTreeMap::new();
    for rule in &mut rules {
        if changing.has(&rule.head.relation()) && in_play.has(&rule.head.relation()) {
            read_fluents(&mut rule.body, &|own| !changing.has(own), &mut statics);
        }
    }
    for (relation, mut atom) in statics {
        let variable = |number| Pattern::Variable(Name::generated(&format!("argument {number}")));
        atom.args = (0..relation.arity).map(variable).collect();
        let body = vec![Literal::Positive(atom.clone())];
        rules.extend(
            [Keyword::Init, Keyword::Next].map(|own| Rule::new(about(own, &atom), body.clone())),
        );
    }
    game.with_rules(rules, budget)
}

/// An atom of a keyword, about the fluent for a static atom.
fn about(keyword: Keyword, atom: &Atom) -> Atom {
    let fluent = Pattern::Apply(Name::generated("static"), vec![atom.pattern()]);
    keyword.atom(vec![fluent], atom.span)
}

fn read_fluents(
    body: &mut Vec<Literal>,
    is_static: &dyn Fn(&Relation) -> bool,
    found: &mut BTreeMap<Relation, Atom>,
) {
    let mut added = Vec::new();
    for literal in body.iter_mut() {
        match literal {
            Literal::Positive(atom) if is_static(&atom.relation()) => {
                added.push(Literal::Positive(about(Keyword::True, atom)));
                found.insert(atom.relation(), atom.clone());
            }
            Literal::Any(branches) => {
                (branches.iter_mut()).for_each(|own| read_fluents(own, is_static, found));
            }
            _ => {}
        }
    }
    body.append(&mut added);
}
