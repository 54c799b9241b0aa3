//! Schedules the readers of a container that was edited in place, by the entries that were.

use ahash::{AHashMap, AHashSet};
use bindweed_vm::{Heap, Kind};

use super::{Cells, Schedule};
use crate::plan::{Cell, RowId, StepId};
use crate::program::{Lookups, Program};

#[derive(Default)]
pub struct Edits {
    /// The readers of each cell by entry. A cell's are found when it is first edited.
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

    /// Schedules the readers of the cells that have been noted.
    #[inline]
    pub fn schedule_readers(
        &mut self,
        program: &Program,
        cells: &Cells,
        heap: &Heap,
        schedule: &mut Schedule,
    ) {
        while let Some((cell, row)) = self.waiting.pop() {
            self.is_waiting.remove(&(cell, row));
            self.schedule_readers_of(program, cells, heap, schedule, cell, row);
        }
    }

    fn schedule_readers_of(
        &mut self,
        program: &Program,
        cells: &Cells,
        heap: &Heap,
        schedule: &mut Schedule,
        cell: Cell,
        row: RowId,
    ) {
        let table = program.plan().table_of(cell);
        if !cells.tables.exists(table, row) {
            return;
        }
        let lookups = self
            .lookups
            .entry(cell)
            .or_insert_with(|| Lookups::new(program, heap, cell));
        let container = cells.read(program, cell, table, row);
        let readers = if container.is(Kind::List) {
            &lookups.in_list
        } else {
            &lookups.in_map
        };
        let mut mark = |steps: &[StepId]| match cell {
            Cell::Slot(_) => schedule.mark_all_rows(program, steps),
            Cell::Column(_) => {
                for &step in steps {
                    schedule.mark_within(
                        program,
                        &cells.tables,
                        step,
                        table,
                        row.chunk(),
                        row.bit(),
                    );
                }
            }
        };
        mark(&readers.others);
        for entry in heap.edits_of(container) {
            let Some(place) = heap.edits.place(entry) else {
                mark(program.readers(cell));
                continue;
            };
            if let Some(steps) = readers.by_place.get(&place) {
                mark(steps);
            }
        }
    }
}
