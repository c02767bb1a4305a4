//! The models met so far, and the moves between their worlds.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::sheet::Sheet;
use crate::collections::{Jagged, SliceTable};
use crate::error::Error;
use crate::game::{Game, Information};
use crate::gdl::RoleId;
use crate::limits::{Budget, Stop};
use crate::machine::{Attempts, Evaluating, Label, Positions, Worker, number_of};

/// Connected contracted models. Their worlds are numbered through, and a model that recurs is kept once.
pub(super) struct Atlas {
    machine: Arc<dyn Evaluating>,
    worker: Box<dyn Worker>,
    players: Vec<RoleId>,
    information: Information,
    /// For each world of a model: its state, and then its class for each player.
    models: SliceTable<u64>,
    /// By model: its first world, and those of its worlds' moves once it has been expanded.
    firsts: Vec<usize>,
    first_moves: Vec<Option<Vec<usize>>>,
    pub(super) positions: Positions,
    /// By move, in the order of [`Positions::joint_moves`]: its target, and its row of percepts.
    targets: Vec<u64>,
    percepts: Vec<u64>,
}

/// The developments that follow some worlds.
#[derive(Default)]
struct Successors {
    states: SliceTable<u64>,
    /// By development.
    of: Vec<u32>,
    classes: Vec<Vec<u32>>,
    percepts: Vec<u64>,
}

impl Atlas {
    /// It has the initial world, as number 0.
    pub(super) fn new(
        game: &Game,
        machine: Arc<dyn Evaluating>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let players = game.players();
        let sheet = Sheet {
            states: machine.initial(),
            classes: vec![vec![0]; players.len()],
        };
        let mut atlas = Self {
            worker: Arc::clone(&machine).worker(),
            machine,
            players,
            information: game.known_by,
            models: SliceTable::default(),
            firsts: Vec::new(),
            first_moves: Vec::new(),
            positions: Positions::default(),
            targets: Vec::new(),
            percepts: Vec::new(),
        };
        atlas.add(sheet, budget)?;
        Ok(atlas)
    }

    fn row_width(&self) -> usize {
        self.machine.width() + self.players.len()
    }

    fn model_of(&self, world: usize) -> usize {
        self.firsts.partition_point(|&first| first <= world) - 1
    }

    fn worlds(&self, model: usize) -> Range<usize> {
        self.firsts[model]
            ..self
                .firsts
                .get(model + 1)
                .copied()
                .unwrap_or(self.positions.len())
    }

    /// A world's state and its classes.
    fn row(&self, world: usize) -> (&[u64], &[u64]) {
        let row = &self.models.slices().items()[world * self.row_width()..][..self.row_width()];
        row.split_at(self.machine.width())
    }

    pub(super) fn state(&self, world: usize) -> &[u64] {
        self.row(world).0
    }

    /// The worlds that a player cannot tell from one, or with no player all of its model.
    pub(super) fn alternatives(&self, world: usize, player: Option<RoleId>) -> Vec<usize> {
        let own = self.players.iter().position(|&own| Some(own) == player);
        let is_alike =
            |&other: &usize| own.is_none_or(|own| self.row(other).1[own] == self.row(world).1[own]);
        self.worlds(self.model_of(world)).filter(is_alike).collect()
    }

    /// The target and the percepts of a legal joint move from a world that has been expanded.
    pub(super) fn follow(
        &self,
        world: usize,
        joint_move: impl Iterator<Item = Label>,
    ) -> (u64, &[u64]) {
        let legal = (0..).map(|role| self.positions.legal(world, RoleId::new(role)));
        let number = number_of(joint_move.zip(legal));
        let (model, width) = (self.model_of(world), self.machine.percept_width());
        let firsts = self.first_moves[model]
            .as_ref()
            .expect("the model was expanded");
        let own = firsts[world - self.firsts[model]] + number;
        (self.targets[own], &self.percepts[own * width..][..width])
    }

    /// Makes every move in the models of some worlds. If a limit ends it, those stay unexpanded.
    pub(super) fn expand(
        &mut self,
        worlds: impl Iterator<Item = usize>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut models = Vec::from_iter(
            worlds
                .map(|own| self.model_of(own))
                .filter(|&own| self.first_moves[own].is_none()),
        );
        models.sort_unstable();
        models.dedup();
        if models.is_empty() {
            return Ok(());
        }
        let sources = Vec::from_iter(models.iter().flat_map(|&own| self.worlds(own)));
        let Successors {
            states,
            of,
            classes,
            percepts,
        } = self.successors(&sources, budget)?;
        let (sheet, merged) = Sheet::contracted(&states, &of, classes, budget)?;
        let numbers = self.add(sheet, budget)?;

        let mut next = self.targets.len();
        for model in models {
            let first = |world| {
                let later = next + self.positions.degree(world) as usize;
                std::mem::replace(&mut next, later)
            };
            self.first_moves[model] = Some(self.worlds(model).map(first).collect());
        }
        self.targets
            .extend(merged.iter().map(|&own| numbers[own as usize]));
        self.percepts.extend(percepts);
        Ok(())
    }

