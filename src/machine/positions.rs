//! Batches of described states, and of the joint moves that leave them.

use std::ops::Range;

use super::label::Label;
use crate::collections::Jagged;
use crate::gdl::RoleId;

/// Whether play goes on from a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Not terminal, and every role has a legal move.
    Live,
    /// The game is over.
    Terminal,
    /// Not terminal, and some role has no legal move.
    DeadEnd,
}

/// What the rules say about each state of a batch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Positions {
    roles: usize,
    statuses: Vec<Status>,
    /// For each state: each role's goal values, then each role's legal moves, all in term order.
    pub(crate) lists: Jagged<Label>,
}

impl Positions {
    pub(crate) fn reset(&mut self, roles: usize) {
        self.roles = roles;
        self.statuses.clear();
        self.lists.clear();
    }

    /// Ends a state whose lists have been pushed.
    #[inline]
    pub(crate) fn close_state(&mut self, terminal: bool) {
        let is_stuck = || {
            self.legal_lists(self.len())
                .any(|list| self.lists.range(list).is_empty())
        };
        self.statuses.push(match terminal {
            true => Status::Terminal,
            false if is_stuck() => Status::DeadEnd,
            false => Status::Live,
        });
    }

    pub(crate) fn make_terminal(&mut self, state: usize) {
        self.statuses[state] = Status::Terminal;
    }

    pub(crate) fn len(&self) -> usize {
        self.statuses.len()
    }

    #[inline]
    pub(crate) fn status(&self, state: usize) -> Status {
        self.statuses[state]
    }

    #[inline]
    pub(crate) fn goals(&self, state: usize, role: RoleId) -> &[Label] {
        &self.lists[2 * self.roles * state + role.index()]
    }

    #[inline]
    pub(crate) fn legal(&self, state: usize, role: RoleId) -> &[Label] {
        &self.lists[self.legal_lists(state).start + role.index()]
    }

    /// Adds a state of another batch.
    pub(crate) fn push_copy(&mut self, other: &Self, state: usize) {
        self.roles = other.roles;
        (other.lists_of(state, true)).for_each(|list| self.lists.push(list.iter().copied()));
        self.statuses.push(other.status(state));
    }

    /// Each role's goal values and then, if wanted, each role's legal moves.
    #[inline]
    pub(crate) fn lists_of(
        &self,
        state: usize,
        with_legal: bool,
    ) -> impl Iterator<Item = &[Label]> {
        let legal = self.legal_lists(state);
        (legal.start - self.roles..if with_legal { legal.end } else { legal.start })
            .map(|list| &self.lists[list])
    }

    /// Appends words that are equal for two states just if their [lists](Self::lists_of) are.
    #[inline]
    pub(crate) fn pack_lists(&self, state: usize, with_legal: bool, key: &mut Vec<u64>) {
        let legal = self.legal_lists(state);
        let lists = legal.start - self.roles..if with_legal { legal.end } else { legal.start };
        let bounds = &self.lists.bounds()[lists.start..=lists.end];
        let labels = &self.lists.items()[bounds[0]..bounds[bounds.len() - 1]];
        // Two halves to a word halve the hashing. The bounds tell how many labels follow.
        let word = |first: usize, last: usize| (first as u64) << 32 | last as u64;
        let ends = bounds[1..].chunks(2);
        key.extend(ends.map(|own| word(own[0] - bounds[0], own[own.len() - 1] - bounds[0])));
        key.extend(
            labels
                .chunks(2)
                .map(|own| word(own[0].index(), own[own.len() - 1].index())),
        );
    }

    #[inline]
    fn legal_lists(&self, state: usize) -> Range<usize> {
        self.roles * (2 * state + 1)..self.roles * (2 * state + 2)
    }

    /// The number of transitions from a state, or `u64::MAX` if it is more.
    #[inline]
    pub(crate) fn degree(&self, state: usize) -> u64 {
        let live = u64::from(self.status(state) == Status::Live);
        self.legal_lists(state).fold(live, |product, list| {
            product.saturating_mul(self.lists.range(list).len() as u64)
        })
    }

