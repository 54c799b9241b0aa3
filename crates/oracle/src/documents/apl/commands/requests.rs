//! The commands that go to the host.

use bindweed_apl::commands::{self, Action, Command, Targeting, VersionRules};
use bindweed_apl::schema::PropertyType;
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::flow::Outcome;
use super::{Activity, Context, Mode, Stage};
use crate::dialects::apl::coerce;
use crate::value::Val;

impl Stage<'_, '_> {
    pub(super) fn request(
        &mut self,
        (builtin, name): (&Command, &str),
        command: &Val,
        context: &Context,
        target: Option<&str>,
        parent: u64,
    ) -> Result<Outcome> {
        let (Action::Request(kind), is_fast) = (builtin.action, context.mode == Mode::Fast) else {
            return Ok(Outcome::Ended);
        };
        let is_aimed = match builtin.targeting {
            Targeting::IfNamed => command.field("componentId").is_some(),
            targeting => targeting == Targeting::Always,
        };
        let mut properties = IndexMap::new();
        for (key, part) in command
            .entries()?
            .iter()
            .filter(|(key, _)| &***key != "componentId" && !commands::COMMON.contains(&&***key))
        {
            properties.insert(
                key.clone(),
                if builtin.leaves_unevaluated(key) { part.clone() } else { self.evaluate(part, context, target)? },
            );
        }
        let starts_media = name == "ControlMedia" && properties["command"].str() == Ok("play");
        if is_fast && (!kind.is_fast || starts_media) || is_aimed && target.is_none() {
            return Ok(Outcome::Ended);
        }
        let properties = self.walker().map(properties)?;
        let properties = if name == "SendEvent" {
            self.user_event(&properties, context)?
        } else {
            self.walker().export(&properties)?
        };
        let is_awaited = kind.takes_time && !is_fast;
        if is_awaited {
            self.spawn(Some(parent), context, Activity::Request(self.state.requests_made))?;
        }
        self.send(name, properties, target.filter(|_| is_aimed), is_awaited);
        Ok(if is_awaited { Outcome::Running } else { Outcome::Ended })
    }

    fn user_event(&self, given: &Val, context: &Context) -> Result<Value> {
        let walker = self.walker();
        let list = |key| {
            given
                .field(key)
                .map_or(Ok(Vec::new()), |own| walker.elements(&coerce(walker, own.clone(), PropertyType::Array)?))
        };
        let ty =
            if VersionRules::of(self.library.document).sends_text { PropertyType::String } else { PropertyType::Any };
        let arguments =
            list("arguments")?.into_iter().map(|argument| coerce(walker, argument, ty)).collect::<Result<_>>()?;
        let mut values = Vec::new();
        for id in list("components")?.iter().filter_map(|id| id.str().ok()) {
            if let Some(key) = self.with_id(id) {
                values.push((id.into(), self.value_of(Some(&key))?));
            }
        }
        let added = [
            ("arguments", walker.list(arguments)?),
            ("components", walker.map(values)?),
            ("source", self.describe_source(context, false)?),
        ];
        let whole =
            walker.map(given.entries()?.clone().into_iter().chain(added.map(|(key, value)| (key.into(), value))))?;
        walker.export(&whole).map(commands::plain)
    }

    /// Until the frame ends, its component is named by its key.
    pub(super) fn send(&mut self, name: &str, properties: Value, target: Option<&str>, is_awaited: bool) {
        let head = [("number", Value::Int(self.state.requests_made as i64)), ("type", name.into())].into_iter();
        let all = head
            .chain(target.map(|key| ("component", key.into())))
            .chain([("awaited", is_awaited.into()), ("properties", properties)]);
        self.state.requests.push(all.collect());
        self.state.requests_made += 1;
    }

    pub(super) fn describe_requests(&mut self) {
        for request in &mut self.state.requests {
            let Value::Map(entries) = request else { continue };
            entries.retain_mut(|(name, value)| {
                name != "component"
                    || self
                        .memory
                        .place_of(value.as_str().unwrap_or_default())
                        .map(|place| *value = place.into())
                        .is_some()
            });
        }
        self.state.requests.extend(self.stopped.iter().map(|&number| Value::from_iter([("stopped", number as i64)])));
    }
}
