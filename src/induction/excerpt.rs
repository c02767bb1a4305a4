//! Cuts the puzzle of one joint move out of a game.
//!
//! Whatever is left out only allows more: a large gate becomes an input, a condition of legality is
//! dropped, and a constraint is weakened to what it says of the fluents at hand. So a breach that is
//! impossible in the puzzle is impossible in the game.

use super::features::Setting;
use super::invariant::Invariant;
use super::puzzle::{Breach, Puzzle, Signal};
use crate::collections::Jagged;
use crate::ground::{FluentId, GroundGame, Node, NodeId, Operators, Wire};
use crate::symbolic::{Constraint, Linear, Sum};

/// A gate of the game with more below it, counted as a tree, is an input.
const LARGEST_CONDITION: u32 = if cfg!(test) { 40 } else { 250 };
const MOST_CONJUNCTS: usize = 400;
/// A fluent brings along the others of its least group that has one true, up to so many.
const LARGEST_HOME: usize = 128;
const DEEPEST_GATE: usize = 200;

/// Constraints on fluents, and where each fluent occurs in them.
pub(super) struct Catalogue {
    pub(super) constraints: Vec<Invariant>,
    /// The first so many are proved.
    pub(super) proved: usize,
    pub(super) is_dropped: Vec<bool>,
    /// By fluent: a constraint, and the position of the member or the summand in it.
    occurrences: Jagged<(u32, u32)>,
    homes: Vec<Option<usize>>,
    /// By constraint: the least and greatest value of a sum.
    ranges: Vec<[i64; 2]>,
}

impl Catalogue {
    /// All the constraints speak of fluents alone.
    pub(super) fn new(game: &GroundGame, proved: &[Invariant], guesses: &[Invariant]) -> Self {
        let constraints = [proved, guesses].concat();
        let (mut occurrences, mut homes) = (Vec::new(), vec![None::<usize>; game.fluents.len()]);
        let mut ranges = vec![[0; 2]; constraints.len()];
        let size = |number: usize| match &constraints[number] {
            Constraint::AtLeastOne(parts) if parts.iter().all(|&(_, value)| value) => parts.len(),
            _ => usize::MAX,
        };
        for (number, constraint) in constraints.iter().enumerate() {
            let mut note = |(feature, _): Setting, position: usize| occurrences.push((feature.index(), (number as u32, position as u32)));
            match constraint {
                Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => {
                    let is_home = (2..=LARGEST_HOME).contains(&size(number));
                    for (position, &part) in parts.iter().enumerate() {
                        note(part, position);
                        let home = &mut homes[part.0.index()];
                        if is_home && home.is_none_or(|own| size(own) > parts.len()) {
                            *home = Some(number);
                        }
                    }
                }
                Constraint::Linear(linear) => {
                    for (position, summand) in linear.sum.summands.iter().enumerate() {
                        summand.members.iter().for_each(|&(member, _)| note(member, position));
                        ranges[number] = [0, 1].map(|end| ranges[number][end] + summand.range()[end]);
                    }
                }
            }
        }
        Self {
            proved: proved.len(),
            is_dropped: vec![false; constraints.len()],
            occurrences: Jagged::group(game.fluents.len(), occurrences.iter().copied()),
            constraints,
            homes,
            ranges,
        }
    }

    /// The constraints from number `first` on that speak of some fluents, each with the positions that do.
    fn touching(&self, fluents: impl Iterator<Item = FluentId>, first: usize) -> Vec<(u32, u32)> {
        let all = fluents.flat_map(|fluent| &self.occurrences[fluent.index()]).copied();
        let mut found = Vec::from_iter(all.filter(|&(own, _)| own as usize >= first && !self.is_dropped[own as usize]));
        found.sort_unstable();
        found.dedup();
        found
    }
}

pub(super) struct Excerpter<'a> {
    game: &'a GroundGame,
    /// By node of the game: how much lies below it, as a tree.
    sizes: Vec<u32>,
    /// The wires that are false wherever play goes on.
    endings: Vec<Wire>,
    /// By node: its signal in the current puzzle.
    signals: Vec<Option<Signal>>,
    visited: Vec<NodeId>,
    fluents: Vec<FluentId>,
    /// By fluent: its next value under the current joint move, unless that is its present one.
    updates: Vec<Option<Wire>>,
    puzzle: Puzzle,
}

