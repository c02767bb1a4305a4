//! The atoms derived so far, and semi-naive evaluation of strata over them.

use std::sync::Arc;

use bitvec::vec::BitVec;
use hashbrown::HashMap;

use super::clause::{Clause, Compiler, Kind};
use super::join::{Grounding, Join, Table};
use super::plan::{Delta, Plan};
use super::store::{Symbol, TermId, TermStore};
use super::strata::{RelationId, Stratum, stratify};
use super::view::{View, ViewId};
use crate::collections::Jagged;
use crate::error::Error;
use crate::gdl::{Code, Diagnostic, Keyword, Relation, Rules, Source};
use crate::ground::minimise::Minimiser;
use crate::ground::netlist::Wire;
use crate::ground::program::Condition;
use crate::limits::{Budget, Stop};

/// The rules of a game and the atoms derived from them.
#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) store: TermStore,
    pub(crate) source: Source,
    pub(crate) strata: Arc<[Stratum]>,
    /// How many more rows the joins may visit before [`Stop::Capacity`].
    pub(crate) allowance: u64,
    /// The relations asked for beyond the keywords.
    pub(crate) watched: Vec<RelationId>,
    /// By rule: whether it has derived anything.
    pub(crate) has_fired: Vec<bool>,
    keyword_symbols: [Symbol; Keyword::ALL.len()],
    clauses: Arc<[Clause]>,
    views: Vec<View>,
    views_of: Jagged<ViewId>,
    atoms: Vec<Vec<TermId>>,
    exact: Vec<bool>,
    /// By term: whether it is a derived atom.
    present: BitVec,
    /// By clause: the size of each view that it reads when it was last evaluated.
    seen: Vec<Option<Vec<usize>>>,
    /// By clause: plans by delta position and the rough sizes of the views.
    plans: Vec<HashMap<Vec<u32>, Arc<Plan>>>,
}

impl Database {
    /// Nothing is derived yet. Only what the keywords and `watched` depend on ever will be.
    pub(crate) fn new(rules: &Rules, watched: &[Relation]) -> Self {
        use Keyword::{Does, Goal, Init, Legal, Next, Role, Sees, Terminal, True};
        let mut compiler = Compiler::default();
        let clauses: Arc<[Clause]> = rules
            .rules()
            .iter()
            .map(|rule| compiler.clause(rule))
            .collect();
        let Compiler {
            mut store,
            mut relations,
            views,
            ..
        } = compiler;
        let watched: Vec<_> = watched
            .iter()
            .map(|relation| relations.id(relation.clone()))
            .collect();
        let keywords =
            [Role, Init, True, Does, Terminal, Goal, Legal, Next, Sees].map(RelationId::from);
        let count = relations.len();
        let relation_of =
            |(number, view): (usize, &View)| (view.selection.relation.index(), ViewId::new(number));
        Self {
            keyword_symbols: Keyword::ALL.map(|keyword| store.symbol(&keyword.relation().name)),
            store,
            source: rules.source().clone(),
            strata: stratify(&clauses, &views, count, &[&keywords[..], &watched].concat()).into(),
            allowance: u64::MAX,
            watched,
            views_of: Jagged::group(count, views.iter().enumerate().map(relation_of)),
            views,
            atoms: vec![Vec::new(); count],
            exact: vec![true; count],
            present: BitVec::new(),
            has_fired: vec![false; clauses.len()],
            seen: vec![None; clauses.len()],
            plans: vec![HashMap::new(); clauses.len()],
            clauses,
        }
    }

    /// A relation's atoms in the order they were derived.
    pub(crate) fn atoms(&self, relation: impl Into<RelationId>) -> &[TermId] {
        &self.atoms[relation.into().index()]
    }

    pub(crate) fn contains(&self, atom: TermId) -> bool {
        self.present.get(atom.index()).is_some_and(|bit| *bit)
    }

    pub(crate) fn is_exact(&self, relation: impl Into<RelationId>) -> bool {
        self.exact[relation.into().index()]
    }

    /// The atom `keyword(args…)`.
    pub(crate) fn keyword_atom(&mut self, keyword: Keyword, args: &[TermId]) -> TermId {
        self.store
            .apply(self.keyword_symbols[keyword as usize], args)
    }

    /// Adds `keyword(args…)`, and says whether it is new.
    pub(crate) fn assume(&mut self, keyword: Keyword, args: &[TermId]) -> bool {
        let atom = self.keyword_atom(keyword, args);
        self.insert(keyword.into(), atom)
    }

    fn insert(&mut self, relation: RelationId, atom: TermId) -> bool {
        if self.present.len() <= atom.index() {
            self.present.resize(2 * atom.index() + 64, false);
        }
        let is_new = !self.present.replace(atom.index(), true);
        if is_new {
            self.atoms[relation.index()].push(atom);
        }
        is_new
    }

