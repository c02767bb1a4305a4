//! What a game comes to when every role picks its moves uniformly.

use super::stats::{Balance, Stats};
use crate::collections::Jagged;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::explore::{Detail, StateGraph, StateId};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::odds::{Expectations, Fraction};
use crate::session::Session;

impl Session {
    /// Adds each player's [expected goal](Stats::expected_goal) and the
    /// [expected length](Stats::expected_length) to counts, or else the limit that prevented it.
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid.
    pub fn add_odds(&mut self, stats: &mut Stats, budget: &Budget) -> Result<(), Error> {
        let rounds = self.settings.rounds;
        let found = self
            .system(&[], Evaluation::up_to(rounds), budget)
            .and_then(|system| {
                let mut explorer = self.explored.take(&system, Detail::Full, rounds);
                explorer.explore_to(rounds, budget)?;
                let found = balance(explorer.graph(), budget)?;
                self.explored.put_back(explorer);
                Ok(found)
            });
        match found {
            Err(Error::Stopped(stop)) => stats.stopped = stats.stopped.or(Some(stop)),
            found => stats.balance = Some(found?),
        }
        Ok(())
    }
}

fn balance(graph: &StateGraph, budget: &Budget) -> Result<Balance, Stop> {
    if !graph.is_complete() {
        return Err(Stop::Rounds);
    }
    let (mut chain, mut ticker, system) = (Jagged::default(), budget.ticker(), graph.system());
    for state in (0..graph.len()).map(StateId::new) {
        ticker.tick(4 * graph.edges(state).len())?;
        ticker.admit(chain.growth(graph.edges(state).len()))?;
        chain.push(graph.edges(state).map(|edge| edge.target.index() as u32));
    }
    let expected = |step_cost, value: &dyn Fn(StateId) -> Option<Fraction>| {
        let found = Expectations::solve(
            &chain,
            step_cost,
            |states| value(StateId::new(states[0] as usize)),
            budget,
        )?;
        Ok::<_, Stop>(found.at(StateGraph::INITIAL.index()).cloned())
    };
    let score = |player: RoleId, state: StateId| {
        let goals = graph
            .labels()
            .list(graph.labels().goals(graph.profile(state), player));
        let score = Term::sole_score(&Vec::from_iter(
            goals.iter().map(|&own| system.machine().term(own)),
        ))?;
        (graph.status(state) == Status::Terminal).then(|| usize::from(score).into())
    };
    let goal = |player| {
        Ok((
            system.game().role(player).clone(),
            expected(0, &|state| score(player, state))?,
        ))
    };
    Ok(Balance {
        goals: system
            .game()
            .players()
            .into_iter()
            .map(goal)
            .collect::<Result<_, Stop>>()?,
        length: expected(1, &|state| {
            (graph.status(state) != Status::Live).then(Fraction::default)
        })?,
    })
}
