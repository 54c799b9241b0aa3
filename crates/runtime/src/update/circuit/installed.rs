//! A circuit in its place: its inputs come from cells, and its members run either in it or as their
//! kernels.

use bindweed_vm::Word;
use bindweed_vm::circuit::Circuit;
use index_vec::IndexVec;

use super::answers::{Answers, Deferred};
use super::candidates::kernel_of;
use super::wiring::{Leaf, Wiring};
use crate::plan::{Cell, Role, RowId, StepId};
use crate::program::Program;
use crate::state::InstanceState;
use crate::update::formulas::{Formulas, constant_links};
use crate::update::kernels::KernelRun;

/// A binding costs about this much in the circuit, compared with its kernel. If the drivers that
/// changed have a smaller share than this, their readers run as kernels.
const RELATIVE_COST: f32 = 0.125;

pub struct InstalledCircuit {
    number: usize,
    circuit: Circuit,
    hot_leaves: Vec<Leaf>,
    cold_leaves: Vec<Leaf>,
    drivers: Vec<(Cell, f32)>,
    answers: Answers,
    /// The kernels of the members, and how many members those come to.
    steps: Vec<StepId>,
    size: usize,
    /// The members that have a guard.
    guarded: Vec<(StepId, RowId)>,
    has_formulas: bool,
    deferred: Deferred,
    /// Whether a cold leaf or a member's cell may have changed since the circuit last ran.
    is_stale: bool,
    /// How many times in a row the circuit has run stale.
    stale_runs: u32,
    /// How many times in a row the circuit has been skipped.
    skipped_runs: u32,
    /// The instructions that the members' kernels would be charged.
    cost: usize,
    /// The memory that the circuit is charged.
    bytes: usize,
}

impl InstalledCircuit {
    /// Returns `None` if the circuit would pass the memory limit.
    pub fn install(
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
        number: usize,
        Wiring {
            netlist,
            members,
            mut leaves,
            drivers,
        }: Wiring,
    ) -> Option<Self> {
        let size = members.len();
        let mut steps = Vec::new();
        let mut guarded = Vec::new();
        let mut cost = 0;
        let mut bytes =
            size_of_val(&members[..]) + size_of_val(&leaves[..]) + 3 * program.steps.len();
        for member in &members {
            let kernel = kernel_of(program, member.step);
            if steps.last() != Some(&member.step) {
                steps.push(member.step);
            }
            if kernel.guard.is_some() {
                guarded.push((member.step, member.row));
            }
            cost += kernel.cost();
            bytes += member.answer.bytes();
        }
        let heap = &mut state.vm.machine.heap;
        let (circuit, answers) =
            Answers::with_circuit(program, heap, netlist, members, &mut leaves);
        bytes += circuit.bytes();
        // The document's own values come first, so a circuit takes no more than a small part of the
        // room that is left.
        if heap.check_room(bytes.saturating_mul(8)).is_err() {
            circuit.dismantle(heap);
            return None;
        }
        heap.account(0, bytes);

        let mut has_formulas = false;
        for &step in &steps {
            if let (Role::Formula, &[formula]) =
                (program.steps[step].role, program.outputs_of(step))
            {
                formulas.hand_to_circuit(
                    heap,
                    formula,
                    &constant_links(program, step).collect::<Vec<_>>(),
                );
                has_formulas = true;
            }
        }
        let (hot_leaves, cold_leaves) = leaves.into_iter().partition(|leaf| leaf.is_hot);
        Some(Self {
            number,
            circuit,
            hot_leaves,
            cold_leaves,
            drivers,
            answers,
            deferred: Deferred::new(program, steps.len()),
            steps,
            size,
            guarded,
            has_formulas,
            is_stale: true,
            stale_runs: 0,
            skipped_runs: 0,
            cost,
            bytes,
        })
    }

    pub fn uninstall(self, state: &mut InstanceState, formulas: &mut Formulas) {
        if self.has_formulas {
            formulas.take_back_all();
        }
        self.circuit.dismantle(&mut state.vm.machine.heap);
        state.vm.machine.heap.account(self.bytes, 0);
    }

    pub fn number(&self) -> usize {
        self.number
    }

