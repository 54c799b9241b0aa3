//! What all commands have in common: whether one is skipped, where and when it runs, and what its
//! target is.

use bindweed_apl::commands::{Action, Command as Builtin, Targeting};
use bindweed_apl::schema::PropertyType;
use bindweed_core::text::brief;
use bindweed_core::{Limit, Result, descend};
use bindweed_vm::Kind;

use super::{Interpreter, animate, assign, flow, sequencers};
use crate::commands::context::{Context, Mode};
use crate::commands::requests;
use crate::commands::scene::warnings::{self, mistake};
use crate::commands::scene::{Scene, evaluate, selector};
use crate::commands::scheduler::{Activity, Delayed, List, Progress, TaskId};
use crate::pins::Pinned;
use crate::program::{Command, CommandKind, Definition, Operand};

/// The instructions that a command is charged, apart from its expressions.
const COMMAND_COST: usize = 48;
/// The instructions that looking into a command which came at run time is charged.
const LATE_COMMAND_COST: usize = 8 * COMMAND_COST;

/// What became of a command, for the list that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dispatch {
    Skipped,
    /// The command runs on another sequencer, so the list does not wait for it.
    HandedOver,
    Started(Progress),
}

/// A command whose `type` has been worked out.
#[derive(Clone, Copy)]
struct Resolved<'a> {
    command: &'a Command,
    kind: CommandKind,
    /// The value of its `type`.
    name: Pinned,
}

#[derive(Default)]
struct Timing {
    delay: f64,
    sequencer: Option<Pinned>,
    locks_screen: bool,
}

/// Starts one element of a list of commands, as a child of `parent`.
#[inline]
pub fn dispatch(
    interpreter: &mut Interpreter,
    element: Pinned,
    context: &Context,
    parent: TaskId,
) -> Result<Dispatch> {
    interpreter.handler = context.handler;
    interpreter.scene.charge(COMMAND_COST)?;
    if !element.is(Kind::Map) {
        // A parameter that was passed no commands is null, and no mistake.
        if element != Pinned::NULL {
            let warning = mistake(format!(
                "a command must be an object, not {}",
                element.described()
            ));
            warnings::warn(&mut interpreter.scene, warning, None, context);
        }
        return Ok(Dispatch::Skipped);
    }
    let mut storage = None;
    let command = command_of(&mut interpreter.scene, element, &mut storage);
    let outcome = dispatch_command(interpreter, command, context, parent);
    Ok(
        warnings::recover(&mut interpreter.scene, outcome, Some(command), context)?
            .unwrap_or(Dispatch::Skipped),
    )
}

/// Performs a command whose delay has passed.
pub fn perform_delayed(
    interpreter: &mut Interpreter,
    delayed: Delayed,
    context: &Context,
    parent: TaskId,
) -> Result<Progress> {
    let mut storage = None;
    let command = command_of(&mut interpreter.scene, delayed.command, &mut storage);
    perform(
        interpreter,
        Resolved {
            command,
            kind: delayed.kind,
            name: delayed.name,
        },
        context,
        parent,
    )
}

/// The command that a map is. One that came at run time has to be looked into, and is kept in
/// `storage`.
#[inline(always)]
fn command_of<'a: 'b, 'b>(
    scene: &mut Scene<'a>,
    map: Pinned,
    storage: &'b mut Option<Command>,
) -> &'b Command {
    if let Some(command) = scene.commands.commands.get(&map) {
        return command;
    }
    command_from_elsewhere(scene, map, storage)
}

/// A command of a module, or one that came at run time.
#[inline(never)]
fn command_from_elsewhere<'b>(
    scene: &mut Scene,
    map: Pinned,
    storage: &'b mut Option<Command>,
) -> &'b Command {
    if let Some(module) = scene.state.modules.module_of_command(*map)
        && let Some(command) = module
            .program
            .commands
            .as_ref()
            .and_then(|all| all.commands.get(&map))
    {
        return storage.insert(command.clone());
    }
    scene.spend(LATE_COMMAND_COST);
    let heap = scene.heap();
    storage.insert(Command::new(scene.commands, heap, map, |part| {
        evaluate::late(heap, part)
    }))
}

