//! The cells of all tables, column by column, and which rows exist.
//!
//! A table holds the rows of every list that its template serves, so that nested lists run as long columns too. A row
//! keeps its number while it exists, and every cell of one that does not is [`Word::ABSENT`].

use bindweed_vm::{Heap, LANES, Lanes, Word};
use index_vec::IndexVec;

use crate::plan::{ColumnId, Plan, RowId, TableId};
use crate::program::Program;

pub struct Tables {
    /// Each in chunks.
    pub columns: IndexVec<ColumnId, Vec<Lanes>>,
    rows: IndexVec<TableId, TableRows>,
    /// The tables that lost rows in the last frame.
    shrunk: Vec<TableId>,
}

#[derive(Default)]
struct TableRows {
    /// A bit for each row that exists.
    live: Vec<u64>,
    /// For each row, the row of the parent table that it lies in.
    parents: IndexVec<RowId, RowId>,
    free: Vec<RowId>,
    /// Rows freed in the last frame. They are not reused at once, so that a frame never reports one id as both
    /// removed and added.
    retired: Vec<RowId>,
    /// Changes whenever a row comes or goes.
    version: u32,
    /// By parent row.
    lists: IndexVec<RowId, RowList>,
}

/// The rows made from one list.
pub struct RowList {
    pub rows: Vec<RowId>,
    /// The list as the rows last saw it. It is retained.
    pub source: Word,
}

impl Default for RowList {
    fn default() -> Self {
        Self { rows: Vec::new(), source: Word::ABSENT }
    }
}

impl RowList {
    pub fn set_source(&mut self, heap: &mut Heap, source: Word) {
        let old = std::mem::replace(&mut self.source, heap.retain(source));
        heap.release(old);
    }
}

/// Only the columns of fixed tables have rows from the start.
fn first_chunks(plan: &Plan, column: ColumnId) -> Vec<Lanes> {
    let rows = plan.fixed_rows(plan.columns[column].table).unwrap_or(0);
    let mut chunks = vec![Lanes::ABSENT; rows.div_ceil(LANES)];
    let cells = chunks.iter_mut().flat_map(|chunk| &mut chunk.0).take(rows);
    if let Some(values) = plan.column_values(column) {
        cells.zip(values).for_each(|(cell, &value)| *cell = value);
    } else if plan.tree.nodes.is_empty() {
        // A JSON document's first frame reports every output.
        cells.for_each(|cell| *cell = Word::UNSET);
    }
    chunks
}

impl Tables {
    pub fn new(program: &Program) -> Self {
        let plan = program.plan();
        let first_rows = |table| {
            let rows = plan.fixed_rows(table).unwrap_or(0);
            let live = (0..rows).step_by(LANES).map(|first| u64::MAX >> (LANES - (rows - first).min(LANES))).collect();
            TableRows { live, ..TableRows::default() }
        };
        Self {
            columns: plan.columns.indices().map(|column| first_chunks(plan, column)).collect(),
            rows: plan.tables.indices().map(first_rows).collect(),
            shrunk: Vec::new(),
        }
    }

    /// A mask for each chunk of a table other than the root, of the rows that exist.
    #[inline]
    pub fn live(&self, table: TableId) -> &[u64] {
        &self.rows[table].live
    }

    /// A number that changes whenever a row of the table comes or goes.
    #[inline]
    pub fn version(&self, table: TableId) -> u32 {
        self.rows[table].version
    }

    pub fn exists(&self, table: TableId, row: RowId) -> bool {
        if table == TableId::ROOT {
            return row == RowId::FIRST;
        }
        self.live(table).get(row.chunk()).is_some_and(|live| live & row.bit() != 0)
    }

    /// The rows of `table` in one row of its parent, in order.
    #[inline]
    pub fn list(&self, table: TableId, parent_row: RowId) -> &[RowId] {
        self.rows[table].lists.get(parent_row).map_or(&[], |list| &list.rows)
    }

