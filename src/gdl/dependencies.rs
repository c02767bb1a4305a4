//! Which relations depend on which.

use hashbrown::{HashMap, HashSet};

use super::components::components;
use super::rule::{Keyword, Relation, Rule};
use crate::collections::Jagged;
use crate::limits::{Budget, Stop, Ticker};

/// The graph from each relation to those in the bodies of its rules.
pub(crate) struct Dependencies {
    numbers: HashMap<Relation, u32>,
    reads: Jagged<u32>,
    readers: Jagged<u32>,
    component_of: Vec<u32>,
}

/// A set of the relations in a graph.
pub(crate) struct Marks<'a> {
    graph: &'a Dependencies,
    is_marked: Vec<bool>,
}

impl Marks<'_> {
    pub(crate) fn has(&self, relation: &Relation) -> bool {
        (self.graph.numbers.get(relation)).is_some_and(|&number| self.is_marked[number as usize])
    }

    fn into_set(self) -> HashSet<Relation> {
        let relations = self.graph.numbers.iter();
        relations
            .filter(|&(_, &number)| self.is_marked[number as usize])
            .map(|(relation, _)| relation.clone())
            .collect()
    }
}

/// What the truth of a relation can change with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Static,
    State,
    Move,
}

pub(super) struct Levels<'a> {
    on_state: Marks<'a>,
    on_moves: Marks<'a>,
}

impl Levels<'_> {
    pub(super) fn of(&self, relation: &Relation) -> Level {
        match relation.keyword() {
            Some(Keyword::Does) => Level::Move,
            Some(Keyword::True) => Level::State,
            _ if self.on_moves.has(relation) => Level::Move,
            _ if self.on_state.has(relation) => Level::State,
            _ => Level::Static,
        }
    }
}

impl Dependencies {
    pub(crate) fn new(rules: &[Rule]) -> Self {
        Self::within(rules, &mut Budget::unlimited().ticker()).expect("nothing ends this budget")
    }

    pub(crate) fn within(rules: &[Rule], ticker: &mut Ticker) -> Result<Self, Stop> {
        let mut numbers = HashMap::new();
        let mut number = |relation| -> Result<u32, Stop> {
            let next = numbers.len() as u32;
            ticker.tick(16)?;
            Ok(*numbers.entry(relation).or_insert(next))
        };
        let mut edges: Vec<(u32, u32)> = Vec::new();
        for rule in rules {
            let head = number(rule.head.relation())?;
            for (atom, _) in rule.atoms() {
                edges.push((head, number(atom.relation())?));
                for subject in atom.subjects() {
                    edges.push((head, number(subject.relation())?));
                    // What is known changes from state to state, even if its subject does not.
                    edges.push((number(atom.relation())?, number(Keyword::True.relation())?));
                }
            }
        }
        let count = numbers.len();
        let reads = Jagged::group(
            count,
            edges.iter().map(|&(head, read)| (head as usize, read)),
        );
        let readers = Jagged::group(
            count,
            edges.iter().map(|&(head, read)| (read as usize, head)),
        );
        let mut component_of = vec![0; count];
        let found = components(count, 0..count, |node| {
            reads[node].iter().map(|&read| read as usize)
        });
        for (number, members) in found.iter().enumerate() {
            (members.iter()).for_each(|&member| component_of[member as usize] = number as u32);
        }
        ticker.tick(count + edges.len())?;
        Ok(Self {
            numbers,
            reads,
            readers,
            component_of,
        })
    }

    /// A number that two relations share when each depends on the other. A relation's is at
    /// least that of each relation it reads.
    pub(crate) fn component(&self, relation: &Relation) -> Option<usize> {
        let &number = self.numbers.get(relation)?;
        Some(self.component_of[number as usize] as usize)
    }

    /// The components in which some of the rules negate a member.
    pub(crate) fn unstratified(
        &self,
        rules: &[Rule],
        ticker: &mut Ticker,
    ) -> Result<HashSet<usize>, Stop> {
        let mut found = HashSet::new();
        for rule in rules {
            for (atom, positive) in rule.atoms() {
                ticker.tick(16)?;
                if !positive {
                    let own = self.component(&rule.head.relation());
                    found.extend(own.filter(|_| self.component(&atom.relation()) == own));
                }
            }
        }
        Ok(found)
    }

    /// Whether a rule for another relation reads this one.
    pub(super) fn is_called(&self, relation: &Relation) -> bool {
        self.numbers.get(relation).is_some_and(|&number| {
            (self.readers[number as usize].iter()).any(|&reader| reader != number)
        })
    }

    /// A keyword and the relations that depend on it.
    pub(crate) fn dependants(&self, keyword: Keyword) -> HashSet<Relation> {
        self.downstream([keyword.relation()]).into_set()
    }

    /// The keywords that make up a game and the relations that they depend on.
    pub(crate) fn needed_in_play(&self) -> HashSet<Relation> {
        self.in_play().into_set()
    }

    /// The relations that depend on the state or on the moves.
    pub(crate) fn changing(&self) -> Marks<'_> {
        self.downstream([Keyword::True, Keyword::Does].map(Keyword::relation))
    }

    /// Like [`needed_in_play`](Self::needed_in_play), without a copy of each relation.
    pub(crate) fn in_play(&self) -> Marks<'_> {
        use Keyword::{Goal, Init, Legal, Next, Role, Sees, Terminal};
        self.upstream([Role, Init, Next, Legal, Sees, Goal, Terminal].map(Keyword::relation))
    }

    pub(super) fn levels(&self) -> Levels<'_> {
        Levels {
            on_state: self.downstream([Keyword::True.relation()]),
            on_moves: self.downstream([Keyword::Does.relation()]),
        }
    }

    /// Some relations and those that they depend on.
    pub(crate) fn upstream(&self, relations: impl IntoIterator<Item = Relation>) -> Marks<'_> {
        self.closure(relations, &self.reads)
    }

    /// Some relations and those that depend on them.
    pub(crate) fn downstream(&self, relations: impl IntoIterator<Item = Relation>) -> Marks<'_> {
        self.closure(relations, &self.readers)
    }

    fn closure(&self, roots: impl IntoIterator<Item = Relation>, edges: &Jagged<u32>) -> Marks<'_> {
        let number = |relation| self.numbers.get(&relation).copied();
        let mut pending: Vec<u32> = roots.into_iter().filter_map(number).collect();
        let mut is_marked = vec![false; self.numbers.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_marked[node as usize], true) {
                pending.extend(&edges[node as usize]);
            }
        }
        Marks {
            graph: self,
            is_marked,
        }
    }
}
