//! Whether conditions are ever met in play, and which moves and fluents ever occur.
//!
//! The conditions become the goals and percepts of a copy of the game, so every machine reports
//! them. Exploring gives exact answers. On a large game, playouts and bounded search show what
//! occurs, and induction what does not.

mod instrument;
mod log;
mod probing;

pub(crate) use instrument::{Probe, written_rules};
pub(crate) use log::{Item, Sighting};
pub(crate) use probing::Probing;
