//! The commands that go to the host.

use bindweed_apl::commands::{self, Action, Command as Builtin, Targeting};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;

use super::context::{EvalContext, Mode};
use super::scene::{self, Scene, evaluate, selector};
use super::scheduler::{Activity, Progress, Scheduler, TaskId};
use crate::pins::{Entries, Pinned};
use crate::program::Command;
use crate::state::ComponentId;

/// Sends a command whose `type` is `name` to the host. If it takes time, a new child of `parent`
/// waits for it.
pub fn send(
    scene: &mut Scene,
    scheduler: &mut Scheduler,
    builtin: &Builtin,
    command: &Command,
    name: Pinned,
    eval: EvalContext,
    parent: TaskId,
) -> Result<Progress> {
    let Action::Request(request) = builtin.action else {
        return Ok(Progress::Ended);
    };
    let is_fast = eval.context.mode == Mode::Fast;
    if is_fast && !request.is_fast {
        return Ok(Progress::Ended);
    }
    let needs_target = match builtin.targeting {
        Targeting::Always => true,
        Targeting::IfNamed => command.component_id.is_some(),
        _ => false,
    };
    if needs_target && eval.target.is_none() {
        return Ok(Progress::Ended);
    }

    let mut properties = evaluate_properties(scene, builtin, command, eval)?;
    if builtin.name == "SendEvent" {
        properties = user_event(scene, properties, eval)?;
    } else if builtin.name == "ControlMedia" && is_fast && starts_playing(scene, properties) {
        return Ok(Progress::Ended);
    }

    let is_awaited = request.takes_time && !is_fast;
    if is_awaited {
        let waiting = Activity::Request(scene.state.outbox.next_number());
        if scheduler
            .spawn(scene, Some(parent), eval.context, waiting)?
            .is_none()
        {
            return Ok(Progress::Running);
        }
    }
    let target = if needs_target { eval.target } else { None };
    post(scene, name, properties, target, is_awaited);
    Ok(if is_awaited {
        Progress::Running
    } else {
        Progress::Ended
    })
}

/// Sends a `SetValue` of what only the host can change.
pub fn set_position(
    scene: &mut Scene,
    target: ComponentId,
    name: Pinned,
    value: Pinned,
) -> Result<()> {
    let property_key = scene.values().key("property")?;
    let value_key = scene.values().key("value")?;
    notify(
        scene,
        "SetValue",
        &[(property_key, name), (value_key, value)],
        target,
    )
}

pub fn set_focus(scene: &mut Scene, target: ComponentId) -> Result<()> {
    notify(scene, "SetFocus", &[], target)
}

/// Sends a request that nothing waits for.
fn notify(
    scene: &mut Scene,
    name: &str,
    entries: &[(Pinned, Pinned)],
    target: ComponentId,
) -> Result<()> {
    let name = scene.values().key(name)?;
    let properties = scene.values().map(entries)?;
    post(scene, name, properties, Some(target), false);
    Ok(())
}

fn post(
    scene: &mut Scene,
    name: Pinned,
    properties: Pinned,
    target: Option<ComponentId>,
    is_awaited: bool,
) {
    let heap = &mut scene.state.vm.machine.heap;
    scene
        .state
        .outbox
        .send(heap, *name, *properties, target, is_awaited);
}

/// The map of a command's properties, without those that the engine has dealt with.
fn evaluate_properties(
    scene: &mut Scene,
    builtin: &Builtin,
    command: &Command,
    eval: EvalContext,
) -> Result<Pinned> {
    let mut entries = Entries::new();
    for (key, part) in command.map.entries(scene.heap()) {
        let name = scene.heap().text(*key);
        if name == "componentId" || commands::COMMON.contains(&name) {
            continue;
        }
        if builtin.leaves_unevaluated(name) {
            entries.push((key, part));
        } else {
            entries.push((key, evaluate::part(scene, part, eval)?));
        }
    }
    scene.values().map(&entries)
}

fn starts_playing(scene: &Scene, properties: Pinned) -> bool {
    let heap = scene.heap();
    properties
        .field(heap, "command")
        .is_some_and(|command| heap.as_text(*command) == Some("play"))
}

/// The properties of a `SendEvent`, as a skill gets them.
fn user_event(scene: &mut Scene, given: Pinned, eval: EvalContext) -> Result<Pinned> {
    let mut arguments = list_under(scene, given, "arguments")?;
    let ids = list_under(scene, given, "components")?;
    if scene.behavior.version_rules.sends_text {
        arguments = as_texts(scene, arguments)?;
    }
    let components = component_values(scene, ids)?;
    let source = scene::source_for_skill(scene, eval)?;

    let mut entries = given.entries(scene.heap());
    entries.push((scene.values().key("arguments")?, arguments));
    entries.push((scene.values().key("components")?, components));
    entries.push((scene.values().key("source")?, source));
    let whole = scene.values().map(&entries)?;
    scene.charge(scene.heap().weight(*whole))?;
    let plain = commands::plain(scene.heap().export(*whole)?);
    scene.values().import(&plain)
}

/// The value under a key as a list, with any range written out.
fn list_under(scene: &mut Scene, map: Pinned, key: &str) -> Result<Pinned> {
    let Some(value) = map.field(scene.heap(), key) else {
        return scene.values().list(&[]);
    };
    let list = scene.values().convert(value, PropertyType::Array)?;
    scene.values().concatenate(&[list])
}

fn as_texts(scene: &mut Scene, list: Pinned) -> Result<Pinned> {
    let mut texts: Vec<Pinned> = list.items(scene.heap()).collect();
    for text in &mut texts {
        *text = scene.values().convert(*text, PropertyType::String)?;
    }
    scene.values().list(&texts)
}

/// The map from each of some ids to the value of its component.
fn component_values(scene: &mut Scene, ids: Pinned) -> Result<Pinned> {
    let mut values = Entries::new();
    for position in 0..scene.heap().items(*ids).len() {
        let id = ids.element(scene.heap(), position);
        if let Some(component) = selector::component_with_id(scene, id)? {
            values.push((id, scene::source_value(scene, Some(component))?));
        }
    }
    scene.values().map(&values)
}
