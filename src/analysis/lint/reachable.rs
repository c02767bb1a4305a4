//! Slips that show only in the atoms that play can reach.

use std::collections::BTreeSet;

use super::consequences::account_for;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::explore::{Detail, Explorer};
use crate::game::{Game, System};
use crate::gdl::{Dependencies, Findings, Keyword, Term};
use crate::ground::survey;
use crate::limits::{Budget, Stop};
use crate::source::{Code, Diagnostic, Severity};
use crate::wording::abridged;

/// An atom is only called reachable once it is met among about this many first states.
const STATES_SAMPLED: usize = 5_000;

/// Some of the `findings` so far may explain dead rules.
pub(super) fn check(
    game: &Game,
    findings: &mut Vec<Diagnostic>,
    budget: &Budget,
) -> Result<(), Error> {
    let (rules, source) = (game.rules().rules(), game.rules().source());
    let survey = survey(game.rules(), game.roles(), budget)?;
    let ticker = &mut budget.ticker();
    let dependencies = Dependencies::within(rules, ticker)?;
    let needed = dependencies.in_play();
    let (mut dead, mut first) = (Vec::new(), 0);
    for own in rules.chunk_by(|rule, next| rule.span == next.span) {
        ticker.tick(64 * own.len())?;
        let can_fire = survey.can_fire[first..first + own.len()].contains(&true);
        first += own.len();
        if !can_fire && own.iter().any(|rule| needed.has(&rule.head.relation())) {
            dead.push(own);
        }
    }
    let known = findings.len();
    account_for(dead, rules, findings, source, &mut budget.ticker())?;
    let mut found = Findings::new(source);
    findings
        .drain(known..)
        .for_each(|finding| found.add(finding));

    let mut unblamed: Vec<&Term> = (survey.goals.iter())
        .filter(|goal| !goal.args()[1].is_score())
        .collect();
    for rule in rules.iter().filter(|rule| rule.defines(Keyword::Goal)) {
        ticker.tick(16 * (1 + unblamed.len()))?;
        let head = rule.head.pattern();
        let goals =
            Vec::from_iter(unblamed.extract_if(.., |goal| head.matches(goal, &mut Vec::new())));
        if goals.is_empty() {
            continue;
        }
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
        let hint = "`epigame check -p goals` tells whether an ending has it";
        found.report(severity, Code::GoalRange, rule.head.span, message, hint);
    }
    findings.extend(found.into_sorted());
    findings.extend(unlisted_atoms(game, budget)?);
    Ok(())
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
    let mut listing = game.reasoner();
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
            Err(Error::Stopped(Stop::Timeout | Stop::Capacity | Stop::Ceiling(_))) => break,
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
        let met: Vec<_> = match keyword {
            Keyword::Base => fluents
                .iter()
                .map(|fluent| Term::named(name, [fluent.clone()]))
                .collect(),
            _ => moves
                .iter()
                .map(|(role, chosen)| Term::named(name, [role.clone(), chosen.clone()]))
                .collect(),
        };
        let mut missing = Vec::new();
        for atom in met {
            if matches!(listing.decide(&atom, budget), Ok(false)) {
                missing.push(atom);
            }
            budget.check()?;
        }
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
