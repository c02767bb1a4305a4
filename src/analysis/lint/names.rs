//! Slips in the names of relations and variables.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};

use super::linter::{Linter, conditions};
use crate::gdl::{Atom, Keyword, Name, Relation, Respelling};
use crate::limits::{Stop, Ticker};
use crate::source::{Code, Diagnostic, Severity, Span, did_you_mean};

/// Only so many findings of one kind get a suggestion, since each compares many names.
pub(super) const MOST_SUGGESTIONS: usize = 100;

/// The first atom of each relation that the user wrote, in file order.
struct Firsts<'a> {
    atoms: Vec<&'a Atom>,
    relations: HashSet<Relation>,
}

impl<'a> Firsts<'a> {
    fn of(atoms: impl Iterator<Item = &'a Atom>, ticker: &mut Ticker) -> Result<Self, Stop> {
        let mut firsts = Self {
            atoms: Vec::new(),
            relations: HashSet::new(),
        };
        for atom in atoms {
            ticker.tick(16)?;
            if !atom.name.is_generated() && firsts.relations.insert(atom.relation()) {
                firsts.atoms.push(atom);
            }
        }
        Ok(firsts)
    }
}

impl<'a> Linter<'a> {
    fn defined(&mut self) -> Result<Firsts<'a>, Stop> {
        Firsts::of(self.rules.iter().map(|rule| &rule.head), &mut self.ticker)
    }

    fn read(&mut self) -> Result<Firsts<'a>, Stop> {
        Firsts::of(self.rules.iter().flat_map(conditions), &mut self.ticker)
    }

    pub(super) fn undefined_relations(&mut self) -> Result<(), Stop> {
        let defined = self.defined()?;
        let in_play = self.in_play.iter().copied().flat_map(conditions);
        let in_play = Firsts::of(in_play, &mut self.ticker)?.relations;
        let mut count = 0;
        for atom in self.read()?.atoms {
            self.ticker.tick(64)?;
            let relation = atom.relation();
            if defined.relations.contains(&relation)
                || relation.keyword().is_some()
                || relation.misused_keyword_arity().is_some()
            {
                continue;
            }
            count += 1;
            let mut suggestion = None;
            if count <= MOST_SUGGESTIONS {
                self.ticker.tick(8 * defined.atoms.len())?;
                let names = defined.atoms.iter().map(|head| head.name.as_str());
                suggestion = match defined.atoms.iter().find(|head| head.name == atom.name) {
                    Some(head) => Some(format!(
                        "`{}` is defined with arity {}",
                        head.name,
                        head.args.len()
                    )),
                    None => did_you_mean(
                        atom.name.as_str(),
                        names.chain(["true", "does", "distinct", "not"]),
                    ),
                };
            }
            let severity = match in_play.contains(&relation) {
                true => Severity::Warning,
                false => Severity::Note,
            };
            self.found.report(
                severity,
                Code::UndefinedRelation,
                atom.span,
                format!("`{relation}` is never defined, so it is false"),
                suggestion.unwrap_or_else(|| {
                    format!("define it or, if it is a fluent, write `true({atom})`")
                }),
            );
        }
        Ok(())
    }

    pub(super) fn misspelt_keywords(&mut self) -> Result<(), Stop> {
        for head in self.defined()?.atoms {
            let relation = head.relation();
            let Some(keyword) = self.misspelt.meant(&relation) else {
                continue;
            };
            let hint = match relation.misused_keyword_arity() {
                Some(arity) => format!("the keyword `{}` takes {arity}", relation.name),
                None => format!("did you mean `{}`?", keyword.signature().0),
            };
            let message = format!("`{relation}` is never used");
            self.found
                .warn(Code::UnusedRelation, head.span, message, hint);
        }
        Ok(())
    }

    pub(super) fn unused_relations(&mut self) -> Result<(), Stop> {
        let read = self.read()?.relations;
        for head in self.defined()?.atoms {
            self.ticker.tick(64)?;
            let relation = head.relation();
            if read.contains(&relation)
                || self.misspelt.keyword_of(head).is_some()
                || relation.name.folded() == "sees_xml"
            {
                continue;
            }
            let (message, hint) = (
                format!("`{relation}` is never used"),
                "remove it, unless formulas use it",
            );
            (self.found).report(
                Severity::Note,
                Code::UnusedRelation,
                head.span,
                message,
                hint,
            );
        }
        Ok(())
    }

    pub(super) fn missing_keywords(&mut self) {
        for (keyword, effect) in [
            (Keyword::Legal, "no role can move"),
            (Keyword::Terminal, "it never ends"),
            (Keyword::Goal, "no ending has a score"),
        ] {
            if !(self.rules.iter())
                .any(|rule| self.misspelt.keyword_of(&rule.head) == Some(keyword))
            {
                let message = format!(
                    "the game has no `{}` rule, so {effect}",
                    keyword.signature().0
                );
                self.found.add(
                    Diagnostic::about_file(Code::MissingKeyword, message, self.found.source())
                        .with_severity(Severity::Warning)
                        .with_hint("add one, or see whether the file was cut short"),
                );
            }
        }
    }

    /// Most variables used once are meant as "anything", so only near misses are warnings.
    pub(super) fn single_use_variables(&mut self) -> Result<(), Stop> {
        // Several rules may stand for one that was written.
        for rules in self.rules.chunk_by(|rule, next| rule.span == next.span) {
            self.ticker.tick(8)?;
            if rules.iter().all(|rule| rule.body.is_empty()) {
                continue;
            }
            // The place of each variable, unless it has several.
            let mut places: BTreeMap<&Name, Option<Span>> = BTreeMap::new();
            let mut in_conditions = BTreeSet::new();
            for rule in rules {
                let in_body = rule.body.iter().flat_map(|literal| literal.variables());
                for name in rule.head.variables().into_iter().chain(in_body) {
                    self.ticker.tick(32)?;
                    let only = places.entry(name).or_insert(name.place());
                    *only = only.filter(|&only| Some(only) == name.place());
                }
                for (atom, _) in rule.atoms().into_iter().filter(|(_, positive)| *positive) {
                    self.ticker.tick(32 * atom.args.len())?;
                    in_conditions.extend(atom.variables());
                }
                self.ticker.tick(8)?;
            }
            for name in in_conditions {
                let Some(span) = places[name].filter(|_| !name.as_str().starts_with('_')) else {
                    continue;
                };
                self.ticker.tick(256)?;
                let is_slip = |other: &&&Name| {
                    **other != name && is_misspelling(name.folded(), other.folded())
                };
                let (severity, hint) = match places.keys().take(MOST_SUGGESTIONS).find(is_slip) {
                    Some(other) => (Severity::Warning, format!("did you mean ?{other}?")),
                    None => (
                        Severity::Note,
                        format!("if any value will do, name it ?_{name}"),
                    ),
                };
                let message = format!("?{name} is used only once in this rule");
                (self.found).report(severity, Code::SingleUseVariable, span, message, hint);
            }
        }
        Ok(())
    }

    pub(super) fn mixed_arities(&mut self) -> Result<(), Stop> {
        let atoms =
            (self.rules.iter()).flat_map(|rule| [&rule.head].into_iter().chain(conditions(rule)));
        let mut arities: HashMap<&Name, usize> = HashMap::new();
        let defined = self.defined()?.relations;
        for atom in Firsts::of(atoms, &mut self.ticker)?.atoms {
            self.ticker.tick(64)?;
            // The others are reported as undefined, or as a misused keyword.
            if !defined.contains(&atom.relation())
                || atom.relation().misused_keyword_arity().is_some()
            {
                continue;
            }
            let (first, own) = (
                *arities.entry(&atom.name).or_insert(atom.args.len()),
                atom.args.len(),
            );
            if first != own {
                let (fewer, more) = (first.min(own), first.max(own));
                let message = format!(
                    "`{}` is used with both {fewer} and {more} arguments",
                    atom.name
                );
                let hint = "these are two unrelated relations";
                self.found.warn(Code::MixedArity, atom.span, message, hint);
            }
        }
        Ok(())
    }

    pub(super) fn mixed_spellings(&mut self, respellings: &[Respelling]) -> Result<(), Stop> {
        for Respelling {
            first,
            written,
            span,
        } in respellings
        {
            self.ticker.tick(64)?;
            self.found.report(
                Severity::Note,
                Code::MixedSpelling,
                *span,
                format!("`{written}` was first spelled `{first}`"),
                "they are one name here, but some tools tell them apart",
            );
        }
        Ok(())
    }
}

/// Whether two names differ by one slip inside them. Families such as `?x1` and `?x2`, or `?oldx`
/// and `?oldy`, differ at an end and are meant.
fn is_misspelling(name: &str, other: &str) -> bool {
    let ends = |text: &str| (text.chars().next(), text.chars().next_back());
    let is_reordered = || {
        name.len() == other.len()
            && name.chars().collect::<BTreeSet<_>>() == other.chars().collect()
    };
    let is_wordy = |text: &str| {
        (4..100).contains(&text.len()) && !text.contains(|letter: char| letter.is_ascii_digit())
    };
    is_wordy(name)
        && is_wordy(other)
        && strsim::osa_distance(name, other) == 1
        && (is_reordered() || name.len() != other.len() && ends(name) == ends(other))
}
