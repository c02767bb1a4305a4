//! Expands the picks of a program.

use std::collections::BTreeSet;

use super::ground::{Ground, ProgramId, Programs};
use crate::formula::{Ast, Construct, FormulaId, Formulas, Instantiator, Program, Vocabulary};
use crate::gdl::{Name, Pattern, RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::source::Source;

/// A role's program, with its names checked.
#[derive(Clone)]
pub(crate) struct Behaviour {
    pub(crate) role: RoleId,
    pub(crate) program: Program,
    pub(crate) source: Source,
}

/// Expands the picks of one role's program.
pub(super) struct Grounder<'a, 'i> {
    pub(super) programs: &'a mut Programs,
    pub(super) instantiator: &'a mut Instantiator<'i>,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) behaviour: &'a Behaviour,
    pub(super) role: &'a Term,
    pub(super) budget: &'a Budget,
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
        let ground = match &program.construct {
            Construct::Move(pattern) => {
                let chosen = pattern
                    .instantiate(&self.instantiator.bindings)
                    .expect("every variable was resolved");
                let does = Term::named("does", [self.role.clone(), chosen.clone()]);
                if !pattern.variables().is_empty() && !self.vocabulary.is_possible(&does) {
                    return Ok(self.programs.add(Ground::Impossible));
                }
                self.programs
                    .places
                    .entry((self.behaviour.role.index(), chosen.clone()))
                    .or_insert(program.span);
                Ground::Move(chosen)
            }
            Construct::Test(test) => Ground::Test(self.test(test)?),
            Construct::Sequence(parts) => {
                let mut grounded = Vec::new();
                for part in parts {
                    grounded.push(self.ground(part)?);
                    // Nothing after these can run.
                    let last = &self.programs.programs[grounded[grounded.len() - 1].index()];
                    if matches!(last, Ground::Test(Formulas::FALSE) | Ground::Impossible) {
                        break;
                    }
                }
                return Ok(self.programs.sequence(grounded));
            }
            Construct::Choice(parts) => Ground::Choice(
                parts
                    .iter()
                    .map(|part| self.ground(part))
                    .collect::<Result<_, _>>()?,
            ),
            Construct::If(test, yes, no) => {
                let no = if let Some(no) = no {
                    self.ground(no)?
                } else {
                    self.programs.sequence([])
                };
                Ground::If(self.test(test)?, self.ground(yes)?, no)
            }
            Construct::While(test, body) => Ground::While(self.test(test)?, self.ground(body)?),
            Construct::Repeat(body) => Ground::Repeat(self.ground(body)?),
            Construct::Pick(name, body) => {
                let mut options = BTreeSet::new();
                for value in self.values(name, body)? {
                    self.instantiator.bindings.push((name.clone(), value));
                    options.insert(self.ground(body)?);
                    self.instantiator.bindings.pop();
                }
                Ground::Choice(Vec::from_iter(options))
            }
        };
        Ok(self.programs.add(ground))
    }

    /// The values of a picked variable that can matter. It ranges as a quantifier's does.
    ///
    /// Under every other value the moves with the variable are impossible and the atoms with it
    /// false, so one of them stands for all, unless the variable is compared.
    fn values(&mut self, variable: &Name, body: &Program) -> Result<BTreeSet<Term>, Stop> {
        let (moves, tests) = body.leaves();
        if let Some(roles) = self.instantiator.roles_for(variable, &tests) {
            return Ok(BTreeSet::from_iter(roles));
        }
        let does = |chosen: &Pattern| {
            Pattern::Apply(Name::new("does"), vec![self.role.into(), chosen.clone()])
        };
        let made: Vec<_> = moves.into_iter().map(does).collect();
        let mut values = self.instantiator.values_in(variable, &made)?;
        if Reach::without(variable, body) == Reach::NOTHING {
            return Ok(values);
        }

        let atoms = tests
            .iter()
            .flat_map(|test| test.atoms())
            .map(|(atom, _)| atom);
        values.append(&mut self.instantiator.values_in(variable, atoms)?);
        if tests.iter().any(|test| test.singles_out(variable)) {
            values.extend(self.vocabulary.terms(self.budget)?.iter().cloned());
        } else {
            values.extend(self.vocabulary.term_outside(&values, self.budget)?.cloned());
        }
        Ok(values)
    }
}

/// What a program might do at once, whatever its tests say.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Reach {
    may_move: bool,
    may_end: bool,
}

impl Reach {
    const NOTHING: Self = Self {
        may_move: false,
        may_end: false,
    };
    const END: Self = Self {
        may_move: false,
        may_end: true,
    };

    /// When every move with the variable is impossible.
    fn without(variable: &Name, program: &Program) -> Self {
        let of = |part: &Program| Self::without(variable, part);
        match &program.construct {
            Construct::Move(chosen) => Self {
                may_move: !chosen.variables().contains(&variable),
                may_end: false,
            },
            Construct::Test(_) => Self::END,
            Construct::Sequence(parts) => parts.iter().map(of).fold(Self::END, Self::then),
            Construct::Choice(parts) => parts.iter().map(of).fold(Self::NOTHING, Self::or),
            Construct::If(_, yes, no) => of(yes).or(no.as_deref().map_or(Self::END, of)),
            Construct::While(_, body) | Construct::Repeat(body) => of(body).or(Self::END),
            Construct::Pick(_, body) => of(body),
        }
    }

    fn then(self, next: Self) -> Self {
        Self {
            may_move: self.may_move || self.may_end && next.may_move,
            may_end: self.may_end && next.may_end,
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            may_move: self.may_move || other.may_move,
            may_end: self.may_end || other.may_end,
        }
    }
}
