//! Boxes, lines and text at fixed places. Lengths are in points, and y grows downwards.

use std::ops::{Add, Mul, Sub};

use unicode_width::UnicodeWidthChar;

use crate::analysis::World;
use crate::machine::Status;

pub(super) const FONT_SIZE: f64 = 9.0;
pub(super) const SMALL_FONT_SIZE: f64 = 8.0;
pub(super) const LINE_HEIGHT: f64 = 11.0;

/// The Okabe–Ito colours, which stay apart for colour-blind readers.
const PLAYER_COLOURS: [&str; 6] = ["0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9"];
const MARK_COLOURS: [&str; 4] = ["FFF2A8", "CDEBD3", "D6E6F7", "F6D5E5"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::report) struct Spot {
    pub(in crate::report) x: f64,
    pub(in crate::report) y: f64,
}

/// The text of a world.
#[derive(Clone, Default)]
pub(in crate::report) struct Caption {
    pub(in crate::report) lines: Vec<String>,
    /// Whether it has a board, and so needs a font of fixed width.
    pub(in crate::report) is_grid: bool,
}

/// How a world's box is filled and bordered.
#[derive(Clone, Copy)]
pub(super) struct Look {
    /// The first mark that holds.
    pub(super) mark: Option<usize>,
    pub(super) status: Status,
    pub(super) is_actual: bool,
    pub(super) is_boundary: bool,
}

#[derive(Clone)]
pub(in crate::report) struct Card {
    /// Its round and number, unless it is a sample in the legend.
    pub(in crate::report) world: Option<(usize, usize)>,
    pub(in crate::report) centre: Spot,
    pub(in crate::report) size: Spot,
    pub(in crate::report) caption: Caption,
    pub(super) look: Look,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Ink {
    /// By its place among the partitions.
    Player(usize),
    Move,
}

#[derive(Clone, Copy)]
pub(super) enum Dashes {
    Solid,
    Dashed,
    Dotted,
}

/// A line between two cards, by their places in the scene.
#[derive(Clone)]
pub(in crate::report) struct Link {
    pub(super) ends: [usize; 2],
    /// Those of a cubic curve, unless it is straight.
    pub(super) controls: Option<[Spot; 2]>,
    pub(in crate::report) ink: Ink,
    /// Lines of text, and the middle of their right edge.
    pub(super) label: Option<(Vec<String>, Spot)>,
}

/// A line of text, placed by the middle of its left edge.
#[derive(Clone)]
pub(in crate::report) struct Note {
    pub(in crate::report) at: Spot,
    pub(in crate::report) text: String,
    pub(in crate::report) is_bold: bool,
}

/// Everything lies between the origin and `size`.
#[derive(Clone, Default)]
pub(in crate::report) struct Scene {
    pub(in crate::report) cards: Vec<Card>,
    pub(in crate::report) links: Vec<Link>,
    pub(in crate::report) notes: Vec<Note>,
    /// Samples of the players' lines.
    pub(super) strokes: Vec<([Spot; 2], usize)>,
    pub(in crate::report) size: Spot,
}

pub(super) fn spot(x: f64, y: f64) -> Spot {
    Spot { x, y }
}

impl Add for Spot {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        spot(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Spot {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Spot {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        spot(self.x * factor, self.y * factor)
    }
}

impl Spot {
    pub(super) fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    pub(super) fn max(self, other: Self) -> Self {
        spot(self.x.max(other.x), self.y.max(other.y))
    }

    pub(super) fn min(self, other: Self) -> Self {
        spot(self.x.min(other.x), self.y.min(other.y))
    }
}

/// A little more than a line takes in Helvetica, at the usual size.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = |own: char| match own {
        'i' | 'j' | 'l' | '\'' | '|' => 0.25,
        ' ' | '.' | ',' | ':' | ';' | '!' | 'f' | 't' | 'I' | '[' | ']' => 0.31,
        '(' | ')' | 'r' | '-' => 0.37,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.9,
        'A'..='Z' | '&' | '<' | '>' | '=' | '+' | '#' => 0.75,
        _ if own.is_ascii() => 0.56,
        _ => 0.65 * own.width().unwrap_or(1) as f64,
    };
    FONT_SIZE * text.chars().map(ems).sum::<f64>()
}

pub(super) fn widest(lines: &[String]) -> f64 {
    lines.iter().map(|own| text_width(own)).fold(0.0, f64::max)
}

pub(super) fn player_colour(number: usize) -> &'static str {
    PLAYER_COLOURS[number % PLAYER_COLOURS.len()]
}

pub(super) fn player_dashes(number: usize) -> Dashes {
    [Dashes::Solid, Dashes::Dashed, Dashes::Dotted][(number + number / PLAYER_COLOURS.len()) % 3]
}

