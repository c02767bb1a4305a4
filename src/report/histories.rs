//! Many developments, replayed together so that each common beginning is played once.

use hashbrown::HashMap;

use crate::error::Error;
use crate::game::{PlayError, State, System, Trace};
use crate::gdl::Term;
use crate::limits::Budget;

/// One round of some development.
pub(super) struct Episode {
    /// The round before, and the joint move made there. Round 0 has none.
    pub(super) origin: Option<(usize, Vec<Term>)>,
    pub(super) state: State,
}

/// A tree of episodes, with the initial state first.
pub(super) struct Histories {
    pub(super) episodes: Vec<Episode>,
    numbers: HashMap<(usize, Vec<Term>), usize>,
}

impl Histories {
    pub(super) fn new(system: &System, budget: &Budget) -> Result<Self, Error> {
        let state = State::initial(system, budget)?;
        Ok(Self {
            episodes: vec![Episode {
                origin: None,
                state,
            }],
            numbers: HashMap::new(),
        })
    }

    /// The episodes of a legal trace, from round 0 on.
    pub(super) fn add(&mut self, trace: &Trace, budget: &Budget) -> Result<Vec<usize>, Error> {
        let mut path = vec![0];
        for moves in trace.joint_moves() {
            let origin = (path[path.len() - 1], moves.clone());
            if !self.numbers.contains_key(&origin) {
                let next = self.episodes[origin.0].state.next(moves, budget);
                self.episodes.push(Episode {
                    origin: Some(origin.clone()),
                    state: next.map_err(PlayError::of_legal_move)?,
                });
                self.numbers.insert(origin.clone(), self.episodes.len() - 1);
            }
            path.push(self.numbers[&origin]);
        }
        budget.check()?;
        Ok(path)
    }
}
