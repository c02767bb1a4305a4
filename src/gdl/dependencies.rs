//! Which relations depend on which.

use hashbrown::{HashMap, HashSet};

use super::components::components;
use super::rule::{Keyword, Relation, Rule};

/// The graph from each relation to those in the bodies of its rules.
pub(crate) struct Dependencies {
    numbers: HashMap<Relation, usize>,
    relations: Vec<Relation>,
    reads: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    component_of: Vec<usize>,
}

impl Dependencies {
    pub(crate) fn new(rules: &[Rule]) -> Self {
        let mut graph = Self {
            numbers: HashMap::new(),
            relations: Vec::new(),
            reads: Vec::new(),
            readers: Vec::new(),
            component_of: Vec::new(),
        };
        for rule in rules {
            let head = graph.number(rule.head.relation());
            for (atom, _) in rule.atoms() {
                let read = graph.number(atom.relation());
                graph.reads[head].push(read);
                graph.readers[read].push(head);
            }
        }
        let count = graph.relations.len();
        graph.component_of = vec![0; count];
        for (number, members) in
            components(count, 0..count, |node| graph.reads[node].iter().copied())
                .iter()
                .enumerate()
        {
            members
                .iter()
                .for_each(|&member| graph.component_of[member as usize] = number);
        }
        graph
    }

    fn number(&mut self, relation: Relation) -> usize {
        *self.numbers.entry(relation).or_insert_with_key(|relation| {
            self.relations.push(relation.clone());
            self.reads.push(Vec::new());
            self.readers.push(Vec::new());
            self.relations.len() - 1
        })
    }

    /// A number that two relations share when each depends on the other. A relation's is at
    /// least that of each relation it reads.
    pub(crate) fn component(&self, relation: &Relation) -> Option<usize> {
        self.numbers
            .get(relation)
            .map(|&number| self.component_of[number])
    }

    /// A keyword and the relations that depend on it.
    pub(crate) fn dependants(&self, keyword: Keyword) -> HashSet<Relation> {
        self.closure(&[keyword], &self.readers)
    }

    /// The keywords that make up a game and the relations that they depend on.
    pub(crate) fn needed_in_play(&self) -> HashSet<Relation> {
        use Keyword::{Goal, Init, Legal, Next, Role, Sees, Terminal};
        self.needed_by(&[Role, Init, Next, Legal, Sees, Goal, Terminal])
    }

    pub(crate) fn needed_by(&self, keywords: &[Keyword]) -> HashSet<Relation> {
        self.closure(keywords, &self.reads)
    }

    fn closure(&self, keywords: &[Keyword], edges: &[Vec<usize>]) -> HashSet<Relation> {
        let roots = keywords
            .iter()
            .filter_map(|keyword| self.numbers.get(&keyword.relation()).copied());
        let reached = components(edges.len(), roots, |node| edges[node].iter().copied());
        reached
            .items()
            .iter()
            .map(|&node| self.relations[node as usize].clone())
            .collect()
    }
}
