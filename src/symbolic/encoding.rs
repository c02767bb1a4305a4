//! Copies of a game's netlist inside a SAT solver, each encoded only as far as it is used.

use super::sat::Sat;
use super::solver::{Lit, Scale};
use super::tier::Tier;
use crate::gdl::{RoleId, Term};
use crate::ground::{GroundGame, GroundRole, Node, NodeId, Output, Wire};
use crate::id::id_type;
use crate::limits::Budget;

/// In the first tiers, an ending with more nodes, such as a test for mate, is left out.
const LARGEST_CHEAP_ENDING: usize = if cfg!(test) { 8 } else { 4_000 };
const MOST_ENDINGS: usize = 32;
const LARGEST_SMALL_GAME: usize = 10_000;

id_type! {
    /// One state with the joint move made in it.
    FrameId
}

/// Where a frame's fluents come from.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Initial,
    Any,
    After(FrameId),
}

struct Frame {
    origin: Origin,
    nodes: Vec<Option<Lit>>,
    /// By role, once needed: a literal for each move, of which exactly one holds.
    moves: Vec<Option<Vec<Lit>>>,
    goes_on: Option<Lit>,
}

pub(crate) struct Encoding<'a> {
    pub(crate) game: &'a GroundGame,
    pub(crate) sat: Sat,
    frames: Vec<Frame>,
}

impl<'a> Encoding<'a> {
    pub(crate) fn new(game: &'a GroundGame, budget: &Budget) -> Self {
        let is_small = game.netlist.len() <= LARGEST_SMALL_GAME;
        Self::at_scale(
            game,
            if is_small { Scale::Small } else { Scale::Large },
            budget,
        )
    }

    pub(super) fn at_scale(game: &'a GroundGame, scale: Scale, budget: &Budget) -> Self {
        Self {
            game,
            sat: Sat::new(scale, budget),
            frames: Vec::new(),
        }
    }

    pub(crate) fn frame(&mut self, origin: Origin) -> FrameId {
        self.frames.push(Frame {
            origin,
            nodes: vec![None; self.game.netlist.len()],
            moves: vec![None; self.game.roles.len()],
            goes_on: None,
        });
        FrameId::new(self.frames.len() - 1)
    }

    /// Lets some gates of a new frame have any value. That only allows more.
    pub(crate) fn forget(&mut self, frame: FrameId, gates: impl IntoIterator<Item = NodeId>) {
        for gate in gates {
            self.frames[frame.index()].nodes[gate.index()]
                .get_or_insert_with(|| self.sat.variable());
        }
    }

    /// Forgets how some groups of gates are computed in a new frame, but not that exactly one wire
    /// of each holds. That only allows more.
    pub(crate) fn abstract_from(&mut self, frame: FrameId, groups: &[Vec<Wire>]) {
        let (netlist, nodes) = (
            &self.game.netlist,
            groups.iter().flatten().map(|wire| wire.node()),
        );
        self.forget(frame, nodes.filter(|&node| netlist.node(node) == Node::And));
        for group in groups {
            let parts = Vec::from_iter(group.iter().map(|&wire| self.wire(frame, wire)));
            let some = self.sat.require_at_most_one(&parts);
            self.sat.require([some]);
        }
    }

    pub(super) fn known(&self, frame: FrameId, wire: Wire) -> Option<Lit> {
        let literal = self
            .sat
            .simplified(self.frames[frame.index()].nodes[wire.node().index()]?);
        Some(if wire.is_negated() { !literal } else { literal })
    }

    pub(crate) fn wire(&mut self, frame: FrameId, wire: Wire) -> Lit {
        let netlist = &self.game.netlist;
        let (mut pending, mut feedback) = (vec![(frame, wire)], Vec::new());
        // The definition of a feedback node waits until all that was begun before it is encoded.
        let mut defined = 0;
        loop {
            if !self.sat.spend(1) {
                return self.sat.truth;
            }
            let Some(&(own, current)) = pending.last() else {
                let Some(&(own, _, definition)) = feedback.get(defined) else {
                    break;
                };
                pending.push((own, definition));
                defined += 1;
                continue;
            };
            if self.known(own, current).is_some() {
                pending.pop();
                continue;
            }
            let id = current.node();
            let literal = match (netlist.node(id), self.frames[own.index()].origin) {
                (Node::Fluent(fluent), Origin::Initial) => self
                    .sat
                    .constant(self.game.fluents[fluent.index()].initially),
                (Node::Fluent(_), Origin::Any) => self.sat.variable(),
                (Node::Fluent(fluent), Origin::After(earlier)) => {
                    let next = self.game.fluents[fluent.index()].next;
                    let Some(literal) = self.known(earlier, next) else {
                        pending.push((earlier, next));
                        continue;
                    };
                    literal
                }
                (Node::Move(role, chosen), _) => self.moves(own, role)[chosen.index()],
                (Node::Feedback(definition), _) => {
                    feedback.push((own, id, definition));
                    self.sat.variable()
                }
                (Node::True | Node::And, _) => {
                    let operands = netlist.operands(id);
                    let is_false = operands
                        .iter()
                        .any(|&operand| self.known(own, operand) == Some(!self.sat.truth));
                    let before = pending.len();
                    pending.extend(
                        operands
                            .iter()
                            .filter(|&&operand| !is_false && self.known(own, operand).is_none())
                            .map(|&operand| (own, operand)),
                    );
                    if pending.len() > before {
                        continue;
                    }
                    let literals: Vec<_> = operands
                        .iter()
                        .filter_map(|&operand| self.known(own, operand))
                        .collect();
                    self.sat.and(literals)
                }
            };
            self.frames[own.index()].nodes[id.index()] = Some(literal);
        }
        for (own, node, definition) in feedback {
            let [node, definition] = [node.into(), definition].map(|wire| self.wire(own, wire));
            self.sat.require_equal(node, definition);
        }
        self.known(frame, wire).expect("the wire was just encoded")
    }

