//! The rules, put in any round of one play.

use crate::error::Error;
use crate::game::{Playback, State};
use crate::gdl::{Pattern, RoleId, Term};
use crate::ground::Reasoner;
use crate::limits::Budget;

/// In each round, the rules see its state and the joint move made in it, if there is one.
pub(super) struct Scenes<'p> {
    play: &'p Playback,
    reasoner: Reasoner,
    current: Option<usize>,
}

impl<'p> Scenes<'p> {
    pub(super) fn new(play: &'p Playback) -> Self {
        Self {
            play,
            reasoner: play.current().game().reasoner(),
            current: None,
        }
    }

    pub(super) fn state(&self, round: usize) -> &'p State {
        &self.play.states()[round]
    }

    /// One move for each role, or none in the last round.
    pub(super) fn joint_move(&self, round: usize) -> &'p [Term] {
        self.play
            .trace()
            .joint_moves()
            .get(round)
            .map_or(&[], Vec::as_slice)
    }

    /// How many worlds a player, or with none anyone through any chain of doubt, considers possible
    /// in a round. With it come the fluents of one in which an atom is false.
    pub(super) fn doubt(
        &mut self,
        player: Option<RoleId>,
        atom: &Term,
        round: usize,
        budget: &Budget,
    ) -> Result<(usize, Option<Vec<Term>>), Error> {
        let state = self.state(round);
        let worlds = state
            .system()
            .machine()
            .alternatives(state.packed(), player);
        self.current = None;
        for fluents in &worlds {
            self.reasoner.enter(fluents);
            if !self.reasoner.decide(atom, budget)? {
                let visible = fluents.iter().filter(|own| !own.is_hidden());
                return Ok((worlds.len(), Some(visible.cloned().collect())));
            }
        }
        Ok((worlds.len(), None))
    }

    /// The true instances of an atom, in term order.
    pub(super) fn instances(
        &mut self,
        atom: &Pattern,
        round: usize,
        budget: &Budget,
    ) -> Result<Vec<Term>, Error> {
        if self.current.replace(round) != Some(round) {
            let state = self.state(round);
            self.reasoner
                .enter(&state.system().machine().all_fluents(state.packed()));
            self.reasoner
                .try_move(state.game().roles(), self.joint_move(round));
        }
        let mut found = self.reasoner.instances(atom, budget)?;
        found.retain(|own| !own.args().iter().any(Term::is_hidden));
        Ok(found)
    }
}
