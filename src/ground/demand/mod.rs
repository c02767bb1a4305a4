//! Limits wide relations to the atoms that some rule may ask about.
//!
//! Authors write tests such as `threatened` for a goal-directed prover, and bind their arguments
//! loosely. Grounded whole, they would dwarf the rest of the game. So their rules get *guards*:
//! conditions on relations that list what is asked.
//!
//! A guard's rules keep only some of the caller's other conditions, and each atom of a guard that
//! might be true counts as true. So an atom that is asked in any state passes its guards, and is
//! defined as it was without them.

mod arguments;
mod negated;

use std::borrow::Cow;

use crate::gdl::{Relation, Rule};
use crate::limits::{Budget, Stop};

/// The least arity of a wide relation.
const NARROWEST: usize = if cfg!(test) { 1 } else { 5 };

/// Rules with guards. A guard that is a rule's first condition should be joined first.
pub(super) struct Limited<'a> {
    pub(super) rules: Cow<'a, [Rule]>,
    pub(super) guards: Vec<Relation>,
}

/// The `watched` relations stay whole.
pub(super) fn limit<'a>(
    rules: &'a [Rule],
    watched: &[Relation],
    budget: &Budget,
) -> Result<Limited<'a>, Stop> {
    let mut limited = Limited {
        rules: rules.into(),
        guards: Vec::new(),
    };
    let calls_wide =
        |rule: &Rule| (rule.atoms().iter()).any(|(atom, _)| atom.args.len() >= NARROWEST);
    if rules.iter().any(calls_wide) {
        let mut whole = watched.to_vec();
        whole.extend(negated::guard_atoms(&mut limited, watched, budget)?);
        whole.extend(limited.guards.iter().cloned());
        arguments::guard_arguments(&mut limited, watched, &whole, budget)?;
    }
    Ok(limited)
}

impl Limited<'_> {
    /// The rules, copied under the budget if they are still borrowed.
    fn rules_mut(&mut self, budget: &Budget) -> Result<&mut Vec<Rule>, Stop> {
        if let Cow::Borrowed(rules) = self.rules {
            let mut ticker = budget.ticker();
            let copy = |rule: &Rule| {
                ticker.tick(64 + 64 * rule.body.len())?;
                Ok(rule.clone())
            };
            self.rules = rules.iter().map(copy).collect::<Result<_, Stop>>()?;
        }
        Ok(self.rules.to_mut())
    }
}
