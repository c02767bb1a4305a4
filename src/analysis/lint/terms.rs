//! Slips in roles, fluents and moves, found from the shapes of terms.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashSet;

use super::linter::{Linter, Sort, all_atoms};
use super::names::MOST_SUGGESTIONS;
use crate::gdl::{Keyword, Name, Pattern, Relation, Rule};
use crate::limits::Stop;
use crate::source::{Code, Severity, Span, did_you_mean};
use crate::wording::listed;

fn is_ground(pattern: &Pattern) -> bool {
    pattern.variables().is_empty()
}

/// The patterns of one function that rules supply: as fluents, or as moves.
struct Supply<'a> {
    first_place: Span,
    ground: Vec<&'a Pattern>,
    open: Vec<&'a Pattern>,
}

type Supplies<'a> = BTreeMap<Relation, Supply<'a>>;

impl Supply<'_> {
    fn example(&self) -> String {
        self.open
            .iter()
            .chain(&self.ground)
            .map(ToString::to_string)
            .next()
            .unwrap_or_default()
    }
}

/// A rule that only keeps a fluent sets nothing.
fn only_keeps(rule: &Rule, fluent: &Pattern) -> bool {
    let reads_it = |(atom, positive): &(&crate::gdl::Atom, bool)| {
        *positive && atom.keyword() == Some(Keyword::True) && atom.args[0] == *fluent
    };
    rule.atoms().iter().any(reads_it) && !rule.has_disjunction()
}

impl<'a> Linter<'a> {
    pub(super) fn undeclared_roles(&mut self) -> Result<(), Stop> {
        let mut roles = BTreeSet::new();
        for rule in self
            .rules
            .iter()
            .filter(|rule| self.misspelt.keyword_of(&rule.head) == Some(Keyword::Role))
        {
            self.ticker.tick(64)?;
            // Roles that rules compute cannot be listed here.
            let Some(role) = rule.head.args.last().and_then(Pattern::to_term) else {
                return Ok(());
            };
            roles.insert(role);
        }
        let mut reported = HashSet::new();
        for atom in all_atoms(&self.in_play).filter(|_| !roles.is_empty()) {
            self.ticker.tick(32)?;
            if let Some(Keyword::Legal | Keyword::Does | Keyword::Goal | Keyword::Sees) =
                atom.keyword()
                && let Some(name) = atom.args[0].to_term()
                && !roles.contains(&name)
                && !self.explained.contains(&atom.span)
                && reported.insert(&atom.args[0])
            {
                let suggestion = (reported.len() <= MOST_SUGGESTIONS)
                    .then(|| did_you_mean(&name.to_string(), &roles));
                self.found.warn(
                    Code::UndeclaredRole,
                    atom.span,
                    format!("`{name}` is not a declared role"),
                    suggestion.flatten().unwrap_or_else(|| {
                        format!("the roles are {}", listed(roles.iter().take(12)))
                    }),
                );
            }
        }
        Ok(())
    }

