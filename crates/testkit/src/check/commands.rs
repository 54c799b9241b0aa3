//! On presses and time, an instance does what the oracle does, and has reported exactly what
//! changed.

use std::sync::Arc;

use bindweed_core::{Result, Value};
use bindweed_oracle::fields::refusal;
use bindweed_oracle::{Action, Edit, Oracle, Step};
use bindweed_runtime::{ComponentId, Components, Input, Instance, Setting};
use bindweed_vm::Columns;

use super::mirror::{Mirror, normal};
use super::{Coverage, apply_edit, compile_all, is_identical, is_limit, reload};
use crate::Choices;
use crate::generate::{self, HostCall, Scenario};

/// Compares the engines on a generated document with handlers. Tells how many frames that came to.
pub fn commands(bytes: &[u8]) -> usize {
    compare_scenario(&generate::scenario(&mut Choices::new(bytes))).frames as usize
}

/// Compares the engines on a generated animation that has commands too, and mostly typed
/// properties.
pub fn renderer(bytes: &[u8]) -> Coverage {
    compare_scenario(&generate::animated_scenario(&mut Choices::new(bytes)))
}

struct Screen {
    name: &'static str,
    instance: Instance,
    mirror: Mirror,
}

/// Panics unless every engine agrees on each frame. Once one has met a limit, each instance only
/// has to go on, and to report what it changes.
pub fn compare_scenario(scenario: &Scenario) -> Coverage {
    let Scenario {
        document,
        options,
        data,
        calls,
    } = scenario;
    let Ok(Some((mut oracle, plain, optimized))) =
        compile_all(document, options, || scenario.describe(0))
    else {
        return Coverage::default();
    };
    let loaded = reload(&optimized, options).expect("a saved file loads");
    let mut screens = [
        ("unoptimized", plain),
        ("optimized", optimized),
        ("loaded", loaded),
    ]
    .map(|(name, program)| {
        let mut instance = Instance::new(Arc::new(program));
        instance.set_data(data).expect("the data can be set");
        Screen {
            name,
            instance,
            mirror: Mirror::default(),
        }
    });
    screens[0].instance.set_columns(Columns::Off);
    screens[1].instance.make_circuits_eagerly();
    oracle.set_data(data).expect("the data can be set");

    let mut coverage = Coverage::default();
    let mut is_comparable = true;
    for frame in 0..=calls.len() {
        let call = calls[..frame].last();
        let mut is_taken = true;
        let mut wanted = Ok(Value::Null);
        if is_comparable {
            is_taken = call.is_none_or(|call| tell_oracle(&mut oracle, call, scenario).is_ok());
            wanted = oracle.frame().map(normal);
            is_comparable = !is_limit(&wanted);
        }
        for screen in &mut screens {
            let name = screen.name;
            let fail = |problem: String| -> ! {
                panic!("{name}: {problem}\n{}", scenario.describe(frame))
            };
            if let Some(call) = call {
                let told = tell_instance(&mut screen.instance, call);
                if is_comparable && told.is_ok() != is_taken {
                    fail(format!(
                        "the oracle takes the last call: {is_taken}; the instance: {told:?}"
                    ));
                }
                if told.is_ok() && matches!(call, HostCall::Reinflate) {
                    screen.mirror = Mirror::default();
                }
            }
            let got = screen.run_frame().unwrap_or_else(|problem| fail(problem));
            is_comparable &= screen.instance.results().errors().next().is_none();
            if is_comparable && let Err(problem) = compare(&screen.instance, &got, &oracle, &wanted)
            {
                fail(problem);
            }
        }
        if is_comparable {
            coverage.frames += 1;
            coverage.circuit_frames = [
                screens[1].instance.circuits_run(),
                screens[2].instance.circuits_run(),
            ];
        }
    }
    coverage
}

impl Screen {
    /// Runs a frame, and returns the tree. It is an error if the changes do not add up to that.
    fn run_frame(&mut self) -> Result<Value, String> {
        self.instance.run();
        self.mirror.apply(&self.instance)?;
        let tree = Mirror::of(&self.instance).tree();
        if !is_identical(&self.mirror.tree(), &tree) {
            return Err(format!(
                "the changes add up to {}\nand not to {tree}",
                self.mirror.tree()
            ));
        }
        Ok(tree)
    }
}

