//! `Pr`, against the weights of all plays.

use super::tree::Tree;
use super::{
    EPISTEMIC, MOVE_ATOMS, STATE_ATOMS, TEMPORAL, VIEWS, ground, outcome, random_formula,
    verdict_within,
};
use crate::analysis::ModelRequest;
use crate::check::{Request, Verdict};
use crate::formula::Query;
use crate::game::{Game, View};
use crate::limits::Budget;
use crate::odds::Fraction;
use crate::session::Session;
use crate::testing::{Reference, Shape, Tally, for_each_seed, game, library_file, random_game};

const ODDS: [&str; 6] = [
    "Pr>=1/2 #",
    "Pr<1/3 #",
    "X Pr[ann]>0.5 #",
    "Pr[bob]=1/2 #",
    "X X Pr[bob]<=1/4 #",
    "mu Z . # | Pr>1/2 X Z",
];

fn value(game: &Game, formula: &str, request: Request) -> Option<Fraction> {
    outcome(game, &format!("Pr=? {formula}"), request)
        .value()
        .cloned()
}

#[test]
fn probabilities_agree_with_the_tree_in_every_view_and_at_every_horizon() {
    let proper = Tally::default();
    for_each_seed(250, |rng| {
        let shape = [Shape::Acyclic, Shape::Layered][rng.usize(..2)];
        let game = game(&random_game(rng, shape));
        let (reference, view) = (Reference::new(&game), VIEWS[rng.usize(..5)]);
        let operators = [&TEMPORAL[..], &TEMPORAL, &EPISTEMIC, &ODDS, &ODDS].concat();
        let formula = random_formula(
            rng,
            &[&STATE_ATOMS[..], &MOVE_ATOMS].concat(),
            &operators,
            3,
        );
        let formula = format!("{} {formula}", ["F", "X", "X X", "G"][rng.usize(..4)]);
        let ((formulas, id), mut tree) = (
            ground(&game, &formula, view),
            Tree::new(&game, &reference, view),
        );
        let (holds, odds) = (
            Verdict::from(tree.holds(&formulas, id)),
            &tree.odds(&formulas, None, id)[&(0, 0)],
        );
        for rounds in (0..4).map(Some).chain([None]) {
            let context = format!(
                "{view} {rounds:?} {formula}\n{}",
                game.rules().source().text()
            );
            let found = verdict_within(&mut Session::new(game.clone()), &formula, view, rounds);
            assert!(
                found == holds || found == Verdict::Unknown && rounds.is_some(),
                "{context}"
            );
            let found = value(
                &game,
                &formula,
                rounds
                    .into_iter()
                    .fold(Request::default().with_view(view), Request::with_rounds),
            );
            assert!(
                found.as_ref().map_or(rounds.is_some(), |own| own == odds),
                "{found:?} {odds} {context}"
            );
        }
        proper.count(odds.to_string().contains('/'));
    });
    proper.assert_at_least(30);
}

#[test]
fn on_a_cyclic_game_a_probability_is_the_limit_of_its_bounded_forms() {
    let proper = Tally::default();
    for_each_seed(100, |rng| {
        let shape = [Shape::Cyclic, Shape::Winding][rng.usize(..2)];
        let game = game(&random_game(rng, shape));
        let fact = random_formula(rng, &STATE_ATOMS, &["!#", "# & #"], 1);
        let of = |formula: String| value(&game, &formula, Request::default()).unwrap();
        let limit = of(format!("F {fact}"));
        let gap = &limit - &of(format!("F<=150 {fact}"));
        assert!((0.0..0.05).contains(&gap.to_f64()), "{limit} {fact}");
        assert_eq!(&limit + &of(format!("G !{fact}")), 1.into());
        assert_eq!(
            &of(format!("G F {fact}")) + &of(format!("F G !{fact}")),
            1.into()
        );
        assert_eq!(
            of(format!("G F {fact}")),
            of(format!("F Pr=1 G Pr>0 F {fact}"))
        );
        proper.count(limit.to_string().contains('/'));
    });
    proper.assert_at_least(5);
}

#[test]
fn worlds_plays_and_formulas_give_the_same_odds() {
    let (doubtful, budget) = (Tally::default(), &Budget::unlimited());
    for_each_seed(80, |rng| {
        let shape = [Shape::Layered, Shape::Cyclic][rng.usize(..2)];
        let game = game(&random_game(rng, shape));
        let (mut session, request) = (
            Session::new(game.clone()),
            ModelRequest::round(2).with_odds(),
        );
        let Ok(models) = session.models(&request, budget) else {
            return;
        };
        let (worlds, classes) = (&models[0].worlds, &models[0].partitions[0].classes);
        let class = &classes[rng.usize(..classes.len())];
        let (actual, ann) = (&worlds[class[0]], game.players()[0]);
        let mut play = session.play(budget).unwrap().with_odds();
        actual
            .trace
            .joint_moves()
            .iter()
            .for_each(|own| play.make(own, budget).unwrap());
        let known = play.knowledge(ann, budget).unwrap();
        for (fluent, odds) in known.possible.iter().zip(&known.odds) {
            let weight = |all: bool| {
                let members = class
                    .iter()
                    .map(|&own| &worlds[own])
                    .filter(|own| all || own.fluents.contains(fluent));
                members
                    .map(|own| own.probability().unwrap().clone())
                    .sum::<Fraction>()
            };
            assert_eq!(&(&weight(false) / &weight(true)), odds);
            let asked = outcome(
                &game,
                &format!("Pr[ann]=? true({fluent})"),
                Request::default().after(actual.trace.clone()),
            );
            assert_eq!(asked.value(), Some(odds));
            doubtful.count(true);
        }
        let mut total = |request: ModelRequest| {
            let models = session.models(&request, budget).unwrap();
            models[0]
                .worlds
                .iter()
                .map(|own| own.probability().unwrap().clone())
                .sum::<Fraction>()
        };
        assert_eq!(total(request.clone().contracted()), total(request.clone()));
        assert_eq!(
            Some(&total(request.around(actual.trace.clone()).within(0))),
            actual.probability()
        );
    });
    doubtful.assert_at_least(20);
}

#[test]
fn a_probability_is_written_in_one_way_or_refused() {
    let game = game(&library_file("monty-hall.kif"));
    for formula in [
        "Pr=?X car(1)",
        "Pr = 1/3 X car(1)",
        "X Pr_candidate ≥ 0.33 car(1)",
        "Pr[candidate]!=1(X car(1))",
    ] {
        assert_eq!(
            super::verdict(&game, formula, View::Spr),
            Verdict::Holds,
            "{formula}"
        );
    }
    for formula in [
        "Pr>=3/2 wins",
        "Pr>=1/0 wins",
        "Pr wins",
        "X Pr=? wins",
        "Pr=? wins U terminal",
        "Pr[random]>0 wins",
        "mu Z . Pr<1 X Z",
    ] {
        assert!(Query::parse(formula, &game).is_err(), "{formula}");
    }
}
