//! Fluents that vanish in play because no rule keeps them.

use std::time::Duration;

use hashbrown::{HashMap, HashSet};

use super::linter::{Sort, conditions};
use crate::compile::Evaluation;
use crate::error::{Error, unless_stopped};
use crate::game::{Game, PlayError, State, System};
use crate::gdl::{Atom, Dependencies, Keyword, Pattern, Rule, Term};
use crate::limits::Budget;
use crate::source::{Code, Diagnostic, Severity};

const PLAYS: usize = 8;
const MOVES_IN_ALL: usize = 200;
const PLAYING_TIME: Duration = Duration::from_millis(500);

pub(super) fn check(game: &Game, budget: &Budget) -> Result<Vec<Diagnostic>, Error> {
    let mut vanished = Vec::new();
    unless_stopped(watch(
        game,
        &mut vanished,
        &budget.clone().with_timeout(PLAYING_TIME),
    ))?;
    let rules = game.rules().rules();
    let dependencies = Dependencies::within(rules, &mut budget.ticker())?;
    let (mut notes, mut seen, mut reported) = (Vec::new(), HashSet::new(), HashSet::new());
    for Loss {
        fluent,
        round,
        is_final,
    } in vanished
    {
        budget.check()?;
        if reported.contains(fluent.name()) || !seen.insert((fluent.clone(), is_final)) {
            continue;
        }
        if let Some(setter) = unkept(&fluent, is_final, rules, &dependencies) {
            let own = &setter.head.args[0];
            let message = format!(
                "no rule keeps `{own}`, though rules read it: in one play, {fluent} is gone in round {round}"
            );
            let hint = format!(
                "unless it should last just one round, add a rule that gives `next({own})` from `true({own})`"
            );
            let note = Diagnostic::error(
                Code::UnkeptFluent,
                message,
                game.rules().source(),
                setter.head.span,
            );
            notes.push(note.with_hint(hint).with_severity(Severity::Note));
            reported.insert(fluent.name().clone());
        }
    }
    Ok(notes)
}

struct Loss {
    fluent: Term,
    round: usize,
    /// Whether the game ends in that round.
    is_final: bool,
}

/// Lists the fluents that are lost and leave fewer of their name behind.
fn watch(game: &Game, vanished: &mut Vec<Loss>, budget: &Budget) -> Result<(), Error> {
    let start = State::initial(&System::new(game, &[], Evaluation::Direct, budget)?, budget)?;
    let (mut rng, mut moves) = (fastrand::Rng::with_seed(0), 0..MOVES_IN_ALL);
    for _ in 0..PLAYS {
        let mut state = start.clone();
        while let Some(joint_move) = moves.next().and_then(|_| state.random_move(&mut rng)) {
            let before = state.fluents();
            state = state
                .next(&joint_move, budget)
                .map_err(PlayError::of_legal_move)?;
            let (after, mut balances) = (state.fluents(), HashMap::new());
            for (fluents, change) in [(&before, -1), (&after, 1)] {
                fluents
                    .iter()
                    .for_each(|own| *balances.entry(own.name()).or_insert(0) += change);
            }
            let is_gone =
                |own: &&Term| balances[own.name()] < 0 && after.binary_search(own).is_err();
            let (round, is_final) = (state.round(), state.is_terminal());
            vanished.extend(before.iter().filter(is_gone).cloned().map(|fluent| Loss {
                fluent,
                round,
                is_final,
            }));
        }
    }
    Ok(())
}

/// A rule that sets a fluent, if some rule reads it and none that gives it depends on it.
fn unkept<'r>(
    fluent: &Term,
    is_final: bool,
    rules: &'r [Rule],
    dependencies: &Dependencies,
) -> Option<&'r Rule> {
    let is_about_it = |atom: &Atom, bindings: &mut Vec<_>| matches!(Sort::read_by(atom), Some((Sort::Fluent, read)) if read.matches(fluent, bindings));
    let readers = rules
        .iter()
        .filter(|rule| conditions(rule).any(|atom| is_about_it(atom, &mut Vec::new())));
    let readers = Vec::from_iter(readers.map(|rule| rule.head.relation()));
    let (in_play, informed) = (
        dependencies.in_play(),
        dependencies.downstream(readers.iter().cloned()),
    );
    // At an ending, only the goals could still need it.
    if is_final && !informed.has(&Keyword::Goal.relation()) {
        return None;
    }
    let (mut setters, mut is_set_in_play) = (Vec::new(), false);
    for rule in rules
        .iter()
        .filter(|rule| rule.defines(Keyword::Next) || rule.defines(Keyword::Init))
    {
        let mut bindings = Vec::new();
        if !rule.head.args[0].matches(fluent, &mut bindings) {
            continue;
        }
        let mut needs = rule.atoms().into_iter().filter(|(_, positive)| *positive);
        if needs.any(|(atom, _)| {
            is_about_it(atom, &mut bindings.clone()) || informed.has(&atom.relation())
        }) {
            return None;
        }
        is_set_in_play |= rule.defines(Keyword::Next);
        setters.extend(matches!(rule.head.args[0], Pattern::Apply(..)).then_some(rule));
    }
    // A bare fluent that only `init` sets marks the first round.
    let is_marker = fluent.args().is_empty() && !is_set_in_play;
    let first = setters
        .into_iter()
        .min_by_key(|rule| rule.defines(Keyword::Init));
    first.filter(|_| !is_marker && readers.iter().any(|reader| in_play.has(reader)))
}
