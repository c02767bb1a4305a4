//! Models as JSON.

use serde_json::{Map, Value, json};

use crate::check::Model;
use crate::explore::ByRole;
use crate::gdl::Term;
use crate::machine::Status;

/// One model as a document of its own, or a range of them under `rounds`.
pub(crate) fn models_json(
    models: &[Model],
    is_range: bool,
    roles: &[Term],
    marks: &[String],
) -> Value {
    let of_model = |model: &Model| {
        let worlds = model.worlds.iter().map(|world| {
            let mut entry = json!({
                "true": world.fluents, "developments": world.developments.to_string(), "trace": world.trace,
                "terminal": world.status == Status::Terminal,
            });
            if !marks.is_empty() {
                entry["marks"] = json!(world.marks);
            }
            entry
        });
        let partitions = Map::from_iter(
            model
                .partitions
                .iter()
                .map(|(player, classes)| (player.to_string(), json!(classes))),
        );
        let mut document = json!({
            "format": 1,
            "round": model.round,
            "worlds": Vec::from_iter(worlds),
            "partitions": partitions,
        });
        if !marks.is_empty() {
            document["marks"] = json!(marks);
        }
        if is_range {
            document["moves"] = model
                .arrivals
                .iter()
                .map(|(from, moves, to)| {
                    let joint_move = ByRole(roles, moves);
                    json!({"from": from, "move": joint_move, "to": to})
                })
                .collect();
        }
        document
    };
    match models {
        [only] if !is_range => of_model(only),
        _ => json!({"format": 1, "rounds": Vec::from_iter(models.iter().map(of_model))}),
    }
}
