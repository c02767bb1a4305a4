//! Cuts the puzzle of one joint move out of a game.
//!
//! Whatever is left out only allows more: a large gate becomes an input, a condition of legality is
//! dropped, and a constraint is weakened to what it says of the fluents at hand. So a breach that is
//! impossible in the puzzle is impossible in the game.

use hashbrown::HashMap;

use super::features::Setting;
use super::invariant::Invariant;
use super::puzzle::{Breach, Puzzle, Signal};
use crate::collections::Jagged;
use crate::ground::{FluentId, GroundGame, Node, NodeId, Operators, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::{Constraint, Linear, Sum};

/// A gate of the game with more below it, counted as a tree, is an input.
const LARGEST_CONDITION: u32 = if cfg!(test) { 40 } else { 250 };
const MOST_CONJUNCTS: usize = 400;
/// A condition on any member of an exclusive group at stake is kept, in groups up to this size.
const LARGEST_NEIGHBOURHOOD: usize = 32;
const DEEPEST_GATE: usize = 200;

/// Constraints on fluents, and where each fluent occurs in them.
pub(super) struct Catalogue {
    pub(super) constraints: Vec<Invariant>,
    /// The first so many are proved.
    pub(super) proved: usize,
    pub(super) is_dropped: Vec<bool>,
    /// By fluent: a constraint, and the position of the member or the summand in it.
    occurrences: Jagged<(u32, u32)>,
    /// By constraint: the least and greatest value of a sum.
    ranges: Vec<[i64; 2]>,
    /// By fluent: whether a constraint says that it holds.
    may_always_hold: Vec<bool>,
    /// By constraint: the first one of its topic. That is a sum, the groups of a name, or all trends.
    topics: Vec<usize>,
}

impl Catalogue {
    /// All the constraints speak of fluents alone.
    pub(super) fn new(game: &GroundGame, proved: &[Invariant], guesses: &[Invariant]) -> Self {
        let constraints = [proved, guesses].concat();
        let mut occurrences = Vec::new();
        let mut ranges = vec![[0; 2]; constraints.len()];
        for (number, constraint) in constraints.iter().enumerate() {
            let mut note = |(feature, _): Setting, position: usize| occurrences.push((feature.index(), (number as u32, position as u32)));
            match constraint {
                Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => {
                    parts.iter().enumerate().for_each(|(position, &part)| note(part, position));
                }
                Constraint::Linear(linear) => {
                    for (position, summand) in linear.sum.summands.iter().enumerate() {
                        summand.members.iter().for_each(|&(member, _)| note(member, position));
                        ranges[number] = [0, 1].map(|end| ranges[number][end] + summand.range()[end]);
                    }
                }
            }
        }
        let mut firsts = HashMap::new();
        let topic = |(number, constraint): (usize, &Invariant)| match constraint {
            Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => {
                *firsts.entry(Some(parts[0].0.term(game).name())).or_insert(number)
            }
            Constraint::Linear(linear) if linear.sum.summands.len() == 1 => *firsts.entry(None).or_insert(number),
            Constraint::Linear(_) => number,
        };
        let mut may_always_hold = vec![false; game.fluents.len()];
        for constraint in &constraints {
            if let Constraint::AtLeastOne(parts) = constraint
                && let [(feature, true)] = parts[..]
            {
                may_always_hold[feature.index()] = true;
            }
        }
        Self {
            may_always_hold,
            topics: constraints.iter().enumerate().map(topic).collect(),
            proved: proved.len(),
            is_dropped: vec![false; constraints.len()],
            occurrences: Jagged::group(game.fluents.len(), occurrences.iter().copied()),
            constraints,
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
    /// By wire: some fluents, plain or negated, that hold whenever it does.
    implied: Jagged<Wire>,
    /// The wires that hold wherever play goes on.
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
    pub(super) fn new(game: &'a GroundGame, operators: &Operators, budget: &Budget) -> Result<Self, Stop> {
        let mut sizes: Vec<u32> = Vec::with_capacity(game.netlist.len());
        for (id, node) in game.netlist.nodes() {
            let below = game.netlist.operands(id).iter().map(|wire| sizes[wire.node().index()]);
            sizes.push(if let Node::Feedback(_) = node { u32::MAX } else { below.fold(1, u32::saturating_add) });
        }
        let mut this = Self {
            game,
            sizes,
            implied: game.netlist.implied_fluents(budget)?,
            endings: Vec::new(),
            signals: vec![None; operators.node_count()],
            visited: Vec::new(),
            fluents: Vec::new(),
            updates: vec![None; game.fluents.len()],
            puzzle: Puzzle::default(),
        };
        this.endings = this.conjuncts(vec![!game.terminal]);
        this.endings.retain(|wire| this.sizes[wire.node().index()] <= LARGEST_CONDITION / 16);
        Ok(this)
    }

    /// The puzzles of a joint move with the wires that make it `legal`: one, or if `is_split` one for
    /// each topic. Each comes with the guesses that its breaches stand for.
    pub(super) fn cut(
        &mut self,
        operators: &Operators,
        number: usize,
        legal: Vec<Wire>,
        catalogue: &Catalogue,
        is_split: bool,
    ) -> Vec<(Puzzle, Vec<Vec<usize>>)> {
        let effects = &operators.effects[number];
        let mut at_stake = catalogue.touching(effects.iter().map(|&(fluent, _)| fluent), catalogue.proved);
        if at_stake.is_empty() {
            return Vec::new();
        }
        let topic = |own: &(u32, u32)| is_split.then(|| catalogue.topics[own.0 as usize]);
        at_stake.sort_by_key(topic);
        effects.iter().for_each(|&(fluent, next)| self.updates[fluent.index()] = Some(next));
        let (conditions, mut puzzles) = (self.conditions(legal), Vec::new());
        for at_stake in at_stake.chunk_by(|a, b| topic(a) == topic(b)) {
            for positions in at_stake.chunk_by(|a, b| a.0 == b.0) {
                restricted(catalogue, positions).0.map(|(feature, _)| {
                    self.before(FluentId::new(feature.index()), operators);
                    self.after(FluentId::new(feature.index()), operators);
                });
            }
            self.assume_legal(&conditions, at_stake, catalogue, operators);
            let guesses = self.add_constraints(at_stake, catalogue, operators);
            self.visited.drain(..).for_each(|node| self.signals[node.index()] = None);
            self.fluents.clear();
            puzzles.push((std::mem::take(&mut self.puzzle), guesses));
        }
        effects.iter().for_each(|&(fluent, _)| self.updates[fluent.index()] = None);
        puzzles
    }

    /// What must hold if the wires do: their conjuncts, and what all ways to meet a conjunct share.
    pub(super) fn conditions(&self, legal: Vec<Wire>) -> Vec<Wire> {
        let mut all = self.conjuncts(legal);
        for position in 0..all.len() {
            let wire = all[position];
            for &implied in &self.implied[wire.index()] {
                if !all.contains(&implied) {
                    all.push(implied);
                }
            }
        }
        all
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

    fn bears_on_puzzle(&self, node: NodeId, neighbours: &[NodeId]) -> bool {
        let mut operands = self.game.netlist.operands(node).iter();
        node == Wire::TRUE.node()
            || self.signals[node.index()].is_some()
            || neighbours.binary_search(&node).is_ok()
            || self.sizes[node.index()] <= LARGEST_CONDITION && operands.any(|wire| self.bears_on_puzzle(wire.node(), neighbours))
    }

    fn assume_legal(&mut self, conditions: &[Wire], at_stake: &[(u32, u32)], catalogue: &Catalogue, operators: &Operators) {
        let mut neighbours = Vec::new();
        for positions in at_stake.chunk_by(|a, b| a.0 == b.0) {
            if let Constraint::AtMostOne(parts) = &catalogue.constraints[positions[0].0 as usize]
                && parts.len() <= LARGEST_NEIGHBOURHOOD
            {
                neighbours.extend(parts.iter().map(|part| part.0.wire(self.game).node()));
            }
        }
        neighbours.sort_unstable();
        let mut conditions = conditions.to_vec();
        let is_telling = |wire: &Wire| {
            matches!(self.game.netlist.node(wire.node()), Node::Fluent(own) if !wire.is_negated() || catalogue.may_always_hold[own.index()])
        };
        conditions.retain(|wire| is_telling(wire) || self.bears_on_puzzle(wire.node(), &neighbours));
        conditions.extend(self.endings.iter().filter(|wire| self.bears_on_puzzle(wire.node(), &[])));
        for wire in conditions {
            let condition = self.signal(wire, 0, operators);
            self.puzzle.assumed.push(Constraint::AtLeastOne(vec![condition]));
        }
    }

    fn add_constraints(&mut self, at_stake: &[(u32, u32)], catalogue: &Catalogue, operators: &Operators) -> Vec<Vec<usize>> {
        let mut breaches: Vec<(Breach, usize)> = Vec::new();
        for positions in catalogue.touching(self.fluents.iter().copied(), 0).chunk_by(|a, b| a.0 == b.0) {
            let number = positions[0].0 as usize;
            let is_at_stake = at_stake.binary_search_by_key(&positions[0].0, |own| own.0).is_ok();
            let (part, is_whole) = restricted(catalogue, positions);
            let mut signals = |read: fn(&mut Self, FluentId, &Operators) -> Signal| {
                tidied(part.map(|(feature, value)| read(self, FluentId::new(feature.index()), operators).negated_if(!value)))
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

/// The same constraint without false members and in order, so that more puzzles are equal.
fn tidied(mut constraint: Constraint<Signal>) -> Constraint<Signal> {
    let never = Signal::TRUE.negated_if(true);
    match &mut constraint {
        Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) => {
            parts.retain(|&own| own != never);
            parts.sort_unstable();
        }
        Constraint::Linear(linear) => {
            for summand in &mut linear.sum.summands {
                summand.members.retain(|&(own, _)| own != never);
                summand.members.sort_unstable_by_key(|&(own, weight)| (weight, own));
            }
        }
    }
    constraint
}

/// Some members or summands of a constraint, and whether those are all. The bounds of a sum widen by
/// what the other summands may add.
fn restricted(catalogue: &Catalogue, positions: &[(u32, u32)]) -> (Invariant, bool) {
    let number = positions[0].0 as usize;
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
