//! What a command's expressions see, and the components that its selectors find.

use bindweed_apl::commands::selector::{Axis, Pick, Selector, Start};
use bindweed_apl::commands::{EVENT, handlers};
use bindweed_apl::schema::PropertyType;
use bindweed_apl::{STATES, State};
use bindweed_core::Result;

use super::super::names::{AplNames, Variable};
use super::super::scene::{Component, VisibleVariable};
use super::{CommandRunner, Context};
use crate::dialects::apl::{coerce, throughout, truthy};
use crate::value::Val;

impl CommandRunner<'_, '_> {
    pub(super) fn component(&self, key: &str) -> Option<&Component> {
        self.memory.scene.get(key)
    }

    /// A context without the components that have gone.
    pub(super) fn as_of_now(&self, context: &Context) -> Context {
        let lineage: Vec<String> = context
            .lineage
            .iter()
            .skip_while(|key| self.component(key).is_none())
            .cloned()
            .collect();
        Context {
            has_lost_source: context.has_lost_source || lineage != context.lineage,
            lineage,
            ..context.clone()
        }
    }

    pub(super) fn source(&self, context: &Context) -> Option<String> {
        context
            .lineage
            .first()
            .filter(|key| !context.has_lost_source && self.component(key).is_some())
            .cloned()
    }

    /// A component and its ancestors.
    pub(super) fn lineage(&self, key: Option<&str>) -> Vec<String> {
        std::iter::successors(key.map(str::to_owned), |key| {
            self.component(key)?.parent.clone()
        })
        .collect()
    }

    pub(super) fn variables(&self, context: &Context) -> &[VisibleVariable] {
        context
            .lineage
            .iter()
            .find_map(|key| self.component(key))
            .map_or(&self.memory.parameters, |component| &component.variables)
    }