impl<'a> Excerpter<'a> {
    pub(super) fn new(game: &'a GroundGame, operators: &Operators) -> Self {
        let mut sizes: Vec<u32> = Vec::with_capacity(game.netlist.len());
        for (id, node) in game.netlist.nodes() {
            let below = game.netlist.operands(id).iter().map(|wire| sizes[wire.node().index()]);
            sizes.push(if let Node::Feedback(_) = node { u32::MAX } else { below.fold(1, u32::saturating_add) });
        }
        let mut this = Self {
            game,
            sizes,
            endings: Vec::new(),
            signals: vec![None; operators.node_count()],
            visited: Vec::new(),
            fluents: Vec::new(),
            updates: vec![None; game.fluents.len()],
            puzzle: Puzzle::default(),
        };
        this.endings = this.conjuncts(vec![!game.terminal]);
        this.endings.retain(|wire| this.sizes[wire.node().index()] <= LARGEST_CONDITION / 16);
        this
    }

    /// The puzzle of a joint move with the wires that make it `legal`, and for each breach the guesses
    /// that it stands for.
    pub(super) fn cut(
        &mut self,
        operators: &Operators,
        number: usize,
        legal: Vec<Wire>,
        catalogue: &Catalogue,
    ) -> (Puzzle, Vec<Vec<usize>>) {
        let effects = &operators.effects[number];
        effects.iter().for_each(|&(fluent, next)| self.updates[fluent.index()] = Some(next));
        let at_stake = catalogue.touching(effects.iter().map(|&(fluent, _)| fluent), catalogue.proved);
        let mut guesses = Vec::new();
        if !at_stake.is_empty() {
            for &(fluent, _) in effects {
                if !catalogue.touching([fluent].into_iter(), catalogue.proved).is_empty() {
                    self.bring(fluent, catalogue, operators);
                    self.after(fluent, operators);
                }
            }
            self.assume_legal(legal, catalogue, operators);
            guesses = self.add_constraints(&at_stake, catalogue, operators);
        }
        effects.iter().for_each(|&(fluent, _)| self.updates[fluent.index()] = None);
        self.visited.drain(..).for_each(|node| self.signals[node.index()] = None);
        self.fluents.clear();
        (std::mem::take(&mut self.puzzle), guesses)
    }

    /// A fluent with the rest of its home.
    fn bring(&mut self, fluent: FluentId, catalogue: &Catalogue, operators: &Operators) {
        let home = catalogue.homes[fluent.index()].map(|own| &catalogue.constraints[own]);
        if let Some(Constraint::AtLeastOne(parts)) = home
            && parts.iter().rev().any(|part| !self.has(part.0.index()))
        {
            parts.iter().for_each(|part| _ = self.before(FluentId::new(part.0.index()), operators));
        }
        self.before(fluent, operators);
    }

    fn has(&self, fluent: usize) -> bool {
        self.signals[self.game.fluents[fluent].now.node().index()].is_some()
    }

    fn before(&mut self, fluent: FluentId, operators: &Operators) -> Signal {
        self.signal(self.game.fluents[fluent.index()].now, 0, operators)
    }

    fn after(&mut self, fluent: FluentId, operators: &Operators) -> Signal {
        let next = self.updates[fluent.index()].unwrap_or(self.game.fluents[fluent.index()].now);
        self.signal(next, 0, operators)
    }

    fn signal(&mut self, wire: Wire, depth: usize, operators: &Operators) -> Signal {
        let (node, netlist) = (wire.node(), &self.game.netlist);
        let signal = match self.signals[node.index()] {
            Some(known) => known,
            None if node == Wire::TRUE.node() => Signal::TRUE,
            None => {
                let operands = operators.operands(node).unwrap_or_else(|| {
                    if let Node::Fluent(fluent) = netlist.node(node) {
                        self.fluents.push(fluent);
                    }
                    if self.sizes[node.index()] <= LARGEST_CONDITION { netlist.operands(node) } else { &[] }
                });
                let operands = operands.iter().filter(|_| depth < DEEPEST_GATE);
                let definition = operands.map(|&own| self.signal(own, depth + 1, operators)).collect();
                self.visited.push(node);
                self.puzzle.definitions.push(definition);
                *self.signals[node.index()].insert(Signal::new(Signal::FIRST + self.puzzle.definitions.len() - 1))
            }
        };
        signal.negated_if(wire.is_negated())
    }

    /// Some wires that all hold if the given ones do.
    fn conjuncts(&self, mut pending: Vec<Wire>) -> Vec<Wire> {
        let mut found = Vec::new();
        for _ in 0..MOST_CONJUNCTS {
            let Some(wire) = pending.pop() else { break };
            match self.game.netlist.operands(wire.node()) {
                operands @ [_, ..] if !wire.is_negated() => pending.extend(operands),
                _ => found.push(wire),
            }
        }
        found
    }

