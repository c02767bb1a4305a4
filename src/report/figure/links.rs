//! The lines that join the worlds of each class. A tree is enough, since the relations are transitive.

use hashbrown::HashMap;

use super::scene::{Ink, Link, Scene, Spot, along, spot};
use crate::limits::{Budget, Stop};

/// In a larger scene, lines are not led round the cards in their way.
const MOST_CARDS_AVOIDED: usize = 300;
/// How far apart the lines of several players run between the same two cards.
const SPREAD: f64 = 9.0;
const DETOURS: [f64; 9] = [0.0, 0.6, -0.6, 1.0, -1.0, 1.5, -1.5, 2.2, -2.2];

impl Scene {
    /// Joins classes of cards, each given with its player, by the shortest lines.
    pub(super) fn join(
        &mut self,
        classes: &[(usize, Vec<usize>)],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (mut pairs, mut players) = (Vec::new(), HashMap::<_, Vec<usize>>::new());
        for (player, class) in classes {
            for ends in self.shortest_tree(class, budget)? {
                let own = players.entry(ends).or_default();
                pairs.extend(own.is_empty().then_some(ends));
                own.push(*player);
            }
        }
        for ends in pairs {
            budget.check()?;
            let (own, detour) = (&players[&ends], self.detour(ends));
            for (position, &player) in own.iter().enumerate() {
                let spread = SPREAD * (position as f64 - (own.len() - 1) as f64 / 2.0);
                self.links.push(self.bent(ends, detour + spread, player));
            }
        }
        Ok(())
    }

    /// Prim's algorithm, with a liking for level and upright lines.
    fn shortest_tree(&self, class: &[usize], budget: &Budget) -> Result<Vec<[usize; 2]>, Stop> {
        let size = self.cards[class[0]].size + spot(20.0, 20.0);
        let cost = |a: usize, b: usize| {
            let apart = self.cards[a].centre - self.cards[b].centre;
            apart.x.abs() / size.x + 1.05 * apart.y.abs() / size.y
        };
        let mut outside = Vec::from_iter(
            class[1..]
                .iter()
                .map(|&own| (cost(class[0], own), class[0], own)),
        );
        let (mut tree, mut ticker) = (Vec::new(), budget.ticker());
        while let Some(nearest) =
            (0..outside.len()).min_by(|&a, &b| outside[a].0.total_cmp(&outside[b].0))
        {
            ticker.tick(2 * outside.len())?;
            let (_, inside, added) = outside.remove(nearest);
            tree.push([inside.min(added), inside.max(added)]);
            for own in outside.iter_mut().filter(|own| cost(added, own.2) < own.0) {
                *own = (cost(added, own.2), added, own.2);
            }
        }
        Ok(tree)
    }

    /// The least bend that keeps a line off the other cards, or else off most of them.
    fn detour(&self, ends: [usize; 2]) -> f64 {
        if self.cards.len() > MOST_CARDS_AVOIDED {
            return 0.0;
        }
        let [from, to] = ends.map(|own| &self.cards[own]);
        let across = normal(to.centre - from.centre);
        let room = across.x.abs() * from.size.x + across.y.abs() * from.size.y + 8.0;
        let hits = |bend: &f64| {
            let curve = self.curve(&self.bent(ends, *bend, 0));
            let points = Vec::from_iter((1..24).map(|step| along(curve, f64::from(step) / 24.0)));
            let others = self
                .cards
                .iter()
                .enumerate()
                .filter(|(own, _)| !ends.contains(own));
            others
                .filter(|(_, card)| points.iter().any(|&own| card.contains(own, 2.0)))
                .count()
        };
        match hits(&0.0) {
            0 => 0.0,
            _ => DETOURS
                .iter()
                .map(|own| own * room)
                .min_by_key(hits)
                .unwrap_or(0.0),
        }
    }

    fn bent(&self, ends: [usize; 2], bend: f64, player: usize) -> Link {
        let [from, to] = ends.map(|own| &self.cards[own]);
        let (way, across) = (to.centre - from.centre, normal(to.centre - from.centre));
        // The controls lie between the borders, so that the curve never turns back.
        let inside = |size: Spot| (size.x / way.x.abs()).min(size.y / way.y.abs()) / 2.0;
        let (first, last) = (inside(from.size), 1.0 - inside(to.size));
        let control =
            |part: f64| from.centre + way * (first + part * (last - first)) + across * bend;
        Link {
            ends,
            controls: (bend != 0.0).then(|| [0.2, 0.8].map(control)),
            ink: Ink::Player(player),
            label: None,
        }
    }
}

fn normal(way: Spot) -> Spot {
    spot(way.y, -way.x) * way.length().recip()
}
