//! Proofs and misses must be borne out by the plain interpreter.

use std::collections::BTreeSet;

use super::{Basis, Citation, Explanation, Inference, Inquest, Room, Rulebook};
use crate::compile::Evaluation;
use crate::game::{Game, Playback, System};
use crate::gdl::{Keyword, Literal, Name, Pattern, Rule, Term};
use crate::limits::Budget;
use crate::session::Session;
use crate::testing::{Interpreter, Shape, Tally, for_each_seed, game, random_game};
use crate::wording::Verbosity;

/// A play, with all the atoms that the interpreter finds in each round.
struct Checker<'a> {
    game: &'a Game,
    atoms: Vec<BTreeSet<Term>>,
}

impl Checker<'_> {
    fn holds(&self, atom: &Pattern, round: usize) -> bool {
        self.atoms[round]
            .iter()
            .any(|own| atom.matches(own, &mut Vec::new()))
    }

    fn cited(&self, citation: &Citation) -> (Vec<&Rule>, Vec<(Name, Term)>) {
        let (source, line) = (
            self.game.rules().source(),
            citation.place.as_ref().unwrap().line(),
        );
        let rules = self.game.rules().rules().iter();
        let bindings = citation
            .bindings
            .iter()
            .map(|(name, value)| (Name::new(&name[1..]), value.clone()));
        (
            rules
                .filter(|rule| source.line_at(rule.span.start as usize).0 == line)
                .collect(),
            bindings.collect(),
        )
    }

    /// Whether a condition follows from the steps under a rule alone.
    fn is_shown(literal: &Literal, steps: &[&Inference]) -> bool {
        let has = |atom: &Pattern, holds: bool| {
            let own = steps.iter().filter(|step| step.holds == holds);
            own.filter_map(|step| step.pattern.as_ref())
                .any(|own| own.canonical() == atom.canonical())
        };
        match literal {
            Literal::Positive(atom) => has(&atom.pattern(), true),
            Literal::Negative(atom) => has(&atom.pattern(), false),
            Literal::Distinct(left, right) => left != right,
            Literal::Equal(left, right) => left == right,
            Literal::Any(branches) => branches
                .iter()
                .any(|all| all.iter().all(|own| Self::is_shown(own, steps))),
        }
    }

    fn assert_derives(&self, citation: &Citation, head: &Pattern, steps: &[&Inference]) {
        let (rules, bindings) = self.cited(citation);
        let derives = |rule: &&Rule| {
            rule.head.pattern().with(&bindings) == *head
                && rule
                    .body
                    .iter()
                    .all(|literal| Self::is_shown(&literal.with(&bindings), steps))
        };
        assert!(
            rules.iter().any(derives),
            "{head} by {citation:?} from {steps:#?}"
        );
    }

    fn assert_sound(&self, Explanation { inferences, .. }: &Explanation) {
        for (position, step) in inferences.iter().enumerate() {
            let Some(atom) = &step.pattern else { continue };
            assert_eq!(self.holds(atom, step.round), step.holds, "{step:?}");
            assert!(!step.abridged);
            let below = inferences[position + 1..]
                .iter()
                .take_while(|own| own.depth > step.depth);
            let under = Vec::from_iter(below.filter(|own| own.depth == step.depth + 1));
            match &step.basis {
                Basis::Rule { rule } | Basis::Fact { rule } => {
                    self.assert_derives(rule, atom, &under)
                }
                Basis::Set { since, rule, .. } => {
                    let keyword = if *since == 0 {
                        Keyword::Init
                    } else {
                        Keyword::Next
                    };
                    self.assert_derives(rule, &keyword.pattern([atom.args()[0].clone()]), &under);
                    assert!((*since..=step.round).all(|round| self.holds(atom, round)));
                    assert!(*since == 0 || !self.holds(atom, since - 1));
                }
                Basis::Lost { since } => {
                    assert!(
                        self.holds(atom, since - 1)
                            && !(*since..=step.round).any(|round| self.holds(atom, round))
                    );
                }
                Basis::NeverTrue => assert!(!(0..=step.round).any(|round| self.holds(atom, round))),
                Basis::Repeated if step.holds => {
                    // A proof must not cite an atom that it is still proving.
                    let (mut depth, mut earlier) =
                        (step.depth, inferences[..position].iter().rev());
                    while let Some(parent) = earlier
                        .find(|own| own.depth < depth)
                        .filter(|own| own.holds)
                    {
                        assert!(
                            (&parent.pattern, parent.round) != (&step.pattern, step.round),
                            "{step:?}"
                        );
                        depth = parent.depth;
                    }
                }
                _ => {}
            }
            if let Some(citation) = &step.fails {
                let (rules, bindings) = self.cited(citation);
                let mut conditions = rules.iter().flat_map(|rule| rule.atoms());
                assert!(conditions.any(|(own, positive)| positive != step.holds
                    && own.pattern().with(&bindings).may_match(atom)));
            }
        }
    }
}

