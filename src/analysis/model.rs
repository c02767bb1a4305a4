//! The S5 models of some rounds, world by world.

use std::ops::{Deref, RangeInclusive};

use hashbrown::HashMap;
use num_bigint::BigUint;

use crate::epistemic::Merging;
use crate::error::Error;
use crate::game::{Game, System, Trace};
use crate::gdl::{Name, RoleId, Term};
use crate::limits::Stop;
use crate::machine::Status;
use crate::odds::Fraction;
use crate::source::did_you_mean;
use crate::wording::{counted, grouped};

/// Which models [`Session::models`](crate::Session::models) should build.
#[derive(Clone, Debug)]
pub struct ModelRequest {
    pub(super) rounds: RangeInclusive<usize>,
    pub(super) is_range: bool,
    pub(super) merging: Merging,
    pub(super) marks: Vec<String>,
    pub(super) players: Vec<RoleId>,
    pub(super) most_worlds: usize,
    pub(super) actual: Option<Trace>,
    pub(super) reach: usize,
    pub(super) has_odds: bool,
}

impl ModelRequest {
    /// The model of one round, with a world for each development.
    pub fn round(round: usize) -> Self {
        Self {
            is_range: false,
            ..Self::rounds(round..=round)
        }
    }

    /// The models of several rounds, with the joint moves from each to the next.
    ///
    /// # Panics
    ///
    /// If the range is empty.
    pub fn rounds(rounds: RangeInclusive<usize>) -> Self {
        assert!(!rounds.is_empty(), "the range of rounds is empty");
        Self {
            rounds,
            is_range: true,
            merging: Merging::Whole,
            marks: Vec::new(),
            players: Vec::new(),
            most_worlds: 100_000,
            actual: None,
            reach: usize::MAX,
            has_odds: false,
        }
    }

    /// Merges worlds that no formula about states can tell apart.
    #[must_use]
    pub fn contracted(mut self) -> Self {
        self.merging = Merging::Contracted;
        self
    }

    /// Also evaluates a formula at each world, under the session's view.
    #[must_use]
    pub fn with_mark(mut self, formula: &str) -> Self {
        self.marks.push(formula.to_owned());
        self
    }

    /// Gives the relations of only the players named this way. By default all have one.
    #[must_use]
    pub fn with_player(mut self, player: RoleId) -> Self {
        self.players
            .extend((!self.players.contains(&player)).then_some(player));
        self
    }

    /// Gives only the worlds that are connected to the actual one, which a trace leads to or passes
    /// through. The rest of the round is never built, so it may be of any size.
    #[must_use]
    pub fn around(mut self, actual: Trace) -> Self {
        self.actual = Some(actual);
        self
    }

    /// With [`around`](Self::around), gives only the worlds within so many steps of doubt.
    #[must_use]
    pub fn within(mut self, steps: usize) -> Self {
        self.reach = steps;
        self
    }

    /// Gives each world its [probability](World::probability).
    #[must_use]
    pub fn with_odds(mut self) -> Self {
        self.has_odds = true;
        self
    }

    /// Refuses a round with more worlds. The default is 100,000.
    #[must_use]
    pub fn with_most_worlds(mut self, worlds: usize) -> Self {
        self.most_worlds = worlds;
        self
    }
}

/// Why there is no model.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ModelError {
    /// A round has more worlds than the request allows.
    #[error(
        "round {round} has {} worlds, over the limit of {}",
        grouped(worlds),
        grouped(limit)
    )]
    TooLarge {
        /// It may be before those asked for, if counting up to them takes too long.
        round: usize,
        /// In decimal. Around an actual world, it is only as many as were found.
        worlds: String,
        /// The request's.
        limit: usize,
    },
    /// Every play has ended by then.
    #[error(
        "no development reaches round {round}: the longest has {}",
        counted(longest, "move")
    )]
    NoSuchRound {
        /// The first round asked for.
        round: usize,
        /// The last round of the game.
        longest: usize,
    },
    /// It is `random`, or a role of another game.
    #[error("{0} is not a player")]
    NotAPlayer(String),
    /// A limit was reached, or an input is invalid.
    #[error(transparent)]
    Failed(#[from] Error),
}

impl From<Stop> for ModelError {
    fn from(stop: Stop) -> Self {
        Self::Failed(stop.into())
    }
}

/// A development of a [`Model`], or several that were merged.
#[derive(Clone, Debug)]
pub struct World {
    /// What is true in it.
    pub fluents: Vec<Term>,
    /// Whether play goes on.
    pub status: Status,
    pub(crate) developments: BigUint,
    /// The first of its developments.
    pub trace: Trace,
    /// Whether each mark holds, in the order of the request.
    pub marks: Vec<bool>,
    pub(crate) is_actual: bool,
    pub(crate) is_boundary: bool,
    pub(crate) probability: Option<Fraction>,
}

