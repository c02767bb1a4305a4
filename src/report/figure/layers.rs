//! The scene of several rounds: a column for each, with the moves between them.
//!
//! Once play has split into parts that no player confuses, those *branches* are drawn one below
//! another. If that is too tall they go into panels side by side, each with the rounds before.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::captions::Captions;
use super::components::{Component, WorldAt, components_of, folded};
use super::packing::Medium;
use super::scene::{Card, Ink, LINE_HEIGHT, Link, Scene, Spot, spot, widest};
use crate::analysis::Model;
use crate::limits::{Budget, Stop};
use crate::wording::listed;

/// Between the cards of a column: joined ones, others, and those of two branches.
const JOINED_GAP: f64 = 15.0;
const APART_GAP: f64 = 6.5;
const BRANCH_GAP: f64 = 10.0;
const PANEL_GAP: f64 = 30.0;
/// The room for arrows to fan out before their labels.
const FAN_WIDTH: f64 = 30.0;
const HEADING_HEIGHT: f64 = 18.0;

/// By source and target: the moves between them, as lines of a label.
type Arrows = BTreeMap<[usize; 2], Vec<String>>;

struct Layers<'a> {
    models: &'a [Model],
    /// By layer: its cards, all of one width, and the arrows into it.
    cards: Vec<Vec<Card>>,
    arrows: Vec<Arrows>,
    /// By layer: the middle of its column.
    middles: Vec<f64>,
    /// By layer and world: where it stands among those of its round, and its component there.
    ranks: Vec<Vec<(usize, usize)>>,
}

/// Worlds with their heights from the top.
struct Branch {
    worlds: Vec<(WorldAt, f64)>,
    height: f64,
    copies: usize,
}

pub(super) fn layered(
    models: &[Model],
    captions: &[Captions],
    folds: bool,
    budget: &Budget,
) -> Result<Scene, Stop> {
    let layers = Layers::new(models, captions, budget)?;
    let splits = |&first: &usize| components_of(&models[first..]).len() > 1;
    let first = (0..models.len().min(4)).find(splits).unwrap_or(0);
    let mut parts = components_of(&models[first..]);
    if folds {
        parts = folded(parts, &models[first..], budget)?;
    }
    let trunk =
        (0..first).flat_map(|layer| (0..models[layer].worlds.len()).map(move |own| (layer, own)));
    let trunk = layers.branch(trunk.collect(), 1);
    let of_part = |own: &Component| {
        layers.branch(
            own.worlds
                .iter()
                .map(|&(layer, world)| (first + layer, world))
                .collect(),
            own.copies,
        )
    };
    let branches = Vec::from_iter(parts.iter().map(of_part));

    let last = models.len() - 1;
    let width = layers.middles[last] + layers.cards[last][0].size.x / 2.0 + PANEL_GAP;
    let misfit = |&each: &usize| {
        let tallest = branches
            .chunks(each)
            .map(stacked_height)
            .fold(trunk.height, f64::max);
        Medium::Paper.misfit(spot(width * branches.len().div_ceil(each) as f64, tallest))
    };
    let each = (1..=branches.len())
        .rev()
        .min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
    let mut scene = Scene::default();
    for panel in branches.chunks(each.unwrap_or(1)) {
        let left = if scene.cards.is_empty() {
            0.0
        } else {
            scene.size.x + PANEL_GAP
        };
        scene.place(layers.panel(&trunk, panel, budget)?, spot(left, 0.0));
    }
    Ok(scene)
}

fn stacked_height(branches: &[Branch]) -> f64 {
    branches
        .iter()
        .map(|own| own.height + BRANCH_GAP)
        .sum::<f64>()
        - BRANCH_GAP
}

impl<'a> Layers<'a> {
    fn new(models: &'a [Model], captions: &[Captions], budget: &Budget) -> Result<Self, Stop> {
        let mut layers = Self {
            models,
            cards: Vec::new(),
            arrows: Vec::new(),
            middles: Vec::new(),
            ranks: Vec::new(),
        };
        let mut right = 0.0;
        for (model, captions) in models.iter().zip(captions) {
            let card = |number| captions.card(number, &[], Medium::Paper);
            let mut cards = Vec::from_iter((0..model.worlds.len()).map(card));
            let width = cards.iter().map(|own| own.size.x).fold(0.0, f64::max);
            cards.iter_mut().for_each(|own| own.size.x = width);
            let arrows = arrows_into(model, budget)?;
            let label = arrows.values().map(|own| widest(own)).fold(0.0, f64::max);
            let left = if arrows.is_empty() {
                right
            } else {
                right + FAN_WIDTH + label
            };
            layers.middles.push(left + width / 2.0);
            right = left + width;
            layers.ranks.push(layers.ranked(model, &arrows));
            layers.cards.push(cards);
            layers.arrows.push(arrows);
        }
        Ok(layers)
    }

