//! Cuts the puzzle of one joint move out of a game.
//!
//! Whatever is left out only allows more: a large gate becomes an input, a condition of legality is
//! dropped, and a constraint is weakened to what it says of the fluents at hand. So a breach that is
//! impossible in the puzzle is impossible in the game.

use super::catalogue::Catalogue;
use super::puzzle::{Breach, Puzzle, Signal};
use crate::collections::Jagged;
use crate::ground::{FluentId, GroundGame, Node, NodeId, Operators, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::Constraint;

/// A gate of the game with more below it, counted as a tree, is an input.
const LARGEST_CONDITION: u32 = if cfg!(test) { 40 } else { 250 };
/// A condition on any member of an exclusive group at stake is kept, in groups up to this size.
const LARGEST_NEIGHBOURHOOD: usize = 32;
const LARGEST_WHOLE_GROUP: usize = 130;
const DEEPEST_GATE: usize = 200;

/// Which puzzles are cut.
#[derive(Clone, Copy)]
pub(super) enum Focus<'a> {
    /// One for each topic, with little else in it, so that it recurs.
    Topics,
    /// One for some guesses that failed in those, with all that may help. They are ascending.
    Doubts(&'a [usize]),
}

impl Focus<'_> {
    fn asks_about(self, guess: usize) -> bool {
        match self {
            Self::Topics => true,
            Self::Doubts(doubts) => doubts.binary_search(&guess).is_ok(),
        }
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
    pub(super) fn new(
        game: &'a GroundGame,
        operators: &Operators,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut sizes: Vec<u32> = Vec::with_capacity(game.netlist.len());
        for (id, node) in game.netlist.nodes() {
            let below = game
                .netlist
                .operands(id)
                .iter()
                .map(|wire| sizes[wire.node().index()]);
            sizes.push(if let Node::Feedback(_) = node {
                u32::MAX
            } else {
                below.fold(1, u32::saturating_add)
            });
        }
        Ok(Self {
            game,
            sizes,
            implied: game.netlist.implied_fluents(budget)?,
            endings: game.netlist.conjuncts(vec![!game.terminal]),
            signals: vec![None; operators.node_count()],
            visited: Vec::new(),
            fluents: Vec::new(),
            updates: vec![None; game.fluents.len()],
            puzzle: Puzzle::default(),
        })
    }

    /// The puzzles of a joint move with the wires that make it `legal`. Each comes with the guesses
    /// that its breaches stand for.
    pub(super) fn cut(
        &mut self,
        operators: &Operators,
        number: usize,
        legal: Vec<Wire>,
        catalogue: &Catalogue,
        focus: Focus,
    ) -> Vec<(Puzzle, Vec<Vec<usize>>)> {
        let effects = &operators.effects[number];
        let mut touched =
            catalogue.touching(effects.iter().map(|&(fluent, _)| fluent), catalogue.proved);
        let is_sum = |own: usize| matches!(catalogue.constraints[own], Constraint::Linear(_));
        touched.retain(|&(own, _)| focus.asks_about(own as usize) || is_sum(own as usize));
        if touched.is_empty() {
            return Vec::new();
        }
        let topic = |own: &(u32, u32)| {
            matches!(focus, Focus::Topics).then(|| catalogue.topics[own.0 as usize])
        };
        touched.sort_by_key(topic);
        effects
            .iter()
            .for_each(|&(fluent, next)| self.updates[fluent.index()] = Some(next));
        let (conditions, mut puzzles) = (self.conditions(legal), Vec::new());
        for touched in touched.chunk_by(|a, b| topic(a) == topic(b)) {
            for positions in touched.chunk_by(|a, b| a.0 == b.0) {
                catalogue.restricted(positions).0.map(|(feature, _)| {
                    self.before(FluentId::new(feature.index()), operators);
                    self.after(FluentId::new(feature.index()), operators);
                });
            }
            // Two groups can help each other only through members that the puzzle has.
            for &doubt in if let Focus::Doubts(doubts) = focus {
                doubts
            } else {
                &[]
            } {
                if let Constraint::AtLeastOne(parts) | Constraint::AtMostOne(parts) =
                    &catalogue.constraints[doubt]
                    && parts.len() <= LARGEST_WHOLE_GROUP
                {
                    parts.iter().for_each(|(own, _)| {
                        _ = self.before(FluentId::new(own.index()), operators)
                    });
                }
            }
            self.assume_legal(&conditions, touched, catalogue, operators, focus);
            let guesses = self.add_constraints(touched, catalogue, operators, focus);
            self.visited
                .drain(..)
                .for_each(|node| self.signals[node.index()] = None);
            self.fluents.clear();
            puzzles.push((std::mem::take(&mut self.puzzle), guesses));
        }
        effects
            .iter()
            .for_each(|&(fluent, _)| self.updates[fluent.index()] = None);
        puzzles
    }

    /// What must hold if the wires do: their conjuncts, and what all ways to meet a conjunct share.
    pub(super) fn conditions(&self, legal: Vec<Wire>) -> Vec<Wire> {
        let mut all = self.game.netlist.conjuncts(legal);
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
                    if self.sizes[node.index()] <= LARGEST_CONDITION {
                        netlist.operands(node)
                    } else {
                        &[]
                    }
                });
                let operands = operands.iter().filter(|_| depth < DEEPEST_GATE);
                let definition = operands
                    .map(|&own| self.signal(own, depth + 1, operators))
                    .collect();
                self.visited.push(node);
                self.puzzle.definitions.push(definition);
                *self.signals[node.index()].insert(Signal::new(
                    Signal::FIRST + self.puzzle.definitions.len() - 1,
                ))
            }
        };
        signal.negated_if(wire.is_negated())
    }

    fn bears_on_puzzle(&self, node: NodeId, neighbours: &[NodeId]) -> bool {
        let mut operands = self.game.netlist.operands(node).iter();
        node == Wire::TRUE.node()
            || self.signals[node.index()].is_some()
            || neighbours.binary_search(&node).is_ok()
            || self.sizes[node.index()] <= LARGEST_CONDITION
                && operands.any(|wire| self.bears_on_puzzle(wire.node(), neighbours))
    }

    fn assume_legal(
        &mut self,
        conditions: &[Wire],
        at_stake: &[(u32, u32)],
        catalogue: &Catalogue,
        operators: &Operators,
        focus: Focus,
    ) {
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
        let is_telling = |wire: &Wire| matches!(self.game.netlist.node(wire.node()), Node::Fluent(own) if !wire.is_negated() || catalogue.may_always_hold[own.index()]);
        let largest = if let Focus::Topics = focus {
            LARGEST_CONDITION / 8
        } else {
            LARGEST_CONDITION
        };
        let is_small = |wire: &Wire| self.sizes[wire.node().index()] <= largest;
        conditions.retain(is_small);
        conditions
            .retain(|wire| is_telling(wire) || self.bears_on_puzzle(wire.node(), &neighbours));
        conditions.extend(
            self.endings
                .iter()
                .filter(|wire| is_small(wire) && self.bears_on_puzzle(wire.node(), &[])),
        );
        for wire in conditions {
            let condition = self.signal(wire, 0, operators);
            self.puzzle
                .assumed
                .push(Constraint::AtLeastOne(vec![condition]));
        }
    }

    fn add_constraints(
        &mut self,
        at_stake: &[(u32, u32)],
        catalogue: &Catalogue,
        operators: &Operators,
        focus: Focus,
    ) -> Vec<Vec<usize>> {
        let mut breaches: Vec<(Breach, usize)> = Vec::new();
        for positions in catalogue
            .touching(self.fluents.iter().copied(), 0)
            .chunk_by(|a, b| a.0 == b.0)
        {
            let number = positions[0].0 as usize;
            let is_at_stake = focus.asks_about(number)
                && at_stake
                    .binary_search_by_key(&positions[0].0, |own| own.0)
                    .is_ok();
            if matches!(focus, Focus::Topics)
                && number >= catalogue.proved
                && catalogue.topics[number] != catalogue.topics[at_stake[0].0 as usize]
            {
                continue;
            }
            let (part, is_whole) = catalogue.restricted(positions);
            let mut signals = |read: fn(&mut Self, FluentId, &Operators) -> Signal| {
                tidied(part.map(|(feature, value)| {
                    read(self, FluentId::new(feature.index()), operators).negated_if(!value)
                }))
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
        let guesses = equal
            .map(|own| own.iter().map(|&(_, number)| number).collect())
            .collect();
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
                summand
                    .members
                    .sort_unstable_by_key(|&(own, weight)| (weight, own));
            }
        }
    }
    constraint
}
