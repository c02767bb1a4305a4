//! Upper bounds on how many objects of an infinite domain a term can hold, by where it stands.

use hashbrown::HashMap;

use super::name::Name;
use super::rule::{Keyword, Literal, Relation, Rule};
use super::term::Pattern;
use crate::limits::{Budget, Stop};

/// Which objects are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Counting {
    All,
    /// Those that occur in neither the state nor the joint move.
    Unused,
}

/// An argument of a relation or of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Relation(Relation, usize),
    Function(Relation, usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Widths {
    counting: Counting,
    slots: HashMap<Slot, usize>,
    /// The most that the variables of one rule hold together.
    pub(crate) of_rules: usize,
    /// For each rule that makes a move legal: its role, and what the move holds.
    moves: Vec<(Pattern, usize)>,
}

impl Widths {
    /// A width of this much stands for any.
    pub(crate) const UNLIMITED: usize = 200;

    /// The least widths that every rule keeps to, if the relation's own terms hold one object.
    pub(super) fn new(
        rules: &[Rule],
        relation: &Relation,
        counting: Counting,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut this = Self {
            counting,
            slots: HashMap::from_iter([(Slot::Relation(relation.clone(), 0), 1)]),
            of_rules: 0,
            moves: Vec::new(),
        };
        let mut ticker = budget.ticker();
        loop {
            let before: usize = this.slots.values().sum();
            this.moves.clear();
            for rule in rules.iter().filter(|rule| !rule.body.is_empty()) {
                ticker.tick(8 * rule.weight())?;
                this.apply(rule);
            }
            if this.slots.values().sum::<usize>() == before {
                return Ok(this);
            }
        }
    }

    /// A variable holds no more than any plain condition allows, or else than the widest of its others.
    fn apply(&mut self, rule: &Rule) {
        let mut variables: HashMap<&Name, usize> = HashMap::new();
        for (atom, _) in rule.atoms() {
            self.visit(&atom.relation(), &atom.args, &mut |name, width| {
                let own = variables.entry(name).or_default();
                *own = width.max(*own);
            });
        }
        for literal in &rule.body {
            if let Literal::Positive(atom) = literal {
                self.visit(&atom.relation(), &atom.args, &mut |name, width| {
                    variables
                        .entry(name)
                        .and_modify(|own| *own = width.min(*own));
                });
            }
        }
        let total = variables.values().sum::<usize>();
        self.of_rules = self.of_rules.max(total.min(Self::UNLIMITED));
        for (position, argument) in rule.head.args.iter().enumerate() {
            let slot = Slot::Relation(rule.head.relation(), position);
            let width = self.widen(slot, argument, &variables);
            if rule.defines(Keyword::Legal) && position == 1 {
                self.moves.push((rule.head.args[0].clone(), width));
            }
        }
    }

    /// Makes room in a slot for a term, and returns what that holds.
    fn widen(&mut self, slot: Slot, term: &Pattern, variables: &HashMap<&Name, usize>) -> usize {
        let width = match term {
            Pattern::Variable(name) => variables.get(name).copied().unwrap_or(0),
            Pattern::Apply(_, args) => (args.iter().enumerate())
                .map(|(at, own)| self.widen(Slot::Function(term.relation(), at), own, variables))
                .sum(),
        };
        let known = self.slots.entry(slot).or_default();
        *known = width.max(*known).min(Self::UNLIMITED);
        width.min(Self::UNLIMITED)
    }

    fn get(&self, slot: &Slot) -> usize {
        self.slots.get(slot).copied().unwrap_or(0)
    }

    fn of_keyword(&self, keyword: Keyword, position: usize) -> usize {
        self.get(&Slot::Relation(keyword.relation(), position))
    }

    /// The most that one fluent holds.
    pub(crate) fn of_fluents(&self) -> usize {
        (self.of_keyword(Keyword::Init, 0)).max(self.of_keyword(Keyword::Next, 0))
    }

    /// The most that a move of a role holds.
    pub(crate) fn of_moves(&self, role: &Pattern) -> usize {
        let own = self.moves.iter().filter(|(mover, _)| mover.may_match(role));
        own.map(|&(_, width)| width).max().unwrap_or(0)
    }

    /// The most that any term holds.
    pub(crate) fn widest(&self) -> usize {
        self.slots.values().copied().max().unwrap_or(0)
    }

    /// The most that a variable holds where an atom is true, if it occurs in that.
    pub(crate) fn in_atom(&self, variable: &Name, relation: &Relation, args: &[Pattern]) -> usize {
        let mut least = None;
        self.visit(relation, args, &mut |name, width| {
            if name == variable {
                least = Some(least.unwrap_or(width).min(width));
            }
        });
        least.unwrap_or(0)
    }

    /// Calls `found` on each variable of an atom, with the least width of the slots around it.
    fn visit<'a>(
        &self,
        relation: &Relation,
        args: &'a [Pattern],
        found: &mut impl FnMut(&'a Name, usize),
    ) {
        let width = |position| match relation.keyword() {
            Some(Keyword::True | Keyword::Does) if self.counting == Counting::Unused => 0,
            Some(Keyword::True) => self.of_fluents(),
            Some(Keyword::Does) => self.of_keyword(Keyword::Legal, position),
            _ => self.get(&Slot::Relation(relation.clone(), position)),
        };
        let mut pending = Vec::from_iter(args.iter().zip((0..).map(width)));
        while let Some((term, width)) = pending.pop() {
            if let Pattern::Variable(name) = term {
                found(name, width);
            }
            let inner = |at| width.min(self.get(&Slot::Function(term.relation(), at)));
            pending.extend(term.args().iter().zip((0..).map(inner)));
        }
    }
}
