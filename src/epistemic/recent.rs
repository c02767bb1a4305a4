//! What depends only on the round and the latest move: atoms about that move, and the views `obs`,
//! `clk` and `egdl`. Their classes keep the promise stated for [all views](super::relations).

use hashbrown::HashSet;

use super::arrow::{Move, PointId};
use super::classes::{Classes, Extent};
use super::knowledge_sets::Signal;
use super::observer::Observer;
use super::points::{Points, TruthId};
use super::truth::{Place, Rank, Truth};
use super::workings::Split;
use crate::collections::SliceTable;
use crate::gdl::RoleId;
use crate::limits::Stop;

impl Points<'_> {
    /// Makes each point remember the observer's last signal, and returns the column with it.
    pub(super) fn remember(&mut self, observer: &Observer) -> Result<usize, Stop> {
        if !self.structure.last_signals.contains_key(observer) {
            self.split(Split::LastSignal(observer.clone()), |points| {
                let column = points.refine(Observer::START, |points, last, point, position| {
                    Some(observer.after(last, points.arrows(point)[position].made))
                })?;
                let structure = &mut points.structure;
                (structure.last_signals).insert(observer.clone(), structure.columns.len());
                structure.columns.push(column.into());
                Ok(())
            })?;
        }
        Ok(self.structure.last_signals[observer])
    }

    /// A truth that holds in round 0 alone.
    pub(crate) fn initial(&mut self) -> Result<TruthId, Stop> {
        // Unless play can return to the initial state, the root stands for round 0 alone.
        if self
            .all_arrows()
            .iter()
            .all(|arrow| arrow.target != Self::ROOT)
        {
            return Ok(self.store_with(|_, point| point == Self::ROOT));
        }
        let column = self.remember(&Observer::blind(self.graph, 0))?;
        Ok(self.store_with(|points, point| {
            points.structure.columns[column][point.index()] == Observer::START
        }))
    }

    /// A truth about the last move: `test`, which must depend only on the observer's signal. It
    /// is false in round 0.
    pub(crate) fn last_move(
        &mut self,
        observer: &Observer,
        test: impl Fn(Move) -> bool,
    ) -> Result<TruthId, Stop> {
        let column = self.remember(observer)?;
        let moves = self
            .graph
            .labels()
            .steps()
            .map(Move::Step)
            .chain(observer.at_stop.map(|_| Move::Stop));
        let passing: HashSet<Signal> = moves
            .filter(|&made| test(made))
            .map(|made| observer.signal(made))
            .collect();
        Ok(self.store_with(|points, point| {
            passing.contains(&points.structure.columns[column][point.index()])
        }))
    }

    /// Where a group that goes by its last observation knows a fact about points. They are split
    /// only by whether it is known, which makes far fewer than remembering the observation.
    ///
    /// Every arrow ends a real development with its observation, so a false target refutes the
    /// knowledge. Any observation could recur beyond, so nothing is proved in a cut structure.
    pub(crate) fn known_from_last(
        &mut self,
        group: &[RoleId],
        fact: TruthId,
    ) -> Result<Truth, Stop> {
        let (observer, fact) = (Observer::of_group(self.graph, group), self.truth(fact));
        // Each point has many arrows into it, so its two bits are read just once.
        let by_point = Vec::from_iter((0..self.len()).map(|point| Rank::from(fact.get(point))));
        let rank = |point: PointId| by_point[point.index()] as u32;
        let best = Rank::from((!self.is_cut()).then_some(true)) as u32;
        let steps = self.graph.labels().steps().len();
        // Stopping takes the place after the signals of all steps.
        let class = |made| (observer.signal(made) as usize).min(steps);
        let mut ranks = vec![best; steps + 1];
        for arrow in self
            .all_arrows()
            .iter()
            .filter(|arrow| arrow.target != Self::BEYOND)
        {
            ranks[class(arrow.made)] = rank(arrow.target).min(ranks[class(arrow.made)]);
        }
        // Most often all ways into a point agree, and nothing needs splitting.
        let mut of = vec![u32::MAX; self.len()];
        of[Self::ROOT.index()] = rank(Self::ROOT);
        let agrees = self.all_arrows().iter().all(|arrow| {
            let own = ranks[class(arrow.made)];
            arrow.target == Self::BEYOND
                || [u32::MAX, own].contains(&std::mem::replace(&mut of[arrow.target.index()], own))
        });
        if !agrees {
            let after = |points: &Self, _, point, position: usize| {
                Some(ranks[class(points.arrows(point)[position].made)])
            };
            of = self.refine(rank(Self::ROOT), after)?;
        }
        let value = |rank| (rank != Rank::Unknown as u32).then_some(rank == Rank::True as u32);
        Ok(Truth::from_values(Place::Point, of.into_iter().map(value)))
    }

    /// Rounds with the same points have the same future, so they share a class. As with knowledge
    /// sets, all rounds after one with a point that leads beyond go to one mixed class.
    fn by_round(&mut self) -> Result<Classes, Stop> {
        let (mut rounds, mut ticker) = (SliceTable::default(), self.budget.ticker());
        let (mut members, mut latest) = (vec![Self::ROOT.index() as u32], vec![0; self.len()]);
        // The round that the last one leads back to.
        let again = loop {
            ticker.admit(rounds.slices().growth(members.len()))?;
            let (round, is_new) = rounds.insert(&members);
            if !is_new {
                break round as u32;
            }
            members.clear();
            let points = rounds[round].iter().map(|&own| PointId::new(own as usize));
            if points.clone().any(|point| self.leads_beyond(point)) {
                members.push(Self::BEYOND.index() as u32);
                continue;
            }
            for point in points {
                ticker.tick(2 + self.arrows(point).len())?;
                for target in self.arrows(point).iter().map(|arrow| arrow.target.index()) {
                    if std::mem::replace(&mut latest[target], round + 1) != round + 1 {
                        members.push(target as u32);
                    }
                }
            }
            members.sort();
        };
        let count = rounds.len() as u32;
        let of = self.refine(0, |_, round, _, _| {
            Some(if round + 1 < count { round + 1 } else { again })
        })?;
        Ok(Classes {
            place: Place::Point,
            of,
            extents: rounds.slices().iter().map(Extent::of_set).collect(),
        })
    }

    /// The points of a round are all there just if its class is whole.
    pub(super) fn by_round_and_signal(&mut self, observer: &Observer) -> Result<Classes, Stop> {
        let column = self.remember(observer)?;
        let rounds = self.by_round()?;
        let keys = rounds.of.iter().zip(self.structure.columns[column].iter());
        Ok(Classes::from_keys(
            Place::Point,
            keys.map(|(&round, &signal)| {
                let key = [Observer::compact(signal), round];
                (key, rounds.extents[round as usize])
            }),
        ))
    }

    /// Arrows by round, percepts and move. An unexplored move could be any, so it leaves the
    /// classes of its round and percepts partial.
    pub(super) fn by_coming_move(&mut self, group: &[RoleId]) -> Result<Classes, Stop> {
        let observer = Observer::of_lasting_percepts(self.graph, group);
        let before = self.by_round_and_signal(&observer)?;
        let is_open = |point: &PointId| self.arrows(*point)[0].made == Move::Unexplored;
        let mut extents = before.extents;
        for point in self.all().skip(1).filter(is_open) {
            let extent = &mut extents[before.of[point.index()] as usize];
            if *extent == Extent::Whole {
                *extent = Extent::Partial;
            }
        }
        let moves = Observer::of_moves_or_noop(self.graph, group);
        let steps = self.graph.labels().steps().len();
        self.budget.spend(8 * self.all_arrows().len() as u64);
        let keys = self.all().flat_map(|point| {
            let (class, moves) = (before.of[point.index()], &moves);
            let extent = extents[class as usize];
            self.arrows(point)
                .iter()
                .map(move |arrow| match arrow.made {
                    // Two unexplored moves need not be the same.
                    Move::Unexplored => ([class, (steps + point.index()) as u32], extent),
                    made => ([class, moves.signal(made)], extent),
                })
        });
        Ok(Classes::from_keys(Place::Arrow, keys))
    }
}
