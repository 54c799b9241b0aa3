//! Keeps what an `onChange` can read of its component as it was, in a row whose handler has yet to
//! run.
//!
//! A flush halts at a watched variable, which is enough outside lists. But a kernel runs for all
//! rows at once, so the flush that follows one row's handler would otherwise run ahead of the next
//! row's.

use super::frames::Waiting;
use crate::plan::{RowId, StepId, TableId};
use crate::program::Program;
use crate::state::{InstanceState, StepRow};

/// Takes from the rows that a step is scheduled for, and returns, those that have to stay as they
/// are.
#[inline(never)]
pub fn take(
    program: &Program,
    state: &mut InstanceState,
    step: StepId,
    waiting: impl Waiting,
) -> Vec<RowId> {
    let info = &program.steps[step];
    let mut held = Vec::new();
    if info.table == TableId::ROOT || !can_wait(program, step) {
        return held;
    }
    state
        .vm
        .machine
        .budget
        .spend(waiting.len() + state.noticed.len());
    let live = state.cells.tables.live(info.table);
    for StepRow {
        module,
        step: watched,
        row,
    } in waiting.chain(state.noticed.iter().copied())
    {
        if module == program.module
            && watched < step
            && program.steps[watched].table == info.table
            && state.schedule.unmark_row(info, live, row)
        {
            held.push(row);
        }
    }
    held
}

/// Schedules the rows again, for a later flush.
pub fn put_back(program: &Program, state: &mut InstanceState, step: StepId, held: Vec<RowId>) {
    for row in held {
        state.schedule.mark_row(program, step, row);
    }
}

/// Whether a step computes a state of a component with an `onChange`, or what only properties read.
/// Any other has to run, since it may lead to an `onChange` that comes before the next row's.
fn can_wait(program: &Program, step: StepId) -> bool {
    let (Some(commands), Some(kernel)) = (&program.commands, program.plan().kernel(step)) else {
        return false;
    };
    if program.steps[step].watch.is_some() {
        return false;
    }
    if program.steps[step].keeps_its_turn {
        return false;
    }
    commands.handlers.watcher_states.contains(&kernel.target)
        || program
            .readers(kernel.target)
            .iter()
            .all(|&reader| reader >= commands.first_output)
}
