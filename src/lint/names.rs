//! Slips in the names of relations and variables.

use std::collections::{BTreeMap, BTreeSet};

use super::Linter;
use crate::gdl::{
    Atom, Code, Diagnostic, Keyword, Name, Pattern, Relation, Respelling, Rule, Severity, Span,
    did_you_mean, nearest,
};

/// Only so many findings of one kind get a suggestion, since each compares many names.
pub(super) const MOST_SUGGESTIONS: usize = 100;

impl<'a> Linter<'a> {
    pub(super) fn warn(&mut self, code: Code, span: Span, message: String, hint: String) {
        self.found
            .push(Diagnostic::warning(code, message, self.source, span).with_hint(hint));
    }

    pub(super) fn note(&mut self, code: Code, span: Span, message: String, hint: String) {
        self.found.push(
            Diagnostic::warning(code, message, self.source, span)
                .with_hint(hint)
                .with_severity(Severity::Note),
        );
    }

    /// The first of the atoms of each relation.
    fn firsts(atoms: impl Iterator<Item = &'a Atom>) -> BTreeMap<Relation, &'a Atom> {
        let mut firsts = BTreeMap::new();
        atoms.for_each(|atom| _ = firsts.entry(atom.relation()).or_insert(atom));
        firsts
    }

    fn defined(&self) -> BTreeMap<Relation, &'a Atom> {
        Self::firsts(self.rules.iter().map(|rule| &rule.head))
    }

