//! The rules, put in any round of one play.

use crate::error::Error;
use crate::game::{Playback, State};
use crate::gdl::{Pattern, Term};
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

    /// The true instances of an atom, in term order.
    pub(super) fn instances(
        &mut self,
        atom: &Pattern,
        round: usize,
        budget: &Budget,
    ) -> Result<Vec<Term>, Error> {
        if self.current.replace(round) != Some(round) {
            let state = self.state(round);
            self.reasoner.enter(&state.fluents());
            self.reasoner
                .try_move(state.game().roles(), self.joint_move(round));
        }
        self.reasoner.instances(atom, budget)
    }
}
