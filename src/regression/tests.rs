//! Regression against exploring.

use std::sync::Arc;
use std::time::Duration;

use super::{Goal, Regression, Solution};
use crate::check::{Check, Method, Request, Verdict};
use crate::compile::Evaluation;
use crate::formula::{Instantiator, Query, spelled};
use crate::game::{Game, System, View};
use crate::gdl::{Rules, Term};
use crate::limits::Budget;
use crate::session::Engine;
use crate::source::Source;
use crate::testing::{
    Shape, Tally, for_each_seed, game, grounded, mutated_library_game, random_game,
};

/// A coalition's goal about some of a game's own atoms.
fn random_contest(rng: &mut fastrand::Rng, game: &Game) -> String {
    let fluents = grounded(game).outline().unwrap().fluents();
    let mut atoms = Vec::from_iter(fluents.iter().map(|own| format!("true({})", spelled(own))));
    atoms.extend([
        "terminal".to_owned(),
        format!("goal({}, 100)", game.roles()[0]),
    ]);
    let members = game.roles().iter().filter(|_| rng.bool());
    let members = Vec::from_iter(members.map(Term::to_string)).join(", ");
    let goals = [
        "F #",
        "F (# & !#)",
        "G !#",
        "G (# | !#)",
        "(!# U #)",
        "(# R !#)",
    ];
    let pieces = goals[rng.usize(..goals.len())]
        .split('#')
        .map(str::to_owned);
    let goal = pieces.reduce(|text, piece| text + &atoms[rng.usize(..atoms.len())] + &piece);
    format!("<<{members}>> {}", goal.unwrap())
}

#[test]
fn each_approximation_agrees_with_exploring_and_its_strategy_can_be_played() {
    let [forced, prevented, early] = [(); 3].map(|()| Tally::default());
    for_each_seed(500, |rng| {
        let shape = [Shape::Rules, Shape::Rules, Shape::Cyclic, Shape::Acyclic][rng.usize(..4)];
        let (text, budget) = (random_game(rng, shape), &Budget::unlimited());
        let game = game(&text);
        let formula = random_contest(rng, &game);
        let request = Request::default()
            .with_formula(&formula)
            .with_engine(Engine::Explore);
        let expected = game.check(&request, budget).unwrap()[0].verdict();

        let query = Query::parse(&formula, &game).unwrap();
        let system = System::new(&game, &query.relations, Evaluation::Grounded, budget).unwrap();
        let mut instantiator = Instantiator::new(&game, None, View::Spr, budget);
        let id = instantiator.instantiate(&query.ast, &query.source).unwrap();
        let contest = instantiator.formulas.contest(id).unwrap();
        let mut goal = Goal::new(Arc::new(instantiator.formulas), contest.clone());
        let search = Regression::new(system.ground_game().unwrap(), [&goal].into_iter(), budget);
        let mut search = search.unwrap().unwrap();
        let assert_right = |search: &Regression, solution: Solution| {
            let is_forced = matches!(solution, Solution::Forced(_));
            assert_eq!(Verdict::from(is_forced), expected, "{formula}\n{text}");
            if let Solution::Forced(plan) = solution {
                assert!(
                    search
                        .strategy(&plan, &contest.group, &system, budget)
                        .unwrap()
                        .is_some()
                );
            }
        };
        let solution = search.solve_everywhere(&goal, budget).unwrap();
        assert_right(&search, solution);
        while !search.is_whole() {
            if let Some(solution) = search.solve(&mut goal, budget).unwrap() {
                early.count(search.depth() > 0);
                assert_right(&search, solution);
            }
            search.deepen(budget).unwrap();
        }
        assert_right(&search, search.solve(&mut goal, budget).unwrap().unwrap());
        forced.count(expected == Verdict::Holds);
        prevented.count(expected == Verdict::Fails);
    });
    [forced, prevented, early]
        .iter()
        .for_each(|own| own.assert_at_least(100));
}

#[test]
fn guarantees_agree_with_exploring_on_mutated_games() {
    let scored = Tally::default();
    for_each_seed(25, |rng| {
        let rules = Rules::parse(&Source::new("mutant", &mutated_library_game(rng))).ok();
        let game = rules.and_then(|own| Game::new(&own, &Budget::unlimited()).ok());
        // A slip can make a game far larger.
        let limit = Budget::unlimited().with_work(Duration::from_millis(20));
        let Some(game) = game.filter(|own| own.stats(&limit).is_ok_and(|it| it.stopped.is_none()))
        else {
            return;
        };
        let answers = [Engine::Explore, Engine::Regression].map(|engine| {
            let checks = [Check::StrongWinnability, Check::StrongRelativeWinnability];
            let request = checks
                .into_iter()
                .fold(Request::default(), Request::with_check);
            let outcomes = game
                .check(&request.with_engine(engine), &Budget::unlimited())
                .unwrap();
            Vec::from_iter(outcomes.iter().map(|own| (own.verdict(), own.guaranteed())))
        });
        assert_eq!(answers[0], answers[1], "{}", game.rules().source().text());
        scored.count(answers[0].iter().any(|own| own.1.is_some()));
    });
    scored.assert_at_least(10);
}

#[test]
fn a_game_too_large_to_list_is_decided() {
    // Each player flips one of 30 lamps of its own in each round. Ann wins with six particular ones on.
    let lamps = String::from_iter((0..30).map(|own| format!("(lamp {own}) ")));
    let goal = String::from_iter((0..6).map(|own| format!("(true (on ann {own})) ")));
    let text = format!(
        "(role ann) (role bob) {lamps} (<= (legal ?r (flip ?n)) (role ?r) (lamp ?n))
        (<= (next (on ?r ?n)) (does ?r (flip ?n)) (not (true (on ?r ?n))))
        (<= (next (on ?r ?n)) (true (on ?r ?n)) (not (does ?r (flip ?n))))
        (<= terminal {goal}) (goal ann 100) (<= (goal bob 100) (true (on bob ?n)))"
    );
    let request = Request::default().with_check(Check::StrongWinnability);
    let outcomes = game(&text).check(&request, &Budget::unlimited()).unwrap();
    let found = Vec::from_iter(outcomes.iter().map(|own| (own.verdict(), own.method())));
    let by_regression = Some(Method::Regression);
    assert_eq!(
        found,
        [
            (Verdict::Holds, by_regression),
            (Verdict::Fails, by_regression)
        ]
    );
}
