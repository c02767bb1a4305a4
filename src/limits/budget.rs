//! What work may still use, and cheap ways to ask.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::time::{Duration, Instant};

use super::stop::Stop;
use crate::wording::grouped;

/// Reading the size of the process is a system call, so it is rationed.
const MEMORY_POLL: Duration = Duration::from_millis(5);

/// A stack size that is enough for the deepest terms and formulas allowed. Give it to the threads
/// of rayon's pool, and to your own, if they may meet input that nests hundreds of levels deep.
pub const STACK_BYTES: usize = 16 << 20;
const GRACE: Duration = Duration::from_millis(300);
/// No grace lasts longer past the deadline.
const LATEST_GRACE: Duration = Duration::from_secs(1);
const LEAST_GRACE_BYTES: u64 = 32 << 20;
/// The work that one step of a ticker stands for, and the least between two checks.
const STEP_NANOS: u64 = 3;
const CHECK_NANOS: u64 = 200;
/// An allocation smaller than this is left for the next poll to notice.
const LARGE_ALLOCATION: usize = 1 << 20;

/// How far a phase of long work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The work in hand, such as `exploring`.
    pub phase: &'static str,
    /// How many units are done.
    pub done: u64,
    /// What is counted, such as `states`.
    pub unit: &'static str,
}

impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.unit {
            "" => f.write_str(self.phase),
            unit => write!(f, "{}: {} {unit}", self.phase, grouped(self.done)),
        }
    }
}

type Listener = Arc<dyn Fn(Progress) + Send + Sync>;

/// Work done, in nanoseconds as a typical machine takes them. It is counted from steps and never from
/// the clock, so what depends on it is the same in every run.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<Readings>);

#[derive(Default)]
struct Readings {
    spent: AtomicU64,
    /// How far below the greatest reading all work ends.
    cut: AtomicU64,
}

impl Meter {
    pub(crate) fn spent(&self) -> u64 {
        self.0.spent.load(SeqCst)
    }

    /// Ends all work past a reading, even that which ignores its work limit.
    pub(crate) fn end_after(&self, reading: u64) {
        self.0.cut.fetch_max(u64::MAX - reading, Relaxed);
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.spent() > u64::MAX - self.0.cut.load(Relaxed)
    }
}

/// The time and memory that work may use. Clones share one cancellation flag.
///
/// The time runs from when it is set, so make a new budget for each question that should get its own.
///
/// ```
/// use std::time::Duration;
/// let budget = epigame::Budget::unlimited()
///     .with_timeout(Duration::from_secs(10))
///     .with_max_memory(2 << 30);
/// budget.clone().cancel();
/// assert_eq!(budget.check(), Err(epigame::Stop::Cancelled));
/// ```
#[derive(Clone)]
pub struct Budget {
    start: Instant,
    deadline: Option<Instant>,
    max_memory: Option<u64>,
    cancelled: Arc<AtomicBool>,
    /// What work is charged to, and the reading at which the time counts as up.
    meter: Option<Meter>,
    work_limit: u64,
    /// When memory is next measured, in microseconds from `start`.
    next_poll: Arc<AtomicU64>,
    listener: Option<Listener>,
}

impl Budget {
    /// A budget that only [`cancel`](Self::cancel) ends.
    pub fn unlimited() -> Self {
        Self {
            start: Instant::now(),
            deadline: None,
            max_memory: None,
            cancelled: Arc::default(),
            meter: None,
            work_limit: u64::MAX,
            next_poll: Arc::default(),
            listener: None,
        }
    }

