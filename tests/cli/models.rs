use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::json;

use super::{Run, games, run, run_in};

#[test]
fn a_directory_gets_one_file_for_each_round() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        run(&[
            "model",
            "monty-hall.kif",
            "--round",
            "1..2",
            "-o",
            folder.path().to_str().unwrap()
        ])
        .code,
        0
    );
    let picture = std::fs::read_to_string(folder.path().join("round-1.dot")).unwrap();
    // Three classes of three worlds take two edges each.
    assert_eq!(picture.matches("dir=none").count(), 6);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_model_too_large_is_refused_with_its_size() {
    let found = run(&["model", "krieg-tictactoe.kif", "--round", "6"]);
    assert!(
        found.code == 3 && found.err.contains("459,792 worlds") && found.err.contains("--contract"),
        "{}",
        found.err
    );
}

#[test]
fn names_stay_text_in_a_picture() {
    let game = r#"(role <b>) (legal <b> "\N&) (legal <b> x) (<= (next (f ?m)) (does <b> ?m))"#;
    let picture = run_in(games(), &["model", "-", "--round", "1"], game).out;
    assert!(
        picture.contains(r"&quot;\\N&amp;") && picture.contains("&lt;b&gt; cannot tell"),
        "{picture}"
    );
}

#[test]
fn png_without_graphviz_says_what_is_missing() {
    let output = cargo_bin_cmd!("epigame")
        .current_dir(games())
        .env("PATH", "")
        .args(["model", "monty-hall.kif", "--round", "1", "--format", "png"])
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("needs Graphviz")
    );
}

#[test]
fn svg_tikz_and_pages_need_no_graphviz() {
    for (format, sign) in [
        ("svg", "</svg>"),
        ("tikz", r"\begin{tikzpicture}"),
        ("html", "</html>"),
    ] {
        let output = cargo_bin_cmd!("epigame")
            .current_dir(games())
            .env("PATH", "")
            .args([
                "model",
                "monty-hall.kif",
                "--round",
                "0..3",
                "--format",
                format,
            ])
            .output()
            .unwrap();
        assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains(sign));
    }
}

#[test]
fn the_world_after_a_trace_is_found_in_a_round_too_large_to_list() {
    let marks = ["1,1", "1,2", "1,3", "2,1", "2,2", "2,3"];
    let trace = marks.iter().zip(["x", "o"].iter().cycle());
    let trace = json!(Vec::from_iter(
        trace.map(|(at, role)| json!({*role: format!("mark({at})")}))
    ));
    let after = [
        "model",
        "krieg-tictactoe.kif",
        "--json",
        "--after",
        &trace.to_string(),
    ];
    let model = run(&[&after[..], &["--within", "1"]].concat()).json();
    let count = |key: &str| {
        model["worlds"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|own| own[key] == true)
            .count()
    };
    assert_eq!((&model["round"], count("actual")), (&json!(6), 1));
    assert!(
        (20..500).contains(&count("boundary")),
        "{}",
        count("boundary")
    );
    let refused = run(&[&after[..], &["--max-worlds", "500"]].concat());
    assert!(
        refused.code == 3 && refused.err.contains("--within 1"),
        "{}",
        refused.err
    );
}

#[test]
fn a_flag_that_a_format_would_ignore_is_refused() {
    let found = run(&[
        "model",
        "monty-hall.kif",
        "--round",
        "1",
        "--json",
        "--fold",
    ]);
    assert!(
        found.code == 2 && found.err.contains("--fold has no effect"),
        "{}",
        found.err
    );
}

#[test]
fn a_written_model_can_be_realised() {
    let model = run(&["model", "muddy-children.kif", "--round", "1", "--json"]);
    let game = run_in(games(), &["realize", "-"], &model.out).out;
    assert_eq!(
        run_in(games(), &["model", "-", "--round", "1", "--json"], &game).json()["partitions"],
        model.json()["partitions"]
    );
}

#[test]
fn a_realised_game_is_plain_gdl_and_hides_no_fluent() {
    let fluents = [
        "holds(ann,ace)",
        "world(0)",
        "class(ann,0,0)",
        "start",
        "select(0)",
        "holds_2(0,0)",
    ];
    let worlds = json!([{"true": fluents}, {"true": []}]);
    let model = json!({"worlds": worlds, "partitions": {"ann": [[0], [1]], "noop": [[0, 1]]}});
    let game = run_in(games(), &["realize", "-"], &model.to_string()).out;
    for fluent in fluents {
        let formula = format!("!{fluent} & X (Kw[ann] {fluent} & !Kw[noop] {fluent})");
        let found = run_in(games(), &["check", "-", "--strict", "-f", &formula], &game);
        assert_eq!((found.code, &*found.err), (0, ""), "{fluent}");
    }
    let bare = r#"{"worlds": [{"true": []}], "partitions": {}}"#;
    let game = run_in(games(), &["realize", "-"], bare).out;
    let found = run_in(games(), &["check", "-", "--strict"], &game);
    assert_eq!((found.code, &*found.err), (0, ""));
    let keyword = r#"{"worlds": [{"true": ["role(ann)"]}], "partitions": {}}"#;
    assert!(
        run_in(games(), &["realize", "-"], keyword)
            .err
            .contains("`true(role(ann))`")
    );
}

