//! Approximates the states from which a coalition can force its goal.
//!
//! Among all states, reachable or not, the approximations are small only in simple games. So they
//! are also taken among the states of each round, which are found a round at a time. Either is
//! sound, since what a coalition can force from a state rests only on the states that follow it.

use biodivine_lib_bdd::Bdd;

use super::diagram::{holds, or, without};
use super::goal::{Goal, Standing};
use super::region::Region;
use super::space::{Meaning, Space};
use crate::ground::{FluentId, GroundGame};
use crate::limits::{Budget, Stop};

/// A search that can be stopped and taken up again.
pub(crate) struct Regression<'a> {
    pub(super) space: Space<'a>,
    /// All but the last are expanded.
    rounds: Vec<Region>,
    /// Whether the last round leads to no state that is not in some round, and is expanded too.
    is_closed: bool,
    everything: Option<Region>,
}

/// Whether a coalition can force a goal from the initial state.
pub(crate) enum Solution {
    Forced(Plan),
    Preventable,
}

/// For each step of a winning strategy, the states that it keeps to and those that achieve the
/// goal. The last of each list stands for all later steps.
pub(crate) struct Plan {
    pub(super) winning: Vec<Bdd>,
    pub(super) won: Vec<Bdd>,
}

impl<'a> Regression<'a> {
    /// A search for some goals, unless the game has too many fluents.
    pub(crate) fn new<'g>(
        game: &'a GroundGame,
        goals: impl Iterator<Item = &'g Goal>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let Some(space) = Space::new(game, goals.flat_map(|own| own.wires(game)), budget)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            rounds: vec![Region::new(&space, space.initial(), budget)?],
            space,
            is_closed: false,
            everything: None,
        }))
    }

    /// The last round whose states are known.
    pub(crate) fn depth(&self) -> usize {
        self.rounds.len() - 1
    }

    /// Whether all reachable states are known.
    pub(crate) fn is_whole(&self) -> bool {
        self.is_closed || self.rounds[self.depth()].ongoing.is_false()
    }

    /// Finds the states of one more round.
    pub(crate) fn deepen(&mut self, budget: &Budget) -> Result<(), Stop> {
        let depth = self.depth();
        self.rounds[depth].expand(&self.space, budget)?;
        let states = self.rounds[depth].successors(&self.space, budget)?;
        log::debug!("round {} takes {} nodes", depth + 1, states.size());
        if self.are_known(&states, budget)? {
            self.is_closed = true;
        } else {
            self.rounds.push(Region::new(&self.space, states, budget)?);
        }
        Ok(())
    }

    fn are_known(&self, states: &Bdd, budget: &Budget) -> Result<bool, Stop> {
        let Some(example) = states.first_valuation() else {
            return Ok(true);
        };
        budget.spend(4 * self.rounds.len() as u64 * u64::from(states.num_vars()));
        if !self.rounds.iter().any(|own| own.states.eval_in(&example)) {
            return Ok(false);
        }
        let mut earlier = self.rounds.iter().rev();
        let new = earlier.try_fold(states.clone(), |new, own| {
            without(&new, &own.states, budget)
        })?;
        Ok(new.is_false())
    }

    /// Whether a set has a state of which it is told which fluents are true.
    pub(super) fn contains(&self, states: &Bdd, is_true: impl Fn(FluentId) -> bool) -> bool {
        holds(
            states,
            |own| matches!(self.space.meaning(own), Meaning::Now(fluent) if is_true(fluent)),
        )
    }

    fn has_start(&self, states: &Bdd) -> bool {
        self.contains(states, |own| self.space.game.fluents[own.index()].initially)
    }

    /// Solves a goal among all states, whether or not they can be reached.
    pub(crate) fn solve_everywhere(
        &mut self,
        goal: &Goal,
        budget: &Budget,
    ) -> Result<Solution, Stop> {
        let space = &self.space;
        let region = match &mut self.everything {
            Some(region) => region,
            none => none.insert(Region::new(space, space.constant(true), budget)?),
        };
        let standing = goal.standing(space, region, budget)?;
        if standing.won.is_false() && !goal.is_lasting() {
            return Ok(Solution::Preventable);
        }
        region.expand(space, budget)?;
        self.fixpoint(goal, self.everything.as_slice(), &[standing], budget)
    }

    /// Solves a goal, if the rounds so far are enough for that.
    pub(crate) fn solve(&self, goal: &mut Goal, budget: &Budget) -> Result<Option<Solution>, Stop> {
        while let Some(region) = self.rounds.get(goal.standings.len()) {
            goal.standings
                .push(goal.standing(&self.space, region, budget)?);
        }
        if self.is_closed {
            return self
                .fixpoint(goal, &self.rounds, &goal.standings, budget)
                .map(Some);
        }

        // What is still open in the last round is first taken to be lost, and then to be won.
        let Standing { won, open } = &goal.standings[self.depth()];
        let winning = self.work_back(goal, won.clone(), budget)?;
        if self.has_start(&winning[0]) {
            let won = goal.standings.iter().map(|own| own.won.clone()).collect();
            return Ok(Some(Solution::Forced(Plan { winning, won })));
        }
        let may_win = !open.is_false()
            && self.has_start(&self.work_back(goal, or(won, open, budget)?, budget)?[0]);
        Ok((!may_win).then_some(Solution::Preventable))
    }

    /// The winning states of each round, given those of the last.
    fn work_back(&self, goal: &Goal, last: Bdd, budget: &Budget) -> Result<Vec<Bdd>, Stop> {
        let (space, mut winning) = (&self.space, vec![last]);
        for round in (0..self.depth()).rev() {
            let (Standing { won, open }, later) =
                (&goal.standings[round], &winning[winning.len() - 1]);
            if later.is_false() {
                winning.push(won.clone());
                continue;
            }
            let bad = without(&self.rounds[round + 1].states, later, budget)?;
            let safe =
                self.rounds[round].avoiding(space, &goal.contest.group, bad, open, budget)?;
            winning.push(or(won, &safe, budget)?);
        }
        winning.reverse();
        Ok(winning)
    }

    /// Solves a goal in some expanded regions that play never leaves. The winning states grow from
    /// those that achieve it or, if it is lasting, shrink from those that do not lose at once.
    fn fixpoint(
        &self,
        goal: &Goal,
        regions: &[Region],
        standings: &[Standing],
        budget: &Budget,
    ) -> Result<Solution, Stop> {
        let (space, group) = (&self.space, &goal.contest.group);
        let [mut all, mut won, mut hopeful] = [false; 3].map(|none| space.constant(none));
        for (region, standing) in regions.iter().zip(standings) {
            all = or(&all, &region.states, budget)?;
            won = or(&won, &standing.won, budget)?;
            hopeful = or(&hopeful, &standing.open, budget)?;
        }
        let is_lasting = goal.is_lasting();
        let mut winning = if is_lasting {
            or(&won, &hopeful, budget)?
        } else {
            won.clone()
        };
        let (mut earlier, mut idle) = (Vec::new(), 0);
        for (region, standing) in regions.iter().zip(standings).rev().cycle() {
            if self.has_start(&winning) != is_lasting || idle == regions.len() {
                break;
            }
            let bad = without(&all, &winning, budget)?;
            let open = without(
                &standing.open,
                if is_lasting { &bad } else { &winning },
                budget,
            )?;
            let safe = region.avoiding(space, group, bad, &open, budget)?;
            let change = if is_lasting {
                without(&open, &safe, budget)?
            } else {
                safe
            };
            idle = if change.is_false() { idle + 1 } else { 0 };
            if is_lasting {
                winning = without(&winning, &change, budget)?;
            } else if idle == 0 {
                let grown = or(&winning, &change, budget)?;
                earlier.push(std::mem::replace(&mut winning, grown));
            }
        }
        if !self.has_start(&winning) {
            return Ok(Solution::Preventable);
        }
        Ok(Solution::Forced(Plan {
            winning: [winning]
                .into_iter()
                .chain(earlier.into_iter().rev())
                .collect(),
            won: vec![won],
        }))
    }
}
