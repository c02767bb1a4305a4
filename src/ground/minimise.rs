//! From ground rules to gates that compute their stable model.

use std::ops::Range;

use super::gates::{Gates, normalise};
use super::netlist::{Node, Wire};
use super::program::{AtomId, Condition, GroundProgram, ProgramSize};
use crate::collections::Jagged;
use crate::error::Error;
use crate::gdl::components;
use crate::limits::{Budget, Stop, Ticker};
use crate::source::{Code, Diagnostic, Source};

/// Gives atoms their wires, each after the atoms that it depends on.
pub(super) struct Minimiser<'a> {
    pub(super) gates: Gates,
    /// The atoms that are neither constant nor equal to an earlier one, and their rules that can fire.
    pub(super) kept: ProgramSize,
    program: &'a GroundProgram,
    rules_of: Jagged<u32>,
    wires: Vec<Option<Wire>>,
    /// The feedback nodes of the loop being built.
    feedback: Vec<(AtomId, Wire)>,
    body: Vec<Wire>,
    literals: Vec<Wire>,
    conjunctions: Vec<Range<usize>>,
}

impl<'a> Minimiser<'a> {
    pub(super) fn new(
        program: &'a GroundProgram,
        move_counts: &[usize],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.admit(16 * program.atom_count + 4 * program.heads.len())?;
        let rules = program
            .heads
            .iter()
            .enumerate()
            .map(|(rule, head)| (head.index(), rule as u32));
        Ok(Self {
            gates: Gates::new(move_counts, &mut budget.ticker())?,
            kept: ProgramSize::default(),
            program,
            rules_of: Jagged::group(program.atom_count, rules),
            wires: vec![None; program.atom_count],
            feedback: Vec::new(),
            body: Vec::new(),
            literals: Vec::new(),
            conjunctions: Vec::new(),
        })
    }

    /// Makes an atom without rules an input.
    pub(super) fn assume(&mut self, atom: AtomId, wire: Wire) {
        self.wires[atom.index()] = Some(wire);
        self.kept.atoms += 1;
    }

    /// The wire of an atom that has been defined.
    pub(super) fn wire(&self, atom: AtomId) -> Wire {
        self.wires[atom.index()].expect("the atom was a root")
    }

    /// The wire of an atom, if a root depends on it.
    pub(super) fn defined(&self, atom: AtomId) -> Option<Wire> {
        self.wires[atom.index()]
    }

    /// Defines `roots` and all that they depend on.
    pub(super) fn define(
        &mut self,
        roots: impl Iterator<Item = AtomId>,
        source: &Source,
        budget: &Budget,
    ) -> Result<(), Error> {
        let reads = |atom| {
            self.bodies(AtomId::new(atom))
                .flatten()
                .map(|condition| condition.atom().index())
        };
        let order = budget.fused(|fuse| {
            let roots = roots.map(AtomId::index).take_while(|_| fuse.holds(4));
            components(self.program.atom_count, roots, |atom| {
                reads(atom).take_while(|_| fuse.holds(4))
            })
        })?;
        let mut ticker = budget.ticker();
        for component in order.iter() {
            let first = AtomId::new(component[0] as usize);
            if self.wires[first.index()].is_some() {
                continue;
            }
            if self
                .bodies(first)
                .flatten()
                .all(|&condition| self.value(condition).is_some())
            {
                self.wires[first.index()] = Some(self.disjunction(first, &mut ticker)?);
            } else {
                let atoms: Vec<_> = component
                    .iter()
                    .map(|&atom| AtomId::new(atom as usize))
                    .collect();
                self.refuse_negation(&atoms, source)?;
                self.define_loop(&atoms, &mut ticker)?;
            }
        }
        Ok(())
    }

