//! On presses and time, an instance does what the oracle does, and has reported exactly what changed.

use std::sync::Arc;

use bindweed_apl::State;
use bindweed_core::{Result, Value};
use bindweed_format as file;
use bindweed_oracle::{Edit, Oracle, Order};
use bindweed_runtime::{ComponentId, Input, Instance, Setting};
use bindweed_vm::Columns;

use super::mirror::{Mirror, normal};
use super::{Coverage, host, is_identical, is_limit};
use crate::Choices;
use crate::generate::{self, Play};

/// Compares the engines on a generated document with handlers. Tells how many frames that came to.
pub fn commands(bytes: &[u8]) -> usize {
    compare_play(&generate::play(&mut Choices::new(bytes))).frames as usize
}

/// Compares the engines on a generated animation that has commands too, and mostly typed properties.
pub fn renderer(bytes: &[u8]) -> Coverage {
    compare_play(&generate::animated_play(&mut Choices::new(bytes)))
}

/// Panics unless every engine agrees on each frame. Once one has met a limit, each instance only has to go on, and to report
/// what it changes.
pub fn compare_play(play: &Play) -> Coverage {
    let Play { document, options, data, steps } = play;
    let compile = |optimize| bindweed_document::compile(document, options, &host(options), optimize).program;
    let (Ok(plain), Ok(optimized), Ok(mut oracle)) =
        (compile(false), compile(true), Oracle::document(document, options))
    else {
        return Coverage::default();
    };
    let loaded = file::load(&file::save(&optimized), host(options)).expect("a saved file loads");
    let mut screens = [("unoptimized", plain), ("optimized", optimized), ("loaded", loaded)].map(|(name, program)| {
        let mut instance = Instance::new(Arc::new(program));
        instance.set_data(data).expect("the data can be set");
        (name, instance, Mirror::default())
    });
    screens[0].1.set_columns(Columns::Off);
    screens[1].1.make_circuits_eagerly();
    oracle.set_data(data).expect("the data can be set");
    let mut compared = Coverage::default();
    let mut is_comparable = true;
    for (number, step) in [&Value::Null].into_iter().chain(steps).enumerate() {
        let is_taken = is_comparable && tell_oracle(&mut oracle, step).is_ok();
        let wanted = is_comparable.then(|| oracle.frame().map(normal)).filter(|wanted| !is_limit(wanted));
        for (name, instance, mirror) in &mut screens {
            let fail = |problem: String| -> ! { panic!("{name}: {problem}\n{}", play.describe(number)) };
            if tell_instance(instance, step).is_some() != is_taken && is_comparable {
                fail(format!("the oracle takes the last step: {is_taken}"));
            }
            instance.run();
            mirror.apply(instance).unwrap_or_else(|problem| fail(problem));
            let got = Mirror::of(instance).tree();
            if !is_identical(&mirror.tree(), &got) {
                fail(format!("the changes add up to {}\nand not to {got}", mirror.tree()));
            }
            match wanted.as_ref().filter(|_| instance.results().errors().next().is_none()) {
                Some(wanted) if is_comparable => {
                    compare(instance, &got, &oracle, wanted).unwrap_or_else(|problem| fail(problem))
                }
                _ => is_comparable = false,
            }
        }
        if is_comparable {
            let circuit_frames = [1, 2].map(|screen| screens[screen].1.circuits_run());
            compared = Coverage { frames: compared.frames + 1, circuit_frames };
        }
    }
    compared
}

fn compare(instance: &Instance, got: &Value, oracle: &Oracle, wanted: &Result<Value>) -> Result<(), String> {
    let wanted = wanted.as_ref().map_err(ToString::to_string)?;
    let locks = [instance.holds_screen_lock(), oracle.holds_screen_lock()];
    let requests =
        [requests(instance), oracle.requests().to_vec()].map(|all| Value::List(all.into_iter().map(settled).collect()));
    let pairs = [(got, wanted), (&requests[0], &requests[1]), (&locks[0].into(), &locks[1].into())];
    let unlike = pairs.into_iter().find(|(got, wanted)| !is_identical(got, wanted));
    unlike.map_or(Ok(()), |(got, wanted)| Err(format!("\ngot:    {got}\noracle: {wanted}")))
}

