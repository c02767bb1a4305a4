//! Chooses and builds the machine that runs a game.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::explore::{Detail, Explorer};
use crate::game::{Game, System};
use crate::gdl::{Relation, Rules};
use crate::ground::ground;
use crate::introspection::Introspective;
use crate::limits::{Budget, Ceiling, Stop};
use crate::machine::{CompiledMachine, DirectMachine, ShallowMachine};
use crate::source::{Code, Diagnostic};

/// How much deeper than any static term fluents are grounded, in successive tries.
const EXTRA_DEPTHS: [u32; 8] = [3, 5, 8, 12, 20, 40, 100, Ceiling::FLUENT_GROWTH];

const PROMPT_GROUNDING: Duration = Duration::from_secs(1);
/// Once the rounds asked for are covered, deepening goes on for this long and as long again as it
/// has taken, since a circuit for the whole game allows more: induction and quantifiers.
const SPARE_DEEPENING: Duration = Duration::from_millis(200);

/// How a game's rules are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evaluation {
    /// As a circuit, or directly if grounding takes most of the time or too much memory.
    Fastest,
    /// Like `Fastest`, but states past this round may be refused with [`Stop::Rounds`].
    FastestUpTo(usize),
    /// As a circuit or not at all.
    Grounded,
    /// As a circuit if that takes under a second, which suits a single play.
    Prompt,
    /// Directly, which starts at once.
    Direct,
}

/// What grounding may use where the rules can also be run directly. An allocator keeps what is
/// freed, so grounding that filled the memory would leave the process at its limit.
fn grounding_share(budget: &Budget) -> Budget {
    budget.share(0.6).share_memory(0.8)
}

impl Evaluation {
    /// The fastest way to look no deeper than `last_round`, if there is one.
    pub(crate) fn up_to(last_round: Option<usize>) -> Self {
        last_round.map_or(Self::Fastest, Self::FastestUpTo)
    }
}

impl Game {
    /// Finds the roles. A game with a `sees` rule, a `random` role or `knows` has imperfect information.
    /// Show the game's [`warnings`](Self::warnings) with any verdict on it.
    ///
    /// # Errors
    ///
    /// When a ground atom depends on its own negation, no role follows from the rules, or
    /// the budget runs out.
    pub fn new(rules: &Rules, budget: &Budget) -> Result<Self, Error> {
        let mut game = Self::unchecked(rules, budget)?;
        game.warnings.extend(game.check_negation_cycles(budget)?);
        Ok(game)
    }

    /// Only grounding can tell whether a cycle between relations is one between atoms. If it
    /// gives up, the result is a warning.
    fn check_negation_cycles(&self, budget: &Budget) -> Result<Option<Diagnostic>, Error> {
        let mut warnings = self.rules.warnings().iter();
        let Some(cycle) = warnings.find(|warning| warning.code == Code::Unstratified) else {
            return Ok(None);
        };
        let share = grounding_share(budget);
        let stop = match System::new(self, &[], Evaluation::Grounded, &share) {
            Err(Error::Stopped(stop)) if stop != Stop::Cancelled => stop,
            grounded => return grounded.map(|_| None),
        };
        let warning = Diagnostic::warning(
            Code::Unstratified,
            "it was not checked whether a ground atom depends on its own negation",
            self.rules.source(),
            cycle.span.unwrap_or_default(),
        );
        Ok(Some(warning.with_hint(format!(
            "the game could not be grounded: {stop}"
        ))))
    }
}

impl System {
    /// The machine can tell where atoms of the `watched` relations hold.
    pub(crate) fn new(
        game: &Game,
        watched: &[Relation],
        evaluation: Evaluation,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let game = Arc::new(game.clone());
        let share = grounding_share(budget);
        let grounded = match evaluation {
            Evaluation::Grounded => return Self::grounded(&game, watched, None, budget),
            Evaluation::Direct => return Self::direct(game, budget),
            Evaluation::Fastest => Self::grounded(&game, watched, None, &share),
            Evaluation::FastestUpTo(round) => Self::grounded(&game, watched, Some(round), &share),
            Evaluation::Prompt => {
                Self::grounded(&game, watched, None, &share.with_timeout(PROMPT_GROUNDING))
            }
        };
        match grounded {
            Err(Error::Stopped(stop)) if stop != Stop::Cancelled => {
                log::debug!("evaluating the rules directly, since grounding stopped: {stop}");
                Self::direct(game, budget)
            }
            settled => settled,
        }
    }

