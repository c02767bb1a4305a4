//! A scene as DOT, with every place fixed.

use super::scene::{
    Card, Dashes, FONT_SIZE, Ink, Link, SMALL_FONT_SIZE, Scene, Spot, mark_colour, player_colour,
    player_dashes, spot, text_width, widest,
};
use crate::files::Buffer;
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::report::dot::label;

const INCH: f64 = 72.0;
const ARROW_LENGTH: f64 = 5.0;

fn player_style(player: usize) -> String {
    let style = match player_dashes(player) {
        Dashes::Solid => "solid",
        Dashes::Dashed => "dashed",
        Dashes::Dotted => "dotted",
    };
    format!(
        "color=\"#{}\", style={style}, penwidth=1.6",
        player_colour(player)
    )
}

impl Scene {
    pub(in crate::report) fn to_dot(&self, budget: &Budget) -> Result<String, Stop> {
        let (mut text, names) = (Buffer::new(budget), self.card_names());
        text.push_line(&format!(
            "digraph model {{
  // The places are fixed. To have Graphviz choose them, remove the next line.
  layout=nop2;
  graph [pad=0.08, outputorder=edgesfirst];
  node [fontname=\"Arial\", fontsize={FONT_SIZE}, shape=box, fixedsize=shape, margin=0, color=\"#444444\", penwidth=0.8];
  edge [fontname=\"Arial\", fontsize={SMALL_FONT_SIZE}];"
        ))?;
        for (card, name) in self.cards.iter().zip(&names) {
            text.push_line(&format!("  {name} [{}];", self.card_attributes(card)))?;
        }
        for link in &self.links {
            let [from, to] = link.ends.map(|own| &names[own]);
            text.push_line(&format!(
                "  {from} -> {to} [{}];",
                self.link_attributes(link)
            ))?;
        }
        for (number, &(ends, player)) in self.strokes.iter().enumerate() {
            let [start, end] = ends.map(|own| self.position(own));
            for (name, at) in [("start", &start), ("end", &end)] {
                text.push_line(&format!(
                    "  {name}{number} [shape=point, style=invis, width=0, pos=\"{at}\"];"
                ))?;
            }
            text.push_line(&format!(
                "  start{number} -> end{number} [arrowhead=none, {}, pos=\"{start} {start} {end} {end}\"];",
                player_style(player)
            ))?;
        }
        for (number, note) in self.notes.iter().enumerate() {
            let (width, font) = match note.is_bold {
                true => (1.1 * text_width(&note.text), "Arial Bold"),
                false => (text_width(&note.text), "Arial"),
            };
            // The last line is set flush left.
            let flush = label([&note.text]);
            text.push_line(&format!(
                "  note{number} [label={}\\l\", shape=plaintext, fontname=\"{font}\", width={:.3}, height=0.16, pos=\"{}\"];",
                &flush[..flush.len() - 1],
                (width + 2.0) / INCH,
                self.position(note.at + spot(width / 2.0, 0.0))
            ))?;
        }
        text.push_line("}")?;
        Ok(text.into_text())
    }

    fn position(&self, at: Spot) -> String {
        format!("{:.1},{:.1}", at.x, self.size.y - at.y)
    }

    fn card_attributes(&self, card: &Card) -> String {
        let look = card.look;
        let mut attributes = format!(
            "label={}, style=\"rounded,filled{}\", fillcolor=\"#{}\", width={:.3}, height={:.3}, pos=\"{}\"",
            label(&card.caption.lines),
            if look.status == Status::DeadEnd {
                ",dashed"
            } else {
                ""
            },
            look.mark.map_or("FFFFFF", mark_colour),
            card.size.x / INCH,
            card.size.y / INCH,
            self.position(card.centre)
        );
        let extras = [
            (card.caption.is_grid, ", fontname=\"Courier\""),
            (look.status == Status::Terminal, ", peripheries=2"),
            (
                look.is_boundary,
                ", color=\"#BBBBBB\", fontcolor=\"#666666\"",
            ),
            (look.is_actual, ", color=black, penwidth=2.4"),
        ];
        attributes.extend(extras.into_iter().filter(|own| own.0).map(|own| own.1));
        attributes
    }

    fn link_attributes(&self, link: &Link) -> String {
        let mut curve = self.curve(link);
        let (style, tip) = match link.ink {
            Ink::Player(player) => (format!("dir=none, {}", player_style(player)), String::new()),
            Ink::Move => {
                let tip = format!("e,{} ", self.position(curve[3]));
                curve[3].x -= ARROW_LENGTH;
                (
                    "color=\"#999999\", fontcolor=\"#333333\", penwidth=0.7, arrowsize=0.5"
                        .to_owned(),
                    tip,
                )
            }
        };
        let words = link.label.as_ref().map(|(lines, at)| {
            let middle = *at - spot(0.45 * widest(lines), 0.0);
            format!("label={}, lp=\"{}\", ", label(lines), self.position(middle))
        });
        let points = curve.map(|own| self.position(own)).join(" ");
        format!(
            "{}{style}, pos=\"{tip}{points}\"",
            words.unwrap_or_default()
        )
    }
}
