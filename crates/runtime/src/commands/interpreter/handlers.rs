//! How handlers start: those that the host raises, `onMount` and `handleTick`.

use bindweed_apl::State;
use bindweed_apl::commands::handlers::{self, HandlerForm, MOUNT, TICK};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::Kind;

use super::propagate::propagate;
use super::{Interpreter, assign, flow, jobs, sequencers};
use crate::commands::context::{Context, Mode};
use crate::commands::preserved::{self, PreservedState};
use crate::commands::scene::{self, Scene, evaluate, selector, warnings};
use crate::commands::scheduler::{Activity, List, Progress, TaskId, Tick};
use crate::pins::Pinned;
use crate::program::HandlerNumber;
use crate::state::ComponentId;

/// The instructions that a tick is charged, apart from its commands.
const TICK_COST: usize = 64;

/// The handler of this name that a component has, or else the document.
fn find(scene: &Scene, source: Option<ComponentId>, name: &str) -> Option<HandlerNumber> {
    scene.components().handler(source, name)
}

/// Returns a handler's list, and the context that it runs in.
pub fn begin(
    interpreter: &mut Interpreter,
    handler: HandlerNumber,
    source: Option<ComponentId>,
    event: Pinned,
    mode: Mode,
) -> Result<(Pinned, Context)> {
    interpreter.handler = Some(handler);
    let scene = &mut interpreter.scene;
    let list = scene.list_of(handler, source);
    let list = if list.is(Kind::List) {
        scene.pin(list)
    } else {
        Pinned::NULL
    };
    scene.machine().heap.freeze(*list);
    let context = Context {
        handler: Some(handler),
        scope: source,
        value: scene::source_value(scene, source)?,
        event,
        ..Context::external(mode)
    };
    Ok((list, context))
}

/// Starts a handler's list. In normal mode, a list that is not empty takes the place of what its
/// sequencer is running.
pub fn start(interpreter: &mut Interpreter, commands: Pinned, context: &Context) -> Result<()> {
    let list = List::new(commands);
    if let Mode::Sequencer(name) = context.mode
        && !interpreter.scene.heap().items(*commands).is_empty()
    {
        return sequencers::hand_over(interpreter, name, context, |interpreter, context, head| {
            flow::start_list(interpreter, list, context, Some(head))
        });
    }
    flow::start_list(interpreter, list, context, None)?;
    Ok(())
}

/// Runs the handler of this name of a component, or else of the document. A key's event bubbles up
/// from there.
pub fn raise(
    interpreter: &mut Interpreter,
    mut source: Option<ComponentId>,
    name: &str,
    event: Pinned,
) -> Result<()> {
    let form = handlers::form(name);
    let mode = if handlers::is_fast(name) {
        Mode::Fast
    } else {
        Mode::Sequencer(interpreter.scene.commands.keys.main)
    };
    loop {
        let is_disabled = handlers::needs_enabled(name)
            && source.is_some_and(|id| interpreter.scene.is_in(id, State::Disabled));
        if !is_disabled && let Some(handler) = find(&interpreter.scene, source, name) {
            let (list, context) = begin(interpreter, handler, source, event, mode)?;
            if form == HandlerForm::Commands {
                return start(interpreter, list, &context);
            }
            let propagates = run_entries(interpreter, list, form, &context)?;
            if !propagates {
                return Ok(());
            }
        }
        match source {
            Some(id) if form == HandlerForm::Bubbling && !interpreter.scene.is_gone(id) => {
                source = interpreter.scene.components().parent(id);
            }
            _ => return Ok(()),
        }
    }
}

/// Runs the entries of a handler that apply, and returns whether the event goes on to the parent.
fn run_entries(
    interpreter: &mut Interpreter,
    entries: Pinned,
    form: HandlerForm,
    context: &Context,
) -> Result<bool> {
    for position in 0..interpreter.scene.heap().items(*entries).len() {
        let scene = &mut interpreter.scene;
        let entry = entries.element(scene.heap(), position);
        let applies = flag(scene, entry, "when", context)?.unwrap_or(entry.is(Kind::Map));
        if !applies {
            continue;
        }
        let propagates = flag(scene, entry, "propagate", context)?.unwrap_or(false);
        let commands = evaluate::commands_under(scene, entry, "commands", context)?;
        start(interpreter, commands, context)?;
        if form != HandlerForm::Each {
            return Ok(propagates);
        }
    }
    Ok(true)
}

/// The boolean under a key of an entry, if it has the key. After a mistake it is false.
fn flag(scene: &mut Scene, entry: Pinned, key: &str, context: &Context) -> Result<Option<bool>> {
    let value = evaluate::field_as(
        scene,
        entry,
        key,
        PropertyType::Boolean,
        context.without_target(),
    );
    match warnings::recover(scene, value, None, context)? {
        Some(value) => Ok(value.map(|value| value == Pinned::TRUE)),
        None => Ok(Some(false)),
    }
}

/// Builds the tree, with no `onChange`, and then mounts it.
pub fn open_document(interpreter: &mut Interpreter) {
    let now = interpreter
        .scene
        .state
        .cells
        .time(interpreter.scene.program, 0)
        .unwrap_or(0.0);
    interpreter.scheduler.timeline.move_to(now);
    interpreter.memory.watches.set_muted(true);
    jobs::run_job(interpreter, |interpreter| {
        propagate(interpreter)?;
        restore_properties(interpreter)
    });
    interpreter.memory.watches.set_muted(false);
    interpreter.scene.machine().budget.renew();
    jobs::run_job(interpreter, mount_document);
}

