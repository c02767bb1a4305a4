//! Formulas without variables over terms, each stored once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use hashbrown::HashMap;

use super::syntax::Threshold;
use crate::game::View;
use crate::gdl::{RoleId, Term};
use crate::id::id_type;

id_type! {
    /// A ground formula. Its parts have smaller ids.
    FormulaId
}
id_type! {
    /// The variable of a fixpoint, with its arguments.
    FixpointId
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Proposition {
    Terminal,
    Initial,
    /// `true(f)`, or an atom of one of the game's relations.
    Holds(Term),
    Legal(RoleId, Term),
    Goal(RoleId, Term),
    Did(RoleId, Term),
    Does(RoleId, Term),
    Sees(RoleId, Term),
}

/// What a strategy is to achieve, over formulas or over their truths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Objective<T> {
    Next(T),
    Until(T, T),
    Release(T, T),
}

impl<T: Copy> Objective<T> {
    pub(crate) fn try_map<U, E>(
        self,
        mut convert: impl FnMut(T) -> Result<U, E>,
    ) -> Result<Objective<U>, E> {
        Ok(match self {
            Self::Next(a) => Objective::Next(convert(a)?),
            Self::Until(a, b) => Objective::Until(convert(a)?, convert(b)?),
            Self::Release(a, b) => Objective::Release(convert(a)?, convert(b)?),
        })
    }

    pub(crate) fn parts(self) -> Vec<T> {
        match self {
            Self::Next(a) => vec![a],
            Self::Until(a, b) | Self::Release(a, b) => vec![a, b],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    True,
    Atom(Proposition),
    Not(FormulaId),
    And(Vec<FormulaId>),
    Next(usize, FormulaId),
    /// With a bound, within that many rounds.
    Until(FormulaId, FormulaId, Option<usize>),
    All(FormulaId),
    /// Distributed knowledge; for one member, its knowledge.
    Know(Vec<RoleId>, FormulaId),
    Common(Vec<RoleId>, FormulaId),
    /// Its operands are true or false of a development, whatever follows.
    Force(Vec<RoleId>, Objective<FormulaId>),
    /// One strategy makes a whole path formula true. The objective may have a bound, which for
    /// `Next` is the number of rounds.
    ForcePath(Vec<RoleId>, Objective<FormulaId>, Option<usize>),
    KnowHow(RoleId, Objective<FormulaId>),
    /// With a player, given what it has observed. Without a threshold, it is true where the
    /// probability is known.
    Odds(Option<RoleId>, Option<Threshold>, FormulaId),
    /// The first variable in the least solution of some equations, one for each list of arguments.
    Least(Vec<(FixpointId, FormulaId)>),
    Recur(FixpointId),
}

impl Formula {
    pub(crate) fn parts(&self) -> Vec<FormulaId> {
        match self {
            Self::True | Self::Atom(_) | Self::Recur(_) => Vec::new(),
            Self::Not(a)
            | Self::Next(_, a)
            | Self::All(a)
            | Self::Know(_, a)
            | Self::Common(_, a)
            | Self::Odds(_, _, a) => vec![*a],
            Self::Least(equations) => equations.iter().map(|&(_, body)| body).collect(),
            Self::And(parts) => parts.clone(),
            Self::Until(a, b, _) => vec![*a, *b],
            Self::Force(_, objective)
            | Self::ForcePath(_, objective, _)
            | Self::KnowHow(_, objective) => objective.parts(),
        }
    }
}

/// What a formula's value can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    State,
    Development,
    /// The development and, under `egdl`, the coming move.
    Knowledge,
    Play,
}

/// What is known of a formula from its shape.
#[derive(Clone, Debug)]
pub(crate) struct Traits {
    pub(crate) free: Vec<FixpointId>,
    /// How many rounds ahead it looks, if that is bounded.
    pub(crate) lookahead: Option<usize>,
    pub(super) scope: Scope,
    /// Whether it is made only of atoms about the state, connectives and knowledge.
    pub(super) is_timeless: bool,
    /// How deep its operators nest.
    pub(super) depth: usize,
    /// The bounded strategy operator that it spells out, whose strategy is its evidence.
    pub(crate) unrolls: Option<FormulaId>,
    /// Its text, with the values of its variables.
    pub(crate) wording: Option<String>,
}

impl Traits {
    /// Whether it is a Boolean combination of atoms about the state.
    pub(crate) fn is_about_state(&self) -> bool {
        self.scope == Scope::State
    }
}

#[derive(Clone)]
pub(crate) struct Formulas {
    entries: Vec<(Formula, Traits)>,
    ids: HashMap<Formula, FormulaId>,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas = Self {
            entries: Vec::new(),
            ids: HashMap::new(),
        };
        formulas.add(Formula::True);
        formulas.add(Formula::Not(Self::TRUE));
        formulas
    }
}

