//! Looks for a play of bounded length that hits a target.

use super::encoding::{Encoding, FrameId, Origin};
use super::sat::Answer;
use super::solver::{Lit, Scale};
use super::target::Target;
use super::tier::Tier;
use crate::game::Trace;
use crate::ground::GroundGame;
use crate::limits::{Budget, Stop};

/// The most variables in the solver. The frames together may have eight times as many nodes.
const LARGEST: usize = 2_000_000;

const ENDING_CONFLICTS: u64 = 300;

/// What a search for a target came to.
pub(crate) enum Finding {
    /// A play that seems to hit it.
    Play(Trace),
    /// No play hits it within the rounds unrolled, and none lasts that long.
    Never,
    Nothing,
}

/// The first rounds of a game, unrolled.
pub(crate) struct BoundedSearch<'a> {
    encoding: Encoding<'a>,
    /// By round: its frame, and whether the play lasts that long.
    rounds: Vec<(FrameId, Lit)>,
    /// By the caller's number for a target, then by round: whether the play hits it there.
    hits: Vec<Vec<Lit>>,
    /// Whether it is proved that no play lasts to the last round, once that has been asked.
    covers_all: Option<bool>,
}

impl<'a> BoundedSearch<'a> {
    pub(crate) fn new(game: &'a GroundGame) -> Self {
        let mut encoding = Encoding::at_scale(game, Scale::Large, &Budget::unlimited());
        Self {
            rounds: vec![(encoding.frame(Origin::Initial), encoding.sat.truth)],
            encoding,
            hits: Vec::new(),
            covers_all: None,
        }
    }

    /// The last round unrolled.
    pub(crate) fn depth(&self) -> usize {
        self.rounds.len() - 1
    }

    /// Whether it is proved that every play has ended by the last round.
    pub(crate) fn covers_all(&self) -> bool {
        self.covers_all == Some(true)
    }

    /// Unrolls up to a round, as far as the size allows. Each query under a new budget starts here.
    pub(crate) fn unroll(&mut self, depth: usize, budget: &Budget) -> Result<(), Stop> {
        budget.check()?;
        while !self.encoding.sat.resume(budget) {
            *self = Self::new(self.encoding.game);
        }
        while self.depth() < depth
            && !self.covers_all()
            && self.encoding.sat.size() < LARGEST
            && self.depth() * self.encoding.game.netlist.len() < 8 * LARGEST
        {
            budget.check()?;
            let (frame, lasts) = self.rounds[self.depth()];
            let goes_on = self.encoding.sat.variable();
            self.encoding.sat.require([!goes_on, lasts]);
            self.encoding.require_to_go_on(frame, goes_on, Tier::EXACT);
            self.rounds
                .push((self.encoding.frame(Origin::After(frame)), goes_on));
            // A clock's last round shows at once. What a spoiled solver says means nothing.
            let sat = &mut self.encoding.sat;
            self.covers_all =
                (sat.simplified(goes_on) == !sat.truth && sat.spend(0)).then_some(true);
        }
        Ok(())
    }

    /// `number` must be the same whenever the target is.
    pub(crate) fn find(
        &mut self,
        number: usize,
        target: &Target,
        effort: u64,
        budget: &Budget,
    ) -> Result<Finding, Stop> {
        self.hits
            .resize(self.hits.len().max(number + 1), Vec::new());
        let (encoding, hits) = (&mut self.encoding, &mut self.hits[number]);
        for &(frame, lasts) in &self.rounds[hits.len()..] {
            budget.check()?;
            let hit = encoding.hits(frame, target);
            hits.push(encoding.sat.and([lasts, hit]));
        }
        let any = encoding.sat.or(hits.iter().copied());
        match encoding.sat.solve(&[any], effort)? {
            Answer::Satisfiable => {}
            Answer::GaveUp => return Ok(Finding::Nothing),
            Answer::Unsatisfiable => {
                if self.covers_all.is_none() {
                    let (_, lasts) = self.rounds[self.rounds.len() - 1];
                    self.covers_all = Some(
                        encoding.sat.solve(&[lasts], ENDING_CONFLICTS)? == Answer::Unsatisfiable,
                    );
                }
                return Ok(if self.covers_all == Some(true) {
                    Finding::Never
                } else {
                    Finding::Nothing
                });
            }
        }
        let (game, length) = (
            encoding.game,
            hits.iter()
                .take_while(|&&hit| !encoding.sat.value(hit))
                .count(),
        );
        let roles: Vec<_> = game.roles.iter().map(|role| role.name.clone()).collect();
        Ok(Finding::Play(Trace::new(
            &roles,
            self.rounds[..length]
                .iter()
                .map(|&(frame, _)| encoding.joint_move(frame))
                .collect(),
        )))
    }
}
