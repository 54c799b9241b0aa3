//! The cells of all tables, column by column, and which rows exist.
//!
//! A table holds the rows of every list that its template serves, so that nested lists run as long
//! columns too. A row keeps its number while it exists, and every cell of one that does not is
//! [`Word::ABSENT`].

use bindweed_vm::{Heap, LANES, Lanes, Word};
use index_vec::IndexVec;

use super::ComponentId;
use super::rows::{Rows, cut, reserve};
use crate::plan::{ColumnId, Plan, RowId, TableId};
use crate::program::Program;

pub struct Tables {
    /// The cells of each column, in chunks.
    pub columns: IndexVec<ColumnId, Vec<Lanes>>,
    rows: IndexVec<TableId, TableRows>,
    /// The tables that lost rows in the last frame.
    shrunk: Vec<TableId>,
}

#[derive(Default)]
struct TableRows {
    numbers: Rows,
    /// For each row, the row of the parent table that it lies in.
    parents: IndexVec<RowId, RowId>,
    /// The list in each row of the parent table.
    lists: IndexVec<RowId, RowList>,
    /// The caller of each row, if the table is a template.
    callers: IndexVec<RowId, Caller>,
}

/// The component whose children a row of a template is.
#[derive(Clone, Copy)]
pub struct Caller {
    pub component: ComponentId,
    /// How many layouts the component lies in.
    pub layouts: u32,
    /// How deep the component is in the tree.
    pub depth: u32,
}

/// The rows made from one list.
pub struct RowList {
    pub rows: Vec<RowId>,
    /// The list as the rows last saw it. It is retained.
    pub source: Word,
    /// The number of the first splice that the rows have not followed.
    pub next_splice: u64,
}

impl Default for RowList {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            source: Word::ABSENT,
            next_splice: 0,
        }
    }
}

impl RowList {
    /// Keeps the first rows, with room for `wanted` in all.
    pub fn resize(&mut self, kept: usize, wanted: usize) {
        if kept < self.rows.len() {
            cut(&mut self.rows, kept);
        }
        reserve(&mut self.rows, wanted - kept);
    }

    pub fn set_source(&mut self, heap: &mut Heap, source: Word) {
        let old = std::mem::replace(&mut self.source, heap.retain(source));
        heap.release(old);
        self.next_splice = heap.edits.next_splice();
    }
}

/// The first cells of a column. Only fixed tables have rows from the start.
fn first_chunks(plan: &Plan, column: ColumnId) -> Vec<Lanes> {
    let rows = plan.fixed_rows(plan.columns[column].table).unwrap_or(0);
    let mut chunks = vec![Lanes::ABSENT; rows.div_ceil(LANES)];
    let cells = chunks.iter_mut().flat_map(|chunk| &mut chunk.0).take(rows);
    if let Some(values) = plan.column_values(column) {
        for (cell, &value) in cells.zip(values) {
            *cell = value;
        }
    } else if plan.tree.nodes.is_empty() {
        // A JSON document's first frame reports every output.
        for cell in cells {
            *cell = Word::UNSET;
        }
    }
    chunks
}

impl Tables {
    pub fn new(program: &Program) -> Self {
        let plan = program.plan();
        let first_rows = |table| TableRows {
            numbers: Rows::fixed(plan.fixed_rows(table).unwrap_or(0)),
            ..TableRows::default()
        };
        Self {
            columns: plan
                .columns
                .indices()
                .map(|column| first_chunks(plan, column))
                .collect(),
            rows: plan.tables.indices().map(first_rows).collect(),
            shrunk: Vec::new(),
        }
    }

    /// A mask for each chunk of a table other than the root, of the rows that exist.
    #[inline]
    pub fn live(&self, table: TableId) -> &[u64] {
        self.rows[table].numbers.live()
    }

    /// A number that changes whenever a row of the table comes or goes.
    #[inline]
    pub fn version(&self, table: TableId) -> u32 {
        self.rows[table].numbers.version()
    }

    /// How many calls lead to the rows of a chunk.
    #[inline]
    pub fn level(&self, table: TableId, chunk: usize) -> u16 {
        self.rows[table].numbers.level(chunk)
    }

    /// The caller of a row of a template.
    pub fn caller(&self, template: TableId, row: RowId) -> Option<Caller> {
        self.rows[template].callers.get(row).copied()
    }