#[inline]
fn dispatch_command(
    interpreter: &mut Interpreter,
    command: &Command,
    context: &Context,
    parent: TaskId,
) -> Result<Dispatch> {
    let scene = &mut interpreter.scene;
    if !evaluate::condition(scene, command.when, context)? {
        return Ok(Dispatch::Skipped);
    }
    let resolved = resolve(scene, command, context)?;
    let with_parameters;
    let inner = match resolved.kind {
        CommandKind::Builtin(_) => context,
        CommandKind::Defined(id) => {
            with_parameters =
                bind_parameters(scene, command, &scene.commands.definitions[id], context)?;
            &with_parameters
        }
    };
    if !command.has_timing {
        return Ok(Dispatch::Started(perform(
            interpreter,
            resolved,
            inner,
            parent,
        )?));
    }
    let timing = timing(scene, resolved, context)?;
    match timing.sequencer {
        Some(name) if context.mode != Mode::Sequencer(name) => {
            sequencers::hand_over(interpreter, name, inner, |interpreter, context, head| {
                wait_and_perform(interpreter, resolved, &timing, context, head)
            })?;
            Ok(Dispatch::HandedOver)
        }
        _ => Ok(Dispatch::Started(wait_and_perform(
            interpreter,
            resolved,
            &timing,
            inner,
            parent,
        )?)),
    }
}

/// Works out a command's `type`, and fails if the command cannot run as that.
#[inline]
fn resolve<'c>(scene: &mut Scene, command: &'c Command, context: &Context) -> Result<Resolved<'c>> {
    let resolved = match (command.kind, command.name) {
        (Some(kind), Some(Operand::Plain(name))) => Resolved {
            command,
            kind,
            name,
        },
        _ => resolve_late(scene, command, context)?,
    };
    let needs_target = matches!(
        resolved.kind,
        CommandKind::Builtin(Builtin {
            targeting: Targeting::Always,
            ..
        })
    );
    if needs_target && command.component_id.is_none() && context.is_outside_components() {
        let name = scene.heap().text(*resolved.name);
        return Err(mistake(format!(
            "outside a component, `{name}` needs `componentId`"
        )));
    }
    Ok(resolved)
}

fn resolve_late<'c>(
    scene: &mut Scene,
    command: &'c Command,
    context: &Context,
) -> Result<Resolved<'c>> {
    let Some(name) = command.name else {
        return Err(mistake("a command needs a `type`"));
    };
    let name = evaluate::operand_as(scene, name, PropertyType::String, context.without_target())?;
    let text = scene.heap().text(*name);
    let Some(kind) = scene.commands.kind_named(text) else {
        return Err(mistake(format!("unknown command `{}`", brief(text))));
    };
    if let Some(key) = kind.missing_key(scene.heap(), command.map) {
        return Err(mistake(format!("`{text}` needs `{key}`")));
    }
    Ok(Resolved {
        command,
        kind,
        name,
    })
}

/// The context for the body of a user-defined command. Each parameter sees those before it.
fn bind_parameters(
    scene: &mut Scene,
    call: &Command,
    definition: &Definition,
    context: &Context,
) -> Result<Context> {
    let mut inner = *context;
    for parameter in &definition.parameters {
        let written = call
            .map
            .entry(scene.heap(), parameter.name)
            .unwrap_or(Pinned::NULL);
        let mut value = argument(scene, written, &inner)?;
        if value == Pinned::NULL {
            value = argument(scene, parameter.default, &inner)?;
        }
        let value = scene.values().convert(value, parameter.ty)?;
        inner = scene
            .values()
            .with_locals(&inner, &[(parameter.name, value)])?;
    }
    Ok(inner)
}

/// An argument that is text is evaluated. Any other is passed as it is written.
fn argument(scene: &mut Scene, written: Pinned, context: &Context) -> Result<Pinned> {
    if written.is(Kind::Text) {
        evaluate::part(scene, written, context.without_target())
    } else {
        Ok(written)
    }
}

fn timing(scene: &mut Scene, resolved: Resolved, context: &Context) -> Result<Timing> {
    let mut timing = Timing::default();
    if let Some(delay) = common_field(scene, resolved, "delay", PropertyType::Number, context)? {
        timing.delay = delay.float().trunc().max(0.0);
    }
    if let Some(name) = common_field(scene, resolved, "sequencer", PropertyType::String, context)?
        && !scene.heap().text(*name).is_empty()
    {
        timing.sequencer = Some(if scene.behavior.version_rules.has_sequencers {
            scene.values().key_of(name)
        } else {
            scene.commands.keys.main
        });
    }
    let lock = common_field(
        scene,
        resolved,
        "screenLock",
        PropertyType::Boolean,
        context,
    )?;
    timing.locks_screen = lock == Some(Pinned::TRUE);
    Ok(timing)
}

