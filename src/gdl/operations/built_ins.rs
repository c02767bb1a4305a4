//! Reduces the built-ins of Stanford's dialect to comparisons and three relations that are
//! computed: `evaluate`, `leq` and `same`.

use hashbrown::HashSet;

use super::arithmetic::is_function;
use crate::gdl::clause::{Clause, Condition};
use crate::gdl::findings::Findings;
use crate::gdl::name::Name;
use crate::gdl::rule::{Atom, Relation};
use crate::gdl::safety::Inputs;
use crate::gdl::term::Pattern;
use crate::gdl::token::{Lexeme, Token};
use crate::source::{Code, Diagnostic, Source, Span};

/// The built-ins of the course's interpreter that have no reading here.
const UNSUPPORTED: &str = "acos acosh append asin asinh atan atan2 atanh cbrt choose clz32 cos cosh \
    countofall delistify exp expm1 fround hypot if imul length listify log log10 log1p log2 matches \
    maximum mean median member midrange minimum newsymbol random range readstring readstringall \
    reverse revappend setofall sin sinh sqrt stddev stringappend stringify stringjoin stringmin \
    submatches sum symbolize symleq symless tan tanh timestamp variance";

const SUPPORTED: &str = "the built-ins are `same`, `distinct`, `mutex`, `leq`, `less`, and `evaluate` \
    of `plus`, `minus`, `times`, `quotient`, `remainder`, `min`, `max`, `abs`, `pow`, `sign`, `floor`, \
    `ceil`, `round` and `trunc`";

/// `mutex` becomes a comparison for each pair.
const LONGEST_MUTEX: usize = 64;

fn is_unsupported(name: &str) -> bool {
    (UNSUPPORTED.split_whitespace()).any(|known| known.eq_ignore_ascii_case(name))
}

fn refusal(name: &str, source: &Source, span: Span) -> Diagnostic {
    let message = format!("the built-in `{name}` is not supported");
    Diagnostic::error(Code::BuiltIn, message, source, span).with_hint(SUPPORTED)
}

/// An error for the first unsupported built-in that a statement applies.
pub(in crate::gdl) fn unsupported_built_in(
    lexemes: &[Lexeme],
    source: &Source,
) -> Option<Diagnostic> {
    lexemes.windows(2).find_map(|pair| {
        let name = &source.text()[pair[0].range()];
        (pair[1].token == Token::Open && is_unsupported(name))
            .then(|| refusal(name, source, pair[0].span))
    })
}

/// A relation of two arguments whose facts are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Computed {
    /// The second argument is the value of the first.
    Evaluate,
    Leq,
    /// The second argument is a copy of the first.
    Same,
}

impl Computed {
    const ALL: [Self; 3] = [Self::Evaluate, Self::Leq, Self::Same];

    fn text(self) -> &'static str {
        match self {
            Self::Evaluate => "evaluate",
            Self::Leq => "leq",
            Self::Same => "same",
        }
    }

    /// The relations have generated names, since a game may define its own `leq`.
    pub(super) fn of(name: &Name) -> Option<Self> {
        let is_own = |own: &Self| name.is_generated_as(own.text());
        Self::ALL.into_iter().find(is_own)
    }
}

/// The computed relations that a game uses.
#[derive(Default)]
pub(super) struct BuiltIns(Vec<Computed>);

impl BuiltIns {
    /// A relation that the game defines is never a built-in.
    pub(super) fn rewrite(
        &mut self,
        clause: &mut Clause,
        is_defined: &dyn Fn(&Relation) -> bool,
        findings: &mut Findings,
    ) {
        let mut bound = HashSet::new();
        (clause.body.iter()).for_each(|condition| note_bound(condition, &mut bound));
        let mut rewriter = Rewriter {
            used: &mut self.0,
            is_defined,
            bound,
            in_head: clause.head.variables().into_iter().cloned().collect(),
            findings,
        };
        (clause.body.iter_mut()).for_each(|condition| rewriter.condition(condition));
    }

    /// One true fact of each relation, so that none is ever undefined.
    pub(super) fn first_rows(&self, span: Span) -> Vec<Clause> {
        let row = |computed: &Computed| {
            let name = Name::generated(computed.text());
            let args = vec![Pattern::constant(Name::new("0")); 2];
            let (head, body) = (Atom { name, args, span }, Vec::new());
            Clause { head, body, span }
        };
        self.0.iter().map(row).collect()
    }

    pub(super) fn into_inputs(self) -> Inputs {
        let inputs = |computed: Computed| {
            let name = Name::generated(computed.text());
            let positions = if computed == Computed::Leq {
                vec![0, 1]
            } else {
                vec![0]
            };
            (Relation { name, arity: 2 }, positions)
        };
        Inputs(self.0.into_iter().map(inputs).collect())
    }
}