    /// Ends work `timeout` from now, unless the budget ends sooner.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        let deadline = Instant::now().checked_add(timeout);
        self.deadline = self.deadline.into_iter().chain(deadline).min();
        self
    }

    /// Ends work once the whole process holds more than `bytes` of memory.
    #[must_use]
    pub fn with_max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Calls `listener` as work advances, from any thread.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Asks all work under this budget and its clones to end.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Makes `flag` the one that [`cancel`](Self::cancel) sets, so that a signal handler can set it.
    #[must_use]
    pub fn with_cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = flag;
        self
    }

    /// The time left, if there is a deadline.
    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The same budget, ending after a fraction of the time and of the work left.
    pub(crate) fn share(&self, fraction: f64) -> Self {
        let mut share = self.clone();
        if let Some(meter) = self.meter.as_ref().filter(|_| self.work_limit < u64::MAX) {
            let left = self.work_limit.saturating_sub(meter.spent());
            share = share.with_work(Duration::from_nanos(left).mul_f64(fraction));
        }
        self.remaining()
            .into_iter()
            .fold(share, |own, time| own.with_timeout(time.mul_f64(fraction)))
    }

    /// The same budget, with a fraction of the memory.
    pub(crate) fn share_memory(mut self, fraction: f64) -> Self {
        self.max_memory = self
            .max_memory
            .map(|bytes| (bytes as f64 * fraction) as u64);
        // Polls under a looser limit must not stand in for its own.
        self.next_poll = Arc::default();
        self
    }

    /// The same budget, with its work charged to another meter and not limited.
    pub(crate) fn metered(&self, meter: &Meter) -> Self {
        Self {
            meter: Some(meter.clone()),
            ..self.ignoring_work()
        }
    }

    /// Makes the time run out after so much more work, unless it does sooner.
    pub(crate) fn with_work(mut self, work: Duration) -> Self {
        let spent = self.meter.get_or_insert_default().spent();
        self.work_limit = self
            .work_limit
            .min(spent.saturating_add(work.as_nanos() as u64));
        self
    }

    /// The same budget, which is still charged but goes on past its work limit. It is for work that
    /// cannot be taken up again, and for parallel work, whose threads would race to the limit.
    pub(crate) fn ignoring_work(&self) -> Self {
        Self {
            work_limit: u64::MAX,
            ..self.clone()
        }
    }

    /// Charges some nanoseconds of work.
    #[inline]
    pub(crate) fn spend(&self, nanos: u64) {
        if let Some(meter) = &self.meter {
            meter.0.spent.fetch_add(nanos, SeqCst);
        }
    }

    /// The result of some work, and how much it was.
    pub(crate) fn weighing<T>(&self, work: impl FnOnce(&Self) -> T) -> (T, u64) {
        let meter = self.meter.clone().unwrap_or_default();
        let start = meter.spent();
        let result = work(&Self {
            meter: Some(meter.clone()),
            ..self.clone()
        });
        (result, meter.spent() - start)
    }

    /// A little more time and memory, once this budget has run out, to draw conclusions from the
    /// work done. Asking again and again does not put the end off for ever.
    pub(crate) fn grace(&self) -> Self {
        self.grace_of(GRACE)
    }

    /// Like [`grace`](Self::grace), for work that is worth up to a second.
    pub(crate) fn grace_of(&self, time: Duration) -> Self {
        let latest = (self.deadline).and_then(|deadline| deadline.checked_add(LATEST_GRACE));
        let grace = Self {
            deadline: latest,
            max_memory: self
                .max_memory
                .map(|bytes| bytes.saturating_add((bytes / 8).max(LEAST_GRACE_BYTES))),
            ..Self::unlimited()
        };
        grace.with_timeout(time)
    }

    /// The same budget, with a little more time and memory, in which to confirm what was found at
    /// the last moment.
    pub(crate) fn extended(&self) -> Self {
        Self {
            deadline: self
                .deadline
                .and_then(|deadline| deadline.checked_add(GRACE)),
            ..self.ignoring_work().share_memory(1.05)
        }
    }

    /// Says whether work may go on. It reads the clock, which takes some tens of nanoseconds.
    ///
    /// # Errors
    ///
    /// The limit that has been reached.
    pub fn check(&self) -> Result<(), Stop> {
        if self.cancelled.load(Relaxed) {
            return Err(Stop::Cancelled);
        }
        let now = Instant::now();
        self.spend(CHECK_NANOS);
        let is_spent = |meter: &Meter| meter.spent() > self.work_limit || meter.has_ended();
        if self.meter.as_ref().is_some_and(is_spent)
            || self.deadline.is_some_and(|deadline| now >= deadline)
        {
            return Err(Stop::Timeout);
        }
        let elapsed = now - self.start;
        if elapsed.as_micros() as u64 >= self.next_poll.load(Relaxed) {
            self.reserve(0)?;
            let next = (elapsed + MEMORY_POLL).as_micros() as u64;
            self.next_poll.store(next, Relaxed);
        }
        Ok(())
    }

    /// Says whether `bytes` more would fit. Call it before a large allocation.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        let Some(limit) = self.max_memory else {
            return Ok(());
        };
        let used = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
        if used.saturating_add(bytes) as u64 > limit {
            return Err(Stop::Memory);
        }
        Ok(())
    }

    /// Like [`check`](Self::check), before work that will take about `bytes` more in one go.
    pub(crate) fn admit(&self, bytes: usize) -> Result<(), Stop> {
        self.check()?;
        self.ticker().admit(bytes)
    }

    /// Says whether a result of so many characters could still be printed in good time and within
    /// the memory. Printing comes after the work, and is never cut short.
    pub(crate) fn admit_output(&self, characters: usize) -> Result<(), Stop> {
        const COPIES: usize = 4;
        const CHARACTERS_PER_SECOND: f64 = 30e6;
        let time = Duration::from_secs_f64(characters as f64 / CHARACTERS_PER_SECOND);
        if self
            .remaining()
            .is_some_and(|left| time.saturating_sub(GRACE) > left)
        {
            return Err(Stop::Timeout);
        }
        self.admit(COPIES.saturating_mul(characters))
    }

    /// Runs work that has no way to fail, such as a search that calls back for its edges. It is to
    /// wind down once the fuse has blown, and its result is then dropped.
    pub(crate) fn fused<T>(&self, work: impl FnOnce(&Fuse) -> T) -> Result<T, Stop> {
        let fuse = Fuse {
            budget: self,
            unchecked: Cell::new(0),
            state: Cell::new(Ok(())),
        };
        let result = work(&fuse);
        fuse.state.get().map(|()| result)
    }

    pub(crate) fn report(&self, phase: &'static str, done: u64, unit: &'static str) {
        if let Some(listener) = &self.listener {
            listener(Progress { phase, done, unit });
        }
    }

    pub(crate) fn ticker(&self) -> Ticker<'_> {
        Ticker {
            budget: self,
            unchecked: 0,
        }
    }
}