impl Formulas {
    pub(crate) const TRUE: FormulaId = FormulaId::new(0);
    pub(crate) const FALSE: FormulaId = FormulaId::new(1);

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn traits(&self, id: FormulaId) -> &Traits {
        &self.entries[id.index()].1
    }

    /// Whether a formula has one value on all the plays that share a development.
    pub(crate) fn is_about_development(&self, id: FormulaId, view: View) -> bool {
        match self.traits(id).scope {
            Scope::State | Scope::Development => true,
            Scope::Knowledge => view != View::Egdl,
            Scope::Play => false,
        }
    }

    pub(super) fn word(&mut self, id: FormulaId, wording: impl FnOnce() -> String) {
        self.entries[id.index()]
            .1
            .wording
            .get_or_insert_with(wording);
    }

    /// Records that one formula says step by step what another says at once.
    pub(super) fn set_unrolling(&mut self, steps: FormulaId, whole: FormulaId) {
        self.entries[steps.index()].1.unrolls = Some(whole);
    }

    pub(crate) fn find(&self, formula: &Formula) -> Option<FormulaId> {
        self.ids.get(formula).copied()
    }

    /// Adds a formula, folding the constants that let a quantifier's instances vanish. Every
    /// play is infinite and every class holds its own point, so these operators keep a constant.
    pub(super) fn add(&mut self, formula: Formula) -> FormulaId {
        let is_constant = |id: FormulaId| id <= Self::FALSE;
        match formula {
            Formula::Next(0, a) => return a,
            Formula::Next(_, a)
            | Formula::Until(_, a, _)
            | Formula::All(a)
            | Formula::Know(_, a)
            | Formula::Common(_, a)
                if is_constant(a) =>
            {
                return a;
            }
            _ => {}
        }
        if let Some(id) = self.find(&formula) {
            return id;
        }
        let traits = self.traits_of(&formula);
        self.ids
            .insert(formula.clone(), FormulaId::new(self.entries.len()));
        self.entries.push((formula, traits));
        FormulaId::new(self.entries.len() - 1)
    }

