//! Keeps a table's rows in step with its lists.
//!
//! Rows go by position: row `i` shows element `i`, whatever that now is. So rows come and go only
//! at the end, and a list that was edited in place costs only its edits. Only a [`Splice`] moves
//! rows along with their elements.

use bindweed_vm::Word;
use bindweed_vm::heap::Splice;

use super::row_allocator;
use crate::plan::{Cell, Repeat, Role, RowId, StepId, TableId};
use crate::program::Program;
use crate::read::Components;
use crate::state::{InstanceState, RowList};

/// Matches the rows of `table` in one row of its parent to their list. A list that would pass a
/// limit gets none.
pub fn update(
    program: &Program,
    state: &mut InstanceState,

    step: StepId,
    table: TableId,
    parent_row: RowId,
) {
    let Some(repeat) = program.plan().repeat(table) else {
        return;
    };
    let mut source = state
        .cells
        .read(program, repeat.source, repeat.parent, parent_row);
    if state.tree_edits.has_hidden() && is_parent_hidden(program, state, table, parent_row) {
        source = Word::ABSENT;
    }
    let old_length = state
        .cells
        .read(program, repeat.length, repeat.parent, parent_row);
    // Rows that come or go with their parent are not reported themselves.
    let reports = source != Word::ABSENT && old_length != Word::ABSENT;
    let level = state.cells.tables.level(repeat.parent, parent_row.chunk());
    let mut list = state.cells.tables.take_list(table, parent_row);
    let mut rows = RowMaker {
        program,
        state,
        repeat,
        table,
        parent_row,
        level,
        reports,
    };
    let places = rows.follow_splices(&mut list, source);
    let (count, length) = match rows.state.vm.machine.heap.length(source) {
        None => (
            0,
            if source.is_failure() {
                source
            } else {
                Word::ABSENT
            },
        ),
        Some(count) => {
            match row_allocator::admit(
                program,
                rows.state,
                table,
                level,
                count.saturating_sub(list.rows.len()),
            ) {
                Ok(()) => (count, Word::number(count as f64)),
                Err(error) => {
                    rows.state
                        .totals
                        .refused
                        .insert((program.module, step, parent_row));
                    (
                        0,
                        rows.state
                            .vm
                            .machine
                            .heap
                            .failure(error, program.site_number(repeat.site)),
                    )
                }
            }
        }
    };
    match places {
        Some(places) if count > 0 => rows.fill_places(&mut list, &places, source),
        _ => rows.match_by_position(&mut list, count, source),
    }
    list.set_source(&mut state.vm.machine.heap, source);
    state.cells.tables.put_list(table, parent_row, list);
    state.write(program, repeat.length, Role::Computed, parent_row, length);
}

/// Whether a command has removed the component that a list is in.
fn is_parent_hidden(program: &Program, state: &InstanceState, table: TableId, row: RowId) -> bool {
    let Some(&root) = program.tables[table].roots.first() else {
        return false;
    };
    let parent = program.plan().tree.nodes[root].parent;
    parent.is_some_and(|parent| state.tree_edits.is_hidden(program.component(parent, row)))
}

/// Makes and ends the rows of one list.
struct RowMaker<'a> {
    program: &'a Program,
    state: &'a mut InstanceState,

    repeat: &'a Repeat,
    table: TableId,
    parent_row: RowId,
    level: u16,
    reports: bool,
}

