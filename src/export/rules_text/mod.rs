//! Rules as KIF or infix text, in plain GDL.

mod connectives;
mod relations;
#[cfg(test)]
mod tests;

use hashbrown::{HashMap, HashSet};

use super::ground;
use super::names::Names;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::game::{Game, System};
use crate::gdl::{
    Atom, Keyword, Literal, Name, Pattern, Rule, Rules, is_for_terms_only, quote_if_needed,
    use_knows,
};
use crate::limits::{Budget, Stop};
use crate::source::{Code, Source};

const LINE: usize = 100;

/// Spells generated names and those that a dialect cannot hold, avoiding all others.
pub(super) struct Spelling {
    names: Names,
    changed: HashMap<Name, String>,
    /// The first spelling of each, since some tools tell `?x` from `?X`.
    variables: HashSet<Name>,
}

impl Spelling {
    pub(super) fn new(rules: &[Rule], reserved: &[&str]) -> Self {
        let (mut used, mut variables) = (HashSet::new(), HashSet::new());
        for rule in rules {
            used.insert(&rule.head.name);
            used.extend(rule.atoms().into_iter().map(|(atom, _)| &atom.name));
            rule.for_each_term(&mut |term| {
                term.walk(&mut |part| match part {
                    Pattern::Variable(name) => _ = variables.insert(name.clone()),
                    Pattern::Apply(name, _) => _ = used.insert(name),
                });
            });
        }
        let written = (used.into_iter().chain(&variables)).filter(|name| !name.is_generated());
        Self {
            names: Names::new(written.map(Name::as_str).chain(reserved.iter().copied())),
            changed: HashMap::new(),
            variables,
        }
    }

    pub(super) fn of(&mut self, name: &Name, is_legal: bool) -> String {
        if is_legal && !name.is_generated() {
            return name.to_string();
        }
        let is_wordy = name.is_generated()
            && name
                .as_str()
                .starts_with(|first: char| first.is_ascii_lowercase());
        let prefix = if is_wordy { "" } else { "n" };
        self.changed
            .entry(name.clone())
            .or_insert_with(|| self.names.identifier(prefix, name))
            .clone()
    }

    fn variable(&mut self, name: &Name, is_legal: bool) -> String {
        let first = self.variables.get(name).unwrap_or(name).clone();
        format!("?{}", self.of(&first, is_legal))
    }
}

/// The same game in the rules of the GDL specification, as far as the rules alone can tell.
fn plain(rules: &[Rule], budget: &Budget) -> Result<Vec<Rule>, Stop> {
    let ticker = &mut budget.ticker();
    let mut rules = connectives::simplify(rules, ticker)?;
    // The other repairs rename relations, which `knows` names among its arguments.
    if use_knows(&rules) {
        (rules.iter_mut()).for_each(|rule| rule.edit_atoms(Atom::respell_knows));
        return Ok(rules);
    }
    relations::stratify(&mut rules, ticker)?;
    relations::keep_keywords_in_place(&mut rules, ticker)?;
    relations::give_one_arity(&mut rules, ticker)?;
    Ok(rules)
}

