//! Many random plays in lock step, one in each lane of the machine.

use fastrand::Rng;

use crate::circuit::LANES;
use crate::collections::hash_slice;
use crate::error::Error;
use crate::game::{System, Trace};
use crate::gdl::RoleId;
use crate::limits::{Budget, growth};
use crate::machine::{Attempts, Label, Positions, Status, Worker};

/// A state to play on from, with the moves that led there, end to end.
#[derive(Clone, Default)]
pub(crate) struct Start {
    pub(crate) state: Vec<u64>,
    pub(crate) moves: Vec<Label>,
}

#[derive(Clone, Copy)]
struct Lane {
    /// The last joint move, as a number in the history.
    last: Option<usize>,
    round: usize,
    /// Seeds the lane's lasting preferences among moves.
    taste: u64,
}

/// The plays in progress. Their current states are always described.
pub(crate) struct LockStep<'a> {
    system: &'a System,
    worker: Box<dyn Worker>,
    pub(crate) rng: Rng,
    lanes: Vec<Lane>,
    states: Vec<u64>,
    pub(crate) positions: Positions,
    /// By lane: the lane that it was before the last step, and that step's moves and percepts.
    pub(crate) attempts: Attempts,
    percepts: Vec<u64>,
    /// Whether percepts are worked out in every step.
    is_observing: bool,
    /// Whether the positions need have only some of each role's legal moves.
    pub(crate) is_sketchy: bool,
    /// The joint moves of this batch, end to end, and the one before each.
    history: (Vec<Label>, Vec<Option<usize>>),
    /// How many joint moves have been made in all.
    pub(crate) steps: u64,
}

impl<'a> LockStep<'a> {
    pub(crate) fn new(system: &'a System, seed: u64) -> Self {
        Self {
            system,
            worker: system.worker(),
            rng: Rng::with_seed(seed),
            lanes: Vec::new(),
            states: Vec::new(),
            positions: Positions::default(),
            attempts: Attempts::default(),
            percepts: Vec::new(),
            is_observing: false,
            is_sketchy: false,
            history: Default::default(),
            steps: 0,
        }
    }

    pub(crate) fn observing(self) -> Self {
        Self {
            is_observing: true,
            ..self
        }
    }

