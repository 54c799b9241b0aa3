//! A row of a table, from which the cells of that table and of those around it can be read.

use bindweed_vm::Word;

use crate::plan::{Cell, RowId, TableId};
use crate::program::Program;
use crate::state::{Cells, LinkId};

#[derive(Clone, Copy)]
pub(crate) struct Viewpoint<'a> {
    pub program: &'a Program,
    pub cells: &'a Cells,
    pub table: TableId,
    pub row: RowId,
}

impl<'a> Viewpoint<'a> {
    pub fn of_root(program: &'a Program, cells: &'a Cells) -> Self {
        Self {
            program,
            cells,
            table: TableId::ROOT,
            row: RowId::FIRST,
        }
    }

    #[inline]
    pub fn read(self, cell: Cell) -> Word {
        self.cells.read(self.program, cell, self.table, self.row)
    }

    /// The row of an outer table that this one lies in.
    #[inline]
    pub fn row_in(self, outer: TableId) -> RowId {
        self.cells
            .tables
            .enclosing(self.program, outer, self.table, self.row)
    }

    /// The row in which it sees a cell.
    #[inline]
    pub fn row_of(self, cell: Cell) -> RowId {
        match cell {
            Cell::Slot(_) => RowId::FIRST,
            Cell::Column(column) => self.row_in(self.program.plan().columns[column].table),
        }
    }

    /// The link that the row lies in, if it is a module's.
    #[inline]
    pub fn link(self) -> Option<LinkId> {
        let interface = self.program.plan().interface.as_ref()?;
        Some(LinkId {
            module: self.program.module,
            row: self.row_in(interface.table),
        })
    }
}
