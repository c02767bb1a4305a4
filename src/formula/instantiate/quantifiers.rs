//! The values that a quantified variable ranges over.

use std::collections::BTreeSet;

use super::{Instantiator, Interruption};
use crate::formula::syntax::{Ast, Form};
use crate::formula::table::FormulaId;
use crate::game::View;
use crate::gdl::{Name, Pattern, Term};
use crate::limits::Stop;
use crate::source::Source;

impl Instantiator<'_> {
    pub(super) fn is_goal_value(&self, pattern: &Pattern) -> bool {
        let is_its_binding =
            |(name, _): &(Name, Term)| matches!(pattern, Pattern::Variable(own) if own == name);
        let depth = self.bindings.iter().rposition(is_its_binding);
        depth.is_some_and(|depth| self.goal_values.contains(&depth))
    }

    /// The bindings, once for each way in which the game spells the goal values in an atom. Such a
    /// value is an integer, so the atom holds of it if it holds of any spelling.
    pub(super) fn spellings(&mut self, atom: &Pattern) -> Result<Vec<Vec<(Name, Term)>>, Stop> {
        let mut all = vec![self.bindings.clone()];
        for &depth in &self.goal_values {
            let (name, value) = &self.bindings[depth];
            let known = self.vocabulary.filter(|_| atom.variables().contains(&name));
            let earlier = 0..all.len();
            for padded in known
                .into_iter()
                .flat_map(|known| known.padded_forms(value))
            {
                for at in earlier.clone() {
                    self.ticker.tick(64)?;
                    let mut respelled = all[at].clone();
                    respelled[depth].1 = padded.clone();
                    all.push(respelled);
                }
            }
        }
        Ok(all)
    }

    /// The body under each value of a quantified variable that can matter. The values that make
    /// every atom with the variable false give one and the same instance, unless they are compared.
    pub(super) fn instances(
        &mut self,
        variable: &Name,
        body: &Ast,
        source: &Source,
    ) -> Result<Vec<FormulaId>, Interruption> {
        let depth = self.bindings.len();
        let is_goal_value = body
            .atoms()
            .any(|(atom, _)| is_value_of_goal(variable, atom));
        let with_value = |this: &mut Self, value: &Term| {
            let value = if is_goal_value {
                value.unpadded()
            } else {
                value.clone()
            };
            this.bindings.push((variable.clone(), value));
            this.goal_values.extend(is_goal_value.then_some(depth));
            let instance = this.formula(body, source);
            this.goal_values.retain(|&outer| outer < depth);
            this.bindings.truncate(depth);
            instance
        };
        if let Some(roles) = self.roles_for(variable, &[body]) {
            return roles.iter().map(|role| with_value(self, role)).collect();
        }
        let vocabulary = self.vocabulary.ok_or(Stop::Ungrounded)?;
        let mut values = self.values_within(variable, body)?;
        if is_goal_value {
            // No spelling of these is left for the stand-in.
            values = values.iter().map(Term::unpadded).collect();
            let padded = values
                .iter()
                .flat_map(|value| vocabulary.padded_forms(value));
            values.extend(Vec::from_iter(padded.cloned()));
        }
        if self.view == View::Egdl {
            let noop = Some(Term::named("noop", [])).filter(|noop| vocabulary.is_written(noop));
            values.extend(noop.into_iter().chain(self.game.roles().iter().cloned()));
        }
        let is_needed = |value: &&Term| vocabulary.is_representative(value) || body.is_local();
        let mut instances = values
            .iter()
            .filter(is_needed)
            .map(|value| with_value(self, value))
            .collect::<Result<Vec<_>, _>>()?;
        if vocabulary.term_outside(&values, self.budget)?.is_some() {
            match with_value(self, &self.stand_in.clone()) {
                Err(Interruption::NeedsEveryValue(needed)) if needed == depth => {
                    let others = vocabulary.terms(self.budget)?.difference(&values);
                    for value in others.filter(is_needed) {
                        instances.push(with_value(self, value)?);
                    }
                }
                instance => instances.push(instance?),
            }
        }
        Ok(instances)
    }

    /// The values of a variable that can make an atom of a formula true. The parameters of the
    /// fixpoints in it may come to have any values, so their present ones count for nothing.
    fn values_within(&mut self, variable: &Name, body: &Ast) -> Result<BTreeSet<Term>, Stop> {
        let (outer, parameters) = (self.bindings.clone(), body.parameters());
        for (name, _) in &mut self.bindings {
            if parameters.contains(&&*name) {
                *name = self.stand_in.name().clone();
            }
        }
        let values = self.values_in(variable, body.atoms().map(|(atom, _)| atom));
        self.bindings = outer;
        values
    }

    /// The values of a variable that can make one of some atoms true, under the current bindings.
    pub(crate) fn values_in<'p>(
        &mut self,
        variable: &Name,
        atoms: impl IntoIterator<Item = &'p Pattern>,
    ) -> Result<BTreeSet<Term>, Stop> {
        let (vocabulary, mut values) = (self.vocabulary.ok_or(Stop::Ungrounded)?, BTreeSet::new());
        for atom in atoms {
            for bindings in self.spellings(atom)? {
                vocabulary.add_values(variable, atom, &bindings, &mut values, &mut self.ticker)?;
            }
        }
        Ok(values)
    }

    /// The range of a variable that names a knower or a member of a coalition in some formulas.
    pub(crate) fn roles_for(&self, variable: &Name, formulas: &[&Ast]) -> Option<Vec<Term>> {
        let mut uses = (formulas.iter().flat_map(|formula| formula.descendants()))
            .filter_map(|ast| match &ast.form {
                Form::Prefix(prefix, _) => Some(prefix.group()),
                _ => None,
            })
            .filter(|(group, _)| {
                group
                    .iter()
                    .any(|member| member.pattern.variables().contains(&variable))
            })
            .peekable();
        uses.peek()?;
        let roles = if uses.any(|(_, only_players)| only_players) {
            self.game.players()
        } else {
            self.game.role_ids().collect()
        };
        Some(
            roles
                .into_iter()
                .map(|role| self.game.role(role).clone())
                .collect(),
        )
    }
}

fn is_value_of_goal(variable: &Name, atom: &Pattern) -> bool {
    let Pattern::Apply(name, args) = atom else {
        return false;
    };
    name.folded() == "goal"
        && matches!(&args[..], [_, Pattern::Variable(value)] if value == variable)
}
