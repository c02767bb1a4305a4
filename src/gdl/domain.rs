//! A relation that stands for infinitely many interchangeable objects.

use std::collections::BTreeSet;

use super::dependencies::Dependencies;
use super::name::Name;
use super::operations::is_tabulated;
use super::rule::{Atom, Keyword, Relation, Rule};
use super::term::{Pattern, Term};
use super::widths::{Counting, Widths};
use crate::error::Error;
use crate::limits::Budget;
use crate::source::{Code, Diagnostic, Source, Span, did_you_mean};

/// How many objects a game has for playing, beyond those that its rules need to spare.
const SAMPLED: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) relation: Name,
    /// An object's name is this and a number. The rules have no such name.
    prefix: String,
    /// How many rules there were before objects were added.
    written: usize,
    /// How many objects terms may hold, and how many that are in neither the state nor a move.
    pub(crate) all: Widths,
    pub(crate) unused: Widths,
}

impl Domain {
    pub(super) fn new(
        name: &str,
        rules: &[Rule],
        source: &Source,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let wanted = Name::new(name.strip_suffix("/1").unwrap_or(name));
        let relation = find(&wanted, rules, source, budget)?;
        Ok(Self {
            prefix: prefix(&relation.name, rules),
            written: rules.len(),
            all: Widths::new(rules, &relation, Counting::All, budget)?,
            unused: Widths::new(rules, &relation, Counting::Unused, budget)?,
            relation: relation.name,
        })
    }

    fn object(&self, number: &str) -> Term {
        Term::named(&format!("{}{number}", self.prefix), [])
    }

    /// The objects whose names occur in a text.
    pub(crate) fn mentioned_in(&self, text: &str) -> BTreeSet<Term> {
        let text = text.to_lowercase();
        let numbers = text.match_indices(&self.prefix).map(|(at, prefix)| {
            let rest = &text[at + prefix.len()..];
            &rest[..rest
                .find(|own: char| !own.is_ascii_digit())
                .unwrap_or(rest.len())]
        });
        let numbers = numbers.filter(|own| !own.is_empty() && !own.starts_with('0'));
        numbers.map(|own| self.object(own)).collect()
    }

    /// The first so many objects, other than some.
    pub(crate) fn objects(&self, count: usize, except: &BTreeSet<Term>) -> Vec<Term> {
        let all = (1_usize..).map(|number| self.object(&number.to_string()));
        all.filter(|own| !except.contains(own))
            .take(count)
            .collect()
    }

    /// Enough objects for a play of those that a text mentions.
    pub(super) fn sample(&self, mentions: &str) -> Vec<Term> {
        let named = self.mentioned_in(mentions);
        let others = self.objects(SAMPLED + self.unused.of_rules, &named);
        named.into_iter().chain(others).collect()
    }

    /// The rules as they were written, with just these objects added.
    pub(crate) fn rules_with(&self, rules: &[Rule], objects: &[Term]) -> Vec<Rule> {
        let fact = |object: &Term| {
            Rule::fact(Atom {
                name: self.relation.clone(),
                args: vec![object.into()],
                span: Span::default(),
            })
        };
        let written = rules[..self.written].iter().cloned();
        written.chain(objects.iter().map(fact)).collect()
    }
}

fn atoms(rule: &Rule) -> impl Iterator<Item = &Atom> {
    let body = rule.atoms().into_iter().map(|(atom, _)| atom);
    body.chain([&rule.head])
}

/// The relation of that name, as the rules spell it, if it can be infinite.
fn find(name: &Name, rules: &[Rule], source: &Source, budget: &Budget) -> Result<Relation, Error> {
    let refuse = |message: String, span| Diagnostic::error(Code::Infinite, message, source, span);
    let unary = || (rules.iter().flat_map(atoms)).filter(|own| own.args.len() == 1);
    let candidates = || unary().filter(|own| own.keyword().is_none() && !own.name.is_generated());
    let Some(relation) = candidates()
        .find(|own| own.name == *name)
        .map(Atom::relation)
    else {
        let message = format!("the game has no relation `{name}/1` of its own to make infinite");
        let hint = did_you_mean(name.as_str(), candidates().map(|own| &own.name));
        let refusal = Diagnostic::about_file(Code::Infinite, message, source);
        return Err(refusal.with_optional_hint(hint).into());
    };
    let dependencies = Dependencies::within(rules, &mut budget.ticker())?;
    let changing = dependencies.changing();
    let infinite = dependencies.downstream([relation.clone()]);
    for rule in rules {
        let reads = |test: &dyn Fn(&Atom) -> bool| rule.atoms().iter().any(|(own, _)| test(own));
        let is_changing = |own: &Atom| changing.has(&own.relation()) || own.relation().is_knows();
        let cause = if rule.head.relation() == relation && reads(&is_changing) {
            "this rule makes it depend on play"
        } else if rule.defines(Keyword::Role) && reads(&|own| infinite.has(&own.relation())) {
            "the roles depend on it"
        } else if reads(&is_tabulated) {
            "built-ins are computed only for the terms that are written"
        } else {
            continue;
        };
        return Err(refuse(
            format!("`{relation}` cannot be infinite: {cause}"),
            rule.span,
        )
        .into());
    }
    Ok(relation)
}

fn prefix(relation: &Name, rules: &[Rule]) -> String {
    let name = relation.folded();
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name
            .chars()
            .all(|own| own.is_ascii_alphanumeric() || own == '_');
    let mut prefix = if is_plain { name } else { "object" }.to_owned();
    let mut names = Vec::new();
    for rule in rules {
        rule.for_each_term(&mut |term| {
            term.walk(&mut |part| {
                if let Pattern::Apply(own, _) = part {
                    names.push(own.folded());
                }
            });
        });
    }
    let is_number = |rest: &str| !rest.is_empty() && rest.bytes().all(|own| own.is_ascii_digit());
    while (names.iter()).any(|own| own.strip_prefix(&prefix).is_some_and(is_number)) {
        prefix.push('_');
    }
    prefix
}
