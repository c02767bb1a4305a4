//! Runs plans, and when grounding records why each row holds.

use std::ops::ControlFlow;

use super::plan::{Plan, Rows, Stage, Step, Work};
use super::projection::{Projection, ProjectionId};
use super::store::{TermId, TermStore, Variable};
use super::witnesses::Witnesses;
use crate::collections::{Jagged, SliceTable};
use crate::ground::program::{AtomId, Condition, GroundProgram};
use crate::limits::{Ceiling, Stop, Ticker};

/// A ground program in the making.
#[derive(Default)]
pub(crate) struct Grounding {
    pub(crate) program: GroundProgram,
    /// By term.
    atoms: Vec<Option<AtomId>>,
    /// By projection of a possible relation, once it is read: the atom that stands for each row.
    pub(super) row_atoms: Vec<Vec<AtomId>>,
}

impl Grounding {
    pub(crate) fn known_atom(&self, term: TermId) -> Option<AtomId> {
        *self.atoms.get(term.index())?
    }

    /// The program's atom for an atom of a possible relation.
    pub(crate) fn atom(&mut self, term: TermId) -> AtomId {
        self.atoms
            .resize(self.atoms.len().max(term.index() + 1), None);
        *self.atoms[term.index()].get_or_insert_with(|| self.program.new_atom())
    }

    /// Gives each row of a possible relation's projection an atom, true when any of its atoms is.
    pub(super) fn name_rows(&mut self, id: ProjectionId, projection: &Projection) {
        self.row_atoms
            .resize(self.row_atoms.len().max(id.index() + 1), Vec::new());
        if self.row_atoms[id.index()].len() == projection.rows.len() {
            return;
        }
        let sources = projection
            .sources
            .iter()
            .map(|&(row, term)| (row as usize, term));
        let name = |terms: &[TermId]| {
            if let [only] = *terms {
                return self.atom(only);
            }
            let any = self.program.new_atom();
            for &term in terms {
                let condition = Condition::holds(self.atom(term));
                self.program.add_rule(any, &[condition]);
            }
            any
        };
        let named = Jagged::group(projection.rows.len(), sources)
            .iter()
            .map(name)
            .collect();
        self.row_atoms[id.index()] = named;
    }
}

/// Distinct bindings of some variables.
#[derive(Default)]
pub(super) struct Table {
    pub(super) rows: SliceTable<TermId>,
    /// When grounding: the conditions of each way to derive a row, and that row.
    pub(super) bodies: Jagged<Condition>,
    pub(super) heads: Vec<u32>,
    /// When grounding: the rows that hold unconditionally, which need no other derivation.
    certain: Vec<bool>,
}

impl Table {
    /// One condition for each row, with a helper atom where it takes more than one to say it.
    fn summarise(&self, program: &mut GroundProgram) -> Vec<Condition> {
        let mut weights = vec![0; self.rows.len()];
        for (&row, body) in self.heads.iter().zip(self.bodies.iter()) {
            weights[row as usize] += body.len();
        }
        let mut summary = vec![Condition::TRUE; self.rows.len()];
        for (&row, body) in self.heads.iter().zip(self.bodies.iter()) {
            let row = row as usize;
            if self.certain[row] {
                continue;
            }
            if weights[row] == 1 {
                summary[row] = body[0];
                continue;
            }
            if summary[row] == Condition::TRUE {
                summary[row] = Condition::holds(program.new_atom());
            }
            program.add_rule(summary[row].atom(), body);
        }
        summary
    }
}

/// A stage's input: a table, its columns, and when grounding the condition of each row.
struct Input<'a> {
    rows: &'a SliceTable<TermId>,
    columns: &'a [Variable],
    conditions: &'a [Condition],
}

