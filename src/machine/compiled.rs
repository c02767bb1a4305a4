//! The machine of a grounded game: a state is one bit for each fluent.

use std::sync::Arc;

use bitvec::vec::BitVec;
use rayon::prelude::*;

use super::fan::Fan;
use super::interface::{Evaluating, Machine, Worker};
use super::label::Label;
use super::positions::{Attempts, Positions};
use crate::circuit::{Circuit, Instructions, LANES, Lanes};
use crate::collections::{set_bits, sort_within};
use crate::error::Error;
use crate::gdl::{RoleId, Term};
use crate::ground::{GroundGame, GroundRole, MoveId, Node, Output, Wire};
use crate::limits::{Budget, Stop};

/// About the most memory that the states of one batch take, with all that is worked out of them.
const BATCH_BYTES: usize = 32 << 20;
/// Beyond one pass of the lanes, a batch takes no more than this, so that it stays in the cache.
const CACHED_BYTES: usize = 1 << 20;
/// The most entries in the tables from labels to moves.
const MOST_TABULATED: usize = if cfg!(test) { 16 } else { 1 << 22 };

const FAN_PAUSE: usize = 16;

/// How a role's move is found from its label.
enum MoveIds {
    /// By label.
    Table(Vec<MoveId>),
    /// By move, ascending. With many roles, tables would take quadratic space.
    Labels(Vec<Label>),
}

/// What one bit of a packed row of outputs adds to which list.
#[derive(Clone, Copy)]
struct Meaning {
    list: u32,
    label: Label,
}

/// Two circuits: one for what a state entails, and one for what a joint move does.
pub(crate) struct CompiledMachine {
    game: GroundGame,
    instructions: Instructions,
    roles: Vec<Term>,
    /// By label.
    terms: Vec<Term>,
    /// By role.
    move_ids: Vec<MoveIds>,
    /// Outputs: the lists of [`Positions`], then `terminal`.
    describe: Arc<Circuit>,
    described: Vec<Meaning>,
    /// Outputs: the next state.
    advance: Arc<Circuit>,
    /// Outputs: the next state padded to whole words, then the percepts. Unless there are none.
    observe: Option<Arc<Circuit>>,
    /// By role: its first percept among `observed`.
    first_percepts: Vec<usize>,
    observed: Vec<Meaning>,
}

impl CompiledMachine {
    pub(crate) fn new(
        game: GroundGame,
        instructions: Instructions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let of_roles =
            |list: fn(&GroundRole) -> &[Output]| game.roles.iter().map(list).collect::<Vec<_>>();
        let describing = [of_roles(|role| &role.goals), of_roles(|role| &role.legal)].concat();
        let observing = of_roles(|role| &role.percepts);
        let (terms, labels) = label_outputs(&[&describing[..], &observing].concat(), budget)?;
        let flatten = |lists: &[&[Output]], labels: &[Vec<Label>]| -> (Vec<Wire>, Vec<Meaning>) {
            let numbered =
                lists
                    .iter()
                    .zip(labels)
                    .zip(0..)
                    .flat_map(|((outputs, labels), list)| {
                        outputs
                            .iter()
                            .zip(labels)
                            .map(move |(output, &label)| (output.wire, Meaning { list, label }))
                    });
            numbered.unzip()
        };

        let (mut state_wires, described) = flatten(&describing, &labels);
        state_wires.push(game.terminal);
        let (percept_wires, observed) = flatten(&observing, &labels[describing.len()..]);
        let mut next: Vec<Wire> = game.fluents.iter().map(|fluent| fluent.next).collect();
        next.resize(64 * game.state_words(), Wire::FALSE);
        let move_ids = labels[game.roles.len()..describing.len()]
            .iter()
            .map(|legal| {
                if game.roles.len().saturating_mul(terms.len()) > MOST_TABULATED {
                    return MoveIds::Labels(legal.clone());
                }
                let mut ids = vec![MoveId::default(); terms.len()];
                for (number, label) in legal.iter().enumerate() {
                    ids[label.index()] = MoveId::new(number);
                }
                MoveIds::Table(ids)
            });
        let (describe, advance) = rayon::join(
            || Circuit::new(&game, &state_wires, budget),
            || Circuit::new(&game, &next, budget),
        );
        let first_percept = |role| observed.partition_point(|meaning| meaning.list < role);
        Ok(Self {
            instructions,
            roles: game.roles.iter().map(|role| role.name.clone()).collect(),
            move_ids: move_ids.collect(),
            describe: describe?.into(),
            described,
            advance: advance?.into(),
            observe: (!observed.is_empty())
                .then(|| Circuit::new(&game, &[next, percept_wires].concat(), budget))
                .transpose()?
                .map(Arc::new),
            first_percepts: (0..=game.roles.len() as u32).map(first_percept).collect(),
            observed,
            terms,
            game,
        })
    }

