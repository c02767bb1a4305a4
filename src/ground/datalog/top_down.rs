//! Goal-directed evaluation with tabling. It derives only what a question needs, so it also runs
//! games whose relations are far too large to list.

use std::sync::Arc;

use fastrand::Rng;
use hashbrown::{HashMap, HashSet};

use super::clause::{Condition, Kind};
use super::definitions::Program;
use super::projection::ProjectionId;
use super::relations::RelationId;
use super::store::{Symbol, Template, TermId, TermStore, Variable};
use super::strata::Level;
use crate::collections::SliceTable;
use crate::gdl::{Keyword, Relation, Rules};
use crate::limits::{Budget, Ceiling, Stop, Ticker};

/// Within so many calls and disjunctions no call is begun, so that a thread's usual stack holds them.
const DEEPEST_NESTING: usize = if cfg!(test) { 12 } else { 400 };
/// A call takes about as much stack as this many disjunctions.
const CALL_NESTING: usize = 3;
/// A call with deeper terms is asked with no arguments bound, so that calls cannot grow for ever.
const DEEPEST_CALL: u32 = 64;
/// A guess at an answer tries no more conditions than this.
const LONGEST_GUESS: usize = 400;
const COMPLETE: usize = usize::MAX;

/// Why a call has no answers.
pub(crate) enum Halt {
    Stopped(Stop),
    /// This call lies too deep within the others.
    TooDeep(RelationId, TermId),
    /// A negated call depends on one that is unfinished. That may be a ground cycle through
    /// negation, or only a call with holes that stands for more atoms than are needed.
    OpenNegation,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The answers to one call: an atom with holes where arguments are unknown.
#[derive(Clone, Default)]
struct Table {
    answers: Vec<TermId>,
    known: HashSet<TermId>,
    /// The earliest unfinished call that it depends on, by position among them.
    low: usize,
    /// The pass in which it was last evaluated, or `None` while that is going on.
    pass: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct TopDown {
    pub(crate) store: TermStore,
    program: Arc<Program>,
    keywords: [Symbol; Keyword::ALL.len()],
    /// The atoms of `true` and of `does`.
    given: [Vec<TermId>; 2],
    /// By level.
    tables: [HashMap<TermId, Table>; 3],
    /// What guessing has found true in the current state.
    guessed: Vec<TermId>,
    unfinished: Vec<(Level, TermId)>,
    nesting: usize,
    pass: u64,
    answers_found: u64,
}

impl TopDown {
    pub(crate) fn new(rules: &Rules, budget: &Budget) -> Result<Self, Stop> {
        let (program, mut store) = Program::new(rules, budget)?;
        Ok(Self {
            keywords: Keyword::ALL.map(|keyword| store.symbol(&keyword.relation().name)),
            store,
            program: Arc::new(program),
            given: Default::default(),
            tables: Default::default(),
            guessed: Vec::new(),
            unfinished: Vec::new(),
            nesting: 0,
            pass: 0,
            answers_found: 0,
        })
    }

    pub(crate) fn keyword_atom(&mut self, keyword: Keyword, args: &[TermId]) -> TermId {
        self.store.apply(self.keywords[keyword as usize], args)
    }

    /// The atoms of `true` or `does`.
    pub(crate) fn given(&self, level: Level) -> &[TermId] {
        &self.given[usize::from(level == Level::Move)]
    }

    /// Replaces the atoms of `true` or `does`, and forgets what depended on them.
    pub(crate) fn assume(&mut self, level: Level, atoms: Vec<TermId>) {
        self.given[usize::from(level == Level::Move)] = atoms;
        self.guessed.clear();
        self.tables[level as usize..]
            .iter_mut()
            .for_each(HashMap::clear);
    }

