//! What a coalition is after, and what each state by itself does to that.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;

use super::diagram::{and, without};
use super::region::Region;
use super::space::Space;
use crate::formula::{Contest, Formula, FormulaId, Formulas, Objective};
use crate::ground::{GroundGame, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::proposition_wire;

pub(crate) struct Goal {
    formulas: Arc<Formulas>,
    pub(crate) contest: Contest,
    /// By round, as far as they have been worked out.
    pub(super) standings: Vec<Standing>,
}

/// The states of a region that achieve a goal, and those from which play must go on. The rest lose.
pub(super) struct Standing {
    pub(super) won: Bdd,
    pub(super) open: Bdd,
}

impl Goal {
    pub(crate) fn new(formulas: Arc<Formulas>, contest: Contest) -> Self {
        Self {
            formulas,
            contest,
            standings: Vec::new(),
        }
    }

    /// Whether play that stays open for ever achieves it.
    pub(super) fn is_lasting(&self) -> bool {
        matches!(self.contest.objective, Objective::Release(..))
    }

    /// The wires of its atoms.
    pub(super) fn wires(&self, game: &GroundGame) -> Vec<Wire> {
        let parts = self.contest.objective.parts().into_iter();
        let wire = |id| match &self.formulas[id] {
            Formula::Atom(atom) => proposition_wire(game, atom),
            _ => None,
        };
        parts
            .flat_map(|own| self.formulas.within(own))
            .filter_map(wire)
            .collect()
    }

    /// A terminal state lasts for ever, so it is never open.
    pub(super) fn standing(
        &self,
        space: &Space,
        region: &Region,
        budget: &Budget,
    ) -> Result<Standing, Stop> {
        let select = |formula, among| self.select(formula, among, space, region, budget);
        let (last, keep) = match self.contest.objective {
            Objective::Until(keep, last) | Objective::Release(last, keep) => (last, keep),
            Objective::Next(_) => unreachable!("a contest is about more than the next round"),
        };
        if self.is_lasting() {
            let kept = select(keep, &region.states)?;
            let ongoing = and(&kept, &region.ongoing, budget)?;
            let open = without(&ongoing, &select(last, &ongoing)?, budget)?;
            let won = without(&kept, &open, budget)?;
            return Ok(Standing { won, open });
        }
        let won = select(last, &region.states)?;
        let rest = without(&region.ongoing, &won, budget)?;
        let open = select(keep, &rest)?;
        Ok(Standing { won, open })
    }

    /// Those among some states of a region in which a formula about the state is true.
    fn select(
        &self,
        formula: FormulaId,
        among: &Bdd,
        space: &Space,
        region: &Region,
        budget: &Budget,
    ) -> Result<Bdd, Stop> {
        budget.check()?;
        let select = |part, among: &Bdd| self.select(part, among, space, region, budget);
        match &self.formulas[formula] {
            _ if among.is_false() => Ok(among.clone()),
            Formula::Atom(atom) => {
                let wire = proposition_wire(space.game, atom).expect("it is about the state");
                region.select(space, wire, among, budget)
            }
            Formula::Not(inner) => without(among, &select(*inner, among)?, budget),
            other => {
                (other.parts().into_iter()).try_fold(among.clone(), |rest, own| select(own, &rest))
            }
        }
    }
}
