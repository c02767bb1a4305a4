//! Proofs that a kind of state is never reached, by k-induction under invariants.

use super::invariant::Invariant;
use super::samples::Samples;
use super::trends::Ranking;
use crate::formula::{FormulaId, Formulas};
use crate::gdl::Term;
use crate::ground::{GroundGame, NodeId, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Encoding, FrameId, Origin, Target, Tier};

const LARGEST_DEEPLY_UNROLLED: usize = 10_000;

/// A formula about the state that is proved false in every reachable one.
pub(crate) type Lemma = (Formulas, FormulaId);

/// What proofs may assume, and how hard they try.
pub(crate) struct Prover<'a> {
    pub(crate) game: &'a GroundGame,
    pub(crate) tier: Tier,
    /// True in every reachable state, and ascending.
    pub(crate) invariants: &'a [Invariant],
    pub(super) lemmas: &'a [Lemma],
    /// Groups of derived atoms of which exactly one holds in every reachable state.
    pub(super) links: &'a [Vec<Wire>],
    pub(super) ranking: &'a Ranking,
    /// The gates that a first attempt does not look into.
    pub(super) opaque: &'a [NodeId],
    pub(super) samples: &'a Samples,
    /// The conflicts that one SAT query may take.
    pub(crate) effort: u64,
    pub(crate) budget: &'a Budget,
}

/// Why a proof failed.
pub(crate) enum Obstacle {
    /// The tier has nothing new for this kind of proof.
    Untried,
    /// The solver gave up.
    TooHard,
    /// The invariants allow a state with these fluents, plain or negated, and it hits the target.
    State(Vec<Wire>),
    /// Nothing was found that this joint move makes progress on.
    Idle(Vec<Term>),
    /// The player was not shown to keep track of these fluents, on which the fact depends.
    Untracked(Vec<Term>),
}

pub(crate) type Proof = Result<(), Obstacle>;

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

impl Encoding<'_> {
    pub(super) fn assume_lemmas(&mut self, frame: FrameId, lemmas: &[Lemma]) {
        for (formulas, violation) in lemmas {
            let is_violated = self.hits(frame, &Target::Formula(formulas, *violation));
            self.sat.require([!is_violated]);
        }
    }
}

impl<'a> Prover<'a> {
    /// It knows of the links only that each has one value, which spares encoding how they count.
    pub(crate) fn in_any_state(&self) -> AnyState<'a> {
        let mut encoding = Encoding::new(self.game, self.budget);
        let frame = encoding.frame(Origin::Any);
        encoding.abstract_from(frame, self.links);
        self.assume(&mut encoding, frame);
        AnyState {
            frame,
            encoding,
            effort: self.effort,
        }
    }

    pub(super) fn assume(&self, encoding: &mut Encoding, frame: FrameId) {
        encoding.assume(frame, self.invariants);
        encoding.assume_lemmas(frame, self.lemmas);
    }

    /// A frame for any state that the invariants allow.
    pub(super) fn any_state(&self, encoding: &mut Encoding) -> FrameId {
        let frame = encoding.frame(Origin::Any);
        self.assume(encoding, frame);
        frame
    }

    /// Tries to prove the target unreachable.
    pub(crate) fn excludes(&self, target: &Target) -> Result<Proof, Stop> {
        if !self.links.is_empty() && self.in_any_state().excludes(target)? {
            return Ok(Ok(()));
        }
        if matches!(target, Target::DeadEnd) && self.leaves_a_move()? {
            return Ok(Ok(()));
        }
        if !self.opaque.is_empty()
            && self.tier > Tier::Clockwork
            && self.excludes_without(self.opaque, target)?.is_ok()
        {
            return Ok(Ok(()));
        }
        self.excludes_without(&[], target)
    }

    fn excludes_without(&self, opaque: &[NodeId], target: &Target) -> Result<Proof, Stop> {
        let deepest = match self.tier {
            Tier::Core if matches!(target, Target::DeadEnd) => 1,
            Tier::Clockwork | Tier::Core => 0,
            Tier::Groups | Tier::Sums | Tier::Counting => 1,
            // That reaches back through an opening in which pieces are set up.
            Tier::Steering | Tier::Pairs if self.game.netlist.len() <= LARGEST_DEEPLY_UNROLLED => 8,
            Tier::Steering => 2,
            Tier::Pairs => 3,
        };
        let (mut step, mut obstacle) = (Encoding::new(self.game, self.budget), Obstacle::TooHard);
        let (mut earlier, mut frame) = (None, step.frame(Origin::Any));
        for depth in 0..=deepest {
            step.forget(frame, opaque.iter().copied());
            self.assume(&mut step, frame);
            let hit = step.hits(frame, target);
            earlier
                .into_iter()
                .for_each(|earlier| step.relate([earlier, frame], opaque));
            // With so few invariants, a step is either easy or not worth the time.
            let is_long_shot = depth > 0 && self.tier == Tier::Core;
            let effort = self.effort / if is_long_shot { 8 } else { 1 };
            match step.sat.solve(&[hit], effort)? {
                Answer::Unsatisfiable if self.excludes_before(target, depth)? => return Ok(Ok(())),
                Answer::Satisfiable => obstacle = Obstacle::State(step.reasons(frame, target)),
                Answer::GaveUp if depth == 0 && self.tier > Tier::Counting => {}
                _ => break,
            }
            if depth < deepest {
                step.sat.require([!hit]);
                (earlier, frame) = (Some(frame), step.successor(frame, Tier::EXACT));
            }
        }
        Ok(Err(obstacle))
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
