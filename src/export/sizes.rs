//! What minimising and the optimisations for MCK save, as in Tables 4.1 and 4.2 of Sadanand's thesis.

use super::limitation::{ground_game, refusal};
use super::mck::{Optimisation, count_variables};
use crate::analysis::{Reduction, Sizes, Stats};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::game::System;
use crate::limits::Budget;
use crate::session::Session;

impl Session {
    /// Adds the [sizes](Stats::sizes) of the game's ground program to counts, or else the limit that
    /// prevented it. They are those of the rules, without programs.
    ///
    /// # Errors
    ///
    /// When the rules turn out to be invalid, or depend on `knows`.
    pub fn add_sizes(&self, stats: &mut Stats, budget: &Budget) -> Result<(), Error> {
        match self.sizes(budget) {
            Err(Error::Stopped(stop)) => stats.stopped = Some(stop),
            found => stats.sizes = Some(found?),
        }
        Ok(())
    }

    fn sizes(&self, budget: &Budget) -> Result<Sizes, Error> {
        if self.game().rules().is_introspective() {
            let reason = "a game whose rules depend on `knows` has no ground program of its own";
            return Err(refusal(self.game(), reason).into());
        }
        let system = System::new(self.game(), &[], Evaluation::Grounded, budget)?;
        let [before, after] = ground_game(&system)?.sizes;
        let variables = |without| match count_variables(&system, without, budget) {
            Err(Error::Invalid(_)) => Ok(None),
            counted => counted.map(Some),
        };
        let variables = variables(&Optimisation::ALL)?.zip(variables(&[])?);
        let reduction = |(before, after)| Reduction { before, after };
        Ok(Sizes {
            rules: reduction((before.rules, after.rules)),
            atoms: reduction((before.atoms, after.atoms)),
            variables: variables.map(reduction),
        })
    }
}
