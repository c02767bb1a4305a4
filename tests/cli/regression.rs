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
            "format = 1\n[stats]\ninformation_sets.random = [1]\n",
            "not a player",
        ),
        ("format = 1\nplay = [['name', []]]\n", "expected a table"),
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

/// The run of `--bless`, and the file after it.
fn blessed(folder: &TempDir) -> (Run, String) {
    let found = test(folder, &["--bless"]);
    (
        found,
        fs::read_to_string(folder.path().join("game.test.toml")).unwrap(),
    )
}

#[test]
fn a_score_that_is_unknown_is_kept() {
    // One round refutes the check, but does not show the score.
    let game = "(role a) (role random) (init (t 0)) (legal a noop) (legal random quit) (legal random on)
        (<= (next (t 3)) (does random quit)) (<= (next (t ?y)) (does random on) (true (t ?x)) (s ?x ?y))
        (s 0 1) (s 1 2) (s 2 3) (<= terminal (true (t 3))) (goal a 50)";
    let entry = |rounds, verdict, score| {
        format!(
            "format = 1\n[[check]]\nproperty = \"strong-winnability\"\nrounds = {rounds}\nverdict = \"{verdict}\"\n# Agreed.\nguaranteed = {score}\n"
        )
    };
    for (before, code, after) in [
        (entry(1, "fails", 50), 3, entry(1, "fails", 50)),
        (entry(1, "holds", 50), 3, entry(1, "fails", 50)),
        (entry(9, "fails", 70), 0, entry(9, "fails", 50)),
    ] {
        let folder = workbench(&before);
        fs::write(folder.path().join("game.kif"), game).unwrap();
        let (found, text) = blessed(&folder);
        assert_eq!((found.code, text), (code, after), "{}", found.out);
        assert_eq!(test(&folder, &[]).code, code);
    }
}

#[test]
fn the_counts_of_a_cyclic_game_are_not_cut_short() {
    let file = |last| {
        format!(
            "format = 1\n[stats]\ndevelopments = [{}{last}]\n",
            "1, ".repeat(20)
        )
    };
    let folder = workbench(&file(2));
    fs::write(folder.path().join("game.kif"), "(role a) (legal a x)").unwrap();
    assert_eq!(blessed(&folder).1, file(1));
}

#[test]
fn blessing_lists_the_verdicts_that_it_changes_and_keeps_the_rest_of_the_file() {
    let file = |verdict, round, moves| {
        let text = format!(
            "\u{feff}format = 1\n-- Why.\n[[check]]\nformula = 'F terminal'\nverdict = \"{verdict}\"\n# Above.\n{round}# Beside.\n\
             [[play]]\nmoves = []\nlegal.candidate = [\n  '(PICK 1)', # First.\n{moves}]\n"
        );
        text.replace('\n', "\r\n")
    };
    let before = file("fails", "round = 2 ", "  'pick(4)', # Gone.\n");
    let (found, text) = blessed(&workbench(&before));
    assert_eq!(
        text,
        file("holds", "", "  # Gone.\n  \"pick(2)\",\n  \"pick(3)\",\n")
    );
    assert!(
        found
            .out
            .contains("game.test.toml:3: F terminal: fails -> holds"),
        "{}",
        found.out
    );
    let listed = &test(&workbench(&before), &["--bless", "--json"]).json()["changed_verdicts"];
    assert_eq!([&listed[0]["old"], &listed[0]["new"]], ["fails", "holds"]);
}

#[test]
fn a_play_may_leave_out_forced_moves_and_its_errors_have_a_place() {
    let tried = |last: &str| {
        let moves = format!("[\n{{ candidate = 'pick(1)', random = 'hide(2)' }}, {{}},\n{last}]");
        let entry = format!("[[play]]\nname = 'lucky'\nmoves = {moves}\ngoal.candidate = [100]\n");
        test(&workbench(&format!("format = 1\n{entry}")), &[])
    };
    assert_eq!(tried("{ candidate = 'switch' }").code, 0);
    for (last, code) in [
        ("{}", 2),
        ("{ host = 'x' }", 2),
        ("{ candidate = 'run' }", 1),
    ] {
        let found = tried(last);
        let said = found.out + &found.err;
        let is_named = ["game.test.toml:6", "`lucky`", "round 2"].map(|part| said.contains(part));
        assert_eq!((found.code, is_named), (code, [true; 3]), "{said}");
    }
}

#[test]
fn what_is_expected_of_a_play_adds_no_objects_to_it() {
    let folder = workbench(
        "format = 1\ninfinite = \"item\"\n[[play]]\nmoves = []\nlegal = { world = [] }\n",
    );
    let game = folder.path().join("game.kif");
    fs::copy(games().join("bounded-shop.kif"), game).unwrap();
    assert_eq!(test(&folder, &["--bless"]).code, 0);
    assert_eq!(test(&folder, &["--json"]).json()["passed"], 1);
}

#[test]
fn why_knows_the_objects_that_its_atom_names() {
    let shop = games().join("bounded-shop.kif");
    let atom = "legal(world, arrive(item77))";
    let found = run(&[
        "why",
        shop.to_str().unwrap(),
        atom,
        "--infinite",
        "item",
        "--full",
    ]);
    assert!(found.out.contains("item(item77) is given"), "{}", found.out);
}
