//! The commands that go to the host.

use bindweed_apl::commands::{self, Action, Command, Targeting, VersionRules};
use bindweed_apl::schema::PropertyType;
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::flow::Outcome;
use super::{Activity, CommandRunner, Context, Mode};
use crate::dialects::apl::coerce;
use crate::value::Val;

impl CommandRunner<'_, '_> {
    pub(super) fn request(
        &mut self,
        (builtin, name): (&Command, &str),
        command: &Val,
        context: &Context,
        target: Option<&str>,
        parent: u64,
    ) -> Result<Outcome> {
        let is_fast = context.mode == Mode::Fast;
        let Action::Request(kind) = builtin.action else {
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
                if builtin.leaves_unevaluated(key) {
                    part.clone()
                } else {
                    self.evaluate(part, context, target)?
                },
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
            self.spawn(
                Some(parent),
                context,
                Activity::Request(self.state.requests_made),
            )?;
        }
        self.send(
            name,
            properties,
            if is_aimed { target } else { None },
            is_awaited,
        );
        Ok(if is_awaited {
            Outcome::Running
        } else {
            Outcome::Ended
        })
    }

    fn user_event(&self, given: &Val, context: &Context) -> Result<Value> {
        let walker = self.walker();
        let list = |key| match given.field(key) {
            Some(value) => walker.elements(&coerce(walker, value.clone(), PropertyType::Array)?),
            None => Ok(Vec::new()),
        };
        let ty = if VersionRules::of(self.library.document).sends_text {
            PropertyType::String
        } else {
            PropertyType::Any
        };
        let arguments = list("arguments")?
            .into_iter()
            .map(|argument| coerce(walker, argument, ty))
            .collect::<Result<_>>()?;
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
        let whole = walker.map(
            given
                .entries()?
                .clone()
                .into_iter()
                .chain(added.map(|(key, value)| (key.into(), value))),
        )?;
        walker.export(&whole).map(commands::plain)
    }

    /// Hands a command to the host. Until the frame ends, its component is named by its key.
    pub(super) fn send(
        &mut self,
        name: &str,
        properties: Value,
        target: Option<&str>,
        is_awaited: bool,
    ) {
        let mut fields = vec![
            ("number", Value::Int(self.state.requests_made as i64)),
            ("type", name.into()),
        ];
        if let Some(key) = target {
            fields.push(("component", key.into()));
        }
        fields.push(("awaited", is_awaited.into()));
        fields.push(("properties", properties));
        self.state.requests.push(Value::from_iter(fields));
        self.state.requests_made += 1;
    }

    pub(super) fn describe_requests(&mut self) {
        for request in &mut self.state.requests {
            let Value::Map(entries) = request else {
                continue;
            };
            let Some(position) = entries.iter().position(|(name, _)| name == "component") else {
                continue;
            };
            match self
                .memory
                .place_of(entries[position].1.as_str().unwrap_or_default())
            {
                Some(place) => entries[position].1 = place.into(),
                None => _ = entries.remove(position),
            }
        }
        self.state.requests.extend(
            self.stopped
                .iter()
                .map(|&number| Value::from_iter([("stopped", number as i64)])),
        );
    }
}
