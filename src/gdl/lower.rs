//! From syntax trees to clauses, with a warning for each spelling that other tools read otherwise.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};

use super::clause::{Clause, Condition, Effect, Operation};
use super::findings::Findings;
use super::lexer::Dialect;
use super::name::{Name, fold};
use super::parser::Fault;
use super::rule::{Atom, Keyword};
use super::stray::Strays;
use super::syntax::{Expr, Form, Statement, spelling};
use super::term::Pattern;
use super::words::looks_like_comment;
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Diagnostic, Span};

/// A name written in another letter case than at first.
#[derive(Clone, Debug)]
pub(crate) struct Respelling {
    pub(crate) first: Name,
    pub(crate) written: String,
    pub(crate) span: Span,
}

pub(super) enum Lowered {
    Clause(Clause),
    Operation(Operation),
}

/// Whether a name stands for a relation or inside a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Relation,
    Function,
}

/// A name as it was first spelled.
struct Known {
    name: Name,
    /// Part of its hash, so that the table can grow without visiting every name.
    hash: u32,
    /// By [`Sort`].
    was_bare: [bool; 2],
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub(super) struct Lowering<'a> {
    dialect: Dialect,
    ticker: Ticker<'a>,
    hasher: DefaultHashBuilder,
    known: HashTable<Known>,
    /// The first place of each name that is written like `(go)`.
    parenthesised: HashMap<(Name, Sort), Span>,
    respelled: HashSet<String>,
    /// Whether the current statement has had a `?_`.
    has_marked_blank: bool,
    pub(super) respellings: Vec<Respelling>,
    pub(super) strays: Strays,
    pub(super) findings: Findings,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(findings: Findings, dialect: Dialect, budget: &'a Budget) -> Self {
        Self {
            dialect,
            ticker: budget.ticker(),
            hasher: DefaultHashBuilder::default(),
            known: HashTable::new(),
            parenthesised: HashMap::new(),
            respelled: HashSet::new(),
            has_marked_blank: false,
            respellings: Vec::new(),
            strays: Strays::default(),
            findings,
        }
    }

    pub(super) fn statement(
        &mut self,
        statement: &Statement,
        span: Span,
    ) -> Result<Lowered, Fault> {
        self.has_marked_blank = false;
        if self.dialect != Dialect::Kif && !matches!(statement, Statement::Fact(_)) {
            self.strays.note_infix_rule(span);
        }
        Ok(match statement {
            Statement::Fact(head) => Lowered::Clause(self.clause(head, &[], span)?),
            Statement::Rule { head, body } => {
                let clause = self.clause(head, body, span)?;
                if clause.head.keyword() == Some(Keyword::Role) {
                    self.findings.warn(
                        Code::DerivedRole,
                        head.span,
                        "`role` comes from a rule",
                        "ggp-base finds only the roles that are facts",
                    );
                }
                Lowered::Clause(clause)
            }
            Statement::Operation {
                head,
                conditions,
                effects: written,
            } => {
                let clause = self.clause(head, conditions.as_slice(), span)?;
                let mut effects = Vec::new();
                self.effects(written, &mut effects)?;
                Lowered::Operation(Operation { clause, effects })
            }
        })
    }

    fn clause(&mut self, head: &Expr, body: &[Expr], span: Span) -> Result<Clause, Fault> {
        Ok(Clause {
            head: self.atom(head)?,
            body: self.conditions(body)?,
            span,
        })
    }

    fn conditions(&mut self, exprs: &[Expr]) -> Result<Vec<Condition>, Fault> {
        let mut conditions = Vec::with_capacity(exprs.len());
        for expr in exprs {
            conditions.push(self.condition(expr)?);
        }
        Ok(conditions)
    }

    fn condition(&mut self, expr: &Expr) -> Result<Condition, Fault> {
        self.ticker.tick(8)?;
        if let Some([inner]) = expr.under("not") {
            let negated = self.condition(inner)?;
            if !matches!(negated, Condition::Atom(_)) {
                self.findings.warn(
                    Code::NegatedConnective,
                    expr.span,
                    "`not` stands around something other than an atom",
                    "it is read as in logic, but ggp-base refuses it",
                );
            }
            Ok(Condition::Not(Box::new(negated), expr.span))
        } else if let Some(parts) = expr.under("and") {
            let text = &self.findings.source().text()[expr.span.range()];
            let is_bare = text
                .strip_prefix('(')
                .is_some_and(|own| own.trim_start().starts_with('('));
            if self.dialect == Dialect::Kif && is_bare {
                let message = "a list of conditions is not part of GDL";
                let hint = "it is read as their conjunction, but ggp-base refuses it";
                self.findings
                    .warn(Code::AndConnective, expr.span, message, hint);
            } else if self.dialect == Dialect::Kif {
                self.findings.warn(
                    Code::AndConnective,
                    expr.span,
                    "`and` is not part of GDL",
                    "it is read as in logic, but to ggp-base it is always false",
                );
            }
            Ok(Condition::All(self.conditions(parts)?))
        } else if let Some(parts) = expr.under("or") {
            Ok(Condition::Any(self.conditions(parts)?))
        } else if let Some([left, right]) = expr.under("distinct") {
            Ok(Condition::Distinct(
                self.pattern(left)?,
                self.pattern(right)?,
            ))
        } else {
            Ok(Condition::Atom(self.atom(expr)?))
        }
    }

