//! Tokens of formulas and programs.

use std::ops::Range;

use super::syntax::{Comparison, Threshold};
use crate::gdl::{MAX_NESTING, Name, Term, quoted_end, unquote};
use crate::odds::Fraction;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum FormulaToken<'a> {
    /// An operator, keyword or bracket in its plain spelling, or a stray character.
    Word(&'a str),
    Name(Name),
    /// That of a `_` has a generated name.
    Variable(Name),
    /// The bound of an operator.
    Count(usize),
    /// What follows `Pr`, or None for `=?`.
    Threshold(Option<Threshold>),
}

pub(super) type Spanned<'a> = (usize, FormulaToken<'a>, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Formula,
    Program,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = "<-> -> << >> <= >= != [[ ( ) [ ] , . ! & | ^ = < > ; *";
const ALIASES: [(&str, &str); 17] = [
    ("<=>", "<->"),
    ("=>", "->"),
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
/// The papers' symbols, in their look-alike forms. A game may use them in its names.
const PAPER_SYMBOLS: [(&str, &str); 11] = [
    ("□ ◻ ☐ ⬜", "G"),
    ("◇ ◊ ♢ ⋄ ⬦", "F"),
    ("○ ◯ ⚪", "X"),
    ("⊤", "true"),
    ("⊥", "false"),
    ("⇒ ⟹ ⟶ ⊃", "->"),
    ("⇔ ⟺ ⟷ ≡", "<->"),
    ("⟨⟨ ⟪ 《 \u{2329}\u{2329} \u{3008}\u{3008}", "<<"),
    ("⟩⟩ ⟫ 》 \u{232a}\u{232a} \u{3009}\u{3009}", ">>"),
    ("⟦", "[["),
    ("⟧", "]]"),
];
const PAPER_WORDS: [(&str, &str); 3] = [("and", "&"), ("or", "|"), ("not", "!")];
/// A game's name that has one of the papers' symbols is recognised up to this many characters.
const LONGEST_SYMBOLIC_NAME: usize = 100;
const GROUP_OPERATORS: [&str; 6] = ["K", "Kw", "Kh", "C", "D", "Pr"];
const INFIX_OPERATORS: [&str; 2] = ["U", "R"];
/// These may be written without spaces between them.
const FUSED_OPERATORS: &str = "AEXFG";
const BINDERS: [&str; 4] = ["forall", "exists", "mu", "nu"];
const PROGRAM_WORDS: [&str; 8] = ["if", "then", "else", "while", "do", "end", "pick", "nil"];

fn symbol(text: &str) -> Option<(&'static str, &'static str)> {
    ALIASES
        .into_iter()
        .chain(SYMBOLS.split(' ').map(|symbol| (symbol, symbol)))
        .find(|(written, _)| text.starts_with(written))
}

fn paper_symbol(text: &str) -> Option<(&'static str, &'static str)> {
    text.starts_with(|first: char| !first.is_ascii()).then(|| {
        let mut forms = (PAPER_SYMBOLS.into_iter())
            .flat_map(|(forms, plain)| forms.split(' ').map(move |written| (written, plain)));
        forms.find(|(written, _)| text.starts_with(written))
    })?
}

/// The word that a text starts with. `is_break` can end it early.
fn word(text: &str, is_break: impl Fn(&str) -> bool) -> &str {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let ends = |&(at, character): &(usize, char)| match character {
        '.' => !(at > 0 && is_digit(at - 1) && is_digit(at + 1)),
        '%' | '?' | '"' | '{' | '}' => true,
        _ if character.is_ascii_alphanumeric() => false,
        _ => character.is_whitespace() || symbol(&text[at..]).is_some() || is_break(&text[at..]),
    };
    &text[..text
        .char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)]
}

fn plain_word(text: &str) -> &str {
    word(text, |rest| paper_symbol(rest).is_some())
}

/// A term as it must be written among a formula's arguments.
pub(crate) fn spelled(term: &Term) -> String {
    let name = term.name().as_str();
    let is_plain = plain_word(name) == name && !name.starts_with(['\'', '#', '_', '-']);
    let mut text = if is_plain {
        name.to_owned()
    } else {
        format!("'{}'", name.replace('\'', "''"))
    };
    if !term.args().is_empty() {
        text += &format!(
            "({})",
            Vec::from_iter(term.args().iter().map(spelled)).join(",")
        );
    }
    text
}

