//! Renames the interchangeable objects of packed states.

use hashbrown::HashMap;

use crate::collections::{SliceTable, hash_slice, set_bits};
use crate::gdl::Term;
use crate::limits::{Budget, Stop};

/// By object: the number that it gets.
pub(super) type Renaming = Vec<usize>;

pub(super) struct Symmetry {
    objects: Vec<Term>,
    numbers: HashMap<Term, usize>,
    /// By fluent: a number for its shape, and then the objects in it.
    fluents: SliceTable<usize>,
}

impl Symmetry {
    /// The fluents are those of a circuit, in its order.
    pub(super) fn new(fluents: &[Term], objects: &[Term], budget: &Budget) -> Result<Self, Stop> {
        let mut this = Self {
            objects: objects.to_vec(),
            numbers: objects.iter().cloned().zip(0..).collect(),
            fluents: SliceTable::default(),
        };
        let (mut shapes, mut ticker) = (HashMap::new(), budget.ticker());
        for fluent in fluents {
            ticker.tick(100)?;
            let mut key = vec![0];
            let shape = this.replaced(fluent, &mut |object| {
                key.push(object);
                0
            });
            let count = shapes.len();
            key[0] = *shapes.entry(shape).or_insert(count);
            this.fluents.insert(&key);
        }
        Ok(this)
    }

    pub(super) fn identity(&self) -> Renaming {
        (0..self.objects.len()).collect()
    }

    /// A term with others in the place of its objects.
    pub(super) fn replaced(&self, term: &Term, other: &mut impl FnMut(usize) -> usize) -> Term {
        match self.numbers.get(term) {
            Some(&object) => self.objects[other(object)].clone(),
            None => {
                let args = Vec::from_iter(term.args().iter().map(|own| self.replaced(own, other)));
                Term::new(term.name().clone(), args)
            }
        }
    }

    /// How many objects occur in a state.
    pub(super) fn count(&self, state: &[u64]) -> usize {
        let mut occurs = vec![false; self.objects.len()];
        let objects = set_bits(state).flat_map(|bit| &self.fluents[bit][1..]);
        objects
            .filter(|&&own| !std::mem::replace(&mut occurs[own], true))
            .count()
    }

    /// Renames a reachable state. The result is reachable too, so the circuit has its fluents.
    pub(super) fn rename(&self, state: &mut [u64], renaming: &[usize]) {
        let (bits, mut key) = (Vec::from_iter(set_bits(state)), Vec::new());
        state.fill(0);
        for bit in bits {
            key.clear();
            key.push(self.fluents[bit][0]);
            key.extend(self.fluents[bit][1..].iter().map(|&own| renaming[own]));
            let renamed = self
                .fluents
                .find(&key)
                .expect("the rules treat all objects alike");
            state[renamed / 64] |= 1 << (renamed % 64);
        }
    }

    /// The renaming that gives the state that stands for this one.
    ///
    /// Objects are ordered by the fluents that they occur in, then by the objects that they occur
    /// with, and so on. Any renaming is sound: a poor one only leaves some states unmerged.
    pub(super) fn normal_form(&self, state: &[u64]) -> Renaming {
        let fluents = Vec::from_iter(set_bits(state).map(|bit| &self.fluents[bit]));
        let is_linked = fluents.iter().any(|own| own.len() > 2);
        // Only an object that does not occur keeps the colour 0.
        let mut colours = vec![0_u64; self.objects.len()];
        let (mut order, mut ties) = (self.identity(), usize::MAX);
        loop {
            let earlier = colours.clone();
            for fluent in &fluents {
                let shape = hash_slice(&[fluent[0]]);
                let whole =
                    (fluent[1..].iter()).fold(shape, |all, &own| hash_slice(&[all, earlier[own]]));
                for (position, &own) in (0..).zip(&fluent[1..]) {
                    colours[own] = colours[own].wrapping_add(hash_slice(&[whole, position]));
                }
            }
            order.sort_by_key(|&own| std::cmp::Reverse(colours[own]));
            let is_tie =
                |pair: &&[usize]| colours[pair[0]] == colours[pair[1]] && colours[pair[0]] != 0;
            let tied = Vec::from_iter(order.windows(2).filter(is_tie).map(|pair| pair[0]));
            if !is_linked || tied.is_empty() || tied.len() > ties {
                break;
            }
            // Once looking at their neighbours tells no more objects apart, one is singled out.
            if std::mem::replace(&mut ties, tied.len()) == tied.len() {
                colours[tied[0]] = hash_slice(&[colours[tied[0]]]);
                ties -= 1;
            }
        }
        inverse(&order)
    }
}

pub(super) fn inverse(renaming: &[usize]) -> Renaming {
    let mut inverse = vec![0; renaming.len()];
    (renaming.iter().enumerate()).for_each(|(old, &new)| inverse[new] = old);
    inverse
}
