//! The developments within some steps of doubt from a given one, found without a state graph.
//!
//! A player's class is found by following all the states that fit its observations, and then
//! listing the ways through them that fit to the end.

use hashbrown::HashSet;

use crate::collections::{Jagged, SliceTable};
use crate::error::Error;
use crate::game::{Information, System, Trace};
use crate::gdl::RoleId;
use crate::limits::Budget;
use crate::machine::{Attempts, Label, Positions, Worker};

/// What one round of a development must look like.
struct Clue {
    /// By role: its move, if that is known.
    moves: Vec<Option<Label>>,
    /// A role, and the [key](crate::machine::Machine::percept_key) of its percepts.
    percepts: Option<(RoleId, Vec<u64>)>,
}

/// A transition that fits its round's clue, between states as they are numbered in their rounds.
#[derive(Clone, Copy, Default)]
struct Passage {
    source: usize,
    step: u32,
    target: usize,
}

/// The developments of one round that were found. The given one comes first.
#[derive(Default)]
pub(crate) struct Neighbourhood {
    /// Each as the numbers of its steps.
    pub(crate) developments: SliceTable<u32>,
    pub(crate) states: Jagged<u64>,
    /// By player, then by development. Classes are numbered in order of their first members.
    pub(crate) classes: Vec<Vec<u32>>,
    /// By development: whether one of its classes may have members that were not sought.
    pub(crate) is_boundary: Vec<bool>,
}

/// There are at least this many developments, which is over the limit.
pub(crate) struct Crowd(pub(crate) u64);

/// Finds neighbourhoods whose steps are numbered alike.
pub(crate) struct Scout<'a> {
    system: &'a System,
    worker: Box<dyn Worker>,
    /// Each role's move, then the row of percepts.
    steps: SliceTable<u64>,
    budget: &'a Budget,
}

impl<'a> Scout<'a> {
    pub(crate) fn new(system: &'a System, budget: &'a Budget) -> Self {
        Self {
            system,
            worker: system.worker(),
            steps: SliceTable::default(),
            budget,
        }
    }

    /// What lies within `reach` steps of the first `round` moves of a trace, which must have been
    /// played on the system.
    pub(crate) fn around(
        &mut self,
        (trace, round): (&Trace, usize),
        players: &[RoleId],
        reach: usize,
        most: usize,
    ) -> Result<Result<Neighbourhood, Crowd>, Error> {
        let machine = self.system.machine();
        let given = trace.joint_moves()[..round].iter().map(|moves| Clue {
            moves: moves.iter().map(|own| machine.label(own)).collect(),
            percepts: None,
        });
        let mut found = Neighbourhood::default();
        self.gather(&Vec::from_iter(given), &mut found, 1)?;
        found.classes = vec![Vec::new(); players.len()];

        let mut histories = vec![SliceTable::default(); players.len()];
        let (mut sought, mut distance, mut end_of_ring) = (HashSet::new(), 0, 1);
        let mut number = 0;
        while number < found.developments.len() {
            if number == end_of_ring {
                (distance, end_of_ring) = (distance + 1, found.developments.len());
            }
            let mut is_boundary = false;
            for (column, &player) in players.iter().enumerate() {
                self.budget.check()?;
                let steps = found.developments[number].iter();
                let clues = Vec::from_iter(steps.map(|&step| self.clue(step, player)));
                let (class, _) = histories[column].insert(&history(&clues));
                found.classes[column].push(class as u32);
                if distance >= reach {
                    is_boundary |= !self.sees_everything() && !sought.contains(&(column, class));
                } else if sought.insert((column, class))
                    && let Some(crowd) = self.gather(&clues, &mut found, most)?
                {
                    return Ok(Err(crowd));
                }
            }
            found.is_boundary.push(is_boundary);
            number += 1;
            (self.budget).report("finding worlds", found.developments.len() as u64, "worlds");
        }
        Ok(Ok(found))
    }

    pub(crate) fn trace(&self, steps: &[u32]) -> Trace {
        let (roles, machine) = (self.system.game().roles(), self.system.machine());
        let term = |&label: &u64| machine.term(Label::new(label as usize));
        let joint_move = |&step: &u32| {
            self.steps[step as usize][..roles.len()]
                .iter()
                .map(term)
                .collect()
        };
        Trace::new(roles, steps.iter().map(joint_move).collect())
    }

    fn sees_everything(&self) -> bool {
        self.system.game().information() == Information::Perfect
    }

