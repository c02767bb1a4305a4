//! Guesses at what a mark of the last move implies, as the right to capture en passant puts a pawn
//! on its square.

use super::candidates::Guesser;
use super::features::{FeatureId, Setting};
use super::invariant::Invariant;
use crate::limits::{Budget, Stop};

const MOST_MARKS: usize = 40;
const MOST_TURNS: usize = 4;
/// With fewer samples of a mark, chance alone would let some guess fit.
const FEWEST_CASES: usize = if cfg!(test) { 1 } else { 12 };

impl Guesser<'_> {
    /// Of the fluents that hold whenever a mark does in one role's turn, the rarest is guessed to
    /// follow. The members of `exact` groups, such as counters, are not taken for marks.
    pub(super) fn about_marks(
        &mut self,
        exact: &[Vec<FeatureId>],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (samples, mut ticker) = (self.samples, budget.ticker());
        let (mut marks, mut turns, mut lasting) = (Vec::new(), Vec::new(), Vec::new());
        for &fluent in &self.varying {
            ticker.tick(64 + samples.len / 16 + exact.len())?;
            let (count, kept) = (samples.count(&[(fluent, true)]), samples.kept(fluent));
            if 4 * kept >= count {
                lasting.push((count, fluent));
            } else if 8 * count >= samples.len {
                turns.push((fluent, true));
            } else if exact.iter().all(|own| own.binary_search(&fluent).is_err()) {
                marks.push((fluent, true));
            }
        }
        if marks.len() > MOST_MARKS {
            return Ok(());
        }
        lasting.retain(|&(count, _)| 2 * count <= samples.len);
        lasting.sort_unstable();
        turns.truncate(MOST_TURNS);
        for (&mark, &turn) in marks.iter().flat_map(|a| turns.iter().map(move |b| (a, b))) {
            let unless: [Setting; 2] = [mark, turn].map(|(own, value)| (own, !value));
            ticker.tick(16 * lasting.len() + samples.len / 16)?;
            if samples.len - samples.count(&unless) >= FEWEST_CASES {
                let guess = |&(_, fluent): &(usize, FeatureId)| {
                    Invariant::AtLeastOne([&unless[..], &[(fluent, true)]].concat())
                };
                let rarest = lasting.iter().map(guess).find(|own| own.fits(samples));
                self.guesses.extend(rarest);
            }
        }
        Ok(())
    }
}
