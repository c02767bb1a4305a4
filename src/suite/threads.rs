//! Runs long jobs side by side.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::limits::STACK_BYTES;

/// The results for some items in order, with as many under way as rayon has threads.
///
/// They get threads of their own. In the shared pool, one that waits for its own work could pick up
/// a whole other job, and spend its time limit on that.
pub(super) fn side_by_side<T: Sync, R: Send>(items: &[T], job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let taken = AtomicUsize::new(0);
    let work = || {
        let numbers = std::iter::repeat_with(|| taken.fetch_add(1, Ordering::Relaxed));
        Vec::from_iter(numbers.map_while(|number| Some((number, job(items.get(number)?)))))
    };
    let mut results: Vec<_> = thread::scope(|scope| {
        let spawn = |_| {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            builder.spawn_scoped(scope, work).ok()
        };
        let count = rayon::current_num_threads().min(items.len());
        let threads = Vec::from_iter((1..count).filter_map(spawn));
        let own = work();
        let others = (threads.into_iter())
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        others.chain(own).collect()
    });
    results.sort_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}
