//! Brings the variables up to date after a write, and runs `onChange` for those that are watched.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;
use bindweed_vm::operations::equal;

use super::{Interpreter, flow, handlers};
use crate::commands::context::{Context, Mode};
use crate::commands::scene::{Scene, evaluate, properties};
use crate::commands::scheduler::List;
use crate::commands::watches::Notice;
use crate::pins::Pinned;
use crate::plan::{Cell, HandlerId, Role, RowId};
use crate::program::Watch;
use crate::state::ComponentId;
use crate::update::KernelRun;

/// The stack that one `onChange` takes when it runs within another. It is charged as memory.
const NESTED_BYTES: usize = 2048;
/// The instructions that a removal is charged for each task, override and arrival that it looks at.
const SCAN_COST: usize = 16;

#[inline]
pub fn propagate(interpreter: &mut Interpreter) -> Result<()> {
    if must_propagate(interpreter) {
        propagate_all(interpreter)
    } else {
        Ok(())
    }
}

/// Whether [`propagate`] would do anything.
#[inline]
pub fn must_propagate(interpreter: &mut Interpreter) -> bool {
    must_flush(interpreter)
        || interpreter.memory.watches.notice_count() > 0
        || !interpreter.memory.touches.is_empty()
}

#[inline]
fn must_flush(interpreter: &mut Interpreter) -> bool {
    interpreter.updater.must_flush(
        interpreter.scene.state,
        interpreter.scene.commands.first_output,
    )
}

fn propagate_all(interpreter: &mut Interpreter) -> Result<()> {
    loop {
        if must_flush(interpreter) && !waits_for_notice(interpreter) {
            flush(interpreter)?;
        }
        if let Some(notice) = interpreter.memory.watches.take_notice() {
            recompute(interpreter, notice)?;
        } else if !must_flush(interpreter)
            && !interpreter
                .memory
                .touches
                .release_disabled(&mut interpreter.scene)
        {
            return Ok(());
        }
    }
}

/// Whether all that is scheduled comes after a watched variable that has yet to be computed.
fn waits_for_notice(interpreter: &mut Interpreter) -> bool {
    match interpreter.memory.watches.next_notice() {
        Some(notice) => !interpreter.scene.state.schedule.has_before(notice.step + 1),
        None => false,
    }
}

/// Runs one pass over the variables, and takes in what it has found.
fn flush(interpreter: &mut Interpreter) -> Result<()> {
    let scene = &mut interpreter.scene;
    let waiting = interpreter.memory.watches.waiting();
    interpreter.updater.flush(
        scene.program,
        scene.state,
        scene.commands.first_output,
        waiting,
    );
    if interpreter.memory.tree_changes.take_from_log(scene) {
        follow_removals(interpreter);
    }

    let scene = &mut interpreter.scene;
    let watches = &mut interpreter.memory.watches;
    let notices_before = watches.notice_count();
    while let Some((step, row)) = scene.state.noticed.pop() {
        if let Some(Watch::Id(node)) = scene.program.steps[step].watch {
            scene.forget_ids();
            interpreter
                .memory
                .preserved
                .restore_variables(scene, ComponentId { node, row })?;
        } else if let Some(kernel) = scene.program.plan().kernel(step) {
            watches.add_notice(scene, step, kernel.target, row);
        }
    }
    if watches.notice_count() > notices_before {
        watches.sort_notices(scene);
    }
    Ok(())
}

/// Drops all that belonged to the components which have gone.
fn follow_removals(interpreter: &mut Interpreter) {
    let scene = &mut interpreter.scene;
    properties::drop_overrides_of_removed(scene);
    interpreter.memory.touches.follow_removals(scene);
    interpreter.scheduler.follow_removals(scene);
    let scanned = interpreter.scheduler.task_count()
        + scene.state.overrides.components().count()
        + interpreter.memory.tree_changes.arrival_count();
    scene.spend(SCAN_COST * scanned);
}

/// Runs the kernel of a watched variable, unless its component has gone.
fn recompute(interpreter: &mut Interpreter, Notice { step, row, .. }: Notice) -> Result<()> {
    let scene = &mut interpreter.scene;
    let Some(kernel) = scene.program.plan().kernel(step) else {
        return Ok(());
    };
    let cells = &mut scene.state.cells;
    if !cells.tables.exists(kernel.table, row) || *cells.get_mut(kernel.target, row) == Word::ABSENT
    {
        return Ok(());
    }
    let answer = KernelRun::new(scene.program, step, kernel).compute(scene.state, row);
    if scene.state.must_retry(step, row) {
        scene.state.retries.note(step, row.chunk(), row.bit());
    }
    let new = if answer.is_failure() {
        answer
    } else {
        evaluate::value_of(scene, answer)?
    };
    let new = scene.pin(new);
    change_watched(interpreter, kernel.target, row, new)
}

/// Changes a watched variable. The variable takes the value, its handler runs its first command,
/// and only then are its readers scheduled.
pub fn change_watched(
    interpreter: &mut Interpreter,
    variable: Cell,
    row: RowId,
    new: Pinned,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    let old = *scene.state.cells.get_mut(variable, row);
    let old = scene.pin(old);
    let mut handler = None;
    if !old.is_poison() && !new.is_poison() && *old != Word::ABSENT {
        if is_unchanged(scene, old, new) {
            return Ok(());
        }
        handler = interpreter
            .memory
            .watches
            .handler_to_run(scene, variable, row);
    }
    let begun =
        handler.map(|(handler, source)| begin_on_change(interpreter, handler, source, old, new));
    // Whatever limit the handler meets, the variable changes and its readers hear of that.
    interpreter.scene.state.write_unseen(variable, row, *new);
    let outcome = match begun {
        Some(Ok((commands, context))) => {
            run_first_command(interpreter, variable, row, commands, &context)
        }
        Some(Err(error)) => Err(error),
        None => Ok(()),
    };
    interpreter
        .scene
        .state
        .announce(interpreter.scene.program, variable, Role::Latched, row);
    outcome
}

/// Unlike for `==`, NaN equals NaN here. A comparison that runs out of instructions counts as a
/// change, so that the value is not lost.
fn is_unchanged(scene: &mut Scene, old: Pinned, new: Pinned) -> bool {
    equal(scene.machine(), *old, *new).unwrap_or(false) || scene.heap().same(*old, *new)
}

fn begin_on_change(
    interpreter: &mut Interpreter,
    handler: HandlerId,
    source: ComponentId,
    old: Pinned,
    new: Pinned,
) -> Result<(Pinned, Context)> {
    interpreter.handler = Some(handler);
    let keys = &interpreter.scene.commands.keys;
    let event = interpreter
        .scene
        .values()
        .map(&[(keys.current, new), (keys.previous, old)])?;
    handlers::begin(interpreter, handler, Some(source), event, Mode::Fast)
}

/// Starts the list of an `onChange`. Its other commands follow as jobs.
fn run_first_command(
    interpreter: &mut Interpreter,
    variable: Cell,
    row: RowId,
    commands: Pinned,
    context: &Context,
) -> Result<()> {
    interpreter.memory.watches.enter_handler(variable, row);
    interpreter.scene.machine().heap.account(0, NESTED_BYTES);
    let outcome = descend(|| flow::start_list(interpreter, List::new(commands), context, None));
    interpreter.scene.machine().heap.account(NESTED_BYTES, 0);
    interpreter.memory.watches.leave_handler(variable, row);
    outcome?;
    Ok(())
}
