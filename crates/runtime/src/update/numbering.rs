//! Counts `index` and `ordinal` along a list, from each row that changed for as long as that
//! changes anything.

use bindweed_apl::Stride;
use bindweed_vm::Word;

use super::kernels::KernelRun;
use crate::plan::{Cell, Numbering, Role, RowId, StepId, TableId};
use crate::program::Program;
use crate::state::InstanceState;

/// A place in one of a table's lists. They sort list by list, from first to last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ListPlace {
    parent_row: RowId,
    position: usize,
}

#[derive(Default)]
pub struct Numberer {
    /// The rows to start from.
    dirty: Vec<ListPlace>,
}

impl Numberer {
    pub fn note(&mut self, program: &Program, state: &InstanceState, table: TableId, row: RowId) {
        let tables = &state.cells.tables;
        self.dirty.push(ListPlace {
            parent_row: tables.parent_row(table, row),
            position: tables.position(program, table, row),
        });
    }

    /// Numbers the noted rows in order, and after each, the rows that follow for as long as their
    /// numbers change.
    pub fn renumber(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        step: StepId,
        numbering: &Numbering,
    ) {
        self.dirty.sort_unstable();
        let mut done = None;
        for first in self.dirty.drain(..) {
            let mut place = first;
            while done < Some(place)
                && number_row(program, state, step, numbering, place, place == first)
            {
                done = Some(place);
                place.position += 1;
            }
        }
    }
}

/// Numbers one row. Returns whether the row exists and had to run.
fn number_row(
    program: &Program,
    state: &mut InstanceState,
    step: StepId,
    numbering: &Numbering,
    place: ListPlace,
    is_dirty: bool,
) -> bool {
    let list = state.cells.tables.list(numbering.table, place.parent_row);
    let Some(&row) = list.get(place.position) else {
        return false;
    };
    let (index, ordinal) = match list[..place.position].last() {
        Some(&previous) => numbers_after(program, state, numbering, previous),
        None => (0.0, 1.0),
    };
    let mut write = |column, number| {
        state.write(
            program,
            Cell::Column(column),
            Role::Input,
            row,
            Word::number(number),
        )
    };
    let has_new_index = write(numbering.index, index);
    let has_new_ordinal = write(numbering.ordinal, ordinal);
    if !has_new_index && !has_new_ordinal && !is_dirty {
        return false;
    }
    for inner in numbering.inner_steps(step) {
        if let Some(kernel) = program.plan().kernel(inner) {
            KernelRun::new(program, inner, kernel).row(state, row);
        } else {
            super::module_calls::update(program, state, inner, row);
        }
    }
    if state.must_retry(step, row) {
        state.retries.note(step, row.chunk(), row.bit());
    }
    true
}

/// The index and the ordinal of the row that follows `previous`.
fn numbers_after(
    program: &Program,
    state: &InstanceState,
    numbering: &Numbering,
    previous: RowId,
) -> (f64, f64) {
    let index = state.cells.tables.cell(numbering.index, previous).float();
    let ordinal = state.cells.tables.cell(numbering.ordinal, previous).float();
    match state
        .cells
        .read(program, numbering.advance, numbering.table, previous)
    {
        Word::NULL => (index, ordinal),
        advance => (
            index + 1.0,
            Stride(-ordinal)
                .then(Stride(advance.as_number().unwrap_or(1.0)))
                .count(),
        ),
    }
}
