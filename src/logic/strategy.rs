//! Winning strategies, written out as machines with finitely many situations.

use hashbrown::HashMap;
use serde::Serialize;

use super::arena::{CoalitionGame, Standing};
use super::evaluator::endless_wins;
use super::formula::Objective;
use super::know_how::KnowledgeGame;
use crate::epistemic::{Bound, Move, Observer, PointId, Points, TruthId};
use crate::explore::StepId;
use crate::gdl::Term;
use crate::ground::RoleId;
use crate::limits::Stop;

/// Play starts in situation 0.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Strategy {
    pub(crate) roles: Vec<Term>,
    pub(crate) situations: Vec<Situation>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Situation {
    /// The state, for roles that see everything.
    #[serde(rename = "true", skip_serializing_if = "Option::is_none")]
    pub(crate) fluents: Option<Vec<Term>>,
    /// One for each of the strategy's roles, or none once play has stopped.
    pub(crate) moves: Vec<Term>,
    pub(crate) replies: Vec<Reply>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Reply {
    #[serde(flatten)]
    pub(crate) event: Event,
    /// The next situation, unless the goal is then achieved.
    pub(crate) next: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Event {
    /// The moves of the other roles, in the game's order.
    Others(Vec<Term>),
    Sees(Vec<Term>),
}

/// Numbers the positions that a strategy visits.
struct Numbering {
    order: Vec<usize>,
    numbers: HashMap<usize, usize>,
}

impl Numbering {
    fn from(start: usize) -> Self {
        Self {
            order: vec![start],
            numbers: [(start, 0)].into_iter().collect(),
        }
    }

    fn number(&mut self, position: usize) -> usize {
        *self.numbers.entry(position).or_insert_with(|| {
            self.order.push(position);
            self.order.len() - 1
        })
    }
}

fn moves_of(points: &Points, step: StepId, is_wanted: impl Fn(RoleId) -> bool) -> Vec<Term> {
    let moves = points
        .graph
        .system()
        .game()
        .role_ids()
        .zip(points.graph.joint_move(step));
    moves
        .filter(|&(role, _)| is_wanted(role))
        .map(|(_, chosen)| chosen)
        .collect()
}

fn step_of(made: Move) -> Option<StepId> {
    if let Move::Step(step) = made {
        Some(step)
    } else {
        None
    }
}

impl Strategy {
    fn new(points: &Points, group: &[RoleId]) -> Self {
        Self {
            roles: group
                .iter()
                .map(|&role| points.graph.system().game().role(role).clone())
                .collect(),
            situations: Vec::new(),
        }
    }

    /// How a coalition that sees everything forces an objective from a point where it can.
    pub(super) fn of_coalition(
        points: &Points,
        group: &[RoleId],
        objective: Objective<TruthId>,
        start: PointId,
    ) -> Result<Self, Stop> {
        let members = Observer::of_moves(points.graph, group);
        let game = CoalitionGame::new(points, &members)?;
        let standings = game.solve(points, objective, Bound::Must)?;
        let (mut strategy, mut visited) =
            (Self::new(points, group), Numbering::from(start.index()));
        while let Some(&position) = visited.order.get(strategy.situations.len()) {
            points.budget.check()?;
            let point = PointId::new(position);
            let chosen = if let Standing::WonBy(choice) = standings[position] {
                Some(game.moves[choice as usize])
            } else {
                None
            };
            let mut situation = Situation {
                fluents: Some(points.graph.fluents(points.state(point))),
                moves: Vec::new(),
                replies: Vec::new(),
            };
            for arrow in points
                .arrows(point)
                .iter()
                .filter(|arrow| Some(members.signal(arrow.made)) == chosen)
            {
                let Some(step) = step_of(arrow.made) else {
                    continue;
                };
                let has_stopped = points.arrows(arrow.target)[0].made == Move::Stop;
                let goes_on = !matches!(objective, Objective::Next(_))
                    && standings[arrow.target.index()] != Standing::Won
                    && !has_stopped;
                situation.moves = moves_of(points, step, |role| group.contains(&role));
                let event = Event::Others(moves_of(points, step, |role| !group.contains(&role)));
                situation.replies.push(Reply {
                    event,
                    next: goes_on.then(|| visited.number(arrow.target.index())),
                });
            }
            strategy.situations.push(situation);
        }
        Ok(strategy)
    }

    /// How a player forces an objective from all of some points, using only its observations.
    pub(super) fn of_observations(
        points: &Points,
        player: RoleId,
        objective: Objective<TruthId>,
        starts: Vec<u32>,
    ) -> Result<Option<Self>, Stop> {
        let sighted = CoalitionGame::new(points, &Observer::of_moves(points.graph, &[player]))?
            .solve(points, objective, Bound::Must)?;
        let mut game = KnowledgeGame::new(points, player, sighted);
        let Some(start) = game.position(starts) else {
            return Ok(None);
        };
        game.solve(vec![start], endless_wins(points, objective)?)?;
        let labels = points.graph.labels();
        let steps: HashMap<_, _> = labels
            .steps()
            .map(|step| (game.observer.signal(Move::Step(step)), step))
            .collect();
        let (mut strategy, mut visited) = (Self::new(points, &[player]), Numbering::from(start));
        while let Some(&position) = visited.order.get(strategy.situations.len()) {
            points.budget.check()?;
            let mut situation = Situation {
                fluents: None,
                moves: Vec::new(),
                replies: Vec::new(),
            };
            for (signal, next) in game.choices[position]
                .iter()
                .flatten()
                .take(1)
                .flat_map(|choice| &choice.outcomes)
            {
                let Some(&step) = steps.get(signal) else {
                    continue;
                };
                let goes_on = game.sets[*next].iter().any(|&member| {
                    points.arrows(PointId::new(member as usize))[0].made != Move::Stop
                });
                situation.moves = moves_of(points, step, |role| role == player);
                let percepts = labels
                    .list(labels.percepts(step, player))
                    .iter()
                    .map(|&label| points.graph.system().machine().term(label));
                situation.replies.push(Reply {
                    event: Event::Sees(percepts.collect()),
                    next: goes_on.then(|| visited.number(*next)),
                });
            }
            strategy.situations.push(situation);
        }
        Ok(Some(strategy))
    }
}
