//! Each way round the knowledge sets, against the literal evaluator.

use fastrand::Rng;

use super::{
    EPISTEMIC, KNOWING_HOW, STATE_ATOMS, TEMPORAL, VIEWS, any_formula, ground, random_formula, tree,
};
use crate::check::{Check, Method, Request, Verdict};
use crate::compile::Evaluation;
use crate::epistemic::{Place, Points, Truth};
use crate::explore::{Detail, Explorer};
use crate::game::{Game, System, View};
use crate::gdl::Pattern;
use crate::limits::Budget;
use crate::logic::{Evaluator, Precision};
use crate::session::{Engine, Session};
use crate::testing::{
    Reference, Shape, Tally, for_each_seed, game, library_file, random_game, term,
};

const TIMELESS: [&str; 11] = [
    "!#",
    "# & #",
    "# | #",
    "# -> #",
    "K[ann] #",
    "K[bob] #",
    "K[ann] #",
    "Kw[ann] #",
    "Kw[bob] #",
    "C #",
    "D #",
];

fn acyclic_game(rng: &mut Rng) -> Game {
    let shape = [Shape::Acyclic, Shape::Layered][rng.usize(..2)];
    game(&random_game(rng, shape))
}

fn literally(game: &Game, reference: &Reference, text: &str, view: View) -> Verdict {
    let (formulas, id) = ground(game, text, view);
    tree::Tree::new(game, reference, view)
        .holds(&formulas, id)
        .into()
}

fn explored(game: &Game) -> Explorer {
    let (lit, budget) = (Pattern::from(&term("lit")).relation(), Budget::unlimited());
    let system = System::new(game, &[lit], Evaluation::Grounded, &budget).unwrap();
    let mut explorer = Explorer::new(&system, Detail::Full);
    explorer.explore_to(None, &budget).unwrap();
    explorer
}

/// Most say that something is known where it is true, which is often so or nearly.
fn knowledge_invariant(rng: &mut Rng) -> String {
    let [premise, other] = [1, 2].map(|depth| random_formula(rng, &STATE_ATOMS, &TIMELESS, depth));
    let knowing = ["K[ann]", "K[bob]", "C", "D", "K[ann] K[bob]", "Kw[bob]"][rng.usize(..6)];
    match rng.u8(..3) {
        0 => format!("G ({premise} -> {knowing} {premise})"),
        1 => format!("G ({premise} -> {knowing} ({premise} | {other}))"),
        _ => format!("G ({premise} -> {other})"),
    }
}

#[test]
fn proofs_and_playouts_of_knowledge_agree_with_the_tree_at_every_horizon() {
    let (proved, refuted_by_pairs) = (Tally::default(), Tally::default());
    for_each_seed(150, |rng| {
        let (game, text) = (acyclic_game(rng), knowledge_invariant(rng));
        let expected = literally(&game, &Reference::new(&game), &text, View::Spr);
        let runs = (0..5).map(|rounds| (Engine::Playout, rounds));
        for (engine, rounds) in runs.chain([(Engine::Induction, 2)]) {
            let request = Request::default().with_engine(engine).with_rounds(rounds);
            let found = game.check(&request.with_formula(&text), &Budget::unlimited());
            let found = &found.unwrap()[0];
            assert!(
                [expected, Verdict::Unknown].contains(&found.verdict()),
                "{engine:?} {rounds} {text}\n{}",
                game.rules().source().text()
            );
            proved.count(found.method() == Some(Method::Induction));
            refuted_by_pairs.count(found.traces().count() == 2);
        }
    });
    proved.assert_at_least(30);
    refuted_by_pairs.assert_at_least(20);
}

#[test]
fn proofs_of_knowledge_agree_with_exploring_on_games_with_cycles() {
    let proved = Tally::default();
    for_each_seed(80, |rng| {
        let (game, text) = (
            game(&random_game(rng, Shape::Cyclic)),
            knowledge_invariant(rng),
        );
        let [exact, found] = [Engine::Explore, Engine::Induction].map(|engine| {
            let request = Request::default().with_engine(engine).with_rounds(6);
            game.check(&request.with_formula(&text), &Budget::unlimited())
                .unwrap()[0]
                .verdict()
        });
        let rules = game.rules().source().text();
        assert_ne!(
            (found, exact),
            (Verdict::Holds, Verdict::Fails),
            "{text}\n{rules}"
        );
        proved.count(found == Verdict::Holds);
    });
    proved.assert_at_least(15);
}

#[test]
fn the_bounds_on_knowledge_agree_with_the_tree() {
    let (held, failed, open) = (Tally::default(), Tally::default(), Tally::default());
    for_each_seed(400, |rng| {
        let (game, budget) = (acyclic_game(rng), Budget::unlimited());
        let (explorer, reference) = (explored(&game), Reference::new(&game));
        let stopped = format!(
            "G (terminal -> X {})",
            random_formula(rng, &STATE_ATOMS, &EPISTEMIC, 2)
        );
        for text in [knowledge_invariant(rng), any_formula(rng, 3), stopped] {
            let (graph, (formulas, id)) = (explorer.graph(), ground(&game, &text, View::Spr));
            let points = Points::new(graph, graph.rounds_covered(), &budget).unwrap();
            let evaluator = Evaluator::new(points, &formulas, View::Spr);
            let found = evaluator
                .with_precision(Precision::Bounds)
                .verdict(id)
                .unwrap();
            let expected = literally(&game, &reference, &text, View::Spr) == Verdict::Holds;
            assert_ne!(
                found,
                Some(!expected),
                "{text}\n{}",
                game.rules().source().text()
            );
            held.count(found == Some(true));
            failed.count(found == Some(false));
            open.count(found.is_none());
        }
    });
    [held, failed, open]
        .iter()
        .for_each(|own| own.assert_at_least(40));
}