/// Whether a comment starts here. `--` does so only at the start of a line.
pub(super) fn is_comment(rest: &str, starts_line: bool) -> bool {
    rest.starts_with(['%', '#']) || starts_line && rest.starts_with("--")
}

/// `is_defined` says whether the game has a name, which then wins over the papers' spellings.
pub(super) fn tokenize<'a>(
    text: &'a str,
    range: Range<usize>,
    notation: Notation,
    is_defined: &dyn Fn(&str) -> bool,
) -> Vec<Spanned<'a>> {
    let mut lexer = Lexer {
        text: &text[..range.end],
        at: range.start,
        notation,
        is_defined,
        term_depth: 0,
        awaits_threshold: false,
        is_in_braces: false,
        brackets: Vec::new(),
        tokens: Vec::new(),
    };
    let mut starts_line = true;
    loop {
        let rest = lexer.rest().trim_start();
        starts_line |= text[lexer.at..range.end - rest.len()].contains('\n');
        lexer.at = range.end - rest.len();
        if rest.is_empty() {
            return lexer.tokens;
        }
        if is_comment(rest, starts_line) || rest.starts_with(';') && notation == Notation::Formula {
            lexer.at += rest.find('\n').unwrap_or(rest.len());
        } else {
            lexer.read();
        }
        starts_line = false;
    }
}

/// How a formula or a program was put in brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Round,
    Square,
    /// The square ones of `A[φ U ψ]`, where `U` binds last. Each side gets round ones of its own.
    OfUntil {
        is_split: bool,
    },
}

struct Lexer<'a, 'g> {
    text: &'a str,
    at: usize,
    notation: Notation,
    is_defined: &'g dyn Fn(&str) -> bool,
    /// Inside arguments and lists of roles, `X` and `mu` are plain names.
    term_depth: usize,
    /// Whether a `Pr` has not had its threshold yet.
    awaits_threshold: bool,
    is_in_braces: bool,
    /// Those open outside terms.
    brackets: Vec<Bracket>,
    tokens: Vec<Spanned<'a>>,
}

