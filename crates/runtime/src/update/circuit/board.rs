//! A circuit in its place: its inputs come from cells, and its answers go to cells and to the log.

use bindweed_vm::Word;
use bindweed_vm::circuit::{Answer, Circuit, Composite, Outcome, Wire};
use index_vec::{IndexVec, index_vec};

use super::wiring::{Leaf, Member, Wiring};
use crate::plan::{Cell, Role, RowId, StepId};
use crate::program::{Address, Program};
use crate::state::{Cells, ChangeLog, State};
use crate::update::formulas::{Formulas, constant_links};
use crate::update::kernels::KernelRun;

/// A binding costs about this much in the circuit, compared with its kernel. If the drivers that changed have a smaller
/// share than this, their readers run as kernels.
const RELATIVE_COST: f32 = 0.125;

/// Where a member's answer goes.
#[derive(Clone, Copy)]
struct Target {
    cell: Cell,
    step: StepId,
    row: RowId,
    address: Address,
    role: Role,
}

pub struct Board {
    circuit: Circuit,
    hot_leaves: Vec<Leaf>,
    cold_leaves: Vec<Leaf>,
    floats: Vec<(Wire, Target)>,
    words: Vec<(Wire, Target)>,
    composites: Vec<(Composite, Target)>,
    /// The members that have a guard.
    guarded: Vec<(StepId, RowId)>,
    is_member: IndexVec<StepId, bool>,
    has_formulas: bool,
    /// The members that are to run as kernels in this frame, and whether each step is among them.
    deferred: Vec<StepId>,
    is_deferred: IndexVec<StepId, bool>,
    /// Whether a cold leaf or a member's cell may have changed since it last ran.
    is_stale: bool,
    /// What the members' kernels would be charged, and the memory that it is charged.
    cost: usize,
    bytes: usize,
}

impl Board {
    /// Nothing if it would pass the memory limit.
    pub fn install(program: &Program, state: &mut State, formulas: &mut Formulas, wiring: Wiring) -> Option<Box<Self>> {
        let Wiring { netlist, mut members, mut leaves, drivers } = wiring;
        let mut answers: Vec<_> = members.iter_mut().map(|member| &mut member.answer).collect();
        let circuit = Circuit::new(netlist, &mut answers, leaves.iter_mut().map(|leaf| &mut leaf.wire));
        let bytes = circuit.bytes() + size_of_val(&members[..]) + size_of_val(&leaves[..]) + 2 * program.steps.len();
        // The document's own values come first, so it takes no more than a small part of the room that is left.
        state.vm.machine.heap.check_room(bytes.saturating_mul(8)).ok()?;
        let (hot_leaves, cold_leaves) = leaves.into_iter().partition(|leaf| leaf.is_hot);
        let mut board = Box::new(Self {
            circuit,
            hot_leaves,
            cold_leaves,
            floats: Vec::new(),
            words: Vec::new(),
            composites: Vec::new(),
            guarded: Vec::new(),
            is_member: index_vec![false; program.steps.len()],
            has_formulas: false,
            deferred: Vec::with_capacity(members.len()),
            is_deferred: index_vec![false; program.steps.len()],
            is_stale: true,
            cost: 0,
            bytes,
        });
        members.into_iter().for_each(|member| board.add(program, state, formulas, member));
        state.heat.set_drivers(program, drivers);
        state.vm.machine.heap.account(0, bytes);
        Some(board)
    }

