//! When a player with perfect recall first knows each fluent, and whether it always does.
//!
//! The player knows the fluents that all states of a knowledge set have. A stopped play is told
//! from those that go on one round later, so the stopped states of a set are a set of their own.

use super::confusion::Confusions;
use super::ignorance::IgnoranceSearch;
use crate::collections::set_bits;
use crate::explore::{StateGraph, StateId};
use crate::game::{FluentIndex, Information};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Status;

/// Each state of a graph as a row of bits, one for each fluent.
pub(crate) struct Valuations {
    index: FluentIndex,
    /// Empty for a circuit, whose packed states are such rows.
    rows: Vec<Vec<u64>>,
    /// By fluent: the first round in which it is true, in the layers read.
    first_true: Vec<Option<usize>>,
    layers_read: usize,
}

/// What one player has been found to know so far.
pub(crate) struct Learner {
    player: RoleId,
    search: IgnoranceSearch,
    /// The rounds before this have been looked at.
    rounds_read: usize,
    /// By fluent.
    first_known: Vec<Option<usize>>,
    is_doubted: Vec<bool>,
    /// Whether the player is proved never to doubt it, by other means than knowledge sets.
    is_tracked: Vec<bool>,
    has_tried_partitions: bool,
}

/// None where it is not settled.
pub(crate) struct Learnt {
    pub(crate) first_known: Option<Option<usize>>,
    pub(crate) always_known: Option<bool>,
}

impl Valuations {
    pub(crate) fn new(graph: &StateGraph) -> Self {
        Self {
            index: FluentIndex::new(graph.system()),
            rows: Vec::new(),
            first_true: Vec::new(),
            layers_read: 0,
        }
    }

    /// Takes in the layers up to one that the graph covers.
    pub(crate) fn read_to(
        &mut self,
        graph: &StateGraph,
        last: usize,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (is_packed, mut ticker) = (graph.system().ground_game().is_some(), budget.ticker());
        while self.layers_read <= last {
            let layer = graph.layer_range(self.layers_read);
            self.rows.truncate(layer.start);
            let mut occurring = Vec::new();
            for state in layer.map(StateId::new) {
                ticker.tick(if is_packed { 8 } else { 1_000 })?;
                if !is_packed {
                    let mut row = Vec::new();
                    self.index.for_each(graph.packed(state), |number| {
                        row.resize(row.len().max(number / 64 + 1), 0);
                        row[number / 64] |= 1 << (number % 64);
                    });
                    self.rows.push(row);
                }
                unite(&mut occurring, self.row(graph, state));
            }
            self.first_true.resize(self.index.terms().len(), None);
            set_bits(&occurring)
                .for_each(|number| _ = self.first_true[number].get_or_insert(self.layers_read));
            self.layers_read += 1;
        }
        Ok(())
    }

    /// Whether every reachable state has been read.
    pub(crate) fn is_whole(&self, graph: &StateGraph) -> bool {
        graph.is_complete() && graph.layer_range(self.layers_read).is_empty()
    }

    /// The fluents that are true somewhere or, short of the whole graph, may be. Each has its number.
    pub(crate) fn fluents(&self, graph: &StateGraph) -> Vec<(Term, usize)> {
        let all = self.index.terms().iter().cloned().zip(0..);
        let is_whole = self.is_whole(graph);
        let mut fluents = Vec::from_iter(
            all.filter(|&(_, number)| !is_whole || self.first_true(number).is_some()),
        );
        fluents.sort();
        fluents
    }

    fn first_true(&self, number: usize) -> Option<usize> {
        self.first_true.get(number).copied().flatten()
    }

    fn row<'a>(&'a self, graph: &'a StateGraph, state: StateId) -> &'a [u64] {
        self.rows
            .get(state.index())
            .map_or(graph.packed(state), Vec::as_slice)
    }
}

fn unite(all: &mut Vec<u64>, row: &[u64]) {
    all.resize(all.len().max(row.len()), 0);
    all.iter_mut()
        .zip(row)
        .for_each(|(word, bits)| *word |= bits);
}

fn intersect(common: &mut Option<Vec<u64>>, row: &[u64]) {
    let common = common.get_or_insert_with(|| row.to_vec());
    common.truncate(row.len());
    common
        .iter_mut()
        .zip(row)
        .for_each(|(word, bits)| *word &= bits);
}