/// The variables that atoms other than tests may bind. It only guides the direction of `same`.
fn note_bound(condition: &Condition, bound: &mut HashSet<Name>) {
    match condition {
        Condition::Atom(atom) => match (atom.name.folded(), &atom.args[..]) {
            ("same" | "mutex" | "leq" | "less", _) => {}
            ("evaluate", [_, value]) => bound.extend(value.variables().into_iter().cloned()),
            _ => bound.extend(atom.variables().into_iter().cloned()),
        },
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().for_each(|part| note_bound(part, bound))
        }
        Condition::Distinct(..) | Condition::Not(..) => {}
    }
}

struct Rewriter<'a> {
    used: &'a mut Vec<Computed>,
    is_defined: &'a dyn Fn(&Relation) -> bool,
    bound: HashSet<Name>,
    in_head: HashSet<Name>,
    findings: &'a mut Findings,
}

impl Rewriter<'_> {
    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::Atom(atom) if !(self.is_defined)(&atom.relation()) => {
                if let Some(reading) = self.built_in(atom) {
                    *condition = reading;
                }
            }
            Condition::Not(inner, _) => match &**inner {
                Condition::Atom(atom)
                    if atom.name.folded() == "same"
                        && atom.args.len() == 2
                        && !(self.is_defined)(&atom.relation()) =>
                {
                    *condition = Condition::Distinct(atom.args[0].clone(), atom.args[1].clone());
                }
                _ => self.condition(inner),
            },
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter_mut().for_each(|part| self.condition(part))
            }
            Condition::Atom(_) | Condition::Distinct(..) => {}
        }
    }

    fn built_in(&mut self, atom: &Atom) -> Option<Condition> {
        let span = atom.span;
        let distinct = |a: &Pattern, b: &Pattern| Condition::Distinct(a.clone(), b.clone());
        Some(match (atom.name.folded(), &atom.args[..]) {
            ("true", []) => Condition::All(Vec::new()),
            ("false", []) => Condition::Any(Vec::new()),
            ("same", [a, b]) => self.same(a, b, span),
            ("mutex", terms) if (1..=LONGEST_MUTEX).contains(&terms.len()) => {
                let pairs = (0..terms.len())
                    .flat_map(|at| terms[..at].iter().map(move |other| (other, &terms[at])));
                Condition::All(pairs.map(|(a, b)| distinct(a, b)).collect())
            }
            ("leq", [a, b]) => self.computed(Computed::Leq, a, b, span),
            ("less", [a, b]) => Condition::All(vec![
                self.computed(Computed::Leq, a, b, span),
                distinct(a, b),
            ]),
            ("evaluate", [expression, value]) => self.evaluate(expression, value, span),
            // A function may also be written as a relation, with its value last.
            (name, [args @ .., value]) if is_function(name, args.len()) => self.evaluate(
                &Pattern::Apply(atom.name.clone(), args.to_vec()),
                value,
                span,
            ),
            (name, [_, ..]) if is_unsupported(name) || name == "mutex" => {
                self.refuse(&atom.name, span);
                return None;
            }
            _ => return None,
        })
    }

    fn refuse(&mut self, name: &Name, span: Span) {
        let error = refusal(name.as_str(), self.findings.source(), span);
        self.findings.add(error);
    }

    fn evaluate(&mut self, expression: &Pattern, value: &Pattern, span: Span) -> Condition {
        let mut unknown = None;
        expression.walk(&mut |part| {
            if let Pattern::Apply(name, args) = part
                && !args.is_empty()
                && !is_function(name.folded(), args.len())
            {
                unknown = unknown.or(Some(name));
            }
        });
        if let Some(name) = unknown {
            self.refuse(name, span);
        }
        self.computed(Computed::Evaluate, expression, value, span)
    }

    /// A comparison if both sides are bound, and otherwise a copy from the side that is.
    fn same(&mut self, a: &Pattern, b: &Pattern, span: Span) -> Condition {
        let rank = |side: &Pattern| {
            let names = side.variables();
            let is_bound = names.iter().all(|name| self.bound.contains(*name));
            let may_be_bound = names
                .iter()
                .all(|name| self.bound.contains(*name) || self.in_head.contains(*name));
            u8::from(is_bound) + u8::from(may_be_bound)
        };
        let (from, to) = match rank(a).cmp(&rank(b)) {
            std::cmp::Ordering::Equal => {
                return Condition::Not(Box::new(Condition::Distinct(a.clone(), b.clone())), span);
            }
            std::cmp::Ordering::Greater => (a, b),
            std::cmp::Ordering::Less => (b, a),
        };
        self.computed(Computed::Same, from, to, span)
    }

    fn computed(&mut self, computed: Computed, a: &Pattern, b: &Pattern, span: Span) -> Condition {
        if !self.used.contains(&computed) {
            self.used.push(computed);
        }
        Condition::Atom(Atom {
            name: Name::generated(computed.text()),
            args: vec![a.clone(), b.clone()],
            span,
        })
    }
}
