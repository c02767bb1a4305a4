//! The built-in checks and users' formulas as ISPL states them: CTL with knowledge and coalitions.

use std::collections::BTreeMap;

use super::ispl::{Model, OUTSIDE};
use super::names::Names;
use crate::check::Check;
use crate::epistemic::View;
use crate::error::Error;
use crate::explore::System;
use crate::gdl::{Code, Diagnostic, Term};
use crate::ground::{Output, RoleId, Wire};
use crate::limits::Budget;
use crate::logic::{
    Atom, Formula, FormulaId, Formulas, Instantiator, Objective, Query, Vocabulary,
};
use crate::wording::listed;

/// Sharing is lost in writing a formula out, so it could otherwise grow exponentially.
const LONGEST_FORMULA: usize = 10_000_000;

/// What ISPL lacks.
type Translation = Result<String, &'static str>;

pub(super) struct Specification<'a> {
    model: &'a Model<'a>,
    names: Names,
    /// From a condition to its proposition, and from some agents to their group.
    propositions: BTreeMap<String, String>,
    groups: BTreeMap<String, String>,
    formulas: Vec<String>,
}

impl<'a> Specification<'a> {
    pub(super) fn new(
        model: &'a Model<'a>,
        system: &System,
        queries: &[Query],
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (game, vocabulary) = (system.game(), Vocabulary::new(system));
        let mut this = Self {
            model,
            names: Names::new([]),
            propositions: BTreeMap::new(),
            groups: BTreeMap::new(),
            formulas: Vec::new(),
        };
        let (over, stuck) = (this.wire("terminal", model.game.terminal), this.dead_end());
        let scored: Vec<_> = game
            .players()
            .into_iter()
            .map(|player| this.is_scored(player))
            .chain([over.clone()])
            .collect();
        this.add("termination", format!("AF ({over} or {stuck})"));
        this.add("playability", format!("AG !{stuck}"));
        this.add(
            "goals",
            format!("AG ({over} -> ({}))", scored.join(" and ")),
        );
        let mut titled = Vec::new();
        for check in Check::DEFAULT
            .into_iter()
            .filter(|check| check.is_for_each_player())
        {
            for role in game.players().into_iter().map(|player| game.role(player)) {
                let text = check
                    .formula(role, View::Obs)
                    .unwrap_or_else(|| format!("E F (terminal & goal({role}, 100))"));
                titled.push((format!("{check} {role}"), Query::parse(&text, game)?));
            }
        }
        for (title, query) in titled.into_iter().chain(
            queries
                .iter()
                .map(|query| (query.text.clone(), query.clone())),
        ) {
            let mut instantiator = Instantiator::new(game, vocabulary.as_ref(), View::Obs, budget);
            let formula = instantiator.instantiate(&query.ast, &query.source)?;
            let text = this.on_all_plays(&instantiator.formulas, formula);
            this.add(
                &title,
                text.map_err(|lack| {
                    Diagnostic::error(
                        Code::Export,
                        format!("ISPL cannot state {lack}"),
                        &query.source,
                        query.ast.span,
                    )
                })?,
            );
        }
        Ok(this)
    }

    fn add(&mut self, title: &str, formula: String) {
        self.formulas.push(format!(
            "  -- {}\n  {formula};\n",
            title.replace(char::is_control, " ")
        ));
    }

    pub(super) fn sections(&self, initial_states: &str) -> String {
        let propositions: String = self
            .propositions
            .iter()
            .map(|(condition, name)| format!("  {name} if {condition};\n"))
            .collect();
        let groups: String = self
            .groups
            .iter()
            .map(|(members, name)| format!("  {name} = {{{members}}};\n"))
            .collect();
        let groups = if groups.is_empty() {
            groups
        } else {
            format!("Groups\n{groups}end Groups\n\n")
        };
        format!(
            "Evaluation\n{propositions}end Evaluation\n\nInitStates\n  {initial_states};\nend InitStates\n\n{groups}Formulae\n{}end Formulae\n",
            self.formulas.concat()
        )
    }

