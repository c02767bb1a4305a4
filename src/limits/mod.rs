//! Limits on time, work and memory, cancellation, and progress reports.

mod budget;
mod stop;

pub use budget::{Budget, Progress, STACK_BYTES};
pub(crate) use budget::{Fuse, Meter, Ticker, growth};
pub use stop::{Ceiling, Stop};
