//! Turns the computed built-ins into finite tables of facts.
//!
//! A table holds only true facts. So the game is unchanged as long as the table has each fact that
//! any rule uses in any reachable state. One of two searches finds them all, or the game is refused.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashSet;

use super::built_ins::Computed;
use super::solver::{Abandoned, Group, Negation, Solver};
use crate::gdl::dependencies::{Dependencies, Level};
use crate::gdl::findings::Findings;
use crate::gdl::name::Name;
use crate::gdl::rule::{Atom, Keyword, Rule};
use crate::gdl::safety::{Inputs, plan};
use crate::gdl::term::{Pattern, Term};
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Span};

/// The searches take turns with these many steps, so that a quick one never waits long.
const ALLOWANCES: [usize; 4] = [100_000, 1_000_000, 8_000_000, 40_000_000];

const OF_PLAY: [Keyword; 5] = [
    Keyword::Role,
    Keyword::Init,
    Keyword::Legal,
    Keyword::Next,
    Keyword::Terminal,
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Search {
    /// Of the fluents that might ever hold, all at once. A counter may run on for ever in it.
    Relaxed,
    /// Of every reachable state.
    Exhaustive,
}

pub(in crate::gdl) fn is_tabulated(atom: &Atom) -> bool {
    Computed::of(&atom.name).is_some()
}

/// Adds the facts of the built-ins to safe rules, or reports why they cannot be listed.
pub(in crate::gdl) fn tabulate(
    rules: &mut Vec<Rule>,
    built_ins: &Inputs,
    findings: &mut Findings,
    budget: &Budget,
) -> Result<(), Stop> {
    if built_ins.0.is_empty() {
        return Ok(());
    }
    let end = findings.source().text().len();
    let span: Span = (end..end).into();
    for row in find_rows(rules, built_ins, findings, budget)? {
        let (name, args) = (
            row.name().clone(),
            row.args().iter().map(Pattern::from).collect(),
        );
        rules.push(Rule::fact(Atom { name, args, span }));
    }
    Ok(())
}

fn find_rows(
    rules: &[Rule],
    built_ins: &Inputs,
    findings: &mut Findings,
    budget: &Budget,
) -> Result<BTreeSet<Term>, Stop> {
    let ticker = &mut budget.ticker();
    let calls: Vec<(&Rule, &Atom)> = (rules.iter())
        .flat_map(|rule| rule.atoms().into_iter().map(move |(atom, _)| (rule, atom)))
        .filter(|(_, atom)| is_tabulated(atom))
        .collect();
    let Some(&(_, mut blamed)) = calls.first() else {
        return Ok(BTreeSet::new());
    };
    let dependencies = Dependencies::within(rules, ticker)?;
    let levels = dependencies.levels();
    let callers = || calls.iter().map(|(rule, _)| rule.head.relation());
    let is_static = callers().all(|caller| levels.of(&caller) == Level::Static);
    let of_play = OF_PLAY.map(Keyword::relation);
    let needed =
        dependencies.upstream(callers().chain(of_play.iter().filter(|_| !is_static).cloned()));
    let needed_rules = rules
        .iter()
        .filter(|rule| needed.has(&rule.head.relation()));
    let Some(groups) = groups(needed_rules, &dependencies, built_ins, ticker)? else {
        report_endless(blamed, findings);
        return Ok(BTreeSet::new());
    };
    let cyclic = dependencies.unstratified(rules, ticker)?;
    let is_cyclic = |relation: &_| {
        dependencies
            .component(relation)
            .is_some_and(|own| cyclic.contains(&own))
    };
    let inexact = dependencies.downstream(
        rules
            .iter()
            .map(|rule| rule.head.relation())
            .filter(is_cyclic),
    );

    let mut searches = vec![Search::Exhaustive, Search::Relaxed];
    if is_static || of_play.iter().any(|keyword| inexact.has(keyword)) {
        searches = vec![Search::Relaxed];
    }
    let can_cut = !inexact.has(&Keyword::Terminal.relation());
    let mut no_integer = None;
    'turns: for steps in ALLOWANCES {
        for search in searches.clone() {
            let mut solver = Solver::new(&groups, &dependencies, &inexact, steps, budget.ticker());
            let done =
                solver
                    .derive(Level::Static, [], Negation::Exact)
                    .and_then(|()| match search {
                        _ if is_static => Ok(()),
                        Search::Relaxed => relaxed(&mut solver, can_cut),
                        Search::Exhaustive => exhaustive(&mut solver),
                    });
            blamed = solver.growing.unwrap_or(blamed);
            match done {
                Ok(()) => return Ok(solver.rows),
                Err(Abandoned::Stopped(stop)) => return Err(stop),
                Err(Abandoned::TooLong) => continue,
                Err(Abandoned::TooLarge) => no_integer = None,
                Err(Abandoned::NoInteger(term, span)) => no_integer = Some((term, span)),
            }
            // What a reachable state needs, the relaxed search would need too.
            if search == Search::Exhaustive {
                break 'turns;
            }
            searches.retain(|&other| other != search);
        }
    }
    match no_integer {
        Some((term, span)) => findings.error(
            Code::BuiltIn,
            span,
            format!("this built-in may meet `{term}`, which is not an integer of a usable size"),
            "only integers are supported; `floor(quotient(X, Y))` divides them",
        ),
        None => report_endless(blamed, findings),
    }
    Ok(BTreeSet::new())
}

