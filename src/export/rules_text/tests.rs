//! Exports are plain GDL, and the same game.

use super::{infix, kif, portable};
use crate::limits::Budget;
use crate::testing::{Shape, behaviour, for_each_seed, game, random_game};

/// The KIF export, after checking both.
fn exported(text: &str) -> String {
    let original = game(text);
    let rules = portable(&original, &Budget::unlimited()).unwrap();
    for written in [kif(&rules), infix(&rules)] {
        let copy = game(&written);
        assert_eq!(behaviour(&copy), behaviour(&original), "{text}\n{written}");
        let warning = copy.rules().warnings().first();
        assert!(warning.is_none(), "{}\n{written}", warning.unwrap());
    }
    kif(&rules)
}

#[test]
fn every_tolerated_form_is_exported_as_plain_gdl() {
    let base = "(role r) (d 1) (d 2) (init (at 1)) (legal r stay) (<= (next (at ?x)) (does r ?x))
        (<= terminal (true (at 2))) (<= (goal r 100) (true (at 2)))";
    let many = "(or (and (d ?x) (true (at 1))) (and (true (at ?x)) (d 3)) (not (distinct ?y 2)))"
        .repeat(30);
    for rules in [
        "(<= (legal r ?x) (d ?x)) (<= (sees r ?x) (next ?x)) (<= (next told) (sees r (at 1)))",
        "(legal r 2) (<= (goal r 0) (not (goal r 100)) (not (goal r 50))) (<= (goal r 50) (true (at 1)) (not (goal r 100)))",
        "(<= (legal r 2) (not (true at 1)) (not (distinct 1 2 3)) (not (d 1 2)))",
        "(legal ?anyone 2)",
        "(<= (legal r 2) (not (and (d ?x) (not (true (at ?x))))))",
        "(<= (free ?x) (not (true (at ?x)))) (<= (legal r ?x) (d ?x) (free ?x))",
        "(<= (legal r ?x) (d ?x) (d ?y) (not (distinct (f ?x 2) (f ?y ?y))) (not (or (d 3) (d 4))))",
        "(<= (legal r ?x) (d ?x) (not (distinct ?x (f ?x)))) (<= (legal r 1) (or)) (<= (legal r 2) (and))",
        "(<= (role (p ?x)) (d ?x)) (<= (legal (p ?x) a) (d ?x))",
        "(<= (legal r ?x) (init (at ?x)))",
        "(legal r (2)) (<= (won)) (<= (goal r 0) won)",
        "(<= (unused ?x) (d 1)) (score 050) (<= (goal r ?v) (score ?v))",
        &format!("(<= (legal r (m ?x ?y)) (d ?y) (d ?x) {many})"),
    ] {
        let written = exported(&format!("{base} {rules}"));
        assert!(
            written.contains("(d 1)"),
            "it keeps its relations: {written}"
        );
        assert!(written.len() < 20_000);
    }
    exported(
        "(role r) (legal r a) (<= (init (f ?m)) (legal r ?m)) (<= terminal (not (true (f a))))",
    );
    // These have only a ground form.
    exported(&format!(
        "{base} (less 1 2) (<= (odd ?y) (less ?x ?y) (not (odd ?x))) (<= (legal r ?x) (odd ?x))"
    ));
    exported(&format!(
        "{base} (p (f 2)) (<= (p ?x) (p (f ?x))) (<= (legal r ?x) (p ?x))"
    ));
}

#[test]
fn operations_are_exported_as_plain_gdl() {
    let written = exported(
        "role(r) init(control(r)) init(step(0)) action(go) legal(go) terminal :- step(3)
        go :: step(N) & evaluate(plus(N, 1), M) ==> ~step(N) & step(M)",
    );
    assert!(written.contains("(evaluate (plus 2 1) 3)"), "{written}");
}

#[test]
fn names_that_look_like_syntax_stay_names() {
    let names = [
        "#", "//", "--", "/*", "%", "←", "<-", "¬p", "a::b", ":-", "a,b", "or", "not", "_",
    ];
    for name in names {
        exported(&format!(
            "role(r). '{name}'(1). p('{name}'). '{name}'. legal(r, go(X)) :- '{name}'(X), p('{name}'), '{name}'."
        )
        .replace("'or'(", "'or2'(")
        .replace("'not'(", "'not2'("));
    }
}

#[test]
fn random_games_are_exported_as_plain_gdl() {
    for_each_seed(20, |rng| {
        let text = random_game(rng, Shape::Rules);
        // Without the cycle through `odd`, most keep their variables.
        exported(&text.replace("(not (odd ?x))", ""));
    });
}
