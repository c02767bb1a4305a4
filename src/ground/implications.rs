//! What can be read off the shape of a netlist.

use super::netlist::{Netlist, Node, NodeId, Wire};
use crate::collections::Jagged;
use crate::limits::{Budget, Stop};

const MOST_IMPLIED: usize = 48;

impl Netlist {
    /// The gates over the state alone that have more than `size` below them, counted as a tree in
    /// which the others among them are leaves.
    pub(crate) fn large_gates(&self, size: usize) -> Vec<NodeId> {
        let (mut sizes, mut large) = (Vec::<Option<usize>>::new(), Vec::new());
        for (id, node) in self.nodes() {
            let below = self.operands(id).iter().map(|wire| sizes[wire.node().index()]).sum::<Option<usize>>();
            let own = below.filter(|_| !matches!(node, Node::Move(..) | Node::Feedback(_)));
            large.extend(own.filter(|&own| own > size).map(|_| id));
            sizes.push(own.map(|own| if own > size { 1 } else { own + 1 }));
        }
        large
    }

    /// By wire: some fluents, plain or negated, that hold whenever it does. A conjunction implies
    /// what any of its parts does, and a disjunction what all do.
    pub(crate) fn implied_fluents(&self, budget: &Budget) -> Result<Jagged<Wire>, Stop> {
        let (mut implied, mut ticker) = (Jagged::<Wire>::default(), budget.ticker());
        for (id, node) in self.nodes() {
            let (mut if_true, mut if_false) = (Vec::new(), Vec::new());
            if let Node::Fluent(_) = node {
                (if_true, if_false) = (vec![Wire::from(id)], vec![!Wire::from(id)]);
            }
            for (position, &operand) in self.operands(id).iter().enumerate() {
                let [holds, fails] = [operand, !operand].map(|own| &implied[own.index()]);
                ticker.tick(8 + 4 * (holds.len() + if_false.len()))?;
                if_true.extend(holds);
                if position == 0 {
                    if_false.extend(fails);
                }
                if_false.retain(|own| fails.binary_search(own).is_ok());
            }
            if_true.sort_unstable();
            if_true.dedup();
            if_true.truncate(MOST_IMPLIED);
            ticker.admit(implied.growth(2 * MOST_IMPLIED))?;
            [if_true, if_false].into_iter().for_each(|own| implied.push(own));
        }
        Ok(implied)
    }
}