    /// Components stay together, and follow the order of their parents as far as they can.
    fn ranked(&self, model: &Model, arrows: &Arrows) -> Vec<(usize, usize)> {
        let mut parents = vec![0.0; model.worlds.len()];
        if let Some(before) = self.ranks.last() {
            arrows
                .keys()
                .rev()
                .for_each(|&[from, to]| parents[to] = before[from].0 as f64);
        }
        let walk = |own: &Component| {
            let mut order = Vec::from_iter(own.walk().into_iter().map(|at| own.worlds[at].1));
            if own
                .classes
                .iter()
                .flatten()
                .all(|class| class.len() == order.len())
            {
                order.sort_by(|&a, &b| parents[a].total_cmp(&parents[b]));
            } else if parents[order[0]] > parents[order[order.len() - 1]] {
                order.reverse();
            }
            order
        };
        let mut walks = Vec::from_iter(components_of(std::slice::from_ref(model)).iter().map(walk));
        let mean = |own: &Vec<usize>| {
            own.iter().map(|&world| parents[world]).sum::<f64>() / own.len() as f64
        };
        walks.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        let mut ranks = vec![(0, 0); parents.len()];
        let seats = walks
            .iter()
            .enumerate()
            .flat_map(|(part, own)| own.iter().map(move |&world| (world, part)));
        seats
            .enumerate()
            .for_each(|(rank, (world, part))| ranks[world] = (rank, part));
        ranks
    }

    /// The tallest column sets the height, and the others are spread over it.
    fn branch(&self, mut worlds: Vec<WorldAt>, copies: usize) -> Branch {
        worlds.sort_by_key(|&(layer, world)| (layer, self.ranks[layer][world].0));
        let stack = |column: &[WorldAt]| {
            let (mut middles, mut bottom, mut part) = (Vec::new(), 0.0, None);
            for &(layer, world) in column {
                let own = self.ranks[layer][world].1;
                let gap = part
                    .replace(own)
                    .map_or(0.0, |last| if last == own { JOINED_GAP } else { APART_GAP });
                let height = self.cards[layer][world].size.y;
                middles.push(bottom + gap + height / 2.0);
                bottom += gap + height;
            }
            (middles, bottom)
        };
        let columns = Vec::from_iter(worlds.chunk_by(|a, b| a.0 == b.0).map(stack));
        let height = columns.iter().map(|own| own.1).fold(0.0, f64::max);
        let top = if copies > 1 { LINE_HEIGHT + 3.0 } else { 0.0 };
        let spread = columns.iter().flat_map(|(middles, own)| {
            let spare = (height - own) / middles.len() as f64;
            middles
                .iter()
                .enumerate()
                .map(move |(row, middle)| top + middle + spare * (row as f64 + 0.5))
        });
        Branch {
            worlds: worlds.into_iter().zip(spread).collect(),
            height: top + height,
            copies,
        }
    }

