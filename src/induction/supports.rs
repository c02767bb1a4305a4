//! Guesses that a place is filled only if another is, as a disc rests on the one below it.

use std::collections::{BTreeMap, BTreeSet};

use super::candidates::Guesser;
use super::features::FeatureId;
use super::invariant::Invariant;
use crate::gdl::{Name, Term};
use crate::limits::{Budget, Stop};

/// A group with more members is not taken to be the contents of a place.
const MOST_CONTENTS: usize = 4;
const MOST_SUPPORTS: usize = 2_000;

/// The fluents that say what is in a place, and the samples in which anything is.
struct Place<'a> {
    contents: &'a [FeatureId],
    filled: Vec<u64>,
    count: usize,
}

impl Guesser<'_> {
    /// Of the places in line with one, only the seldomest filled that fits is guessed to support it.
    pub(super) fn about_supports(
        &mut self,
        exclusive: &BTreeSet<Vec<FeatureId>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (game, samples, mut ticker) = (self.game, self.samples, budget.ticker());
        let mut lines: BTreeMap<(&Name, Vec<Option<&Term>>), Vec<Place>> = BTreeMap::new();
        for contents in exclusive.iter().filter(|own| own.len() <= MOST_CONTENTS) {
            let (first, settings) = (
                contents[0].term(game),
                Vec::from_iter(contents.iter().map(|&own| (own, true))),
            );
            let count = samples.count(&settings);
            if count == 0 || count == samples.len {
                continue;
            }
            let shared = first.args().iter().enumerate().map(|(at, arg)| {
                let has = |own: &FeatureId| own.term(game).args().get(at) == Some(arg);
                contents.iter().all(has).then_some(arg)
            });
            let shared = Vec::from_iter(shared);
            let any = |word| (settings.iter()).fold(0, |any, &own| any | samples.word(own, word));
            for along in (0..shared.len()).filter(|&at| shared[at].is_some()) {
                ticker.tick(64 + contents.len() * samples.len / 32)?;
                let mut key = shared.clone();
                key[along] = None;
                lines.entry((first.name(), key)).or_default().push(Place {
                    contents,
                    filled: (0..samples.len.div_ceil(64)).map(any).collect(),
                    count,
                });
            }
        }
        let mut found = Vec::new();
        for line in lines.values() {
            for upper in line {
                ticker.tick(line.len() * samples.len / 64)?;
                let bears = |lower: &&Place| {
                    let mut words = upper.filled.iter().zip(&lower.filled);
                    lower.count > upper.count && words.all(|(own, other)| own & !other == 0)
                };
                let Some(lower) = line.iter().filter(bears).min_by_key(|own| own.count) else {
                    continue;
                };
                for &content in upper.contents {
                    let below = lower.contents.iter().map(|&own| (own, true));
                    found.push(Invariant::AtLeastOne(
                        below.chain([(content, false)]).collect(),
                    ));
                }
            }
        }
        self.guesses.extend(found.into_iter().take(MOST_SUPPORTS));
        Ok(())
    }
}
