//! One development played in two games, each by plain evaluation of its own rules.

use std::collections::VecDeque;

use hashbrown::HashSet;

use crate::check::Cause;
use crate::error::Error;
use crate::game::{PlayError, Playback, State, System, Trace};
use crate::gdl::{Keyword, Pattern, RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Attempts;
use crate::why::{Inquest, Room, Rulebook};

const ROOM: Room = Room::of_lines(8);

/// The games must have the same roles, in any order.
#[derive(Clone)]
pub(super) struct Pair([Playback; 2]);

/// An atom that is true in just one of the games, and which.
pub(super) struct Discrepancy {
    pub(super) atom: Pattern,
    pub(super) side: usize,
}

impl Pair {
    pub(super) fn new(systems: &[System; 2], budget: &Budget) -> Result<Self, Error> {
        Ok(Self([
            Playback::new(&systems[0], budget)?,
            Playback::new(&systems[1], budget)?,
        ]))
    }

    /// Follows a trace of the old game until the games differ or it ends.
    pub(super) fn along(
        systems: &[System; 2],
        trace: &Trace,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let mut pair = Self::new(systems, budget)?;
        for joint_move in trace.joint_moves() {
            if pair.discrepancy().is_some() {
                break;
            }
            pair.play(joint_move, budget)?;
        }
        Ok(pair)
    }

    /// A shortest development after which the games differ, by visiting every pair of their states.
    pub(super) fn first_apart(
        systems: &[System; 2],
        last_round: Option<usize>,
        budget: &Budget,
    ) -> Result<Option<Self>, Error> {
        let start = Self::new(systems, budget)?;
        if start.discrepancy().is_some() {
            return Ok(Some(start));
        }
        let (mut pending, mut seen) = (VecDeque::from([start]), HashSet::new());
        while let Some(pair) = pending.pop_front() {
            let (old, mut attempts, mut next) = (pair.states()[0], Attempts::default(), (0, 0));
            while old.position().next_attempts(&mut next, 1, &mut attempts) {
                if Some(old.round()) == last_round {
                    return Err(Stop::Rounds.into());
                }
                let joint_move = attempts
                    .joint_move(0)
                    .map(|own| systems[0].machine().term(own));
                let mut after = pair.clone();
                after.play(&Vec::from_iter(joint_move), budget)?;
                if after.discrepancy().is_some() {
                    return Ok(Some(after));
                }
                if seen.insert(after.states().map(|own| own.packed().to_vec())) {
                    pending.push_back(after);
                }
            }
        }
        Ok(None)
    }

    /// With the roles in the old game's order.
    pub(super) fn trace(&self) -> &Trace {
        self.0[0].trace()
    }

    pub(super) fn states(&self) -> [&State; 2] {
        self.0.each_ref().map(Playback::current)
    }

    /// The joint move is the old game's, and must be legal in both.
    pub(super) fn play(&mut self, joint_move: &[Term], budget: &Budget) -> Result<(), Error> {
        let [old, new] = self.states().map(State::game);
        let reordered = new.roles().iter().filter_map(|role| old.role_id(role));
        let reordered = Vec::from_iter(reordered.map(|role| joint_move[role.index()].clone()));
        let mut plays = self.0.iter_mut().zip([joint_move, &reordered]);
        plays
            .try_for_each(|(play, moves)| play.play(moves, budget))
            .map_err(PlayError::of_legal_move)
    }

    /// How the games differ in the current round, by the definition of the same game.
    pub(super) fn discrepancy(&self) -> Option<Discrepancy> {
        let states = self.states();
        let (game, is_over) = (states[0].game(), states.map(State::is_terminal));
        let compare = |keyword: Keyword, list: fn(&State, RoleId) -> Vec<Term>, role: RoleId| {
            let name = game.role(role);
            let lists = states.map(|state| {
                state
                    .game()
                    .role_id(name)
                    .map(|own| list(state, own))
                    .unwrap_or_default()
            });
            (0..2).find_map(|side| {
                let value = lists[side]
                    .iter()
                    .find(|own| lists[1 - side].binary_search(own).is_err())?;
                let atom = keyword.pattern([name.into(), value.into()]);
                Some(Discrepancy { atom, side })
            })
        };
        let of_players = |keyword, list| {
            game.players()
                .into_iter()
                .find_map(|player| compare(keyword, list, player))
        };
        let of_state = match is_over {
            [true, true] => of_players(Keyword::Goal, State::goals),
            [false, false] => game
                .role_ids()
                .find_map(|role| compare(Keyword::Legal, State::legal_moves, role)),
            [_, only_new] => Some(Discrepancy {
                atom: Keyword::Terminal.pattern([]),
                side: only_new.into(),
            }),
        };
        of_state.or_else(|| of_players(Keyword::Sees, State::percepts))
    }

    /// Why an atom has its value in one of the games.
    pub(super) fn cause(
        &self,
        side: usize,
        atom: &Pattern,
        budget: &Budget,
    ) -> Result<Cause, Error> {
        let (play, rules) = (&self.0[side], self.states()[side].game().rules());
        let rulebook = Rulebook::new(rules, budget)?;
        let explanation =
            Inquest::new(&rulebook, play, budget).explain(atom, play.trace().round(), ROOM)?;
        Ok(Cause::explained(
            format!("in {}", rules.source().name()),
            explanation,
        ))
    }
}