    fn direct(game: Arc<Game>, budget: &Budget) -> Result<Self, Error> {
        budget.check()?;
        let machine = DirectMachine::new(game.reasoner(), game.roles(), budget)?;
        if !game.rules().is_introspective() {
            return Ok(Self::without_circuit(game, machine));
        }
        let machine = Introspective::new(&game, Arc::new(machine), budget)?;
        Ok(Self::without_circuit(game, machine))
    }

    /// Grounds ever deeper, until no reachable state holds a fluent past the depth. With a last
    /// round, it may settle for a depth that the states up to there keep to. That system shows no
    /// circuit or ground game, since what is proved from those must hold in every round.
    fn grounded(
        game: &Arc<Game>,
        watched: &[Relation],
        last_round: Option<usize>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let mut deepening = Deepening {
            game,
            watched,
            last_round,
            budget: budget.clone(),
            start: Instant::now(),
            sufficient: None,
        };
        match deepening.run() {
            Err(Error::Stopped(stop)) => deepening.sufficient.ok_or(stop.into()),
            settled => settled,
        }
    }
}

/// The search for a depth of terms that play never passes.
struct Deepening<'a> {
    game: &'a Arc<Game>,
    watched: &'a [Relation],
    last_round: Option<usize>,
    budget: Budget,
    start: Instant,
    /// The first system that covers the last round.
    sufficient: Option<System>,
}

impl Deepening<'_> {
    fn run(&mut self) -> Result<System, Error> {
        let game = self.game;
        for depth in EXTRA_DEPTHS {
            log::debug!("grounding, with fluents up to {depth} levels deeper than written");
            let ground_game = ground(
                game.rules(),
                game.roles(),
                self.watched,
                depth,
                &self.budget,
            )?;
            log::debug!(
                "compiling {} fluents and {} nodes",
                ground_game.fluents.len(),
                ground_game.netlist.len()
            );
            let circuit = Arc::new(CompiledMachine::new(
                ground_game,
                game.instructions,
                &self.budget,
            )?);
            if !self.is_exact(&circuit)? {
                continue;
            }
            let system = System::of_circuit(Arc::clone(game), Arc::clone(&circuit));
            if !game.rules().is_introspective() {
                return Ok(system);
            }
            let machine = Introspective::new(game, circuit, &self.budget)?;
            return Ok(system.with_machine(Arc::new(machine)));
        }
        Err(Stop::from(Ceiling::FluentGrowth).into())
    }

    /// Whether no reachable state holds a fluent past the circuit's depth.
    fn is_exact(&mut self, circuit: &Arc<CompiledMachine>) -> Result<bool, Error> {
        // Where `knows` decides what is reachable, the circuit alone cannot be explored.
        if circuit.game().too_deep.is_empty() || self.game.rules().is_introspective() {
            return Ok(circuit.game().too_deep.is_empty());
        }
        let machine = ShallowMachine::new(Arc::clone(circuit));
        let system = System::without_circuit(Arc::clone(self.game), machine);
        let mut explorer = Explorer::new(&system, Detail::Counts);
        let mut explored = Ok(());
        if self.last_round.is_some() && self.sufficient.is_none() {
            explored = explorer.explore_to(self.last_round, &self.budget);
            if explored.is_ok() {
                self.sufficient = Some(system);
                let spare = SPARE_DEEPENING + self.start.elapsed();
                self.budget = self.budget.clone().with_timeout(spare);
            }
        }
        match explored.and_then(|()| explorer.explore_to(None, &self.budget)) {
            Err(Error::Stopped(Stop::Rounds)) => Ok(false),
            explored => explored.map(|()| true),
        }
    }
}
