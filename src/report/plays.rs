//! Traces as tables: one with what changed, or two side by side.

use super::style::{FAINT, NOTABLE};
use super::table::table;
use crate::game::{Game, Information, State};
use crate::gdl::{RoleId, Term};
use crate::logic::Exhibit;
use crate::wording::{abridged, listed};

/// A joint move without the roles that only pass.
pub(super) fn joint_move_text(game: &Game, moves: &[Term]) -> String {
    let noop = Term::named("noop", []);
    let active = game
        .roles()
        .iter()
        .zip(moves)
        .filter(|(_, chosen)| **chosen != noop);
    Some(listed(
        active.map(|(role, chosen)| format!("{role}: {chosen}")),
    ))
    .filter(|text| !text.is_empty())
    .unwrap_or_else(|| "all: noop".to_owned())
}

/// The fluents of one state that another lacks.
fn lacking(state: &State, other: &State) -> impl Iterator<Item = Term> + use<> {
    let others = other.fluents();
    (state.fluents().into_iter()).filter(move |fluent| others.binary_search(fluent).is_err())
}

/// With a column for the percepts of each of the `observers`.
pub(super) fn round_by_round(
    game: &Game,
    exhibit: &Exhibit,
    states: &[State],
    observers: &[RoleId],
) -> String {
    let observers = if game.information() == Information::Perfect {
        &[]
    } else {
        observers
    };
    let seers = observers
        .iter()
        .map(|&player| format!("{} sees", game.role(player)));
    let headings = ["round", "moves"]
        .map(str::to_owned)
        .into_iter()
        .chain(seers)
        .chain(["changes".to_owned()]);
    let mut rows = vec![Vec::from_iter(
        headings.map(|heading| format!("{FAINT}{heading}{FAINT:#}")),
    )];
    for (round, moves) in exhibit.trace.joint_moves().iter().enumerate() {
        let changes = states.get(round..round + 2).map(|pair| {
            let added = lacking(&pair[1], &pair[0]).map(|fluent| format!("+{fluent}"));
            abridged(
                added.chain(lacking(&pair[0], &pair[1]).map(|fluent| format!("-{fluent}"))),
                8,
            )
        });
        let seen = |&player: &RoleId| {
            states
                .get(round + 1)
                .map(|after| abridged(after.percepts(player), 6))
                .unwrap_or_default()
        };
        let mut row = vec![(round + 1).to_string(), joint_move_text(game, moves)];
        row.extend(
            observers
                .iter()
                .map(seen)
                .chain([changes.unwrap_or_default()]),
        );
        rows.push(row);
    }
    let ending = match exhibit.loop_start {
        Some(start) => format!("    and so on for ever, from round {start} again\n"),
        None => String::new(),
    };
    if rows.len() == 1 {
        "    in the initial state\n".to_owned()
    } else {
        table("    ", &rows) + &ending
    }
}

pub(super) fn side_by_side(
    game: &Game,
    first_number: usize,
    exhibits: [&Exhibit; 2],
    states: [&[State]; 2],
) -> String {
    let confused = &exhibits[1].confused;
    let headings = [
        "round".to_owned(),
        format!("play {first_number}"),
        format!("play {}", first_number + 1),
        format!("{} observes", listed(confused)),
    ];
    let mut rows = vec![
        headings
            .map(|heading| format!("{FAINT}{heading}{FAINT:#}"))
            .to_vec(),
    ];
    let observed = |play: usize, round: usize| {
        let (moves, after) = (
            exhibits[play].trace.joint_moves().get(round)?,
            states[play].get(round + 1)?,
        );
        let of_role = |role: RoleId| match &after.percepts(role)[..] {
            _ if game.information() == Information::Perfect => "the joint move".to_owned(),
            [] => format!("does {}", moves[role.index()]),
            percepts => format!(
                "does {}, sees {}",
                moves[role.index()],
                abridged(percepts, 6)
            ),
        };
        Some(
            confused
                .iter()
                .filter_map(|name| game.role_id(name))
                .map(of_role)
                .collect::<Vec<_>>()
                .join("; "),
        )
    };
    for round in 0..exhibits[0].trace.round().max(exhibits[1].trace.round()) {
        let [left, right] = exhibits.map(|exhibit| {
            exhibit
                .trace
                .joint_moves()
                .get(round)
                .map_or(String::new(), |moves| joint_move_text(game, moves))
        });
        let style = if left == right {
            anstyle::Style::new()
        } else {
            NOTABLE
        };
        let seen = match [0, 1].map(|play| observed(play, round)) {
            [Some(left), Some(right)] if left != right => format!("{left} / {right}"),
            [left, right] => left.or(right).unwrap_or_default(),
        };
        rows.push(vec![
            (round + 1).to_string(),
            format!("{style}{left}{style:#}"),
            format!("{style}{right}{style:#}"),
            seen,
        ]);
    }
    let mut text = table("    ", &rows);
    if let [Some(left), Some(right)] = [0, 1].map(|play| {
        states[play]
            .get(exhibits[play].round)
            .or(states[play].last())
    }) {
        for (number, own, other) in [(first_number, left, right), (first_number + 1, right, left)]
            .into_iter()
            .filter(|(_, own, other)| lacking(own, other).next().is_some())
        {
            text += &format!(
                "    only after play {number}: {}\n",
                abridged(lacking(own, other), 8)
            );
        }
    }
    text
}