    fn bodies(&self, atom: AtomId) -> impl Iterator<Item = &'a [Condition]> {
        let program = self.program;
        self.rules_of[atom.index()]
            .iter()
            .map(move |&rule| &program.bodies[rule as usize])
    }

    fn value(&self, condition: Condition) -> Option<Wire> {
        Some(self.wires[condition.atom().index()]?.negated_if(condition.is_negative()))
    }

    /// Within a component, the atoms without a wire are its own.
    fn refuse_negation(&self, component: &[AtomId], source: &Source) -> Result<(), Diagnostic> {
        let negates_member = |&&rule: &&u32| {
            (self.program.bodies[rule as usize].iter())
                .any(|&condition| condition.is_negative() && self.value(condition).is_none())
        };
        let rules = component
            .iter()
            .flat_map(|atom| &self.rules_of[atom.index()]);
        let Some(&rule) = rules.filter(negates_member).min() else {
            return Ok(());
        };
        let message = "a ground atom depends on its own negation through this rule";
        Err(Diagnostic::error(
            Code::NegationCycle,
            message,
            source,
            self.program.origin(rule as usize),
        )
        .with_hint("break the cycle, so that the rules have one meaning"))
    }

    fn define_loop(&mut self, atoms: &[AtomId], ticker: &mut Ticker) -> Result<(), Stop> {
        self.settle_constants(atoms, ticker)?;
        let open: Vec<_> = atoms
            .iter()
            .copied()
            .filter(|atom| self.wires[atom.index()].is_none())
            .collect();
        let start = self.gates.len();
        for atom in open {
            self.wires[atom.index()] = Some(self.disjunction(atom, ticker)?);
        }
        let definitions = self
            .feedback
            .drain(..)
            .map(|(atom, node)| (node, self.wires[atom.index()].unwrap_or(node)));
        self.gates.close_loop(start, definitions);
        Ok(())
    }

    /// Gives constants to the atoms of a component that always hold, or that nothing supports.
    fn settle_constants(&mut self, atoms: &[AtomId], ticker: &mut Ticker) -> Result<(), Stop> {
        self.derive_least(atoms, |wire| wire == Wire::TRUE, ticker)?;
        let supported = self.derive_least(atoms, |wire| wire != Wire::FALSE, ticker)?;
        atoms
            .iter()
            .for_each(|atom| _ = self.wires[atom.index()].get_or_insert(Wire::FALSE));
        supported
            .iter()
            .for_each(|atom| self.wires[atom.index()] = None);
        Ok(())
    }

    /// Sets to true, and lists, the open atoms that follow when the `accepted` wires hold.
    fn derive_least(
        &mut self,
        atoms: &[AtomId],
        accepted: fn(Wire) -> bool,
        ticker: &mut Ticker,
    ) -> Result<Vec<AtomId>, Stop> {
        let mut open: Vec<_> = atoms
            .iter()
            .copied()
            .filter(|atom| self.wires[atom.index()].is_none())
            .collect();
        let mut derived = Vec::new();
        loop {
            let before = derived.len();
            let rules = open.iter().map(|atom| self.rules_of[atom.index()].len());
            ticker.tick(4 * rules.sum::<usize>())?;
            open.retain(|&atom| {
                let follows = self.bodies(atom).any(|body| {
                    body.iter()
                        .all(|&condition| self.value(condition).is_some_and(accepted))
                });
                if follows {
                    self.wires[atom.index()] = Some(Wire::TRUE);
                    derived.push(atom);
                }
                !follows
            });
            if derived.len() == before {
                return Ok(derived);
            }
            // A chain is then followed in one pass, whichever way it runs.
            open.reverse();
        }
    }

    /// The disjunction of an atom's bodies. An atom read before it is defined is fed back.
    fn disjunction(&mut self, atom: AtomId, ticker: &mut Ticker) -> Result<Wire, Stop> {
        self.literals.clear();
        self.conjunctions.clear();
        for &rule in &self.rules_of[atom.index()] {
            ticker.tick(8 + self.program.bodies[rule as usize].len())?;
            self.body.clear();
            for &condition in &self.program.bodies[rule as usize] {
                let wire = self.wires[condition.atom().index()].get_or_insert_with(|| {
                    let node = self.gates.leaf(Node::Feedback(Wire::FALSE));
                    self.feedback.push((condition.atom(), node));
                    node
                });
                self.body.push(wire.negated_if(condition.is_negative()));
            }
            if normalise(&mut self.body) {
                self.conjunctions
                    .push(self.literals.len()..self.literals.len() + self.body.len());
                self.literals.extend_from_slice(&self.body);
            }
        }
        let known = self.gates.len();
        let wire = (self.gates).any_of(&mut self.literals, &mut self.conjunctions, ticker)?;
        if wire.node().index() >= known {
            self.kept.atoms += 1;
            self.kept.rules += self.conjunctions.len();
        }
        Ok(wire)
    }
}
