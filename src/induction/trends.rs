//! Facts that change in only one direction, such as that a cell is taken.

use super::features::FeatureId;
use super::invariant::Invariant;
use super::measure::Measure;
use super::samples::Samples;
use crate::gdl::RoleId;
use crate::ground::{FluentId, GroundGame, MoveId, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::{Linear, Sum, Summand};

const MOST_TRENDS: usize = 2_000;
const LARGEST_GROUP: usize = 20;

/// That one of some fluents holds. Once it does it always will, or the reverse.
#[derive(Clone)]
pub(super) struct Trend {
    pub(super) fluents: Vec<FluentId>,
    only_rises: bool,
}

/// The trends that are proved, and moves that surely change one if all are made at once.
#[derive(Default)]
pub(crate) struct Ranking {
    pub(super) trends: Vec<Trend>,
    pub(super) advancing: Vec<Vec<(RoleId, MoveId)>>,
}

impl Trend {
    /// Those that the samples suggest, of single fluents and of the `groups` among the invariants.
    pub(super) fn guess<'a>(
        game: &GroundGame,
        groups: impl Iterator<Item = &'a Invariant>,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Vec<Self>, Stop> {
        let singles = (0..game.fluents.len()).map(|own| vec![FeatureId::new(own)]);
        let groups = groups
            .filter_map(Invariant::exclusive_group)
            .filter(|own| own.len() <= LARGEST_GROUP);
        let (mut trends, mut has_trend, mut ticker) =
            (Vec::new(), vec![false; game.fluents.len()], budget.ticker());
        for features in singles.chain(groups) {
            ticker.tick(64 + features.len() * samples.len / 32)?;
            let fluents = Vec::from_iter(features.iter().filter_map(|own| own.fluent(game)));
            let measure = Measure::Any(features);
            let words = (0..samples.len.div_ceil(64)).map(|word| measure.sampled(samples, word));
            let [rises, falls] = words.fold([false; 2], |seen, own| {
                [0, 1].map(|way| seen[way] || own[way] != 0)
            });
            if rises != falls
                && trends.len() < MOST_TRENDS
                && !fluents.iter().all(|own| has_trend[own.index()])
            {
                has_trend[fluents[0].index()] |= fluents.len() == 1;
                trends.push(Self {
                    fluents,
                    only_rises: rises,
                });
            }
        }
        Ok(trends)
    }

    pub(super) fn features(&self) -> Vec<FeatureId> {
        self.fluents
            .iter()
            .map(|own| FeatureId::new(own.index()))
            .collect()
    }

    /// A bound that no state can miss. But a bound is proved by showing that its sum never rises.
    pub(super) fn as_bound(&self) -> Invariant {
        let members = self
            .features()
            .into_iter()
            .map(|own| ((own, true), 1))
            .collect();
        let (factor, high) = if self.only_rises { (-1, 0) } else { (1, 1) };
        let sum = Sum {
            summands: vec![Summand { factor, members }],
            largest_change: 1,
        };
        Invariant::Linear(Linear {
            sum,
            low: None,
            high,
        })
    }

    /// Whether a move with these conditions and effects surely changes it.
    pub(super) fn is_changed_by(
        &self,
        game: &GroundGame,
        conditions: &[Wire],
        effects: &[(FluentId, Wire)],
    ) -> bool {
        let was = |fluent: &FluentId, value: bool| {
            conditions.contains(&game.fluents[fluent.index()].now.negated_if(!value))
        };
        let will_be = |fluent: &FluentId, value: bool| {
            effects.contains(&(*fluent, Wire::TRUE.negated_if(!value)))
        };
        let all = || self.fluents.iter();
        match self.only_rises {
            true => all().all(|own| was(own, false)) && all().any(|own| will_be(own, true)),
            false => all().any(|own| was(own, true)) && all().all(|own| will_be(own, false)),
        }
    }
}
