//! The extensive form in Gambit's format. Roles move one after another, unseen until the round ends.

use std::time::Duration;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::limitation::refusal;
use super::names::Names;
use crate::collections::SliceTable;
use crate::error::Error;
use crate::explore::{Counts, Detail, Explorer, ListId, StateGraph, StateId};
use crate::files::Buffer;
use crate::game::System;
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::wording::grouped;

const MOST_DEVELOPMENTS: usize = 2_000_000;
/// How long developments are counted before the first look at whether they are too many.
const COUNTING_TIME: Duration = Duration::from_secs(1);
/// Gambit's own name for the chance player.
const CHANCE: &str = "Chance";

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
    text: Buffer<'a>,
    /// The labels of each list of moves met so far.
    actions: HashMap<ListId, Vec<String>>,
    histories: SliceTable<usize>,
    /// By player, then by history: the legal moves and the number of the information set.
    sets: Vec<HashMap<usize, (ListId, usize)>>,
    set_counts: Vec<usize>,
    chance_nodes: usize,
    outcomes: SliceTable<i64>,
}

pub(super) fn tree(system: &System, budget: &Budget) -> Result<String, Error> {
    let (game, players) = (system.game(), system.game().players());
    if players.is_empty() {
        return Err(refusal(game, "the game has no player").into());
    }
    let mut explorer = Explorer::new(system, Detail::Full);
    explore(&mut explorer, budget)?;
    let names = labels_for(
        players.iter().map(|&player| game.role(player).clone()),
        &[CHANCE],
    );
    let mut text = Buffer::new(budget);
    text.push(&format!("EFG 2 R \"\" {{ {} }}\n\"\"\n\n", names.join(" ")))?;
    let mut writer = Writer {
        graph: explorer.graph(),
        text,
        actions: HashMap::new(),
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
        ticker.tick(32 + place.histories.len())?;
        writer.visit(place, &mut pending)?;
    }
    Ok(writer.text.into_text())
}

/// Explores the whole game, unless its tree turns out to be too large.
fn explore(explorer: &mut Explorer, budget: &Budget) -> Result<(), Error> {
    let mut time = COUNTING_TIME;
    loop {
        let mut counts = Counts::default();
        let counted = counts.count(explorer, None, &budget.clone().with_timeout(time));
        let total: BigUint = counts.developments.iter().sum();
        let reason = match counted {
            _ if counts.cyclic == Some(true) => {
                "the game has a cycle, so its tree is infinite".to_owned()
            }
            _ if total > MOST_DEVELOPMENTS.into() => format!(
                "the tree has at least {} developments, over the limit of {}",
                grouped(total),
                grouped(MOST_DEVELOPMENTS)
            ),
            Err(Error::Stopped(Stop::Timeout)) if budget.check().is_ok() => {
                time *= 2;
                continue;
            }
            counted => return counted,
        };
        return Err(refusal(explorer.graph().system().game(), reason).into());
    }
}

/// Distinct labels in quotes. A term is its own label wherever Gambit can read that.
fn labels_for(terms: impl Iterator<Item = Term>, reserved: &[&str]) -> Vec<String> {
    let texts = Vec::from_iter(terms.map(|term| term.to_string()));
    let mut names = Names::new(texts.iter().map(String::as_str));
    let label = |text: &String| {
        let mut label = readable(text);
        if label != *text || reserved.contains(&text.as_str()) {
            label = names.fresh(&label);
        }
        format!("\"{}\"", label.replace('"', "\\\""))
    };
    texts.iter().map(label).collect()
}

/// Gambit refuses control characters and two spaces in a row, and has no way to escape a backslash,
/// which it misreads before a quote or another backslash. Those become code points.
fn readable(text: &str) -> String {
    let following = text.chars().skip(1).chain(['"']);
    let each = |(own, next): (char, char)| {
        let is_unreadable = own.is_control()
            || own.is_whitespace() && next.is_whitespace()
            || own == '\\' && matches!(next, '"' | '\\');
        if is_unreadable {
            format!("<U+{:04X}>", own as u32)
        } else {
            own.to_string()
        }
    };
    text.chars().zip(following).map(each).collect()
}

impl Writer<'_> {
    fn visit(&mut self, place: Place, pending: &mut Vec<Place>) -> Result<(), Error> {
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
                        .with_hint("`epigame check -p playability` shows it")
                        .into(),
                );
            }
            Status::Live => {}
        }
        if role == histories.len() {
            let edge = graph.edge(graph.edge_range(state).start + joint_move);
            for (role, history) in game.role_ids().zip(&mut histories) {
                *history = self
                    .histories
                    .insert(&[*history, self.graph.observations(role).of(edge.step)])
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
    fn decision(&mut self, role: RoleId, history: usize, legal: ListId) -> Result<(), Error> {
        let (system, moves) = (self.graph.system(), self.graph.labels().list(legal));
        let labels = self.actions.entry(legal).or_insert_with(|| {
            labels_for(moves.iter().map(|&label| system.machine().term(label)), &[])
        });
        let actions = |suffix: &str| {
            labels
                .iter()
                .map(|label| format!("{label}{suffix} "))
                .collect::<String>()
        };
        let Ok(player) = self.players.binary_search(&role) else {
            if moves.len() > 1 {
                self.chance_nodes += 1;
                self.text.push(&format!(
                    "c \"\" {} \"\" {{ {}}} 0\n",
                    self.chance_nodes,
                    actions(&format!(" 1/{}", moves.len()))
                ))?;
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
                .with_hint("`epigame check -p knows-legal` shows where")
                .into());
        }
        if moves.len() > 1 {
            self.text.push(&format!(
                "p \"\" {} {set} \"\" {{ {}}} 0\n",
                player + 1,
                actions("")
            ))?;
        }
        Ok(())
    }

    fn leaf(&mut self, state: StateId) -> Result<(), Error> {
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
        self.text.push(&format!(
            "t \"\" {} \"\" {{ {} }}\n",
            self.outcomes.insert(&payoffs).0 + 1,
            payoffs
                .iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        ))?;
        Ok(())
    }
}
