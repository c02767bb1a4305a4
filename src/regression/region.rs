//! A set of states, and the joint moves that leave it.

use std::borrow::Cow;

use biodivine_lib_bdd::{Bdd, BddVariable};

use super::diagram::{and, and_exists, fixed_values, iff, renamed, without};
use super::gates::Gates;
use super::space::{Meaning, Space};
use crate::gdl::RoleId;
use crate::ground::{MoveId, Wire};
use crate::limits::{Budget, Stop};

/// A diagram is cut down to the states that matter once it is larger than theirs, and than this.
const SMALL: usize = if cfg!(test) { 4 } else { 500 };
/// Cutting down the transitions copies those states for each move, so they may be this much larger.
const ROOM_FOR_MOVES: usize = if cfg!(test) { 4 } else { 40 };

pub(super) struct Region {
    pub(super) states: Bdd,
    /// Those that are not terminal.
    pub(super) ongoing: Bdd,
    fixed: Vec<Option<bool>>,
    /// Once expanded: the legal joint moves of the ongoing states, with the states after them.
    transitions: Option<Bdd>,
}

impl Region {
    pub(super) fn new(space: &Space, states: Bdd, budget: &Budget) -> Result<Self, Stop> {
        let mut region = Self {
            fixed: fixed_values(&states),
            ongoing: space.constant(false),
            states,
            transitions: None,
        };
        region.ongoing = region.select(space, !space.game.terminal, &region.states, budget)?;
        Ok(region)
    }

    fn gates<'a>(&'a self, space: &'a Space, care: &'a Bdd, budget: &'a Budget) -> Gates<'a> {
        Gates {
            space,
            care,
            fixed: &self.fixed,
            moves: &[],
            small: SMALL.max(care.size()),
            budget,
        }
    }

    /// Those among some of its states in which a wire is true.
    pub(super) fn select(
        &self,
        space: &Space,
        wire: Wire,
        among: &Bdd,
        budget: &Budget,
    ) -> Result<Bdd, Stop> {
        match wire {
            _ if among.is_false() => Ok(among.clone()),
            _ if wire == space.game.terminal => without(among, &self.ongoing, budget),
            _ => and(
                among,
                &self.gates(space, among, budget).values(&[wire])?[0],
                budget,
            ),
        }
    }

    pub(super) fn expand(&mut self, space: &Space, budget: &Budget) -> Result<(), Stop> {
        if self.transitions.is_some() {
            return Ok(());
        }
        let gates = self.gates(space, &self.ongoing, budget);
        let legal = space.game.roles.iter().flat_map(|role| &role.legal);
        let mut legal = (gates.values(&Vec::from_iter(legal.map(|own| own.wire)))?).into_iter();
        let (mut moves, mut parts) = (Vec::new(), Vec::new());
        for (role, ground) in (0..).map(RoleId::new).zip(&space.game.roles) {
            let own = (0..ground.legal.len()).map(MoveId::new).zip(&mut legal);
            let (mut possible, mut not_made) = (Vec::new(), Vec::new());
            for (chosen, is_legal) in own.filter(|(_, is_legal)| !is_legal.is_false()) {
                possible.push(chosen);
                let made = and(&space.makes(role, chosen), &is_legal, budget)?;
                not_made.push(Cow::Owned(made.into_not()));
            }
            moves.push(possible);
            parts.push(Cow::Owned(gates.conjunction(not_made)?.into_not()));
        }

        let gates = Gates {
            moves: &moves,
            ..gates
        };
        let updates = space
            .fluents()
            .map(|(own, _)| space.game.fluents[own.index()].next);
        for ((_, now), value) in space.fluents().zip(gates.values(&Vec::from_iter(updates))?) {
            let next = space.variable(BddVariable::from_index(now.to_index() + 1));
            parts.push(Cow::Owned(iff(&next, &value, budget)?));
        }
        let gates = Gates {
            small: ROOM_FOR_MOVES * gates.small,
            ..gates
        };
        self.transitions = Some(gates.conjunction(parts)?);
        Ok(())
    }

    fn transitions(&self) -> &Bdd {
        self.transitions.as_ref().expect("the region was expanded")
    }

    /// The states that an expanded region leads to.
    pub(super) fn successors(&self, space: &Space, budget: &Budget) -> Result<Bdd, Stop> {
        let is_hidden = |own| space.meaning(own) != Meaning::Next;
        let next = and_exists(&self.ongoing, self.transitions(), is_hidden, budget)?;
        Ok(renamed(next, |own| own - 1))
    }

    /// Those among some ongoing states of an expanded region in which every role can move, and a
    /// group has moves that lead to no `bad` state whatever the others do.
    pub(super) fn avoiding(
        &self,
        space: &Space,
        group: &[RoleId],
        bad: Bdd,
        among: &Bdd,
        budget: &Budget,
    ) -> Result<Bdd, Stop> {
        if among.is_false() {
            return Ok(among.clone());
        }
        let is_beyond_group = |own| match space.meaning(own) {
            Meaning::Now(_) => false,
            Meaning::Next => true,
            Meaning::Move(role) => !group.contains(&role),
        };
        let leading_to = |states| and_exists(self.transitions(), states, is_beyond_group, budget);
        let (anywhere, bad) = (space.constant(true), renamed(bad, |own| own + 1));
        let safe = without(&leading_to(&anywhere)?, &leading_to(&bad)?, budget)?;
        let is_move = |own| matches!(space.meaning(own), Meaning::Move(_));
        and_exists(among, &safe, is_move, budget)
    }
}
