//! Brings the variables up to date after a write, and runs `onChange` for those that are watched.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;
use bindweed_vm::operations::equal;

use super::Memory;
use super::{Interpreter, flow, handlers};
use crate::commands::context::{Context, Mode};
use crate::commands::scene::{Scene, evaluate, properties};
use crate::commands::scheduler::List;
use crate::commands::watches::Notice;
use crate::pins::Pinned;
use crate::plan::Role;
use crate::program::HandlerNumber;
use crate::program::Watch;
use crate::state::ComponentId;
use crate::state::{ModuleCell, StepRow};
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
    interpreter.frames.must_flush(
        interpreter.scene.state,
        interpreter.scene.commands.first_output,
    )
}

fn propagate_all(interpreter: &mut Interpreter) -> Result<()> {
    loop {
        if must_flush(interpreter) {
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
            if interpreter.memory.preserved.is_for_replacements() {
                return super::replacements::restore_properties(interpreter);
            }
            return Ok(());
        }
    }
}

/// Runs one pass over the variables, and takes in what it has found.
fn flush(interpreter: &mut Interpreter) -> Result<()> {
    let scene = &mut interpreter.scene;
    let waiting = interpreter.memory.watches.waiting();
    interpreter
        .frames
        .flush(scene.program, scene.state, waiting);
    follow_tree_changes(interpreter);
    let scene = &mut interpreter.scene;
    let Memory {
        watches, preserved, ..
    } = interpreter.memory;
    let notices_before = watches.notice_count();
    while let Some(noticed) = scene.state.noticed.pop() {
        let (module, _) = scene.state.module(scene.program, noticed.module);
        match (
            module.steps[noticed.step].watch,
            module.plan().kernel(noticed.step),
        ) {
            (Some(Watch::Id(node)), _) => {
                let component = module.component(node, noticed.row);
                scene.forget_ids();
                preserved.restore_variables(scene, component)?;
            }
            (Some(Watch::Condition), _) => {
                super::replacements::keep_state(scene, preserved, noticed)?;
            }
            (_, Some(kernel)) => watches.add_notice(scene, noticed, kernel.target),
            (_, None) => {}
        }
    }
    if watches.notice_count() > notices_before {
        watches.sort_notices(scene);
    }
    Ok(())
}

/// Takes in the components that have come and gone.
#[inline]
pub fn follow_tree_changes(interpreter: &mut Interpreter) {
    let news = &mut interpreter.frames.tree_changes.news;
    if news.added.is_empty() && !news.has_removals {
        return;
    }
    interpreter.scene.forget_ids();
    for id in news.added.drain(..) {
        interpreter.memory.arrivals.add(&interpreter.scene, id);
    }
    if std::mem::take(&mut news.has_removals) {
        follow_removals(interpreter);
    }
}

/// Drops all that belonged to the components which have gone.
fn follow_removals(interpreter: &mut Interpreter) {
    let scene = &mut interpreter.scene;
    scene.note_removal();
    interpreter.memory.arrivals.follow_removals(scene);
    interpreter.memory.child_changes.follow_removals(scene);
    properties::drop_overrides_of_removed(scene);
    interpreter.memory.touches.follow_removals(scene);
    interpreter.scheduler.follow_removals(scene);
    let scanned = interpreter.scheduler.task_count()
        + scene.state.overrides.components().count()
        + interpreter.memory.arrivals.count();
    scene.spend(SCAN_COST * scanned);
}

/// Runs the kernel of a watched variable, unless its component has gone.
fn recompute(
    interpreter: &mut Interpreter,
    Notice {
        kernel, variable, ..
    }: Notice,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    let StepRow { module, step, row } = kernel;
    let answer = scene
        .state
        .in_module(scene.program, module, |program, state| {
            let kernel = program.plan().kernel(step)?;
            let cells = &mut state.cells;
            if !cells.tables.exists(kernel.table, row)
                || *cells.get_mut(kernel.target, row) == Word::ABSENT
            {
                return None;
            }
            let answer = KernelRun::new(program, step, kernel).compute(state, row);
            if state.must_retry(step, row) {
                state.retries.note(step, row.chunk(), row.bit());
            }
            Some(answer)
        });
    let Some(answer) = answer else {
        return Ok(());
    };
    let new = if answer.is_failure() {
        answer
    } else {
        evaluate::value_of(scene, answer)?
    };
    let new = scene.pin(new);
    change_watched(interpreter, variable, new)
}

/// Changes a watched variable. The variable takes the value, its handler runs its first command,
/// and only then are its readers scheduled.
pub fn change_watched(
    interpreter: &mut Interpreter,
    variable: ModuleCell,
    new: Pinned,
) -> Result<()> {
    let ModuleCell { module, cell, row } = variable;
    let scene = &mut interpreter.scene;
    let program = scene.program;
    let old = scene.state.read(program, variable);
    let old = scene.pin(old);
    let mut handler = None;
    if !old.is_poison() && !new.is_poison() && *old != Word::ABSENT {
        if is_unchanged(scene, old, new) {
            return Ok(());
        }
        handler = interpreter.memory.watches.handler_to_run(scene, variable);
    }
    let begun =
        handler.map(|(handler, source)| begin_on_change(interpreter, handler, source, old, new));
    // Whatever limit the handler meets, the variable changes and its readers hear of that.
    interpreter
        .scene
        .state
        .in_module(program, module, |_, state| {
            state.write_unseen(cell, row, *new);
        });
    let outcome = match begun {
        Some(Ok((commands, context))) => {
            run_first_command(interpreter, variable, commands, &context)
        }
        Some(Err(error)) => Err(error),
        None => Ok(()),
    };
    interpreter
        .scene
        .state
        .in_module(program, module, |program, state| {
            state.announce(program, cell, Role::Latched, row);
        });
    outcome
}

/// Unlike for `==`, NaN equals NaN here. A comparison that runs out of instructions counts as a
/// change, so that the value is not lost.
fn is_unchanged(scene: &mut Scene, old: Pinned, new: Pinned) -> bool {
    equal(scene.machine(), *old, *new).unwrap_or(false) || scene.heap().same(*old, *new)
}

fn begin_on_change(
    interpreter: &mut Interpreter,
    handler: HandlerNumber,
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
    variable: ModuleCell,
    commands: Pinned,
    context: &Context,
) -> Result<()> {
    interpreter.memory.watches.enter_handler(variable);
    interpreter.scene.machine().heap.account(0, NESTED_BYTES);
    let outcome = descend(|| flow::start_list(interpreter, List::new(commands), context, None));
    interpreter.scene.machine().heap.account(NESTED_BYTES, 0);
    interpreter.memory.watches.leave_handler(variable);
    outcome?;
    Ok(())
}
