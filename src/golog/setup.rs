//! A game together with the programs that its roles follow.

use super::product::restrict;
use crate::epistemic::View;
use crate::error::Error;
use crate::explore::{Evaluation, Game, System};
use crate::gdl::{Code, Diagnostic, Relation, Source};
use crate::ground::RoleId;
use crate::limits::Budget;
use crate::logic::{Program, Resolver, Statement, parse_program};

/// A role's program, with its names checked.
#[derive(Clone)]
pub(super) struct Behaviour {
    pub(super) role: RoleId,
    pub(super) program: Program,
    pub(super) source: Source,
}

#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) game: Game,
    behaviours: Vec<Behaviour>,
    /// The game's own relations that the programs test.
    relations: Vec<Relation>,
}

impl Setup {
    pub(crate) fn new(game: Game) -> Self {
        Self {
            game,
            behaviours: Vec::new(),
            relations: Vec::new(),
        }
    }

    /// Makes a role follow the program in `source`.
    pub(crate) fn follow(&mut self, name: &str, source: &Source) -> Result<(), Diagnostic> {
        let refuse = |message: String| Diagnostic::about_file(Code::Program, message, source);
        let role = self.game.role_named(name).map_err(refuse)?;
        if self
            .behaviours
            .iter()
            .any(|behaviour| behaviour.role == role)
        {
            return Err(refuse(format!("{name} already has a program")));
        }
        let mut program = parse_program(source)?;
        let mut resolver = Resolver::new(&self.game, source, Code::Program);
        resolve(&mut program, &mut resolver)?;
        self.relations.append(&mut resolver.relations);
        self.behaviours.push(Behaviour {
            role,
            program,
            source: source.clone(),
        });
        Ok(())
    }

    /// The game as its roles play it. Programs need the game itself grounded and explored.
    pub(crate) fn system(
        &self,
        watched: &[Relation],
        evaluation: Evaluation,
        budget: &Budget,
    ) -> Result<System, Error> {
        if self.behaviours.is_empty() {
            return System::new(&self.game, watched, evaluation, budget);
        }
        let free = System::new(
            &self.game,
            &[watched, &self.relations].concat(),
            Evaluation::Grounded,
            budget,
        )?;
        restrict(&free, &self.behaviours, View::Spr, budget)
    }
}

fn resolve(program: &mut Program, resolver: &mut Resolver) -> Result<(), Diagnostic> {
    match &mut program.statement {
        Statement::Move(pattern) => resolver.check_bound(pattern, program.span),
        Statement::Test(test) => resolver.resolve(test),
        Statement::Sequence(parts) | Statement::Choice(parts) => parts
            .iter_mut()
            .try_for_each(|part| resolve(part, resolver)),
        Statement::Repeat(body) => resolve(body, resolver),
        Statement::While(test, body) => resolver
            .resolve(test)
            .and_then(|()| resolve(body, resolver)),
        Statement::If(test, yes, no) => {
            resolver.resolve(test)?;
            [yes]
                .into_iter()
                .chain(no)
                .try_for_each(|branch| resolve(branch, resolver))
        }
        Statement::Pick(name, body) => {
            resolver.bind(name, program.span)?;
            resolve(body, resolver)?;
            resolver.variables.pop();
            Ok(())
        }
    }
}
