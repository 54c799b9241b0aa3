//! Runs a kernel for whole chunks of rows in the column loop, and stores and reports its answers.

use bindweed_vm::{Columns, LaneCode, Lanes, Machine, Sink, Word, dispatch_lanes, each_bit};

use super::kernels::{KernelEnvironment, KernelRun, is_decided};
use crate::plan::{Cell, ColumnId, Role, RowId, StepId};
use crate::program::Program;
use crate::state::{Failures, InstanceState, RowAddresses};

/// With fewer marked rows in a chunk than this, the scalar loop is quicker.
pub const FEWEST_FOR_COLUMNS: u32 = 6;

/// What is the same for all the chunks of a step.
pub struct ColumnRun<'a> {
    program: &'a Program,
    step: StepId,
    kernel: KernelRun<'a>,
    code: &'a LaneCode,
    column: ColumnId,
    role: Role,
    has_guard: bool,
    has_readers: bool,
    /// Where the changes belong, if the host is told of them.
    addresses: Option<RowAddresses<'a>>,
}

impl<'a> ColumnRun<'a> {
    /// Returns `None` if the step has to run row by row.
    #[inline]
    pub fn new(program: &'a Program, state: &InstanceState, step: StepId) -> Option<Self> {
        let info = &program.steps[step];
        let code = info.lanes.as_ref()?;
        let kernel = program.plan().kernel(step)?;
        let Cell::Column(column) = kernel.target else {
            return None;
        };
        if state.vm.columns == Columns::Off || state.retries.is_catching_up() {
            return None;
        }
        let addresses = if !info.role.is_reported() {
            None
        } else if program.plan().fixed_rows(kernel.table).is_some() {
            Some(RowAddresses::Listed(program.addresses_of(step)))
        } else {
            Some(RowAddresses::Shared(program.address(step, RowId::FIRST)))
        };
        Some(Self {
            program,
            step,
            kernel: KernelRun::new(program, step, kernel),
            code,
            column,
            role: info.role,
            has_guard: kernel.guard.is_some(),
            has_readers: !program.readers(kernel.target).is_empty()
                || state.has_exports() && !info.role.is_reported(),
            addresses,
        })
    }

    /// Runs the kernel for some chunks, each with a mask of its rows. The instruction set is chosen
    /// once for all of them.
    #[inline(never)]
    pub fn run(&self, state: &mut InstanceState, chunks: &[(usize, u64)]) {
        state.vm.prepare_columns(self.code, &state.cells.slots);
        dispatch_lanes(
            state.vm.columns,
            #[inline(always)]
            || {
                for &(chunk, mask) in chunks {
                    self.chunk(state, chunk, mask);
                    if state.must_retry(self.step, RowId::at(chunk, mask.trailing_zeros() as usize))
                    {
                        state.retries.note(self.step, chunk, mask);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn chunk(&self, state: &mut InstanceState, chunk: usize, mask: u64) {
        let Self {
            program,
            step,
            column,
            role,
            ..
        } = *self;
        let first_row = RowId::at(chunk, 0);
        let mut active = if self.has_guard {
            self.rows_that_pass_guard(state, chunk, mask)
        } else {
            mask
        };
        let may_run = self
            .kernel
            .afford(&mut state.vm.machine, active.count_ones());

        // The kernel cannot read its own column, so that can be out of the way while it runs.
        let mut chunks = std::mem::take(&mut state.cells.tables.columns[column]);
        let mut sink = ChunkSink {
            cells: &mut chunks[chunk],
            failures: &mut state.failures,
            role,
            changed: 0,
            unreported: 0,
        };
        for lane in each_bit(mask & !active) {
            sink.word(&mut state.vm.machine, lane, Word::ABSENT);
        }
        if role == Role::Latched {
            active &= !sink.cells.mask(sink.cells, |old, _| is_decided(old));
        }
        if may_run {
            let environment = KernelEnvironment {
                program,
                tables: &state.cells.tables,
                step,
                first_row,
            };
            state
                .vm
                .run_chunk(program.code(), self.code, active, &environment, &mut sink);
        } else {
            for lane in each_bit(active) {
                sink.word(
                    &mut state.vm.machine,
                    lane,
                    self.kernel.out_of_budget(first_row + lane),
                );
            }
        }
        let changed = sink.changed;
        let reported = changed & !sink.unreported;
        if let Some(addresses) = self.addresses {
            state
                .log
                .changes
                .record_chunk(addresses, chunk, &chunks[chunk], reported);
        }
        std::mem::swap(&mut state.cells.tables.columns[column], &mut chunks);

        if changed != 0 && self.has_readers {
            state.announce_rows(program, column, role, chunk, changed);
        }
        if self.addresses.is_none() && program.steps[step].node.is_some() {
            for lane in each_bit(reported) {
                self.kernel.report(state, first_row + lane);
            }
        }
        state.vm.sweep();
    }

    #[inline(never)]
    fn rows_that_pass_guard(&self, state: &InstanceState, chunk: usize, mask: u64) -> u64 {
        let mut passing = 0;
        for lane in each_bit(mask) {
            if self.kernel.passes_guard(state, RowId::at(chunk, lane)) {
                passing |= 1 << lane;
            }
        }
        passing
    }
}

/// Stores a chunk's answers, and notes which of them changed.
struct ChunkSink<'a> {
    cells: &'a mut Lanes,
    failures: &'a mut Failures,
    role: Role,
    changed: u64,
    /// The rows whose cells came or went with their components.
    unreported: u64,
}

impl Sink for ChunkSink<'_> {
    #[inline(always)]
    fn words(&mut self, machine: &mut Machine, words: &Lanes, mask: u64) {
        let others = mask
            & self.cells.rare_mask(words, |old, new| {
                old.float().is_nan() | new.float().is_nan()
            });
        let floats = mask & !others;
        self.changed |= floats & self.cells.mask(words, |old, new| old != new);
        if floats == u64::MAX {
            self.cells.copy(words);
        } else {
            self.cells.blend(words, floats);
        }
        for lane in each_bit(others) {
            self.word(machine, lane, words.0[lane]);
        }
    }

    #[inline(always)]
    fn text(&mut self, machine: &mut Machine, lane: usize, text: &str) {
        match machine.heap.overwrite(self.cells.0[lane], text) {
            Some(has_changed) => self.changed |= u64::from(has_changed) << lane,
            None => {
                let word = machine.set_scratch(text);
                self.word(machine, lane, word);
            }
        }
    }

    #[inline]
    fn word(&mut self, machine: &mut Machine, lane: usize, word: Word) {
        let cell = &mut self.cells.0[lane];
        self.unreported |= u64::from(*cell == Word::ABSENT || word == Word::ABSENT) << lane;
        self.changed |= u64::from(self.failures.store(machine, cell, word, self.role)) << lane;
    }
}
