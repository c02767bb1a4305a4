//! The session itself. Later modules add its questions.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::kept::{Compiled, Explored};
use super::settings::{Engine, Settings};
use crate::compile::Evaluation;
use crate::error::Error;
use crate::formula::{Query, Vocabulary, parse_program};
use crate::game::{Game, State, System, View};
use crate::gdl::{Relation, Rules, Term};
use crate::golog::{Behaviour, restrict};
use crate::infinite::{Infinity, Merged};
use crate::limits::Budget;
use crate::source::{Code, Diagnostic, Diagnostics, Source};

type Listener = Arc<dyn Fn(&Diagnostic) + Send + Sync>;

/// A game with its programs and settings, which answers questions.
///
/// It keeps the compiled circuit and the explored state graph, so a later question costs only
/// what it adds. A formula that names a new relation of the game compiles the circuit again, and so
/// does each question about a game that could not be compiled. What is kept never changes a
/// verdict, though it may turn *unknown* into one.
///
/// | To | Call |
/// | --- | --- |
/// | decide checks and formulas | [`check`](Self::check) |
/// | count | [`stats`](Self::stats), [`stats_with_knowledge`](Self::stats_with_knowledge) |
/// | list or draw the models of rounds | [`models`](Self::models) |
/// | step through states, or play at random | [`initial_state`](Self::initial_state) |
/// | follow one play, and what its players know | [`play`](Self::play), [`replay`](Self::replay) |
/// | translate | [`export`](Self::export) |
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let switching = Source::new("switching", "(pick ?d . pick(?d)); noop; switch");
/// let mut session = Session::read("games/monty-hall.kif", &budget)?
///     .with_program("candidate", &switching)?;
///
/// let request = Request::default().with_formula("X (!wins -> F (terminal & wins))");
/// assert_eq!(session.check(&request, &budget)?.verdict(), Verdict::Holds);
/// assert_eq!(session.stats(&budget)?.dead_ends, 0);
/// # Ok::<(), Error>(())
/// ```
pub struct Session {
    game: Game,
    behaviours: Vec<Behaviour>,
    /// The game's own relations that the programs test.
    tested: BTreeSet<Relation>,
    /// Objects of an infinite domain, and the most of them that the programs let a state hold.
    cutoff: Option<(Vec<Term>, usize)>,
    pub(crate) settings: Settings,
    listener: Option<Listener>,
    compiled: Option<Compiled>,
    pub(crate) explored: Explored,
}

impl Session {
    /// Nothing is compiled until the first question.
    pub fn new(game: Game) -> Self {
        Self {
            game,
            behaviours: Vec::new(),
            tested: BTreeSet::new(),
            cutoff: None,
            settings: Settings::default(),
            listener: None,
            compiled: None,
            explored: Explored::default(),
        }
    }

    /// A session for the game in a file. [`Rules::likely_slips`] and [`Game::warnings`] have what
    /// its author should be told.
    ///
    /// # Errors
    ///
    /// When the file cannot be read, the game is invalid, or the budget ends.
    pub fn read(path: impl AsRef<Path>, budget: &Budget) -> Result<Self, Error> {
        let rules = Rules::parse_within(&Source::read(path.as_ref())?, budget)?;
        Ok(Self::new(Game::new(&rules, budget)?))
    }

    /// Makes a role follow a Golog program. The game without programs must then be small enough
    /// to explore in full.
    ///
    /// # Errors
    ///
    /// When the role is unknown or has a program already, or the program is invalid.
    pub fn with_program(mut self, role: &str, source: &Source) -> Result<Self, Diagnostics> {
        let refuse = |message: String| Diagnostic::about_file(Code::Program, message, source);
        let id = (self.game.role_named(role)).map_err(|unknown| refuse(unknown.to_string()))?;
        if self.behaviours.iter().any(|behaviour| behaviour.role == id) {
            return Err(refuse(format!("{role} already has a program")).into());
        }

        let (program, relations) = parse_program(source, &self.game)?;
        self.tested.extend(relations);
        self.behaviours.push(Behaviour {
            role: id,
            program,
            source: source.clone(),
        });
        self.forget();
        Ok(self)
    }

    /// Says what players remember, in formulas and in the knowledge checks.
    #[must_use]
    pub fn with_view(mut self, view: View) -> Self {
        self.settings.view = view;
        self
    }

