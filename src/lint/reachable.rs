//! Slips that show only in the atoms that play can reach.

use std::collections::BTreeSet;

use crate::error::Error;
use crate::explore::{Detail, Evaluation, Explorer, Game, System};
use crate::gdl::{Code, Dependencies, Diagnostic, Keyword, Rule, Severity, Term};
use crate::ground::survey;
use crate::limits::{Budget, Stop};
use crate::wording::abridged;

/// An atom is only called reachable once it is met among about this many first states.
const STATES_SAMPLED: usize = 5_000;

/// `earlier` findings explain some dead rules already.
pub(super) fn check(
    game: &Game,
    earlier: &[Diagnostic],
    budget: &Budget,
) -> Result<Vec<Diagnostic>, Error> {
    let (rules, source) = (game.rules().rules(), game.rules().source());
    let survey = survey(game.rules(), game.roles(), budget)?;
    let needed = Dependencies::new(rules).needed_in_play();
    let explained: BTreeSet<_> = earlier
        .iter()
        .filter(|finding| finding.severity == Severity::Warning)
        .filter_map(|finding| finding.span)
        .collect();
    let live: BTreeSet<_> = rules
        .iter()
        .zip(&survey.can_fire)
        .filter(|(_, can_fire)| **can_fire)
        .map(|(rule, _)| rule.span)
        .collect();
    let dead: BTreeSet<_> = rules
        .iter()
        .filter(|rule| needed.contains(&rule.head.relation()) && !live.contains(&rule.span))
        .map(|rule| rule.span)
        .collect();
    let unexplained = dead.into_iter().filter(|rule| {
        explained
            .range(*rule..)
            .next()
            .is_none_or(|span| span.start >= rule.end)
    });
    let mut found: Vec<_> = unexplained
        .map(|span| {
            Diagnostic::warning(Code::DeadRule, "this rule can never fire", source, span).with_hint(
                "its conditions never hold together; look for a wrong constant or argument order",
            )
        })
        .collect();
    let mut out_of_range: Vec<(&Rule, Vec<&Term>)> = Vec::new();
    for goal in survey
        .goals
        .iter()
        .filter(|goal| !goal.args()[1].is_score())
    {
        let gives = |rule: &&Rule| {
            rule.defines(Keyword::Goal) && rule.head.pattern().matches(goal, &mut Vec::new())
        };
        let Some(rule) = rules.iter().find(gives) else {
            continue;
        };
        match out_of_range
            .iter_mut()
            .find(|(other, _)| other.span == rule.span)
        {
            Some((_, goals)) => goals.push(goal),
            None => out_of_range.push((rule, vec![goal])),
        }
    }
    for (rule, goals) in out_of_range {
        // A computed value may only seem possible, since negation was ignored.
        let severity = if rule.head.args[1].variables().is_empty() {
            Severity::Warning
        } else {
            Severity::Note
        };
        let message = format!(
            "this may give a goal that is not an integer from 0 to 100: {}",
            abridged(goals, 3)
        );
        found.push(
            Diagnostic::warning(Code::GoalRange, message, source, rule.head.span)
                .with_severity(severity)
                .with_hint("`epigame check -p goals` tells whether an ending has it"),
        );
    }
    found.extend(unlisted_atoms(game, budget)?);
    Ok(found)
}

/// The fluents and moves met in play that `base` and `input` do not list.
fn unlisted_atoms(game: &Game, budget: &Budget) -> Result<Vec<Diagnostic>, Error> {
    let claims = [
        (Keyword::Base, Code::MissingBase, "fluents"),
        (Keyword::Input, Code::MissingInput, "legal moves"),
    ];
    let claims = claims.map(|(keyword, code, what)| {
        Some((
            game.rules()
                .rules()
                .iter()
                .find(|rule| rule.defines(keyword))?,
            keyword,
            code,
            what,
        ))
    });
    if claims.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let mut listing = game.evaluator();
    let initial = listing.values(Keyword::Init, None, budget)?;
    listing.enter(&initial);
    let mut explorer = Explorer::new(
        &System::new(game, &[], Evaluation::Fastest, budget)?,
        Detail::Full,
    );
    for round in 0.. {
        let graph = explorer.graph();
        if graph.is_complete() || graph.len() > STATES_SAMPLED {
            break;
        }
        match explorer.explore_to(Some(round), &budget.share(0.1)) {
            Err(Error::Stopped(Stop::Timeout | Stop::Capacity)) => break,
            explored => explored?,
        }
    }
    let graph = explorer.graph();
    let states = (0..graph.len())
        .step_by(graph.len().div_ceil(STATES_SAMPLED))
        .map(crate::explore::StateId::new);
    let fluents: BTreeSet<_> = states.flat_map(|state| graph.fluents(state)).collect();
    let moves: BTreeSet<_> = graph
        .labels()
        .steps()
        .flat_map(|step| game.roles().iter().cloned().zip(graph.joint_move(step)))
        .collect();
    let mut found = Vec::new();
    for (rule, keyword, code, what) in claims.into_iter().flatten() {
        let name = keyword.signature().0;
        let mut missing: Vec<_> = match keyword {
            Keyword::Base => fluents
                .iter()
                .map(|fluent| Term::named(name, [fluent.clone()]))
                .collect(),
            _ => moves
                .iter()
                .map(|(role, chosen)| Term::named(name, [role.clone(), chosen.clone()]))
                .collect(),
        };
        missing.retain(|atom| listing.holds(atom, budget) == Ok(false));
        if !missing.is_empty() {
            let message = format!("`{name}` misses reachable {what}: {}", abridged(missing, 4));
            found.push(
                Diagnostic::warning(code, message, game.rules().source(), rule.head.span)
                    .with_hint("players that trust it will misread the game"),
            );
        }
    }
    Ok(found)
}
