//! Ground terms, each stored once, and templates that match or build them.

use std::cmp::Ordering;

use hashbrown::HashMap;

use crate::collections::SliceTable;
use crate::gdl::{Name, Pattern, Term};
use crate::id::id_type;
use crate::limits::{Budget, Ceiling, Stop};

id_type! {
    /// A ground term or atom. Equal terms have equal ids.
    TermId
}
id_type! {
    /// A name.
    Symbol
}
id_type! {
    /// A variable of one clause or projection.
    Variable
}

/// A term with variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Template {
    Variable(Variable),
    Ground(TermId),
    Apply(Symbol, Box<[Template]>),
}

/// How large a term is when written out.
#[derive(Clone, Copy)]
struct Extent {
    depth: u32,
    size: u32,
    has_hole: bool,
}

/// All the terms met so far.
#[derive(Clone)]
pub(crate) struct TermStore {
    symbols: HashMap<Name, Symbol>,
    names: Vec<Name>,
    /// A term's arguments, then its symbol.
    terms: SliceTable<u32>,
    extents: Vec<Extent>,
    exported: HashMap<TermId, Term>,
    /// The arguments of the terms being built, innermost last.
    pending: Vec<u32>,
}

impl Template {
    /// One more than its greatest variable.
    pub(super) fn variable_count(&self) -> usize {
        match self {
            Self::Variable(variable) => variable.index() + 1,
            Self::Ground(_) => 0,
            Self::Apply(_, args) => args.iter().map(Self::variable_count).max().unwrap_or(0),
        }
    }
}

impl Default for TermStore {
    fn default() -> Self {
        let (symbols, names, terms, extents, exported, pending) = Default::default();
        let mut store = Self {
            symbols,
            names,
            terms,
            extents,
            exported,
            pending,
        };
        // No file can spell this name.
        store.import(&Term::named("\n", []));
        store
    }
}

impl TermStore {
    /// Stands for an unknown part of a term.
    pub(crate) const HOLE: TermId = TermId::new(0);

    pub(super) fn symbol(&mut self, name: &Name) -> Symbol {
        *self.symbols.entry(name.clone()).or_insert_with(|| {
            self.names.push(name.clone());
            Symbol::new(self.names.len() - 1)
        })
    }

    pub(crate) fn depth(&self, term: TermId) -> u32 {
        self.extents[term.index()].depth
    }

    pub(super) fn has_hole(&self, term: TermId) -> bool {
        self.extents[term.index()].has_hole
    }

    /// The names in a term when it is written out.
    pub(crate) fn size(&self, term: TermId) -> usize {
        self.extents[term.index()].size as usize
    }

    /// The order of the terms once exported. It follows only the first arguments that differ.
    pub(crate) fn compare(&self, left: TermId, right: TermId) -> Ordering {
        let mut pair = [left.index(), right.index()];
        loop {
            let [(left_name, left), (right_name, right)] = pair.map(|term| {
                let (args, symbol) = self.terms[term].split_at(self.terms[term].len() - 1);
                (&self.names[symbol[0] as usize], args)
            });
            match left.iter().zip(right).find(|(a, b)| a != b) {
                Some((&a, &b)) if left_name == right_name => pair = [a as usize, b as usize],
                _ => return (left_name, left.len()).cmp(&(right_name, right.len())),
            }
        }
    }