fn report_endless(call: &Atom, findings: &mut Findings) {
    findings.error(
        Code::BuiltIn,
        call.span,
        format!(
            "the built-in `{}` is not shown to take finitely many values",
            call.name
        ),
        "bound them with `leq`, or with a relation that lists them",
    );
}

/// Each group comes after those that it reads. There are none if built-ins wait for each other.
fn groups<'a>(
    rules: impl Iterator<Item = &'a Rule>,
    dependencies: &Dependencies,
    built_ins: &Inputs,
    ticker: &mut Ticker,
) -> Result<Option<Vec<Group<'a>>>, Stop> {
    let levels = dependencies.levels();
    let mut groups = BTreeMap::new();
    for rule in rules.filter(|rule| Computed::of(&rule.head.name).is_none()) {
        ticker.tick(rule.weight())?;
        let component = |atom: &Atom| dependencies.component(&atom.relation());
        let own = component(&rule.head);
        let group = groups.entry(own).or_insert_with(|| Group {
            level: levels.of(&rule.head.relation()),
            is_recursive: false,
            rules: Vec::new(),
        });
        group.is_recursive |= rule.atoms().iter().any(|(atom, _)| component(atom) == own);
        let Ok(steps) = plan(rule, Vec::new(), built_ins, ticker)? else {
            return Ok(None);
        };
        group.rules.push((rule, steps));
    }
    Ok(Some(groups.into_values().collect()))
}

fn atoms(solver: &Solver, keyword: Keyword) -> Vec<Term> {
    let args = (0..keyword.signature().1).map(|at| Pattern::Variable(Name::new(&at.to_string())));
    solver.atoms_of(&keyword.atom(args.collect(), Span::default()))
}

/// A keyword's atoms with another keyword's name, as `next(f)` becomes `true(f)`.
fn renamed(solver: &Solver, from: Keyword, to: Keyword) -> Vec<Term> {
    let name = to.relation().name;
    let rename = |atom: Term| Term::new(name.clone(), atom.args().iter().cloned());
    atoms(solver, from).into_iter().map(rename).collect()
}

fn relaxed(solver: &mut Solver, can_cut: bool) -> Result<(), Abandoned> {
    let mut seen: HashSet<Term> = HashSet::new();
    let (mut ongoing, mut ending) = (Vec::new(), Vec::new());
    let mut found = renamed(solver, Keyword::Init, Keyword::True);
    loop {
        for fluent in found {
            if !seen.insert(fluent.clone()) {
                continue;
            }
            // No move is made from a state with a fluent that ends the game by itself.
            solver.derive(Level::State, [fluent.clone()], Negation::Denied)?;
            if can_cut && !atoms(solver, Keyword::Terminal).is_empty() {
                ending.push(fluent);
            } else {
                ongoing.push(fluent);
            }
        }
        solver.derive(Level::State, ongoing.iter().cloned(), Negation::Assumed)?;
        let moves = renamed(solver, Keyword::Legal, Keyword::Does);
        solver.derive(Level::Move, moves, Negation::Assumed)?;
        found = renamed(solver, Keyword::Next, Keyword::True);
        if found.iter().all(|fluent| seen.contains(fluent)) {
            return solver.derive(
                Level::State,
                ongoing.into_iter().chain(ending),
                Negation::Assumed,
            );
        }
    }
}

fn exhaustive(solver: &mut Solver) -> Result<(), Abandoned> {
    let state_of =
        |solver: &Solver, keyword| BTreeSet::from_iter(renamed(solver, keyword, Keyword::True));
    let roles = atoms(solver, Keyword::Role);
    let mut pending = vec![state_of(solver, Keyword::Init)];
    let mut seen: HashSet<_> = pending.iter().cloned().collect();
    while let Some(state) = pending.pop() {
        solver.derive(Level::State, state, Negation::Exact)?;
        if !atoms(solver, Keyword::Terminal).is_empty() {
            continue;
        }
        let legal = renamed(solver, Keyword::Legal, Keyword::Does);
        solver.spend(roles.len() * legal.len())?;
        let options: Vec<Vec<&Term>> = (roles.iter())
            .map(|role| {
                legal
                    .iter()
                    .filter(|own| own.args()[0] == role.args()[0])
                    .collect()
            })
            .collect();
        let count = (options.iter()).fold(1_usize, |count, own| count.saturating_mul(own.len()));
        for mut number in 0..count {
            let moves = options.iter().map(|own| {
                let chosen = own[number % own.len()];
                number /= own.len();
                chosen.clone()
            });
            solver.derive(Level::Move, moves, Negation::Exact)?;
            let next = state_of(solver, Keyword::Next);
            solver.spend(1 + next.len())?;
            if seen.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    Ok(())
}
