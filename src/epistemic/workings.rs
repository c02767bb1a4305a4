//! What formulas about one graph share: the cheap partitions, and the points as refined for classes.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

use super::arrow::Arrow;
use super::classes::Classes;
use super::confusion::Confusions;
use super::observer::Observer;
use crate::collections::Jagged;
use crate::explore::StateId;
use crate::game::View;
use crate::gdl::RoleId;

/// The oldest refinements are dropped beyond this many arrows in all.
const MOST_ARROWS: usize = if cfg!(test) { 300 } else { 12_000_000 };

/// The points, without the truths on them. It is cheap to clone.
#[derive(Clone, Default)]
pub(super) struct Structure {
    pub(super) states: Arc<Vec<StateId>>,
    pub(super) arrows: Arc<Jagged<Arrow>>,
    /// Numbers remembered at each point, carried through every refinement.
    pub(super) columns: Vec<Arc<Vec<u32>>>,
    /// By observer: the column with its last signal.
    pub(super) last_signals: HashMap<Observer, usize>,
    pub(super) classes: HashMap<(View, Vec<RoleId>), Arc<Classes>>,
    /// Whether some arrow from a real point leads beyond.
    pub(super) is_cut: bool,
}

/// A refinement that reads no truth, so that it gives the same points for every formula.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Split {
    /// The states up to a round, with how many there are and how many of them have their arrows.
    Start(usize, usize),
    LastSignal(Observer),
    Classes(View, Vec<RoleId>),
}

/// A structure, and by point the one that it came from in the last of its splits.
pub(super) struct Refinement {
    pub(super) splits: Vec<Split>,
    pub(super) structure: Structure,
    pub(super) origins: Arc<Vec<u32>>,
}

/// It stays valid as the graph grows, since that changes no id.
#[derive(Default)]
pub(crate) struct Workings {
    pub(crate) confusions: Confusions,
    refinements: VecDeque<Refinement>,
}

impl Workings {
    pub(super) fn find(&self, splits: &[Split]) -> Option<&Refinement> {
        self.refinements.iter().find(|own| own.splits == splits)
    }

    pub(super) fn keep(&mut self, refinement: Refinement) {
        self.refinements.push_back(refinement);
        let size = |own: &Refinement| own.structure.arrows.items().len();
        while self.refinements.iter().map(size).sum::<usize>() > MOST_ARROWS {
            self.refinements.pop_front();
        }
    }
}