    fn clue(&self, step: u32, player: RoleId) -> Clue {
        let (moves, row) = self.steps[step as usize].split_at(self.system.game().roles().len());
        let seen = |(role, &label): (usize, &u64)| {
            (self.sees_everything() || role == player.index()).then(|| Label::new(label as usize))
        };
        let mut key = Vec::new();
        self.system.machine().percept_key(row, player, &mut key);
        Clue {
            moves: moves.iter().enumerate().map(seen).collect(),
            percepts: Some((player, key)),
        }
    }

    /// Adds the developments that fit the clues, unless that makes more than `most`.
    fn gather(
        &mut self,
        clues: &[Clue],
        found: &mut Neighbourhood,
        most: usize,
    ) -> Result<Option<Crowd>, Error> {
        let (mut states, mut rounds) = (SliceTable::default(), Vec::new());
        states.insert(&self.system.machine().initial());
        // By state of the latest round: how many ways lead there.
        let mut ways = vec![1_u64];
        for clue in clues {
            let mut next = SliceTable::default();
            let passages = self.passages(states.slices().items(), clue, &mut next)?;
            let before = std::mem::replace(&mut ways, vec![0; next.len()]);
            for own in &passages {
                ways[own.target] = ways[own.target].saturating_add(before[own.source]);
            }
            rounds.push(Jagged::group(
                next.len(),
                passages.iter().map(|&own| (own.target, own)),
            ));
            states = next;
        }
        let count = ways.iter().copied().fold(0, u64::saturating_add);
        if count > most as u64 {
            return Ok(Some(Crowd(count)));
        }

        // Going backwards meets no dead end, since every state was reached from the start.
        let (mut steps, mut ticker) = (vec![0; clues.len()], self.budget.ticker());
        for last in 0..states.len() {
            let mut pending = vec![(clues.len(), last, None)];
            while let Some((round, state, step)) = pending.pop() {
                ticker.tick(8)?;
                step.into_iter().for_each(|own| steps[round] = own);
                if let Some(earlier) = round.checked_sub(1) {
                    let arriving = rounds[earlier][state].iter().rev();
                    pending.extend(arriving.map(|own| (earlier, own.source, Some(own.step))));
                } else if found.developments.insert(&steps).1 {
                    found.states.push(states[last].iter().copied());
                }
            }
        }
        let total = found.developments.len();
        Ok((total > most).then_some(Crowd(total as u64)))
    }

    fn passages(
        &mut self,
        states: &[u64],
        clue: &Clue,
        targets: &mut SliceTable<u64>,
    ) -> Result<Vec<Passage>, Error> {
        let machine = self.system.machine();
        let (width, row_width, batch) = (machine.width(), machine.percept_width(), machine.batch());
        let (mut positions, mut attempts) = (Positions::default(), Attempts::default());
        let (mut passages, mut key) = (Vec::new(), Vec::new());
        for (sources, first) in states.chunks(batch * width).zip((0..).step_by(batch)) {
            self.worker.describe(sources, &mut positions, self.budget)?;
            let mut next = (0, 0);
            while positions.next_attempts(&mut next, batch, &mut attempts) {
                attempts.retain(|role, made| clue.moves[role].is_none_or(|own| own == made));
                let mut successors = vec![0; attempts.len() * width];
                let mut rows = vec![0; attempts.len() * row_width];
                self.budget.check()?;
                (self.worker).advance(
                    sources,
                    &attempts,
                    &mut successors,
                    Some(&mut rows),
                    self.budget,
                )?;
                for (attempt, successor) in successors.chunks_exact(width).enumerate() {
                    let row = &rows[attempt * row_width..][..row_width];
                    let fits = clue.percepts.as_ref().is_none_or(|(player, seen)| {
                        key.clear();
                        machine.percept_key(row, *player, &mut key);
                        key == *seen
                    });
                    if fits {
                        let moves = attempts.joint_move(attempt).map(|own| own.index() as u64);
                        let step = Vec::from_iter(moves.chain(row.iter().copied()));
                        passages.push(Passage {
                            source: first + attempts.sources[attempt] as usize,
                            step: self.steps.insert(&step).0 as u32,
                            target: targets.insert(successor).0,
                        });
                    }
                }
            }
        }
        Ok(passages)
    }
}

/// Words that are equal for two lists of one player's clues just if the lists are.
fn history(clues: &[Clue]) -> Vec<u64> {
    let mut words = Vec::new();
    for clue in clues {
        let seen = clue.percepts.as_ref().map_or(&[][..], |(_, key)| key);
        words.extend(clue.moves.iter().flatten().map(|own| own.index() as u64));
        words.push(seen.len() as u64);
        words.extend(seen);
    }
    words
}
