//! Runs the generated parsers, and words their errors.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::lexer::{Dialect, Lexer, Style};
use super::syntax::{Expr, Statement};
use super::term::{Pattern, Term};
use super::token::{Lexeme, Token, span_of};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Diagnostic, Diagnostics, Source, Span};

lalrpop_mod!(
    #[allow(clippy::all)]
    kif
);
lalrpop_mod!(
    #[allow(clippy::all)]
    infix
);

/// How deep terms, conditions and formulas may nest.
pub(crate) const MAX_NESTING: usize = 256;

/// Why a step of reading has no result.
pub(super) enum Fault {
    Invalid(Diagnostic),
    Stopped(Stop),
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic)
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What a file that gave no role seems to be instead of a game.
pub(super) fn foreign_text(
    source: &Source,
    style: Style,
    has_errors: bool,
    ticker: &mut Ticker,
) -> Result<Option<String>, Stop> {
    const OPENINGS: [(&str, &str); 8] = [
        ("{\\rtf", "rich text"),
        ("{", "JSON"),
        ("[", "JSON or TOML"),
        ("<", "XML or HTML"),
        ("(define", "PDDL or Scheme"),
        ("(game", "Ludii"),
        ("agent ", "ISPL"),
        ("#!", "a script"),
    ];
    let text = source.text();
    let mut first = None;
    for lexeme in Lexer::new(text, style) {
        ticker.tick(4)?;
        first = first.or(Some(lexeme.range().start));
        if text[lexeme.range()].eq_ignore_ascii_case("role")
            || lexeme.token == Token::UnclosedComment
        {
            return Ok(None);
        }
    }
    let Some(first) = first else {
        let cause = match text.trim() {
            "" => "the file is empty",
            _ => "the file has only comments",
        };
        return Ok(Some(cause.to_owned()));
    };
    let opens = |(opening, _): &&(&str, &str)| {
        [0, first].iter().any(|&at| {
            let start = text.get(at..at + opening.len());
            start.is_some_and(|start| start.eq_ignore_ascii_case(opening))
        })
    };
    Ok(match OPENINGS.iter().find(opens) {
        Some((_, language)) => Some(format!(
            "this looks like {language}, not a game in KIF or infix GDL"
        )),
        None => has_errors.then(|| {
            "this is not a game in KIF or infix GDL: it does not parse and names no role".to_owned()
        }),
    })
}

pub(super) fn parse<'a>(
    source: &'a Source,
    lexemes: &[Lexeme],
    dialect: Dialect,
    ticker: &mut Ticker,
) -> Result<Statement<'a>, Fault> {
    if nests_too_deep(lexemes) {
        let message = format!("this nests deeper than the limit of {MAX_NESTING} levels");
        return Err(Diagnostic::error(Code::TooDeep, message, source, span_of(lexemes)).into());
    }
    // By open list: whether it is an `or`.
    let mut lists = Vec::new();
    let spanned = lexemes.iter().enumerate().flat_map(|(at, lexeme)| {
        let (range, next) = (lexeme.range(), lexemes.get(at + 1));
        // A branch of an `or` that is a list of lists is their conjunction.
        let is_bare = dialect == Dialect::Kif
            && (lexeme.token, next.map(|own| own.token), lists.last())
                == (Token::Open, Some(Token::Open), Some(&true));
        match lexeme.token {
            Token::Open => lists.push(
                next.is_some_and(|own| source.text()[own.range()].eq_ignore_ascii_case("or")),
            ),
            Token::Close => _ = lists.pop(),
            _ => {}
        }
        let implied = is_bare.then_some((range.end, Token::And, range.end));
        [(range.start, lexeme.token, range.end)]
            .into_iter()
            .chain(implied)
    });
    let tokens = spanned.map(|token| ticker.tick(16).map(|()| token));
    let parsed = match dialect {
        Dialect::Kif => kif::StatementParser::new().parse(source.text(), tokens),
        _ => infix::StatementParser::new().parse(source.text(), tokens),
    };
    parsed.map_err(|error| match error {
        ParseError::User { error } => Fault::Stopped(error),
        ParseError::UnrecognizedToken {
            token: (start, Token::Comma, end),
            ..
        } if dialect == Dialect::Kif => {
            let message = "a comma cannot stand in prefix KIF";
            Diagnostic::error(Code::Syntax, message, source, (start..end).into())
                .with_hint("separate arguments and conditions by spaces, as in `(cell 1 2)`")
                .into()
        }
        // The grammar lets a variable start a list only for the sake of `(?x ≠ ?y)`.
        ParseError::UnrecognizedToken {
            token: (start, ..), ..
        } if dialect == Dialect::Kif && applied_variable(lexemes, start).is_some() => {
            let span = applied_variable(lexemes, start).unwrap_or_default();
            let message = format!("unexpected `{}`", &source.text()[span.range()]);
            let error = Diagnostic::error(Code::Syntax, message, source, span);
            error
                .with_hint("expected a name, since a variable takes no arguments")
                .into()
        }
        _ => describe_syntax_error(Code::Syntax, &error, source).into(),
    })
}

