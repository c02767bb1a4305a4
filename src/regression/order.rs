//! An order of the fluents in which those that change together stand together. It decides only
//! how large the diagrams are.

use hashbrown::HashMap;

use crate::ground::{FluentId, GroundGame, Node, NodeId, Wire};
use crate::limits::{Budget, Stop};

/// A gate over more inputs says nothing of where a fluent belongs.
const WIDEST_GATE: usize = 6;
/// How far down the parts of a wider update are looked at.
const DEEPEST_PART: usize = 3;
/// An input that more updates read, such as whose turn it is, belongs to no place.
const MOST_READERS: usize = 8;

/// Fluents that many read come first. The others keep the order of their terms, which follows a
/// board, but each draws to itself those of other names whose updates share an input with its own.
pub(super) fn ordered(
    game: &GroundGame,
    fluents: &[FluentId],
    budget: &Budget,
) -> Result<Vec<FluentId>, Stop> {
    let (supports, mut ticker) = (supports(game, budget)?, budget.ticker());
    let (mut inputs, mut readers) = (Vec::new(), HashMap::<NodeId, Vec<usize>>::new());
    for (position, fluent) in fluents
        .iter()
        .map(|own| &game.fluents[own.index()])
        .enumerate()
    {
        let (mut own, mut pending) = (vec![fluent.now.node()], vec![(fluent.next, 0)]);
        while let Some((wire, depth)) = pending.pop() {
            ticker.tick(8)?;
            match &supports[wire.node().index()] {
                Some(support) => own.extend(support),
                None if depth < DEEPEST_PART => {
                    let parts = game.netlist.operands(wire.node()).iter();
                    pending.extend(parts.take(WIDEST_GATE).map(|&part| (part, depth + 1)));
                }
                None => {}
            }
        }
        own.sort_unstable();
        own.dedup();
        (own.iter()).for_each(|&input| readers.entry(input).or_default().push(position));
        inputs.push(own);
    }

    let fluent = |position: usize| &game.fluents[fluents[position].index()];
    let is_shared = |input: NodeId| readers[&input].len() > MOST_READERS;
    let mut is_placed = Vec::from_iter((0..fluents.len()).map(|own| {
        let mut others = readers[&fluent(own).now.node()].iter();
        is_shared(fluent(own).now.node())
            && others.any(|&other| fluent(other).term.name() != fluent(own).term.name())
    }));
    let mut order = Vec::from_iter((0..fluents.len()).filter(|&own| is_placed[own]));
    for first in 0..fluents.len() {
        let own = inputs[first].iter().filter(|&&input| !is_shared(input));
        let drawn = (own.flat_map(|input| &readers[input]).copied())
            .filter(|&other| fluent(other).term.name() != fluent(first).term.name());
        let group = [first].into_iter().chain(drawn);
        let is_new = !is_placed[first];
        order.extend(group.filter(|&own| is_new && !std::mem::replace(&mut is_placed[own], true)));
    }
    Ok(order.into_iter().map(|own| fluents[own]).collect())
}

/// By node: the fluents and moves below it, if they are few.
fn supports(game: &GroundGame, budget: &Budget) -> Result<Vec<Option<Vec<NodeId>>>, Stop> {
    let (mut supports, mut ticker) = (Vec::<Option<Vec<NodeId>>>::new(), budget.ticker());
    for (id, node) in game.netlist.nodes() {
        let operands = game.netlist.operands(id);
        ticker.tick(16 * (1 + operands.len()))?;
        let below = |wire: &Wire| supports[wire.node().index()].as_deref();
        let support = match node {
            Node::Fluent(_) | Node::Move(..) => Some(vec![id]),
            Node::Feedback(_) => None,
            Node::True | Node::And => {
                (operands.iter().map(below).collect::<Option<Vec<_>>>()).map(|parts| parts.concat())
            }
        };
        supports.push(support.and_then(|mut own| {
            own.sort_unstable();
            own.dedup();
            (own.len() <= WIDEST_GATE).then_some(own)
        }));
    }
    Ok(supports)
}
