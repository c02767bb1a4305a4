//! Builds the models that a request asks for.

use std::time::Duration;

use num_bigint::BigUint;

use super::model::{Arrival, Model, ModelError, ModelRequest, Models, Partition, World};
use super::surroundings::Surroundings;
use crate::compile::Evaluation;
use crate::epistemic::{Merging, Move, PointId, Points, Round, TruthId};
use crate::error::Error;
use crate::explore::{Counts, Detail, Explorer, StepId};
use crate::formula::{Instantiator, Query};
use crate::game::Game;
use crate::gdl::RoleId;
use crate::limits::{Budget, Fuse, Stop};
use crate::logic::{Attempt, Evaluator, Shortfall, Stages};
use crate::odds::Fraction;
use crate::session::Session;
use crate::source::{Code, Diagnostic};

/// How long developments are counted before an earlier round's size stands in for a later one's.
const COUNTING_TIME: Duration = Duration::from_secs(1);

impl Session {
    /// The S5 models of some rounds. A range ends early where the game does.
    ///
    /// # Errors
    ///
    /// When the game has no such round, a model is too large, a mark is invalid, or the budget ends.
    pub fn models(
        &mut self,
        request: &ModelRequest,
        budget: &Budget,
    ) -> Result<Models, ModelError> {
        let (game, settings) = (self.game().clone(), self.settings);
        let builder = ModelBuilder::new(request, &game)?;
        let queries = request.marks.iter().map(|mark| Query::parse(mark, &game));
        let queries = queries
            .collect::<Result<Vec<_>, _>>()
            .map_err(Error::from)?;

        if let Some(query) = queries.iter().find(|own| own.asks_for_value()) {
            let error = Diagnostic::error(
                Code::Formula,
                "a mark must be true or false",
                &query.source,
                query.ast.span,
            );
            return Err(
                Error::from(error.with_hint("compare the probability, as in `Pr>=1/2`")).into(),
            );
        }
        // Only a mark can look past the last round shown.
        let last_shown = *request.rounds.end();
        let last_round = if queries.is_empty() {
            Some(last_shown)
        } else {
            settings.rounds
        };
        let system = self.system(
            &Vec::from_iter(&queries),
            Evaluation::up_to(last_round),
            budget,
        )?;
        if settings.rounds.is_some_and(|deepest| deepest < last_shown) {
            return Err(Stop::Rounds.into());
        }
        let finish = |models| Models {
            game: game.clone(),
            system: system.clone(),
            models,
            marks: request.marks.clone(),
            is_range: request.is_range,
        };
        let find = |actual| Surroundings::find(&system, request, &builder.players, actual, budget);
        let surroundings = request.actual.as_ref().map(find).transpose()?;
        // Only marks need the graph there.
        if let Some(around) = surroundings.as_ref().filter(|_| queries.is_empty()) {
            return Ok(finish(around.list(None)?.unwrap_or_default()));
        }
        let mut explorer = self.explored.take(&system, Detail::Full, last_round);
        if surroundings.is_none() {
            builder.check_size(&mut explorer, budget)?;
        }

        let vocabulary = (!queries.is_empty())
            .then(|| self.vocabulary(&system, &queries))
            .flatten();
        let mut instantiator = Instantiator::new(&game, vocabulary.as_ref(), settings.view, budget);
        let marks = (queries.iter()).map(|mark| instantiator.instantiate(&mark.ast, &mark.source));
        let marks = marks.collect::<Result<Vec<_>, _>>().map_err(Error::from)?;
        let formulas = &instantiator.formulas;
        let lookahead = marks.iter().try_fold(0, |most: usize, &mark| {
            Some(most.max(formulas.traits(mark).lookahead?))
        });

        let attempt = |points: Points| {
            let mut evaluator = Evaluator::new(points, formulas, settings.view);
            let truths = marks.iter().map(|&mark| evaluator.truth(mark));
            let truths = truths.collect::<Result<Vec<_>, _>>()?;
            let open = Attempt::Open(Shortfall::of(&evaluator.points));
            let models = match &surroundings {
                Some(around) => around.list(Some((&evaluator.points, &truths)))?,
                None => builder.list(&evaluator.points, &truths)?,
            };
            Ok::<_, ModelError>(models.map_or(open, Attempt::Settled))
        };
        let models = Stages::new(last_shown, lookahead, settings.rounds).run(
            &mut explorer,
            budget,
            attempt,
        )?;
        self.explored.put_back(explorer);
        Ok(finish(models))
    }
}

