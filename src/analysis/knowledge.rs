//! Who learns what, and when.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::compile::Evaluation;
use crate::epistemic::{Learner, Valuations};
use crate::error::Error;
use crate::explore::{Detail, Explorer};
use crate::game::Information;
use crate::gdl::Term;
use crate::limits::{Budget, Stop};
use crate::session::Session;

/// While the graph grows, knowledge sets are followed until they have this many members, and one
/// more for each state. The whole graph may then settle the rest more cheaply.
const EARLY_MEMBERS: usize = if cfg!(test) { 2 } else { 50_000 };

/// What one player knows of one fluent, with perfect recall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Insight {
    /// Whether it knows at every point whether the fluent is true. None if that is not settled.
    pub always_known: Option<bool>,
    /// The earliest round at which it knows, on some play, that the fluent is true: `Some(None)` if
    /// it never does, and `None` if that is not settled.
    pub first_known: Option<Option<usize>>,
}

/// What [`Session::knowledge`] found. It serialises as `epigame knowledge --json` prints it.
#[derive(Clone, Debug)]
pub struct KnowledgeTable {
    pub(crate) players: Vec<Term>,
    /// In term order, each with one insight for each player.
    pub(crate) rows: Vec<(Term, Vec<Insight>)>,
    pub(crate) stopped: Option<Stop>,
}

impl Session {
    /// For each player and each fluent that is ever true: whether the player always knows it,
    /// and when it first does. What the budget does not allow is left unsettled.
    ///
    /// ```
    /// # use epigame::*;
    /// let budget = Budget::unlimited();
    /// let table = Session::read("games/monty-hall.kif", &budget)?.knowledge(&budget)?;
    /// let car = table.insight(&"candidate".parse()?, &"car(1)".parse()?).unwrap();
    /// assert_eq!((car.always_known, car.first_known), (Some(false), Some(Some(3))));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the rules or programs turn out to be invalid, or the budget ends before they can be run.
    pub fn knowledge(&mut self, budget: &Budget) -> Result<KnowledgeTable, Error> {
        let last_round = self.settings.rounds;
        let system = self.system(&[], Evaluation::up_to(last_round), budget)?;
        let (game, mut explorer) = (
            system.game(),
            self.explored.take(&system, Detail::Full, last_round),
        );
        let mut study = Study {
            values: Valuations::new(explorer.graph()),
            learners: game.players().into_iter().map(Learner::new).collect(),
            explorer: &mut explorer,
            last_round,
        };
        let stopped = match study.run(budget) {
            Err(Error::Stopped(stop)) => Some(stop),
            studied => studied.map(|()| None)?,
        };
        let table = KnowledgeTable {
            players: Vec::from_iter(
                game.players()
                    .into_iter()
                    .map(|player| game.role(player).clone()),
            ),
            rows: study.rows(),
            stopped,
        };
        self.explored.put_back(explorer);
        Ok(table)
    }
}

struct Study<'a> {
    explorer: &'a mut Explorer,
    values: Valuations,
    learners: Vec<Learner>,
    last_round: Option<usize>,
}

