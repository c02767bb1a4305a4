//! When players cannot tell two points apart, and so what they know.

use std::fmt;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::knowledge_sets::{KnowledgeSets, Signal, Successors};
use super::observer::Observer;
use super::points::{Move, PointId, Points, TruthId};
use super::rounds::{Merging, Round};
use super::truth::{Place, Truth};
use crate::collections::{Jagged, SliceTable};
use crate::gdl::serialised_name;
use crate::ground::RoleId;
use crate::limits::Stop;

/// What a player remembers. Two points look alike to it when they have the same…
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    clap::ValueEnum,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum View {
    /// Sequence of observations: synchronous perfect recall
    #[default]
    Spr,
    /// Round and last observation
    Clk,
    /// Last observation, in any round
    Obs,
    /// Sequence of observations after merging equal neighbours
    Apr,
    /// Round, last percepts and own coming move, as in Epistemic GDL
    Egdl,
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serialised_name(self))
    }
}

/// A partition of the points, or of the arrows.
pub(crate) struct Classes {
    pub(crate) place: Place,
    pub(crate) of: Vec<u32>,
    /// By class: whether it may have members that lie beyond.
    pub(crate) is_open: Vec<bool>,
}

/// What has been worked out about the current points.
#[derive(Default)]
pub(super) struct Relations {
    last_signals: HashMap<Observer, usize>,
    classes: HashMap<(View, Vec<RoleId>), Rc<Classes>>,
}

impl Relations {
    pub(super) fn forget_classes(&mut self) {
        self.classes.clear();
    }
}

