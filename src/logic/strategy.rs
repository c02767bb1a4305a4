//! Winning strategies, written out as machines with finitely many situations.

use hashbrown::HashMap;
use serde::Serialize;

use super::arena::{CoalitionGame, Standing};
use super::know_how::{KnowledgeGame, endless_wins};
use super::path_game::{PathGame, WON};
use crate::epistemic::{Bound, Move, Observer, PointId, Points, Signal, TruthId};
use crate::explore::StepId;
use crate::formula::Objective;
use crate::gdl::{RoleId, Term};
use crate::limits::Stop;

/// A way to achieve a goal, as a machine with finitely many situations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Strategy {
    /// The roles that follow it.
    pub roles: Vec<Term>,
    /// Play starts in the first.
    pub situations: Vec<Situation>,
}

/// What a [`Strategy`] plays at one point, and how it goes on.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Situation {
    /// The state, for roles that see everything.
    #[serde(rename = "true", skip_serializing_if = "Option::is_none")]
    pub fluents: Option<Vec<Term>>,
    /// One for each of the strategy's roles, or none once play has stopped.
    pub moves: Vec<Term>,
    /// All that can then happen.
    pub replies: Vec<Reply>,
}

/// One thing that can follow the moves of a [`Situation`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reply {
    /// What the strategy's roles learn.
    #[serde(flatten)]
    pub event: Event,
    /// The number of the next situation, unless the goal is then achieved.
    pub next: Option<usize>,
}

/// What the roles of a [`Strategy`] learn in a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    /// The moves of the other roles, in the game's order.
    Others(Vec<Term>),
    /// The percepts of a player that goes by its observations.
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

/// The signal of the moves by which a position is won.
fn chosen(standing: Standing, moves: &[Signal]) -> Option<Signal> {
    match standing {
        Standing::WonBy(choice) => Some(moves[choice as usize]),
        Standing::Won | Standing::Lost | Standing::Open => None,
    }
}

/// The points at which a player may be, for all it knows, after some arrows from the root.
fn possible_after(points: &Points, player: RoleId, given: &[usize]) -> Result<Vec<u32>, Stop> {
    let observer = Observer::of_group(points.graph, &[player]);
    let mut possible = vec![Points::ROOT];
    for &taken in given {
        points.budget.check()?;
        let signal = observer.signal(points.all_arrows()[taken].made);
        let arrows = possible.iter().flat_map(|&point| points.arrows(point));
        possible = arrows
            .filter(|arrow| observer.signal(arrow.made) == signal)
            .map(|arrow| arrow.target)
            .collect();
        possible.sort_unstable();
        possible.dedup();
    }
    Ok(possible.iter().map(|point| point.index() as u32).collect())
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
        let game = CoalitionGame::new(points, &Observer::of_moves(points.graph, group))?;
        let standings = game.solve(points, objective, Bound::Must)?;
        let at = |position: usize| {
            (
                PointId::new(position),
                chosen(standings[position], &game.moves),
            )
        };
        let after = |position: usize, arrow: usize| {
            let target = points.arrows(PointId::new(position))[arrow].target.index();
            let goes_on =
                !matches!(objective, Objective::Next(_)) && standings[target] != Standing::Won;
            goes_on.then_some(target)
        };
        Self::of_positions(points, group, start.index(), at, after)
    }

    /// How a coalition wins a path game from its first start.
    pub(super) fn of_path(
        points: &Points,
        group: &[RoleId],
        game: &PathGame,
    ) -> Result<Self, Stop> {
        let at = |position: usize| {
            (
                game.points[position],
                chosen(game.standings[position], &game.moves),
            )
        };
        let after = |position: usize, arrow: usize| {
            Some(game.arrivals[position][arrow] as usize).filter(|&next| next != WON)
        };
        Self::of_positions(points, group, PathGame::start(0), at, after)
    }

    /// `at` gives a position's point and the moves chosen there. `after` gives the position that
    /// follows one of the point's arrows, unless the goal is then achieved.
    fn of_positions(
        points: &Points,
        group: &[RoleId],
        start: usize,
        at: impl Fn(usize) -> (PointId, Option<Signal>),
        after: impl Fn(usize, usize) -> Option<usize>,
    ) -> Result<Self, Stop> {
        let members = Observer::of_moves(points.graph, group);
        let (mut strategy, mut visited) = (Self::new(points, group), Numbering::from(start));
        while let Some(&position) = visited.order.get(strategy.situations.len()) {
            points.budget.check()?;
            let (point, chosen) = at(position);
            let mut situation = Situation {
                fluents: Some(points.graph.fluents(points.state(point))),
                moves: Vec::new(),
                replies: Vec::new(),
            };
            for (number, arrow) in points.arrows(point).iter().enumerate() {
                let is_chosen = Some(members.signal(arrow.made)) == chosen;
                let Some(step) = step_of(arrow.made).filter(|_| is_chosen) else {
                    continue;
                };
                let has_stopped = points.arrows(arrow.target)[0].made == Move::Stop;
                let next = after(position, number).filter(|_| !has_stopped);
                situation.moves = moves_of(points, step, |role| group.contains(&role));
                situation.replies.push(Reply {
                    event: Event::Others(moves_of(points, step, |role| !group.contains(&role))),
                    next: next.map(|next| visited.number(next)),
                });
            }
            strategy.situations.push(situation);
        }
        Ok(strategy)
    }

    /// How a player forces an objective by its observations alone, from every development that it
    /// confuses with the one that some arrows make.
    pub(super) fn of_observations(
        points: &Points,
        player: RoleId,
        objective: Objective<TruthId>,
        arrows: &[usize],
    ) -> Result<Option<Self>, Stop> {
        let sighted = CoalitionGame::new(points, &Observer::of_moves(points.graph, &[player]))?
            .solve(points, objective, Bound::Must)?;
        let mut game = KnowledgeGame::new(points, player, sighted);
        let Some(start) = game.position(possible_after(points, player, arrows)?) else {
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
                let percepts = points
                    .graph
                    .percepts(step, player)
                    .into_iter()
                    .map(|label| points.graph.system().machine().term(label));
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