struct ModelBuilder<'a> {
    request: &'a ModelRequest,
    players: Vec<RoleId>,
}

impl<'a> ModelBuilder<'a> {
    fn new(request: &'a ModelRequest, game: &Game) -> Result<Self, ModelError> {
        let all = game.players();
        if let Some(&role) = request.players.iter().find(|role| !all.contains(role)) {
            let name = game.roles().get(role.index());
            return Err(ModelError::NotAPlayer(
                name.map_or_else(|| format!("{role:?}"), ToString::to_string),
            ));
        }
        let players = if request.players.is_empty() {
            all
        } else {
            request.players.clone()
        };
        Ok(Self { request, players })
    }

    fn too_large(&self, round: usize, worlds: &BigUint) -> ModelError {
        ModelError::TooLarge {
            round,
            worlds: worlds.to_string(),
            limit: self.request.most_worlds,
        }
    }

    /// Refuses a whole model by its count alone, before any world is made.
    fn check_size(&self, explorer: &mut Explorer, budget: &Budget) -> Result<(), ModelError> {
        if self.request.merging == Merging::Contracted {
            return Ok(());
        }
        let mut counts = Counts::default();
        let counted = counts.count(
            explorer,
            Some(*self.request.rounds.end()),
            &budget.clone().with_timeout(COUNTING_TIME),
        );
        let is_unfinished = match counted {
            Ok(()) | Err(Error::Stopped(Stop::Rounds)) => false,
            Err(Error::Stopped(stop)) if stop != Stop::Cancelled => true,
            Err(error) => return Err(error.into()),
        };
        let last = counts.developments.len() - 1;
        let mut sizes = counts.developments.into_iter().enumerate();
        match sizes.find(|(round, worlds)| {
            *worlds > self.request.most_worlds.into()
                && (self.request.rounds.contains(round) || is_unfinished && *round == last)
        }) {
            Some((round, worlds)) => Err(self.too_large(round, &worlds)),
            None if !is_unfinished
                && last < *self.request.rounds.start()
                && explorer.graph().is_complete() =>
            {
                Err(ModelError::NoSuchRound {
                    round: *self.request.rounds.start(),
                    longest: last,
                })
            }
            None => Ok(()),
        }
    }