    fn effects(&mut self, expr: &Expr, effects: &mut Vec<Effect>) -> Result<(), Fault> {
        if let Some(parts) = expr.under("and") {
            return (parts.iter()).try_for_each(|part| self.effects(part, effects));
        }
        let (effect, target): (fn(Atom) -> Effect, _) = match expr.under("not") {
            Some([inner]) => (Effect::Deletion, inner),
            _ => (Effect::Positive, expr),
        };
        let is_compound = ["not", "and", "or", "distinct"].map(|name| target.under(name).is_some());
        if is_compound.contains(&true) {
            let message = "an effect must be a fluent, a negated fluent or an operation";
            let error =
                Diagnostic::error(Code::Operation, message, self.findings.source(), expr.span);
            return Err(error.with_hint("conditions go before `==>`").into());
        }
        effects.push(effect(self.atom(target)?));
        Ok(())
    }

    fn atom(&mut self, expr: &Expr) -> Result<Atom, Fault> {
        match self.term(expr, Sort::Relation)? {
            Pattern::Apply(name, args) => {
                let span = expr.span;
                if self.dialect == Dialect::Kif
                    && expr.is_bare()
                    && looks_like_comment(name.as_str())
                {
                    Strays::warn_of_live_comment(&mut self.findings, span);
                }
                Ok(Atom { name, args, span })
            }
            variable @ Pattern::Variable(_) => {
                let message = format!("the variable {variable} stands where a relation must");
                let hint = (self.dialect != Dialect::Kif).then(|| {
                    "in a file without `?x` variables, a capital starts a variable".to_owned()
                });
                let error =
                    Diagnostic::error(Code::Syntax, message, self.findings.source(), expr.span);
                Err(error.with_optional_hint(hint).into())
            }
        }
    }

    fn pattern(&mut self, expr: &Expr) -> Result<Pattern, Stop> {
        self.term(expr, Sort::Function)
    }

    fn term(&mut self, expr: &Expr, sort: Sort) -> Result<Pattern, Stop> {
        self.ticker.tick(16)?;
        if matches!(expr.form, Form::Variable("?_"))
            && std::mem::replace(&mut self.has_marked_blank, true)
        {
            let message = "`?_` is one variable throughout a rule, and no wildcard";
            let hint = "give the variables names, the same one if they must be equal";
            self.findings
                .warn(Code::StrayText, expr.span, message, hint);
        }
        match &expr.form {
            // Each `_` is a variable of its own.
            Form::Variable("_") => Ok(Pattern::Variable(
                Name::variable("_", expr.span).renamed(expr.span.start),
            )),
            Form::Variable(word) => Ok(Pattern::Variable(Name::variable(
                word.strip_prefix('?').unwrap_or(word),
                expr.span,
            ))),
            Form::Apply(word, args) => {
                let name = self.name(word, expr, sort);
                if args.is_empty() && !expr.is_bare() {
                    let first = self.parenthesised.entry((name.clone(), sort));
                    first.or_insert(expr.span);
                }
                let is_capital =
                    word.starts_with(|first: char| first.is_uppercase() || first == '_');
                if is_capital
                    && self.dialect != Dialect::Kif
                    && sort == Sort::Function
                    && expr.is_bare()
                {
                    self.strays.note_capital(&name, expr.span);
                }
                self.strays
                    .note_arguments(&name, expr, self.findings.source());
                let mut patterns = Vec::with_capacity(args.len());
                for arg in args {
                    patterns.push(self.pattern(arg)?);
                }
                Ok(Pattern::Apply(name, patterns))
            }
        }
    }

    /// The name as it was first spelled.
    fn name(&mut self, word: &str, expr: &Expr, sort: Sort) -> Name {
        let text = spelling(word, self.dialect);
        let folded = fold(&text);
        let hash = self.hasher.hash_one(&folded) as u32;
        let entry = self.known.entry(
            spread(hash),
            |known| known.hash == hash && known.name.folded() == folded,
            |known| spread(known.hash),
        );
        let first_spelling = || Known {
            name: Name::new(&text),
            hash,
            was_bare: [false; 2],
        };
        let known = entry.or_insert_with(first_spelling).into_mut();
        known.was_bare[sort as usize] |= expr.is_bare();
        if known.name.as_str() != text && !self.respelled.contains(&*text) {
            self.respelled.insert(text.to_string());
            self.respellings.push(Respelling {
                first: known.name.clone(),
                written: text.to_string(),
                span: expr.span,
            });
        }
        known.name.clone()
    }

    fn find(&self, folded: &str) -> Option<&Known> {
        let hash = self.hasher.hash_one(folded) as u32;
        (self.known).find(spread(hash), |known| known.name.folded() == folded)
    }

    /// Whether the game has a name.
    pub(super) fn has_name(&self, text: &str) -> bool {
        self.find(&fold(text)).is_some()
    }

    /// Warns of each name that is written both like `go` and like `(go)`.
    pub(super) fn check_parentheses(&mut self) -> Result<(), Stop> {
        let mut places = Vec::from_iter(std::mem::take(&mut self.parenthesised));
        places.sort_unstable_by_key(|&(_, span)| span);
        for ((name, sort), span) in places {
            self.ticker.tick(64)?;
            let was_bare =
                (self.find(name.folded())).is_some_and(|known| known.was_bare[sort as usize]);
            let message = if was_bare {
                format!("`{name}` is written both with and without parentheses")
            } else if sort == Sort::Relation && name.folded() == "terminal" {
                // A reasoner asks for it without them.
                format!("`{name}` is written with parentheses")
            } else {
                continue;
            };
            let hint = format!("this is read as `{name}`, but to ggp-base the two differ");
            self.findings
                .warn(Code::MixedParentheses, span, message, hint);
        }
        Ok(())
    }
}
