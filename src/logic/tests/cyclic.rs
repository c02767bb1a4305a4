//! On cyclic games: plain fixpoints over states paired with both players' knowledge sets, and
//! path formulas read on every short lasso.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::tree::{Tree, fixpoint};
use super::{STATE_ATOMS, ground, random_formula, verdict};
use crate::check::Verdict;
use crate::formula::{Formula, FormulaId, Formulas, Proposition};
use crate::game::View;
use crate::testing::{Observation, Reference, Shape, Tally, for_each_seed, game, random_game};

/// Each successor with both players' observations; for a stop, none.
fn successors(reference: &Reference, state: usize) -> Vec<(usize, [Option<Observation>; 2])> {
    let edges = reference.nodes[state].edges.iter().map(|edge| {
        (
            edge.target,
            [0, 1].map(|role| Some(reference.observation(edge, role))),
        )
    });
    if edges.len() == 0 {
        vec![(state, [None, None])]
    } else {
        edges.collect()
    }
}

fn is_true(reference: &Reference, formulas: &Formulas, formula: FormulaId, state: usize) -> bool {
    let node = &reference.nodes[state];
    let atom = |atom: &Proposition| match atom {
        Proposition::Holds(atom) => node.atoms.0.contains(atom),
        Proposition::Legal(role, chosen) => node.legal[role.index()].contains(chosen),
        Proposition::Goal(role, value) => node.goals[role.index()].contains(value),
        _ => node.atoms.is_terminal(),
    };
    formulas.fold(
        formula,
        atom,
        |value| !value,
        |parts| !parts.contains(&false),
    )
}

struct Unfolding<'a> {
    reference: &'a Reference,
    nodes: Vec<(usize, [BTreeSet<usize>; 2])>,
    edges: Vec<Vec<usize>>,
}

impl<'a> Unfolding<'a> {
    fn new(reference: &'a Reference) -> Self {
        let mut this = Self {
            reference,
            nodes: vec![(0, [[0].into(), [0].into()])],
            edges: Vec::new(),
        };
        while let Some((state, sets)) = this.nodes.get(this.edges.len()).cloned() {
            let targets = successors(reference, state)
                .into_iter()
                .map(|(target, seen)| {
                    let update = |role: usize| {
                        sets[role]
                            .iter()
                            .flat_map(|&other| successors(reference, other))
                            .filter(|(_, own)| own[role] == seen[role])
                            .map(|(next, _)| next)
                            .collect()
                    };
                    let node = (target, [0, 1].map(update));
                    this.nodes
                        .iter()
                        .position(|known| *known == node)
                        .unwrap_or_else(|| {
                            this.nodes.push(node);
                            this.nodes.len() - 1
                        })
                });
            let targets = targets.collect();
            this.edges.push(targets);
        }
        this
    }

    /// For CTL over knowledge of state formulas. `all` says which quantifier the path is under.
    fn values(&self, formulas: &Formulas, formula: FormulaId, all: bool) -> Vec<bool> {
        let step = |values: &[bool], node: usize| {
            if all {
                self.edges[node].iter().all(|&next| values[next])
            } else {
                self.edges[node].iter().any(|&next| values[next])
            }
        };
        let each =
            |test: &dyn Fn(usize) -> bool| (0..self.nodes.len()).map(test).collect::<Vec<_>>();
        match &formulas[formula] {
            _ if formulas.traits(formula).is_about_state() => {
                each(&|node| is_true(self.reference, formulas, formula, self.nodes[node].0))
            }
            Formula::Not(inner) => self
                .values(formulas, *inner, !all)
                .into_iter()
                .map(|value| !value)
                .collect(),
            Formula::And(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|&part| self.values(formulas, part, all))
                    .collect();
                each(&|node| parts.iter().all(|part| part[node]))
            }
            Formula::All(inner) => self.values(formulas, *inner, true),
            Formula::Next(_, inner) => {
                let inner = self.values(formulas, *inner, all);
                each(&|node| step(&inner, node))
            }
            Formula::Until(a, b, _) => {
                let (a, b) = (
                    self.values(formulas, *a, all),
                    self.values(formulas, *b, all),
                );
                fixpoint(b.clone(), |reached| {
                    each(&|node| b[node] || a[node] && step(reached, node))
                })
            }
            Formula::Know(group, fact) => each(&|node| {
                self.nodes[node].1[group[0].index()]
                    .iter()
                    .all(|&state| is_true(self.reference, formulas, *fact, state))
            }),
            _ => unreachable!(),
        }
    }
}