/// The value under a key that any command can have. A key that a parameter takes means nothing
/// else.
fn common_field(
    scene: &mut Scene,
    resolved: Resolved,
    key: &str,
    ty: PropertyType,
    context: &Context,
) -> Result<Option<Pinned>> {
    if let CommandKind::Defined(id) = resolved.kind {
        for parameter in &scene.commands.definitions[id].parameters {
            if scene.heap().text(*parameter.name) == key {
                return Ok(None);
            }
        }
    }
    evaluate::field_as(
        scene,
        resolved.command.map,
        key,
        ty,
        context.without_target(),
    )
}

fn wait_and_perform(
    interpreter: &mut Interpreter,
    resolved: Resolved,
    timing: &Timing,
    context: &Context,
    parent: TaskId,
) -> Result<Progress> {
    let waits = timing.delay > 0.0;
    if context.mode == Mode::Fast || !(waits || timing.locks_screen) {
        return perform(interpreter, resolved, context, parent);
    }
    let delayed = Activity::Delayed(Delayed {
        command: resolved.command.map,
        kind: resolved.kind,
        name: resolved.name,
        has_begun: false,
        locks_screen: timing.locks_screen,
    });
    let Some(task) =
        interpreter
            .scheduler
            .spawn(&mut interpreter.scene, Some(parent), context, delayed)?
    else {
        return Ok(Progress::Running);
    };
    if !waits {
        return flow::launch(interpreter, task);
    }
    let timeline = &mut interpreter.scheduler.timeline;
    timeline.queue_at(timeline.now() + timing.delay, task);
    Ok(Progress::Running)
}

/// Does what a command says, now. A mistake ends the command.
#[inline]
fn perform(
    interpreter: &mut Interpreter,
    resolved: Resolved,
    context: &Context,
    parent: TaskId,
) -> Result<Progress> {
    let progress = match resolved.kind {
        CommandKind::Builtin(builtin) => {
            perform_builtin(interpreter, builtin, resolved, context, parent)
        }
        CommandKind::Defined(id) => nest(interpreter, context, |interpreter, context| {
            let body = interpreter.scene.commands.definitions[id].body;
            let commands = evaluate::commands(&mut interpreter.scene, body, context)?;
            flow::start_list(interpreter, List::new(commands), context, Some(parent))
        }),
    };
    Ok(warnings::recover(
        &mut interpreter.scene,
        progress,
        Some(resolved.command),
        context,
    )?
    .unwrap_or(Progress::Ended))
}

#[inline]
fn perform_builtin(
    interpreter: &mut Interpreter,
    builtin: &Builtin,
    resolved: Resolved,
    context: &Context,
    parent: TaskId,
) -> Result<Progress> {
    let command = resolved.command;
    let target = match command.component_id {
        Some(written) if builtin.targeting != Targeting::None => {
            Some(selector::select(&mut interpreter.scene, written, context)?)
        }
        _ => interpreter.scene.source_of(context),
    };
    let eval = context.with_target(target);
    let run_children = match builtin.action {
        Action::Sequential => flow::sequential,
        Action::Parallel => flow::parallel,
        Action::Select => flow::select,
        Action::AnimateItem => return animate::start(interpreter, command, eval, parent),
        Action::Request(_) if builtin.name == "InsertItem" && interpreter.scene.is_full() => {
            super::structure::insert_item(interpreter, command, eval)?;
            return Ok(Progress::Ended);
        }
        Action::Request(_) if builtin.name == "RemoveItem" && interpreter.scene.is_full() => {
            super::structure::remove_item(interpreter, eval)?;
            return Ok(Progress::Ended);
        }
        Action::Request(_) => {
            return requests::send(
                &mut interpreter.scene,
                interpreter.scheduler,
                builtin,
                command,
                resolved.name,
                eval,
                parent,
            );
        }
        Action::SetValue => {
            assign::set_value(interpreter, command, eval)?;
            return Ok(Progress::Ended);
        }
        Action::SetState => {
            assign::set_state_by_name(interpreter, command, eval)?;
            return Ok(Progress::Ended);
        }
        Action::Idle => return Ok(Progress::Ended),
    };
    nest(interpreter, context, |interpreter, context| {
        run_children(interpreter, command, context.with_target(target), parent)
    })
}

/// Runs a command that holds others, one level further in.
fn nest<'a>(
    interpreter: &mut Interpreter<'a>,
    context: &Context,
    run: impl FnOnce(&mut Interpreter<'a>, &Context) -> Result<Progress>,
) -> Result<Progress> {
    let inner = Context {
        depth: context.depth + 1,
        ..*context
    };
    interpreter
        .scene
        .heap()
        .limits
        .check(Limit::Nesting, inner.depth as usize)?;
    descend(|| run(interpreter, &inner))
}
