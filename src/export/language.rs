//! The languages that a game can be translated into.

use super::limitation::{ground_game, refusal};
use super::{efg, ground, ispl_file, mck, rules_text, sitcalc};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::Query;
use crate::game::{Game, System};
use crate::limits::Budget;
use crate::session::Session;
use crate::source::Diagnostic;

/// A language to translate a game into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Language {
    /// The rules in prefix form
    Kif,
    /// The rules in infix form
    Infix,
    /// The minimised variable-free program, in KIF
    Ground,
    /// A model for MCMAS
    Ispl,
    /// A script for MCK
    Mck,
    /// The extensive form, for Gambit
    Efg,
    /// Axioms of the situation calculus
    Sitcalc,
}

impl Language {
    /// The usual extension of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Kif | Self::Ground => "kif",
            Self::Infix => "gdl",
            Self::Ispl => "ispl",
            Self::Mck => "mck",
            Self::Efg => "efg",
            Self::Sitcalc => "txt",
        }
    }
}

impl Session {
    /// The game in another language. [ISPL](Language::Ispl) states the default checks and then
    /// `formulas`; the others take none.
    ///
    /// ```
    /// # use epigame::*;
    /// let budget = Budget::unlimited();
    /// let session = Session::read("games/monty-hall.kif", &budget)?;
    /// assert!(session.export(Language::Infix, &[], &budget)?.contains("role(candidate)"));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the language cannot express the game, a formula or a program, or the budget ends.
    pub fn export(
        &self,
        language: Language,
        formulas: &[&str],
        budget: &Budget,
    ) -> Result<String, Error> {
        let game = self.game();
        if self.has_programs() {
            return Err(refusal(game, "a game cannot be exported with programs").into());
        }
        if !formulas.is_empty() && language != Language::Ispl {
            return Err(refusal(game, "only ISPL can state formulas").into());
        }
        let queries = formulas.iter().map(|text| Query::parse(text, game));
        let queries = queries.collect::<Result<Vec<_>, _>>()?;
        export(game, language, &queries, budget, |warning| {
            self.warn(&warning)
        })
    }
}

/// The game in another language. Only ISPL takes `queries`.
pub(crate) fn export(
    game: &Game,
    language: Language,
    queries: &[Query],
    budget: &Budget,
    warn: impl FnMut(Diagnostic),
) -> Result<String, Error> {
    if game.rules().is_introspective()
        && !matches!(language, Language::Kif | Language::Infix | Language::Efg)
    {
        let reason =
            "the target supposes that a state decides the rules, but these depend on `knows`";
        return Err(refusal(game, reason)
            .with_hint("a GDL-III game can be exported to kif, infix or efg")
            .into());
    }
    let watched: Vec<_> = queries
        .iter()
        .flat_map(|query| query.relations.clone())
        .collect();
    let grounded = || System::new(game, &watched, Evaluation::Grounded, budget);
    if matches!(language, Language::Kif | Language::Infix | Language::Ground)
        && Game::new(game.rules(), budget)?.information() != game.information()
    {
        return Err(refusal(game, "GDL rules cannot record the choice made with --info").into());
    }
    match language {
        Language::Kif => Ok(rules_text::kif(&rules_text::portable(game, budget)?)),
        Language::Infix => Ok(rules_text::infix(&rules_text::portable(game, budget)?)),
        Language::Sitcalc => sitcalc::axioms(game, budget),
        Language::Ground => Ok(rules_text::kif(&ground::rules(
            game,
            ground_game(&grounded()?)?,
        ))),
        Language::Efg => efg::tree(&grounded()?, budget),
        Language::Ispl => ispl_file::model(&grounded()?, queries, budget, warn),
        Language::Mck => mck::script(&grounded()?, budget),
    }
}