    /// Says how verdicts are sought.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.settings.engine = engine;
        self
    }

    /// Makes checks, counts and models look no deeper than a round.
    #[must_use]
    pub fn with_rounds(mut self, rounds: usize) -> Self {
        self.settings.rounds = Some(rounds);
        self
    }

    /// Seeds the random play of the engines.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Calls `listener` with each warning about a question, such as an atom that is never true.
    #[must_use]
    pub fn with_warnings(mut self, listener: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The game, without the programs.
    pub fn game(&self) -> &Game {
        &self.game
    }

    /// Frees the circuit and the state graph.
    pub fn forget(&mut self) {
        (self.compiled, self.explored) = Default::default();
    }

    /// The state of round 0, from which all others are reached.
    ///
    /// It compiles the game first. If that would take most of the budget, steps evaluate the rules
    /// directly, which is far slower.
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid, or the budget ends.
    pub fn initial_state(&mut self, budget: &Budget) -> Result<State, Error> {
        State::initial(&self.system(&[], Evaluation::Fastest, budget)?, budget)
    }

    pub(crate) fn behaviours(&self) -> &[Behaviour] {
        &self.behaviours
    }

    pub(crate) fn has_programs(&self) -> bool {
        !self.behaviours.is_empty()
    }

    /// The game's own relations that the programs test.
    pub(crate) fn tested(&self) -> impl Iterator<Item = Relation> {
        self.tested.iter().cloned()
    }

    /// The game with its programs, if it has an infinite domain.
    pub(crate) fn infinity(&self) -> Option<Infinity<'_>> {
        Some(Infinity {
            game: &self.game,
            domain: self.game.rules().domain()?,
            behaviours: &self.behaviours,
            tested: self.tested().collect(),
        })
    }

    /// A session like this one for a finite game, whose states hold up to `bound` of some objects.
    pub(crate) fn of_finite(&self, game: Game, objects: &[Term], bound: usize) -> Self {
        Self {
            behaviours: self.behaviours.clone(),
            tested: self.tested.clone(),
            cutoff: Some((objects.to_vec(), bound)),
            settings: self.settings,
            listener: self.listener.clone(),
            ..Self::new(game)
        }
    }

    pub(crate) fn warn(&self, warning: &Diagnostic) {
        if let Some(listener) = &self.listener {
            listener(warning);
        }
    }

    /// The vocabulary of a grounded system, after warning of the queries' atoms that it lacks.
    pub(crate) fn vocabulary<'q>(
        &self,
        system: &System,
        queries: impl IntoIterator<Item = &'q Query>,
    ) -> Option<Vocabulary> {
        let vocabulary = Vocabulary::new(system)?;
        let warnings = queries
            .into_iter()
            .flat_map(|query| vocabulary.warnings(query));
        warnings.for_each(|warning| self.warn(&warning));
        Some(vocabulary)
    }

    /// The game as its roles play it, with a machine that can tell where the queries' atoms hold.
    pub(crate) fn system(
        &mut self,
        queries: &[&Query],
        evaluation: Evaluation,
        budget: &Budget,
    ) -> Result<System, Error> {
        let asked = queries.iter().flat_map(|query| &query.relations);
        let mut watched: BTreeSet<Relation> = asked.chain(&self.tested).cloned().collect();
        match &self.compiled {
            Some(kept) if kept.serves(&watched, evaluation) => {
                return Ok(kept.system.clone());
            }
            Some(kept) if kept.is_grounded() => watched.extend(kept.watched.iter().cloned()),
            _ => {}
        }

        let relations = Vec::from_iter(watched.clone());
        let system = if self.has_programs() {
            let mut free = System::new(&self.game, &relations, Evaluation::Grounded, budget)?;
            if let Some((objects, bound)) = &self.cutoff {
                free = Merged::cut(&free, objects, *bound, budget)?;
            }
            log::debug!("running the programs");
            restrict(&free, &self.behaviours, View::Spr, budget)?
        } else {
            System::new(&self.game, &relations, evaluation, budget)?
        };

        let compiled = Compiled {
            system: system.clone(),
            watched,
        };
        // A system for the first rounds may refuse later ones.
        let is_lasting = !matches!(evaluation, Evaluation::FastestUpTo(_));
        if compiled.is_grounded()
            || is_lasting && !self.compiled.as_ref().is_some_and(Compiled::is_grounded)
        {
            self.compiled = Some(compiled);
        }
        Ok(system)
    }
}
