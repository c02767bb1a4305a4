//! Random games whose soundness rests on one fact, which a slip often takes away.

use fastrand::Rng;

use super::counting_games::chain;

/// The table of scores is one shorter than the game, as long, or one longer.
pub(crate) fn step_limit_game(rng: &mut Rng) -> String {
    let moves = rng.usize(3..7);
    format!(
        "(role r) (init (step 0)) (init (score 0)) (legal r hit) (legal r miss) {} {}
        (<= (next (score ?m)) (true (score ?n)) (does r hit) (more ?n ?m))
        (<= (next (score ?n)) (true (score ?n)) (does r miss))
        (<= (next (step ?m)) (true (step ?n)) (tick ?n ?m)) (<= terminal (true (step {moves})))
        (<= (goal r ?n) (true (score ?n)))",
        chain("tick", moves + rng.usize(..2)),
        chain("more", moves - 1 + rng.usize(..3)),
    )
}

/// Each player drops discs on a board of its own, and play ends when both are full. One board may
/// lack a cell, or let a disc hang in the air.
pub(crate) fn two_boards_game(rng: &mut Rng) -> String {
    let slip = [
        "",
        "",
        "(init (cell b 2 1 x))",
        "(<= (lands b 1 3) (does b (drop 1 o)) (true (cell b 2 3 x)))",
    ][rng.usize(..4)];
    format!(
        "(role a) (role b) (sign x) (sign o) (top 1 3) (top 2 3) {} {slip}
        (<= (filled ?r ?c ?y) (true (cell ?r ?c ?y ?s))) (<= (filled ?r ?c 0) (role ?r) (top ?c ?y))
        (<= (free ?r ?c) (role ?r) (top ?c ?y) (not (filled ?r ?c ?y)))
        (<= (legal a (drop ?c ?s)) (free a ?c) (sign ?s) (or (true (last ?s)) (not (true (last x)))))
        (<= (legal b (drop ?c ?s)) (free b ?c) (sign ?s) (or (true (last ?s)) (not (true (last x)))))
        (<= (next (last x)) (does ?r (drop ?c x)))
        (<= (lands ?r ?c ?z) (does ?r (drop ?c ?s)) (filled ?r ?c ?y) (over ?y ?z) (not (filled ?r ?c ?z)))
        (<= (next (cell ?r ?c ?y ?s)) (lands ?r ?c ?y) (does ?r (drop ?c ?s)))
        (<= (next (cell ?r ?c ?y ?s)) (true (cell ?r ?c ?y ?s)))
        (<= open (free ?r ?c)) (<= terminal (not open)) (goal a 0) (goal b 0)",
        chain("over", 3),
    )
}

/// A piece that was just put down may be taken. The mark that allows it may outlast its turn.
pub(crate) fn passing_game(rng: &mut Rng) -> String {
    let slip = [
        "",
        "(<= (next (fresh 1)) (true (fresh 1)) (does w (put 2)))",
    ][rng.usize(..2)];
    format!(
        "(role w) (role b) (foe w b) (foe b w) (init (control w)) (init (step 0)) {} {} {slip}
        (<= (legal ?r (put ?x)) (true (control ?r)) (after ?y ?x) (not (true (at ?x w))) (not (true (at ?x b))))
        (<= (legal ?r (take ?x)) (true (control ?r)) (true (fresh ?x)))
        (<= (legal ?r noop) (foe ?r ?o) (true (control ?o))) (<= (next (control ?r)) (does ?r noop))
        (<= (next (at ?x ?r)) (does ?r (put ?x))) (<= (next (fresh ?x)) (does ?r (put ?x)))
        (<= (next (at ?x ?r)) (true (at ?x ?r)) (not (taken ?x))) (<= (taken ?x) (does ?r (take ?x)))
        (<= (next (step ?m)) (true (step ?n)) (tick ?n ?m)) (<= terminal (true (step 3)))
        (goal w 0) (goal b 0)",
        chain("after", 9),
        chain("tick", 3),
    )
}

/// A walker may not come back, and play ends when it has no way on. That test may forget a wall.
pub(crate) fn stalemate_game(rng: &mut Rng) -> String {
    let [from, to] = [rng.usize(..6), rng.usize(1..6)];
    let care = ["", "(not (wall ?x ?y))"][rng.usize(..2)];
    format!(
        "(role r) (init (at 0)) (wall {from} {}) {} (ring 5 0) (<= (way ?x ?y) (ring ?x ?y)) (way 0 {to})
        (<= (legal r (go ?x ?y)) (true (at ?x)) (way ?x ?y) (not (true (seen ?y))) (not (wall ?x ?y)))
        (<= mobile (true (at ?x)) (way ?x ?y) (not (true (seen ?y))) {care}) (<= terminal (not mobile))
        (<= (next (at ?y)) (does r (go ?x ?y))) (<= (next (seen ?x)) (or (true (seen ?x)) (true (at ?x))))
        (goal r 0)",
        (from + 1) % 6,
        chain("ring", 5),
    )
}
