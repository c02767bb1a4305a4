//! The commands that the README, the manual and the games show.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::games;

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

pub(super) fn has_graphviz() -> bool {
    Command::new("dot").arg("-V").output().is_ok()
}

/// Runs a command of the manual.
fn shell(checkout: &TempDir, command: &str) -> (i32, String) {
    let mut command = command.to_owned();
    if !has_graphviz() {
        command = command.replace(".svg", ".dot");
    }
    shell_in(checkout.path(), &command)
}

/// Runs a shell command, and returns its exit code and all that it printed.
pub(super) fn shell_in(folder: &Path, command: &str) -> (i32, String) {
    let binaries = Path::new(env!("CARGO_BIN_EXE_epigame")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .arg("-c")
        .arg(format!("({command}) 2>&1"))
        .env("PATH", path)
        .current_dir(folder)
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

/// A folder with the built-in games under `games/`.
fn checkout() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(shell_in(folder.path(), "epigame games -o games").0, 0);
    folder
}

/// The line `...` stands for any lines.
fn matches(expected: &[&str], got: &[&str]) -> bool {
    match expected {
        [] => got.is_empty(),
        ["...", rest @ ..] => (0..=got.len()).any(|skipped| matches(rest, &got[skipped..])),
        [first, rest @ ..] => got.first() == Some(first) && matches(rest, &got[1..]),
    }
}

#[test]
fn every_console_example_prints_what_it_shows() {
    let root = games().parent().unwrap();
    let mut count = 0;
    for page in files_in(&root.join("docs"), "md")
        .into_iter()
        .chain([root.join("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap();
        // The README starts from nothing.
        let checkout = if page.ends_with("README.md") {
            tempfile::tempdir().unwrap()
        } else {
            checkout()
        };
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|block| block.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let lines: Vec<_> = example.lines().collect();
            let (code, output) = shell(&checkout, lines[0]);
            let is_right = code <= 1 && matches(&lines[1..], &Vec::from_iter(output.lines()));
            assert!(is_right, "{}: {}\n{output}", page.display(), lines[0]);
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} examples");
}

#[test]
fn every_game_suggests_a_command_that_works() {
    let checkout = checkout();
    for game in [
        files_in(games(), "kif"),
        files_in(&games().join("bugs"), "kif"),
    ]
    .concat()
    {
        let text = fs::read_to_string(&game).unwrap();
        let command = text
            .lines()
            .find_map(|line| line.strip_prefix("; Try:"))
            .unwrap();
        // The large games are cut off by depth, which does not depend on speed.
        let (flags, codes): (_, &[i32]) = match command {
            _ if command.contains("connect-four") || command.contains("krieg") => {
                ("--rounds 2", &[1, 3])
            }
            _ if command.contains("/bugs/") => ("", &[1]),
            _ => ("", &[0, 1]),
        };
        let (code, output) = shell(&checkout, &format!("{command} --timeout 0 {flags}"));
        assert!(codes.contains(&code), "{command}\n{output}");
    }
}

#[test]
fn the_sample_regression_file_passes() {
    let page = fs::read_to_string(games().join("../docs/regression.md")).unwrap();
    let (sample, checkout) = (page.split("```toml").nth(1).unwrap(), checkout());
    fs::write(
        checkout.path().join("games/monty-hall.test.toml"),
        sample.split("```").next().unwrap(),
    )
    .unwrap();
    let (code, output) = shell(&checkout, "epigame test games/monty-hall.kif");
    assert!(code == 0 && output.contains("4 passed"), "{output}");
}

#[test]
fn every_command_has_an_example_a_manual_section_and_completions() {
    let checkout = checkout();
    let [manual, completions, help] = ["man", "completions bash", "--help"]
        .map(|command| shell(&checkout, &format!("epigame {command}")).1);
    for command in [
        "why",
        "coverage",
        "knowledge",
        "diff",
        "check",
        "stats",
        "model",
        "play",
        "lint",
        "test",
        "export",
        "realize",
        "games",
    ] {
        assert!(
            shell(&checkout, &format!("epigame {command} --help"))
                .1
                .contains(&format!("\n  epigame {command} "))
        );
        assert!(
            manual.contains(&format!(".SH {}", command.to_uppercase()))
                && completions.contains(command)
                && help.contains(&format!("\n  {command} "))
        );
    }
}
