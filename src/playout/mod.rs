//! Random and guided play, many plays at a time.

mod archive;
mod beam;
mod distance;
mod lock_step;
mod uniform;

pub(crate) use archive::Archive;
pub(crate) use beam::Beam;
pub(crate) use distance::Aim;
pub(crate) use lock_step::{LockStep, Start};
pub use uniform::{Playout, PlayoutRequest};