    /// None if a rule supplies a variable, which may be anything.
    fn supplies(&mut self, sort: Sort) -> Result<Option<Supplies<'a>>, Stop> {
        let (mut supplies, mut seen) = (Supplies::new(), HashSet::new());
        for rule in self.rules {
            self.ticker.tick(16)?;
            let Some((_, term)) = self
                .misspelt
                .supplied(&rule.head)
                .filter(|&(own, _)| own == sort)
            else {
                continue;
            };
            self.ticker.tick(4 * rule.weight())?;
            if sort == Sort::Fluent && only_keeps(rule, term) || !seen.insert(term) {
                continue;
            }
            if let Pattern::Variable(_) = term {
                return Ok(None);
            }
            let supply = supplies.entry(term.relation()).or_insert_with(|| Supply {
                first_place: rule.head.span,
                ground: Vec::new(),
                open: Vec::new(),
            });
            if is_ground(term) {
                &mut supply.ground
            } else {
                &mut supply.open
            }
            .push(term);
        }
        Ok(Some(supplies))
    }

    /// The fluents that are read but never set, or the moves that are read but never legal.
    pub(super) fn unsupplied_terms(&mut self, sort: Sort) -> Result<(), Stop> {
        let Some(supplies) = self.supplies(sort)? else {
            return Ok(());
        };
        let mut settled: HashSet<Pattern> = HashSet::new();
        let literal: HashSet<&Pattern> = supplies
            .values()
            .flat_map(|own| own.ground.iter().copied())
            .collect();
        let (mut missing, mut count) = (HashSet::new(), 0);
        for atom in all_atoms(&self.in_play) {
            self.ticker.tick(64)?;
            let Some((_, read @ Pattern::Apply(name, _))) =
                Sort::read_by(atom).filter(|&(own, _)| own == sort)
            else {
                continue;
            };
            if literal.contains(read)
                || self.explained.contains(&atom.span)
                || !settled.insert(read.canonical())
            {
                continue;
            }
            let alike = supplies.get(&read.relation());
            if let Some(Supply { ground, open, .. }) = alike {
                let mut options =
                    open.iter()
                        .chain(if is_ground(read) { &[] } else { &ground[..] });
                self.ticker.tick(8 * options.size_hint().0)?;
                if options.any(|own| read.may_match(own)) {
                    continue;
                }
            } else if !missing.insert(read.relation()) {
                continue;
            }

            count += 1;
            let noun = sort.noun();
            let namesake = namesakes(&supplies, name)
                .next()
                .filter(|_| alike.is_none());
            if let Some((other, supply)) = namesake {
                let message = format!(
                    "the {noun} `{name}` has arity {} here, but {} elsewhere, so this is false",
                    read.args().len(),
                    other.arity
                );
                self.found.warn(
                    Code::MixedArity,
                    atom.span,
                    message,
                    format!("other rules have `{}`", supply.example()),
                );
                continue;
            }
            let hint = match alike {
                Some(supply) => Some(format!("other rules have `{}`", supply.example())),
                None if count <= MOST_SUGGESTIONS => {
                    did_you_mean(name.as_str(), supplies.keys().map(|own| &own.name))
                }
                None => None,
            };
            let (code, message, advice) = match sort {
                Sort::Fluent => (
                    Code::UnsetFluent,
                    format!("no `init` or `next` rule sets the fluent `{read}`, so it is false"),
                    "set it",
                ),
                Sort::Move => (
                    Code::UnknownMove,
                    format!("no `legal` rule offers the move `{read}`, so it is never made"),
                    "offer it",
                ),
            };
            self.found.warn(
                code,
                atom.span,
                message,
                hint.unwrap_or_else(|| format!("{advice}, or remove the condition")),
            );
        }
        Ok(())
    }

    /// A name that is supplied with two arities. That is likely a slip if only one of them is read.
    pub(super) fn mixed_term_arities(&mut self, sort: Sort) -> Result<(), Stop> {
        let supplies = self.supplies(sort)?.unwrap_or_default();
        let reads = all_atoms(&self.in_play)
            .filter_map(Sort::read_by)
            .filter(|&(own, _)| own == sort);
        let read: HashSet<Relation> = reads.map(|(_, term)| term.relation()).collect();
        for (function, supply) in &supplies {
            self.ticker.tick(64)?;
            let mut others =
                namesakes(&supplies, &function.name).filter(|(other, _)| *other != function);
            let is_slip = |other: &Relation| read.contains(other) && !read.contains(function);
            let is_later = |other: &Relation, own: &Supply| {
                own.first_place < supply.first_place
                    && read.contains(other) == read.contains(function)
            };
            let Some((other, own)) =
                others.find(|(other, own)| is_slip(other) || is_later(other, own))
            else {
                continue;
            };
            let (severity, hint) = match is_slip(other) {
                true => (
                    Severity::Warning,
                    format!(
                        "no rule reads this one; other rules have `{}`",
                        own.example()
                    ),
                ),
                false => (
                    Severity::Note,
                    format!("these are two unrelated {}s", sort.noun()),
                ),
            };
            let message = format!(
                "the {} `{}` has arity {} here, but {} elsewhere",
                sort.noun(),
                function.name,
                function.arity,
                other.arity
            );
            self.found.report(
                severity,
                Code::MixedArity,
                supply.first_place,
                message,
                hint,
            );
        }
        Ok(())
    }

    /// A constant that is named like a variable of its rule, in every rule that has it.
    pub(super) fn lost_question_marks(&mut self) -> Result<(), Stop> {
        let (mut suspects, mut innocent) = (Vec::new(), HashSet::new());
        for rules in self.rules.chunk_by(|rule, next| rule.span == next.span) {
            let (mut variables, mut constants) = (HashSet::new(), Vec::new());
            for rule in rules {
                self.ticker.tick(4 * rule.weight())?;
                rule.for_each_term(&mut |term| {
                    term.walk(&mut |part| match part {
                        Pattern::Variable(name) => {
                            _ = variables.insert(name.label().to_lowercase())
                        }
                        Pattern::Apply(name, args) => {
                            constants.extend(args.is_empty().then_some(name))
                        }
                    });
                });
            }
            for name in constants {
                match variables.contains(name.folded()) && name.integer().is_none() {
                    true => suspects.push((name, rules)),
                    false => _ = innocent.insert(name),
                }
            }
        }
        for (name, rules) in suspects
            .into_iter()
            .filter(|(name, _)| !innocent.contains(name))
        {
            self.ticker.tick(4 * rules[0].weight())?;
            let has_it = |term: &Pattern| {
                let mut found = false;
                term.walk(&mut |part| found |= *part == Pattern::constant(name.clone()));
                found
            };
            let rules = Vec::from_iter(rules);
            let atoms =
                Vec::from_iter(all_atoms(&rules).filter(|atom| atom.args.iter().any(has_it)));
            // `(true open)` and `(does ?r pass)` are whole fluents and moves, which need no variable.
            if atoms.iter().any(|atom| {
                self.misspelt
                    .supplied(atom)
                    .is_some_and(|(_, term)| *term == Pattern::constant(name.clone()))
            }) {
                continue;
            }
            self.explained.extend(atoms.iter().map(|atom| atom.span));
            self.found.warn(
                Code::LostVariable,
                atoms.first().map_or(rules[0].span, |atom| atom.span),
                format!(
                    "`{name}` is a constant that no other rule has, beside the variable ?{name}"
                ),
                format!("did you mean ?{name}?"),
            );
        }
        Ok(())
    }
}

fn namesakes<'s, 'a>(
    supplies: &'s Supplies<'a>,
    name: &Name,
) -> impl Iterator<Item = (&'s Relation, &'s Supply<'a>)> {
    let [first, last] = [0, usize::MAX].map(|arity| Relation {
        name: name.clone(),
        arity,
    });
    supplies.range(first..=last)
}
