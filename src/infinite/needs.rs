//! How many objects a formula or a program keeps hold of.

use crate::formula::{Ast, Binder, Construct, Form, Prefix, Program};
use crate::gdl::{Keyword, Name, Pattern, Widths};

pub(crate) struct Needs<'a> {
    pub(super) widths: &'a Widths,
    /// No term of a true atom holds more objects.
    pub(super) most: usize,
}

/// Which quantifiers could be moved from a place in a formula to its front.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passing {
    /// Both kinds, since it is read in the initial state.
    Both,
    Only(Binder),
    Neither,
}

impl Passing {
    /// After an operator that only one kind passes.
    fn through(self, binder: Binder) -> Self {
        match self {
            Self::Both => Self::Only(binder),
            Self::Only(own) if own == binder => self,
            _ => Self::Neither,
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Only(Binder::Forall) => Self::Only(Binder::Exists),
            Self::Only(Binder::Exists) => Self::Only(Binder::Forall),
            _ => self,
        }
    }
}

impl Needs<'_> {
    /// The objects in a value of a variable. One that makes no atom true is as good as a constant.
    fn of_variable(&self, variable: &Name, moves: &[&Pattern], tests: &[&Ast]) -> usize {
        if tests.iter().any(|test| test.singles_out(variable)) {
            return self.widths.widest().min(self.most);
        }
        let does = Keyword::Does.relation();
        let in_atom = |atom: &Pattern| match (atom.relation().name.folded(), atom.args()) {
            ("did", args @ [_, _]) => self.widths.in_atom(variable, &does, args),
            (_, args) => self.widths.in_atom(variable, &atom.relation(), args),
        };
        let made = moves
            .iter()
            .map(|&own| Keyword::Does.pattern([Pattern::blank(), own.clone()]));
        let tested = tests.iter().flat_map(|test| test.atoms());
        let widths = (made.map(|own| in_atom(&own))).chain(tested.map(|(own, _)| in_atom(own)));
        widths.max().unwrap_or(0).min(self.most)
    }

    /// The most that the variables in scope hold at one place in a formula.
    pub(crate) fn of_formula(&self, ast: &Ast) -> usize {
        let inner = ast.parts().into_iter().map(|own| self.of_formula(own));
        let own = match &ast.form {
            Form::Bound(_, variable, body) => self.of_variable(variable, &[], &[body]),
            _ => 0,
        };
        own + inner.max().unwrap_or(0)
    }

    /// The same for a program, with its tests.
    pub(super) fn of_program(&self, program: &Program) -> usize {
        let (test, parts) = program.parts();
        let inner = parts.into_iter().map(|own| self.of_program(own));
        let own = match &program.construct {
            Construct::Pick(variable, body) => {
                let (moves, tests) = body.leaves();
                self.of_variable(variable, &moves, &tests)
            }
            _ => 0,
        };
        own + inner
            .chain(test.map(|own| self.of_formula(own)))
            .max()
            .unwrap_or(0)
    }

    /// How many objects must keep their names if states are merged, or None if they may not be.
    ///
    /// A [local](Ast::is_local) quantifier says the same of a state however its objects are named.
    /// Any other follows an object from round to round. If it could stand at the front of the
    /// formula, where no object is in use yet, then a few objects can stand for all.
    pub(crate) fn pinned(&self, ast: &Ast) -> Option<usize> {
        self.pinned_within(ast, Passing::Both)
    }

    fn pinned_within(&self, ast: &Ast, passing: Passing) -> Option<usize> {
        use Binder::{Exists, Forall};
        let inside = match (&ast.form, passing) {
            _ if ast.is_local() => return Some(0),
            (Form::Bound(binder, variable, body), _) => {
                let passes = [Passing::Both, Passing::Only(*binder)].contains(&passing);
                let own = self.of_variable(variable, &[], &[body]);
                let inside = if passes { passing } else { Passing::Neither };
                return (passes || own == 0).then_some(own + self.pinned_within(body, inside)?);
            }
            (Form::And(_) | Form::Or(_), _) | (Form::Iff(..), Passing::Both) => passing,
            (Form::Prefix(Prefix::Not, _), _) => passing.negated(),
            (Form::Prefix(Prefix::All | Prefix::Globally(_), _), _)
            | (Form::Prefix(Prefix::Next(_), _), Passing::Both) => passing.through(Forall),
            (Form::Prefix(Prefix::Exists, _), _) => passing.through(Exists),
            (Form::Prefix(Prefix::Next(_), _), _)
            | (Form::Prefix(Prefix::Finally(_), _), Passing::Only(Exists)) => passing,
            _ => Passing::Neither,
        };
        // `forall` can be shared by the parts of a conjunction, but not by those of a disjunction.
        let is_shared = !matches!(
            (&ast.form, passing),
            (Form::Or(_), Passing::Only(Forall)) | (Form::And(_), Passing::Only(Exists))
        );
        ast.parts().into_iter().try_fold(0, |all: usize, part| {
            let own = self.pinned_within(part, inside)?;
            Some(if is_shared { all.max(own) } else { all + own })
        })
    }
}