    pub fn steps(&self) -> &[StepId] {
        &self.steps
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// See [`Wiring::drivers`].
    pub fn drivers(&self) -> &[(Cell, f32)] {
        &self.drivers
    }

    pub fn has_formulas(&self) -> bool {
        self.has_formulas
    }

    pub fn stale_runs(&self) -> u32 {
        self.stale_runs
    }

    pub fn skipped_runs(&self) -> u32 {
        self.skipped_runs
    }

    /// Notes that a member has been scheduled in the ordinary way.
    #[inline]
    pub fn mark_stale(&mut self) {
        self.is_stale = true;
    }

    /// Holds a member back until the circuit has run.
    #[inline]
    pub fn defer(&mut self, step: StepId) {
        self.deferred.add(step);
    }

    /// Schedules the members that are to run as kernels, for the rows that are marked. Returns the
    /// first.
    #[inline]
    pub fn schedule_deferred(&mut self, state: &mut InstanceState) -> Option<StepId> {
        self.deferred.schedule(&mut state.schedule)
    }

    #[inline]
    pub fn is_worth_running(&self, state: &InstanceState) -> bool {
        let share = state.heat.drivers.fired_share(self.number);
        (share >= RELATIVE_COST || state.heat.is_eager && share > 0.0)
            && state.vm.machine.budget.left() >= self.cost
    }

    /// Leaves the changes of the drivers to the members' kernels. `owners` has the circuit of each
    /// step.
    pub fn skip(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        owners: &IndexVec<StepId, Option<u8>>,
    ) {
        let mut has_driver = false;
        for cell in state.heat.drivers.fired_cells(self.number) {
            has_driver = true;
            for &step in program.readers(cell) {
                if owners[step].map(usize::from) == Some(self.number) {
                    self.deferred.add(step);
                    state.schedule.mark_all_rows(program, &[step]);
                }
            }
        }
        if has_driver {
            self.is_stale = true;
            self.skipped_runs = self.skipped_runs.saturating_add(1);
        }
    }

    pub fn run(&mut self, program: &Program, state: &mut InstanceState, formulas: &mut Formulas) {
        state.vm.machine.budget.spend(self.cost);
        self.skipped_runs = 0;
        let is_stale = std::mem::take(&mut self.is_stale);
        if is_stale {
            self.stale_runs = self.stale_runs.saturating_add(1);
            self.empty_hidden_members(program, state);
            load(&mut self.circuit, state, &self.cold_leaves);
            self.answers.forget();
        } else {
            self.stale_runs = 0;
        }
        if load(&mut self.circuit, state, &self.hot_leaves) {
            self.answers.forget_objects();
        }
        self.circuit
            .run(&mut state.vm.machine, state.vm.columns, is_stale);
        let first_change = state.log.changes.count();
        self.answers
            .store(program, state, &mut self.circuit, &mut self.deferred);
        state.vm.sweep();
        if self.has_formulas {
            for change in state.log.changes.iter().skip(first_change) {
                if let Some(output) = change.address.id().output() {
                    formulas.invalidate_readers(program, program.plan().outputs[output].step);
                }
            }
        }
    }

    /// The circuit skips a cell that is absent, so those whose guards have just failed have to be
    /// so first.
    fn empty_hidden_members(&self, program: &Program, state: &mut InstanceState) {
        for &(step, row) in &self.guarded {
            if !self.deferred.contains(step) {
                continue;
            }
            let kernel = kernel_of(program, step);
            if !KernelRun::new(program, step, kernel).passes_guard(state, row) {
                let cell = state.cells.get_mut(kernel.target, row);
                let role = program.steps[step].role;
                if state
                    .failures
                    .store(&mut state.vm.machine, cell, Word::ABSENT, role)
                    && self.answers.are_announced()
                {
                    state.announce_to_outputs(program, kernel.target, row);
                }
            }
        }
    }
}

/// Loads some leaves into the circuit, and returns whether any of them is an object.
#[inline]
fn load(circuit: &mut Circuit, state: &mut InstanceState, leaves: &[Leaf]) -> bool {
    let mut has_object = false;
    for leaf in leaves {
        let word = *state.cells.get_mut(leaf.cell, leaf.row);
        has_object |= !word.is_immediate();
        circuit.load(leaf.wire, word);
    }
    has_object
}
