//! Errors and warnings that name their place and cause.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};
use serde::{Serialize, Serializer};

use super::text::{Source, Span};
use crate::wording::{abridged, counted};

/// Longer lines are left out of messages, which would otherwise take quadratic time.
const LONGEST_SHOWN_LINE: usize = 100_000;

/// How grave a [`Diagnostic`] is, from the gravest down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The input is refused.
    Error,
    /// The input may not mean what its author thinks.
    Warning,
    /// Harmless as it stands.
    Note,
}

/// The kind of a finding. Its name in kebab case is stable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Code {
    Unreadable,
    NotGdl,
    Syntax,
    Unbalanced,
    TooDeep,
    ReservedHead,
    UnsafeVariable,
    DependsOnMoves,
    DependsOnState,
    NoRole,
    NegationCycle,
    Knows,
    KnowledgeCycle,
    UnboundedRecursion,
    KeywordInBody,
    Unstratified,
    KeywordArity,
    UnboundRole,
    NegatedWildcard,
    IgnoredRule,
    RecursionRestriction,
    CallerBound,
    AndConnective,
    NegatedConnective,
    DerivedRole,
    InitDependency,
    MixedParentheses,
    DoubtfulComment,
    StrayText,
    PaddedGoal,
    FactRange,
    Operation,
    BuiltIn,
    UndefinedRelation,
    UnusedRelation,
    SingleUseVariable,
    MixedArity,
    MixedSpelling,
    UndeclaredRole,
    UnsetFluent,
    UnknownMove,
    LostVariable,
    UnkeptFluent,
    DeadRule,
    GoalRange,
    MissingBase,
    MissingInput,
    MissingKeyword,
    Formula,
    NeverTrue,
    Information,
    Infinite,
    Program,
    Trace,
    Model,
    TestFile,
    Export,
}

impl Code {
    /// Whether it is a way of writing that other tools refuse, and no slip.
    pub(crate) fn is_habit(self) -> bool {
        use Code::{
            AndConnective, DerivedRole, InitDependency, MixedParentheses, NegatedConnective,
        };
        matches!(
            self,
            AndConnective | NegatedConnective | DerivedRole | InitDependency | MixedParentheses
        )
    }
}

/// The name under which a unit enum value is serialised.
pub(crate) fn serialised_name(value: impl Serialize) -> String {
    serde_json::to_value(value)
        .ok()
        .and_then(|name| name.as_str().map(str::to_owned))
        .unwrap_or_default()
}

/// A message may quote a name of any length.
fn shortened(text: String) -> String {
    const KEPT_AT_EACH_END: usize = 2_000;
    let mut offsets = text.char_indices().map(|(at, _)| at);
    match (
        offsets.nth(KEPT_AT_EACH_END),
        offsets.nth_back(KEPT_AT_EACH_END),
    ) {
        (Some(start), Some(end)) => format!("{}…{}", &text[..start], &text[end..]),
        _ => text,
    }
}

/// A stretch of a source. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The line of the first character.
    pub line: usize,
    /// Its column.
    pub column: usize,
    /// The line of the character after the last.
    pub end_line: usize,
    /// Its column.
    pub end_column: usize,
}

/// One error or warning. It prints with its source line, and serialises as a finding of
/// `epigame lint --json`.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) code: Code,
    pub(crate) message: String,
    source: Source,
    pub(crate) span: Option<Span>,
    pub(crate) hint: Option<String>,
    /// The rules that can never fire, most likely because of it.
    pub(crate) consequences: Vec<Span>,
}

