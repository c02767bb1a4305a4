//! Path formulas that only look a few rounds ahead, decided without an automaton.
//!
//! "On all plays" goes through a conjunction, through `X`, and through a disjunction of which at
//! most one part speaks of later rounds. Whatever is unknown stays so, unless another part decides.

use super::evaluator::Evaluator;
use super::path::{Path, PathId};
use crate::epistemic::{Place, Truth};
use crate::limits::Stop;

/// A longer `X^n` is left to the automaton, which need not visit every point in every round.
const MOST_ROUNDS: usize = 4;
/// Paths share their parts, so one may be far larger when it is written out.
const MOST_PARTS: usize = 10_000;

impl Evaluator<'_> {
    /// Where all plays satisfy a path formula of that kind, at the coarsest place that tells.
    pub(super) fn in_next_rounds(&self, path: PathId) -> Result<Option<Truth>, Stop> {
        let (mut pending, mut size) = (vec![path], 0);
        while let Some(id) = pending.pop() {
            let is_later = |part: &&PathId| !matches!(self.paths[**part], Path::Is(..));
            size += 1;
            let suits = match &self.paths[id] {
                Path::Is(..) | Path::And(_) => true,
                Path::Or(parts) => parts.iter().filter(is_later).count() <= 1,
                Path::Next(rounds, _) => *rounds <= MOST_ROUNDS,
                Path::Until(..) | Path::Release(..) => false,
            };
            if !suits || size > MOST_PARTS {
                return Ok(None);
            }
            pending.extend(self.paths[id].parts());
        }
        self.label(path).map(Some)
    }

    fn label(&self, path: PathId) -> Result<Truth, Stop> {
        let points = &self.points;
        points.budget.check()?;
        Ok(match &self.paths[path] {
            Path::Is(truth, true) => points.truth(*truth).clone(),
            Path::Is(truth, false) => points.truth(*truth).clone().negated(),
            Path::And(parts) | Path::Or(parts) => {
                let is_conjunction = matches!(self.paths[path], Path::And(_));
                let mut all = Truth::constant(Place::Point, points.len(), is_conjunction);
                for &part in parts {
                    let own = self.label(part)?;
                    let place = own.place.max(all.place);
                    let [own, so_far] = [own, all].map(|truth| points.moved(truth, place));
                    all = if is_conjunction {
                        so_far.and(&own)
                    } else {
                        so_far.or(&own)
                    };
                }
                all
            }
            &Path::Next(rounds, inner) => (0..rounds).fold(self.label(inner)?, |later, _| {
                points.at_targets(&points.moved(later, Place::Point))
            }),
            Path::Until(..) | Path::Release(..) => unreachable!("these need an automaton"),
        })
    }
}
