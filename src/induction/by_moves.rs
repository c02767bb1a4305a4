//! Keeps the guesses about fluents that every joint move preserves, checking one move at a time.
//!
//! Let the guesses that are left hold in a state. Each joint move in the list then preserves each of
//! them: its puzzle was solved under just those guesses, and a guess that speaks of no fluent that
//! it changes cannot break. The list has every joint move that is legal in such a state, either
//! because it has all, or because the guesses are proved to let only one role at a time leave its
//! usual move. So, being true at the start, they are true in every reachable state.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::catalogue::Catalogue;
use super::excerpt::{Excerpter, Focus};
use super::invariant::Invariant;
use super::puzzle::Puzzle;
use super::samples::Samples;
use super::trends::Trend;
use crate::collections::Jagged;
use crate::gdl::RoleId;
use crate::ground::{GroundGame, MoveId, Operators, Wire};
use crate::limits::{Budget, Stop};
use crate::symbolic::{Answer, Encoding, Origin};

const MOST_JOINT_MOVES: usize = 60_000;
/// Where roles take turns, each joint move is as simple as one role's move.
const MOST_TURNS: usize = 200_000;
const MOST_EFFECTS: usize = 10_000_000;
/// Where the average move may change more fluents, its puzzles are as hard as the whole circuit.
const MOST_EFFECTS_EACH: usize = 800;
/// Past so many nanoseconds of work for each of its nodes, but within these bounds, the whole
/// circuit is the better bet.
const SOLVING_PER_NODE: u64 = 600_000;
const LEAST_SOLVING: u64 = 1_200_000_000;
const MOST_SOLVING: u64 = 4_000_000_000;
const MOST_REMEMBERED: usize = 20_000;
const TURN_CONFLICTS: u64 = 20_000;

/// The joint moves that can be made, and what each does.
pub(super) struct Repertoire<'a> {
    game: &'a GroundGame,
    joint_moves: Vec<Vec<MoveId>>,
    /// By role, if only those are listed in which at most one role makes another move.
    usual: Option<Vec<MoveId>>,
    operators: Operators<'a>,
    excerpter: Excerpter<'a>,
    solved: HashMap<Puzzle, Vec<usize>>,
}

/// A search that can be stopped and taken up again.
pub(super) struct ByMoves {
    catalogue: Catalogue,
    next: usize,
    /// How many joint moves in a row have broken nothing.
    harmless: usize,
    solving: u64,
}

impl<'a> Repertoire<'a> {
    /// None if the joint moves are too many, or change too much.
    pub(super) fn new(
        game: &'a GroundGame,
        samples: &Samples,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let counts = Vec::from_iter(game.roles.iter().map(|role| role.legal.len()));
        let usual = samples.usual_moves.clone();
        let (count, most) = match usual {
            Some(_) => (counts.iter().sum(), MOST_TURNS),
            None => (
                counts.iter().copied().fold(1, usize::saturating_mul),
                MOST_JOINT_MOVES,
            ),
        };
        if count > most || count * counts.len() > MOST_EFFECTS || counts.contains(&0) {
            log::debug!("{count} joint moves are too many to go through");
            return Ok(None);
        }
        let mut joint_moves = vec![usual.clone().unwrap_or(vec![MoveId::new(0); counts.len()])];
        for (role, &count) in counts.iter().enumerate() {
            for varied in 0..if usual.is_some() {
                1
            } else {
                joint_moves.len()
            } {
                for chosen in (0..count).map(MoveId::new) {
                    let mut own = joint_moves[varied].clone();
                    if std::mem::replace(&mut own[role], chosen) != chosen {
                        joint_moves.push(own);
                    }
                }
            }
        }
        joint_moves.retain(|own| !legality(game, own).contains(&Wire::FALSE));
        // Moves that break a guess are then met early, and so are those that change much.
        fastrand::Rng::with_seed(0).shuffle(&mut joint_moves);
        let operators = Operators::new(game, &joint_moves, MOST_EFFECTS, budget)?;
        let is_local =
            |own: &Operators| own.effects.items().len() <= MOST_EFFECTS_EACH * joint_moves.len();
        let Some(operators) = operators.filter(is_local) else {
            log::debug!(
                "{} joint moves change too much to go through them",
                joint_moves.len()
            );
            return Ok(None);
        };
        Ok(Some(Self {
            game,
            excerpter: Excerpter::new(game, &operators, budget)?,
            joint_moves,
            usual,
            operators,
            solved: HashMap::new(),
        }))
    }

    /// The guesses that one joint move is not shown to keep, ascending.
    fn broken(
        &mut self,
        number: usize,
        catalogue: &Catalogue,
        focus: Focus,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let (legal, mut broken) = (legality(self.game, &self.joint_moves[number]), Vec::new());
        budget.spend(2_000);
        for (puzzle, guesses) in
            self.excerpter
                .cut(&self.operators, number, legal, catalogue, focus)
        {
            broken.extend(
                self.solve(puzzle, &budget.ignoring_work())?
                    .iter()
                    .flat_map(|&own| &guesses[own]),
            );
        }
        broken.sort_unstable();
        Ok(broken)
    }

