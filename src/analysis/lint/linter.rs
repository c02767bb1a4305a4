//! What the checks of the rules as written share.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};

use crate::gdl::{
    Atom, Dependencies, Findings, Keyword, Literal, Pattern, Relation, Rule, use_knows,
};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Span, nearest};

/// What rules hand from one round to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Fluent,
    Move,
}

impl Sort {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Fluent => "fluent",
            Self::Move => "move",
        }
    }

    /// The fluent or move that a condition asks about.
    pub(super) fn read_by(atom: &Atom) -> Option<(Self, &Pattern)> {
        match atom.keyword()? {
            Keyword::True => Some((Self::Fluent, &atom.args[0])),
            Keyword::Does => Some((Self::Move, &atom.args[1])),
            _ => None,
        }
    }
}

/// The rules with each `knows` replaced by its subject, whose slips are those of any condition.
pub(super) fn with_subjects(rules: &[Rule]) -> Cow<'_, [Rule]> {
    if !use_knows(rules) {
        return rules.into();
    }
    let mut rules = rules.to_vec();
    for leaf in rules.iter_mut().flat_map(|rule| &mut rule.body) {
        leaf.edit_leaves(&mut |own| {
            if let Literal::Positive(atom) | Literal::Negative(atom) = own
                && let Some(subject) = atom.subjects().last()
            {
                // The roles stay, so that their variables are still used.
                let mut roles = atom.clone();
                roles.args.pop();
                roles.name = crate::gdl::Name::generated("player");
                *own = Literal::Any(vec![vec![
                    Literal::Positive(subject),
                    Literal::Positive(roles),
                ]]);
            }
        });
    }
    rules.into()
}

pub(super) fn conditions(rule: &Rule) -> impl Iterator<Item = &Atom> {
    rule.atoms().into_iter().map(|(atom, _)| atom)
}

pub(super) fn all_atoms<'a>(rules: &[&'a Rule]) -> impl Iterator<Item = &'a Atom> {
    (rules.iter()).flat_map(|&rule| [&rule.head].into_iter().chain(conditions(rule)))
}

/// The relations that nothing reads and that resemble a keyword, each with that keyword. Their
/// rules are taken as they were meant, so that one typo gives one warning.
pub(super) struct Misspelt(HashMap<Relation, Option<Keyword>>);

impl Misspelt {
    pub(super) fn find(rules: &[Rule], ticker: &mut Ticker) -> Result<Self, Stop> {
        let mut found = HashMap::new();
        for atom in rules.iter().flat_map(conditions) {
            ticker.tick(16)?;
            found.insert(atom.relation(), None);
        }
        for head in rules.iter().map(|rule| &rule.head) {
            ticker.tick(16)?;
            if let hashbrown::hash_map::Entry::Vacant(entry) = found.entry(head.relation()) {
                ticker.tick(256)?;
                entry.insert(resembled_keyword(head));
            }
        }
        found.retain(|_, keyword| keyword.is_some());
        Ok(Self(found))
    }

    pub(super) fn meant(&self, relation: &Relation) -> Option<Keyword> {
        *self.0.get(relation)?
    }

    pub(super) fn keyword_of(&self, head: &Atom) -> Option<Keyword> {
        head.keyword().or_else(|| self.meant(&head.relation()))
    }

    /// The fluent that a head sets, or the move that it offers.
    pub(super) fn supplied<'a>(&self, head: &'a Atom) -> Option<(Sort, &'a Pattern)> {
        match self.keyword_of(head)? {
            Keyword::Init | Keyword::Next => Some((Sort::Fluent, head.args.last()?)),
            Keyword::Legal => Some((Sort::Move, head.args.last()?)),
            _ => None,
        }
    }
}

fn resembled_keyword(head: &Atom) -> Option<Keyword> {
    if head.keyword().is_some() || head.name.is_generated() {
        return None;
    }
    // Facts such as `(int 1)` are tables of numbers, not slips for a keyword.
    let is_table = matches!(&head.args[..], [Pattern::Apply(name, _)] if name.integer().is_some());
    let fitting =
        (Keyword::ALL.iter().map(|keyword| keyword.signature())).filter(|&(name, arity)| {
            arity == head.args.len() && !is_table || name == head.name.folded()
        });
    let name = nearest(head.name.as_str(), fitting.map(|(name, _)| name))?;
    Keyword::ALL
        .into_iter()
        .find(|keyword| keyword.signature().0 == name)
}

/// The rules under inspection, and what has been found so far.
pub(super) struct Linter<'a> {
    pub(super) rules: &'a [Rule],
    /// Those that the play of the game depends on.
    pub(super) in_play: Vec<&'a Rule>,
    pub(super) misspelt: Misspelt,
    /// The atoms whose slip has been reported.
    pub(super) explained: HashSet<Span>,
    pub(super) found: &'a mut Findings,
    pub(super) ticker: Ticker<'a>,
}

impl<'a> Linter<'a> {
    pub(super) fn new(
        rules: &'a [Rule],
        found: &'a mut Findings,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut ticker = budget.ticker();
        let dependencies = Dependencies::within(rules, &mut ticker)?;
        let (needed, mut in_play) = (dependencies.in_play(), Vec::new());
        for rule in rules {
            ticker.tick(16)?;
            in_play.extend(needed.has(&rule.head.relation()).then_some(rule));
        }
        Ok(Self {
            rules,
            in_play,
            misspelt: Misspelt::find(rules, &mut ticker)?,
            explained: HashSet::new(),
            found,
            ticker,
        })
    }

    /// The slips that change what the rules mean.
    pub(super) fn check_meaning(&mut self) -> Result<(), Stop> {
        self.lost_question_marks()?;
        self.misspelt_keywords()?;
        self.undefined_relations()?;
        self.undeclared_roles()?;
        self.single_use_variables()?;
        [Sort::Fluent, Sort::Move]
            .into_iter()
            .try_for_each(|sort| self.unsupplied_terms(sort))
    }
}
