//! An instance's data, and the one way to change a cell: whatever changes one schedules its
//! readers.

mod cells;
mod changes;
mod drivers;
mod edits;
mod heat;
mod outbox;
mod overrides;
mod retries;
mod rows;
mod schedule;
mod shapes;
mod store;
mod tables;

use bindweed_vm::{Machine, Vm, Word};

pub(crate) use self::cells::Cells;
pub(crate) use self::changes::RowAddresses;
pub use self::changes::{Change, ChangeLog, Changes};
pub(crate) use self::drivers::{Driver, DriverId, Drivers, MOST_CIRCUITS};
use self::edits::Edits;
pub(crate) use self::heat::Heat;
pub use self::outbox::{Outbox, Request};
pub(crate) use self::overrides::{NewOverride, Overrides};
pub(crate) use self::retries::Retries;
pub(crate) use self::schedule::Schedule;
pub(crate) use self::shapes::Shapes;
pub(crate) use self::store::Failures;
pub(crate) use self::tables::{Caller, RowList, Tables};
use crate::plan::{Cell, ColumnId, Role, RowId, StepId};
pub(crate) use crate::program::ComponentId;
use crate::program::{FEWEST_READERS, Program};

/// All the data of an instance. It is apart from the program, so that each can be borrowed without
/// the other.
pub(crate) struct InstanceState {
    pub vm: Vm,
    pub cells: Cells,
    pub failures: Failures,
    /// What the next frame has to run.
    pub schedule: Schedule,
    edits: Edits,
    pub retries: Retries,
    pub heat: Heat,
    pub shapes: Shapes,
    /// What the last frame did.
    pub log: ChangeLog,
    pub outbox: Outbox,
    pub overrides: Overrides,
    /// The kernels with a [`Watch`](crate::program::Watch) that a pass has come to, each with its
    /// row.
    pub noticed: Vec<(StepId, RowId)>,
}

impl InstanceState {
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
            shapes: Shapes::default(),
            log: ChangeLog::default(),
            outbox: Outbox::default(),
            overrides: Overrides::default(),
            noticed: Vec::new(),
        }
    }

    /// Writes a cell and, if that changes it, schedules its readers. Returns whether it did.
    #[inline]
    pub fn write(
        &mut self,
        program: &Program,
        cell: Cell,
        role: Role,
        row: RowId,
        word: Word,
    ) -> bool {
        let is_in_place = *self.cells.get_mut(cell, row) == word;
        let changed = self.failures.store(
            &mut self.vm.machine,
            self.cells.get_mut(cell, row),
            word,
            role,
        );
        if changed && is_in_place && self.has_many_readers(program, cell) {
            self.edits.note(cell, row);
            self.schedule.is_pending = true;
        } else if changed {
            self.announce(program, cell, role, row);
        }
        changed
    }

    /// Gives a cell a snapshot of a value, and schedules nothing.
    #[inline]
    pub fn write_unseen(&mut self, cell: Cell, row: RowId, word: Word) {
        self.failures.store(
            &mut self.vm.machine,
            self.cells.get_mut(cell, row),
            word,
            Role::Latched,
        );
    }

    /// Schedules the readers of a cell that has changed.
    #[inline]
    pub fn announce(&mut self, program: &Program, cell: Cell, role: Role, row: RowId) {
        match cell {
            Cell::Slot(_) => self
                .schedule
                .mark_all_rows(program, self.heat.changed(program, cell, role)),
            Cell::Column(column) => {
                self.announce_rows(program, column, role, row.chunk(), row.bit())
            }
        }
    }

    /// Schedules the outputs among the readers of a variable that a circuit has changed. The others
    /// are in that circuit.
    #[inline]
    pub fn announce_to_outputs(&mut self, program: &Program, cell: Cell, row: RowId) {
        for &step in self.heat.changed(program, cell, Role::Computed) {
            if !program.steps[step].role.is_reported() {
                continue;
            }
            match cell {
                Cell::Slot(_) => self.schedule.mark_all_rows(program, &[step]),
                Cell::Column(column) => {
                    let table = program.plan().columns[column].table;
                    self.schedule.mark_within(
                        program,
                        &self.cells.tables,
                        step,
                        table,
                        row.chunk(),
                        row.bit(),
                    );
                }
            }
        }
    }

    /// Whether a frame would have any binding to run.
    #[inline]
    pub fn has_work(&self) -> bool {
        self.schedule.is_pending || self.heat.has_fired()
    }

    /// Whether a cell's readers are worth scheduling by the entries that were edited. A circuit's
    /// driver is not, since the circuit has to hear of each change.
    fn has_many_readers(&self, program: &Program, cell: Cell) -> bool {
        program.readers(cell).len() >= FEWEST_READERS && !self.heat.is_driver(program, cell)
    }

    /// See [`Retries::must_retry`].
    #[inline]
    pub fn must_retry(&mut self, step: StepId, row: RowId) -> bool {
        self.retries.must_retry(&self.vm.machine.budget, step, row)
    }

    /// Schedules the readers of the containers that were edited in place. The heap's log has to be
    /// in order.
    #[inline]
    pub fn schedule_edits(&mut self, program: &Program) {
        self.edits.schedule_readers(
            program,
            &self.cells,
            &self.vm.machine.heap,
            &mut self.schedule,
        );
    }

    /// Ends a frame by scheduling what is to be tried again. Returns whether less memory is in use
    /// than after the last frame.
    #[inline]
    pub fn schedule_retries(&mut self, program: &Program) -> bool {
        self.retries
            .schedule_unfinished(program, &self.cells, &mut self.schedule);
        let has_freed_memory = self.retries.note_memory(self.vm.machine.heap.used());
        if has_freed_memory && self.failures.any_lack_memory() {
            retries::schedule_what_lacked_memory(program, &self.cells, &mut self.schedule);
        }
        has_freed_memory
    }

    /// Schedules the readers of some rows of a column.
    #[inline]
    pub fn announce_rows(
        &mut self,
        program: &Program,
        column: ColumnId,
        role: Role,
        chunk: usize,
        mask: u64,
    ) {
        let table = program.plan().columns[column].table;
        for &step in self.heat.changed(program, Cell::Column(column), role) {
            self.schedule
                .mark_within(program, &self.cells.tables, step, table, chunk, mask);
        }
    }
}
