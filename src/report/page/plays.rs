//! What both pages know of a game: its terms, its board and the rounds of some plays.

use hashbrown::HashMap;
use serde_json::{Value, json};

use crate::game::{Game, Information};
use crate::gdl::{RoleId, Term};
use crate::limits::{Budget, Stop};
use crate::machine::Status;
use crate::report::board::Board;
use crate::report::histories::{Episode, Histories};

/// Gives each term a number, so that the data has its text once.
#[derive(Default)]
pub(super) struct Glossary {
    numbers: HashMap<Term, usize>,
    terms: Vec<Term>,
}

impl Glossary {
    pub(super) fn numbers(&mut self, terms: &[Term]) -> Vec<usize> {
        let number = |term: &Term| {
            *self.numbers.entry(term.clone()).or_insert_with(|| {
                self.terms.push(term.clone());
                self.terms.len() - 1
            })
        };
        terms.iter().map(number).collect()
    }

    fn episode(&mut self, Episode { origin, state }: &Episode, with_fluents: bool) -> Value {
        let mut by_role = |list: &dyn Fn(RoleId) -> Vec<Term>| {
            Vec::from_iter(
                state
                    .game()
                    .role_ids()
                    .map(|role| self.numbers(&list(role))),
            )
        };
        let is_live = state.status() != Status::Terminal;
        json!({
            "sees": by_role(&|role| state.percepts(role)),
            "legal": by_role(&|role| if is_live { state.legal_moves(role) } else { Vec::new() }),
            "goals": by_role(&|role| if is_live { Vec::new() } else { state.goals(role) }),
            "status": match state.status() {
                Status::Live => "live",
                Status::Terminal => "terminal",
                Status::DeadEnd => "dead end",
            },
            "parent": origin.as_ref().map(|own| own.0),
            "moves": origin.as_ref().map_or(Vec::new(), |own| self.numbers(&own.1)),
            "fluents": if with_fluents { self.numbers(&state.fluents()) } else { Vec::new() },
        })
    }

    /// The `Game` of `types.d.ts`. It comes last, since it lists every term that has been numbered.
    pub(super) fn game(
        mut self,
        game: &Game,
        (histories, with_fluents): (&Histories, bool),
        board: Option<&Board>,
        budget: &Budget,
    ) -> Result<Value, Stop> {
        let mut episodes = Vec::new();
        for episode in &histories.episodes {
            budget.check()?;
            episodes.push(self.episode(episode, with_fluents));
        }
        let board = board.map(|board| {
            let cell = |term| board.placement(term).map(|own| json!([own.row, own.column, own.piece]));
            let cells = Vec::from_iter(self.terms.iter().map(cell));
            json!({"name": board.name(), "rows": board.rows, "columns": board.columns, "cells": cells})
        });
        Ok(json!({
            "name": title(game),
            "roles": game.roles(),
            "seesAll": game.information() == Information::Perfect,
            "terms": self.terms,
            "board": board,
            "episodes": episodes,
        }))
    }
}

/// The name of a game's file. A page is passed on, so it leaves the folders out.
pub(super) fn title(game: &Game) -> &str {
    let path = game.rules().source().name();
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}
