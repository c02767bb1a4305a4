//! Lemmas on relations that count by recursion: that each link has exactly one value.
//!
//! A link is a function of the link before and a few fluents. It is evaluated for every value that
//! they can have together, which is few since each earlier link is already proved to have just one.
//! Nothing else is assumed, so what holds in all those cases holds wherever the invariants do.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::invariant::Invariant;
use super::samples::Samples;
use crate::ground::{GroundGame, Netlist, Node, NodeId, Wire};
use crate::limits::{Budget, Stop};

const WIDEST_RELATION: usize = 5;
const MOST_VARIABLES: usize = 14;
/// The most gates that are evaluated for one link, 64 cases at a time.
const MOST_EVALUATIONS: usize = 20_000_000;

/// Wires of which at most one holds, and whether one must.
struct Choice {
    wires: Vec<Wire>,
    is_total: bool,
}

struct Prover<'a> {
    netlist: &'a Netlist,
    choices: Vec<Choice>,
    /// By node: the choice that it is taken to belong to, and its wire there.
    owners: Vec<Option<(usize, Wire)>>,
    /// By node: its values in 64 cases.
    values: Vec<u64>,
}

/// The links that the goals, `terminal` and legality read directly. Exactly one wire of each holds.
pub(super) fn last_links(
    game: &GroundGame,
    invariants: &[Invariant],
    samples: &Samples,
    budget: &Budget,
) -> Result<Vec<Vec<Wire>>, Stop> {
    if game.tables.is_empty() {
        return Ok(Vec::new());
    }
    budget.admit(32 * game.netlist.len())?;
    let mut prover = Prover {
        netlist: &game.netlist,
        choices: Vec::new(),
        owners: vec![None; game.netlist.len()],
        values: vec![0; game.netlist.len()],
    };
    let candidates = prover.candidates(game, samples, budget)?;
    let mut groups = Vec::from_iter(invariants.iter().filter_map(|own| {
        match own {
            Invariant::AtMostOne(parts)
                if parts.iter().all(|part| part.0.fluent(game).is_some()) =>
            {
                Some((
                    invariants
                        .binary_search(&Invariant::AtLeastOne(parts.clone()))
                        .is_ok(),
                    parts,
                ))
            }
            _ => None,
        }
    }));
    for invariant in invariants {
        if let Invariant::AtLeastOne(parts) = invariant
            && let [(feature, value)] = parts[..]
        {
            let wires = vec![feature.wire(game).negated_if(!value)];
            prover.add(
                Choice {
                    wires,
                    is_total: true,
                },
                |node| matches!(node, Node::Fluent(_)),
            );
        }
    }
    groups.sort_by_key(|&(is_total, parts)| (!is_total, parts.len()));
    for (is_total, parts) in groups {
        let wires = parts.iter().map(|part| part.0.wire(game)).collect();
        prover.add(Choice { wires, is_total }, |_| true);
    }
    let first_link = prover.choices.len();
    for wires in candidates {
        // A link that shares a wire with an earlier choice is not independent of it.
        let is_new = |wire: &Wire| prover.owners[wire.node().index()].is_none();
        if wires.iter().all(is_new) && prover.has_one_value(&wires, budget)? {
            prover.add(
                Choice {
                    wires,
                    is_total: true,
                },
                |node| node == Node::And,
            );
        }
    }

    let outputs = game
        .roles
        .iter()
        .flat_map(|role| role.goals.iter().chain(&role.legal));
    let mut pending = Vec::from_iter(outputs.map(|own| own.wire).chain([game.terminal]));
    let (mut seen, mut read) = (HashSet::new(), BTreeMap::new());
    while let Some(node) = pending.pop().map(Wire::node) {
        match prover.owners[node.index()] {
            Some((link, _)) if link >= first_link => {
                _ = read
                    .entry(link)
                    .or_insert_with(|| prover.choices[link].wires.clone())
            }
            _ if seen.insert(node) => pending.extend(game.netlist.reads(node)),
            _ => {}
        }
    }
    log::debug!(
        "{} links have one value, and {} are read",
        prover.choices.len() - first_link,
        read.len()
    );
    Ok(read.into_values().collect())
}