    /// Forgets a stratum's atoms.
    fn clear(&mut self, stratum: &Stratum) {
        for relation in &stratum.relations {
            for atom in self.atoms[relation.index()].drain(..) {
                self.present.set(atom.index(), false);
            }
            self.views_of[relation.index()]
                .iter()
                .for_each(|view| self.views[view.index()].clear());
            self.exact[relation.index()] = true;
        }
        stratum
            .clauses
            .iter()
            .for_each(|&clause| self.seen[clause] = None);
    }

    /// From now on, the stratum holds every atom that might be true.
    pub(crate) fn relax(&mut self, stratum: &Stratum) {
        stratum
            .relations
            .iter()
            .for_each(|relation| self.exact[relation.index()] = false);
    }

    /// Derives exactly the true atoms of a stratum, given those of the strata before it.
    pub(crate) fn evaluate(&mut self, stratum: &Stratum, budget: &Budget) -> Result<(), Error> {
        if !stratum.has_negation {
            return self.saturate(stratum, budget);
        }
        // Only the ground atoms can be put in order, so ground the stratum and fold it to constants.
        self.relax(stratum);
        self.saturate(stratum, budget)?;
        let mut grounding = Grounding::default();
        self.ground(stratum, &mut grounding, budget)?;
        let candidates: Vec<_> = (stratum.relations.iter())
            .flat_map(|&relation| {
                self.atoms(relation)
                    .iter()
                    .map(move |&atom| (relation, atom))
            })
            .map(|(relation, atom)| (relation, atom, grounding.atom(atom)))
            .collect();
        let mut minimiser = Minimiser::new(&grounding.program, &[]);
        minimiser.define(
            candidates.iter().map(|&(_, _, atom)| atom),
            &self.source,
            budget,
        )?;
        self.clear(stratum);
        for (relation, term, atom) in candidates {
            if minimiser.wire(atom) == Wire::TRUE {
                self.insert(relation, term);
            }
        }
        Ok(())
    }

    /// Applies a stratum's clauses until nothing new follows.
    pub(crate) fn saturate(&mut self, stratum: &Stratum, budget: &Budget) -> Result<(), Error> {
        loop {
            let mut grew = false;
            for &clause in &stratum.clauses {
                grew |= self.apply(clause, stratum, budget)?;
            }
            if !(grew && stratum.is_recursive) {
                return Ok(());
            }
            budget.check()?;
        }
    }

    /// Applies a clause to what is new since it was last applied, and says whether atoms follow.
    fn apply(&mut self, number: usize, stratum: &Stratum, budget: &Budget) -> Result<bool, Error> {
        let clauses = Arc::clone(&self.clauses);
        let clause = &clauses[number];
        if !self.refresh_views(clause) {
            return Ok(false);
        }
        let mut grew = false;
        for delta in self.deltas(number) {
            let table = self.join(number, delta, None, budget)?;
            self.has_fired[number] |= table.rows.len() > 0;
            for atom in self.heads(clause, &table) {
                if self.store.is_oversized(atom) {
                    return Err(self.oversized(clause, stratum));
                }
                grew |= self.insert(clause.relation, atom);
            }
        }
        Ok(grew)
    }

    /// Brings a clause's views up to date, and says whether its body can hold at all.
    fn refresh_views(&mut self, clause: &Clause) -> bool {
        let mut refresh = |view: ViewId| {
            let view = &mut self.views[view.index()];
            view.refresh(
                &self.store,
                &self.atoms[view.selection.relation.index()],
                &self.present,
            );
            view.rows.len()
        };
        let is_empty = |kind: &Kind| matches!(*kind, Kind::Holds(view) if refresh(view) == 0);
        if clause
            .body
            .iter()
            .map(|condition| &condition.kind)
            .any(is_empty)
        {
            return false;
        }
        clause.reads.iter().for_each(|&(view, _)| _ = refresh(view));
        true
    }

    /// The joins that cover what is new for a clause: `None` stands for the whole body.
    fn deltas(&mut self, number: usize) -> Vec<Option<Delta>> {
        let clause = &self.clauses[number];
        let size = |view: ViewId| self.views[view.index()].rows.len();
        let sizes = clause
            .reads
            .iter()
            .map(|&(view, positive)| if positive { size(view) } else { 0 });
        let Some(seen) = &mut self.seen[number] else {
            self.seen[number] = Some(sizes.collect());
            return vec![None];
        };
        let mut deltas = Vec::new();
        let mut new_share = 0.0;
        for ((&(view, _), seen), size) in clause.reads.iter().zip(seen).zip(sizes) {
            let first_row = std::mem::replace(seen, size);
            if first_row < size {
                new_share += (size - first_row) as f64 / size as f64;
                deltas.push((view, first_row));
            }
        }
        if new_share > 0.7 {
            return vec![None];
        }
        let mut joins = Vec::new();
        for (position, condition) in clause.body.iter().enumerate() {
            if let Kind::Holds(view) = condition.kind
                && let Some(&(_, first_row)) = deltas.iter().find(|(changed, _)| *changed == view)
            {
                joins.push(Some(Delta {
                    position,
                    first_row,
                }));
            }
        }
        // A change inside a disjunction has no position of its own.
        if joins.len() < deltas.len() {
            vec![None]
        } else {
            joins
        }
    }

