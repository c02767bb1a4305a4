//! Random formulas against literal evaluators, and the laws of knowledge.

mod cyclic;
mod first_order;
mod laws;
mod notation;
mod odds;
mod shortcuts;
mod strategies;
mod tree;

use fastrand::Rng;

use crate::check::{Outcome, Request, Verdict};
use crate::formula::{FormulaId, Formulas, Instantiator, Query};
use crate::game::{Game, View};
use crate::limits::Budget;
use crate::session::{Engine, Session};
use crate::source::Source;
use crate::testing::{
    RandomProgram, Reference, Shape, Tally, for_each_seed, game, library_file, random_game,
};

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

const TEMPORAL: [&str; 14] = [
    "!#", "# & #", "# | #", "# -> #", "X #", "X #", "F #", "G #", "# U #", "# R #", "F<=1 #",
    "G<=2 #", "A #", "E #",
];
const EPISTEMIC: [&str; 8] = [
    "K[ann] #",
    "K[bob] #",
    "!K[ann] #",
    "X K[ann] #",
    "X X K[bob] #",
    "Kw[ann] #",
    "C #",
    "D #",
];
const COALITIONS: [&str; 9] = [
    "<<ann>> X #",
    "<<bob>> F #",
    "[[ann]] (# U #)",
    "<<>> G #",
    "<<ann>> (# R #)",
    "<<ann>> F<=2 #",
    "<<bob>> G<=5 #",
    "[[bob]] X^2 #",
    "mu Z . # | K[ann] E X Z",
];
const KNOWING_HOW: [&str; 3] = ["Kh[ann] F #", "Kh[bob] G #", "Kh[ann] (# U #)"];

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

