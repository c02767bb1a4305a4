//! Rules in negation normal form.

use std::fmt;

use super::name::Name;
use super::term::{Pattern, Term, write_application};
use crate::source::Span;

pub(super) const KNOWS: &str = "knows";

/// A relation: a name with an arity.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Relation {
    pub(crate) name: Name,
    pub(crate) arity: usize,
}

/// The relations to which GDL gives a meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Keyword {
    Role,
    Init,
    True,
    Next,
    Legal,
    Does,
    Sees,
    Goal,
    Terminal,
    Base,
    Input,
}

impl Keyword {
    pub(crate) const ALL: [Self; 11] = [
        Self::Role,
        Self::Init,
        Self::True,
        Self::Next,
        Self::Legal,
        Self::Does,
        Self::Sees,
        Self::Goal,
        Self::Terminal,
        Self::Base,
        Self::Input,
    ];

    /// The keyword's name and arity.
    pub(crate) fn signature(self) -> (&'static str, usize) {
        match self {
            Self::Role => ("role", 1),
            Self::Init => ("init", 1),
            Self::True => ("true", 1),
            Self::Next => ("next", 1),
            Self::Legal => ("legal", 2),
            Self::Does => ("does", 2),
            Self::Sees => ("sees", 2),
            Self::Goal => ("goal", 2),
            Self::Terminal => ("terminal", 0),
            Self::Base => ("base", 1),
            Self::Input => ("input", 2),
        }
    }

    fn of(name: &Name, arity: usize) -> Option<Self> {
        let signature = (name.folded(), arity);
        Self::ALL
            .into_iter()
            .find(|keyword| keyword.signature() == signature)
    }

    pub(crate) fn atom(self, args: Vec<Pattern>, span: Span) -> Atom {
        let name = self.relation().name;
        Atom { name, args, span }
    }

    pub(crate) fn pattern<const ARITY: usize>(self, args: [Pattern; ARITY]) -> Pattern {
        Pattern::Apply(self.relation().name, args.into())
    }

    pub(crate) fn relation(self) -> Relation {
        let (name, arity) = self.signature();
        let name = Name::new(name);
        Relation { name, arity }
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}

impl Relation {
    /// For a reserved name at another arity than its own, the arguments that it takes.
    pub(crate) fn misused_keyword_arity(&self) -> Option<&'static str> {
        let mut reserved = Keyword::ALL
            .into_iter()
            .map(Keyword::signature)
            .chain([("distinct", 2), ("not", 1)]);
        let (_, arity) =
            reserved.find(|&(name, arity)| name == self.name.folded() && arity != self.arity)?;
        Some(["no argument", "one argument", "two arguments"][arity])
    }

    /// Whether it is GDL-III's `knows`, for one player or for common knowledge.
    pub(crate) fn is_knows(&self) -> bool {
        self.name.is_generated_as(KNOWS)
    }

    /// The keyword with this name and arity, if any.
    pub(crate) fn keyword(&self) -> Option<Keyword> {
        Keyword::of(&self.name, self.arity)
    }
}

impl Pattern {
    /// The name and arity of an atom or a function.
    pub(crate) fn relation(&self) -> Relation {
        let (Self::Variable(name) | Self::Apply(name, _)) = self;
        Relation {
            name: name.clone(),
            arity: self.args().len(),
        }
    }
}

/// A relation applied to arguments.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) name: Name,
    pub(crate) args: Vec<Pattern>,
    pub(crate) span: Span,
}

impl Atom {
    pub(crate) fn keyword(&self) -> Option<Keyword> {
        Keyword::of(&self.name, self.args.len())
    }

    /// For `knows`, the atom that is known.
    pub(crate) fn subject(&self) -> Option<Self> {
        match self
            .args
            .last()
            .filter(|_| self.name.is_generated_as(KNOWS))?
        {
            Pattern::Apply(name, args) => Some(self.of(name, args)),
            Pattern::Variable(_) => None,
        }
    }

    /// Its subject, that one's subject, and so on.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(self.subject(), Self::subject)
    }

    /// Another atom in its place.
    pub(super) fn of(&self, name: &Name, args: &[Pattern]) -> Self {
        Self {
            name: name.clone(),
            args: args.to_vec(),
            span: self.span,
        }
    }

    /// Every occurrence of a variable.
    pub(crate) fn variables(&self) -> Vec<&Name> {
        self.args.iter().flat_map(Pattern::variables).collect()
    }

    /// The same arguments under another relation's name.
    pub(crate) fn renamed(&self, name: Name) -> Self {
        Self {
            name,
            ..self.clone()
        }
    }

    pub(crate) fn pattern(&self) -> Pattern {
        Pattern::Apply(self.name.clone(), self.args.clone())
    }

    pub(crate) fn relation(&self) -> Relation {
        Relation {
            name: self.name.clone(),
            arity: self.args.len(),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_application(f, &self.name, &self.args)
    }
}

