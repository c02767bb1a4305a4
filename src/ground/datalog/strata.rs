//! The order in which relations are evaluated, and what each depends on.

use super::clause::Clause;
use super::projection::Projection;
use super::relations::RelationId;
use crate::collections::Jagged;
use crate::gdl::{Keyword, components};
use crate::limits::{Budget, Stop};

/// What a relation's atoms depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// Neither `true` nor `does`.
    Static,
    /// `true`, but not `does`.
    State,
    /// `does`.
    Move,
}

/// Relations that depend on each other, with the clauses that define them.
#[derive(Clone, Debug)]
pub(crate) struct Stratum {
    pub(super) relations: Vec<RelationId>,
    pub(super) clauses: Vec<usize>,
    pub(crate) level: Level,
    pub(super) is_recursive: bool,
    /// Whether its relations also depend on each other through negation.
    pub(crate) has_negation: bool,
}

/// The strata that `roots` need, each after those that it reads. The `guards` only limit what is
/// grounded, so they make nothing depend on moves.
pub(super) fn stratify(
    clauses: &[Clause],
    projections: &[Projection],
    count: usize,
    roots: &[RelationId],
    guards: &[RelationId],
    budget: &Budget,
) -> Result<Vec<Stratum>, Stop> {
    let numbered = clauses.iter().enumerate();
    let definitions = Jagged::group(
        count,
        numbered.map(|(number, clause)| (clause.relation.index(), number)),
    );
    let reads = |relation: usize| {
        let atoms = definitions[relation]
            .iter()
            .flat_map(|&number| &clauses[number].reads);
        atoms.map(|&(projection, positive)| {
            (
                projections[projection.index()].selection.relation.index(),
                positive,
            )
        })
    };
    let roots = roots.iter().map(|root| root.index());
    let order = components(count, roots, |relation| {
        reads(relation).map(|(read, _)| read)
    });
    let mut strata: Vec<Stratum> = Vec::new();
    let mut stratum_of = vec![usize::MAX; count];
    let mut highest = vec![Level::Move; count];
    (guards.iter()).for_each(|guard| highest[guard.index()] = Level::State);
    let mut ticker = budget.ticker();
    for members in order.iter() {
        ticker.tick(32 * members.len())?;
        let members: Vec<usize> = members.iter().map(|&member| member as usize).collect();
        members
            .iter()
            .for_each(|&member| stratum_of[member] = strata.len());
        let contains = |keyword| stratum_of[RelationId::from(keyword).index()] == strata.len();
        let mut stratum = Stratum {
            relations: members.iter().copied().map(RelationId::new).collect(),
            clauses: members
                .iter()
                .flat_map(|&member| &definitions[member])
                .copied()
                .collect(),
            level: match (contains(Keyword::Does), contains(Keyword::True)) {
                (true, _) => Level::Move,
                (false, true) => Level::State,
                (false, false) => Level::Static,
            },
            is_recursive: false,
            has_negation: false,
        };
        for &member in &members {
            for (read, positive) in reads(member) {
                if let Some(earlier) = strata.get(stratum_of[read]) {
                    stratum.level = stratum.level.max(earlier.level.min(highest[member]));
                } else {
                    stratum.is_recursive = true;
                    stratum.has_negation |= !positive;
                }
            }
        }
        strata.push(stratum);
    }
    Ok(strata)
}
