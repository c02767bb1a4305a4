//! The translation of Huang, Ruan and Thielscher into a script for MCK.
//!
//! As in Sadanand's thesis, variables are updated before those that they read, so only one that is
//! read after its own update needs an old copy.

mod formulas;
mod optimisations;
mod specifications;
mod steps;
mod variables;

use hashbrown::HashSet;
pub use optimisations::Optimisation;
use optimisations::with_static_fluents;
use variables::{Variable, exclusive_groups};

use super::limitation::loop_free;
use super::names::Names;
use crate::compile::Evaluation;
use crate::error::Error;
use crate::files::Buffer;
use crate::formula::{Query, Vocabulary};
use crate::game::{Game, Information, System, View};
use crate::gdl::{Relation, components};
use crate::ground::{FluentId, GroundGame, GroundRole, Node, NodeId, Output, Wire};
use crate::limits::Budget;
use crate::wording::listed;

struct Role {
    agent: String,
    did: String,
    /// The type of `did`, its constant for each move, and last those for start and stop.
    values: Vec<String>,
    actions: Vec<String>,
    percepts: Vec<String>,
}

impl Role {
    fn new(role: &GroundRole, names: &mut Names) -> Self {
        let mut each = |prefix: String, outputs: &[Output]| {
            Vec::from_iter(
                outputs
                    .iter()
                    .map(|output| names.identifier(&prefix, &output.term)),
            )
        };
        let (made, actions, percepts) = (
            each(format!("Did {}", role.name), &role.legal),
            each("Do".to_owned(), &role.legal),
            each(format!("sees {}", role.name), &role.percepts),
        );
        let [kind, start, stop, agent, did] = ["Moves", "Init", "Stop", "Role", "last"]
            .map(|prefix| names.identifier(prefix, &role.name));
        Self {
            agent,
            did,
            values: [vec![kind], made, vec![start, stop]].concat(),
            actions,
            percepts,
        }
    }
}

/// A derived atom.
#[derive(Clone)]
struct Gate {
    node: NodeId,
    time: Time,
    name: String,
}

/// Whether fluents are read as they are, or as they were before the updates began.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Time {
    Now,
    Before,
}

struct Script<'a> {
    game: &'a GroundGame,
    variables: Vec<Variable>,
    /// By fluent: its variable and its position there.
    places: Vec<(usize, usize)>,
    roles: Vec<Role>,
    /// The gates that are variables and not definitions: all of them, or none.
    stored: Vec<Gate>,
}

/// The formulas that a script states after the built-in checks.
pub(super) struct Questions<'a> {
    pub(super) vocabulary: Option<Vocabulary>,
    pub(super) queries: &'a [Query],
    pub(super) view: View,
}

/// Runs some work on the script for a game whose `watched` relations are grounded.
fn with_script<T>(
    system: &System,
    watched: &[Relation],
    without: &[Optimisation],
    budget: &Budget,
    work: impl FnOnce(&Script) -> Result<T, Error>,
) -> Result<T, Error> {
    let uses = |optimisation| !without.contains(&optimisation);
    let system = match uses(Optimisation::Statics) {
        true => system.clone(),
        false => {
            let game = with_static_fluents(system.game(), budget)?;
            System::new(&game, watched, Evaluation::Grounded, budget)?
        }
    };
    let (game, mut names) = (loop_free(&system)?, Names::new([]));
    let groups = match uses(Optimisation::Types) {
        true => exclusive_groups(&system, &game, budget)?,
        false => (0..game.fluents.len())
            .map(|own| vec![FluentId::new(own)])
            .collect(),
    };
    let variables = groups
        .into_iter()
        .map(|fluents| Variable::new(fluents, &game, &mut names));
    let mut script = Script {
        variables: variables.collect(),
        roles: game
            .roles
            .iter()
            .map(|role| Role::new(role, &mut names))
            .collect(),
        game: &game,
        places: vec![(0, 0); game.fluents.len()],
        stored: Vec::new(),
    };
    script.order_updates(&mut names, budget)?;
    if !uses(Optimisation::Definitions) {
        let gates = [Time::Now, Time::Before].map(|time| script.gates(script.outputs(time), time));
        script.stored = gates.concat();
    }
    work(&script)
}

/// How many variables the script for a game has.
pub(super) fn count_variables(
    system: &System,
    without: &[Optimisation],
    budget: &Budget,
) -> Result<usize, Error> {
    with_script(system, &[], without, budget, |script| {
        Ok(script.typed().len())
    })
}

pub(super) fn script(
    system: &System,
    watched: &[Relation],
    questions: &Questions,
    without: &[Optimisation],
    budget: &Budget,
) -> Result<String, Error> {
    with_script(system, watched, without, budget, |script| {
        text(script, system.game(), questions, budget)
    })
}

