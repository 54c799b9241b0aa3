//! Runs a kernel for some rows, and stores and reports its answers.

use bindweed_core::Limit;
use bindweed_vm::{Columns, Environment, Lanes, Machine, Outcome, Word, each_bit};

use super::columns::FEWEST_FOR_COLUMNS;
use super::compounds;
use crate::plan::{Cell, ColumnId, Kernel, Role, RowId, SiteId, StepId};
use crate::program::{Attention, Program, StepInfo};
use crate::state::{ComponentId, State, Tables};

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
#[derive(Clone, Copy)]
pub struct KernelRun<'a> {
    program: &'a Program,
    step: StepId,
    kernel: &'a Kernel,
    info: &'a StepInfo,
}

/// A latched cell keeps the first value that it gets.
#[inline]
pub fn is_decided(latched: Word) -> bool {
    latched != Word::ABSENT && !latched.is_failure()
}

impl<'a> KernelRun<'a> {
    #[inline]
    pub fn new(program: &'a Program, step: StepId, kernel: &'a Kernel) -> Self {
        Self { program, step, kernel, info: &program.steps[step] }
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
        let target = self.kernel.target;
        let role = self.info.role;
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

    /// Runs it for the rows of a chunk that are in `mask`, where that is not done [as columns](super::columns).
    #[inline]
    pub fn chunk(&self, state: &mut State, chunk: usize, mut mask: u64) {
        if let Cell::Column(column) = self.kernel.target
            && self.info.lanes.is_none()
            && mask.count_ones() >= FEWEST_FOR_COLUMNS
            && self.may_have_shape(state)
        {
            mask &= !self.update_chunk_in_place(state, column, chunk, mask);
        }
        for lane in each_bit(mask) {
            self.row(state, RowId::at(chunk, lane));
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
}
