//! Writes to variables, properties and states, and how a change spreads.

use bindweed_apl::commands::{self, Settable};
use bindweed_apl::schema::{self, Property, PropertyType};
use bindweed_apl::{State, strings};
use bindweed_core::{Result, Value, descend};

use super::super::inflation::Inflation;
use super::super::scene::{Seen, Spread, is_unchanged};
use super::{Activity, Context, Mode, Stage};
use crate::dialects::apl::{coerce, to_number, truthy};
use crate::value::Val;

/// What a name reaches.
pub enum Destination {
    Property(&'static Property),
    Position,
    /// Its key and its value.
    Variable(String, Val),
    Nothing,
}

pub fn nearest(variables: &[Seen], name: &str) -> Destination {
    match variables.iter().rfind(|own| own.name == name) {
        Some(Seen { key: Some(key), value, .. }) => Destination::Variable(key.clone(), value.clone()),
        _ => Destination::Nothing,
    }
}

impl Stage<'_, '_> {
    /// Inflates the document, and returns the watched variable that it halted at.
    fn inflate(&mut self, is_halted: bool) -> Result<Option<(String, Val)>> {
        let mut inflation = Inflation::new(self.library, self.globals.clone(), self.resources, &self.memory.kept);
        inflation.spread = Spread { is_halted, ..self.spread.clone() };
        self.walker().forget_exports();
        self.tree = inflation.main_template(&self.data)?.map_or(Value::Null, |root| root.value);
        let memory = inflation.memory;
        let pending = inflation.spread.pending;
        self.arrivals.extend(memory.scene.keys().filter(|&key| !self.memory.scene.contains_key(key)).cloned());
        *self.memory = memory;
        self.forget_the_gone();
        Ok(pending)
    }

    fn forget_the_gone(&mut self) {
        self.arrivals.retain(|key| self.memory.scene.contains_key(key));
        self.own.touched.retain(|key, _| self.memory.scene.contains_key(key));
        for (number, mut task) in self.own.tasks.clone() {
            task.context = self.as_of_now(&task.context);
            let has_ended = match &task.activity {
                Activity::Beat { .. } => task.context.has_lost_source,
                Activity::Animation(own) => self.actor(&own.target).is_none(),
                _ => false,
            };
            self.own.tasks.insert(number, task);
            if has_ended {
                self.finish(number);
            }
        }
    }

    pub(super) fn propagate(&mut self) -> Result<()> {
        loop {
            match self.inflate(false)? {
                Some((key, value)) => self.change_watched(&key, value)?,
                None if self.release_disabled()? => {}
                None => return Ok(()),
            }
        }
    }

    fn release_disabled(&mut self) -> Result<bool> {
        let mut has_released = false;
        for (key, was_disabled) in std::mem::take(&mut self.own.touched) {
            let is = |state: State| self.memory.scene[&key].states[state as usize];
            if is(State::Disabled) && !was_disabled {
                for state in [State::Pressed, State::Hover].iter() {
                    self.note(&key, "~", state.name(), Val::Bool(false))?;
                }
                has_released = true;
            } else if is(State::Pressed) || is(State::Hover) {
                self.own.touched.insert(key.clone(), is(State::Disabled));
            }
        }
        Ok(has_released)
    }

    fn change_watched(&mut self, key: &str, new: Val) -> Result<()> {
        let old = self.memory.kept[&format!("{key}=")].clone();
        if is_unchanged(&old, &new) {
            return Ok(());
        }
        self.memory.kept.insert(format!("{key}="), new.clone());
        if let Some(announced) = self.spread.changing.get_mut(key) {
            *announced = new;
            return Ok(());
        }
        let mut handlers =
            self.memory.scene.iter().flat_map(|(source, actor)| actor.handlers.iter().map(move |own| (source, own)));
        let Some((source, handler)) = handlers.find(|(_, own)| own.watched.as_deref() == Some(key)) else {
            return Ok(());
        };
        let event = self.walker().map([("current".into(), new), ("previous".into(), old.clone())])?;
        let context = self.begin(Some(source), &handler.name, event, Mode::Fast)?;
        let commands = handler.list.items()?.to_vec();
        self.spread.changing.insert(key.to_owned(), old);
        self.inflate(true)?;
        descend(|| self.start_list(commands, false, &context, None))?;
        self.spread.changing.remove(key);
        Ok(())
    }

    pub(super) fn destination(&self, target: &str, name: &str) -> Destination {
        let Some(actor) = self.actor(target) else { return Destination::Nothing };
        match (commands::settable(actor.kind, actor.parent_kind, name), nearest(&actor.graphic_parameters, name)) {
            (Some(Settable::Property(property)), _) => Destination::Property(property),
            (Some(Settable::Position), _) => Destination::Position,
            (None, Destination::Nothing) => nearest(&actor.variables, name),
            (None, parameter) => parameter,
        }
    }

