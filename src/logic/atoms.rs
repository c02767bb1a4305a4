//! Where the atoms of formulas are true.

use crate::epistemic::{Move, Observer, Points, TruthId};
use crate::error::Error;
use crate::explore::{ListId, ProfileId, StateGraph};
use crate::formula::Proposition;
use crate::game::View;
use crate::gdl::{RoleId, Term};
use crate::machine::Status;

pub(super) fn truth_of(
    atom: &Proposition,
    points: &mut Points,
    view: View,
) -> Result<TruthId, Error> {
    let graph = points.graph;
    let labels = graph.labels();
    let containing = |term| {
        let label = graph.system().machine().label(term);
        move |list: ListId| label.is_some_and(|own| labels.list(list).contains(&own))
    };
    Ok(match atom {
        Proposition::Initial => points.initial()?,
        Proposition::Terminal => {
            by_profile(points, |profile| labels.status(profile) == Status::Terminal)
        }
        Proposition::Legal(role, chosen) => {
            let has = containing(chosen);
            by_profile(points, |profile| has(labels.legal(profile, *role)))
        }
        Proposition::Goal(role, value) => {
            let has = containing(value);
            by_profile(points, |profile| has(labels.goals(profile, *role)))
        }
        Proposition::Holds(term) => {
            let states = points
                .all()
                .map(|point| points.state(point).index() + 1)
                .max()
                .unwrap_or(1);
            let holds = graph.system().machine().holds(
                term,
                graph.packed_range(0..states),
                points.budget,
            )?;
            points.store_by_state(|state| holds[state.index()])
        }
        Proposition::Did(role, chosen) => {
            let observer = if view == View::Egdl {
                Observer::of_moves_or_noop
            } else {
                Observer::of_moves
            };
            points.last_move(
                &observer(graph, &[*role]),
                makes(graph, *role, chosen, view),
            )?
        }
        Proposition::Does(role, chosen) => {
            let makes = makes(graph, *role, chosen, view);
            points.store(points.coming_move(makes))
        }
        Proposition::Sees(role, percept) => {
            let label = graph.system().machine().label(percept);
            let has = |step| label.is_some_and(|own| graph.percepts(step, *role).contains(&own));
            let sees = |made| matches!(made, Move::Step(step) if has(step));
            points.last_move(
                &Observer::of_percepts(graph, &[*role], view == View::Egdl),
                sees,
            )?
        }
    })
}

fn by_profile(points: &mut Points, test: impl Fn(ProfileId) -> bool) -> TruthId {
    let passes: Vec<bool> = points.graph.labels().profiles().map(test).collect();
    let graph = points.graph;
    points.store_by_state(|state| passes[graph.profile(state).index()])
}

fn makes<'g>(
    graph: &'g StateGraph,
    role: RoleId,
    chosen: &Term,
    view: View,
) -> impl Fn(Move) -> bool + use<'g> {
    let (labels, label) = (graph.labels(), graph.system().machine().label(chosen));
    let at_stop = view == View::Egdl && *chosen == Term::named("noop", []);
    move |made| match made {
        Move::Step(step) => Some(labels.chosen(step, role)) == label,
        Move::Stop | Move::Unexplored => at_stop,
    }
}
