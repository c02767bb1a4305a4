//! Recursion written out, for targets that have none.

use super::game::GroundGame;
use super::netlist::{Netlist, Node, NodeId, Wire};

const MOST_NODES: usize = 2_000_000;

impl GroundGame {
    /// The same game without loops, unless that is too large. Each pass of a loop makes at least
    /// one more feedback node true, so one pass more than there are of those is enough.
    pub(crate) fn unrolled(&self) -> Option<Self> {
        let old = &self.netlist;
        let mut new = Netlist::default();
        let mut copies = vec![Wire::FALSE; old.len()];
        let copy_of =
            |copies: &[Wire], wire: Wire| copies[wire.node().index()].negated_if(wire.is_negated());
        let mut start = 0;
        for range in old.loops().iter().chain([&(old.len()..old.len())]) {
            for part in [start..range.start, range.clone()] {
                let nodes = || part.clone().map(NodeId::new);
                let feedback: Vec<_> = nodes()
                    .filter_map(|id| {
                        if let Node::Feedback(wire) = old.node(id) {
                            Some((id, wire))
                        } else {
                            None
                        }
                    })
                    .collect();
                if !feedback.is_empty()
                    && new.len() + (feedback.len() + 1) * part.len() > MOST_NODES
                {
                    return None;
                }
                for _ in 0..=feedback.len() {
                    for id in nodes().filter(|&id| !matches!(old.node(id), Node::Feedback(_))) {
                        new.operands
                            .push(old.operands(id).iter().map(|&wire| copy_of(&copies, wire)));
                        copies[id.index()] = NodeId::new(new.len()).into();
                        new.nodes.push(old.node(id));
                    }
                    feedback
                        .iter()
                        .for_each(|&(id, wire)| copies[id.index()] = copy_of(&copies, wire));
                }
            }
            start = range.end;
        }
        let mut game = Self {
            netlist: new,
            ..self.clone()
        };
        game.outputs_mut()
            .0
            .into_iter()
            .for_each(|wire| *wire = copy_of(&copies, *wire));
        Some(game)
    }
}
