//! Readies the running commands for the removal of a component by `RemoveItem`. Its handlers go on
//! with its variables as they were, and an animation of it takes its full time.

use bindweed_core::Result;

use super::Interpreter;
use crate::commands::context::Context;
use crate::commands::scene::names::{self, Destination};
use crate::commands::scene::{self, Scene};
use crate::commands::scheduler::{Activity, Animation};
use crate::pins::Entries;
use crate::state::ComponentId;

/// The instructions that looking at one task is charged.
const TASK_COST: usize = 16;

/// `child` is about to be removed from `parent`.
pub fn prepare(
    interpreter: &mut Interpreter,
    child: ComponentId,
    parent: ComponentId,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    scene.charge(TASK_COST * interpreter.scheduler.task_count())?;
    let components = scene.components();
    let goes = |id| id == child || components.ancestors(id).any(|ancestor| ancestor == child);
    let mut affected = Vec::new();
    for (id, task) in interpreter.scheduler.tasks() {
        let loses_scope = task.context.scope.is_some_and(goes);
        let loses_target =
            matches!(task.activity, Activity::Animation(animation) if goes(animation.target));
        // A tick ends with its component.
        if (loses_scope || loses_target) && !matches!(task.activity, Activity::Tick(_)) {
            affected.push((id, task.context, task.activity, loses_scope, loses_target));
        }
    }
    for (id, mut context, mut activity, loses_scope, loses_target) in affected {
        if loses_scope {
            context = with_what_goes(scene, &context, parent)?;
        }
        if let (Activity::Animation(animation), true) = (activity, loses_target) {
            activity = Activity::Animation(through_parent(scene, animation, parent)?);
        }
        interpreter.scheduler.replace(scene, id, context, activity);
    }
    Ok(())
}

/// A context that has copies of the variables that `parent` does not see, and of its source's names.
fn with_what_goes(scene: &mut Scene, context: &Context, parent: ComponentId) -> Result<Context> {
    let Some(scope) = context.scope else {
        return Ok(*context);
    };
    let mut locals = Entries::new();
    for (name, value) in scene::variables(scene, Some(scope))?.entries(scene.heap()) {
        if !names::is_same_variable(scene, scope, parent, name) {
            locals.push((name, value));
        }
    }
    locals.extend(context.locals.entries(scene.heap()));
    let mut event = context.event;
    if !context.has_lost_source {
        event = scene::with_names_of_source(scene, context)?;
    }
    Ok(Context {
        locals: scene.values().map(&locals)?,
        event,
        ..*context
    })
}

/// An animation of `parent` that has only the tracks of the variables which that sees too.
fn through_parent(
    scene: &mut Scene,
    animation: Animation,
    parent: ComponentId,
) -> Result<Animation> {
    let mut words = Vec::new();
    let mut position = 0;
    while let Some(track) = animation.track(scene.heap(), position) {
        let is_variable = matches!(
            super::animate::destination(scene, animation.target, track.name),
            Destination::Variable(_)
        );
        if is_variable && names::is_same_variable(scene, animation.target, parent, track.name) {
            words.extend(track.words());
        }
        position += 1;
    }
    let tracks = scene.values().list(&words)?;
    Ok(Animation {
        target: parent,
        tracks,
        has_only_properties: false,
        ..animation
    })
}
