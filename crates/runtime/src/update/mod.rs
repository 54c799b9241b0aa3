//! A frame: runs the scheduled steps in order, each for its scheduled rows.
//!
//! A frame always ends in a consistent state. If its instructions run out, the work that is left
//! fails, and is tried again in the next.

mod calls;
mod circuit;
mod columns;
mod compounds;
mod formulas;
mod held_rows;
mod kernels;
mod lists;
mod numbering;
mod row_allocator;

use bindweed_vm::each_bit;

use self::calls::Calls;
use self::circuit::{Circuits, Phase};
use self::columns::{ColumnRun, FEWEST_FOR_COLUMNS};
use self::formulas::Formulas;
use self::held_rows::Waiting;
pub(crate) use self::kernels::{KernelEnvironment, KernelRun};
use self::numbering::Numberer;
use self::row_allocator::RowAllocator;
use crate::plan::{Role, RowId, Step, StepId, TableId};
use crate::program::{Program, Watch};
use crate::read::{Components, SiblingOrder};
use crate::state::{ComponentId, InstanceState};

/// Runs frames. It holds what each kind of step remembers from one to the next.
pub(crate) struct Updater {
    allocator: RowAllocator,
    calls: Calls,
    numberer: Numberer,
    formulas: Formulas,
    pub circuits: Circuits,
    /// The chunks of the present step that have yet to run, each with its rows.
    chunks: Vec<(usize, u64)>,
    /// Scratch space for sorting the components that appeared.
    additions: Vec<(SiblingOrder, ComponentId)>,
    /// Whether the last [`flush`](Self::flush) left off early.
    has_halted: bool,
}

impl Updater {
    pub fn new(program: &Program) -> Self {
        Self {
            allocator: RowAllocator::new(program),
            calls: Calls::default(),
            numberer: Numberer::default(),
            formulas: Formulas::default(),
            circuits: Circuits::default(),
            chunks: Vec::new(),
            additions: Vec::new(),
            has_halted: false,
        }
    }

    /// Brings every cell up to date.
    pub fn frame(&mut self, program: &Program, state: &mut InstanceState) {
        state.log.clear();
        self.end(program, state);
    }

    /// The start of a frame's work, which may be repeated.
    #[inline]
    pub fn begin(program: &Program, state: &mut InstanceState) {
        RowAllocator::recycle(program, state);
        state.vm.machine.heap.edits.sort();
        state.schedule_edits(program);
    }

    /// Does all that is left of a frame.
    #[inline]
    pub fn end(&mut self, program: &Program, state: &mut InstanceState) {
        state.vm.machine.budget.renew();
        if std::mem::take(&mut state.schedule.is_pending) || state.heat.has_fired() {
            self.update(program, state);
        }
        state.vm.sweep();
        state.vm.machine.heap.edits.clear();
    }

    fn update(&mut self, program: &Program, state: &mut InstanceState) {
        Self::begin(program, state);
        if self.circuits.has_any(Phase::Variables) {
            self.finish_flush(program, state);
        }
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
        let has_freed_memory = state.schedule_retries(program);
        self.allocator.end_frame(program, state, has_freed_memory);
        self.calls.end_frame(program, state);
        if state.log.added.len() > 1 {
            self.order_additions(program, state);
        }
        // With room for every output, no later frame has to make any.
        state.log.changes.reserve(self.allocator.outputs());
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

    /// Brings the variables up to date, if a limit has kept commands from doing so.
    #[inline]
    fn finish_flush(&mut self, program: &Program, state: &mut InstanceState) {
        let Some(commands) = &program.commands else {
            return;
        };
        let mut must_flush = self.must_flush(state, commands.first_output);
        while must_flush {
            self.flush(program, state, commands.first_output, std::iter::empty());
            must_flush = self.has_halted;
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
                    Some(Watch::Variable { is_last: true } | Watch::Id(_))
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
            Step::Call(_) if info.table != TableId::ROOT => {
                return self.call_on_rows(program, state, step);
            }
            _ if info.table != TableId::ROOT => return self.step_on_rows(program, state, step),
            Step::Kernel(kernel) => KernelRun::new(program, step, kernel).row(state, RowId::FIRST),
            Step::Repeat(table) => lists::update(
                program,
                state,
                &mut self.allocator,
                step,
                *table,
                RowId::FIRST,
            ),
            Step::Call(_) => {
                self.calls
                    .update(program, state, &mut self.allocator, step, RowId::FIRST)
            }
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

    /// A template that calls itself schedules this very step, for the rows that it calls. So the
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
        let allocator = &mut self.allocator;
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
                    KernelRun::new(program, step, kernel).chunk(state, chunk, mask)
                }
                Step::Repeat(list) => {
                    for row in rows {
                        lists::update(program, state, allocator, step, *list, row);
                    }
                }
                Step::Call(_) => {
                    for row in rows {
                        self.calls.update(program, state, allocator, step, row);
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

    fn order_additions(&mut self, program: &Program, state: &mut InstanceState) {
        let components = Components::new(program, state);
        self.additions.extend(
            state
                .log
                .added
                .iter()
                .map(|&id| (components.sibling_order(id), id)),
        );
        self.additions.sort_unstable_by_key(|&(order, _)| order);
        state.log.added.clear();
        state
            .log
            .added
            .extend(self.additions.drain(..).map(|(_, id)| id));
    }
}
