//! The part of each round's model that lies around the actual world.

use hashbrown::{HashMap, HashSet};
use num_bigint::BigUint;

use super::model::{Arrival, Model, ModelError, ModelRequest, Partition, World};
use crate::collections::{SliceTable, contract};
use crate::epistemic::{Crowd, Merging, Neighbourhood, Points, Scout, TruthId};
use crate::error::Error;
use crate::game::{PlayError, Playback, System, Trace};
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};
use crate::machine::Positions;
use crate::odds::Fraction;
use crate::source::{Code, Diagnostic, Source};

/// How many developments may be listed for each world that a contracted model may have.
const DEVELOPMENTS_PER_WORLD: usize = 100;

/// The developments around the actual one, for each round asked for.
pub(super) struct Surroundings<'a> {
    system: &'a System,
    request: &'a ModelRequest,
    players: &'a [RoleId],
    scout: Scout<'a>,
    rounds: Vec<Neighbourhood>,
    budget: &'a Budget,
}

impl<'a> Surroundings<'a> {
    pub(super) fn find(
        system: &'a System,
        request: &'a ModelRequest,
        players: &'a [RoleId],
        actual: &Trace,
        budget: &'a Budget,
    ) -> Result<Self, ModelError> {
        require_played(system, actual, *request.rounds.end(), budget)?;
        let most = match request.merging {
            Merging::Whole => request.most_worlds,
            Merging::Contracted => request.most_worlds.saturating_mul(DEVELOPMENTS_PER_WORLD),
        };
        let (mut scout, mut rounds) = (Scout::new(system, budget), Vec::new());
        for round in request.rounds.clone() {
            let found = scout.around((actual, round), players, request.reach, most)?;
            rounds.push(found.map_err(|Crowd(worlds)| too_large(request, round, worlds))?);
        }
        Ok(Self {
            system,
            request,
            players,
            scout,
            rounds,
            budget,
        })
    }

    /// The models, unless one of the marks is still unknown at one of their worlds.
    pub(super) fn list(
        &self,
        marks: Option<(&Points, &[TruthId])>,
    ) -> Result<Option<Vec<Model>>, ModelError> {
        // By development of the round before: its world.
        let (mut models, mut earlier) = (Vec::new(), HashMap::new());
        for (round, found) in self.request.rounds.clone().zip(&self.rounds) {
            let mut values = Vec::new();
            for steps in found.developments.slices().iter() {
                self.budget.check()?;
                let own = marks.map_or(Some(Vec::new()), |(points, truths)| {
                    let point = points.after(&points.follow(&self.scout.trace(steps))?);
                    truths
                        .iter()
                        .map(|&own| points.truth(own).get(point.index()))
                        .collect()
                });
                let Some(own) = own else { return Ok(None) };
                values.push(own);
            }
            let mut classes = found.classes.clone();
            let worlds_of = self.merged(found, &values, &mut classes)?;
            let mut model = self.model(round, found, &worlds_of, values, &classes)?;

            let numbered = found.developments.slices().iter().zip(&worlds_of);
            let mut seen = HashSet::new();
            for (steps, &to) in numbered.clone().filter(|_| !earlier.is_empty()) {
                let (before, last) = steps.split_at(steps.len() - 1);
                if let Some(&from) = earlier.get(before)
                    && seen.insert((from, last, to))
                {
                    model.arrivals.push(Arrival {
                        from,
                        joint_move: self.scout.trace(last).moves.remove(0),
                        to: to as usize,
                    });
                }
            }
            earlier = numbered
                .map(|(steps, &world)| (steps, world as usize))
                .collect();
            models.push(model);
        }
        Ok(Some(models))
    }

