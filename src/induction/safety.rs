//! Proofs that a kind of state is never reached, by k-induction under invariants.

use super::invariant::Invariant;
use super::samples::Samples;
use crate::ground::GroundGame;
use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Encoding, FrameId, Origin, Target, Tier};

/// What proofs may assume, and how hard they try.
pub(crate) struct Prover<'a> {
    pub(crate) game: &'a GroundGame,
    pub(crate) tier: Tier,
    /// True in every reachable state.
    pub(crate) invariants: &'a [Invariant],
    pub(super) samples: &'a Samples,
    /// The conflicts that one SAT query may take.
    pub(crate) effort: u64,
    pub(crate) budget: &'a Budget,
}

/// One state that the invariants allow, about which many cheap questions can be asked.
pub(crate) struct AnyState<'a> {
    encoding: Encoding<'a>,
    frame: FrameId,
    effort: u64,
}

impl AnyState<'_> {
    /// Whether the invariants alone rule the target out.
    pub(crate) fn excludes(&mut self, target: &Target) -> Result<bool, Stop> {
        let hit = self.encoding.hits(self.frame, target);
        Ok(self.encoding.sat.solve(&[hit], self.effort)? == Answer::Unsatisfiable)
    }
}

impl<'a> Prover<'a> {
    pub(crate) fn in_any_state(&self) -> AnyState<'a> {
        let mut encoding = Encoding::new(self.game, self.budget);
        AnyState {
            frame: self.any_state(&mut encoding),
            encoding,
            effort: self.effort / 8,
        }
    }

    /// A frame for any state that the invariants allow.
    pub(super) fn any_state(&self, encoding: &mut Encoding) -> FrameId {
        let frame = encoding.frame(Origin::Any);
        encoding.assume(frame, self.invariants);
        frame
    }

    /// Whether the target is proved unreachable.
    pub(crate) fn excludes(&self, target: &Target) -> Result<bool, Stop> {
        let deepest = [0, 1, 2, 3][self.tier as usize];
        let mut step = Encoding::new(self.game, self.budget);
        let mut frame = self.any_state(&mut step);
        for depth in 0..=deepest {
            let hit = step.hits(frame, target);
            match step.sat.solve(&[hit], self.effort)? {
                Answer::Unsatisfiable => return self.excludes_before(target, depth),
                _ if depth == deepest => break,
                _ => step.sat.require([!hit]),
            }
            frame = step.successor(frame, Tier::EXACT);
            step.assume(frame, self.invariants);
        }
        Ok(false)
    }

    /// The base case: no play hits the target in the first rounds.
    fn excludes_before(&self, target: &Target, rounds: usize) -> Result<bool, Stop> {
        let mut base = Encoding::new(self.game, self.budget);
        let mut frame = base.frame(Origin::Initial);
        for round in 0..rounds {
            if round > 0 {
                frame = base.successor(frame, Tier::EXACT);
            }
            let hit = base.hits(frame, target);
            if base.sat.solve(&[hit], self.effort)? != Answer::Unsatisfiable {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
