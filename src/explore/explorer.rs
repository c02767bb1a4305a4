//! Breadth-first search that can be stopped and taken up again.

use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use super::detail::Detail;
use super::graph::{StateGraph, StateId};
use super::scratch::Scratches;
use super::table::{SHARDS, Shard, shard_of};
use super::twins::Twins;
use super::wave::{self, TASK_SIZE, Task};
use crate::collections::hash_slice;
use crate::error::Error;
use crate::game::System;
use crate::limits::{Budget, Stop};
use crate::machine::Status;

const BLOCKS_PER_THREAD: usize = 8;
const TASKS_PER_THREAD: usize = 32;
/// A wave has fewer tasks if one thread's rows would take more than this.
const WAVE_BYTES: usize = 16 << 20;
/// The work of looking up the state that a transition leads to.
const STORING_NANOS: u64 = 40;
/// The work of storing one word of its percepts.
const PERCEPT_NANOS: u64 = 30;
/// The work of storing a new state, and each word of it. Most of that is fresh memory.
const STATE_NANOS: u64 = 70;
const WORD_NANOS: u64 = 20;
/// Fewer edges than this are always kept.
const EDGES_WORTH_DROPPING: usize = if cfg!(test) { 4 } else { 1 << 22 };

/// A search in progress.
pub(crate) struct Explorer {
    graph: StateGraph,
    detail: Detail,
    shards: Vec<Shard>,
    twins: Option<Twins>,
    blocks: Vec<Block>,
    tasks: Vec<Task>,
    /// The blocks still to expand, and the first one's next transition.
    pending: (Range<usize>, u64),
}

impl Explorer {
    pub(crate) fn new(system: &System, detail: Detail) -> Self {
        let graph = StateGraph::new(system);
        let mut shards = vec![Shard::default(); SHARDS];
        let hash = hash_slice(&graph.states);
        let shard = &mut shards[shard_of(hash)];
        if let Err(slot) = shard.find(hash, |_| false) {
            shard.fill(slot, hash, 0);
        }
        Self {
            graph,
            detail,
            shards,
            twins: system.machine().influential_bits().map(Twins::new),
            blocks: Vec::new(),
            tasks: Vec::new(),
            pending: (0..0, 0),
        }
    }

    pub(crate) fn graph(&self) -> &StateGraph {
        &self.graph
    }

    pub(crate) fn detail(&self) -> Detail {
        self.detail
    }

    /// Goes on with another system of the same game, if that packs states alike, and says whether
    /// it does. The graph is then the one that the other system would have given.
    pub(crate) fn adopt(&mut self, system: &System) -> bool {
        let is_alike = self.graph.system.packs_like(system);
        if is_alike {
            self.graph.system = system.clone();
        }
        is_alike
    }

    /// Explores until the graph covers a round or, without one, is complete. After an error the
    /// graph is still sound, and another call goes on from there.
    pub(crate) fn explore_to(
        &mut self,
        round: Option<usize>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let system = self.graph.system.clone();
        let scratches = Scratches::new(&system);
        let last = round.unwrap_or(usize::MAX).min(u32::MAX as usize);
        self.expand_before(last, &scratches, budget)?;
        let layer = self.graph.layer_range(last);
        while self.graph.described() < layer.end {
            self.describe(
                self.pending.0.end,
                self.graph.described()..layer.end,
                &scratches,
                budget,
            )?;
        }
        // A last layer in which all play has stopped costs nothing to finish.
        if (self.graph.layer(last)).all(|state| self.graph.status(state) != Status::Live) {
            self.expand_before(last + 1, &scratches, budget)?;
        }
        Ok(())
    }

    /// Expands the layers up to this one, without describing the next.
    pub(crate) fn expand_layer(&mut self, layer: usize, budget: &Budget) -> Result<(), Error> {
        let system = self.graph.system.clone();
        self.expand_before(layer + 1, &Scratches::new(&system), budget)
    }

    fn expand_before(
        &mut self,
        layer: usize,
        scratches: &Scratches,
        budget: &Budget,
    ) -> Result<(), Error> {
        while self.graph.expanded < self.graph.layer_range(layer).start {
            let current = self
                .graph
                .layer_range(self.graph.depth(StateId::new(self.graph.expanded)));
            if self.pending.0.is_empty() {
                self.begin_blocks(current.clone(), scratches, budget)?;
            }
            self.expand_blocks(scratches, budget)?;
            self.finish_blocks(current.end);
        }
        Ok(())
    }

    /// Describes some first `states` in blocks from number `first_block` on, and returns those.
    fn describe(
        &mut self,
        first_block: usize,
        states: Range<usize>,
        scratches: &Scratches,
        budget: &Budget,
    ) -> Result<Range<usize>, Error> {
        budget.check()?;
        let budget = &budget.ignoring_work();
        // No block is partly described already.
        let end = match self.graph.described() {
            described if described > states.start => described.min(states.end),
            _ => states.end,
        };
        let size = scratches.system.machine().batch();
        let count = (end - states.start)
            .div_ceil(size)
            .min(BLOCKS_PER_THREAD * rayon::current_num_threads());
        let numbers = first_block..first_block + count;
        self.blocks
            .resize_with(self.blocks.len().max(numbers.end), Block::default);
        let blocks = &mut self.blocks[numbers.clone()];
        let describe = |(number, block): (usize, &mut Block)| {
            let start = states.start + number * size;
            block.states = start..end.min(start + size);
            scratches.with(|scratch| block.describe(&self.graph, self.detail, scratch, budget))
        };
        first_error(blocks.par_iter_mut().enumerate().map(describe))?;
        if self.graph.described() == states.start {
            blocks
                .iter_mut()
                .for_each(|block| block.record(&mut self.graph, self.detail));
        }
        Ok(numbers)
    }

