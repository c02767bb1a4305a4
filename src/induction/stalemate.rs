//! Proofs of playability by cases, for games that end once a player has no move.
//!
//! Such rules list the moves twice, for `legal` and for `terminal`. A solver that is asked about all
//! at once loses its way among the thousands of pairs, though each is easy.

use super::safety::Prover;
use crate::ground::{GroundRole, Wire};
use crate::limits::Stop;
use crate::symbolic::{Answer, Encoding};

/// A condition for play to go on is split if it has this many cases.
const FEWEST_CASES: usize = if cfg!(test) { 2 } else { 40 };
const CASE_CONFLICTS: u64 = 100;

impl Prover<'_> {
    /// Whether the invariants alone are shown to leave no role stuck.
    pub(super) fn leaves_a_move(&self) -> Result<bool, Stop> {
        let netlist = &self.game.netlist;
        let conditions = netlist.conjuncts(vec![!self.game.terminal]).into_iter();
        let cases = |condition: Wire| {
            let ways = netlist.operands(condition.node()).iter();
            Vec::from_iter(ways.map(|&own| !own))
        };
        let splits =
            Vec::from_iter((conditions.map(cases)).filter(|cases| cases.len() >= FEWEST_CASES));
        for role in &self.game.roles {
            if splits.is_empty() || !self.is_never_stuck(role, &splits)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sound because a case is ruled out only once the solver has refuted it.
    fn is_never_stuck(&self, role: &GroundRole, splits: &[Vec<Wire>]) -> Result<bool, Stop> {
        let mut encoding = Encoding::new(self.game, self.budget);
        let frame = self.any_state(&mut encoding);
        let legal = role.legal.iter().map(|own| own.wire);
        for wire in legal.chain([self.game.terminal]) {
            let holds = encoding.wire(frame, wire);
            encoding.sat.require([!holds]);
        }
        for cases in splits {
            for &case in cases {
                let holds = encoding.wire(frame, case);
                match encoding.sat.solve(&[holds], CASE_CONFLICTS)? {
                    Answer::Unsatisfiable => encoding.sat.require([!holds]),
                    Answer::Satisfiable => return Ok(false),
                    Answer::GaveUp => break,
                }
            }
        }
        Ok(encoding.sat.solve(&[], CASE_CONFLICTS)? == Answer::Unsatisfiable)
    }
}