impl Learner {
    pub(crate) fn new(player: RoleId) -> Self {
        Self {
            player,
            search: IgnoranceSearch::new(player),
            rounds_read: 0,
            first_known: Vec::new(),
            is_doubted: Vec::new(),
            is_tracked: Vec::new(),
            has_tried_partitions: false,
        }
    }

    /// The members of its knowledge sets, as a measure of the work done.
    pub(crate) fn size(&self) -> usize {
        self.search.size()
    }

    pub(crate) fn rounds_read(&self) -> usize {
        self.rounds_read
    }

    /// Looks at the next round, which the graph and the valuations must cover.
    pub(crate) fn read_round(
        &mut self,
        graph: &StateGraph,
        values: &Valuations,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (round, count) = (self.rounds_read, values.index.terms().len());
        if self.search.round() < round {
            self.search.advance(graph, budget)?;
        }
        self.first_known.resize(count, None);
        self.is_doubted.resize(count, false);
        let (mut ticker, mut doubted) = (budget.ticker(), Vec::new());
        let [mut known, mut known_next] = [Vec::new(), Vec::new()];
        for set in self.search.current_sets() {
            let (mut common, mut stopped, mut possible) = (None, None, Vec::new());
            for state in set.iter().map(|&state| StateId::new(state as usize)) {
                let row = values.row(graph, state);
                ticker.tick(8 + 2 * row.len())?;
                intersect(&mut common, row);
                unite(&mut possible, row);
                if graph.status(state) != Status::Live {
                    intersect(&mut stopped, row);
                }
            }
            let common = common.unwrap_or_default();
            possible
                .iter_mut()
                .zip(&common)
                .for_each(|(word, bits)| *word &= !bits);
            unite(&mut doubted, &possible);
            unite(&mut known, &common);
            unite(&mut known_next, &stopped.unwrap_or_default());
        }
        set_bits(&doubted).for_each(|number| self.is_doubted[number] = true);
        // Every earlier round has been read, so what is known by the next one is known first there.
        for (row, round) in [(known, round), (known_next, round + 1)] {
            set_bits(&row).for_each(|number| _ = self.first_known[number].get_or_insert(round));
        }
        self.rounds_read += 1;
        Ok(())
    }

    /// On the whole graph: a fluent with one value in each class of a partition is always known,
    /// since the player confuses no two classes.
    pub(crate) fn try_partitions(
        &mut self,
        graph: &StateGraph,
        values: &Valuations,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.has_tried_partitions {
            return Ok(());
        }
        let tracked = std::cell::RefCell::new(vec![false; values.index.terms().len()]);
        Confusions::default().any(graph, self.player, budget, |confusion| {
            let (mut varying, mut difference) = (Vec::new(), Vec::new());
            for state in (0..graph.len()).map(StateId::new) {
                let leader = values.row(graph, confusion.leader(state));
                values.row(graph, state).clone_into(&mut difference);
                difference.resize(difference.len().max(leader.len()), 0);
                difference
                    .iter_mut()
                    .zip(leader)
                    .for_each(|(word, bits)| *word ^= bits);
                unite(&mut varying, &difference);
            }
            for (number, is_tracked) in tracked.borrow_mut().iter_mut().enumerate() {
                *is_tracked |= varying
                    .get(number / 64)
                    .is_none_or(|word| word >> (number % 64) & 1 == 0);
            }
            false
        })?;
        (self.is_tracked, self.has_tried_partitions) = (tracked.into_inner(), true);
        Ok(())
    }

    pub(crate) fn learnt(&self, number: usize, graph: &StateGraph, values: &Valuations) -> Learnt {
        let sees_all = graph.system().game().information() == Information::Perfect;
        // What is always known is first known where it is first true.
        if sees_all || self.is_tracked.get(number) == Some(&true) {
            let first = values.first_true(number);
            return Learnt {
                first_known: (first.is_some() || values.is_whole(graph)).then_some(first),
                always_known: Some(true),
            };
        }
        let is_done = self.search.is_exhausted() && self.rounds_read > self.search.round();
        let first = self.first_known.get(number).copied().flatten();
        let is_doubted = self.is_doubted.get(number) == Some(&true);
        Learnt {
            first_known: (first.is_some() || is_done).then_some(first),
            always_known: (is_doubted || is_done).then_some(!is_doubted),
        }
    }
}
