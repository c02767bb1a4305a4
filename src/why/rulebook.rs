//! A game's rules by relation, and how to show them to their author.

use hashbrown::{HashMap, HashSet};

use super::explanation::{Citation, RulePlace};
use crate::gdl::{
    Atom, Dependencies, Keyword, Literal, Name, Pattern, Relation, Rule, Rules, Term,
};
use crate::limits::{Budget, Stop};
use crate::source::Source;

/// What the truth of an atom can change with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Timing {
    Static,
    State,
    /// It is about a joint move, as `next` and `sees` always are.
    Move,
}

pub(crate) struct Rulebook<'r> {
    pub(super) source: &'r Source,
    definitions: HashMap<Relation, Vec<&'r Rule>>,
    dependencies: Dependencies,
    on_state: HashSet<Relation>,
    on_moves: HashSet<Relation>,
}

impl<'r> Rulebook<'r> {
    pub(crate) fn new(rules: &'r Rules, budget: &Budget) -> Result<Self, Stop> {
        let ticker = &mut budget.ticker();
        let dependencies = Dependencies::within(rules.rules(), ticker)?;
        let mut definitions: HashMap<_, Vec<_>> = HashMap::new();
        for rule in rules.rules() {
            ticker.tick(16)?;
            definitions
                .entry(rule.head.relation())
                .or_default()
                .push(rule);
        }
        Ok(Self {
            source: rules.source(),
            definitions,
            on_state: dependencies.dependants(Keyword::True),
            on_moves: dependencies.dependants(Keyword::Does),
            dependencies,
        })
    }

    pub(super) fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.definitions.keys()
    }

    /// In file order.
    pub(crate) fn rules_for(&self, relation: &Relation) -> &[&'r Rule] {
        self.definitions.get(relation).map_or(&[], Vec::as_slice)
    }

    /// The rules whose heads may be instances of an atom.
    pub(crate) fn fitting(&self, atom: &Pattern) -> Vec<&'r Rule> {
        let rules = self.rules_for(&atom.relation()).iter().copied();
        let fits = |rule: &&Rule| {
            let mut pairs = rule.head.args.iter().zip(atom.args());
            pairs.all(|(own, wanted)| own.may_match(wanted))
        };
        rules.filter(fits).collect()
    }

    pub(crate) fn timing(&self, relation: &Relation) -> Timing {
        match relation.keyword() {
            Some(Keyword::Does | Keyword::Next | Keyword::Sees) => Timing::Move,
            Some(Keyword::True) => Timing::State,
            _ if self.on_moves.contains(relation) => Timing::Move,
            _ if self.on_state.contains(relation) => Timing::State,
            _ => Timing::Static,
        }
    }

    /// Whether each of two relations depends on the other, or they are the same.
    pub(super) fn are_mutual(&self, one: &Relation, other: &Relation) -> bool {
        self.dependencies.component(one) == self.dependencies.component(other)
    }

    pub(crate) fn place(&self, rule: &Rule) -> Option<RulePlace> {
        RulePlace::of(self.source, rule.span)
    }

    /// Each place once.
    pub(crate) fn places<'a>(&self, rules: impl IntoIterator<Item = &'a Rule>) -> Vec<RulePlace> {
        let mut places = Vec::from_iter(rules.into_iter().filter_map(|rule| self.place(rule)));
        places.sort();
        places.dedup();
        places
    }

    pub(super) fn cite(&self, rule: &Rule, bindings: &[(Name, Term)]) -> Citation {
        let written = bindings.iter().filter(|(name, _)| !name.is_generated());
        Citation {
            place: self.place(rule),
            for_round: None,
            bindings: Vec::from_iter(
                written.map(|(name, value)| (format!("?{name}"), value.clone())),
            ),
        }
    }

    /// A condition in its author's words.
    pub(crate) fn condition(&self, literal: &Literal) -> String {
        let atom = |atom: &Atom| match atom.name.is_generated() {
            true => self.wording(&atom.pattern()),
            false => atom.to_string(),
        };
        match literal {
            Literal::Positive(own) => atom(own),
            Literal::Negative(own) => format!("not {}", atom(own)),
            Literal::Distinct(left, right) => format!("distinct({left},{right})"),
            Literal::Equal(left, right) => format!("not distinct({left},{right})"),
            Literal::Any(branches) => {
                let all = |branch: &Vec<Literal>| {
                    Vec::from_iter(branch.iter().map(|own| self.condition(own))).join(" & ")
                };
                format!("({})", Vec::from_iter(branches.iter().map(all)).join(" | "))
            }
        }
    }

    /// An atom in its author's words, with `_` for what is left open.
    pub(crate) fn wording(&self, atom: &Pattern) -> String {
        let relation = atom.relation();
        match self.rules_for(&relation).first() {
            Some(rule) if relation.name.is_negated_part() => {
                let words = self.source.text()[rule.head.span.range()].split_whitespace();
                format!("the inside of `{}`", Vec::from_iter(words).join(" "))
            }
            _ => {
                // A generated name may be several words, such as `doing mark`.
                let name = relation.name.as_written();
                let start = name
                    .rfind(' ')
                    .filter(|_| relation.name.is_generated())
                    .map_or(0, |space| space + 1);
                let last = Pattern::Apply(Name::new(&name[start..]), atom.args().to_vec());
                format!("{}{}", &name[..start], last.blanked())
            }
        }
    }
}
