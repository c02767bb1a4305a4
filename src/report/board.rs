//! Finds the fluents that make up a board, such as `cell(x, y, piece)`.

use std::collections::{BTreeMap, BTreeSet};

use crate::game::System;
use crate::gdl::Term;

const LONGEST_SIDE: usize = 26;
/// What games call the content of a cell that has no piece.
const BLANKS: [&str; 5] = ["b", "blank", "empty", "e", "none"];

/// A family of fluents whose first two arguments are a place, and whose others are what stands there.
pub(super) struct Board {
    sample: Term,
    /// From the top, and from the left.
    pub(super) rows: Vec<Term>,
    pub(super) columns: Vec<Term>,
    /// Whether the first argument is the column, as in chess. The rows then count upwards.
    has_files: bool,
    blank: Option<String>,
    /// By piece: how it is written in a cell of a figure. All are equally long.
    glyphs: BTreeMap<String, String>,
}

/// What one fluent puts on a board.
pub(super) struct Placement {
    pub(super) row: usize,
    pub(super) column: usize,
    /// None for a blank.
    pub(super) piece: Option<String>,
}

fn family(fluent: &Term) -> (String, usize) {
    (fluent.functor().to_lowercase(), fluent.args().len())
}

fn piece(fluent: &Term) -> String {
    Vec::from_iter(fluent.args()[2..].iter().map(Term::to_string)).join(" ")
}

/// The values of an argument in order, if they look like coordinates: `3`, `c3` or `c`.
fn axis(fluents: &[&Term], position: usize) -> Option<Vec<Term>> {
    let key = |value: &Term| {
        let text = value.to_string();
        let digits = text.trim_start_matches(char::is_alphabetic);
        match digits.parse::<i64>() {
            Ok(number) => Some((text[..text.len() - digits.len()].to_owned(), number)),
            Err(_) if digits.is_empty() && text.chars().count() == 1 => Some((text, 0)),
            Err(_) => None,
        }
    };
    let values = BTreeSet::from_iter(fluents.iter().map(|own| &own.args()[position]));
    let keyed = values.into_iter().map(|own| Some((key(own)?, own.clone())));
    let mut keyed = Option::<Vec<_>>::from_iter(keyed)?;
    keyed.sort();
    let values = Vec::from_iter(keyed.into_iter().map(|(_, value)| value));
    (3..=LONGEST_SIDE).contains(&values.len()).then_some(values)
}

impl Board {
    /// The largest family of which none of the states has two members in one place.
    pub(super) fn find(system: &System, states: &[&[Term]]) -> Option<Self> {
        let machine = system.machine();
        let initial = machine.fluents(&machine.initial());
        let possible = system
            .outline()
            .map(|own| own.fluents())
            .unwrap_or_default();
        let shown = states.iter().copied().flatten().chain(&initial);
        let mut families: BTreeMap<_, Vec<&Term>> = BTreeMap::new();
        for fluent in BTreeSet::from_iter(shown.chain(&possible)) {
            if (3..=4).contains(&fluent.args().len()) {
                families.entry(family(fluent)).or_default().push(fluent);
            }
        }
        let mut families = Vec::from_iter(families.into_values());
        families.sort_by_key(|own| std::cmp::Reverse(own.len()));
        let boards = families.iter().filter_map(|own| Self::of(own, &initial));
        boards.into_iter().find(|board| {
            let is_used = states.iter().copied().flatten().any(|own| board.has(own));
            is_used && states.iter().all(|state| board.fits(state))
        })
    }

    fn of(fluents: &[&Term], initial: &[Term]) -> Option<Self> {
        let (first, mut second) = (axis(fluents, 0)?, axis(fluents, 1)?);
        let has_files = first[0].integer().is_none() && second[0].integer().is_some();
        let places = first.len() * second.len();
        let (rows, columns) = if has_files {
            second.reverse();
            (second, first)
        } else {
            (first, second)
        };
        let at_first = initial
            .iter()
            .filter(|own| family(own) == family(fluents[0]));
        let at_first = Vec::from_iter(at_first.map(piece));
        let is_blank = |own: &&String| at_first.len() == places && BLANKS.contains(&own.as_str());
        let blank = at_first.iter().find(is_blank).cloned();
        let pieces = BTreeSet::from_iter(fluents.iter().map(|own| piece(own)));
        let pieces = Vec::from_iter(pieces.into_iter().filter(|own| Some(own) != blank.as_ref()));
        Some(Self {
            sample: fluents[0].clone(),
            rows,
            columns,
            has_files,
            blank,
            glyphs: glyphs(&pieces),
        })
    }

    pub(super) fn name(&self) -> &str {
        self.sample.functor()
    }

    pub(super) fn has(&self, fluent: &Term) -> bool {
        fluent.name() == self.sample.name() && fluent.args().len() == self.sample.args().len()
    }

    fn fits(&self, state: &[Term]) -> bool {
        let mut places = BTreeSet::new();
        (state.iter().filter(|own| self.has(own))).all(|own| places.insert(&own.args()[..2]))
    }

    pub(super) fn placement(&self, fluent: &Term) -> Option<Placement> {
        let args = Some(fluent.args()).filter(|_| self.has(fluent))?;
        let [row, column] = if self.has_files { [1, 0] } else { [0, 1] };
        Some(Placement {
            row: self.rows.iter().position(|own| *own == args[row])?,
            column: self.columns.iter().position(|own| *own == args[column])?,
            piece: Some(piece(fluent)).filter(|own| Some(own) != self.blank.as_ref()),
        })
    }

    /// One line of text for each row, for a font of fixed width.
    pub(super) fn lines(&self, state: &[Term]) -> Vec<String> {
        let width = self
            .glyphs
            .values()
            .next()
            .map_or(1, |own| own.chars().count());
        let mut cells = vec![vec![format!("{:width$}", "."); self.columns.len()]; self.rows.len()];
        for own in state.iter().filter_map(|fluent| self.placement(fluent)) {
            if let Some(glyph) = own.piece.and_then(|piece| self.glyphs.get(&piece)) {
                cells[own.row][own.column] = glyph.clone();
            }
        }
        cells.into_iter().map(|row| row.join(" ")).collect()
    }

    /// How its lines are read.
    pub(super) fn explanation(&self) -> String {
        let place = if self.has_files {
            "column, row"
        } else {
            "row, column"
        };
        let shortened = self
            .glyphs
            .iter()
            .filter(|(piece, glyph)| *piece != glyph.trim_end());
        let key = shortened.map(|(piece, glyph)| format!("; {} is {piece}", glyph.trim_end()));
        format!(
            "boards show {}({place}, piece){}",
            self.name(),
            String::from_iter(key)
        )
    }
}

/// The shortest beginnings of each word that tell all the pieces apart.
fn glyphs(pieces: &[String]) -> BTreeMap<String, String> {
    let cut = |piece: &String, length: usize| {
        String::from_iter(piece.split(' ').flat_map(|word| word.chars().take(length)))
    };
    let are_distinct = |&length: &usize| {
        BTreeSet::from_iter(pieces.iter().map(|own| cut(own, length))).len() == pieces.len()
    };
    let longest = pieces.iter().map(String::len).max().unwrap_or(1);
    let short = match (1..=longest).find(are_distinct) {
        Some(length) => Vec::from_iter(pieces.iter().map(|own| cut(own, length))),
        None => pieces.to_vec(),
    };
    let width = short
        .iter()
        .map(|own| own.chars().count())
        .max()
        .unwrap_or(1);
    let padded = short.iter().map(|own| format!("{own:width$}"));
    pieces.iter().cloned().zip(padded).collect()
}
