//! All the transitions of a batch of states, with the same joint move made in every lane at once.
//!
//! Where a game has few joint moves, that beats listing each state's own: the states are loaded
//! once, and nothing is done lane by lane but picking out the successors.

use crate::circuit::{LANES, Lanes, Plane};
use crate::gdl::RoleId;
use crate::ground::{GroundGame, MoveId};
use crate::limits::{Budget, Stop};

const MOST_JOINT_MOVES: usize = if cfg!(test) { 6 } else { 256 };
/// In units of one load or store of a plane: listing a state or a transition, and storing a word
/// of each lane.
const LISTING_COST: usize = 40;
const STORING_COST: usize = 600;

/// What leaves a batch of states, in no particular order.
#[derive(Default)]
pub(crate) struct Fan {
    /// By transition: its state's position in the batch, and the packed successor.
    pub(crate) sources: Vec<u32>,
    pub(crate) successors: Vec<u64>,
    pub(crate) terminal_states: u64,
    pub(crate) dead_ends: u64,
}

/// A joint move, and the lanes in which it can be made.
pub(super) struct Blade {
    moves: Vec<MoveId>,
    lanes: Plane,
}

impl Fan {
    /// The joint moves of `count` states, unless they are too many for an update of that size.
    /// `described` has been evaluated: its outputs are all goals, all legal moves and `terminal`.
    pub(super) fn blades(
        &mut self,
        game: &GroundGame,
        described: &Lanes,
        count: usize,
        update_size: usize,
    ) -> Option<Vec<Blade>> {
        let mut output = game
            .roles
            .iter()
            .map(|role| role.goals.len())
            .sum::<usize>();
        let moves = game
            .roles
            .iter()
            .map(|role| role.legal.len())
            .sum::<usize>();
        let (real, terminal) = (Plane::first(count), described.output(output + moves));
        let mut blades = vec![Blade {
            moves: Vec::new(),
            lanes: real & !terminal,
        }];
        for role in &game.roles {
            let mut longer = Vec::new();
            for blade in &blades {
                for chosen in 0..role.legal.len() {
                    let lanes = blade.lanes & described.output(output + chosen);
                    if lanes != Plane::NONE {
                        let moves = [&blade.moves[..], &[MoveId::new(chosen)]].concat();
                        longer.push(Blade { moves, lanes });
                    }
                }
                if longer.len() > MOST_JOINT_MOVES {
                    return None;
                }
            }
            (blades, output) = (longer, output + role.legal.len());
        }

        let live = blades
            .iter()
            .fold(Plane::NONE, |all, blade| all | blade.lanes);
        self.terminal_states = (real & terminal).count() as u64;
        self.dead_ends = (real & !terminal & !live).count() as u64;
        let transitions = blades
            .iter()
            .map(|blade| blade.lanes.count())
            .sum::<usize>();
        let cost = blades.len() * (update_size + STORING_COST * game.state_words());
        (cfg!(test) || cost <= LISTING_COST * (count + transitions)).then_some(blades)
    }

    /// Makes each joint move. `update` has the states loaded, and its outputs are the next state.
    pub(super) fn open(
        &mut self,
        blades: &[Blade],
        update: &mut Lanes,
        rows: &mut Vec<u64>,
        width: usize,
        budget: &Budget,
    ) -> Result<(), Stop> {
        rows.resize(LANES * width, 0);
        self.sources.clear();
        self.successors.clear();
        for blade in blades {
            update.clear_moves();
            for (role, &chosen) in blade.moves.iter().enumerate() {
                *update.move_mut(RoleId::new(role), chosen) = Plane::ALL;
            }
            update.evaluate(budget)?;
            update.store_outputs(0, width, rows);
            let first = self.sources.len();
            blade.lanes.list(&mut self.sources);
            let lanes = self.sources[first..].iter().map(|&lane| lane as usize);
            match width {
                1 => self.successors.extend(lanes.map(|lane| rows[lane])),
                _ => lanes.for_each(|lane| self.successors.extend(&rows[lane * width..][..width])),
            }
        }
        Ok(())
    }
}
