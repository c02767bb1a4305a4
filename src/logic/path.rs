//! Linear-time formulas over stored truths, in negation normal form.

use std::ops::Index;

use hashbrown::HashMap;

use crate::epistemic::TruthId;
use crate::id::id_type;

id_type! {
    /// A path formula.
    PathId
}

/// A bound counts the rounds that remain after the current one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Path {
    Is(TruthId, bool),
    /// With no part, true.
    And(Vec<PathId>),
    Or(Vec<PathId>),
    Next(usize, PathId),
    Until(PathId, PathId, Option<usize>),
    Release(PathId, PathId, Option<usize>),
}

#[derive(Default)]
pub(super) struct Paths {
    paths: Vec<Path>,
    ids: HashMap<Path, PathId>,
    negations: HashMap<PathId, PathId>,
}

impl Paths {
    pub(super) fn add(&mut self, path: Path) -> PathId {
        match path {
            Path::Next(0, now) | Path::Until(_, now, Some(0)) | Path::Release(_, now, Some(0)) => {
                now
            }
            _ => *self.ids.entry(path).or_insert_with_key(|path| {
                self.paths.push(path.clone());
                PathId::new(self.paths.len() - 1)
            }),
        }
    }

    pub(super) fn not(&mut self, id: PathId) -> PathId {
        if let Some(&negation) = self.negations.get(&id) {
            return negation;
        }
        let negation = match self[id].clone() {
            Path::Is(truth, value) => Path::Is(truth, !value),
            Path::And(parts) => Path::Or(parts.into_iter().map(|part| self.not(part)).collect()),
            Path::Or(parts) => Path::And(parts.into_iter().map(|part| self.not(part)).collect()),
            Path::Next(rounds, inner) => Path::Next(rounds, self.not(inner)),
            Path::Until(a, b, bound) => Path::Release(self.not(a), self.not(b), bound),
            Path::Release(a, b, bound) => Path::Until(self.not(a), self.not(b), bound),
        };
        let negation = self.add(negation);
        self.negations.extend([(id, negation), (negation, id)]);
        negation
    }
}

impl Index<PathId> for Paths {
    type Output = Path;

    fn index(&self, id: PathId) -> &Path {
        &self.paths[id.index()]
    }
}
