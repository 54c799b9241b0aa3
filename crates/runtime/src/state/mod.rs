//! An instance's data, and the one way to change a cell: whatever changes one schedules its
//! readers.

mod cells;
mod changes;
mod drivers;
mod edits;
mod heat;
mod id_ranges;
mod links;
mod modules;
mod outbox;
mod overrides;
mod retries;
mod rows;
mod schedule;
mod shapes;
mod store;
mod tables;
mod totals;
mod tree_edits;

use std::sync::Arc;

use bindweed_core::Error;
use bindweed_vm::each_bit;

pub(crate) use self::links::{Export, ImportSource, Imports, Link, LinkId, LinkOrigin};
pub(crate) use self::modules::{LinkedModule, Modules};
use self::totals::Totals;
pub(crate) use self::tree_edits::EditedChildren;
use self::tree_edits::TreeEdits;
use crate::program::ModuleId;

use bindweed_vm::heap::Provenance;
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
///
/// The fields that [`ParkedState`] has too are those of the *active* module. That is the program
/// itself, except [within](Self::within) another. A function that takes a program and a state takes
/// the active one.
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
    /// By cell number, whether another module has ever followed a cell. It is empty if none has.
    exported: Vec<bool>,
    active: ModuleId,
    pub modules: Modules,
    pub totals: Totals,
    pub tree_edits: TreeEdits,
    /// What the last frame did.
    pub log: ChangeLog,
    pub outbox: Outbox,
    pub overrides: Overrides,
    /// The kernels with a [`Watch`](crate::program::Watch) that a pass has come to.
    pub noticed: Vec<StepRow>,
}

/// A step of some module, for one of its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct StepRow {
    pub module: ModuleId,
    pub step: StepId,
    pub row: RowId,
}

/// A cell of some module, in one row of its own table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ModuleCell {
    pub module: ModuleId,
    pub cell: Cell,
    pub row: RowId,
}

/// The data of a module that is not the active one.
pub(crate) struct ParkedState {
    cells: Cells,
    schedule: Schedule,
    edits: Edits,
    retries: Retries,
    heat: Heat,
    shapes: Shapes,
    exported: Vec<bool>,
}

impl InstanceState {
    /// The state before the first frame, which has everything to run.
    pub fn new(program: &Arc<Program>) -> Self {
        let plan = program.plan();
        let mut machine = Machine::new(plan.heap.clone(), plan.language, plan.metrics);
        if program.traces_provenance() {
            for &constant in &plan.constants {
                machine.heap.set_provenance(constant, Provenance::Written);
            }
            if let Some(data) = plan.inputs.map {
                machine
                    .heap
                    .set_provenance(plan.slots[data].initial, Provenance::Data);
            }
        }
        Self {
            cells: Cells::new(program, &mut machine.heap),
            vm: Vm::new(machine),
            failures: Failures::default(),
            schedule: Schedule::new(program),
            edits: Edits::default(),
            retries: Retries::default(),
            heat: Heat::new(program),
            shapes: Shapes::default(),
            exported: Vec::new(),
            active: ModuleId::MAIN,
            modules: Modules::new(program),
            totals: Totals::new(program),
            tree_edits: TreeEdits::default(),
            log: ChangeLog::default(),
            outbox: Outbox::default(),
            overrides: Overrides::default(),
            noticed: Vec::new(),
        }
    }

    /// Adds a module, with its cells at their first values.
    pub fn add_module(&mut self, mut module: LinkedModule) {
        let program = &module.program;
        let mut heat = Heat::new(program);
        heat.is_eager = self.heat.is_eager;
        module.parked = Some(Box::new(ParkedState {
            cells: Cells::new(program, &mut self.vm.machine.heap),
            schedule: Schedule::new(program),
            edits: Edits::default(),
            retries: Retries::default(),
            heat,
            shapes: Shapes::default(),
            exported: Vec::new(),
        }));
        self.modules.add(module);
    }

    /// Takes out a module that has no link, and empties its slots.
    pub fn remove_module(&mut self, id: ModuleId) -> Option<Box<LinkedModule>> {
        let mut module = self.modules.remove(id)?;
        let mut parked = module.parked.take()?;
        for (slot, declared) in module.program.plan().slots.iter_enumerated() {
            let cell = &mut parked.cells.slots[slot];
            self.failures
                .store(&mut self.vm.machine, cell, Word::ABSENT, declared.role);
        }
        self.totals.refused.retain(|&(refused, ..)| refused != id);
        Some(module)
    }

    /// Does `work` with another module as the active one, and notes if that has left it any to do.
    pub fn within<T>(&mut self, id: ModuleId, work: impl FnOnce(&Program, &mut Self) -> T) -> T {
        let program = Arc::clone(&self.modules[id].program);
        let outer = self.active;
        self.activate(id);
        let result = work(&program, self);
        if self.schedule.is_pending || self.heat.has_fired() {
            self.modules.touch(id);
        }
        self.activate(outer);
        result
    }

    /// As [`Self::within`]. It costs nothing if `id` is the active module, which `program` is.
    #[inline]
    pub fn in_module<T>(
        &mut self,
        program: &Program,
        id: ModuleId,
        work: impl FnOnce(&Program, &mut Self) -> T,
    ) -> T {
        if id == program.module {
            work(program, self)
        } else {
            self.within(id, work)
        }
    }

    fn activate(&mut self, id: ModuleId) {
        let Some(mut parked) = self.modules[id].parked.take() else {
            return;
        };
        std::mem::swap(&mut self.cells, &mut parked.cells);
        std::mem::swap(&mut self.schedule, &mut parked.schedule);
        std::mem::swap(&mut self.edits, &mut parked.edits);
        std::mem::swap(&mut self.retries, &mut parked.retries);
        std::mem::swap(&mut self.heat, &mut parked.heat);
        std::mem::swap(&mut self.shapes, &mut parked.shapes);
        std::mem::swap(&mut self.exported, &mut parked.exported);
        self.modules[self.active].parked = Some(parked);
        self.active = id;
    }