    fn join(
        &mut self,
        number: usize,
        delta: Option<Delta>,
        grounding: Option<&mut Grounding>,
        budget: &Budget,
    ) -> Result<Table, Stop> {
        let clause = &self.clauses[number];
        let magnitudes = clause
            .reads
            .iter()
            .map(|(view, _)| (self.views[view.index()].rows.len() + 1).ilog2());
        let key = magnitudes
            .chain(delta.map(|delta| delta.position as u32))
            .collect();
        let plan = (self.plans[number].entry(key))
            .or_insert_with(|| Arc::new(Plan::new(clause, delta, &mut self.views)));
        plan.update_indexes(&mut self.views);
        budget.check()?;
        let mut join = Join {
            store: &self.store,
            views: &self.views,
            exact: &self.exact,
            first_new_row: delta.map_or(0, |delta| delta.first_row),
            grounding,
            ticker: budget.ticker(),
            allowance: &mut self.allowance,
            values: vec![TermId::default(); clause.variable_count],
            key: Vec::new(),
            body: Vec::new(),
        };
        join.run(plan)
    }

    /// The head atom of each row.
    fn heads(&mut self, clause: &Clause, table: &Table) -> Vec<TermId> {
        let mut values = vec![TermId::default(); clause.variable_count];
        let head = |row: &[TermId]| {
            for (variable, &value) in clause.head_variables.iter().zip(row) {
                values[variable.index()] = value;
            }
            self.store.instantiate(&clause.head, &values)
        };
        table.rows.slices().iter().map(head).collect()
    }

    /// Terms that grow within one exact evaluation are the rule's fault. Other growth may be
    /// legitimate, or come from ignoring negation, and is only beyond our capacity.
    fn oversized(&self, clause: &Clause, stratum: &Stratum) -> Error {
        if !(stratum.is_recursive && self.is_exact(clause.relation)) {
            return Stop::Capacity.into();
        }
        let message = format!(
            "this recursion builds ever larger terms, past the limit of {} levels or {} names",
            TermStore::MAX_DEPTH,
            TermStore::MAX_SIZE
        );
        Diagnostic::error(Code::UnboundedRecursion, message, &self.source, clause.span)
            .with_hint("bind the growing argument by a relation outside the recursion")
            .into()
    }

    /// Writes out the ground rules of a saturated, relaxed stratum.
    pub(crate) fn ground(
        &mut self,
        stratum: &Stratum,
        grounding: &mut Grounding,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let clauses = Arc::clone(&self.clauses);
        for &number in &stratum.clauses {
            let clause = &clauses[number];
            if !self.refresh_views(clause) {
                continue;
            }
            grounding.program.attribute_to(clause.span);
            clause
                .reads
                .iter()
                .for_each(|&(view, _)| self.name_rows(view, grounding));
            let table = self.join(number, None, Some(grounding), budget)?;
            let heads: Vec<_> = self
                .heads(clause, &table)
                .into_iter()
                .map(|atom| grounding.atom(atom))
                .collect();
            for (&row, body) in table.heads.iter().zip(table.bodies.iter()) {
                grounding.program.add_rule(heads[row as usize], body);
            }
        }
        Ok(())
    }

    /// Gives each row of a possible relation's view an atom, true when any of its atoms is.
    fn name_rows(&self, id: ViewId, grounding: &mut Grounding) {
        let view = &self.views[id.index()];
        if self.is_exact(view.selection.relation) || grounding.view_rows.contains_key(&id) {
            return;
        }
        let mut row = Vec::new();
        let mut sources = Vec::new();
        for &atom in view
            .selection
            .candidates(self.atoms(view.selection.relation))
        {
            if view.selection.project(&self.store, atom, &mut row)
                && let Some(number) = view.rows.find(&row)
            {
                sources.push((number, grounding.atom(atom)));
            }
        }
        let mut named = Vec::new();
        for atoms in Jagged::group(view.rows.len(), sources.into_iter()).iter() {
            named.push(if let [only] = *atoms {
                only
            } else {
                let any = grounding.program.new_atom();
                atoms
                    .iter()
                    .for_each(|&atom| grounding.program.add_rule(any, &[Condition::holds(atom)]));
                any
            });
        }
        grounding.view_rows.insert(id, grounding.row_atoms.len());
        grounding.row_atoms.push(named);
    }
}