    fn bears_on_puzzle(&self, node: NodeId) -> bool {
        let mut operands = self.game.netlist.operands(node).iter();
        node == Wire::TRUE.node()
            || self.signals[node.index()].is_some()
            || self.sizes[node.index()] <= LARGEST_CONDITION && operands.any(|wire| self.bears_on_puzzle(wire.node()))
    }

    fn assume_legal(&mut self, legal: Vec<Wire>, catalogue: &Catalogue, operators: &Operators) {
        let mut conditions = self.conjuncts(legal);
        conditions.extend(&self.endings);
        (0..self.fluents.len()).for_each(|at| self.bring(self.fluents[at], catalogue, operators));
        let is_fluent = |wire: &Wire| matches!(self.game.netlist.node(wire.node()), Node::Fluent(_)) && !wire.is_negated();
        conditions.retain(|wire| is_fluent(wire) || self.bears_on_puzzle(wire.node()));
        let known = self.fluents.len();
        for wire in conditions {
            let condition = self.signal(wire, 0, operators);
            self.puzzle.assumed.push(Constraint::AtLeastOne(vec![condition]));
        }
        (known..self.fluents.len()).for_each(|at| self.bring(self.fluents[at], catalogue, operators));
    }

    fn add_constraints(&mut self, at_stake: &[(u32, u32)], catalogue: &Catalogue, operators: &Operators) -> Vec<Vec<usize>> {
        let mut breaches: Vec<(Breach, usize)> = Vec::new();
        for positions in catalogue.touching(self.fluents.iter().copied(), 0).chunk_by(|a, b| a.0 == b.0) {
            let number = positions[0].0 as usize;
            let is_at_stake = at_stake.binary_search_by_key(&positions[0].0, |own| own.0).is_ok();
            let (part, is_whole) = restricted(catalogue, number, positions);
            let mut signals = |read: fn(&mut Self, FluentId, &Operators) -> Signal| {
                part.map(|(feature, value)| read(self, FluentId::new(feature.index()), operators).negated_if(!value))
            };
            let says_something = match &part {
                Constraint::AtLeastOne(_) => is_whole,
                Constraint::AtMostOne(parts) => parts.len() > 1,
                Constraint::Linear(_) => true,
            };
            if is_at_stake {
                let mut breach = [Self::before, Self::after].map(&mut signals);
                for side in &mut breach {
                    if let Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) = side {
                        parts.extend((!is_whole).then_some(Signal::REST));
                    }
                }
                breaches.push((breach, number));
            }
            if says_something && (!is_at_stake || matches!(part, Constraint::Linear(_))) {
                let assumed = signals(Self::before);
                self.puzzle.assumed.push(assumed);
            }
        }
        self.puzzle.assumed.sort_unstable();
        self.puzzle.assumed.dedup();
        breaches.sort_unstable();
        let equal = breaches.chunk_by(|a, b| a.0 == b.0);
        let guesses = equal.map(|own| own.iter().map(|&(_, number)| number).collect()).collect();
        breaches.dedup_by(|a, b| a.0 == b.0);
        self.puzzle.breaches = breaches.into_iter().map(|(breach, _)| breach).collect();
        guesses
    }
}

/// Some members or summands of a constraint, and whether those are all. The bounds of a sum widen by
/// what the other summands may add.
fn restricted(catalogue: &Catalogue, number: usize, positions: &[(u32, u32)]) -> (Invariant, bool) {
    let positions = positions.iter().map(|&(_, position)| position as usize);
    let some = |parts: &[Setting]| (Vec::from_iter(positions.clone().map(|at| parts[at])), positions.len() == parts.len());
    match &catalogue.constraints[number] {
        Constraint::AtLeastOne(parts) => {
            let (parts, is_whole) = some(parts);
            (Constraint::AtLeastOne(parts), is_whole)
        }
        Constraint::AtMostOne(parts) => {
            let (parts, is_whole) = some(parts);
            (Constraint::AtMostOne(parts), is_whole)
        }
        Constraint::Linear(Linear { sum, low, high }) => {
            let summands = Vec::from_iter(positions.map(|at| sum.summands[at].clone()));
            let own = [0, 1].map(|end| summands.iter().map(|own| own.range()[end]).sum::<i64>());
            let [least, most] = [0, 1].map(|end| catalogue.ranges[number][end] - own[end]);
            let linear = Linear {
                sum: Sum { summands, largest_change: sum.largest_change },
                // A bound that cannot be missed is made the same for all moves.
                low: low.map(|low| (low - most).max(own[0])),
                high: (high - least).min(own[1]),
            };
            (Constraint::Linear(linear), false)
        }
    }
}
