//! Each way of settling a large game, on a small one that needs it, and on one that is off by a hair.

use super::outcome::{Method, Verdict};
use super::request::{Check, Request};
use crate::explore::{Detail, Explorer};
use crate::limits::Budget;
use crate::session::Engine;
use crate::testing::{Shape, Tally, for_each_seed, game, grounded, random_game};

fn chain(name: &str, last: usize) -> String {
    String::from_iter((0..last).map(|at| format!("({name} {at} {})", at + 1)))
}

fn by_solver(text: &str, check: Check, rounds: usize) -> (Verdict, Option<Method>) {
    let request = Request::default()
        .with_check(check)
        .with_engine(Engine::Induction);
    let found = game(text).check(&request.with_rounds(rounds), &Budget::unlimited());
    let found = &found.unwrap()[0];
    (found.verdict(), found.method())
}

/// A walk of five steps, with waiting for ever, that scores 100 only within `most` moves.
fn walk(most: usize) -> String {
    format!(
        "(role r) (init (at 0)) (init (moves 0)) (legal r wait) (legal r step) {} {} {} (count 40 40)
         (<= (next (at ?y)) (does r step) (true (at ?x)) (road ?x ?y))
         (<= (next (at ?x)) (does r wait) (true (at ?x)))
         (<= (next (moves ?n)) (true (moves ?m)) (count ?m ?n)) (<= terminal (true (at 5)))
         (<= (goal r 100) (true (moves ?n)) (quick ?m ?n))",
        chain("road", 5),
        chain("count", 40),
        chain("quick", most),
    )
}

#[test]
fn a_win_is_given_up_once_no_play_can_reach_it_in_time() {
    let search = Some(Method::BoundedSearch);
    assert_eq!(
        by_solver(&walk(5), Check::Winnability, 8),
        (Verdict::Holds, search)
    );
    assert_eq!(by_solver(&walk(4), Check::Winnability, 8).0, Verdict::Fails);
    let (system, budget) = (grounded(&game(&walk(4))), Budget::unlimited());
    let ground = system.ground_game().unwrap();
    let lifelines = ground.lifelines(ground.roles[0].win(), &budget).unwrap();
    assert_eq!(Vec::from_iter(lifelines.iter().map(Vec::len)), [5]);
}

#[test]
fn the_solver_finds_a_short_cycle() {
    let ring = |last: &str| {
        format!(
            "(role r) (init (at 0)) (legal r go) {} (road 3 {last}) (<= terminal (true (at 4)))
             (<= (next (at ?y)) (true (at ?x)) (road ?x ?y))",
            chain("road", 3)
        )
    };
    let found = by_solver(&ring("1"), Check::Termination, 8);
    assert_eq!(found, (Verdict::Fails, Some(Method::BoundedSearch)));
    assert_eq!(
        by_solver(&ring("4"), Check::Termination, 8).0,
        Verdict::Holds
    );
}

#[test]
fn a_counter_that_runs_out_bounds_a_count() {
    let placing = |pieces: usize| {
        format!(
            "(role r) (init (placing 0)) {} {} (<= (init (free ?x)) (cell ?w ?x))
             (<= (legal r (put ?x)) (true (free ?x))) (<= terminal (not busy))
             (<= (next (free ?x)) (true (free ?x)) (not (does r (put ?x))))
             (<= (next (placing ?n)) (true (placing ?m)) (piece ?m ?n)) (<= busy (true (placing ?n)))",
            chain("cell", 12),
            chain("piece", pieces - 1),
        )
    };
    let proved = (Verdict::Holds, Some(Method::Induction));
    assert_eq!(by_solver(&placing(12), Check::Playability, 1), proved);
    assert_ne!(
        by_solver(&placing(13), Check::Playability, 1).0,
        Verdict::Holds
    );
}

/// A record of `ann`'s last two moves, which nothing reads.
const RECORDS: &str =
    "(<= (next (last ?m)) (does ann ?m)) (<= (next (before ?m)) (true (last ?m)))";

#[test]
fn a_game_without_its_records_has_fewer_states_and_the_same_verdicts() {
    let fewer = Tally::default();
    for_each_seed(60, |rng| {
        let shape = [Shape::Layered, Shape::Cyclic, Shape::Winding][rng.usize(..3)];
        let (game, budget) = (
            game(&(random_game(rng, shape) + RECORDS)),
            Budget::unlimited(),
        );
        let system = grounded(&game);
        let systems = [system.without_records(&budget).unwrap(), Some(system)];
        let sizes = systems.iter().flatten().map(|own| {
            let mut explorer = Explorer::new(own, Detail::Counts);
            explorer.explore_to(None, &budget).unwrap();
            explorer.graph().len()
        });
        fewer.count(matches!(Vec::from_iter(sizes)[..], [lean, whole] if lean < whole));
        let [exact, found] = [Engine::Explore, Engine::Auto].map(|engine| {
            let found = game.check(&Request::default().with_engine(engine), &budget);
            Vec::from_iter(found.unwrap().iter().map(|own| own.verdict()))
        });
        assert_eq!(found, exact);
    });
    fewer.assert_at_least(30);
}

#[test]
fn exploring_without_the_records_settles_what_they_would_swamp() {
    let text = format!(
        "(role r) (role random) (init (step 0)) {} {} (<= (legal r (say ?x)) (word ?w ?x))
         (<= (legal random (toss ?x)) (word ?w ?x)) (<= (next (step ?n)) (true (step ?m)) (tick ?m ?n))
         (<= (next (said ?n ?x)) (or (true (said ?n ?x)) (and (true (step ?n)) (does r (say ?x)))))
         (<= terminal (true (step 12))) (goal r 100)",
        chain("tick", 12),
        chain("word", 9),
    );
    let request = Request::default().with_check(Check::KnowsGoal);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let found = pool.install(|| game(&text).check(&request, &Budget::unlimited()).unwrap());
    assert_eq!(found[0].verdict(), Verdict::Holds);
    let system = grounded(&game(&text));
    let lean = system
        .without_records(&Budget::unlimited())
        .unwrap()
        .unwrap();
    let mut explorer = Explorer::new(&lean, Detail::Counts);
    explorer.explore_to(None, &Budget::unlimited()).unwrap();
    assert_eq!(explorer.graph().len(), 13);
}
