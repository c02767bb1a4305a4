//! The conditions under which each witness for a row holds.
//!
//! Where a row has many witnesses, a helper atom stands for "one of them holds". The rest of the
//! body is then written once, and rows with the same witnesses share the helper.

use crate::collections::{Jagged, SliceTable};
use crate::ground::program::{Condition, GroundProgram};

const FEWEST_ABBREVIATED: usize = if cfg!(test) { 2 } else { 6 };

/// The witnesses for one row at a time, and the helpers of one clause.
#[derive(Default)]
pub(super) struct Witnesses {
    current: Jagged<Condition>,
    /// Whether a helper may lie on a cycle of ground atoms, so that it must add no negation.
    is_recursive: bool,
    /// The witnesses' conditions, each closed by [`Condition::TRUE`], and by list its helper.
    lists: SliceTable<Condition>,
    helpers: Vec<Condition>,
    list: Vec<Condition>,
}

impl Witnesses {
    pub(super) fn new(is_recursive: bool) -> Self {
        Self {
            is_recursive,
            ..Self::default()
        }
    }

    pub(super) fn clear(&mut self) {
        self.current.clear();
    }

    pub(super) fn push(&mut self, conditions: &[Condition]) {
        self.current.push(conditions.iter().copied());
    }

    pub(super) fn len(&self) -> usize {
        self.current.len()
    }

    pub(super) fn get(&self, number: usize) -> &[Condition] {
        &self.current[number]
    }

    /// Replaces many witnesses by one, whose condition is a helper.
    pub(super) fn abbreviate(&mut self, program: &mut GroundProgram) {
        if self.len() < FEWEST_ABBREVIATED {
            return;
        }
        self.list.clear();
        for conditions in self.current.iter() {
            self.list.extend_from_slice(conditions);
            self.list.push(Condition::TRUE);
        }
        let (list, is_new) = self.lists.insert(&self.list);
        if is_new {
            let helper = self.define_helper(program);
            self.helpers.push(helper);
        }
        self.current.clear();
        self.current.push([self.helpers[list]]);
    }

    fn define_helper(&mut self, program: &mut GroundProgram) -> Condition {
        let helper = program.new_atom();
        if self.is_recursive || self.current.items().len() > self.len() {
            (self.current.iter()).for_each(|conditions| program.add_rule(helper, conditions));
            return Condition::holds(helper);
        }
        // One rule for "none of them" is far smaller than a rule for each.
        self.list.clear();
        (self.list).extend(self.current.items().iter().map(|&only| !only));
        program.add_rule(helper, &self.list);
        Condition::lacks(helper)
    }
}