#[test]
fn ctl_with_knowledge_agrees_with_fixpoints_on_knowledge_sets() {
    let atoms = [
        "lit",
        "terminal",
        "K[ann] lit",
        "K[bob] !lit",
        "Kw[ann] terminal",
        "Kw[bob] legal(ann, a)",
    ];
    let operators = [
        "!#",
        "# & #",
        "A X #",
        "E X #",
        "A F #",
        "E F #",
        "A G #",
        "E G #",
        "E (# U #)",
        "A (# R #)",
    ];
    for_each_seed(300, |rng| {
        let (text, formula) = (
            random_game(rng, Shape::Cyclic),
            random_formula(rng, &atoms, &operators, 3),
        );
        let game = game(&text);
        let (formulas, id) = ground(&game, &formula, View::Spr);
        let expected = Unfolding::new(&Reference::new(&game)).values(&formulas, id, true)[0];
        assert_eq!(
            verdict(&game, &formula, View::Spr),
            expected.into(),
            "{formula}\n{text}"
        );
    });
}

fn holds_on_lasso(
    reference: &Reference,
    formulas: &Formulas,
    formula: FormulaId,
    lasso: (&[usize], usize),
    at: usize,
) -> bool {
    let (states, loop_start) = lasso;
    let onward = std::iter::successors(Some(at), |&at| {
        Some(if at + 1 == states.len() {
            loop_start
        } else {
            at + 1
        })
    });
    let holds = |part, at| holds_on_lasso(reference, formulas, part, lasso, at);
    match &formulas[formula] {
        Formula::Not(inner) => !holds(*inner, at),
        Formula::And(parts) => parts.iter().all(|&part| holds(part, at)),
        Formula::Next(_, inner) => onward.skip(1).take(1).all(|next| holds(*inner, next)),
        Formula::Until(a, b, _) => onward
            .take(states.len())
            .find(|&at| holds(*b, at) || !holds(*a, at))
            .is_some_and(|at| holds(*b, at)),
        _ => is_true(reference, formulas, formula, states[at]),
    }
}

#[test]
fn a_path_formula_fails_just_when_a_lasso_refutes_it() {
    for_each_seed(200, |rng| {
        let (text, formula) = (
            random_game(rng, Shape::Cyclic),
            random_formula(
                rng,
                &STATE_ATOMS,
                &["!#", "# | #", "X #", "G F #", "F G #", "# U #"],
                2,
            ),
        );
        let game = game(&text);
        let ((formulas, id), reference) =
            (ground(&game, &formula, View::Spr), Reference::new(&game));
        let targets = |state| {
            BTreeSet::from_iter(
                successors(&reference, state)
                    .into_iter()
                    .map(|(target, _)| target),
            )
        };
        let (mut pending, mut is_refuted) = (vec![vec![0]], false);
        while let Some(path) = pending.pop().filter(|_| !is_refuted) {
            let onward = targets(path[path.len() - 1]);
            is_refuted = (0..path.len()).any(|start| {
                onward.contains(&path[start])
                    && !holds_on_lasso(&reference, &formulas, id, (&path, start), 0)
            });
            pending.extend(
                onward
                    .into_iter()
                    .filter(|_| path.len() < 8)
                    .map(|next| [&path[..], &[next]].concat()),
            );
        }
        assert_eq!(
            verdict(&game, &formula, View::Spr),
            (!is_refuted).into(),
            "{formula}\n{text}"
        );
    });
}

