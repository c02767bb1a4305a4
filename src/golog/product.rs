//! The game that remains when roles follow programs, as a machine that reads a table.

use std::sync::Arc;

use bitvec::vec::BitVec;
use hashbrown::HashMap;

use super::ground::{ProgramId, Programs};
use super::grounder::{Behaviour, Grounder};
use crate::collections::{Jagged, SliceTable};
use crate::epistemic::{Move, PointId, Points, TruthId};
use crate::error::Error;
use crate::explore::{Detail, Explorer, StateGraph, StateId, StepId};
use crate::formula::{FormulaId, Instantiator, Vocabulary};
use crate::game::{System, View};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Ceiling, Stop};
use crate::logic::Evaluator;
use crate::machine::{Attempts, Label, Machine, Positions, Status, Worker, number_of};
use crate::source::{Code, Diagnostic};

/// Tests are evaluated in the free game, so no role's knowledge rests on another's program.
pub(crate) fn restrict(
    free: &System,
    behaviours: &[Behaviour],
    view: View,
    budget: &Budget,
) -> Result<System, Error> {
    let vocabulary = Vocabulary::new(free).ok_or(Stop::Ungrounded)?;
    let mut instantiator = Instantiator::new(free.game(), Some(&vocabulary), view, budget);
    let mut programs = Programs::default();
    let mut start = vec![Points::ROOT.index()];
    for behaviour in behaviours {
        let role = free.game().role(behaviour.role);
        let mut grounder = Grounder {
            programs: &mut programs,
            instantiator: &mut instantiator,
            vocabulary: &vocabulary,
            behaviour,
            role,
            budget,
        };
        start.push(grounder.ground(&behaviour.program)?.index());
    }
    let mut explorer = Explorer::new(free, Detail::Full);
    explorer.explore_to(None, budget)?;
    let points = Points::new(explorer.graph(), explorer.graph().rounds_covered(), budget)?;
    let mut evaluator = Evaluator::new(points, &instantiator.formulas, view).in_last_stage();
    let truths: HashMap<FormulaId, TruthId> = programs
        .tests
        .iter()
        .map(|&test| Ok((test, evaluator.truth(test)?)))
        .collect::<Result<_, Error>>()?;
    if evaluator.points.is_cut() {
        return Err(Stop::from(Ceiling::EndlessKnowledge).into());
    }
    // A test that is neither true nor false would be taken as false.
    if (truths.values()).any(|&truth| evaluator.points.truth(truth).has_gaps()) {
        return Err(Stop::Undecided.into());
    }
    let mut builder = Builder {
        points: &evaluator.points,
        truths,
        programs,
        behaviours,
        nodes: SliceTable::default(),
        parents: Vec::new(),
        table: Table::default(),
    };
    builder.nodes.insert(&start);
    while builder.table.states.len() < builder.nodes.len() {
        budget.check()?;
        builder.expand()?;
    }
    let table = builder.table;
    Ok(free.with_programs(Arc::new(Restricted { explorer, table })))
}

/// By node: a state of the free game, each role's allowed moves, and where the joint moves lead.
#[derive(Default)]
struct Table {
    states: Vec<StateId>,
    legal: Jagged<Label>,
    edges: Jagged<(StepId, usize)>,
}

struct Builder<'a> {
    points: &'a Points<'a>,
    truths: HashMap<FormulaId, TruthId>,
    programs: Programs,
    behaviours: &'a [Behaviour],
    /// A point, then what remains of each program.
    nodes: SliceTable<usize>,
    parents: Vec<(usize, StepId)>,
    table: Table,
}

