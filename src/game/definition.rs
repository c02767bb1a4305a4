//! A valid game, with the choices that fix what it means.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::circuit::Instructions;
use crate::error::Error;
use crate::gdl::{Keyword, RoleId, Rule, Rules, Term, parse_term};
use crate::ground::Reasoner;
use crate::limits::Budget;
use crate::source::{Code, Diagnostic, did_you_mean};
use crate::wording::listed;

/// What players observe in each round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Information {
    /// The whole joint move, as in plain GDL.
    Perfect,
    /// Their own move and their percepts, as in GDL-II.
    Imperfect,
}

/// A name that is no role of a game.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the game has no role `{name}`; {hint}")]
pub struct UnknownRole {
    name: String,
    hint: String,
}

/// Valid rules with their roles, and the choice of what players observe. It is cheap to clone.
///
/// ```
/// # use epigame::*;
/// let text = "(role ann) (role random) (legal ann wait) (legal random toss)";
/// let rules = Rules::parse(&Source::new("toss", text))?;
/// let game = Game::new(&rules, &Budget::unlimited())?;
/// assert_eq!(game.players(), [game.role_named("Ann")?]);
/// assert_eq!(game.information(), Information::Imperfect);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Game {
    pub(crate) rules: Rules,
    reasoner: Arc<Reasoner>,
    roles: Arc<[Term]>,
    role_ids: Arc<HashMap<Term, RoleId>>,
    information: Information,
    /// What `knows` goes by. A game that is made from another keeps that one's.
    pub(crate) known_by: Information,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) instructions: Instructions,
}

impl Game {
    /// Finds the roles, but does not look for cycles through negation.
    pub(crate) fn unchecked(rules: &Rules, budget: &Budget) -> Result<Self, Error> {
        let mut reasoner = Reasoner::new(rules, budget)?;
        let roles = reasoner.derive(Keyword::Role, None, budget)?;
        if roles.is_empty() {
            let span = rules
                .rules()
                .iter()
                .find(|rule| rule.defines(Keyword::Role))
                .map(|rule| rule.span);
            return Err(Diagnostic::error(
                Code::NoRole,
                "no role follows from the rules",
                rules.source(),
                span.unwrap_or_default(),
            )
            .into());
        }
        let hides =
            rules.has_sees_rule() || rules.is_introspective() || roles.iter().any(is_random);
        Ok(Self {
            rules: rules.clone(),
            reasoner: reasoner.into(),
            role_ids: Arc::new(roles.iter().cloned().zip((0..).map(RoleId::new)).collect()),
            roles: roles.into(),
            information: if hides {
                Information::Imperfect
            } else {
                Information::Perfect
            },
            known_by: Information::Imperfect,
            warnings: Vec::new(),
            instructions: Instructions::default(),
        })
    }

    /// A game that is run like this one, from rules that were made of valid ones.
    pub(crate) fn with_rules(&self, rules: Vec<Rule>, budget: &Budget) -> Result<Self, Error> {
        Ok(Self {
            instructions: self.instructions,
            known_by: self.known_by,
            ..Self::unchecked(&self.rules.replaced(rules), budget)?
        })
    }

    /// What could not be checked of the game's validity, beyond [`Rules::warnings`]. Verdicts on
    /// a game with such a warning suppose that it is valid.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Overrides the guess at what players observe.
    #[must_use]
    pub fn with_information(self, information: Information) -> Self {
        Self {
            information,
            known_by: information,
            ..self
        }
    }

    /// Uses no vector instructions beyond the processor's baseline. That changes no result, and
    /// serves to measure what they gain.
    #[must_use]
    pub fn without_vector_instructions(self) -> Self {
        Self {
            instructions: Instructions::Portable,
            ..self
        }
    }

    /// The rules that the game was made from.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The roles in the order of the rules, `random` included.
    pub fn roles(&self) -> &[Term] {
        &self.roles
    }

    /// What players observe.
    pub fn information(&self) -> Information {
        self.information
    }

    /// The roles in the order of the rules, `random` included.
    pub fn role_ids(&self) -> impl Iterator<Item = RoleId> + Clone + use<> {
        (0..self.roles().len()).map(RoleId::new)
    }

    /// The roles except `random`.
    pub fn players(&self) -> Vec<RoleId> {
        self.role_ids()
            .filter(|&role| !is_random(self.role(role)))
            .collect()
    }

    /// A role's name.
    ///
    /// # Panics
    ///
    /// If the game has no role with that number.
    pub fn role(&self, role: RoleId) -> &Term {
        &self.roles()[role.index()]
    }

    /// A hint for a name that is no role.
    pub(crate) fn suggest_role(&self, name: &Term) -> String {
        did_you_mean(&name.to_string(), self.roles())
            .unwrap_or_else(|| format!("the roles are {}", listed(self.roles())))
    }

    /// The role that a text names, in any letter case.
    ///
    /// # Errors
    ///
    /// When there is none. The message suggests one.
    pub fn role_named(&self, text: &str) -> Result<RoleId, UnknownRole> {
        let name = parse_term(text).unwrap_or_else(|| Term::named(text, []));
        self.role_id(&name).ok_or_else(|| UnknownRole {
            name: text.to_owned(),
            hint: self.suggest_role(&name),
        })
    }

    /// The rules, ready to be put in any state.
    pub(crate) fn reasoner(&self) -> Reasoner {
        Reasoner::clone(&self.reasoner)
    }

    pub(crate) fn role_id(&self, name: &Term) -> Option<RoleId> {
        self.role_ids.get(name).copied()
    }
}

fn is_random(role: &Term) -> bool {
    role.args().is_empty() && role.name().folded() == "random"
}
