//! How questions are answered.

use serde::Deserialize;

use crate::game::View;

/// How verdicts are sought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Share the time among the others
    #[default]
    Auto,
    /// List every state
    Explore,
    /// Play at random, which finds faults and wins but proves nothing else
    Playout,
    /// Prove by induction on the circuit, and search a bounded number of rounds
    Induction,
    /// Work strategies out backwards from their goals, on decision diagrams
    Regression,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) view: View,
    pub(crate) engine: Engine,
    pub(crate) rounds: Option<usize>,
    pub(crate) seed: u64,
}
