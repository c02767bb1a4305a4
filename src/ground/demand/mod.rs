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
mod limited;
mod negated;

use limited::{Limited, NARROWEST};

use crate::gdl::{Relation, Rule};
use crate::limits::{Budget, Stop};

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
