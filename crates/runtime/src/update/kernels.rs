//! Runs a kernel for some rows, and stores and reports its answers.

use bindweed_core::Limit;
use bindweed_vm::{Columns, Environment, LaneCode, Lanes, Machine, Outcome, Sink, Word, dispatch, each_bit};

use super::compounds;
use crate::plan::{Cell, ColumnId, Kernel, Role, RowId, SiteId, StepId};
use crate::program::{Attention, Program, StepInfo};
use crate::state::{ComponentId, Failures, RowAddresses, State, Tables};

/// With fewer rows of a chunk than this, the scalar loop is quicker.
const FEWEST_FOR_COLUMNS: u32 = 6;

/// What the VM can see of an instance while it runs a kernel.
pub struct KernelEnvironment<'a> {
    pub program: &'a Program,
    pub tables: &'a Tables,
    pub step: StepId,
    /// The row in lane 0.
    pub first_row: RowId,
}

impl Environment for KernelEnvironment<'_> {
    fn cell(&self, column: ColumnId, lane: usize) -> Word {
        self.tables.read(self.program, column, self.program.steps[self.step].table, self.first_row + lane)
    }

    fn lanes(&self, column: ColumnId) -> Option<&Lanes> {
        let is_own = self.program.plan().columns[column].table == self.program.steps[self.step].table;
        is_own.then(|| &self.tables.columns[column][self.first_row.chunk()])
    }

    fn site(&self, lane: usize, pc: usize) -> SiteId {
        self.program.site(self.step, self.first_row + lane, pc)
    }

    fn source(&self, site: SiteId) -> Option<&str> {
        self.program.place(site).and_then(|place| place.text.get(place.span))
    }
}

/// One kernel, for as long as its step runs.
pub struct KernelRun<'a> {
    program: &'a Program,
    step: StepId,
    kernel: &'a Kernel,
    info: &'a StepInfo,
    /// Whether the column loop has its slots.
    is_prepared: bool,
}

/// A latched cell keeps the first value that it gets.
#[inline]
fn is_decided(latched: Word) -> bool {
    latched != Word::ABSENT && !latched.is_failure()
}

impl<'a> KernelRun<'a> {
    #[inline]
    pub fn new(program: &'a Program, step: StepId, kernel: &'a Kernel) -> Self {
        Self { program, step, kernel, info: &program.steps[step], is_prepared: false }
    }

    /// Pays for running on some rows, and tells whether it may.
    #[inline]
    pub fn afford(&self, machine: &mut Machine, rows: u32) -> bool {
        self.info.is_essential || machine.budget.spend(self.kernel.cost() * rows as usize)
    }

    /// The answer of a row that could not be afforded.
    pub fn out_of_budget(&self, row: RowId) -> Word {
        Word::exceeded(Limit::Instructions, self.program.site(self.step, row, 0))
    }

    #[inline]
    pub fn passes_guard(&self, state: &State, row: RowId) -> bool {
        self.kernel
            .guard
            .is_none_or(|guard| state.cells.read(self.program, guard, self.kernel.table, row) == Word::TRUE)
    }

    /// Runs it for one row.
    #[inline]
    pub fn row(&self, state: &mut State, row: RowId) {
        let old = *state.cells.get_mut(self.kernel.target, row);
        let new = if !self.passes_guard(state, row) {
            Word::ABSENT
        } else if self.info.role == Role::Latched && is_decided(old) {
            return;
        } else if old != Word::ABSENT && matches!(self.info.attention, Some(Attention::Watched { .. })) {
            return state.noticed.push((self.step, row));
        } else if old.is_container() && self.may_have_shape(state) && self.update_in_place(state, row, old) {
            return state.vm.sweep();
        } else {
            self.compute(state, row)
        };
        // A cell that comes or goes with its component is no change to the host.
        let is_change = state.write(self.program, self.kernel.target, self.info.role, row, new);
        if is_change && old != Word::ABSENT && new != Word::ABSENT {
            self.report(state, row);
        }
        match self.info.attention.filter(|_| is_change) {
            // Its handler will want it as it is now.
            Some(Attention::Watched { .. }) => state.vm.machine.heap.freeze(new),
            Some(Attention::Identity(_)) => state.noticed.push((self.step, row)),
            None => {}
        }
        state.vm.sweep();
    }

    #[inline]
    fn may_have_shape(&self, state: &State) -> bool {
        self.info.role == Role::Output && self.info.attention.is_none() && state.vm.columns != Columns::Off
    }

    /// Tells whether the row is up to date, and has been paid for.
    fn update_in_place(&self, state: &mut State, row: RowId, current: Word) -> bool {
        if state.vm.machine.budget.left() < self.kernel.cost() {
            return false;
        }
        let outcome = compounds::update_row(self.program, state, self.step, row, current);
        self.accept(state, row, outcome)
    }

    /// Stores and reports what an update in place has come to. Tells whether that has spared the row its kernel.
    #[inline]
    fn accept(&self, state: &mut State, row: RowId, outcome: Outcome) -> bool {
        let (target, role) = (self.kernel.target, self.info.role);
        match outcome {
            Outcome::Unchanged => {}
            Outcome::Changed => {
                state.announce(self.program, target, role, row);
                self.report(state, row);
            }
            Outcome::Store(new) => {
                if state.write(self.program, target, role, row, new) {
                    self.report(state, row);
                }
            }
            Outcome::Unknown => return false,
            Outcome::Broken => {
                state.write_unseen(target, row, Word::UNSET);
                return false;
            }
        }
        self.afford(&mut state.vm.machine, 1);
        true
    }

