//! Plans: a body cut into stages, each of which projects away the variables it finishes.

use super::clause::{Clause, Condition, Kind, Test};
use super::order::{Estimate, Problem, Shape};
use super::projection::{Projection, ProjectionId};
use super::store::Variable;
use crate::limits::{Stop, Ticker};

/// Bounds the recursion of a join.
const MOST_SCANS_IN_A_STAGE: usize = 16;

/// Which of a projection's rows a step reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rows {
    All,
    /// Those added since the clause was last evaluated.
    New,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Binds variables from each row whose indexed columns equal `key`.
    Scan {
        projection: ProjectionId,
        rows: Rows,
        index: usize,
        key: Vec<Variable>,
        binds: Vec<(usize, Variable)>,
    },
    Holds {
        projection: ProjectionId,
        rows: Rows,
        key: Vec<Variable>,
    },
    Lacks {
        projection: ProjectionId,
        key: Vec<Variable>,
    },
    Test {
        test: Test,
        size: usize,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Work {
    Join(Vec<Step>),
    Union(Vec<Plan>),
}

/// Work that turns one table of bindings into another, with `keeps` as its columns.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub(super) work: Work,
    pub(super) keeps: Vec<Variable>,
}

impl Stage {
    /// The position of the first scan from which on no scan binds a kept variable, or the end.
    pub(super) fn first_witness_scan(&self, steps: &[Step]) -> usize {
        let mut first = steps.len();
        for (position, step) in steps.iter().enumerate().rev() {
            if let Step::Scan { binds, .. } = step {
                if binds.iter().any(|(_, own)| self.keeps.contains(own)) {
                    break;
                }
                first = position;
            }
        }
        first
    }
}

/// One or more stages.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) stages: Vec<Stage>,
}

/// A body atom that is read only for its new rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Delta {
    /// Its position in the body.
    pub(super) position: usize,
    pub(super) first_row: usize,
}

/// What a plan must take into account beyond the sizes of the projections.
#[derive(Clone, Copy, Debug)]
pub(super) enum Opening {
    Free,
    /// The first condition is a guard. Its columns are far from independent, which would mislead
    /// the estimates, so it stays first.
    Guard,
    Delta(Delta),
}

impl Plan {
    pub(super) fn new(
        clause: &Clause,
        opening: Opening,
        projections: &mut [Projection],
        ticker: &mut Ticker,
    ) -> Result<Self, Stop> {
        let start = Estimate {
            rows: 1.0,
            values: vec![0.0; clause.variable_count],
        };
        Self::for_conjunction(
            &clause.body,
            opening,
            start,
            &[],
            &clause.head_variables,
            projections,
            ticker,
        )
    }

    fn for_conjunction(
        conditions: &[Condition],
        opening: Opening,
        mut estimate: Estimate,
        inputs: &[Variable],
        outputs: &[Variable],
        projections: &mut [Projection],
        ticker: &mut Ticker,
    ) -> Result<Self, Stop> {
        ticker.tick(64 + estimate.values.len())?;
        let delta = if let Opening::Delta(delta) = opening {
            Some(delta)
        } else {
            None
        };
        let mut shapes = Vec::new();
        for condition in conditions {
            ticker.tick(256)?;
            shapes.push(Shape::of(condition, projections));
        }
        if let Some(Delta {
            position,
            first_row,
        }) = delta
            && let Some(shape) = &mut shapes[position]
        {
            shape.rows -= first_row as f64;
        }
        let problem = Problem {
            conditions,
            shapes: &shapes,
            is_guarded: matches!(opening, Opening::Guard),
            outputs,
        };
        let mut cutter = Cutter {
            uses: problem.uses(estimate.values.len()),
            live: inputs.to_vec(),
            stages: Vec::new(),
            steps: Vec::new(),
            scans: 0,
        };
        for position in problem.best_order(&estimate, ticker)? {
            let is_delta = delta.is_some_and(|delta| delta.position == position);
            let rows = if is_delta { Rows::New } else { Rows::All };
            cutter.add(&conditions[position], rows, &estimate, projections, ticker)?;
            if let Some(shape) = &shapes[position] {
                estimate.join(&conditions[position].variables, shape);
            }
        }
        Ok(cutter.finish(outputs))
    }

