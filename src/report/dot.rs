//! DOT text, and strategies drawn in it.

use super::format::Format;
use super::graphviz::{DrawError, draw};
use crate::check::Outcomes;
use crate::limits::Budget;
use crate::logic::{Event, Strategy};
use crate::wording::{escape_markup, listed};

/// Graphviz cannot scan a string with 16 KB on one line.
const LONGEST_LINE: usize = 1_000;

/// Text that DOT shows as it is.
fn escape(text: &str) -> String {
    let characters = Vec::from_iter(text.chars());
    let pieces = characters
        .chunks(LONGEST_LINE)
        .map(|piece| escape_markup(&String::from_iter(piece)).replace('\\', "\\\\"));
    Vec::from_iter(pieces).join("\\\n")
}

/// A quoted label with one item on each line.
pub(super) fn label(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let lines = lines.into_iter().map(|line| escape(line.as_ref()));
    format!("\"{}\"", Vec::from_iter(lines).join("\\n"))
}

const FONTS: &str = "  graph [fontname=\"Helvetica\", fontsize=12];
  node [fontname=\"Helvetica\", fontsize=11, shape=box, style=\"rounded,filled\", fillcolor=white, color=\"#555555\", margin=\"0.1,0.06\", height=0.3, width=0.3];
  edge [fontname=\"Helvetica\", fontsize=9];";

/// A strategy, and the question that it answers.
#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct TitledStrategy<'a> {
    pub(crate) property: &'a str,
    pub(crate) strategy: &'a Strategy,
}

/// One graph of strategies as machines: each node says what to play, and each edge what then
/// happens. Several strategies get a frame each.
pub(crate) fn strategies_dot(strategies: &[TitledStrategy]) -> String {
    let mut lines = vec!["digraph strategy {".to_owned(), FONTS.to_owned()];
    if let [only] = strategies {
        only.draw("", &mut lines);
    } else {
        lines.push("  rankdir=LR;".to_owned());
        for (number, strategy) in strategies.iter().enumerate() {
            lines.push(format!("  subgraph cluster_{number} {{"));
            strategy.draw(&format!("g{number}"), &mut lines);
            lines.push("  }".to_owned());
        }
    }
    lines.join("\n") + "\n}\n"
}

impl TitledStrategy<'_> {
    /// The nodes' names start with `prefix`.
    fn draw(&self, prefix: &str, lines: &mut Vec<String>) {
        let title = label([self.property]);
        lines.push(format!("  rankdir=LR; labelloc=t; label={title};"));
        for (number, situation) in self.strategy.situations.iter().enumerate() {
            let moves = self.strategy.roles.iter().zip(&situation.moves);
            lines.push(format!(
                "  {prefix}s{number} [label={}, penwidth={}];",
                label(moves.map(|(role, chosen)| format!("{role}: {chosen}"))),
                if number == 0 { 2 } else { 1 }
            ));
            for reply in &situation.replies {
                let target = reply
                    .next
                    .map_or(format!("done{number}"), |next| format!("s{next}"));
                lines.push(format!(
                    "  {prefix}s{number} -> {prefix}{target} [label={}];",
                    label([reply.event.to_string()])
                ));
            }
            if situation.replies.iter().any(|reply| reply.next.is_none()) {
                lines.push(format!(
                    "  {prefix}done{number} [label=\"achieved\", peripheries=2];"
                ));
            }
        }
    }
}

impl std::fmt::Display for Event {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sees(percepts) if percepts.is_empty() => f.write_str("sees nothing"),
            Self::Sees(percepts) => write!(f, "sees {}", listed(percepts)),
            Self::Others(moves) if moves.is_empty() => f.write_str("then"),
            Self::Others(moves) => write!(f, "against {}", listed(moves)),
        }
    }
}

impl Outcomes {
    /// The contents of a file with every [strategy](crate::Outcome::strategy) found: JSON, a picture
    /// drawn by Graphviz's `dot`, or else DOT.
    ///
    /// # Errors
    ///
    /// When Graphviz is needed and is missing or fails, or the budget ends.
    pub fn render_strategies(&self, format: Format, budget: &Budget) -> Result<Vec<u8>, DrawError> {
        let strategies = Vec::from_iter(self.iter().filter_map(|outcome| {
            Some(TitledStrategy {
                property: &outcome.property,
                strategy: outcome.strategy()?,
            })
        }));
        if format == Format::Json {
            let document = serde_json::json!({"format": 1, "strategies": strategies});
            return Ok(format!("{document}\n").into_bytes());
        }

        // Each strategy is a graph of its own where a file can hold several.
        let per_graph = if format.needs_graphviz() {
            strategies.len().max(1)
        } else {
            1
        };
        draw(
            strategies.chunks(per_graph).map(strategies_dot).collect(),
            format,
            budget,
        )
    }
}
