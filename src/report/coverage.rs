//! Coverage, for people and as LCOV.

use std::collections::BTreeMap;

use super::style::{BAD, GOOD, NOTABLE, StyledText};
use super::table::table;
use crate::analysis::{Coverage, CoveredRule, Occurrence};
use crate::wording::{Verbosity, abridged, counted, grouped};

const LONGEST_RULE: usize = 80;
const MOST_LISTED: usize = 12;

impl Coverage {
    /// The rules that are not known to fire, and the moves and fluents that never occur. The full
    /// text has every rule with its round, and cuts no list short.
    pub fn to_text(&self, verbosity: Verbosity) -> StyledText {
        let is_full = verbosity == Verbosity::Full;
        let shown = (self.rules.iter())
            .filter(|rule| is_full || !matches!(rule.occurrence, Occurrence::Fires { .. }));
        let mut text = table("", &Vec::from_iter(shown.map(row)));

        let moves = [&self.moves.never, &self.moves.unknown].map(|moves| {
            Vec::from_iter(
                moves
                    .iter()
                    .map(|own| format!("{}: {}", own.role, own.chosen)),
            )
        });
        let fluents = [&self.fluents.never, &self.fluents.unknown]
            .map(|all| Vec::from_iter(all.iter().map(ToString::to_string)));
        let titles = [
            "never legal",
            "never true",
            "not seen to be legal",
            "not seen to be true",
        ];
        for (title, items) in
            titles
                .into_iter()
                .zip([&moves[0], &fluents[0], &moves[1], &fluents[1]])
        {
            if !items.is_empty() {
                text += &format!(
                    "{title}: {}\n",
                    abridged(items, if is_full { usize::MAX } else { MOST_LISTED })
                );
            }
        }

        let count = |occurrence| self.rules().filter(|&(_, own)| own == occurrence).count();
        let [never, unknown] = [Occurrence::Never, Occurrence::Unknown].map(count);
        let gap = if text.is_empty() { "" } else { "\n" };
        text += &format!(
            "{gap}{} of {} fire",
            grouped(self.rules.len() - never - unknown),
            counted(self.rules.len(), "rule")
        );
        for (count, what) in [(never, "never"), (unknown, "unknown")] {
            text.extend((count > 0).then(|| format!(", {} {what}", grouped(count))));
        }
        text += &match self.stopped {
            Some(stop) => format!(": {stop}\n"),
            None if is_full => "\n".to_owned(),
            None => " (--all shows each rule's round)\n".to_owned(),
        };
        StyledText(text)
    }

    /// An LCOV tracefile. A line counts 0 if a rule that starts on it never fires, and 1 if all
    /// such rules fire. Any other is left out.
    pub fn to_lcov(&self) -> String {
        let mut lines: BTreeMap<usize, Option<usize>> = BTreeMap::new();
        for (place, occurrence) in self.rules() {
            let count = lines.entry(place.line()).or_insert(Some(1));
            match occurrence {
                Occurrence::Never => *count = Some(0),
                Occurrence::Unknown => *count = count.filter(|&count| count == 0),
                Occurrence::Fires { .. } => {}
            }
        }
        let known = Vec::from_iter(
            lines
                .into_iter()
                .filter_map(|(line, count)| Some((line, count?))),
        );
        format!(
            "TN:\nSF:{}\n{}LF:{}\nLH:{}\nend_of_record\n",
            self.source.name().replace(char::is_control, "\u{fffd}"),
            String::from_iter(
                known
                    .iter()
                    .map(|(line, count)| format!("DA:{line},{count}\n"))
            ),
            known.len(),
            known.iter().map(|(_, count)| count).sum::<usize>()
        )
    }
}

fn row(rule: &CoveredRule) -> Vec<String> {
    let (style, status) = match rule.occurrence {
        Occurrence::Fires {
            round,
            is_earliest: true,
        } => (GOOD, format!("round {round}")),
        Occurrence::Fires { round, .. } => (GOOD, format!("by round {round}")),
        Occurrence::Never => (BAD, "never".to_owned()),
        Occurrence::Unknown => (NOTABLE, "unknown".to_owned()),
    };
    let mut text = String::from_iter(rule.text.chars().take(LONGEST_RULE))
        .replace(char::is_control, "\u{fffd}");
    text.extend(rule.text.chars().nth(LONGEST_RULE).map(|_| '…'));
    vec![
        format!("{style}{status}{style:#}"),
        rule.place.to_string(),
        text,
    ]
}
