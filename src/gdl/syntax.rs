//! The syntax tree that both dialects parse to.

use super::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Expr<'a> {
    pub(super) form: Form<'a>,
    pub(super) span: Span,
}

/// Connectives are applications of `not`, `and` and `or`.
#[derive(Clone, Debug)]
pub(super) enum Form<'a> {
    Variable(&'a str),
    Apply(&'a str, Vec<Expr<'a>>),
    Rule(Box<Expr<'a>>, Vec<Expr<'a>>),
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
            form: Form::Apply(name, args),
            span: (start..end).into(),
        }
    }

    pub(super) fn rule(head: Self, body: Vec<Self>, start: usize, end: usize) -> Self {
        Self {
            form: Form::Rule(Box::new(head), body),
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
}
