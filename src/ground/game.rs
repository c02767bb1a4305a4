//! A grounded game: a netlist, and what its inputs and outputs mean.

use std::collections::BTreeMap;

use super::netlist::{FluentId, Netlist, Node, Wire};
use super::program::ProgramSize;
use crate::gdl::Term;
use crate::limits::{Budget, Stop};

/// A term with the wire that says when it applies.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) term: Term,
    pub(crate) wire: Wire,
}

/// A fluent that may be true in some reachable state.
#[derive(Clone, Debug)]
pub(crate) struct Fluent {
    pub(crate) term: Term,
    pub(crate) initially: bool,
    /// Its value in the current state: a [`Node::Fluent`].
    pub(crate) now: Wire,
    /// Its value after the joint move.
    pub(crate) next: Wire,
}

/// What the rules say about one role. Each list is in term order.
#[derive(Clone, Debug)]
pub(crate) struct GroundRole {
    pub(crate) name: Term,
    /// By [`MoveId`]: the moves, and when each is legal.
    pub(crate) legal: Vec<Output>,
    pub(crate) goals: Vec<Output>,
    /// These depend on the joint move.
    pub(crate) percepts: Vec<Output>,
}

/// The atoms of a large derived relation about the state, such as one that counts pieces.
#[derive(Clone, Debug)]
pub(crate) struct AtomTable {
    pub(crate) arity: usize,
    /// For each atom, a number for each argument. Equal terms have equal numbers.
    pub(crate) arguments: Vec<u32>,
    pub(crate) wires: Vec<Wire>,
}

/// A game as a minimised ground program. It agrees with the rules in every reachable state,
/// provided that no fluent of [`too_deep`](Self::too_deep) is ever true.
#[derive(Clone, Debug)]
pub(crate) struct GroundGame {
    pub(crate) netlist: Netlist,
    /// By [`FluentId`].
    pub(crate) fluents: Vec<Fluent>,
    /// By [`RoleId`].
    pub(crate) roles: Vec<GroundRole>,
    pub(crate) terminal: Wire,
    /// The atoms of the watched relations that may be true.
    pub(crate) watched: BTreeMap<Term, Wire>,
    /// Atoms of small derived relations about the state, such as `line(x)`, in term order. Authors
    /// name what matters, so invariants are guessed about these as well as about fluents.
    pub(crate) landmarks: Vec<Output>,
    /// The large relations that the goals depend on.
    pub(crate) tables: Vec<AtomTable>,
    /// The fluents past the term depth, for which no rule was instantiated.
    pub(crate) too_deep: Vec<FluentId>,
    /// The ground program, before and after it was minimised.
    pub(crate) sizes: [ProgramSize; 2],
}

impl Output {
    /// The wire of a term among outputs in term order.
    pub(crate) fn find(outputs: &[Self], term: &Term) -> Wire {
        outputs
            .binary_search_by(|output| output.term.cmp(term))
            .map_or(Wire::FALSE, |position| outputs[position].wire)
    }
}

impl FluentId {
    /// Whether the fluent is true in a packed state.
    #[inline]
    pub(crate) fn is_in(self, state: &[u64]) -> bool {
        state[self.index() / 64] >> (self.index() % 64) & 1 == 1
    }
}

impl GroundRole {
    /// When its goal is 100.
    pub(crate) fn win(&self) -> Wire {
        self.goals
            .iter()
            .find(|goal| goal.term.is_top_score())
            .map_or(Wire::FALSE, |goal| goal.wire)
    }
}

impl GroundGame {
    /// The packed state of the fluents that pass a test.
    pub(crate) fn pack(&self, is_true: impl Fn(&Fluent) -> bool) -> Vec<u64> {
        let mut state = vec![0; self.state_words()];
        for (bit, fluent) in self.fluents.iter().enumerate() {
            state[bit / 64] |= u64::from(is_true(fluent)) << (bit % 64);
        }
        state
    }

    pub(crate) fn initial(&self) -> Vec<u64> {
        self.pack(|fluent| fluent.initially)
    }