impl Study<'_> {
    fn run(&mut self, budget: &Budget) -> Result<(), Error> {
        let mut round = 0;
        // Some time is kept back for what has been explored.
        let exploring = budget.share(0.7).share_memory(0.7);
        let stop = loop {
            match self.explorer.explore_to(Some(round), &exploring) {
                Err(Error::Stopped(stop)) => break Some(stop),
                explored => explored?,
            }
            let graph = self.explorer.graph();
            self.values.read_to(graph, round, budget)?;
            round += 1;
            if self.values.is_whole(graph) {
                break None;
            }
            if self.last_round.is_some_and(|last| round > last) {
                break Some(Stop::Rounds);
            }
            self.follow(round, EARLY_MEMBERS + graph.len(), budget)?;
        };
        if let Some(stop) = stop {
            self.follow(round, usize::MAX, budget)?;
            // A circuit lists every fluent that may occur, so the table may be whole already.
            let is_listed = self.explorer.graph().system().ground_game().is_some();
            let is_whole =
                is_listed && (0..self.learners.len()).all(|player| self.is_settled(player));
            return if is_whole { Ok(()) } else { Err(stop.into()) };
        }
        for player in 0..self.learners.len() {
            if !self.is_settled(player) {
                self.learners[player].try_partitions(
                    self.explorer.graph(),
                    &self.values,
                    budget,
                )?;
            }
        }
        let rounds = self
            .last_round
            .map_or(usize::MAX, |last| last.saturating_add(1));
        self.follow(rounds, usize::MAX, budget)?;
        match (0..self.learners.len()).all(|player| self.is_settled(player)) {
            true => Ok(()),
            false => Err(Stop::Rounds.into()),
        }
    }

    /// Reads the first `rounds` for each player in turn, until its sets have `most` members.
    fn follow(&mut self, rounds: usize, most: usize, budget: &Budget) -> Result<(), Stop> {
        let graph = self.explorer.graph();
        let is_due = |this: &Self, player: usize| {
            let learner = &this.learners[player];
            graph.system().game().information() == Information::Imperfect
                && learner.rounds_read() < rounds
                && learner.size() <= most
                && !(this.values.is_whole(graph) && this.is_settled(player))
        };
        loop {
            let due = (0..self.learners.len()).filter(|&player| is_due(self, player));
            let Some(player) = due.min_by_key(|&player| self.learners[player].rounds_read()) else {
                return Ok(());
            };
            budget.check()?;
            self.learners[player].read_round(graph, &self.values, budget)?;
        }
    }

    fn insight(&self, player: usize, number: usize) -> Insight {
        let learnt = self.learners[player].learnt(number, self.explorer.graph(), &self.values);
        Insight {
            always_known: learnt.always_known,
            first_known: learnt.first_known,
        }
    }

    fn is_settled(&self, player: usize) -> bool {
        let fluents = self.values.fluents(self.explorer.graph());
        fluents
            .iter()
            .all(|&(_, number)| self.insight(player, number).is_settled())
    }

    fn rows(&self) -> Vec<(Term, Vec<Insight>)> {
        let row = |(fluent, number)| {
            (
                fluent,
                Vec::from_iter((0..self.learners.len()).map(|player| self.insight(player, number))),
            )
        };
        self.values
            .fluents(self.explorer.graph())
            .into_iter()
            .map(row)
            .collect()
    }
}

impl Insight {
    pub(crate) fn is_settled(self) -> bool {
        self.always_known.is_some() && self.first_known.is_some()
    }
}

impl KnowledgeTable {
    /// The fluents that are true somewhere, in term order. If the work was
    /// [cut short](Self::stopped), they are those met or found possible.
    pub fn fluents(&self) -> impl Iterator<Item = &Term> {
        self.rows.iter().map(|(fluent, _)| fluent)
    }

    /// None unless both are in the table.
    pub fn insight(&self, player: &Term, fluent: &Term) -> Option<Insight> {
        let row = self
            .rows
            .binary_search_by(|(own, _)| own.cmp(fluent))
            .ok()?;
        Some(self.rows[row].1[self.players.iter().position(|own| own == player)?])
    }

    /// The limit that cut the work short, if one did.
    pub fn stopped(&self) -> Option<Stop> {
        self.stopped
    }
}

impl Serialize for KnowledgeTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let of_player = |(column, player): (usize, &Term)| {
            let entry = |(fluent, insights): &(Term, Vec<Insight>)| {
                let Insight {
                    first_known,
                    always_known,
                } = insights[column];
                let entry = json!({
                    "first_known": first_known.map_or(json!("unknown"), |round| json!(round)),
                    "always_known": always_known.map_or(json!("unknown"), Value::Bool),
                });
                (fluent.to_string(), entry)
            };
            (
                player.to_string(),
                Value::Object(self.rows.iter().map(entry).collect()),
            )
        };
        let document = json!({
            "format": 1,
            "players": Map::from_iter(self.players.iter().enumerate().map(of_player)),
            "complete": self.stopped.is_none(),
            "stopped": self.stopped.map(|stop| stop.to_string()),
        });
        document.serialize(serializer)
    }
}
