//! What a group of players keeps track of, shown on two copies of the game.
//!
//! Call two reachable states *twins* if plays that the group cannot tell apart reach them in the
//! same round, without having stopped. A set of facts is *tracked* if, from any two states that
//! satisfy the invariants and agree on it, any two legal joint moves that give the group the same
//! moves and percepts lead to states that agree on it again. Round 0 has one state, which agrees
//! with itself on everything. So all twins agree on a tracked set.
//!
//! The set starts with every feature that matters, and whether each small group of them is filled.
//! It loses those that are not shown to be kept, until a whole pass loses none. Only unsatisfiable
//! queries count, so a solver that gives up proves nothing.

use super::features::FeatureId;
use super::invariant::Invariant;
use super::safety::Prover;
use crate::gdl::RoleId;
use crate::ground::{Node, Wire};
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding, FrameId, Lit, Tier};

const LARGEST_TRACKED_GROUP: usize = 16;

/// A state that the invariants allow, and where a legal joint move leads from it.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub(super) now: FrameId,
    pub(super) next: FrameId,
}

/// Two strides that give a group the same observation.
pub(super) struct Twins {
    pub(super) strides: [Stride; 2],
    /// By node: whether it is one of the group's moves or percepts.
    observed: Vec<bool>,
}

/// That one of some features holds.
pub(super) type Occupancy = Vec<FeatureId>;

impl Prover<'_> {
    pub(super) fn stride(&self, encoding: &mut Encoding) -> Stride {
        let now = self.any_state(encoding);
        let next = encoding.successor(now, Tier::EXACT);
        self.assume(encoding, next);
        Stride { now, next }
    }

    /// Adds a stride that the group cannot tell from a given one.
    pub(super) fn twins(&self, encoding: &mut Encoding, given: Stride, group: &[RoleId]) -> Twins {
        let strides = [given, self.stride(encoding)];
        let is_observed = |(_, node)| matches!(node, Node::Move(own, _) if group.contains(&own));
        let mut observed = Vec::from_iter(self.game.netlist.nodes().map(is_observed));
        for &player in group {
            let percepts = &self.game.roles[player.index()].percepts;
            let [own, other] = strides.map(|Stride { now, .. }| {
                let moves = encoding.moves(now, player).to_vec();
                [moves, encoding.outputs(now, percepts)].concat()
            });
            (own.into_iter().zip(other)).for_each(|(a, b)| encoding.sat.require_equal(a, b));
            (percepts.iter()).for_each(|own| observed[own.wire.node().index()] = true);
        }
        Twins { strides, observed }
    }

    /// The facts that some wires or the group's percepts read, now or through later rounds.
    pub(super) fn facts_behind(
        &self,
        wires: impl Iterator<Item = Wire>,
        group: &[RoleId],
    ) -> Result<Vec<Occupancy>, Stop> {
        let percepts = (group.iter()).flat_map(|own| &self.game.roles[own.index()].percepts);
        let wires = wires.chain(percepts.map(|own| own.wire));
        let is_read = self.game.influencing(wires, self.budget)?;
        let matters = |own: &FeatureId| is_read[own.wire(self.game).node().index()];
        let groups = (self.invariants.iter())
            .filter(|_| self.tier > Tier::Counting)
            .filter_map(Invariant::exclusive_group)
            .filter(|own| own.len() <= LARGEST_TRACKED_GROUP && own.iter().all(matters));
        let singles = FeatureId::all(self.game).filter(matters);
        Ok(singles.map(|own| vec![own]).chain(groups).collect())
    }

    /// The tracked set among some facts, fluents first. It comes with a condition that the twins
    /// agree on it, before the move and so after it too.
    pub(super) fn track(
        &self,
        encoding: &mut Encoding,
        twins: &Twins,
        facts: Vec<Occupancy>,
    ) -> Result<(Vec<Occupancy>, Lit), Stop> {
        let game = self.game;
        // Each comes with whether the twins part on it after the move.
        let with_parting = |fact: Occupancy| {
            let parts = parting(encoding, twins.after(), &fact);
            (fact, parts)
        };
        let mut tracked = Vec::from_iter(facts.into_iter().map(with_parting));
        let facts =
            |tracked: &[(Occupancy, Lit)]| Vec::from_iter(tracked.iter().map(|own| own.0.clone()));
        loop {
            let (agreeing, before) = (encoding.sat.variable(), tracked.len());
            let agrees = twins.agree_before(encoding, agreeing, &facts(&tracked));
            let (mut checked, mut are_fluents_done) = (0, false);
            while let Some(&(ref fact, parts)) = tracked.get(checked) {
                let fluent = fact[0].fluent(game).filter(|_| fact.len() == 1);
                if fluent.is_none() && !std::mem::replace(&mut are_fluents_done, true) {
                    twins.agree_after(encoding, agreeing, &facts(&tracked[..checked]));
                }
                let answer = match fluent.map(|own| game.fluents[own.index()].next) {
                    Some(next) if agrees[next.node().index()] => Answer::Unsatisfiable,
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
                let tracked = facts(&tracked);
                twins.agree_after(encoding, agreeing, &tracked);
                return Ok((tracked, agreeing));
            }
            encoding.sat.require([!agreeing]);
        }
    }
}

impl Twins {
    /// The frames after the move.
    pub(super) fn after(&self) -> [FrameId; 2] {
        self.strides.map(|own| own.next)
    }

    /// Makes a condition imply that they agree on some facts before the move. By node, it returns
    /// which then agree.
    pub(super) fn agree_before(
        &self,
        encoding: &mut Encoding,
        condition: Lit,
        facts: &[Occupancy],
    ) -> Vec<bool> {
        let frames = self.strides.map(|own| own.now);
        agree(encoding, frames, condition, facts, self.observed.clone())
    }

    pub(super) fn agree_after(&self, encoding: &mut Encoding, condition: Lit, facts: &[Occupancy]) {
        let none = vec![false; self.observed.len()];
        agree(encoding, self.after(), condition, facts, none);
    }
}

/// `nodes` says which agree in any case.
fn agree(
    encoding: &mut Encoding,
    frames: [FrameId; 2],
    condition: Lit,
    facts: &[Occupancy],
    mut nodes: Vec<bool>,
) -> Vec<bool> {
    for fact in facts {
        if let [only] = fact[..] {
            // Only what both frames have encoded can be made to agree.
            frames
                .iter()
                .for_each(|&frame| _ = encoding.feature(frame, only));
            nodes[only.wire(encoding.game).node().index()] = true;
        } else {
            let parts = parting(encoding, frames, fact);
            encoding.sat.require([!condition, !parts]);
        }
    }
    encoding.agree(frames, condition, nodes)
}

/// Whether two frames differ on a fact.
fn parting(encoding: &mut Encoding, frames: [FrameId; 2], fact: &Occupancy) -> Lit {
    let [a, b] = frames.map(|frame| {
        let members = Vec::from_iter(fact.iter().map(|&own| encoding.feature(frame, own)));
        encoding.sat.or(members)
    });
    encoding.sat.differ(a, b)
}
