use std::process::{Command, Stdio};

use serde_json::json;

use super::{games, run, run_in};

#[test]
fn the_exit_code_says_how_the_checks_went() {
    let cases: [(&[&str], i32); 5] = [
        (&["check", "monty-hall.kif"], 0),
        (&["check", "bugs/goals.kif"], 1),
        (&["check", "missing.kif"], 2),
        (&["check", "monty-hall.kif", "-f", "G ("], 2),
        (
            &[
                "check",
                "tictactoe.kif",
                "--engine",
                "explore",
                "--rounds",
                "2",
            ],
            3,
        ),
    ];
    cases
        .iter()
        .for_each(|(arguments, code)| assert_eq!(run(arguments).code, *code, "{arguments:?}"));
}

#[test]
fn a_knowledge_failure_shows_two_plays_and_what_the_player_observed() {
    let found = run(&["check", "krieg-tictactoe.kif", "-p", "knows-terminal"]);
    assert!(
        found
            .out
            .contains("o cannot tell these plays apart at round 5, yet only the first has ended"),
        "{}",
        found.out
    );
    assert!(found.out.contains("o observes") && !found.out.contains('\u{1b}'));
}

#[test]
fn results_come_in_the_order_asked_and_their_traces_replay() {
    let results = &run(&[
        "check",
        "monty-hall.kif",
        "-f",
        "F terminal",
        "-p",
        "winnability",
        "-f",
        "wins",
        "--json",
    ])
    .json()["results"];
    assert_eq!(
        [0, 1, 2].map(|number| results[number]["property"].clone()),
        ["F terminal", "winnability", "wins"]
    );
    let played = run_in(
        games(),
        &[
            "play",
            "monty-hall.kif",
            "--moves",
            "-",
            "--json",
            "--knowledge",
        ],
        &results[1]["traces"][0].to_string(),
    )
    .json();
    assert_eq!(played["steps"][3]["goal"]["candidate"], json!(["100"]));
    assert_eq!(
        played["steps"][1]["knowledge"]["candidate"]["possible"],
        json!(["car(1)", "car(2)", "car(3)"])
    );
}

#[test]
fn an_illegal_move_is_named_with_the_legal_ones() {
    let found = run(&[
        "play",
        "monty-hall.kif",
        "--moves",
        r#"[{"Candidate": "(pick 4)", "random": "hide(1)"}]"#,
    ]);
    assert!(
        found.code == 2
            && found
                .err
                .contains("pick(4) is not a legal move for candidate at round 0")
            && found.err.contains("pick(3)")
    );
}

#[test]
fn a_formula_can_be_evaluated_after_a_development() {
    let after = |hidden| {
        run(&[
            "check",
            "monty-hall.kif",
            "-f",
            "wins",
            "--after",
            &format!(r#"[{{"candidate": "pick(1)", "random": "hide({hidden})"}}]"#),
        ])
        .code
    };
    assert_eq!([after(1), after(2)], [0, 1]);
}

#[test]
fn a_file_of_formulas_keeps_their_names() {
    let results = &run_in(
        games(),
        &["check", "monty-hall.kif", "--formulas", "-", "--json"],
        "-- two\nends: F\n  terminal % always\nlucky: F wins\n",
    )
    .json()["results"];
    assert_eq!(
        [
            &results[0]["name"],
            &results[0]["property"],
            &results[1]["verdict"]
        ],
        ["ends", "F terminal", "fails"]
    );
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let output = |threads| {
        run(&[
            "check",
            "krieg-tictactoe.kif",
            "--engine",
            "explore",
            "--json",
            "--threads",
            threads,
        ])
        .out
    };
    assert_eq!(output("1"), output("3"));
}

#[test]
fn a_limit_gives_unknown_and_names_its_flag() {
    for (flag, value) in [("--timeout", "0.2"), ("--max-memory", "30M")] {
        let found = run(&[
            "check",
            "connect-four-5x5.kif",
            "-p",
            "termination",
            "--engine",
            "explore",
            flag,
            value,
        ]);
        assert!(
            found.code == 3 && found.out.contains(&format!("raise {flag}")),
            "{}",
            found.out
        );
    }
}

#[test]
fn strict_turns_a_tolerated_form_into_an_error() {
    let codes = [
        &["stats", "-"][..],
        &["stats", "-", "--strict"],
        &["lint", "-"],
        &["lint", "-", "--strict"],
    ]
    .map(|arguments| run_in(games(), arguments, "(role r) (legal ?r a)").code);
    assert_eq!(codes, [0, 2, 0, 2]);
}

#[test]
fn a_closed_pipe_is_no_error_and_a_full_disk_is_one() {
    let command = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_epigame"));
        command
            .current_dir(games())
            .args(["model", "tictactoe.kif", "--round", "4", "--json"])
            .stderr(Stdio::piped());
        command
    };
    let mut child = command().stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        let output = command().stdout(full).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("cannot write")
        );
    }
}

#[test]
fn a_finding_far_along_a_line_has_its_column_in_characters() {
    let game = format!("(role {}) (<= terminal oops)", "é".repeat(3000));
    let findings = &run_in(games(), &["lint", "-", "--json"], &game).json()["findings"];
    let is_undefined = |finding: &&serde_json::Value| finding["code"] == "undefined-relation";
    assert_eq!(
        findings
            .as_array()
            .unwrap()
            .iter()
            .find(is_undefined)
            .unwrap()["span"]["column"],
        3022
    );
}

#[test]
fn a_search_that_misses_a_long_cycle_says_how_far_it_looked() {
    let result = |cells: usize| {
        let ways = (0..cells).map(|at| format!("(way {at} {})", (at + 1) % cells));
        let ring =
            "(role r) (legal r go) (init (at 0)) (<= (next (at ?y)) (true (at ?x)) (way ?x ?y))";
        let arguments = "check - -p termination --engine induction --rounds 20 --json";
        let game = String::from_iter(ways) + ring;
        run_in(games(), &Vec::from_iter(arguments.split(' ')), &game).json()["results"][0].take()
    };
    assert_eq!(result(15)["verdict"], "fails");
    let reason = result(16)["reason"].to_string();
    assert!(reason.contains("cycles only to round 15"), "{reason}");
}