    fn proposition(&mut self, title: impl std::fmt::Display, condition: String) -> String {
        self.propositions
            .entry(condition)
            .or_insert_with(|| self.names.identifier("p", title))
            .clone()
    }

    fn wire(&mut self, title: impl std::fmt::Display, wire: Wire) -> String {
        self.proposition(title, self.model.wire(wire, OUTSIDE))
    }

    fn dead_end(&mut self) -> String {
        self.proposition(
            "dead end",
            format!(
                "{} and !({})",
                self.model.wire(!self.model.game.terminal, OUTSIDE),
                self.model.playable()
            ),
        )
    }

    fn group(&mut self, members: impl Iterator<Item = &'a String>) -> String {
        self.groups
            .entry(listed(members))
            .or_insert_with(|| self.names.fresh("group"))
            .clone()
    }

    /// That a player has exactly one goal value, and a proper one.
    fn is_scored(&mut self, player: RoleId) -> String {
        let role = &self.model.game.roles[player.index()];
        let values: Vec<_> = role
            .goals
            .iter()
            .map(|goal| self.wire(format!("goal {} {}", role.name, goal.term), goal.wire))
            .collect();
        let only = |own: usize| {
            values
                .iter()
                .enumerate()
                .map(|(other, value)| format!("{}{value}", if other == own { "" } else { "!" }))
                .collect::<Vec<_>>()
                .join(" and ")
        };
        let cases = (0..values.len())
            .filter(|&own| role.goals[own].term.is_score())
            .map(|own| format!("({})", only(own)));
        format!(
            "({})",
            cases
                .chain([self.wire("false", Wire::FALSE)])
                .collect::<Vec<_>>()
                .join(" or ")
        )
    }

    fn atom(&mut self, atom: &Atom) -> Translation {
        let (game, roles) = (self.model.game, &self.model.roles);
        let position = |outputs: &[Output], term: &Term| {
            outputs
                .iter()
                .position(|output| output.term == *term)
                .ok_or("an atom that the game lacks")
        };
        let named = |kind: &str, role: &RoleId, term: &Term| {
            format!("{kind} {} {term}", game.roles[role.index()].name)
        };
        Ok(match atom {
            Atom::Does(..) => return Err("`does`; write `X did`"),
            Atom::Terminal => self.wire("terminal", game.terminal),
            Atom::Initial => {
                self.proposition("initial", format!("{OUTSIDE}{} = start", roles[0].did))
            }
            Atom::Holds(term) => self.wire(term, game.wire_of(term)),
            Atom::Legal(role, term) => self.wire(
                named("legal", role, term),
                Output::find(&game.roles[role.index()].legal, term),
            ),
            Atom::Goal(role, term) => self.wire(
                named("goal", role, term),
                Output::find(&game.roles[role.index()].goals, term),
            ),
            Atom::Did(role, term) => {
                let own = &roles[role.index()];
                self.proposition(
                    named("did", role, term),
                    format!(
                        "{OUTSIDE}{} = {}",
                        own.did,
                        own.moves[position(&game.roles[role.index()].legal, term)?]
                    ),
                )
            }
            Atom::Sees(role, term) => {
                let variable = &roles[role.index()].percepts
                    [position(&game.roles[role.index()].percepts, term)?];
                self.proposition(
                    named("sees", role, term),
                    format!("{OUTSIDE}{variable} = true"),
                )
            }
        })
    }

    fn on_all_plays(&mut self, formulas: &Formulas, formula: FormulaId) -> Translation {
        let (negated, inner) = if let Formula::Not(inner) = formulas[formula] {
            (true, inner)
        } else {
            (false, formula)
        };
        let (sign, quantifier) = if negated { ("!", "E") } else { ("", "A") };
        match &formulas[inner] {
            Formula::Next(rounds @ ..=1_000, next) => Ok(format!(
                "{sign}({}{})",
                format!("{quantifier}X ").repeat(*rounds),
                self.state(formulas, *next)?
            )),
            Formula::Until(Formulas::TRUE, goal, None) => Ok(format!(
                "{sign}({quantifier}F {})",
                self.state(formulas, *goal)?
            )),
            Formula::Until(keep, goal, None) => Ok(format!(
                "{sign}({quantifier}({} U {}))",
                self.state(formulas, *keep)?,
                self.state(formulas, *goal)?
            )),
            Formula::And(parts) if !negated => {
                self.conjunction(parts, |this, part| this.on_all_plays(formulas, part))
            }
            _ => self.state(formulas, formula),
        }
    }