    /// The atoms of a relation that fit a call.
    pub(crate) fn ask(
        &mut self,
        relation: &Relation,
        call: TermId,
        ticker: &mut Ticker,
    ) -> Result<Vec<TermId>, Halt> {
        let Some(&relation) = self.program.relations.get(relation) else {
            return Ok(Vec::new());
        };
        // A call that lies too deep is finished first. Its table then ends the chain to it.
        let mut waiting = vec![(relation, call)];
        while let Some(&(relation, call)) = waiting.last() {
            let Err(halt) = self.solve(relation, call, ticker) else {
                waiting.pop();
                continue;
            };
            self.abandon();
            ticker.tick(waiting.len())?;
            match halt {
                Halt::TooDeep(relation, call) if !waiting.contains(&(relation, call)) => {
                    waiting.push((relation, call));
                }
                _ => return Err(halt),
            }
        }
        Ok(self.table(relation, call).answers.clone())
    }

    fn abandon(&mut self) {
        (self.unfinished.drain(..))
            .for_each(|(level, call)| _ = self.tables[level as usize].remove(&call));
        self.nesting = 0;
    }

    /// Some answer to a call, by a short random search through its own rules. There may be answers
    /// even if it finds none.
    pub(crate) fn guess(
        &mut self,
        keyword: Keyword,
        call: TermId,
        rng: &mut Rng,
        ticker: &mut Ticker,
    ) -> Result<Option<TermId>, Stop> {
        let program = Arc::clone(&self.program);
        let mut pending = Vec::new();
        for &number in program
            .candidates(keyword.into(), call, &self.store)
            .iter()
            .take(LONGEST_GUESS)
        {
            let clause = &program.clauses[number];
            let mut row = vec![TermStore::HOLE; clause.variable_count];
            if self.store.bind_known_parts(&clause.head, call, &mut row) {
                pending.push((clause, Vec::from_iter(&clause.body), row));
            }
        }
        rng.shuffle(&mut pending);
        for _ in 0..LONGEST_GUESS {
            let Some((clause, mut waiting, row)) = pending.pop() else {
                break;
            };
            if waiting.is_empty() {
                let atom = self.store.instantiate(&clause.head, &row);
                if self.store.fits(atom, call) && !self.store.is_oversized(atom) {
                    self.guessed.push(atom);
                    return Ok(Some(atom));
                }
                continue;
            }
            let (condition, mut start) = (take_next(&mut waiting, &row), SliceTable::default());
            start.insert(&row);
            let (kept, mut low) = (vec![true; row.len()], COMPLETE);
            match self.conjunction(
                std::slice::from_ref(condition),
                start,
                &kept,
                &mut low,
                ticker,
            ) {
                Ok(rows) => {
                    let known = pending.len();
                    pending.extend(
                        rows.slices()
                            .iter()
                            .map(|row| (clause, waiting.clone(), row.to_vec())),
                    );
                    rng.shuffle(&mut pending[known..]);
                }
                Err(halt) => {
                    self.abandon();
                    return if let Halt::Stopped(stop) = halt {
                        Err(stop)
                    } else {
                        Ok(None)
                    };
                }
            }
        }
        Ok(None)
    }

    fn table(&mut self, relation: RelationId, call: TermId) -> &mut Table {
        self.tables[self.program.levels[relation.index()] as usize]
            .entry(call)
            .or_default()
    }

    /// Fills a call's table, and returns the earliest unfinished call that it depends on. Calls
    /// that depend on each other are repeated from the first of them until nothing is new.
    fn solve(
        &mut self,
        relation: RelationId,
        call: TermId,
        ticker: &mut Ticker,
    ) -> Result<usize, Halt> {
        let level = self.program.levels[relation.index()];
        let own = match self.tables[level as usize].get(&call) {
            Some(table)
                if table.low == COMPLETE || table.pass.is_none_or(|pass| pass == self.pass) =>
            {
                return Ok(table.low);
            }
            Some(_) => None,
            None => Some(self.unfinished.len()),
        };
        if let Some(position) = own {
            self.unfinished.push((level, call));
            self.table(relation, call).low = position;
        }
        if self.nesting > DEEPEST_NESTING {
            return Err(Halt::TooDeep(relation, call));
        }
        self.nesting += CALL_NESTING;
        loop {
            self.table(relation, call).pass = None;
            let before = self.answers_found;
            let found = self.apply_rules(relation, call, ticker)?;
            let (pass, table) = (self.pass, self.table(relation, call));
            (table.low, table.pass) = (table.low.min(found), Some(pass));
            let low = table.low;
            if own == Some(low) && found != COMPLETE && self.answers_found > before {
                self.pass += 1;
                continue;
            }
            self.nesting -= CALL_NESTING;
            if own != Some(low) {
                return Ok(low);
            }
            for (level, call) in self.unfinished.drain(low..) {
                self.tables[level as usize].entry(call).or_default().low = COMPLETE;
            }
            return Ok(COMPLETE);
        }
    }

