//! How soon each fluent could be true, if nothing that is once possible ever stopped being so.

use super::game::GroundGame;
use super::netlist::{Node, NodeId, Wire};
use crate::collections::Jagged;
use crate::limits::{Budget, Stop};

impl GroundGame {
    /// By fluent, a round before which it is never true. That puts the values of a counter in
    /// order, whatever they are called. It is sound, since it takes each value of a wire to be
    /// possible from the first round in which the values that it needs are, each by itself.
    pub(crate) fn earliest_rounds(&self, budget: &Budget) -> Result<Vec<Option<u32>>, Stop> {
        let netlist = &self.netlist;
        budget.admit(64 * netlist.len())?;
        // From each wire to those that it helps to make possible, and whether in the next round.
        let (mut edges, mut missing) = (Vec::new(), vec![1; 2 * netlist.len()]);
        let (mut ready, mut ticker) = (vec![Wire::TRUE], budget.ticker());
        for (id, node) in netlist.nodes() {
            let (own, operands) = (Wire::from(id), netlist.operands(id));
            ticker.tick(8 + 8 * operands.len())?;
            let mut link =
                |from: Wire, to: Wire, is_later: bool| edges.push((from.index(), (to, is_later)));
            match node {
                Node::True => {}
                Node::And => {
                    missing[own.index()] = operands.len();
                    operands.iter().for_each(|&wire| {
                        [(wire, own), (!wire, !own)]
                            .into_iter()
                            .for_each(|(from, to)| link(from, to, false))
                    });
                }
                Node::Fluent(fluent) => {
                    let fluent = &self.fluents[fluent.index()];
                    ready.push(own.negated_if(!fluent.initially));
                    link(
                        fluent.next.negated_if(fluent.initially),
                        own.negated_if(fluent.initially),
                        true,
                    );
                }
                Node::Move(role, chosen) => {
                    ready.push(!own);
                    link(
                        self.roles[role.index()].legal[chosen.index()].wire,
                        own,
                        false,
                    );
                }
                Node::Feedback(definition) => {
                    ready.push(!own);
                    link(definition, own, false);
                }
            }
        }
        let followers = Jagged::group(missing.len(), edges.iter().copied());
        let (mut rounds, mut later, mut round) = (vec![None; missing.len()], Vec::new(), 0);
        while !ready.is_empty() {
            while let Some(wire) = ready.pop() {
                rounds[wire.index()] = Some(round);
                ticker.tick(4 + 2 * followers[wire.index()].len())?;
                for &(next, is_later) in &followers[wire.index()] {
                    if missing[next.index()] == 1 {
                        if is_later { &mut later } else { &mut ready }.push(next);
                    }
                    missing[next.index()] = missing[next.index()].saturating_sub(1);
                }
            }
            std::mem::swap(&mut ready, &mut later);
            round += 1;
        }
        let of_node = |node: NodeId| rounds[Wire::from(node).index()];
        Ok(self
            .fluents
            .iter()
            .map(|fluent| of_node(fluent.now.node()))
            .collect())
    }
}
