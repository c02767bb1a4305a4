//! What lines, colours, borders and short names stand for.

use super::captions::Captions;
use super::scene::{Caption, Card, LINE_HEIGHT, Look, Scene, Spot, spot, text_width};
use crate::machine::Status;
use crate::wording::abridged;

const ROW: f64 = LINE_HEIGHT + 3.0;
const SAMPLE_WIDTH: f64 = 22.0;
const COLUMN_GAP: f64 = 18.0;
/// Entries may take this width even under a narrower figure.
const LEAST_WIDTH: f64 = 300.0;

/// What stands before an entry's text.
enum Symbol {
    Line(usize),
    Box(Look),
    Word(String),
}

/// The entries that a figure needs, in columns about as wide as it.
pub(super) fn legend(figure: &Scene, rounds: &[Captions], marks: &[String]) -> Scene {
    let players = rounds[0].model.partitions.iter().enumerate();
    let mut entries = Vec::from_iter(players.map(|(number, own)| {
        (
            Symbol::Line(number),
            format!("{} cannot tell these apart", own.player),
        )
    }));
    for (number, text) in marks.iter().enumerate() {
        let look = Look {
            mark: Some(number),
            ..Look::PLAIN
        };
        let tag = if marks.len() > 1 {
            format!("[{}] ", number + 1)
        } else {
            String::new()
        };
        entries.push((Symbol::Box(look), tag + text));
    }
    let any = |test: &dyn Fn(Look) -> bool| figure.cards.iter().any(|own| test(own.look));
    let borders = [
        (
            Look {
                is_actual: true,
                ..Look::PLAIN
            },
            any(&|own| own.is_actual),
            "the actual world",
        ),
        (
            Look {
                is_boundary: true,
                ..Look::PLAIN
            },
            any(&|own| own.is_boundary),
            "may be joined to worlds not shown",
        ),
        (
            Look {
                status: Status::Terminal,
                ..Look::PLAIN
            },
            any(&|own| own.status == Status::Terminal),
            "terminal",
        ),
        (
            Look {
                status: Status::DeadEnd,
                ..Look::PLAIN
            },
            any(&|own| own.status == Status::DeadEnd),
            "dead end",
        ),
    ];
    let used = borders.into_iter().filter(|&(_, is_used, _)| is_used);
    entries.extend(used.map(|(look, _, text)| (Symbol::Box(look), text.to_owned())));
    let mut scene = in_columns(entries, figure.size.x);

    let remark = |own: &Captions| {
        let shared = Vec::from_iter(
            own.shared
                .iter()
                .filter(|fluent| own.board.is_none_or(|board| !board.has(fluent))),
        );
        let text = match shared.is_empty() {
            true => String::new(),
            false => format!("in every world: {}", abridged(shared, 6)),
        };
        (rounds.len() == 1 || !text.is_empty())
            .then(|| (Symbol::Word(format!("round {}", own.model.round)), text))
    };
    let mut remarks = in_columns(rounds.iter().filter_map(remark).collect(), figure.size.x);
    if let Some(board) = rounds.iter().find_map(|own| own.board) {
        remarks.write(
            spot(0.0, remarks.size.y + ROW / 2.0),
            board.explanation(),
            false,
        );
    }
    scene.place(remarks, spot(0.0, scene.size.y));
    scene
}

/// What each short name in a figure stands for.
pub(super) fn key(figure: &Scene, rounds: &[Captions]) -> Scene {
    let mut worlds = Vec::from_iter(figure.cards.iter().filter_map(|own| own.world));
    worlds.sort_unstable();
    worlds.dedup();
    let keyed = worlds
        .into_iter()
        .filter_map(|(round, own)| rounds[round - rounds[0].model.round].key(own));
    in_columns(
        keyed
            .map(|(name, text)| (Symbol::Word(name), text))
            .collect(),
        figure.size.x,
    )
}

fn in_columns(entries: Vec<(Symbol, String)>, width: f64) -> Scene {
    let symbol_width = |(symbol, _): &(Symbol, String)| match symbol {
        Symbol::Word(word) => 1.1 * text_width(word),
        _ => SAMPLE_WIDTH,
    };
    let indent = entries.iter().map(symbol_width).fold(0.0, f64::max) + 6.0;
    let column = indent
        + entries
            .iter()
            .map(|own| text_width(&own.1))
            .fold(0.0, f64::max)
        + COLUMN_GAP;
    let columns = (((width.max(LEAST_WIDTH) + COLUMN_GAP) / column) as usize).max(1);
    let (rows, mut scene) = (entries.len().div_ceil(columns), Scene::default());
    for (number, (symbol, text)) in entries.into_iter().enumerate() {
        let at = spot(
            column * (number / rows) as f64,
            ROW * ((number % rows) as f64 + 0.5),
        );
        match symbol {
            Symbol::Line(player) => scene
                .strokes
                .push(([at, at + spot(SAMPLE_WIDTH, 0.0)], player)),
            Symbol::Word(word) => scene.write(at, word, true),
            Symbol::Box(look) => scene.cards.push(Card {
                world: None,
                centre: at + spot(SAMPLE_WIDTH / 2.0, 0.0),
                size: Spot {
                    x: SAMPLE_WIDTH - 4.0,
                    y: 8.0,
                },
                caption: Caption::default(),
                look,
            }),
        }
        if !text.is_empty() {
            scene.write(at + spot(indent, 0.0), text, false);
        }
    }
    scene.size.y = ROW * rows as f64;
    scene
}