impl Prover<'_> {
    fn add(&mut self, choice: Choice, is_owned: fn(Node) -> bool) {
        for &wire in choice
            .wires
            .iter()
            .filter(|wire| is_owned(self.netlist.node(wire.node())))
        {
            self.owners[wire.node().index()].get_or_insert((self.choices.len(), wire));
        }
        self.choices.push(choice);
    }

    fn read(&self, wire: Wire) -> u64 {
        self.values[wire.node().index()] ^ if wire.is_negated() { u64::MAX } else { 0 }
    }

    fn evaluate(&mut self, gate: NodeId) {
        let operands = self.netlist.operands(gate).iter();
        self.values[gate.index()] = operands.fold(u64::MAX, |all, &wire| all & self.read(wire));
    }

    /// The cases in which exactly one of the wires holds.
    fn exactly_one(&self, wires: &[Wire]) -> u64 {
        let values = wires.iter().map(|&wire| self.read(wire));
        let (some, several) = values.fold((0, 0), |(some, several), own| {
            (some | own, several | some & own)
        });
        some & !several
    }

    /// The atoms of a relation that agree in some arguments, if exactly one holds in each of 64
    /// sampled states. They come in the order of their gates.
    fn candidates(
        &mut self,
        game: &GroundGame,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Vec<Vec<Wire>>, Stop> {
        let mut ticker = budget.ticker();
        for (id, node) in self.netlist.nodes() {
            ticker.tick(4)?;
            match node {
                Node::Fluent(fluent) => {
                    let bit = |case: usize| (case * samples.len / 64, case);
                    let value = |(sample, case): (usize, usize)| {
                        (samples.after[fluent.index()][sample / 64] >> (sample % 64) & 1) << case
                    };
                    self.values[id.index()] = (0..64).map(bit).map(value).sum();
                }
                Node::True | Node::And => self.evaluate(id),
                Node::Move(..) | Node::Feedback(_) => {}
            }
        }
        let mut found = Vec::new();
        for table in game
            .tables
            .iter()
            .filter(|table| table.arity <= WIDEST_RELATION)
        {
            for fixed in 0..(1_usize << table.arity) - 1 {
                let key = |row: usize| -> [u32; WIDEST_RELATION] {
                    std::array::from_fn(|at| {
                        if fixed >> at & 1 == 1 {
                            table.arguments[row * table.arity + at]
                        } else {
                            0
                        }
                    })
                };
                // Two true atoms in one group rule a choice of arguments out, and those are few.
                let mut seen: HashMap<_, u64> = HashMap::new();
                let mut rows =
                    (0..table.wires.len()).filter(|&row| self.read(table.wires[row]) != 0);
                ticker.tick(table.wires.len())?;
                if !rows.all(|row| {
                    let (known, own) = (
                        seen.entry(key(row)).or_default(),
                        self.read(table.wires[row]),
                    );
                    std::mem::replace(known, *known | own) & own == 0
                }) {
                    continue;
                }
                let mut groups: BTreeMap<_, Vec<Wire>> = BTreeMap::new();
                for (row, &wire) in table.wires.iter().enumerate() {
                    ticker.tick(8)?;
                    if seen.get(&key(row)) == Some(&u64::MAX) {
                        groups.entry(key(row)).or_default().push(wire);
                    }
                }
                found.extend(groups.into_values().filter(|group| group.len() > 1));
            }
        }
        found.iter_mut().for_each(|group| group.sort_unstable());
        found.sort_by(|a, b| a.iter().rev().cmp(b.iter().rev()));
        found.dedup();
        Ok(found)
    }

    fn has_one_value(&mut self, wires: &[Wire], budget: &Budget) -> Result<bool, Stop> {
        let mut ticker = budget.ticker();
        // By choice, or else by node: the wires of it that the link reads.
        let (mut inputs, mut gates) = (
            BTreeMap::<Result<usize, NodeId>, Vec<Wire>>::new(),
            Vec::new(),
        );
        let (mut pending, mut seen) = (wires.to_vec(), HashSet::new());
        while let Some(node) = pending.pop().map(Wire::node) {
            ticker.tick(8)?;
            match (self.owners[node.index()], self.netlist.node(node)) {
                _ if !seen.insert(node) => {}
                (Some((choice, wire)), _) => inputs.entry(Ok(choice)).or_default().push(wire),
                (None, Node::True | Node::And) => {
                    gates.push(node);
                    pending.extend(self.netlist.operands(node));
                }
                (None, _) => _ = inputs.insert(Err(node), vec![node.into()]),
            }
            if inputs.len() > MOST_VARIABLES {
                return Ok(false);
            }
        }
        gates.sort_unstable();
        // The last case of a variable is that none of the wires read holds, unless one must.
        let variables = Vec::from_iter(inputs.into_iter().map(|(key, read)| {
            let is_total = key.is_ok_and(|own| {
                self.choices[own].is_total && self.choices[own].wires.len() == read.len()
            });
            (read.len() + usize::from(!is_total), read)
        }));
        let cases = variables
            .iter()
            .map(|own| own.0)
            .fold(1, usize::saturating_mul);
        if cases.div_ceil(64).saturating_mul(seen.len()) > MOST_EVALUATIONS {
            return Ok(false);
        }
        for first in (0..cases).step_by(64) {
            ticker.tick(2 * seen.len())?;
            let mut stride = 1;
            for (count, read) in &variables {
                read.iter().for_each(|wire| {
                    self.values[wire.node().index()] = if wire.is_negated() { u64::MAX } else { 0 }
                });
                for lane in 0..64 {
                    if let Some(wire) = read.get((first + lane) / stride % count) {
                        self.values[wire.node().index()] ^= 1 << lane;
                    }
                }
                stride *= count;
            }
            gates.iter().for_each(|&gate| self.evaluate(gate));
            if self.exactly_one(wires) != u64::MAX {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
