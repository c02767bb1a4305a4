//! A model for MCMAS.
//!
//! An ISPL agent may act only on what it observes, but legal moves may depend on anything. So each
//! role is two agents: a mover that sees the whole state, and a player that only observes.

use super::ispl_formula::Specification;
use super::names::Names;
use super::{loop_free, refusal};
use crate::error::Error;
use crate::explore::{Information, System};
use crate::ground::{GroundGame, GroundRole, Node, Output, Wire};
use crate::limits::Budget;
use crate::logic::Query;
use crate::wording::listed;

/// ISPL has no definitions, so shared gates are written out. This bounds the inputs written.
const LARGEST_EXPANSION: u64 = 20_000_000;
const DEEPEST_EXPRESSION: u32 = 1_000;

pub(super) struct Role {
    pub(super) player: String,
    pub(super) mover: String,
    pub(super) did: String,
    pub(super) moves: Vec<String>,
    pub(super) percepts: Vec<String>,
}

/// How variables are reached: by name inside the environment, and through it elsewhere.
const INSIDE: &str = "";
pub(super) const OUTSIDE: &str = "Environment.";

pub(super) struct Model<'a> {
    pub(super) game: &'a GroundGame,
    fluents: Vec<String>,
    pub(super) roles: Vec<Role>,
}

pub(super) fn model(system: &System, queries: &[Query], budget: &Budget) -> Result<String, Error> {
    let game = loop_free(system)?;
    if !is_small_enough(&game) {
        return Err(refusal(system.game(), "ISPL has no definitions, and this game's conditions are too large to write out in full").into());
    }
    let mut names = Names::new([]);
    let roles = game.roles.iter().map(|role| {
        let mut each = |prefix: String, outputs: &[Output]| {
            outputs
                .iter()
                .map(|output| names.identifier(&prefix, &output.term))
                .collect()
        };
        let (moves, percepts) = (
            each("do".to_owned(), &role.legal),
            each(format!("sees {}", role.name), &role.percepts),
        );
        let [player, mover, did] =
            ["player", "mover", "did"].map(|prefix| names.identifier(prefix, &role.name));
        Role {
            player,
            mover,
            did,
            moves,
            percepts,
        }
    });
    let model = Model {
        roles: roles.collect(),
        fluents: game
            .fluents
            .iter()
            .map(|fluent| names.identifier("is", &fluent.term))
            .collect(),
        game: &game,
    };
    let specification = Specification::new(&model, system, queries, budget)?;
    let agents: String = (0..model.roles.len())
        .map(|role| model.agents(role, system.game().information()))
        .collect();
    Ok(format!(
        "Semantics = SingleAssignment;\n\n{}{agents}{}",
        model.environment(),
        specification.sections(&model.initial_states())
    ))
}

fn is_small_enough(game: &GroundGame) -> bool {
    let mut extents: Vec<(u64, u32)> = Vec::new();
    for (id, _) in game.netlist.nodes() {
        let operands = game
            .netlist
            .operands(id)
            .iter()
            .map(|wire| extents[wire.node().index()]);
        extents.push(operands.fold((1, 1), |(size, depth), inner| {
            (size.saturating_add(inner.0), depth.max(inner.1 + 1))
        }));
    }
    let size = |wires: &mut dyn Iterator<Item = Wire>| {
        wires.fold(0_u64, |total, wire| {
            total.saturating_add(extents[wire.node().index()].0)
        })
    };
    let legal = || {
        game.roles
            .iter()
            .flat_map(|role| &role.legal)
            .map(|output| output.wire)
    };
    let others = game
        .roles
        .iter()
        .flat_map(|role| role.goals.iter().chain(&role.percepts))
        .map(|output| output.wire)
        .chain(game.watched.values().copied());
    let guards =
        size(&mut legal().chain([game.terminal])).saturating_mul(legal().count() as u64 + 4);
    let total = guards.saturating_add(
        size(&mut others.chain(game.fluents.iter().map(|fluent| fluent.next))).saturating_mul(2),
    );
    total <= LARGEST_EXPANSION
        && extents
            .iter()
            .all(|&(_, depth)| depth <= DEEPEST_EXPRESSION)
}

fn block(title: &str, lines: impl IntoIterator<Item = String>) -> String {
    format!(
        "  {title}:\n{}  end {title}\n",
        lines
            .into_iter()
            .map(|line| format!("    {line};\n"))
            .collect::<String>()
    )
}

