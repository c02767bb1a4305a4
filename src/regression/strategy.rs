//! Writes a plan out as a strategy, by playing it on the circuit against every reply.

use std::collections::BTreeMap;

use biodivine_lib_bdd::Bdd;

use super::search::{Plan, Regression};
use crate::collections::SliceTable;
use crate::error::Error;
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::Budget;
use crate::logic::{Event, Reply, Situation, Strategy};
use crate::machine::{Attempts, Positions};

/// A larger strategy is not written out.
const MOST_SITUATIONS: usize = 20_000;
const MOST_TRANSITIONS: u64 = 2_000_000;

impl Regression<'_> {
    /// The strategy of a plan, unless it is too large. That it can be played bears the plan out.
    pub(crate) fn strategy(
        &self,
        plan: &Plan,
        group: &[RoleId],
        system: &System,
        budget: &Budget,
    ) -> Result<Option<Strategy>, Error> {
        let (game, machine, mut worker) = (system.game(), system.machine(), system.worker());
        let has = |sets: &[Bdd], step: usize, state: &[u64]| {
            self.contains(&sets[step.min(sets.len() - 1)], |own| own.is_in(state))
        };
        let (mut positions, mut attempts) = (Positions::default(), Attempts::default());
        let (mut situations, mut transitions) = (Vec::new(), 0_u64);
        // A state, and then the step of the plan.
        let mut places = SliceTable::default();
        places.insert(&[machine.initial(), vec![0]].concat());
        while situations.len() < places.len() {
            let place = places[situations.len()].to_vec();
            let (state, step) = (&place[..machine.width()], place[machine.width()] as usize);
            let mut situation = Situation {
                fluents: Some(machine.fluents(state)),
                moves: Vec::new(),
                replies: Vec::new(),
            };
            if has(&plan.won, step, state) {
                situations.push(situation);
                continue;
            }
            worker.describe(state, &mut positions, budget)?;
            transitions = transitions.saturating_add(positions.degree(0));
            if transitions > MOST_TRANSITIONS || places.len() > MOST_SITUATIONS {
                return Ok(None);
            }
            positions.next_attempts(&mut (0, 0), MOST_TRANSITIONS as usize, &mut attempts);
            let mut rows = vec![0; attempts.len() * machine.width()];
            worker.advance(state, &attempts, &mut rows, None, budget)?;

            let after = |attempt: usize| &rows[attempt * machine.width()..][..machine.width()];
            let moves_of = |attempt: usize, is_member: bool| {
                let moves = game.role_ids().zip(attempts.joint_move(attempt));
                moves.filter_map(move |(role, own)| {
                    (group.contains(&role) == is_member).then_some(own)
                })
            };
            let mut choices: BTreeMap<Vec<_>, Vec<_>> = BTreeMap::new();
            for attempt in 0..attempts.len() {
                choices
                    .entry(moves_of(attempt, true).collect())
                    .or_default()
                    .push(attempt);
            }
            let next = (step + 1).min(plan.winning.len() - 1);
            let leads_into = |sets: &[Bdd]| {
                choices
                    .values()
                    .find(|all| all.iter().all(|&own| has(sets, next, after(own))))
            };
            let replies = leads_into(&plan.won).or_else(|| leads_into(&plan.winning));
            let replies = replies.ok_or_else(|| Error::internal("a strategy cannot be played"))?;

            let terms = |attempt, is_member| -> Vec<Term> {
                moves_of(attempt, is_member)
                    .map(|own| machine.term(own))
                    .collect()
            };
            situation.moves = terms(replies[0], true);
            situation.replies.extend(replies.iter().map(|&own| {
                Reply {
                    event: Event::Others(terms(own, false)),
                    next: (!has(&plan.won, next, after(own)))
                        .then(|| places.insert(&[after(own), &[next as u64]].concat()).0),
                }
            }));
            situations.push(situation);
        }
        Ok(Some(Strategy {
            roles: group.iter().map(|&role| game.role(role).clone()).collect(),
            situations,
        }))
    }
}
