//! The operations on diagrams, which the budget can end at any step.

use biodivine_lib_bdd::{Bdd, BddVariable, op_function};

use crate::limits::{Budget, Fuse, Stop};

/// The ticks for one look at a pair of nodes.
const STEPS_PER_LOOKUP: usize = 12;
const OPERATION_NANOS: u64 = 400;
const NODE_NANOS: u64 = 30;
/// The tables of an operation start with room for the larger operand.
const BYTES_PER_NODE: usize = 80;

/// A connective's value, if the values of its operands so far settle it.
type Connective = fn(Option<bool>, Option<bool>) -> Option<bool>;

/// The library asks a connective at each step. Once the fuse has blown, the answer ends every branch.
fn watched<'a>(
    connective: Connective,
    fuse: &'a Fuse,
) -> impl Fn(Option<bool>, Option<bool>) -> Option<bool> + 'a {
    move |left, right| match fuse.holds(STEPS_PER_LOOKUP) {
        true => connective(left, right),
        false => Some(false),
    }
}

fn admit(left: &Bdd, right: &Bdd, budget: &Budget) -> Result<(), Stop> {
    let size = left.size().max(right.size());
    budget.spend(OPERATION_NANOS + NODE_NANOS * size as u64);
    budget.admit(BYTES_PER_NODE * size)
}

fn apply(left: &Bdd, right: &Bdd, connective: Connective, budget: &Budget) -> Result<Bdd, Stop> {
    admit(left, right, budget)?;
    budget.fused(|fuse| Bdd::binary_op(left, right, watched(connective, fuse)))
}

pub(super) fn and(left: &Bdd, right: &Bdd, budget: &Budget) -> Result<Bdd, Stop> {
    match (left.as_bool(), right.as_bool()) {
        (Some(false), _) | (_, Some(true)) => Ok(left.clone()),
        (_, Some(false)) | (Some(true), _) => Ok(right.clone()),
        _ => apply(left, right, op_function::and, budget),
    }
}

pub(super) fn or(left: &Bdd, right: &Bdd, budget: &Budget) -> Result<Bdd, Stop> {
    match (left.as_bool(), right.as_bool()) {
        (Some(true), _) | (_, Some(false)) => Ok(left.clone()),
        (_, Some(true)) | (Some(false), _) => Ok(right.clone()),
        _ => apply(left, right, op_function::or, budget),
    }
}

pub(super) fn without(left: &Bdd, right: &Bdd, budget: &Budget) -> Result<Bdd, Stop> {
    match left.is_false() || right.is_false() {
        true => Ok(left.clone()),
        false => apply(left, right, op_function::and_not, budget),
    }
}

pub(super) fn iff(left: &Bdd, right: &Bdd, budget: &Budget) -> Result<Bdd, Stop> {
    apply(left, right, op_function::iff, budget)
}

/// Where both hold for some values of the hidden variables.
pub(super) fn and_exists(
    left: &Bdd,
    right: &Bdd,
    is_hidden: impl Fn(BddVariable) -> bool,
    budget: &Budget,
) -> Result<Bdd, Stop> {
    admit(left, right, budget)?;
    budget.fused(|fuse| {
        let (both, either) = (op_function::and, op_function::or);
        Bdd::binary_op_nested(
            left,
            right,
            is_hidden,
            watched(both, fuse),
            watched(either, fuse),
        )
    })
}

/// The same over other variables, which must stand in the same order.
pub(super) fn renamed(diagram: Bdd, rename: impl Fn(usize) -> usize) -> Bdd {
    let mut nodes = diagram.to_nodes();
    for node in nodes.iter_mut().skip(2) {
        node.var = BddVariable::from_index(rename(node.var.to_index()));
    }
    Bdd::from_nodes(&nodes).expect("the order of the variables is kept")
}

/// Whether it holds where the variables have some values.
pub(super) fn holds(diagram: &Bdd, value: impl Fn(BddVariable) -> bool) -> bool {
    let mut node = diagram.root_pointer();
    while !node.is_terminal() {
        node = match value(diagram.var_of(node)) {
            true => diagram.high_link_of(node),
            false => diagram.low_link_of(node),
        };
    }
    node.is_one()
}

/// By variable: its value, if it has the same wherever the diagram holds.
pub(super) fn fixed_values(diagram: &Bdd) -> Vec<Option<bool>> {
    let count = usize::from(diagram.num_vars());
    let level = |node| diagram.var_of(node).to_index();
    // By variable: the values taken, and the end of the longest run of skipped ones that starts there.
    let (mut taken, mut skipped) = (vec![[false; 2]; count], vec![0; count + 1]);
    skipped[0] = level(diagram.root_pointer());
    for node in diagram.pointers().skip(2) {
        let links = [diagram.low_link_of(node), diagram.high_link_of(node)];
        for (value, link) in links.into_iter().enumerate() {
            if !link.is_zero() {
                taken[level(node)][value] = true;
                skipped[level(node) + 1] = skipped[level(node) + 1].max(level(link));
            }
        }
    }
    let mut free_until = 0;
    let value = |(variable, [low, high]): (usize, [bool; 2])| {
        free_until = free_until.max(skipped[variable]);
        (free_until <= variable && low != high).then_some(high)
    };
    taken.into_iter().enumerate().map(value).collect()
}