impl Diagnostic {
    /// An error about a file as a whole.
    pub(crate) fn about_file(code: Code, message: impl Into<String>, source: &Source) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: shortened(message.into()),
            source: source.clone(),
            span: None,
            hint: None,
            consequences: Vec::new(),
        }
    }

    pub(crate) fn error(
        code: Code,
        message: impl Into<String>,
        source: &Source,
        span: Span,
    ) -> Self {
        Self {
            span: Some(span),
            ..Self::about_file(code, message, source)
        }
    }

    pub(crate) fn warning(
        code: Code,
        message: impl Into<String>,
        source: &Source,
        span: Span,
    ) -> Self {
        Self::error(code, message, source, span).with_severity(Severity::Warning)
    }

    pub(crate) fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        self.with_optional_hint(Some(hint.into()))
    }

    pub(crate) fn with_optional_hint(self, hint: Option<String>) -> Self {
        Self {
            hint: hint.map(shortened).or(self.hint),
            ..self
        }
    }

    /// How grave it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The stable name of its kind, such as `unsafe-variable`.
    pub fn code(&self) -> String {
        serialised_name(self.code)
    }

    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What might mend it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The name of the source that it is about.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Where in the source, unless it is about the whole.
    pub fn location(&self) -> Option<Location> {
        self.span.map(|span| self.locate(span))
    }

    fn locate(&self, span: Span) -> Location {
        let [(line, column), (end_line, end_column)] =
            [span.start, span.end].map(|offset| self.position(offset));
        Location {
            line,
            column,
            end_line,
            end_column,
        }
    }

    /// The line and column of an offset, both from 1, with columns in characters.
    fn position(&self, offset: u32) -> (usize, usize) {
        let offset = self.boundary(offset);
        let (line, bytes) = self.source.line_at(offset);
        (line, self.source.characters_in(bytes.start..offset) + 1)
    }

    fn boundary(&self, offset: u32) -> usize {
        (0..=(offset as usize).min(self.source.text().len()))
            .rfind(|&at| self.source.text().is_char_boundary(at))
            .unwrap_or(0)
    }

    /// The message with its source line, in ANSI colours if asked.
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let title = level
            .primary_title(&self.message)
            .id(serialised_name(self.code));
        let origin = Origin::path(self.source.name());
        let group = match self.span {
            None => title.element(origin),
            Some(span) => {
                let start = self.boundary(span.start);
                let (line, bytes) = self.source.line_at(start);
                if bytes.len() > LONGEST_SHOWN_LINE {
                    title.element(origin.line(line).char_column(self.position(span.start).1))
                } else {
                    let end = self.boundary(span.end).clamp(start, bytes.end);
                    let mark = AnnotationKind::Primary.span(start - bytes.start..end - bytes.start);
                    let snippet = Snippet::source(&self.source.text()[bytes]).line_start(line);
                    title.element(snippet.path(self.source.name()).annotation(mark))
                }
            }
        };
        let hint = self
            .hint
            .iter()
            .map(|hint| Level::HELP.message(hint.replace(char::is_control, "\u{fffd}")));
        let places = (self.consequences.iter()).map(|span| {
            format!(
                "{}:{}",
                self.file(),
                self.source.line_at(span.start as usize).0
            )
        });
        let summary = (!self.consequences.is_empty()).then(|| {
            let count = counted(self.consequences.len(), "other rule");
            Level::NOTE.message(format!(
                "likely as a result, {count} can never fire: {}",
                abridged(places, 3)
            ))
        });
        if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        }
        .render(&[group.elements(hint.chain(summary))])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::json!({
            "severity": self.severity, "code": self.code, "message": self.message,
            "file": self.source.name(), "span": self.location(), "hint": self.hint,
            "consequences": Vec::from_iter(self.consequences.iter().map(|&span| self.locate(span))),
        })
        .serialize(serializer)
    }
}

/// Everything that is wrong with an input: at least one error, and perhaps warnings.
#[derive(Clone, Debug)]
pub struct Diagnostics(pub(crate) Arc<[Diagnostic]>);

impl Diagnostics {
    /// The findings in order of their places.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.iter()
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self([diagnostic].into())
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .iter()
                .map(Diagnostic::to_string)
                .collect::<Vec<_>>()
                .join("\n\n"),
        )
    }
}

impl std::error::Error for Diagnostics {}

/// The candidate that `name` is most likely a slip for, if any is close.
pub(crate) fn nearest<T: fmt::Display>(
    name: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<T> {
    const MOST_COMPARED: usize = 2_000;
    const LONGEST_COMPARED: usize = 200;
    let name = name.to_lowercase();
    let tolerance = name.chars().count().div_ceil(3);
    let distance = |candidate: &T| {
        let text = candidate.to_string().to_lowercase();
        let is_comparable = name.len().max(text.len()) <= LONGEST_COMPARED;
        let is_abbreviation = name.len() >= 3 && text.starts_with(&name);
        let distance = if is_comparable {
            strsim::osa_distance(&name, &text)
        } else {
            usize::MAX
        };
        if is_abbreviation {
            distance.min(tolerance)
        } else {
            distance
        }
    };
    let scored = candidates
        .into_iter()
        .take(MOST_COMPARED)
        .map(|candidate| (distance(&candidate), candidate));
    scored
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, best)| best)
}

/// A hint that suggests the nearest candidate.
pub(crate) fn did_you_mean<T: fmt::Display>(
    name: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<String> {
    nearest(name, candidates).map(|best| format!("did you mean `{best}`?"))
}
