//! Asks the engines whether the product of two games ever shows a difference.

use std::sync::Arc;
use std::time::Duration;

use super::pair::Pair;
use super::product::{Coupling, Product, differs, unshared_roles};
use crate::check::{Method, Outcome, Outcomes, Request, Verdict};
use crate::compile::Evaluation;
use crate::error::{Error, unless_stopped};
use crate::formula::Query;
use crate::game::{Game, System, Trace};
use crate::limits::{Budget, Stop};
use crate::logic::{Evidence, Exhibit};
use crate::session::{Engine, Session, Settings};
use crate::source::{Code, Diagnostic, Severity};
use crate::wording::listed;

const PROPERTY: &str = "same-game";
const FIRST_PLAYS: usize = 3;
const FIRST_MOVES: usize = 200;
const FIRST_PLAYS_TIME: Duration = Duration::from_millis(500);
/// How long a shorter trace is sought, once the games are known to differ.
const SHORTENING_TIME: Duration = Duration::from_secs(5);
const EXPLAINING_TIME: Duration = Duration::from_secs(1);

impl Session {
    /// Whether another game is the same as this one: it has the same roles and, after each
    /// development, the same `terminal`, the same percepts for the players, and the same legal
    /// moves or, at an ending, goals. Programs play no part.
    ///
    /// There is one outcome. If it fails, its trace is legal in both games, and is a shortest one
    /// if its method is [`Method::Explore`].
    ///
    /// ```
    /// # use epigame::*;
    /// let budget = Budget::unlimited();
    /// let old = Session::read("games/bugs/goals.kif", &budget)?;
    /// assert_eq!(old.diff(old.game(), &budget)?.verdict(), Verdict::Holds);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the rules of either game turn out to be invalid.
    pub fn diff(&self, other: &Game, budget: &Budget) -> Result<Outcomes, Error> {
        if self.game().information() != other.information() {
            let message = "only one of the two games has imperfect information, so their players may know different things";
            let warning =
                Diagnostic::about_file(Code::Information, message, other.rules().source());
            let hint = "a `sees` rule or a `random` role hides the other roles' moves";
            self.warn(&warning.with_severity(Severity::Warning).with_hint(hint));
        }
        let comparison = Comparison {
            games: [self.game(), other],
            settings: self.settings,
            budget,
        };
        let outcome = match comparison.run() {
            Err(Error::Stopped(stop)) => return Ok(Outcomes::of_unread_diff(stop)),
            compared => compared?,
        };
        Ok(Outcomes::of(Some(self.game().clone()), outcome))
    }
}

impl Outcomes {
    /// What can be said of two games when a limit ended the work before they could be compared.
    pub fn of_unread_diff(stop: Stop) -> Self {
        let mut outcome = Outcome::unknown(PROPERTY.to_owned(), None);
        outcome.leave_open(
            format!("the games were not ready to run: {stop}"),
            Some(stop),
        );
        Self::of(None, outcome)
    }
}

struct Comparison<'a> {
    games: [&'a Game; 2],
    settings: Settings,
    budget: &'a Budget,
}

fn decided(verdict: Verdict, method: Method) -> Outcome {
    Outcome {
        verdict,
        method: Some(method),
        ..Outcome::unknown(PROPERTY.to_owned(), None)
    }
}

fn failure(trace: Trace, method: Method, reason: String) -> Outcome {
    Outcome {
        reason: Some(reason),
        evidence: Arc::new(Evidence {
            exhibits: vec![Exhibit::new(trace)],
            ..Evidence::default()
        }),
        ..decided(Verdict::Fails, method)
    }
}

