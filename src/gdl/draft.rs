//! A file's rules as they were written, one statement at a time.

use super::clause::{Clause, Operation};
use super::findings::Findings;
use super::lexer::{Dialect, Style};
use super::lower::{Lowered, Lowering, Respelling};
use super::negation::Normaliser;
use super::operations::{self, unsupported_built_in};
use super::parser::{Fault, foreign_text, parse};
use super::rule::{Keyword, Rule};
use super::safety::Inputs;
use super::statements::{Piece, Splitter};
use super::style::style_of;
use super::syntax::{Expr, Statement};
use super::token::{Lexeme, Token, span_of};
use super::{introspection, ranges};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Diagnostic, Source, Span};

/// In tokens.
const LONG_STATEMENT: usize = 10_000;

/// Rules in negation normal form that may still be unsafe or invalid.
pub(crate) struct Draft {
    pub(crate) rules: Vec<Rule>,
    pub(crate) respellings: Vec<Respelling>,
    /// Whether every statement parsed, so that what is missing is truly missing.
    pub(crate) is_whole: bool,
    pub(super) built_ins: Inputs,
    pub(crate) findings: Findings,
}

struct Reader<'a> {
    source: &'a Source,
    budget: &'a Budget,
    style: Style,
    lowering: Lowering<'a>,
    normaliser: Normaliser<'a>,
    /// In a file with operations, no rule can be read until all the fluents are known.
    clauses: Vec<Clause>,
    operations: Vec<Operation>,
    /// The latest fact in KIF, and the place of a `...` that has followed it.
    last_fact: Option<(Clause, Option<Span>)>,
}

impl Draft {
    pub(crate) fn read(source: &Source, budget: &Budget) -> Result<Self, Stop> {
        budget.check()?;
        let ticker = &mut budget.ticker();
        let style = style_of(source.text(), ticker)?;
        let mut reader = Reader {
            source,
            budget,
            style,
            lowering: Lowering::new(Findings::new(source), style.dialect, budget),
            normaliser: Normaliser::new(budget),
            clauses: Vec::new(),
            operations: Vec::new(),
            last_fact: None,
        };
        reader.statements(ticker)?;
        let mut draft = reader.finish(ticker)?;
        if !draft.rules.iter().any(|rule| rule.defines(Keyword::Role)) {
            if let Some(message) = foreign_text(source, style, !draft.is_whole, ticker)? {
                (draft.rules, draft.is_whole) = (Vec::new(), false);
                draft.findings = Findings::new(source);
                (draft.findings).add(Diagnostic::about_file(Code::NotGdl, message, source));
            } else if draft.is_whole {
                draft.findings.add(
                    Diagnostic::about_file(Code::NoRole, "the game declares no role", source)
                        .with_hint("add a fact such as `(role white)`"),
                );
            }
        }
        Ok(draft)
    }
}