    /// The models, unless a mark is still unknown at one of their worlds.
    fn list(&self, points: &Points, marks: &[TruthId]) -> Result<Option<Vec<Model>>, ModelError> {
        let (first_shown, left) = (*self.request.rounds.start(), points.moves_left()?);
        let mut longest = 0;
        let mut rounds = vec![Round::initial(self.players.len())];
        let (mut models, mut odds) = (Vec::new(), self.request.has_odds.then(|| vec![1.into()]));
        for number in 0..=*self.request.rounds.end() {
            if number > 0 {
                let last = &rounds[number - 1];
                if last
                    .worlds
                    .iter()
                    .any(|world| points.leads_beyond(world.point))
                {
                    return Ok(None);
                }
                let last_round =
                    |point: PointId| left[point.index()].map(|moves| number - 1 + moves as usize);
                let ends = last.worlds.iter().filter_map(|own| last_round(own.point));
                longest = ends.fold(longest, usize::max);
                // A round's model is made of its own developments and of nothing else, so those
                // that stop before the first round shown can be left out at once.
                let goes_on = |point| {
                    points.arrows(point)[0].made != Move::Stop
                        && last_round(point).is_none_or(|end| end >= first_shown)
                };
                rounds.push(last.next(points, &self.players, self.request.merging, goes_on)?);
                odds = odds
                    .map(|own| rounds[number].probabilities(&own, points.budget))
                    .transpose()?;
                // Counts grow with the round, and only the latest are still needed.
                let counts = rounds[number - 1].worlds.iter_mut();
                counts.for_each(|world| world.developments = BigUint::ZERO);
                rounds[number - 1].classes = Vec::new();
                points
                    .budget
                    .report("building models", number as u64, "rounds");
            }
            match rounds[number].worlds.len() {
                0 if models.is_empty() => {
                    return Err(ModelError::NoSuchRound {
                        round: *self.request.rounds.start(),
                        longest: longest.max(number - 1),
                    });
                }
                0 => break,
                _ if !self.request.rounds.contains(&number) => {}
                worlds if worlds > self.request.most_worlds => {
                    return Err(self.too_large(number, &worlds.into()));
                }
                _ => match points
                    .budget
                    .fused(|fuse| self.model(points, (&rounds, odds.as_deref()), marks, fuse))?
                {
                    Some(model) => models.push(model),
                    None => return Ok(None),
                },
            }
        }
        Ok(Some(models))
    }

    /// The model of the last of `rounds`.
    fn model(
        &self,
        points: &Points,
        (rounds, odds): (&[Round], Option<&[Fraction]>),
        marks: &[TruthId],
        fuse: &Fuse,
    ) -> Option<Model> {
        let (graph, number) = (points.graph, rounds.len() - 1);
        let roles = graph.system().game().roles().len();
        let step = |round: usize, (world, position): (usize, usize)| -> Option<StepId> {
            if let Move::Step(step) =
                points.arrows(rounds[round].worlds[world].point)[position].made
            {
                Some(step)
            } else {
                None
            }
        };
        let worlds = rounds[number]
            .worlds
            .iter()
            .enumerate()
            .map(|(own, world)| {
                let mut origin = world.origin;
                let mut steps: Vec<_> = (0..number)
                    .rev()
                    .filter_map(|round| {
                        let taken = origin;
                        origin = rounds[round].worlds[taken.0].origin;
                        step(round, taken)
                    })
                    .collect();
                steps.reverse();
                let state = points.state(world.point);
                let marks = marks
                    .iter()
                    .map(|&mark| points.truth(mark).get(world.point.index()))
                    .collect::<Option<_>>()?;
                let fluents = graph.fluents(state);
                fuse.holds(8 * (fluents.len() + roles * (number + 1)))
                    .then(|| World {
                        fluents,
                        status: graph.status(state),
                        developments: world.developments.clone(),
                        trace: graph.trace_of_steps(steps),
                        marks,
                        is_actual: false,
                        is_boundary: false,
                        probability: odds.map(|all| all[own].clone()),
                    })
            });
        let partition = |(&player, classes): (&RoleId, &Vec<u32>)| {
            Partition::new(graph.system().game().role(player), classes.iter().copied())
        };
        let leaving = rounds[number]
            .arrivals
            .iter()
            .enumerate()
            .filter(|_| number > *self.request.rounds.start());
        let arrivals = leaving.flat_map(|(source, targets)| {
            targets
                .iter()
                .enumerate()
                .map(move |(position, &target)| (source, position, target as usize))
        });
        let arrivals = arrivals.take_while(|_| fuse.holds(8 * roles)).filter_map(
            |(source, position, target)| {
                Some(Arrival {
                    from: source,
                    joint_move: graph.joint_move(step(number - 1, (source, position))?),
                    to: target,
                })
            },
        );
        Some(Model {
            round: number,
            worlds: worlds.collect::<Option<_>>()?,
            partitions: self
                .players
                .iter()
                .zip(&rounds[number].classes)
                .take_while(|(_, classes)| fuse.holds(8 * classes.len()))
                .map(partition)
                .collect(),
            arrivals: arrivals.collect(),
        })
    }
}