    fn conjunction(
        &mut self,
        parts: &[FormulaId],
        mut translate: impl FnMut(&mut Self, FormulaId) -> Translation,
    ) -> Translation {
        let text = parts
            .iter()
            .map(|&part| translate(self, part))
            .collect::<Result<Vec<_>, _>>()?
            .join(" and ");
        within_limit(format!("({text})"))
    }

    fn state(&mut self, formulas: &Formulas, formula: FormulaId) -> Translation {
        let roles = &self.model.roles;
        let players = |group: &[RoleId]| {
            Vec::from_iter(group.iter().map(|role| &roles[role.index()].player)).into_iter()
        };
        match &formulas[formula] {
            Formula::True => Ok(self.wire("true", Wire::TRUE)),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Not(inner) => Ok(format!("(!{})", self.state(formulas, *inner)?)),
            Formula::And(parts) => self.conjunction(parts, |this, part| this.state(formulas, part)),
            Formula::All(inner) => self.on_all_plays(formulas, *inner),
            Formula::Know(group, fact) if group.len() == 1 => Ok(format!(
                "K({}, {})",
                roles[group[0].index()].player,
                self.on_all_plays(formulas, *fact)?
            )),
            Formula::Know(group, fact) => Ok(format!(
                "DK({}, {})",
                self.group(players(group)),
                self.on_all_plays(formulas, *fact)?
            )),
            Formula::Common(group, fact) => Ok(format!(
                "GCK({}, {})",
                self.group(players(group)),
                self.on_all_plays(formulas, *fact)?
            )),
            Formula::Force(group, objective) => {
                // An observer has one action, so it adds nothing but keeps the group from being empty.
                let members = group
                    .iter()
                    .map(|role| &roles[role.index()].mover)
                    .chain([&roles[0].player]);
                let (group, stuck) = (self.group(members), self.dead_end());
                match *objective {
                    Objective::Next(goal) => Ok(format!(
                        "(!{stuck} and (<{group}>X {}))",
                        self.on_all_plays(formulas, goal)?
                    )),
                    // MCMAS 1.3.0 crashes on `U` under a coalition, so `F` is not written with it.
                    Objective::Until(Formulas::TRUE, goal) => {
                        let stopped = self
                            .proposition("stopped", format!("{OUTSIDE}{} = stop", roles[0].did));
                        let goal = self.on_all_plays(formulas, goal)?;
                        within_limit(format!(
                            "({goal} or (<{group}>F ({goal} and !({stuck} and {stopped}))))"
                        ))
                    }
                    Objective::Until(keep, goal) => Ok(format!(
                        "(<{group}>((!{stuck} and {}) U {}))",
                        self.on_all_plays(formulas, keep)?,
                        self.on_all_plays(formulas, goal)?
                    )),
                    Objective::Release(Formulas::FALSE, keep) => Ok(format!(
                        "(<{group}>G (!{stuck} and {}))",
                        self.on_all_plays(formulas, keep)?
                    )),
                    Objective::Release(..) => Err("`R` under a coalition"),
                }
            }
            Formula::Next(..) | Formula::Until(_, _, None) => {
                Err("a temporal operator without its own `A` or `E`")
            }
            Formula::Until(..) => Err("a bounded operator"),
            Formula::KnowHow(..) => Err("`Kh`"),
            Formula::Least(..) | Formula::Recur(_) => Err("a fixpoint"),
        }
    }
}

fn within_limit(text: String) -> Translation {
    if text.len() > LONGEST_FORMULA {
        Err("a formula this large")
    } else {
        Ok(text)
    }
}
