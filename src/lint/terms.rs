//! Slips in roles and fluents, found from the shapes of terms.

use std::collections::{BTreeMap, BTreeSet};

use super::Linter;
use super::names::MOST_SUGGESTIONS;
use crate::gdl::{Atom, Code, Keyword, Name, Pattern, Term, did_you_mean};
use crate::wording::listed;

impl<'a> Linter<'a> {
    /// The heads and body atoms of the rules in play.
    fn atoms_in_play(&self) -> Vec<&'a Atom> {
        self.in_play
            .iter()
            .flat_map(|rule| {
                [&rule.head]
                    .into_iter()
                    .chain(rule.atoms().into_iter().map(|(atom, _)| atom))
            })
            .collect()
    }

    pub(super) fn undeclared_roles(&mut self) {
        let heads = self.rules.iter().filter(|rule| rule.defines(Keyword::Role));
        // Roles that rules compute cannot be listed here.
        let Some(roles) = heads
            .map(|rule| rule.head.args[0].to_term())
            .collect::<Option<BTreeSet<Term>>>()
            .filter(|roles| !roles.is_empty())
        else {
            return;
        };
        let mut reported = BTreeSet::new();
        for atom in self.atoms_in_play() {
            let names_role = matches!(
                atom.keyword(),
                Some(Keyword::Legal | Keyword::Does | Keyword::Goal | Keyword::Sees)
            );
            if let Some(name) = atom
                .args
                .first()
                .filter(|_| names_role)
                .and_then(Pattern::to_term)
                .filter(|name| !roles.contains(name) && reported.insert(name.clone()))
            {
                let hint = did_you_mean(
                    &name.to_string(),
                    roles.iter().filter(|_| reported.len() <= MOST_SUGGESTIONS),
                );
                self.warn(
                    Code::UndeclaredRole,
                    atom.span,
                    format!("`{name}` is not a declared role"),
                    hint.unwrap_or_else(|| {
                        format!("the roles are {}", listed(roles.iter().take(12)))
                    }),
                );
            }
        }
    }

    pub(super) fn unset_fluents(&mut self) {
        let (mut ground, mut open): (BTreeSet<Term>, Vec<&Pattern>) = Default::default();
        let mut by_name: BTreeMap<&Name, Vec<&Pattern>> = BTreeMap::new();
        for rule in self
            .rules
            .iter()
            .filter(|rule| rule.defines(Keyword::Init) || rule.defines(Keyword::Next))
        {
            let fluent = &rule.head.args[0];
            // A rule that only keeps a fluent sets nothing.
            if rule.atoms().iter().any(|(atom, positive)| {
                *positive && atom.keyword() == Some(Keyword::True) && atom.args[0] == *fluent
            }) && !rule.has_disjunction()
            {
                continue;
            }
            let Pattern::Apply(name, _) = fluent else {
                return;
            };
            by_name.entry(name).or_default().push(fluent);
            fluent
                .to_term()
                .map_or_else(|| open.push(fluent), |term| _ = ground.insert(term));
        }
        let mut reported = BTreeSet::new();
        for atom in self
            .atoms_in_play()
            .into_iter()
            .filter(|atom| atom.keyword() == Some(Keyword::True))
        {
            let read @ Pattern::Apply(name, _) = &atom.args[0] else {
                continue;
            };
            let alike = by_name.get(name).map_or(&[][..], Vec::as_slice);
            let is_set = match read.to_term() {
                Some(term) => ground.contains(&term) || open.iter().any(|set| may_match(read, set)),
                None => alike.iter().any(|set| may_match(read, set)),
            };
            if !is_set && reported.insert(read.to_string()) {
                let suggestion = (reported.len() <= MOST_SUGGESTIONS).then(|| {
                    did_you_mean(name.as_str(), by_name.keys().filter(|_| alike.is_empty()))
                });
                let hint = suggestion
                    .flatten()
                    .or(alike.first().map(|set| format!("other rules set `{set}`")));
                let message =
                    format!("no `init` or `next` rule sets the fluent `{read}`, so it is false");
                self.warn(
                    Code::UnsetFluent,
                    atom.span,
                    message,
                    hint.unwrap_or_else(|| "set it, or remove the condition".to_owned()),
                );
            }
        }
    }
}

fn may_match(left: &Pattern, right: &Pattern) -> bool {
    match (left, right) {
        (Pattern::Apply(f, xs), Pattern::Apply(g, ys)) => {
            f == g && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| may_match(x, y))
        }
        _ => true,
    }
}