impl<'a> Lexer<'a, '_> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn last(&self, back: usize) -> Option<&FormulaToken<'a>> {
        Some(&self.tokens[self.tokens.len().checked_sub(back)?].1)
    }

    fn push(&mut self, token: FormulaToken<'a>, length: usize) {
        self.awaits_threshold |= token == FormulaToken::Word("Pr");
        self.tokens.push((self.at, token, self.at + length));
        self.at += length;
    }

    fn awaits_group(&self) -> bool {
        matches!(self.last(1), Some(FormulaToken::Word(last)) if GROUP_OPERATORS.contains(last))
    }

    /// Reads one token, or the few that one spelling stands for.
    fn read(&mut self) {
        let rest = self.rest();
        if self.term_depth == 0
            && !rest.starts_with(['[', '{'])
            && std::mem::take(&mut self.awaits_threshold)
            && let Some((own, length)) = threshold(rest)
        {
            return self.push(FormulaToken::Threshold(own), length);
        }
        let is_operand_due = self.term_depth == 0 && !self.awaits_group();
        let modal = [("[]", "G"), ("<>", "F")]
            .into_iter()
            .find(|(written, _)| is_operand_due && rest.starts_with(written));
        if let Some((written, plain)) = modal.or_else(|| symbol(rest)) {
            self.push_symbol(plain, written.len());
        } else if rest.starts_with('{') && self.awaits_group() {
            self.push_symbol("[", 1);
        } else if let Some(length) = self.coalition_brace() {
            self.at += length;
        } else if rest.starts_with('}') && self.term_depth > 0 {
            self.push_symbol("]", 1);
        } else if let Some(end) = quoted_end(rest) {
            self.push(FormulaToken::Name(Name::new(&unquote(&rest[..end]))), end);
        } else if let Some(name) = variable(rest) {
            self.push(FormulaToken::Variable(Name::new(name)), 1 + name.len());
        } else if let Some(name) = self.symbolic_name() {
            self.push(FormulaToken::Name(Name::new(name)), name.len());
        } else if let Some((written, plain)) = paper_symbol(rest) {
            self.push_symbol(plain, written.len());
        } else {
            self.read_word(plain_word(rest));
        }
    }

    /// The length of a brace just inside the brackets of a coalition, as in `⟨⟨{a, b}⟩⟩`.
    fn coalition_brace(&mut self) -> Option<usize> {
        let opens = matches!(self.last(1), Some(FormulaToken::Word("<<" | "[[")));
        let brace = if self.is_in_braces { '}' } else { '{' };
        (self.rest().starts_with(brace) && (opens || self.is_in_braces)).then(|| {
            self.is_in_braces = !self.is_in_braces;
            brace.len_utf8()
        })
    }

    /// A name of the game that has one of the papers' symbols in it.
    fn symbolic_name(&self) -> Option<&'a str> {
        let rest = self.rest();
        paper_symbol(&rest[plain_word(rest).len()..])?;
        let end = rest.char_indices().nth(LONGEST_SYMBOLIC_NAME);
        let name = word(&rest[..end.map_or(rest.len(), |(at, _)| at)], |_| false);
        (self.is_defined)(name).then_some(name)
    }

    fn push_symbol(&mut self, plain: &'static str, length: usize) {
        let is_in_term = self.term_depth > 0;
        let mut word = plain;
        match plain {
            "true" | "false" => return self.push(FormulaToken::Name(Name::new(plain)), length),
            "]]" => {
                self.push_symbol("]", length);
                self.at -= length;
                return self.push_symbol("]", length);
            }
            "(" if is_in_term || matches!(self.last(1), Some(FormulaToken::Name(_))) => {
                self.term_depth += 1
            }
            "[" if is_in_term || self.awaits_group() => self.term_depth += 1,
            "<<" => self.term_depth += 1,
            "[[" => self.term_depth += 2,
            ")" | "]" | ">>" if is_in_term => self.term_depth -= 1,
            "(" => self.brackets.push(Bracket::Round),
            "[" if matches!(self.last(1), Some(FormulaToken::Word("A" | "E" | ">>"))) => {
                self.brackets.push(Bracket::OfUntil { is_split: false });
                self.push(FormulaToken::Word("("), 0);
                word = "(";
            }
            "]" if matches!(self.brackets.last(), Some(Bracket::OfUntil { .. })) => {
                self.brackets.pop();
                self.push(FormulaToken::Word(")"), length);
                return self.push(FormulaToken::Word(")"), 0);
            }
            "[" => {
                self.brackets.push(Bracket::Square);
                word = "(";
            }
            // The grammar expects `)`, and gets it just if the brackets match.
            ")" | "]" => {
                let closed = if plain == ")" {
                    Bracket::Round
                } else {
                    Bracket::Square
                };
                word = if self.brackets.pop() == Some(closed) {
                    ")"
                } else {
                    "]"
                };
            }
            _ => {}
        }
        self.push(FormulaToken::Word(word), length);
    }

    fn read_word(&mut self, word: &'a str) {
        let is_bound = matches!(
            (self.last(2), self.last(1)),
            (
                Some(FormulaToken::Word("F" | "G")),
                Some(FormulaToken::Word("<="))
            ) | (_, Some(FormulaToken::Word("^")))
        );
        if word.is_empty() {
            let stray = self.rest().chars().next().map_or(0, char::len_utf8);
            self.push(FormulaToken::Word(&self.rest()[..stray]), stray);
        } else if let Some(count) = word.parse().ok().filter(|_| is_bound) {
            self.push(FormulaToken::Count(count), word.len());
        } else if word == "_" && !(self.is_defined)(word) {
            self.push(
                FormulaToken::Variable(Name::generated(&format!("_ {}", self.at))),
                1,
            );
        } else if self.term_depth > 0 {
            self.push(FormulaToken::Name(Name::new(word)), word.len());
        } else if let Some(keyword) = self.keyword(word) {
            self.push_keyword(keyword, word.len());
        } else if word.chars().all(|letter| FUSED_OPERATORS.contains(letter)) {
            (0..word.len()).for_each(|at| self.push(FormulaToken::Word(&word[at..=at]), 1));
        } else if !self.read_subscripted(word) {
            self.push(FormulaToken::Name(Name::new(word)), word.len());
        }
    }

    fn push_keyword(&mut self, keyword: &'a str, length: usize) {
        match self.brackets.last_mut() {
            Some(Bracket::OfUntil { is_split })
                if !*is_split && INFIX_OPERATORS.contains(&keyword) =>
            {
                *is_split = true;
                self.push(FormulaToken::Word(")"), 0);
                self.push(FormulaToken::Word(keyword), length);
                self.push(FormulaToken::Word("("), 0);
            }
            _ => self.push(FormulaToken::Word(keyword), length),
        }
    }

    fn keyword(&self, word: &'a str) -> Option<&'a str> {
        let is_word = |keyword: &&str| keyword.eq_ignore_ascii_case(word);
        // Games have moves named `pick` too, and those bind no variable.
        let is_move = is_word(&"pick") && !self.rest()[word.len()..].trim_start().starts_with('?');
        let in_program = self.notation == Notation::Program && !is_move;
        // A game's own `pr` stays a name, unless only the operator could stand here.
        let after = self.rest()[word.len()..].trim_start();
        let is_name = word == "Pr"
            && (self.is_defined)(word)
            && !after.starts_with('[')
            && threshold(after).is_none();
        let is_operator =
            !is_name && GROUP_OPERATORS.contains(&word) || INFIX_OPERATORS.contains(&word);
        let paper = PAPER_WORDS
            .into_iter()
            .find(|(written, _)| is_word(written));
        (is_operator.then_some(word))
            .or(BINDERS.into_iter().find(is_word))
            .or(PROGRAM_WORDS
                .into_iter()
                .find(is_word)
                .filter(|_| in_program))
            .or(paper
                .filter(|_| !(self.is_defined)(word))
                .map(|(_, plain)| plain))
    }

    /// Reads `K_ann`, `K_?r` or the start of `C_{a,b}`, and says whether the word is one of those.
    fn read_subscripted(&mut self, word: &'a str) -> bool {
        let Some((written, member)) = word.split_once('_') else {
            return false;
        };
        // With a group, the papers' `E` is "everyone knows".
        let operator = if written == "E" { "K" } else { written };
        if !GROUP_OPERATORS.contains(&operator) || (self.is_defined)(word) {
            return false;
        }
        self.push(FormulaToken::Word(operator), written.len() + 1);
        let (token, length) = match variable(self.rest()) {
            Some(name) => (FormulaToken::Variable(Name::new(name)), 1 + name.len()),
            None if member.is_empty() => return true,
            None => (FormulaToken::Name(Name::new(member)), member.len()),
        };
        self.push(FormulaToken::Word("["), 0);
        self.push(token, length);
        self.push(FormulaToken::Word("]"), 0);
        true
    }
}

