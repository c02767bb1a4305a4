//! Cheap proofs that a player with perfect recall knows a fact, without knowledge sets.
//!
//! Suppose that the player always knows which *group* the state is in. Then it can confuse two
//! states only if transitions from one group reach both with the same observation. Whatever is
//! the same across all such pairs, it knows.

use hashbrown::HashMap;

use crate::collections::{Forest, Jagged, SliceTable};
use crate::explore::{StateGraph, StateId};
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};

/// Tracked fluents are first sought on the transitions of this many states.
const FIRST_SOURCES: usize = if cfg!(test) { 2 } else { 256 };

/// A partition of the states that never separates two which the player confuses in a round that
/// the graph covers.
pub(crate) struct Confusion {
    /// By state: the first of its class.
    leaders: Vec<u32>,
}

impl Confusion {
    /// From the last observation and, in a layered graph, the round.
    fn by_last_observation(
        graph: &StateGraph,
        player: RoleId,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let group = |state| {
            if graph.is_layered() {
                graph.depth(StateId::new(state))
            } else {
                0
            }
        };
        let groups = (0..graph.expanded()).map(|state| (group(state), StateId::new(state)));
        Self::of_groups(
            graph,
            player,
            &Jagged::group(group(graph.len()) + 1, groups),
            budget,
        )
    }

    /// From the largest set of fluents whose next values follow from their present values and
    /// the observation. By induction on the round the player knows them, since it knows the
    /// initial state. The last pass covers every expanded state and rules out no more.
    fn by_tracked_fluents(
        graph: &StateGraph,
        player: RoleId,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut tracked = vec![u64::MAX; graph.packed(StateGraph::INITIAL).len()];
        // Most fluents are ruled out near the start, where a pass is cheap.
        let mut sources = graph.expanded().min(FIRST_SOURCES);
        loop {
            let groups = group_by_fluents(graph, sources, &tracked, budget)?;
            let before = tracked.clone();
            for_each_confusion(graph, player, &groups, budget, |first, second| {
                for (mask, (a, b)) in tracked
                    .iter_mut()
                    .zip(graph.packed(first).iter().zip(graph.packed(second)))
                {
                    *mask &= !(a ^ b);
                }
            })?;
            if tracked == before {
                if sources == graph.expanded() {
                    return Self::of_groups(graph, player, &groups, budget);
                }
                sources = graph.expanded().min(16 * sources);
            }
        }
    }

    fn of_groups(
        graph: &StateGraph,
        player: RoleId,
        groups: &Jagged<StateId>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut forest = Forest::new(graph.len());
        for_each_confusion(graph, player, groups, budget, |first, second| {
            forest.join([first.index(), second.index()]);
        })?;
        let leaders = forest.leaders();
        Ok(Self { leaders })
    }

    /// The first state of a state's class.
    #[inline]
    pub(crate) fn leader(&self, state: StateId) -> StateId {
        StateId::new(self.leaders[state.index()] as usize)
    }
}

/// Each player's partitions for one graph, made when first needed and again once it has grown.
#[derive(Default)]
pub(crate) struct Confusions {
    /// The states expanded and found when they were made.
    extent: (usize, usize),
    by_player: HashMap<RoleId, Vec<Confusion>>,
}

impl Confusions {
    /// Whether one of the player's partitions passes the test. The cheapest is tried first.
    pub(crate) fn any(
        &mut self,
        graph: &StateGraph,
        player: RoleId,
        budget: &Budget,
        mut test: impl FnMut(&Confusion) -> bool,
    ) -> Result<bool, Stop> {
        let extent = (graph.expanded(), graph.len());
        if std::mem::replace(&mut self.extent, extent) != extent {
            self.by_player.clear();
        }
        let made = self.by_player.entry(player).or_default();
        for (number, make) in [
            Confusion::by_last_observation,
            Confusion::by_tracked_fluents,
        ]
        .into_iter()
        .enumerate()
        {
            if made.len() == number {
                made.push(make(graph, player, budget)?);
            }
            if test(&made[number]) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn group_by_fluents(
    graph: &StateGraph,
    states: usize,
    mask: &[u64],
    budget: &Budget,
) -> Result<Jagged<StateId>, Stop> {
    let mut ticker = budget.ticker();
    let mut groups = SliceTable::default();
    let mut key = mask.to_vec();
    let mut members = Vec::with_capacity(states);
    for state in (0..states).map(StateId::new) {
        ticker.tick(8)?;
        key.iter_mut()
            .zip(graph.packed(state).iter().zip(mask))
            .for_each(|(word, (bits, mask))| *word = bits & mask);
        members.push((groups.insert(&key).0, state));
    }
    Ok(Jagged::group(groups.len(), members.iter().copied()))
}

/// Pairs each target with the first that its group reaches under the same observation.
fn for_each_confusion(
    graph: &StateGraph,
    player: RoleId,
    groups: &Jagged<StateId>,
    budget: &Budget,
    mut visit: impl FnMut(StateId, StateId),
) -> Result<(), Stop> {
    let observations = graph.observations(player);
    let mut firsts = vec![(u32::MAX, StateGraph::INITIAL); observations.count];
    let mut ticker = budget.ticker();
    for (members, group) in groups.iter().zip(0..) {
        for &state in members {
            ticker.tick(graph.edge_range(state).len())?;
            for edge in graph.edges(state) {
                match &mut firsts[observations.of(edge.step)] {
                    (stamp, first) if *stamp == group => visit(*first, edge.target),
                    stale => *stale = (group, edge.target),
                }
            }
        }
    }
    Ok(())
}
