//! The built-in knowledge checks and information sets, from knowledge sets of states.
//!
//! Stop moves are left out. A stopped play is confused only with plays that it was confused with
//! when it stopped, so no check can fail for the first time after a stop.

use num_bigint::BigUint;

use super::confusion::Confusion;
use super::knowledge_sets::{KnowledgeSets, Signal, Successors};
use crate::explore::{PathCounts, ProfileId, StateGraph, StateId, StepId};
use crate::game::Trace;
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};
use crate::machine::Status;

/// Something that a player ought to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fact {
    /// In a terminal state, that it is one.
    Terminal,
    /// In any other state, its legal moves.
    Legal,
    /// In a terminal state, its goal values.
    Goal,
}

impl Fact {
    /// Whether the fact must be known in states of a profile, and a number for its value there.
    fn at(self, graph: &StateGraph, profile: ProfileId, player: RoleId) -> (bool, usize) {
        let labels = graph.labels();
        let is_terminal = labels.status(profile) == Status::Terminal;
        match self {
            Self::Terminal => (is_terminal, is_terminal.into()),
            Self::Legal => (!is_terminal, labels.legal(profile, player).index()),
            Self::Goal => (is_terminal, labels.goals(profile, player).index()),
        }
    }

    pub(super) fn by_profile(self, graph: &StateGraph, player: RoleId) -> Vec<(bool, usize)> {
        graph
            .labels()
            .profiles()
            .map(|profile| self.at(graph, profile, player))
            .collect()
    }

    /// Whether, in a complete graph, the partition shows that the player always knows the fact.
    /// It does if the fact has one value in each class where it matters, since the player confuses
    /// no two classes.
    pub(crate) fn is_settled_by(
        self,
        confusion: &Confusion,
        graph: &StateGraph,
        player: RoleId,
    ) -> bool {
        let table = self.by_profile(graph, player);
        let at = |state| table[graph.profile(state).index()];
        let (mut matters, mut varies) = (vec![false; graph.len()], vec![false; graph.len()]);
        (0..graph.len()).map(StateId::new).all(|state| {
            let leader = confusion.leader(state);
            matters[leader.index()] |= at(state).0;
            varies[leader.index()] |= at(state).1 != at(leader).1;
            !(matters[leader.index()] && varies[leader.index()])
        })
    }
}

/// Two developments that a player cannot tell apart. The fact must be known after the first, and
/// differs after the second.
pub(crate) struct Ignorance(pub(crate) [Trace; 2]);

/// A player's knowledge sets, found a round at a time.
pub(crate) struct IgnoranceSearch {
    player: RoleId,
    sets: KnowledgeSets,
    /// The sets first found in the current round are `frontier`.
    round: usize,
    frontier: std::ops::Range<usize>,
}

impl IgnoranceSearch {
    pub(crate) fn new(player: RoleId) -> Self {
        Self {
            player,
            sets: KnowledgeSets::new(&[0]),
            round: 0,
            frontier: 0..1,
        }
    }

    /// The round that [`find`](Self::find) looks at.
    pub(crate) fn round(&self) -> usize {
        self.round
    }

    /// Whether no later round can have a new knowledge set.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.frontier.is_empty()
    }

    /// The members of all sets so far, as a measure of the work done.
    pub(crate) fn size(&self) -> usize {
        self.sets.sets.slices().items().len()
    }

    /// The sets that are first found in the current round.
    pub(super) fn current_sets(&self) -> impl Iterator<Item = &[u32]> {
        self.frontier.clone().map(|set| &self.sets.sets[set])
    }

    /// Moves on a round. The graph must cover the next.
    pub(crate) fn advance(&mut self, graph: &StateGraph, budget: &Budget) -> Result<(), Stop> {
        let signals = &graph.observations(self.player).by_step;
        let gather = |states: &[u32], successors: &mut Successors| {
            for edge in states
                .iter()
                .flat_map(|&state| graph.edges(StateId::new(state as usize)))
            {
                successors.push(signals[edge.step.index()], edge.target.index() as u32);
            }
        };
        self.sets
            .expand_to(self.frontier.end, gather, |_, _| {}, budget)?;
        self.frontier = self.frontier.end..self.sets.sets.len();
        self.round += 1;
        Ok(())
    }

    /// A case in the current round where the player does not know the fact. The graph covers the
    /// round, so each set holds just the states of one history. A set met in an earlier round was
    /// looked at then.
    pub(crate) fn find(&self, fact: Fact, graph: &StateGraph) -> Option<Ignorance> {
        let at = |&state: &u32| {
            fact.at(
                graph,
                graph.profile(StateId::new(state as usize)),
                self.player,
            )
        };
        self.frontier.clone().find_map(|set| {
            let states = &self.sets.sets[set];
            let first = states.iter().find(|state| at(state).0)?;
            let value = at(first).1;
            let second = states.iter().find(|state| at(state).1 != value)?;
            Some(Ignorance(
                [first, second].map(|&state| self.trace(graph, set, state)),
            ))
        })
    }

    /// A development with the set's history that ends in one of its states.
    fn trace(&self, graph: &StateGraph, set: usize, last: u32) -> Trace {
        let signals = &graph.observations(self.player).by_step;
        let mut target = StateId::new(last as usize);
        let step_back = |(earlier, signal): (u32, Signal)| -> StepId {
            let sources = self.sets.sets[earlier as usize]
                .iter()
                .map(|&state| StateId::new(state as usize));
            let (source, edge) = (sources
                .flat_map(|source| graph.edges(source).map(move |edge| (source, edge))))
            .find(|(_, edge)| edge.target == target && signals[edge.step.index()] == signal)
            .expect("each member of a set was reached from its parent");
            target = source;
            edge.step
        };
        let backwards: Vec<_> = self
            .sets
            .history(set)
            .into_iter()
            .rev()
            .map(step_back)
            .collect();
        graph.trace_of_steps(backwards.into_iter().rev())
    }
}

/// Appends the number of the player's observation histories in each of the first `rounds`.
pub(crate) fn count_information_sets(
    graph: &StateGraph,
    player: RoleId,
    rounds: usize,
    counts: &mut Vec<BigUint>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut search = IgnoranceSearch::new(player);
    let mut paths = PathCounts::new();
    counts.push(paths.total().clone());
    while counts.len() < rounds {
        search.advance(graph, budget)?;
        let successors = |set: usize| {
            search.sets.moves[set]
                .iter()
                .map(|&(_, next)| next as usize)
        };
        paths.extend(0..search.frontier.end, successors, budget)?;
        counts.push(paths.total().clone());
    }
    Ok(())
}
