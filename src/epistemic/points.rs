//! The finite structure on which formulas are evaluated.
//!
//! A point stands for all developments that agree on their last state and on whatever has been
//! remembered of their past. It starts as the state graph, and is refined only as a formula needs.
//!
//! A point's arrows are exactly the moves that follow each of its developments. A development that
//! has once gone beyond stays there, even if it returns to a known state: it has no point.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::arrow::{Arrow, Move, PointId};
use super::truth::{Place, Truth, bit, packed};
use super::workings::{Refinement, Split, Structure, Workings};
use crate::collections::{Jagged, PairTable};
use crate::explore::{StateGraph, StateId};
use crate::game::Trace;
use crate::gdl::{RoleId, Term};
use crate::id::id_type;
use crate::limits::{Budget, Stop};
use crate::machine::Status;

id_type! {
    /// A stored truth, which is carried through every refinement.
    TruthId
}

/// Points with at least one arrow each.
pub(crate) struct Points<'g> {
    pub(crate) graph: &'g StateGraph,
    pub(crate) budget: &'g Budget,
    /// How many rounds are unrolled where no finite structure is exact.
    pub(super) horizon: usize,
    pub(super) structure: Structure,
    /// How the structure was made, unless it depends on the formula.
    splits: Option<Vec<Split>>,
    truths: Vec<Truth>,
    /// A caller may pass these on to other points of the same graph.
    pub(crate) workings: Workings,
    /// Whether some stored truth is unknown at a real point.
    has_gaps: bool,
}

impl<'g> Points<'g> {
    /// Stands for everything unexplored. Every truth is unknown there.
    pub(crate) const BEYOND: PointId = PointId::new(0);
    pub(crate) const ROOT: PointId = PointId::new(1);

    /// The states first reached by round `horizon`, which the graph must cover.
    pub(crate) fn new(
        graph: &'g StateGraph,
        horizon: usize,
        budget: &'g Budget,
    ) -> Result<Self, Stop> {
        let last = graph.layer_range(horizon);
        let point = |state: StateId| PointId::new(state.index() + 1);
        let beyond = Arrow {
            target: Self::BEYOND,
            made: Move::Unexplored,
        };
        let edges = (0..last.start).map(|state| graph.edge_range(StateId::new(state)).len());
        let most_arrows = 1 + last.end + edges.sum::<usize>();
        budget.admit(most_arrows * size_of::<Arrow>())?;
        let mut arrows = Jagged::with_capacity(1 + last.end, most_arrows);
        let (mut is_cut, mut ticker) = (false, budget.ticker());
        arrows.push([beyond]);
        for state in (0..last.end).map(StateId::new) {
            if graph.status(state) != Status::Live {
                arrows.push([Arrow {
                    target: point(state),
                    made: Move::Stop,
                }]);
            } else if state.index() < last.start {
                ticker.tick(2 * graph.edge_range(state).len())?;
                arrows.push(graph.edges(state).map(|edge| Arrow {
                    target: point(edge.target),
                    made: Move::Step(edge.step),
                }));
            } else {
                is_cut = true;
                arrows.push([beyond]);
            }
        }
        let states = [0].into_iter().chain(0..last.end).map(StateId::new);
        Ok(Self {
            graph,
            budget,
            horizon,
            structure: Structure {
                states: Arc::new(states.collect()),
                arrows: Arc::new(arrows),
                is_cut,
                ..Structure::default()
            },
            splits: Some(vec![Split::Start(
                last.end,
                if is_cut { last.start } else { last.end },
            )]),
            truths: Vec::new(),
            workings: Workings::default(),
            has_gaps: false,
        })
    }

    /// The same states, before any refinement.
    pub(crate) fn afresh(&self) -> Result<Self, Stop> {
        Self::new(self.graph, self.horizon, self.budget)
    }

