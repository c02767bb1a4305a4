//! Names of relations, functions and variables.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::source::Span;

/// A name that keeps its spelling but compares without regard to letter case.
#[derive(Clone)]
pub(crate) struct Name(Arc<Spelling>);

struct Spelling {
    /// The written form, and then the folded one if that differs. Large games have many names.
    text: Box<str>,
    /// Where the folded form starts.
    folded_at: u32,
    detail: Detail,
}

/// What a name carries besides its text. It takes no part in comparing for equality.
#[derive(Clone, Copy)]
enum Detail {
    None,
    Integer(i64),
    /// Of one occurrence of a variable.
    Place(Span),
}

/// Starts the folded form of generated names. No [`Source`](super::Source) has this character.
const GENERATED: char = '\r';

/// The labels of the helper relations that reading a game adds.
pub(super) const NEGATED_PART: &str = "some";
pub(super) const ANOTHER_VERSION: &str = " again";
pub(super) const ASKED: &str = " asked";
pub(super) const WIDENED: &str = " maybe";

impl Name {
    pub(crate) fn new(written: &str) -> Self {
        let detail = Self::parse(written).map_or(Detail::None, Detail::Integer);
        Self::spelled(written, &fold(written), detail)
    }

    fn parse(text: &str) -> Option<i64> {
        text.parse().ok().filter(|_| !text.starts_with('+'))
    }

    /// A name that is unequal to every name that a user can write.
    pub(crate) fn generated(text: &str) -> Self {
        Self::spelled(text, &format!("{GENERATED}{}", fold(text)), Detail::None)
    }

    /// One occurrence of a variable.
    pub(super) fn variable(written: &str, place: Span) -> Self {
        Self::spelled(written, &fold(written), Detail::Place(place))
    }

    /// A variable like this one, which is shared only with those renamed for the same `scope`.
    pub(super) fn renamed(&self, scope: u32) -> Self {
        let text = format!("{} {scope}", self.label());
        Self::spelled(&text, &format!("{GENERATED}{}", fold(&text)), self.0.detail)
    }

    fn spelled(written: &str, folded: &str, detail: Detail) -> Self {
        let (text, folded_at) = if written == folded {
            (written.into(), 0)
        } else {
            ([written, folded].concat().into(), written.len() as u32)
        };
        Self(Arc::new(Spelling {
            text,
            folded_at,
            detail,
        }))
    }

    /// The name as it is printed.
    pub(crate) fn as_str(&self) -> &str {
        match self.0.folded_at {
            0 => &self.0.text,
            end => &self.0.text[..end as usize],
        }
    }

    /// The name in lower case, as it is compared.
    pub(crate) fn folded(&self) -> &str {
        &self.0.text[self.0.folded_at as usize..]
    }

    pub(crate) fn is_generated(&self) -> bool {
        self.folded().starts_with(GENERATED)
    }

    /// Whether it was generated from a text.
    pub(crate) fn is_generated_as(&self, text: &str) -> bool {
        self.is_generated() && self.as_str() == text
    }

    /// The name without the numbers that keep generated names apart.
    pub(crate) fn label(&self) -> &str {
        match self.as_str().rsplit_once(' ') {
            Some((label, number)) if self.is_generated() && number.parse::<u32>().is_ok() => label,
            _ => self.as_str(),
        }
    }

    /// The name of the relation that its author wrote, of which this may be one version.
    pub(crate) fn as_written(&self) -> &str {
        let version = self.label().strip_suffix(ANOTHER_VERSION);
        version
            .filter(|_| self.is_generated())
            .unwrap_or(self.label())
    }

    /// Whether it names the inside of a negation that has variables of its own.
    pub(crate) fn is_negated_part(&self) -> bool {
        self.is_generated() && self.as_written() == NEGATED_PART
    }

    /// Whether it names a relation that only tracks what callers ask of a helper.
    pub(crate) fn is_bookkeeping(&self) -> bool {
        self.is_generated()
            && [ASKED, WIDENED]
                .iter()
                .any(|end| self.label().ends_with(end))
    }

    /// Where this occurrence of a variable stands.
    pub(crate) fn place(&self) -> Option<Span> {
        match self.0.detail {
            Detail::Place(span) => Some(span),
            Detail::None | Detail::Integer(_) => None,
        }
    }

    /// The value of a name that is a decimal integer.
    pub(crate) fn integer(&self) -> Option<i64> {
        match self.0.detail {
            Detail::Integer(value) => Some(value),
            Detail::Place(_) => Self::parse(self.folded()),
            Detail::None => None,
        }
    }

    /// For an integer with leading zeros, the same without them. Goal values are always so.
    pub(crate) fn unpadded(&self) -> Option<Self> {
        let text = self.as_str();
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_padded = digits.len() > 1
            && digits.starts_with('0')
            && digits.bytes().all(|digit| digit.is_ascii_digit());
        is_padded.then(|| match digits.trim_start_matches('0') {
            "" => Self::new("0"),
            rest => Self::new(&[&text[..text.len() - digits.len()], rest].concat()),
        })
    }
}

/// A text in the form in which names are compared.
pub(super) fn fold(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        text.into()
    } else {
        text.to_lowercase().into()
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