    /// By development: its world. What lies beyond one on the boundary is not known, so that merges
    /// only with those that are in all the same classes.
    fn merged(
        &self,
        found: &Neighbourhood,
        marks: &[Vec<bool>],
        classes: &mut [Vec<u32>],
    ) -> Result<Vec<u32>, Stop> {
        if self.request.merging == Merging::Whole {
            return Ok((0..marks.len() as u32).collect());
        }
        let mut kinds = SliceTable::default();
        let colour = |own: usize| {
            let seats = classes.iter().filter(|_| found.is_boundary[own]);
            let mut key = found.states[own].to_vec();
            key.extend(marks[own].iter().map(|&holds| u64::from(holds)));
            key.extend(seats.map(|of| u64::from(of[own])));
            kinds.insert(&key).0 as u32
        };
        let colours = (0..marks.len()).map(colour).collect();
        contract(colours, classes, &mut self.budget.ticker())
    }

    fn probability(&self, steps: &[u32]) -> Result<Fraction, Error> {
        let play = Playback::of(self.system, &self.scout.trace(steps), self.budget)
            .map_err(PlayError::of_legal_move)?;
        let degrees = play.states()[..steps.len()]
            .iter()
            .map(|own| own.position().degree(0) as usize);
        Ok(degrees.fold(1.into(), |odds, degree| &odds / &degree.into()))
    }

    fn model(
        &self,
        round: usize,
        found: &Neighbourhood,
        worlds_of: &[u32],
        marks: Vec<Vec<bool>>,
        classes: &[Vec<u32>],
    ) -> Result<Model, ModelError> {
        let (mut worker, mut positions) = (self.system.worker(), Positions::default());
        let (mut worlds, mut firsts) = (Vec::<World>::new(), Vec::new());
        for (number, (&world, marks)) in worlds_of.iter().zip(marks).enumerate() {
            let probability = self
                .request
                .has_odds
                .then(|| self.probability(&found.developments[number]))
                .transpose()?;
            if let Some(merged) = worlds.get_mut(world as usize) {
                merged.probability = [merged.probability.take(), probability].into_iter().sum();
                merged.developments += 1_u8;
                continue;
            }
            if worlds.len() == self.request.most_worlds {
                let count = worlds_of
                    .iter()
                    .max()
                    .map_or(0, |&last| u64::from(last) + 1);
                return Err(too_large(self.request, round, count));
            }
            worker.describe(&found.states[number], &mut positions, self.budget)?;
            firsts.push(number);
            worlds.push(World {
                fluents: self.system.machine().fluents(&found.states[number]),
                status: positions.status(0),
                developments: BigUint::from(1_u8),
                trace: self.scout.trace(&found.developments[number]),
                marks,
                probability,
                is_actual: number == 0,
                is_boundary: found.is_boundary[number],
            });
        }
        let partition = |(&player, of): (&RoleId, &Vec<u32>)| {
            Partition::new(
                self.system.game().role(player),
                firsts.iter().map(|&own| of[own]),
            )
        };
        Ok(Model {
            round,
            worlds,
            partitions: self.players.iter().zip(classes).map(partition).collect(),
            arrivals: Vec::new(),
        })
    }
}

fn too_large(request: &ModelRequest, round: usize, worlds: u64) -> ModelError {
    ModelError::TooLarge {
        round,
        worlds: worlds.to_string(),
        limit: request.most_worlds,
    }
}

fn require_played(
    system: &System,
    trace: &Trace,
    round: usize,
    budget: &Budget,
) -> Result<(), Error> {
    let cause = match trace.round() {
        _ if trace.roles[..] != *system.game().roles() => {
            "the trace is of a game with other roles, or another order of them".to_owned()
        }
        last if last < round => format!("the trace ends at round {last}, before round {round}"),
        _ => match Playback::of(system, trace, budget) {
            Ok(_) => return Ok(()),
            Err(PlayError::Failed(error)) => return Err(error),
            Err(PlayError::Illegal(illegal)) => illegal.to_string(),
        },
    };
    Err(Diagnostic::about_file(Code::Trace, cause, &Source::new("<trace>", "")).into())
}
