//! Writes to variables, properties and states, and how a change spreads.

use bindweed_apl::commands::{self, Settable};
use bindweed_apl::schema::{self, Property, PropertyType};
use bindweed_apl::{State, strings};
use bindweed_core::{Result, Value, descend};

use super::super::Memory;
use super::super::inflation::Inflation;
use super::super::preserved::Preserved;
use super::super::scene::{Handler, Propagation, VisibleVariable, is_unchanged};
use super::{Activity, CommandRunner, Context, Mode};
use crate::dialects::apl::{coerce, to_number, truthy};
use crate::value::Val;

/// What a name reaches.
pub enum Destination {
    Property(&'static Property),
    Position,
    /// A variable's key and its value.
    Variable(String, Val),
    Nothing,
}

pub fn nearest(variables: &[VisibleVariable], name: &str) -> Destination {
    match variables.iter().rfind(|variable| variable.name == name) {
        Some(VisibleVariable {
            key: Some(key),
            value,
            ..
        }) => Destination::Variable(key.clone(), value.clone()),
        _ => Destination::Nothing,
    }
}

impl CommandRunner<'_, '_> {
    /// Inflates the document, and returns the watched variable that it halted at.
    fn inflate(&mut self, is_halted: bool) -> Result<Option<(String, Val)>> {
        let mut inflation = Inflation::new(
            self.library,
            self.globals.clone(),
            self.resources,
            self.memory,
        );
        inflation.propagation = Propagation {
            is_halted,
            ..self.propagation.clone()
        };
        inflation.preserved = self.state.preserved.as_ref();
        self.walker().forget_exports();
        self.tree = inflation
            .main_template(&self.data)?
            .map_or(Value::Null, |root| root.value);
        if inflation.is_cut_short {
            // What the walk has not reached stays as it was, for the next one.
            let Memory { kept, rows, .. } = inflation.memory;
            self.memory.kept.extend(kept);
            self.memory.rows.extend(rows);
            return descend(|| self.inflate(is_halted));
        }
        let memory = inflation.memory;
        let pending = inflation.propagation.pending;
        if self.walker().options.full
            && self.state.preserved.is_none()
            && let Some(preserved) = Preserved::of_replaced(self.memory, &memory)
        {
            self.state.preserved = Some(preserved);
            return descend(|| self.inflate(is_halted));
        }
        self.arrivals.extend(
            memory
                .scene
                .keys()
                .filter(|&key| !self.memory.scene.contains_key(key))
                .cloned(),
        );
        *self.memory = memory;
        self.forget_the_gone();
        Ok(pending)
    }

    fn forget_the_gone(&mut self) {
        self.forget_changes_of_the_gone();
        self.arrivals
            .retain(|key| self.memory.scene.contains_key(key));
        self.state
            .touched
            .retain(|key, _| self.memory.scene.contains_key(key));
        for (number, mut task) in self.state.tasks.clone() {
            task.context = self.as_of_now(&task.context);
            let has_ended = match &task.activity {
                Activity::Tick { .. } => task.context.has_lost_source,
                Activity::Animation(animation) => self.component(&animation.target).is_none(),
                _ => false,
            };
            self.state.tasks.insert(number, task);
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
                None if self
                    .state
                    .preserved
                    .as_ref()
                    .is_some_and(|preserved| !preserved.settled.is_empty()) =>
                {
                    return self.restore_properties();
                }
                None => return Ok(()),
            }
        }
    }

    /// Sets the properties that `preserve` names. The variables were restored as the tree was
    /// built.
    pub(super) fn restore_properties(&mut self) -> Result<()> {
        let Some(preserved) = self.state.preserved.take() else {
            return Ok(());
        };
        let mut heirs = Vec::new();
        if preserved.settled.is_empty() {
            heirs.extend(preserved.ids().filter_map(|id| self.with_id(id)));
        } else {
            heirs.extend(
                self.memory
                    .scene
                    .keys()
                    .filter(|&key| !preserved.settled.contains(key))
                    .cloned(),
            );
        }
        for key in heirs {
            let Some(id) = self.component(&key).map(|component| component.id.clone()) else {
                continue;
            };
            let id = id.as_str();
            let preserve = self.property(&self.memory.scene[&key], "preserve")?;
            for (name, value) in preserved.values(id, &preserve) {
                let Some(component) = self.component(&key) else {
                    break;
                };
                // A variable of the component hides any property but a state.
                let is_hidden = State::named(&name).is_none()
                    && component
                        .declared_variables()
                        .any(|variable| variable.name == name);
                if !is_hidden
                    && let Some(Settable::Property(property)) =
                        commands::settable(component.kind, component.parent_kind, &name)
                {
                    self.set_property(&key, property, value)?;
                }
            }
        }

        Ok(())
    }

