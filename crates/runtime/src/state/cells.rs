//! The values of all cells.

use bindweed_vm::{Heap, Slots, Word};

use super::Tables;
use crate::plan::{Call, Cell, RowId, TableId};
use crate::program::Program;

pub struct Cells {
    pub slots: Slots,
    pub tables: Tables,
}

impl Cells {
    /// The cells with their first values. `heap` is a copy of the program's.
    pub fn new(program: &Program, heap: &mut Heap) -> Self {
        let initial = program
            .plan()
            .slots
            .iter()
            .map(|slot| heap.retain(slot.initial));
        Self {
            slots: Slots::new(program.code(), initial),
            tables: Tables::new(program),
        }
    }

    /// A cell of `table`, or of a table around it, as seen from `row`.
    #[inline]
    pub fn read(&self, program: &Program, cell: Cell, table: TableId, row: RowId) -> Word {
        match cell {
            Cell::Slot(slot) => self.slots[slot],
            Cell::Column(column) => self.tables.read(program, column, table, row),
        }
    }

    /// The time at a position in [`TIMES`](bindweed_apl::TIMES), if the program has it.
    pub fn time(&self, program: &Program, which: usize) -> Option<f64> {
        program.times[which].map(|slot| self.slots[slot].float())
    }
    /// The row of its template that a call has, in a row of its own table.
    pub fn called_row(&self, program: &Program, call: &Call, row: RowId) -> Option<RowId> {
        self.read(program, call.row, call.table, row)
            .as_number()
            .map(|number| RowId::new(number as usize))
    }

    /// A cell in a row of its own table.
    #[inline]
    pub fn get_mut(&mut self, cell: Cell, row: RowId) -> &mut Word {
        match cell {
            Cell::Slot(slot) => &mut self.slots[slot],
            Cell::Column(column) => self.tables.cell_mut(column, row),
        }
    }
}
