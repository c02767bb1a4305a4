//! Names and terms.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::lexer::quote_if_needed;

/// A name that keeps its spelling but compares without regard to letter case.
#[derive(Clone)]
pub(crate) struct Name(Arc<Spelling>);

struct Spelling {
    written: Box<str>,
    folded: Box<str>,
    integer: Option<i64>,
}

impl Name {
    pub(crate) fn new(written: &str) -> Self {
        Self(Arc::new(Spelling {
            written: written.into(),
            folded: written.to_lowercase().into(),
            integer: written.parse().ok().filter(|_| !written.starts_with('+')),
        }))
    }

    /// The name as it is printed.
    pub(crate) fn as_str(&self) -> &str {
        &self.0.written
    }

    /// The name in lower case, as it is compared.
    pub(crate) fn folded(&self) -> &str {
        &self.0.folded
    }

    /// The value of a name that is a decimal integer.
    pub(crate) fn integer(&self) -> Option<i64> {
        self.0.integer
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.folded() == other.folded()
    }
}

impl Eq for Name {}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.folded().hash(state);
    }
}

/// Integers come first and in numeric order, so that lists read naturally.
impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let rank = |name: &Self| name.integer().map_or((1, 0), |value| (0, value));
        (rank(self), self.folded()).cmp(&(rank(other), other.folded()))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A term without variables: a role, move, fluent, percept, goal value or ground atom.
///
/// It prints in infix form, `mark(1,2)`, compares without regard to letter case, and is cheap
/// to clone.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    name: Name,
    args: Arc<[Term]>,
}

impl Term {
    pub(crate) fn new(name: Name, args: impl IntoIterator<Item = Term>) -> Self {
        let args = args.into_iter().collect();
        Self { name, args }
    }

    /// The term `name(args…)`, or a constant when there are no arguments.
    pub(crate) fn named(name: &str, args: impl IntoIterator<Item = Term>) -> Self {
        Self::new(Name::new(name), args)
    }

    pub(crate) fn name(&self) -> &Name {
        &self.name
    }

    pub(crate) fn args(&self) -> &[Term] {
        &self.args
    }

    /// Whether it is a goal value that the rules of GDL allow: an integer from 0 to 100.
    pub(crate) fn is_score(&self) -> bool {
        self.integer()
            .is_some_and(|value| (0..=100).contains(&value))
            && !self.name.folded().starts_with('-')
    }

    pub(crate) fn is_top_score(&self) -> bool {
        self.args.is_empty() && self.name.folded() == "100"
    }

    /// The value of a term that is a decimal integer.
    pub(crate) fn integer(&self) -> Option<i64> {
        self.name.integer().filter(|_| self.args.is_empty())
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_application(f, &self.name, &self.args)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl serde::Serialize for Term {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A term that may hold variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    /// A variable, named without its `?`.
    Variable(Name),
    /// A function applied to arguments, or a constant when there are none.
    Apply(Name, Vec<Pattern>),
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => write!(f, "?{name}"),
            Self::Apply(name, args) => write_application(f, name, args),
        }
    }
}

pub(super) fn write_application(
    f: &mut fmt::Formatter<'_>,
    name: &Name,
    args: &[impl fmt::Display],
) -> fmt::Result {
    // Quoted only where the term could not be read back.
    f.write_str(&quote_if_needed(name.as_str()))?;
    for (position, arg) in args.iter().enumerate() {
        write!(f, "{}{arg}", if position == 0 { '(' } else { ',' })?;
    }
    if args.is_empty() {
        Ok(())
    } else {
        f.write_str(")")
    }
}

impl Pattern {
    /// Every occurrence of a variable.
    pub(crate) fn variables(&self) -> Vec<&Name> {
        match self {
            Self::Variable(name) => vec![name],
            Self::Apply(_, args) => args.iter().flat_map(Self::variables).collect(),
        }
    }

    /// The pattern as a term, if it has no variable.
    pub(crate) fn to_term(&self) -> Option<Term> {
        self.instantiate(&[])
    }

    /// The term with the variables' latest values, if they all have one.
    pub(crate) fn instantiate(&self, bindings: &[(Name, Term)]) -> Option<Term> {
        match self {
            Self::Variable(name) => bindings
                .iter()
                .rfind(|(bound, _)| bound == name)
                .map(|(_, value)| value.clone()),
            Self::Apply(name, args) => {
                let args: Option<Vec<_>> =
                    args.iter().map(|arg| arg.instantiate(bindings)).collect();
                Some(Term::new(name.clone(), args?))
            }
        }
    }

    /// Whether the term is an instance, adding to `bindings` the values that make it so.
    pub(crate) fn matches(&self, term: &Term, bindings: &mut Vec<(Name, Term)>) -> bool {
        match self {
            Self::Variable(name) => match self.instantiate(bindings) {
                Some(value) => value == *term,
                None => {
                    bindings.push((name.clone(), term.clone()));
                    true
                }
            },
            Self::Apply(name, args) => {
                name == term.name()
                    && args.len() == term.args().len()
                    && args
                        .iter()
                        .zip(term.args())
                        .all(|(arg, part)| arg.matches(part, bindings))
            }
        }
    }
}

impl From<&Term> for Pattern {
    fn from(term: &Term) -> Self {
        Self::Apply(
            term.name.clone(),
            term.args.iter().map(Self::from).collect(),
        )
    }
}
