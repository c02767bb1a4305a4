//! What can be read off the shape of a netlist.

use hashbrown::HashMap;

use super::netlist::{Netlist, Node, NodeId, Wire};
use crate::collections::Jagged;
use crate::limits::{Budget, Stop};

const MOST_IMPLIED: usize = 48;
const MOST_CONJUNCTS: usize = 400;
const MOST_PASSES: usize = 30;
/// What a wire implies that is never true.
const EVERYTHING: &[Wire] = &[Wire::FALSE];

impl Netlist {
    /// Some wires that all hold if the given ones do.
    pub(crate) fn conjuncts(&self, mut pending: Vec<Wire>) -> Vec<Wire> {
        let mut found = Vec::new();
        for _ in 0..MOST_CONJUNCTS {
            let Some(wire) = pending.pop() else { break };
            match self.operands(wire.node()) {
                operands @ [_, ..] if !wire.is_negated() => pending.extend(operands),
                _ => found.push(wire),
            }
        }
        found
    }

    /// The gates over the state alone that have more than `size` below them, counted as a tree in
    /// which the others among them are leaves.
    pub(crate) fn large_gates(&self, size: usize) -> Vec<NodeId> {
        let (mut sizes, mut large) = (Vec::<Option<usize>>::new(), Vec::new());
        for (id, node) in self.nodes() {
            let below = self
                .operands(id)
                .iter()
                .map(|wire| sizes[wire.node().index()])
                .sum::<Option<usize>>();
            let own = below.filter(|_| !matches!(node, Node::Move(..) | Node::Feedback(_)));
            large.extend(own.filter(|&own| own > size).map(|_| id));
            sizes.push(own.map(|own| if own > size { 1 } else { own + 1 }));
        }
        large
    }

    /// By wire: some fluents, plain or negated, that hold whenever it does. A conjunction implies
    /// what any of its parts does, and a disjunction what all do.
    ///
    /// A recursive atom is first taken to imply everything, and then less until its definition
    /// implies as much. That is sound by induction on how the atom is derived.
    pub(crate) fn implied_fluents(&self, budget: &Budget) -> Result<Jagged<Wire>, Stop> {
        let feedback = self
            .nodes()
            .filter(|(_, node)| matches!(node, Node::Feedback(_)));
        let mut assumed =
            HashMap::<_, _>::from_iter(feedback.map(|(id, _)| (id, EVERYTHING.to_vec())));
        for _ in 0..MOST_PASSES {
            let (implied, mut is_settled) = (self.implied_given(&assumed, budget)?, true);
            for (&id, own) in &mut assumed {
                let before = own.clone();
                intersect(own, &implied[self.reads(id)[0].index()]);
                is_settled &= *own == before;
            }
            if is_settled {
                return Ok(implied);
            }
        }
        self.implied_given(&HashMap::new(), budget)
    }

    fn implied_given(
        &self,
        assumed: &HashMap<NodeId, Vec<Wire>>,
        budget: &Budget,
    ) -> Result<Jagged<Wire>, Stop> {
        let (mut implied, mut ticker) = (Jagged::<Wire>::default(), budget.ticker());
        for (id, node) in self.nodes() {
            let (mut if_true, mut if_false) = match node {
                Node::Fluent(_) => (vec![Wire::from(id)], vec![!Wire::from(id)]),
                Node::Feedback(_) => (assumed.get(&id).cloned().unwrap_or_default(), Vec::new()),
                Node::Move(..) => Default::default(),
                Node::True | Node::And => (Vec::new(), EVERYTHING.to_vec()),
            };
            for &operand in self.operands(id) {
                let [holds, fails] = [operand, !operand].map(|own| &implied[own.index()]);
                ticker.tick(8 + 4 * (holds.len() + if_false.len()))?;
                if_true.extend(holds);
                intersect(&mut if_false, fails);
            }
            if_true.sort_unstable();
            if_true.dedup();
            if_true.truncate(if if_true.starts_with(EVERYTHING) {
                1
            } else {
                MOST_IMPLIED
            });
            ticker.admit(implied.growth(2 * MOST_IMPLIED))?;
            [if_true, if_false]
                .into_iter()
                .for_each(|own| implied.push(own));
        }
        Ok(implied)
    }
}

/// Both lists are ascending.
fn intersect(wires: &mut Vec<Wire>, others: &[Wire]) {
    if wires == EVERYTHING {
        *wires = others.to_vec();
    } else if others != EVERYTHING {
        wires.retain(|own| others.binary_search(own).is_ok());
    }
}
