//! One parallel pass over a run of transitions.
//!
//! Tasks first evaluate their transitions and look the successors up, changing nothing. Then the
//! shards take in the missing ones, each reading the tasks in order, so the first occurrence of a
//! state always wins. Numbers therefore come out as in a sequential search.

use std::hint::black_box;
use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use super::detail::Detail;
use super::graph::{StateGraph, StateId};
use super::scratch::Scratch;
use super::table::{SHARDS, Shard, shard_of};
use crate::collections::{hash_slice, same_items};
use crate::error::Error;
use crate::limits::{Budget, Stop, growth};
use crate::machine::Label;

/// The most transitions in a task.
pub(super) const TASK_SIZE: usize = 1 << 12;
/// How many lookups overlap their cache misses.
const OVERLAP: usize = 64;
const MISSING: u32 = u32::MAX;

/// A transition to a state that was not in the table when the wave began.
#[derive(Clone, Copy)]
struct Miss {
    hash: u64,
    /// Its position among the task's misses.
    number: u32,
}

/// Some consecutive transitions of one block. Its buffers are reused from wave to wave.
#[derive(Default)]
pub(super) struct Task {
    pub(super) block: usize,
    pub(super) transitions: Range<u64>,
    targets: Vec<StateId>,
    steps: Vec<u32>,
    /// The transitions whose steps are new, and their keys end to end.
    new_steps: (Vec<usize>, Vec<u64>),
    by_shard: [Vec<Miss>; SHARDS],
    /// By miss: its transition, source in the block, and successor.
    missed: Vec<(u32, u32)>,
    missed_states: Vec<u64>,
    /// By miss: the ticket of the first miss in the wave with the same state.
    firsts: Vec<u32>,
    /// The misses that are first, with their states, parents and joint moves.
    found_states: Vec<u64>,
    parents: Vec<StateId>,
    arrivals: Vec<u32>,
    lowest_target: usize,
}

/// Names a miss within its wave.
fn ticket(task: usize, miss: u32) -> u32 {
    (task * TASK_SIZE) as u32 + miss
}

fn of_ticket(ticket: u32) -> (usize, usize) {
    (ticket as usize / TASK_SIZE, ticket as usize % TASK_SIZE)
}

