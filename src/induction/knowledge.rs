//! Proofs of knowledge, on two copies of the game that give one player the same observations.
//!
//! Call two reachable states *twins* if plays that the player cannot tell apart reach them in the
//! same round, without having stopped. The proof finds a set of features with these properties:
//!
//! 1. From any two states that satisfy the invariants and agree on the set, any two legal joint
//!    moves that give the player the same move and percepts lead to states that agree on it again.
//! 2. Those successors also agree on the fact, wherever the check asks the player to know it.
//!
//! Round 0 has one state, which agrees with itself on everything. By 1, all twins agree on the set,
//! and by 2 on the fact. Stopped plays add no case: the stop move is unlike any other, so a stopped
//! play is confused only with those that stopped in the same round, in twin states that they keep.
//!
//! The set starts with every feature, and loses those that 1 is not shown for until a whole pass
//! loses none. Only unsatisfiable queries count, so a solver that gives up proves nothing.

use super::features::FeatureId;
use super::safety::{Obstacle, Proof, Prover};
use crate::epistemic::Fact;
use crate::gdl::RoleId;
use crate::ground::Output;
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding, FrameId, Lit, Tier};

impl Prover<'_> {
    /// For each fact, tries to prove that a player with perfect recall knows it wherever it must.
    pub(crate) fn knows(&self, player: RoleId, facts: &[Fact]) -> Result<Vec<Proof>, Stop> {
        let role = &self.game.roles[player.index()];
        let mut encoding = Encoding::new(self.game, self.budget);
        let now = [(); 2].map(|()| self.any_state(&mut encoding));
        let next = now.map(|frame| encoding.successor(frame, Tier::EXACT));
        next.iter()
            .for_each(|&frame| self.assume(&mut encoding, frame));
        let [own, other] = now.map(|frame| {
            [
                encoding.moves(frame, player).to_vec(),
                encoding.outputs(frame, &role.percepts),
            ]
            .concat()
        });
        own.into_iter()
            .zip(other)
            .for_each(|(a, b)| encoding.sat.require_equal(a, b));

        // The features that agree in both copies now, and must again after the move.
        let mut differs = |frames: [FrameId; 2], feature| {
            let [a, b] = frames.map(|frame| encoding.feature(frame, feature));
            encoding.sat.differ(a, b)
        };
        let mut tracked: Vec<([Lit; 2], FeatureId)> = FeatureId::all(self.game)
            .map(|feature| ([!differs(now, feature), differs(next, feature)], feature))
            .collect();
        let agreeing = loop {
            let agreeing: Vec<_> = tracked.iter().map(|([agrees, _], _)| *agrees).collect();
            let agreeing = encoding.sat.and(agreeing);
            let (before, mut checked) = (tracked.len(), 0);
            while let Some(&([_, parts], _)) = tracked.get(checked) {
                match encoding.sat.solve(&[agreeing, parts], self.effort / 8)? {
                    Answer::Unsatisfiable => checked += 1,
                    Answer::GaveUp => _ = tracked.remove(checked),
                    Answer::Satisfiable => tracked
                        .extract_if(checked.., |([_, parts], _)| encoding.sat.value(*parts))
                        .for_each(drop),
                }
            }
            if tracked.len() == before {
                break agreeing;
            }
        };

        // Round 0 has one development, so only the rounds after a move can fail.
        let mut known = Vec::new();
        for &fact in facts {
            let terminal = [Output {
                term: role.name.clone(),
                wire: self.game.terminal,
            }];
            let outputs = match fact {
                Fact::Terminal => &terminal[..],
                Fact::Legal => &role.legal,
                Fact::Goal => &role.goals,
            };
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
                    let cone = self.game.netlist.cone(outputs.iter().map(|own| own.wire));
                    let differing = self.game.fluents.iter().filter(|own| {
                        cone[own.now.node().index()] && encoding.value(next[0], own.now) != encoding.value(next[1], own.now)
                    });
                    Err(Obstacle::Untracked(differing.map(|own| own.term.clone()).collect()))
                }
            });
        }
        Ok(known)
    }
}
