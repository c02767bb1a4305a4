//! The parts of a script that say what happens in a round: the agents' protocols and the transitions.

use hashbrown::HashSet;

use super::variables::Variable;
use super::{Role, Script, Time};
use crate::wording::listed;

/// A statement that takes the case that applies. With no case, `if` would be ill-formed.
fn choice(cases: impl Iterator<Item = String>, otherwise: String) -> String {
    let mut cases = Vec::from_iter(cases);
    if cases.is_empty() {
        return otherwise;
    }
    cases.push(format!("otherwise -> {otherwise}"));
    format!("if {} fi", cases.join("\n    [] "))
}

impl Script<'_> {
    /// An agent's declaration and its protocol, which starts with the definitions in `state`.
    pub(super) fn agent(
        &self,
        number: usize,
        observed: &HashSet<&String>,
        state: &str,
    ) -> (String, String) {
        let Role { agent, actions, .. } = &self.roles[number];
        let gates = self.stored.iter().filter(|own| own.time == Time::Now);
        let fluents = self.variables.iter().map(|own| &own.name);
        let of_state: HashSet<_> = fluents.chain(gates.map(|own| &own.name)).collect();
        let mut parameters = self.typed();
        parameters.retain(|(name, _)| observed.contains(name) || of_state.contains(name));
        let declared = parameters.iter().map(|(name, kind)| {
            format!(
                "{name} : {}{kind}",
                if observed.contains(name) {
                    "observable "
                } else {
                    ""
                }
            )
        });
        let options = self.game.roles[number]
            .legal
            .iter()
            .zip(actions)
            .map(|(legal, action)| format!("{} -> <<{action}>>", self.wire(legal.wire, Time::Now)));
        let body = choice(options, "skip".to_owned());
        (
            format!(
                "agent {agent} \"{agent}\" ({})\n",
                listed(parameters.iter().map(|(name, _)| name))
            ),
            format!(
                "protocol \"{agent}\" ({})\n{state}begin\n  do (neg terminal) /\\ playable ->\n    {body}\n  od\nend\n\n",
                listed(declared)
            ),
        )
    }

    pub(super) fn transitions(&self) -> String {
        let record = |role: &Role| {
            let cases = role
                .actions
                .iter()
                .zip(&role.values[1..])
                .map(|(action, value)| {
                    format!("{}.{action} -> {} := {value}", role.agent, role.did)
                });
            choice(
                cases,
                format!("{} := {}", role.did, role.values[role.values.len() - 1]),
            )
        };
        let has_moved = format!(
            "(neg ({} == {}))",
            self.roles[0].did,
            self.roles[0].values[self.roles[0].values.len() - 1]
        );
        let mut steps: Vec<_> = self.roles.iter().map(record).collect();
        steps.extend(self.variables.iter().filter_map(|variable| {
            Some(format!("{} := {}", variable.old.as_ref()?, variable.name))
        }));
        let assignments = |time| {
            let gates = self.stored.iter().filter(move |own| own.time == time);
            gates.map(|own| format!("{} := {}", own.name, self.value(own)))
        };
        steps.extend(assignments(Time::Before));
        for (role, ground) in self.roles.iter().zip(&self.game.roles) {
            steps.extend(
                role.percepts
                    .iter()
                    .zip(&ground.percepts)
                    .map(|(name, percept)| {
                        format!(
                            "{name} := {has_moved} /\\ {}",
                            self.wire(percept.wire, Time::Before)
                        )
                    }),
            );
        }
        for Variable {
            name,
            fluents,
            values,
            ..
        } in &self.variables
        {
            let mut next = fluents
                .iter()
                .map(|fluent| self.wire(self.game.fluents[fluent.index()].next, Time::Before));
            let update = match values.last() {
                None => format!("{name} := {}", next.next().unwrap_or_default()),
                Some(none) => choice(
                    next.zip(&values[1..])
                        .map(|(condition, value)| format!("{condition} -> {name} := {value}")),
                    format!("{name} := {none}"),
                ),
            };
            steps.push(choice(
                [format!("{has_moved} -> {update}")].into_iter(),
                "skip".to_owned(),
            ));
        }
        steps.extend(assignments(Time::Now));
        format!("transitions\nbegin\n  {}\nend\n", steps.join(";\n  "))
    }
}
