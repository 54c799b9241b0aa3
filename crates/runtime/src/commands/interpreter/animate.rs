//! `AnimateItem`.

use ahash::AHashMap;
use bindweed_apl::commands::animation::{mix, mix_transforms, transform};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_core::text::brief;
use bindweed_vm::Word;
use bindweed_vm::builtins::has_live_text;
use smallvec::SmallVec;

use super::{Interpreter, assign, jobs};
use crate::commands::context::{EvalContext, Mode};
use crate::commands::scene::names::{self, Destination};
use crate::commands::scene::warnings::{self, mistake};
use crate::commands::scene::{Scene, evaluate, properties};
use crate::commands::scheduler::{Activity, Animation, Progress, Task, TaskId, Track};
use crate::pins::Pinned;
use crate::program::Command;
use crate::state::ComponentId;

/// The instructions that reading or writing one track is charged.
const TRACK_COST: usize = 64;

/// The document's tracks of `transform` that have no expression, converted once. They are found by
/// the maps that they are written as, and retained for good.
#[derive(Default)]
pub struct FixedTracks(AHashMap<Pinned, Track>);

/// Performs an `AnimateItem`.
pub fn start(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
    parent: TaskId,
) -> Result<Progress> {
    let Some(target) = eval.target else {
        return Ok(Progress::Ended);
    };
    let scene = &mut interpreter.scene;
    let mut animation = Animation {
        target,
        reverses: reverses(scene, command, eval)?,
        duration: evaluate::count(scene, command.map, "duration", eval)?,
        repeats: evaluate::count(scene, command.map, "repeatCount", eval)?,
        easing: easing(scene, command, eval)?,
        tracks: read_tracks(
            scene,
            &mut interpreter.memory.fixed_tracks,
            command,
            eval,
            target,
        )?,
        has_only_properties: false,
        pass: 0.0,
        pass_start: interpreter.scheduler.timeline.now(),
    };
    let names: SmallVec<[Pinned; 8]> = animation.names(scene.heap()).collect();
    if eval.context.mode == Mode::Fast || animation.duration <= 0.0 || names.is_empty() {
        for name in names {
            end_animation_of(interpreter, target, name)?;
        }
        jump_to_end(interpreter, &animation)?;
        return Ok(Progress::Ended);
    }

    animation.has_only_properties = names.iter().all(|&name| is_property(scene, target, name));
    let Some(task) = interpreter.scheduler.spawn(
        scene,
        Some(parent),
        eval.context,
        Activity::Animation(animation),
    )?
    else {
        return Ok(Progress::Running);
    };
    for &name in &names {
        end_animation_of(interpreter, target, name)?;
    }
    if interpreter.scheduler.is_alive(task) {
        for name in names {
            interpreter.scheduler.animations.claim(target, name, task);
        }
        begin_pass(interpreter, task, &animation)?;
    }
    Ok(Progress::Running)
}

fn reverses(scene: &mut Scene, command: &Command, eval: EvalContext) -> Result<bool> {
    let Some(mode) =
        evaluate::field_as(scene, command.map, "repeatMode", PropertyType::String, eval)?
    else {
        return Ok(false);
    };
    match scene.heap().text(*mode) {
        "restart" => Ok(false),
        "reverse" => Ok(true),
        other => Err(mistake(format!(
            "`repeatMode` must be `restart` or `reverse`, not `{}`",
            brief(other)
        ))),
    }
}

fn easing(scene: &mut Scene, command: &Command, eval: EvalContext) -> Result<Pinned> {
    if let Some(curve) = command.easing {
        return Ok(curve);
    }
    let curve = evaluate::field_as(scene, command.map, "easing", PropertyType::Easing, eval)?;
    Ok(curve.unwrap_or(Pinned::NULL))
}

/// The list for [`Animation::tracks`]. A track with a mistake is left out.
fn read_tracks(
    scene: &mut Scene,
    fixed: &mut FixedTracks,
    command: &Command,
    eval: EvalContext,
    target: ComponentId,
) -> Result<Pinned> {
    let all_written = evaluate::list_under(scene, command.map, "value", eval)?;
    let mut words = SmallVec::<[Pinned; 24]>::new();
    for position in 0..scene.heap().items(*all_written).len() {
        scene.charge(TRACK_COST)?;
        let written = all_written.element(scene.heap(), position);
        let track = read_track(scene, fixed, written, eval.context.without_target(), target);
        if let Some(track) = warnings::recover(scene, track, Some(command), eval.context)? {
            words.extend(track.words());
        }
    }
    scene.values().list(&words)
}

