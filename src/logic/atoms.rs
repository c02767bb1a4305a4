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
        let mut is_term = graph.spotting(term);
        move |list: ListId| labels.list(list).iter().any(|&label| is_term(label))
    };
    Ok(match atom {
        Proposition::Initial => points.initial()?,
        Proposition::Terminal => {
            by_profile(points, |profile| labels.status(profile) == Status::Terminal)
        }
        Proposition::Legal(role, chosen) => {
            let mut has = containing(chosen);
            by_profile(points, |profile| has(labels.legal(profile, *role)))
        }
        Proposition::Goal(role, value) => {
            let mut has = containing(value);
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
            let lists = labels.steps().map(|step| labels.percepts(step, *role));
            let by_step = Vec::from_iter(lists.map(containing(percept)));
            let sees = |made| matches!(made, Move::Step(step) if by_step[step.index()]);
            points.last_move(
                &Observer::of_percepts(graph, &[*role], view == View::Egdl),
                sees,
            )?
        }
    })
}

fn by_profile(points: &mut Points, test: impl FnMut(ProfileId) -> bool) -> TruthId {
    let passes: Vec<bool> = points.graph.labels().profiles().map(test).collect();
    let graph = points.graph;
    points.store_by_state(|state| passes[graph.profile(state).index()])
}

fn makes(
    graph: &StateGraph,
    role: RoleId,
    chosen: &Term,
    view: View,
) -> impl Fn(Move) -> bool + use<> {
    let labels = graph.labels();
    let by_step: Vec<bool> = labels
        .steps()
        .map(|step| labels.chosen(step, role))
        .map(graph.spotting(chosen))
        .collect();
    let at_stop = view == View::Egdl && *chosen == Term::named("noop", []);
    move |made| {
        if let Move::Step(step) = made {
            by_step[step.index()]
        } else {
            at_stop
        }
    }
}
