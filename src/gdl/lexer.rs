//! Tokens of the two dialects.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Open,
    Close,
    If,
    Comma,
    And,
    Or,
    Not,
    Differs,
    Stop,
    /// In the infix dialect it may be in quotes.
    Name(&'a str),
    Variable(&'a str),
    /// A character that starts no token.
    Stray,
}

pub(super) type Spanned<'a> = (usize, Token<'a>, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Kif,
    Infix,
}

impl Dialect {
    /// KIF has only parenthesised forms at the top level, but for a rare bare fact.
    pub(super) fn of(text: &str) -> Self {
        let mut tokens = Lexer {
            text,
            at: 0,
            dialect: Self::Kif,
        };
        match (tokens.next(), tokens.next(), tokens.next()) {
            (Some((_, Token::Open, _)), ..)
            | (_, Some((_, Token::Open, _)), Some((_, Token::If, _))) => Self::Kif,
            _ if text.contains("(<=") || text.to_ascii_lowercase().contains("\n(role ") => {
                Self::Kif
            }
            _ => Self::Infix,
        }
    }
}

const INFIX_SYMBOLS: [(&str, Token); 11] = [
    (":-", Token::If),
    ("<=", Token::If),
    ("⇐", Token::If),
    (",", Token::Comma),
    ("&", Token::And),
    ("|", Token::Or),
    ("~", Token::Not),
    ("\\+", Token::Not),
    ("!=", Token::Differs),
    ("\\=", Token::Differs),
    (".", Token::Stop),
];

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    dialect: Dialect,
}

impl Lexer<'_> {
    fn skip_blanks(&mut self) {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            let starts_line = || {
                self.text[..self.at]
                    .trim_end_matches([' ', '\t'])
                    .chars()
                    .next_back()
                    .is_none_or(|last| last == '\n')
            };
            let is_dashed = rest.starts_with("--");
            let is_comment = match self.dialect {
                // `--` and `%` can be names in KIF, so there they must start the line.
                Dialect::Kif => {
                    rest.starts_with(';') || (is_dashed || rest.starts_with('%')) && starts_line()
                }
                Dialect::Infix => {
                    rest.starts_with([';', '%'])
                        || is_dashed && !rest.starts_with("--(") && starts_line()
                }
            };
            if !is_comment {
                return;
            }
            self.at += rest.find('\n').unwrap_or(rest.len());
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Spanned<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        self.skip_blanks();
        let rest = &self.text[self.at..];
        let first = rest.chars().next()?;
        let is_infix = self.dialect == Dialect::Infix;
        let symbol = INFIX_SYMBOLS
            .iter()
            .find(|(text, _)| is_infix && rest.starts_with(text));
        let (token, length) = match (first, symbol) {
            ('(', _) => (Token::Open, 1),
            (')', _) => (Token::Close, 1),
            (_, Some(&(text, token))) => (token, text.len()),
            ('\'', _) if is_infix => {
                quoted_end(rest).map_or((Token::Stray, 1), |end| (Token::Name(&rest[..end]), end))
            }
            _ => match &rest[..word_end(rest, self.dialect)] {
                "" | "?" => (Token::Stray, first.len_utf8()),
                "<=" => (Token::If, 2),
                word if first == '?' => (Token::Variable(word), word.len()),
                word => (Token::Name(word), word.len()),
            },
        };
        self.at += length;
        Some((self.at - length, token, self.at))
    }
}

fn word_end(text: &str, dialect: Dialect) -> usize {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let ends = |&(at, character): &(usize, char)| match character {
        '(' | ')' | ';' => true,
        _ if character.is_whitespace() || character.is_control() => true,
        _ if dialect == Dialect::Kif => false,
        '.' => !(at > 0 && is_digit(at - 1) && is_digit(at + 1)),
        '%' | '"' | '=' | '[' | ']' | '{' | '}' => true,
        _ => INFIX_SYMBOLS
            .iter()
            .any(|(symbol, _)| text[at..].starts_with(symbol)),
    };
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

/// The length of the quoted name that starts `text`. A quote inside it is doubled.
pub(crate) fn quoted_end(text: &str) -> Option<usize> {
    let mut end = 0;
    while text[end..].starts_with('\'') {
        end += 2 + text[end + 1..].find(['\'', '\n'])?;
    }
    (end > 2 && text[..end].ends_with('\'')).then_some(end)
}

/// A name without its quotes, if it has any.
pub(crate) fn unquote(name: &str) -> Cow<'_, str> {
    match name
        .strip_prefix('\'')
        .and_then(|inner| inner.strip_suffix('\''))
    {
        Some(inner) => inner.replace("''", "'").into(),
        None => name.into(),
    }
}

/// A name as the infix dialect reads it back, in a file whose variables start with `?`.
pub(crate) fn quote_if_needed(name: &str) -> Cow<'_, str> {
    let is_word = word_end(name, Dialect::Infix) == name.len()
        && !name.starts_with(['\'', '?'])
        && !name.starts_with("--");
    if is_word && !name.eq_ignore_ascii_case("not") {
        name.into()
    } else {
        format!("'{}'", name.replace('\'', "''")).into()
    }
}

/// The tokens of a text. `capitals_vary` says whether a capital can start a variable.
pub(super) fn tokenize(text: &str, dialect: Dialect, capitals_vary: bool) -> Vec<Spanned<'_>> {
    let mut tokens: Vec<_> = Lexer {
        text,
        at: 0,
        dialect,
    }
    .collect();
    if dialect == Dialect::Kif {
        return tokens;
    }
    let capitals_vary = capitals_vary
        && !tokens
            .iter()
            .any(|(_, token, _)| matches!(token, Token::Variable(_)));
    for position in 0..tokens.len() {
        let (_, Token::Name(word), end) = tokens[position] else {
            continue;
        };
        let next = tokens.get(position + 1);
        let follows_operand = position > 0 && tokens[position - 1].1.ends_operand();
        let has_operand = next.is_some_and(|next| {
            matches!(
                next.1,
                Token::Name(_) | Token::Variable(_) | Token::Open | Token::Not
            )
        });
        let is_applied = next.is_some_and(|next| next.1 == Token::Open && next.0 == end);
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        tokens[position].1 = match word {
            _ if is("not") && has_operand => Token::Not,
            _ if is("and") && follows_operand => Token::And,
            _ if is("or") && follows_operand => Token::Or,
            _ if capitals_vary
                && !is_applied
                && word.starts_with(|first: char| first.is_uppercase() || first == '_') =>
            {
                Token::Variable(word)
            }
            _ => Token::Name(word),
        };
    }
    tokens
}

impl Token<'_> {
    pub(super) fn ends_operand(self) -> bool {
        matches!(self, Self::Name(_) | Self::Variable(_) | Self::Close)
    }
}
