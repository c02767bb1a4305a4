//! Whether a rule binds every variable that it uses, and in which order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};

use super::name::Name;
use super::rule::{Atom, Literal, Relation, Rule};
use crate::limits::{Stop, Ticker};

pub(super) type Variables<'a> = HashSet<&'a Name>;

/// For some relations, the argument positions that a caller must bind.
#[derive(Clone, Debug, Default)]
pub(super) struct Inputs(pub(super) HashMap<Relation, Vec<usize>>);

impl Inputs {
    pub(super) fn positions(&self, atom: &Atom) -> &[usize] {
        if self.0.is_empty() {
            return &[];
        }
        self.0.get(&atom.relation()).map_or(&[], Vec::as_slice)
    }

    /// The occurrences of variables at an atom's input positions.
    pub(super) fn variables<'a>(&self, atom: &'a Atom) -> Vec<&'a Name> {
        let mut found = Vec::new();
        (self.positions(atom).iter()).for_each(|&at| atom.args[at].collect_variables(&mut found));
        found
    }
}

/// The variables that a conjunction binds whichever branches it takes.
pub(super) fn bound_by<'a>(
    body: &'a [Literal],
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Variables<'a>, Stop> {
    let mut bound = Variables::new();
    for literal in body {
        match literal {
            Literal::Positive(atom) => {
                let given: Variables = inputs.variables(atom).into_iter().collect();
                for name in atom.variables() {
                    ticker.tick(8)?;
                    bound.extend(Some(name).filter(|name| !given.contains(name)));
                }
            }
            Literal::Any(branches) => {
                let mut common: Option<Variables> = None;
                for branch in branches {
                    let mut own = bound_by(branch, inputs, ticker)?;
                    own.retain(|name| common.as_ref().is_none_or(|common| common.contains(name)));
                    common = Some(own);
                }
                bound.extend(common.into_iter().flatten());
            }
            _ => {}
        }
        ticker.tick(8)?;
    }
    Ok(bound)
}

/// The occurrences of variables in a head that the body does not bind.
pub(super) fn open_variables<'a>(
    rule: &'a Rule,
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Vec<&'a Name>, Stop> {
    let mut open = rule.head.variables();
    if !open.is_empty() {
        let bound = bound_by(&rule.body, inputs, ticker)?;
        open.retain(|name| !bound.contains(name));
    }
    Ok(open)
}

/// A literal at its turn.
pub(crate) struct Step<'a> {
    /// Its position in the conjunction.
    pub(crate) position: usize,
    pub(crate) literal: &'a Literal,
    /// The variables that also occur elsewhere. They are all bound after it.
    pub(crate) shared: Vec<&'a Name>,
    /// Those that must be bound before it.
    pub(super) needs: Vec<&'a Name>,
    /// For a disjunction, the steps of each branch.
    pub(crate) branches: Vec<Vec<Step<'a>>>,
}

/// The steps of a body, or else an occurrence of a variable that nothing binds.
pub(super) type Plan<'a> = Result<Vec<Step<'a>>, &'a Name>;

/// Orders a rule's body so that each literal finds its variables bound, as near to the written
/// order as can be. The `given` variables are bound beforehand.
pub(super) fn plan<'a>(
    rule: &'a Rule,
    given: Vec<&'a Name>,
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Plan<'a>, Stop> {
    let (given, head) = (Variables::from_iter(given), rule.head.variables());
    let outside = head.iter().copied().collect();
    let steps = match order(&rule.body, &given, &outside, inputs, ticker)? {
        Ok(steps) => steps,
        stuck => return Ok(stuck),
    };
    let bound: Variables = steps
        .iter()
        .flat_map(|step| &step.shared)
        .copied()
        .collect();
    let is_open = |name: &&Name| !bound.contains(name) && !given.contains(name);
    Ok(head.into_iter().find(is_open).map_or(Ok(steps), Err))
}

/// The steps of a rule that is known to be safe.
pub(crate) fn steps_of<'a>(
    rule: &'a Rule,
    ticker: &mut Ticker,
) -> Result<Option<Vec<Step<'a>>>, Stop> {
    Ok(plan(rule, Vec::new(), &Inputs::default(), ticker)?.ok())
}

