//! What happens to a document between two frames. `bindweed batch`, `bindweed render --steps` and
//! the fuzzer all drive both engines with these; `docs/command.md` has their JSON.

use bindweed_apl::State;
use bindweed_core::{Result, Value};

use crate::fields::{field, flag, refusal, text};

/// All that comes before one frame.
pub struct Step<'a> {
    /// Where the clock moves to.
    pub elapsed: Option<f64>,
    /// What happens after that, in order.
    pub actions: Vec<Action<'a>>,
}

/// One thing that a host does. `who` is a component's id, or its place in the tree, such as `/0/2`.
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Action<'a> {
    /// Sets a path in the data, or in a variable of a component.
    Set {
        who: Option<&'a str>,
        path: &'a str,
        value: Value,
    },
    /// Taps a component.
    Press { who: &'a str },
    /// Turns a state of a component on or off.
    SetState {
        who: &'a str,
        state: State,
        is_on: bool,
    },
    /// Runs a handler of a component, or else of the document, with these fields in its `event`.
    Raise {
        who: Option<&'a str>,
        handler: &'a str,
        event: Value,
    },
    /// Runs a directive's commands.
    Execute(&'a Value),
    /// Says that the awaited command of this number has ended.
    Finish(u64),
}

impl<'a> Step<'a> {
    /// Decodes a step's JSON.
    pub fn read(step: &'a Value) -> Result<Self> {
        let mut actions = Vec::new();
        if let Some(set) = step.get("set") {
            actions.push(read_set(set, step)?);
        }
        if let Some(state) = step.get("state") {
            actions.push(read_state(state)?);
        }
        if let Some(who) = text(step, "press")? {
            actions.push(Action::Press { who });
        }
        if let Some(raise) = step.get("raise") {
            actions.push(read_raise(raise)?);
        }
        if let Some(commands) = step.get("execute") {
            actions.push(Action::Execute(commands));
        }
        let as_number = |value: &Value| u64::try_from(value.as_i64()?).ok();
        if let Some(number) = field(step, "finish", "the number of a command", as_number)? {
            actions.push(Action::Finish(number));
        }
        let elapsed = field(step, "elapsedTime", "a number", Value::as_f64)?;
        if elapsed.is_none() && actions.is_empty() {
            return Err(refusal(
                "a step needs `elapsedTime` or `set`, or with commands `press`, `state`, `raise`, \
                 `execute` or `finish`",
            ));
        }
        Ok(Self { elapsed, actions })
    }
}

/// The `id` may stand in `set`, or beside it in the step.
fn read_set<'a>(set: &'a Value, step: &'a Value) -> Result<Action<'a>> {
    let path = text(set, "name")?.ok_or_else(|| refusal("`set` needs a `name`"))?;
    let value = set
        .get("value")
        .ok_or_else(|| refusal("`set` needs a `value`"))?;
    let who = text(set, "id")?.or(text(step, "id")?);
    Ok(Action::Set {
        who,
        path,
        value: value.clone().with_tags_decoded(),
    })
}

fn read_state(change: &Value) -> Result<Action<'_>> {
    let who = text(change, "id")?.ok_or_else(|| refusal("`state` needs an `id`"))?;
    let Some(state) = text(change, "name")?.and_then(State::named) else {
        let names: Vec<&str> = State::all().map(State::name).collect();
        return Err(refusal(format!(
            "the `name` of `state` must be one of {}",
            names.join(", ")
        )));
    };
    Ok(Action::SetState {
        who,
        state,
        is_on: flag(change, "value")?,
    })
}

fn read_raise(raise: &Value) -> Result<Action<'_>> {
    let handler = text(raise, "handler")?.ok_or_else(|| refusal("`raise` needs a `handler`"))?;
    let event = raise.get("event").cloned().unwrap_or_default();
    Ok(Action::Raise {
        who: text(raise, "id")?,
        handler,
        event: event.with_tags_decoded(),
    })
}
