//! The built-in checks and users' formulas as ISPL states them: CTL with knowledge and coalitions.

use std::collections::BTreeMap;

use super::ispl::{IsplModel, OUTSIDE};
use super::limitation::{DEEPEST_FORMULA, Obstacle, Translation, within_limit};
use super::names::Names;
use crate::check::Check;
use crate::error::Error;
use crate::files::Buffer;
use crate::formula::{
    Formula, FormulaId, Formulas, Instantiator, Objective, Proposition, Query, Vocabulary,
};
use crate::game::{System, View};
use crate::gdl::{RoleId, Term};
use crate::ground::{Output, Wire};
use crate::limits::Stop;
use crate::source::Diagnostic;
use crate::wording::listed;

pub(super) struct Specification<'a> {
    model: &'a IsplModel<'a>,
    names: Names,
    /// From a condition to its proposition, and from some agents to their group.
    propositions: BTreeMap<String, String>,
    groups: BTreeMap<String, String>,
    formulas: Vec<String>,
    dead_end: String,
    /// How many operators enclose the one being translated.
    depth: usize,
    has_coalition_until: bool,
}

impl<'a> Specification<'a> {
    pub(super) fn new(
        model: &'a IsplModel<'a>,
        system: &System,
        queries: &[Query],
        mut warn: impl FnMut(Diagnostic),
    ) -> Result<Self, Error> {
        let (game, budget) = (system.game(), model.budget);
        let vocabulary = Vocabulary::new(system);
        if let Some(known) = &vocabulary {
            queries
                .iter()
                .flat_map(|query| known.warnings(query))
                .for_each(&mut warn);
        }
        let mut this = Self {
            model,
            names: Names::new([]),
            propositions: BTreeMap::new(),
            groups: BTreeMap::new(),
            formulas: Vec::new(),
            dead_end: String::new(),
            depth: 0,
            has_coalition_until: false,
        };
        let over = this.wire("terminal", model.game.terminal)?;
        let goes_on = model.wire(!model.game.terminal, OUTSIDE)?;
        let stuck = this.proposition(
            "dead end",
            format!("{goes_on} and !({})", model.playable()?),
        );
        this.dead_end = stuck.clone();
        let mut scored = Vec::new();
        for player in game.players() {
            scored.push(this.is_scored(player)?);
        }
        scored.push(over.clone());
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
            for player in game.players() {
                budget.check()?;
                let role = game.role(player);
                let text = check
                    .formula(game, player, View::Obs)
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
            let text = text.map_err(|own| own.into_error("ISPL", &query.source, query.ast.span))?;
            this.add(&title, text);
        }
        Ok(this)
    }

    fn add(&mut self, title: &str, formula: String) {
        self.formulas.push(format!(
            "  -- {}\n  {formula};\n",
            title.replace(char::is_control, " ")
        ));
    }

    /// The sections that follow the agents.
    pub(super) fn write(&self, initial_states: &str, text: &mut Buffer) -> Result<(), Stop> {
        text.push_line("Evaluation")?;
        for (condition, name) in &self.propositions {
            for part in ["  ", name, " if ", condition, ";\n"] {
                text.push(part)?;
            }
        }
        text.push(&format!(
            "end Evaluation\n\nInitStates\n  {initial_states};\nend InitStates\n\n"
        ))?;
        if !self.groups.is_empty() {
            text.push_line("Groups")?;
            for (members, name) in &self.groups {
                text.push_line(&format!("  {name} = {{{members}}};"))?;
            }
            text.push("end Groups\n\n")?;
        }
        if self.has_coalition_until {
            text.push_line(
                "-- Run with `mcmas -atlk 1`, or MCMAS 1.3.0 crashes on U under a coalition.",
            )?;
        }
        text.push_line("Formulae")?;
        self.formulas
            .iter()
            .try_for_each(|formula| text.push(formula))?;
        text.push_line("end Formulae")
    }

    fn proposition(&mut self, title: impl std::fmt::Display, condition: String) -> String {
        self.propositions
            .entry(condition)
            .or_insert_with(|| self.names.identifier("p", title))
            .clone()
    }

    fn wire(&mut self, title: impl std::fmt::Display, wire: Wire) -> Result<String, Stop> {
        Ok(self.proposition(title, self.model.wire(wire, OUTSIDE)?))
    }

    fn group(&mut self, members: impl Iterator<Item = &'a String>) -> String {
        self.groups
            .entry(listed(members))
            .or_insert_with(|| self.names.fresh("group"))
            .clone()
    }

    /// That a player has exactly one goal value, and a proper one.
    fn is_scored(&mut self, player: RoleId) -> Result<String, Stop> {
        let role = &self.model.game.roles[player.index()];
        let values: Vec<_> = role
            .goals
            .iter()
            .map(|goal| self.wire(format!("goal {} {}", role.name, goal.term), goal.wire))
            .collect::<Result<_, _>>()?;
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
        let cases = cases.chain([self.wire("false", Wire::FALSE)?]);
        Ok(format!("({})", Vec::from_iter(cases).join(" or ")))
    }

