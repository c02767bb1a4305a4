//! Flat containers that hold millions of small lists without an allocation for each.

mod bits;
mod contraction;
mod groups;
mod jagged;
mod narrow;
mod pair_table;
mod slice_table;
mod sorting;

pub(crate) use bits::set_bits;
pub(crate) use contraction::{contract, number_pairs};
pub(crate) use groups::{Forest, leaders, ranked};
pub(crate) use jagged::Jagged;
pub(crate) use narrow::NarrowVec;
pub(crate) use pair_table::PairTable;
pub(crate) use slice_table::{SliceTable, hash_slice, same_items};
pub(crate) use sorting::sort_within;
