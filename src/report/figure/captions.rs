//! What is written in each world of a round.

use std::collections::BTreeMap;

use super::options::Labelling;
use super::scene::{Caption, text_width};
use crate::analysis::{Model, Models, World};
use crate::error::Error;
use crate::gdl::Term;
use crate::limits::{Budget, Stop};
use crate::report::board::Board;
use crate::report::histories::Histories;
use crate::wording::{grouped, listed};

/// Items share a line up to this width, or more where they would take over `MOST_LINES`.
const LINE_WIDTH: f64 = 95.0;
const LINE_WIDTH_IN_COLUMN: f64 = 120.0;
const LINE_WIDTH_UNDER_BOARD: f64 = 40.0;
const MOST_LINES: usize = 6;

/// The words for one round.
pub(in crate::report) struct Captions<'a> {
    pub(super) model: &'a Model,
    labelling: Labelling,
    /// The fluents of every world, which no world shows.
    pub(super) shared: Vec<&'a Term>,
    /// The board, if worlds differ on it and show it.
    pub(super) board: Option<&'a Board>,
    /// By world: what tells it from others, but for the board.
    items: Vec<Vec<String>>,
    is_in_range: bool,
}

impl<'a> Captions<'a> {
    /// `has_arrivals` says whether arrows show how each world came about.
    pub(in crate::report) fn new(
        (models, model): (&Models, &'a Model),
        labelling: Labelling,
        board: Option<&'a Board>,
        has_arrivals: bool,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let shared = shared_fluents(model, budget)?;
        let varies = |fluent: &&Term| shared.binary_search(fluent).is_err();
        let mut all = model.worlds.iter().flat_map(|world| &world.fluents);
        let board = board
            .filter(|_| matches!(labelling, Labelling::Auto | Labelling::Fluents))
            .filter(|board| all.any(|own| board.has(own) && (varies(&own) || has_arrivals)));
        let fluents = |world: &World| {
            let own = world.fluents.iter().filter(varies);
            let listed = own.filter(|own| board.is_none_or(|board| !board.has(own)));
            Vec::from_iter(listed.map(Term::to_string))
        };
        let everyone = Vec::from_iter(&model.worlds);
        let mut items = match labelling {
            Labelling::Moves => differing_moves(models, &everyone, budget)?,
            Labelling::Percepts => differing_percepts(models, model, budget)?,
            _ => model.worlds.iter().map(fluents).collect(),
        };
        if matches!(labelling, Labelling::Auto | Labelling::Names) && !has_arrivals {
            let mut alike: BTreeMap<&[Term], Vec<usize>> = BTreeMap::new();
            for (number, world) in model.worlds.iter().enumerate() {
                alike.entry(&world.fluents).or_default().push(number);
            }
            for numbers in alike.into_values() {
                let worlds = Vec::from_iter(numbers.iter().map(|&own| &model.worlds[own]));
                let told = differing_moves(models, &worlds, budget)?;
                (numbers.into_iter().zip(told)).for_each(|(own, moves)| items[own].extend(moves));
            }
        }
        Ok(Self {
            model,
            labelling,
            shared,
            board,
            items,
            is_in_range: models.len() > 1,
        })
    }

    /// What all of some worlds would show, and so can be said once above them, unless that would
    /// leave them all blank.
    pub(super) fn common(&self, worlds: &[usize]) -> Vec<String> {
        if worlds.len() < 2 || self.labelling == Labelling::Names {
            return Vec::new();
        }
        let mut common = self.items[worlds[0]].clone();
        common.retain(|item| worlds.iter().all(|&own| self.items[own].contains(item)));
        let leaves_some = worlds
            .iter()
            .any(|&own| self.items[own].len() > common.len());
        if leaves_some || self.board.is_some() {
            common
        } else {
            Vec::new()
        }
    }

    fn name(&self, world: usize) -> String {
        match self.is_in_range {
            true => format!("w{}.{world}", self.model.round),
            false => format!("w{world}"),
        }
    }

    /// For a short name: it, and what it stands for.
    pub(super) fn key(&self, world: usize) -> Option<(String, String)> {
        (self.labelling == Labelling::Names).then(|| (self.name(world), listed(&self.items[world])))
    }

    /// With `numbers_marks`, it lists the marks that hold.
    pub(super) fn of(&self, number: usize, common: &[String], numbers_marks: bool) -> Caption {
        let world = &self.model.worlds[number];
        let mut lines = self
            .board
            .map(|own| own.lines(&world.fluents))
            .unwrap_or_default();
        let own = self.items[number]
            .iter()
            .filter(|item| !common.contains(item));
        match self.labelling {
            Labelling::Names => lines.push(self.name(number)),
            _ => lines.extend(wrapped(
                &Vec::from_iter(own.cloned()),
                match self.board {
                    Some(_) => LINE_WIDTH_UNDER_BOARD,
                    None if self.is_in_range => LINE_WIDTH_IN_COLUMN,
                    None => LINE_WIDTH,
                },
            )),
        }
        lines.extend(lines.is_empty().then(|| "–".to_owned()));
        let marks = (1..)
            .zip(&world.marks)
            .filter(|(_, holds)| **holds && numbers_marks);
        let mut remarks = Vec::from_iter(marks.map(|(mark, _)| format!("[{mark}]")));
        if world.developments > 1_u8.into() {
            remarks.push(format!("× {}", grouped(&world.developments)));
        }
        remarks.extend(world.probability().map(|own| format!("p = {own}")));
        lines.extend((!remarks.is_empty()).then(|| remarks.join(" ")));
        Caption {
            lines,
            is_grid: self.board.is_some(),
        }
    }
}

/// Items in lines of about a width.
pub(super) fn wrapped(items: &[String], width: f64) -> Vec<String> {
    let total = items.iter().map(|own| text_width(own) + 5.0).sum::<f64>();
    let (width, mut lines) = (width.max(total / MOST_LINES as f64), Vec::<String>::new());
    for item in items {
        match lines.last_mut() {
            Some(line) if text_width(line) + text_width(item) < width => {
                *line += &format!(", {item}")
            }
            _ => lines.push(item.clone()),
        }
    }
    lines
}

fn shared_fluents<'a>(model: &'a Model, budget: &Budget) -> Result<Vec<&'a Term>, Stop> {
    let (mut shared, mut ticker) = (Vec::from_iter(&model.worlds[0].fluents), budget.ticker());
    for world in &model.worlds[1..] {
        ticker.tick(16 * shared.len())?;
        shared.retain(|fluent| world.fluents.binary_search(fluent).is_ok());
    }
    Ok(shared)
}

