//! The ways of deciding tasks, and the sharing of time among them.

pub(super) mod exploring;
pub(super) mod proving;
pub(super) mod regressing;
pub(super) mod sampling;
pub(super) mod searching;
pub(super) mod turns;
