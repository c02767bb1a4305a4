//! The connected parts of some rounds, and which of them have the same shape.

use hashbrown::HashMap;

use crate::analysis::Model;
use crate::collections::{leaders, ranked};
use crate::limits::{Budget, Stop, Ticker};

/// A world, by the place of its model among those drawn and by its number.
pub(super) type WorldAt = (usize, usize);

/// Worlds that classes or moves connect.
pub(super) struct Component {
    /// Ascending.
    pub(super) worlds: Vec<WorldAt>,
    /// By player: its classes of two or more, as positions in `worlds`.
    pub(super) classes: Vec<Vec<Vec<usize>>>,
    /// The moves, as positions in `worlds`.
    arrows: Vec<[usize; 2]>,
    /// How many components it stands for.
    pub(super) copies: usize,
}

/// The components of consecutive models, in order of their first worlds.
pub(super) fn components_of(models: &[Model]) -> Vec<Component> {
    let worlds = (0..)
        .zip(models)
        .flat_map(|(layer, own)| (0..own.worlds.len()).map(move |world| (layer, world)));
    let worlds = Vec::from_iter(worlds);
    let number = |world: WorldAt| worlds.partition_point(|&own| own < world);
    let (mut classes, mut arrows) = (Vec::new(), Vec::new());
    for (layer, model) in models.iter().enumerate() {
        for (player, partition) in model.partitions.iter().enumerate() {
            let joining = partition.classes.iter().filter(|own| own.len() > 1);
            classes.extend(joining.map(|own| {
                (
                    player,
                    Vec::from_iter(own.iter().map(|&world| number((layer, world)))),
                )
            }));
        }
        let arrivals = model.arrivals.iter().filter(|_| layer > 0);
        arrows.extend(arrivals.map(|own| [number((layer - 1, own.from)), number((layer, own.to))]));
    }

    let pairs = classes
        .iter()
        .flat_map(|(_, class)| class.windows(2).map(|own| [own[0], own[1]]));
    let leaders = leaders(worlds.len(), pairs.chain(arrows.iter().copied()));
    // By world: its component, and its position there.
    let (mut found, mut seats) = (Vec::<Component>::new(), Vec::<(usize, usize)>::new());
    for (own, &world) in worlds.iter().enumerate() {
        let part = seats.get(leaders[own]).map_or(found.len(), |seat| seat.0);
        found.extend((part == found.len()).then(|| Component {
            worlds: Vec::new(),
            classes: vec![Vec::new(); models[0].partitions.len()],
            arrows: Vec::new(),
            copies: 1,
        }));
        seats.push((part, found[part].worlds.len()));
        found[part].worlds.push(world);
    }
    for (player, class) in classes {
        found[seats[class[0]].0].classes[player]
            .push(class.iter().map(|&own| seats[own].1).collect());
    }
    for arrow in arrows {
        found[seats[arrow[0]].0]
            .arrows
            .push(arrow.map(|own| seats[own].1));
    }
    found
}

/// Keeps the first of each shape. Marks, endings and the actual world are part of a shape.
pub(super) fn folded(
    all: Vec<Component>,
    models: &[Model],
    budget: &Budget,
) -> Result<Vec<Component>, Stop> {
    let mut sizes: HashMap<usize, usize> = HashMap::new();
    all.iter()
        .for_each(|own| *sizes.entry(own.worlds.len()).or_default() += 1);
    let (mut kept, mut by_shape) = (Vec::<Component>::new(), HashMap::new());
    for component in all {
        let shape = match sizes[&component.worlds.len()] {
            1 => vec![vec![component.worlds.len()]],
            _ => component.shape(models, &mut budget.ticker())?,
        };
        let place = *by_shape.entry(shape).or_insert(kept.len());
        match kept.get_mut(place) {
            Some(first) => first.copies += 1,
            None => kept.push(component),
        }
    }
    Ok(kept)
}