    fn apply_rules(
        &mut self,
        relation: RelationId,
        call: TermId,
        ticker: &mut Ticker,
    ) -> Result<usize, Halt> {
        let program = Arc::clone(&self.program);
        let mut low = COMPLETE;
        if let Some(kind) = [Keyword::True, Keyword::Does]
            .iter()
            .position(|&keyword| relation == keyword.into())
        {
            ticker.tick(self.given[kind].len())?;
            let fitting = self.given[kind]
                .iter()
                .copied()
                .filter(|&atom| self.store.fits(atom, call))
                .collect();
            self.table(relation, call).answers = fitting;
        }
        let mut values = Vec::new();
        for clause in program
            .candidates(relation, call, &self.store)
            .iter()
            .map(|&number| &program.clauses[number])
        {
            ticker.tick(2 + clause.variable_count)?;
            values.clear();
            values.resize(clause.variable_count, TermStore::HOLE);
            if !self.store.bind_known_parts(&clause.head, call, &mut values) {
                continue;
            }
            let mut start = SliceTable::default();
            start.insert(&values);
            let mut kept = vec![false; clause.variable_count];
            for variable in &clause.head_variables {
                kept[variable.index()] = true;
            }
            for row in self
                .conjunction(&clause.body, start, &kept, &mut low, ticker)?
                .slices()
                .iter()
            {
                ticker.tick(32)?;
                let atom = self.store.instantiate(&clause.head, row);
                if self.store.is_oversized(atom) {
                    return Err(Stop::from(Ceiling::TermSize).into());
                }
                if self.store.fits(atom, call) && self.table(relation, call).known.insert(atom) {
                    self.table(relation, call).answers.push(atom);
                    self.answers_found += 1;
                }
            }
        }
        Ok(low)
    }

    /// Only `kept` variables outlive their uses.
    fn conjunction(
        &mut self,
        conditions: &[Condition],
        mut rows: SliceTable<TermId>,
        kept: &[bool],
        low: &mut usize,
        ticker: &mut Ticker,
    ) -> Result<SliceTable<TermId>, Halt> {
        let mut waiting: Vec<_> = conditions.iter().collect();
        while !waiting.is_empty() && rows.len() > 0 {
            ticker.tick(4 * waiting.len() + kept.len())?;
            let condition = take_next(&mut waiting, &rows[0]);
            let mut live = kept.to_vec();
            waiting
                .iter()
                .flat_map(|later| &later.variables)
                .for_each(|variable| live[variable.index()] = true);
            let mut next = SliceTable::default();
            let mut emit = |row: &mut [TermId]| {
                row.iter_mut()
                    .zip(&live)
                    .filter(|(_, is_live)| !**is_live)
                    .for_each(|(value, _)| *value = TermStore::HOLE);
                next.insert(row);
            };
            match &condition.kind {
                Kind::Any(branches) => {
                    self.nesting += 1;
                    for branch in branches {
                        ticker.tick(rows.len() * (4 + kept.len()))?;
                        let found = self.conjunction(branch, rows.clone(), &live, low, ticker)?;
                        for row in found.slices().iter() {
                            ticker.tick(8 + row.len())?;
                            emit(&mut row.to_vec());
                        }
                    }
                    self.nesting -= 1;
                }
                Kind::Test(test) => {
                    let steps = 8 + kept.len() + test.size();
                    for row in rows.slices().iter() {
                        ticker.tick(steps)?;
                        if test.passes(&self.store, row) {
                            emit(&mut row.to_vec());
                        }
                    }
                }
                Kind::Holds(projection) => {
                    for row in rows.slices().iter() {
                        *low = self
                            .extend(*projection, condition, row, &mut emit, ticker)?
                            .min(*low);
                    }
                }
                Kind::Lacks(projection) => {
                    for row in rows.slices().iter() {
                        let mut holds = false;
                        // A negation can be judged only from all of its answers.
                        if self.extend(
                            *projection,
                            condition,
                            row,
                            &mut |_| holds = true,
                            ticker,
                        )? != COMPLETE
                        {
                            return Err(Halt::OpenNegation);
                        }
                        if !holds {
                            emit(&mut row.to_vec());
                        }
                    }
                }
            }
            rows = next;
        }
        Ok(rows)
    }