    pub(super) fn evaluate(
        &self,
        part: &Val,
        context: &Context,
        target: Option<&str>,
    ) -> Result<Val> {
        let seen = self
            .variables(context)
            .iter()
            .map(|variable| (variable.name.as_str(), variable.value.clone()));
        let locals = context
            .locals
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()));
        let all = seen
            .chain(locals)
            .chain([(EVENT, self.event(context, target)?)]);
        let variables: Vec<_> = all
            .map(|(name, value)| Variable::plain(name, value))
            .collect();
        self.walker().charge(16 * variables.len())?;
        throughout(
            self.walker(),
            part,
            &AplNames {
                globals: &self.globals,
                variables: &variables,
            },
        )
    }

    /// What a map has under a key, evaluated.
    pub(super) fn field(
        &self,
        map: &Val,
        key: &str,
        ty: PropertyType,
        context: &Context,
        target: Option<&str>,
    ) -> Result<Option<Val>> {
        map.field(key)
            .map(|part| coerce(self.walker(), self.evaluate(part, context, target)?, ty))
            .transpose()
    }

    pub(super) fn holds(&self, map: &Val, context: &Context) -> Result<bool> {
        Ok(self
            .field(map, "when", PropertyType::Any, context, None)?
            .is_none_or(|when| truthy(&when)))
    }

    /// A part as a list, whose maps stay as they are written.
    pub(super) fn list(
        &self,
        part: Option<&Val>,
        context: &Context,
        target: Option<&str>,
    ) -> Result<Vec<Val>> {
        let mut list = Vec::new();
        for element in part.map_or(&[][..], |part| {
            part.items().unwrap_or(std::slice::from_ref(part))
        }) {
            let value = if element.str().is_ok() {
                Some(self.evaluate(element, context, target)?)
            } else {
                None
            };
            match value {
                Some(value) if value.length().is_some() => {
                    list.extend(self.walker().elements(&value)?);
                }
                _ => list.push(value.unwrap_or(element.clone())),
            }
        }
        Ok(list)
    }

    fn event(&self, context: &Context, target: Option<&str>) -> Result<Val> {
        let mut entries = context.event.entries().cloned().unwrap_or_default();
        entries.insert("source".into(), self.describe_source(context, true)?);
        if let Some(target) = target.and_then(|key| self.component(key)) {
            entries.insert(
                "target".into(),
                self.walker().map(
                    self.describe(target)?
                        .into_iter()
                        .map(|(key, value)| (key.into(), value)),
                )?,
            );
        }
        self.walker().map(entries)
    }

    pub(super) fn describe_source(&self, context: &Context, with_bind: bool) -> Result<Val> {
        let walker = self.walker();
        let component = self.source(context).and_then(|key| self.component(&key));
        let kind = match component {
            Some(component) => walker.text(component.kind.name)?,
            None if context.lineage.is_empty() && !context.has_lost_source => {
                walker.text("Document")?
            }
            None => Val::Null,
        };
        let mut fields = match component {
            Some(component) => self.describe(component)?,
            None => vec![
                ("id", Val::Null),
                ("type", kind.clone()),
                ("uid", Val::Null),
            ],
        };
        fields.retain(|(name, _)| with_bind || *name != "bind");
        fields.extend([
            ("handler", walker.text(&context.handler)?),
            ("source", kind),
            ("value", context.value.clone()),
        ]);
        let given = context
            .event
            .field("source")
            .and_then(|given| given.entries().ok())
            .cloned()
            .unwrap_or_default();
        walker.map(
            fields
                .into_iter()
                .map(|(name, value)| (name.into(), value))
                .chain(given),
        )
    }

    fn describe(&self, component: &Component) -> Result<Vec<(&'static str, Val)>> {
        let state = |name| {
            (
                name,
                Val::Bool(
                    STATES
                        .iter()
                        .zip(component.states)
                        .any(|(state, is_on)| *state == name && is_on),
                ),
            )
        };
        let bind = self.walker().map(
            component
                .variables
                .iter()
                .map(|variable| (variable.name.as_str().into(), variable.value.clone())),
        )?;
        let mut fields = vec![
            ("bind", bind),
            state("checked"),
            state("disabled"),
            state("focused"),
        ];
        fields.extend([
            ("id", self.walker().text(&component.id)?),
            ("opacity", self.property(component, "opacity")?),
        ]);
        fields.extend([
            state("pressed"),
            ("type", self.walker().text(component.kind.name)?),
        ]);
        if matches!(component.kind.name, "Text" | "EditText") {
            fields.extend([
                ("color", self.property(component, "color")?),
                ("text", self.property(component, "text")?),
            ]);
        }
        Ok(fields)
    }

    /// A property or its default.
    pub(super) fn property(&self, component: &Component, name: &str) -> Result<Val> {
        let is_light = self
            .globals
            .viewport
            .field("theme")
            .is_some_and(|theme| theme.str() == Ok("light"));
        let default = component
            .kind
            .property(component.parent_kind, name)
            .map(|property| property.default.value(is_light))
            .unwrap_or_default();
        match component.properties.get(name) {
            Some(value) => Ok(value.clone()),
            None => self.walker().import(&default),
        }
    }

    /// `event.source.value`.
    pub(super) fn value_of(&self, key: Option<&str>) -> Result<Val> {
        match key.and_then(|key| self.component(key)) {
            Some(component) if matches!(component.kind.name, "Text" | "EditText") => {
                self.property(component, "text")
            }
            Some(component) if handlers::is_pressable(component.kind.name) => {
                Ok(Val::Bool(component.states[State::Checked as usize]))
            }
            _ => Ok(Val::Null),
        }
    }

    pub(super) fn with_id(&self, id: &str) -> Option<String> {
        self.memory
            .scene
            .iter()
            .find(|(_, component)| component.id == id && !id.is_empty())
            .map(|(key, _)| key.clone())
    }

    pub(super) fn select(&self, text: &str, context: &Context) -> Option<String> {
        let selector = Selector::parse(text)?;
        let start = match selector.start {
            Start::Source => self.source(context),
            Start::Root => self.memory.scene.keys().next().cloned(),
            Start::Id(id) => self.with_id(id),
        };
        let mut from = start?;
        for (axis, pick) in selector.moves() {
            let candidates = self.along(&from, axis);
            let mut components = candidates.iter().map(|key| (key, &self.memory.scene[key]));
            let found = match pick {
                Pick::Nth(before) => components.nth(before),
                Pick::FromEnd(after) => components.rev().nth(after),
                Pick::Id(id) => components.find(|(_, component)| component.id == id),
                Pick::Type(name) => components.find(|(_, component)| {
                    component.kind.name == name
                        || component.layouts.iter().any(|layout| layout == name)
                }),
            };
            from = found?.0.clone();
        }
        Some(from)
    }

    fn along(&self, from: &str, axis: Axis) -> Vec<String> {
        let all = self.memory.scene.keys().cloned();
        let parent = &self.memory.scene[from].parent;
        let is_sibling = |key: &String| self.memory.scene[key].parent == *parent;
        match axis {
            Axis::Parent => self.lineage(parent.as_deref()),
            Axis::Child => all
                .filter(|key| self.memory.scene[key].parent.as_deref() == Some(from))
                .collect(),
            Axis::Find => all
                .filter(|key| {
                    self.lineage(Some(key))[1..]
                        .iter()
                        .any(|outer| outer == from)
                })
                .collect(),
            Axis::Next => all
                .skip_while(|key| key != from)
                .skip(1)
                .filter(is_sibling)
                .collect(),
            Axis::Previous => all
                .rev()
                .skip_while(|key| key != from)
                .skip(1)
                .filter(is_sibling)
                .collect(),
        }
    }
}
