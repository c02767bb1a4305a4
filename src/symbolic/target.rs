//! The kinds of state whose reachability decides a check.

use super::encoding::{Encoding, FrameId};
use super::solver::Lit;
use crate::formula::{FormulaId, Formulas, Proposition};
use crate::gdl::RoleId;
use crate::ground::{GroundGame, GroundRole, Output, Wire};

#[derive(Clone)]
pub(crate) enum Target<'a> {
    DeadEnd,
    /// A terminal state in which one of these players lacks exactly one proper goal value.
    BadGoals(Vec<RoleId>),
    Win(RoleId),
    /// A formula about the state.
    Formula(&'a Formulas, FormulaId),
    /// A wire that does not depend on moves is true.
    State(Wire),
    /// Play goes on by a legal joint move that makes a wire true.
    Transition(Wire),
}

impl Encoding<'_> {
    /// Whether a frame's state is of the kind.
    pub(crate) fn hits(&mut self, frame: FrameId, target: &Target) -> Lit {
        let game = self.game;
        let (needs_terminal, ways): (_, Vec<_>) = match target {
            Target::Formula(formulas, formula) => return self.formula(frame, formulas, *formula),
            Target::State(wire) => return self.wire(frame, *wire),
            Target::Transition(wire) => {
                let goes_on = self.goes_on(frame);
                let is_met = self.wire(frame, *wire);
                return self.sat.and([goes_on, is_met]);
            }
            Target::Win(player) => {
                let goals = game.roles[player.index()].goals.iter();
                let wins = goals.filter(|goal| goal.term.is_top_score());
                (true, wins.map(|goal| self.wire(frame, goal.wire)).collect())
            }
            Target::BadGoals(players) => (
                true,
                players
                    .iter()
                    .flat_map(|player| self.goal_faults(frame, &game.roles[player.index()].goals))
                    .collect(),
            ),
            Target::DeadEnd => {
                let is_stuck = |role: &GroundRole| {
                    let legal = self.outputs(frame, &role.legal);
                    !self.sat.or(legal)
                };
                (false, game.roles.iter().map(is_stuck).collect())
            }
        };
        let parts = [
            self.wire(frame, game.terminal.negated_if(!needs_terminal)),
            self.sat.or(ways),
        ];
        self.sat.and(parts)
    }

    fn goal_faults(&mut self, frame: FrameId, goals: &[Output]) -> [Lit; 2] {
        let values = self.outputs(frame, goals);
        let proper: Vec<_> = goals
            .iter()
            .zip(&values)
            .filter(|(goal, _)| goal.term.is_score())
            .map(|(_, &value)| value)
            .collect();
        [!self.sat.or(proper), self.sat.several(&values)]
    }

    /// What the state does not fix is left free. That allows more plays, so a proof stays sound.
    fn formula(&mut self, frame: FrameId, formulas: &Formulas, formula: FormulaId) -> Lit {
        if !formulas.traits(formula).is_about_state() {
            return self.sat.variable();
        }
        let this = std::cell::RefCell::new(self);
        formulas.fold(
            formula,
            |atom| this.borrow_mut().atom(frame, atom),
            |literal| !literal,
            |parts| this.borrow_mut().sat.and(parts),
        )
    }

    pub(crate) fn atom(&mut self, frame: FrameId, atom: &Proposition) -> Lit {
        match proposition_wire(self.game, atom) {
            Some(wire) => self.wire(frame, wire),
            None => self.sat.variable(),
        }
    }
}

/// None for an atom that the state does not fix.
pub(crate) fn proposition_wire(game: &GroundGame, atom: &Proposition) -> Option<Wire> {
    Some(match atom {
        Proposition::Terminal => game.terminal,
        Proposition::Legal(role, chosen) => Output::find(&game.roles[role.index()].legal, chosen),
        Proposition::Goal(role, value) => Output::find(&game.roles[role.index()].goals, value),
        Proposition::Holds(term) => game.wire_of(term),
        Proposition::Initial
        | Proposition::Did(..)
        | Proposition::Does(..)
        | Proposition::Sees(..) => {
            return None;
        }
    })
}
