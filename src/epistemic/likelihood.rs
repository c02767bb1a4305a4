//! How likely a player with perfect recall finds each point.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::HashMap;

use super::arrow::PointId;
use super::observer::Observer;
use super::points::Points;
use crate::gdl::RoleId;
use crate::limits::Stop;
use crate::odds::Fraction;

/// Points in order, each with its probability given one observation history.
pub(crate) type Guess = Rc<[(PointId, Fraction)]>;

impl Points<'_> {
    /// Splits the points by a player's guess, and returns the guesses with that of each new point.
    /// They speak of the points as they were. Histories with equal guesses have equal guesses ever
    /// after, so they are merged.
    ///
    /// A guess is followed only if none of its points leads beyond, so each is exact. A cyclic game
    /// may have endlessly many, so once they have `most_members` it is cut at the horizon.
    pub(crate) fn by_guess(
        &mut self,
        player: RoleId,
        most_members: usize,
    ) -> Result<(Vec<Guess>, Vec<u32>), Stop> {
        let (observer, is_cyclic) = (
            Observer::of_group(self.graph, &[player]),
            !self.is_acyclic()?,
        );
        let mut guesses = vec![Guess::from([(Self::ROOT, 1.into())])];
        let mut numbers = HashMap::<_, _>::from_iter([(Rc::clone(&guesses[0]), 0)]);
        let (mut rounds, mut moves, mut members, mut ticker) =
            (vec![0], HashMap::new(), 0, self.budget.ticker());
        for number in 0.. {
            let Some(guess) = guesses.get(number).cloned() else {
                break;
            };
            let is_too_far = is_cyclic
                && rounds[number] >= self.horizon
                && members + rounds[number].pow(2) > most_members;
            if is_too_far || guess.iter().any(|(point, _)| self.leads_beyond(*point)) {
                continue;
            }
            let mut by_signal = BTreeMap::<_, BTreeMap<PointId, Fraction>>::new();
            for (point, weight) in guess.iter() {
                let share = weight / &self.arrows(*point).len().into();
                for arrow in self.arrows(*point) {
                    ticker.tick(3 * share.weight())?;
                    let own = by_signal.entry(observer.signal(arrow.made)).or_default();
                    let sum = own.entry(arrow.target).or_default();
                    *sum = &*sum + &share;
                }
            }
            for (signal, weights) in by_signal {
                let total = weights.values().cloned().sum::<Fraction>();
                let next = Guess::from_iter(
                    weights
                        .iter()
                        .map(|(&point, weight)| (point, weight / &total)),
                );
                let target = *numbers.entry(next).or_insert_with_key(|own| {
                    members += own.len();
                    rounds.push(rounds[number] + 1);
                    guesses.push(Rc::clone(own));
                    guesses.len() as u32 - 1
                });
                moves.insert((number as u32, signal), target);
            }
        }
        let of = self.refine(0, |points, guess, point, position| {
            moves
                .get(&(guess, observer.signal(points.arrows(point)[position].made)))
                .copied()
        })?;
        Ok((guesses, of))
    }
}