    pub fn set_caller(&mut self, template: TableId, row: RowId, caller: Caller) {
        let callers = &mut self.rows[template].callers;
        callers.resize(callers.len().max(row.index() + 1), caller);
        callers[row] = caller;
    }

    pub fn exists(&self, table: TableId, row: RowId) -> bool {
        if table == TableId::ROOT {
            return row == RowId::FIRST;
        }
        self.live(table)
            .get(row.chunk())
            .is_some_and(|live| live & row.bit() != 0)
    }

    /// The rows of `table` in one row of its parent, in order.
    #[inline]
    pub fn list(&self, table: TableId, parent_row: RowId) -> &[RowId] {
        self.rows[table]
            .lists
            .get(parent_row)
            .map_or(&[], |list| &list.rows)
    }

    /// Lends out a list while its rows are made or removed.
    pub fn take_list(&mut self, table: TableId, parent_row: RowId) -> RowList {
        self.rows[table]
            .lists
            .get_mut(parent_row)
            .map(std::mem::take)
            .unwrap_or_default()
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
        self.rows[table]
            .parents
            .get(row)
            .copied()
            .unwrap_or(RowId::FIRST)
    }

    /// The row of `outer` in which a row of `table` lies.
    #[inline]
    pub fn enclosing(
        &self,
        program: &Program,
        outer: TableId,
        mut table: TableId,
        mut row: RowId,
    ) -> RowId {
        while table > outer {
            row = self.parent_row(table, row);
            table = program.plan().parent(table);
        }
        row
    }

    /// A column of `table`, or of a table around it, as seen from `row`.
    #[inline]
    pub fn read(&self, program: &Program, column: ColumnId, table: TableId, row: RowId) -> Word {
        self.cell(
            column,
            self.enclosing(program, program.plan().columns[column].table, table, row),
        )
    }

    /// The position of a row in its list.
    pub fn position(&self, program: &Program, table: TableId, row: RowId) -> usize {
        match program.plan().repeat(table) {
            Some(repeat) => self.cell(repeat.position, row).float() as usize,
            None => 0,
        }
    }

    /// How many more chunks it takes to hold `rows` more on a level.
    pub fn chunks_needed(&self, table: TableId, level: u16, rows: usize) -> usize {
        self.rows[table].numbers.chunks_needed(level, rows)
    }

    pub fn add_chunks(&mut self, program: &Program, table: TableId, level: u16, count: usize) {
        let TableRows {
            numbers, parents, ..
        } = &mut self.rows[table];
        for _ in 0..count {
            numbers.add_chunk(level);
        }
        reserve(&mut parents.raw, count * LANES);
        parents.resize(numbers.live().len() * LANES, RowId::FIRST);
        for &column in &program.tables[table].columns {
            reserve(&mut self.columns[column], count);
            self.columns[column].resize(numbers.live().len(), Lanes::ABSENT);
        }
    }

    /// A row whose cells are all absent, in a chunk that is there.
    pub fn allocate(&mut self, table: TableId, level: u16, parent_row: RowId) -> RowId {
        let row = self.rows[table].numbers.take(level);
        self.rows[table].parents[row] = parent_row;
        row
    }

    /// Ends a row whose cells are all absent again.
    pub fn retire(&mut self, table: TableId, row: RowId) {
        if self.rows[table].numbers.retire(row) {
            self.shrunk.push(table);
        }
    }

    /// Whether there is anything to [`recycle`](Self::recycle).
    #[inline]
    pub fn has_retired_rows(&self) -> bool {
        !self.shrunk.is_empty()
    }

    /// Takes a table that lost rows in the last frame, lets those be used again, and drops the
    /// empty chunks at its end. Returns the table and how many they were.
    #[inline]
    pub fn recycle(&mut self, program: &Program) -> Option<(TableId, usize)> {
        let table = self.shrunk.pop()?;
        let info = &program.tables[table];
        let rows = &mut self.rows[table];
        let dropped = rows.numbers.recycle();
        let chunks = rows.numbers.live().len();
        if dropped > 0 {
            cut(&mut rows.parents.raw, chunks * LANES);
            cut(&mut rows.callers.raw, chunks * LANES);
            for &column in &info.columns {
                cut(&mut self.columns[column], chunks);
            }
            for &inner in &info.inner {
                cut(&mut self.rows[inner].lists.raw, chunks * LANES);
            }
        }
        Some((table, dropped))
    }
}
