//! Keeps a table's rows in step with its lists.
//!
//! Rows go by position: row `i` shows element `i`, whatever that now is. So rows come and go only at the end, and a
//! list that was edited in place costs only its edits.

use std::collections::BTreeSet;

use bindweed_core::{Limit, Limits, Result, descend};
use bindweed_vm::{Heap, LANES, Lanes, Word};
use index_vec::{IndexVec, index_vec};

use crate::plan::{Cell, Repeat, Role, RowId, StepId, TableId};
use crate::program::{Program, TableInfo};
use crate::read::{Components, Results};
use crate::state::{ComponentId, RowList, State};

/// What the rows of all lists come to, with what lies outside them.
pub struct Lists {
    components: usize,
    outputs: usize,
    rows: IndexVec<TableId, usize>,
    /// The lists that would have passed a limit, each by its step and its parent's row.
    refused: BTreeSet<(StepId, RowId)>,
    /// Whether a row has gone in this frame, and the memory in use after the last.
    has_shrunk: bool,
    memory: usize,
}

/// What so many rows take. Cells and the schedule's masks come in whole chunks; lists and the table's own vectors do not.
fn bytes_of(table: &TableInfo, rows: usize) -> usize {
    let chunk = table.columns.len() * size_of::<Lanes>() + table.steps.len() * 16;
    let row = 16 + table.inner.len() * size_of::<RowList>();
    rows.div_ceil(LANES).saturating_mul(chunk).saturating_add(rows.saturating_mul(row))
}

/// What a row counts toward the components limit.
fn row_components(table: &TableInfo) -> usize {
    table.nodes.max(1)
}

impl Lists {
    pub fn new(program: &Program) -> Self {
        Self {
            components: program.tables[TableId::ROOT].nodes,
            outputs: program.plan().outputs.len(),
            rows: index_vec![0; program.tables.len()],
            refused: BTreeSet::new(),
            has_shrunk: false,
            memory: 0,
        }
    }

    /// No fewer than the outputs that there are.
    #[inline]
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Has the lists that were refused tried again in the next frame, if this one has made any room.
    #[inline]
    pub fn end_frame(&mut self, program: &Program, state: &mut State) {
        let memory = state.vm.machine.heap.used();
        let has_room = std::mem::take(&mut self.has_shrunk) | (memory < std::mem::replace(&mut self.memory, memory));
        while has_room && let Some((step, parent_row)) = self.refused.pop_first() {
            state.schedule.mark_row(program, step, parent_row);
        }
    }

    /// Matches the rows of `table` in one row of its parent to their list.
    pub fn update(&mut self, program: &Program, state: &mut State, step: StepId, table: TableId, parent_row: RowId) {
        let Some(repeat) = program.plan().repeat(table) else { return };
        let [source, old_length] =
            [repeat.source, repeat.length].map(|cell| state.cells.read(program, cell, repeat.parent, parent_row));
        // Rows that come or go with their parent are not reported themselves.
        let reports = source != Word::ABSENT && old_length != Word::ABSENT;
        let mut list = state.cells.tables.take_list(table, parent_row);
        let (count, length) = self.admit(program, table, &mut state.vm.machine.heap, source, list.rows.len());
        if length.is_failure() && length != source {
            self.refused.insert((step, parent_row));
        }

        let kept = count.min(list.rows.len());
        for row in list.rows.drain(kept..).rev() {
            if reports {
                report_removal(program, state, table, row);
            }
            self.remove_row(program, state, table, row);
        }
        refresh_rows(program, state, repeat, &list, source);
        for position in kept..count {
            let row = self.add_row(program, state, table, parent_row, reports);
            let heap = &mut state.vm.machine.heap;
            *state.cells.tables.cell_mut(repeat.position, row) = Word::number(position as f64);
            *state.cells.tables.cell_mut(repeat.data, row) = heap.retain(heap.element(source, position));
            list.rows.push(row);
        }

        list.set_source(&mut state.vm.machine.heap, source);
        state.cells.tables.put_list(table, parent_row, list);
        state.write(program, repeat.length, Role::Computed, parent_row, length);
    }