    /// When `true(f)`, or an atom of a watched relation, holds.
    pub(crate) fn wire_of(&self, atom: &Term) -> Wire {
        match atom.args() {
            [fluent] if atom.name().folded() == "true" => self.fluent_wire(fluent),
            _ => self.watched.get(atom).copied().unwrap_or(Wire::FALSE),
        }
    }

    /// When a fluent is true.
    pub(crate) fn fluent_wire(&self, term: &Term) -> Wire {
        let found = self
            .fluents
            .binary_search_by(|fluent| fluent.term.cmp(term));
        found.map_or(Wire::FALSE, |position| self.fluents[position].now)
    }

    /// By node: whether some wires read it, now or through the moves and states of later rounds.
    pub(crate) fn influencing(
        &self,
        wires: impl Iterator<Item = Wire>,
        budget: &Budget,
    ) -> Result<Vec<bool>, Stop> {
        let (netlist, mut ticker) = (&self.netlist, budget.ticker());
        let (mut pending, mut is_read) = (Vec::from_iter(wires), vec![false; netlist.len()]);
        while let Some(node) = pending.pop().map(Wire::node) {
            ticker.tick(4)?;
            match netlist.node(node) {
                _ if std::mem::replace(&mut is_read[node.index()], true) => {}
                Node::Fluent(fluent) => pending.push(self.fluents[fluent.index()].next),
                Node::Move(role, chosen) => {
                    pending.push(self.roles[role.index()].legal[chosen.index()].wire)
                }
                _ => pending.extend(netlist.reads(node)),
            }
        }
        Ok(is_read)
    }

    /// The same game without its *records*: fluents that carry on from round to round, and that
    /// no move, percept, goal or ending ever depends on. None if it has no records.
    pub(crate) fn without_records(&self, budget: &Budget) -> Result<Option<Self>, Stop> {
        let outputs = (self.roles.iter())
            .flat_map(|role| [&role.legal, &role.goals, &role.percepts])
            .flatten();
        let wires = outputs.map(|output| output.wire).chain([self.terminal]);
        let matters = self.influencing(wires, budget)?;
        let is_idle = |fluent: &Fluent| !matters[fluent.now.node().index()];
        let is_read = self.netlist.cone(self.fluents.iter().map(|own| own.next));
        if !(self.fluents.iter()).any(|own| is_idle(own) && is_read[own.now.node().index()]) {
            return Ok(None);
        }
        budget.admit(64 * self.netlist.len())?;
        let mut game = self.clone();
        (game.fluents.iter_mut().filter(|own| is_idle(own))).for_each(|own| own.next = Wire::FALSE);
        Ok(Some(game))
    }

    /// The words in a packed state, at least one.
    pub(crate) fn state_words(&self) -> usize {
        self.fluents.len().div_ceil(64).max(1)
    }

    /// Drops the gates that no output needs.
    pub(super) fn sweep(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (mut outputs, netlist) = self.outputs_mut();
        *netlist = netlist.sweep(&mut outputs, budget)?;
        Ok(())
    }

    /// Every wire that has a meaning, and the netlist that they belong to.
    pub(super) fn outputs_mut(&mut self) -> (Vec<&mut Wire>, &mut Netlist) {
        let of_fluents = self
            .fluents
            .iter_mut()
            .flat_map(|fluent| [&mut fluent.now, &mut fluent.next]);
        let of_roles = (self.roles.iter_mut())
            .flat_map(|role| [&mut role.legal, &mut role.goals, &mut role.percepts])
            .flatten()
            .map(|output| &mut output.wire);
        let mut outputs: Vec<_> = of_fluents
            .chain(of_roles)
            .chain(self.watched.values_mut())
            .chain(self.tables.iter_mut().flat_map(|table| &mut table.wires))
            .chain(self.landmarks.iter_mut().map(|output| &mut output.wire))
            .collect();
        outputs.push(&mut self.terminal);
        (outputs, &mut self.netlist)
    }
}
