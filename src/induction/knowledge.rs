//! Proofs of the built-in knowledge checks.
//!
//! All [twins](super::twins) agree on what the player tracks. If the successors of any two that give
//! it the same observation agree on a fact, wherever the check asks for it, the player knows it.
//! Stopped plays add no case: the stop move is unlike any other, so a stopped play is confused only
//! with those that stopped in the same round, in twin states that they keep.

use super::safety::{Obstacle, Proof, Prover};
use crate::epistemic::Fact;
use crate::gdl::RoleId;
use crate::ground::{Output, Wire};
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding, FrameId};

impl Prover<'_> {
    /// For each fact, tries to prove that a player with perfect recall knows it wherever it must.
    pub(crate) fn knows(&self, player: RoleId, facts: &[Fact]) -> Result<Vec<Proof>, Stop> {
        let role = &self.game.roles[player.index()];
        let mut encoding = Encoding::new(self.game, self.budget);
        let actual = self.stride(&mut encoding);
        let twins = self.twins(&mut encoding, actual, &[player]);
        let next = twins.after();

        let terminal = [Output {
            term: role.name.clone(),
            wire: self.game.terminal,
        }];
        let outputs_of = |fact| match fact {
            Fact::Terminal => &terminal[..],
            Fact::Legal => &role.legal,
            Fact::Goal => &role.goals,
        };
        let asked = facts.iter().flat_map(|&fact| outputs_of(fact));
        let asked = asked.chain(&terminal).map(|output| output.wire);
        for frame in next {
            asked
                .clone()
                .for_each(|wire| _ = encoding.wire(frame, wire));
        }
        let (_, agreeing) =
            self.track(&mut encoding, &twins, self.facts_behind(asked, &[player])?)?;

        // Round 0 has one development, so only the rounds after a move can fail.
        let mut known = Vec::new();
        for &fact in facts {
            let outputs = outputs_of(fact);
            let [own, other] = next.map(|frame| encoding.outputs(frame, outputs));
            let differences: Vec<_> = own
                .into_iter()
                .zip(other)
                .map(|(a, b)| encoding.sat.differ(a, b))
                .collect();
            let failure = [
                agreeing,
                encoding.wire(next[0], self.game.terminal.negated_if(fact == Fact::Legal)),
                encoding.sat.or(differences),
            ];
            known.push(match encoding.sat.solve(&failure, self.effort)? {
                Answer::Unsatisfiable => Ok(()),
                Answer::GaveUp => Err(Obstacle::TooHard),
                Answer::Satisfiable => {
                    Err(self.untracked(&encoding, &next, outputs.iter().map(|own| own.wire)))
                }
            });
        }
        Ok(known)
    }

    /// The fluents below some wires on which the frames differ in the last satisfying assignment.
    pub(super) fn untracked(
        &self,
        encoding: &Encoding,
        frames: &[FrameId],
        wires: impl IntoIterator<Item = Wire>,
    ) -> Obstacle {
        let cone = self.game.netlist.cone(wires);
        let differing = self.game.fluents.iter().filter(|own| {
            let value = |&frame: &FrameId| encoding.value(frame, own.now);
            cone[own.now.node().index()] && frames.iter().any(|own| value(own) != value(&frames[0]))
        });
        Obstacle::Untracked(differing.map(|own| own.term.clone()).collect())
    }
}
