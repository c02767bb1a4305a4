//! Infinite domains against finite games with further objects, in which nothing is merged.

use fastrand::Rng;

use crate::check::{Check, Outcome, Request, Verdict};
use crate::error::Error;
use crate::game::{Game, State};
use crate::gdl::Rules;
use crate::limits::Budget;
use crate::logic::{Event, Strategy};
use crate::session::{Engine, Session};
use crate::source::Source;
use crate::testing::{Tally, for_each_seed, game, library_file};

/// Objects are added while there is room, marked, linked and dropped.
const FRAME: &str = "(role ann) (role bob)
    (<= (used ?i) (true (p ?i))) (<= (free ?i) (item ?i) (not (used ?i)))
    (<= full (used ?i) (used ?j) (distinct ?i ?j))
    (<= roomy (free ?i) (free ?j) (distinct ?i ?j))
    (<= (gone ?i) (does bob (drop ?i))) (<= (gone ?i) (does bob (swap ?i ?j)))
    (<= (next (p ?i)) (does ann (add ?i))) (<= (next (p ?j)) (does bob (swap ?i ?j)))
    (<= (next (p ?i)) (used ?i) (not (gone ?i)))
    (<= (next (q ?i)) (does bob (mark ?i)))
    (<= (next (link ?i ?j)) (does ann (join ?i ?j)))
    (<= (legal bob (mark ?i)) (used ?i))
    (<= (goal ann 100) (true (q ?i))) (<= (goal ann 0) (not full)) (goal bob 100)";
/// A game has one of each.
const CHOICES: [&[&str]; 8] = [
    &[
        "(<= (legal ann (add ?i)) (free ?i) (not full))",
        "(<= (legal ann (add ?i)) (item ?i) roomy (not full))",
    ],
    &[
        "(legal ann wait)",
        "(legal ann wait)",
        "(<= (legal ann wait) (true (q ?i)))",
    ],
    &["(legal bob wait)", "(<= (legal bob wait) (not full))"],
    &[
        "",
        "(<= (legal ann (join ?i ?j)) (used ?i) (used ?j) (distinct ?i ?j))",
    ],
    &[
        "(<= (legal bob (drop ?i)) (true (q ?i)))",
        "(<= (legal bob (swap ?i ?j)) (true (q ?i)) (free ?j) full)",
        "",
    ],
    &[
        "",
        "(<= (next (q ?i)) (true (q ?i)) (used ?i) (not (gone ?i)))",
    ],
    &[
        "",
        "(<= terminal (true (link ?i ?j)) (true (q ?j)))",
        "(<= terminal full (true (q ?i)))",
    ],
    &["", "", "(item lamp)"],
];
const OPERATORS: [&str; 17] = [
    "!#",
    "# & #",
    "# | #",
    "# -> #",
    "# <-> #",
    "A G #",
    "A G #",
    "E F #",
    "E F #",
    "A X #",
    "E X #",
    "A F #",
    "E (# U #)",
    "<<ann>> F #",
    "[[bob]] G #",
    "<<ALL>> X #",
    "nu Z . # & <<bob>> X Z",
];
const ATOMS: [&str; 9] = [
    "p(@)",
    "q(@)",
    "free(@)",
    "link(@, @)",
    "@ = @",
    "did(bob, mark(@))",
    "legal(ann, add(@))",
    "q(_)",
    "full",
];

fn random_rules(rng: &mut Rng) -> String {
    let chosen = CHOICES.map(|options| options[rng.usize(..options.len())]);
    format!("{FRAME} {}", chosen.join(" "))
}

/// `#` stands for an operand, and `@` for one of so many variables.
fn random_formula(rng: &mut Rng, variables: usize, depth: usize) -> String {
    if variables == 0 && depth < 3 || variables < 2 && depth > 0 && rng.u8(..3) == 0 {
        let body = random_formula(rng, variables + 1, depth.max(1));
        let (binder, joint) = [("forall", "->"), ("exists", "&")][rng.usize(..2)];
        return format!("({binder} ?v{variables} . item(?v{variables}) {joint} {body})");
    }
    let options: &[&str] = if depth == 0 { &ATOMS } else { &OPERATORS };
    let template = options[rng.usize(..options.len())];
    let part = |letter: char| match letter {
        '#' => random_formula(rng, variables, depth - 1),
        '@' => format!("?v{}", rng.usize(..variables)),
        other => other.to_string(),
    };
    format!("({})", String::from_iter(template.chars().map(part)))
}

