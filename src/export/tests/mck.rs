//! Runs an MCK script in a small interpreter, beside the game's own graph.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::{AWKWARD, assert_one_to_one, translated};
use crate::analysis::{Sizes, Stats};
use crate::export::{Language, Optimisation};
use crate::game::View;
use crate::limits::Budget;
use crate::session::Session;
use crate::testing::{Reference, Shape, for_each_seed, game, library_file, random_game};

/// Variables, and the actions being taken, with their values.
type Values = BTreeMap<String, String>;

struct Reader<'a> {
    tokens: &'a [String],
    definitions: &'a BTreeMap<String, Vec<String>>,
    /// The values of the definitions met since a variable last changed.
    known: &'a RefCell<Values>,
}

fn tokens(text: &str) -> Vec<String> {
    text.replace('(', " ( ")
        .replace(')', " ) ")
        .replace(';', " ; ")
        .split_whitespace()
        .map(str::to_owned)
        .collect()
}

fn truth(holds: bool) -> String {
    if holds { "True" } else { "False" }.to_owned()
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        self.tokens.split_off_first().unwrap()
    }

    fn forget_if(&self, has_changed: bool) {
        if has_changed {
            self.known.take();
        }
    }

    fn expression(&mut self, values: &Values) -> String {
        let mut value = self.operand(values);
        while let Some(operator @ ("/\\" | "\\/" | "==")) = self.tokens.first().map(String::as_str)
        {
            self.next();
            let other = self.operand(values);
            value = truth(match operator {
                "==" => value == other,
                "/\\" => value == "True" && other == "True",
                _ => value == "True" || other == "True",
            });
        }
        value
    }

    fn operand(&mut self, values: &Values) -> String {
        match self.next() {
            "neg" => truth(self.operand(values) != "True"),
            "(" => (self.expression(values), self.next()).0,
            name => match self.definitions.get(name) {
                Some(tokens) => {
                    let known = self.known.borrow().get(name).cloned();
                    let value =
                        known.unwrap_or_else(|| Reader { tokens, ..*self }.expression(values));
                    self.known
                        .borrow_mut()
                        .insert(name.to_owned(), value.clone());
                    value
                }
                None => values.get(name).cloned().unwrap_or_else(|| name.to_owned()),
            },
        }
    }

    /// Reads one statement, and carries it out if `is_live`.
    fn statement(&mut self, values: &mut Values, is_live: bool) {
        match self.next() {
            "skip" => {}
            "begin" => while (self.statement(values, is_live), self.next()).1 == ";" {},
            "if" => {
                let (before, mut is_taken) = (values.clone(), false);
                loop {
                    // Once a branch has run, the later guards still read the earlier values.
                    let is_stale = is_live && is_taken;
                    self.forget_if(is_stale);
                    let guard = self.expression(&before);
                    self.forget_if(is_stale);
                    let holds = guard == "True" || guard == "otherwise" && !is_taken;
                    assert!(
                        self.next() == "->" && !(is_live && holds && is_taken),
                        "guards exclude each other"
                    );
                    self.statement(values, is_live && holds);
                    is_taken |= holds;
                    if self.next() == "fi" {
                        break;
                    }
                }
            }
            name => {
                assert!(self.next() == ":=" && values.contains_key(name));
                let value = self.expression(values);
                values.extend(is_live.then(|| (name.to_owned(), value)));
                self.forget_if(is_live);
            }
        }
    }
}

