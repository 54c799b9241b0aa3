//! A frame: runs the scheduled steps in order, each for its scheduled rows.
//!
//! A frame always ends in a consistent state. If its instructions run out, the work that is left
//! fails, and is tried again in the next.

mod calls;
mod circuit;
mod columns;
mod compounds;
mod formulas;
mod frames;
mod held_rows;
mod imports;
mod kernels;
mod linker;
mod lists;
mod module_calls;
mod numbering;
mod row_allocator;
pub(crate) mod tree_changes;
pub(crate) mod tree_edits;

use bindweed_vm::each_bit;

use self::calls::Calls;
use self::circuit::{Circuits, Phase};
use self::columns::{ColumnRun, FEWEST_FOR_COLUMNS};
use self::formulas::Formulas;
pub(crate) use self::frames::Frames;
use self::frames::Waiting;
pub(crate) use self::kernels::{KernelEnvironment, KernelRun};
pub(crate) use self::module_calls::follow_globals;
use self::numbering::Numberer;

use crate::plan::{Role, RowId, Step, StepId, TableId};
use crate::program::{Program, Watch};
use crate::state::InstanceState;

/// Runs the steps of the program, or of one module. It holds what each kind of step remembers from
/// one frame to the next.
#[derive(Default)]
pub(crate) struct Updater {
    calls: Calls,
    numberer: Numberer,
    formulas: Formulas,
    pub circuits: Circuits,
    /// The chunks of the present step that have yet to run, each with its rows.
    chunks: Vec<(usize, u64)>,

    /// Whether the last [`flush`](Self::flush) left off early.
    has_halted: bool,
}

impl Updater {
    /// The start of a frame's work, which may be repeated.
    #[inline]
    pub fn begin(program: &Program, state: &mut InstanceState) {
        row_allocator::recycle(program, state);
        state.vm.machine.heap.edits.sort();
        state.schedule_edits(program);
    }

    /// Runs all the steps that are left of a frame. Returns whether there was any work.
    #[inline]
    fn end(&mut self, program: &Program, state: &mut InstanceState) -> bool {
        let has_work = std::mem::take(&mut state.schedule.is_pending) || state.heat.has_fired();
        if has_work {
            self.update(program, state);
        }
        has_work
    }

    /// Gives back the memory of the circuits.
    fn dismantle(mut self, program: &Program, state: &mut InstanceState) {
        self.circuits
            .dissolve_all(program, state, &mut self.formulas);
    }

    fn update(&mut self, program: &Program, state: &mut InstanceState) {
        Self::begin(program, state);
        self.run_steps(program, state, StepId::new(0), |circuits, step| {
            circuits.defer(step, Phase::Outputs)
        });
        if let Some(first) = self
            .circuits
            .run(program, state, &mut self.formulas, Phase::Outputs)
        {
            self.run_steps(program, state, first, |_, _| false);
        }
        state.schedule.is_pending =
            state.vm.machine.budget.is_exhausted() || state.cells.tables.has_retired_rows();
        self.formulas.settle(program, state);
        state.totals.has_shrunk |= state.schedule_retries(program);
        self.calls.end_frame(program, state);
        self.circuits.end_frame(program, state, &mut self.formulas);
    }

    /// Whether a [`flush`](Self::flush) would do anything.
    #[inline]
    pub fn must_flush(&self, state: &mut InstanceState, end: StepId) -> bool {
        self.has_halted
            || self.circuits.is_due(state, Phase::Variables)
            || state.schedule.has_before(end)
    }

    /// Runs the scheduled steps before `end`, which commands need after each write. It halts after
    /// a step that they have to hear of first. `waiting` are the watched variables, by step and
    /// row, that commands have heard of and not yet computed.
    pub fn flush(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        end: StepId,
        waiting: impl Waiting,
    ) {
        self.flush_steps(program, state, end, waiting.clone(), true);
        if !self.has_halted
            && self
                .circuits
                .run(program, state, &mut self.formulas, Phase::Variables)
                .is_some()
        {
            self.flush_steps(program, state, end, waiting, false);
        }
    }

    fn flush_steps(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        end: StepId,
        waiting: impl Waiting,
        defers_members: bool,
    ) {
        self.has_halted = false;
        loop {
            let mut next = StepId::new(0);
            while let Some(step) = state.schedule.take_between(next, end) {
                next = step + 1;
                if defers_members && self.circuits.defer(step, Phase::Variables) {
                    continue;
                }
                if waiting.len() > 0 || !state.noticed.is_empty() {
                    let held = held_rows::take(program, state, step, waiting.clone());
                    self.step(program, state, step);
                    held_rows::put_back(program, state, step, held);
                } else {
                    self.step(program, state, step);
                }
                state.schedule_edits(program);
                let halts = matches!(
                    program.steps[step].watch,
                    Some(Watch::Variable { is_last: true } | Watch::Id(_) | Watch::Condition)
                );
                if halts && !state.noticed.is_empty() {
                    self.has_halted = true;
                    return self.calls.restart();
                }
            }
            if !self.calls.next_level(program, state) {
                return self.calls.end_frame(program, state);
            }
        }
    }

