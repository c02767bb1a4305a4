//! Users' formulas as MCK states them: CTL* with knowledge.

use super::specifications::view_name;
use super::{Questions, Script, Time};
use crate::error::Error;
use crate::export::limitation::{DEEPEST_FORMULA, Obstacle, Translation, within_limit};
use crate::formula::{Formula, FormulaId, Formulas, Instantiator, Proposition, Query};
use crate::game::Game;
use crate::gdl::{RoleId, Term};
use crate::ground::{Output, Wire};
use crate::limits::Budget;
use crate::symbolic::proposition_wire;
use crate::wording::listed;

struct Translator<'a> {
    script: &'a Script<'a>,
    formulas: &'a Formulas,
    budget: &'a Budget,
}

impl Script<'_> {
    pub(super) fn specification(
        &self,
        query: &Query,
        game: &Game,
        questions: &Questions,
        budget: &Budget,
    ) -> Result<String, Error> {
        let refuse = |own: Obstacle| own.into_error("MCK", &query.source, query.ast.span);
        let view = view_name(questions.view).ok_or(Obstacle::Lacks("a formula in the view `egdl`"));
        let view = view.map_err(refuse)?;
        let vocabulary = questions.vocabulary.as_ref();
        let mut instantiator = Instantiator::new(game, vocabulary, questions.view, budget);
        let formula = instantiator.instantiate(&query.ast, &query.source)?;
        let translator = Translator {
            script: self,
            formulas: &instantiator.formulas,
            budget,
        };
        let text = translator.formula(formula, 0).map_err(refuse)?;
        let title = query.text.replace(char::is_control, " ");
        Ok(format!("-- {title}\nspec_{view} = {text}\n"))
    }
}

impl Translator<'_> {
    fn formula(&self, id: FormulaId, depth: usize) -> Translation {
        self.budget.check()?;
        if depth > DEEPEST_FORMULA {
            return Err(Obstacle::Lacks("a formula this deep"));
        }
        let part = |own: &FormulaId| self.formula(*own, depth + 1);
        let agent = |role: &RoleId| &self.script.roles[role.index()].agent;
        within_limit(match &self.formulas[id] {
            Formula::True => "True".to_owned(),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Not(inner) => self.denial(*inner, depth + 1)?,
            Formula::And(parts) => self.junction(parts.iter().map(part), " /\\ ")?,
            Formula::Next(1, inner) => format!("(X {})", part(inner)?),
            Formula::Next(rounds, inner) => format!("(X^{rounds} {})", part(inner)?),
            Formula::Until(Formulas::TRUE, goal, None) => format!("(F {})", part(goal)?),
            Formula::Until(keep, goal, None) => format!("({} U {})", part(keep)?, part(goal)?),
            // Only `F` and `G` take a bound.
            Formula::Until(_, goal, Some(rounds))
                if depth + rounds.min(&DEEPEST_FORMULA) < DEEPEST_FORMULA =>
            {
                let goal = part(goal)?;
                let or_later = |later, _| within_limit(format!("({goal} \\/ (X {later}))"));
                (0..*rounds).try_fold(goal.clone(), or_later)?
            }
            Formula::Until(..) => return Err(Obstacle::Lacks("a bound this large")),
            Formula::All(inner) => format!("(A {})", part(inner)?),
            Formula::Know(group, fact) if group.len() == 1 => {
                format!("(Knows {} {})", agent(&group[0]), part(fact)?)
            }
            Formula::Common(group, fact) if !group.is_empty() => {
                format!(
                    "(CK {{{}}} {})",
                    listed(group.iter().map(agent)),
                    part(fact)?
                )
            }
            Formula::Common(..) => return Err(Obstacle::Lacks("knowledge among no players")),
            Formula::Know(..) => return Err(Obstacle::Lacks("distributed knowledge")),
            Formula::Force(..) | Formula::ForcePath(..) | Formula::KnowHow(..) => {
                return Err(Obstacle::Lacks("a strategy operator"));
            }
            Formula::Odds(..) => return Err(Obstacle::Lacks("`Pr`")),
            Formula::Least(_) | Formula::Recur(_) => return Err(Obstacle::Lacks("a fixpoint")),
        })
    }

    /// The negation of a formula. It is pushed inwards where there is a dual operator, since MCK
    /// picks its method by a formula's form.
    fn denial(&self, id: FormulaId, depth: usize) -> Translation {
        if depth > DEEPEST_FORMULA {
            return Err(Obstacle::Lacks("a formula this deep"));
        }
        let denied = |own: &FormulaId| self.denial(*own, depth + 1);
        within_limit(match &self.formulas[id] {
            Formula::True => "False".to_owned(),
            Formula::Not(inner) => self.formula(*inner, depth + 1)?,
            Formula::And(parts) => self.junction(parts.iter().map(denied), " \\/ ")?,
            Formula::Until(Formulas::TRUE, goal, None) => format!("(G {})", denied(goal)?),
            Formula::All(inner) => format!("(E {})", denied(inner)?),
            _ => format!("(neg {})", self.formula(id, depth + 1)?),
        })
    }

    fn junction(&self, parts: impl Iterator<Item = Translation>, operator: &str) -> Translation {
        let mut text = String::new();
        for part in parts {
            text += if text.is_empty() { "(" } else { operator };
            text = within_limit(text + &part?)?;
        }
        Ok(text + ")")
    }

    fn atom(&self, atom: &Proposition) -> String {
        let Script { game, roles, .. } = self.script;
        let position =
            |outputs: &[Output], term: &Term| outputs.iter().position(|own| own.term == *term);
        let did = |role: &RoleId, chosen| {
            let own = &roles[role.index()];
            let made = position(&game.roles[role.index()].legal, chosen)?;
            Some(format!("({} == {})", own.did, own.values[1 + made]))
        };
        let text = match atom {
            Proposition::Initial => {
                let values = &roles[0].values;
                Some(format!(
                    "({} == {})",
                    roles[0].did,
                    values[values.len() - 2]
                ))
            }
            Proposition::Did(role, chosen) => did(role, chosen),
            Proposition::Does(role, chosen) => did(role, chosen).map(|own| format!("(X {own})")),
            Proposition::Sees(role, percept) => {
                position(&game.roles[role.index()].percepts, percept)
                    .map(|at| roles[role.index()].percepts[at].clone())
            }
            _ => proposition_wire(game, atom).map(|own| self.script.wire(own, Time::Now)),
        };
        text.unwrap_or_else(|| self.script.wire(Wire::FALSE, Time::Now))
    }
}
