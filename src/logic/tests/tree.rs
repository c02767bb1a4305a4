//! The definitions of the operators, read literally on every play of a short game.

use std::collections::{BTreeMap, BTreeSet};

use crate::formula::{FixpointId, Formula, FormulaId, Formulas, Objective, Proposition};
use crate::game::{Game, Information, View};
use crate::gdl::{RoleId, Term};
use crate::odds::Fraction;
use crate::testing::{Observation, Reference, Transition, term};

/// A play and a round.
type Point = (usize, usize);
type Set = BTreeSet<Point>;

/// What some roles pursue from one round on.
struct Pursuit<'a> {
    start: usize,
    observer: Option<RoleId>,
    good: &'a Set,
    settled: &'a Set,
}

pub(super) struct Tree<'a> {
    game: &'a Game,
    reference: &'a Reference,
    view: View,
    plays: Vec<Vec<&'a Transition>>,
    points: Set,
    /// From this round on nothing changes.
    last: usize,
    assumed: BTreeMap<FixpointId, Set>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(game: &'a Game, reference: &'a Reference, view: View) -> Self {
        let last = (1..)
            .find(|&round| reference.developments(round).is_empty())
            .unwrap();
        let ended = (0..last)
            .flat_map(|round| reference.developments(round))
            .filter(|&(_, state)| reference.nodes[state].edges.is_empty());
        let plays: Vec<_> = ended.map(|(path, _)| path).collect();
        let points = (0..plays.len())
            .flat_map(|play| (0..=last).map(move |round| (play, round)))
            .collect();
        Self {
            game,
            reference,
            view,
            plays,
            points,
            last,
            assumed: BTreeMap::new(),
        }
    }

    pub(super) fn holds(&mut self, formulas: &Formulas, formula: FormulaId) -> bool {
        let set = self.set(formulas, formula);
        (0..self.plays.len()).all(|play| set.contains(&(play, 0)))
    }

    fn next(&self, (play, round): Point) -> Point {
        (play, self.last.min(round + 1))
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

    /// The points from which a play makes an objective true, with its operands read on that play.
    fn achieving(
        &mut self,
        formulas: &Formulas,
        objective: Objective<FormulaId>,
        bound: Option<usize>,
    ) -> Set {
        let parts: Vec<_> = (objective.parts().into_iter())
            .map(|part| self.set(formulas, part))
            .collect();
        let (a, b) = (&parts[0], &parts[parts.len() - 1]);
        self.filter(|start| {
            let (mut point, rounds) = (start, bound.unwrap_or(self.last + 1));
            for step in 0..=rounds {
                match objective {
                    Objective::Until(..) if b.contains(&point) => return true,
                    Objective::Until(..) if !a.contains(&point) => return false,
                    Objective::Release(..) if !b.contains(&point) => return false,
                    Objective::Release(..) if a.contains(&point) => return true,
                    _ if step == rounds => break,
                    _ if self.is_dead_end(point) => return false,
                    _ => point = self.next(point),
                }
            }
            b.contains(&point)
        })
    }

    /// Whether some way of choosing leaves only good plays, of those at some points of one round.
    /// The choosers see the plays' `outlook`, and must move legally where the goal is not `settled`.
    fn can_choose(&self, group: &[RoleId], class: &Set, pursuit: &Pursuit) -> bool {
        let open = class - pursuit.settled;
        let is_good = |point: &Point| pursuit.good.contains(&(point.0, pursuit.start));
        if !(class & pursuit.settled).iter().all(is_good) {
            return false;
        }
        if open.iter().all(|point| point.1 == self.last) {
            return open.iter().all(is_good);
        }
        let choice = |point| -> Option<Vec<&Term>> {
            self.coming(point)
                .map(|edge| group.iter().map(|role| &edge.moves[role.index()]).collect())
        };
        let developments =
            |points: &Set| BTreeSet::from_iter(points.iter().map(|&point| self.development(point)));
        let choices = BTreeSet::from_iter(open.iter().map(|&point| choice(point)));
        choices.into_iter().any(|chosen| {
            let follows = |&point: &Point| choice(point).is_none() || choice(point) == chosen;
            let following: Set = open.iter().copied().filter(follows).collect();
            let mut classes: BTreeMap<_, Set> = BTreeMap::new();
            for point in following.iter().map(|&point| self.next(point)) {
                classes
                    .entry(self.sight(pursuit.observer, point))
                    .or_default()
                    .insert(point);
            }
            developments(&following) == developments(&open)
                && classes
                    .values()
                    .all(|class| self.can_choose(group, class, pursuit))
        })
    }

    /// What an observer goes by, or without one the whole development.
    fn sight(&self, observer: Option<RoleId>, point: Point) -> String {
        match observer {
            Some(role) => self.outlook(View::Spr, point, role),
            None => format!("{:?}", self.development(point)),
        }
    }

    /// Where one strategy makes every play good.
    fn pursuing(
        &self,
        group: &[RoleId],
        observer: Option<RoleId>,
        good: &Set,
        settled: &Set,
    ) -> Set {
        let mut classes: BTreeMap<_, Set> = BTreeMap::new();
        for &point in &self.points {
            classes
                .entry((point.1, self.sight(observer, point)))
                .or_default()
                .insert(point);
        }
        let wins = |&((start, _), ref class): &((usize, String), Set)| {
            self.can_choose(
                group,
                class,
                &Pursuit {
                    start,
                    observer,
                    good,
                    settled,
                },
            )
        };
        classes
            .into_iter()
            .filter(wins)
            .flat_map(|(_, class)| class)
            .collect()
    }

    /// By point: the weight of the plays that look like it and satisfy a formula, among those that look like it.
    pub(super) fn odds(
        &mut self,
        formulas: &Formulas,
        player: Option<RoleId>,
        formula: FormulaId,
    ) -> BTreeMap<Point, Fraction> {
        let (set, mut weights) = (
            self.set(formulas, formula),
            BTreeMap::<_, [Fraction; 2]>::new(),
        );
        for &point in &self.points {
            let degrees = (0..self.plays[point.0].len()).map(|round| {
                self.reference.nodes[self.state((point.0, round))]
                    .edges
                    .len()
            });
            let weight = degrees.fold(Fraction::from(1), |own, degree| &own / &degree.into());
            let [good, all] = weights.entry(self.sight(player, point)).or_default();
            *all = &*all + &weight;
            *good = &*good + &(&weight * &usize::from(set.contains(&point)).into());
        }
        let odds = |&point: &Point| {
            let [good, all] = &weights[&self.sight(player, point)];
            (point, good / all)
        };
        self.points.iter().map(odds).collect()
    }

    fn atom(&self, atom: &Proposition, point: Point) -> bool {
        let node = &self.reference.nodes[self.state(point)];
        match atom {
            Proposition::Terminal => node.atoms.is_terminal(),
            Proposition::Initial => point.1 == 0,
            Proposition::Holds(atom) => node.atoms.0.contains(atom),
            Proposition::Legal(role, chosen) => node.legal[role.index()].contains(chosen),
            Proposition::Goal(role, value) => node.goals[role.index()].contains(value),
            Proposition::Did(role, chosen) => {
                point.1 > 0
                    && self.coming_move((point.0, point.1 - 1), *role).as_ref() == Some(chosen)
            }
            Proposition::Does(role, chosen) => {
                self.coming_move(point, *role).as_ref() == Some(chosen)
            }
            Proposition::Sees(role, percept) => self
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
                self.filter(|(play, round)| set.contains(&(play, self.last.min(round + rounds))))
            }
            Formula::Until(a, b, bound) => {
                let (a, b) = (self.set(formulas, *a), self.set(formulas, *b));
                self.filter(|(play, round)| {
                    (round..=self.last.min(round + bound.unwrap_or(self.last))).any(|end| {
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
            Formula::Force(group, objective) => {
                let rounds = matches!(objective, Objective::Next(_)).then_some(1);
                let good = self.achieving(formulas, *objective, rounds);
                self.pursuing(group, None, &good, &Set::new())
            }
            Formula::ForcePath(group, objective, bound) => {
                let good = self.achieving(formulas, *objective, *bound);
                self.pursuing(group, None, &good, &Set::new())
            }
            Formula::KnowHow(role, objective) => {
                let settled = match *objective {
                    Objective::Release(a, b) => {
                        &self.on_all_plays(formulas, a) & &self.on_all_plays(formulas, b)
                    }
                    Objective::Until(_, b) | Objective::Next(b) => self.on_all_plays(formulas, b),
                };
                let good = self.achieving(formulas, *objective, None);
                self.pursuing(&[*role], Some(*role), &good, &settled)
            }
            Formula::Odds(player, threshold, inner) => {
                let odds = self.odds(formulas, *player, *inner);
                self.filter(|point| {
                    threshold
                        .as_ref()
                        .is_none_or(|own| own.judges([&odds[&point]; 2]) == Some(true))
                })
            }
            Formula::Recur(variable) => self.assumed[variable].clone(),
            Formula::Least(equations) => {
                let step = |sets: &Vec<Set>| {
                    let variables = equations.iter().map(|own| own.0);
                    self.assumed.extend(variables.zip(sets.iter().cloned()));
                    (equations.iter())
                        .map(|own| self.set(formulas, own.1))
                        .collect()
                };
                fixpoint(vec![Set::new(); equations.len()], step).swap_remove(0)
            }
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
