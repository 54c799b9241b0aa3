//! What an inflation tells commands of the components, and how it holds variables back for
//! `onChange`.

use ahash::AHashMap;
use bindweed_apl::commands::{self, handlers};
use bindweed_apl::schema::{self, Kind, ParentKind, PropertyType};
use bindweed_apl::{self as apl};
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::inflation::{Inflation, Place};
use super::names::Variable;
use super::properties::{Properties, Subject};
use super::styles::States;
use crate::dialects::apl::{coerce, truthy};
use crate::value::Val;

/// The components, in the document's order, by their keys.
pub type Scene = IndexMap<String, Component>;

pub struct Component {
    pub parent: Option<String>,
    pub kind: &'static Kind,
    pub parent_kind: ParentKind,
    pub id: String,
    pub layouts: Vec<String>,
    pub states: States,
    pub inherits: bool,
    /// Whether its children come from `data`.
    pub has_data: bool,
    pub properties: IndexMap<String, Val>,
    /// The variables that it sees, from the outermost in.
    pub variables: Vec<VisibleVariable>,
    /// The position among those of the first that its parent does not see.
    first_declared: usize,
    pub graphic_parameters: Vec<VisibleVariable>,
    pub handlers: Vec<Handler>,
}

impl Component {
    /// The writable variables that it has and its parent does not see.
    pub fn declared_variables(&self) -> impl Iterator<Item = &VisibleVariable> {
        self.variables[self.first_declared..]
            .iter()
            .filter(|variable| variable.key.is_some())
    }
}

/// A variable, with the key that it is set by if it can be.
#[derive(Clone)]
pub struct VisibleVariable {
    pub name: String,
    pub key: Option<String>,
    pub value: Val,
}

#[derive(Clone)]
pub struct Handler {
    pub name: String,
    pub list: Val,
    /// The key of the variable, for an `onChange`.
    pub watched: Option<String>,
}

/// How far a change has spread.
#[derive(Clone, Default)]
pub struct Propagation {
    /// The variables whose `onChange` is running its first command, each with the value that its
    /// dependents still have.
    pub changing: AHashMap<String, Val>,
    /// Whether all that comes from here on stays as it was.
    pub is_halted: bool,
    /// The watched variable that it halted at, and its new value.
    pub pending: Option<(String, Val)>,
    /// Whether no `onChange` runs, as while the first tree is built.
    pub is_muted: bool,
}

pub fn visible(variables: &[Variable]) -> Vec<VisibleVariable> {
    let mut seen = Vec::new();
    for variable in variables {
        let value = variable.latest.as_ref().unwrap_or(&variable.value).clone();
        seen.push(VisibleVariable {
            name: variable.name.to_owned(),
            key: variable.key.clone(),
            value,
        });
    }
    seen
}

impl<'a> Inflation<'a> {
    pub fn has_commands(&self) -> bool {
        self.globals.walker.options.has_commands()
    }

    /// What was kept under a key, which is kept again.
    pub fn carry(&mut self, key: String) -> Option<Val> {
        let value = self.earlier.kept.get(&key)?.clone();
        self.memory.kept.insert(key, value.clone());
        Some(value)
    }

    /// Defines a writable variable of a document that runs commands. It has a value of its own,
    /// which follows `compute` only as far as the change has spread.
    pub fn define_held(
        &mut self,
        mut variable: Variable<'a>,
        compute: impl Fn(&Self) -> Result<Val>,
    ) -> Result<()> {
        let key = variable.key.clone().unwrap_or_default();
        let set = self.carry(key.clone());
        let held = self.carry(format!("{key}="));
        let basis = self.carry(format!("{key}<"));
        let fresh = match (&held, set) {
            (Some(held), _) if self.propagation.is_halted => held.clone(),
            (_, Some(set)) => set,
            _ => {
                // The variable is computed from the values that have been announced. If that is as
                // before, the change has not reached it.
                let announced = compute(self)?;
                self.memory
                    .kept
                    .insert(format!("{key}<"), announced.clone());
                let is_as_before =
                    basis.is_some_and(|basis| format!("{basis:?}") == format!("{announced:?}"));
                match &held {
                    _ if self.propagation.changing.is_empty() => announced,
                    Some(held) if is_as_before => held.clone(),
                    _ => self.with_latest_values(compute)?,
                }
            }
        };
        variable.value = match held {
            Some(held) if variable.watcher.is_some() && !self.propagation.is_muted => {
                if !self.propagation.is_halted && !is_unchanged(&held, &fresh) {
                    self.propagation.is_halted = true;
                    self.propagation.pending = Some((key.clone(), fresh));
                }
                held
            }
            _ => fresh,
        };
        self.memory
            .kept
            .insert(format!("{key}="), variable.value.clone());
        if let Some(announced) = self.propagation.changing.get(&key) {
            variable.latest = Some(std::mem::replace(&mut variable.value, announced.clone()));
        }
        self.variables.push(variable);
        Ok(())
    }

