//! Each slip is found, and good games are quiet.

use super::lint;
use crate::limits::Budget;
use crate::source::{Severity, Source, serialised_name};
use crate::testing::library_file;

#[test]
fn each_slip_is_found_with_its_hint() {
    let good = library_file("monty-hall.kif");
    let cases = [
        (
            "(<= terminal (dor 1))",
            "undefined-relation",
            "did you mean `door`",
        ),
        (
            "(<= (legl candidate stay) wins)",
            "unused-relation",
            "did you mean `legal`",
        ),
        (
            "(<= (next (car ?place)) (door ?place) (door ?palce))",
            "single-use-variable",
            "did you mean ?place",
        ),
        ("(door 1 2)", "mixed-arity", "unrelated"),
        ("(Door 3)", "mixed-spelling", "one name"),
        (
            "(<= terminal (goal candidat 0))",
            "undeclared-role",
            "did you mean `candidate`",
        ),
        (
            "(<= terminal (true (piked 1)))",
            "unset-fluent",
            "did you mean `picked`",
        ),
        (
            "(<= (next done) (does candidate swich))",
            "unknown-move",
            "did you mean `switch`",
        ),
        (
            "(<= (next done) (does candidate (pick 1 2)))",
            "mixed-arity",
            "`pick(?",
        ),
        (
            "(legal candidate (pick 1 2))",
            "mixed-arity",
            "no rule reads",
        ),
        (
            "(<= terminal (door ?own) (distinct own 1))",
            "lost-variable",
            "?own",
        ),
        (
            "(<= (next late) (true (picked 1))) (<= terminal (true late) (true (car 9)))",
            "dead-rule",
            "never hold",
        ),
        ("(<= terminal (door 4))", "dead-rule", "never hold"),
        ("(<= (goal candidate 101) wins)", "goal-range", "goals"),
        ("(<= (base (car ?d)) (door ?d))", "missing-base", "misread"),
        ("(input candidate stay)", "missing-input", "misread"),
    ];
    for (slip, code, hint) in cases {
        let found = lint(
            &Source::new("g", &format!("{good}{slip}")),
            &Budget::unlimited(),
        )
        .diagnostics;
        let own = found
            .iter()
            .find(|finding| serialised_name(finding.code) == code)
            .unwrap_or_else(|| panic!("{code}: {found:?}"));
        assert!(
            own.span.unwrap().start as usize >= good.len()
                && own.hint.as_ref().unwrap().contains(hint),
            "{own}"
        );
    }
}

#[test]
fn good_games_are_quiet() {
    for name in [
        "monty-hall",
        "tictactoe",
        "krieg-tictactoe",
        "kuhn-poker",
        "muddy-children",
        "dining-cryptographers",
        "connect-four-5x4",
    ] {
        let found = lint(
            &Source::new(name, &library_file(&format!("{name}.kif"))),
            &Budget::unlimited(),
        )
        .diagnostics;
        assert!(
            found
                .iter()
                .all(|finding| finding.severity == Severity::Note),
            "{found:?}"
        );
    }
}

#[test]
fn one_typo_gives_one_warning() {
    let good = library_file("tictactoe.kif");
    let rules = good.find("\n(<=").unwrap();
    let mut with_consequences = 0;
    for word in [
        "(legal ",
        "(next ",
        "(cell ",
        "(mark ",
        "(line ",
        "(control ",
    ] {
        for (at, _) in good.match_indices(word).filter(|&(at, _)| at > rules) {
            let text = [&good[..at + 2], &good[at + 3..]].concat();
            let mut found = lint(&Source::new("g", &text), &Budget::unlimited()).diagnostics;
            found.retain(|finding| finding.severity < Severity::Note);
            assert!(found.len() <= 1, "{}", crate::wording::listed(found));
            with_consequences += usize::from(found.iter().any(|own| !own.consequences.is_empty()));
        }
    }
    assert!(with_consequences >= 5, "{with_consequences}");
}

#[test]
fn a_forgotten_frame_rule_is_noted() {
    let good = library_file("monty-hall.kif");
    let notes = |text: &str| {
        let found = lint(&Source::new("g", text), &Budget::unlimited()).diagnostics;
        Vec::from_iter(
            found
                .into_iter()
                .filter(|own| own.code() == "unkept-fluent"),
        )
    };
    assert!(notes(&good).is_empty());
    let forgetful = good.replace(
        "(or (does random (hide ?d)) (true (car ?d)))",
        "(does random (hide ?d))",
    );
    assert!(
        notes(&forgetful)[0]
            .message()
            .contains("no rule keeps `car(?d)`")
    );
}
