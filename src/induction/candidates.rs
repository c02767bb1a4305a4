//! Guesses at invariants, from the shapes of fluents and from samples.

use std::collections::{BTreeMap, BTreeSet};

use super::encoding::{Encoding, FrameId};
use super::samples::Samples;
use super::sat::Lit;
use crate::gdl::{Name, Term};
use crate::ground::{FluentId, GroundGame, Node};
use crate::limits::{Budget, Stop};
use crate::wording::abridged;

/// Fluents of one name with no more instances than this are taken to steer the game.
const FEW: usize = 12;
const WIDEST_FLUENT: usize = 6;
const MOST_PAIRS: usize = 6_000;

/// How much is guessed. Each tier costs more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tier {
    /// Only fluents that change whatever is played, such as counters. Legality is ignored.
    Clockwork,
    /// Constants, and groups of which at most or at least one holds.
    Groups,
    /// Also implications between two fluents.
    Pairs,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Invariant {
    /// Some fluent has its value.
    Clause(Vec<(FluentId, bool)>),
    AtMostOne(Vec<FluentId>),
}

impl Invariant {
    pub(super) fn fits(&self, samples: &Samples) -> bool {
        samples.words().enumerate().all(|(word, real)| match self {
            Self::Clause(literals) => {
                real & !literals
                    .iter()
                    .fold(0, |any, &literal| any | samples.word(literal, word))
                    == 0
            }
            Self::AtMostOne(fluents) => {
                let values = fluents
                    .iter()
                    .map(|&fluent| samples.word((fluent, true), word));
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
        let name = |fluent: &FluentId| game.fluents[fluent.index()].term.to_string();
        let literal = |(fluent, value): &(FluentId, bool)| {
            format!("{}{}", if *value { "" } else { "!" }, name(fluent))
        };
        match self {
            Self::Clause(literals) if literals.len() <= 2 => {
                literals.iter().map(literal).collect::<Vec<_>>().join(" | ")
            }
            Self::Clause(literals) => format!(
                "at least one of {}",
                abridged(literals.iter().map(literal), 12)
            ),
            Self::AtMostOne(fluents) => {
                format!("at most one of {}", abridged(fluents.iter().map(name), 12))
            }
        }
    }
}

impl Encoding<'_> {
    fn parts(&mut self, frame: FrameId, invariant: &Invariant) -> Vec<Lit> {
        match invariant {
            Invariant::Clause(literals) => literals
                .iter()
                .map(|&(fluent, value)| {
                    if value {
                        self.fluent(frame, fluent)
                    } else {
                        !self.fluent(frame, fluent)
                    }
                })
                .collect(),
            Invariant::AtMostOne(fluents) => fluents
                .iter()
                .map(|&fluent| self.fluent(frame, fluent))
                .collect(),
        }
    }

    pub(super) fn assume(&mut self, frame: FrameId, invariants: &[Invariant]) {
        for invariant in invariants {
            let parts = self.parts(frame, invariant);
            if let Invariant::Clause(_) = invariant {
                self.sat.require(parts)
            } else {
                self.sat.require_at_most_one(&parts)
            }
        }
    }

    pub(super) fn breaks(&mut self, frame: FrameId, invariant: &Invariant) -> Lit {
        let parts = self.parts(frame, invariant);
        if let Invariant::Clause(_) = invariant {
            !self.sat.or(parts)
        } else {
            self.sat.several(&parts)
        }
    }
}

impl Tier {
    /// The fluents that it guesses about.
    pub(super) fn scope(self, game: &GroundGame) -> Vec<FluentId> {
        let mut on_moves = Vec::with_capacity(game.netlist.len());
        for (id, node) in game.netlist.nodes() {
            let is_unsure = matches!(node, Node::Move(..) | Node::Feedback(_));
            on_moves.push(
                is_unsure
                    || game
                        .netlist
                        .operands(id)
                        .iter()
                        .any(|wire| on_moves[wire.node().index()]),
            );
        }
        (0..game.fluents.len())
            .filter(|&fluent| {
                self > Self::Clockwork || !on_moves[game.fluents[fluent].next.node().index()]
            })
            .map(FluentId::new)
            .collect()
    }

    /// The guesses that the initial state and the samples do not refute.
    pub(super) fn guess(
        self,
        game: &GroundGame,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Vec<Invariant>, Stop> {
        let mut initial = Samples::new(game.fluents.len());
        initial.push(&[], &game.initial());
        let fits = |invariant: &Invariant| invariant.fits(&initial) && invariant.fits(samples);
        let scope = self.scope(game);
        let constants = scope.iter().flat_map(|&fluent| {
            [false, true].map(|value| Invariant::Clause(vec![(fluent, value)]))
        });
        let mut guesses: BTreeSet<_> = constants.filter(fits).collect();
        let is_varying = |fluent: &FluentId| {
            [false, true]
                .iter()
                .all(|&value| !guesses.contains(&Invariant::Clause(vec![(*fluent, value)])))
        };
        let varying: Vec<_> = scope.iter().copied().filter(is_varying).collect();
        let term = |fluent: &FluentId| &game.fluents[fluent.index()].term;
        let families = scope.chunk_by(|a, b| term(a).name() == term(b).name());
        let steering: Vec<_> = families
            .filter(|family| family.len() <= FEW)
            .flatten()
            .filter(|fluent| varying.binary_search(fluent).is_ok())
            .copied()
            .collect();
        let literals = |fluents: &[FluentId]| {
            fluents
                .iter()
                .flat_map(|&fluent| [(fluent, true), (fluent, false)])
                .collect::<Vec<_>>()
        };
        for group in groups(game, &scope) {
            budget.check()?;
            let some: Vec<_> = group.iter().map(|&fluent| (fluent, true)).collect();
            let (at_most, at_least) =
                (Invariant::AtMostOne(group), Invariant::Clause(some.clone()));
            if fits(&at_least) {
                guesses.insert(at_least);
            } else if fits(&at_most) && self > Self::Clockwork {
                // A group may be filled only in some phases of the game.
                let guarded = literals(&steering)
                    .into_iter()
                    .filter(|(guard, _)| !some.contains(&(*guard, true)));
                guesses.extend(
                    guarded
                        .map(|guard| Invariant::Clause([&some[..], &[guard]].concat()))
                        .filter(fits)
                        .take(3),
                );
            }
            guesses.extend(fits(&at_most).then_some(at_most));
        }
        if self == Self::Pairs {
            let is_near = |a: &FluentId, b: &FluentId| {
                let (a, b) = (term(a).args(), term(b).args());
                a.iter().zip(b).filter(|(a, b)| a != b).count() <= 1 && a.len().min(b.len()) >= 2
            };
            let mut pairs = Vec::new();
            for (position, a) in varying.iter().enumerate() {
                budget.check()?;
                for b in &varying[..position] {
                    let closeness = [a, b]
                        .iter()
                        .filter(|fluent| steering.binary_search(fluent).is_ok())
                        .count()
                        * 2
                        + usize::from(is_near(a, b));
                    let clauses = literals(&[*a]).into_iter().flat_map(|first| {
                        [true, false].map(|value| Invariant::Clause(vec![first, (*b, value)]))
                    });
                    pairs.extend(
                        clauses
                            .filter(|_| closeness > 0 || varying.len() <= 150)
                            .filter(fits)
                            .map(|clause| (std::cmp::Reverse(closeness), clause)),
                    );
                }
            }
            pairs.sort();
            let exclusive: Vec<_> = guesses
                .iter()
                .filter_map(|guess| {
                    if let Invariant::AtMostOne(group) = guess {
                        Some(group.clone())
                    } else {
                        None
                    }
                })
                .collect();
            let is_implied = |clause: &Invariant| matches!(clause, Invariant::Clause(pair) if exclusive.iter().any(|group| pair.iter().all(|(fluent, value)| !value && group.binary_search(fluent).is_ok())));
            guesses.extend(
                pairs
                    .into_iter()
                    .map(|(_, clause)| clause)
                    .filter(|clause| !is_implied(clause))
                    .take(MOST_PAIRS),
            );
        }
        Ok(Vec::from_iter(guesses))
    }
}

/// The sets of two or more fluents that share a name and some of their arguments.
pub(super) fn groups(game: &GroundGame, scope: &[FluentId]) -> BTreeSet<Vec<FluentId>> {
    let mut groups: BTreeMap<(&Name, Vec<Option<&Term>>), Vec<FluentId>> = BTreeMap::new();
    for &fluent in scope {
        let term = &game.fluents[fluent.index()].term;
        let width = term.args().len().min(WIDEST_FLUENT);
        for fixed in 0..(1_usize << width) - 1 {
            let key = term
                .args()
                .iter()
                .take(width)
                .enumerate()
                .map(|(position, arg)| (fixed >> position & 1 == 1).then_some(arg));
            groups
                .entry((term.name(), key.collect()))
                .or_default()
                .push(fluent);
        }
    }
    groups
        .into_values()
        .filter(|group| group.len() > 1)
        .collect()
}
