//! Evaluation of a circuit on all lanes at once.

use std::sync::Arc;

use super::plane::{Block, Instructions, LANES, Plane, transpose, word};
use super::schedule::{Circuit, Run, Tap};
use crate::gdl::RoleId;
use crate::ground::MoveId;
use crate::limits::{Budget, Stop};

/// The values of one circuit: load inputs, [`evaluate`](Self::evaluate), read outputs.
///
/// Every kernel is inlined into [`vectorised`], which compiles it for each instruction set.
pub(crate) struct Lanes {
    circuit: Arc<Circuit>,
    arch: pulp::Arch,
    slots: Vec<Plane>,
}

impl Lanes {
    pub(crate) fn new(
        circuit: &Arc<Circuit>,
        instructions: Instructions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.admit(circuit.slot_count * size_of::<Plane>())?;
        let mut slots = vec![Plane::NONE; circuit.slot_count];
        slots[circuit.move_slots[circuit.move_slots.len() - 1]] = Plane::ALL;
        Ok(Self {
            circuit: Arc::clone(circuit),
            arch: instructions.arch(),
            slots,
        })
    }

    /// Loads packed states into the first lanes. Lane `l` gets state number `pick(l)`.
    pub(crate) fn load_states(
        &mut self,
        states: &[u64],
        lanes: usize,
        pick: impl Fn(usize) -> usize,
    ) {
        debug_assert!(lanes <= LANES);
        let (blocks, _) = self.slots[..self.circuit.move_slots[0]].as_chunks_mut::<64>();
        let width = blocks.len();
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for (position, block) in blocks.iter_mut().enumerate() {
                    for lane in 0..lanes {
                        *word(block, lane) = states[pick(lane) * width + position];
                    }
                    transpose(block);
                }
            },
        );
    }

    pub(crate) fn clear_moves(&mut self) {
        let bounds = &self.circuit.move_slots;
        self.slots[bounds[0]..bounds[bounds.len() - 1]].fill(Plane::NONE);
    }

    /// The lanes in which a role makes a move. In a lane where it does not make exactly one,
    /// outputs that depend on moves mean nothing.
    #[inline]
    pub(crate) fn move_mut(&mut self, role: RoleId, chosen: MoveId) -> &mut Plane {
        &mut self.slots[self.circuit.move_slots[role.index()] + chosen.index()]
    }

    /// A loop may take as many passes as it has atoms, so the budget can end it midway.
    pub(crate) fn evaluate(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (mut ticker, mut result) = (budget.ticker(), Ok(()));
        budget.spend(2 * self.circuit.size() as u64);
        let (circuit, slots) = (&*self.circuit, &mut self.slots[..]);
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for section in &circuit.sections {
                    section
                        .feedback
                        .iter()
                        .for_each(|&(slot, _)| slots[slot] = Plane::NONE);
                    loop {
                        for run in &section.runs {
                            evaluate_run(run, &circuit.code[run.code.clone()], slots);
                        }
                        let mut changed = Plane::NONE;
                        for &(slot, tap) in &section.feedback {
                            let grown = slots[slot] | read(slots, tap);
                            changed = changed | (grown ^ slots[slot]);
                            slots[slot] = grown;
                        }
                        if changed == Plane::NONE {
                            break;
                        }
                        result = ticker.tick(section.size);
                        if result.is_err() {
                            return;
                        }
                    }
                }
            },
        );
        result
    }

    /// The lanes in which the output with this number holds.
    #[inline]
    pub(crate) fn output(&self, number: usize) -> Plane {
        read(&self.slots, self.circuit.outputs[number])
    }

    /// Packs some words of the outputs, from word `first` on, into `rows`: one row of `width`
    /// words for each of the first lanes.
    pub(crate) fn store_outputs(&self, first: usize, width: usize, rows: &mut [u64]) {
        let words = self.circuit.outputs.chunks(64).skip(first).take(width);
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for (position, taps) in words.clone().enumerate() {
                    let mut block: Block = [Plane::NONE; 64];
                    for (plane, &tap) in block.iter_mut().zip(taps) {
                        *plane = read(&self.slots, tap);
                    }
                    transpose(&mut block);
                    for (lane, row) in rows.chunks_exact_mut(width).enumerate() {
                        row[position] = *word(&mut block, lane);
                    }
                }
            },
        );
    }
}

/// Runs a kernel with the chosen instructions. Given to `dispatch` itself, a closure is called
/// through a shim that may not be inlined, and would then keep the baseline instructions.
#[inline(always)]
fn vectorised(arch: pulp::Arch, kernel: impl FnMut()) {
    struct Kernel<F>(F);

    impl<F: FnMut()> pulp::WithSimd for Kernel<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) {
            (self.0)();
        }
    }

    arch.dispatch(Kernel(kernel));
}

#[inline(always)]
fn read(slots: &[Plane], tap: Tap) -> Plane {
    slots[tap.slot] ^ Plane([u64::from(tap.negated).wrapping_neg(); _])
}

#[inline(always)]
fn evaluate_run(run: &Run, code: &[u32], slots: &mut [Plane]) {
    // The commonest shapes get loops of their own, fully unrolled.
    match (run.plain, run.negated) {
        (2, 0) => evaluate_gates(2, 0, code, slots),
        (1, 1) => evaluate_gates(1, 1, code, slots),
        (0, 2) => evaluate_gates(0, 2, code, slots),
        (3, 0) => evaluate_gates(3, 0, code, slots),
        (2, 1) => evaluate_gates(2, 1, code, slots),
        (plain, negated) => evaluate_gates(plain, negated, code, slots),
    }
}

#[inline(always)]
fn evaluate_gates(plain: usize, negated: usize, code: &[u32], slots: &mut [Plane]) {
    for gate in code.chunks_exact(1 + plain + negated) {
        let mut value = Plane::ALL;
        for &operand in &gate[1..=plain] {
            value = value & slots[operand as usize];
        }
        for &operand in &gate[1 + plain..] {
            value = value & !slots[operand as usize];
        }
        slots[gate[0] as usize] = value;
    }
}
