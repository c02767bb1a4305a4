//! Compares verdicts with the real MCMAS, when `EPIGAME_MCMAS` names its binary.

use std::io::Write;
use std::process::Command;

use super::AWKWARD;
use crate::check::{Check, Request, Verdict};
use crate::epistemic::View;
use crate::export::{Language, export};
use crate::limits::Budget;
use crate::logic::Query;
use crate::testing::{Shape, for_each_seed, game, library_file, random_game};

#[test]
fn mcmas_agrees_with_the_observational_view() {
    let Some(binary) = std::env::var_os("EPIGAME_MCMAS") else {
        // Written past the test harness, which would hide it.
        return writeln!(
            std::io::stderr(),
            "skipped the comparison with MCMAS: EPIGAME_MCMAS is not set"
        )
        .unwrap();
    };
    let compare = |text: &str, formulas: &[&str]| {
        let (game, file) = (
            game(text),
            tempfile::Builder::new().suffix(".ispl").tempfile().unwrap(),
        );
        let queries: Vec<_> = formulas
            .iter()
            .map(|formula| Query::parse(formula, &game).unwrap())
            .collect();
        std::fs::write(
            &file,
            export(&game, Language::Ispl, &queries, &Budget::unlimited()).unwrap(),
        )
        .unwrap();
        let output = String::from_utf8(
            Command::new(&binary)
                .arg(file.path())
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap();
        let theirs: Vec<Verdict> = output
            .lines()
            .filter(|line| line.contains("Formula number"))
            .map(|line| line.contains("is TRUE").into())
            .collect();
        let request = Check::DEFAULT
            .into_iter()
            .fold(Request::default().with_view(View::Obs), Request::with_check);
        let ours = game
            .check(
                &formulas
                    .iter()
                    .fold(request, |request, formula| request.with_formula(formula)),
                &Budget::unlimited(),
            )
            .unwrap();
        assert_eq!(
            theirs,
            Vec::from_iter(ours.iter().map(|outcome| outcome.verdict())),
            "{text}\n{output}"
        );
    };
    for name in ["monty-hall.kif", "kuhn-poker.kif", "muddy-children.kif"] {
        compare(&library_file(name), &["G (terminal -> C terminal)"]);
    }
    compare(AWKWARD, &[]);
    let formulas = [
        "<<ann>> F lit",
        "E F <<bob>> F (!lit & !did(ann, a) & !initial)",
        "<<bob>> G !lit",
        "<<>> X lit",
        "E F (did(ann, a) & D lit)",
        "A X E (lit U K[ann] sees(ann, p))",
        "G (initial -> C initial)",
    ];
    for_each_seed(30, |rng| {
        compare(&random_game(rng, Shape::Cyclic), &formulas)
    });
}