    pub(super) fn set_value(&mut self, command: &Val, context: &Context, target: Option<&str>) -> Result<()> {
        let name = self.field(command, "property", PropertyType::String, context, target)?.unwrap_or(Val::Null);
        let name = name.str()?;
        let value = self.field(command, "value", PropertyType::Any, context, target)?.unwrap_or(Val::Null);
        let destination = match target {
            Some(target) => self.destination(target, name),
            None if self.as_of_now(context).lineage.is_empty() => Destination::Nothing,
            None => nearest(self.variables(context), name),
        };
        match (destination, target) {
            (Destination::Variable(key, _), _) => self.set_variable(&key, value),
            (Destination::Property(property), Some(target)) => {
                self.take_over(target, name, None).and_then(|()| self.set_property(target, property, value))
            }
            (Destination::Position, _) => {
                let properties =
                    self.walker().map([("property".into(), self.walker().text(name)?), ("value".into(), value)])?;
                self.send("SetValue", self.walker().export(&properties)?, target, false);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_variable(&mut self, key: &str, value: Val) -> Result<()> {
        self.memory.kept.insert(key.to_owned(), value.clone());
        if self.memory.scene.values().flat_map(|actor| &actor.handlers).any(|own| own.watched.as_deref() == Some(key)) {
            self.change_watched(key, value)?;
        }
        self.propagate()
    }

    /// Adds to a map that a component keeps.
    fn note(&mut self, component: &str, sign: &str, name: &str, value: Val) -> Result<()> {
        let key = format!("{component}{sign}");
        let known = self.memory.kept.get(&key).and_then(|map| map.entries().ok()).cloned().unwrap_or_default();
        self.walker()
            .map(known.into_iter().chain([(name.into(), value)]))
            .map(|map| drop(self.memory.kept.insert(key, map)))
    }

    pub(super) fn set_property(&mut self, target: &str, property: &Property, value: Val) -> Result<()> {
        let (walker, Some(actor)) = (self.walker(), self.actor(target)) else { return Ok(()) };
        let ty = if walker.options.typed { property.ty } else { schema::loose_type(property.name) };
        let mut value = coerce(walker, value, if ty == PropertyType::Switch { PropertyType::Boolean } else { ty })?;
        if let Some(state) = State::named(property.name) {
            return self.set_state(target, state, truthy(&value));
        } else if actor.parent_kind.imposed(property.name).is_some() {
            return Ok(());
        } else if walker.options.typed && (actor.kind.name, property.name) == ("EditText", "text") {
            let valid = self.property(actor, "validCharacters")?;
            let most = to_number(walker, &self.property(actor, "maxLength")?);
            let text = value.str()?.to_owned();
            let valid = valid.str()?;
            value = walker.written(|out| strings::write_editable(out, &text, valid, most as usize))?;
        }
        self.note(target, "!!", property.name, value.clone())?;
        for (name, entry) in value.entries().ok().filter(|_| property.name == "parameters").into_iter().flatten() {
            if let Some(Destination::Variable(key, _)) =
                self.actor(target).map(|actor| nearest(&actor.graphic_parameters, name))
            {
                self.set_variable(&key, entry.clone())?;
            }
        }
        self.propagate()
    }

    pub(super) fn set_state_by_name(&mut self, command: &Val, context: &Context, target: Option<&str>) -> Result<()> {
        let name = self.field(command, "state", PropertyType::String, context, target)?.unwrap_or(Val::Null);
        let is_on =
            self.field(command, "value", PropertyType::Any, context, target)?.is_some_and(|value| truthy(&value));
        match (State::named(name.str()?), target) {
            (Some(state @ (State::Checked | State::Disabled)), Some(target)) => {
                return self.set_state(target, state, is_on);
            }
            (Some(State::Focused), Some(_)) => self.send("SetFocus", Value::Map(Vec::new()), target, false),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn set_state(&mut self, target: &str, state: State, is_on: bool) -> Result<()> {
        let Some(actor) = self.actor(target).filter(|actor| !actor.inherits) else { return Ok(()) };
        let is_disabled = actor.states[State::Disabled as usize];
        if is_on && matches!(state, State::Pressed | State::Hover) {
            self.own.touched.entry(target.to_owned()).or_insert(is_disabled);
        }
        for sign in ["~", "!!"].iter() {
            self.note(target, sign, state.name(), Val::Bool(is_on))?;
        }
        self.propagate()
    }
}
