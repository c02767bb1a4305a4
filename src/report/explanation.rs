//! Proofs and nearest misses, for people.

use super::style::{BAD, FAINT, GOOD, HEADING, NOTABLE, StyledText};
use crate::why::{Basis, Citation, Explanation, Inference};
use crate::wording::{abridged, grouped, listed};

/// Deeper lines are indented no further, so that a long chain takes no more than linear space.
const DEEPEST_INDENT: usize = 30;
const MOST_BINDINGS: usize = 6;

impl Explanation {
    /// Whether the atom holds, and then one line for each step, indented under what it supports.
    pub fn to_text(&self) -> StyledText {
        let (style, value) = if self.holds {
            (GOOD, "true")
        } else {
            (BAD, "false")
        };
        let mut text = format!(
            "{HEADING}{}{HEADING:#} is {style}{value}{style:#} at round {}\n",
            self.atom, self.round
        );
        // The heading has said all that such a first line would.
        let is_redundant = self
            .inferences
            .first()
            .is_some_and(|first| first.basis == Basis::Missed);
        text += &self.lines_after(is_redundant.into(), "  ");
        if let Some(stop) = self.stopped {
            text += &format!("{NOTABLE}cut short{NOTABLE:#}: {stop}\n");
        } else if self.inferences.is_empty() {
            text += "  it is about a joint move, and none has been made\n";
        } else if self.unshown > 0 || self.inferences.iter().any(|own| own.abridged) {
            text += &format!("{FAINT}… marks where --full says more{FAINT:#}\n");
        }
        StyledText(text)
    }

    pub(super) fn lines(&self, indent: &str) -> String {
        self.lines_after(0, indent)
    }

    fn lines_after(&self, skipped: usize, indent: &str) -> String {
        let mut text = String::new();
        for inference in &self.inferences[skipped..] {
            let margin = "  ".repeat((inference.depth - skipped).min(DEEPEST_INDENT));
            text += &format!("{indent}{margin}{}\n", line(inference));
        }
        if self.unshown > 0 {
            text += &format!("{indent}… and {} more\n", grouped(self.unshown));
        }
        text
    }
}

fn cited(
    Citation {
        place, bindings, ..
    }: &Citation,
) -> String {
    let place = place
        .as_ref()
        .map_or("the meaning of operations".to_owned(), ToString::to_string);
    let values = bindings
        .iter()
        .map(|(name, value)| format!("{name} = {value}"));
    match bindings[..] {
        [] => place,
        _ => format!(
            "{place} {FAINT}({}){FAINT:#}",
            abridged(values, MOST_BINDINGS)
        ),
    }
}

fn line(inference: &Inference) -> String {
    let value = if inference.holds { "holds" } else { "is false" };
    let claim = match &inference.basis {
        Basis::Rule { rule } => format!("holds by {}", cited(rule)),
        Basis::Fact { rule } if rule.place.is_none() => "is given".to_owned(),
        Basis::Fact { rule } => format!("is a fact at {}", cited(rule)),
        Basis::Set {
            since,
            rule,
            kept_by,
        } => {
            let origin = match since {
                0 => "is initial".to_owned(),
                _ => format!("was set in round {since}"),
            };
            let kept = (!kept_by.is_empty()).then(|| format!(", and kept by {}", listed(kept_by)));
            format!("{origin} by {}{}", cited(rule), kept.unwrap_or_default())
        }
        Basis::Lost { since } => format!("was lost in round {since}, when no `next` rule kept it"),
        Basis::NeverTrue if inference.round == 0 => "is not initial".to_owned(),
        Basis::NeverTrue => format!("is false in rounds 0 to {}", inference.round),
        Basis::Move { .. } if inference.holds => format!("in round {}", inference.round + 1),
        Basis::Move { made } => {
            let moves = made
                .iter()
                .map(|does| format!("{} played {}", does.args()[0], does.args()[1]));
            format!(
                "is false{}{}",
                if made.is_empty() { "" } else { ": " },
                abridged(moves, 4)
            )
        }
        Basis::NoRule { defined_at } if defined_at.is_empty() => {
            "is false: no rule defines it".to_owned()
        }
        Basis::NoRule { defined_at } => {
            format!("is false: no rule gives it; see {}", listed(defined_at))
        }
        Basis::Static { defined_at } => format!("is false; see {}", listed(defined_at)),
        Basis::Comparison | Basis::Missed => value.to_owned(),
        Basis::Known { worlds } => format!(
            "holds: it is so in {} considered possible",
            match worlds {
                1 => "the one world".to_owned(),
                _ => format!("all {} worlds", grouped(worlds)),
            }
        ),
        Basis::Doubted {
            by,
            subject,
            with,
            without,
        } => {
            let way = by
                .as_ref()
                .map_or("a chain of doubts leads to".to_owned(), |own| {
                    format!("{own} considers possible")
                });
            let changes = (with.iter().map(|own| format!("+{own}")))
                .chain(without.iter().map(|own| format!("-{own}")));
            let changes = match with.len() + without.len() {
                0 => "the same fluents".to_owned(),
                _ => abridged(changes, 8),
            };
            format!("is false: {way} a world with {changes}, where {subject} is false")
        }
        Basis::Repeated => format!("{value}, as above"),
    };
    let failure = inference.fails.as_ref().map(|rule| {
        let date = rule.for_round.map(|round| format!(" for round {round}"));
        format!("{} fails{}: ", cited(rule), date.unwrap_or_default())
    });
    let more = if inference.abridged { " …" } else { "" };
    format!(
        "{}{} {claim}{more}",
        failure.unwrap_or_default(),
        inference.atom
    )
}