    /// The cells of any module.
    #[inline]
    pub fn cells_of<'a>(&'a self, module: &'a LinkedModule) -> &'a Cells {
        match &module.parked {
            Some(parked) => &parked.cells,
            None => &self.cells,
        }
    }

    /// Any module with its cells. `active` is the active one.
    #[inline]
    pub fn module<'a>(&'a self, active: &'a Program, id: ModuleId) -> (&'a Program, &'a Cells) {
        if id == active.module {
            return (active, &self.cells);
        }
        let module = &self.modules[id];
        (&module.program, self.cells_of(module))
    }

    /// The content of a cell of any module.
    #[inline]
    pub fn read(&self, active: &Program, ModuleCell { module, cell, row }: ModuleCell) -> Word {
        let (program, cells) = self.module(active, module);
        cells.read(program, cell, program.plan().table_of(cell), row)
    }

    /// The program with its cells, and then each module with its own.
    pub fn all_cells<'a>(
        &'a self,
        program: &'a Program,
    ) -> impl Iterator<Item = (&'a Program, &'a Cells)> {
        let modules = self.modules.iter().skip(1);
        let modules = modules.map(|module| (&*module.program, self.cells_of(module)));
        std::iter::once((program, &self.cells)).chain(modules)
    }

    /// Schedules a step of any module for one row.
    pub fn schedule_row(&mut self, StepRow { module, step, row }: StepRow) {
        let LinkedModule {
            program, parked, ..
        } = &mut self.modules[module];
        let schedule = match parked {
            Some(parked) => &mut parked.schedule,
            None => &mut self.schedule,
        };
        if let Some(step) = program.steps[step].scheduled_as {
            schedule.mark_row(program, step, row);
        }
        self.modules.touch(module);
    }

    /// Has the changes of a cell of any module looked up among the subscriptions.
    pub fn export(&mut self, module: ModuleId, cell: Cell) {
        let LinkedModule {
            program, parked, ..
        } = &mut self.modules[module];
        let exported = match parked {
            Some(parked) => &mut parked.exported,
            None => &mut self.exported,
        };
        exported.resize(program.plan().cell_count(), false);
        exported[program.plan().cell_number(cell)] = true;
    }

    /// Whether another module may follow any cell of the active one.
    #[inline]
    pub fn has_exports(&self) -> bool {
        !self.exported.is_empty()
    }

    /// Schedules the links and the modules that follow some rows of a cell.
    #[inline(never)]
    fn announce_to_modules(&mut self, program: &Program, cell: Cell, chunk: usize, mask: u64) {
        let number = program.plan().cell_number(cell);
        if !self.exported[number] {
            return;
        }
        if let (Cell::Slot(slot), ModuleId::MAIN) = (cell, self.active)
            && self.modules.is_followed(slot)
            && !self.modules.changed_globals.contains(&slot)
        {
            self.modules.changed_globals.push(slot);
        }
        let subscriptions = std::mem::take(&mut self.modules.subscriptions);
        for lane in each_bit(mask) {
            let export = Export {
                module: self.active,
                cell: number as u32,
                row: RowId::at(chunk, lane),
            };
            for link in subscriptions.of(export) {
                self.schedule_link(link);
            }
        }
        self.modules.subscriptions = subscriptions;
    }

    /// Has a link read its imports again.
    fn schedule_link(&mut self, id: LinkId) {
        let link = self.modules.link_mut(id);
        if std::mem::replace(&mut link.is_stale, true) {
            return;
        }
        match link.origin {
            LinkOrigin::Call {
                module, step, row, ..
            } => self.schedule_row(StepRow { module, step, row }),
            LinkOrigin::Insertion { .. } => {
                let level = self.modules[id.module].level;
                self.modules.stale_insertions.insert((level, id));
            }
        }
    }

    /// The error that a failure of any module stands for, with its place.
    #[cold]
    pub fn error(&self, program: &Program, failure: Word) -> Error {
        let heap = &self.vm.machine.heap;
        let (_, site) = heap.cause(failure);
        match self.modules.owner(site.raw()) {
            Some(module) => module.program.error(heap, failure),
            None => program.error(heap, failure),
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
            if self.has_exports() {
                self.announce_to_modules(program, cell, row.chunk(), row.bit());
            }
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
            Cell::Slot(_) => {
                if self.has_exports() {
                    self.announce_to_modules(program, cell, 0, 1);
                }
                let readers = self.heat.changed(program, cell, role);
                self.schedule.mark_all_rows(program, readers);
            }
            Cell::Column(column) => {
                self.announce_rows(program, column, role, row.chunk(), row.bit());
            }
        }
    }

    /// Schedules the outputs among the readers of a variable that a circuit has changed. The others
    /// are in that circuit.
    #[inline]
    pub fn announce_to_outputs(&mut self, program: &Program, cell: Cell, row: RowId) {
        if self.has_exports() {
            self.announce_to_modules(program, cell, row.chunk(), row.bit());
        }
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
        self.schedule.is_pending || self.heat.has_fired() || self.modules.are_pending()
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
        if self.has_exports() {
            self.announce_to_modules(program, Cell::Column(column), chunk, mask);
        }
        let table = program.plan().columns[column].table;
        for &step in self.heat.changed(program, Cell::Column(column), role) {
            self.schedule
                .mark_within(program, &self.cells.tables, step, table, chunk, mask);
        }
    }
}
