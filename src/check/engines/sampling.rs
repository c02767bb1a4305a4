//! Faults and wins from random and guided play. Every verdict rests on a replayed trace.

use hashbrown::{HashMap, HashSet};

use super::turns::Searcher;
use crate::check::outcome::Method;
use crate::check::request::Check;
use crate::check::task::{Subject, Task};
use crate::check::witness::{goal_fault, shorten};
use crate::collections::hash_slice;
use crate::error::Error;
use crate::formula::{FormulaId, Formulas, Sample};
use crate::game::{Information, System};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::{Label, Status};
use crate::playout::{Aim, Archive, Beam, LockStep};
use crate::session::Settings;
use crate::wording::counted;

/// The plays of a batch are given up after this many moves, and one more for each earlier batch.
const FIRST_PATIENCE: usize = 400;

/// How a batch of plays is run.
enum Style<'a> {
    Random,
    /// On from the plays that made rare fluents true.
    Novel,
    /// Only the lanes nearest to an aim, or with a player's best score, go on.
    Guided(Option<RoleId>, Box<Beam<'a>>),
    /// Only the lanes that a player cannot tell apart go on.
    Confusing(RoleId),
}

struct Scores<'a> {
    system: &'a System,
    known: HashMap<Vec<Label>, (bool, i64)>,
}

impl Scores<'_> {
    /// Whether some goal values are faulty, and the best score among them.
    fn of(&mut self, labels: &[Label]) -> (bool, i64) {
        *self.known.entry_ref(labels).or_insert_with(|| {
            let values = Vec::from_iter(
                labels
                    .iter()
                    .map(|&label| self.system.machine().term(label)),
            );
            let scores = values
                .iter()
                .filter(|value| value.is_score())
                .filter_map(Term::integer);
            (goal_fault(&values).is_some(), scores.max().unwrap_or(0))
        })
    }
}

pub(in crate::check) struct Sampling<'a> {
    system: &'a System,
    settings: &'a Settings,
    playouts: LockStep<'a>,
    archive: Archive,
    style: Style<'a>,
    /// The lanes that go on, and for each the hashes of its play's states.
    onward: Vec<usize>,
    visited: Vec<HashSet<u64>>,
    scores: Scores<'a>,
    /// By task: how many batches have been guided for it.
    beams: HashMap<usize, usize>,
    /// The tasks and numbers of the leads that have been followed.
    followed: HashSet<(usize, usize)>,
    batches: usize,
    steps_in_batch: usize,
}

impl<'a> Sampling<'a> {
    pub(in crate::check) fn new(system: &'a System, settings: &'a Settings) -> Self {
        Self {
            system,
            settings,
            playouts: LockStep::new(system, settings.seed),
            archive: Archive::default(),
            style: Style::Random,
            onward: Vec::new(),
            visited: Vec::new(),
            scores: Scores {
                system,
                known: HashMap::new(),
            },
            beams: HashMap::new(),
            followed: HashSet::new(),
            batches: 0,
            steps_in_batch: 0,
        }
    }

    /// Takes the styles that open tasks call for in turn.
    fn begin_batch(&mut self, tasks: &[Task], budget: &Budget) -> Result<(), Error> {
        let hides = self.system.game().information() == Information::Imperfect;
        let doubters = tasks
            .iter()
            .filter(|task| hides && task.open_fact().is_some());
        let knowers = tasks.iter().filter_map(Task::doubt);
        let knowers = knowers.flat_map(|(formulas, bad)| formulas.knowers(bad));
        let doubters = Vec::from_iter(doubters.filter_map(|task| task.player).chain(knowers));
        let is_steered = |task: &Task| {
            task.seeks_example() && task.player.is_some()
                || task.is_open() && task.lead.aim.is_some()
        };
        let steered = (0..tasks.len()).filter(|&own| is_steered(&tasks[own]));
        let steered = steered.min_by_key(|own| self.beams.get(own).copied());
        let turn = self.batches / 4;
        self.style = match (self.batches % 4, steered) {
            (0, _) if !doubters.is_empty() && turn > 0 => {
                Style::Confusing(doubters[turn % doubters.len()])
            }
            (1, _) if !doubters.is_empty() => Style::Confusing(doubters[turn % doubters.len()]),
            (1 | 3, Some(number)) => self.guided(number, &tasks[number]),
            (0, _) if turn.is_multiple_of(2) => Style::Random,
            _ => Style::Novel,
        };
        let has_formulas = tasks
            .iter()
            .any(|task| task.is_open() && task.open_check().is_none());
        self.playouts.is_sketchy =
            matches!(self.style, Style::Random | Style::Novel) && !has_formulas;
        let mut starts = if matches!(self.style, Style::Novel) {
            self.archive.draw(16, &mut self.playouts.rng)
        } else {
            Vec::new()
        };
        starts.extend(starts.is_empty().then(|| self.playouts.initial()));
        self.playouts.restart(&starts, budget)?;
        self.visited = vec![HashSet::new(); self.playouts.len()];
        (self.batches, self.steps_in_batch) = (self.batches + 1, 0);
        Ok(())
    }

