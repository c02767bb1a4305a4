//! Cuts tokens into statements, so that an error spoils only its own rule and an unbalanced
//! parenthesis is blamed on that rule.

use super::diagnostic::{Code, Diagnostic};
use super::lexer::{Dialect, Spanned, Token};
use super::source::{Source, Span};

pub(super) struct Splitter<'s, 'a> {
    pub(super) source: &'s Source,
    pub(super) statements: Vec<&'s [Spanned<'a>]>,
    pub(super) errors: Vec<Diagnostic>,
}

pub(super) fn span_of(tokens: &[Spanned]) -> Span {
    tokens
        .first()
        .zip(tokens.last())
        .map_or(Span::default(), |(first, last)| (first.0..last.2).into())
}

impl<'s, 'a> Splitter<'s, 'a> {
    pub(super) fn split(source: &'s Source, tokens: &'s [Spanned<'a>], dialect: Dialect) -> Self {
        let mut splitter = Self {
            source,
            statements: Vec::new(),
            errors: Vec::new(),
        };
        match (dialect, tokens) {
            // Game servers send all the rules in one outer pair.
            (Dialect::Kif, [(_, Token::Open, _), inner @ .., (_, Token::Close, _)])
                if matches!(inner, [(_, Token::Open, _), ..]) =>
            {
                splitter.split_kif(inner);
            }
            (Dialect::Kif, [(_, Token::Open, _), inner @ ..])
                if matches!(inner, [(_, Token::Open, _), ..]) =>
            {
                splitter.unclosed(&tokens[..1], true);
                splitter.split_kif(inner);
            }
            (Dialect::Kif, _) => splitter.split_kif(tokens),
            (Dialect::Infix, _) => splitter.split_infix(tokens),
        }
        splitter
    }

    fn split_kif(&mut self, tokens: &'s [Spanned<'a>]) {
        let (mut start, mut depth) = (0, 0_usize);
        let mut last_rule = None;
        for (position, &(at, token, end)) in tokens.iter().enumerate() {
            match token {
                Token::Open => depth += 1,
                Token::Close if depth == 0 => {
                    self.unopened((at..end).into(), last_rule);
                    start = position + 1;
                    continue;
                }
                Token::Close => depth -= 1,
                // Rules do not nest, so the one before was never closed.
                Token::If if position > 0 && tokens[position - 1].1 == Token::Open => {
                    if depth > 1 {
                        self.unclosed(&tokens[start..position - 1], false);
                    }
                    (start, depth, last_rule) = (position - 1, 1, Some(at));
                }
                _ => {}
            }
            if depth == 0 {
                self.statements.push(&tokens[start..=position]);
                start = position + 1;
            }
        }
        if depth > 0 {
            self.unclosed(&tokens[start..], true);
        }
    }

    fn split_infix(&mut self, tokens: &'s [Spanned<'a>]) {
        let has_stops = tokens.iter().any(|(_, token, _)| *token == Token::Stop);
        let column = |at: usize| at - self.source.line_at(at).1.start;
        let (mut start, mut depth) = (0, 0_isize);
        let mut ends = Vec::new();
        for (position, &(at, token, _)) in tokens.iter().enumerate() {
            // Two operands in a row are two statements, unless it looks like a missing comma.
            let is_adjacent = matches!(token, Token::Name(_))
                && position > start
                && tokens[position - 1].1.ends_operand();
            let is_next =
                is_adjacent && (depth <= 0 && !has_stops || column(at) <= column(tokens[start].0));
            if token == Token::Stop || is_next {
                ends.push((start..position, depth));
                (start, depth) = (position + usize::from(!is_next), 0);
            }
            depth += isize::from(token == Token::Open) - isize::from(token == Token::Close);
        }
        ends.push((start..tokens.len(), depth));
        for (range, depth) in ends.into_iter().filter(|(range, _)| !range.is_empty()) {
            match depth {
                0 => self.statements.push(&tokens[range]),
                1.. => self.unclosed(&tokens[range.clone()], range.end == tokens.len()),
                _ => self.unopened(span_of(&tokens[range]), None),
            }
        }
    }

    fn unclosed(&mut self, statement: &[Spanned], at_end: bool) {
        let hint = match at_end {
            true => "add the missing `)`; if the file stops inside this rule, it was cut short",
            false => "add the missing `)` before the next rule",
        };
        let message = "a parenthesis opened in this rule is never closed";
        self.errors.push(
            Diagnostic::error(Code::Unbalanced, message, self.source, span_of(statement))
                .with_hint(hint),
        );
    }

    fn unopened(&mut self, span: Span, last_rule: Option<usize>) {
        let hint = match last_rule {
            Some(at) => format!(
                "remove it, or see whether the rule on line {} closes too early",
                self.source.line_at(at).0
            ),
            None => "remove it, or add the missing `(`".to_owned(),
        };
        self.errors.push(
            Diagnostic::error(
                Code::Unbalanced,
                "a `)` here closes nothing",
                self.source,
                span,
            )
            .with_hint(hint),
        );
    }
}