    /// Emits the row extended by each answer to a body atom.
    fn extend(
        &mut self,
        projection: ProjectionId,
        condition: &Condition,
        row: &[TermId],
        emit: &mut dyn FnMut(&mut [TermId]),
        ticker: &mut Ticker,
    ) -> Result<usize, Halt> {
        let program = Arc::clone(&self.program);
        let selection = &program.selections[projection.index()];
        let mut found = vec![TermStore::HOLE; selection.pattern.variable_count()];
        selection
            .columns
            .iter()
            .zip(&condition.variables)
            .for_each(|(&column, variable)| found[column] = row[variable.index()]);
        let mut call = self.store.instantiate(&selection.pattern, &found);
        if self.store.depth(call) > DEEPEST_CALL
            && !matches!(selection.pattern, Template::Ground(_))
        {
            found.fill(TermStore::HOLE);
            call = self.store.instantiate(&selection.pattern, &found);
        }
        // Whether a role has any move is asked at every turn, and one move settles it.
        let is_answer = |&atom: &TermId| {
            self.store.fits(atom, call) && selection.project(&self.store, atom, &mut Vec::new())
        };
        let binds_nothing = || {
            selection
                .columns
                .iter()
                .all(|&column| found[column] != TermStore::HOLE)
        };
        if !self.guessed.is_empty() && binds_nothing() && self.guessed.iter().any(is_answer) {
            emit(&mut row.to_vec());
            return Ok(COMPLETE);
        }
        let low = self.solve(selection.relation, call, ticker)?;
        let answers =
            &self.tables[program.levels[selection.relation.index()] as usize][&call].answers;
        ticker.tick(16 + row.len())?;
        let mut extended = row.to_vec();
        for &answer in answers {
            ticker.tick(4 + row.len())?;
            extended.copy_from_slice(row);
            let mut bind = |(&value, variable): (&TermId, &Variable)| {
                [TermStore::HOLE, value]
                    .contains(&std::mem::replace(&mut extended[variable.index()], value))
            };
            if selection.project(&self.store, answer, &mut found)
                && found.iter().zip(&condition.variables).all(&mut bind)
            {
                emit(&mut extended);
            }
        }
        Ok(low)
    }
}

/// Takes the conditions as they are written, since authors order them for goal-directed provers, but
/// each test as soon as it can be made.
fn take_next<'c>(waiting: &mut Vec<&'c Condition>, row: &[TermId]) -> &'c Condition {
    let is_ready = |condition: &&Condition| {
        condition
            .needs
            .iter()
            .all(|variable| row[variable.index()] != TermStore::HOLE)
    };
    let test = (waiting.iter())
        .position(|condition| matches!(condition.kind, Kind::Test(_)) && is_ready(condition));
    let next = test.or_else(|| waiting.iter().position(is_ready));
    waiting.remove(next.expect("a validated rule can be ordered"))
}
