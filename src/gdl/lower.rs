//! From syntax trees to rules in negation normal form.

use hashbrown::{HashMap, HashSet};

use super::diagnostic::{Code, Diagnostic};
use super::lexer::{Dialect, unquote};
use super::rule::{Atom, Literal, Rule};
use super::source::{Source, Span};
use super::syntax::{Expr, Form};
use super::term::{Name, Pattern};

/// A name written in another letter case than at first.
#[derive(Clone, Debug)]
pub(crate) struct Respelling {
    pub(crate) first: Name,
    pub(crate) written: String,
    pub(crate) span: Span,
}

pub(super) struct Lowering<'s> {
    source: &'s Source,
    dialect: Dialect,
    spellings: HashSet<Name>,
    names: HashMap<String, Name>,
    pub(super) respellings: Vec<Respelling>,
}

impl<'s> Lowering<'s> {
    pub(super) fn new(source: &'s Source, dialect: Dialect) -> Self {
        Self {
            source,
            dialect,
            spellings: HashSet::new(),
            names: HashMap::new(),
            respellings: Vec::new(),
        }
    }

    pub(super) fn rule(&mut self, statement: &Expr) -> Result<Rule, Diagnostic> {
        let (head, conditions) = match &statement.form {
            Form::Rule(head, body) => (&**head, &body[..]),
            _ => (statement, &[][..]),
        };
        let mut rule = Rule {
            head: self.atom(head)?,
            body: Vec::new(),
            span: statement.span,
        };
        conditions
            .iter()
            .try_for_each(|condition| self.conjoin(condition, true, &mut rule.body))?;
        Ok(rule)
    }

    /// Adds a condition, or its negation, to a conjunction.
    fn conjoin(
        &mut self,
        expr: &Expr,
        positive: bool,
        body: &mut Vec<Literal>,
    ) -> Result<(), Diagnostic> {
        let (connective, args) = match &expr.form {
            Form::Apply(name, args) => (name.to_ascii_lowercase(), &args[..]),
            _ => (String::new(), &[][..]),
        };
        match (connective.as_str(), args, positive) {
            ("not", [inner], _) => self.conjoin(inner, !positive, body)?,
            ("and", _, true) | ("or", _, false) | ("and" | "or", [_], _) => {
                args.iter()
                    .try_for_each(|part| self.conjoin(part, positive, body))?;
            }
            ("and" | "or", _, _) => {
                let mut branches = vec![Vec::new(); args.len()];
                args.iter()
                    .zip(&mut branches)
                    .try_for_each(|(part, branch)| self.conjoin(part, positive, branch))?;
                body.push(Literal::Any(branches));
            }
            ("distinct", [left, right], true) => {
                body.push(Literal::Distinct(self.pattern(left), self.pattern(right)))
            }
            ("distinct", [left, right], false) => {
                body.push(Literal::Equal(self.pattern(left), self.pattern(right)))
            }
            (_, _, true) => body.push(Literal::Positive(self.atom(expr)?)),
            (_, _, false) => body.push(Literal::Negative(self.atom(expr)?)),
        }
        Ok(())
    }

    fn atom(&mut self, expr: &Expr) -> Result<Atom, Diagnostic> {
        match self.pattern(expr) {
            Pattern::Apply(name, args) => Ok(Atom {
                name,
                args,
                span: expr.span,
            }),
            Pattern::Variable(name) => {
                let message = format!("the variable ?{name} stands where a relation must");
                let hint = (self.dialect == Dialect::Infix).then(|| {
                    "in a file without `?x` variables, a capital starts a variable".to_owned()
                });
                Err(
                    Diagnostic::error(Code::Syntax, message, self.source, expr.span)
                        .with_optional_hint(hint),
                )
            }
        }
    }

    pub(super) fn pattern(&mut self, expr: &Expr) -> Pattern {
        match &expr.form {
            // Each `_` is a variable of its own.
            Form::Variable("_") => Pattern::Variable(Name::new(&format!("_{}", expr.span.start))),
            Form::Variable(name) => {
                Pattern::Variable(Name::new(name.strip_prefix('?').unwrap_or(name)))
            }
            Form::Apply(name, args) => Pattern::Apply(
                self.name(name, expr.span),
                args.iter().map(|arg| self.pattern(arg)).collect(),
            ),
            Form::Rule(head, body) => {
                let parts = [&**head].into_iter().chain(body);
                Pattern::Apply(
                    Name::new("<="),
                    parts.map(|part| self.pattern(part)).collect(),
                )
            }
        }
    }

    /// The name as it was first spelled.
    fn name(&mut self, written: &str, span: Span) -> Name {
        if let Some(name) = self.names.get(written) {
            return name.clone();
        }
        let text = if self.dialect == Dialect::Infix {
            unquote(written)
        } else {
            written.into()
        };
        let first = self.spellings.get_or_insert(Name::new(&text)).clone();
        if first.as_str() != text {
            self.respellings.push(Respelling {
                first: first.clone(),
                written: text.into_owned(),
                span,
            });
        }
        self.names.insert(written.to_owned(), first.clone());
        first
    }
}
