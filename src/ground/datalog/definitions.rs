//! The rules by relation, as goal-directed evaluation looks them up.

use hashbrown::HashMap;

use super::clause::{Clause, Compiler};
use super::projection::Selection;
use super::relations::RelationId;
use super::store::{Template, TermId, TermStore};
use super::strata::{Level, stratify};
use crate::collections::Jagged;
use crate::gdl::{Relation, Rules};
use crate::limits::{Budget, Stop};

/// The rules in a form that never changes.
pub(super) struct Program {
    pub(super) clauses: Vec<Clause>,
    pub(super) selections: Vec<Selection>,
    /// By relation: its clauses, in order of the rules.
    definitions: Jagged<usize>,
    /// By relation whose heads are all ground: their first arguments, ascending, and their clauses.
    first_arguments: Jagged<TermId>,
    by_first_argument: Jagged<usize>,
    pub(super) levels: Vec<Level>,
    pub(super) relations: HashMap<Relation, RelationId>,
}

impl Program {
    /// It comes with the terms of its rules.
    pub(super) fn new(rules: &Rules, budget: &Budget) -> Result<(Self, TermStore), Stop> {
        let mut compiler = Compiler::default();
        let clauses = compiler.clauses(rules.rules(), budget)?;
        let Compiler {
            store,
            relations,
            projections,
            ..
        } = compiler;
        let count = relations.len();
        let mut levels = vec![Level::Static; count];
        for stratum in stratify(
            &clauses,
            &projections,
            count,
            &Vec::from_iter((0..count).map(RelationId::new)),
            &[],
            budget,
        )? {
            stratum
                .relations
                .iter()
                .for_each(|relation| levels[relation.index()] = stratum.level);
        }
        let definitions = Jagged::group(
            count,
            clauses
                .iter()
                .enumerate()
                .map(|(number, clause)| (clause.relation.index(), number)),
        );
        let (mut first_arguments, mut by_first_argument) = (Jagged::default(), Jagged::default());
        for numbers in definitions.iter() {
            let keyed = |&number: &usize| match clauses[number].head {
                Template::Ground(head) if store.depth(head) > 1 => {
                    Some((store.argument(head, 0), number))
                }
                _ => None,
            };
            let mut keyed =
                Option::<Vec<_>>::from_iter(numbers.iter().map(keyed)).unwrap_or_default();
            keyed.sort_unstable();
            first_arguments.push(keyed.iter().map(|&(key, _)| key));
            by_first_argument.push(keyed.iter().map(|&(_, number)| number));
        }
        let selections = projections
            .into_iter()
            .map(|projection| projection.selection)
            .collect();
        let program = Self {
            clauses,
            selections,
            definitions,
            first_arguments,
            by_first_argument,
            levels,
            relations: relations.0,
        };
        Ok((program, store))
    }

    /// The clauses whose heads may fit a call.
    pub(super) fn candidates(
        &self,
        relation: RelationId,
        call: TermId,
        store: &TermStore,
    ) -> &[usize] {
        let keys = &self.first_arguments[relation.index()];
        let key = (!keys.is_empty()).then(|| store.argument(call, 0));
        let Some(key) = key.filter(|&key| !store.has_hole(key)) else {
            return &self.definitions[relation.index()];
        };
        let fitting =
            keys.partition_point(|&own| own < key)..keys.partition_point(|&own| own <= key);
        &self.by_first_argument[relation.index()][fitting]
    }
}
