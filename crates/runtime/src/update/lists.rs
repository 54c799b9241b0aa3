//! Keeps a table's rows in step with its lists.
//!
//! Rows go by position: row `i` shows element `i`, whatever that now is. So rows come and go only at the end, and a
//! list that was edited in place costs only its edits.

use bindweed_vm::Word;

use super::census::Census;
use crate::plan::{Cell, Repeat, Role, RowId, StepId, TableId};
use crate::program::Program;
use crate::read::{Components, Results};
use crate::state::{ComponentId, RowList, State};

/// Matches the rows of `table` in one row of its parent to their list. A list that would pass a limit gets none.
pub fn update(
    program: &Program,
    state: &mut State,
    census: &mut Census,
    step: StepId,
    table: TableId,
    parent_row: RowId,
) {
    let Some(repeat) = program.plan().repeat(table) else { return };
    let [source, old_length] =
        [repeat.source, repeat.length].map(|cell| state.cells.read(program, cell, repeat.parent, parent_row));
    // Rows that come or go with their parent are not reported themselves.
    let reports = source != Word::ABSENT && old_length != Word::ABSENT;
    let level = state.cells.tables.level(repeat.parent, parent_row.chunk());
    let mut list = state.cells.tables.take_list(table, parent_row);
    let (count, length) = match state.vm.machine.heap.length(source) {
        None => (0, if source.is_failure() { source } else { Word::ABSENT }),
        Some(count) => match census.admit(program, state, table, level, count.saturating_sub(list.rows.len())) {
            Ok(()) => (count, Word::number(count as f64)),
            Err(error) => {
                census.refuse(step, parent_row);
                (0, state.vm.machine.heap.failure(error, repeat.site))
            }
        },
    };
    let kept = count.min(list.rows.len());
    for &row in list.rows[kept..].iter().rev() {
        if reports {
            report_removal(program, state, table, row);
        }
        census.remove_row(program, state, table, row);
    }
    list.resize(kept, count);
    refresh_rows(program, state, repeat, &list, source);
    for position in kept..count {
        let row = census.add_row(program, state, table, level, parent_row);
        if reports {
            report_when_present(program, state, table, row);
        }
        let heap = &mut state.vm.machine.heap;
        *state.cells.tables.cell_mut(repeat.position, row) = Word::number(position as f64);
        *state.cells.tables.cell_mut(repeat.data, row) = heap.retain(heap.element(source, position));
        list.rows.push(row);
    }
    list.set_source(&mut state.vm.machine.heap, source);
    state.cells.tables.put_list(table, parent_row, list);
    state.write(program, repeat.length, Role::Computed, parent_row, length);
}

/// A presence that goes from false to true is reported, and one that goes from absent to true is not.
fn report_when_present(program: &Program, state: &mut State, table: TableId, row: RowId) {
    for &root in &program.tables[table].roots {
        if let Some(Cell::Column(presence)) = program.plan().tree.nodes[root].presence {
            *state.cells.tables.cell_mut(presence, row) = Word::FALSE;
        }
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
    if source != list.source {
        return (0..list.rows.len()).for_each(|position| refresh(state, position));
    }
    for entry in state.vm.machine.heap.edits_of(source) {
        if let Some(position) = state.vm.machine.heap.edited_place(entry) {
            refresh(state, position as usize);
        }
    }
}