impl Points<'_> {
    /// Makes each point remember the observer's last signal, and returns the column with it.
    fn remember(&mut self, observer: &Observer) -> Result<usize, Stop> {
        if let Some(&column) = self.relations.last_signals.get(observer) {
            return Ok(column);
        }
        let column = self.refine(Observer::START, |points, last, point, position| {
            Some(observer.after(last, points.arrows(point)[position].made))
        })?;
        self.columns.push(column);
        self.relations
            .last_signals
            .insert(observer.clone(), self.columns.len() - 1);
        Ok(self.columns.len() - 1)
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
        Ok(self
            .store_with(|points, point| passing.contains(&points.columns[column][point.index()])))
    }

    /// Where a group that goes by its last observation knows a fact about points. They are split
    /// only by whether it is known, which makes far fewer than remembering the observation.
    pub(crate) fn known_from_last(
        &mut self,
        group: &[RoleId],
        fact: TruthId,
    ) -> Result<Truth, Stop> {
        let (observer, fact) = (Observer::of_group(self.graph, group), self.truth(fact));
        // Ranked false, unknown, true, so that knowledge is the least rank in a class.
        let rank = |point: PointId| {
            fact.get(point.index())
                .map_or(1, |value| 2 * u32::from(value))
        };
        let (best, steps) = (
            if self.is_cut() { 1 } else { 2 },
            self.graph.labels().steps().len(),
        );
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
        Ok(Truth::from_values(
            Place::Point,
            of.into_iter().map(|rank| (rank != 1).then_some(rank == 2)),
        ))
    }

    /// The classes of a group that pools what its members see. They are exact for every truth
    /// stored so far.
    pub(crate) fn classes(&mut self, view: View, group: &[RoleId]) -> Result<Rc<Classes>, Stop> {
        let key = (view, group.to_vec());
        if let Some(classes) = self.relations.classes.get(&key) {
            return Ok(Rc::clone(classes));
        }
        let observer = Observer::of_group(self.graph, group);
        let classes = Rc::new(match view {
            View::Spr => self.by_history(&observer, usize::MAX)?,
            View::Apr if group.len() == 1 => self.by_changes(&observer)?,
            View::Apr => self.by_each_members_changes(group)?,
            View::Obs => unreachable!("knowledge under `obs` needs no classes"),
            View::Clk => {
                let column = self.remember(&observer)?;
                let rounds = self.by_round()?;
                let keys = rounds.of.iter().zip(&self.columns[column]);
                Classes::from_keys(
                    Place::Point,
                    keys.map(|(&round, &signal)| ([round, signal], rounds.is_open[round as usize])),
                )
            }
            View::Egdl => self.by_coming_move(group)?,
        });
        self.relations.classes.insert(key, Rc::clone(&classes));
        Ok(classes)
    }

    /// Works out a player's classes under perfect recall, unless its knowledge sets would have
    /// over `most_members` members in all, and says whether it did.
    pub(crate) fn try_classes(
        &mut self,
        player: RoleId,
        most_members: usize,
    ) -> Result<bool, Stop> {
        let key = (View::Spr, vec![player]);
        if !self.relations.classes.contains_key(&key) {
            match self.by_history(&Observer::of_group(self.graph, &[player]), most_members) {
                Err(Stop::Capacity) => return Ok(false),
                classes => _ = self.relations.classes.insert(key, Rc::new(classes?)),
            }
        }
        Ok(true)
    }

    /// Knowledge sets. A set that could hold unexplored points is replaced by the point beyond.
    fn by_history(&mut self, observer: &Observer, most_members: usize) -> Result<Classes, Stop> {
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
        while !sets.is_complete() {
            if sets.sets.slices().items().len() > most_members {
                return Err(Stop::Capacity);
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
            is_open: sets
                .sets
                .slices()
                .iter()
                .map(|members| members[0] == 0)
                .collect(),
        })
    }

    /// Rounds with the same points have the same future, so they share a class.
    fn by_round(&mut self) -> Result<Classes, Stop> {
        self.by_history(
            &Observer::new(self.graph, |_| Vec::new(), Some(0)),
            usize::MAX,
        )
    }

    /// Knowledge sets closed under the moves that repeat the last signal.
    fn by_changes(&mut self, observer: &Observer) -> Result<Classes, Stop> {
        let column = self.remember(observer)?;
        let (arrows, last) = (self.arrow_lists(), &self.columns[column]);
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
        let leads_beyond = |set: &usize| {
            sets.sets[*set]
                .iter()
                .any(|&member| self.leads_beyond(PointId::new(member as usize)))
        };
        let mut pending: Vec<usize> = (1..sets.sets.len()).filter(leads_beyond).collect();
        let mut is_open = vec![false; sets.sets.len()];
        while let Some(set) = pending.pop() {
            if !std::mem::replace(&mut is_open[set], true) {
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
            is_open,
        })
    }

    /// Members change at different times, which no finite memory captures. So the histories
    /// themselves are kept, and a cyclic game is unrolled to the horizon.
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
        Ok(Classes::from_keys(
            Place::Point,
            of.iter()
                .map(|&memory| (&memories[memory as usize][1..], self.is_cut())),
        ))
    }

    fn by_coming_move(&mut self, group: &[RoleId]) -> Result<Classes, Stop> {
        let column = self.remember(&Observer::of_lasting_percepts(self.graph, group))?;
        let mut rounds = self.by_round()?;
        for point in self
            .all()
            .skip(1)
            .filter(|&point| self.arrows(point)[0].made == Move::Unexplored)
        {
            rounds.is_open[rounds.of[point.index()] as usize] = true;
        }
        let moves = Observer::of_moves_or_noop(self.graph, group);
        let keys =
            self.sources()
                .zip(self.all_arrows())
                .enumerate()
                .map(|(number, (point, arrow))| {
                    let round = rounds.of[point.index()];
                    // Two unexplored moves need not be the same.
                    let unexplored = if arrow.made == Move::Unexplored {
                        number as u32
                    } else {
                        0
                    };
                    (
                        [
                            round,
                            self.columns[column][point.index()],
                            moves.signal(arrow.made),
                            unexplored,
                        ],
                        rounds.is_open[round as usize],
                    )
                });
        Ok(Classes::from_keys(Place::Arrow, keys))
    }

    /// Makes the points the worlds of each round's contracted model. The players' classes under
    /// perfect recall are then exact together, so nesting their knowledge refines nothing more.
    pub(crate) fn unroll(&mut self, players: &[RoleId]) -> Result<(), Stop> {
        let observers: Vec<_> = players
            .iter()
            .map(|&role| Observer::of_group(self.graph, &[role]))
            .collect();
        let last_round = if self.is_acyclic()? {
            usize::MAX
        } else {
            self.horizon
        };
        let mut rounds = vec![Round::initial(observers.len())];
        let is_over =
            loop {
                let round = &rounds[rounds.len() - 1];
                if rounds.len() > last_round
                    || round
                        .worlds
                        .iter()
                        .any(|world| self.leads_beyond(world.point))
                {
                    break false;
                }
                if round.worlds.iter().all(|world| {
                    world.has_stopped && self.arrows(world.point)[0].target == world.point
                }) {
                    break true;
                }
                rounds.push(round.next(self, &observers, Merging::Contracted, true)?);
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
                .map(|(k, world)| ([k as u32, rounds[k].classes[number][world]], false));
            self.relations.classes.insert(
                (View::Spr, vec![player]),
                Rc::new(Classes::from_keys(Place::Point, keys)),
            );
        }
        Ok(())
    }
}

impl Classes {
    /// From each member's key, and whether its class is open. The point beyond is ignored.
    fn from_keys<K: AsRef<[u32]>>(place: Place, keys: impl Iterator<Item = (K, bool)>) -> Self {
        let mut table = SliceTable::default();
        let mut classes = Self {
            place,
            of: vec![0],
            is_open: Vec::new(),
        };
        for (key, is_open) in keys.skip(1) {
            let (class, is_new) = table.insert(key.as_ref());
            classes.of.push(class as u32);
            classes.is_open.extend(is_new.then_some(is_open));
        }
        classes
    }

    /// The members of each class, ascending.
    pub(crate) fn members(&self) -> Jagged<u32> {
        Jagged::group(
            self.is_open.len(),
            self.of
                .iter()
                .zip(0..)
                .skip(1)
                .map(|(&class, member)| (class as usize, member)),
        )
    }

    /// Where a truth at the same place holds throughout the class.
    pub(crate) fn everywhere(&self, truth: &Truth) -> Truth {
        let mut values: Vec<_> = self
            .is_open
            .iter()
            .map(|&is_open| (!is_open).then_some(true))
            .collect();
        for index in truth.must.iter_zeros().filter(|&index| index > 0) {
            let value = &mut values[self.of[index] as usize];
            *value = (!truth.may[index] || *value == Some(false)).then_some(false);
        }
        Truth::from_values(
            self.place,
            self.of.iter().map(|&class| values[class as usize]),
        )
    }
}