impl Comparison<'_> {
    fn name(&self, side: usize) -> &str {
        self.games[side].rules().source().name()
    }

    fn run(&self) -> Result<Outcome, Error> {
        let unshared = unshared_roles(self.games);
        if let Some(side) = unshared.iter().position(|roles| !roles.is_empty()) {
            let reason = format!(
                "the roles differ: only {} has {}",
                self.name(side),
                listed(&unshared[side])
            );
            return Ok(failure(
                Trace::new(self.games[0].roles(), Vec::new()),
                Method::Explore,
                reason,
            ));
        }
        if self
            .games
            .iter()
            .any(|game| game.rules().is_introspective())
        {
            return self.in_step();
        }
        let shared = Product::new(self.games, Coupling::SharedState, self.budget)?;
        if shared.is_trivial() {
            return Ok(decided(Verdict::Holds, Method::SameRules));
        }

        let [old, new] = self
            .games
            .map(|game| System::new(game, &[], Evaluation::Direct, self.budget));
        let systems = [old?, new?];
        let mut coupling = Coupling::SharedState;
        if let Some(pair) = unless_stopped(self.play_a_little(&systems, &mut coupling))?.flatten() {
            return self.report(pair, Method::Playout, &systems);
        }
        loop {
            let mut product = self.session(coupling, self.budget)?;
            let outcome = match self.ask(
                &mut product,
                self.settings.engine,
                self.settings.rounds,
                self.budget,
            ) {
                // With one game's states, the other's rules may have no one meaning.
                Err(Error::Invalid(_)) if coupling == Coupling::SharedState => None,
                asked => Some(asked?),
            };
            if let Some(outcome) = outcome {
                let Some((trace, method)) = outcome.traces().next().zip(outcome.method) else {
                    // A failure whose trace a limit has lost may be one of fluents alone.
                    return match outcome.verdict {
                        Verdict::Fails => {
                            Err(self.budget.check().err().unwrap_or(Stop::Memory).into())
                        }
                        _ => Ok(outcome),
                    };
                };
                let pair = Pair::along(&systems, trace, &self.budget.extended())?;
                if pair.discrepancy().is_some() {
                    return self.report(pair, method, &systems);
                }
            }
            if std::mem::replace(&mut coupling, Coupling::SeparateStates)
                == Coupling::SeparateStates
            {
                return Err(Error::internal(
                    "a difference between two games does not replay",
                ));
            }
        }
    }

    /// One game cannot hold the models of two, so games with `knows` are explored side by side.
    fn in_step(&self) -> Result<Outcome, Error> {
        let [old, new] = self
            .games
            .map(|game| System::new(game, &[], Evaluation::Fastest, self.budget));
        let systems = [old?, new?];
        match Pair::first_apart(&systems, self.settings.rounds, self.budget) {
            Ok(Some(pair)) => self.report(pair, Method::Explore, &systems),
            Ok(None) => Ok(decided(Verdict::Holds, Method::Explore)),
            Err(Error::Stopped(stop)) => {
                let mut outcome = Outcome::unknown(PROPERTY.to_owned(), None);
                outcome.leave_open(stop.to_string(), Some(stop));
                Ok(outcome)
            }
            Err(error) => Err(error),
        }
    }

    /// A few plays find gross differences before any grounding, and show if the fluents differ.
    fn play_a_little(
        &self,
        systems: &[System; 2],
        coupling: &mut Coupling,
    ) -> Result<Option<Pair>, Error> {
        let budget = self.budget.share(0.1).with_timeout(FIRST_PLAYS_TIME);
        let mut rng = fastrand::Rng::with_seed(self.settings.seed);
        let plays = matches!(self.settings.engine, Engine::Auto | Engine::Playout);
        for _ in (0..FIRST_PLAYS).filter(|_| plays) {
            let mut pair = Pair::new(systems, &budget)?;
            for _ in 0..=self.settings.rounds.unwrap_or(FIRST_MOVES).min(FIRST_MOVES) {
                if pair.discrepancy().is_some() {
                    return Ok(Some(pair));
                }
                let [old, new] = pair.states();
                if old.fluents() != new.fluents() {
                    *coupling = Coupling::SeparateStates;
                }
                let Some(joint_move) = old.random_move(&mut rng) else {
                    break;
                };
                pair.play(&joint_move, &budget)?;
            }
        }
        Ok(None)
    }

    fn session(&self, coupling: Coupling, budget: &Budget) -> Result<Session, Error> {
        log::debug!("comparing the games with {coupling:?}");
        let game = Product::new(self.games, coupling, budget)?.game(budget)?;
        Ok(Session::new(game).with_seed(self.settings.seed))
    }

    /// Whether the product never shows a difference.
    fn ask(
        &self,
        product: &mut Session,
        engine: Engine,
        rounds: Option<usize>,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        let request = Request::auxiliary(Query::never(differs().pattern())).with_engine(engine);
        let request = rounds.into_iter().fold(request, Request::with_rounds);
        let outcome = product.check(&request, budget)?[0].clone();
        Ok(Outcome {
            property: PROPERTY.to_owned(),
            // They speak of the product's fluents.
            invariants: Vec::new(),
            obstacle: None,
            ..outcome
        })
    }

    fn report(
        &self,
        mut pair: Pair,
        mut method: Method,
        systems: &[System; 2],
    ) -> Result<Outcome, Error> {
        if self.settings.engine == Engine::Auto {
            unless_stopped(self.shorten(&mut pair, &mut method, systems))?;
        }
        let found = pair
            .discrepancy()
            .ok_or_else(|| Error::internal("a difference was lost"))?;
        let mut reason = format!(
            "at round {}, {} holds only in {}",
            pair.trace().round(),
            found.atom,
            self.name(found.side)
        );
        if method != Method::Explore {
            reason += "; the games may also differ earlier";
        }
        let mut outcome = failure(pair.trace().clone(), method, reason);
        let budget = self.budget.grace_of(EXPLAINING_TIME);
        for side in 0..2 {
            outcome
                .causes
                .extend(unless_stopped(pair.cause(side, &found.atom, &budget))?);
        }
        Ok(outcome)
    }

    /// Looks for earlier differences, until exploring shows that there is none.
    fn shorten(
        &self,
        pair: &mut Pair,
        method: &mut Method,
        systems: &[System; 2],
    ) -> Result<(), Error> {
        let (budget, mut product) = (self.budget.clone().with_timeout(SHORTENING_TIME), None);
        while *method != Method::Explore {
            let Some(last) = pair.trace().round().checked_sub(1) else {
                *method = Method::Explore;
                break;
            };
            let product = match &mut product {
                Some(product) => product,
                none => none.insert(self.session(Coupling::SeparateStates, &budget)?),
            };
            let mut outcome = self.ask(product, Engine::Explore, Some(last), &budget.share(0.4))?;
            if outcome.stopped == Some(Stop::Rounds) {
                *method = Method::Explore;
                break;
            }
            if outcome.verdict == Verdict::Unknown {
                outcome = self.ask(product, Engine::Auto, Some(last), &budget)?;
            }
            let Some((trace, own)) = outcome.traces().next().zip(outcome.method) else {
                break;
            };
            (*pair, *method) = (Pair::along(systems, trace, &budget)?, own);
        }
        Ok(())
    }
}