fn text(
    script: &Script,
    game: &Game,
    questions: &Questions,
    budget: &Budget,
) -> Result<String, Error> {
    let observed = |role: usize| -> HashSet<&String> {
        match game.information() {
            Information::Perfect => script.roles.iter().map(|role| &role.did).collect(),
            Information::Imperfect => [&script.roles[role].did]
                .into_iter()
                .chain(&script.roles[role].percepts)
                .collect(),
        }
    };
    let mut text = Buffer::new(budget);
    text.push_line(&script.declarations())?;
    text.push_line(&script.definitions())?;
    text.push_line(&script.initial_condition())?;
    // Every agent lists the variables and repeats the definitions, so these parts can be large.
    let (state, mut protocols) = (script.define_state(script.guards()), Buffer::new(budget));
    for role in 0..script.roles.len() {
        let (declaration, protocol) = script.agent(role, &observed(role), &state);
        text.push(&declaration)?;
        protocols.push(&protocol)?;
    }
    text.push("\n")?;
    text.push_line(&script.transitions())?;
    text.push(&script.specifications(&game.players(), questions.view))?;
    for query in questions.queries {
        text.push(&script.specification(query, game, questions, budget)?)?;
    }
    text.push("\n")?;
    text.push(&protocols.into_text())?;
    Ok(text.into_text())
}

fn join(parts: impl IntoIterator<Item = String>, operator: &str, unit: &str) -> String {
    let parts: Vec<_> = parts.into_iter().collect();
    if parts.is_empty() {
        unit.to_owned()
    } else {
        format!("({})", parts.join(operator))
    }
}

fn all(parts: impl IntoIterator<Item = String>) -> String {
    join(parts, " /\\ ", "True")
}