pub(super) fn mark_colour(number: usize) -> &'static str {
    MARK_COLOURS[number % MARK_COLOURS.len()]
}

impl Caption {
    /// That of its box.
    pub(super) fn size(&self) -> Spot {
        let fixed = |line: &String| {
            0.61 * FONT_SIZE * unicode_width::UnicodeWidthStr::width(&line[..]) as f64
        };
        let width = match self.is_grid {
            true => self.lines.iter().map(fixed).fold(0.0, f64::max),
            false => widest(&self.lines),
        };
        spot(width + 10.0, LINE_HEIGHT * self.lines.len() as f64 + 6.0).max(spot(20.0, 17.0))
    }
}

impl Look {
    pub(super) const PLAIN: Self = Self {
        mark: None,
        status: Status::Live,
        is_actual: false,
        is_boundary: false,
    };

    pub(super) fn of(world: &World) -> Self {
        Self {
            mark: world.marks.iter().position(|&holds| holds),
            status: world.status,
            is_actual: world.is_actual,
            is_boundary: world.is_boundary,
        }
    }
}

impl Card {
    pub(super) fn contains(&self, point: Spot, margin: f64) -> bool {
        let offset = point - self.centre;
        offset.x.abs() < self.size.x / 2.0 + margin && offset.y.abs() < self.size.y / 2.0 + margin
    }

    /// Where the line from its centre towards a point leaves it.
    fn border_towards(&self, point: Spot) -> Spot {
        let offset = point - self.centre;
        let reach = (self.size.x / offset.x.abs()).min(self.size.y / offset.y.abs()) / 2.0;
        self.centre + offset * reach.min(1e6)
    }
}

impl Scene {
    /// Adds another scene with its origin at a place.
    pub(super) fn place(&mut self, mut other: Self, at: Spot) {
        other.shift(at);
        let first = self.cards.len();
        (other.links.iter_mut()).for_each(|link| link.ends = link.ends.map(|own| first + own));
        self.cards.append(&mut other.cards);
        self.links.append(&mut other.links);
        self.notes.append(&mut other.notes);
        self.strokes.append(&mut other.strokes);
        self.size = self.size.max(at + other.size);
    }

    fn shift(&mut self, by: Spot) {
        self.cards
            .iter_mut()
            .for_each(|card| card.centre = card.centre + by);
        self.notes
            .iter_mut()
            .for_each(|note| note.at = note.at + by);
        (self.strokes.iter_mut()).for_each(|(ends, _)| *ends = ends.map(|own| own + by));
        for link in &mut self.links {
            link.controls = link.controls.map(|both| both.map(|own| own + by));
            link.label.iter_mut().for_each(|(_, at)| *at = *at + by);
        }
    }

    /// Moves it and sets its size, so that it just holds its cards and lines.
    pub(super) fn fit(&mut self) {
        let corners =
            (self.cards.iter()).flat_map(|own| [-0.5, 0.5].map(|way| own.centre + own.size * way));
        let bends = self.links.iter().filter(|own| own.controls.is_some());
        let points = Vec::from_iter(corners.chain(bends.map(|own| along(self.curve(own), 0.5))));
        let least = points.iter().copied().reduce(Spot::min).unwrap_or_default();
        self.size = points.into_iter().reduce(Spot::max).unwrap_or_default() - least;
        self.shift(least * -1.0);
    }

    pub(super) fn write(&mut self, at: Spot, text: String, is_bold: bool) {
        let width = text_width(&text) * if is_bold { 1.1 } else { 1.0 };
        self.size = self.size.max(at + spot(width, LINE_HEIGHT / 2.0));
        self.notes.push(Note { at, text, is_bold });
    }

    /// A link as a cubic curve from border to border.
    pub(in crate::report) fn curve(&self, link: &Link) -> [Spot; 4] {
        let [from, to] = link.ends.map(|own| &self.cards[own]);
        let [first, second] = link.controls.unwrap_or([to.centre, from.centre]);
        let (start, end) = (from.border_towards(first), to.border_towards(second));
        let [first, second] = link.controls.unwrap_or([start, end]);
        [start, first, second, end]
    }

    /// By card, a name for DOT and TikZ. A world that is drawn again gets another.
    pub(super) fn card_names(&self) -> Vec<String> {
        let mut seen = hashbrown::HashSet::new();
        let name = |(position, card): (usize, &Card)| match card.world {
            Some((round, number)) if seen.insert((round, number)) => format!("r{round}w{number}"),
            Some((round, number)) => format!("r{round}w{number}again{position}"),
            None => format!("sample{position}"),
        };
        self.cards.iter().enumerate().map(name).collect()
    }
}

/// The point of a cubic curve at a part of the way.
pub(super) fn along([a, b, c, d]: [Spot; 4], t: f64) -> Spot {
    let s = 1.0 - t;
    a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
}
