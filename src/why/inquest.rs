//! Puts steps together into an explanation of limited length, the most telling ones first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashMap;

use super::explanation::{Basis, Citation, Explanation, Inference, RulePlace};
use super::grounds::{Examiner, Lead, Topic};
use super::rulebook::{Rulebook, Timing};
use super::scenes::Scenes;
use super::search::Trial;
use super::support::Supports;
use crate::error::Error;
use crate::game::Playback;
use crate::gdl::{Pattern, Term};
use crate::limits::Budget;
use crate::wording::Verbosity;

/// How long an explanation may be.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    verbosity: Verbosity,
    lines: usize,
    /// How many lines may stand directly under one.
    breadth: usize,
}

impl Room {
    /// What fits under the trace of a verdict.
    pub(crate) const fn of_lines(lines: usize) -> Self {
        Self {
            verbosity: Verbosity::Brief,
            lines,
            breadth: 5,
        }
    }

    /// A screen, or all but the longest explanations.
    pub(crate) fn of(verbosity: Verbosity) -> Self {
        let (lines, breadth) = match verbosity {
            Verbosity::Brief => (22, 8),
            Verbosity::Full => (20_000, usize::MAX),
        };
        Self {
            verbosity,
            lines,
            breadth,
        }
    }
}

/// Explains atoms in the rounds of one play.
pub(crate) struct Inquest<'a, 'r>(Examiner<'a, 'r>);

/// A topic in a round. It is explained once, however often it comes up.
struct Entry {
    topic: Topic,
    holds: bool,
    basis: Basis,
    /// What it rests on, and the entries of the first of those, which are shown.
    leads: Vec<Lead>,
    shown: Vec<usize>,
}

#[derive(Default)]
struct Web {
    entries: Vec<Entry>,
    /// By topic and, unless that is static, round.
    numbers: HashMap<(Topic, Option<usize>), usize>,
    lines: usize,
}

impl<'a, 'r> Inquest<'a, 'r> {
    pub(crate) fn new(rulebook: &'a Rulebook<'r>, play: &'a Playback, budget: &'a Budget) -> Self {
        Self(Examiner {
            rulebook,
            scenes: Scenes::new(play),
            supports: Supports::default(),
            verbosity: Verbosity::Brief,
            folds_statics: true,
            budget,
        })
    }

    /// The round in whose state an atom is evaluated. One about moves is about the joint move
    /// that led to `round`, so in round 0 there is none.
    fn scene(&self, atom: &Pattern, round: usize) -> Option<usize> {
        round.checked_sub(usize::from(
            self.0.rulebook.timing(&atom.relation()) == Timing::Move,
        ))
    }

    /// The instances of an atom that are true in a round, in term order.
    pub(crate) fn instances(&mut self, atom: &Pattern, round: usize) -> Result<Vec<Term>, Error> {
        match self.scene(atom, round) {
            Some(scene) => self.0.scenes.instances(atom, scene, self.0.budget),
            None => Ok(Vec::new()),
        }
    }

    /// A proof of each instance of an atom, or else its nearest misses.
    pub(crate) fn explain(
        &mut self,
        atom: &Pattern,
        round: usize,
        room: Room,
    ) -> Result<Explanation, Error> {
        let instances = self.instances(atom, round)?;
        let mut topics = Vec::from_iter(instances.iter().map(Pattern::from));
        topics.extend(instances.is_empty().then(|| atom.clone()));
        let lead = |topic| {
            Some(Lead {
                topic: Topic::Atom(topic),
                round: self.scene(atom, round)?,
                fails: None,
                remoteness: 0,
            })
        };
        let leads = topics.into_iter().filter_map(lead).collect();
        self.prepare(atom, room);
        self.unfold(atom, !instances.is_empty(), round, leads, room)
    }

    /// For an atom about moves: where each of its rules comes nearest to firing without doing so,
    /// in the joint moves made in some rounds.
    pub(crate) fn near_misses(
        &mut self,
        atom: &Pattern,
        rounds: Range<usize>,
        room: Room,
    ) -> Result<Explanation, Error> {
        self.prepare(atom, room);
        let misses = self.0.nearest_misses(atom, self.0.recent(rounds.clone()))?;
        let leads = self.0.dated_failures(misses);
        self.unfold(atom, false, rounds.end, leads, room)
    }

    /// The rules that give an instance of an atom in some rounds, under the joint moves made there.
    pub(crate) fn givers(
        &mut self,
        atom: &Pattern,
        rounds: Range<usize>,
    ) -> Result<Vec<RulePlace>, Error> {
        let (mut silent, mut givers) = (self.0.rulebook.fitting(atom), Vec::new());
        for round in rounds {
            for rule in std::mem::take(&mut silent) {
                match self.0.search(round).try_rule(rule, atom)? {
                    Trial::Gives => givers.push(rule),
                    Trial::Misses(_) => silent.push(rule),
                }
            }
        }
        Ok(self.0.rulebook.places(givers))
    }

