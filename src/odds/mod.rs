//! Exact probabilities and expectations where every step is equally likely.

mod chain;
mod fraction;
#[cfg(test)]
mod tests;

pub(crate) use chain::Expectations;
pub use fraction::Fraction;
