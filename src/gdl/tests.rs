//! Reading: the dialects, the forms that files come in, and the errors.

use super::{Rules, Source, parse_term, serialised_name};
use crate::limits::Budget;
use crate::testing::{for_each_seed, game, library_file};

fn summary(source: &Source) -> String {
    let game = crate::Game::new(&Rules::parse(source).unwrap(), &Budget::unlimited()).unwrap();
    serde_json::to_string(&game.stats(&Budget::unlimited()).unwrap()).unwrap()
}

/// Each finding as `code@line`.
fn findings(text: &str) -> Vec<String> {
    let reading = super::Reading::new(&Source::new("g", text));
    let line = |finding: &super::Diagnostic| {
        finding
            .span
            .map_or(0, |span| reading.source.line_at(span.start as usize).0)
    };
    reading
        .findings
        .iter()
        .map(|finding| format!("{}@{}", serialised_name(finding.code), line(finding)))
        .collect()
}

#[test]
fn a_game_reads_the_same_however_it_was_saved() {
    let text = library_file("monty-hall.kif") + "; café\n";
    let utf16 = |marked: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{marked}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<_>>()
    };
    let mut files = vec![
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    files.push(
        encoding_rs::WINDOWS_1252
            .encode(&text.replace(' ', "\u{a0}"))
            .0
            .into(),
    );
    let texts = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.to_uppercase(),
        format!("-- it's (\n{text}"),
        format!("({text})"),
    ];
    files.extend(texts.map(String::into_bytes));
    let expected = summary(&Source::new("g", &text));
    files
        .iter()
        .for_each(|bytes| assert_eq!(summary(&Source::decode("g", bytes).unwrap()), expected));
}

#[test]
fn the_infix_dialects_mean_what_kif_does() {
    let kif = "(role r) (n 1) (n 2) (<= (legal r ?x) (n ?x) (not (true (f ?x)))) (<= (next (f ?x)) (or (does r ?x) (true (f ?x))))";
    let infix = [
        "role(r). n(1). n(2). legal(r,?x) <= n(?x), not true(f(?x)). next(f(?x)) <= or(does(r,?x), true(f(?x))). ; end",
        "role(r)\nn(1) n(2)\nlegal(r,X) :- n(X) &\n ~true(f(X))\nnext(f(X)) :- does(r,X) | true(f(X)) % end",
        "ROLE(r). n(1). n(2). legal(r,_x) :- \\+ (true(f(_x))), n(_x). next(f(X)) :- not (not does(r,X), not true(f(X))).",
    ];
    infix.iter().for_each(|text| {
        assert_eq!(
            summary(&Source::new("g", text)),
            summary(&Source::new("g", kif)),
            "{text}"
        )
    });
}

#[test]
fn every_error_is_found_in_one_run_at_its_rule() {
    let text = "(role r)\n(<= (legal r ?x) (p ?y)\n(<= (true f) q)\n(<= (next ?x) (not (p ?x)))\n(<= terminal (does r a))\n(<= (init f) (true g))\n(p 1))\n(?x a)";
    let expected = [
        "unbalanced@2",
        "reserved-head@3",
        "unsafe-variable@4",
        "depends-on-moves@5",
        "depends-on-state@6",
        "unbalanced@7",
        "syntax@8",
    ];
    assert_eq!(findings(text), expected);
    assert_eq!(
        findings("role(r).\nlegal(r, a :- p.\np :- q r."),
        ["unbalanced@2", "syntax@3"]
    );
}

#[test]
fn each_tolerated_form_is_a_warning() {
    let cases = [
        ("(<= (sees r ?x) (next ?x))", "keyword-in-body"),
        ("(<= (goal r 0) (not (goal r 100)))", "unstratified"),
        ("(<= terminal (true a b))", "keyword-arity"),
        ("(legal ?r noop)", "unbound-role"),
        ("(<= terminal (not (true (f ?x))))", "negated-wildcard"),
        ("(<= (p ?x) q)", "ignored-rule"),
        ("(<= (init (f ?x)) (init (g ?x)))", "recursion-restriction"),
    ];
    for (rule, code) in cases {
        assert_eq!(findings(&format!("(role r) {rule}")), [format!("{code}@1")]);
        assert_eq!(
            game(&format!("(role r) {rule}")).rules().warnings().len(),
            1
        );
    }
}

#[test]
fn what_is_no_game_is_named() {
    let deep = format!("(role {}r{})", "(f ".repeat(50_000), ")".repeat(50_000));
    let cases: [(&[u8], &str); 7] = [
        (b"", "is empty"),
        (b"\x7fELF\x02\x01\x01\0", "binary"),
        (b"{\"a\": 1}", "JSON"),
        (b"(define (domain x))", "PDDL"),
        (b"(role r) (<= (legal r", "cut short"),
        (deep.as_bytes(), "limit of 256"),
        (&[b' '; 17 << 20], "limit of 16 MB"),
    ];
    for (bytes, cause) in cases {
        let error = Source::decode("g", bytes)
            .and_then(|source| Rules::parse(&source))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn forty_disjunctions_are_not_multiplied_out() {
    let body: String = (0..40)
        .map(|n| format!("(or (true (a {n} ?x)) (true (b {n} ?x)))"))
        .collect();
    let facts: String = (0..40)
        .map(|n| format!("(init (a {n} 1)) (init (b {n} 1)) (init (b {n} 2))"))
        .collect();
    let stats = game(&format!("(role r) {facts} (<= (legal r ?x) {body})"))
        .stats(&Budget::unlimited())
        .unwrap();
    assert_eq!(stats.transitions, 2);
}

#[test]
fn any_name_prints_so_that_it_reads_back() {
    let term = parse_term("(f ++ 3am a.b a,b it's 'q' not 1.5 -- a%b X)").unwrap();
    assert_eq!(parse_term(&term.to_string()), Some(term));
}

#[test]
fn mangled_files_never_panic() {
    let pieces = [
        "(",
        ")",
        "?x",
        " not ",
        "(or",
        "(distinct ?x",
        "<=",
        ":-",
        ".",
        "'",
        "é",
        "(true ",
        "\n",
        ",",
        "(next ?y)",
        "(and)",
    ];
    let game = game(&library_file("krieg-tictactoe-egdl.kif"));
    for_each_seed(400, |rng| {
        let names = [
            "monty-hall.kif",
            "coordinated-attack.kif",
            "kuhn-poker.kif",
            "check-and-block.golog",
            "krieg-tictactoe-egdl.formulas",
        ];
        let text = library_file(names[rng.usize(..names.len())]);
        let mut words: Vec<&str> = text.split_inclusive([' ', '(', ')', '\n']).collect();
        for _ in 0..rng.usize(1..4) {
            let [at, other] = [(); 2].map(|()| rng.usize(..words.len()));
            words[at] = if rng.bool() {
                words[other]
            } else {
                pieces[other % pieces.len()]
            };
        }
        let source = Source::new("g", &words.concat());
        let findings = crate::lint::lint(
            &source,
            &Budget::unlimited().with_timeout(std::time::Duration::from_millis(200)),
        )
        .diagnostics;
        assert!(
            findings
                .iter()
                .all(|finding| finding.to_string().contains(" g")),
            "every finding names the file"
        );
        let errors = [
            crate::logic::Query::parse_file(&source, &game).err(),
            crate::logic::parse_program(&source).err().map(Into::into),
        ];
        assert!(
            errors
                .iter()
                .flatten()
                .all(|error| error.to_string().contains(" g"))
        );
    });
}
