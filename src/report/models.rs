//! Models in each format.

use super::figure::Drawing;
use super::format::Format;
use super::graphviz::{DrawError, draw};
use super::plays::joint_move_text;
use super::table::lines;
use crate::analysis::{Model, Models, Partition};
use crate::files::Buffer;
use crate::limits::{Budget, Stop};
use crate::wording::{counted, grouped, listed};

impl Models {
    /// The contents of a file, with any figure drawn in the usual way.
    ///
    /// # Errors
    ///
    /// Those of [`draw`](Self::draw).
    pub fn render(&self, format: Format, budget: &Budget) -> Result<Vec<u8>, DrawError> {
        self.draw(format, Drawing::default(), budget)
    }

    /// The contents of a file. PNG and PDF are drawn by Graphviz's `dot`. A page takes only the labels
    /// from `drawing`, and JSON and text nothing.
    ///
    /// # Errors
    ///
    /// When Graphviz is needed and is missing or fails, or the budget ends.
    pub fn draw(
        &self,
        format: Format,
        drawing: Drawing,
        budget: &Budget,
    ) -> Result<Vec<u8>, DrawError> {
        let figure = || self.figure(drawing, budget);
        let mut text = Buffer::new(budget);
        match format {
            Format::Json => text.push_json(self).and_then(|()| text.push("\n"))?,
            Format::Text => {
                for (position, model) in self.iter().enumerate() {
                    text.push(if position == 0 { "" } else { "\n" })?;
                    self.list(model, &mut text, budget)?;
                }
            }
            Format::Html => return Ok(self.page(drawing, budget)?.into_bytes()),
            Format::Svg => return Ok(figure()?.to_svg(budget)?.into_bytes()),
            Format::Tikz => return Ok(figure()?.to_tikz(budget)?.into_bytes()),
            Format::Dot | Format::Png | Format::Pdf => {
                return draw(figure()?.to_dot(budget)?, format, budget);
            }
        }
        Ok(text.into_text().into_bytes())
    }

    fn list(&self, model: &Model, text: &mut Buffer, budget: &Budget) -> Result<(), Stop> {
        let headings = ["world", "developments"]
            .into_iter()
            .chain(model.worlds[0].probability().map(|_| "probability"))
            .chain(self.marks.iter().map(String::as_str))
            .chain(["moves"]);
        let mut rows = vec![headings.map(str::to_owned).collect()];
        for (number, world) in model.worlds.iter().enumerate() {
            budget.check()?;
            let marks = world
                .marks
                .iter()
                .map(|&holds| if holds { "holds" } else { "fails" }.to_owned());
            let moves: Vec<_> = world
                .trace
                .joint_moves()
                .iter()
                .map(|moves| joint_move_text(&self.game, moves))
                .collect();
            let remark = match (world.is_actual, world.is_boundary) {
                (true, _) => " (actual)",
                (_, true) => " (boundary)",
                _ => "",
            };
            rows.push(
                [number.to_string() + remark, grouped(&world.developments)]
                    .into_iter()
                    .chain(world.probability().map(ToString::to_string))
                    .chain(marks)
                    .chain([moves.join(" / ")])
                    .collect(),
            );
        }
        let size = counted(model.worlds.len(), "world");
        text.push_line(&format!("round {}, {size}", model.round))?;
        lines("", &rows).try_for_each(|line| text.push(&line))?;
        model
            .partitions
            .iter()
            .try_for_each(|Partition { player, classes }| {
                let classes = classes.iter().map(|class| format!("{{{}}}", listed(class)));
                text.push_line(&format!("{player}: {}", listed(classes)))
            })
    }
}