/// Plain rules for a game, with its roles as facts. A recursion that breaks the specification
/// has no plain form but the ground one, so it stays only in a game that cannot be grounded.
pub(super) fn portable(game: &Game, budget: &Budget) -> Result<Vec<Rule>, Error> {
    let written = game.rules().rules();
    let span = written
        .iter()
        .find(|rule| rule.defines(Keyword::Role))
        .map(|rule| rule.span);
    let roles = (game.roles().iter())
        .map(|role| Rule::fact(Keyword::Role.atom(vec![role.into()], span.unwrap_or_default())));
    let others = written.iter().filter(|rule| !rule.defines(Keyword::Role));
    let rules = Vec::from_iter(roles.chain(others.cloned()));
    if game.rules().is_introspective() {
        return Ok(rules);
    }
    let rules = plain(&rules, budget)?;
    let is_plain = match Rules::parse_within(&Source::new("export", &write_kif(&rules)), budget) {
        Ok(read) => (read.warnings().iter()).all(|warning| {
            !matches!(
                warning.code,
                Code::Unstratified | Code::RecursionRestriction
            )
        }),
        Err(Error::Invalid(_)) => false,
        Err(other) => return Err(other),
    };
    if is_plain {
        return Ok(rules);
    }
    match System::new(game, &[], Evaluation::Grounded, &budget.share(0.5)) {
        Ok(system) => Ok(system
            .ground_game()
            .map_or(rules, |own| ground::rules(game, own))),
        Err(Error::Stopped(stop)) if stop != Stop::Cancelled => Ok(rules),
        Err(other) => Err(other),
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
    write_kif(&plain(rules, &Budget::unlimited()).expect("nothing ends this budget"))
}

pub(super) fn infix(rules: &[Rule]) -> String {
    write_infix(&plain(rules, &Budget::unlimited()).expect("nothing ends this budget"))
}

fn is_kif_word(text: &str) -> bool {
    let breaks =
        |letter: char| letter.is_whitespace() || letter.is_control() || "();,".contains(letter);
    !(text.contains(breaks) || text.starts_with('?') || text == "<=")
}

fn write_kif(rules: &[Rule]) -> String {
    fn list(word: String, parts: impl Iterator<Item = String>) -> String {
        match parts.map(|part| format!(" {part}")).collect::<String>() {
            none if none.is_empty() => word,
            parts => format!("({word}{parts})"),
        }
    }
    fn term(pattern: &Pattern, spelling: &mut Spelling) -> String {
        match pattern {
            Pattern::Variable(name) => spelling.variable(
                name,
                is_kif_word(name.as_str()) && !is_for_terms_only(name.as_str()),
            ),
            Pattern::Apply(name, args) => {
                let word = spelling.of(name, is_kif_word(name.as_str()));
                list(word, args.iter().map(|arg| term(arg, spelling)))
            }
        }
    }
    fn atom(Atom { name, args, .. }: &Atom, spelling: &mut Spelling) -> String {
        let text = name.as_str();
        let is_legal =
            is_kif_word(text) && (!is_for_terms_only(text) || text == "--" && !args.is_empty());
        list(
            spelling.of(name, is_legal),
            args.iter().map(|arg| term(arg, spelling)),
        )
    }
    fn condition(literal: &Literal, spelling: &mut Spelling) -> String {
        match literal {
            Literal::Positive(own) => atom(own, spelling),
            Literal::Negative(own) => format!("(not {})", atom(own, spelling)),
            Literal::Distinct(a, b) => {
                format!("(distinct {} {})", term(a, spelling), term(b, spelling))
            }
            Literal::Equal(..) => unreachable!("plain rules have no equality"),
            Literal::Any(branches) => list(
                "or".to_owned(),
                branches
                    .iter()
                    .flatten()
                    .map(|own| condition(own, spelling)),
            ),
        }
    }
    let mut spelling = Spelling::new(rules, &[]);
    lay_out(rules, |rule| {
        let mut parts = vec![atom(&rule.head, &mut spelling)];
        parts.extend(
            rule.body
                .iter()
                .map(|literal| condition(literal, &mut spelling)),
        );
        [" ", "\n    "].map(|gap| match &parts[..] {
            [fact] => fact.clone(),
            _ => format!("(<= {})", parts.join(gap)),
        })
    })
}

fn write_infix(rules: &[Rule]) -> String {
    fn application(name: &Name, args: &[Pattern], spelling: &mut Spelling) -> String {
        let text = spelling.of(name, true);
        // A capital starts a variable in a file that has none with `?`.
        let needs_quotes = text.starts_with(|first: char| first.is_uppercase() || first == '_')
            || is_for_terms_only(&text)
            || quote_if_needed(&text) != text;
        let word = match needs_quotes {
            true => format!("'{}'", text.replace('\'', "''")),
            false => text,
        };
        let args: Vec<_> = args.iter().map(|arg| term(arg, spelling)).collect();
        match args[..] {
            [] => word,
            _ => format!("{word}({})", args.join(", ")),
        }
    }
    fn term(pattern: &Pattern, spelling: &mut Spelling) -> String {
        match pattern {
            Pattern::Variable(name) => {
                let text = name.as_str();
                spelling.variable(
                    name,
                    quote_if_needed(text) == text && !is_for_terms_only(text),
                )
            }
            Pattern::Apply(name, args) => application(name, args, spelling),
        }
    }
    fn condition(literal: &Literal, spelling: &mut Spelling) -> String {
        match literal {
            Literal::Positive(atom) => application(&atom.name, &atom.args, spelling),
            Literal::Negative(atom) => {
                format!("not {}", application(&atom.name, &atom.args, spelling))
            }
            Literal::Distinct(a, b) => {
                format!("distinct({}, {})", term(a, spelling), term(b, spelling))
            }
            Literal::Equal(..) => unreachable!("plain rules have no equality"),
            Literal::Any(branches) => {
                let parts: Vec<_> = branches
                    .iter()
                    .flatten()
                    .map(|own| condition(own, spelling))
                    .collect();
                format!("({})", parts.join(" | "))
            }
        }
    }
    let mut spelling = Spelling::new(rules, &[]);
    lay_out(rules, |rule| {
        let head = application(&rule.head.name, &rule.head.args, &mut spelling);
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
