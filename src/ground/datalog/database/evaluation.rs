//! Semi-naive evaluation of strata, and the ground rules that it leaves.

use std::sync::Arc;
use std::time::{Duration, Instant};

use hashbrown::hash_map::Entry;

use super::Database;
use crate::error::Error;
use crate::ground::datalog::clause::{Clause, Kind};
use crate::ground::datalog::join::{Grounding, Join, Table};
use crate::ground::datalog::plan::{Delta, Opening, Plan};
use crate::ground::datalog::projection::ProjectionId;
use crate::ground::datalog::store::{Template, TermId};
use crate::ground::datalog::strata::Stratum;
use crate::ground::datalog::witnesses::Witnesses;
use crate::ground::minimise::Minimiser;
use crate::ground::netlist::Wire;
use crate::limits::{Budget, Ceiling, Stop, Ticker};
use crate::source::{Code, Diagnostic};

/// A join that takes longer is logged.
const SLOW_JOIN: Duration = Duration::from_millis(100);

impl Database {
    /// Derives exactly the true atoms of a stratum, given those of the strata before it.
    pub(crate) fn evaluate(&mut self, stratum: &Stratum, budget: &Budget) -> Result<(), Error> {
        if !stratum.has_negation {
            return self.saturate(stratum, budget);
        }
        // Only the ground atoms can be put in order, so ground the stratum and fold it to constants.
        self.relax(stratum);
        let mut grounding = Grounding::default();
        self.ground(stratum, &mut grounding, budget)?;
        let candidates: Vec<_> = (stratum.relations.iter())
            .flat_map(|&relation| {
                self.atoms(relation)
                    .iter()
                    .map(move |&atom| (relation, atom))
            })
            .map(|(relation, atom)| (relation, atom, grounding.atom(atom)))
            .collect();
        let mut minimiser = Minimiser::new(&grounding.program, &[], budget)?;
        minimiser.define(
            candidates.iter().map(|&(_, _, atom)| atom),
            &self.source,
            budget,
        )?;
        self.clear(stratum);
        for (relation, term, atom) in candidates {
            if minimiser.wire(atom) == Wire::TRUE {
                self.insert(relation, term);
            }
        }
        Ok(())
    }

    /// Applies a stratum's clauses until nothing new follows.
    pub(crate) fn saturate(&mut self, stratum: &Stratum, budget: &Budget) -> Result<(), Error> {
        let (clauses, mut ticker) = (Arc::clone(&self.clauses), budget.ticker());
        loop {
            budget.check()?;
            let mut grew = false;
            for &number in &stratum.clauses {
                let clause = &clauses[number];
                ticker.tick(8)?;
                grew |= match clause.head {
                    // A fact needs no plan, and there may be millions.
                    Template::Ground(fact)
                        if clause.body.is_empty() && !self.store.is_oversized(fact) =>
                    {
                        self.has_fired[number] = true;
                        self.insert(clause.relation, fact)
                    }
                    _ => {
                        self.refresh_projections(clause, &mut ticker)?
                            && self.apply(number, stratum, budget)?
                    }
                };
            }
            if !(grew && stratum.is_recursive) {
                return Ok(());
            }
        }
    }

    /// Applies a clause to what is new since it was last applied, and says whether atoms follow.
    fn apply(&mut self, number: usize, stratum: &Stratum, budget: &Budget) -> Result<bool, Error> {
        let clauses = Arc::clone(&self.clauses);
        let clause = &clauses[number];
        let mut grew = false;
        for delta in self.deltas(number) {
            let table = self.join(number, stratum, delta, None, budget)?;
            self.has_fired[number] |= table.rows.len() > 0;
            let before = self.atoms(clause.relation).len();
            self.derive_heads(clause, stratum, &table, budget)?;
            grew |= self.atoms(clause.relation).len() > before;
        }
        Ok(grew)
    }

    /// Brings a clause's projections up to date, and says whether its body can hold at all.
    fn refresh_projections(&mut self, clause: &Clause, ticker: &mut Ticker) -> Result<bool, Stop> {
        let mut refresh = |projection: ProjectionId| {
            let projection = &mut self.projections[projection.index()];
            let atoms = &self.atoms[projection.selection.relation.index()];
            ticker.tick(4)?;
            projection.refresh(&self.store, atoms, &self.present, ticker)?;
            Ok::<_, Stop>(projection.rows.len())
        };
        for condition in &clause.body {
            if let Kind::Holds(projection) = condition.kind
                && refresh(projection)? == 0
            {
                return Ok(false);
            }
        }
        for &(projection, _) in &clause.reads {
            refresh(projection)?;
        }
        Ok(true)
    }

    /// The joins that cover what is new for a clause: `None` stands for the whole body.
    fn deltas(&mut self, number: usize) -> Vec<Option<Delta>> {
        let clause = &self.clauses[number];
        let size = |projection: ProjectionId| self.projections[projection.index()].rows.len();
        let sizes = clause
            .reads
            .iter()
            .map(|&(projection, positive)| if positive { size(projection) } else { 0 });
        let Some(seen) = &mut self.seen[number] else {
            self.seen[number] = Some(sizes.collect());
            return vec![None];
        };
        let mut deltas = Vec::new();
        let mut new_share = 0.0;
        for ((&(projection, _), seen), size) in clause.reads.iter().zip(seen).zip(sizes) {
            let first_row = std::mem::replace(seen, size);
            if first_row < size {
                new_share += (size - first_row) as f64 / size as f64;
                deltas.push((projection, first_row));
            }
        }
        if new_share > 0.7 {
            return vec![None];
        }
        let mut joins = Vec::new();
        for (position, condition) in clause.body.iter().enumerate() {
            if let Kind::Holds(projection) = condition.kind
                && let Some(&(_, first_row)) =
                    deltas.iter().find(|(changed, _)| *changed == projection)
            {
                joins.push(Some(Delta {
                    position,
                    first_row,
                }));
            }
        }
        // A change inside a disjunction has no position of its own.
        if joins.len() < deltas.len() {
            vec![None]
        } else {
            joins
        }
    }

