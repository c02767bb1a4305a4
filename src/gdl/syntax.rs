//! The syntax tree that all dialects parse to.

use std::borrow::Cow;

use super::lexer::Dialect;
use super::name::Name;
use super::term::{Pattern, Term};
use super::words::unquote;
use crate::source::Span;

#[derive(Debug)]
pub(crate) enum Statement<'a> {
    Fact(Expr<'a>),
    Rule {
        head: Expr<'a>,
        body: Vec<Expr<'a>>,
    },
    /// `head :: conditions ==> effects`
    Operation {
        head: Expr<'a>,
        conditions: Option<Expr<'a>>,
        effects: Expr<'a>,
    },
}

#[derive(Debug)]
pub(crate) struct Expr<'a> {
    pub(super) form: Form<'a>,
    pub(super) span: Span,
}

/// Connectives are applications of `not`, `and` and `or`.
#[derive(Debug)]
pub(super) enum Form<'a> {
    Variable(&'a str),
    Apply(&'a str, Box<[Expr<'a>]>),
}

/// The name that a word stands for.
pub(super) fn spelling(word: &str, dialect: Dialect) -> Cow<'_, str> {
    match dialect {
        Dialect::Kif => word.into(),
        Dialect::Infix | Dialect::Operations => unquote(word),
    }
}

impl<'a> Expr<'a> {
    pub(super) fn variable(name: &'a str, start: usize, end: usize) -> Self {
        Self {
            form: Form::Variable(name),
            span: (start..end).into(),
        }
    }

    pub(super) fn apply(name: &'a str, args: Vec<Self>, start: usize, end: usize) -> Self {
        Self {
            form: Form::Apply(name, args.into()),
            span: (start..end).into(),
        }
    }

    /// The parts under a connective, or the only part by itself.
    pub(super) fn joined(
        connective: &'a str,
        mut parts: Vec<Self>,
        start: usize,
        end: usize,
    ) -> Self {
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Self::apply(connective, parts, start, end)
        }
    }

    /// The arguments, if this applies the given keyword.
    pub(super) fn under(&self, keyword: &str) -> Option<&[Self]> {
        match &self.form {
            Form::Apply(name, args) if name.eq_ignore_ascii_case(keyword) => Some(args),
            _ => None,
        }
    }

    /// Whether it is one word, without parentheses.
    pub(super) fn is_bare(&self) -> bool {
        let length = self.span.range().len();
        matches!(&self.form, Form::Apply(name, args) if args.is_empty() && name.len() == length)
    }

    pub(super) fn to_term(&self, dialect: Dialect) -> Option<Term> {
        let Form::Apply(name, args) = &self.form else {
            return None;
        };
        let args: Option<Vec<_>> = args.iter().map(|arg| arg.to_term(dialect)).collect();
        Some(Term::new(Name::new(&spelling(name, dialect)), args?))
    }

    pub(super) fn to_pattern(&self, dialect: Dialect) -> Pattern {
        match &self.form {
            Form::Variable("_") => Pattern::Variable(Name::new("_").renamed(self.span.start)),
            Form::Apply("_", args) if args.is_empty() => {
                Pattern::Variable(Name::new("_").renamed(self.span.start))
            }
            Form::Variable(word) => Pattern::Variable(Name::new(word.trim_start_matches('?'))),
            Form::Apply(name, args) => Pattern::Apply(
                Name::new(&spelling(name, dialect)),
                args.iter().map(|arg| arg.to_pattern(dialect)).collect(),
            ),
        }
    }
}
