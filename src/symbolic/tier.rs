//! How much of a game a proof takes into account.

/// How much is guessed. Each tier costs more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tier {
    /// Only fluents that change whatever is played, such as counters. Legality is ignored.
    Clockwork,
    /// Constant fluents, and groups of which at most or at least one holds, among the fluents that
    /// legality rests on. Those that only keep the score are ignored.
    Core,
    /// The same among all fluents.
    Groups,
    /// Also sums that never change.
    Sums,
    /// Also sums that never rise.
    Counting,
    /// The same with landmarks, and implications between steering features.
    Steering,
    /// Also implications between other features.
    Pairs,
}

impl Tier {
    /// A tier that simplifies nothing about moves.
    pub(crate) const EXACT: Self = Self::Pairs;
}
