//! Makes and ends rows, and keeps their totals within the limits.

use bindweed_core::{Limit, Limits, Result, descend};
use bindweed_vm::{LANES, Lanes, Word};

use super::module_calls;
use crate::plan::{Cell, RowId, TableId};
use crate::program::{Program, TableInfo};
use crate::state::{Caller, Change, InstanceState, LinkId, RowList, StepRow};

/// The memory that a chunk of rows takes: its cells, its masks in the schedule, and for each row,
/// its place in the log of changes, in its own list and in the lists that lie in it.
fn chunk_bytes(table: &TableInfo) -> usize {
    let row = table.outputs * size_of::<Change>()
        + table.inner.len() * size_of::<RowList>()
        + size_of::<Caller>();
    table.columns.len() * size_of::<Lanes>() + table.steps.len() * 16 + LANES * row
}

/// Lets the rows that the last frame freed be used again, and gives back the memory that no row
/// needs.
#[inline]
pub fn recycle(program: &Program, state: &mut InstanceState) {
    while let Some((table, dropped_chunks)) = state.cells.tables.recycle(program) {
        let info = &program.tables[table];
        if dropped_chunks > 0 {
            state
                .vm
                .machine
                .heap
                .account(dropped_chunks * chunk_bytes(info), 0);
            state
                .schedule
                .cut(program, &info.steps, state.cells.tables.live(table).len());
        }
    }
}

/// Has what was refused tried again in the next frame, if this one has made any room.
#[inline]
pub fn retry_refused(program: &Program, state: &mut InstanceState) {
    let has_room = std::mem::take(&mut state.totals.has_shrunk);
    while has_room && let Some((module, step, row)) = state.totals.refused.pop_first() {
        if state.modules.are_possible() {
            state.schedule_row(StepRow { module, step, row });
        } else {
            state.schedule.mark_row(program, step, row);
        }
    }
}

/// Makes room for so many more rows on a level, unless they would pass a limit.
pub fn admit(
    program: &Program,
    state: &mut InstanceState,
    table: TableId,
    level: u16,
    rows: usize,
) -> Result<()> {
    if rows == 0 {
        return Ok(());
    }
    let info = &program.tables[table];
    let heap = &mut state.vm.machine.heap;
    let tables = &mut state.cells.tables;
    let components = state
        .totals
        .components
        .saturating_add(rows.saturating_mul(info.certain_nodes));
    heap.limits.check(Limit::Components, components)?;
    // However high the host sets that limit, a row's number has to fit its type.
    let most_rows = Limits::default().with(Limit::Components, i32::MAX as usize);
    most_rows.check(
        Limit::Components,
        (tables.live(table).len() * LANES).saturating_add(rows),
    )?;
    let chunks = tables.chunks_needed(table, level, rows);
    if chunks > 0 {
        let bytes = chunks.saturating_mul(chunk_bytes(info));
        heap.check_room(bytes)?;
        heap.account(0, bytes);
        tables.add_chunks(program, table, level, chunks);
    }
    Ok(())
}

/// Adds one of the rows that were [admitted](admit), and schedules all its steps.
pub fn add_row(
    program: &Program,
    state: &mut InstanceState,
    table: TableId,
    level: u16,
    parent_row: RowId,
) -> RowId {
    let info = &program.tables[table];
    let row = state.cells.tables.allocate(table, level, parent_row);
    state.totals.components += info.certain_nodes;
    state.totals.outputs += info.outputs;
    for &step in &info.steps {
        state.schedule.mark_within(
            program,
            &state.cells.tables,
            step,
            table,
            row.chunk(),
            row.bit(),
        );
    }
    row
}

/// Ends a row, with all that lie in it and all that it has called.
pub fn remove_row(program: &Program, state: &mut InstanceState, table: TableId, row: RowId) {
    let info = &program.tables[table];
    for call in info
        .module_calls
        .iter()
        .filter_map(|&step| program.plan().module_call(step))
    {
        if let Some(link) = LinkId::of_word(state.cells.read(program, call.status, table, row)) {
            module_calls::end(program, state, link);
            *state.cells.get_mut(call.status, row) = Word::ABSENT;
        }
    }
    for &inner in &info.inner {
        let mut list = state.cells.tables.take_list(inner, row);
        for &inner_row in list.rows.iter().rev() {
            descend(|| remove_row(program, state, inner, inner_row));
        }
        list.set_source(&mut state.vm.machine.heap, Word::ABSENT);
    }
    for call in info
        .calls
        .iter()
        .filter_map(|&step| program.plan().call(step))
    {
        if let Some(called) = state.cells.called_row(program, call, row) {
            descend(|| remove_row(program, state, call.template, called));
        }
    }
    for &(presence, shown_nodes) in &info.presences {
        if state.cells.tables.cell(presence, row) == Word::TRUE {
            state.totals.hide(shown_nodes);
        }
    }
    for &column in &info.columns {
        let cell = state.cells.get_mut(Cell::Column(column), row);
        let role = program.plan().columns[column].role;
        state
            .failures
            .store(&mut state.vm.machine, cell, Word::ABSENT, role);
    }
    state.totals.hide(info.certain_nodes as u32);
    state.totals.outputs -= info.outputs;
    state.cells.tables.retire(table, row);
}
