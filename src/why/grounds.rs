//! One step of an explanation: what makes an atom true or false, and what to look at next.

use std::cmp::Reverse;
use std::ops::Range;

use super::explanation::{Basis, Citation};
use super::rulebook::{Rulebook, Timing};
use super::scenes::Scenes;
use super::search::{Match, Miss, Search, Trial};
use super::support::{Support, Supports};
use crate::error::Error;
use crate::gdl::{Keyword, Literal, Name, Pattern, RoleId, Rule, Term};
use crate::limits::Budget;
use crate::wording::Verbosity;

/// A brief explanation looks for frame rules and misses in only so many of the latest rounds.
const ROUNDS_SEARCHED: usize = 40;
const MOST_PLACES: usize = 4;
/// Asking why not can make atoms grow without end, so larger ones are not gone into.
const LARGEST_ATOM: usize = 500;

/// Something that a step rests on.
#[derive(Clone)]
pub(super) struct Lead {
    pub(super) topic: Topic,
    pub(super) round: usize,
    /// The rule that fails because of it.
    pub(super) fails: Option<Citation>,
    /// How much less it matters than the step itself.
    pub(super) remoteness: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    /// Its first true instance, or else that it has none.
    Atom(Pattern),
    /// The text of a comparison, and whether it holds.
    Comparison(String, bool),
}

pub(super) type Grounds = (Basis, Vec<Lead>);

pub(super) struct Examiner<'a, 'r> {
    pub(super) rulebook: &'a Rulebook<'r>,
    pub(super) scenes: Scenes<'a>,
    pub(super) supports: Supports<'r>,
    pub(super) verbosity: Verbosity,
    /// Whether static atoms are taken as given.
    pub(super) folds_statics: bool,
    pub(super) budget: &'a Budget,
}

impl<'a, 'r> Examiner<'a, 'r> {
    pub(super) fn search(&mut self, round: usize) -> Search<'_, 'a> {
        Search {
            scenes: &mut self.scenes,
            round,
            budget: self.budget,
        }
    }