    fn atom(&mut self, atom: &Proposition) -> Translation {
        let (game, roles) = (self.model.game, &self.model.roles);
        let position = |outputs: &[Output], term: &Term| {
            outputs
                .iter()
                .position(|output| output.term == *term)
                .ok_or(Obstacle::Lacks("an atom that the game lacks"))
        };
        let named = |kind: &str, role: &RoleId, term: &Term| {
            format!("{kind} {} {term}", game.roles[role.index()].name)
        };
        Ok(match atom {
            Proposition::Does(..) => return Err(Obstacle::Lacks("`does`; write `X did`")),
            Proposition::Terminal => self.wire("terminal", game.terminal)?,
            Proposition::Initial => {
                self.proposition("initial", format!("{OUTSIDE}{} = start", roles[0].did))
            }
            Proposition::Holds(term) => self.wire(term, game.wire_of(term))?,
            Proposition::Legal(role, term) => self.wire(
                named("legal", role, term),
                Output::find(&game.roles[role.index()].legal, term),
            )?,
            Proposition::Goal(role, term) => self.wire(
                named("goal", role, term),
                Output::find(&game.roles[role.index()].goals, term),
            )?,
            Proposition::Did(role, term) => {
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
            Proposition::Sees(role, term) => {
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
            Formula::Next(rounds, _) if *rounds > DEEPEST_FORMULA => {
                Err(Obstacle::Lacks("a formula this deep"))
            }
            Formula::Next(rounds, next) => Ok(format!(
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
        let mut text = String::new();
        for &part in parts {
            text += if text.is_empty() { "(" } else { " and " };
            text = within_limit(text + &translate(self, part)?)?;
        }
        Ok(text + ")")
    }

    /// A formula that is true or false at a point, whatever play goes on from it.
    fn state(&mut self, formulas: &Formulas, formula: FormulaId) -> Translation {
        self.model.budget.check()?;
        if self.depth == DEEPEST_FORMULA {
            return Err(Obstacle::Lacks("a formula this deep"));
        }
        self.depth += 1;
        let text = self.state_operator(formulas, formula);
        self.depth -= 1;
        within_limit(text?)
    }

    fn state_operator(&mut self, formulas: &Formulas, formula: FormulaId) -> Translation {
        let roles = &self.model.roles;
        let players = |group: &[RoleId]| {
            Vec::from_iter(group.iter().map(|role| &roles[role.index()].player)).into_iter()
        };
        match &formulas[formula] {
            Formula::True => Ok(self.wire("true", Wire::TRUE)?),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Not(inner) => Ok(format!("(!{})", self.state(formulas, *inner)?)),
            Formula::And(parts) => self.conjunction(parts, |this, part| this.state(formulas, part)),
            Formula::All(inner) => self.on_all_plays(formulas, *inner),
            Formula::Know(group, _) | Formula::Common(group, _) if group.is_empty() => {
                Err(Obstacle::Lacks("knowledge among no players"))
            }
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
            Formula::Force(group, objective) => self.coalition(formulas, group, *objective),
            Formula::Next(..) | Formula::Until(_, _, None) => Err(Obstacle::Lacks(
                "a temporal operator without its own `A`, `E` or coalition",
            )),
            Formula::Until(..) => Err(Obstacle::Lacks("a bounded operator")),
            Formula::ForcePath(..) => Err(Obstacle::Lacks(
                "a path formula or a long bound under a coalition",
            )),
            Formula::Odds(..) => Err(Obstacle::Lacks("`Pr`")),
            Formula::KnowHow(..) => Err(Obstacle::Lacks("`Kh`")),
            Formula::Least(..) | Formula::Recur(_) => Err(Obstacle::Lacks("a fixpoint")),
        }
    }

    /// The operands must be state formulas. One strategy has to serve a nested path formula,
    /// which putting `A` before it would not say.
    fn coalition(
        &mut self,
        formulas: &Formulas,
        group: &[RoleId],
        objective: Objective<FormulaId>,
    ) -> Translation {
        let roles = &self.model.roles;
        // An observer has one action, so it adds nothing but keeps the group from being empty.
        let members = group.iter().map(|role| &roles[role.index()].mover);
        let group = self.group(members.chain([&roles[0].player]));
        let stuck = self.dead_end.clone();
        Ok(match objective {
            Objective::Next(goal) => {
                format!(
                    "(!{stuck} and (<{group}>X {}))",
                    self.state(formulas, goal)?
                )
            }
            // MCMAS 1.3.0 needs a flag for `U` under a coalition, so `F` is not written with it.
            Objective::Until(Formulas::TRUE, goal) => {
                let stopped =
                    self.proposition("stopped", format!("{OUTSIDE}{} = stop", roles[0].did));
                let goal = self.state(formulas, goal)?;
                format!("({goal} or (<{group}>F ({goal} and !({stuck} and {stopped}))))")
            }
            Objective::Until(keep, goal) => {
                self.has_coalition_until = true;
                let (keep, goal) = (self.state(formulas, keep)?, self.state(formulas, goal)?);
                format!("(<{group}>((!{stuck} and {keep}) U {goal}))")
            }
            Objective::Release(Formulas::FALSE, keep) => {
                format!(
                    "(<{group}>G (!{stuck} and {}))",
                    self.state(formulas, keep)?
                )
            }
            Objective::Release(..) => return Err(Obstacle::Lacks("`R` under a coalition")),
        })
    }
}
