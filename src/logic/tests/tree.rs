//! The definitions of the operators, read literally on every play of a short game.

use std::collections::{BTreeMap, BTreeSet};

use crate::epistemic::View;
use crate::explore::{Game, Information};
use crate::gdl::Term;
use crate::ground::RoleId;
use crate::logic::formula::{Atom, FixpointId, Formula, FormulaId, Formulas, Objective};
use crate::testing::{Observation, Reference, Transition, term};

/// Plays have at most three moves, so from this round on nothing changes.
const LAST: usize = 4;

/// A play and a round.
type Point = (usize, usize);
type Set = BTreeSet<Point>;

pub(super) struct Tree<'a> {
    game: &'a Game,
    reference: &'a Reference,
    view: View,
    plays: Vec<Vec<&'a Transition>>,
    points: Set,
    assumed: BTreeMap<FixpointId, Set>,
}

fn next((play, round): Point) -> Point {
    (play, LAST.min(round + 1))
}

impl<'a> Tree<'a> {
    pub(super) fn new(game: &'a Game, reference: &'a Reference, view: View) -> Self {
        let ended = (0..LAST)
            .flat_map(|round| reference.developments(round))
            .filter(|&(_, state)| reference.nodes[state].edges.is_empty());
        let plays: Vec<_> = ended.map(|(path, _)| path).collect();
        let points = (0..plays.len())
            .flat_map(|play| (0..=LAST).map(move |round| (play, round)))
            .collect();
        Self {
            game,
            reference,
            view,
            plays,
            points,
            assumed: BTreeMap::new(),
        }
    }

    pub(super) fn holds(&mut self, formulas: &Formulas, formula: FormulaId) -> bool {
        let set = self.set(formulas, formula);
        (0..self.plays.len()).all(|play| set.contains(&(play, 0)))
    }

    fn filter(&self, test: impl Fn(Point) -> bool) -> Set {
        self.points
            .iter()
            .copied()
            .filter(|&point| test(point))
            .collect()
    }

    fn state(&self, (play, round): Point) -> usize {
        self.plays[play]
            .iter()
            .take(round)
            .next_back()
            .map_or(0, |edge| edge.target)
    }

    /// The joint move made in a round, unless it is the stop move.
    fn coming(&self, (play, round): Point) -> Option<&Transition> {
        self.plays[play].get(round).copied()
    }

    fn coming_move(&self, point: Point, role: RoleId) -> Option<Term> {
        self.coming(point)
            .map(|edge| edge.moves[role.index()].clone())
            .or((self.view == View::Egdl).then(|| term("noop")))
    }

    /// The joint move whose percepts a point has.
    fn perceived(&self, (play, round): Point) -> Option<&Transition> {
        let round = if self.view == View::Egdl {
            round.min(self.plays[play].len())
        } else {
            round
        };
        self.coming((play, round.checked_sub(1)?))
    }

    fn history(&self, (play, round): Point, role: RoleId) -> Vec<Option<Observation>> {
        (0..round)
            .map(|earlier| {
                self.coming((play, earlier))
                    .map(|edge| self.reference.observation(edge, role.index()))
            })
            .collect()
    }

    /// Equal just for the points that the role cannot tell apart.
    fn outlook(&self, view: View, point: Point, role: RoleId) -> String {
        let mut history = self.history(point, role);
        match view {
            View::Spr => format!("{history:?}"),
            View::Clk => format!("{} {:?}", point.1, history.last()),
            View::Obs => format!("{:?}", history.last()),
            View::Apr => {
                history.dedup();
                format!("{history:?}")
            }
            View::Egdl => {
                let seen = self.perceived(point).map(|edge| {
                    if self.game.information() == Information::Perfect {
                        &edge.moves
                    } else {
                        &edge.percepts[role.index()]
                    }
                });
                format!("{} {seen:?} {:?}", point.1, self.coming_move(point, role))
            }
        }
    }

    fn throughout<K: Ord>(&self, set: &Set, key: impl Fn(Point) -> K) -> Set {
        let broken: BTreeSet<_> = self
            .points
            .difference(set)
            .map(|&point| key(point))
            .collect();
        self.filter(|point| !broken.contains(&key(point)))
    }

    fn development(&self, (play, round): Point) -> (usize, Vec<&[Term]>) {
        (
            round,
            self.plays[play]
                .iter()
                .take(round)
                .map(|edge| &edge.moves[..])
                .collect(),
        )
    }

    fn on_all_plays(&mut self, formulas: &Formulas, formula: FormulaId) -> Set {
        let set = self.set(formulas, formula);
        self.throughout(&set, |point| self.development(point))
    }

    fn know(&self, group: &[RoleId], set: &Set) -> Set {
        self.throughout(set, |point| {
            group
                .iter()
                .map(|&role| self.outlook(self.view, point, role))
                .collect::<Vec<_>>()
        })
    }

    fn is_dead_end(&self, point: Point) -> bool {
        let node = &self.reference.nodes[self.state(point)];
        node.edges.is_empty() && !node.atoms.is_terminal()
    }

    fn force_next(&self, group: &[RoleId], set: &Set) -> Set {
        let choice = |point| {
            (
                self.development(point),
                self.coming(point).map(|edge| {
                    group
                        .iter()
                        .map(|role| &edge.moves[role.index()])
                        .collect::<Vec<_>>()
                }),
            )
        };
        let safe = self.throughout(
            &self.filter(|point| set.contains(&next(point)) && !self.is_dead_end(point)),
            choice,
        );
        let able: BTreeSet<_> = safe.iter().map(|&point| self.development(point)).collect();
        self.filter(|point| able.contains(&self.development(point)))
    }

