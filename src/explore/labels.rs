//! What is written on the states and edges of a graph. Each distinct label is stored once, and
//! ids follow the order of first appearance, so they are the same in every run.

use crate::collections::SliceTable;
use crate::game::{Game, Information, System};
use crate::gdl::RoleId;
use crate::id::id_type;
use crate::limits::growth;
use crate::machine::{Label, Positions, Status};

id_type! {
    /// A set of moves, goal values or percepts. Equal sets have equal ids.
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
id_type! {
    /// What one role observes of a step. Each role has its own numbering, without gaps.
    ObservationId
}

/// The labels of one graph.
pub(crate) struct Labels {
    roles: usize,
    lists: SliceTable<Label>,
    /// The status, each role's goal values, and perhaps each role's legal moves.
    profiles: SliceTable<u32>,
    /// Each role's move, then the machine's row of percepts.
    pub(super) steps: SliceTable<u64>,
    /// By step, then by role.
    moves: Vec<Label>,
    outlooks: Vec<ObservationId>,
    /// By role.
    seen: Vec<Outlooks>,
    /// With perfect information: the joint moves, and by step its own, which every role observes.
    joint_moves: Option<(SliceTable<u64>, Vec<ObservationId>)>,
    key: Vec<u64>,
}

/// One role's distinct moves with their percepts.
#[derive(Clone, Default)]
struct Outlooks {
    keys: SliceTable<u64>,
    /// By key.
    percepts: Vec<ListId>,
}

impl Labels {
    pub(super) fn new(game: &Game) -> Self {
        let roles = game.roles().len();
        Self {
            roles,
            lists: SliceTable::default(),
            profiles: SliceTable::default(),
            steps: SliceTable::default(),
            moves: Vec::new(),
            outlooks: Vec::new(),
            seen: vec![Outlooks::default(); roles],
            joint_moves: (game.information() == Information::Perfect).then(Default::default),
            key: Vec::new(),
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

    pub(super) fn add_step(&mut self, key: &[u64], system: &System) -> StepId {
        let (step, is_new) = self.steps.insert(key);
        if !is_new {
            return StepId::new(step);
        }
        let (moves, row) = key.split_at(self.roles);
        if let Some((joint_moves, by_step)) = &mut self.joint_moves {
            by_step.push(ObservationId::new(joint_moves.insert(moves).0));
        }
        for ((role, seen), &chosen) in system.game().role_ids().zip(&mut self.seen).zip(moves) {
            self.key.clear();
            self.key.push(chosen);
            system.machine().percept_key(row, role, &mut self.key);
            let (outlook, is_new) = seen.keys.insert(&self.key);
            if is_new {
                let (list, _) = self.lists.insert(&system.machine().percepts(row, role));
                seen.percepts.push(ListId::new(list));
            }
            self.moves.push(Label::new(chosen as usize));
            self.outlooks.push(ObservationId::new(outlook));
        }
        StepId::new(step)
    }

    /// The bytes that new steps with keys of `words` words in all may take.
    pub(super) fn growth(&self, words: usize) -> usize {
        2 * self.steps.slices().growth(words)
            + growth(&self.moves, words)
            + growth(&self.outlooks, words)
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
        self.moves[step.index() * self.roles + role.index()]
    }

    #[inline]
    fn outlook(&self, step: StepId, role: RoleId) -> ObservationId {
        self.outlooks[step.index() * self.roles + role.index()]
    }

    #[inline]
    pub(crate) fn percepts(&self, step: StepId, role: RoleId) -> ListId {
        self.seen[role.index()].percepts[self.outlook(step, role).index()]
    }

    /// The role's move and percepts or, with perfect information, the joint move.
    #[inline]
    pub(crate) fn observation(&self, step: StepId, role: RoleId) -> ObservationId {
        match &self.joint_moves {
            Some((_, by_step)) => by_step[step.index()],
            None => self.outlook(step, role),
        }
    }

    pub(crate) fn observation_count(&self, role: RoleId) -> usize {
        match &self.joint_moves {
            Some((joint_moves, _)) => joint_moves.len(),
            None => self.seen[role.index()].keys.len(),
        }
    }
}
