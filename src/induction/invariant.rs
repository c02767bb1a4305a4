//! Statements about a state that may be true in every reachable one.

use std::collections::BTreeMap;

use super::features::{FeatureId, Setting};
use super::samples::Samples;
use crate::collections::set_bits;
use crate::ground::GroundGame;
use crate::symbolic::{Constraint, Encoding, FrameId, Linear, Lit, Sum};
use crate::wording::abridged;

pub(crate) type Invariant = Constraint<Setting>;

impl Invariant {
    pub(super) fn at_most_one(group: impl IntoIterator<Item = FeatureId>) -> Self {
        Self::AtMostOne(group.into_iter().map(|feature| (feature, true)).collect())
    }

    pub(super) fn exclusive_group(&self) -> Option<Vec<FeatureId>> {
        match self {
            Self::AtMostOne(group) => Some(group.iter().map(|&(feature, _)| feature).collect()),
            Self::AtLeastOne(_) | Self::Linear(_) => None,
        }
    }

    /// For an equation, that its sum never exceeds the value.
    pub(super) fn upper_half(&self) -> Option<Self> {
        let Self::Linear(linear) = self else {
            return None;
        };
        Some(Self::Linear(Linear {
            low: None,
            ..linear.clone()
        }))
    }

    pub(super) fn fits(&self, samples: &Samples) -> bool {
        samples.words().enumerate().all(|(word, real)| match self {
            Self::Linear(linear) => {
                let values = Samples::sums(&samples.after, &linear.sum, word);
                set_bits(&[real]).all(|bit| linear.allows(values[bit]))
            }
            Self::AtLeastOne(parts) => {
                real & !parts
                    .iter()
                    .fold(0, |any, &own| any | samples.word(own, word))
                    == 0
            }
            Self::AtMostOne(parts) => {
                let values = parts.iter().map(|&own| samples.word(own, word));
                values
                    .fold((0, 0), |(some, several), value| {
                        (some | value, several | some & value)
                    })
                    .1
                    == 0
            }
        })
    }

    pub(crate) fn describe(&self, game: &GroundGame) -> String {
        let literal = |(feature, value): &Setting| {
            format!("{}{}", if *value { "" } else { "!" }, feature.term(game))
        };
        match self {
            Self::AtLeastOne(parts) if parts.len() <= 2 => {
                Vec::from_iter(parts.iter().map(literal)).join(" | ")
            }
            Self::AtLeastOne(parts) => format!(
                "at least one of {}",
                abridged(parts.iter().map(literal), 12)
            ),
            Self::AtMostOne(parts) => {
                format!("at most one of {}", abridged(parts.iter().map(literal), 12))
            }
            Self::Linear(Linear { sum, low, high }) => {
                format!(
                    "{} {} {high}",
                    describe_sum(sum, game),
                    if low.is_some() { "=" } else { "<=" }
                )
            }
        }
    }
}

fn describe_sum(sum: &Sum<Setting>, game: &GroundGame) -> String {
    let (mut counts, mut parts) = (BTreeMap::<i64, Vec<_>>::new(), Vec::new());
    for summand in &sum.summands {
        match summand.members[..] {
            [((feature, _), 1)] => counts
                .entry(summand.factor)
                .or_default()
                .push(feature.term(game)),
            ref members => {
                let values = members
                    .iter()
                    .map(|((feature, _), weight)| format!("{weight} for {}", feature.term(game)));
                parts.push((summand.factor, format!("({})", abridged(values, 2))));
            }
        }
    }
    parts.extend(
        counts
            .into_iter()
            .map(|(factor, terms)| (factor, format!("#({})", abridged(terms, 3)))),
    );
    let part = |(factor, text): (i64, String)| {
        let times = if factor.abs() == 1 {
            String::new()
        } else {
            format!("{} × ", factor.abs())
        };
        format!(" {} {times}{text}", if factor < 0 { '-' } else { '+' })
    };
    String::from_iter(parts.into_iter().map(part))
        .trim_start_matches([' ', '+'])
        .to_owned()
}

impl Encoding<'_> {
    pub(super) fn assume(&mut self, frame: FrameId, invariants: &[Invariant]) {
        for invariant in invariants {
            if !self.sat.spend(1) {
                return;
            }
            let constraint = invariant.map(|own| self.setting(frame, own));
            self.sat.assume(constraint);
        }
    }

    /// A condition met by every move that breaks an invariant assumed before it.
    pub(super) fn breaks(&mut self, frames: [FrameId; 2], invariant: &Invariant) -> Lit {
        let [before, after] = frames.map(|frame| invariant.map(|own| self.setting(frame, own)));
        self.sat.breaks(&before, &after)
    }
}
