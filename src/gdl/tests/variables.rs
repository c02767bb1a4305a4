//! Variables that are local to a negation, bound by a caller, anonymous or unsafe.

use fastrand::Rng;

use super::{findings, first_moves, holds, marked};
use crate::export::Language;
use crate::limits::Budget;
use crate::session::Session;
use crate::testing::{for_each_seed, game};
use crate::wording::listed;

/// The values of `?x`, `?y` and `?z`.
type Values = [Option<u8>; 3];

#[derive(Clone, Copy)]
enum Argument {
    Variable(usize),
    Constant(u8),
}

/// A condition whose meaning is worked out here, apart from the reader.
enum Formula {
    /// One of three random relations of two arguments.
    Atom(usize, [Argument; 2]),
    /// Of `?x`, which is always bound.
    Distinct(u8),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let argument = |rng: &mut Rng| match rng.usize(..4) {
            3 => Argument::Constant(rng.u8(1..4)),
            number => Argument::Variable(number),
        };
        match rng.u8(if depth == 0 { 0..5 } else { 3..13 }) {
            0..=3 => Self::Atom(rng.usize(..3), [(); 2].map(|()| argument(rng))),
            4 => Self::Distinct(rng.u8(1..4)),
            5..=8 => Self::Not(Self::random(rng, depth - 1).into()),
            9..=11 => Self::And((0..2).map(|_| Self::random(rng, depth - 1)).collect()),
            _ => Self::Or((0..2).map(|_| Self::random(rng, depth - 1)).collect()),
        }
    }

    fn text(&self) -> String {
        let all = |parts: &[Self]| parts.iter().map(Self::text).collect::<Vec<_>>().join(" ");
        match self {
            Self::Atom(relation, args) => {
                let [a, b] = args.map(|arg| match arg {
                    Argument::Variable(number) => ["?x", "?y", "?z"][number].to_owned(),
                    Argument::Constant(value) => value.to_string(),
                });
                format!("(e{relation} {a} {b})")
            }
            Self::Distinct(value) => format!("(distinct ?x {value})"),
            Self::Not(inner) => format!("(not {})", inner.text()),
            Self::And(parts) => format!("(and {})", all(parts)),
            Self::Or(parts) => format!("(or {})", all(parts)),
        }
    }
}