    /// How many rows `source` gets, and what the length cell is to hold. A list that would pass a limit gets none.
    fn admit(&self, program: &Program, table: TableId, heap: &mut Heap, source: Word, rows: usize) -> (usize, Word) {
        let (Some(count), Some(repeat)) = (heap.length(source), program.plan().repeat(table)) else {
            return (0, if source.is_failure() { source } else { Word::ABSENT });
        };
        match self.check_growth(&program.tables[table], self.rows[table], heap, count.saturating_sub(rows)) {
            Ok(()) => (count, Word::number(count as f64)),
            Err(error) => (0, heap.failure(error, repeat.site)),
        }
    }

    fn check_growth(&self, table: &TableInfo, present: usize, heap: &Heap, rows: usize) -> Result<()> {
        if rows == 0 {
            return Ok(());
        }
        heap.limits
            .check(Limit::Components, self.components.saturating_add(rows.saturating_mul(row_components(table))))?;
        // However high the host sets that limit, a row's number has to fit its type.
        let most_rows = Limits::default().with(Limit::Components, i32::MAX as usize);
        most_rows.check(Limit::Components, self.components.saturating_add(rows))?;
        heap.check_room(bytes_of(table, present + rows) - bytes_of(table, present))
    }

    fn add_row(
        &mut self,
        program: &Program,
        state: &mut State,
        table: TableId,
        parent_row: RowId,
        reports: bool,
    ) -> RowId {
        let (info, row) = (&program.tables[table], state.cells.tables.allocate(program, table, parent_row));
        self.components += row_components(info);
        self.outputs += info.outputs;
        state.vm.machine.heap.account(bytes_of(info, self.rows[table]), bytes_of(info, self.rows[table] + 1));
        self.rows[table] += 1;
        for &step in &info.steps {
            state.schedule.mark_within(program, &state.cells.tables, step, table, row.chunk(), row.bit());
        }
        // A presence that goes from false to true is reported, and one that goes from absent to true is not.
        for &root in info.roots.iter().filter(|_| reports) {
            if let Some(Cell::Column(presence)) = program.plan().tree.nodes[root].presence {
                *state.cells.tables.cell_mut(presence, row) = Word::FALSE;
            }
        }
        row
    }

    fn remove_row(&mut self, program: &Program, state: &mut State, table: TableId, row: RowId) {
        let info = &program.tables[table];
        for &inner in &info.inner {
            let mut list = state.cells.tables.take_list(inner, row);
            for inner_row in list.rows.drain(..).rev() {
                descend(|| self.remove_row(program, state, inner, inner_row));
            }
            list.set_source(&mut state.vm.machine.heap, Word::ABSENT);
            state.cells.tables.put_list(inner, row, list);
        }
        for &column in &info.columns {
            let (cell, role) = (state.cells.tables.cell_mut(column, row), program.plan().columns[column].role);
            state.failures.store(&mut state.vm.machine, cell, Word::ABSENT, role);
        }
        self.components -= row_components(info);
        self.outputs -= info.outputs;
        state.vm.machine.heap.account(bytes_of(info, self.rows[table]), bytes_of(info, self.rows[table] - 1));
        self.rows[table] -= 1;
        self.has_shrunk = true;
        state.cells.tables.retire(table, row);
    }
}

fn report_removal(program: &Program, state: &mut State, table: TableId, row: RowId) {
    for &node in &program.tables[table].roots {
        let component = ComponentId { node, row };
        if Components(Results { program, state }).is_present(component) {
            state.log.record_presence(component, false);
        }
    }
}

/// Gives the rows that stay their elements: all of them, or if it is still the same list, those that were edited.
fn refresh_rows(program: &Program, state: &mut State, repeat: &Repeat, list: &RowList, source: Word) {
    let refresh = |state: &mut State, position: usize| {
        if let Some(&row) = list.rows.get(position) {
            let element = state.vm.machine.heap.element(source, position);
            state.write(program, Cell::Column(repeat.data), Role::Input, row, element);
        }
    };
    if source == list.source {
        for entry in state.vm.machine.heap.edits_of(source) {
            state
                .vm
                .machine
                .heap
                .edited_place(entry)
                .into_iter()
                .for_each(|position| refresh(state, position as usize));
        }
    } else {
        (0..list.rows.len()).for_each(|position| refresh(state, position));
    }
}
