//! Slow, plain references and random games for the tests.

mod counting_games;
mod interpreter;
mod near_misses;
mod random_game;
mod random_program;
mod reference;

use proptest::test_runner::{Config, RngSeed, TestRunner};

pub(crate) use counting_games::{counting_game, mutated_library_game, peg_game};
pub(crate) use interpreter::{Atoms, Interpreter};
pub(crate) use near_misses::{passing_game, stalemate_game, step_limit_game, two_boards_game};
pub(crate) use random_game::{Shape, random_game};
pub(crate) use random_program::RandomProgram;
pub(crate) use reference::{Observation, Reference, Transition};

use crate::check::{Request, Verdict};
use crate::compile::Evaluation;
use crate::game::{Game, System};
use crate::gdl::{Rules, Term, parse_term};
use crate::limits::Budget;
use crate::session::Engine;
use crate::source::Source;

pub(crate) fn game(text: &str) -> Game {
    let rules = Rules::parse(&Source::new("test", text))
        .unwrap_or_else(|errors| panic!("{errors}\n{text}"));
    Game::new(&rules, &Budget::unlimited()).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// The text of a file in `games/`.
pub(crate) fn library_file(name: &str) -> String {
    std::fs::read_to_string(format!("{}/games/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn grounded(game: &Game) -> System {
    System::new(game, &[], Evaluation::Grounded, &Budget::unlimited()).unwrap()
}

pub(crate) fn term(text: &str) -> Term {
    parse_term(text).unwrap()
}

/// Counts the cases in which a property had something to say, so that it cannot pass on none.
#[derive(Default)]
pub(crate) struct Tally(std::cell::Cell<usize>);

impl Tally {
    pub(crate) fn count(&self, counts: bool) {
        self.0.set(self.0.get() + usize::from(counts));
    }

    #[track_caller]
    pub(crate) fn assert_at_least(&self, least: usize) {
        assert!(self.0.get() >= least, "only {} cases", self.0.get());
    }
}

/// Runs a property on the same seeds every time. `EPIGAME_CASES` multiplies their number.
pub(crate) fn for_each_seed(cases: u32, property: impl Fn(&mut fastrand::Rng)) {
    let factor = std::env::var("EPIGAME_CASES").map_or(1, |factor| factor.parse().unwrap());
    let config = Config {
        cases: cases * factor,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let run = |seed| {
        property(&mut fastrand::Rng::with_seed(seed));
        Ok(())
    };
    TestRunner::new(config)
        .run(&proptest::num::u64::ANY, run)
        .unwrap();
}

/// A game's counts, verdicts and traces, without what depends on how its rules are written.
pub(crate) fn behaviour(game: &Game) -> String {
    let budget = Budget::unlimited();
    let outcomes = game
        .check(&Request::default().with_engine(Engine::Explore), &budget)
        .unwrap();
    assert!(outcomes.iter().all(|own| own.verdict() != Verdict::Unknown));
    let mut results = serde_json::json!(outcomes);
    for result in results.as_array_mut().unwrap() {
        result.as_object_mut().unwrap().remove("why");
    }
    serde_json::json!([game.stats(&budget).unwrap(), results]).to_string()
}