    /// Lends out a list while its rows are made or removed.
    pub fn take_list(&mut self, table: TableId, parent_row: RowId) -> RowList {
        self.rows[table].lists.get_mut(parent_row).map(std::mem::take).unwrap_or_default()
    }

    pub fn put_list(&mut self, table: TableId, parent_row: RowId, list: RowList) {
        let lists = &mut self.rows[table].lists;
        if lists.len() <= parent_row.index() {
            lists.resize_with(parent_row.index() + 1, RowList::default);
        }
        lists[parent_row] = list;
    }

    #[inline]
    pub fn cell(&self, column: ColumnId, row: RowId) -> Word {
        self.columns[column][row.chunk()].0[row.lane()]
    }

    #[inline]
    pub fn cell_mut(&mut self, column: ColumnId, row: RowId) -> &mut Word {
        &mut self.columns[column][row.chunk()].0[row.lane()]
    }

    /// The row of the parent table in which a row lies.
    #[inline]
    pub fn parent_row(&self, table: TableId, row: RowId) -> RowId {
        self.rows[table].parents.get(row).copied().unwrap_or(RowId::FIRST)
    }

    /// The row of `outer` in which a row of `table` lies.
    #[inline]
    pub fn enclosing(&self, program: &Program, outer: TableId, mut table: TableId, mut row: RowId) -> RowId {
        while table > outer {
            (table, row) = (program.plan().parent(table), self.parent_row(table, row));
        }
        row
    }

    /// A column of `table`, or of a table around it, as seen from `row`.
    #[inline]
    pub fn read(&self, program: &Program, column: ColumnId, table: TableId, row: RowId) -> Word {
        self.cell(column, self.enclosing(program, program.plan().columns[column].table, table, row))
    }

    /// The position of a row in its list.
    pub fn position(&self, program: &Program, table: TableId, row: RowId) -> usize {
        program.plan().repeat(table).map_or(0, |repeat| self.cell(repeat.position, row).float() as usize)
    }

    /// A row whose cells are all absent.
    pub fn allocate(&mut self, program: &Program, table: TableId, parent_row: RowId) -> RowId {
        let rows = &mut self.rows[table];
        let row = rows.free.pop().unwrap_or_else(|| rows.parents.push(parent_row));
        if rows.live.len() <= row.chunk() {
            rows.live.push(0);
            for &column in &program.tables[table].columns {
                // Most tables never need a second chunk, and a vector would start with room for four.
                self.columns[column].reserve_exact(usize::from(row == RowId::FIRST));
                self.columns[column].push(Lanes::ABSENT);
            }
        }
        rows.version = rows.version.wrapping_add(1);
        rows.live[row.chunk()] |= row.bit();
        rows.parents[row] = parent_row;
        row
    }

    /// Ends a row whose cells are all absent again.
    pub fn retire(&mut self, table: TableId, row: RowId) {
        let rows = &mut self.rows[table];
        if rows.retired.is_empty() {
            self.shrunk.push(table);
        }
        rows.version = rows.version.wrapping_add(1);
        rows.live[row.chunk()] &= !row.bit();
        rows.retired.push(row);
    }

    /// Whether there is anything to [`recycle`](Self::recycle).
    #[inline]
    pub fn has_retired_rows(&self) -> bool {
        !self.shrunk.is_empty()
    }

    /// Lets the rows that the last frame freed be used again. A large table that has none left gives its memory back.
    #[inline]
    pub fn recycle(&mut self, program: &Program) {
        const LARGE: usize = 4096;
        while let Some(table) = self.shrunk.pop() {
            let rows = &mut self.rows[table];
            rows.free.append(&mut rows.retired);
            if rows.free.len() == rows.parents.len() && rows.free.len() > LARGE {
                *rows =
                    TableRows { lists: std::mem::take(&mut rows.lists), version: rows.version, ..TableRows::default() };
                rows.lists.iter_mut().for_each(|list| list.rows = Vec::new());
                program.tables[table].columns.iter().for_each(|&column| self.columns[column] = Vec::new());
            }
        }
    }
}
