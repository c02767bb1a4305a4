//! Programs without variables, and their transition semantics.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::setup::Behaviour;
use crate::gdl::{Name, Pattern, Span, Term};
use crate::id::id_type;
use crate::limits::Stop;
use crate::logic::{Ast, FormulaId, Formulas, Instantiator, Program, Statement, Vocabulary};

id_type! {
    /// A ground program. Equal programs have equal ids.
    ProgramId
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Ground {
    Move(Term),
    Test(FormulaId),
    /// With no part, `nil`. No part is itself a sequence.
    Sequence(Vec<ProgramId>),
    Choice(Vec<ProgramId>),
    If(FormulaId, ProgramId, ProgramId),
    While(FormulaId, ProgramId),
    Repeat(ProgramId),
}

#[derive(Default)]
pub(super) struct Programs {
    programs: Vec<Ground>,
    ids: HashMap<Ground, ProgramId>,
    pub(super) tests: BTreeSet<FormulaId>,
    /// Where each role's moves are first written.
    pub(super) places: HashMap<(usize, Term), Span>,
}

impl Programs {
    fn add(&mut self, program: Ground) -> ProgramId {
        *self.ids.entry(program).or_insert_with_key(|program| {
            self.programs.push(program.clone());
            ProgramId::new(self.programs.len() - 1)
        })
    }

    fn sequence(&mut self, parts: impl IntoIterator<Item = ProgramId>) -> ProgramId {
        let flatten = |part: ProgramId| {
            if let Ground::Sequence(inner) = &self.programs[part.index()] {
                inner.clone()
            } else {
                vec![part]
            }
        };
        let parts: Vec<_> = parts.into_iter().flat_map(flatten).collect();
        if let [only] = parts[..] {
            only
        } else {
            self.add(Ground::Sequence(parts))
        }
    }

    /// Whether a program may end here, given which tests hold.
    fn is_final(&self, id: ProgramId, holds: &impl Fn(FormulaId) -> bool) -> bool {
        match &self.programs[id.index()] {
            Ground::Move(_) => false,
            Ground::Test(test) => holds(*test),
            Ground::Sequence(parts) => parts.iter().all(|&part| self.is_final(part, holds)),
            Ground::Choice(parts) => parts.iter().any(|&part| self.is_final(part, holds)),
            Ground::If(test, yes, no) => {
                self.is_final(if holds(*test) { *yes } else { *no }, holds)
            }
            Ground::While(test, body) => !holds(*test) || self.is_final(*body, holds),
            Ground::Repeat(_) => true,
        }
    }

    /// The moves that a program can make here, each with what then remains of it.
    pub(super) fn steps(
        &mut self,
        id: ProgramId,
        holds: &impl Fn(FormulaId) -> bool,
    ) -> Vec<(Term, ProgramId)> {
        match self.programs[id.index()].clone() {
            Ground::Move(chosen) => vec![(chosen, self.sequence([]))],
            Ground::Test(_) => Vec::new(),
            Ground::While(test, _) if !holds(test) => Vec::new(),
            Ground::While(_, body) | Ground::Repeat(body) => self.steps_before(body, &[id], holds),
            Ground::If(test, yes, no) => self.steps(if holds(test) { yes } else { no }, holds),
            Ground::Choice(parts) => parts
                .into_iter()
                .flat_map(|part| self.steps(part, holds))
                .collect(),
            Ground::Sequence(parts) => {
                let reached = parts
                    .iter()
                    .position(|&part| !self.is_final(part, holds))
                    .map_or(parts.len(), |first| first + 1);
                (0..reached)
                    .flat_map(|at| self.steps_before(parts[at], &parts[at + 1..], holds))
                    .collect()
            }
        }
    }

    fn steps_before(
        &mut self,
        first: ProgramId,
        rest: &[ProgramId],
        holds: &impl Fn(FormulaId) -> bool,
    ) -> Vec<(Term, ProgramId)> {
        let steps = self.steps(first, holds).into_iter();
        steps
            .map(|(chosen, remains)| {
                (
                    chosen,
                    self.sequence([remains].into_iter().chain(rest.iter().copied())),
                )
            })
            .collect()
    }
}

/// Expands the picks of one role's program.
pub(super) struct Grounder<'a, 'i> {
    pub(super) programs: &'a mut Programs,
    pub(super) instantiator: &'a mut Instantiator<'i>,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) behaviour: &'a Behaviour,
    pub(super) role: &'a Term,
}