fn assert_runs_like_the_game(text: &str, without: &[Optimisation]) {
    let game = game(text);
    let script = Session::new(game.clone()).export_to_mck(&[], without, &Budget::unlimited());
    let (script, reference) = (script.unwrap(), Reference::new(&game));
    assert!(!script.contains("if otherwise"));
    let between = |text: &'_ str, start: &str, end: &str| {
        text.split_once(start)
            .unwrap()
            .1
            .split_once(end)
            .unwrap()
            .0
            .to_owned()
    };
    let definitions = script
        .lines()
        .filter_map(|line| line.strip_prefix("define ")?.split_once(" = "))
        .map(|(name, body)| (name.to_owned(), tokens(body)))
        .collect();
    let holds = |text: &str, values: &Values| {
        Reader {
            tokens: &tokens(text),
            definitions: &definitions,
            known: &RefCell::default(),
        }
        .expression(values)
            == "True"
    };
    let initial: Values = between(&script, "init_cond =", "agent ")
        .split("/\\")
        .map(tokens)
        .map(|words| (words[0].clone(), words[2].clone()))
        .collect();
    let transitions = tokens(&between(&script, "transitions\n", "\n--"));
    // Like the check, the specification of termination lets play stop at a dead end.
    let ending = between(&script, "spec_obs_ctl = AF ", "\n");
    let protocols: Vec<_> = script.split("\nprotocol ").skip(1).collect();
    let (mut pending, mut seen) = (vec![(initial, 0)], BTreeSet::new());
    let mut observations = BTreeSet::new();
    while let Some((values, state)) = pending.pop() {
        let node = &reference.nodes[state];
        assert_eq!(holds("terminal", &values), node.atoms.is_terminal());
        assert_eq!(holds(&ending, &values), node.edges.is_empty());
        let mut joint_actions = vec![Values::new()];
        for protocol in protocols
            .iter()
            .filter(|protocol| holds(&between(protocol, "  do ", "->"), &values))
        {
            let options = between(protocol, "    if ", "otherwise");
            let declared = tokens(&between(protocol, "(", ")"));
            let is_gate = |word: &&String| word.starts_with("now");
            for gate in tokens(&options).iter().filter(is_gate) {
                assert!(declared.contains(gate) || protocol.contains(&format!("define {gate} =")));
            }
            let enabled = options
                .split("[]")
                .filter_map(|option| option.split_once("->"))
                .filter(|(guard, _)| holds(guard, &values));
            let actions: Vec<_> = enabled
                .map(|(_, action)| {
                    format!(
                        "{}.{}",
                        between(protocol, "\"", "\""),
                        between(action, "<<", ">>")
                    )
                })
                .collect();
            joint_actions = joint_actions
                .iter()
                .flat_map(|earlier| {
                    actions.iter().map(|action| {
                        earlier
                            .clone()
                            .into_iter()
                            .chain([(action.clone(), truth(true))])
                            .collect()
                    })
                })
                .collect();
        }
        assert_eq!(
            joint_actions
                .iter()
                .filter(|actions| !actions.is_empty())
                .count(),
            node.edges.len()
        );
        for (number, actions) in joint_actions.into_iter().enumerate() {
            let mut next: Values = values.clone().into_iter().chain(actions).collect();
            Reader {
                tokens: &transitions,
                definitions: &definitions,
                known: &RefCell::default(),
            }
            .statement(&mut next, true);
            next.retain(|name, _| !name.contains('.'));
            let edge = node.edges.get(number);
            for (role, protocol) in protocols.iter().enumerate() {
                let parameters = between(protocol, "(", ")");
                let observed = parameters
                    .split(", ")
                    .filter_map(|parameter| parameter.split_once(" : observable "))
                    .map(|(name, _)| next[name].clone());
                observations.insert((
                    role,
                    edge.map(|edge| reference.observation(edge, role)),
                    Vec::from_iter(observed),
                ));
            }
            let successor = (next, edge.map_or(state, |edge| edge.target));
            pending.extend(seen.insert(successor.clone()).then_some(successor));
        }
    }
    // The script's states and observations correspond one to one with the game's.
    let fluents = |values: &Values| {
        Vec::from_iter(
            values
                .iter()
                .filter(|(name, _)| name.starts_with("is_") || name.starts_with("the_"))
                .map(|(_, value)| value.clone()),
        )
    };
    assert_one_to_one(
        seen.iter()
            .map(|(values, state)| (fluents(values), *state))
            .collect(),
    );
    assert_one_to_one(
        observations
            .into_iter()
            .map(|(role, ours, theirs)| ((role, ours), (role, theirs)))
            .collect(),
    );
}

