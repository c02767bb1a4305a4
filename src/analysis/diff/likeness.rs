//! The relations that two games define alike.

use std::collections::BTreeSet;
use std::fmt::Write;

use hashbrown::{HashMap, HashSet};

use crate::gdl::{Dependencies, Literal, Name, Pattern, Relation, Rule};
use crate::limits::{Budget, Stop};

/// The relations whose rules differ, the `given` ones, and all that depend on those in `new`.
///
/// Any other relation of `new` has the same rules in `old`, up to their order, the order of their
/// conditions and the names of their variables, and so does all that it reads. It therefore has the
/// same atoms in both.
pub(super) fn unlike(
    old: &[Rule],
    new: &[Rule],
    given: &[Relation],
    budget: &Budget,
) -> Result<HashSet<Relation>, Stop> {
    let mut ticker = budget.ticker();
    let mut definitions: HashMap<Relation, [BTreeSet<String>; 2]> = HashMap::new();
    for (side, rules) in [old, new].into_iter().enumerate() {
        for rule in rules {
            ticker.tick(16 * rule.weight())?;
            definitions.entry(rule.head.relation()).or_default()[side].insert(signature(rule));
        }
    }
    let changed = definitions.into_iter().filter(|(_, [old, new])| old != new);
    let mut unlike = HashSet::from_iter(
        changed
            .map(|(relation, _)| relation)
            .chain(given.iter().cloned()),
    );
    let dependencies = Dependencies::within(new, &mut ticker)?;
    let affected = dependencies.downstream(unlike.iter().cloned());
    unlike.extend(
        new.iter()
            .map(|rule| rule.head.relation())
            .filter(|head| affected.has(head)),
    );
    Ok(unlike)
}

/// Two rules with the same signature mean the same.
fn signature(rule: &Rule) -> String {
    let mut body = Vec::from_iter(&rule.body);
    body.sort_by_cached_key(|literal| {
        let mut shape = Writer::default();
        shape.literal(literal);
        shape.text
    });
    let mut writer = Writer::default();
    writer.term(&rule.head.pattern());
    body.into_iter().for_each(|literal| writer.literal(literal));
    writer.text
}

/// Writes names in quotes and variables by number, so that no two rules read the same by chance.
#[derive(Default)]
struct Writer {
    text: String,
    variables: HashMap<Name, usize>,
}

impl Writer {
    fn term(&mut self, term: &Pattern) {
        match term {
            Pattern::Variable(name) => {
                let next = self.variables.len();
                _ = write!(
                    self.text,
                    "?{} ",
                    self.variables.entry(name.clone()).or_insert(next)
                );
            }
            Pattern::Apply(name, args) => {
                _ = write!(self.text, "({:?}", name.folded());
                args.iter().for_each(|arg| self.term(arg));
                self.text.push(')');
            }
        }
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => {
                self.text.push(if matches!(literal, Literal::Positive(_)) {
                    '+'
                } else {
                    '-'
                });
                self.term(&atom.pattern());
            }
            Literal::Distinct(left, right) | Literal::Equal(left, right) => {
                self.text.push(if matches!(literal, Literal::Equal(..)) {
                    '='
                } else {
                    '~'
                });
                [left, right].into_iter().for_each(|side| self.term(side));
            }
            Literal::Any(branches) => {
                self.text.push('[');
                for branch in branches {
                    branch.iter().for_each(|inner| self.literal(inner));
                    self.text.push('|');
                }
                self.text.push(']');
            }
        }
    }
}