    /// How many plays are worth running at once. Without a circuit each lane costs in full.
    pub(crate) fn capacity(&self) -> usize {
        match self.system.machine().batch() {
            ..=16 => 4,
            batch => batch.min(LANES),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.lanes.len()
    }

    pub(crate) fn states(&self) -> &[u64] {
        &self.states
    }

    pub(crate) fn state(&self, lane: usize) -> &[u64] {
        let width = self.states.len() / self.len();
        &self.states[lane * width..][..width]
    }

    pub(crate) fn round(&self, lane: usize) -> usize {
        self.lanes[lane].round
    }

    pub(crate) fn live_lanes(&self) -> Vec<usize> {
        (0..self.len())
            .filter(|&lane| self.positions.status(lane) == Status::Live)
            .collect()
    }

    pub(crate) fn initial(&self) -> Start {
        Start {
            state: self.system.machine().initial(),
            moves: Vec::new(),
        }
    }

    /// Drops all plays and begins new ones, sharing the lanes among the starts.
    pub(crate) fn restart(&mut self, starts: &[Start], budget: &Budget) -> Result<(), Error> {
        let (roles, capacity) = (self.system.game().roles().len(), self.capacity());
        (self.lanes, self.history) = Default::default();
        self.states.clear();
        let mut lanes = Vec::new();
        for start in starts.iter().take(capacity) {
            let last = start.moves.chunks_exact(roles).fold(None, |last, moves| {
                Some(self.record(last, moves.iter().copied()))
            });
            for _ in 0..(capacity / starts.len()).max(1) {
                lanes.push(Lane {
                    last,
                    round: start.moves.len() / roles,
                    taste: self.rng.u64(..),
                });
                self.states.extend(&start.state);
            }
        }
        self.worker
            .describe(&self.states, &mut self.positions, budget)?;
        self.lanes = lanes;
        Ok(())
    }

    fn record(&mut self, last: Option<usize>, moves: impl Iterator<Item = Label>) -> usize {
        self.history.0.extend(moves);
        self.history.1.push(last);
        self.history.1.len() - 1
    }

    /// Makes one move from each of the live `sources`, which may repeat and become the new lanes.
    /// A role in `fixed` makes that move. After an error nothing has changed.
    pub(crate) fn step(
        &mut self,
        sources: &[usize],
        fixed: Option<(RoleId, Label)>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = self.system.machine();
        budget.check()?;
        // A step that was ended midway would be begun again and again.
        let budget = &budget.ignoring_work();
        budget.admit(growth(
            &self.history.0,
            sources.len() * machine.roles().len(),
        ))?;
        let mut attempts = Attempts::default();
        attempts.reset(machine.roles().len());
        attempts
            .sources
            .extend(sources.iter().map(|&lane| lane as u32));
        for (role, column) in self.system.game().role_ids().zip(&mut attempts.moves) {
            let own = fixed
                .filter(|&(other, _)| other == role)
                .map(|(_, chosen)| chosen);
            let choose = |&lane: &usize| {
                own.unwrap_or_else(|| {
                    choose(
                        self.positions.legal(lane, role),
                        self.lanes[lane].taste.rotate_right(3 * role.index() as u32),
                        &mut self.rng,
                    )
                })
            };
            column.extend(sources.iter().map(choose));
        }
        let mut states = vec![0; sources.len() * machine.width()];
        let observes = self.is_observing || fixed.is_some();
        let mut percepts = vec![0; usize::from(observes) * sources.len() * machine.percept_width()];
        self.worker.advance(
            &self.states,
            &attempts,
            &mut states,
            observes.then_some(&mut percepts[..]),
            budget,
        )?;
        let mut positions = Positions::default();
        if self.is_sketchy {
            self.worker
                .sketch(&states, &mut positions, &mut self.rng, budget)?;
        } else {
            self.worker.describe(&states, &mut positions, budget)?;
        }
        budget.spend((sources.len() * (100 + 30 * machine.roles().len())) as u64);
        let mut lanes = Vec::with_capacity(sources.len());
        for (attempt, &source) in sources.iter().enumerate() {
            let Lane { last, round, taste } = self.lanes[source];
            let is_copy = attempt > 0 && sources[attempt - 1] == source;
            let last = Some(self.record(last, attempts.joint_move(attempt)));
            lanes.push(Lane {
                last,
                round: round + 1,
                taste: if is_copy { self.rng.u64(..) } else { taste },
            });
        }
        (
            self.lanes,
            self.states,
            self.positions,
            self.attempts,
            self.percepts,
        ) = (lanes, states, positions, attempts, percepts);
        self.steps += sources.len() as u64;
        Ok(())
    }

    /// A role's percepts in the last step, if it is observing or a move was fixed.
    pub(crate) fn percepts(&self, lane: usize, role: RoleId) -> Vec<Label> {
        let width = self.system.machine().percept_width();
        self.system
            .machine()
            .percepts(&self.percepts[lane * width..][..width], role)
    }

    /// Where a lane has come, to be played on from later.
    pub(crate) fn start(&self, lane: usize) -> Start {
        let roles = self.system.game().roles().len();
        let back: Vec<_> =
            std::iter::successors(self.lanes[lane].last, |&number| self.history.1[number])
                .collect();
        let moves = back
            .into_iter()
            .rev()
            .flat_map(|number| &self.history.0[number * roles..][..roles]);
        Start {
            state: self.state(lane).to_vec(),
            moves: moves.copied().collect(),
        }
    }

    pub(crate) fn trace(&self, lane: usize) -> Trace {
        let (roles, machine) = (self.system.game().roles(), self.system.machine());
        let joint_move =
            |labels: &[Label]| labels.iter().map(|&label| machine.term(label)).collect();
        Trace::new(
            roles,
            self.start(lane)
                .moves
                .chunks_exact(roles.len())
                .map(joint_move)
                .collect(),
        )
    }
}

/// Uniform choice seldom repeats itself or keeps to a direction, so half the lanes have habits.
fn choose(legal: &[Label], taste: u64, rng: &mut Rng) -> Label {
    let uniform = legal[rng.usize(..legal.len())];
    match taste % 8 {
        _ if legal.len() == 1 || rng.u8(..16) == 0 => uniform,
        0 => legal[0],
        1 => legal[legal.len() - 1],
        2 | 3 => legal
            .iter()
            .copied()
            .max_by_key(|label| hash_slice(&[taste, label.index() as u64]))
            .unwrap_or(uniform),
        _ => uniform,
    }
}