    pub fn with_latest_values(&mut self, compute: impl Fn(&Self) -> Result<Val>) -> Result<Val> {
        let announced = self.variables.clone();
        for variable in &mut self.variables {
            if let Some(latest) = &variable.latest {
                variable.value = latest.clone();
            }
        }
        let value = compute(self);
        self.variables = announced;
        value
    }

    /// Whether what is passed to a parameter is a command, or a list with one.
    pub fn holds_commands(&self, json: &Value) -> bool {
        let is_command = |json: &Value| {
            json.get("type")
                .and_then(Value::as_str)
                .is_some_and(|name| self.library.has_command(name))
        };
        self.has_commands() && apl::as_list(json).iter().any(is_command)
    }

    /// Puts what commands have set in the place of a component's properties.
    pub fn apply_overrides(
        &mut self,
        subject: &Subject,
        properties: &mut Properties<'a>,
    ) -> Result<()> {
        let Some(overrides) = self.carry(format!("{}!!", subject.place.key)) else {
            return Ok(());
        };
        for (name, value) in overrides.entries()? {
            let Some(commands::Settable::Property(property)) =
                commands::settable(subject.kind, subject.place.parent_kind, name)
            else {
                continue;
            };
            let spelling = property
                .spellings()
                .find(|name| properties.contains_key(name));
            properties.insert(spelling.unwrap_or(property.name), value.clone());
        }
        Ok(())
    }

    /// Adds a component to the scene, before its children.
    pub fn add_to_scene(
        &mut self,
        subject: &Subject<'a, '_>,
        properties: &Properties,
    ) -> Result<()> {
        let Subject {
            kind,
            place,
            states,
            ..
        } = *subject;
        self.globals
            .walker
            .charge(16 * (self.variables.len() + properties.len()))?;
        let id = match properties.get("id") {
            Some(id) if place.passed.contains_key("id") => id.clone(),
            _ => Val::Null,
        };
        let id = self.decide(place, '@', |this| {
            coerce(this.globals.walker, id.clone(), PropertyType::String)
        })?;
        let mut all = Vec::new();
        for (&key, &json) in place
            .passed
            .iter()
            .filter(|(key, _)| schema::is_handler(key))
        {
            all.extend(self.handlers_under(key, json, place)?);
        }
        for (position, variable) in self
            .variables
            .clone()
            .into_iter()
            .enumerate()
            .skip(place.first_variable)
        {
            if let Some(json) = variable.watcher {
                let list = self.handler_list(json, &place.at(format!("~{position}")))?;
                all.push(Handler {
                    name: handlers::CHANGE.to_owned(),
                    list,
                    watched: variable.key,
                });
            }
        }
        let component = Component {
            parent: place.parent.clone(),
            kind,
            parent_kind: place.parent_kind,
            id: id.str()?.to_owned(),
            layouts: place.tops.iter().map(|&name| name.to_owned()).collect(),
            states,
            inherits: self.inherits(place)?,
            has_data: false,
            properties: properties
                .iter()
                .map(|(&name, value)| (name.to_owned(), value.clone()))
                .collect(),
            variables: visible(&self.variables),
            first_declared: self.first_declared(place),
            graphic_parameters: Vec::new(),
            handlers: all,
        };
        self.memory.scene.insert(place.key.clone(), component);
        Ok(())
    }

    pub fn handlers_under(
        &mut self,
        key: &'a str,
        json: &'a Value,
        place: &Place,
    ) -> Result<Vec<Handler>> {
        let json = if key.starts_with("gesture") || key.starts_with("action") {
            self.written(json).unwrap_or(json)
        } else {
            json
        };
        let mut all = Vec::new();
        for (position, written) in handlers::under(key, json).into_iter().enumerate() {
            let list = self.handler_list(written.json, &place.at(format!("{key}{position}")))?;
            all.push(Handler {
                name: written.name.into_owned(),
                list,
                watched: None,
            });
        }
        Ok(all)
    }

    fn handler_list(&mut self, json: &Value, place: &Place) -> Result<Val> {
        self.decide(place, '*', |this| {
            let walker = this.globals.walker;
            let mut list = Vec::new();
            for element in apl::as_list(json) {
                match element {
                    Value::Text(_) => {
                        list.extend(
                            walker.elements(&this.evaluate(element, PropertyType::Array)?)?,
                        );
                    }
                    _ => list.push(walker.import(element)?),
                }
            }
            walker.list(list)
        })
    }

    pub fn inherits(&mut self, place: &Place) -> Result<bool> {
        let written = place
            .passed
            .get("inheritParentState")
            .unwrap_or(&&Value::Null);
        let flag = self.keep(
            self.fixes(),
            || format!("{}^", place.key),
            |this| this.evaluate(written, PropertyType::Boolean),
        );
        flag.map(|flag| truthy(&flag))
    }
}

/// Whether a watched variable has not changed. Unlike for `==`, NaN is NaN.
pub fn is_unchanged(old: &Val, new: &Val) -> bool {
    old.equals(new, false) || format!("{old:?}") == format!("{new:?}")
}