impl Script<'_> {
    fn order_updates(&mut self, names: &mut Names, budget: &Budget) -> Result<(), Error> {
        self.number_places();
        let mut reads = Vec::new();
        for variable in &self.variables {
            budget.check()?;
            let cone = self.game.netlist.cone(
                variable
                    .fluents
                    .iter()
                    .map(|fluent| self.game.fluents[fluent.index()].next),
            );
            reads.push(Vec::from_iter(
                (0..self.places.len())
                    .filter(|&fluent| cone[self.game.fluents[fluent].now.node().index()])
                    .map(|fluent| self.places[fluent].0),
            ));
        }
        let order: Vec<usize> = components(reads.len(), 0..reads.len(), |own| {
            reads[own].iter().copied()
        })
        .items()
        .iter()
        .rev()
        .map(|&own| own as usize)
        .collect();
        let mut is_updated = vec![false; order.len()];
        for &own in &order {
            for &read in reads[own].iter().filter(|&&read| is_updated[read]) {
                let Variable { name, old, .. } = &mut self.variables[read];
                old.get_or_insert_with(|| names.identifier("old", name));
            }
            is_updated[own] = true;
        }
        let mut unordered: Vec<_> = self.variables.drain(..).map(Some).collect();
        self.variables = order
            .into_iter()
            .filter_map(|own| unordered[own].take())
            .collect();
        self.number_places();
        Ok(())
    }

    fn number_places(&mut self) {
        for (number, variable) in self.variables.iter().enumerate() {
            variable
                .fluents
                .iter()
                .enumerate()
                .for_each(|(position, fluent)| self.places[fluent.index()] = (number, position));
        }
    }

    fn wire(&self, wire: Wire, time: Time) -> String {
        let plain = match self.game.netlist.node(wire.node()) {
            Node::True => return if wire == Wire::TRUE { "True" } else { "False" }.to_owned(),
            Node::Move(role, chosen) => format!(
                "({} == {})",
                self.roles[role.index()].did,
                self.roles[role.index()].values[1 + chosen.index()]
            ),
            Node::Fluent(fluent) => {
                let (number, position) = self.places[fluent.index()];
                let variable = &self.variables[number];
                let name = variable
                    .old
                    .as_ref()
                    .filter(|_| time == Time::Before)
                    .unwrap_or(&variable.name);
                variable
                    .values
                    .get(1 + position)
                    .map_or(name.clone(), |value| format!("({name} == {value})"))
            }
            Node::And | Node::Feedback(_) => format!(
                "{}{}",
                if time == Time::Now { "now" } else { "was" },
                wire.node().index()
            ),
        };
        if wire.is_negated() {
            format!("(neg {plain})")
        } else {
            plain
        }
    }

    /// The gates below some wires, each after those that it reads.
    fn gates(&self, outputs: Vec<Wire>, time: Time) -> Vec<Gate> {
        let (netlist, cone) = (&self.game.netlist, self.game.netlist.cone(outputs));
        let needed = (netlist.nodes()).filter(|&(id, node)| cone[id.index()] && node == Node::And);
        let gate = |(node, _): (NodeId, _)| Gate {
            node,
            time,
            name: self.wire(node.into(), time),
        };
        needed.map(gate).collect()
    }

    fn value(&self, gate: &Gate) -> String {
        let operands = self.game.netlist.operands(gate.node).iter();
        all(operands.map(|&operand| self.wire(operand, gate.time)))
    }

    fn define_gates(&self, outputs: Vec<Wire>, time: Time) -> String {
        if !self.stored.is_empty() {
            return String::new();
        }
        (self.gates(outputs, time).into_iter())
            .map(|own| format!("define {} = {}\n", own.name, self.value(&own)))
            .collect()
    }

    /// The wires that the protocols read.
    fn guards(&self) -> Vec<Wire> {
        let legal = self.game.roles.iter().flat_map(|role| &role.legal);
        legal
            .map(|output| output.wire)
            .chain([self.game.terminal])
            .collect()
    }

    /// The wires that are read of the present state, or those that make the next.
    fn outputs(&self, time: Time) -> Vec<Wire> {
        let game = self.game;
        let of_roles = |list: fn(&GroundRole) -> &Vec<Output>| {
            game.roles.iter().flat_map(list).map(|output| output.wire)
        };
        match time {
            Time::Now => (self
                .guards()
                .into_iter()
                .chain(of_roles(|role| &role.goals)))
            .chain(game.watched.values().copied())
            .collect(),
            Time::Before => (game.fluents.iter().map(|fluent| fluent.next))
                .chain(of_roles(|role| &role.percepts))
                .collect(),
        }
    }

    /// Defines `terminal`, `playable`, and the gates of some wires that include the [guards](Self::guards).
    fn define_state(&self, wires: Vec<Wire>) -> String {
        let can_move = self.game.roles.iter().map(|role| {
            join(
                role.legal
                    .iter()
                    .map(|output| self.wire(output.wire, Time::Now)),
                " \\/ ",
                "False",
            )
        });
        let gates = self.define_gates(wires, Time::Now);
        format!(
            "{gates}define terminal = {}\ndefine playable = {}\n",
            self.wire(self.game.terminal, Time::Now),
            all(can_move)
        )
    }

    /// Every variable with its type.
    fn typed(&self) -> Vec<(&String, &str)> {
        let of_fluents = self.variables.iter().flat_map(|variable| {
            [&variable.name]
                .into_iter()
                .chain(&variable.old)
                .map(|name| (name, variable.kind()))
        });
        let of_roles = self.roles.iter().flat_map(|role| {
            [(&role.did, role.values[0].as_str())]
                .into_iter()
                .chain(role.percepts.iter().map(|name| (name, "Bool")))
        });
        let of_gates = self.stored.iter().map(|gate| (&gate.name, "Bool"));
        of_fluents.chain(of_roles).chain(of_gates).collect()
    }

    fn declarations(&self) -> String {
        let types = self
            .variables
            .iter()
            .map(|variable| &variable.values)
            .chain(self.roles.iter().map(|role| &role.values));
        let types = types
            .filter_map(|values| values.split_first())
            .map(|(name, constants)| format!("type {name} = {{{}}}\n", listed(constants)));
        types
            .chain(
                self.typed()
                    .into_iter()
                    .map(|(name, kind)| format!("{name} : {kind}\n")),
            )
            .collect()
    }

    fn definitions(&self) -> String {
        self.define_state(self.outputs(Time::Now))
            + &self.define_gates(self.outputs(Time::Before), Time::Before)
    }

    fn initial_condition(&self) -> String {
        let mut parts = Vec::new();
        for variable in &self.variables {
            let position = variable
                .fluents
                .iter()
                .position(|fluent| self.game.fluents[fluent.index()].initially);
            let value = variable
                .values
                .get(1 + position.unwrap_or(variable.fluents.len()))
                .map_or(
                    if position.is_some() { "True" } else { "False" },
                    String::as_str,
                );
            parts.extend(
                [&variable.name]
                    .into_iter()
                    .chain(&variable.old)
                    .map(|name| format!("{name} == {value}")),
            );
        }
        for role in &self.roles {
            parts.push(format!(
                "{} == {}",
                role.did,
                role.values[role.values.len() - 2]
            ));
            parts.extend(role.percepts.iter().map(|name| format!("{name} == False")));
        }
        let mut values: Vec<bool> = Vec::new();
        for (id, node) in self.game.netlist.nodes() {
            let mut operands = self.game.netlist.operands(id).iter();
            values.push(match node {
                Node::Fluent(fluent) => self.game.fluents[fluent.index()].initially,
                Node::Move(..) | Node::Feedback(_) => false,
                Node::True | Node::And => {
                    operands.all(|own| values[own.node().index()] != own.is_negated())
                }
            });
        }
        for Gate { node, name, .. } in &self.stored {
            let value = if values[node.index()] {
                "True"
            } else {
                "False"
            };
            parts.push(format!("{name} == {value}"));
        }
        format!("init_cond = {}\n", parts.join(" /\\\n  "))
    }
}
