//! Quantities of a state that may move in only one direction.

use super::features::{FeatureId, Setting};
use super::samples::Samples;
use crate::symbolic::{Change, Encoding, FrameId, Sum, Summand};

/// Changes to a count are followed up to this many features at once.
const LARGEST_CHANGE: i64 = 4;

#[derive(Clone)]
pub(super) enum Measure {
    /// Whether one of the features is true.
    Any(Vec<FeatureId>),
    Sum(Sum<Setting>),
}

impl Measure {
    /// How many of the features are true, such as the pegs on a board.
    pub(super) fn count(features: Vec<FeatureId>) -> Self {
        Self::Sum(Sum {
            summands: features
                .into_iter()
                .map(|own| Summand::single((own, true), 1))
                .collect(),
            largest_change: LARGEST_CHANGE,
        })
    }

    pub(super) fn change(&self, encoding: &mut Encoding, frames: [FrameId; 2]) -> Change {
        match self {
            Self::Sum(sum) => {
                let [before, after] =
                    frames.map(|frame| sum.map(&mut |own| encoding.setting(frame, own)));
                encoding.sat.change(&before, &after)
            }
            Self::Any(features) => {
                let [before, after] = frames.map(|frame| {
                    let parts =
                        Vec::from_iter(features.iter().map(|&own| encoding.feature(frame, own)));
                    encoding.sat.or(parts)
                });
                let ways = [
                    encoding.sat.and([!before, after]),
                    encoding.sat.and([before, !after]),
                ];
                Change {
                    ways,
                    stays: !encoding.sat.or(ways),
                }
            }
        }
    }

    /// In one word of samples: those where it rises, and those where it falls.
    pub(super) fn sampled(&self, samples: &Samples, word: usize) -> [u64; 2] {
        let sides = [&samples.before, &samples.after];
        match self {
            Self::Any(features) => {
                let [before, after] = sides.map(|columns| {
                    features
                        .iter()
                        .fold(0, |any, own| any | columns[own.index()][word])
                });
                [!before & after, before & !after]
            }
            Self::Sum(sum) => {
                let [before, after] = sides.map(|columns| Samples::sums(columns, sum, word));
                [1, -1].map(|sign| {
                    (0..64).fold(0, |bits, bit| {
                        bits | u64::from((after[bit] - before[bit]).signum() == sign) << bit
                    })
                })
            }
        }
    }
}
