//! The premises without which a verdict holds for no good reason.

use crate::check::request::Check;
use crate::check::task::{Subject, Task};
use crate::formula::{Ast, Binder, Form, Prefix, Query};
use crate::gdl::Keyword;
use crate::source::Span;

/// A formula that says that a premise is never true, and the same in words.
pub(in crate::check) type Premise = (Query, String);

pub(in crate::check) fn premises(task: &Task) -> Vec<Premise> {
    match (task.check(), &task.subject) {
        (Some(Check::Goals | Check::KnowsTerminal | Check::KnowsGoal), _) => {
            vec![(
                Query::never(Keyword::Terminal.pattern([])),
                "no play ends".to_owned(),
            )]
        }
        (None, Subject::Formula(work)) => {
            let of_query = |query: &Query| {
                let premise = |(ast, span): (Ast, Span)| {
                    let words =
                        Vec::from_iter(query.source.text()[span.range()].split_whitespace());
                    (
                        Query {
                            ast,
                            ..query.clone()
                        },
                        format!("`{}` is never true", words.join(" ")),
                    )
                };
                Vec::from_iter(denials(&query.ast, false).into_iter().map(premise))
            };
            work.query().map(of_query).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// For each conjunct of the form `G (φ -> ψ)`, under any `A` and `forall`: the formula with `!φ`
/// for the implication, and where φ stands.
fn denials(ast: &Ast, is_under_g: bool) -> Vec<(Ast, Span)> {
    let around = |inner: &Ast, is_under_g: bool, wrap: &dyn Fn(Box<Ast>) -> Form| {
        let wrapped = |(own, span): (Ast, Span)| {
            (
                Ast {
                    form: wrap(own.into()),
                    span: ast.span,
                },
                span,
            )
        };
        denials(inner, is_under_g)
            .into_iter()
            .map(wrapped)
            .collect()
    };
    match &ast.form {
        Form::And(parts) => parts
            .iter()
            .flat_map(|part| denials(part, is_under_g))
            .collect(),
        Form::Prefix(prefix @ (Prefix::All | Prefix::Globally(None)), inner) => {
            let is_g = matches!(prefix, Prefix::Globally(_));
            around(inner, is_under_g || is_g, &|own| {
                Form::Prefix(prefix.clone(), own)
            })
        }
        Form::Bound(Binder::Forall, name, inner) => around(inner, is_under_g, &|own| {
            Form::Bound(Binder::Forall, name.clone(), own)
        }),
        _ => Vec::from_iter(
            ast.premise()
                .filter(|_| is_under_g)
                .map(|own| (own.clone().negated(), own.span)),
        ),
    }
}
