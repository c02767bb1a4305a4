//! Whether two files are the same game.

mod comparison;
mod likeness;
mod pair;
mod product;
#[cfg(test)]
mod tests;
