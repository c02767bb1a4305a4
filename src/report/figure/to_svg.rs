//! A scene as SVG.

use super::scene::{
    Card, Dashes, FONT_SIZE, Ink, LINE_HEIGHT, SMALL_FONT_SIZE, Scene, Spot, mark_colour,
    player_colour, player_dashes, spot,
};
use crate::files::Buffer;
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::wording::escape_markup;

/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 3.1;

fn player_stroke(player: usize) -> String {
    let dashes = match player_dashes(player) {
        Dashes::Solid => "",
        Dashes::Dashed => " stroke-dasharray=\"4 2.2\"",
        Dashes::Dotted => " stroke-dasharray=\"0.1 3\" stroke-linecap=\"round\"",
    };
    format!(
        "stroke=\"#{}\" stroke-width=\"1.6\"{dashes}",
        player_colour(player)
    )
}

/// Lines of text around a height.
fn text_lines(lines: &[String], at: Spot, attributes: &str) -> String {
    let top = at.y - LINE_HEIGHT * (lines.len() as f64 - 1.0) / 2.0 + BASELINE;
    let line = |(row, text): (usize, &String)| {
        let y = top + LINE_HEIGHT * row as f64;
        format!(
            "<text x=\"{:.1}\" y=\"{y:.1}\"{attributes}>{}</text>",
            at.x,
            escape_markup(text)
        )
    };
    lines.iter().enumerate().map(line).collect()
}

fn card(card: &Card, name: &str) -> String {
    let look = card.look;
    let (colour, width) = match look {
        _ if look.is_actual => ("000", 2.2),
        _ if look.is_boundary => ("bbb", 0.8),
        _ => ("444", 0.8),
    };
    let outline = |grown: f64, fill: &str| {
        let size = card.size + spot(grown, grown) * 2.0;
        let corner = card.centre - size * 0.5;
        format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{}\" fill=\"#{fill}\" stroke=\"#{colour}\" stroke-width=\"{width}\"{}/>",
            corner.x,
            corner.y,
            size.x,
            size.y,
            3.0 + grown,
            if look.status == Status::DeadEnd {
                " stroke-dasharray=\"3 2\""
            } else {
                ""
            }
        )
    };
    let outer = (look.status == Status::Terminal).then(|| outline(1.0 + width, "fff"));
    let mut font = " text-anchor=\"middle\"".to_owned();
    font.extend(
        card.caption
            .is_grid
            .then_some(" font-family=\"Courier, monospace\" xml:space=\"preserve\""),
    );
    font.extend(look.is_boundary.then_some(" fill=\"#666\""));
    format!(
        "<g id=\"{name}\">{}{}{}</g>",
        outer.unwrap_or_default(),
        outline(0.0, look.mark.map_or("fff", mark_colour)),
        text_lines(&card.caption.lines, card.centre, &font)
    )
}

impl Scene {
    /// The `d` of a path along a link.
    pub(in crate::report) fn path_data(&self, link: &super::scene::Link) -> String {
        let [start, first, second, end] = self
            .curve(link)
            .map(|own| format!("{:.1} {:.1}", own.x, own.y));
        match link.controls {
            Some(_) => format!("M{start}C{first} {second} {end}"),
            None => format!("M{start}L{end}"),
        }
    }

    pub(in crate::report) fn to_svg(&self, budget: &Budget) -> Result<String, Stop> {
        let (
            mut text,
            Spot {
                x: width,
                y: height,
            },
        ) = (Buffer::new(budget), self.size);
        text.push_line(&format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>
<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}pt\" height=\"{height:.0}pt\" viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">
<marker id=\"tip\" viewBox=\"0 0 5 4\" refX=\"5\" refY=\"2\" markerWidth=\"7\" markerHeight=\"5.6\" orient=\"auto\"><path d=\"M0 0L5 2L0 4z\" fill=\"#999\"/></marker>
<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>"
        ))?;
        for link in &self.links {
            let stroke = match link.ink {
                Ink::Player(player) => player_stroke(player),
                Ink::Move => {
                    "stroke=\"#999\" stroke-width=\"0.7\" marker-end=\"url(#tip)\"".to_owned()
                }
            };
            text.push_line(&format!(
                "<path d=\"{}\" fill=\"none\" {stroke}/>",
                self.path_data(link)
            ))?;
        }
        for &([start, end], player) in &self.strokes {
            let stroke = player_stroke(player);
            text.push_line(&format!(
                "<path d=\"M{:.1} {:.1}H{:.1}\" {stroke}/>",
                start.x, start.y, end.x
            ))?;
        }
        for (own, name) in self.cards.iter().zip(self.card_names()) {
            text.push_line(&card(own, &name))?;
        }
        // A white outline keeps a label clear of the arrows that cross it.
        let small = format!(
            " text-anchor=\"end\" font-size=\"{SMALL_FONT_SIZE}\" fill=\"#333\" stroke=\"#fff\" stroke-width=\"2\" paint-order=\"stroke\""
        );
        for (lines, at) in self.links.iter().filter_map(|own| own.label.as_ref()) {
            text.push_line(&text_lines(lines, *at, &small))?;
        }
        for note in &self.notes {
            let weight = if note.is_bold {
                " font-weight=\"bold\""
            } else {
                ""
            };
            text.push_line(&text_lines(
                std::slice::from_ref(&note.text),
                note.at,
                weight,
            ))?;
        }
        text.push_line("</svg>")?;
        Ok(text.into_text())
    }
}
