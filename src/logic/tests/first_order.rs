//! Fixpoints with arguments, `ALL`, and winning by comparison with the others.

use super::verdict;
use crate::check::{Check, Method, Request, Verdict};
use crate::game::View;
use crate::limits::Budget;
use crate::session::Engine;
use crate::testing::{Reference, Shape, Tally, for_each_seed, game, random_game};

/// A role builds and removes some edges, and the rules say what follows from those.
fn graph_game(rng: &mut fastrand::Rng) -> String {
    let edges = (0..6).map(|_| format!("(road n{} n{}) ", rng.u8(..4), rng.u8(..4)));
    format!(
        "(role a) {} (node n0) (node n1) (node n2) (node n3) (<= (legal a (flip ?x ?y)) (road ?x ?y))
        (<= (next (edge ?x ?y)) (does a (flip ?x ?y)) (not (true (edge ?x ?y))))
        (<= (next (edge ?x ?y)) (true (edge ?x ?y)) (not (does a (flip ?x ?y))))
        (<= (path ?x ?y) (true (edge ?x ?y))) (<= (path ?x ?z) (true (edge ?x ?y)) (path ?y ?z))
        (<= (endless ?x) (path ?x ?y) (path ?y ?y))",
        String::from_iter(edges)
    )
}

#[test]
fn a_fixpoint_with_arguments_is_the_recursion_of_the_rules() {
    let laws = [
        "forall ?x ?y . path(?x, ?y) <-> mu Z(?x) . edge(?x, ?y) | exists ?z . edge(?x, ?z) & Z(?z)",
        "forall ?x ?y . node(?x) & node(?y) -> (path(?x, ?y) | path(?y, ?x) <-> mu Z(?x, ?y) . path(?x, ?y) | Z(?y, ?x))",
        "forall ?x . endless(?x) <-> nu Z(?x) . exists ?y . edge(?x, ?y) & Z(?y)",
        "forall ?x . (mu Z(?x) . path(?x, n0) | Z(_)) <-> path(_, n0)",
        "forall ?x . (mu Z(?x) . endless(?x) | <<a>> X Z(?x)) <-> E F endless(?x)",
        // Every second round, by an argument that changes from round to round.
        "(exists ?p . ?p = n0 & nu Z(?p) . ?p = n0 & !endless(_) & E X Z(n1) | ?p = n1 & E X Z(n0)) \
            <-> nu Y . !endless(_) & E X E X Y",
    ];
    for_each_seed(25, |rng| {
        let text = graph_game(rng);
        for law in laws {
            let found = verdict(&game(&text), &format!("G ({law})"), View::Spr);
            assert_eq!(found, Verdict::Holds, "{law}\n{text}");
        }
    });
}

#[test]
fn arguments_may_be_roles_and_may_not_grow_for_ever() {
    let game = game(
        "(role a) (role b) (<= (legal ?r go) (role ?r)) (legal b stay) (<= (next on) (does b go))",
    );
    let in_turns = "exists ?r . ?r = a & mu Z(?r) . <<?r>> X on | exists ?s . ?s != ?r & Z(?s)";
    assert_eq!(verdict(&game, in_turns, View::Spr), Verdict::Holds);
    assert_eq!(
        verdict(
            &game,
            "exists ?x . ?x = go & mu Z(?x) . on | Z(s(?x, ?x))",
            View::Spr
        ),
        Verdict::Unknown
    );
    for (formula, cause) in [
        ("mu Z(?x) . on", "?x is not bound"),
        ("exists ?x . mu Z(?x, ?x) . on", "two arguments"),
        ("exists ?x . mu Z(?x) . Z", "has arity 1"),
        ("exists ?x . mu Z(?x) . !Z(?x)", "not monotone"),
    ] {
        let error = game.check(
            &Request::default().with_formula(formula),
            &Budget::unlimited(),
        );
        assert!(error.unwrap_err().to_string().contains(cause), "{formula}");
    }
}

#[test]
fn all_is_every_role_unless_it_names_one() {
    let rules = "(role a) (role all) (<= (legal ?r go) (role ?r)) (legal a stay) (<= (next on) (does a go))";
    assert_eq!(
        verdict(&game(rules), "<<ALL>> X on", View::Spr),
        Verdict::Fails
    );
    let game = game(&rules.replace("(role all)", "(role b)"));
    for formula in ["<<ALL>> X on", "⟨⟨{a, b}⟩⟩ X on", "![[ALL]] X on"] {
        assert_eq!(
            verdict(&game, formula, View::Spr),
            Verdict::Holds,
            "{formula}"
        );
    }
}

#[test]
fn a_relative_win_is_an_ending_in_which_no_other_scores_more() {
    let [wins, losses] = [(); 2].map(|()| Tally::default());
    for_each_seed(150, |rng| {
        let text = random_game(rng, Shape::Cyclic);
        let (game, request) = (game(&text), Request::default());
        let (reference, request) = (
            Reference::new(&game),
            request.with_check(Check::WeakRelativeWinnability),
        );
        for engine in [Engine::Explore, Engine::Induction] {
            let outcomes = game.check(&request.clone().with_engine(engine), &Budget::unlimited());
            for (player, outcome) in outcomes.unwrap().iter().enumerate() {
                let mut endings = reference.nodes.iter().filter(|own| own.atoms.is_terminal());
                let can_win = endings.any(|node| {
                    let is_best = |own: &crate::gdl::Term| {
                        (node.goals.iter())
                            .all(|all| all.iter().any(|other| other.integer() <= own.integer()))
                    };
                    node.goals[player].iter().any(is_best)
                });
                assert_eq!(outcome.verdict(), can_win.into(), "{engine:?}\n{text}");
                wins.count(can_win && outcome.method() != Some(Method::Explore));
                losses.count(!can_win && outcome.method() != Some(Method::Explore));
            }
        }
    });
    wins.assert_at_least(30);
    losses.assert_at_least(30);
}

#[test]
fn a_wildcard_in_a_wide_helper_stands_for_any_term() {
    let game = game(
        "(role r) (legal r go) (init (f a)) (init (f b)) (<= (h ?x ?y a a a) (true (f ?x)) (true (f ?y)))",
    );
    assert_eq!(
        verdict(&game, "G !h(_, b, _, _, _)", View::Spr),
        Verdict::Fails
    );
}
