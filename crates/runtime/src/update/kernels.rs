//! Runs a kernel for some rows, and stores and reports its answers.

use bindweed_core::Limit;
use bindweed_vm::{Columns, Environment, Lanes, Machine, Outcome, Word, each_bit};

use super::columns::FEWEST_FOR_COLUMNS;
use super::compounds;
use crate::plan::{Cell, ColumnId, Kernel, Role, RowId, SiteId, StepId};
use crate::program::{Program, StepInfo, Watch};
use crate::state::{InstanceState, StepRow, Tables};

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
        self.tables.read(
            self.program,
            column,
            self.program.steps[self.step].table,
            self.first_row + lane,
        )
    }

    fn lanes(&self, column: ColumnId) -> Option<&Lanes> {
        if self.program.plan().columns[column].table != self.program.steps[self.step].table {
            return None;
        }
        Some(&self.tables.columns[column][self.first_row.chunk()])
    }

    fn site(&self, lane: usize, pc: usize) -> SiteId {
        self.program.site(self.step, self.first_row + lane, pc)
    }

    fn source(&self, site: SiteId) -> Option<&str> {
        let place = self.program.place(site)?;
        place.text.get(place.span)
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

/// Whether a latched cell has got its first value, which it keeps.
#[inline]
pub fn is_decided(latched: Word) -> bool {
    latched != Word::ABSENT && !latched.is_failure()
}

impl<'a> KernelRun<'a> {
    #[inline]
    pub fn new(program: &'a Program, step: StepId, kernel: &'a Kernel) -> Self {
        Self {
            program,
            step,
            kernel,
            info: &program.steps[step],
        }
    }

    /// Pays for running on some rows, and returns whether the kernel may run.
    #[inline]
    pub fn afford(&self, machine: &mut Machine, rows: u32) -> bool {
        self.info.is_essential || machine.budget.spend(self.kernel.cost() * rows as usize)
    }

    /// The answer of a row that could not be afforded.
    pub fn out_of_budget(&self, row: RowId) -> Word {
        Word::exceeded(Limit::Instructions, self.program.site(self.step, row, 0))
    }

    #[inline]
    pub fn passes_guard(&self, state: &InstanceState, row: RowId) -> bool {
        match self.kernel.guard {
            Some(guard) => {
                state
                    .cells
                    .read(self.program, guard, self.kernel.table, row)
                    == Word::TRUE
            }
            None => true,
        }
    }

    /// Runs the kernel for one row.
    #[inline]
    pub fn row(&self, state: &mut InstanceState, row: RowId) {
        let old = *state.cells.get_mut(self.kernel.target, row);
        let new = if !self.passes_guard(state, row) {
            Word::ABSENT
        } else if self.info.role == Role::Latched && is_decided(old) {
            return;
        } else if old != Word::ABSENT && matches!(self.info.watch, Some(Watch::Variable { .. })) {
            return self.notice(state, row);
        } else if old.is_container()
            && self.may_have_shape(state)
            && self.update_in_place(state, row, old)
        {
            return state.vm.sweep();
        } else {
            self.compute(state, row)
        };
        // A cell that comes or goes with its component is no change to the host.
        let is_change = state.write(self.program, self.kernel.target, self.info.role, row, new);
        if is_change && old != Word::ABSENT && new != Word::ABSENT {
            self.report(state, row);
        }
        if self.info.shown_nodes > 0 && is_change {
            self.count_components(state, row, old, new);
        }
        match self.info.watch {
            // The variable's handler will want the value as it is now.
            Some(Watch::Variable { .. }) if is_change => state.vm.machine.heap.freeze(new),
            Some(Watch::Id(_)) if is_change => self.notice(state, row),
            Some(Watch::Condition) if is_change && old == Word::TRUE => self.notice(state, row),
            _ => {}
        }
        state.vm.sweep();
    }

    fn notice(&self, state: &mut InstanceState, row: RowId) {
        state.noticed.push(StepRow {
            module: self.program.module,
            step: self.step,
            row,
        });
    }

    /// Follows a change of a presence in the total of the components that are shown.
    fn count_components(&self, state: &mut InstanceState, row: RowId, old: Word, new: Word) {
        if new == Word::TRUE {
            state
                .totals
                .show(self.info.shown_nodes, self.program.site(self.step, row, 0));
        } else if old == Word::TRUE {
            state.totals.hide(self.info.shown_nodes);
        }
    }

    #[inline]
    fn may_have_shape(&self, state: &InstanceState) -> bool {
        self.info.role == Role::Output
            && self.info.watch.is_none()
            && state.vm.columns != Columns::Off
    }

    /// Updates a container by its shape. Returns whether the row is now up to date, and has been
    /// paid for.
    fn update_in_place(&self, state: &mut InstanceState, row: RowId, current: Word) -> bool {
        if state.vm.machine.budget.left() < self.kernel.cost() {
            return false;
        }
        let outcome = compounds::update_row(self.program, state, self.step, row, current);
        self.accept(state, row, outcome)
    }

    /// Stores and reports what an update in place has come to. Tells whether that has spared the
    /// row its kernel.
    #[inline]
    fn accept(&self, state: &mut InstanceState, row: RowId, outcome: Outcome) -> bool {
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

    /// The kernel's answer for one row. It is not stored.
    #[inline]
    pub fn compute(&self, state: &mut InstanceState, row: RowId) -> Word {
        let is_afforded = self.afford(&mut state.vm.machine, 1);
        let code = match self.info.kernel {
            Some(code) if is_afforded => code,
            _ => return self.out_of_budget(row),
        };
        let program = self.program;
        let tables = &state.cells.tables;
        let mut environment = KernelEnvironment {
            program,
            tables,
            step: self.step,
            first_row: row,
        };
        state.vm.run(
            program.code(),
            code,
            &mut state.cells.slots,
            &mut environment,
        )
    }

    /// Tells the host that a row's cell changed, if it is one that the host hears of.
    #[inline]
    pub fn report(&self, state: &mut InstanceState, row: RowId) {
        let word = *state.cells.get_mut(self.kernel.target, row);
        if self.info.role.is_reported() {
            state
                .log
                .changes
                .record(self.program.address(self.step, row), word);
        } else if let Some(node) = self.info.node {
            state
                .log
                .record_presence(self.program.component(node, row), word == Word::TRUE);
        }
    }

    /// Runs the kernel for the rows of a chunk that are in `mask`, where that is not done [as
    /// columns](super::columns).
    #[inline]
    pub fn chunk(&self, state: &mut InstanceState, chunk: usize, mut mask: u64) {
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

    /// Updates the containers of a chunk by their shape, and returns the rows that are now up to
    /// date.
    #[inline(never)]
    fn update_chunk_in_place(
        &self,
        state: &mut InstanceState,
        column: ColumnId,
        chunk: usize,
        mask: u64,
    ) -> u64 {
        let cells = &state.cells.tables.columns[column][chunk];
        let mut active = 0_u64;
        for lane in each_bit(mask) {
            if cells.0[lane].is_container() && self.passes_guard(state, RowId::at(chunk, lane)) {
                active |= 1 << lane;
            }
        }
        if active == 0
            || state.vm.machine.budget.left() < self.kernel.cost() * active.count_ones() as usize
        {
            return 0;
        }
        let Some(outcomes) =
            compounds::update_chunk(self.program, state, self.step, column, chunk, active)
        else {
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
