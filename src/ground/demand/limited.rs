//! Rules that are being given guards.

use std::borrow::Cow;

use crate::gdl::{Relation, Rule};
use crate::limits::{Budget, Stop};

/// The least arity of a wide relation.
pub(super) const NARROWEST: usize = if cfg!(test) { 1 } else { 5 };

/// Rules with guards. A guard that is a rule's first condition should be joined first.
pub(in crate::ground) struct Limited<'a> {
    pub(in crate::ground) rules: Cow<'a, [Rule]>,
    pub(in crate::ground) guards: Vec<Relation>,
}

impl Limited<'_> {
    /// The rules, copied under the budget if they are still borrowed.
    pub(super) fn rules_mut(&mut self, budget: &Budget) -> Result<&mut Vec<Rule>, Stop> {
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