#[test]
fn every_step_agrees_with_the_interpreter() {
    let (proofs, misses) = (Tally::default(), Tally::default());
    for_each_seed(60, |rng| {
        let (game, budget) = (game(&random_game(rng, Shape::Rules)), Budget::unlimited());
        let system = System::new(&game, &[], Evaluation::Direct, &budget).unwrap();
        let mut play = Playback::new(&system, &budget).unwrap();
        for _ in 0..rng.usize(..5) {
            if let Some(joint_move) = play.current().random_move(rng) {
                play.play(&joint_move, &budget).unwrap();
            }
        }
        let atoms = play.states().iter().enumerate().map(|(round, state)| {
            let moves = play.trace().joint_moves().get(round).into_iter().flatten();
            Interpreter(game.rules())
                .atoms(
                    &state.fluents().into_iter().collect(),
                    game.roles().iter().zip(moves),
                )
                .0
        });
        let checker = Checker {
            game: &game,
            atoms: atoms.collect(),
        };
        let rulebook = Rulebook::new(game.rules(), &budget).unwrap();
        let asked = [
            "terminal",
            "legal(bob,_)",
            "goal(ann,100)",
            "f(2)",
            "g(_)",
            "sees(ann,_)",
            "r(1)",
            "reach(_,_)",
            "reach(?x,?x)",
        ];
        for text in asked {
            let atom = rulebook.read_atom(text, &game).unwrap();
            let mut inquest = Inquest::new(&rulebook, &play, &budget);
            let [full, brief] = [Verbosity::Full, Verbosity::Brief].map(|verbosity| {
                inquest
                    .explain(&atom, play.trace().round(), Room::of(verbosity))
                    .unwrap()
            });
            checker.assert_sound(&full);
            assert!(brief.holds == full.holds && brief.inferences.len() <= 22);
            proofs.count(full.holds && full.inferences.len() > 5);
            misses.count(full.inferences.iter().any(|step| step.fails.is_some()));
        }
    });
    proofs.assert_at_least(100);
    misses.assert_at_least(200);
}

fn asked(text: &str, moves: &[&str], atom: &str) -> String {
    let budget = Budget::unlimited();
    let mut play = Session::new(game(text)).play(&budget).unwrap();
    moves
        .iter()
        .for_each(|chosen| play.make(&[chosen.parse().unwrap()], &budget).unwrap());
    match play.why(atom, Verbosity::Brief, &budget) {
        Ok(explanation) => explanation.to_text().to_string(),
        Err(error) => error.to_string(),
    }
}

const LAMP: &str = "(role r) (legal r press) (legal r wait) (legal r cut) (level 1) (level 2)
(<= (next lit) (does r press))
(<= (next lit) (true lit) (not (does r cut)))
(<= (bright ?n) (level ?n) (true lit) (distinct ?n 1))
(<= calm (not (and (level ?n) (bright ?n))))";

#[test]
fn a_fluent_is_followed_back_to_its_move() {
    assert_eq!(
        asked(LAMP, &["wait", "press", "wait"], "bright(_)"),
        "bright(_) is true at round 3
  bright(2) holds by test:4 (?n = 2)
    true(lit) was set in round 2 by test:2, and kept by test:3
      does(r,press) in round 2
"
    );
    assert_eq!(
        asked(LAMP, &["press", "cut", "wait"], "lit"),
        "true(lit) is false at round 3
  true(lit) was lost in round 2, when no `next` rule kept it
    test:3 fails: does(r,cut) in round 2
    test:2 fails: does(r,press) is false: r played cut
"
    );
}

#[test]
fn helpers_are_shown_as_they_were_written() {
    let text = asked(LAMP, &["press"], "calm");
    assert!(
        text.contains("test:5 fails: the inside of `(not (and (level ?n) (bright ?n)))` holds"),
        "{text}"
    );
}

#[test]
fn what_is_no_atom_of_the_game_is_refused() {
    for (atom, cause) in [
        ("brigt(1)", "did you mean `bright`"),
        ("bright", "has arity 1"),
        ("true(lt)", "did you mean `lit`"),
        ("legal(q,_)", "no role `q`"),
        ("lit &", "not an atom"),
        ("?x", "not an atom"),
    ] {
        assert!(
            asked(LAMP, &[], atom).contains(cause),
            "{atom}: {}",
            asked(LAMP, &[], atom)
        );
    }
}

#[test]
fn a_capital_is_a_variable_unless_the_game_has_that_constant() {
    assert!(
        asked(
            "role(a). legal(a,x). terminal :- true(e(X)).",
            &[],
            "legal(a,M)"
        )
        .contains("is true")
    );
    assert!(asked(LAMP, &[], "legal(R,Cut)").starts_with("legal(R,Cut) is true"));
}

#[test]
fn independent_conditions_do_not_multiply() {
    let conditions = String::from_iter((0..40).map(|number| format!("(d ?x{number})")));
    let text = format!(
        "(role r) (d 1) (d 2) (d 3) (init off) (<= terminal {conditions} (not (true off)))"
    );
    assert!(asked(&text, &[], "terminal").contains("true(off) is initial"));
}
