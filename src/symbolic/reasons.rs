//! The fluents that make the solver's state one of a kind.

use hashbrown::HashSet;

use super::encoding::{Encoding, FrameId};
use super::target::{Target, proposition_wire};
use crate::ground::{Node, Output, Wire};

impl Encoding<'_> {
    /// After a satisfiable query for the target: the wires of some fluents, plain or negated, that
    /// are true in the frame's state and are enough to make it hit the target.
    pub(crate) fn reasons(&self, frame: FrameId, target: &Target) -> Vec<Wire> {
        let netlist = &self.game.netlist;
        // The solution of a puzzle lies in the fluents that the invariants leave no choice about.
        if matches!(target, Target::Win(_)) && self.game.roles.len() == 1 {
            return self
                .game
                .fluents
                .iter()
                .map(|own| own.now)
                .filter(|&own| self.value(frame, own))
                .collect();
        }
        let mut pending = Vec::from_iter(
            self.deciding_wires(frame, target)
                .into_iter()
                .filter_map(|wire| {
                    [wire, !wire]
                        .into_iter()
                        .find(|&own| self.value(frame, own))
                }),
        );
        let (mut seen, mut reasons) = (HashSet::new(), Vec::new());
        while let Some(wire) = pending.pop() {
            if !seen.insert(wire) {
                continue;
            }
            let operands = netlist.operands(wire.node());
            match netlist.node(wire.node()) {
                Node::Fluent(_) => reasons.push(wire),
                Node::Feedback(definition) => {
                    pending.push(definition.negated_if(wire.is_negated()))
                }
                _ if wire.is_negated() => {
                    let failing = operands
                        .iter()
                        .map(|&own| !own)
                        .filter(|&own| self.value(frame, own));
                    pending.extend(failing.min_by_key(|own| !seen.contains(own)));
                }
                _ => pending.extend(operands),
            }
        }
        reasons.sort_unstable();
        reasons
    }

    fn deciding_wires(&self, frame: FrameId, target: &Target) -> Vec<Wire> {
        let game = self.game;
        let wires = |outputs: &[Output]| Vec::from_iter(outputs.iter().map(|own| own.wire));
        let holding = |outputs: &[Output]| {
            Vec::from_iter(
                outputs
                    .iter()
                    .filter(|own| self.value(frame, own.wire))
                    .cloned(),
            )
        };
        let mut deciding = match target {
            Target::State(wire) | Target::Transition(wire) => return vec![*wire],
            Target::Formula(formulas, formula) => {
                let of_atom = |atom: &_| Vec::from_iter(proposition_wire(self.game, atom));
                return formulas.fold(*formula, of_atom, |own| own, |parts| parts.concat());
            }
            Target::Win(player) => vec![game.roles[player.index()].win()],
            Target::DeadEnd => {
                let stuck = game
                    .roles
                    .iter()
                    .find(|role| holding(&role.legal).is_empty());
                stuck.map(|role| wires(&role.legal)).unwrap_or_default()
            }
            Target::BadGoals(players) => {
                let mut goals = players
                    .iter()
                    .map(|player| &game.roles[player.index()].goals);
                let fault = goals.find_map(|all| match &holding(all)[..] {
                    [] => Some(wires(all)),
                    [only] if only.term.is_score() => None,
                    wrong => Some(wires(wrong)),
                });
                fault.unwrap_or_default()
            }
        };
        deciding.insert(0, game.terminal);
        deciding
    }
}