    fn panel(&self, trunk: &Branch, branches: &[Branch], budget: &Budget) -> Result<Scene, Stop> {
        let (mut scene, mut seats) = (Scene::default(), HashMap::new());
        let height = stacked_height(branches).max(trunk.height);
        let mut add = |scene: &mut Scene, branch: &Branch, top: f64| {
            for &((layer, world), y) in &branch.worlds {
                seats.insert((layer, world), scene.cards.len());
                let centre = spot(self.middles[layer], HEADING_HEIGHT + top + y);
                scene.cards.push(Card {
                    centre,
                    ..self.cards[layer][world].clone()
                });
            }
        };
        add(&mut scene, trunk, (height - trunk.height) / 2.0);
        let mut top = 0.0;
        for branch in branches {
            if branch.copies > 1 {
                let at = spot(
                    self.left(branch.worlds[0].0.0),
                    HEADING_HEIGHT + top + LINE_HEIGHT / 2.0,
                );
                scene.write(
                    at,
                    format!("× {} of this shape, such as", branch.copies),
                    true,
                );
            }
            add(&mut scene, branch, top);
            top += branch.height + BRANCH_GAP;
        }

        for (layer, model) in self.models.iter().enumerate() {
            scene.write(
                spot(self.left(layer), LINE_HEIGHT / 2.0),
                format!("round {}", model.round),
                true,
            );
            self.add_arrows(&mut scene, layer, &seats);
            let mut classes = Vec::new();
            for (player, partition) in model.partitions.iter().enumerate() {
                let seated = |class: &Vec<usize>| {
                    class
                        .iter()
                        .map(|&own| seats.get(&(layer, own)).copied())
                        .collect()
                };
                classes.extend(
                    partition
                        .classes
                        .iter()
                        .filter_map(seated)
                        .map(|own| (player, own)),
                );
            }
            scene.join(&classes, budget)?;
        }
        let corners = scene.cards.iter().map(|own| own.centre + own.size * 0.5);
        let bends = scene.links.iter().filter_map(|own| own.controls).flatten();
        scene.size = corners.chain(bends).fold(scene.size, Spot::max);
        Ok(scene)
    }

    fn left(&self, layer: usize) -> f64 {
        self.middles[layer] - self.cards[layer][0].size.x / 2.0
    }

    /// Each arrow levels out before its target, and its label stands on that stretch. Where several
    /// arrows meet, the labels stand halfway instead.
    fn add_arrows(&self, scene: &mut Scene, layer: usize, seats: &HashMap<WorldAt, usize>) {
        let mut meeting = vec![0; self.cards[layer].len()];
        self.arrows[layer]
            .keys()
            .for_each(|&[_, to]| meeting[to] += 1);
        for (&[from, to], lines) in &self.arrows[layer] {
            let (Some(&source), Some(&target)) =
                (seats.get(&(layer - 1, from)), seats.get(&(layer, to)))
            else {
                continue;
            };
            let start = scene.cards[source].centre + spot(scene.cards[source].size.x / 2.0, 0.0);
            let end = spot(self.left(layer), scene.cards[target].centre.y);
            // A label keeps to the side that its arrow does not come from.
            let side = if end.y > start.y + LINE_HEIGHT {
                -1.0
            } else {
                1.0
            };
            let (turn, at) = match meeting[to] {
                1 => (
                    start.x + 4.0,
                    end - spot(6.0, side * LINE_HEIGHT * lines.len() as f64 / 2.0),
                ),
                _ => (
                    (start.x + end.x) / 2.0,
                    (start + end) * 0.5 + spot(widest(lines) / 2.0, 0.0),
                ),
            };
            scene.links.push(Link {
                ends: [source, target],
                controls: Some([spot(start.x + 18.0, start.y), spot(turn, end.y)]),
                ink: Ink::Move,
                label: Some((lines.clone(), at)),
            });
        }
    }
}

/// Each is labelled with the moves of the roles that have a choice in this round.
fn arrows_into(model: &Model, budget: &Budget) -> Result<Arrows, Stop> {
    let (mut arrows, mut ticker) = (Arrows::new(), budget.ticker());
    let Some(first) = model.arrivals.first().map(|arrival| &arrival.joint_move) else {
        return Ok(arrows);
    };
    let varies = |&role: &usize| {
        model
            .arrivals
            .iter()
            .any(|own| own.joint_move[role] != first[role])
    };
    let mut telling = Vec::from_iter((0..first.len()).filter(varies));
    if telling.is_empty() {
        telling = (0..first.len())
            .filter(|&role| first[role].functor() != "noop")
            .collect();
    }
    for arrival in &model.arrivals {
        ticker.tick(32 * first.len())?;
        let all = telling.iter().map(|&role| &arrival.joint_move[role]);
        let active = Vec::from_iter(all.filter(|own| own.functor() != "noop"));
        let text = if active.is_empty() {
            "noop".to_owned()
        } else {
            listed(active)
        };
        arrows
            .entry([arrival.from, arrival.to])
            .or_default()
            .push(text);
    }
    for moves in arrows.values_mut().filter(|own| own.len() > 2) {
        let more = moves.drain(1..).count();
        moves.push(format!("and {more} more"));
    }
    Ok(arrows)
}
