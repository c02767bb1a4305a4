//! The built-in games, and tracing.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;

use super::{games, run, run_in};

#[test]
fn each_listed_game_prints_as_its_file() {
    let listing = run(&["games", "--json"]).json();
    let listed = listing["games"].as_array().unwrap();
    assert!(listed.len() >= 19, "{listing}");
    for game in listed {
        let [name, file, summary] =
            ["name", "file", "summary"].map(|key| game[key].as_str().unwrap());
        assert_eq!(
            run(&["games", name]).out,
            fs::read_to_string(games().join(file)).unwrap()
        );
        assert!(summary.ends_with('.'), "{summary}");
    }
    let unknown = run(&["games", "monty"]);
    assert!(
        unknown.code == 2 && unknown.err.contains("`monty-hall`"),
        "{}",
        unknown.err
    );
}

#[test]
fn a_game_comes_with_what_its_tests_need_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| run_in(folder.path(), arguments, "");
    let write = || run(&["games", "monty-hall", "bugs/goals", "-o", "."]);
    assert_eq!(write().out.lines().count(), 5);
    assert_eq!(run(&["test"]).code, 0);
    let again = write();
    assert_eq!((again.code, again.out.as_str()), (0, ""));

    let [edited, removed] =
        ["monty-hall.kif", "always-switch.golog"].map(|name| folder.path().join(name));
    fs::write(&edited, "mine").unwrap();
    fs::remove_file(&removed).unwrap();
    assert_eq!(write().code, 2);
    assert_eq!(
        (
            fs::read_to_string(edited).unwrap().as_str(),
            removed.exists()
        ),
        ("mine", false)
    );
}

#[test]
fn tracing_names_phases_and_turns_on_standard_error() {
    let arguments = ["check", "monty-hall.kif", "--engine", "explore"];
    let mut command = cargo_bin_cmd!("epigame");
    let traced = command
        .current_dir(games())
        .args(arguments)
        .env("EPIGAME_LOG", "1")
        .output()
        .unwrap();
    let [out, err] = [traced.stdout, traced.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    for phase in [
        "reading",
        "grounding",
        "compiling",
        "exploring leaves 0 open",
    ] {
        assert!(err.contains(phase), "{err}");
    }
    let quiet = run(&arguments);
    assert_eq!((out, quiet.err.as_str()), (quiet.out.clone(), ""));
}