#[test]
fn the_script_runs_like_the_game() {
    for name in ["monty-hall.kif", "kuhn-poker.kif", "bugs/playability.kif"] {
        assert_runs_like_the_game(&library_file(name), &[]);
    }
    assert_runs_like_the_game(&library_file("monty-hall.kif"), &Optimisation::ALL);
    assert_runs_like_the_game(AWKWARD, &[]);
    assert_runs_like_the_game("(role mute) (role a) (legal a go) (init f) (next g)", &[]);
    for_each_seed(40, |rng| {
        let without = Vec::from_iter(Optimisation::ALL.into_iter().filter(|_| rng.u8(..3) == 0));
        assert_runs_like_the_game(&random_game(rng, Shape::Rules), &without)
    });
}

#[test]
fn each_optimisation_saves_variables() {
    let (session, budget) = (
        Session::new(game(&library_file("monty-hall.kif"))),
        Budget::unlimited(),
    );
    let count = |without: &[Optimisation]| {
        let script = session.export_to_mck(&[], without, &budget).unwrap();
        let declarations = script.lines().take_while(|line| !line.is_empty());
        declarations.filter(|line| line.contains(" : ")).count()
    };
    assert!(
        Optimisation::ALL
            .iter()
            .all(|&own| count(&[own]) > count(&[]))
    );

    let mut stats = Stats::default();
    session.add_sizes(&mut stats, &budget).unwrap();
    let Sizes {
        rules,
        atoms,
        variables,
    } = stats.sizes.unwrap();
    let variables = variables.unwrap();
    assert_eq!(
        (variables.before, variables.after),
        (count(&Optimisation::ALL), count(&[]))
    );
    assert!(
        [rules, atoms]
            .iter()
            .all(|own| 0 < own.after && own.after < own.before)
    );
}

#[test]
fn formulas_are_stated_in_the_chosen_view_or_refused() {
    let rules = "(role a) (role b) (<= (legal ?r go) (role ?r)) (legal a rest) (init off)
        (<= (next on) (does a go)) (<= (next off) (true off)) (<= (sees b click) (does a go))
        (<= both (true on) (true off))";
    let session = Session::new(game(rules)).with_view(View::Clk);
    let script = |formula| session.export(Language::Mck, &[formula], &Budget::unlimited());
    for (formula, expected) in [
        (
            "G (on -> K[b] on)",
            "(G ((neg is_on) \\/ (Knows Role_b is_on)))",
        ),
        (
            "E (off U X^2 C sees(b, click))",
            "(E (is_off U (X^2 (CK {Role_a, Role_b} sees_b_click))))",
        ),
        (
            "F<=1 did(a, go)",
            "((last_a == Did_a_go) \\/ (X (last_a == Did_a_go)))",
        ),
        (
            "initial & !does(a, rest)",
            "((last_a == Init_a) /\\ (neg (X (last_a == Did_a_rest))))",
        ),
    ] {
        let script = script(formula).unwrap();
        assert!(
            script.contains(&format!("-- {formula}\nspec_clk = {expected}\n")),
            "{script}"
        );
    }
    let derived = script("both").unwrap();
    let gate = derived
        .split_once("-- both\nspec_clk = ")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap();
    assert!(
        derived.contains(&format!("define {gate} = (is_off /\\ is_on)")),
        "{derived}"
    );
    for formula in ["<<a>> F on", "D on", "mu Z . on | E X Z", "Pr>0 F on"] {
        assert!(
            script(formula)
                .unwrap_err()
                .to_string()
                .contains("MCK cannot state")
        );
    }
}

#[test]
fn exclusive_fluents_share_a_variable() {
    let script = translated(&game(&library_file("monty-hall.kif")), Language::Mck);
    assert!(
        script.contains("type Type_car = {At_car_1, At_car_2, At_car_3, No_car}")
            && !script.contains("door")
    );
    assert_eq!(script.matches("\nspec_").count(), 6);
}