pub(super) fn unsafe_variable<'a>(
    rule: &'a Rule,
    given: Vec<&'a Name>,
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Option<&'a Name>, Stop> {
    let mut has_variables = false;
    rule.for_each_term(&mut |term| has_variables = has_variables || !term.variables().is_empty());
    Ok(match has_variables {
        true => plan(rule, given, inputs, ticker)?.err(),
        false => None,
    })
}

/// `outside` holds the variables that matter beyond this conjunction.
fn order<'a>(
    body: &'a [Literal],
    given: &Variables<'a>,
    outside: &Variables<'a>,
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Plan<'a>, Stop> {
    let mut waiting = unordered(body, outside, inputs, ticker)?;
    let mut waiters: HashMap<&Name, Vec<usize>> = HashMap::new();
    let mut missing = vec![0_usize; body.len()];
    for step in waiting.iter().flatten() {
        ticker.tick(8 + 16 * step.needs.len())?;
        for name in step.needs.iter().filter(|name| !given.contains(*name)) {
            waiters.entry(name).or_default().push(step.position);
            missing[step.position] += 1;
        }
    }
    let mut ready: BinaryHeap<_> = (0..body.len())
        .filter(|&at| missing[at] == 0)
        .map(Reverse)
        .collect();
    let mut steps = Vec::with_capacity(body.len());
    while let Some(mut step) = ready.pop().and_then(|Reverse(at)| waiting[at].take()) {
        ticker.tick(16 + 16 * step.shared.len())?;
        if let Literal::Any(branches) = step.literal {
            let [needs, shared] =
                [&step.needs, &step.shared].map(|names| names.iter().copied().collect());
            for branch in branches {
                match order(branch, &needs, &shared, inputs, ticker)? {
                    Ok(own) => step.branches.push(own),
                    stuck => return Ok(stuck),
                }
            }
        }
        for at in step
            .shared
            .iter()
            .filter_map(|name| waiters.remove(name))
            .flatten()
        {
            missing[at] -= 1;
            ready.extend((missing[at] == 0).then_some(Reverse(at)));
        }
        steps.push(step);
    }
    // A variable that no literal could bind is the cause, rather than one that waits for it.
    let mut unmet = (waiting.iter().flatten().flat_map(|step| &step.needs))
        .filter(|name| waiters.contains_key(*name))
        .peekable();
    let Some(&&first) = unmet.peek() else {
        return Ok(Ok(steps));
    };
    let bindable = bound_by(body, inputs, ticker)?;
    Ok(Err(unmet
        .find(|name| !bindable.contains(*name))
        .map_or(first, |name| name)))
}

fn unordered<'a>(
    body: &'a [Literal],
    outside: &Variables<'a>,
    inputs: &Inputs,
    ticker: &mut Ticker,
) -> Result<Vec<Option<Step<'a>>>, Stop> {
    // By variable: the last literal that had it, and whether an earlier one had it too.
    let mut mentions: HashMap<&Name, (usize, bool)> = HashMap::new();
    let mut own_variables = Vec::new();
    for (position, literal) in body.iter().enumerate() {
        let mut own = literal.variables();
        ticker.tick(16 + 16 * own.len())?;
        own.retain(|name| {
            let last = mentions.get(name).map(|&(last, _)| last);
            let is_first_here = last != Some(position);
            if is_first_here {
                mentions.insert(name, (position, last.is_some()));
            }
            is_first_here
        });
        own_variables.push(own);
    }
    let mut steps = Vec::with_capacity(body.len());
    for (position, (literal, own)) in body.iter().zip(own_variables).enumerate() {
        ticker.tick(16 + 16 * own.len())?;
        let mut shared = own.clone();
        shared.retain(|name| mentions[name].1 || outside.contains(name));
        let needs = match literal {
            Literal::Positive(atom) => inputs.variables(atom),
            Literal::Negative(atom) => [inputs.variables(atom), shared.clone()].concat(),
            Literal::Distinct(..) | Literal::Equal(..) => own,
            Literal::Any(_) => {
                let bound = bound_by(std::slice::from_ref(literal), inputs, ticker)?;
                (shared.iter().copied().filter(|name| !bound.contains(name))).collect()
            }
        };
        steps.push(Some(Step {
            position,
            literal,
            shared,
            needs,
            branches: Vec::new(),
        }));
    }
    Ok(steps)
}