    pub(crate) fn game(&self) -> &GroundGame {
        &self.game
    }

    /// Lanes are allocated on first use, since many workers need only one of the circuits.
    fn lanes<'a>(
        &self,
        place: &'a mut Option<Lanes>,
        circuit: &Arc<Circuit>,
        budget: &Budget,
    ) -> Result<&'a mut Lanes, Stop> {
        match place {
            Some(lanes) => Ok(lanes),
            None => Ok(place.insert(Lanes::new(circuit, self.instructions, budget)?)),
        }
    }

    /// For each packed state, the value of a wire that does not depend on moves.
    fn values(&self, wire: Wire, states: &[u64], budget: &Budget) -> Result<BitVec, Stop> {
        let width = self.width();
        let circuit = Arc::new(Circuit::new(&self.game, &[wire], budget)?);
        budget.check()?;
        let budget = &budget.ignoring_work();
        let evaluate = |lanes: &mut Option<_>, states: &[u64]| {
            budget.check()?;
            let lanes = self.lanes(lanes, &circuit, budget)?;
            lanes.load_states(states, states.len() / width, |lane| lane);
            lanes.evaluate(budget)?;
            Ok(lanes.output(0))
        };
        let batches = states.par_chunks(LANES * width);
        let planes: Vec<_> = batches
            .map_init(|| None, evaluate)
            .collect::<Result<_, Stop>>()?;
        Ok((0..states.len() / width)
            .map(|state| planes[state / LANES].get(state % LANES))
            .collect())
    }
}

/// The distinct terms of some lists in term order, and each output's place among them.
fn label_outputs(
    lists: &[&[Output]],
    budget: &Budget,
) -> Result<(Vec<Term>, Vec<Vec<Label>>), Stop> {
    let numbered = lists
        .iter()
        .enumerate()
        .flat_map(|(list, outputs)| outputs.iter().map(move |output| (&output.term, list)));
    let mut entries: Vec<_> = numbered.collect();
    // Each list is in order already, so this sort only merges them.
    sort_within(&mut entries, &|a, b| a.0.cmp(b.0), budget)?;
    let mut ticker = budget.ticker();
    let (mut terms, mut labels) = (Vec::new(), vec![Vec::new(); lists.len()]);
    for equal in entries.chunk_by(|a, b| a.0 == b.0) {
        ticker.tick(16 * equal.len())?;
        equal
            .iter()
            .for_each(|&(_, list)| labels[list].push(Label::new(terms.len())));
        terms.push(equal[0].0.clone());
    }
    Ok((terms, labels))
}

impl Machine for CompiledMachine {
    fn roles(&self) -> &[Term] {
        &self.roles
    }

    fn width(&self) -> usize {
        self.game.state_words()
    }

    fn percept_width(&self) -> usize {
        self.observed.len().div_ceil(64)
    }

    fn batch(&self) -> usize {
        // Large circuits get small batches, which keeps limits prompt and rows in the cache.
        let size = self.describe.size() + self.advance.size();
        let row_bytes = 32 * (self.width() + self.percept_width())
            + 64 * self.roles.len()
            + self.described.len();
        match BATCH_BYTES / row_bytes {
            rows @ ..LANES => rows.max(1),
            _ => {
                LANES
                    * (200_000 / size)
                        .min(CACHED_BYTES / row_bytes / LANES)
                        .clamp(1, 8)
            }
        }
    }

    fn initial(&self) -> Vec<u64> {
        self.game.initial()
    }

