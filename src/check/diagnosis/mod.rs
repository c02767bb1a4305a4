//! From a verdict to the rules behind it.
//!
//! Nothing here changes a verdict. What a limit leaves no time for is left out.

mod failure;
#[cfg(test)]
mod tests;
mod vacuity;
mod winning;

pub(super) use failure::Diagnostician;
pub(super) use vacuity::premises;
