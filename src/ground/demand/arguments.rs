//! Guards on the arguments that every caller of a relation has bound, reading from left to right.
//!
//! Each such argument gets a guard of its own, which is tiny. But the arguments that a recursion
//! changes share one, since an accumulator's values depend on how far it has come.

use std::collections::{BTreeMap, BTreeSet};

use super::limited::{Limited, NARROWEST};
use crate::gdl::{Atom, Dependencies, Keyword, Literal, Name, Pattern, Relation, Rule};
use crate::limits::{Budget, Stop, Ticker};

/// A body atom of a relation that may get guards.
struct Call<'a> {
    rule: &'a Rule,
    atom: &'a Atom,
    /// The positive atoms before it.
    binders: Vec<&'a Atom>,
}

/// By relation: some of its argument positions.
type Columns = BTreeMap<Relation, BTreeSet<usize>>;

/// By relation: the argument positions of each of its guards.
struct Guards(BTreeMap<Relation, Vec<Vec<usize>>>);

/// Guards the wide relations about the state, but for those that stay `whole`.
pub(super) fn guard_arguments(
    limited: &mut Limited,
    watched: &[Relation],
    whole: &[Relation],
    budget: &Budget,
) -> Result<(), Stop> {
    let mut ticker = budget.ticker();
    let calls = calls(&limited.rules, watched, whole, &mut ticker)?;
    let guards = Guards::new(bound_columns(&calls, &mut ticker)?, &calls);
    let mut demands = Vec::new();
    for call in &calls {
        ticker.tick(64 * call.atom.args.len() * (1 + call.binders.len()))?;
        demands.extend(
            guards
                .on(call.atom)
                .map(|asked| call.demand(asked, &guards)),
        );
    }
    if demands.is_empty() {
        return Ok(());
    }

    let names = BTreeSet::from_iter(demands.iter().map(|demand| demand.head.relation()));
    limited.guards.extend(names);
    let rules = limited.rules_mut(budget)?;
    for rule in rules.iter_mut() {
        ticker.tick(64)?;
        let (single, shared): (Vec<_>, _) =
            (guards.on(&rule.head)).partition(|guard| guard.args.len() == 1);
        (rule.body).splice(..0, shared.into_iter().map(Literal::Positive));
        rule.body.extend(single.into_iter().map(Literal::Positive));
    }
    rules.extend(demands);
    Ok(())
}

/// Every call of a wide relation about the state, from the rules that are grounded.
fn calls<'a>(
    rules: &'a [Rule],
    watched: &[Relation],
    whole: &[Relation],
    ticker: &mut Ticker,
) -> Result<Vec<Call<'a>>, Stop> {
    let dependencies = Dependencies::within(rules, ticker)?;
    let [on_state, on_moves] =
        [Keyword::True, Keyword::Does].map(|keyword| dependencies.downstream([keyword.relation()]));
    let (in_play, watched) = (
        dependencies.in_play(),
        dependencies.upstream(watched.iter().cloned()),
    );
    let is_limited = |atom: &Atom| {
        let relation = atom.relation();
        relation.arity >= NARROWEST
            && on_state.has(&relation)
            && atom.keyword().is_none()
            && !whole.contains(&relation)
    };
    // Any other relation about moves could pull one about the state into its stratum.
    let can_bind =
        |atom: &Atom| atom.keyword() == Some(Keyword::Does) || !on_moves.has(&atom.relation());

    let mut calls = Vec::new();
    for rule in rules {
        let head = rule.head.relation();
        if !(in_play.has(&head) || watched.has(&head)) {
            continue;
        }
        let mut pending = vec![(&rule.body, Vec::new())];
        while let Some((conjunction, mut binders)) = pending.pop() {
            for literal in conjunction {
                ticker.tick(64 + binders.len())?;
                match literal {
                    Literal::Positive(atom) | Literal::Negative(atom) if is_limited(atom) => {
                        let binders = binders.clone();
                        calls.push(Call {
                            rule,
                            atom,
                            binders,
                        });
                    }
                    Literal::Any(branches) => {
                        pending.extend(branches.iter().map(|branch| (branch, binders.clone())));
                    }
                    _ => {}
                }
                if let Literal::Positive(atom) = literal
                    && can_bind(atom)
                {
                    binders.push(atom);
                }
            }
        }
    }
    Ok(calls)
}

/// The greatest choice of columns that every call binds, given those of its own rule's head.
fn bound_columns(calls: &[Call], ticker: &mut Ticker) -> Result<Columns, Stop> {
    let every = |call: &Call| (call.atom.relation(), (0..call.atom.args.len()).collect());
    let mut columns: Columns = calls.iter().map(every).collect();
    loop {
        let mut is_settled = true;
        for call in calls {
            ticker.tick(256 + 64 * call.binders.len())?;
            let head = &call.rule.head;
            let given = columns.get(&head.relation()).into_iter().flatten();
            let bound: BTreeSet<&Name> = (given.flat_map(|&column| head.args[column].variables()))
                .chain(call.binders.iter().flat_map(|binder| binder.variables()))
                .collect();
            // A guard never builds a term around a variable, so it cannot grow without end.
            let is_bound = |argument: &Pattern| match argument {
                Pattern::Variable(name) => bound.contains(name),
                Pattern::Apply(..) => argument.variables().is_empty(),
            };
            let own = columns.entry(call.atom.relation()).or_default();
            let before = own.len();
            own.retain(|&column| is_bound(&call.atom.args[column]));
            is_settled &= own.len() == before;
        }
        if is_settled {
            return Ok(columns);
        }
    }
}

impl Guards {
    fn new(bound: Columns, calls: &[Call]) -> Self {
        let mut changed = Columns::new();
        for Call { rule, atom, .. } in calls {
            if rule.head.relation() == atom.relation() {
                let differs = |&column: &usize| rule.head.args[column] != atom.args[column];
                let own = changed.entry(atom.relation()).or_default();
                own.extend((0..atom.args.len()).filter(differs));
            }
        }
        let group = |(relation, columns): (Relation, BTreeSet<usize>)| {
            let changed = changed.remove(&relation).unwrap_or_default();
            let alone = columns.difference(&changed).map(|&column| vec![column]);
            let together = Vec::from_iter(columns.intersection(&changed).copied());
            let groups = alone.chain([together]).filter(|group| !group.is_empty());
            (relation, groups.collect())
        };
        Self(bound.into_iter().map(group).collect())
    }

    /// The guards that an atom must pass.
    fn on(&self, atom: &Atom) -> impl Iterator<Item = Atom> {
        let groups = self.0.get(&atom.relation()).into_iter().flatten();
        groups.map(|group| Atom {
            // No file can spell this name.
            name: Name::new(&format!("\n{}\n{}", atom.relation(), group[0])),
            args: group.iter().map(|&at| atom.args[at].clone()).collect(),
            span: atom.span,
        })
    }
}

impl Call<'_> {
    /// The rule that lists what this call asks of one guard.
    fn demand(&self, asked: Atom, guards: &Guards) -> Rule {
        let wanted = asked.variables();
        let matters = |binder: &Atom| match wanted[..] {
            [] => false,
            [only] => binder.variables().contains(&only),
            _ => true,
        };
        let binders = (guards.on(&self.rule.head)).chain(self.binders.iter().copied().cloned());
        Rule {
            body: binders.filter(matters).map(Literal::Positive).collect(),
            head: asked,
            span: self.rule.span,
        }
    }
}
