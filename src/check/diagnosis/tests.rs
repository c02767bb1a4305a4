//! Each kind of failure names the rule at fault.

use crate::check::{Check, Outcome, Request, Verdict};
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::testing::game;
use crate::wording::Verbosity;

const COIN: &str = "(role ann) (role random) (side heads) (side tails)
(<= (legal random ?side) (side ?side))
(<= (legal ann call) (not (true called)))
(<= (next (coin ?side)) (does random ?side))
(<= (next called) (does ann call))
(<= (sees ann ?side) (does random ?side))
(<= terminal (true called))
(<= (goal ann 100) (true (coin heads)))
(<= (goal ann 0) (true (coin tails)))";

fn outcome(text: &str, request: &Request) -> Outcome {
    Session::new(game(text))
        .check(request, &Budget::unlimited())
        .unwrap()[0]
        .clone()
}

fn lines(outcome: &Outcome) -> Vec<usize> {
    outcome
        .causes()
        .iter()
        .flat_map(|cause| cause.rules())
        .map(|place| place.line())
        .collect()
}

#[test]
fn each_check_names_the_rule_that_was_spoiled() {
    let cases = [
        (
            Check::Goals,
            "ann 0) (true (coin tails))",
            "ann 0) (true called)",
            9,
        ),
        (
            Check::Goals,
            "ann 0) (true (coin tails))",
            "ann 0) (true (coin edge))",
            9,
        ),
        (
            Check::Playability,
            "call) (not (true called))",
            "call) (true called)",
            3,
        ),
        (
            Check::Termination,
            "(next called) (does ann call)",
            "(next called) (does ann fold)",
            5,
        ),
        (
            Check::Winnability,
            "(true (coin heads))",
            "(true (coin heads)) (true (coin tails))",
            8,
        ),
        (
            Check::KnowsGoal,
            "(sees ann ?side) (does",
            "(sees ann ?side) (true called) (does",
            6,
        ),
    ];
    for (check, old, new, line) in cases {
        let found = outcome(
            &COIN.replace(old, new),
            &Request::default().with_check(check),
        );
        assert!(lines(&found).contains(&line), "{found:#?}");
    }
}

#[test]
fn the_condition_that_no_ending_meets_is_named() {
    let text = COIN.replace(
        "(true (coin heads))",
        "(true (coin heads)) (not (true called))",
    );
    let found = outcome(&text, &Request::default().with_check(Check::Winnability));
    assert!(
        found.causes()[0]
            .summary()
            .contains("condition not true(called) along with"),
        "{found:#?}"
    );
}

#[test]
fn a_formula_is_traced_to_its_atoms_and_percepts_by_any_engine() {
    for engine in [Engine::Explore, Engine::Playout] {
        let request = Request::default()
            .with_formula("G !coin(tails)")
            .with_engine(engine);
        assert_eq!(lines(&outcome(COIN, &request))[0], 4);
    }
    let leak = outcome(
        COIN,
        &Request::default().with_formula("G !K[ann] coin(tails)"),
    );
    assert!(lines(&leak).contains(&6));
}

#[test]
fn shared_plays_are_shown_once() {
    let text = COIN
        .replace("(sees ann ?side)", "(sees ann tossed)")
        .replace("terminal (true called)", "terminal (true (coin heads))");
    let (request, budget) = (
        Request::default()
            .with_check(Check::KnowsTerminal)
            .with_check(Check::KnowsGoal),
        Budget::unlimited(),
    );
    let outcomes = Session::new(game(&text)).check(&request, &budget).unwrap();
    let report = outcomes.to_text(Verbosity::Brief, &budget).to_string();
    assert_eq!(report.matches("ann observes").count(), 1, "{report}");
    assert!(report.contains("the same plays as under knows-terminal for ann"));
}

#[test]
fn only_what_holds_for_lack_of_a_premise_is_vacuous() {
    let goals = Request::default().with_check(Check::Goals);
    assert_eq!(outcome(COIN, &goals).vacuous(), None);
    let endless = outcome(
        &COIN.replace("terminal (true called)", "terminal (true (coin edge))"),
        &goals,
    );
    assert_eq!(
        (endless.verdict(), endless.vacuous()),
        (Verdict::Holds, Some("no play ends"))
    );
    for (formula, premise) in [
        ("G (coin(heads) -> called)", None),
        (
            "G (coin(heads) & coin(tails) -> called)",
            Some("`coin(heads) & coin(tails)`"),
        ),
        (
            "F terminal & forall ?s . AG (coin(?s) & !called -> X terminal)",
            Some("`coin(?s) & !called`"),
        ),
        (
            "G (K[ann] (called & !terminal) -> false)",
            Some("`K[ann] (called & !terminal)`"),
        ),
        ("terminal -> called", None),
    ] {
        let found = outcome(COIN, &Request::default().with_formula(formula));
        assert_eq!(found.verdict(), Verdict::Holds);
        assert_eq!(
            found.vacuous(),
            premise.map(|own| format!("{own} is never true")).as_deref()
        );
    }
}