    fn begin_blocks(
        &mut self,
        layer: Range<usize>,
        scratches: &Scratches,
        budget: &Budget,
    ) -> Result<(), Error> {
        let numbers = self.describe(0, self.graph.expanded..layer.end, scratches, budget)?;
        let graph = &mut self.graph;
        let may_drop =
            self.detail < Detail::Full && graph.is_layered && graph.expanded == layer.start;
        if may_drop && graph.targets.len() > EDGES_WORTH_DROPPING {
            graph.forget_edges(layer.start);
        }
        let blocks = &mut self.blocks[numbers.clone()];
        if let Some(twins) = &mut self.twins {
            if graph.expanded == layer.start {
                twins.begin_layer();
            }
            graph
                .edge_owners
                .truncate(graph.expanded - graph.first_kept);
            blocks
                .iter_mut()
                .for_each(|block| block.share_edges(twins, graph));
        }
        let total = blocks
            .iter()
            .fold(graph.targets.len() as u64, |total, block| {
                total.saturating_add(block.transitions())
            });
        if total > u32::MAX.into() {
            return Err(Stop::Capacity.into());
        }
        for block in blocks {
            let base = graph.edge_bounds[graph.edge_bounds.len() - 1];
            graph
                .edge_bounds
                .extend(block.bounds[1..].iter().map(|&bound| base + bound as u32));
        }
        self.pending = (numbers, 0);
        Ok(())
    }

    fn expand_blocks(&mut self, scratches: &Scratches, budget: &Budget) -> Result<(), Error> {
        let size = scratches.system.machine().batch().min(TASK_SIZE) as u64;
        let machine = scratches.system.machine();
        let row_bytes = 8 * (machine.width() + machine.roles().len() + machine.percept_width());
        let most = (WAVE_BYTES / row_bytes / size as usize).clamp(1, TASKS_PER_THREAD)
            * rayon::current_num_threads();
        let percept_words = if self.detail == Detail::Full {
            machine.percept_width()
        } else {
            0
        };
        let storing_nanos = STORING_NANOS + PERCEPT_NANOS * percept_words as u64;
        while !self.pending.0.is_empty() {
            budget.check()?;
            let budget = &budget.ignoring_work();
            let (mut blocks, mut next) = self.pending.clone();
            let mut count = 0;
            while count < most && !blocks.is_empty() {
                let end = self.blocks[blocks.start].transitions().min(next + size);
                if next == end {
                    (blocks.start, next) = (blocks.start + 1, 0);
                    continue;
                }
                self.tasks
                    .resize_with(self.tasks.len().max(count + 1), Task::default);
                (self.tasks[count].block, self.tasks[count].transitions) =
                    (blocks.start, next..end);
                (count, next) = (count + 1, end);
            }
            let tasks = &mut self.tasks[..count];
            let known = (&self.graph, &self.shards[..], self.detail);
            let evaluate = |task: &mut Task| {
                scratches
                    .with(|scratch| task.evaluate(&self.blocks[task.block], known, scratch, budget))
            };
            first_error(tasks.par_iter_mut().map(evaluate))?;
            let known = self.graph.len();
            wave::commit(
                tasks,
                &self.blocks,
                (&mut self.graph, &mut self.shards, self.detail),
                budget,
            )?;
            budget.spend(
                storing_nanos
                    * tasks
                        .iter()
                        .map(|own| own.transitions.end - own.transitions.start)
                        .sum::<u64>(),
            );
            let state_nanos = STATE_NANOS + WORD_NANOS * machine.width() as u64;
            budget.spend(state_nanos * (self.graph.len() - known) as u64);
            self.pending = (blocks, next);
            budget.report("exploring", self.graph.len() as u64, "states");
        }
        Ok(())
    }

    fn finish_blocks(&mut self, layer_end: usize) {
        let graph = &mut self.graph;
        for block in &self.blocks[..self.pending.0.end] {
            graph.transitions += block.transitions() + block.shared;
            graph.expanded = block.states.end;
        }
        self.pending = (0..0, 0);
        if graph.expanded == layer_end
            && graph.layers.last() == Some(&layer_end)
            && !graph.is_complete()
        {
            graph.layers.push(graph.len());
        }
        // Cycles and developments now need the dropped edges, so those states are expanded again.
        if !graph.is_layered && graph.first_kept > 0 {
            graph.forget_edges(0);
            (graph.expanded, graph.transitions) = (0, 0);
        }
    }
}

/// The first error in order, so that it does not depend on timing.
fn first_error(
    results: impl IndexedParallelIterator<Item = Result<(), Error>>,
) -> Result<(), Error> {
    results.find_first(Result::is_err).unwrap_or(Ok(()))
}
