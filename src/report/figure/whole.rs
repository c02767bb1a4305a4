//! A whole figure: its worlds, with the key and the legend below.

use super::captions::Captions;
use super::layers::layered;
use super::legend::{key, legend};
use super::options::Drawing;
use super::packing::Medium;
use super::scene::{Scene, spot};
use crate::analysis::Models;
use crate::error::Error;
use crate::limits::Budget;
use crate::report::board::Board;

const MARGIN: f64 = 6.0;
const LEGEND_GAP: f64 = 14.0;

impl Models {
    pub(in crate::report) fn board(&self) -> Option<Board> {
        let worlds = self.iter().flat_map(|model| &model.worlds);
        Board::find(
            &self.system,
            &Vec::from_iter(worlds.map(|own| &own.fluents[..])),
        )
    }

    pub(in crate::report) fn figure(
        &self,
        drawing: Drawing,
        budget: &Budget,
    ) -> Result<Scene, Error> {
        let board = self.board();
        let captions = self.iter().map(|model| {
            let has_arrivals = !model.arrivals.is_empty();
            Captions::new(
                (self, model),
                drawing.labelling,
                board.as_ref(),
                has_arrivals,
                budget,
            )
        });
        let captions = captions.collect::<Result<Vec<_>, _>>()?;
        let mut body = match &captions[..] {
            [only] => only.scene(drawing.is_folded, Medium::Paper, budget)?,
            _ => layered(self, &captions, drawing.is_folded, budget)?,
        };
        let legend = (!drawing.hides_legend).then(|| legend(&body, &captions, &self.marks));
        for part in [key(&body, &captions)].into_iter().chain(legend) {
            if !part.notes.is_empty() {
                body.place(part, spot(0.0, body.size.y + LEGEND_GAP));
            }
        }
        let mut figure = Scene::default();
        figure.place(body, spot(MARGIN, MARGIN));
        figure.size = figure.size + spot(MARGIN, MARGIN);
        Ok(figure)
    }
}
