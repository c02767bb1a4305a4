//! Random formulas against literal evaluators, and the laws of knowledge.

mod cyclic;
mod strategies;
mod tree;

use fastrand::Rng;

use super::{FormulaId, Formulas, Instantiator, Query};
use crate::check::{Engine, Outcome, Request, Verdict};
use crate::epistemic::View;
use crate::explore::Game;
use crate::limits::Budget;
use crate::testing::{Reference, Shape, for_each_seed, game, library_file, random_game};

const VIEWS: [View; 5] = [View::Spr, View::Clk, View::Obs, View::Apr, View::Egdl];
const STATE_ATOMS: [&str; 6] = [
    "lit",
    "lit",
    "terminal",
    "legal(ann, a)",
    "goal(bob, 100)",
    "true(at(3))",
];
const MOVE_ATOMS: [&str; 5] = [
    "did(ann, a)",
    "does(bob, noop)",
    "sees(ann, p)",
    "initial",
    "does(ann, b)",
];

/// `#` in an operator stands for an operand.
fn random_formula(rng: &mut Rng, atoms: &[&str], operators: &[&str], depth: usize) -> String {
    if depth == 0 || rng.u8(..8) == 0 {
        return atoms[rng.usize(..atoms.len())].to_owned();
    }
    let pieces = operators[rng.usize(..operators.len())]
        .split('#')
        .map(str::to_owned);
    format!(
        "({})",
        pieces
            .reduce(|text, piece| text + &random_formula(rng, atoms, operators, depth - 1) + &piece)
            .unwrap()
    )
}

fn ground(game: &Game, text: &str) -> (Formulas, FormulaId) {
    let (query, budget) = (Query::parse(text, game).unwrap(), Budget::unlimited());
    let mut instantiator = Instantiator::new(game, None, View::Spr, &budget);
    let formula = instantiator.instantiate(&query.ast, &query.source).unwrap();
    (instantiator.formulas, formula)
}

fn outcome(game: &Game, text: &str, request: Request) -> Outcome {
    game.check(
        &request.with_formula(text).with_engine(Engine::Explore),
        &Budget::unlimited(),
    )
    .unwrap()
    .remove(0)
}

fn verdict(game: &Game, text: &str, view: View) -> Verdict {
    outcome(game, text, Request::default().with_view(view)).verdict()
}

#[test]
fn random_formulas_agree_with_the_tree_in_every_view_and_at_every_depth() {
    let operators = [
        "!#",
        "# & #",
        "# | #",
        "# -> #",
        "X #",
        "F #",
        "G #",
        "# U #",
        "# R #",
        "F<=1 #",
        "G<=2 #",
        "A #",
        "E #",
        "E X #",
        "K[ann] #",
        "K[bob] #",
        "Kw[ann] #",
        "C #",
        "D #",
        "<<ann>> X #",
        "<<bob>> F #",
        "[[ann]] (# U #)",
        "<<>> G #",
        "Kh[ann] F #",
        "Kh[bob] G #",
        "Kh[ann] (# U #)",
        "mu Z . # | K[ann] E X Z",
    ];
    for_each_seed(250, |rng| {
        let text = random_game(rng, Shape::Acyclic);
        let game = game(&text);
        let reference = Reference::new(&game);
        for view in VIEWS {
            let formula = random_formula(
                rng,
                &[&STATE_ATOMS[..], &MOVE_ATOMS].concat(),
                &operators,
                4,
            );
            let (formulas, id) = ground(&game, &formula);
            let expected =
                Verdict::from(tree::Tree::new(&game, &reference, view).holds(&formulas, id));
            assert_eq!(
                verdict(&game, &formula, view),
                expected,
                "{view} {formula}\n{text}"
            );
            let partial = outcome(
                &game,
                &formula,
                Request::default()
                    .with_view(view)
                    .with_rounds(rng.usize(..3)),
            )
            .verdict();
            assert!(
                partial == expected || partial == Verdict::Unknown,
                "with --rounds: {view} {formula}\n{text}"
            );
        }
    });
}

