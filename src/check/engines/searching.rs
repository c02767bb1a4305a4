//! Verdicts from a SAT search for plays of bounded length.

use std::sync::OnceLock;

use super::turns::Searcher;
use crate::check::outcome::Method;
use crate::check::request::Check;
use crate::check::task::Task;
use crate::error::Error;
use crate::game::{System, Trace};
use crate::ground::GroundGame;
use crate::induction::SAMPLED_ROUNDS;
use crate::limits::{Budget, Stop};
use crate::session::Settings;
use crate::symbolic::{BoundedSearch, Finding};

const FIRST_CONFLICTS: u64 = 500;
/// Termination is left to the other engines beyond this effort.
const LAST_LASSO_CONFLICTS: u64 = 4 * FIRST_CONFLICTS;
/// Searching ends once a query may take this many conflicts and still finds nothing.
const LAST_CONFLICTS: u64 = 50_000_000;

pub(in crate::check) struct Searching<'a> {
    system: &'a System,
    game: &'a GroundGame,
    settings: &'a Settings,
    /// The length of a long play, once the proofs have sampled some.
    longest_play: &'a OnceLock<usize>,
    search: BoundedSearch<'a>,
    /// The current pass over the tasks: how deep and how hard it looks, and its next task.
    depth: usize,
    conflicts: u64,
    next_task: usize,
    /// Whether termination was open at the start of the last turn.
    seeks_cycles: bool,
}

impl<'a> Searching<'a> {
    pub(in crate::check) fn new(
        system: &'a System,
        game: &'a GroundGame,
        settings: &'a Settings,
        longest_play: &'a OnceLock<usize>,
    ) -> Self {
        Self {
            system,
            game,
            settings,
            longest_play,
            search: BoundedSearch::new(game),
            depth: 0,
            conflicts: FIRST_CONFLICTS,
            next_task: 0,
            seeks_cycles: false,
        }
    }

    /// Deepens to the length of a long play, and then tries harder and a little deeper.
    fn begin_pass(&mut self) {
        let usual = self.longest_play.get().copied().unwrap_or(SAMPLED_ROUNDS);
        if self.depth < usual {
            self.depth = usual.min(2 * self.depth + 1);
        } else {
            self.depth += self.depth / 4 + 1;
            self.conflicts *= 4;
        }
        self.next_task = 0;
    }

    fn try_task(&mut self, task: &mut Task, budget: &Budget) -> Result<(), Error> {
        if task.open_check() == Some(Check::Termination) {
            if self.search.covers_all() {
                task.conclude(true, Method::BoundedSearch);
            } else if self.conflicts <= LAST_LASSO_CONFLICTS
                && let Some(lasso) = self.search.find_lasso(self.conflicts, budget)?
            {
                self.conclude_from(task, lasso)?;
            }
        }
        let Some(target) = task.target(self.system.game()) else {
            return Ok(());
        };
        let trace = match self
            .search
            .find(self.next_task, &target, self.conflicts, budget)?
        {
            Finding::Play(trace) => trace,
            Finding::Never => {
                task.conclude_unreachable(Method::BoundedSearch);
                return Ok(());
            }
            Finding::Nothing => return Ok(()),
        };
        self.conclude_from(task, trace)
    }

    fn conclude_from(&self, task: &mut Task, trace: Trace) -> Result<(), Error> {
        // The clauses of a loop allow more than its least model, so a play may then only seem to
        // hit the target.
        if self.game.netlist.loops().is_empty() {
            task.conclude_from(self.system, &[trace], Method::BoundedSearch)
        } else {
            (task.try_traces(self.system, &[trace], Method::BoundedSearch)).map(drop)
        }
    }
}

impl Searcher for Searching<'_> {
    fn work(&mut self, tasks: &mut [Task], budget: &Budget) -> Result<(), Error> {
        let game = self.system.game();
        self.seeks_cycles =
            (tasks.iter()).any(|task| task.open_check() == Some(Check::Termination));
        let may_decide = |this: &Self, task: &Task| {
            task.target(game).is_some()
                || task.open_check() == Some(Check::Termination)
                    && this.conflicts <= LAST_LASSO_CONFLICTS
        };
        while self.conflicts < LAST_CONFLICTS && tasks.iter().any(|task| may_decide(self, task)) {
            let depth = self.depth.min(self.settings.rounds.unwrap_or(self.depth));
            self.search.unroll(depth, budget)?;
            budget.report("searching", self.search.depth() as u64, "rounds");
            match tasks.get_mut(self.next_task) {
                Some(task) => {
                    self.try_task(task, budget)?;
                    self.next_task += 1;
                }
                None => self.begin_pass(),
            }
        }
        let is_cut_short = (self.settings.rounds).is_some_and(|last| last < self.depth)
            && !self.search.covers_all()
            && tasks.iter().any(|task| task.target(game).is_some());
        if is_cut_short {
            Err(Stop::Rounds.into())
        } else {
            Ok(())
        }
    }

    fn weight(&self, tasks: &[Task]) -> f64 {
        let seeks_win = tasks.iter().any(Task::seeks_example);
        if seeks_win { 2.0 } else { 0.5 }
    }

    fn name(&self) -> &'static str {
        "searching"
    }

    fn extent(&self) -> Option<String> {
        let (depth, for_cycles) = (self.search.depth(), self.search.lasso_depth());
        let caveat = match for_cycles {
            _ if !self.seeks_cycles || for_cycles == depth => String::new(),
            0 => ", which did not look for cycles".to_owned(),
            _ => format!(", which looked for cycles only to round {for_cycles}"),
        };
        (depth > 0).then(|| format!("found no play in a search to round {depth}{caveat}"))
    }
}
