//! The variables of the diagrams: two for each fluent, and the binary digits of each role's move.

use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddVariable, BddVariableSet};

use super::order::ordered;
use crate::gdl::RoleId;
use crate::ground::{FluentId, GroundGame, MoveId, Node, Wire};
use crate::limits::{Budget, Stop};

/// The library numbers its variables with 16 bits.
const MOST_VARIABLES: usize = 60_000;

/// What a variable stands for. A fluent's next value comes just after its present one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Now(FluentId),
    Next,
    Move(RoleId),
}

pub(super) struct Space<'a> {
    pub(super) game: &'a GroundGame,
    variables: BddVariableSet,
    meanings: Vec<Meaning>,
    /// By fluent: its present value, unless nothing that is asked depends on it.
    places: Vec<Option<BddVariable>>,
    /// By role.
    digits: Vec<Vec<BddVariable>>,
}

impl<'a> Space<'a> {
    /// It has the fluents that play and some wires depend on. None if they are too many.
    pub(super) fn new(
        game: &'a GroundGame,
        wires: impl Iterator<Item = Wire>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let legal = game.roles.iter().flat_map(|role| &role.legal);
        let of_play = legal.map(|output| output.wire).chain([game.terminal]);
        let matters = game.influencing(wires.chain(of_play), budget)?;
        let mut fluents = Vec::from_iter((0..game.fluents.len()).map(FluentId::new));
        fluents.retain(|own| matters[game.fluents[own.index()].now.node().index()]);

        let fluents = ordered(game, &fluents, budget)?;

        let mut meanings = Vec::new();
        let mut add = |meaning| {
            meanings.push(meaning);
            BddVariable::from_index((meanings.len() - 1).min(MOST_VARIABLES))
        };
        let mut places = vec![None; game.fluents.len()];
        let mut digits = vec![Vec::new(); game.roles.len()];
        let mut roles = first_effects(game, &fluents, budget)?
            .into_iter()
            .peekable();
        for position in 0..=fluents.len() {
            while let Some((_, role)) = roles.next_if(|&(first, _)| first == position) {
                let count = game.roles[role.index()].legal.len().next_power_of_two();
                digits[role.index()].extend((0..count.ilog2()).map(|_| add(Meaning::Move(role))));
            }
            if let Some(&fluent) = fluents.get(position) {
                places[fluent.index()] = Some(add(Meaning::Now(fluent)));
                add(Meaning::Next);
            }
        }
        Ok((meanings.len() <= MOST_VARIABLES).then(|| Self {
            game,
            variables: BddVariableSet::new_anonymous(meanings.len() as u16),
            meanings,
            places,
            digits,
        }))
    }

    pub(super) fn meaning(&self, variable: BddVariable) -> Meaning {
        self.meanings[variable.to_index()]
    }

    pub(super) fn constant(&self, value: bool) -> Bdd {
        match value {
            true => self.variables.mk_true(),
            false => self.variables.mk_false(),
        }
    }

    /// The fluents that have variables, each with that of its present value.
    pub(super) fn fluents(&self) -> impl Iterator<Item = (FluentId, BddVariable)> {
        let variables = (0..self.meanings.len()).map(BddVariable::from_index);
        variables.filter_map(|own| match self.meaning(own) {
            Meaning::Now(fluent) => Some((fluent, own)),
            Meaning::Next | Meaning::Move(_) => None,
        })
    }

    pub(super) fn place(&self, fluent: FluentId) -> Option<BddVariable> {
        self.places[fluent.index()]
    }

    pub(super) fn variable(&self, variable: BddVariable) -> Bdd {
        self.variables.mk_var(variable)
    }

    pub(super) fn initial(&self) -> Bdd {
        let initially = |fluent: FluentId| self.game.fluents[fluent.index()].initially;
        self.cube(self.fluents().map(|(fluent, own)| (own, initially(fluent))))
    }

    /// That a role makes a move.
    pub(super) fn makes(&self, role: RoleId, chosen: MoveId) -> Bdd {
        let digits = self.digits[role.index()].iter().rev().enumerate();
        self.cube(digits.map(|(power, &own)| (own, chosen.index() >> power & 1 == 1)))
    }

    fn cube(&self, values: impl Iterator<Item = (BddVariable, bool)>) -> Bdd {
        (self.variables).mk_conjunctive_clause(&BddPartialValuation::from_values_iter(values))
    }
}

/// The roles, each with the position of the first fluent whose next value reads its move, in that
/// order. A move stands just before it, so that roles with parts of their own do not multiply.
fn first_effects(
    game: &GroundGame,
    fluents: &[FluentId],
    budget: &Budget,
) -> Result<Vec<(usize, RoleId)>, Stop> {
    let (netlist, mut ticker) = (&game.netlist, budget.ticker());
    let mut firsts = vec![fluents.len(); game.roles.len()];
    let mut is_seen = vec![false; netlist.len()];
    for (position, fluent) in fluents.iter().enumerate() {
        let mut pending = vec![game.fluents[fluent.index()].next];
        while let Some(node) = pending.pop().map(Wire::node) {
            ticker.tick(4)?;
            match netlist.node(node) {
                _ if std::mem::replace(&mut is_seen[node.index()], true) => {}
                Node::Move(role, _) => firsts[role.index()] = firsts[role.index()].min(position),
                _ => pending.extend(netlist.reads(node)),
            }
        }
    }
    let mut roles = Vec::from_iter(firsts.into_iter().zip((0..).map(RoleId::new)));
    roles.sort_unstable();
    Ok(roles)
}
