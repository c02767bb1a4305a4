//! Ground terms, each stored once, and templates that match or build them.

use hashbrown::HashMap;

use crate::collections::SliceTable;
use crate::gdl::{Name, Term};
use crate::id::id_type;

id_type! {
    /// A ground term or atom. Equal terms have equal ids.
    TermId
}
id_type! {
    /// A name.
    Symbol
}
id_type! {
    /// A variable of one clause or view.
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
}

/// All the terms met so far.
#[derive(Clone, Default)]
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

impl TermStore {
    /// Terms stay below these so that recursive code can walk them.
    pub(super) const MAX_DEPTH: u32 = 2_000;
    pub(super) const MAX_SIZE: u32 = 100_000;

    pub(super) fn symbol(&mut self, name: &Name) -> Symbol {
        *self.symbols.entry(name.clone()).or_insert_with(|| {
            self.names.push(name.clone());
            Symbol::new(self.names.len() - 1)
        })
    }

    pub(crate) fn depth(&self, term: TermId) -> u32 {
        self.extents[term.index()].depth
    }

    pub(crate) fn greatest_depth(&self) -> u32 {
        self.extents
            .iter()
            .map(|extent| extent.depth)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn is_oversized(&self, term: TermId) -> bool {
        let Extent { depth, size } = self.extents[term.index()];
        depth > Self::MAX_DEPTH || size > Self::MAX_SIZE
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
            let mut extent = Extent { depth: 1, size: 1 };
            for &arg in &self.pending[start..] {
                let inner = self.extents[arg as usize];
                extent.depth = extent.depth.max(inner.depth + 1);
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

    pub(crate) fn export(&mut self, id: TermId) -> Term {
        if let Some(term) = self.exported.get(&id) {
            return term.clone();
        }
        let arity = self.terms[id.index()].len() - 1;
        let name = self.names[self.terms[id.index()][arity] as usize].clone();
        let term = Term::new(
            name,
            (0..arity).map(|position| self.export(self.argument(id, position))),
        );
        self.exported.insert(id, term.clone());
        term
    }
}