impl World {
    /// Whether it is the one that the model was asked for [around](ModelRequest::around).
    pub fn is_actual(&self) -> bool {
        self.is_actual
    }

    /// Whether it lies as far out as was [asked](ModelRequest::within), so that its classes may have
    /// further worlds.
    pub fn is_boundary(&self) -> bool {
        self.is_boundary
    }

    /// If it was [asked for](ModelRequest::with_odds), how likely uniform play is to pass through it.
    pub fn probability(&self) -> Option<&Fraction> {
        self.probability.as_ref()
    }

    /// How many developments it stands for, in decimal.
    pub fn developments(&self) -> String {
        self.developments.to_string()
    }
}

/// The worlds that a player cannot tell apart.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Partition {
    /// Its name.
    pub player: Term,
    /// Each is a list of numbers of worlds.
    pub classes: Vec<Vec<usize>>,
}

impl Partition {
    /// From each world's class. Classes are listed in order of their first worlds.
    pub(super) fn new(player: &Term, of: impl Iterator<Item = u32>) -> Self {
        let (mut classes, mut places) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for (world, class) in of.enumerate() {
            let place = *places.entry(class).or_insert(classes.len());
            match classes.get_mut(place) {
                Some(members) => members.push(world),
                None => classes.push(vec![world]),
            }
        }
        Self {
            player: player.clone(),
            classes,
        }
    }
}

/// A joint move between the models of two rounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// The number of a world of the round before.
    pub from: usize,
    /// One move for each role.
    pub joint_move: Vec<Term>,
    /// The number of the world that it leads to.
    pub to: usize,
}

/// The S5 model of one round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The length of its developments.
    pub round: usize,
    /// They are numbered from 0.
    pub worlds: Vec<World>,
    /// One for each player.
    pub partitions: Vec<Partition>,
    /// The joint moves that lead here, if the round before was asked for too.
    pub arrivals: Vec<Arrival>,
}

/// The answer to a [`ModelRequest`]: a [`Model`] for each round.
///
/// It serialises as `epigame model --json` prints it.
///
/// ```
/// # use epigame::*;
/// let budget = Budget::unlimited();
/// let request = ModelRequest::round(2).with_mark("K[candidate] !terminal");
/// let models = Session::read("games/monty-hall.kif", &budget)?.models(&request, &budget)?;
///
/// assert_eq!(models[0].worlds.len(), 12);
/// assert_eq!(models[0].partitions[0].classes.len(), 6);
/// assert!(models.render(Format::Dot, &budget)?.starts_with(b"digraph"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Models {
    pub(crate) game: Game,
    /// On which the worlds' traces can be replayed.
    pub(crate) system: System,
    pub(super) models: Vec<Model>,
    pub(crate) marks: Vec<String>,
    pub(crate) is_range: bool,
}

impl Models {
    /// Removes from each world the fluents with other names than these. The result has a warning
    /// for each name that no world has.
    pub fn keep_fluents(&mut self, names: &[impl AsRef<str>]) -> Vec<String> {
        let chosen = Vec::from_iter(names.iter().map(|name| Name::new(name.as_ref())));
        let present = || {
            let worlds = self.iter().flat_map(|model| &model.worlds);
            worlds.flat_map(|world| &world.fluents).map(Term::name)
        };
        let warning = |name: &Name| match did_you_mean(name.as_str(), present()) {
            Some(hint) => format!("no world has a fluent named `{name}`; {hint}"),
            None => format!("no world has a fluent named `{name}`"),
        };
        let absent = (chosen.iter()).filter(|&name| !present().any(|found| found == name));
        let warnings = absent.map(warning).collect();

        for world in self.models.iter_mut().flat_map(|model| &mut model.worlds) {
            world
                .fluents
                .retain(|fluent| chosen.contains(fluent.name()));
        }
        warnings
    }

    /// Each round as if it had been asked for alone.
    pub fn into_rounds(self) -> impl Iterator<Item = Self> {
        self.models.into_iter().map(move |model| Self {
            game: self.game.clone(),
            system: self.system.clone(),
            models: vec![Model {
                arrivals: Vec::new(),
                ..model
            }],
            marks: self.marks.clone(),
            is_range: false,
        })
    }
}

impl Deref for Models {
    type Target = [Model];

    fn deref(&self) -> &[Model] {
        &self.models
    }
}

impl std::fmt::Debug for Models {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.models.fmt(f)
    }
}
