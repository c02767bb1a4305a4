//! When players cannot tell two points apart, under each view.
//!
//! Every class that is not [`Extent::Mixed`] keeps one promise: for each development at one of
//! its members, every other member has a development that the group confuses with it. Each
//! construction says why, and why a class that it calls whole has no member beyond.

use std::sync::Arc;

use bitvec::vec::BitVec;
use hashbrown::HashSet;

use super::arrow::PointId;
use super::classes::{Classes, Extent};
use super::knowledge_sets::{KnowledgeSets, Signal, Successors};
use super::observer::Observer;
use super::points::{Points, TruthId};
use super::rounds::{Merging, Round};
use super::truth::{Place, Truth};
use super::workings::Split;
use crate::collections::SliceTable;
use crate::explore::StateId;
use crate::game::View;
use crate::gdl::RoleId;
use crate::limits::Stop;

impl Points<'_> {
    /// Two bounds on where a group with perfect recall knows a fact, in a structure that is not cut.
    ///
    /// What is known is true. And a member knows what is true throughout one of its cheap
    /// partitions' classes, among the plays that have stopped or among those that have not. It
    /// confuses no two such classes, since a stopped play looks only like those that it was
    /// confused with when it stopped.
    pub(crate) fn knowledge_bounds(
        &mut self,
        group: &[RoleId],
        fact: TruthId,
    ) -> Result<Truth, Stop> {
        let column = self.remember(&Observer::blind(self.graph, Observer::STOP))?;
        let (graph, fact) = (self.graph, self.truth(fact).clone());
        let (states, signals) = (&self.structure.states, &self.structure.columns[column]);
        let mut known = BitVec::repeat(false, self.len());
        for &player in group {
            self.workings
                .confusions
                .any(graph, player, self.budget, |confusion| {
                    let class = |(&state, &signal): (&StateId, &Signal)| {
                        2 * confusion.leader(state).index() as u32
                            + u32::from(signal == Observer::STOP)
                    };
                    let classes = Classes {
                        place: Place::Point,
                        of: states.iter().zip(signals.iter()).map(class).collect(),
                        extents: vec![Extent::Whole; 2 * graph.len()],
                    };
                    known |= classes.everywhere(&fact).must;
                    known[1..] == fact.must[1..]
                })?;
        }
        Ok(Truth {
            must: known,
            ..fact
        })
    }

    /// The classes of a group that pools what its members see. They are exact for every truth
    /// stored so far.
    ///
    /// On a cyclic game, knowledge sets over another player's can be too many to finish. So once
    /// they have `most_members` in all, the histories longer than the horizon are cut off.
    pub(crate) fn classes(
        &mut self,
        view: View,
        group: &[RoleId],
        most_members: usize,
    ) -> Result<Arc<Classes>, Stop> {
        let key = (view, group.to_vec());
        if !self.structure.classes.contains_key(&key) {
            let work = |points: &mut Self| {
                let classes = points.work_out(view, group, most_members)?;
                points.structure.classes.insert(key.clone(), classes.into());
                Ok(())
            };
            // These depend on whether a cycle has been found so far.
            if view == View::Apr && group.len() != 1 {
                self.forget_splits();
            }
            self.split(Split::Classes(view, group.to_vec()), work)?;
        }
        Ok(Arc::clone(&self.structure.classes[&key]))
    }

    fn work_out(
        &mut self,
        view: View,
        group: &[RoleId],
        most_members: usize,
    ) -> Result<Classes, Stop> {
        let observer = Observer::of_group(self.graph, group);
        Ok(match view {
            View::Spr => self.by_history(&observer, |points, round, members| {
                Ok(members <= most_members || round < points.horizon || points.is_acyclic()?)
            })?,
            View::Apr if group.len() == 1 => self.by_changes(&observer)?,
            View::Apr => self.by_each_members_changes(group)?,
            View::Obs => unreachable!("knowledge under `obs` needs no classes"),
            View::Clk => self.by_round_and_signal(&observer)?,
            View::Egdl => self.by_coming_move(group)?,
        })
    }

    /// Works out a player's classes under perfect recall, unless its knowledge sets would have
    /// over `most_members` members in all, and says whether it did.
    pub(crate) fn try_classes(
        &mut self,
        player: RoleId,
        most_members: usize,
    ) -> Result<bool, Stop> {
        let key = (View::Spr, vec![player]);
        if !self.structure.classes.contains_key(&key) {
            self.forget_splits();
            let goes_on = |_: &Self, _, members| match members <= most_members {
                true => Ok(true),
                false => Err(Stop::Capacity),
            };
            match self.by_history(&Observer::of_group(self.graph, &[player]), goes_on) {
                Err(Stop::Capacity) => return Ok(false),
                classes => _ = self.structure.classes.insert(key, Arc::new(classes?)),
            }
        }
        Ok(true)
    }

    /// Knowledge sets: the set of a history holds just the points that its developments reach.
    ///
    /// Once a member leads beyond, that is no longer so for longer histories. They all go to one
    /// mixed class, the set of the point beyond.
    ///
    /// `goes_on` is asked before each round, with the members so far. The sets that it leaves
    /// unexpanded are whole, since a shortest history leads to each through expanded ones. Their
    /// points lead beyond.
    fn by_history(
        &mut self,
        observer: &Observer,
        goes_on: impl Fn(&Self, usize, usize) -> Result<bool, Stop>,
    ) -> Result<Classes, Stop> {
        let mut sets = KnowledgeSets::new(&[Self::ROOT.index() as u32]);
        let arrows = self.arrow_lists();
        let gather = |members: &[u32], successors: &mut Successors| {
            let outgoing = members.iter().flat_map(|&member| &arrows[member as usize]);
            if members
                .iter()
                .any(|&member| arrows[member as usize][0].target == Self::BEYOND)
            {
                successors.push(Observer::START, 0);
            } else {
                outgoing.for_each(|arrow| {
                    successors.push(observer.signal(arrow.made), arrow.target.index() as u32)
                });
            }
        };
        for round in 0.. {
            if sets.is_complete() || !goes_on(self, round, sets.sets.slices().items().len())? {
                break;
            }
            sets.expand_to(sets.sets.len(), gather, |_, _| {}, self.budget)?;
        }
        let of = self.refine(0, |points, set, point, position| {
            sets.after(set, observer.signal(points.arrows(point)[position].made))
                .or_else(|| sets.after(set, Observer::START))
        })?;
        Ok(Classes {
            place: Place::Point,
            of,
            extents: sets.sets.slices().iter().map(Extent::of_set).collect(),
        })
    }

    /// Knowledge sets closed under the moves that repeat the last signal. Each member is reached
    /// with the set's merged history, whatever lies beyond.
    fn by_changes(&mut self, observer: &Observer) -> Result<Classes, Stop> {
        let column = self.remember(observer)?;
        let (arrows, last) = (self.arrow_lists(), &self.structure.columns[column]);
        let onward = |member: u32| {
            arrows[member as usize]
                .iter()
                .map(|arrow| arrow.target.index() as u32)
                .filter(|&target| target != 0)
        };
        let close = |_: &[u32], members: &mut Vec<u32>| {
            let mut seen: HashSet<u32> = members.iter().copied().collect();
            let mut done = 0;
            while let Some(&member) = members.get(done) {
                members.extend(onward(member).filter(|&target| {
                    last[target as usize] == last[member as usize] && seen.insert(target)
                }));
                done += 1;
            }
            members.sort_unstable();
        };
        let gather = |members: &[u32], successors: &mut Successors| {
            let changed = members
                .iter()
                .flat_map(|&member| onward(member))
                .filter(|&target| last[target as usize] != last[members[0] as usize]);
            changed.for_each(|target| successors.push(last[target as usize], target));
        };
        let mut sets = KnowledgeSets::new(&[Self::ROOT.index() as u32]);
        while !sets.is_complete() {
            sets.expand_to(sets.sets.len(), gather, close, self.budget)?;
        }
        // Unexplored moves could lead into a set that leads beyond, and into any set after it.
        // No later development looks like round 0.
        let leads_beyond = |set: &usize| {
            sets.sets[*set]
                .iter()
                .any(|&member| self.leads_beyond(PointId::new(member as usize)))
        };
        let mut pending: Vec<usize> = (1..sets.sets.len()).filter(leads_beyond).collect();
        let mut extents = vec![Extent::Whole; sets.sets.len()];
        while let Some(set) = pending.pop() {
            if std::mem::replace(&mut extents[set], Extent::Partial) == Extent::Whole {
                pending.extend(sets.moves[set].iter().map(|&(_, next)| next as usize));
            }
        }
        let of = self.refine(0, |points, set, point, position| {
            Some(
                sets.after(set, observer.signal(points.arrows(point)[position].made))
                    .unwrap_or(set),
            )
        })?;
        Ok(Classes {
            place: Place::Point,
            of,
            extents,
        })
    }

    /// Members change at different times, which no finite memory captures. So the histories
    /// themselves are kept, and a cyclic game is unrolled to the horizon. A development beyond
    /// could have any of the histories.
    fn by_each_members_changes(&mut self, group: &[RoleId]) -> Result<Classes, Stop> {
        let observers: Vec<_> = group
            .iter()
            .map(|&role| Observer::of_group(self.graph, &[role]))
            .collect();
        let last_round = (!self.is_acyclic()?).then_some(self.horizon as u32);
        // A history is its predecessor and last signal. A memory is a clock and a history each.
        let (mut histories, mut memories) = (SliceTable::default(), SliceTable::default());
        histories.insert(&[0, Observer::START]);
        memories.insert(&vec![0; 1 + group.len()]);
        let of = self.refine(0, |points, memory, point, position| {
            let mut next: Vec<u32> = memories[memory as usize].to_vec();
            if last_round == Some(next[0]) {
                return None;
            }
            next[0] += u32::from(last_round.is_some());
            for (history, observer) in next[1..].iter_mut().zip(&observers) {
                let signal = observer.signal(points.arrows(point)[position].made);
                if histories[*history as usize][1] != signal {
                    *history = histories.insert(&[*history, signal]).0 as u32;
                }
            }
            Some(memories.insert(&next).0 as u32)
        })?;
        let extent = if self.is_cut() {
            Extent::Partial
        } else {
            Extent::Whole
        };
        let mut unclocked = SliceTable::default();
        let key = |&memory: &u32| {
            [
                unclocked.insert(&memories[memory as usize][1..]).0 as u32,
                0,
            ]
        };
        let keys = of.iter().map(key).map(|key| (key, extent));
        Ok(Classes::from_keys(Place::Point, keys))
    }

    /// Makes the points the worlds of each round's contracted model. The players' classes under
    /// perfect recall are then exact together, so nesting their knowledge refines nothing more.
    ///
    /// A round is made only if no world of the one before leads beyond, so its classes are whole.
    /// The later rounds are cut off.
    pub(crate) fn unroll(&mut self, players: &[RoleId]) -> Result<(), Stop> {
        let last_round = if self.is_acyclic()? {
            usize::MAX
        } else {
            self.horizon
        };
        self.forget_splits();
        let mut rounds = vec![Round::initial(players.len())];
        let is_over = loop {
            let round = &rounds[rounds.len() - 1];
            if rounds.len() > last_round
                || round
                    .worlds
                    .iter()
                    .any(|world| self.leads_beyond(world.point))
            {
                break false;
            }
            if round
                .worlds
                .iter()
                .all(|world| world.has_stopped && self.is_final(world.point))
            {
                break true;
            }
            rounds.push(round.next(self, players, Merging::Contracted, |_| true)?);
            self.budget
                .report("contracting models", rounds.len() as u64, "rounds");
        };
        let worlds: Vec<(usize, usize)> = rounds
            .iter()
            .enumerate()
            .flat_map(|(k, round)| (0..round.worlds.len()).map(move |world| (k, world)))
            .collect();
        let of = self.refine(0, |_, memory, _, position| {
            let (k, world) = worlds[memory as usize];
            let first_of_next = memory as usize - world + rounds[k].worlds.len();
            match rounds.get(k + 1) {
                Some(next) => Some(first_of_next as u32 + next.arrivals[world][position]),
                None => is_over.then_some(memory),
            }
        })?;
        for (number, &player) in players.iter().enumerate() {
            let keys = of
                .iter()
                .map(|&memory| worlds[memory as usize])
                .map(|(k, world)| ([rounds[k].classes[number][world], k as u32], Extent::Whole));
            self.structure.classes.insert(
                (View::Spr, vec![player]),
                Arc::new(Classes::from_keys(Place::Point, keys)),
            );
        }
        Ok(())
    }
}