    /// Its answer for one row, which is not stored.
    #[inline]
    pub fn compute(&self, state: &mut State, row: RowId) -> Word {
        let (true, Some(code)) = (self.afford(&mut state.vm.machine, 1), self.info.kernel) else {
            return self.out_of_budget(row);
        };
        let (program, tables) = (self.program, &state.cells.tables);
        let mut environment = KernelEnvironment { program, tables, step: self.step, first_row: row };
        state.vm.run(program.code(), code, &mut state.cells.slots, &mut environment)
    }

    /// Tells the host that a row's cell changed, if it is one that the host hears of.
    #[inline]
    pub fn report(&self, state: &mut State, row: RowId) {
        let word = *state.cells.get_mut(self.kernel.target, row);
        if self.info.role.is_reported() {
            state.log.changes.record(self.program.address(self.step, row), word);
        } else if let Some(node) = self.info.node {
            state.log.record_presence(ComponentId { node, row }, word == Word::TRUE);
        }
    }

    /// Runs it for the rows of a chunk that are in `mask`.
    #[inline]
    pub fn chunk(&mut self, state: &mut State, chunk: usize, mask: u64) {
        let is_worthwhile = mask.count_ones() >= FEWEST_FOR_COLUMNS && state.vm.columns != Columns::Off;
        match (&self.info.lanes, self.kernel.target) {
            (Some(code), Cell::Column(column)) if is_worthwhile => self.as_columns(state, code, column, chunk, mask),
            (None, Cell::Column(column)) if is_worthwhile && self.may_have_shape(state) => {
                let done = self.update_chunk_in_place(state, column, chunk, mask);
                each_bit(mask & !done).for_each(|lane| self.row(state, RowId::at(chunk, lane)));
            }
            _ => each_bit(mask).for_each(|lane| self.row(state, RowId::at(chunk, lane))),
        }
    }

    /// Returns the rows that are up to date.
    #[inline(never)]
    fn update_chunk_in_place(&self, state: &mut State, column: ColumnId, chunk: usize, mask: u64) -> u64 {
        let cells = &state.cells.tables.columns[column][chunk];
        let mut active = 0_u64;
        for lane in each_bit(mask) {
            if cells.0[lane].is_container() && self.passes_guard(state, RowId::at(chunk, lane)) {
                active |= 1 << lane;
            }
        }
        if active == 0 || state.vm.machine.budget.left() < self.kernel.cost() * active.count_ones() as usize {
            return 0;
        }
        let Some(outcomes) = compounds::update_chunk(self.program, state, self.step, column, chunk, active) else {
            return 0;
        };
        let mut done = 0;
        for lane in each_bit(active) {
            if self.accept(state, RowId::at(chunk, lane), outcomes[lane]) {
                done |= 1 << lane;
            }
        }
        state.vm.sweep();
        done
    }

    fn as_columns(&mut self, state: &mut State, code: &LaneCode, column: ColumnId, chunk: usize, mask: u64) {
        let (program, role, first_row) = (self.program, self.info.role, RowId::at(chunk, 0));
        if !std::mem::replace(&mut self.is_prepared, true) {
            state.vm.prepare_columns(code, &state.cells.slots);
        }
        let mut active = mask;
        if self.kernel.guard.is_some() {
            each_bit(mask)
                .filter(|&lane| !self.passes_guard(state, first_row + lane))
                .for_each(|lane| active ^= 1 << lane);
        }
        let may_run = self.afford(&mut state.vm.machine, active.count_ones());

        // The kernel cannot read its own column, so that can be out of the way while it runs.
        let mut chunks = std::mem::take(&mut state.cells.tables.columns[column]);
        let mut sink =
            ChunkSink { cells: &mut chunks[chunk], failures: &mut state.failures, role, changed: 0, unreported: 0 };
        each_bit(mask & !active).for_each(|lane| sink.word(&mut state.vm.machine, lane, Word::ABSENT));
        if role == Role::Latched {
            active &= !sink.cells.mask(sink.cells, |old, _| is_decided(old));
        }
        if may_run {
            let environment = KernelEnvironment { program, tables: &state.cells.tables, step: self.step, first_row };
            state.vm.run_columns(program.code(), code, active, &environment, &mut sink);
        } else {
            each_bit(active)
                .for_each(|lane| sink.word(&mut state.vm.machine, lane, self.out_of_budget(first_row + lane)));
        }
        let (changed, reported) = (sink.changed, sink.changed & !sink.unreported);
        state.cells.tables.columns[column] = chunks;

        if changed != 0 {
            state.announce_rows(program, column, role, chunk, changed);
        }
        if role.is_reported() {
            let addresses = match program.plan().fixed_rows(self.kernel.table) {
                Some(_) => RowAddresses::Listed(program.addresses_of(self.step)),
                None => RowAddresses::Shared(program.address(self.step, first_row)),
            };
            let cells = &state.cells.tables.columns[column][chunk];
            dispatch(
                state.vm.columns,
                #[inline(always)]
                || state.log.changes.record_chunk(addresses, chunk, cells, reported),
            );
        } else if self.info.node.is_some() {
            each_bit(reported).for_each(|lane| self.report(state, first_row + lane));
        }
        state.vm.sweep();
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
        let others = mask & self.cells.rare_mask(words, |old, new| old.float().is_nan() | new.float().is_nan());
        let floats = mask & !others;
        self.changed |= floats & self.cells.mask(words, |old, new| old != new);
        if floats == u64::MAX {
            self.cells.copy(words)
        } else {
            self.cells.blend(words, floats)
        }
        each_bit(others).for_each(|lane| self.word(machine, lane, words.0[lane]));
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