fn infinite(text: &str) -> Result<Session, Error> {
    let budget = Budget::unlimited();
    let rules = Rules::parse(&Source::new("test", text))?.with_infinite("item", "", &budget)?;
    Ok(Session::new(Game::new(&rules, &budget)?))
}

fn finite(text: &str, objects: usize) -> Session {
    let facts = (1..=objects).map(|number| format!(" (item item{number})"));
    Session::new(game(&format!("{text}{}", String::from_iter(facts))))
}

fn outcome(session: &mut Session, request: Request) -> Outcome {
    let found = session.check(&request.with_engine(Engine::Explore), &Budget::unlimited());
    found.unwrap()[0].clone()
}

fn ask(session: &mut Session, formula: &str) -> Outcome {
    outcome(session, Request::default().with_formula(formula))
}

/// Each reply must be legal, and lead to the state of its situation.
fn assert_playable(strategy: &Strategy, start: State) {
    let (mut pending, mut is_seen) = (vec![(0, start)], vec![false; strategy.situations.len()]);
    while let Some((number, state)) = pending.pop() {
        let situation = &strategy.situations[number];
        assert_eq!(situation.fluents, Some(state.fluents()));
        if std::mem::replace(&mut is_seen[number], true) {
            continue;
        }
        for reply in &situation.replies {
            let Event::Others(others) = &reply.event else {
                panic!("{reply:?}")
            };
            let after = state.next(
                &[&situation.moves[..], others].concat(),
                &Budget::unlimited(),
            );
            let after = after.unwrap();
            pending.extend(reply.next.map(|next| (next, after)));
        }
    }
}

#[test]
fn further_objects_never_change_a_verdict() {
    let [held, failed] = [(); 2].map(|()| Tally::default());
    for_each_seed(60, |rng| {
        let text = random_rules(rng);
        let (mut session, more) = (infinite(&text).unwrap(), rng.usize(1..3));
        let checks = [
            Check::Termination,
            Check::Playability,
            Check::Goals,
            Check::StrongWinnability,
        ];
        let mut requests = vec![Request::default().with_check(checks[rng.usize(..4)])];
        requests
            .extend((0..5).map(|_| Request::default().with_formula(&random_formula(rng, 0, 3))));
        for request in requests {
            let found = outcome(&mut session, request.clone());
            let mut larger = finite(&text, found.abstraction().unwrap().objects + more);
            let expected = outcome(&mut larger, request).verdict();
            assert_eq!(found.verdict(), expected, "{}\n{text}", found.property());
            held.count(expected == Verdict::Holds);
            failed.count(expected == Verdict::Fails);
        }
    });
    held.assert_at_least(80);
    failed.assert_at_least(80);
}

#[test]
fn further_objects_never_change_a_verdict_under_a_program() {
    let programs = [
        "(pick ?i . add(?i); wait; wait)*",
        "(pick ?i . ?(free(?i) & !full); add(?i); while !q(?i) do wait end | ?(full); wait)*",
        "(pick ?i . add(?i); (?(E F !p(?i)); wait)*)",
    ];
    let decided = Tally::default();
    for_each_seed(15, |rng| {
        let text = format!("{} (legal ann wait)", random_rules(rng));
        let program = Source::new("program", programs[rng.usize(..programs.len())]);
        let request = Request::default().with_formula(&random_formula(rng, 0, 2));
        let answer = |session: Session| {
            let mut session = session.with_program("ann", &program).unwrap();
            let outcomes = session.check(&request, &Budget::unlimited());
            outcomes
                .ok()
                .map(|own| (own[0].verdict(), own[0].abstraction()))
        };
        let found = answer(infinite(&text).unwrap());
        let objects = found.map_or(6, |(_, own)| own.unwrap().objects + 1);
        let expected = answer(finite(&text, objects));
        assert_eq!(
            found.map(|own| own.0),
            expected.map(|own| own.0),
            "{request:?}\n{text}"
        );
        decided.count(found.is_some());
    });
    decided.assert_at_least(6);
}

