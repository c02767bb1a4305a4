//! What is asked about a game.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::outcome::{Outcome, Outcomes, Verdict};
use crate::epistemic::Fact;
use crate::error::Error;
use crate::formula::{Query, spelled};
use crate::game::{Game, Trace, View};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::session::{Engine, Settings};
use crate::source::{Diagnostics, Source, serialised_name};

/// A named check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// No play goes on for ever
    Termination,
    /// Until the game is over, every role has a legal move
    Playability,
    /// Every ending gives each player one goal from 0 to 100
    Goals,
    /// Some play ends with 100 for the player
    Winnability,
    /// When the game is over, the player knows it
    KnowsTerminal,
    /// The player knows which moves are legal
    KnowsLegal,
    /// When the game is over, the player knows its score
    KnowsGoal,
    /// The player can force 100, seeing everything
    StrongWinnability,
    /// The player can force 100 from its own observations
    KnowsHowToWin,
    /// The player's goal value never falls during play
    Monotonicity,
    /// Some play ends with the player scoring at least as much as every other
    WeakRelativeWinnability,
    /// The player can force such an ending, seeing everything
    StrongRelativeWinnability,
}

impl Check {
    /// The seven checks that run when nothing else is asked.
    pub const DEFAULT: [Self; 7] = [
        Self::Termination,
        Self::Playability,
        Self::Goals,
        Self::Winnability,
        Self::KnowsTerminal,
        Self::KnowsLegal,
        Self::KnowsGoal,
    ];

    pub(crate) fn is_for_each_player(self) -> bool {
        !matches!(self, Self::Termination | Self::Playability | Self::Goals)
    }

    pub(crate) fn fact(self) -> Option<Fact> {
        match self {
            Self::KnowsTerminal => Some(Fact::Terminal),
            Self::KnowsLegal => Some(Fact::Legal),
            Self::KnowsGoal => Some(Fact::Goal),
            _ => None,
        }
    }

    /// The formula that decides the check for a player, where no special method does.
    pub(crate) fn formula(self, game: &Game, player: RoleId, view: View) -> Option<String> {
        let r = spelled(game.role(player));
        Some(match self {
            Self::Termination | Self::Playability | Self::Goals | Self::Winnability => return None,
            Self::KnowsTerminal | Self::KnowsLegal | Self::KnowsGoal if view == View::Spr => {
                return None;
            }
            Self::KnowsTerminal => format!("G (terminal -> K[{r}] terminal)"),
            Self::KnowsLegal => format!("G (!terminal -> forall ?m . Kw[{r}] legal({r}, ?m))"),
            Self::KnowsGoal => format!("G (terminal -> forall ?v . Kw[{r}] goal({r}, ?v))"),
            Self::Monotonicity => {
                format!("forall ?v ?w . G (goal({r}, ?v) & ?w < ?v -> X G !goal({r}, ?w))")
            }
            Self::StrongWinnability | Self::KnowsHowToWin => {
                self.forcing(game.role(player), &format!("goal({r}, 100)"))
            }
            Self::WeakRelativeWinnability => format!("E F ({})", unbeaten(game, player)),
            Self::StrongRelativeWinnability => format!("<<{r}>> F ({})", unbeaten(game, player)),
        })
    }

    /// Whether it reports the best score that the player can guarantee.
    pub(super) fn is_scored(self) -> bool {
        matches!(self, Self::StrongWinnability | Self::KnowsHowToWin)
    }

    /// Whether it has a formula that says how the player can win.
    pub(super) fn is_about_winning(self) -> bool {
        self.is_scored()
            || matches!(
                self,
                Self::WeakRelativeWinnability | Self::StrongRelativeWinnability
            )
    }

    /// For a [scored](Self::is_scored) check: that the player can force the game to end so.
    pub(super) fn forcing(self, player: &Term, ending: &str) -> String {
        let operator = match self {
            Self::KnowsHowToWin => format!("Kh[{}]", spelled(player)),
            _ => format!("<<{}>>", spelled(player)),
        };
        if ending.contains(" | ") {
            format!("{operator} F (terminal & ({ending}))")
        } else {
            format!("{operator} F (terminal & {ending})")
        }
    }
}

/// That the game is over, and a player has scored at least as much as each of the others.
fn unbeaten(game: &Game, player: RoleId) -> String {
    let name = |role| spelled(game.role(role));
    let others = game.players().into_iter().filter(|&other| other != player);
    let others = others.map(|own| format!(" & (exists ?w . goal({}, ?w) & ?w <= ?v)", name(own)));
    let others = String::from_iter(others);
    format!("terminal & exists ?v . goal({}, ?v){others}", name(player))
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&serialised_name(self))
    }
}

/// A question as it was put.
#[derive(Clone, Debug)]
enum Asked {
    Check(Check),
    Formula(String),
    File(Source),
    Query(Query),
    Lemma(String),
}

/// A question whose names have been checked against a game.
pub(crate) enum Question {
    Check(Check),
    Formula(Query),
    Lemma(Query),
}