    fn traits_of(&self, formula: &Formula) -> Traits {
        let parts: Vec<&Traits> = formula
            .parts()
            .into_iter()
            .map(|part| self.traits(part))
            .collect();
        let mut free: Vec<_> = parts.iter().flat_map(|part| &part.free).copied().collect();
        match *formula {
            Formula::Recur(variable) => free.push(variable),
            Formula::Least(ref equations) => {
                let bound = BTreeSet::from_iter(equations.iter().map(|(own, _)| own));
                free.retain(|own| !bound.contains(own));
            }
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        let own = match *formula {
            Formula::Atom(Proposition::Does(..)) | Formula::Force(_, Objective::Next(_)) => Some(1),
            Formula::Next(rounds, _) => Some(rounds),
            Formula::Until(_, _, bound) | Formula::ForcePath(_, _, bound) => bound,
            Formula::Force(..) | Formula::KnowHow(..) | Formula::Least(..) => None,
            _ => Some(0),
        };
        let inner = parts
            .iter()
            .try_fold(0, |most: usize, part| Some(most.max(part.lookahead?)));
        let scope = match formula {
            Formula::Atom(
                Proposition::Terminal
                | Proposition::Holds(_)
                | Proposition::Legal(..)
                | Proposition::Goal(..),
            ) => Scope::State,
            Formula::Atom(Proposition::Does(..)) | Formula::Next(..) | Formula::Until(..) => {
                Scope::Play
            }
            Formula::True | Formula::Not(_) | Formula::And(_) => {
                let scopes = parts.iter().map(|part| part.scope);
                scopes.max().unwrap_or(Scope::State)
            }
            Formula::Know(..) | Formula::Common(..) => Scope::Knowledge,
            Formula::Atom(Proposition::Initial | Proposition::Did(..) | Proposition::Sees(..))
            | Formula::All(_)
            | Formula::Force(..)
            | Formula::ForcePath(..)
            | Formula::KnowHow(..)
            | Formula::Odds(..)
            | Formula::Least(..)
            | Formula::Recur(_) => Scope::Development,
        };
        let is_timeless = match formula {
            Formula::Not(_) | Formula::And(_) | Formula::Know(..) | Formula::Common(..) => {
                parts.iter().all(|part| part.is_timeless)
            }
            _ => scope == Scope::State,
        };
        Traits {
            free,
            is_timeless,
            lookahead: own.zip(inner).map(|(own, inner)| own.saturating_add(inner)),
            scope,
            depth: parts.iter().map(|part| part.depth + 1).max().unwrap_or(0),
            unrolls: None,
            wording: None,
        }
    }

    pub(super) fn not(&mut self, id: FormulaId) -> FormulaId {
        match self[id] {
            Formula::Not(inner) => inner,
            _ => self.add(Formula::Not(id)),
        }
    }

    pub(super) fn and(&mut self, mut parts: Vec<FormulaId>) -> FormulaId {
        let mut seen = hashbrown::HashSet::new();
        parts.retain(|&part| part != Self::TRUE && seen.insert(part));
        match parts[..] {
            _ if parts.contains(&Self::FALSE) => Self::FALSE,
            [] => Self::TRUE,
            [only] => only,
            _ => self.add(Formula::And(parts)),
        }
    }

    pub(super) fn or(&mut self, parts: Vec<FormulaId>) -> FormulaId {
        let negations = parts.into_iter().map(|part| self.not(part)).collect();
        let none = self.and(negations);
        self.not(none)
    }

    /// Formulas that together say the same, split by whose knowledge they speak of. Tracking
    /// several players at once multiplies the points, where tracking each alone adds them.
    pub(crate) fn split_by_knowers(&mut self, id: FormulaId) -> Vec<FormulaId> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        if let Formula::And(parts) = &self[id]
            && self.is_invariant(id)
        {
            parts
                .iter()
                .for_each(|&part| groups.entry(self.knowers(part)).or_default().push(part));
        }
        if groups.len() < 2 {
            return vec![id];
        }
        groups
            .into_values()
            .map(|parts| self.add(Formula::And(parts)))
            .collect()
    }

    /// The players whose knowledge a formula speaks of.
    pub(crate) fn knowers(&self, id: FormulaId) -> BTreeSet<RoleId> {
        let group = |id: FormulaId| match &self[id] {
            Formula::Know(group, _) | Formula::Common(group, _) => &group[..],
            _ => &[],
        };
        self.within(id)
            .into_iter()
            .flat_map(group)
            .copied()
            .collect()
    }

    /// Whether it says `G …`, which a part of a game can refute but seldom prove.
    pub(crate) fn is_invariant(&self, id: FormulaId) -> bool {
        match &self[id] {
            Formula::All(inner) => self.is_invariant(*inner),
            Formula::And(parts) => parts.iter().all(|&part| self.is_invariant(part)),
            Formula::Not(inner) => matches!(self[*inner], Formula::Until(Self::TRUE, _, None)),
            _ => false,
        }
    }
}

impl Index<FormulaId> for Formulas {
    type Output = Formula;

    fn index(&self, id: FormulaId) -> &Formula {
        &self.entries[id.index()].0
    }
}