#[test]
fn knowledge_obeys_the_s5_axioms() {
    let axioms = [
        "K[ann] # -> #",
        "K[ann] # -> K[ann] K[ann] #",
        "!K[ann] # -> K[ann] !K[ann] #",
        "K[ann] (# -> lit) & K[ann] # -> K[ann] lit",
    ];
    for_each_seed(40, |rng| {
        let game = game(&random_game(rng, Shape::Cyclic));
        let fact = random_formula(
            rng,
            &STATE_ATOMS,
            &["!#", "# & #", "X #", "F #", "K[bob] #"],
            2,
        );
        for (axiom, view) in axioms
            .iter()
            .flat_map(|axiom| VIEWS.map(|view| (axiom, view)))
        {
            assert_eq!(
                verdict(&game, &format!("G ({})", axiom.replace('#', &fact)), view),
                Verdict::Holds,
                "{view} {axiom} {fact}"
            );
        }
    });
}

#[test]
fn a_bounded_question_is_settled_on_a_game_too_large_to_explore() {
    let game = game(&library_file("connect-four-5x5.kif"));
    assert_eq!(verdict(&game, "G<=6 !terminal", View::Spr), Verdict::Holds);
    assert_eq!(
        outcome(&game, "G !terminal", Request::default()).round(),
        Some(7)
    );
}

#[test]
fn broken_common_knowledge_comes_with_a_chain_of_doubts() {
    let found = outcome(
        &game(&library_file("coordinated-attack.kif")),
        "G (sees(a, ack(dawn)) -> C attack(dawn))",
        Request::default(),
    );
    let doubters: Vec<_> = found
        .evidence
        .exhibits
        .iter()
        .flat_map(|exhibit| &exhibit.confused)
        .map(ToString::to_string)
        .collect();
    assert_eq!(doubters, ["b", "a", "b"]);
    assert_eq!(
        found.traces().last().unwrap().joint_moves()[0][0].to_string(),
        "set(dusk)"
    );
}

#[test]
fn a_failure_that_takes_for_ever_comes_with_a_lasso() {
    let found = outcome(
        &game(&library_file("bugs/termination.kif")),
        "F terminal",
        Request::default(),
    );
    let exhibit = &found.evidence.exhibits[0];
    assert_eq!(exhibit.trace.round() - exhibit.loop_start.unwrap(), 2);
}

#[test]
fn quantifiers_range_over_all_terms_and_comparisons_over_integers() {
    let game = game(&library_file("monty-hall.kif"));
    let holding = [
        "exists ?x . !door(?x)",
        "exists ?v . ?v > 99 & !door(?v)",
        "forall ?d . door(?d) -> ?d <= 3",
        "X exists ?d . car(?d) & forall ?e . car(?e) -> ?e = ?d",
    ];
    holding.iter().for_each(|formula| {
        assert_eq!(
            verdict(&game, formula, View::Spr),
            Verdict::Holds,
            "{formula}"
        )
    });
    assert_eq!(
        verdict(&game, "exists ?x . ?x < stay", View::Spr),
        Verdict::Fails
    );
}

#[test]
fn a_mistyped_formula_is_located_and_gets_a_suggestion() {
    let game = game(&library_file("monty-hall.kif"));
    let deep = "!".repeat(100_000) + "wins";
    let cases = [
        ("G (termnal -> wins)", "1:4", "did you mean `terminal`"),
        ("K[candidat] wins", "1:3", "did you mean `candidate`"),
        ("wins & & wins", "1:8", "unexpected `&`"),
        ("mu Z . !Z", "1:9", "not monotone"),
        ("car(?d)", "1:1", "not bound"),
        ("<<candidate>> wins", "1:15", "must be followed"),
        (&deep, "1:257", "limit of 256"),
    ];
    for (text, place, cause) in cases {
        let error = Query::parse(text, &game).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
}