    fn influential_bits(&self) -> Option<Vec<u64>> {
        let game = &self.game;
        let of_roles = game
            .roles
            .iter()
            .flat_map(|role| role.legal.iter().chain(&role.percepts));
        let effects = game.fluents.iter().map(|fluent| fluent.next);
        let cone = game
            .netlist
            .cone(of_roles.map(|output| output.wire).chain(effects));
        // A fluent that ends the game is false in every live state, so it makes no twins.
        let is_ending = |wire: Wire| {
            game.terminal == wire
                || game.terminal.is_negated()
                    && game.netlist.operands(game.terminal.node()).contains(&!wire)
        };
        let mask = game.pack(|fluent| cone[fluent.now.node().index()] || is_ending(fluent.now));
        (mask != game.pack(|_| true)).then_some(mask)
    }

    fn fluents(&self, state: &[u64]) -> Vec<Term> {
        set_bits(state)
            .map(|bit| self.game.fluents[bit].term.clone())
            .collect()
    }

    fn percepts(&self, row: &[u64], role: RoleId) -> Vec<Label> {
        let first = self.first_percepts[role.index()] / 64;
        let end = self.first_percepts[role.index() + 1].div_ceil(64);
        let meanings = set_bits(&row[first..end]).map(|bit| self.observed[64 * first + bit]);
        meanings
            .filter(|meaning| meaning.list as usize == role.index())
            .map(|meaning| meaning.label)
            .collect()
    }

    fn percept_key(&self, row: &[u64], role: RoleId, key: &mut Vec<u64>) {
        let [first, end] = [0, 1].map(|next| self.first_percepts[role.index() + next]);
        key.extend((first..end).step_by(64).map(|bit| {
            let later = row
                .get(bit / 64 + 1)
                .map_or(0, |&word| u128::from(word) << 64);
            let bits = ((later | u128::from(row[bit / 64])) >> (bit % 64)) as u64;
            bits & u64::MAX >> (64 - (end - bit).min(64))
        }));
    }

    fn term(&self, label: Label) -> Term {
        self.terms[label.index()].clone()
    }

    fn label(&self, term: &Term) -> Option<Label> {
        self.terms.binary_search(term).ok().map(Label::new)
    }

    fn holds(&self, atom: &Term, states: &[u64], budget: &Budget) -> Result<BitVec, Error> {
        let wire = self.game.wire_of(atom);
        match self.game.netlist.node(wire.node()) {
            Node::Fluent(fluent) => Ok(states
                .chunks_exact(self.width())
                .map(|row| fluent.is_in(row) != wire.is_negated())
                .collect()),
            _ => Ok(self.values(wire, states, budget)?),
        }
    }

    fn worker(self: Arc<Self>) -> Box<dyn Worker> {
        Box::new(CompiledWorker {
            machine: self,
            describe: None,
            advance: None,
            observe: None,
            rows: Vec::new(),
            fan_pause: 0,
        })
    }
}

impl Evaluating for CompiledMachine {
    fn pack(&self, fluents: Vec<Term>) -> Vec<u64> {
        let (mut state, all) = (vec![0; self.width()], &self.game.fluents);
        for bit in fluents
            .iter()
            .flat_map(|term| all.binary_search_by(|own| own.term.cmp(term)))
        {
            state[bit / 64] |= 1 << (bit % 64);
        }
        state
    }

    fn drift(&self, states: &[u64], budget: &Budget) -> Result<Vec<u64>, Error> {
        let (width, mut rows) = (self.width(), vec![0; states.len()]);
        let mut lanes = Lanes::new(&self.advance, self.instructions, budget)?;
        for (states, rows) in states
            .chunks(LANES * width)
            .zip(rows.chunks_mut(LANES * width))
        {
            budget.check()?;
            lanes.load_states(states, states.len() / width, |lane| lane);
            lanes.clear_moves();
            lanes.evaluate(budget)?;
            lanes.store_outputs(0, width, rows);
        }
        Ok(rows)
    }
}

struct CompiledWorker {
    machine: Arc<CompiledMachine>,
    describe: Option<Lanes>,
    advance: Option<Lanes>,
    observe: Option<Lanes>,
    rows: Vec<u64>,
    /// For how many more batches fanning out is not tried, since it did not pay in the last.
    fan_pause: usize,
}

