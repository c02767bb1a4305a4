//! How far a state is from making a wire true: roughly, how many fluents would have to change.

use hashbrown::HashMap;

use crate::ground::{FluentId, GroundGame, Node, NodeId, Wire};
use crate::limits::{Budget, Stop};

const BATCH: usize = 32;

/// The costs of making a node true and false, for a batch of states.
type Costs = [[u16; BATCH]; 2];

/// What play is steered towards.
#[derive(Clone, Default)]
pub(crate) struct Aim {
    /// All are to be true. They must not depend on moves.
    pub(crate) wires: Vec<Wire>,
    /// By fluent: others that hold in its place, each with how many rounds it is thought to be away.
    pub(crate) detours: HashMap<FluentId, Vec<(FluentId, u16)>>,
}

impl Aim {
    pub(crate) fn at(wires: Vec<Wire>) -> Self {
        Self {
            wires,
            detours: HashMap::new(),
        }
    }
}

pub(super) struct Distance<'a> {
    game: &'a GroundGame,
    aim: Aim,
    cone: Vec<NodeId>,
    /// By node of the cone: its position there.
    positions: Vec<u32>,
}

impl<'a> Distance<'a> {
    pub(super) fn new(game: &'a GroundGame, aim: Aim) -> Self {
        let needed = game.netlist.cone(aim.wires.iter().copied());
        let cone: Vec<_> = (0..needed.len())
            .filter(|&node| needed[node])
            .map(NodeId::new)
            .collect();
        let mut positions = vec![0; needed.len()];
        cone.iter()
            .zip(0..)
            .for_each(|(node, position)| positions[node.index()] = position);
        Self {
            game,
            aim,
            cone,
            positions,
        }
    }

    pub(super) fn of(&self, states: &[u64], budget: &Budget) -> Result<Vec<u16>, Stop> {
        budget.admit(self.cone.len() * size_of::<Costs>())?;
        let (netlist, width) = (&self.game.netlist, self.game.state_words());
        let mut costs: Vec<Costs> = Vec::with_capacity(self.cone.len());
        let mut distances = Vec::new();
        for batch in states.chunks(BATCH * width) {
            budget.spend(30 * self.cone.len() as u64);
            budget.ignoring_work().check()?;
            costs.clear();
            for &node in &self.cone {
                costs.push(match netlist.node(node) {
                    Node::Fluent(fluent) => {
                        let (mut own, detours) = ([[0; BATCH]; 2], self.aim.detours.get(&fluent));
                        for (lane, row) in batch.chunks(width).enumerate() {
                            let detour = || {
                                detours?
                                    .iter()
                                    .find(|(other, _)| other.is_in(row))
                                    .map(|&(_, rounds)| rounds)
                            };
                            match fluent.is_in(row) {
                                true => own[1][lane] = 1,
                                false => own[0][lane] = 1 + detour().unwrap_or(0),
                            }
                        }
                        budget.spend(8 * detours.map_or(0, Vec::len) as u64);
                        own
                    }
                    Node::Feedback(_) | Node::Move(..) => [[2; BATCH], [0; BATCH]],
                    Node::True | Node::And => self.conjunction(netlist.operands(node), &costs),
                });
            }
            distances.extend(&self.conjunction(&self.aim.wires, &costs)[0][..batch.len() / width]);
        }
        Ok(distances)
    }

    fn conjunction(&self, wires: &[Wire], costs: &[Costs]) -> Costs {
        let [mut to_true, mut to_false] = [[0_u16; BATCH], [u16::MAX; BATCH]];
        for wire in wires {
            let (own, flip) = (
                &costs[self.positions[wire.node().index()] as usize],
                usize::from(wire.is_negated()),
            );
            to_true
                .iter_mut()
                .zip(own[flip])
                .for_each(|(sum, cost)| *sum = sum.saturating_add(cost));
            to_false
                .iter_mut()
                .zip(own[1 - flip])
                .for_each(|(least, cost)| *least = cost.min(*least));
        }
        [to_true, to_false]
    }
}