    fn successors(&mut self, sources: &[usize], budget: &Budget) -> Result<Successors, Error> {
        let machine = Arc::clone(&self.machine);
        let (width, percept_width) = (machine.width(), machine.percept_width());
        let (states, mut positions) = (
            Vec::from_iter(sources.iter().flat_map(|&own| self.state(own)).copied()),
            Positions::default(),
        );
        sources
            .iter()
            .for_each(|&own| positions.push_copy(&self.positions, own));
        let count =
            (0..sources.len()).fold(0_u64, |sum, own| sum.saturating_add(positions.degree(own)));
        if count >= u64::from(u32::MAX) {
            return Err(Stop::Capacity.into());
        }
        budget.admit(count as usize * 8 * (2 + percept_width + 2 * self.players.len()))?;

        let mut found = Successors {
            classes: vec![Vec::new(); self.players.len()],
            ..Successors::default()
        };
        let mut histories =
            Vec::from_iter(self.players.iter().map(|_| SliceTable::<u32>::default()));
        let (mut attempts, mut next, mut ticker) = (Attempts::default(), (0, 0), budget.ticker());
        while positions.next_attempts(&mut next, machine.batch(), &mut attempts) {
            let (mut targets, mut rows) = (
                vec![0; attempts.len() * width],
                vec![0; attempts.len() * percept_width],
            );
            self.worker
                .advance(&states, &attempts, &mut targets, Some(&mut rows), budget)?;
            for (attempt, target) in targets.chunks(width).enumerate() {
                let mut fluents = machine.fluents(target);
                ticker.tick(64 * (fluents.len() + self.players.len()) + 4 * width)?;
                fluents.retain(|own| !own.is_hidden());
                found
                    .of
                    .push(found.states.insert(&machine.pack(fluents)).0 as u32);
                let source = sources[attempts.sources[attempt] as usize];
                for (own, &player) in self.players.iter().enumerate() {
                    let row = &rows[attempt * percept_width..][..percept_width];
                    let observed = self.observation(player, attempts.joint_move(attempt), row);
                    let before = [self.model_of(source) as u32, self.row(source).1[own] as u32];
                    let history = Vec::from_iter(
                        before
                            .into_iter()
                            .chain(observed.iter().map(|own| own.index() as u32)),
                    );
                    found.classes[own].push(histories[own].insert(&history).0 as u32);
                }
            }
            found.percepts.extend(rows);
        }
        Ok(found)
    }

    fn observation(
        &self,
        player: RoleId,
        joint_move: impl Iterator<Item = Label>,
        row: &[u64],
    ) -> Vec<Label> {
        if self.information == Information::Perfect {
            return joint_move.collect();
        }
        // A generated percept reports on the game, and no player gets it.
        let percepts = self.machine.percepts(row, player).into_iter();
        let percepts = percepts.filter(|&own| !self.machine.term(own).name().is_generated());
        joint_move
            .skip(player.index())
            .take(1)
            .chain(percepts)
            .collect()
    }

    /// Takes in the parts of a sheet, and returns the number of each of its worlds.
    fn add(&mut self, mut sheet: Sheet, budget: &Budget) -> Result<Vec<u64>, Error> {
        let names = Vec::from_iter(
            self.players
                .iter()
                .map(|own| self.machine.roles()[own.index()].clone()),
        );
        sheet.learn(&*self.machine, &names, budget)?;
        let mut described = Positions::default();
        self.worker
            .describe(&sheet.states, &mut described, budget)?;
        let (width, count) = (self.machine.width(), described.len());
        budget.admit(self.models.slices().growth(count * self.row_width()))?;

        let state = |world: usize| &sheet.states[world * width..][..width];
        let parts = sheet.parts(count);
        let parts = Jagged::group(
            count,
            parts
                .iter()
                .enumerate()
                .map(|(world, &part)| (part as usize, world)),
        );
        let mut numbers = vec![0; count];
        for part in parts.iter().filter(|own| !own.is_empty()) {
            let worlds = sheet.in_order(part, width, budget)?;
            let (mut rows, mut renamed) = (Vec::new(), vec![HashMap::new(); names.len()]);
            for &world in &worlds {
                rows.extend(state(world));
                for (of, renamed) in sheet.classes.iter().zip(&mut renamed) {
                    let next = renamed.len() as u64;
                    rows.push(*renamed.entry(of[world]).or_insert(next));
                }
            }
            let (model, is_new) = self.models.insert(&rows);
            if is_new {
                self.firsts.push(self.positions.len());
                self.first_moves.push(None);
                worlds
                    .iter()
                    .for_each(|&own| self.positions.push_copy(&described, own));
            }
            (worlds.iter().zip(self.firsts[model]..))
                .for_each(|(&own, number)| numbers[own] = number as u64);
        }
        Ok(numbers)
    }
}
