//! Random games whose soundness rests on counting, many of them wrong by a hair.

use fastrand::Rng;

use super::library_file;

pub(super) fn chain(name: &str, last: usize) -> String {
    String::from_iter((0..last).map(|at| format!("({name} {at} {})", at + 1)))
}

/// Pegs are taken, moved and put back under a counter. Some rules forget the counter or count wrong.
pub(crate) fn peg_game(rng: &mut Rng) -> String {
    let mut text = format!(
        "(role r) (init (left 9)) (<= (init (peg ?x)) (hole ?x)) {} (<= (hole ?x) (less ?y ?x))
        (<= (next (peg ?x)) (true (peg ?x)) (not (lifted ?x))) (<= terminal (not pegs)) (<= pegs (true (peg ?x)))
        (<= (goal r 100) (true (left 0))) (<= (next (left ?n)) (true (left ?n)) (not down) (not up))
        (<= (next (left ?m)) (true (left ?n)) down (less ?m ?n))
        (<= (next (left ?m)) (true (left ?n)) up (less ?n ?m))
        (<= (legal r (take ?x)) (true (peg ?x))) (<= (lifted ?x) (does r (take ?x))) (<= down (does r (take ?x)))",
        chain("less", 9)
    );
    for number in 0..rng.usize(..3) {
        let [a, b, c] = [(); 3].map(|()| rng.u8(1..=9));
        let (lifts, counts) =
            [(true, ""), (false, "up"), (true, "down"), (false, "")][rng.usize(..4)];
        let made = format!("(does r (special {number}))");
        text += &format!(
            "(<= (legal r (special {number})) (true (peg {a})) (not (true (peg {b}))) (not (true (peg {c}))) (true (left 2)))
             (<= (next (peg {b})) {made})"
        );
        text.extend(lifts.then(|| format!("(<= (lifted {a}) {made})")));
        text.extend((!counts.is_empty()).then(|| format!("(<= {counts} {made})")));
    }
    text
}

/// Two sides step along a ring and capture, under a clock. The table of scores may be one short.
fn capture_game(rng: &mut Rng) -> String {
    let (scores, moves) = (rng.usize(1..=3), rng.usize(3..9));
    let rare_slip = [
        "",
        "",
        "(<= (takes ?r) (does ?r (go 5 0)) (true (step 5)))",
        "(<= (next (at 4 ?r)) (does ?r (go 4 5)) (true (score ?r 1)))",
    ][rng.usize(..4)];
    format!(
        "(role w) (role b) (foe w b) (foe b w) (init (turn w)) (init (step 0)) (init (score w 0)) (init (score b 0))
        (init (at 0 w)) (init (at 1 w)) (init (at 3 b)) (init (at 4 b)) {} (ring 5 0) {} {} {rare_slip}
        (<= (legal ?r (go ?x ?y)) (true (turn ?r)) (true (at ?x ?r)) (or (ring ?x ?y) (ring ?y ?x)) (not (true (at ?y ?r))))
        (<= (legal ?r noop) (foe ?r ?o) (true (turn ?o))) (<= (next (turn ?r)) (foe ?r ?o) (true (turn ?o)))
        (<= (touched ?x) (does ?r (go ?x ?y))) (<= (touched ?y) (does ?r (go ?x ?y)))
        (<= (next (at ?y ?r)) (does ?r (go ?x ?y))) (<= (next (at ?x ?r)) (true (at ?x ?r)) (not (touched ?x)))
        (<= (takes ?r) (does ?r (go ?x ?y)) (foe ?r ?o) (true (at ?y ?o)))
        (<= (next (score ?r ?n)) (true (score ?r ?n)) (not (takes ?r)))
        (<= (next (score ?r ?m)) (true (score ?r ?n)) (takes ?r) (more ?n ?m))
        (<= (next (step ?m)) (true (step ?n)) (tick ?n ?m)) (<= terminal (true (step {moves})))
        (<= (has ?r) (true (at ?x ?r))) (<= terminal (role ?r) (not (has ?r)))
        (<= (goal ?r ?n) (true (score ?r ?n)))",
        chain("ring", 5),
        chain("more", scores),
        chain("tick", moves),
    )
}

/// Cells are marked, and the score counts them by recursion. One link may miss or repeat a value.
fn tally_game(rng: &mut Rng) -> String {
    let slip = match rng.usize(..4) {
        0 => "(<= (tally 6 0) (tally 5 5) (true (mark 6 x)))",
        _ => "",
    };
    format!(
        "(role r) (sign x) (sign o) (tally 0 0) {} {} {slip} (<= (place ?c) (after ?b ?c))
        (<= (legal r (put ?c ?s)) (empty ?c) (sign ?s)) (<= (legal r pass) (not (true passed)))
        (<= (empty ?c) (place ?c) (not (true (mark ?c x))) (not (true (mark ?c o))))
        (<= (next (mark ?c ?s)) (or (true (mark ?c ?s)) (does r (put ?c ?s))))
        (<= (next passed) (does r pass)) (<= open (empty ?c)) (<= terminal (not open))
        (<= (tally ?c ?m) (after ?b ?c) (tally ?b ?n) (true (mark ?c x)) (plus ?n ?m))
        (<= (tally ?c ?n) (after ?b ?c) (tally ?b ?n) (or (true (mark ?c o)) (empty ?c)))
        (<= (goal r ?n) (tally 6 ?n))",
        chain("after", 6),
        chain("plus", rng.usize(5..=7)),
    )
}

pub(crate) fn counting_game(rng: &mut Rng) -> String {
    [peg_game, capture_game, capture_game, tally_game][rng.usize(..4)](rng)
}

/// A small game of `games/`, less one line or with one word in place of another. It may be invalid.
pub(crate) fn mutated_library_game(rng: &mut Rng) -> String {
    let names = [
        "tictactoe",
        "monty-hall",
        "kuhn-poker",
        "coordinated-attack",
        "muddy-children",
    ];
    let text = library_file(&format!("{}.kif", names[rng.usize(..names.len())]));
    let code = text.lines().filter_map(|line| line.split(';').next());
    let mut lines = Vec::from_iter(
        code.filter(|line| !line.trim().is_empty())
            .map(|line| line.replace(')', " )")),
    );
    let line = rng.usize(..lines.len());
    let words = Vec::from_iter(
        lines[line]
            .split_whitespace()
            .filter(|word| !word.contains(['(', ')'])),
    );
    lines[line] = match [rng.choice(&words), rng.choice(&words)] {
        [Some(old), Some(new)] if old != new => {
            lines[line].replacen(&format!(" {old} "), &format!(" {new} "), 1)
        }
        _ => String::new(),
    };
    lines.join("\n")
}
