//! The scene of one round: each component on its own, and then all of them packed.

use super::arrange::arrange;
use super::captions::{Captions, wrapped};
use super::components::{Component, components_of, folded};
use super::packing::{Medium, packed};
use super::scene::{Card, LINE_HEIGHT, Look, Scene, Spot, spot};
use crate::limits::{Budget, Stop};

/// The least room between cards, which the lines need.
const GAP: Spot = Spot { x: 24.0, y: 20.0 };

impl Captions<'_> {
    /// With every world, for a page that shows the marks itself.
    pub(in crate::report) fn on_screen(&self, budget: &Budget) -> Result<Scene, Stop> {
        self.scene(false, Medium::Screen, budget)
    }

    pub(super) fn scene(
        &self,
        folds: bool,
        medium: Medium,
        budget: &Budget,
    ) -> Result<Scene, Stop> {
        let models = std::slice::from_ref(self.model);
        let mut components = components_of(models);
        if folds {
            components = folded(components, models, budget)?;
        }
        let blocks = components.iter().map(|own| self.block(own, medium, budget));
        Ok(packed(blocks.collect::<Result<_, _>>()?, medium))
    }

    pub(super) fn card(&self, number: usize, common: &[String], medium: Medium) -> Card {
        let world = &self.model.worlds[number];
        let numbers_marks = world.marks.len() > 1 && matches!(medium, Medium::Paper);
        let caption = self.of(number, common, numbers_marks);
        Card {
            world: Some((self.model.round, number)),
            centre: Spot::default(),
            size: caption.size(),
            caption,
            look: Look::of(world),
        }
    }

    fn block(&self, component: &Component, medium: Medium, budget: &Budget) -> Result<Scene, Stop> {
        budget.check()?;
        let numbers = Vec::from_iter(component.worlds.iter().map(|&(_, number)| number));
        let common = self.common(&numbers);
        let mut body = Scene {
            cards: numbers
                .iter()
                .map(|&own| self.card(own, &common, medium))
                .collect(),
            ..Scene::default()
        };
        let size = body
            .cards
            .iter()
            .map(|own| own.size)
            .fold(Spot::default(), Spot::max);
        let cell = size + GAP;
        for (card, place) in body.cards.iter_mut().zip(arrange(component, cell, budget)?) {
            (card.centre, card.size) = (spot(place.x * cell.x, place.y * cell.y), size);
        }
        let classes = component.classes.iter().enumerate();
        let classes =
            classes.flat_map(|(player, own)| own.iter().map(move |class| (player, class.clone())));
        body.join(&Vec::from_iter(classes), budget)?;
        body.fit();
        let lines = wrapped(&common, body.size.x);
        Ok(headed(body, lines, component.copies))
    }
}

/// A component under what its worlds have in common, and under how many it stands for.
pub(super) fn headed(body: Scene, lines: Vec<String>, copies: usize) -> Scene {
    let count = (copies > 1).then(|| (format!("× {copies} of this shape, such as"), true));
    let mut block = Scene::default();
    let lines = count
        .into_iter()
        .chain(lines.into_iter().map(|own| (own, false)));
    for (row, (text, is_bold)) in lines.enumerate() {
        block.write(spot(0.0, LINE_HEIGHT * (row as f64 + 0.5)), text, is_bold);
    }
    let top = if block.notes.is_empty() {
        0.0
    } else {
        block.size.y + 3.0
    };
    block.place(body, spot(0.0, top));
    block
}