impl Model<'_> {
    /// A condition. It has no constants, so `on` is a variable that stays true.
    pub(super) fn wire(&self, wire: Wire, scope: &str) -> String {
        let value = !wire.is_negated();
        let plain = match self.game.netlist.node(wire.node()) {
            Node::True => return format!("{scope}on = {value}"),
            Node::Fluent(fluent) => {
                return format!("{scope}{} = {value}", self.fluents[fluent.index()]);
            }
            Node::Move(role, chosen) => format!(
                "{}.Action = {}",
                self.roles[role.index()].mover,
                self.roles[role.index()].moves[chosen.index()]
            ),
            Node::And | Node::Feedback(_) => self
                .game
                .netlist
                .operands(wire.node())
                .iter()
                .map(|&operand| self.wire(operand, scope))
                .collect::<Vec<_>>()
                .join(" and "),
        };
        format!("{}({plain})", if value { "" } else { "!" })
    }

    /// That every role has a legal move.
    pub(super) fn playable(&self) -> String {
        let can_move = |role: &GroundRole| {
            role.legal
                .iter()
                .map(|output| output.wire)
                .chain([Wire::FALSE])
                .map(|wire| self.wire(wire, OUTSIDE))
                .collect::<Vec<_>>()
                .join(" or ")
        };
        self.game
            .roles
            .iter()
            .map(|role| format!("({})", can_move(role)))
            .collect::<Vec<_>>()
            .join(" and ")
    }

    fn environment(&self) -> String {
        let booleans = self
            .fluents
            .iter()
            .chain(self.roles.iter().flat_map(|role| &role.percepts))
            .map(|name| format!("{name} : boolean"));
        let last_moves = self.roles.iter().map(|role| {
            format!(
                "{} : {{{}}}",
                role.did,
                listed(
                    role.moves
                        .iter()
                        .map(String::as_str)
                        .chain(["start", "stop"])
                )
            )
        });
        let stopped = format!("{}.Action = stop", self.roles[0].mover);
        let mut updates = vec!["on = true if on = true".to_owned()];
        for (name, fluent) in self.fluents.iter().zip(&self.game.fluents) {
            updates.extend([true, false].map(|value| {
                format!(
                    "{name} = {value} if !({stopped}) and {}",
                    self.wire(fluent.next.negated_if(!value), INSIDE)
                )
            }));
        }
        for (role, ground) in self.roles.iter().zip(&self.game.roles) {
            updates.extend(
                role.moves
                    .iter()
                    .map(String::as_str)
                    .chain(["stop"])
                    .map(|made| format!("{} = {made} if {}.Action = {made}", role.did, role.mover)),
            );
            for (name, percept) in role.percepts.iter().zip(&ground.percepts) {
                updates.push(format!(
                    "{name} = true if !({stopped}) and {}",
                    self.wire(percept.wire, INSIDE)
                ));
                updates.push(format!(
                    "{name} = false if {stopped} or {}",
                    self.wire(!percept.wire, INSIDE)
                ));
            }
        }
        let variables = block(
            "Vars",
            ["on : boolean".to_owned()]
                .into_iter()
                .chain(booleans)
                .chain(last_moves),
        );
        format!(
            "Agent Environment\n{variables}  Actions = {{idle}};\n{}{}end Agent\n\n",
            block("Protocol", ["Other : {idle}".to_owned()]),
            block("Evolution", updates)
        )
    }

    fn agents(&self, number: usize, information: Information) -> String {
        let role = &self.roles[number];
        let agent = |name: &str, observed: Vec<&str>, actions: Vec<&str>, protocol: Vec<String>| {
            let (variables, evolution) = (
                block("Vars", ["ready : boolean".to_owned()]),
                block("Evolution", ["ready = true if ready = true".to_owned()]),
            );
            format!(
                "Agent {name}\n  Lobsvars = {{{}}};\n{variables}  Actions = {{{}}};\n{}{evolution}end Agent\n\n",
                listed(observed),
                listed(actions),
                block("Protocol", protocol)
            )
        };
        let live = format!(
            "{} and {}",
            self.wire(!self.game.terminal, OUTSIDE),
            self.playable()
        );
        let options = self.game.roles[number]
            .legal
            .iter()
            .zip(&role.moves)
            .map(|(legal, made)| {
                format!("{} and {live} : {{{made}}}", self.wire(legal.wire, OUTSIDE))
            });
        let state = self
            .fluents
            .iter()
            .map(String::as_str)
            .chain(["on"])
            .collect();
        let observed = match information {
            Information::Perfect => self.roles.iter().map(|other| other.did.as_str()).collect(),
            Information::Imperfect => [&role.did]
                .into_iter()
                .chain(&role.percepts)
                .map(String::as_str)
                .collect(),
        };
        agent(
            &role.mover,
            state,
            role.moves
                .iter()
                .map(String::as_str)
                .chain(["stop"])
                .collect(),
            options.chain(["Other : {stop}".to_owned()]).collect(),
        ) + &agent(
            &role.player,
            observed,
            vec!["idle"],
            vec!["Other : {idle}".to_owned()],
        )
    }

    fn initial_states(&self) -> String {
        let mut parts = vec![format!("{OUTSIDE}on = true")];
        parts.extend(
            self.fluents
                .iter()
                .zip(&self.game.fluents)
                .map(|(name, fluent)| format!("{OUTSIDE}{name} = {}", fluent.initially)),
        );
        for role in &self.roles {
            parts.extend([
                format!("{OUTSIDE}{} = start", role.did),
                format!("{}.ready = true", role.mover),
                format!("{}.ready = true", role.player),
            ]);
            parts.extend(
                role.percepts
                    .iter()
                    .map(|name| format!("{OUTSIDE}{name} = false")),
            );
        }
        parts.join(" and\n  ")
    }
}