    /// Replaces `attempts` by up to `most` joint moves, from a state and the number of one of its
    /// joint moves on. It moves those on, and says whether it found any.
    pub(crate) fn next_attempts(
        &self,
        (state, number): &mut (usize, u64),
        most: usize,
        attempts: &mut Attempts,
    ) -> bool {
        attempts.reset(self.roles);
        while *state < self.len() && attempts.len() < most {
            let degree = self.degree(*state);
            let end = degree.min(*number + (most - attempts.len()) as u64);
            if *number < end {
                self.joint_moves(*state, *number..end, attempts);
            }
            (*state, *number) = if end == degree {
                (*state + 1, 0)
            } else {
                (*state, end)
            };
        }
        attempts.len() > 0
    }

    /// Adds some of a state's joint moves to `attempts`. Joint moves are numbered in
    /// lexicographic order, with the last role's move changing fastest.
    #[inline]
    pub(crate) fn joint_moves(&self, state: usize, numbers: Range<u64>, attempts: &mut Attempts) {
        let count = (numbers.end - numbers.start) as usize;
        attempts
            .sources
            .extend(std::iter::repeat_n(state as u32, count));
        let (lists, bounds) = (self.legal_lists(state), self.lists.bounds());
        let all = &self.lists.items()[bounds[lists.start]..bounds[lists.end]];
        // No list of a state with joint moves is empty, so here each role has just one move.
        if count == 1 && all.len() == self.roles {
            let columns = attempts.moves.iter_mut();
            return columns
                .zip(all)
                .for_each(|(column, &only)| column.push(only));
        }
        // How many consecutive joint moves share a move of the role.
        let mut stride = 1;
        for (list, column) in lists.zip(&mut attempts.moves).rev() {
            match self.lists[list] {
                [only] => column.extend(std::iter::repeat_n(only, count)),
                ref moves if stride == 1 && numbers.start == 0 && count == moves.len() => {
                    column.extend(moves.iter().copied());
                    stride = count as u64;
                }
                ref moves => {
                    let choices = moves.len() as u64;
                    column.extend(
                        numbers
                            .clone()
                            .map(|number| moves[(number / stride % choices) as usize]),
                    );
                    stride = stride.saturating_mul(choices);
                }
            }
        }
    }
}

/// The number that [`Positions::joint_moves`] gives a joint move, from each role's move and legal moves.
pub(crate) fn number_of<'a>(moves: impl Iterator<Item = (Label, &'a [Label])>) -> usize {
    moves.fold(0, |number, (chosen, legal)| {
        number * legal.len() + legal.iter().take_while(|&&own| own != chosen).count()
    })
}

/// Joint moves to be made, each from one state of a batch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attempts {
    /// By attempt: the state's position in the batch.
    pub(crate) sources: Vec<u32>,
    /// By role, then by attempt.
    pub(crate) moves: Vec<Vec<Label>>,
}

impl Attempts {
    pub(crate) fn reset(&mut self, roles: usize) {
        self.sources.clear();
        self.moves.resize(roles, Vec::new());
        self.moves.iter_mut().for_each(Vec::clear);
    }

    pub(crate) fn len(&self) -> usize {
        self.sources.len()
    }

    /// Keeps the attempts in which every role's move passes a test, given the role's number.
    pub(crate) fn retain(&mut self, test: impl Fn(usize, Label) -> bool) {
        let passes = |own: usize| {
            self.joint_move(own)
                .enumerate()
                .all(|(role, made)| test(role, made))
        };
        let kept = Vec::from_iter((0..self.len()).filter(|&own| passes(own)));
        self.sources = kept.iter().map(|&own| self.sources[own]).collect();
        (self.moves.iter_mut()).for_each(|all| *all = kept.iter().map(|&own| all[own]).collect());
    }

    pub(crate) fn joint_move(&self, attempt: usize) -> impl Iterator<Item = Label> {
        self.moves.iter().map(move |column| column[attempt])
    }
}