/// Searches as Prolog does, with every negation put off until all else is done.
fn is_true<'a>(
    goals: &[&'a Formula],
    negated: &[&'a Formula],
    values: Values,
    facts: &[(usize, [u8; 2])],
) -> bool {
    let Some((&first, rest)) = goals.split_first() else {
        return negated
            .iter()
            .all(|inner| !is_true(&[inner], &[], values, facts));
    };
    match first {
        Formula::Atom(relation, args) => facts.iter().any(|(own, row)| {
            let mut values = values;
            own == relation
                && args.iter().zip(row).all(|(arg, &value)| match *arg {
                    Argument::Variable(number) => *values[number].get_or_insert(value) == value,
                    Argument::Constant(constant) => constant == value,
                })
                && is_true(rest, negated, values, facts)
        }),
        Formula::Distinct(value) => {
            values[0] != Some(*value) && is_true(rest, negated, values, facts)
        }
        Formula::Not(inner) => is_true(rest, &[negated, &[inner]].concat(), values, facts),
        Formula::And(parts) => is_true(
            &Vec::from_iter(parts.iter().chain(rest.iter().copied())),
            negated,
            values,
            facts,
        ),
        Formula::Or(parts) => parts
            .iter()
            .any(|part| is_true(&[&[part], rest].concat(), negated, values, facts)),
    }
}

#[test]
fn nested_conditions_mean_what_a_literal_search_finds() {
    for_each_seed(600, |rng| {
        let row = |rng: &mut Rng| (rng.usize(..3), [rng.u8(1..4), rng.u8(1..4)]);
        let facts: Vec<_> = (0..9).map(|_| row(rng)).collect();
        let conditions = [(); 2].map(|()| Formula::random(rng, 4));
        let body = conditions.each_ref().map(Formula::text).join(" ");
        let (rules, is_negated) = match rng.u8(..3) {
            0 => (format!("(<= (legal r ?x) {body} (d ?x))"), false),
            1 => (
                format!("(<= (legal r ?m) (h ?m) (true (d ?m))) (<= (h ?x) {body})"),
                false,
            ),
            _ => (
                format!("(<= (legal r ?m) (not (h ?m)) (d ?m)) (<= (h ?x) {body})"),
                true,
            ),
        };
        let mut text = format!(
            "(role r) (d 1) (d 2) (d 3) (<= (init (d ?x)) (d ?x)) (<= terminal (not (true (d 1))))
            (<= (e0 ?a ?b) (true (e0 ?a ?b))) {rules}"
        );
        text.extend(facts.iter().map(|(relation, [a, b])| match relation {
            0 => format!("(init (e0 {a} {b}))"),
            _ => format!("(e{relation} {a} {b})"),
        }));
        let is_legal = |x: &u8| {
            is_true(&conditions.each_ref(), &[], [Some(*x), None, None], &facts) != is_negated
        };
        let expected: Vec<_> = (1..4).filter(is_legal).collect();
        assert_eq!(first_moves(&text), listed(&expected), "{text}");
        for language in [Language::Kif, Language::Infix, Language::Ground] {
            let written = Session::new(game(&text))
                .export(language, &[], &Budget::unlimited())
                .unwrap();
            assert_eq!(
                first_moves(&written),
                listed(&expected),
                "{text}\n{written}"
            );
            assert_eq!(findings(&written), [""; 0], "{text}\n{written}");
        }
    });
}

#[test]
fn a_local_variable_is_read_as_there_is_none() {
    let facts = "(role r) (cell 1) (cell 2) (marked 1) (seen 2)";
    for (condition, is_true) in [
        ("(not (and (cell ?x) (not (marked ?x))))", false),
        ("(not (and (marked ?x) (not (cell ?x))))", true),
        ("(not (and (marked ?x) (seen ?x)))", true),
        ("(not (lost ?x)) (not (won ?x))", true),
        (
            "(or (lost ?x) (cell 1)) (not (not (marked ?x))) (not (seen ?x))",
            false,
        ),
        ("(not (lost ?x)) (not (seen ?x))", false),
        (
            "(seen ?y) (not (and (cell ?x) (distinct ?x ?y) (not (marked ?x))))",
            true,
        ),
    ] {
        let text = format!("{facts} (<= (legal r a) {condition})");
        assert_eq!(first_moves(&text) == "a", is_true, "{condition}");
        assert!(marked(&text).contains(&"negated-wildcard ?x".to_owned()));
    }
}

#[test]
fn generated_names_never_meet_the_users() {
    for number in 0..80 {
        let text = format!("role(r). at(1, 2). legal(r, a) :- at(_{number}, _), at(_, _).");
        assert_eq!(first_moves(&text), "a");
    }
    let text =
        "role(r). c(1). 'some 1'. some_1. legal(r, a) :- 'some 1', some_1, not (c(X), not c(X)).";
    let written = Session::new(game(text))
        .export(Language::Kif, &[], &Budget::unlimited())
        .unwrap();
    assert_eq!([first_moves(text), first_moves(&written)], ["a", "a"]);
}

#[test]
fn callers_bind_what_a_helper_leaves_open() {
    // One caller reads the moves, which must not reach the other.
    let shared = "(role r) (d 1) (d 2) (init (at 1)) (<= (free ?x) (not (true (at ?x))))
        (<= (next (at ?x)) (does r ?x) (free ?x)) (<= (legal r ?x) (d ?x) (free ?x))";
    assert!(holds(
        shared,
        "X true(at(2)) & X X true(at(1)) & G !(legal(r, 1) & legal(r, 2))"
    ));
    let nested = "(role r) (d 1) (d 2) (same ?x ?x) (<= (other ?x ?y) (not (same ?x ?y)))
        (<= (legal r (m ?x ?y)) (other ?x ?y) (d ?x) (d ?y))";
    assert_eq!(first_moves(nested), "m(1,2), m(2,1)");
    let recursive = "(role r) (short nil) (<= (short (c ?x ?rest)) (short ?rest) (distinct ?x b))
        (list (c a (c a nil))) (list (c a (c b nil))) (<= (legal r ?l) (list ?l) (short ?l))";
    assert_eq!(first_moves(recursive), "c(a,c(a,nil))");
    // What is asked of `blocked` depends on its answers, round a loop.
    let cyclic =
        "(role r) (init (open 2)) (init (open 1)) (e 1 2) (e 2 1) (e 2 3) (e 3 4) (reach 1)
        (<= (blocked ?x) (not (true (open ?x)))) (<= (legal r ?x) (reach ?x))
        (<= (step ?x ?y) (reach ?x) (e ?x ?y)) (<= (reach ?y) (step ?x ?y) (not (blocked ?y)))";
    assert_eq!(first_moves(cyclic), "1, 2");
    assert!(holds(cyclic, "legal(r, 2) & !legal(r, 3) & X !legal(r, 2)"));
}

#[test]
fn an_unsafe_variable_is_pointed_at() {
    for (rules, expected) in [
        ("(<= (legal r (go ?far)) (p ?near))", "unsafe-variable ?far"),
        (
            "(<= terminal (p ?x) (distinct ?x ?Typo))",
            "unsafe-variable ?Typo",
        ),
        ("(<= (next (f ?x)) (or (p ?x) q))", "unsafe-variable ?x"),
        (
            "(<= (h ?open) q) (<= terminal (h 1)) (<= terminal (h ?y))",
            "unsafe-variable ?open",
        ),
        (
            "(<= (h ?open) q) (<= (g ?y) (h ?y)) (<= (next ?z) (g ?z))",
            "unsafe-variable ?open",
        ),
        (
            "(<= (h ?open) q) (<= (unused ?y) (h ?y))",
            "ignored-rule ?open",
        ),
    ] {
        assert_eq!(marked(&format!("(role r) {rules}"))[0], expected, "{rules}");
    }
    assert_eq!(marked("role(r). legal(r, f(_))."), ["unsafe-variable _"]);
}

#[test]
fn text_that_only_looks_like_a_variable_or_a_rule_is_pointed_out() {
    let cases = [
        ("(role r) (c 1) (d 2) (<= terminal (c ?_) (d ?_))", "?_"),
        (
            "role(r). c(1). next(q) :- does(r, ?m). terminal :- c(_).",
            "_",
        ),
        (
            "role(r). c(1). next(q) :- does(r, ?m). legal(r, go(X)) :- c(X).",
            "X",
        ),
        ("(role r) (terminal ⇐ (true p))", "(terminal ⇐ (true p))"),
        (
            "(role r) (< = terminal (true p))",
            "(< = terminal (true p))",
        ),
        ("role(r)\nterminal :- true(q)\n    won(r)", "won(r)"),
        ("role(r)\nterminal :- true(q) won(r)", "won(r)"),
    ];
    for (text, place) in cases {
        assert_eq!(
            super::marked(text),
            [format!("stray-text {place}")],
            "{text}"
        );
    }
    let meant = [
        "role(r). init(c(_)). next(c(X)) :- does(r, ?m). terminal :- true(c(_)), true(c(X)).",
        "(role r) (turn ← ↑) (<= (legal r ?d) (turn ?d ?_)) (<= terminal (true ?_))",
        "  role(r)\n  terminal :- true(q)\n  won(r)",
    ];
    meant
        .iter()
        .for_each(|text| assert_eq!(findings(text), [""; 0], "{text}"));
}

#[test]
fn a_goal_value_is_one_integer_however_the_game_spells_it() {
    let text = "(role r) (prize 0100 gold) (<= (goal r ?v) (prize ?v ?m))";
    for formula in [
        "!exists ?v . goal(r, ?v) & ?v != 100 & prize(?v, _)",
        "!exists ?v . goal(r, ?v) & !prize(?v, gold)",
        "exists ?v . goal(r, ?v) & ?v = 0100",
        "exists ?v . goal(r, ?v) & exists ?m . prize(?v, ?m) & ?m = gold",
        "forall ?u ?v . goal(r, ?u) & goal(r, ?v) & prize(?v, _) -> ?u = ?v",
        "exists ?v . prize(?v, _) & ?v != 100",
    ] {
        assert!(holds(text, formula), "{formula}");
    }
    let denied = format!("{text} (<= (legal r a) (goal r ?w) (not (prize ?w gold)))");
    assert_eq!(super::marked(&denied), ["padded-goal ?w"]);
}

#[test]
fn integers_of_any_length_are_ordered() {
    let rising = [
        "'-10000000000000000000'",
        "'-9'",
        "0",
        "007",
        "9223372036854775808",
        "10000000000000000000",
    ];
    for (at, low) in rising.iter().enumerate() {
        for high in &rising[at + 1..] {
            assert!(
                holds("(role r)", &format!("{low} < {high} & !({high} <= {low})")),
                "{low} {high}"
            );
        }
    }
    assert!(holds("(role r)", "'-0' >= 0 & !(a < 1) & !('-' <= 1)"));
}

#[test]
fn the_brackets_of_an_until_split_it_in_two() {
    let text = "(role r) (init p) (legal r a) (<= (next q) (true p)) (<= terminal (true q))";
    for formula in [
        "!E[p | q U false]",
        "A[p & !q U q & !p]",
        "<<r>>[q | p U p -> false]",
        "A[p & [q | p]]",
    ] {
        assert!(holds(text, formula), "{formula}");
    }
}
