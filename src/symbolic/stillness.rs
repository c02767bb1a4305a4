//! Tells the solver that a gate has one value in two frames if what lies below it has.
//!
//! That follows from the clauses already, since a gate that is not recursive is a function
//! of what lies below it. But a solver would have to find it out gate by gate.

use hashbrown::HashMap;

use super::encoding::{Encoding, FrameId};
use super::solver::Lit;
use crate::ground::{Node, NodeId, Wire};

/// A set of names of fluents, one bit for each. Several names may share a bit.
type Names = u64;
/// In such a set: a move or a recursive atom.
const UNSTEADY: Names = 1;

impl Encoding<'_> {
    /// Given that a condition makes some nodes agree in two frames, makes it do so for the gates over
    /// those too. By node, it returns which then agree.
    pub(crate) fn agree(
        &mut self,
        frames: [FrameId; 2],
        condition: Lit,
        mut agrees: Vec<bool>,
    ) -> Vec<bool> {
        let netlist = &self.game.netlist;
        for (id, node) in netlist.nodes() {
            let follows = matches!(node, Node::True | Node::And)
                && netlist
                    .operands(id)
                    .iter()
                    .all(|own| agrees[own.node().index()]);
            agrees[id.index()] |= follows;
            if let [Some(one), Some(other)] = frames.map(|frame| self.known(frame, id.into()))
                && agrees[id.index()]
                && one != other
            {
                self.sat.require([!condition, !one, other]);
                self.sat.require([!condition, one, !other]);
            }
        }
        agrees
    }

    /// It covers the gates that both frames have so far, where they feed a gate over other names,
    /// and some `others`.
    pub(crate) fn relate(&mut self, frames: [FrameId; 2], others: &[NodeId]) {
        let (game, netlist) = (self.game, &self.game.netlist);
        let families = game.fluents.chunk_by(|a, b| a.term.name() == b.term.name());
        let bits = families
            .zip((1..Names::BITS).cycle())
            .flat_map(|(family, bit)| family.iter().map(move |_| 1 << bit));
        let bits: Vec<Names> = bits.collect();
        let (mut names, mut is_border) = (Vec::<Names>::new(), vec![false; netlist.len()]);
        for (id, node) in netlist.nodes() {
            let operands = netlist.operands(id).iter().map(|wire| wire.node().index());
            let own = match node {
                Node::Fluent(fluent) => bits[fluent.index()],
                Node::Move(..) | Node::Feedback(_) => UNSTEADY,
                Node::True | Node::And => operands
                    .clone()
                    .fold(0, |all, operand| all | names[operand]),
            };
            operands.for_each(|operand| is_border[operand] |= names[operand] != own);
            names.push(own);
        }
        others
            .iter()
            .chain([&game.terminal.node()])
            .for_each(|own| is_border[own.index()] = true);

        let (mut by_names, mut by_bit) = (HashMap::new(), HashMap::new());
        for (id, _) in netlist
            .nodes()
            .filter(|&(id, node)| node == Node::And && is_border[id.index()])
        {
            let own = names[id.index()];
            let [Some(before), Some(after)] = frames.map(|frame| self.known(frame, Wire::from(id)))
            else {
                continue;
            };
            if own & UNSTEADY != 0 || before == after || !self.sat.spend(8) {
                continue;
            }
            let stirs = *by_names.entry(own).or_insert_with(|| {
                let of_bit = |bit: Names| {
                    *by_bit.entry(bit).or_insert_with(|| {
                        let mut changes = Vec::new();
                        for (fluent, _) in game
                            .fluents
                            .iter()
                            .zip(&bits)
                            .filter(|&(_, &own)| own == bit)
                        {
                            let [before, after] = frames.map(|frame| self.wire(frame, fluent.now));
                            changes.push(self.sat.differ(before, after));
                        }
                        self.sat.or(changes)
                    })
                };
                let parts = Vec::from_iter(
                    (1..Names::BITS)
                        .map(|bit| own & 1 << bit)
                        .filter(|&bit| bit != 0)
                        .map(of_bit),
                );
                self.sat.or(parts)
            });
            self.sat.require([stirs, !before, after]);
            self.sat.require([stirs, before, !after]);
        }
    }
}
