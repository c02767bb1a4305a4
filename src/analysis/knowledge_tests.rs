//! The knowledge table against the formulas that define it.

use crate::check::{Request, Verdict};
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::testing::{Shape, Tally, for_each_seed, game, random_game};

#[test]
fn each_cell_agrees_with_its_formulas_at_any_depth() {
    let (doubted, never) = (Tally::default(), Tally::default());
    for_each_seed(60, |rng| {
        let shapes = [
            Shape::Rules,
            Shape::Acyclic,
            Shape::Layered,
            Shape::Cyclic,
            Shape::Winding,
        ];
        let shape = shapes[rng.usize(..shapes.len())];
        let (game, budget) = (game(&random_game(rng, shape)), Budget::unlimited());
        let mut session = Session::new(game.clone()).with_engine(Engine::Explore);
        let table = session.knowledge(&budget).unwrap();
        let partial = Session::new(game.clone())
            .with_rounds(rng.usize(..4))
            .knowledge(&budget)
            .unwrap();
        assert_eq!(table.stopped(), None);
        let mut holds = |formula: String| {
            let mut request = Request::default().with_formula(&formula);
            request.expected = Some(Verdict::Fails);
            session.check(&request, &budget).unwrap().verdict() == Verdict::Holds
        };
        for (player, fluent) in game
            .roles()
            .iter()
            .flat_map(|player| table.fluents().map(move |own| (player, own)))
        {
            let (insight, knows) = (
                table.insight(player, fluent).unwrap(),
                format!("K[{player}] true({fluent})"),
            );
            assert_eq!(
                insight.always_known,
                Some(holds(format!("G Kw[{player}] true({fluent})")))
            );
            match insight.first_known.unwrap() {
                None => assert!(!holds(format!("E F {knows}"))),
                Some(0) => assert!(holds(knows)),
                Some(round) => assert!(holds(format!(
                    "E X^{round} {knows} & !E F<={} {knows}",
                    round - 1
                ))),
            }
            if let Some(early) = partial.insight(player, fluent) {
                assert!(early.always_known.is_none() || early.always_known == insight.always_known);
                assert!(early.first_known.is_none() || early.first_known == insight.first_known);
            }
            doubted.count(insight.always_known == Some(false));
            never.count(insight.first_known == Some(None));
        }
    });
    doubted.assert_at_least(200);
    never.assert_at_least(50);
}
