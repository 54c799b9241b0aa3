//! Hands a command over to a sequencer, and stops what that was running.

use bindweed_core::{Result, descend};

use super::{Interpreter, animate, flow, handlers};
use crate::commands::context::{Context, Mode};
use crate::commands::scene::evaluate;
use crate::commands::scheduler::{Activity, List, Progress, TaskId};
use crate::pins::Pinned;

/// Stops a sequencer, and has `start` start something under its new head.
pub fn hand_over<'a>(
    interpreter: &mut Interpreter<'a>,
    name: Pinned,
    context: &Context,
    start: impl FnOnce(&mut Interpreter<'a>, &Context, TaskId) -> Result<Progress>,
) -> Result<()> {
    stop(interpreter, name)?;
    let head = interpreter
        .scheduler
        .start_sequencer(&mut interpreter.scene, name, context)?;
    if start(interpreter, &context.in_mode(Mode::Sequencer(name)), head)? == Progress::Ended {
        interpreter.scheduler.remove(&mut interpreter.scene, head);
    }
    Ok(())
}

/// Stops a sequencer. If that sets off something else on it, that is stopped in its turn.
pub fn stop(interpreter: &mut Interpreter, name: Pinned) -> Result<()> {
    while let Some(head) = interpreter.scheduler.take_sequencer(name) {
        descend(|| stop_task(interpreter, head))?;
    }
    Ok(())
}

/// Stops a task after its children, and runs in fast mode what has to run all the same.
fn stop_task(interpreter: &mut Interpreter, id: TaskId) -> Result<()> {
    while let Some(child) = interpreter.scheduler.first_child(id) {
        descend(|| stop_task(interpreter, child))?;
    }
    let Some(task) = interpreter.scheduler.remove(&mut interpreter.scene, id) else {
        return Ok(());
    };
    let fast = task.context.in_mode(Mode::Fast);
    match task.activity {
        Activity::Animation(animation) => animate::jump_to_end(interpreter, &animation)?,
        Activity::List(list) if list.survives_stop => {
            let rest = List {
                survives_stop: false,
                ..list
            };
            flow::start_list(interpreter, rest, &fast, None)?;
        }
        Activity::Mount {
            has_reached_document: false,
        } => {
            handlers::mount(interpreter, None, Mode::Fast, None)?;
        }
        Activity::Sequential(sequential) if !sequential.is_ending => {
            let scene = &mut interpreter.scene;
            let catch = evaluate::commands_under(scene, sequential.command, "catch", &fast)?;
            let finally = evaluate::commands_under(scene, sequential.command, "finally", &fast)?;
            let both = scene.values().concatenate(&[catch, finally])?;
            flow::start_list(interpreter, List::new(both), &fast, None)?;
        }
        _ => {}
    }
    Ok(())
}