impl Reader<'_> {
    fn statements(&mut self, ticker: &mut Ticker) -> Result<(), Stop> {
        let mut splitter = Splitter::new(self.source, self.style, self.budget);
        loop {
            let piece = splitter.next(ticker)?;
            let is_last = piece.is_none();
            let read = match piece {
                None => Ok(()),
                Some(Piece::Broken(error)) => Err(error.into()),
                Some(Piece::Statement { lexemes, has_stop }) => {
                    self.statement(lexemes, has_stop, ticker)
                }
            };
            let Lowering {
                strays, findings, ..
            } = &mut self.lowering;
            for doubt in splitter.take_doubts() {
                ticker.tick(64)?;
                strays.note_doubt(doubt, findings);
            }
            match read {
                Ok(()) if is_last => return Ok(()),
                Ok(()) => {}
                Err(Fault::Stopped(stop)) => return Err(stop),
                Err(Fault::Invalid(error)) => {
                    findings.add(error);
                    if findings.has_too_many_errors() {
                        return Ok(());
                    }
                }
            }
        }
    }

    fn statement(
        &mut self,
        lexemes: &[Lexeme],
        has_stop: bool,
        ticker: &mut Ticker,
    ) -> Result<(), Fault> {
        // The parser's lists grow in leaps, which a check afterwards would notice too late.
        if lexemes.len() > LONG_STATEMENT {
            let operands = lexemes
                .iter()
                .filter(|own| matches!(own.token, Token::Name | Token::Variable));
            self.budget
                .admit(2 * size_of::<Expr>() * operands.count())?;
        }
        let dialect = self.style.dialect;
        let statement =
            parse(self.source, lexemes, dialect, ticker).map_err(|fault| match fault {
                // Lists and aggregates do not parse, but the built-in that takes them is the cause.
                Fault::Invalid(error) if dialect == Dialect::Operations => {
                    Fault::Invalid(unsupported_built_in(lexemes, self.source).unwrap_or(error))
                }
                other => other,
            })?;
        let lowered = self.lowering.statement(&statement, span_of(lexemes))?;
        if let (Dialect::Kif, Lowered::Clause(clause)) = (dialect, &lowered)
            && self.take_range(clause)?
        {
            return Ok(());
        }
        let Lowering {
            strays, findings, ..
        } = &mut self.lowering;
        if let (Statement::Fact(expr), Lowered::Clause(clause)) = (&statement, &lowered) {
            strays.note_fact(expr, &clause.head, has_stop, findings);
        }
        drop(statement);
        match lowered {
            Lowered::Operation(operation) => self.operations.push(operation),
            Lowered::Clause(clause) if dialect == Dialect::Operations => self.clauses.push(clause),
            Lowered::Clause(clause) => self.normaliser.add(clause, findings)?,
        }
        Ok(())
    }

    /// Fills in the facts before one that ends a range, and says whether this is only its `...`.
    fn take_range(&mut self, clause: &Clause) -> Result<bool, Fault> {
        let is_fact = clause.body.is_empty();
        let is_dots = is_fact && clause.head.args.is_empty() && clause.head.name.as_str() == "...";
        if let Some((_, dots @ None)) = self.last_fact.as_mut().filter(|_| is_dots) {
            *dots = Some(clause.span);
            return Ok(true);
        }
        let last = self.last_fact.take();
        self.last_fact = is_fact.then(|| (clause.clone(), None));
        let Some((first, Some(dots))) = last else {
            return Ok(false);
        };
        let findings = &mut self.lowering.findings;
        let Some(facts) = ranges::between(&first, clause) else {
            warn_of_loose_dots(dots, findings);
            return Ok(false);
        };
        let hint = "it is read as the facts in between, but ggp-base does not fill them in";
        findings.warn(Code::FactRange, dots, "`...` is not part of GDL", hint);
        facts
            .into_iter()
            .try_for_each(|fact| self.normaliser.add(fact, findings))?;
        Ok(false)
    }

    fn finish(mut self, ticker: &mut Ticker) -> Result<Draft, Stop> {
        let lowering = &mut self.lowering;
        if let Some((_, Some(dots))) = self.last_fact {
            warn_of_loose_dots(dots, &mut lowering.findings);
        }
        let is_whole = !lowering.findings.has_errors();
        lowering.check_parentheses()?;
        let is_name = |word: &str| lowering.has_name(word);
        for span in (lowering.strays).dropped_conditions(self.source, is_name, ticker)? {
            ticker.tick(64)?;
            lowering.findings.warn(
                Code::DoubtfulComment,
                span,
                "this `;` starts a comment, though it looks like Prolog's \"or\"",
                "write `|` for \"or\", or `%` for a comment; `;` is \"or\" only in a file with full stops and no line that starts with it",
            );
        }
        let findings = &mut lowering.findings;
        if self.style.dialect == Dialect::Operations {
            let translated =
                operations::translate(self.clauses, self.operations, findings, ticker)?;
            self.normaliser.built_ins = translated.built_ins;
            for clause in translated.clauses {
                self.normaliser.add(clause, findings)?;
            }
        }
        let Normaliser {
            mut rules,
            built_ins,
            ..
        } = self.normaliser;
        introspection::read(&mut rules, ticker)?;
        if is_whole {
            lowering.strays.judge(&rules, findings, ticker)?;
        }
        Ok(Draft {
            rules,
            respellings: self.lowering.respellings,
            is_whole,
            built_ins,
            findings: self.lowering.findings,
        })
    }
}

fn warn_of_loose_dots(span: Span, findings: &mut Findings) {
    let hint = "it must stand between two facts whose numbers have no leading zeros, and rise by one amount of at most 100,000";
    findings.warn(Code::StrayText, span, "this `...` is ignored", hint);
}
