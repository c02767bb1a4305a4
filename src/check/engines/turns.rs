//! Shares the work among the engines, in a way that does not depend on timing.
//!
//! The engines stand in two lanes, which run side by side if there are two threads. A lane's clock
//! counts the work done in it. Each turn works on a copy of the tasks, and hands in what it settled.
//! It sees what the other lane handed in well before by that clock, and waits if the other has not
//! come so far. The result is what was handed in first by the clocks, so it is the same in every run.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::check::outcome::Method;
use crate::check::task::Task;
use crate::error::Error;
use crate::limits::{Budget, Meter, STACK_BYTES, Stop};

/// The work of an engine's first turn at weight 1. Each later turn is longer.
const FIRST_TURN: Duration = Duration::from_millis(if cfg!(test) { 2 } else { 80 });
const TURN_GROWTH: f64 = 1.4;
pub(super) const LONGEST_TURN: Duration = Duration::from_secs(3600);
/// A lane sees the other's results up to this part of its own clock, so that it seldom waits.
const HINDSIGHT: f64 = 0.5;
const POLL: Duration = Duration::from_micros(500);
/// The part of the memory that the first engine may fill while the others need some too.
const FIRST_ENGINES_MEMORY: f64 = 0.9;

/// A way of deciding tasks that can be stopped and taken up again.
pub(in crate::check) trait Searcher: Send {
    /// Works until it can do no more, or the budget ends. It ends a turn early with a timeout.
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error>;

    /// Its share of its lane.
    fn weight(&self, tasks: &[Task]) -> f64;

    /// How far it has come.
    fn extent(&self) -> Option<String>;

    /// What traces call it.
    fn name(&self) -> &'static str;

    /// Frees what would outlive it, since the other engines need the memory.
    fn release(&mut self) {}
}

pub(in crate::check) type Engines<'a> = Vec<Box<dyn Searcher + 'a>>;

/// What to say of the tasks that stay open.
#[derive(Debug)]
pub(in crate::check) struct Shortcoming {
    pub(in crate::check) reason: String,
    pub(in crate::check) stopped: Option<Stop>,
}

struct Entrant<'a> {
    number: usize,
    searcher: Box<dyn Searcher + 'a>,
    turn: Duration,
}

struct Lane<'a> {
    side: usize,
    waiting: VecDeque<Entrant<'a>>,
}

/// The tasks as one turn left them.
struct Delivery {
    /// When it ended, and in which lane.
    time: (u64, usize),
    tasks: Vec<Task>,
}

#[derive(Default)]
struct Board {
    /// In order of time.
    deliveries: Vec<Delivery>,
    is_finished: [bool; 2],
    /// By engine, once it is finished: how far it came, and what stopped it.
    endings: Vec<(Option<String>, Option<Stop>)>,
    /// What ends the run with no verdicts: invalid rules, or an internal error.
    fatal: Option<Error>,
}

struct Rota<'a> {
    tasks: Vec<Task>,
    board: Mutex<Board>,
    clocks: [Meter; 2],
    is_shared: bool,
    budget: &'a Budget,
}

/// Runs the engines, and returns what to say of the tasks that stay open.
///
/// The first engine has the first turn alone, which is all that a small game needs. It stays on
/// the calling thread, since it spreads its own work over the pool.
pub(in crate::check) fn take_turns(
    engines: [Engines; 2],
    tasks: &mut [Task],
    budget: &Budget,
) -> Result<Shortcoming, Error> {
    let (count, mut numbers) = (engines[0].len() + engines[1].len(), 0..);
    let mut sides = 0..;
    let [mut first, mut second] = engines.map(|own| Lane {
        side: sides.next().unwrap_or_default(),
        waiting: (own.into_iter().zip(&mut numbers))
            .map(|(searcher, number)| Entrant {
                number,
                searcher,
                turn: FIRST_TURN,
            })
            .collect(),
    });
    let mut rota = Rota {
        tasks: tasks.to_vec(),
        board: Mutex::new(Board {
            endings: vec![(None, None); count],
            ..Board::default()
        }),
        clocks: Default::default(),
        is_shared: count > 1,
        budget,
    };
    let mut goes_on = [rota.take_turn(&mut first), true];
    // The clocks start afresh, with all that is settled so far in view.
    rota.tasks = rota.merged(|_| true)?.0;
    (rota.board().deliveries, rota.clocks) = Default::default();

    if rayon::current_num_threads() > 1 && goes_on[0] && !second.waiting.is_empty() {
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            if builder
                .spawn_scoped(scope, || while rota.take_turn(&mut second) {})
                .is_ok()
            {
                while rota.take_turn(&mut first) {}
                goes_on = [false; 2];
            }
        });
    }
    while let Some(side) = (0..2)
        .filter(|&own| goes_on[own])
        .min_by_key(|&own| rota.clocks[own].spent())
    {
        goes_on[side] = rota.take_turn(if side == 0 { &mut first } else { &mut second });
    }

    tasks.clone_from_slice(&rota.merged(|_| true)?.0);
    let Board { endings, fatal, .. } = std::mem::take(&mut *rota.board());
    // More time is the likeliest remedy.
    let stops = || endings.iter().filter_map(|(_, stop)| *stop);
    let stopped = stops()
        .find(|&stop| stop == Stop::Timeout)
        .or(stops().next());
    let ending = stopped.map_or(
        "this engine cannot decide it; try --engine auto".to_owned(),
        |stop| stop.to_string(),
    );
    let parts = Vec::from_iter(
        endings
            .into_iter()
            .filter_map(|(extent, _)| extent)
            .chain([ending]),
    );
    fatal.map_or(
        Ok(Shortcoming {
            reason: parts.join("; "),
            stopped,
        }),
        Err,
    )
}

