//! The languages that a game can be translated into.

use super::limitation::{ground_game, refusal};
use super::mck::Optimisation;
use super::{efg, ground, ispl_file, mck, rules_text, sitcalc};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::Query;
use crate::game::{Game, System};
use crate::limits::Budget;
use crate::session::Session;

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
    /// The game in another language. [ISPL](Language::Ispl) and [MCK](Language::Mck) state the
    /// default checks and then `formulas`, MCK in the session's view. Only the
    /// [situation calculus](Language::Sitcalc) has programs.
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
        self.translate(language, formulas, &[], budget)
    }

    /// Like [`export`](Self::export) to MCK, without some of the optimisations.
    ///
    /// # Errors
    ///
    /// Those of `export`.
    pub fn export_to_mck(
        &self,
        formulas: &[&str],
        without: &[Optimisation],
        budget: &Budget,
    ) -> Result<String, Error> {
        self.translate(Language::Mck, formulas, without, budget)
    }

    fn translate(
        &self,
        language: Language,
        formulas: &[&str],
        without: &[Optimisation],
        budget: &Budget,
    ) -> Result<String, Error> {
        let game = self.game();
        self.require_expressible(language, formulas, budget)?;
        let queries = formulas.iter().map(|text| Query::parse(text, game));
        let queries = queries.collect::<Result<Vec<_>, _>>()?;
        let watched = Vec::from_iter(queries.iter().flat_map(|query| query.relations.clone()));
        let grounded = || System::new(game, &watched, Evaluation::Grounded, budget);
        match language {
            Language::Kif => Ok(rules_text::kif(&rules_text::portable(game, budget)?)),
            Language::Infix => Ok(rules_text::infix(&rules_text::portable(game, budget)?)),
            Language::Sitcalc => sitcalc::axioms(self, budget),
            Language::Ground => Ok(rules_text::kif(&ground::rules(
                game,
                ground_game(&grounded()?)?,
            ))),
            Language::Efg => efg::tree(&grounded()?, budget),
            Language::Ispl => {
                ispl_file::model(&grounded()?, &queries, budget, |own| self.warn(&own))
            }
            Language::Mck => {
                let system = grounded()?;
                let questions = mck::Questions {
                    vocabulary: self.vocabulary(&system, &queries),
                    queries: &queries,
                    view: self.settings.view,
                };
                mck::script(&system, &watched, &questions, without, budget)
            }
        }
    }

    fn require_expressible(
        &self,
        language: Language,
        formulas: &[&str],
        budget: &Budget,
    ) -> Result<(), Error> {
        use Language::{Efg, Ground, Infix, Ispl, Kif, Mck, Sitcalc};
        let game = self.game();
        let refused = if self.has_programs() && language != Sitcalc {
            refusal(game, "only the situation calculus can state programs")
        } else if !formulas.is_empty() && !matches!(language, Ispl | Mck) {
            refusal(game, "only ISPL and MCK can state formulas")
        } else if game.rules().domain().is_some() {
            refusal(game, "a game over an infinite domain cannot be exported")
        } else if game.rules().is_introspective() && !matches!(language, Kif | Infix | Efg) {
            let reason =
                "the target supposes that a state decides the rules, but these depend on `knows`";
            refusal(game, reason).with_hint("a GDL-III game can be exported to kif, infix or efg")
        } else if matches!(language, Kif | Infix | Ground)
            && Game::new(game.rules(), budget)?.information() != game.information()
        {
            refusal(game, "GDL rules cannot record the choice made with --info")
        } else {
            return Ok(());
        };
        Err(refused.into())
    }
}
