//! Counts, for people.

use super::style::{FAINT, NOTABLE, StyledText};
use super::table::table;
use crate::analysis::Stats;
use crate::odds::Fraction;
use crate::wording::{counted, grouped};

impl Stats {
    /// The counts in two tables.
    pub fn to_text(&self) -> StyledText {
        let count = |number: u64| {
            format!(
                "{}{}",
                if self.is_whole { "" } else { "at least " },
                grouped(number)
            )
        };
        let evaluation = self
            .circuit
            .map_or("not grounded".to_owned(), |(fluents, nodes)| {
                format!("{}, {}", counted(fluents, "fluent"), counted(nodes, "node"))
            });
        let summary = [
            ("states", count(self.states)),
            ("transitions", count(self.transitions)),
            ("terminal states", count(self.terminal_states)),
            ("dead ends", count(self.dead_ends)),
            (
                "cyclic",
                self.cyclic
                    .map_or("unknown", |cyclic| if cyclic { "yes" } else { "no" })
                    .to_owned(),
            ),
            ("circuit", evaluation),
        ];
        let mut summary = Vec::from(summary.map(|(name, value)| vec![name.to_owned(), value]));
        if let Some(balance) = &self.balance {
            let row = |name, value: &Option<Fraction>, cause: &str| {
                vec![
                    name,
                    value
                        .as_ref()
                        .map_or(format!("none: {cause}"), Fraction::readable),
                ]
            };
            summary.push(row(
                "expected length".to_owned(),
                &balance.length,
                "play may be caught in a cycle",
            ));
            let goal = |(player, own): &(_, _)| {
                row(
                    format!("expected goal of {player}"),
                    own,
                    "some plays give no score",
                )
            };
            summary.extend(balance.goals.iter().map(goal));
        }
        if let Some(sizes) = &self.sizes {
            let all = [
                ("ground rules", Some(sizes.rules)),
                ("ground atoms", Some(sizes.atoms)),
                ("MCK variables", sizes.variables),
            ];
            summary.extend(all.map(|(name, own)| {
                let value = own.map_or("none: its recursion is too large".to_owned(), |own| {
                    format!(
                        "{}, minimised to {}",
                        grouped(own.before),
                        grouped(own.after)
                    )
                });
                vec![name.to_owned(), value]
            }));
        }
        let players = self.information_sets.as_deref().unwrap_or_default();
        let headings = ["round".to_owned(), "developments".to_owned()]
            .into_iter()
            .chain(
                players
                    .iter()
                    .map(|(player, _)| format!("information sets of {player}")),
            );
        let mut rows = vec![
            headings
                .map(|heading| format!("{FAINT}{heading}{FAINT:#}"))
                .collect(),
        ];
        for (round, developments) in self.developments.iter().enumerate() {
            let sets = players
                .iter()
                .map(|(_, sets)| sets.get(round).map_or("unknown".to_owned(), grouped));
            rows.push(
                [round.to_string(), grouped(developments)]
                    .into_iter()
                    .chain(sets)
                    .collect(),
            );
        }
        let ending = self
            .stopped
            .map(|stop| format!("\n{NOTABLE}incomplete{NOTABLE:#}: {stop}\n"))
            .unwrap_or_default();
        StyledText(format!(
            "{}\n{}{ending}",
            table("", &summary),
            table("", &rows)
        ))
    }
}