/// Checks a budget once in many small steps.
pub(crate) struct Ticker<'a> {
    budget: &'a Budget,
    unchecked: usize,
}

impl Ticker<'_> {
    const STEPS_PER_CHECK: usize = 1 << 13;

    /// Records `steps` steps of a few nanoseconds each.
    #[inline]
    pub(crate) fn tick(&mut self, steps: usize) -> Result<(), Stop> {
        self.unchecked += steps;
        if self.unchecked < Self::STEPS_PER_CHECK {
            return Ok(());
        }
        self.settle();
        self.budget.check()
    }

    /// Charges the steps so far as work.
    pub(crate) fn settle(&mut self) {
        self.budget
            .spend(STEP_NANOS * std::mem::take(&mut self.unchecked) as u64);
    }

    /// Weighs an allocation, if it is a large one.
    pub(crate) fn admit(&self, bytes: usize) -> Result<(), Stop> {
        if bytes < LARGE_ALLOCATION {
            Ok(())
        } else {
            self.budget.reserve(bytes)
        }
    }
}

/// A [`Ticker`] for closures that can be neither mutable nor fallible.
pub(crate) struct Fuse<'a> {
    budget: &'a Budget,
    unchecked: Cell<usize>,
    state: Cell<Result<(), Stop>>,
}

impl Fuse<'_> {
    /// Records `steps` steps, and says whether work may go on.
    #[inline]
    pub(crate) fn holds(&self, steps: usize) -> bool {
        self.unchecked.set(self.unchecked.get() + steps);
        if self.unchecked.get() >= Ticker::STEPS_PER_CHECK && self.state.get().is_ok() {
            self.budget.spend(STEP_NANOS * self.unchecked.take() as u64);
            self.state.set(self.budget.check());
        }
        self.state.get().is_ok()
    }
}

/// The bytes that `more` items add to an array. One that must move is held twice meanwhile.
pub(crate) fn growth<T>(array: &Vec<T>, more: usize) -> usize {
    let must_move = array.capacity() - array.len() < more;
    (more + if must_move { array.len() } else { 0 }) * size_of::<T>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_fit_is_refused_beforehand() {
        let budget = Budget::unlimited().with_max_memory(1 << 40);
        assert_eq!(budget.admit(1 << 20), Ok(()));
        assert_eq!(budget.admit(usize::MAX / 2), Err(Stop::Memory));
        assert_eq!(budget.grace().reserve(usize::MAX / 2), Err(Stop::Memory));
        let timed = Budget::unlimited().with_timeout(Duration::from_secs(3600));
        assert_eq!(timed.admit_output(1 << 20), Ok(()));
        assert_eq!(timed.admit_output(usize::MAX / 2), Err(Stop::Timeout));
    }

    #[test]
    fn work_under_a_blown_fuse_has_no_result() {
        let budget = Budget::unlimited();
        let count = |fuse: &Fuse| (0..100_000).take_while(|_| fuse.holds(1)).count();
        assert_eq!(budget.fused(count), Ok(100_000));
        budget.cancel();
        assert_eq!(budget.fused(count), Err(Stop::Cancelled));
    }
}