fn read_track(
    scene: &mut Scene,
    fixed: &mut FixedTracks,
    written: Pinned,
    eval: EvalContext,
    target: ComponentId,
) -> Result<Track> {
    if let Some(&track) = fixed.0.get(&written)
        && is_property(scene, target, track.name)
    {
        return Ok(track);
    }
    let Some(name) = evaluate::field_as(scene, written, "property", PropertyType::String, eval)?
    else {
        return Err(mistake("a track needs a `property`"));
    };
    let name = scene.values().key_of(name);
    let from = evaluate::field_as(scene, written, "from", PropertyType::Any, eval)?;
    let Some(to) = evaluate::field_as(scene, written, "to", PropertyType::Any, eval)? else {
        return Err(mistake("a track needs `to`"));
    };
    let present = match destination(scene, target, name) {
        Destination::Property(property) if property.name == "transform" => {
            let Some(from) = from else {
                return Err(mistake("a track of `transform` needs `from`"));
            };
            let track = Track {
                name,
                from: as_transform(scene, from)?,
                to: as_transform(scene, to)?,
            };
            fixed.keep_if_constant(scene, written, track);
            return Ok(track);
        }
        Destination::Property(_) => *properties::present_value(scene, target, "opacity")?,
        Destination::Variable(variable) => variable.read(scene),
        _ => Word::NULL,
    };
    let Some(present) = scene.heap().rounded(present).as_number() else {
        let refusal = mistake(format!(
            "`{}` cannot be animated",
            brief(scene.heap().text(*name))
        ));
        return Err(refusal.with_help(
            "only `opacity`, `transform` and writable variables that hold numbers can",
        ));
    };
    let from = from.unwrap_or(Pinned::number(present));
    Ok(Track {
        name,
        from: scene.values().convert(from, PropertyType::Number)?,
        to: scene.values().convert(to, PropertyType::Number)?,
    })
}

fn as_transform(scene: &mut Scene, value: Pinned) -> Result<Pinned> {
    let converted = transform(scene.machine(), *value)?;
    Ok(scene.pin(converted))
}

impl FixedTracks {
    fn keep_if_constant(&mut self, scene: &mut Scene, written: Pinned, track: Track) {
        if scene.program.plan().heap.holds(*written) && !has_live_text(scene.heap(), *written) {
            for word in track.words() {
                Pinned::retain(&mut scene.machine().heap, *word);
            }
            self.0.insert(written, track);
        }
    }
}

/// What a track writes to. Only two properties can be animated, and the others hide no variable.
#[inline]
pub fn destination(scene: &mut Scene, target: ComponentId, name: Pinned) -> Destination {
    match names::destination(scene, target, name) {
        Destination::Property(property) if matches!(property.name, "opacity" | "transform") => {
            Destination::Property(property)
        }
        Destination::Property(_) | Destination::Position => {
            names::variable_destination(scene, target, name)
        }
        other => other,
    }
}

fn is_property(scene: &mut Scene, target: ComponentId, name: Pinned) -> bool {
    matches!(destination(scene, target, name), Destination::Property(_))
}

/// Ends the animation of a name on a component, if there is one. The animation jumps to its end,
/// and its list goes on.
#[inline]
pub fn end_animation_of(
    interpreter: &mut Interpreter,
    target: ComponentId,
    name: Pinned,
) -> Result<()> {
    if !interpreter.scene.behavior.version_rules.has_sequencers {
        return Ok(());
    }
    // The jump can set off a handler that starts another.
    while let Some(task) = interpreter.scheduler.animations.take_claim(target, name)
        && let Some(Activity::Animation(animation)) = interpreter.scheduler.activity(task)
    {
        interpreter.scheduler.finish(&mut interpreter.scene, task);
        jump_to_end(interpreter, &animation)?;
    }
    Ok(())
}

fn begin_pass(interpreter: &mut Interpreter, task: TaskId, animation: &Animation) -> Result<()> {
    interpreter
        .scheduler
        .timeline
        .queue_at(animation.pass_start + animation.duration, task);
    let alpha = animation.alpha_at(interpreter.scene.heap(), 0.0);
    write_tracks(interpreter, animation, alpha, Some(task))
}

