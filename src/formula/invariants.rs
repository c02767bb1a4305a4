//! The forms that engines without a graph can prove and refute. Chief among them is `G φ`, where φ
//! speaks only of the state and of knowledge about it.

use std::collections::BTreeSet;

use bitvec::vec::BitVec;
use hashbrown::HashMap;

use super::table::{Formula, FormulaId, Formulas, Objective};
use crate::error::Error;
use crate::gdl::RoleId;

/// Some plays at one round, and what is true in their states.
pub(crate) struct Sample<'a, F> {
    formulas: &'a Formulas,
    /// Who cannot tell the plays of a class apart.
    observer: Option<RoleId>,
    /// For a formula about the state, its value in each play.
    evaluate: F,
    values: HashMap<FormulaId, BitVec>,
}

/// `<<G>> F φ`, `G φ`, `U` or `R` with operands about the state, or the negation of one.
#[derive(Clone)]
pub(crate) struct Contest {
    pub(crate) group: Vec<RoleId>,
    pub(crate) objective: Objective<FormulaId>,
    pub(crate) is_negated: bool,
}

impl Formulas {
    pub(crate) fn contest(&self, id: FormulaId) -> Option<Contest> {
        let (inner, is_negated) = match self[id] {
            Formula::Not(inner) => (inner, true),
            _ => (id, false),
        };
        let Formula::Force(group, objective @ (Objective::Until(a, b) | Objective::Release(a, b))) =
            &self[inner]
        else {
            return None;
        };
        (self.traits(*a).is_about_state() && self.traits(*b).is_about_state()).then(|| Contest {
            group: group.clone(),
            objective: *objective,
            is_negated,
        })
    }

    /// For `E F φ` with φ about the state: φ.
    pub(crate) fn example_of(&mut self, id: FormulaId) -> Option<FormulaId> {
        let denial = self.not(id);
        matches!(self[denial], Formula::All(_))
            .then(|| self.violation_of_invariant(denial))?
            .filter(|&example| self.traits(example).is_about_state())
    }

    /// For `G φ` or a conjunction of such, with no operator of time in φ: what violates it.
    pub(crate) fn violation_of_invariant(&mut self, id: FormulaId) -> Option<FormulaId> {
        match self[id].clone() {
            // `G true` and `G false` have been folded.
            _ if id == Self::TRUE => Some(Self::FALSE),
            _ if id == Self::FALSE => Some(Self::TRUE),
            Formula::All(inner) => self.violation_of_invariant(inner),
            Formula::And(parts) => {
                let each = parts
                    .into_iter()
                    .map(|part| self.violation_of_invariant(part));
                let each = each.collect::<Option<_>>()?;
                Some(self.or(each))
            }
            Formula::Not(inner) => match self[inner] {
                Formula::Until(Self::TRUE, bad, None) if self.traits(bad).is_timeless => Some(bad),
                _ => None,
            },
            _ => None,
        }
    }

    /// What a timeless formula says if each player knows the state. A group without members knows
    /// less, so that leaves None.
    pub(crate) fn without_knowledge(&mut self, id: FormulaId) -> Option<FormulaId> {
        let mut plain: HashMap<FormulaId, FormulaId> = HashMap::new();
        for own in self.within(id) {
            let stripped = match self[own].clone() {
                Formula::Know(group, inner) | Formula::Common(group, inner) => {
                    Some(plain[&inner]).filter(|_| !group.is_empty())?
                }
                Formula::Not(inner) => self.not(plain[&inner]),
                Formula::And(parts) => self.and(parts.iter().map(|part| plain[part]).collect()),
                _ => own,
            };
            plain.insert(own, stripped);
        }
        Some(plain[&id])
    }

    /// A formula and all inside it, each once and after its parts.
    pub(crate) fn within(&self, root: FormulaId) -> BTreeSet<FormulaId> {
        let (mut pending, mut found) = (vec![root], BTreeSet::new());
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self[id].parts());
            }
        }
        found
    }
}

impl<'a, F: FnMut(FormulaId) -> Result<BitVec, Error>> Sample<'a, F> {
    pub(crate) fn new(formulas: &'a Formulas, observer: Option<RoleId>, evaluate: F) -> Self {
        Self {
            formulas,
            observer,
            evaluate,
            values: HashMap::new(),
        }
    }

    /// A play in which a timeless formula is surely true, and if need be one other of its class
    /// that shows it. `classes` gives each play's class, as a number below that of the plays.
    pub(crate) fn witnesses(
        &mut self,
        formula: FormulaId,
        classes: &[usize],
    ) -> Result<Option<Vec<usize>>, Error> {
        let all = Vec::from_iter(classes.iter().copied().enumerate());
        let Some(first) = self.surely(formula, true, &all)?.first_one() else {
            return Ok(None);
        };
        if self.surely(formula, true, &[(first, 0)])?[0] {
            return Ok(Some(vec![first]));
        }
        for other in (0..classes.len()).filter(|&own| classes[own] == classes[first]) {
            if self.surely(formula, true, &[(first, 0), (other, 0)])?[0] {
                return Ok(Some(vec![first, other]));
            }
        }
        Ok(None)
    }

    /// For each of some plays, with its class, whether the formula surely has the value there.
    ///
    /// No sample shows that something is known. It is not known if it is false here, or in a play
    /// that the knower confuses with this one. Nor is it then common knowledge.
    fn surely(
        &mut self,
        id: FormulaId,
        value: bool,
        plays: &[(usize, usize)],
    ) -> Result<BitVec, Error> {
        let formulas = self.formulas;
        let (inner, is_confused) = match &formulas[id] {
            Formula::Not(inner) => return self.surely(*inner, !value, plays),
            _ if formulas.traits(id).is_about_state() => {
                if !self.values.contains_key(&id) {
                    self.values.insert(id, (self.evaluate)(id)?);
                }
                let values = &self.values[&id];
                return Ok(plays
                    .iter()
                    .map(|&(play, _)| values[play] == value)
                    .collect());
            }
            Formula::And(parts) => {
                return parts
                    .iter()
                    .try_fold(BitVec::repeat(value, plays.len()), |all, &part| {
                        let own = self.surely(part, value, plays)?;
                        Ok(if value { all & own } else { all | own })
                    });
            }
            Formula::Know(group, inner) if !value => {
                (*inner, group[..] == *self.observer.as_slice())
            }
            Formula::Common(group, inner) if !value && !group.is_empty() => (
                *inner,
                self.observer.is_some_and(|own| group.contains(&own)),
            ),
            _ => return Ok(BitVec::repeat(false, plays.len())),
        };
        let is_false = self.surely(inner, false, plays)?;
        if !is_confused || self.observer.is_none() {
            return Ok(is_false);
        }
        let mut has_doubt = vec![false; plays.len()];
        (is_false.iter_ones()).for_each(|position| has_doubt[plays[position].1] = true);
        Ok(plays.iter().map(|&(_, class)| has_doubt[class]).collect())
    }
}
