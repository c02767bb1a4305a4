//! DOT text, and strategies drawn in it.

use crate::logic::{Event, Strategy};
use crate::wording::{escape_markup, listed};

/// Text that DOT shows as it is, in a quoted string or an HTML label.
pub(super) fn escape(text: &str) -> String {
    escape_markup(text).replace('\\', "\\\\")
}

/// A quoted label with one item on each line.
pub(super) fn label(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!(
        "\"{}\"",
        lines
            .into_iter()
            .map(|line| escape(line.as_ref()))
            .collect::<Vec<_>>()
            .join("\\n")
    )
}

pub(super) const FONTS: &str = "  graph [fontname=\"Helvetica\", fontsize=12];
  node [fontname=\"Helvetica\", fontsize=11, shape=box, style=\"rounded,filled\", fillcolor=white, color=\"#555555\", margin=\"0.1,0.06\", height=0.3, width=0.3];
  edge [fontname=\"Helvetica\", fontsize=9];";

/// A strategy as a machine: each node says what to play, and each edge what then happens.
pub(crate) fn strategy_dot(title: &str, strategy: &Strategy) -> String {
    let mut lines = vec![
        "digraph strategy {".to_owned(),
        FONTS.to_owned(),
        format!("  rankdir=LR; labelloc=t; label={};", label([title])),
    ];
    for (number, situation) in strategy.situations.iter().enumerate() {
        let moves = strategy
            .roles
            .iter()
            .zip(&situation.moves)
            .map(|(role, chosen)| format!("{role}: {chosen}"));
        lines.push(format!(
            "  s{number} [label={}, penwidth={}];",
            label(moves),
            if number == 0 { 2 } else { 1 }
        ));
        for reply in &situation.replies {
            let target = reply
                .next
                .map_or(format!("done{number}"), |next| format!("s{next}"));
            lines.push(format!(
                "  s{number} -> {target} [label={}];",
                label([reply.event.to_string()])
            ));
        }
        if situation.replies.iter().any(|reply| reply.next.is_none()) {
            lines.push(format!(
                "  done{number} [label=\"achieved\", peripheries=2];"
            ));
        }
    }
    lines.join("\n") + "\n}\n"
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