    fn support(&mut self, atom: &Term, round: usize) -> Result<Support<'r>, Error> {
        let mut search = Search {
            scenes: &mut self.scenes,
            round,
            budget: self.budget,
        };
        self.supports.of(atom, self.rulebook, &mut search)
    }

    pub(super) fn why(&mut self, atom: &Term, round: usize) -> Result<Grounds, Error> {
        match Pattern::from(atom).relation().keyword() {
            Some(Keyword::Does) => Ok((self.moves(&Pattern::from(atom), round), Vec::new())),
            Some(Keyword::True) => self.why_set(&atom.args()[0], round),
            _ if Pattern::from(atom).relation().is_knows() => self.knowledge(&atom.into(), round),
            _ => {
                let (rule, instance) = self.support(atom, round)?;
                let cited = self.rulebook.cite(rule, &instance.bindings);
                let basis = match rule.body[..] {
                    [] => Basis::Fact { rule: cited },
                    _ => Basis::Rule { rule: cited },
                };
                Ok((basis, self.conditions(&instance, round, 1)))
            }
        }
    }

    /// Why a `knows` is true, or has no true instance. It goes by the first player and the first true
    /// subject that fit.
    fn knowledge(&mut self, atom: &Pattern, round: usize) -> Result<Grounds, Error> {
        let (state, args) = (self.scenes.state(round), atom.args());
        let (game, mut bindings) = (state.game(), Vec::new());
        let fits = |&own: &RoleId| args[0].matches(game.role(own), &mut Vec::new());
        let player = game
            .players()
            .into_iter()
            .find(fits)
            .filter(|_| args.len() == 2);
        match player {
            Some(own) => _ = args[0].matches(game.role(own), &mut bindings),
            None if args.len() == 2 => return Ok((Basis::Missed, Vec::new())),
            None => {}
        }
        let subject = args[args.len() - 1].clone().with(&bindings);
        let leads = vec![Lead {
            topic: Topic::Atom(subject.clone()),
            round,
            fails: None,
            remoteness: 2,
        }];
        let Some(subject) = self
            .scenes
            .instances(&subject, round, self.budget)?
            .into_iter()
            .next()
        else {
            return Ok((Basis::Missed, leads));
        };
        let (worlds, doubt) = self.scenes.doubt(player, &subject, round, self.budget)?;
        let Some(other) = doubt else {
            return Ok((Basis::Known { worlds }, leads));
        };
        let only = |own: &[Term], rest: &[Term]| {
            own.iter()
                .filter(|fluent| rest.binary_search(fluent).is_err())
                .cloned()
                .collect()
        };
        let basis = Basis::Doubted {
            by: player.map(|own| game.role(own).clone()),
            subject,
            with: only(&other, &state.fluents()),
            without: only(&state.fluents(), &other),
        };
        Ok((basis, Vec::new()))
    }

    /// Goes back through the rules that kept a fluent, to the one that set it.
    fn why_set(&mut self, fluent: &Term, round: usize) -> Result<Grounds, Error> {
        let (mut since, mut keepers) = (round, Vec::new());
        let next = Term::named("next", [fluent.clone()]);
        while since > 0
            && self
                .scenes
                .state(since - 1)
                .fluents()
                .binary_search(fluent)
                .is_ok()
        {
            self.budget.check()?;
            if self.recent(0..round).contains(&(since - 1)) {
                keepers.push(self.support(&next, since - 1)?.0);
            }
            since -= 1;
        }
        let (setting, earlier) = match since.checked_sub(1) {
            Some(earlier) => (next, earlier),
            None => (Term::named("init", [fluent.clone()]), 0),
        };
        let (rule, instance) = self.support(&setting, earlier)?;
        let basis = Basis::Set {
            since,
            rule: self.rulebook.cite(rule, &instance.bindings),
            kept_by: self.rulebook.places(keepers),
        };
        Ok((basis, self.conditions(&instance, earlier, 2)))
    }

    /// No instance of the atom may be true.
    pub(super) fn why_not(&mut self, atom: &Pattern, round: usize) -> Result<Grounds, Error> {
        let (relation, mut size) = (atom.relation(), 0);
        atom.walk(&mut |_| size += 1);
        match relation.keyword() {
            Some(Keyword::Does) => return Ok((self.moves(atom, round), Vec::new())),
            Some(Keyword::True) => return self.why_unset(&atom.args()[0], round),
            _ if relation.is_knows() => return self.knowledge(atom, round),
            _ => {}
        }
        let mut defined_at = self
            .rulebook
            .places(self.rulebook.rules_for(&relation).iter().copied());
        defined_at.truncate(MOST_PLACES);
        if self.is_folded(atom) && !defined_at.is_empty() {
            return Ok((Basis::Static { defined_at }, Vec::new()));
        }
        if size > LARGEST_ATOM {
            return Ok((Basis::Missed, Vec::new()));
        }
        let misses = self.nearest_misses(atom, round..round + 1)?;
        Ok(match misses[..] {
            [] => (Basis::NoRule { defined_at }, Vec::new()),
            _ => (Basis::Missed, self.failures(misses)),
        })
    }

    fn why_unset(&mut self, fluent: &Pattern, round: usize) -> Result<Grounds, Error> {
        for earlier in (0..round).rev() {
            self.budget.check()?;
            let fluents = self.scenes.state(earlier).fluents();
            if let Some(lost) = fluents
                .iter()
                .find(|own| fluent.matches(own, &mut Vec::new()))
            {
                let next = Keyword::Next.pattern([lost.into()]);
                let misses = self.nearest_misses(&next, earlier..earlier + 1)?;
                return Ok((Basis::Lost { since: earlier + 1 }, self.failures(misses)));
            }
        }
        let [init, next, now] = [Keyword::Init, Keyword::Next, Keyword::True]
            .map(|keyword| keyword.pattern([fluent.clone()]));
        let mut misses = self.nearest_misses(&init, 0..1)?;
        misses.extend(self.nearest_misses(&next, self.recent(0..round))?);
        // That a frame rule had nothing to keep is no news.
        misses.retain(|miss| {
            !matches!(miss.failed, Literal::Positive(atom)
                if atom.pattern().with(&miss.reached.bindings).blanked() == now.blanked())
        });
        Ok((Basis::NeverTrue, self.dated_failures(misses)))
    }

    pub(super) fn recent(&self, rounds: Range<usize>) -> Range<usize> {
        match self.verbosity {
            Verbosity::Brief => {
                rounds.start.max(rounds.end.saturating_sub(ROUNDS_SEARCHED))..rounds.end
            }
            Verbosity::Full => rounds,
        }
    }

    /// For each rule that fails to give an atom in some of the rounds, where it comes nearest.
    pub(super) fn nearest_misses(
        &mut self,
        atom: &Pattern,
        rounds: Range<usize>,
    ) -> Result<Vec<Miss<'r>>, Error> {
        let rules: Vec<&Rule> = self.rulebook.fitting(atom);
        let mut best = vec![Vec::new(); rules.len()];
        let nearness = |misses: &[Miss]| misses.iter().map(|miss| miss.nearness).max();
        for round in rounds.rev() {
            for (&rule, best) in rules.iter().zip(&mut best) {
                self.budget.check()?;
                if let Trial::Misses(own) = self.search(round).try_rule(rule, atom)?
                    && nearness(&own) > nearness(best)
                {
                    *best = own;
                }
            }
        }
        Ok(best.concat())
    }

    /// The conditions that failed, the nearest miss first. In full, those met follow each.
    fn failures(&self, misses: Vec<Miss>) -> Vec<Lead> {
        self.leads_of(misses, false)
    }

    /// The same, for misses from several rounds.
    pub(super) fn dated_failures(&self, misses: Vec<Miss>) -> Vec<Lead> {
        self.leads_of(misses, true)
    }

    fn leads_of(&self, mut misses: Vec<Miss>, is_dated: bool) -> Vec<Lead> {
        misses.sort_by_key(|miss| Reverse(miss.nearness));
        let mut leads = Vec::new();
        for (rank, miss) in misses.iter().enumerate() {
            leads.push(Lead {
                topic: topic(miss.failed, &miss.reached.bindings, false),
                round: miss.round,
                fails: Some(Citation {
                    for_round: (is_dated && !miss.rule.defines(Keyword::Init))
                        .then_some(miss.round + 1),
                    ..self.rulebook.cite(miss.rule, &miss.reached.bindings)
                }),
                remoteness: 1 + rank.min(2),
            });
            if self.verbosity == Verbosity::Full {
                leads.extend(self.conditions(&miss.reached, miss.round, 3));
            }
        }
        leads
    }

    fn conditions(&self, instance: &Match, round: usize, remoteness: usize) -> Vec<Lead> {
        let lead = |literal: &&Literal| {
            let topic = topic(literal, &instance.bindings, true);
            let is_hidden = match &topic {
                Topic::Atom(atom) => self.is_folded(atom) || atom.relation().name.is_bookkeeping(),
                Topic::Comparison(..) => self.folds_statics,
            };
            (!is_hidden).then(|| Lead {
                topic,
                round,
                fails: None,
                remoteness: remoteness + usize::from(matches!(literal, Literal::Negative(_))),
            })
        };
        instance.met.iter().filter_map(lead).collect()
    }

    fn is_folded(&self, atom: &Pattern) -> bool {
        self.folds_statics && self.rulebook.timing(&atom.relation()) == Timing::Static
    }

    fn moves(&self, does: &Pattern, round: usize) -> Basis {
        let roles = self.scenes.state(round).game().roles().iter();
        let own = (roles.zip(self.scenes.joint_move(round)))
            .filter(|(role, _)| does.args()[0].matches(role, &mut Vec::new()));
        Basis::Move {
            made: Vec::from_iter(
                own.map(|(role, chosen)| Term::named("does", [role.clone(), chosen.clone()])),
            ),
        }
    }
}

/// What to say of a condition that is met or not.
fn topic(literal: &Literal, bindings: &[(Name, Term)], is_met: bool) -> Topic {
    match literal {
        Literal::Positive(atom) | Literal::Negative(atom) => {
            Topic::Atom(atom.pattern().with(bindings))
        }
        Literal::Distinct(left, right) | Literal::Equal(left, right) => Topic::Comparison(
            format!(
                "distinct({},{})",
                left.clone().with(bindings),
                right.clone().with(bindings)
            ),
            is_met == matches!(literal, Literal::Distinct(..)),
        ),
        Literal::Any(_) => Topic::Comparison("an empty `or`".to_owned(), false),
    }
}