impl Grounder<'_, '_> {
    fn test(&mut self, test: &Ast) -> Result<FormulaId, Stop> {
        let formula = self
            .instantiator
            .instantiate(test, &self.behaviour.source)?;
        self.programs.tests.insert(formula);
        Ok(formula)
    }

    pub(super) fn ground(&mut self, program: &Program) -> Result<ProgramId, Stop> {
        self.instantiator.tick()?;
        let ground = match &program.statement {
            Statement::Move(pattern) => {
                let chosen = pattern
                    .instantiate(&self.instantiator.bindings)
                    .expect("every variable was resolved");
                self.programs
                    .places
                    .entry((self.behaviour.role.index(), chosen.clone()))
                    .or_insert(program.span);
                Ground::Move(chosen)
            }
            Statement::Test(test) => Ground::Test(self.test(test)?),
            Statement::Sequence(parts) => {
                let mut grounded = Vec::new();
                for part in parts {
                    grounded.push(self.ground(part)?);
                    // Nothing after a test that never holds can run.
                    if self.programs.programs[grounded[grounded.len() - 1].index()]
                        == Ground::Test(Formulas::FALSE)
                    {
                        break;
                    }
                }
                return Ok(self.programs.sequence(grounded));
            }
            Statement::Choice(parts) => Ground::Choice(
                parts
                    .iter()
                    .map(|part| self.ground(part))
                    .collect::<Result<_, _>>()?,
            ),
            Statement::If(test, yes, no) => {
                let no = if let Some(no) = no {
                    self.ground(no)?
                } else {
                    self.programs.sequence([])
                };
                Ground::If(self.test(test)?, self.ground(yes)?, no)
            }
            Statement::While(test, body) => Ground::While(self.test(test)?, self.ground(body)?),
            Statement::Repeat(body) => Ground::Repeat(self.ground(body)?),
            Statement::Pick(name, body) => {
                let mut options = BTreeSet::new();
                for value in self.values(name, body) {
                    self.instantiator.bindings.push((name.clone(), value));
                    options.insert(self.ground(body)?);
                    self.instantiator.bindings.pop();
                }
                Ground::Choice(Vec::from_iter(options))
            }
        };
        Ok(self.programs.add(ground))
    }

    /// A variable in a move ranges over the values that make it one of the role's moves. Any
    /// other ranges over all terms, of which those that make no atom true are alike.
    fn values(&self, variable: &Name, body: &Program) -> BTreeSet<Term> {
        let (mut moves, mut tests) = (Vec::new(), Vec::new());
        collect(body, &mut moves, &mut tests);
        let mut values = BTreeSet::new();
        moves.retain(|chosen| chosen.variables().contains(&variable));
        for &chosen in &moves {
            let does = Pattern::Apply(Name::new("does"), vec![self.role.into(), chosen.clone()]);
            self.vocabulary
                .add_values(variable, &does, &self.instantiator.bindings, &mut values);
        }
        if moves.is_empty() {
            let atoms = tests.iter().flat_map(|test| test.atoms());
            atoms.for_each(|(atom, _)| {
                self.vocabulary
                    .add_values(variable, atom, &self.instantiator.bindings, &mut values)
            });
            let others = if tests.iter().any(|test| test.compares(variable)) {
                usize::MAX
            } else {
                1
            };
            values.extend(
                self.vocabulary
                    .terms()
                    .difference(&values.clone())
                    .take(others)
                    .cloned(),
            );
        }
        values
    }
}

fn collect<'a>(program: &'a Program, moves: &mut Vec<&'a Pattern>, tests: &mut Vec<&'a Ast>) {
    let (test, parts): (_, Vec<&Program>) = match &program.statement {
        Statement::Move(chosen) => return moves.push(chosen),
        Statement::Test(test) => (Some(test), Vec::new()),
        Statement::Sequence(parts) | Statement::Choice(parts) => (None, parts.iter().collect()),
        Statement::If(test, yes, no) => (
            Some(test),
            [&**yes].into_iter().chain(no.as_deref()).collect(),
        ),
        Statement::While(test, body) => (Some(test), vec![body]),
        Statement::Pick(_, body) | Statement::Repeat(body) => (None, vec![body]),
    };
    tests.extend(test);
    parts
        .into_iter()
        .for_each(|part| collect(part, moves, tests));
}