    pub(crate) fn outputs(&mut self, frame: FrameId, outputs: &[Output]) -> Vec<Lit> {
        outputs
            .iter()
            .map(|output| self.wire(frame, output.wire))
            .collect()
    }

    pub(crate) fn moves(&mut self, frame: FrameId, role: RoleId) -> &[Lit] {
        self.frames[frame.index()].moves[role.index()].get_or_insert_with(|| {
            let moves: Vec<_> = self.game.roles[role.index()]
                .legal
                .iter()
                .map(|_| self.sat.variable())
                .collect();
            let some = self.sat.require_at_most_one(&moves);
            // A role with no move at all only stops play; see `require_to_go_on`.
            if !moves.is_empty() {
                self.sat.require([some]);
            }
            moves
        })
    }

    /// The ways for the game to end that a tier takes into account. Fewer only allow more moves.
    fn endings(&self, tier: Tier) -> Vec<Wire> {
        let (netlist, terminal) = (&self.game.netlist, self.game.terminal);
        let is_disjunction = terminal.is_negated() && netlist.node(terminal.node()) == Node::And;
        let parts = netlist.operands(terminal.node());
        let is_divisible = is_disjunction && parts.len() <= MOST_ENDINGS;
        let parts = match tier {
            _ if tier > Tier::Sums || netlist.len() <= LARGEST_CHEAP_ENDING => {
                return vec![terminal];
            }
            _ if is_divisible => parts,
            Tier::Core => &[!terminal],
            _ => return vec![terminal],
        };
        let is_cheap = |&part: &Wire| {
            netlist
                .cone([part])
                .into_iter()
                .filter(|&needed| needed)
                .count()
                <= LARGEST_CHEAP_ENDING
        };
        parts.iter().map(|&part| !part).filter(is_cheap).collect()
    }

    /// Makes `condition` imply that play goes on by a legal move, as far as the tier cares.
    pub(super) fn require_to_go_on(&mut self, frame: FrameId, condition: Lit, tier: Tier) {
        for ending in self.endings(tier) {
            let has_ended = self.wire(frame, ending);
            self.sat.require([!condition, !has_ended]);
        }
        for (number, role) in self
            .game
            .roles
            .iter()
            .enumerate()
            .filter(|_| tier > Tier::Clockwork)
        {
            let (moves, legal) = (
                self.moves(frame, RoleId::new(number)).to_vec(),
                self.outputs(frame, &role.legal),
            );
            moves
                .iter()
                .zip(&legal)
                .for_each(|(&made, &legal)| self.sat.require([!condition, !made, legal]));
            self.sat
                .require([!condition, self.sat.constant(!moves.is_empty())]);
        }
    }

    /// The joint move of a frame in the last satisfying assignment.
    pub(crate) fn joint_move(&self, frame: FrameId) -> Vec<Term> {
        let roles = self
            .game
            .roles
            .iter()
            .zip(&self.frames[frame.index()].moves);
        let chosen = |(role, moves): (&GroundRole, &Option<Vec<Lit>>)| {
            let made = moves
                .iter()
                .flatten()
                .position(|&made| self.sat.value(made));
            Some(role.legal.get(made.unwrap_or(0))?.term.clone())
        };
        roles.filter_map(chosen).collect()
    }

    /// Whether the frame's state is not terminal and its joint move is legal.
    pub(super) fn goes_on(&mut self, frame: FrameId) -> Lit {
        if let Some(known) = self.frames[frame.index()].goes_on {
            return known;
        }
        let mut parts = vec![self.wire(frame, !self.game.terminal)];
        for (number, role) in self.game.roles.iter().enumerate() {
            let moves = self.moves(frame, RoleId::new(number)).to_vec();
            let legal = self.outputs(frame, &role.legal);
            let ways = Vec::from_iter(
                moves
                    .into_iter()
                    .zip(legal)
                    .map(|(made, legal)| self.sat.and([made, legal])),
            );
            parts.push(self.sat.or(ways));
        }
        *self.frames[frame.index()]
            .goes_on
            .insert(self.sat.and(parts))
    }

    /// The frame that follows a move from this one, which must be one where play goes on.
    pub(crate) fn successor(&mut self, frame: FrameId, tier: Tier) -> FrameId {
        self.require_to_go_on(frame, self.sat.truth, tier);
        self.frame(Origin::After(frame))
    }

    /// A wire's value in the last satisfying assignment. What was never encoded is false.
    pub(crate) fn value(&self, frame: FrameId, wire: Wire) -> bool {
        self.known(frame, wire)
            .is_some_and(|literal| self.sat.value(literal))
    }
}
