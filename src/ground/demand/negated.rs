//! Guards on whole atoms, for relations that are only ever negated.

use std::collections::{BTreeMap, BTreeSet};

use super::limited::{Limited, NARROWEST};
use crate::gdl::{Atom, Dependencies, Keyword, Literal, Name, Pattern, Relation, Rule};
use crate::limits::{Budget, Stop};
use crate::source::Span;

fn guard(atom: &Atom) -> Atom {
    // No file can spell this name.
    Atom {
        name: Name::new(&format!("\n{}", atom.name)),
        ..atom.clone()
    }
}

/// The rule that lists what a rule asks of a negated atom, if its other conditions bind the atom.
fn demand(rule: &Rule, negated: &Atom) -> Option<Rule> {
    let is_plain = |literal: &&Literal| !matches!(literal, Literal::Negative(_));
    let demand = Rule {
        head: guard(negated),
        body: rule.body.iter().filter(is_plain).cloned().collect(),
        span: rule.span,
    };
    let atoms = demand.atoms();
    let bound: BTreeSet<_> = atoms
        .iter()
        .flat_map(|(atom, _)| atom.variables())
        .collect();
    let is_safe = atoms.iter().all(|&(_, positive)| positive)
        && negated
            .variables()
            .iter()
            .all(|variable| bound.contains(variable));
    is_safe.then_some(demand)
}

/// Makes a disjunction of like atoms a relation, so that it is worked out once and not again for
/// each atom of the guard.
fn name_union(literal: &mut Literal, span: Span, unions: &mut Vec<Rule>) {
    let Literal::Any(branches) = literal else {
        return;
    };
    let variables = |branch: &Vec<Literal>| match &branch[..] {
        [Literal::Positive(atom)] => {
            Some(BTreeSet::from_iter(atom.variables().into_iter().cloned()))
        }
        _ => None,
    };
    let shared = branches.first().and_then(variables);
    if shared.is_some() && branches.iter().all(|branch| variables(branch) == shared) {
        let args = shared
            .into_iter()
            .flatten()
            .map(Pattern::Variable)
            .collect();
        let head = Atom {
            name: Name::new(&format!("\n\n{}", unions.len())),
            args,
            span,
        };
        unions.extend(branches.drain(..).map(|body| Rule {
            head: head.clone(),
            body,
            span,
        }));
        *literal = Literal::Positive(head);
    }
}

/// Makes a guard the first condition of each such relation, and lists those relations.
pub(super) fn guard_atoms(
    limited: &mut Limited,
    watched: &[Relation],
    budget: &Budget,
) -> Result<Vec<Relation>, Stop> {
    let rules = &*limited.rules;
    let mut ticker = budget.ticker();
    let dependencies = Dependencies::within(rules, &mut ticker)?;
    let [on_state, on_moves] =
        [Keyword::True, Keyword::Does].map(|keyword| dependencies.dependants(keyword));
    let in_play = dependencies.needed_in_play();
    // By relation: its demands, unless some use of it allows none.
    let mut demands: BTreeMap<Relation, Option<Vec<Rule>>> = BTreeMap::new();
    for rule in rules {
        let head = rule.head.relation();
        let may_ask = in_play.contains(&head) && !on_moves.contains(&head);
        for (atom, positive) in rule
            .atoms()
            .into_iter()
            .filter(|(atom, _)| atom.args.len() >= NARROWEST)
        {
            ticker.tick(64 * rule.body.len())?;
            let known = demands.entry(atom.relation()).or_insert(Some(Vec::new()));
            let own = (may_ask && !positive && known.is_some())
                .then(|| demand(rule, atom))
                .flatten();
            *known = known.take().zip(own).map(|(mut all, own)| {
                all.push(own);
                all
            });
        }
    }
    demands.retain(|relation, own| {
        own.is_some()
            && on_state.contains(relation)
            && relation.keyword().is_none()
            && !watched.contains(relation)
    });

    if demands.is_empty() {
        return Ok(Vec::new());
    }
    let rules = limited.rules_mut(budget)?;
    let mut unions = Vec::new();
    for rule in rules
        .iter_mut()
        .filter(|rule| demands.contains_key(&rule.head.relation()))
    {
        rule.body
            .iter_mut()
            .for_each(|literal| name_union(literal, rule.span, &mut unions));
        rule.body.insert(0, Literal::Positive(guard(&rule.head)));
    }
    let (guarded, demands): (_, Vec<_>) = demands.into_iter().unzip();
    let demands: Vec<_> = demands.into_iter().flatten().collect();
    let guards = Vec::from_iter(demands.iter().map(|own| own[0].head.relation()));
    rules.extend(demands.into_iter().flatten().chain(unions));
    limited.guards.extend(guards);
    Ok(guarded)
}
