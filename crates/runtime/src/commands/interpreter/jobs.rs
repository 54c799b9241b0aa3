//! Runs jobs, moves the clock, and keeps both within the limits.
//!
//! Each instant has its own instructions, of which commands may spend half. Once the instants of
//! one frame have together spent as much, the clock skips the rest.

use bindweed_apl::TIMES;
use bindweed_core::{Error, Limit, Result};
use bindweed_vm::Word;

use super::propagate::propagate;
use super::{Interpreter, animate, flow, handlers};
use crate::commands::scene::warnings;
use crate::plan::{Cell, Role, RowId};

/// Does one job. A job fails only at a limit, which ends the handlers that had a part in it.
#[inline]
pub fn run_job<'a>(
    interpreter: &mut Interpreter<'a>,
    job: impl FnOnce(&mut Interpreter<'a>) -> Result<()>,
) {
    if let Err(error) = job(interpreter) {
        abort(interpreter, error);
    }
    interpreter.scheduler.end_job();
    interpreter.scene.release_pins();
}

/// Runs all that is due, new jobs included.
pub fn settle(interpreter: &mut Interpreter) {
    loop {
        let now = interpreter.scheduler.timeline.now();
        if interpreter.memory.arrivals.are_waiting() {
            run_job(interpreter, handlers::start_arrivals);
        } else if let Some(task) = interpreter.scheduler.timeline.take_due_by(now) {
            run_job(interpreter, |interpreter| flow::resume(interpreter, task));
        } else if interpreter.memory.arrivals.has_late_mounts() {
            run_job(interpreter, handlers::mount_inserted);
        } else {
            return;
        }
    }
}

/// Whether no other job is waiting.
#[inline]
pub fn is_idle(interpreter: &Interpreter) -> bool {
    !interpreter.scheduler.timeline.has_due() && !interpreter.memory.arrivals.are_waiting()
}

/// Runs all that is due by the new `elapsedTime`, and then sets the times. So commands on the way
/// read the times of the last frame.
pub fn move_clock(interpreter: &mut Interpreter, times: [Option<f64>; TIMES.len()]) {
    if let [Some(elapsed), ..] = times {
        run_until(
            interpreter,
            elapsed.max(interpreter.scheduler.timeline.now()),
        );
        animate::move_all(interpreter);
    }
    let program = interpreter.scene.program;
    for (slot, time) in program.times.into_iter().zip(times) {
        let (Some(slot), Some(time)) = (slot, time) else {
            continue;
        };
        let cell = Cell::Slot(slot);
        let time = Word::number(time);
        let state = &mut *interpreter.scene.state;
        if program.readers(cell).is_empty()
            && !state.has_exports()
            && state.cells.slots[slot].is_number()
        {
            state.cells.slots[slot] = time;
        } else if state.write(program, cell, Role::Time, RowId::FIRST, time) {
            run_job(interpreter, propagate);
        }
    }
}

fn run_until(interpreter: &mut Interpreter, time: f64) {
    while let Some(due) = interpreter.scheduler.timeline.next_due()
        && due <= time
    {
        if begin_instant(interpreter) {
            interpreter.scheduler.timeline.move_to(due);
        } else {
            skip_to(interpreter, time);
        }
        settle(interpreter);
    }
    begin_instant(interpreter);
    interpreter.scheduler.timeline.move_to(time);
}

/// Renews the instructions, and returns whether the frame can afford another instant.
#[inline]
fn begin_instant(interpreter: &mut Interpreter) -> bool {
    let machine = interpreter.scene.machine();
    interpreter.spent = interpreter.spent.saturating_add(machine.budget.spent());
    machine.budget.renew();
    interpreter.spent <= machine.heap.limits.get(Limit::Instructions) as u64 / 2
}

/// Moves the clock at once. The ticks on the way are lost, and all else that was due on the way is
/// due at `time`.
#[cold]
fn skip_to(interpreter: &mut Interpreter, time: f64) {
    if interpreter.scene.state.outbox.errors.is_empty() {
        let help = "the clock moved further than this handler could follow, so some of its time is skipped";
        let error = interpreter
            .scene
            .heap()
            .limits
            .exceeded(Limit::Instructions)
            .cause()
            .with_help(help);
        warnings::report_limit(&mut interpreter.scene, error, interpreter.handler);
    }
    interpreter.scheduler.timeline.move_to(time);
    for task in interpreter.scheduler.skip_ticks(time) {
        interpreter.scheduler.timeline.queue(task);
    }
}

/// Ends the handlers that a limit has cut short. If the instructions ran out, it ends all that
/// would go on at this instant.
#[cold]
fn abort(interpreter: &mut Interpreter, error: Error) {
    warnings::report_limit(&mut interpreter.scene, error.cause(), interpreter.handler);
    let is_out_of_instructions = interpreter.scene.machine().budget.is_half_spent();
    if is_out_of_instructions {
        begin_instant(interpreter);
    }
    let was_muted = interpreter.memory.watches.set_muted(true);
    while let Err(error) = propagate(interpreter) {
        interpreter.scene.state.outbox.fail(error);
    }
    interpreter.memory.watches.set_muted(was_muted);

    let mut doomed = interpreter.scheduler.take_involved();
    if is_out_of_instructions {
        doomed.extend(
            interpreter
                .scheduler
                .skip_ticks(interpreter.scheduler.timeline.now()),
        );
        interpreter.memory.arrivals.take_late_mounts();
        // The components that have just appeared get their ticks but no `onMount`, which could be
        // what adds components without end.
        for id in interpreter.memory.arrivals.take_all(&mut interpreter.scene) {
            // The frame has its error already, so another limit only ends the loop.
            if handlers::start_ticks(interpreter, Some(id)).is_err() {
                break;
            }
        }
    }
    for task in doomed {
        interpreter
            .scheduler
            .discard_tree(&mut interpreter.scene, task);
    }
}
