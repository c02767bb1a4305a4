//! Tokens of formulas and programs.

use std::ops::Range;

use crate::gdl::{MAX_NESTING, Name, quoted_end, unquote};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    /// An operator, keyword or bracket in its plain spelling, or a stray character.
    Word(&'a str),
    Name(Name),
    Variable(Name),
    /// The bound of an operator.
    Count(usize),
}

pub(super) type Spanned<'a> = (usize, Token<'a>, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Formula,
    Program,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = "<-> -> << >> <= >= != [[ ( ) [ ] , . ! & | ^ = < > ; *";
const ALIASES: [(&str, &str); 15] = [
    ("&&", "&"),
    ("||", "|"),
    ("~", "!"),
    ("¬", "!"),
    ("∧", "&"),
    ("∨", "|"),
    ("→", "->"),
    ("↔", "<->"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("∀", "forall"),
    ("∃", "exists"),
    ("μ", "mu"),
    ("ν", "nu"),
];
const OPERATORS: [&str; 7] = ["U", "R", "K", "Kw", "Kh", "C", "D"];
const BINDERS: [&str; 4] = ["forall", "exists", "mu", "nu"];
const PROGRAM_WORDS: [&str; 8] = ["if", "then", "else", "while", "do", "end", "pick", "nil"];

fn symbol(text: &str) -> Option<(&'static str, &'static str)> {
    ALIASES
        .into_iter()
        .chain(SYMBOLS.split(' ').map(|symbol| (symbol, symbol)))
        .find(|(written, _)| text.starts_with(written))
}

fn word_end(text: &str) -> usize {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let ends = |&(at, character): &(usize, char)| match character {
        '.' => !(at > 0 && is_digit(at - 1) && is_digit(at + 1)),
        '%' | '?' | '"' | '{' | '}' => true,
        _ => {
            !character.is_ascii_alphanumeric()
                && (character.is_whitespace() || symbol(&text[at..]).is_some())
        }
    };
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

/// Whether a comment starts here. `--` does so only at the start of a line.
pub(super) fn is_comment(rest: &str, starts_line: bool) -> bool {
    rest.starts_with(['%', '#']) || starts_line && rest.starts_with("--")
}

pub(super) fn tokenize(text: &str, range: Range<usize>, language: Language) -> Vec<Spanned<'_>> {
    let mut tokens: Vec<Spanned> = Vec::new();
    // Inside arguments and lists of roles, `X` and `mu` are plain names.
    let mut term_depth = 0_usize;
    let mut at = range.start;
    loop {
        let rest = text[at..range.end].trim_start();
        let start = range.end - rest.len();
        let Some(first) = rest.chars().next() else {
            return tokens;
        };
        if is_comment(rest, start == range.start || text[at..start].contains('\n'))
            || first == ';' && language == Language::Formula
        {
            at = start + rest.find('\n').unwrap_or(rest.len());
            continue;
        }
        let last = |back: usize| {
            tokens
                .len()
                .checked_sub(back)
                .map(|position| &tokens[position].1)
        };
        let is_bound = matches!(
            (last(2), last(1)),
            (Some(Token::Word("F" | "G")), Some(Token::Word("<="))) | (_, Some(Token::Word("^")))
        );
        let word = &rest[..word_end(rest)];
        // Games have moves named `pick` too, and those bind no variable.
        let is_move =
            word.eq_ignore_ascii_case("pick") && !rest[word.len()..].trim_start().starts_with('?');
        let is_keyword = |words: &[&'static str]| {
            words
                .iter()
                .copied()
                .find(|keyword| keyword.eq_ignore_ascii_case(word) && term_depth == 0)
        };
        let (token, length) = if let Some((written, plain)) = symbol(rest) {
            match plain {
                "(" if term_depth > 0 || matches!(last(1), Some(Token::Name(_))) => term_depth += 1,
                "[" | "[[" | "<<" => term_depth += 1,
                ")" | "]" | ">>" => term_depth = term_depth.saturating_sub(1),
                _ => {}
            }
            (Token::Word(plain), written.len())
        } else if let Some(end) = quoted_end(rest) {
            (Token::Name(Name::new(&unquote(&rest[..end]))), end)
        } else if let Some(name) = rest
            .strip_prefix('?')
            .map(|name| &name[..word_end(name)])
            .filter(|name| !name.is_empty())
        {
            (Token::Variable(Name::new(name)), 1 + name.len())
        } else if let Some(count) = word.parse().ok().filter(|_| is_bound) {
            (Token::Count(count), word.len())
        } else if let Some(keyword) = is_keyword(&BINDERS)
            .or(is_keyword(&PROGRAM_WORDS).filter(|_| language == Language::Program && !is_move))
        {
            (Token::Word(keyword), word.len())
        } else if term_depth == 0 && OPERATORS.contains(&word) {
            (Token::Word(word), word.len())
        } else if word.is_empty()
            || term_depth == 0 && word.chars().all(|letter| "AEXFG".contains(letter))
        {
            (Token::Word(&rest[..first.len_utf8()]), first.len_utf8())
        } else {
            (Token::Name(Name::new(word)), word.len())
        };
        at = start + length;
        tokens.push((start, token, at));
    }
}

/// The offset at which the tokens first nest too deep, if they do.
pub(super) fn too_deep_at(tokens: &[Spanned]) -> Option<usize> {
    // Within each bracket: the operators that reach to its end, and those awaiting an operand.
    let (mut outer, mut base, mut reaching, mut waiting) = (Vec::new(), 0, 0, 0);
    let mut is_binding = false;
    let too_deep = |(_, token, _): &&Spanned| {
        match token {
            Token::Word("(" | "if" | "while") => {
                outer.push((base, reaching, waiting));
                (base, reaching, waiting) = (base + reaching + waiting + 1, 0, 0);
            }
            Token::Word(")" | "end") => (base, reaching, waiting) = outer.pop().unwrap_or_default(),
            Token::Word("&" | "|" | ";") => waiting = 0,
            Token::Word("forall" | "exists" | "pick") => is_binding = true,
            Token::Variable(_) if is_binding => reaching += 1,
            Token::Word("." | "->" | "<->" | "U" | "R") => {
                (is_binding, reaching, waiting) = (false, reaching + waiting + 1, 0)
            }
            Token::Word(
                "!" | "X" | "F" | "G" | "A" | "E" | "K" | "Kw" | "Kh" | "C" | "D" | "<<" | "[["
                | "*",
            ) => waiting += 1,
            _ => {}
        }
        base + reaching + waiting > MAX_NESTING
    };
    tokens.iter().find(too_deep).map(|token| token.0)
}
