//! What has been seen to occur so far, and what has been proved not to.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::game::{FluentIndex, System};
use crate::gdl::{RoleId, Term};
use crate::machine::Label;

/// Something that may occur in play.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Item {
    /// The probe with this number is met.
    Probe(usize),
    Legal(RoleId, Term),
    Fluent(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sighting {
    /// A joint move counts for the round that it leads to.
    Seen {
        round: usize,
        is_earliest: bool,
    },
    Never,
    Open,
}

pub(super) struct Log {
    system: System,
    fluents: FluentIndex,
    /// The earliest round seen: by fluent, and by label of a probe or of a role's move.
    of_fluents: Vec<usize>,
    of_labels: HashMap<(Option<RoleId>, Label), usize>,
    pub(super) excluded: BTreeSet<Item>,
    /// Everything that occurs in the rounds before this has been seen.
    pub(super) rounds_known: usize,
    /// Everything that ever occurs has been.
    pub(super) is_complete: bool,
}

impl Log {
    pub(super) fn new(system: &System) -> Self {
        Self {
            system: system.clone(),
            fluents: FluentIndex::new(system),
            of_fluents: Vec::new(),
            of_labels: HashMap::new(),
            excluded: BTreeSet::new(),
            rounds_known: 0,
            is_complete: false,
        }
    }

    pub(super) fn note_state(&mut self, state: &[u64], round: usize) {
        let rounds = &mut self.of_fluents;
        self.fluents.for_each(state, |number| {
            rounds.resize(rounds.len().max(number + 1), usize::MAX);
            rounds[number] = rounds[number].min(round);
        });
    }

    /// A role's legal moves or, with no role, the probes that are met.
    pub(super) fn note_labels(&mut self, role: Option<RoleId>, labels: &[Label], round: usize) {
        for &label in labels {
            let known = self.of_labels.entry((role, label)).or_insert(round);
            *known = round.min(*known);
        }
    }

    /// All that has been seen, and what is known of the `candidates`.
    pub(super) fn sightings(&self, candidates: &BTreeSet<Item>) -> BTreeMap<Item, Sighting> {
        let unseen = |item: &Item| match self.is_complete || self.excluded.contains(item) {
            true => (item.clone(), Sighting::Never),
            false => (item.clone(), Sighting::Open),
        };
        let seen = |round| Sighting::Seen {
            round,
            is_earliest: self.is_complete || round <= self.rounds_known,
        };
        let mut all = BTreeMap::from_iter(candidates.iter().map(unseen));
        for (term, &round) in self.fluents.terms().iter().zip(&self.of_fluents) {
            all.extend((round < usize::MAX).then(|| (Item::Fluent(term.clone()), seen(round))));
        }
        for (&(role, label), &round) in &self.of_labels {
            let term = self.system.machine().term(label);
            let item = match role {
                Some(role) => Item::Legal(role, term),
                None => match term.functor().parse() {
                    Ok(number) if term.name().is_generated() => Item::Probe(number),
                    _ => continue,
                },
            };
            all.insert(item, seen(round));
        }
        all
    }
}