/// The variable of a `(?x` that stands just before an offset.
fn applied_variable(lexemes: &[Lexeme], offset: usize) -> Option<Span> {
    match lexemes[..lexemes.partition_point(|lexeme| lexeme.range().start < offset)] {
        [.., open, variable] if open.token == Token::Open && variable.token == Token::Variable => {
            Some(variable.span)
        }
        _ => None,
    }
}

fn nests_too_deep(lexemes: &[Lexeme]) -> bool {
    // The depth outside each open parenthesis, and the negations waiting for an operand.
    let (mut outer, mut depth, mut negations) = (Vec::new(), 0, 0);
    let mut previous = Token::Open;
    lexemes.iter().any(|&Lexeme { token, .. }| {
        match token {
            Token::Not if previous == Token::Not => negations += 1,
            Token::Not => negations = 1,
            Token::Open => {
                outer.push(depth);
                depth += 1 + std::mem::take(&mut negations);
            }
            Token::Close => (depth, negations) = (outer.pop().unwrap_or(0), 0),
            Token::Name | Token::Variable | Token::Differs => {}
            _ => negations = 0,
        }
        previous = token;
        depth + negations > MAX_NESTING
    })
}

/// Words a parser's error: what was found, and what could have stood there.
pub(crate) fn describe_syntax_error<T, E>(
    code: Code,
    error: &ParseError<usize, T, E>,
    source: &Source,
) -> Diagnostic {
    let found = |start: usize, end: usize| {
        let text: String = source.text()[start..end].chars().take(40).collect();
        (format!("unexpected `{text}`"), Span::from(start..end))
    };
    let ((message, span), expected) = match error {
        ParseError::UnrecognizedToken {
            token: (start, _, end),
            expected,
        } => (found(*start, *end), &expected[..]),
        ParseError::ExtraToken {
            token: (start, _, end),
        } => (found(*start, *end), &[][..]),
        ParseError::UnrecognizedEof { location, expected } => (
            (
                "this ends too soon".to_owned(),
                (*location..*location).into(),
            ),
            &expected[..],
        ),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => {
            (("this cannot be read".to_owned(), Span::default()), &[][..])
        }
    };
    let word = |quoted: &String| match quoted.trim_matches('"') {
        description if description.starts_with("a ") => description.to_owned(),
        symbol => format!("`{symbol}`"),
    };
    // The symbols of papers are accepted, but not advised.
    let expected: Vec<_> = (expected.iter().map(word))
        .filter(|word| word.is_ascii())
        .collect();
    let hint = match expected.len() {
        0 => None,
        1..=8 => Some(format!("expected {}", expected.join(" or "))),
        _ if expected.iter().any(|word| word == "a name") => {
            Some("expected an operand, such as an atom".to_owned())
        }
        _ => Some("expected an operator or a closing bracket".to_owned()),
    };
    Diagnostic::error(code, message, source, span).with_optional_hint(hint)
}

/// Reads a ground term in infix or KIF form.
pub(crate) fn parse_term(text: &str) -> Option<Term> {
    parse_lone(text, |expr, dialect| expr.to_term(dialect))
}

/// Like [`parse_term`], with variables. Each `_` is one of its own.
pub(crate) fn parse_pattern(text: &str) -> Option<Pattern> {
    parse_lone(text, |expr, dialect| Some(expr.to_pattern(dialect)))
}

fn parse_lone<T>(text: &str, convert: impl Fn(&Expr, Dialect) -> Option<T>) -> Option<T> {
    let source = Source::new("", text);
    let dialect = if source.text().trim_start().starts_with('(') {
        Dialect::Kif
    } else {
        Dialect::Infix
    };
    let lexemes: Vec<_> = Lexer::of_term(source.text(), dialect).collect();
    let budget = Budget::unlimited();
    match parse(&source, &lexemes, dialect, &mut budget.ticker()) {
        Ok(Statement::Fact(term)) => convert(&term, dialect),
        _ => None,
    }
}

/// Reads infix or KIF form.
impl std::str::FromStr for Term {
    type Err = Diagnostics;

    fn from_str(text: &str) -> Result<Self, Diagnostics> {
        parse_term(text).ok_or_else(|| {
            let message = format!("`{text}` is not a term without variables");
            Diagnostic::about_file(Code::Syntax, message, &Source::new("<term>", text)).into()
        })
    }
}
