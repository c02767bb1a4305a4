//! Looks for a play of bounded length that hits a target, or that repeats a state.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::encoding::{Encoding, FrameId, Origin};
use super::sat::Answer;
use super::solver::{Lit, Scale};
use super::target::Target;
use super::tier::Tier;
use crate::game::Trace;
use crate::ground::{GroundGame, Wire};
use crate::limits::{Budget, Stop};

/// The most variables in the solver. The frames together may have eight times as many nodes.
const LARGEST: usize = 2_000_000;

const ENDING_CONFLICTS: u64 = 300;
/// Cycles are sought within this many rounds, in games of up to so many nodes.
const LONGEST_LASSO: usize = 15;
const LARGEST_WITH_LASSOS: usize = 30_000;

/// What a search for a target came to.
pub(crate) enum Finding {
    /// A play that seems to hit it.
    Play(Trace),
    /// No play hits it within the rounds unrolled, and none that could still hit it lasts that long.
    Never,
    Nothing,
}

/// The search for one target.
struct Quest {
    /// By round: whether the play hits it there.
    hits: Vec<Lit>,
    /// Sets of fluents that a play to it never runs out of, and whether each has a member in the
    /// last round of `hits`.
    lifelines: Vec<(Vec<Wire>, Lit)>,
}

/// The first rounds of a game, unrolled.
pub(crate) struct BoundedSearch<'a> {
    game: &'a GroundGame,
    encoding: Encoding<'a>,
    /// By round: its frame, and whether the play lasts that long.
    rounds: Vec<(FrameId, Lit)>,
    /// By the caller's number for a target.
    quests: HashMap<usize, Quest>,
    /// Whether it is proved that no play lasts to the last round, once that has been asked.
    covers_all: Option<bool>,
}

impl<'a> BoundedSearch<'a> {
    pub(crate) fn new(game: &'a GroundGame) -> Self {
        let mut encoding = Encoding::at_scale(game, Scale::Large, &Budget::unlimited());
        Self {
            game,
            rounds: vec![(encoding.frame(Origin::Initial), encoding.sat.truth)],
            encoding,
            quests: HashMap::new(),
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
            *self = Self::new(self.game);
        }
        while self.depth() < depth
            && !self.covers_all()
            && self.encoding.sat.size() < LARGEST
            && self.depth() * self.game.netlist.len() < 8 * LARGEST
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
        let (encoding, game) = (&mut self.encoding, self.game);
        let quest = match self.quests.entry(number) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let lifelines = match target {
                    Target::Win(player) => {
                        game.lifelines(game.roles[player.index()].win(), &budget.ignoring_work())?
                    }
                    _ => Vec::new(),
                };
                let lifelines = lifelines.into_iter().map(|own| (own, encoding.sat.truth));
                new.insert(Quest {
                    hits: Vec::new(),
                    lifelines: lifelines.collect(),
                })
            }
        };
        for &(frame, lasts) in &self.rounds[quest.hits.len()..] {
            budget.check()?;
            let mut parts = vec![lasts];
            for (members, has_member) in &mut quest.lifelines {
                let members = Vec::from_iter(members.iter().map(|&own| encoding.wire(frame, own)));
                let still_has = encoding.sat.or(members);
                // This follows from the rules, but the solver would have to find it out.
                encoding.sat.require([!still_has, *has_member]);
                *has_member = still_has;
                parts.push(still_has);
            }
            if !parts.contains(&!encoding.sat.truth) {
                parts.push(encoding.hits(frame, target));
            }
            quest.hits.push(encoding.sat.and(parts));
        }

        let any = encoding.sat.or(quest.hits.iter().copied());
        match encoding.sat.solve(&[any], effort)? {
            Answer::Satisfiable => {
                let before = quest
                    .hits
                    .iter()
                    .take_while(|&&hit| !encoding.sat.value(hit));
                let length = before.count();
                Ok(Finding::Play(self.play(length)))
            }
            Answer::GaveUp => Ok(Finding::Nothing),
            Answer::Unsatisfiable => {
                let (_, lasts) = self.rounds[self.rounds.len() - 1];
                if self.covers_all.is_none() {
                    let answer = encoding.sat.solve(&[lasts], ENDING_CONFLICTS)?;
                    self.covers_all = Some(answer == Answer::Unsatisfiable);
                }
                let alive = quest.lifelines.iter().map(|&(_, has_member)| has_member);
                let alive = Vec::from_iter(alive.chain([lasts]));
                let is_hopeless = self.covers_all == Some(true)
                    || alive.len() > 1
                        && encoding.sat.solve(&alive, effort)? == Answer::Unsatisfiable;
                Ok(if is_hopeless {
                    Finding::Never
                } else {
                    Finding::Nothing
                })
            }
        }
    }

    /// The last round in which cycles are sought.
    pub(crate) fn lasso_depth(&self) -> usize {
        let is_small = self.game.netlist.len() <= LARGEST_WITH_LASSOS;
        self.depth().min(if is_small { LONGEST_LASSO } else { 0 })
    }

    /// A play that seems to end in a state that it has been in before.
    pub(crate) fn find_lasso(
        &mut self,
        effort: u64,
        budget: &Budget,
    ) -> Result<Option<Trace>, Stop> {
        let (length, encoding) = (self.lasso_depth(), &mut self.encoding);
        if length == 0 {
            return Ok(None);
        }
        // A shorter lasso can go on round its loop, so only the last round need be compared.
        let (last, lasts) = self.rounds[length];
        let mut returns = Vec::new();
        for &(earlier, _) in &self.rounds[..length] {
            budget.check()?;
            let is_same = encoding.sat.variable();
            for fluent in &self.game.fluents {
                let [a, b] = [earlier, last].map(|frame| encoding.wire(frame, fluent.now));
                encoding.sat.require([!is_same, !a, b]);
                encoding.sat.require([!is_same, a, !b]);
            }
            returns.push(is_same);
        }
        let any = encoding.sat.or(returns);
        let answer = encoding.sat.solve(&[lasts, any], effort)?;
        Ok((answer == Answer::Satisfiable).then(|| self.play(length)))
    }

    /// The first moves of the last satisfying assignment.
    fn play(&self, length: usize) -> Trace {
        let roles = Vec::from_iter(self.game.roles.iter().map(|role| role.name.clone()));
        let frames = self.rounds[..length].iter();
        let moves = frames.map(|&(frame, _)| self.encoding.joint_move(frame));
        Trace::new(&roles, moves.collect())
    }
}
