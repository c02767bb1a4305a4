//! Sets of fluents that a play must never run out of, if it is to make a wire true.
//!
//! A puzzle may give its top score only within six moves. The counter's first six values are then
//! such a set, and a search for a win can give up on any play that has left them.

use super::game::GroundGame;
use super::netlist::{Node, Wire};
use crate::limits::{Budget, Stop};

const MOST_NAMES: usize = 32;

impl GroundGame {
    /// Sets of fluents of one name each. The wire needs a member to be true, and so does the next
    /// value of each member. So a play that makes the wire true has a member in every round so far.
    pub(crate) fn lifelines(&self, wire: Wire, budget: &Budget) -> Result<Vec<Vec<Wire>>, Stop> {
        let mut found = Vec::new();
        let families = self.fluents.chunk_by(|a, b| a.term.name() == b.term.name());
        for family in families.take(MOST_NAMES) {
            let members = Vec::from_iter(family.iter().map(|fluent| fluent.now));
            let lifeline = self.lifeline(wire, &self.needing(&members, budget)?);
            found.extend(lifeline.filter(|own| own.len() < members.len()));
        }
        Ok(found)
    }

    /// By wire: whether it can be true only if one of the fluents is.
    fn needing(&self, fluents: &[Wire], budget: &Budget) -> Result<Vec<bool>, Stop> {
        let (mut needs, mut ticker) = (vec![false; 2 * self.netlist.len()], budget.ticker());
        (fluents.iter().chain(&[Wire::FALSE])).for_each(|wire| needs[wire.index()] = true);
        for (id, _) in self.netlist.nodes().filter(|(_, node)| *node == Node::And) {
            let (gate, operands) = (Wire::from(id), self.netlist.operands(id));
            ticker.tick(4 + 2 * operands.len())?;
            needs[gate.index()] = operands.iter().any(|&own| needs[own.index()]);
            needs[(!gate).index()] = operands.iter().all(|&own| needs[(!own).index()]);
        }
        Ok(needs)
    }

    fn lifeline(&self, wire: Wire, needs: &[bool]) -> Option<Vec<Wire>> {
        let (mut pending, mut members) = (vec![wire], Vec::new());
        let mut is_met = vec![false; needs.len()];
        while let Some(wire) = pending.pop() {
            if !needs[wire.index()] {
                return None;
            }
            let operands = self.netlist.operands(wire.node()).iter().copied();
            match self.netlist.node(wire.node()) {
                _ if std::mem::replace(&mut is_met[wire.index()], true) => {}
                Node::Fluent(fluent) => {
                    members.push(wire);
                    pending.push(self.fluents[fluent.index()].next);
                }
                _ if wire.is_negated() => pending.extend(operands.map(|own| !own)),
                _ => pending.extend(operands.filter(|own| needs[own.index()]).min()),
            }
        }
        Some(members)
    }
}