    fn release_disabled(&mut self) -> Result<bool> {
        let mut has_released = false;
        for (key, was_disabled) in std::mem::take(&mut self.state.touched) {
            let is = |state: State| self.memory.scene[&key].states[state as usize];
            if is(State::Disabled) && !was_disabled {
                for state in &[State::Pressed, State::Hover] {
                    self.note(&key, "~", state.name(), Val::Bool(false))?;
                }
                has_released = true;
            } else if is(State::Pressed) || is(State::Hover) {
                self.state.touched.insert(key.clone(), is(State::Disabled));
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
        if let Some(announced) = self.propagation.changing.get_mut(key) {
            *announced = new;
            return Ok(());
        }
        let Some((source, handler)) = self.watcher_of(key) else {
            return Ok(());
        };
        let event = self
            .walker()
            .map([("current".into(), new), ("previous".into(), old.clone())])?;
        let context = self.begin(Some(source), &handler.name, event, Mode::Fast)?;
        let commands = handler.list.items()?.to_vec();
        self.propagation.changing.insert(key.to_owned(), old);
        self.inflate(true)?;
        descend(|| self.start_list(commands, false, &context, None))?;
        self.propagation.changing.remove(key);
        Ok(())
    }

    /// The `onChange` of a variable, and the key of its component.
    fn watcher_of(&self, variable: &str) -> Option<(&str, &Handler)> {
        for (key, component) in &self.memory.scene {
            for handler in &component.handlers {
                if handler.watched.as_deref() == Some(variable) {
                    return Some((key, handler));
                }
            }
        }
        None
    }

    pub(super) fn destination(&self, target: &str, name: &str) -> Destination {
        let Some(component) = self.component(target) else {
            return Destination::Nothing;
        };
        match (
            commands::settable(component.kind, component.parent_kind, name),
            nearest(&component.graphic_parameters, name),
        ) {
            (Some(Settable::Property(property)), _) => Destination::Property(property),
            (Some(Settable::Position), _) => Destination::Position,
            (None, Destination::Nothing) => nearest(&component.variables, name),
            (None, parameter) => parameter,
        }
    }

    pub(super) fn set_value(
        &mut self,
        command: &Val,
        context: &Context,
        target: Option<&str>,
    ) -> Result<()> {
        let name = self
            .field(command, "property", PropertyType::String, context, target)?
            .unwrap_or(Val::Null);
        let name = name.str()?;
        let value = self
            .field(command, "value", PropertyType::Any, context, target)?
            .unwrap_or(Val::Null);
        let destination = match target {
            Some(target) => self.destination(target, name),
            None if self.as_of_now(context).lineage.is_empty() => Destination::Nothing,
            None => nearest(self.variables(context), name),
        };
        match (destination, target) {
            (Destination::Variable(key, _), _) => self.set_variable(&key, value),
            (Destination::Property(property), Some(target)) => {
                self.take_over(target, name, None)?;
                self.set_property(target, property, value)
            }
            (Destination::Position, _) => {
                let properties = self.walker().map([
                    ("property".into(), self.walker().text(name)?),
                    ("value".into(), value),
                ])?;
                self.send(
                    "SetValue",
                    self.walker().export(&properties)?,
                    target,
                    false,
                );
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_variable(&mut self, key: &str, value: Val) -> Result<()> {
        self.memory.kept.insert(key.to_owned(), value.clone());
        if self.watcher_of(key).is_some() {
            self.change_watched(key, value)?;
        }
        self.propagate()
    }

    /// Adds to a map that a component keeps.
    fn note(&mut self, component: &str, sign: &str, name: &str, value: Val) -> Result<()> {
        let key = format!("{component}{sign}");
        let known = self
            .memory
            .kept
            .get(&key)
            .and_then(|map| map.entries().ok())
            .cloned()
            .unwrap_or_default();
        let map = self
            .walker()
            .map(known.into_iter().chain([(name.into(), value)]))?;
        self.memory.kept.insert(key, map);
        Ok(())
    }

    pub(super) fn set_property(
        &mut self,
        target: &str,
        property: &Property,
        value: Val,
    ) -> Result<()> {
        let walker = self.walker();
        let Some(component) = self.component(target) else {
            return Ok(());
        };
        let ty = if walker.options.is_typed() {
            property.ty
        } else {
            schema::loose_type(property.name)
        };
        let mut value = coerce(
            walker,
            value,
            if ty == PropertyType::Switch {
                PropertyType::Boolean
            } else {
                ty
            },
        )?;
        if let Some(state) = State::named(property.name) {
            return self.set_state(target, state, truthy(&value));
        } else if component.parent_kind.imposed(property.name).is_some() {
            return Ok(());
        } else if walker.options.is_typed()
            && (component.kind.name, property.name) == ("EditText", "text")
        {
            let valid = self.property(component, "validCharacters")?;
            let most = to_number(walker, &self.property(component, "maxLength")?);
            let text = value.str()?.to_owned();
            let valid = valid.str()?;
            value =
                walker.written(|out| strings::write_editable(out, &text, valid, most as usize))?;
        }
        self.note(target, "!!", property.name, value.clone())?;
        if property.name == "parameters"
            && let Ok(entries) = value.entries()
        {
            for (name, entry) in entries {
                if let Some(component) = self.component(target)
                    && let Destination::Variable(key, _) =
                        nearest(&component.graphic_parameters, name)
                {
                    self.set_variable(&key, entry.clone())?;
                }
            }
        }
        self.propagate()
    }

    pub(super) fn set_state_by_name(
        &mut self,
        command: &Val,
        context: &Context,
        target: Option<&str>,
    ) -> Result<()> {
        let name = self
            .field(command, "state", PropertyType::String, context, target)?
            .unwrap_or(Val::Null);
        let is_on = self
            .field(command, "value", PropertyType::Any, context, target)?
            .is_some_and(|value| truthy(&value));
        match (State::named(name.str()?), target) {
            (Some(state @ (State::Checked | State::Disabled)), Some(target)) => {
                return self.set_state(target, state, is_on);
            }
            (Some(State::Focused), Some(_)) => {
                self.send("SetFocus", Value::Map(Vec::new()), target, false);
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn set_state(&mut self, target: &str, state: State, is_on: bool) -> Result<()> {
        let Some(component) = self
            .component(target)
            .filter(|component| !component.inherits)
        else {
            return Ok(());
        };
        let is_disabled = component.states[State::Disabled as usize];
        if is_on && matches!(state, State::Pressed | State::Hover) {
            self.state
                .touched
                .entry(target.to_owned())
                .or_insert(is_disabled);
        }
        for sign in &["~", "!!"] {
            self.note(target, sign, state.name(), Val::Bool(is_on))?;
        }
        self.propagate()
    }
}
