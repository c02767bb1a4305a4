//! How a figure is drawn.

/// What is written in each world.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Labelling {
    /// The fluents that differ, and the moves that tell worlds with the same fluents apart
    #[default]
    Auto,
    /// Only the fluents that differ
    Fluents,
    /// The moves that differ
    Moves,
    /// The players' percepts that differ
    Percepts,
    /// Short names, with a key
    Names,
}

/// How [`Models::draw`](crate::Models::draw) makes a figure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drawing {
    pub(in crate::report) labelling: Labelling,
    pub(super) is_folded: bool,
    pub(super) hides_legend: bool,
}

impl Drawing {
    /// Chooses what is written in each world.
    #[must_use]
    pub fn with_labels(mut self, labelling: Labelling) -> Self {
        self.labelling = labelling;
        self
    }

    /// Draws components of the same shape once, with their number.
    #[must_use]
    pub fn folded(mut self) -> Self {
        self.is_folded = true;
        self
    }

    /// Leaves out the legend, but not the key to short names.
    #[must_use]
    pub fn without_legend(mut self) -> Self {
        self.hides_legend = true;
        self
    }
}
