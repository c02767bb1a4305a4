//! A round of a play, for people.

use super::plays::joint_move_text;
use super::style::{HEADING, StyledText};
use super::table::table;
use crate::analysis::Snapshot;
use crate::game::Information;
use crate::gdl::{RoleId, Term};
use crate::machine::Status;
use crate::wording::{abridged, counted, listed};

const MOST_LISTED: usize = 60;

impl Snapshot {
    /// The state, and what each role sees, may play, scores and knows.
    pub fn to_text(&self) -> StyledText {
        let (state, game) = (&self.state, self.state.game());
        let arrival = (self.last_move.as_ref())
            .map(|moves| format!(", after {}", joint_move_text(game, moves)));
        let status = match state.status() {
            Status::Live => "",
            Status::Terminal => " (terminal)",
            Status::DeadEnd => " (dead end)",
        };
        let mut rows = vec![vec!["true".to_owned(), listed(state.fluents())]];
        game.role_ids()
            .for_each(|role| self.add_rows(role, &mut rows));
        StyledText(format!(
            "{HEADING}round {}{status}{HEADING:#}{}\n{}",
            state.round(),
            arrival.unwrap_or_default(),
            table("  ", &rows)
        ))
    }

    fn add_rows(&self, role: RoleId, rows: &mut Vec<Vec<String>>) {
        let (state, name) = (&self.state, self.state.game().role(role));
        let mut add = |verb: &str, terms: &[Term]| {
            rows.extend(
                (!terms.is_empty())
                    .then(|| vec![format!("{name} {verb}"), abridged(terms, MOST_LISTED)]),
            );
        };
        add("sees", &state.percepts(role));
        if !state.is_terminal() {
            add("may play", &state.legal_moves(role));
        }
        add("has goal", &state.goals(role));

        let players = self.knowledge.as_deref().unwrap_or_default();
        let own = players
            .binary_search_by_key(&role, |(player, _)| *player)
            .ok();
        match own.map(|at| &players[at].1) {
            _ if state.game().information() == Information::Perfect => {}
            Some(Some(known)) => {
                add("knows", &known.knows);
                let weighed = |(at, own): (usize, &Term)| match known.odds.get(at) {
                    Some(odds) => format!("{own} {odds}"),
                    None => own.to_string(),
                };
                let possible =
                    abridged(known.possible.iter().enumerate().map(weighed), MOST_LISTED);
                let heading = format!(
                    "{name} considers possible ({})",
                    counted(known.states, "state")
                );
                rows.extend((!possible.is_empty()).then(|| vec![heading, possible]));
            }
            Some(None) => rows.push(vec![
                format!("{name} knows"),
                "not worked out in time; see --knowledge".to_owned(),
            ]),
            None => {}
        }
    }
}
