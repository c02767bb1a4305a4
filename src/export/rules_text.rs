//! Rules as KIF or infix text.

use hashbrown::HashMap;

use super::names::Names;
use crate::gdl::{Literal, Name, Pattern, Rule, quote_if_needed};

const LINE: usize = 100;

/// Spells the names that a dialect cannot hold, avoiding all others.
pub(super) struct Spelling {
    names: Names,
    changed: HashMap<Name, String>,
}

impl Spelling {
    pub(super) fn new(rules: &[Rule], reserved: &[&str]) -> Self {
        let mut used = Vec::new();
        for rule in rules {
            let mut pending: Vec<_> = rule
                .body
                .iter()
                .map(as_pattern)
                .chain([rule.head.pattern()])
                .collect();
            while let Some(pattern) = pending.pop() {
                match pattern {
                    Pattern::Variable(name) => used.push(name),
                    Pattern::Apply(name, args) => (used.push(name), pending.extend(args)).0,
                }
            }
        }
        Self {
            names: Names::new(
                used.iter()
                    .map(Name::as_str)
                    .chain(reserved.iter().copied()),
            ),
            changed: HashMap::new(),
        }
    }

    pub(super) fn of(&mut self, name: &Name, is_legal: bool) -> String {
        if is_legal {
            name.to_string()
        } else {
            self.changed
                .entry(name.clone())
                .or_insert_with(|| self.names.identifier("n", name))
                .clone()
        }
    }
}

/// A condition as a term over `not`, `or`, `and` and `distinct`.
fn as_pattern(literal: &Literal) -> Pattern {
    let apply = |name, args| Pattern::Apply(Name::new(name), args);
    match literal {
        Literal::Positive(atom) => atom.pattern(),
        Literal::Negative(atom) => apply("not", vec![atom.pattern()]),
        Literal::Distinct(a, b) => apply("distinct", vec![a.clone(), b.clone()]),
        Literal::Equal(a, b) => apply("not", vec![apply("distinct", vec![a.clone(), b.clone()])]),
        Literal::Any(branches) => {
            let branch = |branch: &Vec<Literal>| {
                if let [only] = &branch[..] {
                    as_pattern(only)
                } else {
                    apply("and", branch.iter().map(as_pattern).collect())
                }
            };
            apply("or", branches.iter().map(branch).collect())
        }
    }
}

/// One rule a line where it fits, with a blank line between relations.
fn lay_out(rules: &[Rule], mut write: impl FnMut(&Rule) -> [String; 2]) -> String {
    let mut text = String::new();
    for (position, rule) in rules.iter().enumerate() {
        let [short, long] = write(rule);
        let is_new = position > 0
            && rules[position - 1].head.name != rule.head.name
            && rule.span != Default::default();
        text += &format!(
            "{}{}\n",
            if is_new { "\n" } else { "" },
            if short.len() <= LINE { short } else { long }
        );
    }
    text
}

pub(super) fn kif(rules: &[Rule]) -> String {
    fn term(pattern: &Pattern, spelling: &mut Spelling) -> String {
        let (Pattern::Variable(name) | Pattern::Apply(name, _)) = pattern;
        let text = name.as_str();
        let is_legal = !(text.contains(|letter: char| {
            letter.is_whitespace() || letter.is_control() || "();".contains(letter)
        }) || text.starts_with('?')
            || text == "<=");
        let word = spelling.of(name, is_legal);
        match pattern {
            Pattern::Variable(_) => format!("?{word}"),
            // At the start of a line these would begin a comment.
            Pattern::Apply(_, args)
                if args.is_empty() && !(word.starts_with("--") || word.starts_with('%')) =>
            {
                word
            }
            Pattern::Apply(_, args) => format!(
                "({word}{})",
                args.iter()
                    .map(|arg| format!(" {}", term(arg, spelling)))
                    .collect::<String>()
            ),
        }
    }
    let mut spelling = Spelling::new(rules, &[]);
    lay_out(rules, |rule| {
        let head = term(&rule.head.pattern(), &mut spelling);
        let body: Vec<_> = rule
            .body
            .iter()
            .map(|literal| term(&as_pattern(literal), &mut spelling))
            .collect();
        [" ", "\n    "].map(|gap| {
            if body.is_empty() && head.starts_with('(') {
                head.clone()
            } else {
                format!(
                    "(<= {})",
                    [std::slice::from_ref(&head), &body[..]].concat().join(gap)
                )
            }
        })
    })
}

pub(super) fn infix(rules: &[Rule]) -> String {
    fn term(pattern: &Pattern, spelling: &mut Spelling) -> String {
        match pattern {
            Pattern::Variable(name) => format!(
                "?{}",
                spelling.of(name, quote_if_needed(name.as_str()) == name.as_str())
            ),
            Pattern::Apply(name, args) => {
                // A capital starts a variable in a file that has none with `?`.
                let plain = quote_if_needed(name.as_str());
                let word = if plain.starts_with(|first: char| first.is_uppercase() || first == '_')
                {
                    format!("'{}'", plain.replace('\'', "''"))
                } else {
                    plain.into_owned()
                };
                if args.is_empty() {
                    word
                } else {
                    format!(
                        "{word}({})",
                        args.iter()
                            .map(|arg| term(arg, spelling))
                            .collect::<Vec<_>>()
                            .join(", ")
                    )
                }
            }
        }
    }
    fn condition(literal: &Literal, spelling: &mut Spelling) -> String {
        match literal {
            Literal::Negative(atom) => format!("not {}", term(&atom.pattern(), spelling)),
            Literal::Equal(a, b) => {
                format!("not distinct({}, {})", term(a, spelling), term(b, spelling))
            }
            Literal::Any(branches) if !branches.is_empty() => {
                let mut branch = |branch: &Vec<Literal>| {
                    if branch.is_empty() {
                        "and".to_owned()
                    } else {
                        branch
                            .iter()
                            .map(|inner| condition(inner, spelling))
                            .collect::<Vec<_>>()
                            .join(", ")
                    }
                };
                format!(
                    "({})",
                    branches
                        .iter()
                        .map(&mut branch)
                        .collect::<Vec<_>>()
                        .join(" | ")
                )
            }
            _ => term(&as_pattern(literal), spelling),
        }
    }
    let mut spelling = Spelling::new(rules, &[]);
    lay_out(rules, |rule| {
        let head = term(&rule.head.pattern(), &mut spelling);
        let body: Vec<_> = rule
            .body
            .iter()
            .map(|literal| condition(literal, &mut spelling))
            .collect();
        [" ", "\n    "].map(|gap| {
            if body.is_empty() {
                format!("{head}.")
            } else {
                format!("{head} :-{gap}{}.", body.join(&format!(",{gap}")))
            }
        })
    })
}