    /// How near the rules come to giving an atom about the state, in per cent of their conditions.
    pub(crate) fn nearness(&mut self, atom: &Pattern, round: usize) -> Result<usize, Error> {
        let misses = self.0.nearest_misses(atom, round..round + 1)?;
        Ok(misses.iter().map(|miss| miss.nearness).max().unwrap_or(0))
    }

    fn prepare(&mut self, atom: &Pattern, room: Room) {
        self.0.verbosity = room.verbosity;
        self.0.folds_statics = room.verbosity == Verbosity::Brief
            && self.0.rulebook.timing(&atom.relation()) != Timing::Static;
    }

    fn unfold(
        &mut self,
        atom: &Pattern,
        holds: bool,
        round: usize,
        leads: Vec<Lead>,
        room: Room,
    ) -> Result<Explanation, Error> {
        // The first entry only holds the others together.
        let mut web = Web::default();
        web.entries.push(Entry {
            topic: Topic::Atom(atom.clone()),
            holds,
            basis: Basis::Missed,
            leads,
            shown: Vec::new(),
        });
        let stopped = match self.grow(&mut web, room) {
            Err(Error::Stopped(stop)) => Some(stop),
            grown => grown.map(|()| None)?,
        };
        Ok(Explanation {
            atom: self.0.rulebook.wording(atom),
            holds,
            round,
            inferences: web.flatten(self.0.rulebook),
            unshown: web.entries[0].leads.len() - web.entries[0].shown.len(),
            stopped,
        })
    }

    fn grow(&mut self, web: &mut Web, room: Room) -> Result<(), Error> {
        let mut pending = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((remoteness, number))) = pending.pop() {
            let count = room.breadth.min(room.lines - web.lines);
            let leads = Vec::from_iter(web.entries[number].leads.iter().take(count).cloned());
            for lead in leads {
                let known = web.entries.len();
                let own = self.enter(web, &lead)?;
                pending
                    .extend((own == known).then_some(Reverse((remoteness + lead.remoteness, own))));
                web.entries[number].shown.push(own);
                web.lines += 1;
            }
        }
        Ok(())
    }

    fn enter(&mut self, web: &mut Web, lead: &Lead) -> Result<usize, Error> {
        let examiner = &mut self.0;
        let (mut topic, mut instance, mut round) = (lead.topic.clone(), None, None);
        if let Topic::Atom(atom) = &mut topic {
            instance = (examiner
                .scenes
                .instances(atom, lead.round, examiner.budget)?
                .into_iter())
            .next();
            *atom = instance
                .as_ref()
                .map_or_else(|| atom.canonical(), Pattern::from);
            round =
                (examiner.rulebook.timing(&atom.relation()) > Timing::Static).then_some(lead.round);
        }
        if let Some(&number) = web.numbers.get(&(topic.clone(), round)) {
            return Ok(number);
        }
        let (holds, (basis, leads)) = match (&topic, &instance) {
            (Topic::Comparison(_, holds), _) => (*holds, (Basis::Comparison, Vec::new())),
            // A static atom has one proof for all rounds, or proofs could cite each other.
            (_, Some(instance)) => (true, examiner.why(instance, round.unwrap_or(0))?),
            (Topic::Atom(atom), None) => (false, examiner.why_not(atom, lead.round)?),
        };
        web.numbers
            .insert((topic.clone(), round), web.entries.len());
        web.entries.push(Entry {
            topic,
            holds,
            basis,
            leads,
            shown: Vec::new(),
        });
        Ok(web.entries.len() - 1)
    }
}

impl Web {
    /// Depth first. An entry is spelled out where it first comes up.
    fn flatten(&self, rulebook: &Rulebook) -> Vec<Inference> {
        let under = |entry: &Entry, depth: usize| {
            let links = entry.leads.iter().zip(&entry.shown).rev();
            Vec::from_iter(
                links.map(|(lead, &number)| (depth, lead.fails.clone(), lead.round, number)),
            )
        };
        let mut pending: Vec<(usize, Option<Citation>, usize, usize)> = under(&self.entries[0], 0);
        let (mut inferences, mut is_told) = (Vec::new(), vec![false; self.entries.len()]);
        while let Some((depth, fails, round, number)) = pending.pop() {
            let entry = &self.entries[number];
            let is_repeat =
                std::mem::replace(&mut is_told[number], true) && !entry.shown.is_empty();
            let (atom, pattern) = match &entry.topic {
                Topic::Atom(atom) => (rulebook.wording(atom), Some(atom.clone())),
                Topic::Comparison(text, _) => (text.clone(), None),
            };
            inferences.push(Inference {
                depth,
                fails,
                atom,
                pattern,
                holds: entry.holds,
                round,
                basis: if is_repeat {
                    Basis::Repeated
                } else {
                    entry.basis.clone()
                },
                abridged: !is_repeat && entry.shown.len() < entry.leads.len(),
            });
            if !is_repeat {
                pending.extend(under(entry, depth + 1));
            }
        }
        inferences
    }
}
