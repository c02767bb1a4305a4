//! Bounded games over an infinite domain, as finite games with enough objects. This follows
//! Theorems 6 and 9 of De Giacomo, Lespérance and Pearce. `docs/infinite.md` has the argument.

mod bound;
mod fragment;
mod lifting;
mod merged;
mod needs;
mod symmetry;
#[cfg(test)]
mod tests;

pub use bound::Abstraction;
pub(crate) use bound::{Infinity, Unbounded};
pub(crate) use fragment::is_decidable;
pub(crate) use merged::Merged;
