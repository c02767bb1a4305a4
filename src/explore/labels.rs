//! What is written on the states and edges of a graph. Each distinct label is stored once, and
//! ids follow the order of first appearance, so they are the same in every run.

use std::sync::OnceLock;

use crate::collections::SliceTable;
use crate::game::Game;
use crate::gdl::RoleId;
use crate::id::id_type;
use crate::machine::{Label, Positions, Status};

id_type! {
    /// A set of moves or goal values. Equal sets have equal ids.
    ListId
}
id_type! {
    /// A state's status with every role's goal values and, in full detail, legal moves.
    ProfileId
}
id_type! {
    /// A joint move with every role's percepts.
    StepId
}

/// Steps sorted into kinds, which are numbered without gaps in order of first appearance.
pub(crate) struct Observations {
    pub(crate) by_step: Vec<u32>,
    pub(crate) count: usize,
}

impl Observations {
    #[inline]
    pub(crate) fn of(&self, step: StepId) -> usize {
        self.by_step[step.index()] as usize
    }
}

/// The labels of one graph.
pub(crate) struct Labels {
    roles: usize,
    lists: SliceTable<Label>,
    /// The status, each role's goal values, and perhaps each role's legal moves.
    profiles: SliceTable<u32>,
    /// The roles' moves, two to a word, then the machine's row of percepts.
    pub(super) steps: SliceTable<u64>,
    /// By role, worked out when they are asked for.
    pub(super) observations: Vec<OnceLock<Observations>>,
}

impl Labels {
    pub(super) fn new(game: &Game) -> Self {
        let roles = game.roles().len();
        Self {
            roles,
            lists: SliceTable::default(),
            profiles: SliceTable::default(),
            steps: SliceTable::default(),
            observations: Vec::from_iter((0..roles).map(|_| OnceLock::new())),
        }
    }

    pub(super) fn add_profile(
        &mut self,
        positions: &Positions,
        state: usize,
        with_legal: bool,
    ) -> ProfileId {
        let mut profile = vec![positions.status(state) as u32];
        for list in positions.lists_of(state, with_legal) {
            profile.push(self.lists.insert(list).0 as u32);
        }
        ProfileId::new(self.profiles.insert(&profile).0)
    }

    pub(super) fn add_step(&mut self, key: &[u64]) -> StepId {
        let (step, is_new) = self.steps.insert(key);
        if is_new {
            self.observations.fill_with(OnceLock::new);
        }
        StepId::new(step)
    }

    /// The words that a joint move takes in a step's key.
    pub(super) fn move_words(&self) -> usize {
        self.roles.div_ceil(2)
    }

    /// A step's packed joint move, and its row of percepts.
    pub(super) fn parts(&self, step: StepId) -> (&[u64], &[u64]) {
        self.steps[step.index()].split_at(self.move_words())
    }

    /// The bytes that new steps with keys of `words` words in all may take, with their observations.
    pub(super) fn growth(&self, words: usize) -> usize {
        3 * self.steps.slices().growth(words)
    }

    /// A list's items in term order.
    pub(crate) fn list(&self, list: ListId) -> &[Label] {
        &self.lists[list.index()]
    }

    pub(crate) fn profiles(&self) -> impl ExactSizeIterator<Item = ProfileId> + use<> {
        (0..self.profiles.len()).map(ProfileId::new)
    }

    #[inline]
    pub(crate) fn status(&self, profile: ProfileId) -> Status {
        [Status::Live, Status::Terminal, Status::DeadEnd]
            [self.profiles[profile.index()][0] as usize]
    }

    pub(crate) fn goals(&self, profile: ProfileId, role: RoleId) -> ListId {
        ListId::new(self.profiles[profile.index()][1 + role.index()] as usize)
    }

    /// Needs [`Detail::Full`](super::Detail::Full). Terminal states have legal moves too.
    pub(crate) fn legal(&self, profile: ProfileId, role: RoleId) -> ListId {
        ListId::new(self.profiles[profile.index()][1 + self.roles + role.index()] as usize)
    }

    pub(crate) fn steps(&self) -> impl ExactSizeIterator<Item = StepId> + use<> {
        (0..self.steps.len()).map(StepId::new)
    }

    #[inline]
    pub(crate) fn chosen(&self, step: StepId, role: RoleId) -> Label {
        let word = self.steps[step.index()][role.index() / 2];
        Label::new((word >> (32 * (role.index() % 2))) as u32 as usize)
    }
}
