//! The script's variables for the fluents.

use crate::error::Error;
use crate::export::names::Names;
use crate::game::System;
use crate::ground::{FluentId, GroundGame};
use crate::induction::Groundwork;
use crate::limits::Budget;

/// A boolean for one fluent, or a typed variable for several.
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) fluents: Vec<FluentId>,
    /// For a typed variable: its type, a constant for each fluent, and last one for none.
    pub(super) values: Vec<String>,
    pub(super) old: Option<String>,
}

/// A partition of the fluents into groups of which at most one is ever true.
pub(super) fn exclusive_groups(
    system: &System,
    game: &GroundGame,
    budget: &Budget,
) -> Result<Vec<Vec<FluentId>>, Error> {
    let mut groups = Groundwork::new(system, game, 0).exclusive_groups(budget)?;
    let name = |fluent: &FluentId| game.fluents[fluent.index()].term.name();
    groups.retain(|group| group.iter().all(|fluent| name(fluent) == name(&group[0])));
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups.extend((0..game.fluents.len()).map(|fluent| vec![FluentId::new(fluent)]));
    let mut is_placed = vec![false; game.fluents.len()];
    groups.iter_mut().for_each(|group| {
        group.retain(|fluent| !std::mem::replace(&mut is_placed[fluent.index()], true))
    });
    groups.retain(|group| !group.is_empty());
    Ok(groups)
}

impl Variable {
    pub(super) fn new(fluents: Vec<FluentId>, game: &GroundGame, names: &mut Names) -> Self {
        let term = |fluent: &FluentId| &game.fluents[fluent.index()].term;
        if let [only] = fluents[..] {
            return Self {
                name: names.identifier("is", term(&only)),
                fluents,
                values: Vec::new(),
                old: None,
            };
        }
        let family = term(&fluents[0]).name();
        let mut values = vec![names.identifier("Type", family)];
        values.extend(
            fluents
                .iter()
                .map(|fluent| names.identifier("At", term(fluent))),
        );
        values.push(names.identifier("No", family));
        Self {
            name: names.identifier("the", family),
            fluents,
            values,
            old: None,
        }
    }

    pub(super) fn kind(&self) -> &str {
        self.values.first().map_or("Bool", String::as_str)
    }
}
