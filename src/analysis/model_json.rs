//! Models as JSON.

use serde::{Serialize, Serializer};

use super::model::{Model, Models, World};
use crate::game::{ByRole, Trace};
use crate::gdl::Term;
use crate::machine::Status;
use crate::odds::Fraction;

#[derive(Serialize)]
struct RangeEntry<'a> {
    format: u32,
    rounds: Vec<RoundEntry<'a>>,
}

#[derive(Serialize)]
struct RoundEntry<'a> {
    format: u32,
    round: usize,
    #[serde(serialize_with = "worlds")]
    worlds: &'a [World],
    #[serde(serialize_with = "partitions")]
    partitions: &'a Model,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    marks: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    moves: Option<Arrivals<'a>>,
}

#[derive(Serialize)]
struct WorldEntry<'a> {
    #[serde(rename = "true")]
    fluents: &'a [Term],
    developments: String,
    trace: &'a Trace,
    terminal: bool,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    marks: &'a [bool],
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    actual: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    boundary: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<&'a Fraction>,
}

struct Arrivals<'a> {
    model: &'a Model,
    roles: &'a [Term],
}

#[derive(Serialize)]
struct ArrivalEntry<'a> {
    from: usize,
    #[serde(rename = "move")]
    joint_move: ByRole<'a, Term>,
    to: usize,
}

fn worlds<S: Serializer>(worlds: &[World], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(worlds.iter().map(|world| WorldEntry {
        fluents: &world.fluents,
        developments: world.developments.to_string(),
        trace: &world.trace,
        terminal: world.status == Status::Terminal,
        marks: &world.marks,
        actual: world.is_actual,
        boundary: world.is_boundary,
        probability: world.probability(),
    }))
}

fn partitions<S: Serializer>(model: &Model, serializer: S) -> Result<S::Ok, S::Error> {
    let partitions = model.partitions.iter();
    serializer.collect_map(partitions.map(|own| (&own.player, &own.classes)))
}

impl Serialize for Arrivals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let arrivals = self.model.arrivals.iter();
        serializer.collect_seq(arrivals.map(|arrival| ArrivalEntry {
            from: arrival.from,
            joint_move: ByRole(self.roles, &arrival.joint_move),
            to: arrival.to,
        }))
    }
}

/// One model as a document of its own, or a range of them under `rounds`.
impl Serialize for Models {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let roles = self.game.roles();
        let rounds = Vec::from_iter(self.iter().map(|model| RoundEntry {
            format: 1,
            round: model.round,
            worlds: &model.worlds,
            partitions: model,
            marks: &self.marks,
            moves: self.is_range.then_some(Arrivals { model, roles }),
        }));
        match &rounds[..] {
            [only] if !self.is_range => only.serialize(serializer),
            _ => RangeEntry { format: 1, rounds }.serialize(serializer),
        }
    }
}
