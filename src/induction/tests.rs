//! What is proved must be true in every explored state.

use super::candidates::Checking;
use super::features::Setting;
use super::groundwork::Groundwork;
use super::houdini::Houdini;
use super::invariant::Invariant;
use super::safety::Prover;
use super::samples::Sampler;
use crate::compile::Evaluation;
use crate::explore::{Detail, Explorer, StateGraph, StateId};
use crate::formula::Proposition;
use crate::game::{Game, System};
use crate::gdl::{Rules, Term};
use crate::ground::Node;
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::source::Source;
use crate::symbolic::{Answer, Encoding, Origin, Sat, Scale, Target, Tier};
use crate::testing::{
    Shape, Tally, counting_game, for_each_seed, game, grounded, mutated_library_game, passing_game,
    peg_game, random_game, stalemate_game, step_limit_game, two_boards_game,
};

/// How often each kind of claim was made, and how often a fault was there to be missed.
#[derive(Default)]
struct Claims {
    equations: Tally,
    bounds: Tally,
    links: Tally,
    endings: Tally,
    exclusions: Tally,
    exclusions_by_sums: Tally,
    faults: Tally,
    deadlines: Tally,
    supports: Tally,
    marks: Tally,
    stalemates: Tally,
}

impl Claims {
    /// Counts the claims of the tiers that have rules of their own.
    fn note(&self, prover: &Prover) {
        // Whether a clause has so many negated fluents, and so many plain ones.
        let has_clause = |shape: [usize; 2]| {
            prover.invariants.iter().any(|own| {
                let count = |parts: &[Setting], value| parts.iter().filter(|own| own.1 == value).count();
                matches!(own, Invariant::AtLeastOne(parts) if [false, true].map(|value| count(parts, value)) == shape)
            })
        };
        match prover.tier {
            Tier::Clockwork => {
                self.deadlines.count(has_clause([1, 1]));
                self.stalemates.count(prover.leaves_a_move().unwrap());
            }
            Tier::Sums => {
                self.supports.count(has_clause([1, 2]));
                self.marks.count(has_clause([2, 1]));
            }
            _ => {}
        }
    }
}

/// Each kind of state, and whether the graph has one.
fn targets(graph: &StateGraph) -> Vec<(Target<'static>, bool)> {
    let (labels, system) = (graph.labels(), graph.system());
    let endings = |player| {
        let ended = labels
            .profiles()
            .filter(|&own| labels.status(own) == Status::Terminal);
        let terms = |own| {
            Vec::from_iter(
                labels
                    .list(labels.goals(own, player))
                    .iter()
                    .map(|&label| system.machine().term(label)),
            )
        };
        Vec::from_iter(ended.map(terms))
    };
    let mut all = vec![(
        Target::DeadEnd,
        labels
            .profiles()
            .any(|own| labels.status(own) == Status::DeadEnd),
    )];
    for player in system.game().players() {
        let is_bad = |goals: &Vec<Term>| goals.len() != 1 || !goals[0].is_score();
        all.push((
            Target::BadGoals(vec![player]),
            endings(player).iter().any(is_bad),
        ));
        all.push((
            Target::Win(player),
            endings(player).iter().flatten().any(Term::is_top_score),
        ));
    }
    all
}

fn assert_assumptions_hold(prover: &Prover, system: &System, graph: &StateGraph, text: &str) {
    let (game, budget) = (prover.game, prover.budget);
    let mut sampler = Sampler::new(system, game, 0);
    for state in (0..graph.len()).map(StateId::new) {
        let own = sampler
            .gather(graph.packed(state).to_vec(), 0, budget)
            .unwrap();
        let broken = prover
            .invariants
            .iter()
            .find(|invariant| !invariant.fits(&own));
        assert_eq!(
            broken.map(|invariant| invariant.describe(game)),
            None,
            "{text}"
        );
    }
    for state in (0..graph.len())
        .map(StateId::new)
        .filter(|_| !prover.links.is_empty())
    {
        let mut values = Vec::new();
        for (id, node) in game.netlist.nodes() {
            let mut operands = game.netlist.operands(id).iter();
            values.push(match node {
                Node::Fluent(fluent) => fluent.is_in(graph.packed(state)),
                _ => operands.all(|wire| values[wire.node().index()] != wire.is_negated()),
            });
        }
        for link in prover.links {
            let holding = link
                .iter()
                .filter(|wire| values[wire.node().index()] != wire.is_negated());
            assert_eq!(holding.count(), 1, "{text}");
        }
    }
}

/// Tries every proof at every tier, whether or not its claim is true.
fn assert_proofs_are_sound(system: &System, text: &str, claims: &Claims) {
    let (game, budget) = (system.ground_game().unwrap(), Budget::unlimited());
    let mut explorer = Explorer::new(system, Detail::Full);
    explorer.explore_to(None, &budget).unwrap();
    let graph = explorer.graph();
    let (mut open, mut ends) = (targets(graph), false);
    let mut groundwork = Groundwork::new(system, game, 0);
    groundwork.needs_ranking = true;
    loop {
        let prover = groundwork.prover(&budget).unwrap().unwrap();
        ends = ends || prover.terminates().unwrap().is_ok();
        claims.note(&prover);
        open.retain(|(target, is_hit)| {
            let is_proved = prover.excludes(target).unwrap().is_ok();
            assert!(!(is_proved && *is_hit), "{:?}\n{text}", prover.tier);
            claims.exclusions.count(is_proved);
            claims
                .exclusions_by_sums
                .count(is_proved && matches!(prover.tier, Tier::Sums | Tier::Counting));
            !is_proved
        });
        if prover.tier == Tier::Pairs {
            assert_assumptions_hold(&prover, system, graph, text);
            let has = |is_exact| {
                prover.invariants.iter().any(|own| matches!(own, Invariant::Linear(linear) if linear.low.is_some() == is_exact))
            };
            claims.equations.count(has(true));
            claims.bounds.count(has(false));
            claims.links.count(!prover.links.is_empty());
            break;
        }
        groundwork.try_harder();
    }
    assert!(!(ends && graph.has_cycle(&budget).unwrap()), "{text}");
    claims.endings.count(ends);
    claims.faults.count(
        open.iter()
            .any(|(target, is_hit)| *is_hit && !matches!(target, Target::Win(_))),
    );
}