impl Component {
    /// The whole structure under a numbering of its worlds, so components with equal results are
    /// isomorphic. The numbering seldom depends on their order, and then a shape is drawn twice.
    fn shape(&self, models: &[Model], ticker: &mut Ticker) -> Result<Vec<Vec<usize>>, Stop> {
        let kind = |&(layer, number): &WorldAt| {
            let world = &models[layer].worlds[number];
            let flags = [world.is_actual, world.is_boundary]
                .into_iter()
                .chain(world.marks.iter().copied());
            Vec::from_iter(
                [layer, world.status as usize]
                    .into_iter()
                    .chain(flags.map(usize::from)),
            )
        };
        let kinds = Vec::from_iter(self.worlds.iter().map(kind));
        let mut colours = ranked(&kinds);
        loop {
            colours = self.refined(colours, ticker)?;
            let mut counts = vec![0; colours.len()];
            colours.iter().for_each(|&own| counts[own] += 1);
            let Some(tied) = counts.iter().position(|&count| count > 1) else {
                break;
            };
            let chosen = colours.iter().position(|&own| own == tied);
            let singled =
                |(world, &own): (usize, &usize)| vec![own, usize::from(Some(world) != chosen)];
            colours = ranked(&Vec::from_iter(colours.iter().enumerate().map(singled)));
        }
        let described = self.surroundings(&colours).into_iter().zip(kinds);
        let mut shape = Vec::from_iter(described.map(|(around, kind)| [around, kind].concat()));
        shape.sort();
        Ok(shape)
    }

    fn refined(&self, mut colours: Vec<usize>, ticker: &mut Ticker) -> Result<Vec<usize>, Stop> {
        loop {
            let around = self.surroundings(&colours);
            ticker.tick(16 * around.iter().map(Vec::len).sum::<usize>())?;
            let finer = ranked(&around);
            if finer == colours {
                return Ok(colours);
            }
            colours = finer;
        }
    }

    /// By world: its colour, the rank of the colours in each of its classes, and those that moves
    /// lead from and to.
    fn surroundings(&self, colours: &[usize]) -> Vec<Vec<usize>> {
        let mut around = Vec::from_iter(colours.iter().map(|&own| vec![own]));
        for classes in &self.classes {
            let contents = classes.iter().map(|class| {
                let mut own = Vec::from_iter(class.iter().map(|&world| colours[world]));
                own.sort_unstable();
                own
            });
            let mut of = vec![0; colours.len()];
            for (class, rank) in classes.iter().zip(ranked(&Vec::from_iter(contents))) {
                class.iter().for_each(|&world| of[world] = 1 + rank);
            }
            around
                .iter_mut()
                .zip(of)
                .for_each(|(own, rank)| own.push(rank));
        }
        let mut neighbours = vec![Vec::new(); colours.len()];
        for &[from, to] in &self.arrows {
            neighbours[from].push(2 * colours[to]);
            neighbours[to].push(2 * colours[from] + 1);
        }
        for (own, mut others) in around.iter_mut().zip(neighbours) {
            others.sort_unstable();
            own.push(others.len());
            own.extend(others);
        }
        around
    }

    /// By position in `worlds`: the classes that it is in.
    pub(super) fn memberships(&self) -> Vec<Vec<&[usize]>> {
        let mut of = vec![Vec::new(); self.worlds.len()];
        for class in self.classes.iter().flatten() {
            class.iter().for_each(|&world| of[world].push(&class[..]));
        }
        of
    }

    /// All positions, in an order that walks along chains of doubt from their ends.
    pub(super) fn walk(&self) -> Vec<usize> {
        let memberships = self.memberships();
        let mut starts = Vec::from_iter(0..self.worlds.len());
        starts.sort_by_key(|&own| memberships[own].len());
        let (mut order, mut is_met) = (Vec::new(), vec![false; starts.len()]);
        for start in starts {
            let mut pending = vec![start];
            while let Some(world) = pending.pop() {
                if !std::mem::replace(&mut is_met[world], true) {
                    order.push(world);
                    // The smallest class is finished first, and within it the worlds that lead nowhere else.
                    let mut classes = memberships[world].clone();
                    classes.sort_by_key(|own| std::cmp::Reverse(own.len()));
                    for class in classes {
                        let open = class.iter().filter(|&&own| !is_met[own]);
                        pending.extend(open.min_by_key(|&&own| memberships[own].len()));
                    }
                }
            }
        }
        order
    }
}