impl Rota<'_> {
    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The tasks after some deliveries, and the time by which those settle them all, if they do.
    fn merged(
        &self,
        is_seen: impl Fn(&Delivery) -> bool,
    ) -> Result<(Vec<Task>, Option<u64>), Error> {
        let (mut tasks, board, mut end) = (self.tasks.clone(), self.board(), None);
        for delivery in board.deliveries.iter().filter(|own| is_seen(own)) {
            for (task, copy) in tasks.iter_mut().zip(&delivery.tasks) {
                require_agreement(task, copy)?;
                if end.is_none() {
                    take_in(task, copy);
                }
            }
            end = end.or((!tasks.iter().any(Task::is_open)).then_some(delivery.time.0));
        }
        Ok((tasks, end))
    }

    /// Gives a turn to the lane's next engine, and says whether to go on.
    fn take_turn(&self, lane: &mut Lane) -> bool {
        let goes_on = self.try_turn(lane).unwrap_or_else(|fatal| {
            self.board().fatal.get_or_insert(fatal);
            self.clocks.iter().for_each(|clock| clock.end_after(0));
            false
        });
        self.board().is_finished[lane.side] = !goes_on;
        goes_on
    }

    fn try_turn(&self, lane: &mut Lane) -> Result<bool, Error> {
        let (side, clock) = (lane.side, &self.clocks[lane.side]);
        let horizon = (clock.spent() as f64 * HINDSIGHT) as u64;
        while self.clocks[1 - side].spent() < horizon
            && !self.board().is_finished[1 - side]
            && !clock.has_ended()
        {
            std::thread::sleep(POLL);
        }
        let (mut tasks, _) = self.merged(|own| own.time.1 == side || own.time.0 < horizon)?;
        let count_open = |tasks: &[Task]| tasks.iter().filter(|task| task.is_open()).count();
        let Some(mut entrant) = lane
            .waiting
            .pop_front()
            .filter(|_| count_open(&tasks) > 0 && !clock.has_ended())
        else {
            return Ok(false);
        };

        let (name, mut share) = (entrant.searcher.name(), self.budget.metered(clock));
        if self.is_shared {
            share = share.with_work(entrant.turn.mul_f64(entrant.searcher.weight(&tasks)));
            share = if entrant.number == 0 {
                share.share_memory(FIRST_ENGINES_MEMORY)
            } else {
                share
            };
        }
        let (start, begun) = (clock.spent(), Instant::now());
        let worked = entrant.searcher.work(&mut tasks, &share);
        share.spend(1);
        log::debug!(
            "{name} leaves {} open after {:.0?}, counted as {:.0?}: {}",
            count_open(&tasks),
            begun.elapsed(),
            Duration::from_nanos(clock.spent() - start),
            entrant.searcher.extent().unwrap_or_default()
        );
        self.deliver(Delivery {
            time: (clock.spent(), side),
            tasks,
        })?;

        let stop = match worked {
            Err(Error::Stopped(Stop::Timeout))
                if self.is_shared && self.budget.check() != Err(Stop::Timeout) =>
            {
                // A turn that was ended early does not call for a longer one.
                if share.check().is_err() {
                    entrant.turn = entrant.turn.mul_f64(TURN_GROWTH).min(LONGEST_TURN);
                }
                lane.waiting.push_back(entrant);
                return Ok(true);
            }
            Err(Error::Stopped(stop)) => Some(stop),
            worked => worked.map(|()| None)?,
        };
        self.board().endings[entrant.number] = (entrant.searcher.extent(), stop);
        if matches!(stop, Some(Stop::Memory | Stop::Capacity)) {
            entrant.searcher.release();
        }
        Ok(!lane.waiting.is_empty())
    }

    /// Once all is settled by some time, no later work can count.
    fn deliver(&self, delivery: Delivery) -> Result<(), Error> {
        let mut board = self.board();
        let position = board
            .deliveries
            .partition_point(|own| own.time < delivery.time);
        board.deliveries.insert(position, delivery);
        drop(board);
        if let (_, Some(end)) = self.merged(|_| true)? {
            self.clocks.iter().for_each(|clock| clock.end_after(end));
        }
        Ok(())
    }
}

fn require_agreement(task: &Task, copy: &Task) -> Result<(), Error> {
    let (own, other) = (&task.outcome, &copy.outcome);
    match own.method.zip(other.method) {
        Some((first, second)) if own.verdict != other.verdict => Err(Error::internal(format!(
            "two engines disagree on {}: by {first} it {}, and by {second} it {}",
            own.property, own.verdict, other.verdict
        ))),
        _ => Ok(()),
    }
}

/// Where two engines settled a task, exploring wins, since its traces are the shortest.
fn take_in(task: &mut Task, copy: &Task) {
    let (own, other) = (&task.outcome, &copy.outcome);
    let is_better = match (own.method, other.method) {
        (None, Some(_)) | (Some(_), Some(Method::Explore)) => own.guaranteed.is_none(),
        (None, None) => own.reason.is_none(),
        _ => false,
    };
    if is_better {
        task.outcome = other.clone();
    }
    task.outcome.guaranteed = task.outcome.guaranteed.or(other.guaranteed);
    if copy.lead.number > task.lead.number {
        task.lead = copy.lead.clone();
    }
}