#[test]
fn a_limit_on_reading_or_writing_is_named() {
    let model = r#"{"worlds": [{"true": ["p"]}], "partitions": {}}"#;
    let found = run_in(games(), &["realize", "-", "--max-memory", "1K"], model);
    assert!(
        found.code == 3 && found.err.contains("--max-memory"),
        "{}",
        found.err
    );
    // Each of its conditions is written out with this name, over 500 MB in all.
    let name = "x".repeat(5_000);
    let numbers = String::from_iter((0..200).map(|number| format!("(d {number})")));
    let game = format!(
        "(role p) {numbers} (init ({name} 0)) (<= (legal p ?x) (d ?x) (not (true ({name} ?x))))
         (<= (next ({name} ?x)) (does p ?x))"
    );
    let arguments = [
        "export",
        "-",
        "--to",
        "ispl",
        "--timeout",
        "0",
        "--max-memory",
        "100M",
    ];
    let found = run_in(games(), &arguments, &game);
    assert!(
        found.code == 3 && found.err.contains("--max-memory"),
        "{}",
        found.err
    );
}

fn play(moves: &str, flags: &[&str]) -> Run {
    let arguments = [&["play", "monty-hall.kif", "--json", "--moves", "-"], flags].concat();
    run_in(games(), &arguments, moves)
}

#[test]
fn a_trace_may_leave_out_forced_moves() {
    let short = r#"[{"candidate": "pick(1)", "random": "hide(2)"}, {}, {"candidate": "switch"}]"#;
    let steps = &play(short, &[]).json()["steps"];
    assert_eq!(steps[2]["sees"]["candidate"], json!(["goat(3)"]));
    assert_eq!(steps[3]["goal"]["candidate"], json!(["100"]));
    let after = run(&[
        "check",
        "monty-hall.kif",
        "-f",
        "terminal & wins",
        "--after",
        short,
    ]);
    assert_eq!(after.code, 0, "{}{}", after.out, after.err);
}

#[test]
fn an_error_in_a_trace_names_its_line_and_round() {
    for (second, cause) in [
        ("{}", "round 1, random has no move"),
        (
            r#"{"random": "open(1)"}"#,
            "not a legal move for random at round 1",
        ),
        (
            r#"{"random": "open(2)", "random": "open(3)"}"#,
            "round 1, random has two moves",
        ),
        (r#"{"randm": "open(2)"}"#, "round 1, the game has no role"),
        (r#"{"random": ["open(2)"]}"#, "is not a move"),
        (r#""open(2)""#, "round 1, expected an object"),
        (
            r#"{"random": "open(2)"}, {"candidate": "switch"}, {}"#,
            "over at round 3",
        ),
    ] {
        let first = r#"{"candidate": "pick(1)", "random": "hide(1)"}"#;
        let found = play(&format!("[{first},\n{second}]"), &[]);
        let is_named = found.err.contains(cause) && found.err.contains("<stdin>:2:");
        assert!(found.code == 2 && is_named, "{cause}: {}", found.err);
    }
}

#[test]
fn the_output_of_check_can_be_played() {
    let checked = run(&[
        "check",
        "monty-hall.kif",
        "-p",
        "winnability",
        "-f",
        "F wins",
        "--json",
    ]);
    let results = &checked.json()["results"];
    let [won, lost] = [0, 1].map(|number| play(&results[number]["traces"][0].to_string(), &[]).out);
    assert_ne!(won, lost);
    let taken = play(&checked.out, &[]);
    assert!(
        taken.out == lost && taken.err.contains("taking trace 2 (F wins)"),
        "{}",
        taken.err
    );
    assert_eq!(play(&checked.out, &["--trace", "1"]).out, won);
    assert_eq!(play(&results[0].to_string(), &[]).out, won);
    assert_eq!(play(&results[1]["traces"].to_string(), &[]).out, lost);
    assert!(
        play(&checked.out, &["--trace", "3"])
            .err
            .contains("the file has 2 traces")
    );
    let after = |number| {
        run(&[
            "check",
            "monty-hall.kif",
            "-f",
            "wins",
            "--after",
            &checked.out,
            "--trace",
            number,
        ])
        .code
    };
    assert_eq!([after("1"), after("2")], [0, 1]);
    let none = run(&["check", "monty-hall.kif", "-p", "goals", "--json"]);
    assert!(
        play(&none.out, &[])
            .err
            .contains("no result in the file has a trace")
    );
}
