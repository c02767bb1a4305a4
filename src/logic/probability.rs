//! The probability of a path formula, when every role picks its moves uniformly.

use hashbrown::HashMap;

use super::evaluator::{Demand, Evaluator};
use super::monitor::{Acceptance, Effect, Monitor, PhaseId};
use super::path::PathId;
use super::ranges::Ranges;
use crate::collections::{Jagged, PairTable, SliceTable};
use crate::epistemic::{Bound, Place, PointId, Points, Truth};
use crate::error::Error;
use crate::formula::{FormulaId, Threshold};
use crate::gdl::RoleId;
use crate::limits::Stop;
use crate::odds::{Expectations, Fraction};

impl Evaluator<'_> {
    /// The probability in `Pr… φ` after some arrows, if that formula has just been evaluated and
    /// the value is known exactly.
    pub(crate) fn probability(&self, formula: FormulaId, after: &[usize]) -> Option<Fraction> {
        let (_, ranges) = self.latest_odds.as_ref().filter(|own| own.0 == formula)?;
        ranges.exactly(self.points.after(after)).cloned()
    }

    pub(super) fn odds(
        &mut self,
        formula: FormulaId,
        (player, threshold, inner): (Option<RoleId>, Option<&Threshold>, FormulaId),
        demand: Demand,
    ) -> Result<Truth, Error> {
        let path = self.value(inner, demand)?;
        let mut ranges = self.ranges(path, demand)?;
        // In round 0 there is one development, and who sees every move knows the development.
        if let Some(player) =
            player.filter(|_| demand == Demand::Everywhere && !self.sees_everything())
        {
            ranges = self.guessed(player, &ranges)?;
        }
        let judge = |[least, most]: &[Fraction; 2]| match threshold {
            Some(threshold) => threshold.judges([least, most]),
            None => (least == most).then_some(true),
        };
        let values = Vec::from_iter(ranges.values.iter().map(judge));
        let truth = Truth::from_values(
            Place::Point,
            ranges.of.iter().map(|&own| values[own as usize]),
        );
        self.latest_odds = Some((formula, ranges));
        Ok(truth)
    }

    fn guessed(&mut self, player: RoleId, plain: &Ranges) -> Result<Ranges, Stop> {
        let (guesses, of) = self.points.by_guess(player, self.most_members() / 8)?;
        let (mut values, mut ticker) = (Vec::new(), self.points.budget.ticker());
        for guess in guesses {
            ticker.tick(guess.iter().map(|(_, weight)| 4 * weight.weight()).sum())?;
            values.push([0, 1].map(|side| {
                let part = |(point, weight): &(PointId, Fraction)| {
                    weight * &plain.values[plain.of[point.index()] as usize][side]
                };
                guess.iter().map(part).sum()
            }));
        }
        Ok(Ranges { of, values })
    }

    fn ranges(&mut self, path: PathId, demand: Demand) -> Result<Ranges, Stop> {
        let roots = match demand {
            Demand::Root => vec![Points::ROOT],
            Demand::Everywhere => self.points.all().skip(1).collect(),
        };
        let (least, is_sure) = self.bounded(path, &roots, Bound::Must)?;
        let most = (!is_sure)
            .then(|| self.bounded(path, &roots, Bound::May))
            .transpose()?;
        let both = [&least, most.as_ref().map_or(&least, |own| &own.0)];
        let (mut values, mut of, mut pairs) = (
            vec![[0.into(), 1.into()]],
            vec![0; self.points.len()],
            HashMap::new(),
        );
        for (node, root) in (SETTLED..).zip(roots) {
            of[root.index()] = *pairs
                .entry(both.map(|own| own.of[node]))
                .or_insert_with(|| {
                    values.push(both.map(|own| own.at(node).cloned().unwrap_or_default()));
                    values.len() as u32 - 1
                });
        }
        Ok(Ranges { of, values })
    }

    /// One bound on the probability, on the product with the formula's monitor, and whether it is
    /// surely exact. The nodes after the settled ones are the roots.
    ///
    /// A path formula is monotone in its literals, so reading each within the bound, and taking what
    /// lies beyond as lost or won, bounds it. Almost every play that is never settled ends among
    /// nodes that it visits for ever, so their breakpoints decide it.
    fn bounded(
        &mut self,
        path: PathId,
        roots: &[PointId],
        bound: Bound,
    ) -> Result<(Expectations, bool), Stop> {
        let Self { points, paths, .. } = self;
        let (mut monitor, mut ticker, is_hopeful) = (
            Monitor::new(paths, path),
            points.budget.ticker(),
            bound == Bound::May,
        );
        let reads_moves =
            (monitor.literals.iter()).any(|&(truth, _)| points.truth(truth).place == Place::Arrow);
        let (mut nodes, mut numbers, mut successors) =
            (Vec::new(), PairTable::default(), Jagged::default());
        let mut node = |nodes: &mut Vec<_>, point: PointId, phase: PhaseId| {
            let (number, is_new) = numbers.insert(point.index() as u32, phase.index() as u32);
            nodes.extend(is_new.then_some((point, phase)));
            number + SETTLED as u32
        };
        roots
            .iter()
            .for_each(|&root| _ = node(&mut nodes, root, Monitor::START));
        (0..SETTLED).for_each(|_| successors.close());
        let (mut letter, mut letters, mut effects) =
            (Vec::new(), SliceTable::default(), HashMap::new());
        while let Some(&(point, phase)) = nodes.get(successors.len() - SETTLED) {
            ticker.tick(32 + 16 * points.arrows(point).len())?;
            ticker.admit(successors.growth(points.arrows(point).len()))?;
            let mut effect = Effect::Settled(false);
            for (number, arrow) in points.arrow_range(point).zip(points.arrows(point)) {
                if reads_moves || number == points.arrow_range(point).start {
                    letter.clear();
                    letter.extend(monitor.literals.iter().map(|&(truth, value)| {
                        let truth = points.truth(truth);
                        truth.is(
                            value,
                            bound,
                            if truth.place == Place::Arrow {
                                number
                            } else {
                                point.index()
                            },
                        )
                    }));
                    let key = (phase, letters.insert(&letter).0);
                    effect = match effects.get(&key) {
                        _ if points.is_final(point) => {
                            Effect::Settled(monitor.holds_for_ever(phase, &letter, paths))
                        }
                        Some(&known) => known,
                        None => *effects.entry(key).or_insert(monitor.after(
                            phase,
                            &letter,
                            paths,
                            &mut ticker,
                        )?),
                    };
                }
                successors.push_item(match effect {
                    Effect::Settled(value) => value.into(),
                    Effect::Open(_) if arrow.target == Points::BEYOND => is_hopeful.into(),
                    Effect::Open(next) => node(&mut nodes, arrow.target, next),
                });
            }
            successors.close();
        }

        let mut is_sure = points.is_exact();
        let ending = |members: &[u32]| {
            let has_breakpoint = || {
                members
                    .iter()
                    .any(|&own| monitor.is_breakpoint(nodes[own as usize - SETTLED].1))
            };
            let holds = match monitor.acceptance {
                _ if (members[0] as usize) < SETTLED => members[0] == 1,
                Some(Acceptance::Recurrence) => has_breakpoint(),
                Some(Acceptance::Persistence) => !has_breakpoint(),
                None => {
                    is_sure = false;
                    is_hopeful
                }
            };
            Some(usize::from(holds).into())
        };
        Ok((
            Expectations::solve(&successors, 0, ending, points.budget)?,
            is_sure,
        ))
    }
}

/// The first nodes of a product stand for the plays that are lost, and for those that are won.
const SETTLED: usize = 2;
