//! Games in other languages, and models back into games.

mod efg;
mod ground;
mod ispl;
mod ispl_file;
mod ispl_formula;
mod language;
mod limitation;
mod mck;
mod names;
mod realize;
mod rules_text;
mod sitcalc;
mod sizes;
#[cfg(test)]
mod tests;

pub use language::Language;
pub use mck::Optimisation;
pub use realize::realize;
