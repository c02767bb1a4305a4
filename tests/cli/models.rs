use assert_cmd::cargo::cargo_bin_cmd;

use super::{games, run, run_in};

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
fn svg_without_graphviz_says_what_is_missing() {
    let output = cargo_bin_cmd!("epigame")
        .current_dir(games())
        .env("PATH", "")
        .args(["model", "monty-hall.kif", "--round", "1", "--format", "svg"])
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("needs Graphviz")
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