#[test]
fn knowledge_sets_that_are_cut_at_the_horizon_agree_with_finished_ones() {
    let (held, failed, open) = (Tally::default(), Tally::default(), Tally::default());
    let knowing = ["K[ann] #", "!K[bob] #", "D #"];
    let operators = [
        &TEMPORAL[..],
        &knowing,
        &knowing,
        &KNOWING_HOW,
        &KNOWING_HOW,
    ]
    .concat();
    for_each_seed(1500, |rng| {
        let shape = [Shape::Cyclic, Shape::Winding][rng.usize(..2)];
        let (game, budget) = (game(&random_game(rng, shape)), Budget::unlimited());
        let [first, second] = [(); 2].map(|()| random_formula(rng, &STATE_ATOMS, &operators, 2));
        let prefix = ["X X", "E X X", "G", "E F"][rng.usize(..4)];
        let text = format!("{prefix} (K[ann] {first} | !K[bob] {second})");
        let (explorer, (formulas, id)) = (explored(&game), ground(&game, &text, View::Spr));
        let evaluator = || {
            let points = Points::new(explorer.graph(), explorer.graph().rounds_covered(), &budget);
            Evaluator::new(points.unwrap(), &formulas, View::Spr)
        };
        let mut staged = evaluator();
        let found = staged.verdict(id).unwrap();
        if !staged.points.is_cut() {
            return;
        }
        if let Some(expected) = evaluator().in_last_stage().verdict(id).unwrap() {
            let rules = game.rules().source().text();
            assert_ne!(found, Some(!expected), "{text}\n{rules}");
            held.count(found == Some(true));
            failed.count(found == Some(false));
            open.count(found.is_none());
        }
    });
    [held, failed, open]
        .iter()
        .for_each(|own| own.assert_at_least(10));
}

#[test]
fn formulas_that_share_their_work_agree_with_the_tree() {
    for_each_seed(100, |rng| {
        let (game, view) = (acyclic_game(rng), VIEWS[rng.usize(..VIEWS.len())]);
        let (reference, mut session) = (Reference::new(&game), Session::new(game.clone()));
        for _ in 0..2 {
            let texts = [
                any_formula(rng, 2),
                knowledge_invariant(rng),
                knowledge_invariant(rng),
            ];
            let texts = Vec::from_iter(texts.iter().filter(|text| !text.contains("Kh")));
            let request = Request::default()
                .with_view(view)
                .with_engine(Engine::Explore);
            let request = texts
                .iter()
                .fold(request, |own, text| own.with_formula(text));
            let found = session.check(&request, &Budget::unlimited()).unwrap();
            for (text, found) in texts.iter().zip(found.iter()) {
                let expected = literally(&game, &reference, text, view);
                assert_eq!(
                    found.verdict(),
                    expected,
                    "{view} {text}\n{}",
                    game.rules().source().text()
                );
            }
        }
    });
}

#[test]
fn one_pass_for_the_last_observation_agrees_with_the_formulas() {
    let failures = Tally::default();
    for_each_seed(200, |rng| {
        let shape = [Shape::Acyclic, Shape::Layered, Shape::Cyclic][rng.usize(..3)];
        let game = game(&random_game(rng, shape));
        let check = [Check::KnowsTerminal, Check::KnowsLegal, Check::KnowsGoal][rng.usize(..3)];
        let player = game.players()[rng.usize(..2)];
        let text = check.formula(&game, player, View::Obs).unwrap();
        let request = Request::default()
            .with_view(View::Obs)
            .with_engine(Engine::Explore);
        let request = request
            .with_formula(&text)
            .with_check(check)
            .for_player(player);
        let found = game.check(&request, &Budget::unlimited()).unwrap();
        assert_eq!(
            found[0].verdict(),
            found[1].verdict(),
            "{}",
            game.rules().source().text()
        );
        // A formula may be refuted in a part of the game, where an earlier round is still open.
        assert!(found[1].round() <= found[0].round());
        failures.count(found[1].traces().count() == 2);
    });
    failures.assert_at_least(40);
}

#[test]
fn truths_are_carried_between_points_and_arrows_bit_for_bit() {
    let (explorer, budget) = (
        explored(&game(&library_file("tictactoe.kif"))),
        Budget::unlimited(),
    );
    for_each_seed(12, |rng| {
        let points = Points::new(explorer.graph(), rng.usize(2..12), &budget).unwrap();
        let odds = rng.u8(2..40);
        let mut random = |place, len| {
            let value = |index| (index > 0).then(|| rng.u8(..odds) > 0);
            Truth::from_values(place, (0..len).map(value))
        };
        let at_points = random(Place::Point, points.len());
        let at_arrows = random(Place::Arrow, points.all_arrows().len());
        let spread = points.moved(at_points.clone(), Place::Arrow);
        let (ahead, joined) = (
            points.at_targets(&at_points),
            points.moved(at_arrows.clone(), Place::Point),
        );
        for point in points.all().skip(1) {
            let mut arrows = points.arrow_range(point);
            for (number, arrow) in arrows.clone().zip(points.arrows(point)) {
                assert_eq!(spread.get(number), at_points.get(point.index()));
                assert_eq!(ahead.get(number), at_points.get(arrow.target.index()));
            }
            let all = arrows.all(|own| at_arrows.get(own) == Some(true));
            assert_eq!(joined.get(point.index()), Some(all));
        }
    });
}
