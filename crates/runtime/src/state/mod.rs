//! An instance's data, and the one way to change a cell: whatever changes one schedules its readers.

mod cells;
mod changes;
mod edits;
mod heat;
mod retries;
mod rows;
mod schedule;
mod store;
mod tables;

use bindweed_vm::{Machine, Vm, Word};

use crate::plan::{Cell, Column, ColumnId, Role, RowId, StepId};
use crate::program::{FEWEST_READERS, Program};

pub(crate) use self::cells::Cells;
pub use self::changes::{Change, ChangeLog, ComponentId, OutputId};
use self::edits::Edits;
pub(crate) use self::heat::{Driver, DriverId, Heat};
pub(crate) use self::retries::Retries;
pub(crate) use self::schedule::Schedule;
pub(crate) use self::store::Failures;
pub(crate) use self::tables::{Caller, RowList, Tables};

/// It is apart from its program, so that each can be borrowed without the other.
pub(crate) struct State {
    pub vm: Vm,
    pub cells: Cells,
    pub failures: Failures,
    /// What the next frame has to run.
    pub schedule: Schedule,
    edits: Edits,
    pub retries: Retries,
    pub heat: Heat,
    /// What the last frame did.
    pub log: ChangeLog,
}

impl State {
    /// The state before the first frame, which has everything to run.
    pub fn new(program: &Program) -> Self {
        let plan = program.plan();
        let mut machine = Machine::new(plan.heap.clone(), plan.language, plan.metrics);
        Self {
            cells: Cells::new(program, &mut machine.heap),
            vm: Vm::new(machine),
            failures: Failures::default(),
            schedule: Schedule::new(program),
            edits: Edits::default(),
            retries: Retries::default(),
            heat: Heat::new(program),
            log: ChangeLog::default(),
        }
    }

    /// Writes a cell and, if that changes it, schedules its readers. Returns whether it did.
    #[inline]
    pub fn write(&mut self, program: &Program, cell: Cell, role: Role, row: RowId, word: Word) -> bool {
        let is_in_place = *self.cells.get_mut(cell, row) == word;
        let changed = self.failures.store(&mut self.vm.machine, self.cells.get_mut(cell, row), word, role);
        if changed {
            match cell {
                _ if is_in_place && self.has_many_readers(program, cell) => {
                    self.edits.note(cell, row);
                    self.schedule.is_pending = true;
                }
                Cell::Slot(_) => self.schedule.mark_all_rows(program, self.heat.changed(program, cell, role)),
                Cell::Column(column) => self.schedule_readers(program, column, row.chunk(), row.bit()),
            }
        }
        changed
    }

    /// A circuit's driver does not count, since the circuit has to hear of each change.
    fn has_many_readers(&self, program: &Program, cell: Cell) -> bool {
        program.readers(cell).len() >= FEWEST_READERS && !self.heat.is_driver(program, cell)
    }

    /// See [`Retries::must_retry`].
    #[inline]
    pub fn must_retry(&mut self, step: StepId, row: RowId) -> bool {
        self.retries.must_retry(&self.vm.machine.budget, step, row)
    }

    /// Schedules the readers of some rows of a column.
    #[inline]
    pub fn schedule_readers(&mut self, program: &Program, column: ColumnId, chunk: usize, mask: u64) {
        let Column { table, role, .. } = program.plan().columns[column];
        for &step in self.heat.changed(program, Cell::Column(column), role) {
            self.schedule.mark_within(program, &self.cells.tables, step, table, chunk, mask);
        }
    }
}
