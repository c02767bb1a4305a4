//! The built-in knowledge checks for a player that goes by its last observation alone.
//!
//! Each transition ends a development with its observation, and each state in which play stops
//! also ends one with the stop. Round 0 looks like nothing else. So one pass over a complete graph
//! meets every class whole, and meets its members in the order of their earliest rounds.

use super::ignorance::Fact;
use crate::error::Error;
use crate::explore::{StateGraph, StateId};
use crate::game::Trace;
use crate::gdl::RoleId;
use crate::limits::Budget;
use crate::machine::Status;

/// The last step of a development: from a state by a numbered joint move, or else by stopping.
#[derive(Clone, Copy)]
struct Ending {
    source: StateId,
    joint_move: Option<usize>,
    /// The fact's value after it.
    value: usize,
}

/// The earliest members of a class: of all, with another value than that one, and of those where
/// the fact must be known.
#[derive(Clone, Copy, Default)]
struct Extremes {
    first: Option<Ending>,
    differing: Option<Ending>,
    asked: Option<Ending>,
}

/// A development, which may have gone on for a round after its trace stopped.
pub(crate) struct Moment {
    pub(crate) trace: Trace,
    pub(crate) round: usize,
}

impl Fact {
    /// An earliest development after which the player does not know the fact, and one that differs
    /// on it and has the same last observation. The graph must be complete.
    pub(crate) fn forgotten(
        self,
        graph: &StateGraph,
        player: RoleId,
        budget: &Budget,
    ) -> Result<Option<[Moment; 2]>, Error> {
        let (seen, table) = (graph.observations(player), self.by_profile(graph, player));
        let stop = seen.count;
        let (mut classes, mut ticker) = (vec![Extremes::default(); stop + 1], budget.ticker());
        for source in (0..graph.len()).map(StateId::new) {
            ticker.tick(2 + graph.edge_range(source).len())?;
            let mut note = |class: usize, joint_move, target: StateId| {
                let (is_asked, value) = table[graph.profile(target).index()];
                let (class, own) = (
                    &mut classes[class],
                    Ending {
                        source,
                        joint_move,
                        value,
                    },
                );
                if class.first.get_or_insert(own).value != value {
                    class.differing.get_or_insert(own);
                }
                if is_asked {
                    class.asked.get_or_insert(own);
                }
            };
            if graph.status(source) != Status::Live {
                note(stop, None, source);
            }
            for (number, edge) in graph.edges(source).enumerate() {
                note(seen.of(edge.step), Some(number), edge.target);
            }
        }

        let failure = |class: &Extremes| {
            let (first, differing, asked) = (class.first?, class.differing?, class.asked?);
            Some([
                asked,
                if asked.value == first.value {
                    differing
                } else {
                    first
                },
            ])
        };
        let failures = classes.iter().filter_map(failure);
        let Some(pair) = failures.min_by_key(|[asked, _]| (asked.source, asked.joint_move)) else {
            return Ok(None);
        };
        let [asked, other] = pair.map(
            |Ending {
                 source, joint_move, ..
             }| {
                let mut path = graph.path_to(source);
                let round = path.len() + 1;
                path.extend(joint_move.map(|number| (source, number)));
                graph
                    .trace_of_path(&path, budget)
                    .map(|trace| Moment { trace, round })
            },
        );
        Ok(Some([asked?, other?]))
    }
}
