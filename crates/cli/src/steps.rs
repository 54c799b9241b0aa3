//! Takes the steps of `batch` and `render --steps` on an instance, and shows what it then asks for.

use bindweed::{Command, CommandId, Component, Error, Instance, Program, Result, Value};
use bindweed_oracle::Action;
use bindweed_oracle::fields::refusal;

pub fn apply(action: Action, program: &Program, instance: &mut Instance) -> Result<()> {
    let id = |who| find(instance, who).map(Component::id);
    match action {
        Action::Set {
            who: Some(who),
            path,
            value,
        } => instance.set(&find(instance, who)?.input(path)?, value),
        Action::Set {
            who: None,
            path,
            value,
        } => instance.set(&program.input(path)?, value),
        Action::Press { who } => instance.press(id(who)?),
        Action::SetState { who, state, is_on } => instance.set_state(id(who)?, state, is_on),
        Action::Raise {
            who,
            handler,
            event,
        } => instance.raise(who.map(id).transpose()?, handler, &event),
        Action::Execute(commands) => instance.execute(commands),
        Action::Finish(number) => {
            instance.finish(number.into());
            Ok(())
        }
    }
}

pub fn no_such_component(who: &str) -> Error {
    if who.starts_with('/') {
        refusal(format!("there is no component at `{who}`"))
    } else {
        refusal(format!("no component has the id `{who}`"))
    }
}

fn find<'a>(instance: &'a Instance, who: &str) -> Result<Component<'a>> {
    let found = match who.strip_prefix('/') {
        Some(place) => component_at(instance, place),
        None => instance.find(who),
    };
    found.ok_or_else(|| no_such_component(who))
}

fn component_at<'a>(instance: &'a Instance, place: &str) -> Option<Component<'a>> {
    let mut component = instance.root()?;
    for position in place.split('/') {
        if !position.is_empty() {
            component = component.children().nth(position.parse().ok()?)?;
        }
    }
    Some(component)
}

/// A component's place in the tree, such as `/2/0`.
fn place_of(mut component: Component) -> String {
    let mut positions = Vec::new();
    while let Some(parent) = component.parent() {
        positions.push(component.position().to_string());
        component = parent;
    }
    positions.reverse();
    format!("/{}", positions.join("/"))
}

/// What the last frame has for the host to do: its commands, and then an entry for each that is
/// stopped.
pub fn commands(instance: &Instance) -> Vec<Value> {
    let frame = instance.frame();
    let mut entries: Vec<Value> = frame.commands().map(describe).collect();
    for id in frame.stopped() {
        entries.push(Value::from_iter([("stopped", number_of(id))]));
    }
    entries
}

fn describe(command: Command) -> Value {
    let mut fields = vec![
        ("number", number_of(command.id())),
        ("type", command.kind().into()),
    ];
    if let Some(target) = command.target() {
        fields.push(("component", place_of(target).into()));
    }
    fields.push(("awaited", command.is_awaited().into()));
    fields.push(("properties", command.properties().to_value()));
    Value::from_iter(fields)
}

fn number_of(id: CommandId) -> Value {
    Value::Int(u64::from(id) as i64)
}

/// The `arguments` of each `SendEvent` among such commands.
pub fn events(commands: &[Value]) -> Value {
    let mut events = Vec::new();
    for command in commands {
        if command.get("type").and_then(Value::as_str) == Some("SendEvent")
            && let Some(properties) = command.get("properties")
            && let Some(arguments) = properties.get("arguments")
        {
            events.push(arguments.clone());
        }
    }
    Value::List(events)
}
