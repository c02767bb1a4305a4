//! The extensive form in Gambit's format. Roles move one after another, unseen until the round ends.

use std::time::Duration;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::refusal;
use crate::collections::SliceTable;
use crate::error::Error;
use crate::explore::{Counts, Detail, Explorer, ListId, StateGraph, StateId, System};
use crate::gdl::Diagnostic;
use crate::ground::RoleId;
use crate::limits::Budget;
use crate::machine::Status;
use crate::wording::grouped;

const MOST_DEVELOPMENTS: usize = 2_000_000;
/// A game whose developments cannot be counted in this time is far over the limit.
const COUNTING_TIME: Duration = Duration::from_secs(10);

/// A place in the tree: a state, and the moves that the first roles have made in it.
struct Place {
    state: StateId,
    role: usize,
    joint_move: usize,
    /// By role.
    histories: Vec<usize>,
}

struct Writer<'a> {
    graph: &'a StateGraph,
    players: Vec<RoleId>,
    text: String,
    histories: SliceTable<usize>,
    /// By player, then by history: the legal moves and the number of the information set.
    sets: Vec<HashMap<usize, (ListId, usize)>>,
    set_counts: Vec<usize>,
    chance_nodes: usize,
    outcomes: SliceTable<i64>,
}

pub(super) fn tree(system: &System, budget: &Budget) -> Result<String, Error> {
    let (game, mut counts) = (system.game(), Counts::default());
    let mut explorer = Explorer::new(system, Detail::Full);
    let counted = counts.count(
        &mut explorer,
        None,
        &budget.clone().with_timeout(COUNTING_TIME),
    );
    let total: BigUint = counts.developments.iter().sum();
    let reason = match counted {
        _ if counts.cyclic == Some(true) => {
            Some("the game has a cycle, so its tree is infinite".to_owned())
        }
        _ if total > MOST_DEVELOPMENTS.into() => Some(format!(
            "the tree has at least {} developments, over the limit of {}",
            grouped(total),
            grouped(MOST_DEVELOPMENTS)
        )),
        counted => counted.map(|()| {
            game.players()
                .is_empty()
                .then(|| "the game has no player".to_owned())
        })?,
    };
    reason.map_or(Ok(()), |reason| Err(refusal(game, reason)))?;
    let players = game.players();
    let names: String = players
        .iter()
        .map(|&player| quoted(game.role(player)) + " ")
        .collect();
    let mut writer = Writer {
        graph: explorer.graph(),
        text: format!("EFG 2 R \"\" {{ {names}}}\n\"\"\n\n"),
        histories: SliceTable::default(),
        sets: vec![HashMap::new(); players.len()],
        set_counts: vec![0; players.len()],
        chance_nodes: 0,
        outcomes: SliceTable::default(),
        players,
    };
    writer.histories.insert(&[]);
    let mut pending = vec![Place {
        state: StateGraph::INITIAL,
        role: 0,
        joint_move: 0,
        histories: vec![0; game.roles().len()],
    }];
    let mut ticker = budget.ticker();
    while let Some(place) = pending.pop() {
        ticker.tick(32)?;
        writer.visit(place, &mut pending)?;
    }
    Ok(writer.text)
}

fn quoted(name: impl std::fmt::Display) -> String {
    format!(
        "\"{}\"",
        name.to_string().replace('\\', "\\\\").replace('"', "\\\"")
    )
}

impl Writer<'_> {
    fn visit(&mut self, place: Place, pending: &mut Vec<Place>) -> Result<(), Diagnostic> {
        let (graph, labels, game) = (self.graph, self.graph.labels(), self.graph.system().game());
        let Place {
            state,
            role,
            joint_move,
            mut histories,
        } = place;
        match graph.status(state) {
            Status::Terminal => return self.leaf(state),
            Status::DeadEnd => {
                return Err(
                    refusal(game, "the game has a dead end, which has no payoff")
                        .with_hint("`epigame check -p playability` shows it"),
                );
            }
            Status::Live => {}
        }
        if role == histories.len() {
            let edge = graph.edge(graph.edge_range(state).start + joint_move);
            for (role, history) in game.role_ids().zip(&mut histories) {
                *history = self
                    .histories
                    .insert(&[*history, labels.observation(edge.step, role).index()])
                    .0;
            }
            pending.push(Place {
                state: edge.target,
                role: 0,
                joint_move: 0,
                histories,
            });
            return Ok(());
        }
        let legal = labels.legal(graph.profile(state), RoleId::new(role));
        self.decision(RoleId::new(role), histories[role], legal)?;
        let count = labels.list(legal).len();
        pending.extend((0..count).rev().map(|chosen| Place {
            state,
            role: role + 1,
            joint_move: joint_move * count + chosen,
            histories: histories.clone(),
        }));
        Ok(())
    }

    /// Writes a node, unless the role has only one move.
    fn decision(&mut self, role: RoleId, history: usize, legal: ListId) -> Result<(), Diagnostic> {
        let (system, moves) = (self.graph.system(), self.graph.labels().list(legal));
        let actions = |suffix: &str| {
            moves
                .iter()
                .map(|&label| format!("{}{suffix} ", quoted(system.machine().term(label))))
                .collect::<String>()
        };
        let Some(player) = self.players.iter().position(|&player| player == role) else {
            if moves.len() > 1 {
                self.chance_nodes += 1;
                self.text += &format!(
                    "c \"\" {} \"\" {{ {}}} 0\n",
                    self.chance_nodes,
                    actions(&format!(" 1/{}", moves.len()))
                );
            }
            return Ok(());
        };
        let &mut (known, set) = self.sets[player].entry(history).or_insert_with(|| {
            self.set_counts[player] += usize::from(moves.len() > 1);
            (legal, self.set_counts[player])
        });
        if known != legal {
            let reason = format!(
                "{} does not always know its legal moves, which an information set requires",
                system.game().role(role)
            );
            return Err(refusal(system.game(), reason)
                .with_hint("`epigame check -p knows-legal` shows where"));
        }
        if moves.len() > 1 {
            self.text += &format!("p \"\" {} {set} \"\" {{ {}}} 0\n", player + 1, actions(""));
        }
        Ok(())
    }

    fn leaf(&mut self, state: StateId) -> Result<(), Diagnostic> {
        let (labels, system) = (self.graph.labels(), self.graph.system());
        let payoff = |&player: &RoleId| match *labels
            .list(labels.goals(self.graph.profile(state), player))
        {
            [value] => system.machine().term(value).integer(),
            _ => None,
        };
        let payoffs: Vec<_> = self
            .players
            .iter()
            .map(payoff)
            .collect::<Option<_>>()
            .ok_or_else(|| {
                refusal(
                    system.game(),
                    "some ending does not give each player one integer goal",
                )
                .with_hint("`epigame check -p goals` shows it")
            })?;
        self.text += &format!(
            "t \"\" {} \"\" {{ {} }}\n",
            self.outcomes.insert(&payoffs).0 + 1,
            payoffs
                .iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        );
        Ok(())
    }
}