/// For each of some worlds: its moves in the rounds and roles where they do not all agree. A move
/// is numbered by the round that it leads to, and names its role unless no other differs there.
fn differing_moves(
    models: &Models,
    worlds: &[&World],
    budget: &Budget,
) -> Result<Vec<Vec<String>>, Stop> {
    let (roles, mut ticker) = (models.game.roles(), budget.ticker());
    let mut places = Vec::new();
    for (round, moves) in worlds[0].trace.joint_moves().iter().enumerate() {
        ticker.tick(4 * roles.len() * worlds.len())?;
        let differs = |&role: &usize| {
            worlds
                .iter()
                .any(|own| own.trace.joint_moves()[round][role] != moves[role])
        };
        places.extend((0..roles.len()).filter(differs).map(|role| (round, role)));
    }
    let by_round = places.chunk_by(|a, b| a.0 == b.0);
    let places = by_round.flat_map(|own| own.iter().map(|&place| (place, own.len() == 1)));
    let places = Vec::from_iter(places);
    let items = |world: &&World| {
        let item = |&((round, role), is_alone): &((usize, usize), bool)| {
            let chosen = &world.trace.joint_moves()[round][role];
            match is_alone {
                true => format!("{}. {chosen}", round + 1),
                false => format!("{}. {}: {chosen}", round + 1, roles[role]),
            }
        };
        Vec::from_iter(places.iter().map(item))
    };
    Ok(worlds.iter().map(items).collect())
}

/// For each world: the percepts of the players shown, in the rounds where not all agree.
fn differing_percepts(
    models: &Models,
    model: &Model,
    budget: &Budget,
) -> Result<Vec<Vec<String>>, Error> {
    let mut histories = Histories::new(&models.system, budget)?;
    let paths = model
        .worlds
        .iter()
        .map(|world| histories.add(&world.trace, budget));
    let paths = paths.collect::<Result<Vec<_>, _>>()?;
    let mut items = vec![Vec::new(); paths.len()];
    let players = model
        .partitions
        .iter()
        .filter_map(|own| models.game.role_id(&own.player));
    for (round, player) in
        (1..=model.round).flat_map(|round| players.clone().map(move |own| (round, own)))
    {
        budget.check()?;
        let seen = paths
            .iter()
            .map(|path| histories.episodes[path[round]].state.percepts(player));
        let seen = Vec::from_iter(seen);
        let name = models.game.role(player);
        for (own, percepts) in items
            .iter_mut()
            .zip(&seen)
            .filter(|_| seen.iter().any(|own| *own != seen[0]))
        {
            own.push(match &percepts[..] {
                [] => format!("{round}. {name} sees nothing"),
                _ => format!("{round}. {name} sees {}", listed(percepts)),
            });
        }
    }
    Ok(items)
}