#[test]
fn too_few_objects_would_give_the_wrong_verdict() {
    // The game is over once fewer than three objects are free, which is never.
    let text =
        "(role a) (<= (legal a (hold ?i)) (free ?i)) (<= (next (held ?i)) (does a (hold ?i)))
        (<= (free ?i) (item ?i) (not (true (held ?i))))
        (<= plenty (free ?i) (free ?j) (free ?k) (distinct ?i ?j) (distinct ?j ?k) (distinct ?i ?k))
        (<= terminal (not plenty))";
    let four = "A G exists ?a ?b ?c ?d . free(?a) & free(?b) & ?a != ?b & free(?c) & ?a != ?c & ?b != ?c \
        & free(?d) & ?a != ?d & ?b != ?d & ?c != ?d";
    for (formula, too_few, objects) in [("A G !terminal", 3, 5), (four, 4, 6)] {
        let found = ask(&mut infinite(text).unwrap(), formula);
        let abstraction = found.abstraction().unwrap();
        assert_eq!(
            (found.verdict(), abstraction.bound, abstraction.objects),
            (Verdict::Holds, 1, objects)
        );
        assert_eq!(
            ask(&mut finite(text, too_few), formula).verdict(),
            Verdict::Fails
        );
    }
}

#[test]
fn evidence_from_merged_states_is_evidence_in_the_game() {
    // Each round takes a new object, so a loop of one merged state is one of two real ones.
    let juggling = "(role a) (<= (legal a (hold ?i)) (item ?i) (not (true (held ?i))))
        (<= (next (held ?i)) (does a (hold ?i)))";
    let endless = outcome(
        &mut infinite(juggling).unwrap(),
        Request::default().with_check(Check::Termination),
    );
    let exhibit = &endless.exhibits()[0];
    assert_eq!(exhibit.trace.round() - exhibit.loop_start.unwrap(), 2);

    let shop = library_file("bounded-shop.kif");
    let found = ask(
        &mut infinite(&shop).unwrap(),
        "<<world>> F (true(load(3)) | just_shipped(_))",
    );
    let mut plain = finite(&shop, found.abstraction().unwrap().objects);
    let strategy = found.strategy().unwrap();
    assert!(strategy.situations.len() > 3);
    assert_playable(strategy, plain.initial_state(&Budget::unlimited()).unwrap());
}

#[test]
fn an_object_that_a_formula_names_keeps_its_name() {
    let mut shop = infinite(&library_file("bounded-shop.kif")).unwrap();
    for (formula, expected) in [
        ("E F (in_shop(item3) & true(load(1)))", Verdict::Holds),
        ("A G (in_shop(item1) -> in_shop(item700))", Verdict::Fails),
        (
            "G (in_shop(item2) & !repaired(item2) -> A X in_shop(item2))",
            Verdict::Holds,
        ),
    ] {
        assert_eq!(ask(&mut shop, formula).verdict(), expected, "{formula}");
    }
}

#[test]
fn what_no_finite_game_decides_is_unknown() {
    let shop = library_file("bounded-shop.kif");
    for formula in [
        "exists ?i . item(?i) & G !in_shop(?i)",
        "E forall ?i . item(?i) -> F in_shop(?i)",
        "A G F true(load(0))",
        "A G K[robot] true",
        "Pr>0 X in_shop(lamp)",
    ] {
        let found = ask(&mut infinite(&shop).unwrap(), formula);
        assert!(
            found.reason().unwrap().contains("infinite domain"),
            "{formula}"
        );
    }
    let flood = "(role a) (legal a go) (<= (next (wet ?i)) (item ?i) (true late) (not (true (wet ?i)))) (next late)";
    for text in [&library_file("repair-shop.kif"), flood] {
        let found = ask(&mut infinite(text).unwrap(), "true");
        assert_eq!(found.verdict(), Verdict::Unknown);
        assert!(found.reason().unwrap().contains("no bound was found"));
    }
}

#[test]
fn a_program_can_be_what_bounds_a_game() {
    let text = "(role a) (<= (legal a (take ?i)) (item ?i)) (<= (legal a (drop ?i)) (true (has ?i)))
        (<= (next (has ?i)) (does a (take ?i))) (<= (next (has ?i)) (true (has ?i)) (not (does a (drop ?i))))";
    let program = Source::new("tidy", "(pick ?i . take(?i); drop(?i))*");
    let mut session = infinite(text).unwrap().with_program("a", &program).unwrap();
    let found = ask(&mut session, "A G A F !has(_)");
    assert_eq!(
        (found.verdict(), found.abstraction().unwrap().bound),
        (Verdict::Holds, 1)
    );
}

#[test]
fn a_relation_that_cannot_be_infinite_is_refused() {
    for (text, cause) in [
        ("(role a) (items b)", "no relation `item/1`"),
        ("(role a) (<= (item ?x) (true (f ?x)))", "depend on play"),
        (
            "(item a) (<= (role ?x) (item ?x))",
            "the roles depend on it",
        ),
    ] {
        let error = infinite(text).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