    fn join(
        &mut self,
        number: usize,
        stratum: &Stratum,
        delta: Option<Delta>,
        grounding: Option<&mut Grounding>,
        budget: &Budget,
    ) -> Result<Table, Stop> {
        let clause = &self.clauses[number];
        let magnitudes = clause
            .reads
            .iter()
            .map(|(projection, _)| (self.projections[projection.index()].rows.len() + 1).ilog2());
        let key = magnitudes
            .chain(delta.map(|delta| delta.position as u32))
            .collect();
        let is_guard = |&(projection, _): &(ProjectionId, bool)| {
            self.is_guard[self.projections[projection.index()]
                .selection
                .relation
                .index()]
        };
        let opening = match delta {
            Some(delta) => Opening::Delta(delta),
            None if clause.reads.first().is_some_and(is_guard) => Opening::Guard,
            None => Opening::Free,
        };
        let mut ticker = budget.ticker();
        let plan = match self.plans[number].entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Plan::new(clause, opening, &mut self.projections, &mut ticker)?.into())
            }
        };
        plan.update_indexes(&mut self.projections, &mut ticker)?;
        budget.check()?;
        let mut join = Join {
            store: &self.store,
            projections: &self.projections,
            exact: &self.exact,
            first_new_row: delta.map_or(0, |delta| delta.first_row),
            grounding,
            ticker,
            allowance: &mut self.allowance,
            values: vec![TermId::default(); clause.variable_count],
            key: Vec::new(),
            body: Vec::new(),
            witnesses: Witnesses::new(stratum.is_recursive),
        };
        let start = Instant::now();
        let table = join.run(plan);
        if start.elapsed() > SLOW_JOIN {
            let (line, _) = self.source.line_at(clause.span.range().start);
            let [atoms, instances] = table
                .as_ref()
                .map_or([0; 2], |own| [own.rows.len(), own.heads.len()]);
            log::debug!(
                "the rule in line {line} took {:.0?} for {atoms} atoms and {instances} ground rules",
                start.elapsed()
            );
        }
        table
    }

    /// Adds the head atom of each row, and returns them.
    fn derive_heads(
        &mut self,
        clause: &Clause,
        stratum: &Stratum,
        table: &Table,
        budget: &Budget,
    ) -> Result<Vec<TermId>, Error> {
        let (mut values, mut ticker) = (
            vec![TermId::default(); clause.variable_count],
            budget.ticker(),
        );
        let head = |row: &[TermId]| {
            ticker.tick(16)?;
            for (variable, &value) in clause.head_variables.iter().zip(row) {
                values[variable.index()] = value;
            }
            let atom = self.store.instantiate(&clause.head, &values);
            if self.store.is_oversized(atom) {
                return Err(self.oversized(clause, stratum));
            }
            self.insert(clause.relation, atom);
            Ok(atom)
        };
        table.rows.slices().iter().map(head).collect()
    }

    /// Terms that grow within one exact evaluation are the rule's fault. Other growth may be
    /// legitimate, or come from ignoring negation, and is only beyond our capacity.
    fn oversized(&self, clause: &Clause, stratum: &Stratum) -> Error {
        if !(stratum.is_recursive && self.is_exact(clause.relation)) {
            return Stop::from(Ceiling::TermSize).into();
        }
        let message = format!(
            "this recursion builds ever larger terms, past the limit of {} levels or {} names",
            Ceiling::TERM_DEPTH,
            Ceiling::TERM_SIZE
        );
        Diagnostic::error(Code::UnboundedRecursion, message, &self.source, clause.span)
            .with_hint("bind the growing argument by a relation outside the recursion")
            .into()
    }

    /// Writes out the ground rules of a relaxed stratum, given those of the strata before it.
    pub(crate) fn ground(
        &mut self,
        stratum: &Stratum,
        grounding: &mut Grounding,
        budget: &Budget,
    ) -> Result<(), Error> {
        let guards = Vec::from_iter(
            (stratum.relations.iter().copied()).filter(|own| self.is_guard[own.index()]),
        );
        // Otherwise one pass finds the atoms and their rules together.
        if stratum.is_recursive || !guards.is_empty() {
            self.saturate(stratum, budget)?;
        }
        guards
            .iter()
            .for_each(|guard| self.exact[guard.index()] = true);
        let (clauses, mut ticker) = (Arc::clone(&self.clauses), budget.ticker());
        for &number in &stratum.clauses {
            let clause = &clauses[number];
            if self.is_guard[clause.relation.index()]
                || !self.refresh_projections(clause, &mut ticker)?
            {
                continue;
            }
            grounding.program.attribute_to(clause.span);
            for &(id, _) in &clause.reads {
                let projection = &self.projections[id.index()];
                if !self.is_exact(projection.selection.relation) {
                    grounding.name_rows(id, projection);
                    ticker.tick(projection.sources.len())?;
                }
            }
            let table = self.join(number, stratum, None, Some(grounding), budget)?;
            let heads: Vec<_> = self
                .derive_heads(clause, stratum, &table, budget)?
                .into_iter()
                .map(|atom| grounding.atom(atom))
                .collect();
            for (&row, body) in table.heads.iter().zip(table.bodies.iter()) {
                ticker.tick(4 + body.len())?;
                grounding.program.add_rule(heads[row as usize], body);
            }
        }
        Ok(())
    }
}