#[test]
fn proofs_by_counting_agree_with_the_state_graph() {
    let claims = claims_on(48, counting_game);
    claims.equations.assert_at_least(10);
    claims.bounds.assert_at_least(10);
    claims.links.assert_at_least(3);
    claims.endings.assert_at_least(20);
    claims.exclusions_by_sums.assert_at_least(5);
    claims.faults.assert_at_least(10);
}

/// What is claimed on some games, all of it checked against their state graphs.
fn claims_on(seeds: u32, generate: fn(&mut fastrand::Rng) -> String) -> Claims {
    let claims = Claims::default();
    for_each_seed(seeds, |rng| {
        let text = generate(rng);
        assert_proofs_are_sound(&grounded(&game(&text)), &text, &claims);
    });
    claims
}

#[test]
fn a_step_limit_saves_a_counter_only_if_its_table_is_long_enough() {
    let claims = claims_on(24, step_limit_game);
    claims.deadlines.assert_at_least(8);
    claims.faults.assert_at_least(4);
}

#[test]
fn discs_rest_on_others_only_where_they_fall() {
    let claims = claims_on(8, two_boards_game);
    claims.supports.assert_at_least(4);
    claims.faults.assert_at_least(2);
}

#[test]
fn a_mark_implies_only_what_every_move_that_leaves_it_does() {
    claims_on(6, passing_game).marks.assert_at_least(4);
}

#[test]
fn an_ending_prevents_dead_ends_only_if_it_lists_the_legal_moves() {
    let claims = claims_on(30, stalemate_game);
    claims.stalemates.assert_at_least(8);
    claims.faults.assert_at_least(6);
}

#[test]
fn proofs_agree_with_the_state_graph_of_random_rules() {
    let claims = claims_on(80, |rng| random_game(rng, Shape::Rules));
    claims.exclusions.assert_at_least(40);
    claims.endings.assert_at_least(10);
    claims.faults.assert_at_least(10);
}

#[test]
fn proofs_agree_with_the_state_graph_of_mutated_library_games() {
    let claims = Claims::default();
    for_each_seed(60, |rng| {
        let (text, budget) = (mutated_library_game(rng), Budget::unlimited());
        let rules = Rules::parse(&Source::new("mutant", &text)).ok();
        let game = rules.and_then(|rules| Game::new(&rules, &budget).ok());
        let system =
            game.and_then(|game| System::new(&game, &[], Evaluation::Grounded, &budget).ok());
        // A slip can make a game far larger.
        let is_small = |system: &System| {
            let limit = budget
                .clone()
                .with_work(std::time::Duration::from_millis(30));
            Explorer::new(system, Detail::Counts)
                .explore_to(None, &limit)
                .is_ok()
        };
        if let Some(system) = system.filter(is_small) {
            assert_proofs_are_sound(&system, &text, &claims);
        }
    });
    claims.exclusions.assert_at_least(30);
    claims.faults.assert_at_least(4);
}

#[test]
fn a_solver_that_missed_clauses_never_answers() {
    let budget = Budget::unlimited();
    let mut sat = Sat::new(Scale::Small, &budget);
    budget.cancel();
    let parts = Vec::from_iter((0..1_000).map(|_| sat.variable()));
    sat.require_at_most_one(&parts);
    assert!(!sat.resume(&Budget::unlimited()));
    assert_eq!(sat.solve(&[], 100), Err(Stop::Cancelled));
}

#[test]
fn a_pass_that_was_cut_short_is_begun_again() {
    for_each_seed(20, |rng| {
        let (system, budget) = (grounded(&game(&peg_game(rng))), Budget::unlimited());
        let (game, cancelled) = (system.ground_game().unwrap(), Budget::unlimited());
        cancelled.cancel();
        let [plain, resumed] = [0, 2].map(|interruptions| {
            let mut sampler = Sampler::new(&system, game, 0);
            let samples = sampler.gather(game.initial(), 3, &budget).unwrap();
            let guesses = Tier::Groups
                .guess(game, &samples, &[], Checking::OnCircuit, &budget)
                .unwrap();
            let mut houdini = Houdini::new(game, Tier::Groups, &[], guesses);
            for _ in 0..interruptions {
                assert!(houdini.run(&mut sampler, &[], &cancelled).is_err());
            }
            houdini.run(&mut sampler, &[], &budget).unwrap()
        });
        assert_eq!(plain, resumed);
    });
}

#[test]
fn an_atom_about_more_than_the_state_is_left_free() {
    let system = grounded(&game("(role r) (legal r x)"));
    let mut encoding = Encoding::new(system.ground_game().unwrap(), &Budget::unlimited());
    let frame = encoding.frame(Origin::Initial);
    for (atom, answer) in [
        (Proposition::Terminal, Answer::Unsatisfiable),
        (Proposition::Initial, Answer::Satisfiable),
    ] {
        let holds = encoding.atom(frame, &atom);
        assert_eq!(encoding.sat.solve(&[holds], 100), Ok(answer));
    }
}