    fn read_by(rules: impl IntoIterator<Item = &'a Rule>) -> BTreeMap<Relation, &'a Atom> {
        Self::firsts(
            rules
                .into_iter()
                .flat_map(Rule::atoms)
                .map(|(atom, _)| atom),
        )
    }

    pub(super) fn undefined_relations(&mut self) {
        let (defined, in_play) = (self.defined(), Self::read_by(self.in_play.clone()));
        let is_undefined = |(relation, _): &(Relation, _)| {
            !defined.contains_key(relation)
                && relation.keyword().is_none()
                && relation.misused_keyword_arity().is_none()
        };
        for (number, (relation, atom)) in Self::read_by(self.rules)
            .into_iter()
            .filter(is_undefined)
            .enumerate()
        {
            let names = || {
                defined
                    .keys()
                    .map(|other| other.name.as_str())
                    .chain(["true", "does", "distinct", "not"])
            };
            let suggestion = (number < MOST_SUGGESTIONS).then(|| {
                match defined.keys().find(|other| other.name == relation.name) {
                    Some(other) => Some(format!(
                        "`{}` is defined with arity {}",
                        other.name, other.arity
                    )),
                    None => did_you_mean(relation.name.as_str(), names()),
                }
            });
            let hint = suggestion.flatten().unwrap_or_else(|| {
                format!("define it or, if it is a fluent, write `true({atom})`")
            });
            let report = if in_play.contains_key(&relation) {
                Self::warn
            } else {
                Self::note
            };
            report(
                self,
                Code::UndefinedRelation,
                atom.span,
                format!("`{relation}` is never defined, so it is false"),
                hint,
            );
        }
    }

    pub(super) fn unused_relations(&mut self) {
        let read = Self::read_by(self.rules);
        let is_unused = |(relation, _): &(Relation, _)| {
            !read.contains_key(relation)
                && relation.keyword().is_none()
                && relation.name.folded() != "sees_xml"
        };
        for (relation, head) in self.defined().into_iter().filter(is_unused) {
            let keyword = nearest(
                relation.name.as_str(),
                Keyword::ALL
                    .iter()
                    .map(|keyword| keyword.signature())
                    .filter(|(_, arity)| *arity == relation.arity)
                    .map(|(name, _)| name),
            );
            let message = format!("`{relation}` is never used");
            // Facts such as `(int 1)` are tables of numbers, not slips for a keyword.
            let is_table =
                matches!(&head.args[..], [Pattern::Apply(name, _)] if name.integer().is_some());
            match (
                relation.misused_keyword_arity(),
                keyword.filter(|_| !is_table),
            ) {
                (Some(arity), _) => self.warn(
                    Code::UnusedRelation,
                    head.span,
                    message,
                    format!("the keyword `{}` takes {arity}", relation.name),
                ),
                (_, Some(keyword)) => self.warn(
                    Code::UnusedRelation,
                    head.span,
                    message,
                    format!("did you mean `{keyword}`?"),
                ),
                _ => self.note(
                    Code::UnusedRelation,
                    head.span,
                    message,
                    "remove it, unless formulas use it".to_owned(),
                ),
            }
        }
    }

    pub(super) fn missing_keywords(&mut self) {
        for (keyword, effect) in [
            (Keyword::Legal, "no role can move"),
            (Keyword::Terminal, "it never ends"),
            (Keyword::Goal, "no ending has a score"),
        ] {
            if !self.rules.iter().any(|rule| rule.defines(keyword)) {
                let message = format!(
                    "the game has no `{}` rule, so {effect}",
                    keyword.signature().0
                );
                self.found.push(
                    Diagnostic::about_file(Code::MissingKeyword, message, self.source)
                        .with_severity(Severity::Warning)
                        .with_hint("add one, or see whether the file was cut short"),
                );
            }
        }
    }

    /// Most variables used once are meant as "anything", so only near misses are warnings.
    pub(super) fn single_use_variables(&mut self) {
        for rule in self.rules {
            let mut counts: BTreeMap<&Name, usize> = BTreeMap::new();
            let occurrences = rule
                .head
                .variables()
                .into_iter()
                .chain(rule.body.iter().flat_map(|literal| literal.variables()));
            occurrences.for_each(|name| *counts.entry(name).or_default() += 1);
            let atoms = rule.atoms().into_iter().filter(|(_, positive)| *positive);
            let uses = atoms.flat_map(|(atom, _)| {
                atom.variables()
                    .into_iter()
                    .map(move |name| (name, atom.span))
            });
            for (name, span) in
                uses.filter(|(name, _)| counts[name] == 1 && !name.as_str().starts_with('_'))
            {
                let is_slip = |other: &&&Name| {
                    **other != name && is_misspelling(name.folded(), other.folded())
                };
                let message = format!("?{name} is used only once in this rule");
                match counts.keys().take(MOST_SUGGESTIONS).find(is_slip) {
                    Some(other) => self.warn(
                        Code::SingleUseVariable,
                        span,
                        message,
                        format!("did you mean ?{other}?"),
                    ),
                    None => self.note(
                        Code::SingleUseVariable,
                        span,
                        message,
                        format!("if any value will do, name it ?_{name}"),
                    ),
                }
            }
        }
    }

    pub(super) fn mixed_arities(&mut self) {
        let atoms = Self::firsts(self.rules.iter().flat_map(|rule| {
            [&rule.head]
                .into_iter()
                .chain(rule.atoms().into_iter().map(|(atom, _)| atom))
        }));
        for ((relation, atom), (other, earlier)) in atoms
            .iter()
            .skip(1)
            .zip(&atoms)
            .filter(|((later, _), (earlier, _))| later.name == earlier.name)
        {
            let message = format!(
                "`{}` is used with both {} and {} arguments",
                relation.name, other.arity, relation.arity
            );
            if relation
                .misused_keyword_arity()
                .or(other.misused_keyword_arity())
                .is_none()
            {
                self.warn(
                    Code::MixedArity,
                    atom.span.max(earlier.span),
                    message,
                    "these are two unrelated relations".to_owned(),
                );
            }
        }
    }

    pub(super) fn mixed_spellings(&mut self, respellings: &[Respelling]) {
        for Respelling {
            first,
            written,
            span,
        } in respellings
        {
            self.note(
                Code::MixedSpelling,
                *span,
                format!("`{written}` was first spelled `{first}`"),
                "they are one name here, but some tools tell them apart".to_owned(),
            );
        }
    }
}

/// Whether two names differ by one slip inside them. Families such as `?x1` and `?x2`, or `?oldx`
/// and `?oldy`, differ at an end and are meant.
fn is_misspelling(name: &str, other: &str) -> bool {
    let ends = |text: &str| (text.chars().next(), text.chars().next_back());
    let is_reordered = || {
        name.len() == other.len()
            && name.chars().collect::<BTreeSet<_>>() == other.chars().collect()
    };
    let is_wordy = |text: &str| {
        (4..100).contains(&text.len()) && !text.contains(|letter: char| letter.is_ascii_digit())
    };
    is_wordy(name)
        && is_wordy(other)
        && strsim::osa_distance(name, other) == 1
        && (is_reordered() || name.len() != other.len() && ends(name) == ends(other))
}