impl RowMaker<'_> {
    fn match_by_position(&mut self, list: &mut RowList, count: usize, source: Word) {
        let kept = count.min(list.rows.len());
        for &row in list.rows[kept..].iter().rev() {
            self.remove(row);
        }
        list.resize(kept, count);
        refresh_rows(self.program, self.state, self.repeat, list, source);
        for position in kept..count {
            list.rows.push(self.add(source, position));
        }
    }

    /// Ends the rows whose elements have been spliced out, and returns the row of each element.
    /// Returns `None` if there has been no splice.
    #[inline]
    fn follow_splices(&mut self, list: &mut RowList, source: Word) -> Option<Vec<Option<RowId>>> {
        let heap = &self.state.vm.machine.heap;
        let splices = heap
            .edits
            .splices_between(list.source, source, list.next_splice);
        if splices.is_empty() {
            return None;
        }
        let (places, ended) = after_splices(&list.rows, splices, heap.items(source).len());
        for row in ended {
            self.remove(row);
        }
        list.rows.clear();
        list.rows.extend(places.iter().flatten());
        Some(places)
    }

    fn fill_places(&mut self, list: &mut RowList, places: &[Option<RowId>], source: Word) {
        list.rows.clear();
        list.resize(0, places.len());
        for (position, &place) in places.iter().enumerate() {
            match place {
                Some(row) => {
                    self.move_row(row, source, position);
                    list.rows.push(row);
                }
                None => list.rows.push(self.add(source, position)),
            }
        }
    }

    fn move_row(&mut self, row: RowId, source: Word, position: usize) {
        let program = self.program;
        let element = self.state.vm.machine.heap.element(source, position);
        self.state.write(
            program,
            Cell::Column(self.repeat.data),
            Role::Input,
            row,
            element,
        );
        let position = Word::number(position as f64);
        let has_moved = self.state.write(
            program,
            Cell::Column(self.repeat.position),
            Role::Input,
            row,
            position,
        );
        if has_moved && let Some(step) = program.tables[self.table].numbered_by {
            self.state.schedule.mark_row(program, step, row);
        }
    }

    #[inline]
    fn add(&mut self, source: Word, position: usize) -> RowId {
        let row = row_allocator::add_row(
            self.program,
            self.state,
            self.table,
            self.level,
            self.parent_row,
        );
        if self.reports {
            report_when_present(self.program, self.state, self.table, row);
        }
        let heap = &mut self.state.vm.machine.heap;
        let tables = &mut self.state.cells.tables;
        *tables.cell_mut(self.repeat.position, row) = Word::number(position as f64);
        *tables.cell_mut(self.repeat.data, row) = heap.retain(heap.element(source, position));
        row
    }

    fn remove(&mut self, row: RowId) {
        if self.reports {
            report_removal(self.program, self.state, self.table, row);
        }
        row_allocator::remove_row(self.program, self.state, self.table, row);
    }
}

/// The row of each element, if it has one already, and the rows that are left over. Between
/// splices, rows go by position.
fn after_splices(
    rows: &[RowId],
    splices: &[Splice],
    length: usize,
) -> (Vec<Option<RowId>>, Vec<RowId>) {
    let mut places: Vec<_> = rows.iter().copied().map(Some).collect();
    let mut ended = Vec::new();
    let resize = |places: &mut Vec<Option<RowId>>, ended: &mut Vec<RowId>, length: usize| {
        ended.extend(places.drain(length.min(places.len())..).flatten());
        places.resize(length, None);
    };
    for splice in splices {
        resize(&mut places, &mut ended, splice.length);
        if splice.inserts {
            places.insert(splice.position, None);
        } else {
            ended.extend(places.remove(splice.position));
        }
    }
    resize(&mut places, &mut ended, length);
    (places, ended)
}

/// Has a new row's top components reported. A presence that goes from false to true is, and one
/// that goes from absent to true is not.
fn report_when_present(program: &Program, state: &mut InstanceState, table: TableId, row: RowId) {
    for &root in &program.tables[table].roots {
        if let Some(Cell::Column(presence)) = program.plan().tree.nodes[root].presence {
            *state.cells.tables.cell_mut(presence, row) = Word::FALSE;
        }
    }
}

fn report_removal(program: &Program, state: &mut InstanceState, table: TableId, row: RowId) {
    for &node in &program.tables[table].roots {
        let component = program.component(node, row);
        if Components::new(program, state).is_present(component) {
            state.log.record_presence(component, false);
        }
    }
}

/// Gives the rows that stay their elements: all of them, or if it is still the same list, those
/// that were edited.
fn refresh_rows(
    program: &Program,
    state: &mut InstanceState,
    repeat: &Repeat,
    list: &RowList,
    source: Word,
) {
    let refresh = |state: &mut InstanceState, position: usize| {
        if let Some(&row) = list.rows.get(position) {
            let element = state.vm.machine.heap.element(source, position);
            state.write(
                program,
                Cell::Column(repeat.data),
                Role::Input,
                row,
                element,
            );
        }
    };
    if source != list.source {
        for position in 0..list.rows.len() {
            refresh(state, position);
        }
        return;
    }
    for entry in state.vm.machine.heap.edits_of(source) {
        if let Some(position) = state.vm.machine.heap.edits.place(entry) {
            refresh(state, position as usize);
        }
    }
}