/// Questions for [`Session::check`](crate::Session::check). With none, the default checks are asked.
///
/// A view, engine or round limit that is set here overrides the session's.
///
/// ```
/// # use epigame::*;
/// let request = Request::default()
///     .with_check(Check::KnowsTerminal)
///     .with_formula("G (terminal -> C terminal)")
///     .with_view(View::Clk);
/// let budget = Budget::unlimited();
/// let outcomes = Session::read("games/monty-hall.kif", &budget)?.check(&request, &budget)?;
/// assert_eq!(outcomes.len(), 2);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Request {
    questions: Vec<Asked>,
    view: Option<View>,
    engine: Option<Engine>,
    rounds: Option<usize>,
    pub(super) only_player: Option<RoleId>,
    pub(super) after: Option<Trace>,
    /// Whether epigame itself asks, so that nothing is warned of or explained.
    pub(super) is_auxiliary: bool,
    /// A verdict that needs no explaining.
    pub(crate) expected: Option<Verdict>,
}

impl Request {
    pub(crate) fn auxiliary(query: Query) -> Self {
        Self {
            questions: vec![Asked::Query(query)],
            is_auxiliary: true,
            ..Self::default()
        }
    }

    /// Also asks a named check.
    #[must_use]
    pub fn with_check(mut self, check: Check) -> Self {
        self.questions.push(Asked::Check(check));
        self
    }

    /// Also asks whether a formula holds.
    #[must_use]
    pub fn with_formula(mut self, formula: &str) -> Self {
        self.questions.push(Asked::Formula(formula.to_owned()));
        self
    }

    /// Also asks each formula of a text with lines of `name: formula`.
    #[must_use]
    pub fn with_formula_file(mut self, source: Source) -> Self {
        self.questions.push(Asked::File(source));
        self
    }

    /// Offers a formula about the state as an invariant. `G` of it is asked too, and once that holds,
    /// proofs by induction may assume it. Lemmas alone leave the default checks in place.
    #[must_use]
    pub fn with_lemma(mut self, formula: &str) -> Self {
        self.questions.push(Asked::Lemma(formula.to_owned()));
        self
    }

    /// Says what players remember.
    #[must_use]
    pub fn with_view(mut self, view: View) -> Self {
        self.view = Some(view);
        self
    }

    /// Uses one engine alone.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.engine = Some(engine);
        self
    }

    /// Looks no deeper than a round.
    #[must_use]
    pub fn with_rounds(mut self, rounds: usize) -> Self {
        self.rounds = Some(rounds);
        self
    }

    /// Makes the checks that are for each player for this one alone.
    #[must_use]
    pub fn for_player(mut self, player: RoleId) -> Self {
        self.only_player = Some(player);
        self
    }

    /// Evaluates the formulas after a development instead of at round 0. Named checks stay about
    /// the whole game.
    #[must_use]
    pub fn after(mut self, trace: Trace) -> Self {
        self.after = Some(trace);
        self
    }

    /// What can be said when a limit ended the reading of the game or of the formulas: each
    /// question is unknown.
    pub fn unanswered(&self, stop: Stop) -> Outcomes {
        let outcome = |asked: &Asked| {
            let property = match asked {
                Asked::Check(check) => check.to_string(),
                Asked::Formula(text) => text.clone(),
                Asked::File(source) => source.name().to_owned(),
                Asked::Query(query) => query.text.clone(),
                Asked::Lemma(text) => format!("G ({text})"),
            };
            let mut outcome = Outcome::unknown(property, None);
            outcome.leave_open(
                format!("the game and the questions were not read: {stop}"),
                Some(stop),
            );
            outcome
        };
        Outcomes {
            game: None,
            outcomes: self.asked().iter().map(outcome).collect(),
        }
    }

    fn asked(&self) -> Cow<'_, [Asked]> {
        if self
            .questions
            .iter()
            .all(|own| matches!(own, Asked::Lemma(_)))
        {
            return [&Check::DEFAULT.map(Asked::Check)[..], &self.questions]
                .concat()
                .into();
        }
        Cow::Borrowed(&self.questions)
    }

    pub(super) fn settings(&self, usual: Settings) -> Settings {
        Settings {
            view: self.view.unwrap_or(usual.view),
            engine: self.engine.unwrap_or(usual.engine),
            rounds: self.rounds.or(usual.rounds),
            ..usual
        }
    }

    /// The questions in order, or all that is wrong with them.
    pub(super) fn questions(&self, game: &Game, budget: &Budget) -> Result<Vec<Question>, Error> {
        let (mut questions, mut errors) = (Vec::new(), Vec::new());
        for asked in self.asked().iter() {
            let queries = match asked {
                Asked::Check(check) => {
                    questions.push(Question::Check(*check));
                    continue;
                }
                Asked::Formula(text) | Asked::Lemma(text) => Query::parse(text, game)
                    .map(|query| vec![query])
                    .map_err(Error::from),
                Asked::File(source) => Query::parse_file(source, game, budget),
                Asked::Query(query) => Ok(vec![query.clone()]),
            };
            match queries {
                Ok(queries) => questions.extend(queries.into_iter().map(|query| match asked {
                    Asked::Lemma(_) => Question::Lemma(query.always()),
                    _ => Question::Formula(query),
                })),
                Err(Error::Invalid(own)) => errors.extend(own.iter().cloned()),
                Err(other) => return Err(other),
            }
        }
        if errors.is_empty() {
            Ok(questions)
        } else {
            Err(Diagnostics(errors.into()).into())
        }
    }
}