/// Runs the job of an animation: it begins the next pass, or ends after the last.
pub fn end_pass(interpreter: &mut Interpreter, task: TaskId, animation: Animation) -> Result<()> {
    if animation.pass >= animation.repeats {
        interpreter.scheduler.finish(&mut interpreter.scene, task);
        return jump_to_end(interpreter, &animation);
    }
    let next = Animation {
        pass: animation.pass + 1.0,
        pass_start: interpreter.scheduler.timeline.now(),
        ..animation
    };
    interpreter
        .scheduler
        .update(task, Activity::Animation(next));
    let alpha = animation.alpha_at(interpreter.scene.heap(), 1.0);
    write_tracks(interpreter, &animation, alpha, Some(task))?;
    begin_pass(interpreter, task, &next)
}

pub fn jump_to_end(interpreter: &mut Interpreter, animation: &Animation) -> Result<()> {
    write_tracks(interpreter, animation, animation.final_alpha(), None)
}

/// Gives each animation its value for the present time.
pub fn move_all(interpreter: &mut Interpreter) {
    if !interpreter.scheduler.animations.are_running() {
        return;
    }
    // A write can set off a handler that starts more animations. Those have their values already.
    let mut running = interpreter.scheduler.animations.take_running();
    running.retain(|&task| move_one(interpreter, task));
    interpreter.scheduler.animations.restore_running(running);
}

/// Returns whether the animation is still running.
#[inline]
fn move_one(interpreter: &mut Interpreter, task: TaskId) -> bool {
    let Some(Task {
        context,
        activity: Activity::Animation(animation),
        ..
    }) = interpreter.scheduler.task(task)
    else {
        return false;
    };
    let elapsed = interpreter.scheduler.timeline.now() - animation.pass_start;
    let alpha = animation.alpha_at(
        interpreter.scene.heap(),
        (elapsed / animation.duration).min(1.0),
    );
    if animation.has_only_properties
        && write_properties_in_place(&mut interpreter.scene, animation, alpha)
    {
        return true;
    }
    let animation = *animation;
    interpreter.handler = context.handler;
    interpreter.scheduler.involve(task);
    jobs::run_job(interpreter, |interpreter| {
        write_tracks(interpreter, &animation, alpha, Some(task))
    });
    interpreter.scheduler.is_alive(task)
}

/// Tries [`properties::write_between`] for each track, and returns whether that has written them
/// all.
#[inline]
fn write_properties_in_place(scene: &mut Scene, animation: &Animation, alpha: f64) -> bool {
    if scene.is_gone(animation.target) {
        return false;
    }
    let mut position = 0;
    while let Some(track) = animation.track(scene.heap(), position) {
        if scene.charge(TRACK_COST).is_err()
            || !properties::write_between(scene, animation.target, track.from, track.to, alpha)
        {
            return false;
        }
        position += 1;
    }
    true
}

/// Writes each track at the fraction `alpha` of its way. It leaves off if a write removes the
/// target or ends `task`.
fn write_tracks(
    interpreter: &mut Interpreter,
    animation: &Animation,
    alpha: f64,
    task: Option<TaskId>,
) -> Result<()> {
    let mut position = 0;
    while let Some(track) = animation.track(interpreter.scene.heap(), position) {
        let is_stopped = task.is_some_and(|task| !interpreter.scheduler.is_alive(task));
        if is_stopped || interpreter.scene.is_gone(animation.target) {
            break;
        }
        write_track(interpreter, animation.target, track, alpha)?;
        position += 1;
    }
    Ok(())
}

fn write_track(
    interpreter: &mut Interpreter,
    target: ComponentId,
    Track { name, from, to }: Track,
    alpha: f64,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    scene.charge(TRACK_COST)?;
    let destination = destination(scene, target, name);
    if matches!(destination, Destination::Property(_))
        && properties::write_between(scene, target, from, to, alpha)
    {
        return Ok(());
    }
    let value = match to.as_number() {
        Some(to) => Pinned::number(mix(from.float(), to, alpha)),
        None => {
            let steps = mix_transforms(scene.machine(), &from, &to, alpha)?;
            scene.pin(steps)
        }
    };
    match destination {
        Destination::Property(property) => {
            assign::set_property(interpreter, target, property, value)
        }
        Destination::Variable(variable) => assign::set_variable(interpreter, variable, value),
        _ => Ok(()),
    }
}
