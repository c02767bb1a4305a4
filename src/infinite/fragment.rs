//! The formulas on which a finite game with enough objects agrees with the infinite one.

use crate::formula::{Ast, Binder, Form, Prefix};
use crate::gdl::{Keyword, Pattern};

/// Whether a formula has no knowledge or odds, and `A`, `E` or a coalition before each temporal
/// operator. A whole formula is read with `A` before it, which may move inwards to serve.
pub(crate) fn is_decidable(ast: &Ast) -> bool {
    match &ast.form {
        _ if is_step(ast) => true,
        Form::And(parts) => parts.iter().all(is_decidable),
        Form::Bound(Binder::Forall, _, inner) | Form::Prefix(Prefix::All, inner) => {
            is_decidable(inner)
        }
        Form::Or(parts) => {
            let mut others = parts.iter().filter(|own| !is_about_point(own));
            others.next().is_none_or(is_decidable) && others.next().is_none()
        }
        _ => is_about_point(ast),
    }
}

/// Whether it is one temporal operator, over operands that need no play.
fn is_step(ast: &Ast) -> bool {
    match &ast.form {
        Form::Until(..)
        | Form::Release(..)
        | Form::Prefix(Prefix::Next(_) | Prefix::Finally(_) | Prefix::Globally(_), _) => {
            ast.parts().into_iter().all(is_about_point)
        }
        Form::Atom(atom) => atom.relation().keyword() == Some(Keyword::Does),
        _ => false,
    }
}

fn is_about_point(ast: &Ast) -> bool {
    match &ast.form {
        Form::Atom(_) => !is_step(ast),
        // A term that is built of variables could gather ever more objects.
        Form::Recur(_, arguments) => (arguments.iter())
            .all(|own| matches!(own, Pattern::Variable(_)) || own.variables().is_empty()),
        Form::Prefix(
            Prefix::All | Prefix::Exists | Prefix::CanForce(_) | Prefix::CannotAvoid(_),
            inner,
        ) => is_step(inner) || is_about_point(inner),
        Form::Prefix(Prefix::Not, inner) => is_about_point(inner),
        Form::Prefix(..) | Form::Until(..) | Form::Release(..) => false,
        _ => ast.parts().into_iter().all(is_about_point),
    }
}