/// A request without the states of the source of an `onChange`. Such a handler starts while the change is still on its way to
/// its component's properties, which the oracle works out only when they are read.
fn settled(value: Value) -> Value {
    let is_of_change = value.get("handler").and_then(Value::as_str) == Some("Change");
    let Value::Map(entries) = value else { return value };
    let is_kept = |(key, _): &(String, Value)| {
        !is_of_change || !["checked", "disabled", "opacity", "value"].contains(&key.as_str())
    };
    entries.into_iter().filter(is_kept).map(|(key, item)| (key, settled(item))).collect()
}

/// In the form of [`Oracle::requests`].
fn requests(instance: &Instance) -> Vec<Value> {
    let components = instance.components();
    let outbox = instance.outbox();
    let place = |id| {
        let outward =
            std::iter::successors(Some(id), |&id| components.parent(id)).filter(|&id| components.parent(id).is_some());
        let positions: Vec<_> = outward.map(|id| components.position(id).to_string()).collect();
        format!("/{}", positions.into_iter().rev().collect::<Vec<_>>().join("/"))
    };
    let made = outbox.requests.iter().map(|&request| {
        let (name, properties) = instance.results().request(request);
        let target = request.target.filter(|&id| components.exists(id)).map(|id| ("component", place(id).into()));
        let head = [("number", Value::Int(request.number as i64)), ("type", name.into())].into_iter().chain(target);
        head.chain([("awaited", request.is_awaited.into()), ("properties", properties.to_value())]).collect()
    });
    made.chain(outbox.stopped.iter().map(|&number| Value::from_iter([("stopped", number as i64)]))).collect()
}

/// The one key of a step, its value, and the `id` and the `name` or `handler` in that.
fn parts(step: &Value) -> Option<(&str, &Value, Option<&str>, &str)> {
    let (key, own) = step.as_map()?.first()?;
    let text = |key| own.get(key).and_then(Value::as_str);
    Some((key, own, text("id").or(own.as_str()), text("name").or(text("handler")).unwrap_or_default()))
}

fn tell_oracle(oracle: &mut Oracle, step: &Value) -> Result<()> {
    let Some((key, own, who, name)) = parts(step) else { return Ok(()) };
    let value = own.get("value").or(own.get("event")).cloned().unwrap_or_default();
    let id = who.unwrap_or_default().to_owned();
    match (key, State::named(name)) {
        ("elapsedTime", _) => oracle.edit(key, Edit::Set(own.clone())),
        ("set", _) if who.is_some() => oracle.edit_bound(&id, name, Edit::Set(value)),
        ("set", _) => oracle.edit(name, Edit::Set(value)),
        ("state", Some(state)) => oracle.order(Order::State(id, state, value == Value::Bool(true))),
        ("press", _) => oracle.order(Order::Press(id)),
        ("raise", _) => oracle.order(Order::Raise(Some(id), name.to_owned(), value)),
        ("finish", _) => oracle.order(Order::Finish(own.as_i64().unwrap_or(0) as u64)),
        _ => oracle.order(Order::Execute(own.clone())),
    }
}

/// Nothing if it refuses the step.
pub(super) fn tell_instance(instance: &mut Instance, step: &Value) -> Option<()> {
    let Some((key, own, who, name)) = parts(step) else { return Some(()) };
    let value = own.get("value").or(own.get("event")).unwrap_or(own);
    let id = who.map_or(Some(None), |who| find(instance, who).map(Some))?;
    let set = |instance: &mut Instance, input: Result<Input>| instance.set(&input?, Setting::Borrowed(value));
    let outcome = match (key, id, State::named(name)) {
        ("elapsedTime", ..) => set(instance, Input::new(instance.program(), key)),
        ("set", Some(id), _) => set(instance, Input::bound(instance.components(), id, name)),
        ("set", ..) => set(instance, Input::new(instance.program(), name)),
        ("state", Some(id), Some(state)) => instance.set_state(id, state, *value == Value::Bool(true)),
        ("press", Some(id), _) => instance.press(id),
        ("raise", ..) => instance.raise(id, name, value),
        ("finish", ..) => return own.as_i64().map(|number| instance.finish(number as u64)),
        _ => instance.execute(own),
    };
    outcome.ok()
}

fn find(instance: &Instance, who: &str) -> Option<ComponentId> {
    let components = instance.components();
    let Some(path) = who.strip_prefix('/') else { return components.find(who) };
    path.split('/')
        .try_fold(components.root()?, |parent, position| components.children(Some(parent)).nth(position.parse().ok()?))
}