impl Task {
    pub(super) fn evaluate(
        &mut self,
        block: &Block,
        (graph, shards, detail): (&StateGraph, &[Shard], Detail),
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Result<(), Error> {
        let Scratch {
            worker,
            attempts,
            successors,
            percepts,
            ..
        } = scratch;
        let machine = graph.system.machine();
        attempts.reset(machine.roles().len());
        block.joint_moves(self.transitions.clone(), attempts);
        successors.resize(attempts.len() * graph.width, 0);
        let percepts = (detail == Detail::Full).then(|| {
            percepts.resize(attempts.len() * machine.percept_width(), 0);
            &mut percepts[..]
        });
        worker.advance(
            graph.packed_range(block.states.clone()),
            attempts,
            successors,
            percepts,
            budget,
        )?;
        self.look_up_states(graph, shards, scratch);
        if detail == Detail::Full {
            self.look_up_steps(graph, scratch);
        }
        Ok(())
    }

    fn look_up_states(&mut self, graph: &StateGraph, shards: &[Shard], scratch: &Scratch) {
        let width = graph.width;
        self.targets.clear();
        self.missed.clear();
        self.missed_states.clear();
        self.by_shard.iter_mut().for_each(Vec::clear);
        let mut hashes = [0; OVERLAP];
        let mut guesses = [0; OVERLAP];
        let mut lowest = MISSING;
        for batch in scratch.successors.chunks(OVERLAP * width) {
            let hashes = &mut hashes[..batch.len() / width];
            hashes
                .iter_mut()
                .zip(batch.chunks_exact(width))
                .for_each(|(hash, state)| *hash = hash_slice(state));
            hashes
                .iter()
                .for_each(|&hash| shards[shard_of(hash)].warm(hash));
            for (guess, &hash) in guesses.iter_mut().zip(&*hashes) {
                *guess = shards[shard_of(hash)]
                    .find(hash, |_| true)
                    .unwrap_or(MISSING);
            }
            for &guess in &guesses[..hashes.len()] {
                black_box(
                    graph.states[if guess == MISSING {
                        0
                    } else {
                        guess as usize * width
                    }],
                );
            }
            for ((state, &hash), &guess) in batch.chunks_exact(width).zip(&*hashes).zip(&guesses) {
                let is_state =
                    |number: u32| same_items(graph.packed(StateId::new(number as usize)), state);
                let number = match guess {
                    MISSING => MISSING,
                    _ if is_state(guess) => guess,
                    _ => shards[shard_of(hash)]
                        .find(hash, is_state)
                        .unwrap_or(MISSING),
                };
                if number == MISSING {
                    let transition = self.targets.len();
                    self.by_shard[shard_of(hash)].push(Miss {
                        hash,
                        number: self.missed.len() as u32,
                    });
                    self.missed
                        .push((transition as u32, scratch.attempts.sources[transition]));
                    state.iter().for_each(|&word| self.missed_states.push(word));
                }
                lowest = lowest.min(number);
                self.targets.push(StateId::new(number as usize));
            }
        }
        self.lowest_target = lowest as usize;
    }

    fn look_up_steps(&mut self, graph: &StateGraph, scratch: &Scratch) {
        let Scratch {
            attempts, percepts, ..
        } = scratch;
        let (start, width) = (
            graph.labels.move_words(),
            graph.system.machine().percept_width(),
        );
        let (mut key, mut last) = (vec![0; start + width], (vec![0; start + width], None));
        self.steps.clear();
        self.new_steps.0.clear();
        self.new_steps.1.clear();
        for transition in 0..attempts.len() {
            for (word, pair) in key.iter_mut().zip(attempts.moves.chunks(2)) {
                let half = |column: &[Label]| column[transition].index() as u64;
                *word = half(&pair[0]) | half(&pair[pair.len() - 1]) << 32;
            }
            key[start..]
                .iter_mut()
                .zip(&percepts[transition * width..])
                .for_each(|(word, seen)| *word = *seen);
            // Comparing with the last key is far cheaper than hashing a long one.
            let step = match last.1 {
                Some(step) if same_items(&last.0, &key) => Some(step),
                _ => graph.labels.steps.find(&key),
            };
            if step.is_none() {
                self.new_steps.0.push(transition);
                self.new_steps.1.extend_from_slice(&key);
            }
            self.steps.push(step.unwrap_or(0) as u32);
            std::mem::swap(&mut key, &mut last.0);
            last.1 = step;
        }
    }

    fn missed_state(&self, miss: usize, width: usize) -> &[u64] {
        &self.missed_states[miss * width..][..width]
    }

    /// Learns which misses came first, and returns each one's rank among those.
    fn collect_found(
        &mut self,
        own: usize,
        claims: &[Claims],
        block: &Block,
        width: usize,
        detail: Detail,
    ) -> Vec<u32> {
        self.firsts.resize(self.missed.len(), 0);
        for (misses, claims) in self.by_shard.iter().zip(claims) {
            for (miss, &first) in misses.iter().zip(&claims.firsts[claims.task_starts[own]..]) {
                self.firsts[miss.number as usize] = first;
            }
        }
        self.found_states.clear();
        self.parents.clear();
        self.arrivals.clear();
        let mut ranks = vec![0; self.missed.len()];
        let mut found = 0;
        for (miss, &(transition, source)) in self.missed.iter().enumerate() {
            ranks[miss] = found;
            if self.firsts[miss] == ticket(own, miss as u32) {
                found += 1;
                self.missed_states[miss * width..][..width]
                    .iter()
                    .for_each(|&word| self.found_states.push(word));
                if detail >= Detail::Traces {
                    self.parents
                        .push(StateId::new(block.states.start + source as usize));
                    let number = self.transitions.start + u64::from(transition)
                        - block.bounds[source as usize];
                    self.arrivals.push(number as u32);
                }
            }
        }
        ranks
    }
}

/// What one shard made of a wave's misses.
#[derive(Default)]
struct Claims {
    /// For each miss in task order, the ticket of the first with the same state.
    firsts: Vec<u32>,
    task_starts: Vec<usize>,
    /// The slots that hold a ticket, counted from the number of old states, in place of a number.
    slots: Vec<usize>,
}

fn miss_count(tasks: &[Task], shard: usize) -> usize {
    tasks.iter().map(|task| task.by_shard[shard].len()).sum()
}

fn claim(shard: &mut Shard, own: usize, tasks: &[Task], old_states: u32, width: usize) -> Claims {
    let misses = miss_count(tasks, own);
    shard.reserve(misses);
    let mut claims = Claims {
        firsts: Vec::with_capacity(misses),
        task_starts: Vec::with_capacity(tasks.len()),
        slots: Vec::with_capacity(misses),
    };
    for (number, task) in tasks.iter().enumerate() {
        claims.task_starts.push(claims.firsts.len());
        task.by_shard[own]
            .iter()
            .for_each(|miss| shard.warm(miss.hash));
        for miss in &task.by_shard[own] {
            let is_same = |entry: u32| {
                entry
                    .checked_sub(old_states)
                    .map(of_ticket)
                    .is_some_and(|(other, position)| {
                        same_items(
                            tasks[other].missed_state(position, width),
                            task.missed_state(miss.number as usize, width),
                        )
                    })
            };
            let entry = shard.find(miss.hash, is_same).unwrap_or_else(|slot| {
                let entry = old_states + ticket(number, miss.number);
                shard.fill(slot, miss.hash, entry);
                claims.slots.push(slot);
                entry
            });
            claims.firsts.push(entry - old_states);
        }
    }
    claims
}

/// The most bytes that a wave can add.
fn wave_growth(tasks: &[Task], graph: &StateGraph, shards: &[Shard]) -> usize {
    let total = |count: fn(&Task) -> usize| tasks.iter().map(count).sum::<usize>();
    let numbered = shards.iter().enumerate();
    let of_shards = numbered.map(|(own, shard)| shard.growth(miss_count(tasks, own)));
    of_shards.sum::<usize>()
        + growth(&graph.states, total(|task| task.missed_states.len()))
        + growth(&graph.parents, total(|task| task.missed.len()))
        + growth(&graph.targets, total(|task| task.targets.len()))
        + graph.labels.growth(total(|task| task.new_steps.1.len()))
}

/// Adds the evaluated tasks' states and edges to the graph, all of them or none.
pub(super) fn commit(
    tasks: &mut [Task],
    blocks: &[Block],
    (graph, shards, detail): (&mut StateGraph, &mut [Shard], Detail),
    budget: &Budget,
) -> Result<(), Stop> {
    let (old_states, width) = (graph.len(), graph.width);
    if old_states + tasks.len() * TASK_SIZE >= MISSING as usize {
        return Err(Stop::Capacity);
    }
    budget.admit(wave_growth(tasks, graph, shards))?;
    // A lone task is not worth waking another thread for.
    let grain = if tasks.len() == 1 { SHARDS } else { 1 };
    let numbered = shards.par_iter_mut().with_min_len(grain).enumerate();
    let claims: Vec<Claims> = numbered
        .map(|(own, shard)| claim(shard, own, tasks, old_states as u32, width))
        .collect();
    let ranks: Vec<Vec<u32>> = (tasks.par_iter_mut().enumerate())
        .map(|(own, task)| task.collect_found(own, &claims, &blocks[task.block], width, detail))
        .collect();
    let mut task_starts = vec![old_states];
    for (own, task) in tasks.iter().enumerate() {
        task_starts.push(task_starts[own] + task.found_states.len() / width);
    }
    let number_of = |ticket| {
        let (task, miss) = of_ticket(ticket);
        task_starts[task] + ranks[task][miss] as usize
    };
    tasks.par_iter_mut().for_each(|task| {
        for (&(transition, _), &first) in task.missed.iter().zip(&task.firsts) {
            task.targets[transition as usize] = StateId::new(number_of(first));
        }
    });
    let renumber = |(shard, claims): (&mut Shard, &Claims)| {
        for &slot in &claims.slots {
            shard.renumber(slot, |entry| number_of(entry - old_states as u32) as u32);
        }
    };
    rayon::join(
        || tasks.iter_mut().for_each(|task| append(task, graph)),
        || {
            shards
                .par_iter_mut()
                .with_min_len(grain)
                .zip(&claims)
                .for_each(renumber)
        },
    );
    Ok(())
}

fn append(task: &mut Task, graph: &mut StateGraph) {
    let next_layer = graph
        .layer_range(graph.depth(StateId::new(graph.expanded)))
        .end;
    graph.is_layered &= task.lowest_target >= next_layer;
    extend_far(&mut graph.states, &task.found_states);
    extend_far(&mut graph.parents, &task.parents);
    graph.arrivals.extend(&task.arrivals);
    extend_far(&mut graph.targets, &task.targets);
    let (transitions, keys) = &task.new_steps;
    let key_width = graph.labels.move_words() + graph.system.machine().percept_width();
    for (&transition, key) in transitions.iter().zip(keys.chunks_exact(key_width)) {
        task.steps[transition] = graph.labels.add_step(key).index() as u32;
    }
    graph.steps.extend(&task.steps);
}

/// Growing copies an array and holds it twice meanwhile, so a large one grows in long strides. Its
/// spare room costs nothing until it is written.
fn extend_far<T: Copy>(array: &mut Vec<T>, items: &[T]) {
    const LARGE: usize = 1 << 18;
    if array.len() >= LARGE && array.capacity() - array.len() < items.len() {
        // If that is refused, the usual doubling follows.
        _ = array.try_reserve(15 * array.len());
    }
    array.extend_from_slice(items);
}
