//! A fixpoint becomes a system of equations, one for each list of arguments that it comes to need.

use hashbrown::HashMap;

use super::{Instance, Instantiator, Interruption, Recursion};
use crate::formula::syntax::{Extreme, Fixpoint};
use crate::formula::table::{FixpointId, Formula, FormulaId, Formulas};
use crate::gdl::{Name, Pattern, Term};
use crate::limits::{Ceiling, Stop};
use crate::source::Source;

impl Instantiator<'_> {
    /// `nu Z . φ(Z)` is `!mu Z . E !φ(!Z)`.
    pub(super) fn fixpoint(&mut self, fixpoint: &Fixpoint, source: &Source) -> Instance {
        let parameters = fixpoint.parameters.iter();
        let roles = parameters.map(|name| self.roles_for(name, &[&fixpoint.body]));
        self.fixpoints.push(Recursion {
            name: fixpoint.name.clone(),
            extreme: fixpoint.extreme,
            roles: roles.collect(),
            variables: HashMap::new(),
            undefined: HashMap::new(),
        });
        let outer = self.bindings.clone();
        let equations = self.equations(fixpoint, source);
        self.bindings = outer;
        self.fixpoints.pop();

        let least = self.formulas.add(Formula::Least(equations?));
        Ok(self.with_sign(least, fixpoint.extreme == Extreme::Least))
    }

    /// The equation for the parameters' present values, and then those of all that it leads to.
    fn equations(
        &mut self,
        fixpoint: &Fixpoint,
        source: &Source,
    ) -> Result<Vec<(FixpointId, FormulaId)>, Interruption> {
        let depth_of = |name: &Name| self.bindings.iter().rposition(|(own, _)| own == name);
        let depths = Vec::from_iter(fixpoint.parameters.iter().filter_map(depth_of));
        let start = depths.iter().map(|&depth| self.bindings[depth].1.clone());
        let (start, level) = (start.collect(), self.fixpoints.len() - 1);
        let (mut pending, mut equations) = (vec![self.variable(level, start)], Vec::new());
        while let Some(variable) = pending.pop() {
            // It may have been defined meanwhile, or belong to an outer fixpoint.
            let Some(arguments) = self.fixpoints[level].undefined.remove(&variable) else {
                continue;
            };
            for (&depth, value) in depths.iter().zip(arguments) {
                self.bindings[depth].1 = value;
            }
            let body = self.formula(&fixpoint.body, source)?;
            let body = self.formulas.add(Formula::All(body));
            let body = self.with_sign(body, fixpoint.extreme == Extreme::Least);
            pending.extend(&self.formulas.traits(body).free);
            equations.push((variable, body));
        }
        Ok(equations)
    }

    fn variable(&mut self, level: usize, arguments: Vec<Term>) -> FixpointId {
        let recursion = &mut self.fixpoints[level];
        *(recursion.variables.entry(arguments)).or_insert_with_key(|arguments| {
            let variable = FixpointId::new(self.fixpoint_count);
            self.fixpoint_count += 1;
            recursion.undefined.insert(variable, arguments.clone());
            variable
        })
    }

    /// `Z(t)`, inside its fixpoint. It is false of a term that is no role, where a role is due.
    pub(super) fn recurrence(&mut self, name: &Name, arguments: &[Pattern]) -> Instance {
        self.require_values(&Vec::from_iter(arguments))?;
        let is_its_own = |own: &Recursion| {
            own.name.as_str() == name.as_str() && own.roles.len() == arguments.len()
        };
        let level = (self.fixpoints.iter().rposition(is_its_own)).expect("it was resolved");
        let values = Vec::from_iter(arguments.iter().map(|own| self.term(own)));
        values.iter().try_for_each(require_moderate)?;

        let Recursion { roles, extreme, .. } = &self.fixpoints[level];
        let is_least = *extreme == Extreme::Least;
        let mut ranges = roles.iter().zip(&values);
        if ranges.any(|(roles, value)| roles.as_ref().is_some_and(|own| !own.contains(value))) {
            return Ok(Formulas::FALSE);
        }
        let variable = self.variable(level, values);
        let recur = self.formulas.add(Formula::Recur(variable));
        Ok(self.with_sign(recur, is_least))
    }
}

/// An argument such as `s(?x)` can grow for ever.
fn require_moderate(term: &Term) -> Result<(), Stop> {
    let (mut pending, mut size) = (vec![(term, 0)], 0);
    while let Some((term, depth)) = pending.pop() {
        size += 1;
        if depth > Ceiling::TERM_DEPTH || size > Ceiling::TERM_SIZE {
            return Err(Ceiling::TermSize.into());
        }
        pending.extend(term.args().iter().map(|own| (own, depth + 1)));
    }
    Ok(())
}
