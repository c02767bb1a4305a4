//! A plain interpreter of the unground rules: the well-founded model by naive iteration.

use std::collections::BTreeSet;

use crate::gdl::{Literal, Name, Pattern, Rule, Rules, Term};

pub(crate) type State = BTreeSet<Term>;
type Bindings = Vec<(Name, Term)>;

/// All the atoms that hold in a state under some moves.
#[derive(Clone)]
pub(crate) struct Atoms(pub(crate) BTreeSet<Term>);

impl Atoms {
    /// The last arguments of a relation's atoms that start with `leading`.
    pub(crate) fn values(&self, name: &str, leading: &[Term]) -> Vec<Term> {
        let own = self
            .0
            .iter()
            .filter(|atom| atom.name().folded() == name)
            .filter_map(|atom| atom.args().split_last());
        own.filter(|(_, start)| *start == leading)
            .map(|(last, _)| last.clone())
            .collect()
    }

    pub(crate) fn fires(&self, rule: &Rule) -> bool {
        !solve(&rule.body, vec![Vec::new()], &self.0, &self.0).is_empty()
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.0.contains(&Term::named("terminal", []))
    }
}

pub(crate) struct Interpreter<'a>(pub(crate) &'a Rules);

impl Interpreter<'_> {
    pub(crate) fn atoms<'m>(
        &self,
        state: &State,
        moves: impl IntoIterator<Item = (&'m Term, &'m Term)>,
    ) -> Atoms {
        let fluents = state
            .iter()
            .map(|fluent| Term::named("true", [fluent.clone()]));
        let given: BTreeSet<_> = fluents
            .chain(
                moves
                    .into_iter()
                    .map(|(role, chosen)| Term::named("does", [role.clone(), chosen.clone()])),
            )
            .collect();
        let mut certain = given.clone();
        loop {
            let possible = self.least_model(&given, &certain);
            let next = self.least_model(&given, &possible);
            if next == possible || next == certain {
                assert_eq!(next, possible, "the rules have one stable model");
                return Atoms(next);
            }
            certain = next;
        }
    }

    /// Negations are judged by `assumed`.
    fn least_model(&self, given: &BTreeSet<Term>, assumed: &BTreeSet<Term>) -> BTreeSet<Term> {
        let mut atoms = given.clone();
        loop {
            let before = atoms.len();
            for rule in self.0.rules() {
                for bindings in solve(&rule.body, vec![Vec::new()], &atoms, assumed) {
                    atoms.insert(rule.head.pattern().instantiate(&bindings).unwrap());
                }
            }
            if atoms.len() == before {
                return atoms;
            }
        }
    }
}

/// Takes positive atoms first, then disjunctions, then tests. The test games need no other order.
fn solve(
    body: &[Literal],
    mut solutions: Vec<Bindings>,
    atoms: &BTreeSet<Term>,
    assumed: &BTreeSet<Term>,
) -> Vec<Bindings> {
    let mut ordered: Vec<_> = body.iter().collect();
    ordered.sort_by_key(|literal| match literal {
        Literal::Positive(_) => 0,
        Literal::Any(_) => 1,
        _ => 2,
    });
    for literal in ordered {
        let extensions =
            |pattern: &Pattern, bindings: &Bindings, among: &BTreeSet<Term>| -> Vec<Bindings> {
                let Pattern::Apply(name, _) = pattern else {
                    unreachable!()
                };
                let named = among
                    .range(Term::new(name.clone(), [])..)
                    .take_while(|atom| atom.name() == name);
                named
                    .filter_map(|atom| {
                        Some(bindings.clone())
                            .and_then(|mut own| pattern.matches(atom, &mut own).then_some(own))
                    })
                    .collect()
            };
        match literal {
            Literal::Positive(atom) => {
                solutions = solutions
                    .iter()
                    .flat_map(|bindings| extensions(&atom.pattern(), bindings, atoms))
                    .collect()
            }
            Literal::Negative(atom) => solutions
                .retain(|bindings| extensions(&atom.pattern(), bindings, assumed).is_empty()),
            Literal::Any(branches) => {
                solutions = branches
                    .iter()
                    .flat_map(|branch| solve(branch, solutions.clone(), atoms, assumed))
                    .collect()
            }
            Literal::Distinct(a, b) | Literal::Equal(a, b) => {
                let wants_equal = matches!(literal, Literal::Equal(..));
                solutions.retain(|bindings| {
                    (a.instantiate(bindings).unwrap() == b.instantiate(bindings).unwrap())
                        == wants_equal
                });
            }
        }
    }
    solutions
}
