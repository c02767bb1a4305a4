//! Evaluates on ever more of a game, so that a question costs about what its answer needs.

use crate::epistemic::Points;
use crate::error::Error;
use crate::explore::Explorer;
use crate::limits::{Budget, Stop};

/// Each stage has this many times the states of the one before, so the last one dominates.
const GROWTH: usize = if cfg!(test) { 1 } else { 6 };
const SMALLEST_WORTH_A_STAGE: usize = if cfg!(test) { 1 } else { 40 };
/// A stage with so many states is skipped if the whole game has at most `NEAR` times as many.
const SMALLEST_WORTH_SKIPPING: usize = if cfg!(test) { 6 } else { 20_000 };
const NEAR: usize = 4;

/// What came of one stage.
pub(crate) enum Attempt<T> {
    Settled(T),
    Open(Shortfall),
}

/// The structure that gave no answer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shortfall {
    /// Whether part of the game lay beyond, so that a later stage may know more.
    is_cut: bool,
    points: usize,
}

impl Shortfall {
    pub(crate) fn of(points: &Points) -> Self {
        Self {
            is_cut: points.is_cut(),
            points: points.len(),
        }
    }
}

/// The depths at which a question has been and will be tried.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    /// The next round to explore.
    round: usize,
    states_worth_a_try: usize,
    /// Whether the last stage had many points for each state.
    is_multiplied: bool,
    /// A round that is likely to settle the question.
    hint: Option<usize>,
    last_round: Option<usize>,
}

impl Stages {
    /// Stages from round `first` on, looking no deeper than `last_round`.
    pub(crate) fn new(first: usize, lookahead: Option<usize>, last_round: Option<usize>) -> Self {
        let round = last_round.map_or(first, |last| first.min(last));
        Self {
            round,
            states_worth_a_try: SMALLEST_WORTH_A_STAGE,
            is_multiplied: false,
            hint: lookahead.map(|rounds| first.saturating_add(rounds)),
            last_round,
        }
    }

    /// Goes on to the whole game in place of a stage that would cost almost as much. It looks ahead
    /// only while the layers grow slowly, so that costs little beside the stage.
    fn skip_to_near_end(&mut self, explorer: &mut Explorer, budget: &Budget) -> Result<(), Error> {
        let states = explorer.graph().layer_range(self.round).end;
        let is_due = states >= self.states_worth_a_try.max(SMALLEST_WORTH_SKIPPING);
        if !is_due || self.is_multiplied || self.hint.is_some() || self.last_round.is_some() {
            return Ok(());
        }
        for round in self.round.max(1).. {
            explorer.explore_to(Some(round), budget)?;
            let [older, newer] = [round - 1, round].map(|own| explorer.graph().layer_range(own));
            if newer.is_empty() {
                self.round = round;
            }
            if newer.is_empty() || newer.len() > 2 * older.len() || newer.end > NEAR * states {
                break;
            }
        }
        Ok(())
    }

    /// Calls `attempt` at each stage until it has an answer. After an error, another call goes on.
    pub(crate) fn run<T, E: From<Error>>(
        &mut self,
        explorer: &mut Explorer,
        budget: &Budget,
        mut attempt: impl FnMut(Points) -> Result<Attempt<T>, E>,
    ) -> Result<T, E> {
        loop {
            explorer.explore_to(Some(self.round), budget)?;
            self.skip_to_near_end(explorer, budget)?;
            let graph = explorer.graph();
            let states = graph.layer_range(self.round).end;
            let is_whole = graph.layer_range(self.round).is_empty();
            let is_last = Some(self.round) == self.last_round;
            if is_whole
                || is_last
                || Some(self.round) == self.hint
                || states >= self.states_worth_a_try
            {
                // In a whole graph, the round limits only how far cycles are unrolled.
                log::debug!("evaluating on {states} states, up to round {}", self.round);
                let points = Points::new(graph, self.round, budget).map_err(Error::from)?;
                self.states_worth_a_try = match attempt(points)? {
                    Attempt::Settled(answer) => return Ok(answer),
                    Attempt::Open(open) if !open.is_cut => {
                        return Err(Error::from(Stop::Undecided).into());
                    }
                    // Knowledge has multiplied the points, so the very next round is far dearer.
                    Attempt::Open(open) => {
                        self.is_multiplied = open.points > 3 * states;
                        if self.is_multiplied {
                            states + states / 2
                        } else {
                            GROWTH * states
                        }
                    }
                };
            }
            if is_last {
                return Err(Error::from(Stop::Rounds).into());
            }
            let next = if is_whole {
                self.round
                    .checked_mul(2)
                    .ok_or(Error::from(Stop::Capacity))?
            } else {
                self.round + 1
            };
            self.round = next.min(self.last_round.unwrap_or(next));
        }
    }
}