    /// Aims take turns: the state that a proof could not rule out, a win, and an ending with a win.
    /// A new state of the first kind is tried at once.
    fn guided(&mut self, number: usize, task: &Task) -> Style<'a> {
        if let Some(aim) = task
            .lead
            .aim
            .as_ref()
            .filter(|_| self.followed.insert((number, task.lead.number)))
        {
            return Style::Guided(
                task.player,
                Beam::new(self.system, Aim::clone(aim), 0).into(),
            );
        }
        let (count, player) = (self.beams.entry(number).or_default(), task.player);
        let earlier = std::mem::replace(count, *count + 1);
        let aim = match (&task.lead.aim, self.system.ground_game().zip(player)) {
            (Some(aim), _) if player.is_none() || earlier % 3 == 2 => Aim::clone(aim),
            (_, Some((game, player))) => {
                let ending = (earlier % 3 == 1).then_some(game.terminal);
                Aim::at(
                    ending
                        .into_iter()
                        .chain([game.roles[player.index()].win()])
                        .collect(),
                )
            }
            _ => Aim::default(),
        };
        Style::Guided(player, Beam::new(self.system, aim, earlier).into())
    }

    fn step(&mut self, budget: &Budget) -> Result<(), Error> {
        let mut fixed = None;
        if let Style::Confusing(player) = self.style {
            let legal = self.playouts.positions.legal(self.onward[0], player);
            let chosen = legal[self.playouts.rng.usize(..legal.len())];
            self.onward.retain(|&lane| {
                self.playouts
                    .positions
                    .legal(lane, player)
                    .contains(&chosen)
            });
            fixed = Some((player, chosen));
        }
        let copies = match &self.style {
            Style::Random | Style::Novel => 1,
            Style::Guided(_, beam) => beam.capacity(&self.playouts) / self.onward.len(),
            Style::Confusing(_) => self.playouts.capacity() / self.onward.len(),
        };
        let sources: Vec<_> = self
            .onward
            .iter()
            .flat_map(|&lane| std::iter::repeat_n(lane, copies))
            .collect();
        self.playouts.step(&sources, fixed, budget)?;
        if matches!(self.style, Style::Random | Style::Novel) {
            self.visited = sources
                .iter()
                .map(|&lane| std::mem::take(&mut self.visited[lane]))
                .collect();
        }
        self.steps_in_batch += 1;
        Ok(())
    }

    fn score(&mut self, lane: usize, player: RoleId) -> (bool, i64) {
        self.scores.of(self.playouts.positions.goals(lane, player))
    }

    /// Concludes what the current states show, and chooses the lanes that go on.
    fn inspect(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        let lanes = 0..self.playouts.len();
        let players = self.system.game().players();
        let is_over = |this: &Self, lane| this.playouts.positions.status(lane) == Status::Terminal;
        let classes = if let Style::Confusing(player) = self.style {
            self.classes(player)
        } else {
            Vec::new()
        };
        let mut ticker = budget.ticker();
        for task in tasks.iter_mut().filter(|task| task.is_open()) {
            ticker.tick(8 * lanes.len())?;
            let found = match (&task.subject, task.player) {
                (Subject::Formula(work), _) => match work.sought() {
                    Some((formulas, bad)) => self.violation(formulas, bad, &classes, budget)?,
                    None => None,
                },
                (Subject::Check(Check::Termination), _)
                    if matches!(self.style, Style::Random | Style::Novel) =>
                {
                    lanes
                        .clone()
                        .find(|&lane| {
                            !self.visited[lane].insert(hash_slice(self.playouts.state(lane)))
                        })
                        .map(|lane| vec![lane])
                }
                (Subject::Check(Check::Playability), _) => lanes
                    .clone()
                    .find(|&lane| self.playouts.positions.status(lane) == Status::DeadEnd)
                    .map(|lane| vec![lane]),
                (Subject::Check(Check::Goals), _) => lanes
                    .clone()
                    .find(|&lane| {
                        is_over(self, lane)
                            && players.iter().any(|&player| self.score(lane, player).0)
                    })
                    .map(|lane| vec![lane]),
                (Subject::Check(Check::Winnability), Some(player)) => lanes
                    .clone()
                    .find(|&lane| is_over(self, lane) && self.score(lane, player).1 == 100)
                    .map(|lane| vec![lane]),
                (Subject::Check(check), Some(player)) if matches!(self.style, Style::Confusing(own) if own == player) => {
                    classes
                        .iter()
                        .find_map(|class| self.doubt(*check, player, class))
                }
                _ => None,
            };
            if let Some(lanes) = found {
                let traces: Vec<_> = lanes
                    .into_iter()
                    .map(|lane| self.playouts.trace(lane))
                    .collect();
                let traces = shorten(self.system, task, traces, budget)?;
                // A repeated state is spotted by its hash, which only a replay can bear out.
                if task.open_check() == Some(Check::Termination) {
                    task.try_traces(self.system, &traces, Method::Playout)?;
                } else {
                    task.conclude_from(self.system, &traces, Method::Playout)?;
                }
            }
        }
        let is_narrow = self.playouts.len() <= self.playouts.capacity();
        if is_narrow && (self.batches < 4 || self.steps_in_batch.is_multiple_of(2)) {
            self.archive.record(&self.playouts, budget)?;
        }
        Ok(self.choose_onward(classes, budget)?)
    }

    /// The lanes grouped by the player's last percepts. They agreed on all before.
    fn classes(&self, player: RoleId) -> Vec<Vec<usize>> {
        let seen = |lane| {
            if self.steps_in_batch > 0 {
                self.playouts.percepts(lane, player)
            } else {
                Vec::new()
            }
        };
        let mut lanes: Vec<_> = (0..self.playouts.len())
            .map(|lane| (seen(lane), lane))
            .collect();
        lanes.sort();
        lanes
            .chunk_by(|a, b| a.0 == b.0)
            .map(|class| class.iter().map(|&(_, lane)| lane).collect())
            .collect()
    }

    /// A lane in which a formula is true, and perhaps one of its class that shows it.
    fn violation(
        &self,
        formulas: &Formulas,
        bad: FormulaId,
        classes: &[Vec<usize>],
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, Error> {
        let mut class_of = Vec::from_iter(0..self.playouts.len());
        for class in classes {
            class.iter().for_each(|&lane| class_of[lane] = class[0]);
        }
        let observer = if let Style::Confusing(player) = self.style {
            Some(player)
        } else {
            None
        };
        let (states, positions) = (self.playouts.states(), &self.playouts.positions);
        let evaluate = |id| {
            budget.spend(4 * positions.len() as u64);
            budget.check()?;
            formulas.holds_in(id, self.system, states, positions, budget)
        };
        Sample::new(formulas, observer, evaluate).witnesses(bad, &class_of)
    }

    /// Two lanes of a class that refute a knowledge check.
    fn doubt(&self, check: Check, player: RoleId, class: &[usize]) -> Option<Vec<usize>> {
        let positions = &self.playouts.positions;
        let is_over = |lane: usize| positions.status(lane) == Status::Terminal;
        let first = *class
            .iter()
            .find(|&&lane| is_over(lane) == (check != Check::KnowsLegal))?;
        let differs = |&&lane: &&usize| match check {
            Check::KnowsTerminal => !is_over(lane),
            Check::KnowsLegal => positions.legal(lane, player) != positions.legal(first, player),
            _ => positions.goals(lane, player) != positions.goals(first, player),
        };
        Some(vec![first, *class.iter().find(differs)?])
    }

    fn choose_onward(&mut self, classes: Vec<Vec<usize>>, budget: &Budget) -> Result<(), Stop> {
        let mut lanes = self.playouts.live_lanes();
        lanes.retain(|&lane| {
            self.settings
                .rounds
                .is_none_or(|last| self.playouts.round(lane) < last)
        });
        self.playouts.rng.shuffle(&mut lanes);
        match &mut self.style {
            _ if lanes.is_empty() || self.steps_in_batch >= FIRST_PATIENCE + self.batches => {
                lanes.clear()
            }
            Style::Random | Style::Novel => {}
            Style::Confusing(_) => {
                let class = classes
                    .iter()
                    .find(|class| class.contains(&lanes[0]))
                    .map_or(&[][..], Vec::as_slice);
                lanes.retain(|lane| class.binary_search(lane).is_ok());
            }
            Style::Guided(player, beam) => {
                let (scores, mut rng) = (&mut self.scores, self.playouts.rng.fork());
                let score = |lane| {
                    player.map_or(0, |own| {
                        scores.of(self.playouts.positions.goals(lane, own)).1
                    })
                };
                lanes = beam.select(lanes, &self.playouts, score, &mut rng, budget)?;
            }
        }
        self.onward = lanes;
        Ok(())
    }
}

impl Searcher for Sampling<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        while tasks.iter().any(Task::suits_any_engine) {
            if self.onward.is_empty() {
                // Within a round limit, sampling is not worth more than a few batches.
                if self.settings.rounds.is_some() && self.batches >= 64 {
                    return Err(Stop::Rounds.into());
                }
                budget.check()?;
                self.begin_batch(tasks, &budget.ignoring_work())?;
            } else {
                self.step(budget)?;
            }
            self.inspect(tasks, &budget.ignoring_work())
                .inspect_err(|_| self.onward.clear())?;
            budget.report("playing", self.playouts.steps, "moves");
        }
        Ok(())
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let seeks_win = tasks.iter().any(Task::seeks_example);
        if seeks_win { 3.0 } else { 1.5 }
    }

    fn name(&self) -> &'static str {
        "sampling"
    }

    fn extent(&self) -> Option<String> {
        (self.playouts.steps > 0)
            .then(|| format!("played {} at random", counted(self.playouts.steps, "move")))
    }
}
