//! Picks the engines for each question, and turns what they find into verdicts.

mod cause;
mod diagnosis;
mod engines;
#[cfg(test)]
mod fault_tests;
mod forgetting;
mod formula_work;
mod infinite;
mod inquiry;
mod outcome;
#[cfg(test)]
mod reach_tests;
mod referee;
mod request;
mod run;
mod scores;
mod task;
#[cfg(test)]
mod tests;
mod witness;

pub use cause::Cause;
pub use outcome::{Guarantee, Method, Outcome, Outcomes, Verdict};
pub use request::{Check, Request};
