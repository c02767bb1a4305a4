//! The limits that can end work.

use crate::wording::grouped;

/// Why work ended before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The time ran out.
    #[error("the time ran out; raise --timeout")]
    Timeout,
    /// The process reached its memory limit.
    #[error("the memory limit was reached; raise --max-memory")]
    Memory,
    /// The answer lies deeper than the given number of rounds.
    #[error("the round limit was reached; raise --rounds")]
    Rounds,
    /// [`Budget::cancel`] was called.
    #[error("interrupted")]
    Cancelled,
    /// The work outgrew its 32-bit ids, which no flag can raise.
    #[error(
        "the work is beyond a fixed capacity of this method: 2^32 states, transitions or points"
    )]
    Capacity,
    /// The work reached another fixed limit, which no flag can raise.
    #[error(transparent)]
    Ceiling(#[from] Ceiling),
    /// The work needs the game's ground terms, and the game did not ground.
    #[error("quantifiers need the game grounded, which did not fit the limits")]
    Ungrounded,
    /// No method decides the formula on this game, whatever the limits.
    #[error(
        "no method decides these temporal operators under `Pr` or a strategy operator; \
         the answer differs with `A` and with `E` before the inner ones"
    )]
    Undecided,
}

/// A fixed limit of some method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Ceiling {
    /// The depth or size of one term.
    #[error(
        "a term grew past the fixed limit of {} levels or {} names",
        grouped(Self::TERM_DEPTH),
        grouped(Self::TERM_SIZE)
    )]
    TermSize,
    /// How far grounding follows fluents that grow during play.
    #[error(
        "fluents grow during play past grounding's fixed limit of {} more levels",
        Self::FLUENT_GROWTH
    )]
    FluentGrowth,
    /// The instances of one rule.
    #[error(
        "a rule has more instances than the fixed limit of {}",
        grouped(Self::RULE_INSTANCES)
    )]
    RuleInstances,
    /// The rows that all the joins of grounding visit.
    #[error(
        "grounding needs more than its fixed limit of {} join steps",
        grouped(Self::JOIN_STEPS)
    )]
    JoinSteps,
    /// The rounds of a play that is given as evidence.
    #[error(
        "a play is longer than the fixed limit of {} rounds",
        grouped(Self::PLAY_LENGTH)
    )]
    PlayLength,
    /// How much of a cyclic game a program's tests may need to remember.
    #[error(
        "a program tests common knowledge or a fixpoint that no finite memory captures in this cyclic game"
    )]
    EndlessKnowledge,
}

impl Ceiling {
    /// Terms stay below these so that recursive code can walk them.
    pub(crate) const TERM_DEPTH: u32 = 2_000;
    pub(crate) const TERM_SIZE: u32 = 100_000;
    pub(crate) const PLAY_LENGTH: usize = 1 << 24;
    pub(crate) const FLUENT_GROWTH: u32 = 250;
    /// Past these, a circuit would be slower than the rules.
    pub(crate) const RULE_INSTANCES: usize = 4_000_000;
    pub(crate) const JOIN_STEPS: u64 = 400_000_000;
}