    /// Joint moves that surely change one of the trends, each named by the moves that set it apart.
    /// The list must have been shown to be whole.
    pub(super) fn advancing(
        &self,
        trends: &[Trend],
        budget: &Budget,
    ) -> Result<Vec<Vec<(RoleId, MoveId)>>, Stop> {
        let members = (trends.iter().enumerate())
            .flat_map(|(number, trend)| trend.fluents.iter().map(move |own| (own.index(), number)));
        let by_fluent = Jagged::group(self.game.fluents.len(), members);
        let (mut found, mut ticker) = (Vec::new(), budget.ticker());
        for (joint_move, effects) in self
            .joint_moves
            .iter()
            .zip(self.operators.effects.iter())
            .filter(|_| !trends.is_empty())
        {
            ticker.tick(1_000 + effects.len())?;
            let conditions = self.excerpter.conditions(legality(self.game, joint_move));
            let mut touched = effects
                .iter()
                .flat_map(|(fluent, _)| &by_fluent[fluent.index()]);
            if touched.any(|&own| trends[own].is_changed_by(self.game, &conditions, effects)) {
                let all = (0..).map(RoleId::new).zip(joint_move.iter().copied());
                let is_unusual = |(role, made): &(RoleId, MoveId)| {
                    self.usual
                        .as_ref()
                        .is_some_and(|usual| usual[role.index()] != *made)
                };
                found.push(
                    all.clone()
                        .find(is_unusual)
                        .map_or_else(|| all.collect(), |own| vec![own]),
                );
            }
        }
        Ok(found)
    }

    fn solve(&mut self, puzzle: Puzzle, budget: &Budget) -> Result<&[usize], Stop> {
        budget.spend(1_000 + 200 * (puzzle.definitions.len() + puzzle.breaches.len()) as u64);
        if self.solved.len() == MOST_REMEMBERED {
            self.solved.clear();
        }
        Ok(match self.solved.entry(puzzle) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let broken = new.key().solve(budget)?;
                new.insert(broken)
            }
        })
    }

    /// Whether the invariants show that the list is whole.
    fn is_whole(&self, invariants: &[Invariant], budget: &Budget) -> Result<bool, Stop> {
        let Some(usual) = self.usual.as_ref().filter(|usual| usual.len() > 1) else {
            return Ok(true);
        };
        let mut encoding = Encoding::new(self.game, budget);
        let frame = encoding.frame(Origin::Any);
        encoding.assume(frame, invariants);
        let mut may_deviate = Vec::new();
        for (role, usual) in self.game.roles.iter().zip(usual) {
            let mut others = encoding.outputs(frame, &role.legal);
            others.remove(usual.index());
            may_deviate.push(encoding.sat.or(others));
        }
        let clash = [
            encoding.sat.several(&may_deviate),
            encoding.wire(frame, !self.game.terminal),
        ];
        Ok(encoding.sat.solve(&clash, TURN_CONFLICTS)? == Answer::Unsatisfiable)
    }
}

fn legality(game: &GroundGame, joint_move: &[MoveId]) -> Vec<Wire> {
    game.roles
        .iter()
        .zip(joint_move)
        .map(|(role, chosen)| role.legal[chosen.index()].wire)
        .collect()
}

impl ByMoves {
    pub(super) fn new(game: &GroundGame, proved: &[Invariant], guesses: &[Invariant]) -> Self {
        Self {
            catalogue: Catalogue::new(game, proved, guesses),
            next: 0,
            harmless: 0,
            solving: 0,
        }
    }

    /// All the invariants proved, or None if this way does not suit the game.
    pub(super) fn run(
        &mut self,
        moves: &mut Repertoire,
        budget: &Budget,
    ) -> Result<Option<Vec<Invariant>>, Stop> {
        while self.harmless < moves.joint_moves.len() {
            budget.check()?;
            // Small puzzles recur most, but one topic may rest on another.
            let (broken, work) = budget.weighing(|budget| {
                match moves.broken(self.next, &self.catalogue, Focus::Topics, budget)? {
                    none if none.is_empty() => Ok(none),
                    doubts => {
                        moves.broken(self.next, &self.catalogue, Focus::Doubts(&doubts), budget)
                    }
                }
            });
            let broken = broken?;
            broken
                .iter()
                .for_each(|&guess| self.catalogue.is_dropped[guess] = true);
            self.solving += work;
            let harmless = if broken.is_empty() {
                self.harmless + 1
            } else {
                0
            };
            let patience = SOLVING_PER_NODE * moves.game.netlist.len() as u64;
            if self.solving > patience.clamp(LEAST_SOLVING, MOST_SOLVING) {
                return Ok(None);
            }
            (self.next, self.harmless) = ((self.next + 1) % moves.joint_moves.len(), harmless);
            budget.report("finding invariants", self.harmless as u64, "moves");
        }
        let all = self
            .catalogue
            .constraints
            .iter()
            .zip(&self.catalogue.is_dropped);
        let kept = Vec::from_iter(
            all.filter(|(_, is_dropped)| !**is_dropped)
                .map(|(own, _)| own.clone()),
        );
        log::debug!(
            "{} joint moves gave {} puzzles, and kept {} of {} constraints",
            moves.joint_moves.len(),
            moves.solved.len(),
            kept.len(),
            self.catalogue.constraints.len()
        );
        Ok(moves.is_whole(&kept, budget)?.then_some(kept))
    }
}
