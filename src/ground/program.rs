//! A ground logic program, as the joins write it.

use crate::collections::Jagged;
use crate::id::id_type;
use crate::source::Span;

id_type! {
    /// An atom of a ground program: one of the game's, or a helper made by projection.
    AtomId
}

/// An atom or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Condition(u32);

impl Condition {
    /// The empty condition. It never stands in a body.
    pub(super) const TRUE: Self = Self(u32::MAX);

    pub(super) fn holds(atom: AtomId) -> Self {
        Self(atom.index() as u32 * 2)
    }

    pub(super) fn lacks(atom: AtomId) -> Self {
        Self(atom.index() as u32 * 2 + 1)
    }

    pub(super) fn atom(self) -> AtomId {
        AtomId::new(self.0 as usize / 2)
    }

    pub(super) fn is_negative(self) -> bool {
        self.0 % 2 == 1
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ProgramSize {
    pub(crate) rules: usize,
    pub(crate) atoms: usize,
}

/// Ground rules in the order they were written.
#[derive(Default)]
pub(crate) struct GroundProgram {
    pub(super) atom_count: usize,
    pub(super) heads: Vec<AtomId>,
    pub(super) bodies: Jagged<Condition>,
    /// The first ground rule of each source rule.
    origins: Vec<(usize, Span)>,
}

impl GroundProgram {
    pub(super) fn size(&self) -> ProgramSize {
        ProgramSize {
            rules: self.heads.len(),
            atoms: self.atom_count,
        }
    }

    pub(super) fn new_atom(&mut self) -> AtomId {
        self.atom_count += 1;
        AtomId::new(self.atom_count - 1)
    }

    /// Records that the rules added next come from the source rule at `span`.
    pub(super) fn attribute_to(&mut self, span: Span) {
        self.origins.push((self.heads.len(), span));
    }

    pub(super) fn add_rule(&mut self, head: AtomId, body: &[Condition]) {
        self.heads.push(head);
        self.bodies.push(body.iter().copied());
    }

    /// The source rule of a ground rule.
    pub(super) fn origin(&self, rule: usize) -> Span {
        self.origins[self.origins.partition_point(|&(first, _)| first <= rule) - 1].1
    }
}
