//! Places the worlds of one component on a grid. No two are within one unit both across and down.

use hashbrown::HashSet;

use super::components::Component;
use super::scene::{Spot, spot};
use crate::limits::{Budget, Stop};

/// A larger component is only wound into rows.
const LARGEST_RELAXED: usize = 400;
const LARGEST_RING: usize = 16;
const RELAXATIONS: usize = 120;
const TURNS_TRIED: usize = 48;
/// A short chain stays in one row up to this many points.
const ROW_WIDTH: f64 = 470.0;

/// By position in the component. `cell` is the size of a unit.
pub(super) fn arrange(
    component: &Component,
    cell: Spot,
    budget: &Budget,
) -> Result<Vec<Spot>, Stop> {
    let mut partitions = Vec::from_iter(component.classes.iter().filter(|own| !own.is_empty()));
    partitions.dedup();
    let (count, memberships) = (component.worlds.len(), component.memberships());
    let mut classes = Vec::from_iter(component.classes.iter().flatten());
    classes.sort();
    classes.dedup();
    let is_chain = classes.iter().map(|own| own.len() - 1).sum::<usize>() + 1 == count
        && (partitions.len() == 1
            || classes.iter().all(|class| {
                class
                    .iter()
                    .filter(|&&own| memberships[own].len() > 1)
                    .count()
                    <= 2
            }) && memberships.iter().all(|own| own.len() <= 2));
    if is_chain || classes.iter().all(|own| own.len() == count) {
        return Ok(wound(&component.walk(), cell));
    }
    let is_ring = classes.iter().all(|own| own.len() == 2) && classes.len() == count;
    if is_ring && count <= LARGEST_RING && memberships.iter().all(|own| own.len() == 2) {
        return Ok(ring(&component.walk(), cell));
    }
    if let [first, second] = partitions[..]
        && let Some(places) = matrix([first, second], count, cell)
    {
        return Ok(places);
    }
    if count > LARGEST_RELAXED {
        return Ok(wound(&component.walk(), cell));
    }
    Ok(snapped(&levelled(
        &relaxed(&distances(&memberships), budget)?,
        &classes,
    )))
}

/// There and back in two rows, or in two columns if the rows would be too long.
fn ring(order: &[usize], cell: Spot) -> Vec<Spot> {
    let half = order.len().div_ceil(2);
    let mut places = vec![Spot::default(); order.len()];
    for (step, &world) in order.iter().enumerate() {
        let (along, side) = match step.checked_sub(half) {
            None => (step as f64, 0.0),
            Some(back) => (
                (half - 1 - back) as f64 - (order.len() % 2) as f64 / 2.0,
                1.0,
            ),
        };
        let is_wide = cell.x * half as f64 > ROW_WIDTH;
        places[world] = if is_wide {
            spot(side, along)
        } else {
            spot(along, side)
        };
    }
    places
}

/// Rows that run to and fro.
fn wound(order: &[usize], cell: Spot) -> Vec<Spot> {
    let square = (1.5 * order.len() as f64 * cell.y / cell.x).sqrt().ceil();
    let most = square.max((ROW_WIDTH / cell.x).floor().min(6.0)).max(2.0) as usize;
    let width = order.len().div_ceil(order.len().div_ceil(most));
    let mut places = vec![Spot::default(); order.len()];
    for (step, &world) in order.iter().enumerate() {
        let (row, column) = (step / width, step % width);
        let column = if row % 2 == 0 {
            column
        } else {
            width - 1 - column
        };
        places[world] = spot(column as f64, row as f64);
    }
    places
}

/// One partition's classes as rows and the other's as columns, if that fills half the places.
fn matrix(partitions: [&Vec<Vec<usize>>; 2], count: usize, cell: Spot) -> Option<Vec<Spot>> {
    let [mut rows, mut columns] = partitions.map(|classes| {
        let mut leaders = Vec::from_iter(0..count);
        for class in classes {
            class.iter().for_each(|&world| leaders[world] = class[0]);
        }
        let firsts = Vec::from_iter((0..count).filter(|&own| leaders[own] == own));
        let of = Vec::from_iter(
            leaders
                .iter()
                .map(|own| firsts.partition_point(|first| first < own)),
        );
        (firsts.len(), of)
    });
    if cell.x * columns.0 as f64 > ROW_WIDTH && columns.0 > rows.0 {
        std::mem::swap(&mut rows, &mut columns);
    }
    if rows.0 * columns.0 > 2 * count {
        return None;
    }
    // Worlds in both the same classes stand one below another.
    let (mut filled, mut depths) = (vec![0; rows.0 * columns.0], Vec::new());
    for world in 0..count {
        let own = &mut filled[rows.1[world] * columns.0 + columns.1[world]];
        depths.push(std::mem::replace(own, *own + 1));
    }
    let mut tops = vec![0];
    for row in filled.chunks(columns.0) {
        tops.push(tops[tops.len() - 1] + row.iter().max().unwrap_or(&0));
    }
    let place = |world: usize| {
        spot(
            columns.1[world] as f64,
            (tops[rows.1[world]] + depths[world]) as f64,
        )
    };
    (tops[rows.0] * columns.0 <= 2 * count).then(|| (0..count).map(place).collect())
}