/// One condition in a rule's body.
#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Positive(Atom),
    /// A variable that occurs nowhere else in the rule reads as "there is none".
    Negative(Atom),
    Distinct(Pattern, Pattern),
    /// `(not (distinct a b))`. It compares bound terms and binds nothing.
    Equal(Pattern, Pattern),
    /// A disjunction of conjunctions. With no branch it is false.
    Any(Vec<Vec<Literal>>),
}

/// A rule; with an empty body, a fact.
///
/// In a validated rule every conjunction can be put in an order where each literal finds its
/// variables bound. A positive atom binds its variables. `Any` binds those that all its branches
/// bind, and each other variable that it shares with the rest of the rule is bound before it.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Atom,
    pub(crate) body: Vec<Literal>,
    pub(crate) span: Span,
}

impl Literal {
    /// Every occurrence of a variable.
    pub(crate) fn variables(&self) -> Vec<&Name> {
        let mut found = Vec::new();
        self.for_each_term(&mut |term| term.collect_variables(&mut found));
        found
    }

    /// Calls `visit` on each argument of an atom or a comparison.
    pub(crate) fn for_each_term<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        match self {
            Self::Positive(atom) | Self::Negative(atom) => atom.args.iter().for_each(visit),
            Self::Distinct(left, right) | Self::Equal(left, right) => {
                [left, right].into_iter().for_each(visit);
            }
            Self::Any(branches) => {
                (branches.iter().flatten()).for_each(|inner| inner.for_each_term(visit));
            }
        }
    }

    /// The literal with the values of those variables that have one.
    pub(crate) fn with(&self, bindings: &[(Name, Term)]) -> Self {
        let (mut copy, bind) = (self.clone(), |term: &mut Pattern| {
            *term = term.clone().with(bindings)
        });
        copy.edit_leaves(&mut |leaf| match leaf {
            Self::Positive(atom) | Self::Negative(atom) => atom.args.iter_mut().for_each(bind),
            Self::Distinct(left, right) | Self::Equal(left, right) => {
                [left, right].into_iter().for_each(bind)
            }
            Self::Any(_) => {}
        });
        copy
    }

    /// Calls `edit` on each literal in this one that is no disjunction.
    pub(crate) fn edit_leaves(&mut self, edit: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Any(branches) => {
                (branches.iter_mut().flatten()).for_each(|inner| inner.edit_leaves(edit));
            }
            _ => edit(self),
        }
    }

    fn collect_atoms<'a>(&'a self, atoms: &mut Vec<(&'a Atom, bool)>) {
        match self {
            Self::Positive(atom) => atoms.push((atom, true)),
            Self::Negative(atom) => atoms.push((atom, false)),
            Self::Any(branches) => branches
                .iter()
                .flatten()
                .for_each(|inner| inner.collect_atoms(atoms)),
            Self::Distinct(..) | Self::Equal(..) => {}
        }
    }
}

impl Rule {
    pub(crate) fn fact(head: Atom) -> Self {
        Self::new(head, Vec::new())
    }

    /// A rule at the place of its head.
    pub(crate) fn new(head: Atom, body: Vec<Literal>) -> Self {
        let span = head.span;
        Self { head, body, span }
    }

    /// Calls `visit` on each argument of the head, an atom or a comparison.
    pub(crate) fn for_each_term<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        self.head.args.iter().for_each(&mut *visit);
        (self.body.iter()).for_each(|literal| literal.for_each_term(visit));
    }

    /// Calls `edit` on each atom of the body.
    pub(crate) fn edit_atoms(&mut self, mut edit: impl FnMut(&mut Atom)) {
        for literal in &mut self.body {
            literal.edit_leaves(&mut |leaf| {
                if let Literal::Positive(atom) | Literal::Negative(atom) = leaf {
                    edit(atom);
                }
            });
        }
    }

    /// About how many nanoseconds one walk over the rule takes, for a budget.
    pub(crate) fn weight(&self) -> usize {
        let mut parts = 1 + self.body.len();
        self.for_each_term(&mut |term| term.walk(&mut |_| parts += 1));
        8 * parts
    }

    /// Every atom of the body, and whether it is positive.
    pub(crate) fn atoms(&self) -> Vec<(&Atom, bool)> {
        let mut atoms = Vec::new();
        self.body
            .iter()
            .for_each(|literal| literal.collect_atoms(&mut atoms));
        atoms
    }

    /// Whether it has conditions and stands for a rule in the source, unlike the helpers that
    /// reading adds.
    pub(crate) fn is_written(&self) -> bool {
        let name = &self.head.name;
        !self.body.is_empty()
            && self.head.span != self.span
            && self.span.start < self.span.end
            && !(name.is_bookkeeping() || name.is_negated_part())
    }

    pub(crate) fn has_disjunction(&self) -> bool {
        self.body
            .iter()
            .any(|literal| matches!(literal, Literal::Any(_)))
    }

    pub(crate) fn defines(&self, keyword: Keyword) -> bool {
        self.head.keyword() == Some(keyword)
    }
}
