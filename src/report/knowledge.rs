//! Who learns what, as one table.

use std::collections::{BTreeMap, BTreeSet};

use super::style::{FAINT, NOTABLE, StyledText};
use super::table::table;
use crate::analysis::{Insight, KnowledgeTable};
use crate::gdl::{Pattern, Term};
use crate::wording::{Verbosity, grouped, listed};

/// The fluents of one name are split into no more rows than this.
const MOST_ROWS: usize = 12;

type Row = (Term, Vec<Insight>);

/// What a cell says, apart from rounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Always,
    Sometimes,
    Never,
    /// It is known in some round, and has not been doubted in those looked at.
    SoFar,
    /// It is doubted in some round, and has not been known in those looked at.
    NotYet,
    Unknown,
}

impl Kind {
    /// With the round in which the fluent is first known, where that is worth saying.
    fn of(insight: Insight) -> (Self, Option<usize>) {
        match (insight.always_known, insight.first_known) {
            (Some(true), _) => (Self::Always, None),
            (_, Some(None)) => (Self::Never, None),
            (Some(false), Some(round)) => (Self::Sometimes, round),
            (None, Some(_)) => (Self::SoFar, None),
            (Some(false), None) => (Self::NotYet, None),
            (None, None) => (Self::Unknown, None),
        }
    }
}

impl KnowledgeTable {
    /// Players against fluents. The brief text gives the fluents of one name one row, or a few
    /// where the players know some of them differently.
    pub fn to_text(&self, verbosity: Verbosity) -> StyledText {
        let headings = ["fluent".to_owned()]
            .into_iter()
            .chain(self.players.iter().map(Term::to_string));
        let mut rows = vec![Vec::from_iter(
            headings.map(|heading| format!("{FAINT}{heading}{FAINT:#}")),
        )];
        let mut families: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
        for row in &self.rows {
            families
                .entry((row.0.name(), row.0.args().len()))
                .or_default()
                .push(row);
        }
        for family in families.into_values() {
            let groups = match verbosity {
                Verbosity::Brief => split(family, MOST_ROWS),
                Verbosity::Full => family.into_iter().map(|row| vec![row]).collect(),
            };
            for group in groups {
                let cells = (0..self.players.len()).map(|player| cell(&group, player));
                rows.push([title(&group)].into_iter().chain(cells).collect());
            }
        }
        let ending = match self.stopped {
            Some(stop) => format!("{NOTABLE}not all is settled{NOTABLE:#}: {stop}\n"),
            None => String::new(),
        };
        StyledText(format!(
            "{}\n{FAINT}always: the player knows at every point whether it is true\n\
             first in round k: the earliest that, on some play, it knows it to be true\n\
             never: it never knows it to be true{FAINT:#}\n{ending}",
            table("", &rows)
        ))
    }
}

/// How many of a group's rows differ from its commonest: in kinds, and then in rounds.
fn disorder(group: &[&Row]) -> (usize, usize) {
    let odd = |with_rounds: bool| {
        let mut counts: BTreeMap<Vec<_>, usize> = BTreeMap::new();
        for (_, insights) in group {
            let cells = insights.iter().map(|&own| Kind::of(own));
            *counts
                .entry(
                    cells
                        .map(|(kind, round)| (kind, round.filter(|_| with_rounds)))
                        .collect(),
                )
                .or_default() += 1;
        }
        group.len() - counts.into_values().max().unwrap_or(0)
    };
    (odd(false), odd(true))
}

/// Splits fluents of one name by the arguments that tell best how they are known.
fn split(group: Vec<&Row>, room: usize) -> Vec<Vec<&Row>> {
    let by_argument = |position: usize| {
        let mut parts: BTreeMap<&Term, Vec<&Row>> = BTreeMap::new();
        group
            .iter()
            .for_each(|&row| parts.entry(&row.0.args()[position]).or_default().push(row));
        let left = (parts.values().map(|part| disorder(part)))
            .fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        (left, parts.len(), Vec::from_iter(parts.into_values()))
    };
    let whole = disorder(&group);
    // Rounds alone are worth a few rows only if those then agree.
    let helps = |left: (usize, usize), count: usize| {
        left.0 < whole.0 || whole.1 > 0 && left.1 == 0 && count <= room / 3
    };
    let options = (0..group[0].0.args().len()).map(by_argument);
    let best = options
        .filter(|&(left, count, _)| count <= room && helps(left, count))
        .min_by_key(|&(left, count, _)| (left, count));
    match best {
        Some((_, count, parts)) => parts
            .into_iter()
            .flat_map(|part| split(part, room / count))
            .collect(),
        None => vec![group],
    }
}

fn title(group: &[&Row]) -> String {
    let first = &group[0].0;
    let argument = |(position, own): (usize, &Term)| match group
        .iter()
        .all(|row| row.0.args()[position] == *own)
    {
        true => own.into(),
        false => Pattern::blank(),
    };
    Pattern::Apply(
        first.name().clone(),
        first.args().iter().enumerate().map(argument).collect(),
    )
    .blanked()
}

fn cell(group: &[&Row], player: usize) -> String {
    let mut kinds: BTreeMap<Kind, (usize, BTreeSet<usize>)> = BTreeMap::new();
    for (kind, round) in group.iter().map(|row| Kind::of(row.1[player])) {
        let (count, rounds) = kinds.entry(kind).or_default();
        *count += 1;
        rounds.extend(round);
    }
    let part = |(kind, (count, rounds)): (&Kind, &(usize, BTreeSet<usize>))| {
        let text = match (kind, rounds.first().zip(rounds.last())) {
            (Kind::Always, _) => "always".to_owned(),
            (_, Some((first, last))) if first == last => format!("first in round {first}"),
            (_, Some((first, last))) => format!("first in rounds {first}–{last}"),
            (Kind::Never, _) => "never".to_owned(),
            (Kind::SoFar, _) => "always so far".to_owned(),
            (Kind::NotYet, _) => "not so far".to_owned(),
            _ => "unknown".to_owned(),
        };
        if kinds.len() > 1 {
            format!("{text} ({})", grouped(count))
        } else {
            text
        }
    };
    listed(kinds.iter().map(part))
}
