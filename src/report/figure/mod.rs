//! Models as figures: laid out once, and then written as DOT, SVG or TikZ, or put on a page.

mod arrange;
mod captions;
mod components;
mod layers;
mod legend;
mod links;
mod one_round;
mod options;
mod packing;
mod scene;
#[cfg(test)]
mod tests;
mod to_dot;
mod to_svg;
mod to_tikz;
mod whole;

pub(super) use captions::Captions;
pub use options::{Drawing, Labelling};
pub(super) use scene::{Ink, Scene};