    fn add(
        &mut self,
        program: &Program,
        state: &mut State,
        formulas: &mut Formulas,
        Member { step, row, answer }: Member,
    ) {
        let (kernel, role) = (program.plan().kernel(step).expect("a member is a kernel"), program.steps[step].role);
        let address = if role.is_reported() { program.address(step, row) } else { Address::NOWHERE };
        let target = Target { cell: kernel.target, step, row, address, role };
        match answer {
            Answer::Scalar { wire, is_float: true, .. } => self.floats.push((wire, target)),
            Answer::Scalar { wire, .. } => self.words.push((wire, target)),
            Answer::Composite(composite) => self.composites.push((composite, target)),
        }
        self.guarded.extend(kernel.guard.map(|_| (step, row)));
        self.is_member[step] = true;
        if let (Role::Formula, &[formula]) = (role, program.outputs_of(step)) {
            formulas.pin(&mut state.vm.machine.heap, formula, &constant_links(program, step).collect::<Vec<_>>());
            self.has_formulas = true;
        }
        self.cost += kernel.cost();
    }

    pub fn uninstall(self, program: &Program, state: &mut State, formulas: &mut Formulas) {
        formulas.unpin_all();
        state.heat.set_drivers(program, IndexVec::new());
        state.vm.machine.heap.account(self.bytes, 0);
    }

    /// Holds a scheduled step back, if it is a member.
    #[inline]
    pub fn defer(&mut self, step: StepId) -> bool {
        if self.is_member[step] {
            self.is_stale = true;
            self.add_deferred(step);
        }
        self.is_member[step]
    }

    fn add_deferred(&mut self, step: StepId) {
        if !std::mem::replace(&mut self.is_deferred[step], true) {
            self.deferred.push(step);
        }
    }

    /// Schedules the members that are to run as kernels, for the rows that are marked. Returns the first.
    #[inline]
    pub fn schedule_deferred(&mut self, state: &mut State) -> Option<StepId> {
        let first = self.deferred.iter().copied().min();
        for step in self.deferred.drain(..) {
            self.is_deferred[step] = false;
            state.schedule.mark(step);
        }
        first
    }

    #[inline]
    pub fn is_worth_running(&self, state: &State) -> bool {
        let share: f32 = state.heat.fired.iter().map(|&driver| state.heat.drivers[driver].share).sum();
        (share >= RELATIVE_COST || state.heat.is_eager && share > 0.0) && state.vm.machine.budget.left() >= self.cost
    }

    /// Leaves the changes of the drivers to the members' kernels.
    pub fn stand_aside(&mut self, program: &Program, state: &mut State) {
        for &driver in &state.heat.fired {
            for &step in program.readers(state.heat.drivers[driver].cell) {
                if self.defer(step) {
                    state.schedule.mark_all_rows(program, &[step]);
                }
            }
        }
    }

    pub fn run(&mut self, program: &Program, state: &mut State, formulas: &mut Formulas) {
        state.vm.machine.budget.spend(self.cost);
        let is_stale = std::mem::take(&mut self.is_stale);
        if is_stale {
            self.empty_hidden_members(program, state);
            load(&mut self.circuit, state, &self.cold_leaves);
            self.composites.iter_mut().for_each(|(composite, _)| composite.forget());
        }
        if load(&mut self.circuit, state, &self.hot_leaves) {
            self.composites.iter_mut().for_each(|(composite, _)| composite.forget_objects());
        }
        self.circuit.run(&mut state.vm.machine, state.vm.columns, is_stale);
        let first_change = state.log.changes.count();
        self.store_floats(program, state);
        self.store_words(program, state);
        self.store_composites(program, state);
        state.vm.sweep();
        if self.has_formulas {
            for output in state.log.changes.iter().skip(first_change).filter_map(|change| change.address.id().output())
            {
                formulas.invalidate_readers(program, program.plan().outputs[output].step);
            }
        }
    }

    /// The circuit skips a cell that is absent, so those whose guards have just failed have to be so first.
    fn empty_hidden_members(&self, program: &Program, state: &mut State) {
        for &(step, row) in self.guarded.iter().filter(|&&(step, _)| self.is_deferred[step]) {
            let Some(kernel) = program.plan().kernel(step) else { continue };
            if !KernelRun::new(program, step, kernel).passes_guard(state, row) {
                let (cell, role) = (state.cells.get_mut(kernel.target, row), program.steps[step].role);
                state.failures.store(&mut state.vm.machine, cell, Word::ABSENT, role);
            }
        }
    }

