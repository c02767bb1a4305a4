//! Terms, with and without variables.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::name::Name;
use super::words::quote_if_needed;

/// A term without variables: a role, move, fluent, percept, goal value or ground atom.
///
/// It prints in infix form, `mark(1,2)`, compares without regard to letter case, and is cheap
/// to clone.
///
/// ```
/// let term: epigame::Term = "(mark 1 2)".parse()?;
/// assert_eq!(term.to_string(), "mark(1,2)");
/// assert_eq!((term.functor(), term.args()[1].integer()), ("mark", Some(2)));
/// # Ok::<(), epigame::Diagnostics>(())
/// ```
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

    /// The name of the function, or of the constant, as it is spelled in the rules.
    pub fn functor(&self) -> &str {
        self.name.as_str()
    }

    /// The arguments of the function. A constant has none.
    pub fn args(&self) -> &[Term] {
        &self.args
    }

    /// Whether it is a goal value that the rules of GDL allow: an integer from 0 to 100.
    pub(crate) fn is_score(&self) -> bool {
        self.integer()
            .is_some_and(|value| (0..=100).contains(&value))
            && !self.name.folded().starts_with('-')
    }

    /// The score that some goal values give, if they are just one proper value.
    pub(crate) fn sole_score(values: &[Self]) -> Option<u8> {
        match values {
            [value] if value.is_score() => value.integer()?.try_into().ok(),
            _ => None,
        }
    }

    /// The same term, without leading zeros if it is an integer.
    pub(crate) fn unpadded(&self) -> Self {
        let name = self.name.unpadded().filter(|_| self.args.is_empty());
        name.map_or_else(|| self.clone(), |name| Self::new(name, []))
    }

    /// How two decimal integers of any length compare.
    pub(crate) fn compare_integers(&self, other: &Self) -> Option<std::cmp::Ordering> {
        let [(is_negative, own), (other_is_negative, others)] = [self.decimal()?, other.decimal()?];
        let by_size = (own.len(), own).cmp(&(others.len(), others));
        let by_sign = other_is_negative.cmp(&is_negative);
        Some(by_sign.then(if is_negative {
            by_size.reverse()
        } else {
            by_size
        }))
    }

    /// Whether an integer is below zero, and its digits without leading zeros.
    fn decimal(&self) -> Option<(bool, &str)> {
        let text = self.name.as_str();
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_integer = self.args.is_empty()
            && !digits.is_empty()
            && digits.bytes().all(|digit| digit.is_ascii_digit());
        let significant = digits.trim_start_matches('0');
        is_integer.then_some((text != digits && !significant.is_empty(), significant))
    }

    pub(crate) fn is_top_score(&self) -> bool {
        self.args.is_empty() && self.name.folded() == "100"
    }

    /// The value of a term that is a decimal integer.
    pub fn integer(&self) -> Option<i64> {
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
            Self::Variable(name) => write!(f, "?{}", name.label()),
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
        let mut found = Vec::new();
        self.collect_variables(&mut found);
        found
    }

    pub(super) fn collect_variables<'a>(&'a self, found: &mut Vec<&'a Name>) {
        match self {
            Self::Variable(name) => found.push(name),
            Self::Apply(_, args) => args.iter().for_each(|arg| arg.collect_variables(found)),
        }
    }

    /// Calls `visit` on the pattern and every part of it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::Apply(_, args) = self {
            args.iter().for_each(|arg| arg.walk(visit));
        }
    }

    /// Replaces the variables for which `value` gives a pattern.
    pub(crate) fn substitute(&mut self, value: &mut impl FnMut(&Name) -> Option<Self>) {
        match self {
            Self::Variable(name) => {
                if let Some(value) = value(name) {
                    *self = value;
                }
            }
            Self::Apply(_, args) => args.iter_mut().for_each(|arg| arg.substitute(value)),
        }
    }

    /// A variable that is unlike every other.
    pub(crate) fn blank() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self::Variable(Name::generated(&format!(
            "_{}",
            COUNT.fetch_add(1, Ordering::Relaxed)
        )))
    }

    /// A variable or a constant has none.
    pub(crate) fn args(&self) -> &[Self] {
        match self {
            Self::Variable(_) => &[],
            Self::Apply(_, args) => args,
        }
    }

    /// The pattern with the values of those variables that have one.
    pub(crate) fn with(mut self, bindings: &[(Name, Term)]) -> Self {
        self.substitute(&mut |name| {
            let (_, value) = bindings.iter().rfind(|(bound, _)| bound == name)?;
            Some(value.into())
        });
        self
    }

    /// The pattern with its variables numbered as they occur.
    pub(crate) fn canonical(&self) -> Self {
        let (mut copy, mut numbers) = (self.clone(), hashbrown::HashMap::new());
        copy.substitute(&mut |name| {
            let next = numbers.len() + 1;
            let number = *numbers.entry(name.clone()).or_insert(next);
            Some(Self::Variable(Name::generated(&format!("v{number}"))))
        });
        copy
    }

    /// Its text, with `_` for each variable that occurs only once.
    pub(crate) fn blanked(&self) -> String {
        struct Blanked<'a>(&'a Pattern, &'a [&'a Name]);

        impl fmt::Display for Blanked<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.0 {
                    Pattern::Apply(name, args) => {
                        let args = args.iter().map(|arg| Blanked(arg, self.1));
                        write_application(f, name, &Vec::from_iter(args))
                    }
                    Pattern::Variable(name) => {
                        match self.1.iter().filter(|own| **own == name).nth(1) {
                            Some(_) => self.0.fmt(f),
                            None => f.write_str("_"),
                        }
                    }
                }
            }
        }
        Blanked(self, &self.variables()).to_string()
    }

    /// Binds variables to the parts of `other` that have none, and says whether the two may match.
    pub(crate) fn bind_to(&self, other: &Self, bindings: &mut Vec<(Name, Term)>) -> bool {
        match (self, other) {
            (Self::Apply(f, xs), Self::Apply(g, ys)) => {
                f == g
                    && xs.len() == ys.len()
                    && xs.iter().zip(ys).all(|(x, y)| x.bind_to(y, bindings))
            }
            _ => other
                .to_term()
                .is_none_or(|term| self.matches(&term, bindings)),
        }
    }

    /// Whether the two agree wherever neither has a variable.
    pub(crate) fn may_match(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Apply(f, xs), Self::Apply(g, ys)) => {
                f == g && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| x.may_match(y))
            }
            _ => true,
        }
    }

    pub(crate) fn constant(name: Name) -> Self {
        Self::Apply(name, Vec::new())
    }

    /// The pattern as a goal value, which is an integer however it is written: `0100` is `100`.
    pub(crate) fn as_goal_value(&self) -> Self {
        match self {
            Self::Apply(name, args) if args.is_empty() => {
                Self::constant(name.unpadded().unwrap_or_else(|| name.clone()))
            }
            _ => self.clone(),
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
