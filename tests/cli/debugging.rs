//! `why`, `coverage`, `knowledge` and `diff`, and what regression files keep of them.

use std::fs;

use serde_json::json;

use super::{games, run, run_in};

/// Its counter grows without end, so it does not ground.
const GROWING: &str =
    "(role r) (role random) (init (count z)) (legal r up) (legal random a) (legal random b)
(<= (next (count (s (s ?n ?n) z))) (true (count ?n)))
(<= (next (last ?side)) (does random ?side))
(<= terminal (true (count never)))";

#[test]
fn why_prints_steps_as_json() {
    let moves = r#"[{"candidate": "pick(1)", "random": "hide(2)"}, {}]"#;
    let found = run(&[
        "why",
        "monty-hall.kif",
        "car(_)",
        "--moves",
        moves,
        "--json",
    ])
    .json();
    let step = &found["steps"][0];
    assert_eq!(
        (&found["holds"], &step["basis"], &step["since"]),
        (&json!(true), &json!("set"), &json!(1))
    );
    assert_eq!(step["rule"]["bindings"], json!({"?d": "2"}));
    assert_eq!(
        run(&[
            "why",
            "monty-hall.kif",
            "car(_)",
            "--moves",
            moves,
            "--round",
            "3"
        ])
        .code,
        2
    );
}

#[test]
fn each_command_answers_what_it_can_of_a_game_without_end() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.kif"), GROWING).unwrap();
    fs::write(
        folder.path().join("new.kif"),
        GROWING.replace("(count never)", "(last b)"),
    )
    .unwrap();
    let json = |arguments: &[&str], code| {
        let done = run_in(
            folder.path(),
            &[arguments, &["--json", "--rounds", "3"]].concat(),
            "",
        );
        assert_eq!(done.code, code, "{}{}", done.out, done.err);
        done.json()
    };
    assert_eq!(json(&["why", "old.kif", "terminal"], 0)["holds"], false);
    assert_eq!(json(&["coverage", "new.kif"], 0)["rules"][2]["round"], 1);
    let last = &json(&["knowledge", "old.kif"], 3)["players"]["r"]["last(a)"];
    assert_eq!(
        *last,
        json!({"first_known": "unknown", "always_known": false})
    );
    assert_eq!(
        json(&["diff", "old.kif", "new.kif"], 1)["results"][0]["round"],
        1
    );
}

#[test]
fn diff_takes_the_old_game_first() {
    let found = run(&["diff", "bugs/goals.kif", "bugs/winnability.kif", "--json"]).json();
    assert_eq!(
        found["results"][0]["why"][0]["summary"],
        "in bugs/goals.kif"
    );
}

#[test]
fn a_blessed_table_catches_a_leak_and_coverage_a_silent_rule() {
    let folder = tempfile::tempdir().unwrap();
    let (game, file) = (
        folder.path().join("g.kif"),
        folder.path().join("g.test.toml"),
    );
    let rules = fs::read_to_string(games().join("monty-hall.kif")).unwrap();
    fs::write(&game, &rules).unwrap();
    fs::write(&file, "format = 1\n[coverage]\n[knowledge]\n").unwrap();
    let test = |flags: &[&str]| run_in(folder.path(), &[&["test"], flags].concat(), "");
    assert_eq!((test(&["--bless"]).code, test(&[]).code), (0, 0));
    assert!(
        fs::read_to_string(&file)
            .unwrap()
            .contains("\nfirst.candidate = [\"car(1) in round 3\"")
    );

    fs::write(
        &game,
        format!("{rules}(<= (sees candidate ?d) (does random (hide ?d)))"),
    )
    .unwrap();
    let (out, line) = (
        test(&[]).out,
        format!("g.kif:{}", rules.lines().count() + 1),
    );
    assert!(
        out.contains("always.candidate now has car(1), car(2), car(3)") && out.contains(&line),
        "{out}"
    );
    assert_eq!((test(&["--bless"]).code, test(&[]).code), (0, 0));

    fs::write(
        &game,
        format!("{rules}(<= terminal (true (car 1)) (true (car 2)))"),
    )
    .unwrap();
    assert!(test(&[]).out.contains(&line), "{}", test(&[]).out);
}
