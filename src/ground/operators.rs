//! The update of the state with the joint move fixed, which leaves a few gates on a few fluents.
//!
//! The circuit is first simplified with no move made. Each joint move then changes only the gates
//! that its own wires reach, so the work does not grow with the number of other moves.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::game::GroundGame;
use super::gates::normalise;
use super::netlist::{FluentId, MoveId, Node, NodeId, Wire};
use crate::collections::{Jagged, SliceTable};
use crate::limits::{Budget, Stop};

/// Updates with their gates. Those come after the game's own nodes, and read no move.
pub(crate) struct Operators<'a> {
    game: &'a GroundGame,
    gates: SliceTable<Wire>,
    /// By joint move: the fluents whose next value is not simply their present one.
    pub(crate) effects: Jagged<(FluentId, Wire)>,
}

/// The circuit with no move made, and what one joint move changes of it.
struct Cofactor<'a> {
    operators: Operators<'a>,
    /// By node: its value with no move made, and under the current joint move.
    base: Vec<Wire>,
    values: Vec<Wire>,
    /// By gate, with no move made: how many operands are false, and those that are not constant.
    false_operands: Vec<usize>,
    open_operands: Jagged<Wire>,
    /// By node: the gates that read it, with the wire that they read.
    readers: Jagged<(NodeId, Wire)>,
    /// By role and move.
    move_nodes: Vec<Vec<NodeId>>,
}

impl<'a> Operators<'a> {
    /// None if the joint moves have more than `most_effects` in all.
    pub(crate) fn new(
        game: &'a GroundGame,
        joint_moves: &[Vec<MoveId>],
        most_effects: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut cofactor = Cofactor::new(game, budget)?;
        let (mut ticker, shared) = (
            budget.ticker(),
            cofactor.operators.gates.slices().items().len(),
        );
        for (done, joint_move) in joint_moves.iter().enumerate() {
            ticker.tick(cofactor.add(joint_move))?;
            let (effects, gates) = (
                cofactor.operators.effects.items(),
                cofactor.operators.gates.slices().items(),
            );
            // The first moves are taken to be like the rest.
            if (effects.len() + gates.len() - shared) / (done + 200) * joint_moves.len()
                > most_effects
            {
                return Ok(None);
            }
        }
        Ok(Some(cofactor.operators))
    }

    /// The operands of a gate that fixing a move has left. None for one of the game's nodes.
    pub(crate) fn operands(&self, node: NodeId) -> Option<&[Wire]> {
        Some(&self.gates[node.index().checked_sub(self.game.netlist.len())?])
    }

    pub(crate) fn node_count(&self) -> usize {
        self.game.netlist.len() + self.gates.len()
    }

    fn and(&mut self, wires: &mut Vec<Wire>) -> Wire {
        match (normalise(wires), &wires[..]) {
            (false, _) => Wire::FALSE,
            (_, []) => Wire::TRUE,
            (_, [only]) => *only,
            _ => NodeId::new(self.game.netlist.len() + self.gates.insert(wires).0).into(),
        }
    }
}

fn read(values: &[Wire], wire: Wire) -> Wire {
    values[wire.node().index()].negated_if(wire.is_negated())
}

impl<'a> Cofactor<'a> {
    /// A recursive atom stays as it is. Whoever reads the result must take it to be anything.
    fn new(game: &'a GroundGame, budget: &Budget) -> Result<Self, Stop> {
        let netlist = &game.netlist;
        budget.admit(64 * netlist.len())?;
        let needed = netlist.cone(game.fluents.iter().map(|fluent| fluent.next));
        let mut operators = Operators {
            game,
            gates: SliceTable::default(),
            effects: Jagged::default(),
        };
        let (mut base, mut reads_moves, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        let (mut false_operands, mut open_operands) = (Vec::new(), Jagged::default());
        let mut move_nodes = vec![Vec::new(); game.roles.len()];
        let mut ticker = budget.ticker();
        for (id, node) in netlist.nodes() {
            let operands = if needed[id.index()] {
                netlist.operands(id)
            } else {
                &[]
            };
            ticker.tick(8 + 4 * operands.len())?;
            let on_moves = operands
                .iter()
                .filter(|wire| reads_moves[wire.node().index()]);
            let before = edges.len();
            edges.extend(on_moves.map(|&wire| (wire.node().index(), (id, wire))));
            let operands = if edges.len() > before { operands } else { &[] };
            let mut values = Vec::from_iter(operands.iter().map(|&wire| read(&base, wire)));
            false_operands.push(values.iter().filter(|&&own| own == Wire::FALSE).count());
            open_operands.push(
                operands
                    .iter()
                    .copied()
                    .filter(|&wire| read(&base, wire).node() != Wire::TRUE.node()),
            );
            reads_moves.push(!operands.is_empty() || matches!(node, Node::Move(..)));
            base.push(match node {
                Node::Move(role, _) => {
                    move_nodes[role.index()].push(id);
                    Wire::FALSE
                }
                _ if operands.is_empty() => id.into(),
                _ => operators.and(&mut values),
            });
        }
        Ok(Self {
            operators,
            values: base.clone(),
            base,
            false_operands,
            open_operands,
            readers: Jagged::group(netlist.len(), edges.iter().copied()),
            move_nodes,
        })
    }

    /// Adds the effects of a joint move, and returns roughly the steps taken.
    fn add(&mut self, joint_move: &[MoveId]) -> usize {
        let mut changed = Vec::from_iter(
            self.move_nodes
                .iter()
                .zip(joint_move)
                .map(|(own, chosen)| own[chosen.index()]),
        );
        let mut pending = BinaryHeap::new();
        for node in &changed {
            self.values[node.index()] = Wire::TRUE;
            pending.extend(self.readers[node.index()].iter().copied().map(Reverse));
        }
        let (mut operands, mut steps) = (Vec::new(), 0);
        while let Some(&Reverse((gate, _))) = pending.peek() {
            let mut still_false = self.false_operands[gate.index()];
            operands.clear();
            while let Some(&Reverse((_, wire))) = pending.peek().filter(|next| next.0.0 == gate) {
                pending.pop();
                still_false -= usize::from(read(&self.base, wire) == Wire::FALSE);
                operands.push(read(&self.values, wire));
            }
            steps += 16 * operands.len();
            if still_false > 0 {
                continue;
            }
            operands.extend(
                self.open_operands[gate.index()]
                    .iter()
                    .map(|&wire| read(&self.values, wire)),
            );
            steps += 4 * operands.len();
            let value = self.operators.and(&mut operands);
            if value != self.base[gate.index()] {
                self.values[gate.index()] = value;
                changed.push(gate);
                pending.extend(self.readers[gate.index()].iter().copied().map(Reverse));
            }
        }
        let fluents = &self.operators.game.fluents;
        let updates = fluents
            .iter()
            .enumerate()
            .map(|(number, own)| (FluentId::new(number), read(&self.values, own.next)));
        self.operators
            .effects
            .push(updates.filter(|&(fluent, next)| next != fluents[fluent.index()].now));
        changed
            .iter()
            .for_each(|node| self.values[node.index()] = self.base[node.index()]);
        steps + fluents.len()
    }
}
