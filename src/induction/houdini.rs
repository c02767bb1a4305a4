//! Keeps the largest set of guesses that is inductive: true at the start, and kept by every move.
//! It asks about the whole circuit at once, so it suits any game and any guess.

use super::invariant::Invariant;
use super::safety::Lemma;
use super::samples::Sampler;
use crate::error::Error;
use crate::ground::GroundGame;
use crate::limits::Budget;
use crate::symbolic::{Answer, Encoding, FrameId, Origin, Tier};

/// A guess that takes more conflicts than this to settle is dropped.
const CONFLICTS: u64 = 1_500;
/// Where guesses are few, they may share this many instead.
const SHARED_CONFLICTS: u64 = 40_000;
const SUM_CONFLICTS: u64 = 4_000;
/// How many clauses are put to the solver at once.
const CLAUSES_AT_ONCE: usize = 24;

/// One pass over the guesses, all of which it assumes before the move.
struct Pass<'a> {
    encoding: Encoding<'a>,
    frames: [FrameId; 2],
    /// The guesses not yet shown to be kept.
    unchecked: Vec<Invariant>,
    has_dropped: bool,
}

/// A search that can be stopped and taken up again.
pub(crate) struct Houdini<'a> {
    game: &'a GroundGame,
    tier: Tier,
    proved: Vec<Invariant>,
    kept: Vec<Invariant>,
    pass: Option<Pass<'a>>,
}

impl<'a> Houdini<'a> {
    /// `proved` holds invariants from earlier tiers. The guesses are true of the initial state.
    pub(crate) fn new(
        game: &'a GroundGame,
        tier: Tier,
        proved: &[Invariant],
        guesses: Vec<Invariant>,
    ) -> Self {
        Self {
            game,
            tier,
            proved: proved.to_vec(),
            kept: guesses,
            pass: None,
        }
    }

    /// All the invariants proved, ascending.
    pub(crate) fn run(
        &mut self,
        sampler: &mut Sampler,
        lemmas: &[Lemma],
        budget: &Budget,
    ) -> Result<Vec<Invariant>, Error> {
        if let Some(spoiled) = self.pass.take_if(|pass| !pass.encoding.sat.resume(budget)) {
            self.kept.extend(spoiled.unchecked);
        }
        loop {
            let pass = self.pass.get_or_insert_with(|| {
                let mut encoding = Encoding::new(self.game, budget);
                let now = encoding.frame(Origin::Any);
                encoding.assume(now, &self.proved);
                encoding.assume_lemmas(now, lemmas);
                // Guesses are checked from the end, and a large group settles those within it.
                self.kept
                    .sort_by_cached_key(|guess| guess.exclusive_group().map(|group| group.len()));
                encoding.assume(now, &self.kept);
                let next = encoding.successor(now, self.tier);
                Pass {
                    encoding,
                    frames: [now, next],
                    unchecked: std::mem::take(&mut self.kept),
                    has_dropped: false,
                }
            });
            while !pass.unchecked.is_empty() {
                pass.check_some(&mut self.kept, self.tier, sampler, budget)?;
                budget.report("finding invariants", self.kept.len() as u64, "kept");
            }
            if self.pass.take().is_some_and(|pass| !pass.has_dropped) {
                let mut all = [&self.proved[..], &self.kept].concat();
                all.sort();
                return Ok(all);
            }
        }
    }
}

impl Pass<'_> {
    fn check_some(
        &mut self,
        kept: &mut Vec<Invariant>,
        tier: Tier,
        sampler: &mut Sampler,
        budget: &Budget,
    ) -> Result<(), Error> {
        let game = self.encoding.game;
        let is_short = |guess: &&Invariant| matches!(guess, Invariant::AtLeastOne(literals) if literals.len() <= 2);
        let first = self.unchecked.len()
            - self
                .unchecked
                .iter()
                .rev()
                .take(CLAUSES_AT_ONCE)
                .take_while(is_short)
                .count()
                .max(1);
        let broken: Vec<_> = self.unchecked[first..]
            .iter()
            .map(|guess| self.encoding.breaks(self.frames, guess))
            .collect();
        let any = self.encoding.sat.or(broken.iter().copied());
        let effort = if let Invariant::Linear(_) = self.unchecked[first] {
            SUM_CONFLICTS
        } else {
            CONFLICTS
        };
        let share = SHARED_CONFLICTS / (kept.len() + self.unchecked.len()) as u64;
        match self.encoding.sat.solve(&[any], effort.max(share))? {
            Answer::Unsatisfiable => {
                self.encoding.sat.require([!any]);
                kept.extend(self.unchecked.drain(first..));
                if let Some(Invariant::AtMostOne(whole)) = kept.last().cloned() {
                    let is_part = |guess: &mut Invariant| matches!(guess, Invariant::AtMostOne(parts) if parts.iter().all(|own| whole.binary_search(own).is_ok()));
                    kept.extend(self.unchecked.extract_if(.., is_part));
                }
                return Ok(());
            }
            Answer::GaveUp => self.unchecked.truncate(first),
            Answer::Satisfiable => {
                let mut is_broken = broken
                    .iter()
                    .map(|&literal| self.encoding.sat.value(literal));
                self.unchecked
                    .extract_if(first.., |_| is_broken.next().unwrap_or(false))
                    .for_each(drop);
                self.has_dropped = true;
                // The state satisfies every true invariant among the guesses, and so must all
                // that play reaches from it. That refutes many guesses without the solver.
                if tier > Tier::Clockwork {
                    let state = game.pack(|fluent| self.encoding.value(self.frames[0], fluent.now));
                    let onward = sampler.gather(state, 4, &budget.ignoring_work())?;
                    [kept, &mut self.unchecked]
                        .into_iter()
                        .for_each(|guesses| guesses.retain(|guess| guess.fits(&onward)));
                }
            }
        }
        self.has_dropped = true;
        Ok(())
    }
}