fn ground(game: &Game, text: &str, view: View) -> (Formulas, FormulaId) {
    let (query, budget) = (Query::parse(text, game).unwrap(), Budget::unlimited());
    let mut instantiator = Instantiator::new(game, None, view, &budget);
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

/// The verdict by exploring, with the roles' programs and no deeper than some round.
fn verdict_within(session: &mut Session, text: &str, view: View, rounds: Option<usize>) -> Verdict {
    let request = Request::default()
        .with_formula(text)
        .with_view(view)
        .with_engine(Engine::Explore);
    let request = rounds.into_iter().fold(request, Request::with_rounds);
    let found = session.check(&request, &Budget::unlimited());
    let game = session.game().rules().source().text();
    found.unwrap_or_else(|error| panic!("{error}\n{view} {rounds:?} {text}\n{game}"))[0].verdict()
}

/// A random formula of any kind. Most say something of every round.
fn any_formula(rng: &mut Rng, depth: usize) -> String {
    let operators = match rng.u8(..4) {
        0 | 1 => [&TEMPORAL[..], &EPISTEMIC, &EPISTEMIC].concat(),
        2 => [&TEMPORAL[..], &EPISTEMIC, &COALITIONS].concat(),
        _ => [&TEMPORAL[..], &EPISTEMIC, &COALITIONS, &KNOWING_HOW].concat(),
    };
    let body = random_formula(
        rng,
        &[&STATE_ATOMS[..], &MOVE_ATOMS].concat(),
        &operators,
        depth,
    );
    format!(
        "{} {body}",
        ["", "G", "G", "E F", "X X", "G<=2"][rng.usize(..6)]
    )
}

/// Compares random formulas with their literal values, in every view and at every horizon.
/// `early` counts the verdicts reached before the game was all explored.
fn assert_formulas_agree(
    rng: &mut Rng,
    session: &mut Session,
    reference: &Reference,
    early: &Tally,
) {
    let game = &session.game().clone();
    let text = game.rules().source().text();
    for view in VIEWS {
        let formula = any_formula(rng, 3);
        let (formulas, id) = ground(game, &formula, view);
        let expected = Verdict::from(tree::Tree::new(game, reference, view).holds(&formulas, id));
        // Only a path formula under `Kh` may stay open on a whole game without cycles.
        let may_stay_open = formula.contains("Kh");
        for rounds in (0..5).map(Some).chain([None]) {
            let found = verdict_within(session, &formula, view, rounds);
            let is_open = found == Verdict::Unknown && (rounds.is_some() || may_stay_open);
            assert!(
                found == expected || is_open,
                "{found} under {view} within {rounds:?}: {formula}\n{text}"
            );
            early.count(rounds == Some(2) && found == expected);
        }
    }
}

#[test]
fn random_formulas_agree_with_the_tree_in_every_view_and_at_every_horizon() {
    let early = Tally::default();
    for_each_seed(400, |rng| {
        let shape = [Shape::Acyclic, Shape::Layered][rng.usize(..2)];
        let game = game(&random_game(rng, shape));
        let reference = Reference::new(&game);
        assert_formulas_agree(rng, &mut Session::new(game), &reference, &early);
    });
    early.assert_at_least(1000);
}

#[test]
fn random_formulas_agree_with_the_tree_when_a_role_follows_a_program() {
    let early = Tally::default();
    for_each_seed(200, |rng| {
        let shape = [Shape::Acyclic, Shape::Layered][rng.usize(..2)];
        let free = Session::new(game(&random_game(rng, shape)));
        let program = RandomProgram::new(rng);
        let mut session = free
            .with_program("ann", &Source::new("program", &program.to_string()))
            .unwrap();
        let counts = match session.stats(&Budget::unlimited()) {
            Err(error) if error.to_string().contains("not move-determined") => return,
            counts => counts.unwrap().developments(),
        };
        let reference = program.restrict(&Reference::new(session.game()));
        let expected = (0..).map(|round| reference.developments(round).len());
        let expected: Vec<_> = expected
            .take_while(|&count| count > 0)
            .map(|count| count.to_string())
            .collect();
        assert_eq!(
            counts,
            expected,
            "{program}\n{}",
            session.game().rules().source().text()
        );
        assert_formulas_agree(rng, &mut session, &reference, &early);
    });
    early.assert_at_least(400);
}

/// Chance shows `a` a coin, and decides unseen whether the game ends at once.
const EARLY_ENDING: &str = "(role a) (role random) (init start) (side h) (side t) (legal a noop)
    (<= (legal random (toss ?s short)) (true start) (side ?s))
    (<= (legal random (toss ?s long)) (true start) (side ?s))
    (<= (legal random noop) (not (true start)))
    (<= (next (coin ?s)) (or (does random (toss ?s ?l)) (true (coin ?s))))
    (<= (next quick) (does random (toss ?s short))) (<= (next over) (not (true start)))
    (<= (sees a ?s) (does random (toss ?s ?l)))
    (<= terminal (or (true quick) (true over))) (goal a 100)";

#[test]
fn histories_that_reach_the_frontier_do_not_refute_each_other() {
    let mut session = Session::new(game(EARLY_ENDING));
    let formula = "G (quick & coin(h) -> X K[a] (quick & coin(h)))";
    assert_eq!(
        verdict_within(&mut session, formula, View::Spr, Some(1)),
        Verdict::Unknown
    );
    assert_eq!(
        verdict_within(&mut session, formula, View::Spr, None),
        Verdict::Holds
    );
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
fn a_quantifier_ranges_over_terms_that_only_a_helper_builds() {
    let game = game(
        "(role a) (init (card 1)) (legal a noop) (next done) (<= terminal (true done)) (goal a 100)
         (<= (owns (pair a ?c)) (true (card ?c)))",
    );
    assert_eq!(
        verdict(&game, "exists ?t . ?t = pair(a, 1)", View::Spr),
        Verdict::Holds
    );
    assert_eq!(
        verdict(&game, "exists ?t . ?t = pair(a, a)", View::Spr),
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
        ("_ = 1", "1:1", "only inside an atom"),
        ("forall _ . car(_)", "1:1", "only inside an atom"),
        ("A[wins U wins)", "1:14", "unexpected `)`"),
        ("C[] wins", "1:3", "unexpected `]`"),
        (&deep, "1:257", "limit of 256"),
    ];
    for (text, place, cause) in cases {
        let error = Query::parse(text, &game).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
}