fn compare(
    instance: &Instance,
    tree: &Value,
    oracle: &Oracle,
    wanted_tree: &Result<Value>,
) -> Result<(), String> {
    let same = |got: &Value, wanted: &Value| {
        if is_identical(got, wanted) {
            Ok(())
        } else {
            Err(format!("\ngot:    {got}\noracle: {wanted}"))
        }
    };
    same(tree, wanted_tree.as_ref().map_err(ToString::to_string)?)?;
    same(
        &requests(instance).into(),
        &oracle.requests().to_vec().into(),
    )?;
    same(
        &instance.holds_screen_lock().into(),
        &oracle.holds_screen_lock().into(),
    )
}

/// What the last frame has for the host, in the form of [`Oracle::requests`].
fn requests(instance: &Instance) -> Vec<Value> {
    let components = instance.components();
    let mut entries = Vec::new();
    for &request in &instance.outbox().requests {
        let (name, properties) = instance.results().request(request);
        let mut fields = vec![
            ("number", Value::Int(request.number as i64)),
            ("type", name.into()),
        ];
        if let Some(target) = request.target
            && components.exists(target)
        {
            fields.push(("component", place_of(components, target).into()));
        }
        fields.push(("awaited", request.is_awaited.into()));
        fields.push(("properties", properties.to_value()));
        entries.push(Value::from_iter(fields));
    }
    for &number in &instance.outbox().stopped {
        entries.push(Value::from_iter([("stopped", number as i64)]));
    }
    entries
}

fn place_of(components: Components, mut id: ComponentId) -> String {
    let mut positions = Vec::new();
    while let Some(parent) = components.parent(id) {
        positions.push(components.position(id).to_string());
        id = parent;
    }
    positions.reverse();
    format!("/{}", positions.join("/"))
}

/// A step's actions, of which the first moves the clock.
fn actions_of(step: &Value) -> Vec<Action<'_>> {
    let Step {
        elapsed,
        mut actions,
    } = Step::read(step).expect("a generated step is sound");
    if let Some(elapsed) = elapsed {
        actions.insert(
            0,
            Action::Set {
                who: None,
                path: "elapsedTime",
                value: elapsed.into(),
            },
        );
    }
    actions
}

fn tell_oracle(oracle: &mut Oracle, call: &HostCall, scenario: &Scenario) -> Result<()> {
    match call {
        HostCall::Step(step) => {
            for action in actions_of(step) {
                oracle.apply(action)?;
            }
        }
        HostCall::Edit(change) => match change.id {
            Some(id) => oracle.edit_bound(id, change.path, change.edit.clone())?,
            None => oracle.edit(change.path, change.edit.clone())?,
        },
        HostCall::Reinflate => *oracle = oracle.successor(&scenario.document, &scenario.options)?,
    }
    Ok(())
}

pub(super) fn tell_instance(instance: &mut Instance, call: &HostCall) -> Result<()> {
    match call {
        HostCall::Step(step) => {
            for action in actions_of(step) {
                apply(instance, action)?;
            }
        }
        HostCall::Edit(change) => edit(instance, change.id, change.path, &change.edit)?,
        HostCall::Reinflate => *instance = instance.successor(Arc::clone(instance.program()))?,
    }
    Ok(())
}

fn edit(instance: &mut Instance, who: Option<&str>, path: &str, edit: &Edit) -> Result<()> {
    let input = input(instance, who, path)?;
    apply_edit(instance, &input, edit)
}

fn input(instance: &Instance, who: Option<&str>, path: &str) -> Result<Input> {
    match who {
        Some(who) => Input::bound(instance.components(), find(instance, who)?, path),
        None => Input::new(instance.program(), path),
    }
}

fn apply(instance: &mut Instance, action: Action) -> Result<()> {
    match action {
        Action::Set { who, path, value } => {
            instance.set(&input(instance, who, path)?, Setting::Owned(value))
        }
        Action::Press { who } => instance.press(find(instance, who)?),
        Action::SetState { who, state, is_on } => {
            instance.set_state(find(instance, who)?, state, is_on)
        }
        Action::Raise {
            who,
            handler,
            event,
        } => {
            let component = who.map(|who| find(instance, who)).transpose()?;
            instance.raise(component, handler, &event)
        }
        Action::Execute(commands) => instance.execute(commands),
        Action::Finish(number) => {
            instance.finish(number);
            Ok(())
        }
    }
}

fn find(instance: &Instance, who: &str) -> Result<ComponentId> {
    let found = match who.strip_prefix('/') {
        Some(place) => component_at(instance.components(), place),
        None => instance.components().find(who),
    };
    found.ok_or_else(|| refusal("there is no such component"))
}

fn component_at(components: Components, place: &str) -> Option<ComponentId> {
    let mut component = components.root()?;
    for position in place.split('/') {
        component = components
            .children(Some(component))
            .nth(position.parse().ok()?)?;
    }
    Some(component)
}
