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
    Recur(Name, Vec<Pattern>),
    Compare(Comparison, Pattern, Pattern),
    And(Vec<Ast>),
    Or(Vec<Ast>),
    Iff(Box<Ast>, Box<Ast>),
    Until(Box<Ast>, Box<Ast>),
    Release(Box<Ast>, Box<Ast>),
    Prefix(Prefix, Box<Ast>),
    Bound(Binder, Name, Box<Ast>),
    Fixpoint(Box<Fixpoint>),
}

/// `mu Z(?x) . φ`, or the same with `nu`.
#[derive(Clone, Debug)]
pub(crate) struct Fixpoint {
    pub(crate) extreme: Extreme,
    pub(crate) name: Name,
    /// Variables that are bound around it. Inside, they stand for its arguments.
    pub(crate) parameters: Vec<Name>,
    pub(crate) body: Ast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extreme {
    Least,
    Greatest,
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
    /// The members of a coalition.
    pub(super) fn coalition_mut(&mut self) -> Option<&mut Vec<Reference>> {
        match self {
            Self::CanForce(group) | Self::CannotAvoid(group) => Some(group),
            _ => None,
        }
    }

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

    /// The formulas directly inside it.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        match &self.form {
            Form::Atom(_) | Form::Recur(..) | Form::Compare(..) => Vec::new(),
            Form::And(parts) | Form::Or(parts) => parts.iter().collect(),
            Form::Iff(a, b) | Form::Until(a, b) | Form::Release(a, b) => vec![a, b],
            Form::Prefix(_, inner) | Form::Bound(_, _, inner) => vec![inner],
            Form::Fixpoint(fixpoint) => vec![&fixpoint.body],
        }
    }

    /// This formula and all inside it.
    pub(crate) fn descendants(&self) -> Vec<&Self> {
        let mut found = vec![self];
        let mut done = 0;
        while let Some(&ast) = found.get(done) {
            found.extend(ast.parts());
            done += 1;
        }
        found
    }

    /// Whether values of the variable may differ in effect though they make no atom true: it is
    /// compared, or a fixpoint's arguments may bring it to other atoms.
    pub(crate) fn singles_out(&self, variable: &Name) -> bool {
        let uses = |side: &Pattern| side.variables().contains(&variable);
        self.descendants().iter().any(|ast| match &ast.form {
            Form::Compare(_, left, right) => uses(left) || uses(right),
            Form::Recur(_, arguments) => !arguments.is_empty(),
            _ => false,
        })
    }

    /// The parameters of the fixpoints in it.
    pub(super) fn parameters(&self) -> Vec<&Name> {
        let each = self.descendants().into_iter().map(|ast| match &ast.form {
            Form::Fixpoint(fixpoint) => &fixpoint.parameters[..],
            _ => &[],
        });
        each.flatten().collect()
    }

    /// Whether it speaks of one state alone, or of the last joint move alone.
    pub(crate) fn is_local(&self) -> bool {
        let (mut of_state, mut of_move) = (false, false);
        for ast in self.descendants() {
            match &ast.form {
                Form::Atom(atom) => match (atom.relation().name.folded(), atom.args().len()) {
                    ("does", 2) => return false,
                    ("did" | "sees", 2) => of_move = true,
                    _ => of_state = true,
                },
                Form::Compare(..) | Form::And(_) | Form::Or(_) | Form::Iff(..) => {}
                Form::Prefix(Prefix::Not, _) | Form::Bound(..) => {}
                _ => return false,
            }
        }
        !(of_state && of_move)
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
    /// Its own test, and the programs directly inside it.
    pub(crate) fn parts(&self) -> (Option<&Ast>, Vec<&Self>) {
        match &self.construct {
            Construct::Move(_) => (None, Vec::new()),
            Construct::Test(test) => (Some(test), Vec::new()),
            Construct::Sequence(parts) | Construct::Choice(parts) => (None, parts.iter().collect()),
            Construct::If(test, yes, no) => (
                Some(test),
                [&**yes].into_iter().chain(no.as_deref()).collect(),
            ),
            Construct::While(test, body) => (Some(test), vec![body]),
            Construct::Pick(_, body) | Construct::Repeat(body) => (None, vec![body]),
        }
    }

    /// All the moves and tests in it.
    pub(crate) fn leaves(&self) -> (Vec<&Pattern>, Vec<&Ast>) {
        let (mut moves, mut tests, mut pending) = (Vec::new(), Vec::new(), vec![self]);
        while let Some(program) = pending.pop() {
            if let Construct::Move(chosen) = &program.construct {
                moves.push(chosen);
            }
            let (test, parts) = program.parts();
            tests.extend(test);
            pending.extend(parts);
        }
        (moves, tests)
    }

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
