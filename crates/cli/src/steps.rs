//! What happens to a document between two frames, as `batch` and `render --steps` take it.

use bindweed::{Command, Component, Instance, Program, State, Value};

use crate::fields::{Refusal, field, flag, text};

pub struct Step<'a> {
    pub elapsed: Option<f64>,
    /// They come after the clock has moved.
    pub acts: Vec<Act<'a>>,
}

/// A component is named by its id, or by its place in the tree.
pub enum Act<'a> {
    Set { who: Option<&'a str>, path: &'a str, value: Value },
    Press(&'a str),
    State { who: &'a str, state: State, is_on: bool },
    Raise { who: Option<&'a str>, handler: &'a str, event: Value },
    Execute(&'a Value),
    Finish(u64),
}

impl<'a> Step<'a> {
    pub fn read(step: &'a Value) -> Result<Self, Refusal> {
        let mut acts = Vec::new();
        if let Some(set) = step.get("set") {
            let path = text(set, "name")?.ok_or("`set` needs a `name`")?;
            let value = set.get("value").ok_or("`set` needs a `value`")?;
            acts.push(Act::Set {
                who: text(set, "id")?.or(text(step, "id")?),
                path,
                value: value.clone().with_tags_decoded(),
            });
        }
        if let Some(own) = step.get("state") {
            let who = text(own, "id")?.ok_or("`state` needs an `id`")?;
            let name = text(own, "name")?.unwrap_or_default();
            let unknown = || {
                format!(
                    "the `name` of `state` must be one of {}",
                    State::all().map(State::name).collect::<Vec<_>>().join(", ")
                )
            };
            acts.push(Act::State { who, state: State::named(name).ok_or_else(unknown)?, is_on: flag(own, "value")? });
        }
        acts.extend(text(step, "press")?.map(Act::Press));
        if let Some(own) = step.get("raise") {
            let handler = text(own, "handler")?.ok_or("`raise` needs a `handler`")?;
            let event = own.get("event").cloned();
            acts.push(Act::Raise {
                who: text(own, "id")?,
                handler,
                event: event.unwrap_or_default().with_tags_decoded(),
            });
        }
        acts.extend(step.get("execute").map(Act::Execute));
        acts.extend(
            field(step, "finish", "the number of a command", |own| own.as_i64()?.try_into().ok())?.map(Act::Finish),
        );
        let elapsed = field(step, "elapsedTime", "a number", Value::as_f64)?;
        if elapsed.is_none() && acts.is_empty() {
            return Err("a step needs `elapsedTime` or `set`, or with commands `press`, `state`, `raise`, `execute` or `finish`".into());
        }
        Ok(Self { elapsed, acts })
    }
}

pub fn unknown(who: &str) -> Refusal {
    if who.starts_with('/') {
        format!("there is no component at `{who}`")
    } else {
        format!("no component has the id `{who}`")
    }
    .into()
}

fn find<'a>(instance: &'a Instance, who: &str) -> Result<Component<'a>, Refusal> {
    let at = |path: &str| {
        let mut positions = path.split('/').filter(|position| !position.is_empty());
        positions.try_fold(instance.root()?, |parent, position| parent.children().nth(position.parse().ok()?))
    };
    who.strip_prefix('/').map_or_else(|| instance.find(who), at).ok_or_else(|| unknown(who))
}

impl Act<'_> {
    pub fn apply(self, program: &Program, instance: &mut Instance) -> Result<(), Refusal> {
        let id = |who| find(instance, who).map(Component::id);
        match self {
            Self::Set { who: Some(who), path, value } => instance.set(&find(instance, who)?.input(path)?, value)?,
            Self::Set { who: None, path, value } => instance.set(&program.input(path)?, value)?,
            Self::Press(who) => instance.press(id(who)?)?,
            Self::State { who, state, is_on } => instance.set_state(id(who)?, state, is_on)?,
            Self::Raise { who, handler, event } => instance.raise(who.map(id).transpose()?, handler, &event)?,
            Self::Execute(commands) => instance.execute(commands)?,
            Self::Finish(number) => instance.finish(number.into()),
        }
        Ok(())
    }
}

/// A component's place in the tree, such as `/2/0`.
fn place(component: Component) -> String {
    let outward = std::iter::successors(Some(component), |own| own.parent()).filter(|own| own.parent().is_some());
    let positions: Vec<_> = outward.map(|own| own.position().to_string()).collect();
    format!("/{}", positions.into_iter().rev().collect::<Vec<_>>().join("/"))
}

/// What the last frame has for the host to do: its commands, and then an entry for each that is stopped.
pub fn commands(instance: &Instance) -> Vec<Value> {
    let number = |id| Value::Int(u64::from(id) as i64);
    let describe = |command: Command| {
        let head = [("number", number(command.id())), ("type", command.kind().into())].into_iter();
        let target = command.target().map(|target| ("component", place(target).into()));
        head.chain(target)
            .chain([("awaited", command.is_awaited().into()), ("properties", command.properties().to_value())])
            .collect()
    };
    let stopped = instance.frame().stopped().map(|id| Value::from_iter([("stopped", number(id))]));
    instance.frame().commands().map(describe).chain(stopped).collect()
}

/// The `arguments` of each `SendEvent` among such commands.
pub fn events(commands: &[Value]) -> Value {
    let sent = commands.iter().filter(|command| command.get("type").and_then(Value::as_str) == Some("SendEvent"));
    Value::List(sent.filter_map(|command| command.get("properties")?.get("arguments").cloned()).collect())
}