/// The `>=2/3` or `=?` that a text starts with, and its length.
fn threshold(text: &str) -> Option<(Option<Threshold>, usize)> {
    let (written, plain) = symbol(text)?;
    let rest = text[written.len()..].trim_start();
    let how = match plain {
        "=" if rest.starts_with('?') => return Some((None, text.len() - rest.len() + 1)),
        "=" => Comparison::Equal,
        "!=" => Comparison::Differs,
        "<" => Comparison::Below,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Above,
        ">=" => Comparison::AtLeast,
        _ => return None,
    };
    let number = plain_word(rest);
    let bound = Fraction::parse(number).filter(|own| *own <= 1.into())?;
    Some((
        Some(Threshold(how, bound)),
        text.len() - rest.len() + number.len(),
    ))
}

/// The name of the variable that a text starts with.
fn variable(text: &str) -> Option<&str> {
    Some(plain_word(text.strip_prefix('?')?)).filter(|name| !name.is_empty())
}

/// Where the tokens first nest too deep, if they do.
pub(super) fn too_deep_at(tokens: &[Spanned]) -> Option<Range<usize>> {
    // Within each bracket: the operators that reach to its end, and those awaiting an operand.
    let (mut outer, mut base, mut reaching, mut waiting) = (Vec::new(), 0, 0, 0);
    let mut is_binding = false;
    let too_deep = |(_, token, _): &&Spanned| {
        match token {
            FormulaToken::Word("(" | "if" | "while") => {
                outer.push((base, reaching, waiting));
                (base, reaching, waiting) = (base + reaching + waiting + 1, 0, 0);
            }
            FormulaToken::Word(")" | "end") => {
                (base, reaching, waiting) = outer.pop().unwrap_or_default()
            }
            FormulaToken::Word("&" | "|" | ";") => waiting = 0,
            FormulaToken::Word("forall" | "exists" | "pick") => is_binding = true,
            FormulaToken::Variable(_) if is_binding => reaching += 1,
            FormulaToken::Word("." | "->" | "<->" | "U" | "R") => {
                (is_binding, reaching, waiting) = (false, reaching + waiting + 1, 0)
            }
            FormulaToken::Word(
                "!" | "X" | "F" | "G" | "A" | "E" | "K" | "Kw" | "Kh" | "C" | "D" | "<<" | "[["
                | "*" | "Pr",
            ) => waiting += 1,
            _ => {}
        }
        base + reaching + waiting > MAX_NESTING
    };
    tokens.iter().find(too_deep).map(|token| token.0..token.2)
}
