//! The size of a game.

use num_bigint::BigUint;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::compile::Evaluation;
use crate::epistemic::count_information_sets;
use crate::error::Error;
use crate::explore::{Census, Counts, Detail, Explorer, Totals};
use crate::game::{Game, Information};
use crate::gdl::Term;
use crate::limits::{Budget, Stop};
use crate::odds::Fraction;
use crate::session::Session;

/// Counts of a game. If the work was [stopped](Self::stopped), the counts of states and
/// transitions are lower bounds.
///
/// It serialises as `epigame stats --json` prints it.
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let stats = Session::read("games/tictactoe.kif", &budget)?.stats(&budget)?;
/// assert_eq!((stats.states, stats.stopped), (5478, None));
/// assert_eq!(stats.developments()[2], "72");
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Reachable states.
    pub states: u64,
    /// Pairs of a non-terminal state and a legal joint move.
    pub transitions: u64,
    /// Reachable terminal states.
    pub terminal_states: u64,
    /// Reachable non-terminal states in which some role has no legal move.
    pub dead_ends: u64,
    /// Whether play can return to a state, if that is known.
    pub cyclic: Option<bool>,
    /// The limit that ended the work early, if any.
    pub stopped: Option<Stop>,
    /// Whether every state was expanded, so that the counts are exact.
    pub(crate) is_whole: bool,
    pub(crate) developments: Vec<BigUint>,
    pub(crate) information_sets: Option<Vec<(Term, Vec<BigUint>)>>,
    /// The fluents and nodes of the ground program, if the game was grounded.
    pub(crate) circuit: Option<(usize, usize)>,
    pub(crate) balance: Option<Balance>,
    /// The size of the ground program, if that was [added](Session::add_sizes).
    pub sizes: Option<Sizes>,
}

/// The size of a game without variables, before and after minimising.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Sizes {
    /// Ground rules, other than static facts. Minimising drops those that cannot fire, and those of
    /// atoms that are constant, unneeded or equal to another.
    pub rules: Reduction,
    /// The atoms in those.
    pub atoms: Reduction,
    /// The variables of the script for MCK, with no optimisation and with all. None if the game has
    /// a recursion that is too large for such a script.
    pub variables: Option<Reduction>,
}

/// One of the [`Sizes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Reduction {
    /// As grounded.
    pub before: usize,
    /// As minimised.
    pub after: usize,
}

/// Expected values under uniform play.
#[derive(Debug)]
pub(crate) struct Balance {
    /// By player. None if some plays end without a score for it, or never.
    pub(crate) goals: Vec<(Term, Option<Fraction>)>,
    /// None if play may be caught in a cycle for ever.
    pub(crate) length: Option<Fraction>,
}

impl Session {
    /// Counts states, transitions and developments, as far as the budget allows.
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid.
    pub fn stats(&mut self, budget: &Budget) -> Result<Stats, Error> {
        self.count(Stats::default(), self.settings.rounds, budget)
    }

    /// Like [`stats`](Self::stats), and also counts each player's information sets under perfect
    /// recall, whatever the session's view. That takes more time and memory.
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid.
    pub fn stats_with_knowledge(&mut self, budget: &Budget) -> Result<Stats, Error> {
        self.count(Stats::with_knowledge(), self.settings.rounds, budget)
    }

    /// Fills in blank counts.
    pub(crate) fn count(
        &mut self,
        mut stats: Stats,
        rounds: Option<usize>,
        budget: &Budget,
    ) -> Result<Stats, Error> {
        let counted = self
            .system(&[], Evaluation::up_to(rounds), budget)
            .and_then(|system| {
                let needs_sets = stats.needs_sets(system.game());
                let detail = if needs_sets {
                    Detail::Full
                } else {
                    Detail::Counts
                };
                let mut explorer = self.explored.take(&system, detail, rounds);
                stats.count(&mut explorer, rounds, budget)?;
                self.explored.put_back(explorer);
                Ok(())
            });
        match counted {
            Err(Error::Stopped(stop)) => stats.stopped = Some(stop),
            counted => counted?,
        }
        Ok(stats)
    }
}

impl Stats {
    /// What can be said when a limit ended the reading of the game.
    pub fn uncounted(stop: Stop) -> Self {
        Self {
            stopped: Some(stop),
            ..Self::default()
        }
    }

    pub(crate) fn with_knowledge() -> Self {
        Self {
            information_sets: Some(Vec::new()),
            ..Self::default()
        }
    }

    fn needs_sets(&self, game: &Game) -> bool {
        self.information_sets.is_some() && game.information() == Information::Imperfect
    }

