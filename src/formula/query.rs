//! Formulas as users give them: alone, or named in a file.

use std::ops::Range;

use lalrpop_util::lalrpop_mod;

use super::lexer::{Notation, Spanned, is_comment, tokenize, too_deep_at};
use super::resolve::Resolver;
use super::syntax::{Ast, Form, Prefix, Program};
use crate::error::Error;
use crate::game::Game;
use crate::gdl::{MAX_NESTING, Pattern, Relation, describe_syntax_error};
use crate::limits::Budget;
use crate::source::{Code, Diagnostic, Diagnostics, Source, Span};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/formula.rs"
);

/// A formula whose names have been checked against a game.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) name: Option<String>,
    pub(crate) text: String,
    pub(crate) source: Source,
    pub(crate) ast: Ast,
    /// The game's own relations that it uses.
    pub(crate) relations: Vec<Relation>,
}

impl Query {
    pub(crate) fn parse(text: &str, game: &Game) -> Result<Self, Diagnostic> {
        let source = Source::new("<formula>", text);
        Ok(Self {
            text: text.to_owned(),
            ..Self::parse_range(&source, 0..source.text().len(), game)?
        })
    }

    /// `G !atom`, for a ground atom about the state that users need not be able to write.
    pub(crate) fn never(atom: Pattern) -> Self {
        let (relation, span) = (atom.relation(), Span::default());
        let denial = Ast {
            form: Form::Atom(atom),
            span,
        }
        .negated();
        Self {
            name: None,
            text: String::new(),
            source: Source::new("<formula>", ""),
            ast: Ast {
                form: Form::Prefix(Prefix::Globally(None), denial.into()),
                span,
            },
            relations: Vec::from_iter(relation.keyword().is_none().then_some(relation)),
        }
    }

    /// Whether it is `Pr=? φ`.
    pub(crate) fn asks_for_value(&self) -> bool {
        matches!(self.ast.form, Form::Prefix(Prefix::Odds(_, None), _))
    }

    /// `G φ`, for this formula φ.
    pub(crate) fn always(self) -> Self {
        let span = self.ast.span;
        Self {
            text: format!("G ({})", self.text),
            ast: Ast {
                form: Form::Prefix(Prefix::Globally(None), self.ast.into()),
                span,
            },
            ..self
        }
    }

    fn parse_range(source: &Source, range: Range<usize>, game: &Game) -> Result<Self, Diagnostic> {
        let mut resolver = Resolver::new(game, source, Code::Formula);
        let tokens = tokens(&resolver, range, Notation::Formula)?;
        let written = &source.text()[tokens[0].0..tokens[tokens.len() - 1].2];
        let mut ast = (grammar::FormulaParser::new().parse(tokens))
            .map_err(|error| describe_syntax_error(Code::Formula, &error, source))?;
        resolver.whole = Some(ast.span);
        resolver.resolve(&mut ast)?;
        let text = written.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Self {
            name: None,
            text,
            source: source.clone(),
            ast,
            relations: resolver.relations,
        })
    }

    /// Reads lines of `name: formula`. A formula goes on over lines that have no name.
    pub(crate) fn parse_file(
        source: &Source,
        game: &Game,
        budget: &Budget,
    ) -> Result<Vec<Self>, Error> {
        let mut entries: Vec<(&str, Range<usize>)> = Vec::new();
        let mut errors = Vec::new();
        let mut start = 0;
        for line in source.text().split_inclusive('\n') {
            let (content, end) = (line.trim(), start + line.len());
            let is_name =
                |name: &&str| !name.trim().is_empty() && !name.contains(['(', '\'', '%', '#']);
            if !(content.is_empty() || content.starts_with(';') || is_comment(content, true)) {
                match (
                    line.split_once(':').map(|(name, _)| name).filter(is_name),
                    entries.last_mut(),
                ) {
                    (Some(name), _) => entries.push((name.trim(), start + name.len() + 1..end)),
                    (None, Some((_, range))) => range.end = end,
                    (None, None) => errors.push(Diagnostic::error(
                        Code::Formula,
                        "expected `name: formula`",
                        source,
                        (start..end).into(),
                    )),
                }
            }
            start = end;
        }
        if entries.is_empty() && errors.is_empty() {
            errors.push(Diagnostic::about_file(
                Code::Formula,
                "the file holds no formula",
                source,
            ));
        }
        let entries = entries.into_iter().take_while(|_| budget.check().is_ok());
        let named = entries.filter_map(|(name, range)| {
            let query = Self::parse_range(source, range, game)
                .map_err(|error| errors.push(error))
                .ok()?;
            Some(Self {
                name: Some(name.to_owned()),
                ..query
            })
        });
        let queries = named.collect();
        budget.check()?;
        if errors.is_empty() {
            Ok(queries)
        } else {
            Err(Diagnostics(errors.into()).into())
        }
    }
}

/// Reads a Golog program and checks its names. It comes with the game's own relations that it tests.
pub(crate) fn parse_program(
    source: &Source,
    game: &Game,
) -> Result<(Program, Vec<Relation>), Diagnostic> {
    let mut resolver = Resolver::new(game, source, Code::Program);
    let tokens = tokens(&resolver, 0..source.text().len(), Notation::Program)?;
    let mut program = (grammar::ProgramParser::new().parse(tokens))
        .map_err(|error| describe_syntax_error(Code::Program, &error, source))?;
    resolver.resolve_program(&mut program)?;
    Ok((program, resolver.relations))
}

/// The tokens of part of the resolver's source. There is at least one.
fn tokens<'a>(
    resolver: &Resolver<'a>,
    range: Range<usize>,
    notation: Notation,
) -> Result<Vec<Spanned<'a>>, Diagnostic> {
    let noun = match notation {
        Notation::Formula => "formula",
        Notation::Program => "program",
    };
    let (source, start) = (resolver.source, range.start);
    let tokens = tokenize(source.text(), range, notation, &|name| {
        resolver.defines(name)
    });
    if tokens.is_empty() {
        return Err(resolver.error(format!("the {noun} is empty"), (start..start).into()));
    }
    if let Some(span) = too_deep_at(&tokens) {
        let message = format!("the {noun} nests deeper than the limit of {MAX_NESTING} levels");
        return Err(Diagnostic::error(
            Code::TooDeep,
            message,
            source,
            span.into(),
        ));
    }
    Ok(tokens)
}
