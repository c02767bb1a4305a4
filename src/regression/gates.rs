//! The circuit's wires as diagrams, which are right within some states and arbitrary elsewhere.

use std::borrow::Cow;

use biodivine_lib_bdd::Bdd;

use super::diagram::{and, without};
use super::space::Space;
use crate::ground::{MoveId, Node, NodeId, Wire};
use crate::limits::{Budget, Stop};

pub(super) struct Gates<'a> {
    pub(super) space: &'a Space<'a>,
    /// The states that matter.
    pub(super) care: &'a Bdd,
    /// By variable: its value, if it has the same in all those.
    pub(super) fixed: &'a [Option<bool>],
    /// By role: the moves that may be legal there, ascending. Empty if no wire reads moves.
    pub(super) moves: &'a [Vec<MoveId>],
    /// A diagram up to this size is not worth cutting down to those states.
    pub(super) small: usize,
    pub(super) budget: &'a Budget,
}

impl Gates<'_> {
    pub(super) fn values(&self, wires: &[Wire]) -> Result<Vec<Bdd>, Stop> {
        let netlist = &self.space.game.netlist;
        let constants = self.constants()?;
        let mut readers = self.count_readers(wires, &constants);
        let mut values = Values {
            space: self.space,
            constants,
            diagrams: vec![None; netlist.len()],
        };
        let (mut loops, mut position) = (netlist.loops().iter().peekable(), 0);
        while position < netlist.len() {
            if let Some(range) = loops.next_if(|range| range.start == position) {
                let needed = range.clone().filter(|&own| readers[own] > 0);
                self.settle(&Vec::from_iter(needed.map(NodeId::new)), &mut values)?;
                position = range.end;
                continue;
            }
            if readers[position] > 0 {
                let id = NodeId::new(position);
                values.diagrams[position] = Some(self.node(id, &values)?);
                for operand in netlist.operands(id).iter().map(|own| own.node().index()) {
                    readers[operand] = readers[operand].saturating_sub(1);
                    values.diagrams[operand].take_if(|_| readers[operand] == 0);
                }
            }
            position += 1;
        }
        Ok(wires
            .iter()
            .map(|&own| values.of(own).into_owned())
            .collect())
    }

    /// Neighbours are joined first, since they tend to share their variables.
    pub(super) fn conjunction(&self, mut parts: Vec<Cow<Bdd>>) -> Result<Bdd, Stop> {
        parts.retain(|own| !own.is_true());
        while parts.len() > 1 {
            let (mut rest, mut joined) = (parts.into_iter(), Vec::new());
            while let Some(first) = rest.next() {
                joined.push(match rest.next() {
                    Some(second) => Cow::Owned(self.trimmed(and(&first, &second, self.budget)?)?),
                    None => first,
                });
            }
            parts = joined;
        }
        Ok((parts.pop()).map_or_else(|| self.space.constant(true), Cow::into_owned))
    }

    fn trimmed(&self, diagram: Bdd) -> Result<Bdd, Stop> {
        match diagram.size() > self.small {
            true => and(&diagram, self.care, self.budget),
            false => Ok(diagram),
        }
    }

    /// By node: its value, if that follows from the fixed fluents and the possible moves.
    fn constants(&self) -> Result<Vec<Option<bool>>, Stop> {
        let (netlist, mut ticker) = (&self.space.game.netlist, self.budget.ticker());
        let mut constants: Vec<Option<bool>> = Vec::with_capacity(netlist.len());
        for (id, node) in netlist.nodes() {
            ticker.tick(4 + netlist.operands(id).len())?;
            let value = |wire: &Wire| Some(constants[wire.node().index()]? != wire.is_negated());
            let mut operands = netlist.operands(id).iter().map(value);
            constants.push(match node {
                Node::Fluent(own) => self
                    .space
                    .place(own)
                    .and_then(|at| self.fixed[at.to_index()]),
                Node::Move(role, chosen) => match self.moves.get(role.index()) {
                    Some(own) if own.binary_search(&chosen).is_ok() => {
                        (own.len() == 1).then_some(true)
                    }
                    _ => Some(false),
                },
                Node::Feedback(_) => None,
                _ if operands.clone().any(|own| own == Some(false)) => Some(false),
                Node::True | Node::And => operands.all(|own| own.is_some()).then_some(true),
            });
        }
        Ok(constants)
    }

    /// By node that is no constant: how often the wires, and the nodes that they need, read it.
    fn count_readers(&self, wires: &[Wire], constants: &[Option<bool>]) -> Vec<u32> {
        let (mut readers, mut pending) = (vec![0; constants.len()], wires.to_vec());
        while let Some(node) = pending.pop().map(Wire::node) {
            if constants[node.index()].is_none() {
                readers[node.index()] += 1;
                if readers[node.index()] == 1 {
                    pending.extend(self.space.game.netlist.reads(node));
                }
            }
        }
        readers
    }

    fn node(&self, id: NodeId, values: &Values) -> Result<Bdd, Stop> {
        let (space, netlist) = (self.space, &self.space.game.netlist);
        Ok(match netlist.node(id) {
            Node::Fluent(own) => space.variable(space.place(own).expect("the fluent matters")),
            Node::Move(role, chosen) => space.makes(role, chosen),
            Node::Feedback(_) => space.constant(false),
            Node::True | Node::And => self.conjunction(
                netlist
                    .operands(id)
                    .iter()
                    .map(|&own| values.of(own))
                    .collect(),
            )?,
        })
    }

    /// Evaluates a loop until no recursive atom grows in a state that matters.
    fn settle(&self, nodes: &[NodeId], values: &mut Values) -> Result<(), Stop> {
        let (netlist, budget) = (&self.space.game.netlist, self.budget);
        loop {
            for &id in nodes {
                if netlist.node(id) == Node::And || values.diagrams[id.index()].is_none() {
                    values.diagrams[id.index()] = Some(self.node(id, values)?);
                }
            }
            let mut is_settled = true;
            for &id in nodes {
                let Node::Feedback(definition) = netlist.node(id) else {
                    continue;
                };
                let value = values.of(definition).into_owned();
                let news = without(&value, &values.of(id.into()), budget)?;
                if !and(&news, self.care, budget)?.is_false() {
                    (values.diagrams[id.index()], is_settled) = (Some(value), false);
                }
            }
            if is_settled {
                return Ok(());
            }
        }
    }
}

/// What has been worked out, by node.
struct Values<'a> {
    space: &'a Space<'a>,
    constants: Vec<Option<bool>>,
    diagrams: Vec<Option<Bdd>>,
}

impl Values<'_> {
    fn of(&self, wire: Wire) -> Cow<'_, Bdd> {
        let node = wire.node().index();
        if let Some(value) = self.constants[node] {
            return Cow::Owned(self.space.constant(value != wire.is_negated()));
        }
        let plain = self.diagrams[node].as_ref().expect("operands come first");
        match wire.is_negated() {
            true => Cow::Owned(plain.not()),
            false => Cow::Borrowed(plain),
        }
    }
}