    fn store_floats(&mut self, program: &Program, state: &mut State) {
        let (is_float, mut next) = (|word: Word| !word.float().is_nan(), 0);
        while let Some(stored) =
            store_while(is_float, &self.floats[next..], &self.circuit, &mut state.cells, &mut state.log)
        {
            let (wire, target) = self.floats[next + stored];
            self.store(program, state, target, Some(self.circuit.get(wire)).filter(|&new| is_float(new)));
            next += stored + 1;
        }
    }

    fn store_words(&mut self, program: &Program, state: &mut State) {
        let mut next = 0;
        while let Some(stored) =
            store_while(Word::is_plain, &self.words[next..], &self.circuit, &mut state.cells, &mut state.log)
        {
            let (wire, target) = self.words[next + stored];
            self.store(program, state, target, Some(self.circuit.get(wire)).filter(|new| !new.is_poison()));
            next += stored + 1;
        }
    }

    fn store_composites(&mut self, program: &Program, state: &mut State) {
        for nth in 0..self.composites.len() {
            let (composite, target) = &mut self.composites[nth];
            let (target, current) = (*target, *state.cells.get_mut(target.cell, target.row));
            if current == Word::ABSENT {
                continue;
            }
            match composite.update(&self.circuit, &mut state.vm.machine, current) {
                Outcome::Unchanged => {}
                Outcome::Changed => state.log.changes.record(target.address, current),
                Outcome::Store(word) => self.store(program, state, target, Some(word)),
                Outcome::Unknown => self.store(program, state, target, None),
                Outcome::Broken => {
                    let cell = state.cells.get_mut(target.cell, target.row);
                    state.failures.store(&mut state.vm.machine, cell, Word::UNSET, target.role);
                    self.store(program, state, target, None);
                }
            }
        }
    }

    /// Stores any answer, or if it is unknown, leaves the cell to its kernel.
    #[inline]
    fn store(&mut self, program: &Program, state: &mut State, target: Target, answer: Option<Word>) {
        let (step, row) = (target.step, target.row);
        let cell = state.cells.get_mut(target.cell, row);
        match answer {
            // It is hidden, or else it is deferred, since it is about to appear.
            _ if *cell == Word::ABSENT => {}
            Some(word) => {
                if state.failures.store(&mut state.vm.machine, cell, word, target.role) && target.role.is_reported() {
                    state.log.changes.record(target.address, *cell);
                }
            }
            None => {
                state.schedule.mark_row(program, step, row);
                self.add_deferred(step);
            }
        }
    }
}

/// Stores answers for as long as the old value and the new are both plain. Returns how many, unless that was all of them.
///
/// It is not inlined, since only as arguments are these known not to overlap, which keeps their buffers in registers.
#[inline(never)]
fn store_while(
    is_plain: impl Fn(Word) -> bool,
    scalars: &[(Wire, Target)],
    circuit: &Circuit,
    cells: &mut Cells,
    log: &mut ChangeLog,
) -> Option<usize> {
    for (stored, (wire, target)) in scalars.iter().enumerate() {
        let (new, cell) = (circuit.get(*wire), cells.get_mut(target.cell, target.row));
        if !(is_plain(new) & is_plain(*cell)) {
            return Some(stored);
        }
        let has_changed = std::mem::replace(cell, new) != new;
        if has_changed & target.role.is_reported() {
            log.changes.record(target.address, new);
        }
    }
    None
}

/// Returns whether any of the leaves is an object.
#[inline]
fn load(circuit: &mut Circuit, state: &mut State, leaves: &[Leaf]) -> bool {
    let mut has_object = false;
    for leaf in leaves {
        let word = *state.cells.get_mut(leaf.cell, leaf.row);
        has_object |= !word.is_immediate();
        circuit.load(leaf.wire, word);
    }
    has_object
}
