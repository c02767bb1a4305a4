//! Runs the generated parsers, and words their errors.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::diagnostic::{Code, Diagnostic};
use super::lexer::{Dialect, Spanned, Token, tokenize};
use super::lower::Lowering;
use super::source::{Source, Span};
use super::statements::{Splitter, span_of};
use super::syntax::Expr;
use super::term::Term;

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

/// The statements that parse, and an error for each that does not.
pub(super) fn parse_game(source: &Source) -> (Dialect, Vec<Expr<'_>>, Vec<Diagnostic>) {
    let dialect = Dialect::of(source.text());
    let tokens = tokenize(source.text(), dialect, true);
    let Splitter {
        statements,
        mut errors,
        ..
    } = Splitter::split(source, &tokens, dialect);
    let parsed = statements.into_iter().filter_map(|tokens| {
        parse(source, tokens, dialect)
            .map_err(|error| errors.push(error))
            .ok()
    });
    let parsed = parsed.collect();
    let is_role =
        |token: &Spanned| matches!(token.1, Token::Name(name) if name.eq_ignore_ascii_case("role"));
    if !tokens.iter().any(is_role)
        && let Some(message) = foreign_text(source, &tokens, !errors.is_empty())
    {
        return (
            dialect,
            Vec::new(),
            vec![Diagnostic::about_file(Code::NotGdl, message, source)],
        );
    }
    (dialect, parsed, errors)
}

/// What a file without the word `role` seems to be instead of a game.
fn foreign_text(source: &Source, tokens: &[Spanned], has_errors: bool) -> Option<String> {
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
    let Some(first) = tokens.first() else {
        let is_blank = source.text().trim().is_empty();
        return Some(
            if is_blank {
                "the file is empty"
            } else {
                "the file has only comments"
            }
            .to_owned(),
        );
    };
    let start = source.text()[first.0..].to_ascii_lowercase();
    match OPENINGS
        .iter()
        .find(|(opening, _)| start.starts_with(opening))
    {
        Some((_, language)) => Some(format!(
            "this looks like {language}, not a game in KIF or infix GDL"
        )),
        None => has_errors.then(|| {
            "this is not a game in KIF or infix GDL: it does not parse and names no role".to_owned()
        }),
    }
}

fn parse<'a>(
    source: &Source,
    tokens: &[Spanned<'a>],
    dialect: Dialect,
) -> Result<Expr<'a>, Diagnostic> {
    if nests_too_deep(tokens) {
        let message = format!("this nests deeper than the limit of {MAX_NESTING} levels");
        return Err(Diagnostic::error(
            Code::TooDeep,
            message,
            source,
            span_of(tokens),
        ));
    }
    let parsed = match dialect {
        Dialect::Kif => kif::StatementParser::new().parse(tokens.iter().copied()),
        Dialect::Infix => infix::StatementParser::new().parse(tokens.iter().copied()),
    };
    parsed.map_err(|error| describe_syntax_error(Code::Syntax, &error, source))
}

fn nests_too_deep(tokens: &[Spanned]) -> bool {
    // The depth outside each open parenthesis, and the negations waiting for an operand.
    let (mut outer, mut depth, mut negations) = (Vec::new(), 0, 0);
    tokens.iter().any(|(_, token, _)| {
        match token {
            Token::Not => negations += 1,
            Token::Open => {
                outer.push(depth);
                depth += 1 + std::mem::take(&mut negations);
            }
            Token::Close => depth = outer.pop().unwrap_or(0),
            Token::Name(_) => {}
            _ => negations = 0,
        }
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
    let expected: Vec<_> = expected.iter().map(word).collect();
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
    let source = Source::new("", text);
    let dialect = if text.trim_start().starts_with('(') {
        Dialect::Kif
    } else {
        Dialect::Infix
    };
    let expr = parse(&source, &tokenize(source.text(), dialect, false), dialect).ok()?;
    Lowering::new(&source, dialect).pattern(&expr).to_term()
}
