//! Updates the outputs that are containers of a fixed [shape](bindweed_vm::Shape), in place.

use bindweed_vm::{LANES, Outcome, Word};

use super::KernelEnvironment;
use crate::plan::{ColumnId, RowId, StepId};
use crate::program::Program;
use crate::state::InstanceState;

/// Updates `current`, which is what one row of an output holds.
#[inline(never)]
pub fn update_row(
    program: &Program,
    state: &mut InstanceState,
    step: StepId,
    row: RowId,
    current: Word,
) -> Outcome {
    let Some(shape) = state
        .shapes
        .find(program, &mut state.vm.machine, step, None)
    else {
        return Outcome::Unknown;
    };
    let mut environment = KernelEnvironment {
        program,
        tables: &state.cells.tables,
        step,
        first_row: row,
    };
    match state
        .vm
        .compute_holes(shape, &mut state.cells.slots, &mut environment)
    {
        Some((machine, holes)) => shape.update(machine, current, holes),
        None => Outcome::Unknown,
    }
}

/// Updates the rows of a chunk that are in `active`. The outcomes hold until the next sweep.
pub fn update_chunk(
    program: &Program,
    state: &mut InstanceState,
    step: StepId,
    column: ColumnId,
    chunk: usize,
    active: u64,
) -> Option<[Outcome; LANES]> {
    let shape = state
        .shapes
        .find(program, &mut state.vm.machine, step, None)?;
    let tables = &state.cells.tables;
    let environment = KernelEnvironment {
        program,
        tables,
        step,
        first_row: RowId::at(chunk, 0),
    };
    Some(state.vm.update_shapes(
        shape,
        &state.cells.slots,
        &environment,
        &tables.columns[column][chunk],
        active,
    ))
}
