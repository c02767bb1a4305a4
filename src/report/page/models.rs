//! The page on which to explore models.

use serde_json::{Value, json};

use super::document::document;
use super::plays::{Glossary, title};
use crate::analysis::{Model, Models};
use crate::error::Error;
use crate::limits::Budget;
use crate::report::figure::{Captions, Drawing, Ink, Scene};
use crate::report::histories::Histories;
use crate::wording::grouped;

const SCRIPTS: [&str; 3] = [
    include_str!("../../../page/canvas.js"),
    include_str!("../../../page/world.js"),
    include_str!("../../../page/models.js"),
];

impl Models {
    pub(in crate::report) fn page(
        &self,
        drawing: Drawing,
        budget: &Budget,
    ) -> Result<String, Error> {
        let (board, mut glossary) = (self.board(), Glossary::default());
        let mut histories = Histories::new(&self.system, budget)?;
        let mut rounds = Vec::new();
        for model in self.iter() {
            let captions = Captions::new(
                (self, model),
                drawing.labelling,
                board.as_ref(),
                false,
                budget,
            )?;
            let scene = captions.on_screen(budget)?;
            rounds.push(round(model, &scene, &mut histories, &mut glossary, budget)?);
        }
        let role = |own| self.game.role_id(own).map(|role| role.index());
        let data = json!({
            "players": Vec::from_iter(self[0].partitions.iter().map(|own| role(&own.player))),
            "marks": self.marks,
            "rounds": rounds,
            "game": glossary.game(&self.game, (&histories, false), board.as_ref(), budget)?,
        });
        Ok(document(
            &format!("{}: models", title(&self.game)),
            &data,
            &SCRIPTS,
            budget,
        )?)
    }
}

fn round(
    model: &Model,
    scene: &Scene,
    histories: &mut Histories,
    glossary: &mut Glossary,
    budget: &Budget,
) -> Result<Value, Error> {
    let mut worlds = vec![Value::Null; model.worlds.len()];
    for (card, number) in scene
        .cards
        .iter()
        .filter_map(|own| Some((own, own.world?.1)))
    {
        let world = &model.worlds[number];
        worlds[number] = json!({
            "box": ([card.centre.x, card.centre.y, card.size.x, card.size.y].map(|own| own.round() as i64)),
            "lines": card.caption.lines,
            "isGrid": card.caption.is_grid,
            "fluents": glossary.numbers(&world.fluents),
            "episode": histories.add(&world.trace, budget)?.last(),
            "developments": grouped(&world.developments),
            "marks": world.marks,
            "isActual": world.is_actual,
            "isBoundary": world.is_boundary,
        });
    }
    let mut paths = vec![String::new(); model.partitions.len()];
    for link in &scene.links {
        if let Ink::Player(player) = link.ink {
            paths[player] += &scene.path_data(link);
        }
    }
    let notes = scene
        .notes
        .iter()
        .map(|own| json!([own.at.x.round(), own.at.y.round(), own.text]));
    let arrivals = model
        .arrivals
        .iter()
        .map(|own| json!([own.from, own.to, glossary.numbers(&own.joint_move)]));
    Ok(json!({
        "number": model.round,
        "size": [scene.size.x.ceil(), scene.size.y.ceil()],
        "worlds": worlds,
        "classes": Vec::from_iter(model.partitions.iter().map(|own| &own.classes)),
        "paths": paths,
        "notes": Vec::from_iter(notes),
        "arrivals": Vec::from_iter(arrivals),
    }))
}
