//! Proofs of knowledge, on two copies of the game that give one player the same observations.
//!
//! Call two reachable states *twins* if plays that the player cannot tell apart reach them in the
//! same round, without having stopped. The proof finds a set of facts about the state with these properties:
//!
//! 1. From any two states that satisfy the invariants and agree on the set, any two legal joint
//!    moves that give the player the same move and percepts lead to states that agree on it again.
//! 2. Those successors also agree on the fact, wherever the check asks the player to know it.
//!
//! Round 0 has one state, which agrees with itself on everything. By 1, all twins agree on the set,
//! and by 2 on the fact. Stopped plays add no case: the stop move is unlike any other, so a stopped
//! play is confused only with those that stopped in the same round, in twin states that they keep.
//!
//! The set starts with every feature that matters, and whether each small group of them is filled.
//! It loses those that 1 is not shown for until a whole pass
//! loses none. Only unsatisfiable queries count, so a solver that gives up proves nothing.

use super::features::FeatureId;
use super::invariant::Invariant;
use super::safety::{Obstacle, Proof, Prover};
use crate::epistemic::Fact;
use crate::gdl::RoleId;
use crate::ground::{Node, Output, Wire};
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding, FrameId, Lit, Tier};

const LARGEST_TRACKED_GROUP: usize = 16;

/// Something on which the copies may agree.
#[derive(Clone, Copy)]
enum Tracked {
    Feature(FeatureId),
    /// Whether some member of a group holds, with whether the copies part on that before the move.
    Occupancy { parted: Lit },
}

impl Tracked {
    fn feature(self) -> Option<FeatureId> {
        match self {
            Self::Feature(feature) => Some(feature),
            Self::Occupancy { .. } => None,
        }
    }
}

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

        let terminal = [Output {
            term: role.name.clone(),
            wire: self.game.terminal,
        }];
        let outputs_of = |fact| match fact {
            Fact::Terminal => &terminal[..],
            Fact::Legal => &role.legal,
            Fact::Goal => &role.goals,
        };
        let asked = facts
            .iter()
            .flat_map(|&fact| outputs_of(fact))
            .chain(&terminal);
        for frame in next {
            asked
                .clone()
                .for_each(|output| _ = encoding.wire(frame, output.wire));
        }
        let mut observed = vec![false; self.game.netlist.len()];
        for (id, node) in self.game.netlist.nodes() {
            observed[id.index()] = matches!(node, Node::Move(own, _) if own == player);
        }
        role.percepts
            .iter()
            .for_each(|own| observed[own.wire.node().index()] = true);
        let features = self.features_behind(asked.chain(&role.percepts).map(|own| own.wire))?;
        let agreeing = self.track(&mut encoding, [now, next], features, &observed)?;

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
                    let cone = self.game.netlist.cone(outputs.iter().map(|own| own.wire));
                    let differing = self.game.fluents.iter().filter(|own| {
                        cone[own.now.node().index()]
                            && encoding.value(next[0], own.now) != encoding.value(next[1], own.now)
                    });
                    Err(Obstacle::Untracked(
                        differing.map(|own| own.term.clone()).collect(),
                    ))
                }
            });
        }
        Ok(known)
    }

    /// The fluents that some wires read, now or through later rounds, and the landmarks over those.
    fn features_behind(&self, wires: impl Iterator<Item = Wire>) -> Result<Vec<FeatureId>, Stop> {
        let is_read = self.game.influencing(wires, self.budget)?;
        Ok(FeatureId::all(self.game)
            .filter(|own| is_read[own.wire(self.game).node().index()])
            .collect())
    }

    /// The small exclusive groups, from the tier on in which derived facts count.
    fn groups_among(&self, features: &[FeatureId]) -> impl Iterator<Item = Vec<FeatureId>> {
        let invariants = self.invariants.iter().filter(|_| self.tier > Tier::Counting);
        let groups = invariants.filter_map(Invariant::exclusive_group);
        groups.filter(|group| {
            group.len() <= LARGEST_TRACKED_GROUP
                && group.iter().all(|own| features.binary_search(own).is_ok())
        })
    }

    /// Finds the set for 1. It returns a condition that the copies agree on it, now and so next too.
    fn track(
        &self,
        encoding: &mut Encoding,
        [now, next]: [[FrameId; 2]; 2],
        features: Vec<FeatureId>,
        observed: &[bool],
    ) -> Result<Lit, Stop> {
        let game = self.game;
        // Each comes with whether the copies part on it after the move.
        let mut tracked = Vec::new();
        for &feature in &features {
            let [_, [a, b]] =
                [now, next].map(|frames| frames.map(|frame| encoding.feature(frame, feature)));
            tracked.push((Tracked::Feature(feature), encoding.sat.differ(a, b)));
        }
        for group in self.groups_among(&features) {
            let [before, after] = [now, next].map(|frames| {
                let [a, b] = frames.map(|frame| {
                    let members = Vec::from_iter(group.iter().map(|&own| encoding.feature(frame, own)));
                    encoding.sat.or(members)
                });
                encoding.sat.differ(a, b)
            });
            tracked.push((Tracked::Occupancy { parted: before }, after));
        }
        let marked = |mut nodes: Vec<bool>, tracked: &[(Tracked, Lit)]| {
            let features = tracked.iter().filter_map(|(own, _)| own.feature());
            features.for_each(|own| nodes[own.wire(game).node().index()] = true);
            nodes
        };
        loop {
            let (agreeing, before) = (encoding.sat.variable(), tracked.len());
            let agrees = encoding.agree(now, agreeing, marked(observed.to_vec(), &tracked));
            for (own, _) in &tracked {
                if let Tracked::Occupancy { parted } = *own {
                    encoding.sat.require([!agreeing, !parted]);
                }
            }
            let (mut checked, mut are_fluents_done) = (0, false);
            while let Some(&(own, parts)) = tracked.get(checked) {
                let fluent = own.feature().and_then(|feature| feature.fluent(game));
                let fluent = fluent.map(|own| &game.fluents[own.index()]);
                if fluent.is_none() && !std::mem::replace(&mut are_fluents_done, true) {
                    encoding.agree(
                        next,
                        agreeing,
                        marked(vec![false; observed.len()], &tracked[..checked]),
                    );
                }
                let answer = match fluent {
                    Some(fluent) if agrees[fluent.next.node().index()] => Answer::Unsatisfiable,
                    _ => encoding.sat.solve(&[agreeing, parts], self.effort / 8)?,
                };
                match answer {
                    Answer::Unsatisfiable => {
                        encoding.sat.require([!agreeing, !parts]);
                        checked += 1;
                    }
                    Answer::GaveUp => _ = tracked.remove(checked),
                    Answer::Satisfiable => tracked
                        .extract_if(checked.., |(_, parts)| encoding.sat.value(*parts))
                        .for_each(drop),
                }
            }
            if tracked.len() == before {
                encoding.agree(
                    next,
                    agreeing,
                    marked(vec![false; observed.len()], &tracked),
                );
                return Ok(agreeing);
            }
            encoding.sat.require([!agreeing]);
        }
    }
}
