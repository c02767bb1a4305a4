//! Theorem 2 of Ruan and Thielscher: a game whose round 1 is a given S5 model.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::names::Names;
use super::rules_text::kif;
use crate::gdl::{Code, Diagnostic, Diagnostics, Rules, Source, Term, parse_term};

#[derive(Deserialize)]
struct ModelFile {
    format: Option<u64>,
    worlds: Vec<World>,
    partitions: Map<String, Value>,
}

#[derive(Deserialize)]
struct World {
    #[serde(rename = "true")]
    fluents: Vec<String>,
}

/// Chance picks a world, and each player is told its class.
pub(crate) fn realize(source: &Source) -> Result<String, Diagnostics> {
    let model: ModelFile = source.parse_json(Code::Model)?;
    let text =
        infix_rules(&model).map_err(|cause| Diagnostic::about_file(Code::Model, cause, source))?;
    Ok(kif(
        Rules::parse(&Source::new(source.name(), &text))?.rules()
    ))
}

fn infix_rules(model: &ModelFile) -> Result<String, String> {
    if let Some(format) = model.format.filter(|&format| format != 1) {
        return Err(format!(
            "the model has format {format}, but this release reads format 1"
        ));
    }
    if model.worlds.is_empty() {
        return Err("the model has no world".to_owned());
    }
    let read = |text: &String| parse_term(text).ok_or_else(|| format!("`{text}` is not a term"));
    let (mut facts, mut fluent_names) = (Vec::new(), Vec::new());
    for (number, world) in model.worlds.iter().enumerate() {
        facts.push(format!("world({number})."));
        for fluent in &world.fluents {
            let fluent = read(fluent).map_err(|cause| format!("in world {number}, {cause}"))?;
            facts.push(format!("holds({number}, {fluent})."));
            fluent_names.push(fluent.name().clone());
        }
    }
    let mut roles = vec![Term::named("random", [])];
    for (name, classes) in &model.partitions {
        let player = read(name)?;
        if roles.contains(&player) {
            return Err(format!(
                "`{name}` cannot be a player: names ignore letter case, and `random` is chance"
            ));
        }
        let class_of = partition(classes, model.worlds.len())
            .map_err(|cause| format!("in the partition of {name}, {cause}"))?;
        facts.extend(
            class_of
                .iter()
                .enumerate()
                .map(|(world, class)| format!("class({player}, {world}, {class}).")),
        );
        roles.push(player);
    }
    roles.rotate_left(1);
    let start = Names::new(fluent_names.iter().map(|name| name.as_str())).fresh("start");
    let roles: String = roles
        .iter()
        .map(|role| format!("role({role}).\n"))
        .collect();
    facts.sort_by_key(|fact| fact.starts_with('h'));
    Ok(format!(
        "{roles}init({start}).
legal(random, select(?w)) :- world(?w).
legal(?r, noop) :- role(?r), distinct(?r, random).
next(?f) :- does(random, select(?w)), holds(?w, ?f).
sees(?r, class(?c)) :- does(random, select(?w)), class(?r, ?w, ?c).
terminal :- not true({start}).
goal(?r, 100) :- role(?r).
{}",
        facts.join("\n")
    ))
}

/// Each world's class.
fn partition(classes: &Value, worlds: usize) -> Result<Vec<usize>, String> {
    let classes = Vec::<Vec<usize>>::deserialize(classes)
        .map_err(|_| "expected lists of world numbers, such as [[0, 1], [2]]")?;
    let mut class_of = vec![None; worlds];
    for (class, members) in classes.iter().enumerate() {
        if members.is_empty() {
            return Err(format!("class {class} is empty"));
        }
        for &world in members {
            let place = class_of.get_mut(world).ok_or_else(|| {
                format!(
                    "there is no world {world}; they run from 0 to {}",
                    worlds - 1
                )
            })?;
            if place.replace(class).is_some() {
                return Err(format!("world {world} is listed twice"));
            }
        }
    }
    class_of
        .into_iter()
        .enumerate()
        .map(|(world, class)| class.ok_or_else(|| format!("world {world} is in no class")))
        .collect()
}