    fn count(
        &mut self,
        explorer: &mut Explorer,
        rounds: Option<usize>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let system = explorer.graph().system().clone();
        let (game, needs_sets) = (system.game(), self.needs_sets(system.game()));
        self.circuit = system
            .outline()
            .map(|outline| (outline.fluent_count(), outline.node_count()));

        let wants_census = rounds.is_none() && !needs_sets && explorer.graph().expanded() == 0;
        let (mut counts, census) = (
            Counts::default(),
            wants_census.then(|| Census::new(&system)),
        );
        let taken = census
            .flatten()
            .map(|mut own| (own.run(&mut counts, budget), own.totals()));
        let (counted, totals) = match taken {
            Some((Ok(false), _)) | None => {
                counts = Counts::default();
                let counted = counts.count(explorer, rounds, budget);
                self.is_whole = explorer.graph().is_complete();
                (counted, explorer.graph().totals())
            }
            Some((counted, totals)) => {
                self.is_whole = counted.is_ok();
                (counted.map(drop), totals)
            }
        };
        Totals {
            states: self.states,
            transitions: self.transitions,
            terminal_states: self.terminal_states,
            dead_ends: self.dead_ends,
        } = totals;
        let graph = explorer.graph();
        (self.cyclic, self.developments) = (counts.cyclic, counts.developments);
        let Some(players) = &mut self.information_sets else {
            return counted;
        };
        for (player, columns) in game.players().into_iter().zip(2..) {
            // Exploring may have used up the budget, and copying is quick.
            budget
                .grace()
                .admit_output(counts.digits.saturating_mul(columns))?;
            // With perfect information each development is a class of its own.
            let mut sets = if needs_sets {
                Vec::new()
            } else {
                self.developments.clone()
            };
            let found = if needs_sets {
                count_information_sets(graph, player, self.developments.len(), &mut sets, budget)
            } else {
                Ok(())
            };
            players.push((game.role(player).clone(), sets));
            found?;
        }
        counted
    }

    /// Whether the game was compiled to a circuit. If not, its rules were evaluated directly.
    pub fn is_grounded(&self) -> bool {
        self.circuit.is_some()
    }

    /// A player's expected goal under uniform play, if that was [added](Session::add_odds) and the
    /// game ends with a score for it with probability 1.
    pub fn expected_goal(&self, player: &Term) -> Option<&Fraction> {
        let mut goals = self.balance.as_ref()?.goals.iter();
        goals.find(|(name, _)| name == player)?.1.as_ref()
    }

    /// The expected number of joint moves under uniform play, if that was
    /// [added](Session::add_odds) and play stops with probability 1.
    pub fn expected_length(&self) -> Option<&Fraction> {
        self.balance.as_ref()?.length.as_ref()
    }

    /// The exact number of developments in each round, in decimal.
    pub fn developments(&self) -> Vec<String> {
        decimal(&self.developments)
    }

    /// A player's number of information sets in each round, in decimal, if they were counted.
    pub fn information_sets(&self, player: &Term) -> Option<Vec<String>> {
        let mut players = self.information_sets.iter().flatten();
        players.find_map(|(name, sets)| (name == player).then(|| decimal(sets)))
    }
}

fn decimal(counts: &[BigUint]) -> Vec<String> {
    counts.iter().map(BigUint::to_string).collect()
}

impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut document = json!({
            "format": 1, "states": self.states, "transitions": self.transitions,
            "terminal_states": self.terminal_states, "dead_ends": self.dead_ends, "cyclic": self.cyclic,
            "developments": self.developments(), "complete": self.stopped.is_none(),
            "reason": self.stopped.map(|stop| stop.to_string()), "grounded": self.circuit.is_some(),
        });
        if let Some(players) = &self.information_sets {
            let entries = players.iter().map(|(player, sets)| {
                (
                    player.to_string(),
                    json!({"information_sets": decimal(sets)}),
                )
            });
            document["players"] = Value::Object(Map::from_iter(entries));
        }
        if let Some(Balance { goals, length }) = &self.balance {
            document["expected_goals"] = goals
                .iter()
                .map(|(player, own)| (player.to_string(), json!(own)))
                .collect();
            document["expected_length"] = json!(length);
        }
        if let Some(sizes) = &self.sizes {
            document["sizes"] = json!(sizes);
        }
        document.serialize(serializer)
    }
}

impl Game {
    /// Counts the game's states, transitions and developments, as far as the budget allows.
    ///
    /// # Errors
    ///
    /// When the rules turn out to be invalid.
    pub fn stats(&self, budget: &Budget) -> Result<Stats, Error> {
        Session::new(self.clone()).stats(budget)
    }
}
