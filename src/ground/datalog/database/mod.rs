//! The atoms derived so far.

mod evaluation;

use std::sync::Arc;

use bitvec::vec::BitVec;
use hashbrown::HashMap;

use super::clause::{Clause, Compiler};
use super::plan::Plan;
use super::projection::{Projection, ProjectionId};
use super::relations::RelationId;
use super::store::{Symbol, TermId, TermStore};
use super::strata::{Level, Stratum, stratify};
use crate::collections::Jagged;
use crate::gdl::{Keyword, Relation, Rule};
use crate::limits::{Budget, Stop};
use crate::source::Source;

/// The rules of a game and the atoms derived from them.
#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) store: TermStore,
    pub(crate) source: Source,
    pub(crate) strata: Arc<[Stratum]>,
    /// How many more rows the joins may visit before [`Ceiling::JoinSteps`].
    pub(crate) allowance: u64,
    /// The relations asked for beyond the keywords.
    pub(crate) watched: Vec<RelationId>,
    /// By rule: whether it has derived anything.
    pub(crate) has_fired: Vec<bool>,
    /// By relation: whether it only limits others. In a ground program, all the possible atoms of
    /// such a guard are true.
    is_guard: Vec<bool>,
    keyword_symbols: [Symbol; Keyword::ALL.len()],
    clauses: Arc<Vec<Clause>>,
    projections: Vec<Projection>,
    projections_of: Jagged<ProjectionId>,
    atoms: Vec<Vec<TermId>>,
    exact: Vec<bool>,
    /// By term: whether it is a derived atom.
    present: BitVec,
    /// By clause: the size of each projection that it reads when it was last evaluated.
    seen: Vec<Option<Vec<usize>>>,
    /// By clause: plans by delta position and the rough sizes of the projections.
    plans: Vec<HashMap<Vec<u32>, Arc<Plan>>>,
}

impl Database {
    /// Nothing is derived yet. Only what the keywords and `watched` depend on ever will be.
    pub(crate) fn new(
        rules: &[Rule],
        source: &Source,
        watched: &[Relation],
        guards: &[Relation],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        use Keyword::{Does, Goal, Init, Legal, Next, Role, Sees, Terminal, True};
        let mut compiler = Compiler::default();
        let clauses = Arc::new(compiler.clauses(rules, budget)?);
        let Compiler {
            mut store,
            mut relations,
            projections,
            ..
        } = compiler;
        let [watched, guards] = [watched, guards].map(|named| {
            Vec::from_iter(named.iter().map(|relation| relations.id(relation.clone())))
        });
        let keywords =
            [Role, Init, True, Does, Terminal, Goal, Legal, Next, Sees].map(RelationId::from);
        let count = relations.len();
        let relation_of = |(number, projection): (usize, &Projection)| {
            (
                projection.selection.relation.index(),
                ProjectionId::new(number),
            )
        };
        let mut is_guard = vec![false; count];
        guards
            .iter()
            .for_each(|guard| is_guard[guard.index()] = true);
        let roots = [&keywords[..], &watched].concat();
        Ok(Self {
            keyword_symbols: Keyword::ALL.map(|keyword| store.symbol(&keyword.relation().name)),
            store,
            source: source.clone(),
            strata: stratify(&clauses, &projections, count, &roots, &guards, budget)?.into(),
            allowance: u64::MAX,
            watched,
            is_guard,
            projections_of: Jagged::group(count, projections.iter().enumerate().map(relation_of)),
            projections,
            atoms: vec![Vec::new(); count],
            exact: vec![true; count],
            present: BitVec::new(),
            has_fired: vec![false; clauses.len()],
            seen: vec![None; clauses.len()],
            plans: vec![HashMap::new(); clauses.len()],
            clauses,
        })
    }

    /// A relation's atoms in the order they were derived.
    pub(crate) fn atoms(&self, relation: impl Into<RelationId>) -> &[TermId] {
        &self.atoms[relation.into().index()]
    }

    /// The atoms of each relation that depends on the state but not on moves, `legal` aside.
    pub(crate) fn derived_from_state(&self) -> impl Iterator<Item = &[TermId]> {
        let strata = self
            .strata
            .iter()
            .filter(|stratum| stratum.level == Level::State);
        let skipped =
            [Keyword::True, Keyword::Legal, Keyword::Next, Keyword::Sees].map(RelationId::from);
        strata
            .flat_map(|stratum| &stratum.relations)
            .filter(move |relation| !skipped.contains(relation))
            .map(|&relation| self.atoms(relation))
    }

    /// The atoms of each helper relation about the state that the goals depend on.
    pub(crate) fn behind_goals(&self) -> impl Iterator<Item = &[TermId]> {
        let strata = self
            .strata_behind(&[Keyword::Goal.into()], |_| true)
            .into_iter()
            .map(|own| &self.strata[own]);
        let relations = strata
            .filter(|own| own.level == Level::State)
            .flat_map(|own| &own.relations);
        relations
            .filter(|own| own.index() >= Keyword::ALL.len())
            .map(|&own| self.atoms(own))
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

    pub(super) fn insert(&mut self, relation: RelationId, atom: TermId) -> bool {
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
    pub(super) fn clear(&mut self, stratum: &Stratum) {
        for relation in &stratum.relations {
            for atom in self.atoms[relation.index()].drain(..) {
                self.present.set(atom.index(), false);
            }
            self.projections_of[relation.index()]
                .iter()
                .for_each(|projection| self.projections[projection.index()].clear());
            self.exact[relation.index()] = true;
        }
        stratum
            .clauses
            .iter()
            .for_each(|&clause| self.seen[clause] = None);
    }

    /// The strata that decide which fluents and moves are possible. The rest are negated, or only
    /// judge a state, and can wait until those are known.
    pub(crate) fn generating_strata(&self) -> Vec<usize> {
        let roots = [Keyword::Legal, Keyword::Next].map(RelationId::from);
        self.strata_behind(&roots, |positive| positive)
    }

    /// Whether a stratum is just a guard with many atoms, which is dear to keep up to date.
    pub(crate) fn is_large_guard(&self, stratum: &Stratum) -> bool {
        const LARGE: usize = if cfg!(test) { 2 } else { 2_000 };
        matches!(stratum.relations[..], [only] if self.is_guard[only.index()] && self.atoms(only).len() >= LARGE)
    }

    /// The numbers, ascending, of the strata that `roots` need through atoms of some signs.
    pub(super) fn strata_behind(
        &self,
        roots: &[RelationId],
        follows: fn(bool) -> bool,
    ) -> Vec<usize> {
        let mut is_needed = vec![false; self.atoms.len()];
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        let mut numbers = Vec::new();
        for (number, stratum) in self.strata.iter().enumerate().rev() {
            if stratum
                .relations
                .iter()
                .any(|relation| is_needed[relation.index()])
            {
                let reads = stratum
                    .clauses
                    .iter()
                    .flat_map(|&clause| &self.clauses[clause].reads);
                for (projection, _) in reads.filter(|(_, positive)| follows(*positive)) {
                    is_needed[self.projections[projection.index()]
                        .selection
                        .relation
                        .index()] = true;
                }
                numbers.push(number);
            }
        }
        numbers.reverse();
        numbers
    }

    /// From now on, the stratum holds every atom that might be true.
    pub(crate) fn relax(&mut self, stratum: &Stratum) {
        stratum
            .relations
            .iter()
            .for_each(|relation| self.exact[relation.index()] = false);
    }
}