    /// Brings the indexes that the plan reads up to date.
    pub(super) fn update_indexes(
        &self,
        projections: &mut [Projection],
        ticker: &mut Ticker,
    ) -> Result<(), Stop> {
        for stage in &self.stages {
            match &stage.work {
                Work::Union(plans) => plans
                    .iter()
                    .try_for_each(|plan| plan.update_indexes(projections, ticker))?,
                Work::Join(steps) => {
                    for step in steps {
                        if let Step::Scan {
                            projection, index, ..
                        } = step
                        {
                            projections[projection.index()].update_index(*index, ticker)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// Cuts conditions, given in order, into stages.
struct Cutter {
    /// For each variable, how many later conditions and outputs use it.
    uses: Vec<u32>,
    /// The variables bound and not yet projected away.
    live: Vec<Variable>,
    stages: Vec<Stage>,
    steps: Vec<Step>,
    scans: usize,
}

impl Cutter {
    fn add(
        &mut self,
        condition: &Condition,
        rows: Rows,
        estimate: &Estimate,
        projections: &mut [Projection],
        ticker: &mut Ticker,
    ) -> Result<(), Stop> {
        ticker.tick(64 + self.live.len())?;
        let variables = &condition.variables;
        let is_bound = |variable: &Variable| estimate.binds(&[*variable]);
        let unbound = || {
            variables
                .iter()
                .copied()
                .filter(|variable| !is_bound(variable))
        };
        let step = match condition.kind {
            Kind::Test(ref test) => Step::Test {
                test: test.clone(),
                size: test.size(),
            },
            Kind::Lacks(projection) => Step::Lacks {
                projection,
                key: variables.clone(),
            },
            Kind::Holds(projection) if estimate.binds(variables) => Step::Holds {
                projection,
                rows,
                key: variables.clone(),
            },
            Kind::Holds(projection) => {
                let has_finished = self
                    .live
                    .iter()
                    .any(|variable| self.uses[variable.index()] == 0);
                if has_finished || self.scans == MOST_SCANS_IN_A_STAGE {
                    self.cut();
                }
                self.scans += 1;
                self.live.extend(unbound());
                let (keyed, binds): (Vec<_>, _) = variables
                    .iter()
                    .copied()
                    .enumerate()
                    .partition(|(_, variable)| is_bound(variable));
                let (columns, key) = keyed.into_iter().unzip();
                let index = projections[projection.index()].index_on(columns);
                Step::Scan {
                    projection,
                    rows,
                    index,
                    key,
                    binds,
                }
            }
            Kind::Any(ref branches) => {
                if !self.steps.is_empty() {
                    self.cut();
                }
                let inputs = self.live.clone();
                self.live.extend(unbound());
                self.finish_with(variables);
                let keeps = self.project();
                let plan = |branch: &Vec<_>| {
                    Plan::for_conjunction(
                        branch,
                        Opening::Free,
                        estimate.clone(),
                        &inputs,
                        &keeps,
                        projections,
                        ticker,
                    )
                };
                let work = Work::Union(branches.iter().map(plan).collect::<Result<_, _>>()?);
                self.stages.push(Stage { work, keeps });
                return Ok(());
            }
        };
        self.finish_with(variables);
        self.steps.push(step);
        Ok(())
    }

    fn finish_with(&mut self, variables: &[Variable]) {
        variables
            .iter()
            .for_each(|variable| self.uses[variable.index()] -= 1);
    }

    fn project(&mut self) -> Vec<Variable> {
        self.live.retain(|variable| self.uses[variable.index()] > 0);
        self.live.clone()
    }

    fn cut(&mut self) {
        let stage = Stage {
            keeps: self.project(),
            work: Work::Join(std::mem::take(&mut self.steps)),
        };
        self.stages.push(stage);
        self.scans = 0;
    }

    fn finish(mut self, outputs: &[Variable]) -> Plan {
        if !self.steps.is_empty() || self.stages.is_empty() {
            self.cut();
        }
        // The branches of a union must agree on the order of their columns.
        let mut plan = Plan {
            stages: self.stages,
        };
        plan.order_columns(outputs);
        plan
    }
}

impl Plan {
    fn order_columns(&mut self, outputs: &[Variable]) {
        let last = self.stages.last_mut().expect("a plan has a stage");
        last.keeps = outputs.to_vec();
        if let Work::Union(plans) = &mut last.work {
            plans
                .iter_mut()
                .for_each(|plan| plan.order_columns(outputs));
        }
    }
}