    /// Runs the scheduled steps from `first` on, level by level, except those that `defer` takes.
    #[inline]
    fn run_steps(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        first: StepId,
        defer: fn(&mut Circuits, StepId) -> bool,
    ) {
        loop {
            let mut next = first;
            while let Some(step) = state.schedule.take_from(next) {
                if !defer(&mut self.circuits, step) {
                    self.step(program, state, step);
                    state.schedule_edits(program);
                }
                next = step + 1;
            }
            if !self.calls.next_level(program, state) {
                return;
            }
        }
    }

    #[inline]
    fn step(&mut self, program: &Program, state: &mut InstanceState, step: StepId) {
        let info = &program.steps[step];
        match &program.plan().steps[step] {
            Step::Kernel(_) if info.role == Role::Formula => {
                return self.formulas.invalidate(program, step);
            }
            Step::Call(_) | Step::ModuleCall(_) if info.table != TableId::ROOT => {
                return self.call_on_rows(program, state, step);
            }
            _ if info.table != TableId::ROOT => return self.step_on_rows(program, state, step),
            Step::Kernel(kernel) => KernelRun::new(program, step, kernel).row(state, RowId::FIRST),
            Step::Repeat(table) => lists::update(program, state, step, *table, RowId::FIRST),
            Step::Call(_) => self.calls.update(program, state, step, RowId::FIRST),
            Step::ModuleCall(_) => module_calls::update(program, state, step, RowId::FIRST),
            Step::Number(_) => unreachable!("the verifier found a numbering's rows"),
        }
        if state.must_retry(step, RowId::FIRST) {
            state.retries.note(step, 0, 1);
        }
    }

    #[inline(never)]
    fn step_on_rows(&mut self, program: &Program, state: &mut InstanceState, step: StepId) {
        let info = &program.steps[step];
        let task = &program.plan().steps[step];
        let mut dirty = state.schedule.take_rows(info);
        let columns = ColumnRun::new(program, state, step);
        for nth in 0..dirty.chunk_count(state.cells.tables.live(info.table)) {
            let (chunk, mask) = dirty.chunk(nth, state.cells.tables.live(info.table));
            if mask == 0 || self.calls.put_off(program, state, step, chunk, mask) {
                continue;
            }
            if columns.is_some() && mask.count_ones() >= FEWEST_FOR_COLUMNS {
                self.chunks.push((chunk, mask));
            } else {
                self.run_waiting_chunks(state, columns.as_ref());
                self.step_on_chunk(program, state, step, chunk, mask);
            }
        }
        self.run_waiting_chunks(state, columns.as_ref());
        dirty.clear();
        state.schedule.put_rows(info, dirty);
        // Numbering marks itself as it goes. With its rows back in place, that allocates nothing.
        if let Step::Number(numbering) = task {
            self.numberer.renumber(program, state, step, numbering);
            state.schedule.unmark(program, step);
        }
    }

    /// A call can schedule this very step, for the rows that it calls or by a module's result. So the
    /// step's rows are back in place before any runs.
    #[inline(never)]
    fn call_on_rows(&mut self, program: &Program, state: &mut InstanceState, step: StepId) {
        let info = &program.steps[step];
        let live = state.cells.tables.live(info.table);
        let mut chunks = std::mem::take(&mut self.chunks);
        let mut dirty = state.schedule.take_rows(info);
        for nth in 0..dirty.chunk_count(live) {
            chunks.push(dirty.chunk(nth, live));
        }
        dirty.clear();
        state.schedule.put_rows(info, dirty);
        for (chunk, mask) in chunks.drain(..) {
            // An earlier row may have ended the rows that it called.
            let mask = mask & state.cells.tables.live(info.table).get(chunk).unwrap_or(&0);
            if mask != 0 && !self.calls.put_off(program, state, step, chunk, mask) {
                self.step_on_chunk(program, state, step, chunk, mask);
            }
        }
        self.chunks = chunks;
    }

    #[inline]
    fn run_waiting_chunks(&mut self, state: &mut InstanceState, columns: Option<&ColumnRun>) {
        if let Some(columns) = columns
            && !self.chunks.is_empty()
        {
            columns.run(state, &self.chunks);
            self.chunks.clear();
        }
    }

    #[inline(never)]
    fn step_on_chunk(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        step: StepId,
        chunk: usize,
        mut left: u64,
    ) {
        let table = program.steps[step].table;

        while left != 0 {
            let is_alone =
                state.retries.is_catching_up() && !state.vm.machine.budget.is_exhausted();
            let mask = if is_alone {
                1 << left.trailing_zeros()
            } else {
                left
            };
            let rows = each_bit(mask).map(|lane| RowId::at(chunk, lane));
            match &program.plan().steps[step] {
                Step::Kernel(kernel) => {
                    KernelRun::new(program, step, kernel).chunk(state, chunk, mask);
                }
                Step::Repeat(list) => {
                    for row in rows {
                        lists::update(program, state, step, *list, row);
                    }
                }
                Step::Call(_) => {
                    for row in rows {
                        self.calls.update(program, state, step, row);
                    }
                }
                Step::ModuleCall(_) => {
                    for row in rows {
                        module_calls::update(program, state, step, row);
                    }
                }
                Step::Number(_) => {
                    for row in rows {
                        self.numberer.note(program, state, table, row);
                    }
                }
            }
            if state.must_retry(step, RowId::at(chunk, mask.trailing_zeros() as usize)) {
                state.retries.note(step, chunk, mask);
            }
            left &= !mask;
        }
    }
}
