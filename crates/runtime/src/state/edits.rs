//! Schedules the readers of a container that was edited in place, by the entries that were.

use ahash::{AHashMap, AHashSet};
use bindweed_vm::Kind;

use super::State;
use crate::plan::{Cell, RowId, StepId};
use crate::program::{Lookups, Program};

#[derive(Default)]
pub struct Edits {
    /// Each is made when its cell is first edited.
    lookups: AHashMap<Cell, Lookups>,
    /// The cells whose readers have yet to be scheduled, in order and as a set.
    waiting: Vec<(Cell, RowId)>,
    is_waiting: AHashSet<(Cell, RowId)>,
}

impl Edits {
    /// Notes that a cell with many readers still holds its container, which has been edited.
    pub fn note(&mut self, cell: Cell, row: RowId) {
        if self.is_waiting.insert((cell, row)) {
            self.waiting.push((cell, row));
        }
    }
}

impl State {
    /// Schedules the readers of what has been noted. The heap's log has to be in order.
    #[inline]
    pub fn schedule_edits(&mut self, program: &Program) {
        while let Some((cell, row)) = self.edits.waiting.pop() {
            self.edits.is_waiting.remove(&(cell, row));
            self.schedule_edits_of(program, cell, row);
        }
    }

    fn schedule_edits_of(&mut self, program: &Program, cell: Cell, row: RowId) {
        let (table, tables) = (program.plan().table_of(cell), &self.cells.tables);
        if !tables.exists(table, row) {
            return;
        }
        let lookups = self.edits.lookups.entry(cell).or_insert_with(|| Lookups::new(program, cell));
        let (heap, container) = (&self.vm.machine.heap, self.cells.read(program, cell, table, row));
        let readers = if container.is(Kind::List) { &lookups.in_list } else { &lookups.in_map };
        let mut mark = |steps: &[StepId]| match cell {
            Cell::Slot(_) => self.schedule.mark_all_rows(program, steps),
            Cell::Column(_) => {
                steps
                    .iter()
                    .for_each(|&step| self.schedule.mark_within(program, tables, step, table, row.chunk(), row.bit()));
            }
        };
        mark(&readers.others);
        for entry in heap.edits_of(container) {
            mark(match heap.edited_place(entry) {
                Some(place) => readers.by_place.get(&place).map_or(&[], |steps| steps),
                None => program.readers(cell),
            });
        }
    }
}