    /// Tries every move at every history.
    fn knows_how(&self, role: RoleId, objective: &(bool, Set, Set), class: &Set) -> bool {
        let (is_until, a, b) = objective;
        let (settles, keeps) = if *is_until {
            (b.clone(), a | b)
        } else {
            (a & b, b.clone())
        };
        let open = class - &settles;
        if !class.is_subset(&keeps) || open.iter().any(|&point| self.is_dead_end(point)) {
            return false;
        }
        if open.iter().all(|point| point.1 == LAST) {
            return open.is_empty() || !is_until;
        }
        ["a", "b", "noop"].map(term).iter().any(|chosen| {
            let is_legal = |&point: &Point| {
                self.coming(point).is_none()
                    || self.reference.nodes[self.state(point)].legal[role.index()].contains(chosen)
            };
            let mut classes: BTreeMap<_, Set> = BTreeMap::new();
            for &point in open.iter().filter(|&&point| {
                self.coming(point)
                    .is_none_or(|edge| edge.moves[role.index()] == *chosen)
            }) {
                classes
                    .entry(self.history(next(point), role))
                    .or_default()
                    .insert(next(point));
            }
            open.iter().all(is_legal)
                && classes
                    .values()
                    .all(|class| self.knows_how(role, objective, class))
        })
    }

    fn objective(
        &mut self,
        formulas: &Formulas,
        objective: Objective<FormulaId>,
    ) -> (bool, Set, Set) {
        let (Objective::Until(a, b) | Objective::Release(a, b)) = objective else {
            unreachable!()
        };
        (
            matches!(objective, Objective::Until(..)),
            self.on_all_plays(formulas, a),
            self.on_all_plays(formulas, b),
        )
    }

    fn atom(&self, atom: &Atom, point: Point) -> bool {
        let node = &self.reference.nodes[self.state(point)];
        match atom {
            Atom::Terminal => node.atoms.is_terminal(),
            Atom::Initial => point.1 == 0,
            Atom::Holds(atom) => node.atoms.0.contains(atom),
            Atom::Legal(role, chosen) => node.legal[role.index()].contains(chosen),
            Atom::Goal(role, value) => node.goals[role.index()].contains(value),
            Atom::Did(role, chosen) => {
                point.1 > 0
                    && self.coming_move((point.0, point.1 - 1), *role).as_ref() == Some(chosen)
            }
            Atom::Does(role, chosen) => self.coming_move(point, *role).as_ref() == Some(chosen),
            Atom::Sees(role, percept) => self
                .perceived(point)
                .is_some_and(|edge| edge.percepts[role.index()].contains(percept)),
        }
    }

    fn set(&mut self, formulas: &Formulas, formula: FormulaId) -> Set {
        match &formulas[formula] {
            Formula::True => self.points.clone(),
            Formula::Atom(atom) => self.filter(|point| self.atom(atom, point)),
            Formula::Not(inner) => &self.points.clone() - &self.set(formulas, *inner),
            Formula::And(parts) => parts.iter().fold(self.points.clone(), |all, &part| {
                &all & &self.set(formulas, part)
            }),
            Formula::Next(rounds, inner) => {
                let set = self.set(formulas, *inner);
                self.filter(|(play, round)| set.contains(&(play, LAST.min(round + rounds))))
            }
            Formula::Until(a, b, bound) => {
                let (a, b) = (self.set(formulas, *a), self.set(formulas, *b));
                self.filter(|(play, round)| {
                    (round..=LAST.min(round + bound.unwrap_or(LAST))).any(|end| {
                        b.contains(&(play, end)) && (round..end).all(|at| a.contains(&(play, at)))
                    })
                })
            }
            Formula::All(inner) => self.on_all_plays(formulas, *inner),
            Formula::Know(group, inner) => {
                let set = self.set(formulas, *inner);
                self.know(group, &set)
            }
            Formula::Common(group, inner) => fixpoint(self.set(formulas, *inner), |set| {
                group
                    .iter()
                    .fold(set.clone(), |all, &role| &all & &self.know(&[role], set))
            }),
            Formula::Force(group, Objective::Next(goal)) => {
                let goal = self.on_all_plays(formulas, *goal);
                self.force_next(group, &goal)
            }
            Formula::Force(group, objective) => match self.objective(formulas, *objective) {
                (true, a, b) => {
                    fixpoint(Set::new(), |set| &b | &(&a & &self.force_next(group, set)))
                }
                (false, a, b) => fixpoint(self.points.clone(), |set| {
                    &b & &(&a | &self.force_next(group, set))
                }),
            },
            Formula::KnowHow(role, objective) => {
                let objective = self.objective(formulas, *objective);
                let mut classes: BTreeMap<_, Set> = BTreeMap::new();
                self.points.iter().for_each(|&point| {
                    _ = classes
                        .entry(self.history(point, *role))
                        .or_default()
                        .insert(point)
                });
                classes
                    .into_values()
                    .filter(|class| self.knows_how(*role, &objective, class))
                    .flatten()
                    .collect()
            }
            Formula::Recur(variable) => self.assumed[variable].clone(),
            Formula::Least(variable, body) => fixpoint(Set::new(), |set| {
                self.assumed.insert(*variable, set.clone());
                self.set(formulas, *body)
            }),
        }
    }
}

pub(super) fn fixpoint<T: PartialEq>(mut value: T, mut step: impl FnMut(&T) -> T) -> T {
    loop {
        let next = step(&value);
        if next == value {
            return value;
        }
        value = next;
    }
}
