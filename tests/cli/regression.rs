use std::fs;

use tempfile::TempDir;

use super::{Run, games, run, run_in};

/// A folder with one game and its regression file.
fn workbench(expectations: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(
        games().join("monty-hall.kif"),
        folder.path().join("game.kif"),
    )
    .unwrap();
    fs::write(folder.path().join("game.test.toml"), expectations).unwrap();
    folder
}

fn test(folder: &TempDir, flags: &[&str]) -> Run {
    run_in(folder.path(), &[&["test"], flags].concat(), "")
}

#[test]
fn the_game_library_does_what_its_files_expect() {
    let found = run(&["test", "--timeout", "0"]);
    assert_eq!(found.code, 0, "{}{}", found.out, found.err);
}

#[test]
fn blessing_mends_a_failure_and_keeps_the_comments() {
    let folder = workbench(
        "format = 1\n\n# Why.\n[[check]]\nformula = \"F wins\"\nverdict = \"holds\" # For now.\n",
    );
    let found = test(&folder, &["--junit", "out.xml"]);
    assert!(
        found.code == 1
            && found
                .out
                .contains(r#"verdict: expected "holds", got "fails""#),
        "{}",
        found.out
    );
    assert!(
        fs::read_to_string(folder.path().join("out.xml"))
            .unwrap()
            .contains(r#"tests="1" failures="1""#)
    );
    assert_eq!(
        (
            test(&folder, &["--bless"]).code,
            test(&folder, &["--json"]).json()["passed"].as_u64()
        ),
        (0, Some(1))
    );
    let blessed = fs::read_to_string(folder.path().join("game.test.toml")).unwrap();
    assert_eq!(
        blessed,
        "format = 1\n\n# Why.\n[[check]]\nformula = \"F wins\"\nverdict = \"fails\" # For now.\n"
    );
}

#[test]
fn blessing_a_game_creates_its_file() {
    let folder = workbench("");
    fs::remove_file(folder.path().join("game.test.toml")).unwrap();
    assert_eq!(
        [
            test(&folder, &[]).code,
            test(&folder, &["game.kif", "--bless"]).code
        ],
        [2, 0]
    );
    assert!(test(&folder, &[]).out.contains("8 passed, 0 failed"));
}

#[test]
fn unknown_neither_passes_nor_is_blessed() {
    let folder = workbench(
        "format = 1\n[[check]]\nproperty = \"goals\"\nengine = \"explore\"\nrounds = 1\nverdict = \"holds\"\n",
    );
    assert_eq!(
        [test(&folder, &["--bless"]).code, test(&folder, &[]).code],
        [3, 3]
    );
}

#[test]
fn a_file_that_tests_nothing_is_an_error() {
    let cases = [
        ("format = 1\n[stats]\nstats = 3\n", "unknown field `stats`"),
        ("format = 1\n", "no test"),
        ("format = 2\n[stats]\n", "format 2"),
        ("format = 1\ngame = \"gone.kif\"\n[stats]\n", "gone.kif"),
        (
            "format = 1\n[[play]]\nmoves = []\nlegal = { candidat = [] }\n",
            "did you mean `candidate`",
        ),
    ];
    for (text, cause) in cases {
        let found = test(&workbench(text), &[]);
        assert!(
            found.code == 2 && found.err.contains(cause),
            "{cause}: {}",
            found.err
        );
    }
    assert_eq!(
        test(
            &workbench("format = 1\n[stats]\nstates = 1\n"),
            &["--filter", "nothing"]
        )
        .code,
        2
    );
}

#[test]
fn a_file_may_be_saved_with_any_case_and_line_ends() {
    let folder = workbench(
        "\u{feff}format = 1\r-- Why.\r[[check]]\rproperty = \"GOALS\"\rverdict = \"Holds\"\r",
    );
    assert!(test(&folder, &[]).out.contains("1 passed, 0 failed"));
}
