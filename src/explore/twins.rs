//! States that differ only in fluents which no move or effect reads, such as a record of the last
//! move, have the same transitions. Within a layer, only the first of such twins is expanded.

use super::graph::{StateGraph, StateId};
use crate::collections::SliceTable;

/// The kinds of live state met so far in one layer.
pub(super) struct Twins {
    /// The bits of a packed state that its transitions depend on.
    mask: Vec<u64>,
    keys: SliceTable<u64>,
    /// By key.
    firsts: Vec<StateId>,
    key: Vec<u64>,
}

impl Twins {
    pub(super) fn new(mask: Vec<u64>) -> Self {
        Self {
            key: mask.clone(),
            mask,
            keys: SliceTable::default(),
            firsts: Vec::new(),
        }
    }

    pub(super) fn begin_layer(&mut self) {
        self.keys.clear();
        self.firsts.clear();
    }

    /// The first live state of the layer with the same transitions as this live one.
    pub(super) fn first(&mut self, graph: &StateGraph, state: StateId) -> StateId {
        for (word, (bits, mask)) in self
            .key
            .iter_mut()
            .zip(graph.packed(state).iter().zip(&self.mask))
        {
            *word = bits & mask;
        }
        let (number, is_new) = self.keys.insert(&self.key);
        self.firsts.extend(is_new.then_some(state));
        self.firsts[number]
    }
}