#[test]
fn knowledge_that_failed_before_the_points_were_cut_is_still_shown() {
    let failures = Tally::default();
    for_each_seed(60, |rng| {
        let game = game(&random_game(rng, Shape::Cyclic));
        let fact = STATE_ATOMS[rng.usize(..STATE_ATOMS.len())];
        let rounds = rng.usize(1..7);
        let known = |who| format!("G ({fact} -> {who} K[bob] X^{rounds} {fact})");
        let [alone, common] = ["", "C"].map(|who| verdict(&game, &known(who), View::Spr));
        assert!(alone != Verdict::Fails || common != Verdict::Holds);
        failures.count(common == Verdict::Fails);
    });
    failures.assert_at_least(10);
}

#[test]
fn a_player_knows_its_last_move_in_a_cyclic_game_with_a_log() {
    let game = game(
        "(role a) (role b) (role random) (init (t 0))
         (after 0 1) (after 1 2) (after 2 3) (after 3 2)
         (<= (next (t ?y)) (true (t ?x)) (after ?x ?y))
         (<= terminal (true p) (true (t 1)))
         (<= (legal a l) (or (true (t 0)) (true q)))
         (legal a m) (legal b l) (legal b m) (legal random l) (legal random m)
         (<= (next p) (does random m) (true (t 2)))
         (<= (next q) (or (does b m) (true q)))
         (<= (next (log b ?x)) (does b l) (true (t ?x)) (true p))
         (<= (next (log a ?x)) (does a l) (true (t ?x)) (true q))
         (<= (next (log ?r ?x)) (true (log ?r ?x)))
         (<= (sees b ?r) (true (log ?r ?x)) (true q))",
    );
    let formula = "G (did(b,m) -> K[b] did(b,m))";
    assert_eq!(verdict(&game, formula, View::Spr), Verdict::Holds);
}

/// An endless random walk, of which each of six players sees other steps.
fn watched_walk(rng: &mut Rng) -> String {
    let mut text = "(role ann) (role bob) (role cy) (role di) (role ed) (role flo) (role random)
        (init (at 0)) (<= (legal ?r noop) (role ?r)) (legal random a) (legal random b)"
        .to_owned();
    for state in 0..6 {
        if rng.u8(..4) > 0 {
            text += &format!("(<= lit (true (at {state})))");
        }
        for chosen in ["noop", "a", "b"] {
            let when = format!("(true (at {state})) (does random {chosen})");
            text += &format!("(<= (next (at {})) {when})", rng.usize(..6));
            for player in ["ann", "bob", "cy", "di", "ed", "flo"] {
                if rng.u8(..4) == 0 {
                    text += &format!("(<= (sees {player} p) {when})");
                }
            }
        }
    }
    text
}

#[test]
fn bounded_knowledge_of_many_players_is_that_of_the_game_stopped_afterwards() {
    const CLOCK: &str = "(init (t 0)) (after 0 1) (after 1 2) (after 2 3) (after 3 4)
        (<= (next (t ?y)) (true (t ?x)) (after ?x ?y)) (<= terminal (true (t 4)))";
    let operators = ["!#", "# | #", "C #", "K[ann, bob, cy, di, ed, flo] #"];
    let (held, failed) = (Tally::default(), Tally::default());
    for_each_seed(60, |rng| {
        let text = watched_walk(rng);
        let fact = random_formula(rng, &["lit", "!at(5)", "!sees(ann, p)"], &operators, 2);
        let formula = format!("{} {fact}", ["X^3", "X^2 E X", "F<=3"][rng.usize(..3)]);
        let stopped = game(&format!("{text} {CLOCK}"));
        let (formulas, id) = ground(&stopped, &formula, View::Spr);
        let holds = Tree::new(&stopped, &Reference::new(&stopped), View::Spr).holds(&formulas, id);
        let found = verdict(&game(&text), &formula, View::Spr);
        assert_eq!(found, holds.into(), "{formula}\n{text}");
        held.count(holds);
        failed.count(!holds);
    });
    held.assert_at_least(5);
    failed.assert_at_least(5);
}