    pub(crate) fn len(&self) -> usize {
        self.structure.states.len()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = PointId> + Clone + use<> {
        (0..self.len()).map(PointId::new)
    }

    /// Whether part of the game lies beyond.
    pub(crate) fn is_cut(&self) -> bool {
        self.structure.is_cut
    }

    /// Whether nothing is unknown, so that both bounds of whatever is derived agree.
    pub(crate) fn is_exact(&self) -> bool {
        !self.is_cut() && !self.has_gaps
    }

    /// The last state of a real point's developments.
    #[inline]
    pub(crate) fn state(&self, point: PointId) -> StateId {
        self.structure.states[point.index()]
    }

    pub(crate) fn is_dead_end(&self, point: PointId) -> bool {
        point != Self::BEYOND && self.graph.status(self.state(point)) == Status::DeadEnd
    }

    #[inline]
    pub(crate) fn arrows(&self, point: PointId) -> &[Arrow] {
        &self.structure.arrows[point.index()]
    }

    /// The numbers of a point's arrows, which count up through the whole structure.
    #[inline]
    pub(crate) fn arrow_range(&self, point: PointId) -> Range<usize> {
        self.structure.arrows.range(point.index())
    }

    /// Each point's arrows, in a form that threads can share.
    pub(super) fn arrow_lists(&self) -> &Jagged<Arrow> {
        &self.structure.arrows
    }

    pub(crate) fn all_arrows(&self) -> &[Arrow] {
        self.structure.arrows.items()
    }

    /// Whether a point only repeats itself, so that nothing changes from there on.
    pub(crate) fn is_final(&self, point: PointId) -> bool {
        let arrow = self.arrows(point)[0];
        arrow.made == Move::Stop && arrow.target == point
    }

    pub(crate) fn leads_beyond(&self, point: PointId) -> bool {
        self.arrows(point)[0].target == Self::BEYOND
    }

    /// By point: the most moves that can follow, or `None` if some path from it goes beyond or to
    /// an earlier point.
    pub(crate) fn moves_left(&self) -> Result<Vec<Option<u32>>, Stop> {
        let (mut left, mut ticker) = (vec![None; self.len()], self.budget.ticker());
        for point in (0..self.len()).rev() {
            let arrows = self.arrows(PointId::new(point));
            ticker.tick(arrows.len())?;
            left[point] = arrows.iter().try_fold(0, |most, arrow| match arrow.made {
                Move::Stop if arrow.target != Self::BEYOND => Some(most),
                _ => Some(most.max(1 + left[arrow.target.index()]?)),
            });
        }
        Ok(left)
    }

    pub(crate) fn truth(&self, id: TruthId) -> &Truth {
        &self.truths[id.index()]
    }

    pub(crate) fn store(&mut self, mut truth: Truth) -> TruthId {
        self.budget.spend(truth.must.len() as u64);
        // The point beyond and its arrow both come first.
        truth.must.set(0, false);
        truth.may.set(0, true);
        self.has_gaps = self.has_gaps || !self.is_cut() && truth.has_gaps();
        self.truths.push(truth);
        TruthId::new(self.truths.len() - 1)
    }

    /// Stores a truth that is known at every real point.
    pub(crate) fn store_with(&mut self, value: impl Fn(&Self, PointId) -> bool) -> TruthId {
        self.store(Truth::from_values(
            Place::Point,
            self.all()
                .map(|point| (point != Self::BEYOND).then(|| value(self, point))),
        ))
    }

    /// Splits points by a memory of the past, and returns each new point's memory.
    ///
    /// `update` takes a memory, the point left and the position of the arrow taken. Where it gives
    /// `None`, which it must do for all of a point's arrows or none, they lead beyond.
    pub(super) fn refine(
        &mut self,
        initial: u32,
        mut update: impl FnMut(&Self, u32, PointId, usize) -> Option<u32>,
    ) -> Result<Vec<u32>, Stop> {
        let mut pairs = vec![(Self::BEYOND, 0), (Self::ROOT, initial)];
        let mut numbers = PairTable::default();
        (pairs.iter())
            .for_each(|&(point, memory)| _ = numbers.insert(point.index() as u32, memory));
        // Spare room costs nothing until it is written, and growing would copy it all.
        let mut arrows = Jagged::with_capacity(2 * self.len(), 2 * self.all_arrows().len());
        arrows.push(self.arrows(Self::BEYOND).iter().copied());
        let mut cuts_more = false;
        let mut ticker = self.budget.ticker();
        while let Some(&(point, memory)) = pairs.get(arrows.len()) {
            ticker.tick(8 * self.arrows(point).len())?;
            if arrows.items().len() >= u32::MAX as usize / 2 {
                return Err(Stop::Capacity);
            }
            for (position, &Arrow { target, made }) in self.arrows(point).iter().enumerate() {
                let Some(next) = (target != Self::BEYOND)
                    .then(|| update(self, memory, point, position))
                    .flatten()
                else {
                    cuts_more |= target != Self::BEYOND;
                    arrows.push_item(Arrow {
                        target: Self::BEYOND,
                        made,
                    });
                    continue;
                };
                let (number, is_new) = numbers.insert(target.index() as u32, next);
                if is_new {
                    pairs.push((target, next));
                }
                arrows.push_item(Arrow {
                    target: PointId::new(number as usize),
                    made,
                });
            }
            arrows.close();
        }
        if pairs.len() == self.len() && !cuts_more {
            let mut memories = vec![0; self.len()];
            (pairs.iter()).for_each(|&(point, memory)| memories[point.index()] = memory);
            return Ok(memories);
        }
        let origins = Vec::from_iter(pairs.iter().map(|&(point, _)| point.index() as u32));
        self.carry_truths(&origins, arrows.items().len())?;
        let old = &self.structure;
        let carried = |column: &Arc<Vec<u32>>| {
            Arc::new(
                origins
                    .iter()
                    .map(|&point| column[point as usize])
                    .collect(),
            )
        };
        self.structure = Structure {
            states: Arc::new(
                origins
                    .iter()
                    .map(|&point| old.states[point as usize])
                    .collect(),
            ),
            arrows: Arc::new(arrows),
            columns: old.columns.iter().map(carried).collect(),
            last_signals: old.last_signals.clone(),
            classes: HashMap::new(),
            is_cut: old.is_cut || cuts_more,
        };
        self.splits = None;
        Ok(pairs.into_iter().map(|(_, memory)| memory).collect())
    }

    /// Gives each new point, and each of so many new arrows, the truths of the one that it came from.
    fn carry_truths(&mut self, origins: &[u32], arrow_count: usize) -> Result<(), Stop> {
        let (mut old_arrows, lists) = (Vec::new(), &self.structure.arrows);
        if self.truths.iter().any(|truth| truth.place == Place::Arrow) {
            old_arrows.reserve(arrow_count);
            for &point in origins {
                old_arrows.extend(lists.range(point as usize).map(|arrow| arrow as u32));
            }
        }
        for truth in &mut self.truths {
            let sources = if truth.place == Place::Point {
                origins
            } else {
                &old_arrows
            };
            self.budget.spend(sources.len() as u64);
            self.budget.check()?;
            *truth = truth.mapped(truth.place, !self.structure.is_cut, |bits| {
                packed(sources, |&source| bit(bits, source as usize))
            });
        }
        Ok(())
    }

    /// Keeps the structure from other formulas, before it is changed in a way of its own.
    pub(super) fn forget_splits(&mut self) {
        self.splits = None;
    }

    /// Makes a split by `work`, unless another formula has made it on the same points before.
    pub(super) fn split(
        &mut self,
        split: Split,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(mut splits) = self.splits.take() else {
            return work(self);
        };
        splits.push(split);
        if let Some(known) = self.workings.find(&splits) {
            let (structure, origins) = (known.structure.clone(), Arc::clone(&known.origins));
            self.carry_truths(&origins, structure.arrows.items().len())?;
            self.structure = structure;
        } else {
            // A column of the points' own numbers is carried through every refinement.
            let own = self.structure.columns.len();
            self.structure
                .columns
                .push(Arc::new((0..self.len() as u32).collect()));
            let was_cut = self.is_cut();
            work(self)?;
            let columns = &mut self.structure.columns;
            let origins = columns.remove(own);
            (self.structure.last_signals.values_mut())
                .for_each(|column| *column -= usize::from(*column > own));
            // The splits of a whole graph do not tell the horizon, at which this one has been cut.
            if self.is_cut() && !was_cut {
                return Ok(());
            }
            self.workings.keep(Refinement {
                splits: splits.clone(),
                structure: self.structure.clone(),
                origins,
            });
        }
        self.splits = Some(splits);
        Ok(())
    }

    /// Whether a truth at points is the same throughout each class of one of a player's cheap
    /// partitions.
    pub(crate) fn is_uniform(&mut self, truth: &Truth, player: RoleId) -> Result<bool, Stop> {
        let (graph, states) = (self.graph, &self.structure.states);
        (self.workings.confusions).any(graph, player, self.budget, |confusion| {
            let mut values = vec![None; graph.len()];
            states.iter().enumerate().skip(1).all(|(point, &state)| {
                let value = truth.get(point);
                *values[confusion.leader(state).index()].get_or_insert(value) == value
            })
        })
    }

    /// The point that some arrows lead to from the root.
    pub(crate) fn after(&self, arrows: &[usize]) -> PointId {
        (arrows.last()).map_or(Self::ROOT, |&arrow| self.all_arrows()[arrow].target)
    }

    /// The numbers of the arrows that a trace takes from the root, if it stays among real points.
    pub(crate) fn follow(&self, trace: &Trace) -> Option<Vec<usize>> {
        let mut point = Self::ROOT;
        let take = |joint_move: &Vec<Term>| {
            let is_made = |arrow: &Arrow| match arrow.made {
                Move::Step(step) => self.graph.joint_move(step) == *joint_move,
                Move::Stop | Move::Unexplored => false,
            };
            let number = self
                .arrow_range(point)
                .find(|&number| is_made(&self.all_arrows()[number]))?;
            point = self.all_arrows()[number].target;
            (point != Self::BEYOND).then_some(number)
        };
        trace.joint_moves().iter().map(take).collect()
    }

    /// Puts the rounds after the horizon beyond, so that only finitely many developments are left
    /// to tell apart. Stored truths stay sound, since each speaks of developments.
    pub(crate) fn cut_at_horizon(&mut self) -> Result<(), Stop> {
        let horizon = self.horizon;
        self.refine(0, |_, round, _, _| {
            ((round as usize) < horizon).then(|| round + 1)
        })?;
        Ok(())
    }

    /// Whether every play reaches a stop or beyond. The points' moves are among the graph's, so
    /// they have no cycle if it has none.
    pub(crate) fn is_acyclic(&self) -> Result<bool, Stop> {
        Ok(!self.graph.has_cycle(self.budget)?)
    }
}