/// Between all worlds. A large class needs more room than a small one.
fn distances(memberships: &[Vec<&[usize]>]) -> Vec<Vec<f64>> {
    let count = memberships.len();
    let mut all = vec![vec![f64::INFINITY; count]; count];
    for (world, classes) in memberships.iter().enumerate() {
        for class in classes {
            let length = 0.6 + 0.5 * (class.len() as f64).sqrt();
            class
                .iter()
                .for_each(|&other| all[world][other] = length.min(all[world][other]));
        }
        all[world][world] = 0.0;
    }
    for via in 0..count {
        let onward = all[via].clone();
        for row in &mut all {
            let there = row[via];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(own, rest)| *own = own.min(there + rest));
        }
    }
    all
}

/// Places whose distances come close to the given ones, by stress majorisation.
fn relaxed(distances: &[Vec<f64>], budget: &Budget) -> Result<Vec<Spot>, Stop> {
    let count = distances.len();
    let farthest = |from: &[usize]| {
        let nearest = |&own: &usize| {
            from.iter()
                .map(|&other| distances[other][own])
                .fold(f64::MAX, f64::min)
        };
        (0..count)
            .max_by(|a, b| nearest(a).total_cmp(&nearest(b)))
            .unwrap_or(0)
    };
    let west = farthest(&[0]);
    let east = farthest(&[west]);
    let north = farthest(&[west, east]);
    let mut rng = fastrand::Rng::with_seed(0);
    let start = |own: &Vec<f64>| {
        spot((own[west] - own[east]) / 2.0, own[north]) + spot(rng.f64(), rng.f64()) * 0.6
    };
    let mut places = Vec::from_iter(distances.iter().map(start));
    for _ in 0..RELAXATIONS {
        budget.check()?;
        for world in 0..count {
            let (mut sum, mut weights) = (Spot::default(), 0.0);
            for other in (0..count).filter(|&other| other != world) {
                let (apart, wanted) = (places[world] - places[other], distances[world][other]);
                let weight = wanted.powi(-2);
                sum = sum + (places[other] + apart * (wanted / apart.length().max(1e-9))) * weight;
                weights += weight;
            }
            places[world] = sum * weights.recip();
        }
    }
    Ok(places)
}

/// Turned so that as many lines as can be are level or upright.
fn levelled(places: &[Spot], classes: &[&Vec<usize>]) -> Vec<Spot> {
    let turned = |turn: usize| {
        let (sin, cos) = (std::f64::consts::PI * turn as f64 / TURNS_TRIED as f64).sin_cos();
        Vec::from_iter(
            places
                .iter()
                .map(|own| spot(own.x * cos - own.y * sin, own.x * sin + own.y * cos)),
        )
    };
    let slant = |places: &Vec<Spot>| {
        let lines = classes
            .iter()
            .flat_map(|own| own.windows(2))
            .map(|own| places[own[0]] - places[own[1]]);
        lines
            .map(|own| own.y.abs().min(own.x.abs() + 0.05).sqrt())
            .sum::<f64>()
    };
    let all = (0..TURNS_TRIED).map(turned);
    all.min_by(|a, b| slant(a).total_cmp(&slant(b)))
        .unwrap_or_default()
}

/// Each at the nearest free place of a grid with half steps across, from the middle outwards.
fn snapped(places: &[Spot]) -> Vec<Spot> {
    let middle =
        places.iter().fold(Spot::default(), |sum, &own| sum + own) * (places.len() as f64).recip();
    let mut order = Vec::from_iter(0..places.len());
    order.sort_by(|&a, &b| {
        (places[a] - middle)
            .length()
            .total_cmp(&(places[b] - middle).length())
    });
    let (origin, mut taken, mut result) = (places[order[0]], HashSet::new(), places.to_vec());
    for world in order {
        let offset = places[world] - origin;
        let wanted = spot(offset.x * 0.9, offset.y * 1.2);
        let (x, y) = ((2.0 * wanted.x).round() as i32, wanted.y.round() as i32);
        let at = |(x, y): (i32, i32)| spot(f64::from(x) / 2.0, f64::from(y));
        let free = (1..).find_map(|reach: i32| {
            let around = (x - 2 * reach..=x + 2 * reach)
                .flat_map(|x| (y - reach..=y + reach).map(move |y| (x, y)));
            let free =
                around.filter(|&(x, y)| (x - 1..=x + 1).all(|near| !taken.contains(&(near, y))));
            free.min_by(|&a, &b| {
                (at(a) - wanted)
                    .length()
                    .total_cmp(&(at(b) - wanted).length())
            })
        });
        taken.extend(free);
        result[world] = free.map_or(wanted, at);
    }
    result
}