/// Sets the properties that `preserve` names. The variables were restored while the tree was built.
fn restore_properties(interpreter: &mut Interpreter) -> Result<()> {
    for id in interpreter.memory.preserved.ids() {
        let id = interpreter.scene.values().key(&id)?;
        let Some(component) = selector::component_with_id(&mut interpreter.scene, id)? else {
            continue;
        };
        for (name, value) in interpreter
            .memory
            .preserved
            .values_for(&mut interpreter.scene, component)?
        {
            if let Some(property) =
                preserved::property_named(interpreter.scene.components(), component, &name)
            {
                let value = interpreter.scene.values().import(&value)?;
                assign::set_property(interpreter, component, property, value)?;
            }
        }
    }
    interpreter.memory.preserved = PreservedState::default();
    Ok(())
}

/// Starts the ticks of the first tree, and all its `onMount` handlers as one command on the main
/// sequencer.
fn mount_document(interpreter: &mut Interpreter) -> Result<()> {
    let arrivals = interpreter.memory.arrivals.take_all(&mut interpreter.scene);
    start_ticks(interpreter, None)?;
    for &id in &arrivals {
        start_ticks(interpreter, Some(id))?;
    }
    let main = interpreter.scene.commands.keys.main;
    sequencers::hand_over(
        interpreter,
        main,
        &Context::external(Mode::Fast),
        |interpreter, context, head| {
            let waiting = Activity::Mount {
                has_reached_document: false,
            };
            let Some(task) = interpreter.scheduler.spawn(
                &mut interpreter.scene,
                Some(head),
                context,
                waiting,
            )?
            else {
                return Ok(Progress::Running);
            };
            for id in arrivals {
                if interpreter.scheduler.is_alive(task) {
                    mount(interpreter, Some(id), context.mode, Some(task))?;
                }
            }
            flow::launch(interpreter, task)
        },
    )
}

/// Starts the handlers of the components that have appeared since the first tree was built.
pub fn start_arrivals(interpreter: &mut Interpreter) -> Result<()> {
    let arrivals = interpreter.memory.arrivals.take_all(&mut interpreter.scene);
    for &id in &arrivals {
        start_ticks(interpreter, Some(id))?;
    }
    for id in arrivals {
        mount(interpreter, Some(id), Mode::Detached, None)?;
    }
    Ok(())
}

/// Starts the `onMount` of the components that commands have inserted.
pub fn mount_inserted(interpreter: &mut Interpreter) -> Result<()> {
    for id in interpreter.memory.arrivals.take_late_mounts() {
        mount(interpreter, Some(id), Mode::Detached, None)?;
    }
    Ok(())
}

/// Starts the `onMount` of a component, or else of the document. Only the document's survives a
/// stop.
pub fn mount(
    interpreter: &mut Interpreter,
    source: Option<ComponentId>,
    mode: Mode,
    parent: Option<TaskId>,
) -> Result<Progress> {
    let Some(handler) = find(&interpreter.scene, source, MOUNT) else {
        return Ok(Progress::Ended);
    };
    if source.is_some_and(|id| interpreter.scene.is_gone(id)) {
        return Ok(Progress::Ended);
    }
    let (commands, context) = begin(interpreter, handler, source, Pinned::NULL, mode)?;
    let list = List {
        survives_stop: source.is_none(),
        ..List::new(commands)
    };
    flow::start_list(interpreter, list, &context, parent)
}

/// Starts a task for each entry of the `handleTick` of a component, or else of the document.
pub fn start_ticks(interpreter: &mut Interpreter, source: Option<ComponentId>) -> Result<()> {
    let Some(handler) = find(&interpreter.scene, source, TICK) else {
        return Ok(());
    };
    let (entries, context) = begin(interpreter, handler, source, Pinned::NULL, Mode::Fast)?;
    let scene = &mut interpreter.scene;
    for position in 0..scene.heap().items(*entries).len() {
        let entry = entries.element(scene.heap(), position);
        if !entry.is(Kind::Map) {
            continue;
        }
        let delay = evaluate::field_as(
            scene,
            entry,
            "minimumDelay",
            PropertyType::Number,
            context.without_target(),
        );
        let Some(delay) = warnings::recover(scene, delay, None, &context)? else {
            continue;
        };
        let tick = Tick {
            entry,
            has_condition: entry.field(scene.heap(), "when").is_some(),
            commands: entry.field(scene.heap(), "commands"),
            start: interpreter.scheduler.timeline.now(),
            period: handlers::tick_period(delay.map(|delay| delay.float())),
        };
        let task = interpreter
            .scheduler
            .spawn_root(scene, &context, Activity::Tick(tick))?;
        interpreter
            .scheduler
            .timeline
            .queue_at(tick.after(tick.start), task);
    }
    Ok(())
}

/// Queues the next tick, and runs the commands of this one.
pub fn run_tick(
    interpreter: &mut Interpreter,
    task: TaskId,
    tick: Tick,
    context: &Context,
) -> Result<()> {
    let timeline = &mut interpreter.scheduler.timeline;
    timeline.queue_at(tick.after(timeline.now()), task);
    let scene = &mut interpreter.scene;
    scene.charge(TICK_COST)?;
    let context = Context {
        value: scene::source_value(scene, context.scope)?,
        ..*context
    };
    if tick.has_condition && flag(scene, tick.entry, "when", &context)? == Some(false) {
        return Ok(());
    }
    let commands = evaluate::commands(scene, tick.commands, &context)?;
    let list =
        interpreter
            .scheduler
            .spawn_root(scene, &context, Activity::List(List::new(commands)))?;
    // Nothing follows in this job, so the list may own it.
    flow::resume(interpreter, list)
}