impl Builder<'_> {
    fn expand(&mut self) -> Result<(), Diagnostic> {
        let (graph, number) = (self.points.graph, self.table.states.len());
        let (labels, node) = (graph.labels(), self.nodes[number].to_vec());
        let point = PointId::new(node[0]);
        let legal = |role| labels.list(labels.legal(graph.profile(self.points.state(point)), role));
        let allowed = self
            .behaviours
            .iter()
            .zip(&node[1..])
            .map(|(behaviour, &program)| {
                self.allowed(
                    behaviour,
                    ProgramId::new(program),
                    point,
                    legal(behaviour.role),
                )
            });
        let allowed = allowed.collect::<Result<Vec<_>, _>>()?;
        for role in graph.system().game().role_ids() {
            let own = self
                .behaviours
                .iter()
                .position(|behaviour| behaviour.role == role)
                .map(|own| &allowed[own]);
            self.table.legal.push(
                legal(role)
                    .iter()
                    .copied()
                    .filter(|label| own.is_none_or(|own| own.contains_key(label))),
            );
        }
        for arrow in self.points.arrows(point) {
            let Move::Step(step) = arrow.made else {
                continue;
            };
            let remains = self
                .behaviours
                .iter()
                .zip(&allowed)
                .map(|(behaviour, own)| {
                    own.get(&labels.chosen(step, behaviour.role))
                        .map(|rest| rest.index())
                });
            if let Some(next) = [Some(arrow.target.index())]
                .into_iter()
                .chain(remains)
                .collect::<Option<Vec<_>>>()
            {
                let (target, is_new) = self.nodes.insert(&next);
                self.parents.extend(is_new.then_some((number, step)));
                self.table.edges.push_item((step, target));
            }
        }
        self.table.edges.close();
        self.table.states.push(self.points.state(point));
        Ok(())
    }

    /// The moves that a program allows at the node being expanded, with what remains after each.
    fn allowed(
        &mut self,
        behaviour: &Behaviour,
        program: ProgramId,
        point: PointId,
        legal: &[Label],
    ) -> Result<HashMap<Label, ProgramId>, Diagnostic> {
        let graph = self.points.graph;
        let is_over = graph.status(self.points.state(point)) == Status::Terminal;
        let holds = |test| self.points.truth(self.truths[&test]).must[point.index()];
        let mut allowed = HashMap::new();
        for (chosen, remains) in self.programs.options(program, &holds) {
            let label = graph.system().machine().label(&chosen);
            let fault = match label.filter(|own| legal.contains(own)) {
                Some(own) if *allowed.entry(own).or_insert(remains) == remains => continue,
                _ if is_over => continue,
                Some(_) => format!(
                    "the program is not move-determined: it can go on in two ways after {chosen}"
                ),
                None => format!("the program allows {chosen}, which the game does not"),
            };
            let back = std::iter::successors(self.table.states.len().checked_sub(1), |&earlier| {
                self.parents[earlier].0.checked_sub(1)
            });
            let mut steps: Vec<_> = back.map(|node| self.parents[node].1).collect();
            steps.reverse();
            let trace = graph.trace_of_steps(steps);
            let span = self.programs.places[&(behaviour.role.index(), chosen)];
            return Err(Diagnostic::error(
                Code::Program,
                format!("at round {}, {fault}", trace.round()),
                &behaviour.source,
                span,
            )
            .with_hint(format!("the trace is {}", serde_json::json!(trace))));
        }
        Ok(allowed)
    }
}

/// A packed state is the number of a node, and a row of percepts that of a step.
struct Restricted {
    explorer: Explorer,
    table: Table,
}

impl Restricted {
    fn graph(&self) -> &StateGraph {
        self.explorer.graph()
    }

    fn free(&self) -> &dyn Machine {
        self.graph().system().machine()
    }

    fn unpack(&self, nodes: &[u64]) -> Vec<u64> {
        nodes
            .iter()
            .flat_map(|&node| self.graph().packed(self.table.states[node as usize]))
            .copied()
            .collect()
    }
}

impl Machine for Restricted {
    fn roles(&self) -> &[Term] {
        self.free().roles()
    }

    fn width(&self) -> usize {
        1
    }

    fn percept_width(&self) -> usize {
        1
    }

    fn batch(&self) -> usize {
        1024
    }

    fn initial(&self) -> Vec<u64> {
        vec![0]
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        self.free().fluents(&self.unpack(state))
    }

    fn all_fluents(&self, state: &[u64]) -> Vec<Term> {
        self.free().all_fluents(&self.unpack(state))
    }

    fn alternatives(&self, state: &[u64], player: Option<RoleId>) -> Vec<Vec<Term>> {
        self.free().alternatives(&self.unpack(state), player)
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        self.graph().percepts(StepId::new(row[0] as usize), role)
    }

    fn term(&self, label: Label) -> Term {
        self.free().term(label)
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.free().label(term)
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        self.free().holds(atom, &self.unpack(states), budget)
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(self)
    }
}

impl Worker for Arc<Restricted> {
    fn describe(
        &mut self,
        nodes: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        let (graph, roles) = (self.graph(), self.roles().len());
        positions.reset(roles);
        for node in nodes.iter().map(|&node| node as usize) {
            let (labels, state) = (graph.labels(), self.table.states[node]);
            (0..roles).for_each(|role| {
                positions.lists.push(
                    labels
                        .list(labels.goals(graph.profile(state), RoleId::new(role)))
                        .iter()
                        .copied(),
                )
            });
            (0..roles).for_each(|role| {
                positions
                    .lists
                    .push(self.table.legal[node * roles + role].iter().copied())
            });
            positions.close_state(graph.status(state) == Status::Terminal);
        }
        Ok(budget.check()?)
    }

    fn advance(
        &mut self,
        nodes: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        mut percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let roles = self.roles().len();
        for (attempt, successor) in successors.iter_mut().enumerate() {
            let node = nodes[attempts.sources[attempt] as usize] as usize;
            let legal = (0..roles).map(|role| &self.table.legal[node * roles + role]);
            let number = number_of(attempts.joint_move(attempt).zip(legal));
            let (step, target) = self.table.edges[node][number];
            *successor = target as u64;
            percepts
                .iter_mut()
                .for_each(|rows| rows[attempt] = step.index() as u64);
        }
        Ok(budget.check()?)
    }
}
