//! A game with the machine that runs it.

use std::sync::Arc;

use super::definition::Game;
use crate::gdl::{Name, Term};
use crate::ground::{GroundGame, GroundRole, Output};
use crate::limits::{Budget, Stop};
use crate::machine::{CompiledMachine, Machine, Worker};

/// A game as a transition system. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct System {
    game: Arc<Game>,
    machine: Arc<dyn Machine>,
    circuit: Option<Arc<CompiledMachine>>,
    /// Whether `machine` reaches only some of what `circuit` does: by programs, by what is known,
    /// or by merging states.
    is_restricted: bool,
    has_programs: bool,
}

/// What grounding found of a game. It offers no wires, since programs may allow less than they do.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a>(&'a GroundGame);

impl System {
    /// The circuit must be exact in every reachable state.
    pub(crate) fn of_circuit(game: Arc<Game>, circuit: Arc<CompiledMachine>) -> Self {
        Self {
            game,
            machine: circuit.clone(),
            circuit: Some(circuit),
            is_restricted: false,
            has_programs: false,
        }
    }

    pub(crate) fn without_circuit(game: Arc<Game>, machine: impl Machine + 'static) -> Self {
        Self {
            game,
            machine: Arc::new(machine),
            circuit: None,
            is_restricted: false,
            has_programs: false,
        }
    }

    /// The same game run by a machine that restricts this one's moves.
    pub(crate) fn with_machine(&self, machine: Arc<dyn Machine>) -> Self {
        Self {
            machine,
            is_restricted: true,
            ..self.clone()
        }
    }

    /// A system with the same plays, moves, percepts, goals and endings, but fewer states, if the
    /// game keeps [records](GroundGame::without_records). It may have cycles that the game has not.
    pub(crate) fn without_records(&self, budget: &Budget) -> Result<Option<Self>, Stop> {
        let lean = self.ground_game().map(|game| game.without_records(budget));
        let Some(lean) = lean.transpose()?.flatten() else {
            return Ok(None);
        };
        let machine = CompiledMachine::new(lean, self.game.instructions, budget)?;
        Ok(Some(Self::without_circuit(Arc::clone(&self.game), machine)))
    }

    /// The same game run by a machine that keeps some roles to their programs.
    pub(crate) fn with_programs(&self, machine: Arc<dyn Machine>) -> Self {
        Self {
            has_programs: true,
            ..self.with_machine(machine)
        }
    }

    pub(crate) fn has_programs(&self) -> bool {
        self.has_programs
    }

    pub(crate) fn game(&self) -> &Game {
        &self.game
    }

    pub(crate) fn machine(&self) -> &dyn Machine {
        &*self.machine
    }

    /// Scratch space for one thread.
    pub(crate) fn worker(&self) -> Box<dyn Worker> {
        Arc::clone(&self.machine).worker()
    }

    /// The ground rules, if they say exactly what the machine does in every reachable state.
    pub(crate) fn ground_game(&self) -> Option<&GroundGame> {
        (self.outline().filter(|_| !self.is_restricted)).map(|outline| outline.0)
    }

    /// Only a grounded game has one.
    pub(crate) fn outline(&self) -> Option<Outline<'_>> {
        self.circuit
            .as_deref()
            .map(CompiledMachine::game)
            .map(Outline)
    }

    /// Whether another system of the same game packs states, moves and percepts as this one does.
    /// A circuit numbers each of those in term order.
    pub(crate) fn packs_like(&self, other: &Self) -> bool {
        let same_terms = |own: &[Output], other: &[Output]| {
            (own.iter().map(|output| &output.term)).eq(other.iter().map(|output| &output.term))
        };
        let same_outputs = |(own, other): (&GroundRole, &GroundRole)| {
            same_terms(&own.legal, &other.legal)
                && same_terms(&own.goals, &other.goals)
                && same_terms(&own.percepts, &other.percepts)
        };
        let same_circuits = |(own, other): (&GroundGame, &GroundGame)| {
            let [first, second] =
                [own, other].map(|game| game.fluents.iter().map(|fluent| &fluent.term));
            first.eq(second) && own.roles.iter().zip(&other.roles).all(same_outputs)
        };
        Arc::ptr_eq(&self.machine, &other.machine)
            || self
                .ground_game()
                .zip(other.ground_game())
                .is_some_and(same_circuits)
    }
}

impl Outline<'_> {
    pub(crate) fn fluent_count(self) -> usize {
        (self.0.fluents.iter().filter(|own| !own.term.is_hidden())).count()
    }

    pub(crate) fn fluents(self) -> Vec<Term> {
        let terms = self.0.fluents.iter().map(|own| own.term.clone());
        terms.filter(|own| !own.is_hidden()).collect()
    }

    pub(crate) fn node_count(self) -> usize {
        self.0.netlist.len()
    }

    /// Every atom of a formula that may be true somewhere.
    pub(crate) fn possible_atoms(self) -> Vec<Term> {
        let game = self.0;
        let mut atoms: Vec<Term> = game.watched.keys().cloned().collect();
        let name = Name::new("true");
        atoms.extend((self.fluents().into_iter()).map(|fluent| Term::new(name.clone(), [fluent])));
        for role in &game.roles {
            let lists: [(&str, &[Output]); 5] = [
                ("legal", &role.legal),
                ("did", &role.legal),
                ("does", &role.legal),
                ("goal", &role.goals),
                ("sees", &role.percepts),
            ];
            for (name, outputs) in lists.map(|(name, outputs)| (Name::new(name), outputs)) {
                atoms.extend(outputs.iter().map(|output| {
                    Term::new(name.clone(), [role.name.clone(), output.term.clone()])
                }));
            }
        }
        atoms
    }
}