impl Worker for CompiledWorker {
    fn describe(
        &mut self,
        states: &[u64],
        positions: &mut Positions,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = &*self.machine;
        let lanes = machine.lanes(&mut self.describe, &machine.describe, budget)?;
        let (width, row_width) = (machine.width(), machine.describe.output_words());
        let list_count = 2 * machine.roles.len() as u32;
        positions.reset(machine.roles.len());
        for states in states.chunks(LANES * width) {
            budget.check()?;
            lanes.load_states(states, states.len() / width, |lane| lane);
            lanes.evaluate(budget)?;
            self.rows.resize(states.len() / width * row_width, 0);
            lanes.store_outputs(0, row_width, &mut self.rows);
            for row in self.rows.chunks_exact(row_width) {
                let (mut open, mut terminal) = (0, false);
                set_bits(row).for_each(|bit| match machine.described.get(bit) {
                    Some(meaning) => {
                        (open..meaning.list).for_each(|_| positions.lists.close());
                        open = meaning.list;
                        positions.lists.push_item(meaning.label);
                    }
                    None => terminal = true,
                });
                (open..list_count).for_each(|_| positions.lists.close());
                positions.close_state(terminal);
            }
        }
        budget
            .spend((positions.len() * (10 + row_width) + 3 * positions.lists.items().len()) as u64);
        Ok(())
    }

    fn fan_out(&mut self, states: &[u64], fan: &mut Fan, budget: &Budget) -> Result<bool, Error> {
        if self.fan_pause > 0 {
            self.fan_pause -= 1;
            return Ok(false);
        }
        let machine = &*self.machine;
        let count = states.len() / machine.width();
        let lanes = machine.lanes(&mut self.describe, &machine.describe, budget)?;
        lanes.load_states(states, count, |lane| lane);
        lanes.evaluate(budget)?;
        let Some(blades) = fan.blades(&machine.game, lanes, count, machine.advance.size()) else {
            self.fan_pause = FAN_PAUSE * count / LANES;
            return Ok(false);
        };
        let lanes = machine.lanes(&mut self.advance, &machine.advance, budget)?;
        lanes.load_states(states, count, |lane| lane);
        fan.open(&blades, lanes, &mut self.rows, machine.width(), budget)?;
        Ok(true)
    }

    fn advance(
        &mut self,
        states: &[u64],
        attempts: &Attempts,
        successors: &mut [u64],
        mut percepts: Option<&mut [u64]>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let machine = &*self.machine;
        let (lanes, circuit) = match &machine.observe {
            Some(circuit) if percepts.is_some() => (&mut self.observe, circuit),
            _ => (&mut self.advance, &machine.advance),
        };
        let lanes = machine.lanes(lanes, circuit, budget)?;
        let (width, percept_width) = (machine.width(), machine.percept_width());
        budget.spend((attempts.len() * (25 + 4 * width)) as u64);
        for start in (0..attempts.len()).step_by(LANES) {
            budget.check()?;
            let end = attempts.len().min(start + LANES);
            let sources = &attempts.sources[start..end];
            lanes.load_states(states, sources.len(), |lane| sources[lane] as usize);
            lanes.clear_moves();
            for (role, (column, ids)) in attempts.moves.iter().zip(&machine.move_ids).enumerate() {
                let (role, labels) = (RoleId::new(role), column[start..end].iter().enumerate());
                match ids {
                    MoveIds::Table(ids) => {
                        labels.for_each(|(lane, label)| {
                            lanes.move_mut(role, ids[label.index()]).set(lane)
                        });
                    }
                    MoveIds::Labels(own) => labels.for_each(|(lane, label)| {
                        let chosen = MoveId::new(own.partition_point(|earlier| earlier < label));
                        lanes.move_mut(role, chosen).set(lane);
                    }),
                }
            }
            lanes.evaluate(budget)?;
            lanes.store_outputs(0, width, &mut successors[start * width..end * width]);
            if let Some(rows) = &mut percepts {
                lanes.store_outputs(
                    width,
                    percept_width,
                    &mut rows[start * percept_width..end * percept_width],
                );
            }
        }
        Ok(())
    }
}
