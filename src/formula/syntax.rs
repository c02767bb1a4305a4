//! Formulas and programs as they are written.

use std::cmp::Ordering;

use crate::gdl::{Name, Pattern, Term};
use crate::odds::Fraction;
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Ast {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Atom(Pattern),
    /// An atom that resolution found to name an enclosing fixpoint.
    Recur(Name),
    Compare(Comparison, Pattern, Pattern),
    And(Vec<Ast>),
    Or(Vec<Ast>),
    Iff(Box<Ast>, Box<Ast>),
    Until(Box<Ast>, Box<Ast>),
    Release(Box<Ast>, Box<Ast>),
    Prefix(Prefix, Box<Ast>),
    Bound(Binder, Name, Box<Ast>),
}

/// A role, or a variable that stands for one.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) pattern: Pattern,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Prefix {
    Not,
    Next(usize),
    Finally(Option<usize>),
    Globally(Option<usize>),
    All,
    Exists,
    Know(Vec<Reference>),
    KnowWhether(Vec<Reference>),
    KnowHow(Vec<Reference>),
    /// With no member, among all players.
    Common(Vec<Reference>),
    Distributed(Vec<Reference>),
    CanForce(Vec<Reference>),
    CannotAvoid(Vec<Reference>),
    /// With a player, given what it has observed. Without a threshold, it asks for the value.
    Odds(Vec<Reference>, Option<Threshold>),
}

impl Prefix {
    /// The roles named, and whether they must be players.
    pub(super) fn group(&self) -> (&[Reference], bool) {
        match self {
            Self::Know(group)
            | Self::KnowWhether(group)
            | Self::KnowHow(group)
            | Self::Common(group)
            | Self::Odds(group, _)
            | Self::Distributed(group) => (group, true),
            Self::CanForce(group) | Self::CannotAvoid(group) => (group, false),
            _ => (&[], false),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binder {
    Forall,
    Exists,
    Least,
    Greatest,
}

/// What a probability is compared with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Threshold(pub(crate) Comparison, pub(crate) Fraction);

impl Threshold {
    /// Whether it is met, if that is so for every probability from one to another or for none.
    pub(crate) fn judges(&self, [least, most]: [&Fraction; 2]) -> Option<bool> {
        let Self(how, bound) = self;
        let between = (least < bound && bound < most).then_some(bound);
        let mut values = [most]
            .into_iter()
            .chain(between)
            .map(|own| how.accepts(own.cmp(bound)));
        let first = how.accepts(least.cmp(bound));
        values.all(|own| own == first).then_some(first)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    Differs,
    Below,
    AtMost,
    Above,
    AtLeast,
}

impl Comparison {
    /// Order holds only between integers.
    pub(super) fn holds(self, left: &Term, right: &Term) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Differs => left != right,
            _ => left
                .compare_integers(right)
                .is_some_and(|order| self.accepts(order)),
        }
    }

    fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Differs => order.is_ne(),
            Self::Below => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Above => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

impl Ast {
    pub(super) fn new(form: Form, start: usize, end: usize) -> Self {
        Self {
            form,
            span: (start..end).into(),
        }
    }

    /// The negation, with an empty span since it stands nowhere in the text.
    pub(crate) fn negated(self) -> Self {
        Self {
            span: Span::default(),
            form: Form::Prefix(Prefix::Not, self.into()),
        }
    }

    /// For `φ -> ψ`, φ.
    pub(crate) fn premise(&self) -> Option<&Self> {
        match &self.form {
            Form::Or(parts) if parts.len() == 2 && parts[0].span == Span::default() => {
                match &parts[0].form {
                    Form::Prefix(Prefix::Not, premise) => Some(premise),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Chains are kept flat, so that their length is no nesting.
    pub(super) fn and(self, other: Self, start: usize, end: usize) -> Self {
        let mut parts = if let Form::And(parts) = self.form {
            parts
        } else {
            vec![self]
        };
        parts.push(other);
        Self::new(Form::And(parts), start, end)
    }

    pub(super) fn or(self, other: Self, start: usize, end: usize) -> Self {
        let mut parts = if let Form::Or(parts) = self.form {
            parts
        } else {
            vec![self]
        };
        parts.push(other);
        Self::new(Form::Or(parts), start, end)
    }

    pub(super) fn bound(self, binder: Binder, names: Vec<Name>, start: usize, end: usize) -> Self {
        names.into_iter().rfold(self, |body, name| {
            Self::new(Form::Bound(binder, name, body.into()), start, end)
        })
    }

    /// This formula and all inside it.
    pub(crate) fn descendants(&self) -> Vec<&Self> {
        let mut found = vec![self];
        let mut done = 0;
        while let Some(ast) = found.get(done) {
            match &ast.form {
                Form::Atom(_) | Form::Recur(_) | Form::Compare(..) => {}
                Form::And(parts) | Form::Or(parts) => found.extend(parts),
                Form::Iff(a, b) | Form::Until(a, b) | Form::Release(a, b) => {
                    found.extend([&**a, &**b])
                }
                Form::Prefix(_, inner) | Form::Bound(_, _, inner) => found.push(inner),
            }
            done += 1;
        }
        found
    }

    /// Whether a comparison uses the variable.
    pub(crate) fn compares(&self, variable: &Name) -> bool {
        let uses = |side: &Pattern| side.variables().contains(&variable);
        self.descendants().iter().any(
            |ast| matches!(&ast.form, Form::Compare(_, left, right) if uses(left) || uses(right)),
        )
    }

    /// Every atom, with its place.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = (&Pattern, Span)> {
        self.descendants()
            .into_iter()
            .filter_map(|ast| match &ast.form {
                Form::Atom(pattern) => Some((pattern, ast.span)),
                _ => None,
            })
    }
}

/// A Golog program.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) construct: Construct,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Construct {
    Move(Pattern),
    Test(Ast),
    Sequence(Vec<Program>),
    Choice(Vec<Program>),
    If(Ast, Box<Program>, Option<Box<Program>>),
    While(Ast, Box<Program>),
    Pick(Name, Box<Program>),
    Repeat(Box<Program>),
}

impl Program {
    pub(super) fn then(self, other: Self) -> Self {
        let span = Span {
            end: other.span.end,
            ..self.span
        };
        let mut parts = if let Construct::Sequence(parts) = self.construct {
            parts
        } else {
            vec![self]
        };
        parts.push(other);
        Self {
            construct: Construct::Sequence(parts),
            span,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        let span = Span {
            end: other.span.end,
            ..self.span
        };
        let mut parts = if let Construct::Choice(parts) = self.construct {
            parts
        } else {
            vec![self]
        };
        parts.push(other);
        Self {
            construct: Construct::Choice(parts),
            span,
        }
    }

    pub(super) fn picking(self, names: Vec<Name>, start: usize, end: usize) -> Self {
        names.into_iter().rfold(self, |body, name| Self {
            construct: Construct::Pick(name, body.into()),
            span: (start..end).into(),
        })
    }
}