/// One evaluation of one clause.
pub(super) struct Join<'a> {
    pub(super) store: &'a TermStore,
    pub(super) projections: &'a [Projection],
    /// By relation.
    pub(super) exact: &'a [bool],
    pub(super) first_new_row: usize,
    pub(super) grounding: Option<&'a mut Grounding>,
    pub(super) ticker: Ticker<'a>,
    /// How many more rows may be visited.
    pub(super) allowance: &'a mut u64,
    pub(super) values: Vec<TermId>,
    pub(super) key: Vec<TermId>,
    pub(super) body: Vec<Condition>,
    pub(super) witnesses: Witnesses,
}

/// Whether a join goes on to further bindings.
type Flow = Result<ControlFlow<()>, Stop>;

const NEXT_BINDING: Flow = Ok(ControlFlow::Continue(()));

impl Join<'_> {
    pub(super) fn run(&mut self, plan: &Plan) -> Result<Table, Stop> {
        let mut unit = SliceTable::default();
        unit.insert(&[]);
        let mut output = Table::default();
        self.run_plan(
            plan,
            &Input {
                rows: &unit,
                columns: &[],
                conditions: &[],
            },
            &mut output,
        )?;
        Ok(output)
    }

    fn run_plan(&mut self, plan: &Plan, input: &Input, output: &mut Table) -> Result<(), Stop> {
        let mut previous: Option<(Table, &[Variable], Vec<Condition>)> = None;
        for (position, stage) in plan.stages.iter().enumerate() {
            let carried = (previous.as_ref()).map(|(table, columns, conditions)| Input {
                rows: &table.rows,
                columns,
                conditions,
            });
            let input = carried.as_ref().unwrap_or(input);
            if position + 1 == plan.stages.len() {
                return self.run_stage(stage, input, output);
            }
            let mut table = Table::default();
            self.run_stage(stage, input, &mut table)?;
            if table.rows.len() == 0 {
                break;
            }
            let grounding = self.grounding.as_mut();
            let conditions = grounding.map(|grounding| table.summarise(&mut grounding.program));
            previous = Some((table, &stage.keeps, conditions.unwrap_or_default()));
        }
        Ok(())
    }

    fn run_stage(&mut self, stage: &Stage, input: &Input, output: &mut Table) -> Result<(), Stop> {
        let steps = match &stage.work {
            Work::Join(steps) => steps,
            Work::Union(plans) => {
                return plans
                    .iter()
                    .try_for_each(|plan| self.run_plan(plan, input, output));
            }
        };
        // The scans of `inner` bind nothing that is kept, so they only find witnesses for one row.
        let (outer, inner) = steps.split_at(stage.first_witness_scan(steps));
        for (number, row) in input.rows.slices().iter().enumerate() {
            for (variable, &value) in input.columns.iter().zip(row) {
                self.values[variable.index()] = value;
            }
            self.body.clear();
            self.body.extend(
                input
                    .conditions
                    .get(number)
                    .filter(|&&known| known != Condition::TRUE),
            );
            _ = self.run_steps(outer, &mut |join| {
                join.finish_row(inner, &stage.keeps, output)?;
                NEXT_BINDING
            })?;
        }
        Ok(())
    }

    /// Adds the current row, if the steps find a witness for it.
    fn finish_row(
        &mut self,
        steps: &[Step],
        keeps: &[Variable],
        output: &mut Table,
    ) -> Result<(), Stop> {
        if steps.is_empty() {
            return self.emit(keeps, output);
        }
        let known = self.body.len();
        self.witnesses.clear();
        // A witness without conditions makes all others needless.
        let search = self.run_steps(steps, &mut |join| match &join.body[known..] {
            [] => Ok(ControlFlow::Break(())),
            conditions => {
                join.witnesses.push(conditions);
                NEXT_BINDING
            }
        })?;
        if search.is_break() {
            return self.emit(keeps, output);
        }
        if let Some(grounding) = &mut self.grounding {
            self.witnesses.abbreviate(&mut grounding.program);
        }
        for number in 0..self.witnesses.len() {
            self.body.truncate(known);
            self.body.extend_from_slice(self.witnesses.get(number));
            self.emit(keeps, output)?;
        }
        Ok(())
    }

    /// Calls `found` with each binding that passes the steps.
    fn run_steps(&mut self, steps: &[Step], found: &mut impl FnMut(&mut Self) -> Flow) -> Flow {
        self.ticker.tick(8 + steps.len())?;
        *self.allowance = self.allowance.checked_sub(1).ok_or(Ceiling::JoinSteps)?;
        let projections = self.projections;
        for (position, step) in steps.iter().enumerate() {
            match step {
                Step::Test { test, size } => {
                    self.ticker.tick(*size)?;
                    if !test.passes(self.store, &self.values) {
                        return NEXT_BINDING;
                    }
                }
                Step::Holds {
                    projection,
                    rows,
                    key,
                } => {
                    self.load_key(key);
                    match projections[projection.index()].rows.find(&self.key) {
                        Some(row) if row >= self.first_row(*rows) => {
                            self.require(*projection, row, Condition::holds)
                        }
                        _ => return NEXT_BINDING,
                    }
                }
                Step::Lacks { projection, key } => {
                    let is_exact = self.is_exact(*projection);
                    if !is_exact && self.grounding.is_none() {
                        continue;
                    }
                    self.load_key(key);
                    match projections[projection.index()].rows.find(&self.key) {
                        Some(_) if is_exact => return NEXT_BINDING,
                        Some(row) => self.require(*projection, row, Condition::lacks),
                        None => {}
                    }
                }
                Step::Scan {
                    projection: id,
                    rows,
                    index,
                    key,
                    binds,
                } => {
                    self.load_key(key);
                    let projection = &projections[id.index()];
                    let known = self.body.len();
                    for row in projection.matching(
                        *index,
                        &self.key,
                        self.first_row(*rows)..projection.rows.len(),
                    ) {
                        let values = &projection.rows[row];
                        for &(column, variable) in binds {
                            self.values[variable.index()] = values[column];
                        }
                        self.body.truncate(known);
                        self.require(*id, row, Condition::holds);
                        if self.run_steps(&steps[position + 1..], found)?.is_break() {
                            return Ok(ControlFlow::Break(()));
                        }
                    }
                    return NEXT_BINDING;
                }
            }
        }
        found(self)
    }

    fn emit(&mut self, keeps: &[Variable], output: &mut Table) -> Result<(), Stop> {
        self.load_key(keeps);
        let (row, _) = output.rows.insert(&self.key);
        if self.grounding.is_some() {
            output.certain.resize(output.rows.len(), false);
            if !output.certain[row] {
                output.certain[row] = self.body.is_empty();
                output.heads.push(row as u32);
                output.bodies.push(self.body.iter().copied());
            }
        }
        if output.rows.len() > Ceiling::RULE_INSTANCES {
            return Err(Ceiling::RuleInstances.into());
        }
        Ok(())
    }

    fn load_key(&mut self, variables: &[Variable]) {
        self.key.clear();
        self.key.extend(
            variables
                .iter()
                .map(|variable| self.values[variable.index()]),
        );
    }

    fn first_row(&self, rows: Rows) -> usize {
        match rows {
            Rows::All => 0,
            Rows::New => self.first_new_row,
        }
    }

    fn is_exact(&self, projection: ProjectionId) -> bool {
        self.exact[self.projections[projection.index()]
            .selection
            .relation
            .index()]
    }

    /// When grounding, makes the row of a possible relation a condition of the current body.
    #[inline]
    fn require(&mut self, projection: ProjectionId, row: usize, sign: fn(AtomId) -> Condition) {
        if let Some(grounding) = &self.grounding
            && !self.is_exact(projection)
        {
            self.body
                .push(sign(grounding.row_atoms[projection.index()][row]));
        }
    }
}
