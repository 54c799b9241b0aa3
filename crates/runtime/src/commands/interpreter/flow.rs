//! How each task goes on, and the commands that hold commands.

use bindweed_core::Result;

use super::dispatch::{self, Dispatch};
use super::propagate::propagate;
use super::routines::{self, Stretch};
use super::{Interpreter, animate, handlers, jobs};
use crate::commands::context::{Context, EvalContext};
use crate::commands::scene::{Scene, evaluate};
use crate::commands::scheduler::{Activity, Delayed, List, Progress, Sequential, Task, TaskId};
use crate::pins::Pinned;
use crate::program::Command;

/// Runs the job of a task.
pub fn resume(interpreter: &mut Interpreter, task: TaskId) -> Result<()> {
    let Some(context) = interpreter.scheduler.begin_job(task) else {
        return Ok(());
    };
    interpreter.handler = context.handler;
    if advance(interpreter, task, true)? == Progress::Ended {
        interpreter.scheduler.finish(&mut interpreter.scene, task);
    }
    Ok(())
}

/// Lets a new task do what it can at once, unless it has children to wait for.
pub fn launch(interpreter: &mut Interpreter, task: TaskId) -> Result<Progress> {
    if !interpreter.scheduler.is_ready(task) {
        return Ok(Progress::Running);
    }
    if advance(interpreter, task, false)? == Progress::Running {
        return Ok(Progress::Running);
    }
    match interpreter.scheduler.remove(&mut interpreter.scene, task) {
        Some(_) => Ok(Progress::Ended),
        None => Ok(Progress::Running),
    }
}

/// Spawns a task and [launches](launch) it.
fn start(
    interpreter: &mut Interpreter,
    parent: Option<TaskId>,
    context: &Context,
    activity: Activity,
) -> Result<Progress> {
    match interpreter
        .scheduler
        .spawn(&mut interpreter.scene, parent, context, activity)?
    {
        Some(task) => launch(interpreter, task),
        None => Ok(Progress::Running),
    }
}

/// Lets a task go on. `owns_job` says that nothing else is left to do in the present job.
fn advance(interpreter: &mut Interpreter, task: TaskId, owns_job: bool) -> Result<Progress> {
    let Some(&Task {
        context, activity, ..
    }) = interpreter.scheduler.task(task)
    else {
        return Ok(Progress::Running);
    };
    match activity {
        Activity::List(_) => advance_list(interpreter, task, owns_job),
        Activity::Sequential(_) => advance_sequential(interpreter, task, &context),
        Activity::Delayed(delayed) if !delayed.has_begun => {
            interpreter.scheduler.update(
                task,
                Activity::Delayed(Delayed {
                    has_begun: true,
                    ..delayed
                }),
            );
            dispatch::perform_delayed(interpreter, delayed, &context, task)
        }
        Activity::Mount {
            has_reached_document: false,
        } => {
            interpreter.scheduler.update(
                task,
                Activity::Mount {
                    has_reached_document: true,
                },
            );
            handlers::mount(interpreter, None, context.mode, Some(task))
        }
        Activity::Animation(animation) => {
            animate::end_pass(interpreter, task, animation)?;
            Ok(Progress::Running)
        }
        Activity::Tick(tick) => {
            handlers::run_tick(interpreter, task, tick, &context)?;
            Ok(Progress::Running)
        }
        Activity::Group | Activity::Request(_) | Activity::Delayed(_) | Activity::Mount { .. } => {
            Ok(Progress::Ended)
        }
    }
}

pub fn start_list(
    interpreter: &mut Interpreter,
    list: List,
    context: &Context,
    parent: Option<TaskId>,
) -> Result<Progress> {
    if interpreter.scene.heap().length(*list.commands).unwrap_or(0) <= list.next {
        return Ok(Progress::Ended);
    }
    start(interpreter, parent, context, Activity::List(list))
}

/// Each command but the first starts in a job of its own. A job that would be the very next is not
/// queued.
fn advance_list(interpreter: &mut Interpreter, task: TaskId, owns_job: bool) -> Result<Progress> {
    while let Some(&Task {
        context,
        activity: Activity::List(mut list),
        ..
    }) = interpreter.scheduler.task(task)
    {
        let Some(command) = list.commands.item(interpreter.scene.heap(), list.next) else {
            return Ok(Progress::Ended);
        };
        let stretch = routines::run_assignments(interpreter, &mut list, &context, owns_job)?;
        if stretch == Stretch::Declined {
            list.next += 1;
        }
        interpreter.scheduler.update(task, Activity::List(list));
        let progress = match stretch {
            Stretch::Settled => continue,
            Stretch::Written => {
                propagate(interpreter)?;
                Progress::Ended
            }
            Stretch::Declined => match dispatch::dispatch(interpreter, command, &context, task)? {
                Dispatch::Skipped | Dispatch::HandedOver => continue,
                Dispatch::Started(progress) => progress,
            },
        };
        if progress == Progress::Running {
            break;
        }
        if !owns_job || !jobs::is_idle(interpreter) {
            interpreter.scheduler.timeline.queue(task);
            break;
        }
        interpreter.scene.release_pins();
    }
    Ok(Progress::Running)
}

