//! Sets blocks side by side, in the proportions of a page.

use super::scene::{Scene, Spot, spot};

/// The text area of a paper, in points.
const PAGE: Spot = Spot { x: 470.0, y: 620.0 };
const GAP: Spot = Spot { x: 26.0, y: 18.0 };
/// The most widths that are tried.
const WIDTHS_TRIED: usize = 60;

/// What a figure is made for.
#[derive(Clone, Copy)]
pub(in crate::report) enum Medium {
    Paper,
    Screen,
}

impl Medium {
    /// How badly a figure of a size suits it: how much it must shrink and how much room it wastes, and
    /// then its shape.
    pub(super) fn misfit(self, size: Spot) -> f64 {
        let area = match self {
            Self::Paper => PAGE,
            Self::Screen => spot(PAGE.y, 0.9 * PAGE.x),
        };
        let shrinking = (size.x / area.x).max(size.y / area.y).max(1.0);
        let waste = (size.x * size.y / area.x / area.y).max(1.0);
        100.0 * (shrinking * waste).ln() + (size.x / size.y / 1.6).ln().abs()
    }
}

/// Where blocks go if rows are filled up to a width, and the size of it all.
fn shelved(sizes: &[Spot], width: f64) -> (Vec<Spot>, Spot) {
    let (mut places, mut next, mut whole) = (Vec::new(), Spot::default(), Spot::default());
    for &size in sizes {
        if next.x > 0.0 && next.x + size.x > width {
            next = spot(0.0, whole.y + GAP.y);
        }
        places.push(next);
        whole = whole.max(next + size);
        next.x += size.x + GAP.x;
    }
    (places, whole)
}

/// The tallest come first, and otherwise they keep their order.
pub(super) fn packed(mut blocks: Vec<Scene>, medium: Medium) -> Scene {
    blocks.sort_by_key(|own| std::cmp::Reverse((own.size.y / 8.0).round() as u64));
    let sizes = Vec::from_iter(blocks.iter().map(|own| own.size));
    let least = sizes.iter().map(|own| own.x).fold(1.0, f64::max);
    let most = sizes.iter().map(|own| own.x + GAP.x).sum::<f64>();
    let widths = (0..=WIDTHS_TRIED)
        .map(|step| least * (most / least).powf(step as f64 / WIDTHS_TRIED as f64));
    let tried = widths.map(|width| shelved(&sizes, width));
    let best = tried.min_by(|a, b| medium.misfit(a.1).total_cmp(&medium.misfit(b.1)));
    let mut scene = Scene::default();
    (blocks.into_iter().zip(best.unwrap_or_default().0)).for_each(|(own, at)| scene.place(own, at));
    scene
}