    pub(crate) fn greatest_depth(&self) -> u32 {
        self.extents
            .iter()
            .map(|extent| extent.depth)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn is_oversized(&self, term: TermId) -> bool {
        let Extent { depth, size, .. } = self.extents[term.index()];
        depth > Ceiling::TERM_DEPTH || size > Ceiling::TERM_SIZE
    }

    pub(crate) fn arity(&self, term: TermId) -> usize {
        self.terms[term.index()].len() - 1
    }

    pub(crate) fn argument(&self, term: TermId, position: usize) -> TermId {
        TermId::new(self.terms[term.index()][position] as usize)
    }

    pub(super) fn apply(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let start = self.pending.len();
        self.pending
            .extend(args.iter().map(|arg| arg.index() as u32));
        self.finish(symbol, start)
    }

    /// Makes a term of the arguments pending from `start` on.
    fn finish(&mut self, symbol: Symbol, start: usize) -> TermId {
        self.pending.push(symbol.index() as u32);
        let (number, is_new) = self.terms.insert(&self.pending[start..]);
        self.pending.pop();
        if is_new {
            let mut extent = Extent {
                depth: 1,
                size: 1,
                has_hole: number == Self::HOLE.index(),
            };
            for &arg in &self.pending[start..] {
                let inner = self.extents[arg as usize];
                extent.depth = extent.depth.max(inner.depth + 1);
                extent.has_hole |= inner.has_hole;
                extent.size = extent.size.saturating_add(inner.size);
            }
            self.extents.push(extent);
        }
        self.pending.truncate(start);
        TermId::new(number)
    }

    pub(super) fn instantiate(&mut self, template: &Template, values: &[TermId]) -> TermId {
        match template {
            Template::Variable(variable) => values[variable.index()],
            Template::Ground(term) => *term,
            Template::Apply(symbol, args) => {
                let start = self.pending.len();
                for arg in args {
                    let term = self.instantiate(arg, values);
                    self.pending.push(term.index() as u32);
                }
                self.finish(*symbol, start)
            }
        }
    }

    /// Whether `term` has the template's shape, with each variable's part passing `accept`.
    pub(super) fn matches(
        &self,
        template: &Template,
        term: TermId,
        accept: &mut impl FnMut(Variable, TermId) -> bool,
    ) -> bool {
        match template {
            Template::Variable(variable) => accept(*variable, term),
            Template::Ground(ground) => *ground == term,
            Template::Apply(symbol, args) => {
                let parts = &self.terms[term.index()];
                parts.len() == args.len() + 1
                    && parts[args.len()] as usize == symbol.index()
                    && (args.iter().zip(parts))
                        .all(|(arg, &part)| self.matches(arg, TermId::new(part as usize), accept))
            }
        }
    }

    /// Whether a term results from filling the holes of another.
    pub(super) fn fits(&self, term: TermId, partial: TermId) -> bool {
        if partial == Self::HOLE || !self.extents[partial.index()].has_hole {
            return partial == Self::HOLE || term == partial;
        }
        let (own, wanted) = (&self.terms[term.index()], &self.terms[partial.index()]);
        let mut args = own.iter().zip(wanted).rev().skip(1);
        own.len() == wanted.len()
            && own.last() == wanted.last()
            && args.all(|(&arg, &part)| {
                self.fits(TermId::new(arg as usize), TermId::new(part as usize))
            })
    }

    /// Binds the template's variables to the parts of a term that have no hole, unless no filling
    /// of the holes could match.
    pub(super) fn bind_known_parts(
        &self,
        template: &Template,
        partial: TermId,
        values: &mut [TermId],
    ) -> bool {
        match template {
            Template::Ground(term) => self.fits(*term, partial),
            Template::Variable(_) if self.extents[partial.index()].has_hole => true,
            Template::Variable(variable) => [Self::HOLE, partial]
                .contains(&std::mem::replace(&mut values[variable.index()], partial)),
            Template::Apply(..) if partial == Self::HOLE => true,
            Template::Apply(symbol, args) => {
                let parts = &self.terms[partial.index()];
                let bind =
                    |(arg, &part)| self.bind_known_parts(arg, TermId::new(part as usize), values);
                parts.len() == args.len() + 1
                    && parts[args.len()] as usize == symbol.index()
                    && args.iter().zip(parts).all(bind)
            }
        }
    }

    /// Whether two templates stand for the same term, without building either.
    pub(super) fn equal(&self, left: &Template, right: &Template, values: &[TermId]) -> bool {
        let mut is_value = |variable: Variable, term| values[variable.index()] == term;
        match (left, right) {
            (Template::Variable(variable), other) | (other, Template::Variable(variable)) => {
                self.matches(other, values[variable.index()], &mut is_value)
            }
            (Template::Ground(term), other) | (other, Template::Ground(term)) => {
                self.matches(other, *term, &mut is_value)
            }
            (Template::Apply(f, xs), Template::Apply(g, ys)) => {
                f == g
                    && xs.len() == ys.len()
                    && xs.iter().zip(ys).all(|(x, y)| self.equal(x, y, values))
            }
        }
    }

    pub(crate) fn import(&mut self, term: &Term) -> TermId {
        let start = self.pending.len();
        for arg in term.args() {
            let arg = self.import(arg);
            self.pending.push(arg.index() as u32);
        }
        let symbol = self.symbol(term.name());
        self.finish(symbol, start)
    }

    /// A call, with a hole for each variable.
    pub(crate) fn import_pattern(&mut self, pattern: &Pattern) -> TermId {
        let Pattern::Apply(name, args) = pattern else {
            return Self::HOLE;
        };
        let args = Vec::from_iter(args.iter().map(|arg| self.import_pattern(arg)));
        let symbol = self.symbol(name);
        self.apply(symbol, &args)
    }

    pub(crate) fn export_all(
        &mut self,
        ids: &[TermId],
        budget: &Budget,
    ) -> Result<Vec<Term>, Stop> {
        let mut ticker = budget.ticker();
        let export = |&id| ticker.tick(64).map(|()| self.export(id));
        ids.iter().map(export).collect()
    }

    pub(crate) fn export(&mut self, id: TermId) -> Term {
        if let Some(term) = self.exported.get(&id) {
            return term.clone();
        }
        let arity = self.arity(id);
        let name = self.names[self.terms[id.index()][arity] as usize].clone();
        let term = Term::new(
            name,
            (0..arity).map(|position| self.export(self.argument(id, position))),
        );
        self.exported.insert(id, term.clone());
        term
    }
}