/// The `data` and the `commands` of a `Sequential`, a `Parallel` or a `Select`.
struct Loop {
    data: Pinned,
    commands: Pinned,
}

impl Loop {
    fn of(scene: &mut Scene, command: &Command, eval: EvalContext) -> Result<Self> {
        Ok(Self {
            data: evaluate::list_under(scene, command.map, "data", eval)?,
            commands: evaluate::list_under(scene, command.map, "commands", eval)?,
        })
    }
}

fn element_count(scene: &Scene, data: Pinned) -> usize {
    scene.heap().length(*data).unwrap_or(0)
}

/// The context for one element of a command's `data`. Empty data counts as none, and adds no
/// locals.
fn element_context(
    scene: &mut Scene,
    context: &Context,
    data: Pinned,
    position: usize,
) -> Result<Context> {
    let count = element_count(scene, data);
    if count == 0 {
        return Ok(*context);
    }
    let keys = &scene.commands.keys;
    let locals = [
        (keys.data, data.element(scene.heap(), position)),
        (keys.index, Pinned::number(position as f64)),
        (keys.length, Pinned::number(count as f64)),
    ];
    scene.values().with_locals(context, &locals)
}

pub fn sequential(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
    parent: TaskId,
) -> Result<Progress> {
    let scene = &mut interpreter.scene;
    let Loop { data, commands } = Loop::of(scene, command, eval)?;
    let repeats = evaluate::count(scene, command.map, "repeatCount", eval)?;
    let passes = if scene.heap().items(*commands).is_empty() {
        0.0
    } else {
        1.0 + repeats
    };
    let sequential = Sequential {
        command: command.map,
        commands,
        data,
        element: 0,
        passes,
        is_ending: false,
    };
    start(
        interpreter,
        Some(parent),
        eval.context,
        Activity::Sequential(sequential),
    )
}

fn advance_sequential(
    interpreter: &mut Interpreter,
    task: TaskId,
    context: &Context,
) -> Result<Progress> {
    while let Some(Activity::Sequential(current)) = interpreter.scheduler.activity(task) {
        if current.is_ending {
            return Ok(Progress::Ended);
        }
        let mut next = current;
        if current.passes < 1.0 {
            next.is_ending = true;
        } else if current.element + 1 < element_count(&interpreter.scene, current.data) {
            next.element += 1;
        } else {
            next.element = 0;
            next.passes -= 1.0;
        }
        interpreter
            .scheduler
            .update(task, Activity::Sequential(next));

        let progress = if next.is_ending {
            let commands = evaluate::commands_under(
                &mut interpreter.scene,
                current.command,
                "finally",
                context,
            )?;
            let finally = List {
                survives_stop: true,
                ..List::new(commands)
            };
            start_list(interpreter, finally, context, Some(task))?
        } else {
            let context = element_context(
                &mut interpreter.scene,
                context,
                current.data,
                current.element,
            )?;
            start_list(
                interpreter,
                List::new(current.commands),
                &context,
                Some(task),
            )?
        };
        if progress == Progress::Running {
            break;
        }
    }
    Ok(Progress::Running)
}

/// With `data`, a `Parallel` starts its whole list once for each element. Without, it starts each
/// command.
pub fn parallel(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
    parent: TaskId,
) -> Result<Progress> {
    let Loop { data, commands } = Loop::of(&mut interpreter.scene, command, eval)?;
    let Some(task) = interpreter.scheduler.spawn(
        &mut interpreter.scene,
        Some(parent),
        eval.context,
        Activity::Group,
    )?
    else {
        return Ok(Progress::Running);
    };
    let elements = element_count(&interpreter.scene, data);
    let children = if elements > 0 {
        elements
    } else {
        interpreter.scene.heap().items(*commands).len()
    };
    for position in 0..children {
        // An earlier child may have removed the component, which changes the context.
        let Some(&Task { context, .. }) = interpreter.scheduler.task(task) else {
            break;
        };
        if elements > 0 {
            let context = element_context(&mut interpreter.scene, &context, data, position)?;
            start_list(interpreter, List::new(commands), &context, Some(task))?;
        } else {
            let child = commands.element(interpreter.scene.heap(), position);
            dispatch::dispatch(interpreter, child, &context, task)?;
        }
    }
    launch(interpreter, task)
}

/// A `Select` runs the first command that is not skipped, for the first element that has one.
pub fn select(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
    parent: TaskId,
) -> Result<Progress> {
    let Loop { data, commands } = Loop::of(&mut interpreter.scene, command, eval)?;
    let rounds = element_count(&interpreter.scene, data).max(1);
    for element in 0..rounds {
        let context = element_context(&mut interpreter.scene, eval.context, data, element)?;
        for position in 0..interpreter.scene.heap().items(*commands).len() {
            let candidate = commands.element(interpreter.scene.heap(), position);
            match dispatch::dispatch(interpreter, candidate, &context, parent)? {
                Dispatch::Skipped => {}
                Dispatch::HandedOver => return Ok(Progress::Ended),
                Dispatch::Started(progress) => return Ok(progress),
            }
        }
    }
    let otherwise = evaluate::commands_under(
        &mut interpreter.scene,
        command.map,
        "otherwise",
        eval.context,
    )?;
    start_list(
        interpreter,
        List::new(otherwise),
        eval.context,
        Some(parent),
    )
}
