//! Vector graphics.

use bindweed_apl::graphic;
use bindweed_apl::schema::{self, Children, GRAPHIC, Kind, PATTERN, ParentKind, PropertyType};
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::inflation::{Inflation, Place, parameters};
use super::names::Globals;
use super::properties::{Properties, Subject};
use super::styles::Styled;
use crate::dialects::apl::{coerce, to_number, truthy};
use crate::value::Val;

/// The keys of the top of a graphic or a pattern that are its properties.
fn own_properties<'a>(json: &'a Value, kind: &Kind) -> IndexMap<&'a str, &'a Value> {
    kind.properties(ParentKind::Plain)
        .filter_map(|property| Some((property.name, json.get(property.name)?)))
        .collect()
}

impl<'a> Inflation<'a> {
    /// The graphic that a component shows. It adds the properties that feed its parameters.
    pub fn graphic(
        &mut self,
        subject: &Subject<'a, '_>,
        properties: &mut Properties<'a>,
    ) -> Result<Option<Value>> {
        let source = ["source", "sources"]
            .iter()
            .find_map(|key| properties.get(key)?.str().ok());
        let found = source.and_then(|name| self.library.graphics.get_key_value(name));
        let is_shown =
            |json| subject.kind.name == schema::VECTOR_GRAPHIC && graphic::fault(json).is_none();
        let Some((&name, &(json, _))) = found.filter(|(_, (json, _))| is_shown(json)) else {
            return Ok(None);
        };
        let place = Place {
            graphic: Some(name),
            passed: own_properties(json, &GRAPHIC),
            ..self.inside(subject).at(format!("<{name}>"))
        };
        let (given, are_properties) = self.arguments(subject, json, &place)?;
        let globals = Globals {
            resources: self.resources.graphics[name].clone(),
            ..self.globals.clone()
        };
        let outside = (
            std::mem::replace(&mut self.globals, globals),
            std::mem::take(&mut self.variables),
        );
        for (name, declaration) in parameters(json) {
            let default = declaration.get("default").unwrap_or(&Value::Null);
            let key = || format!("{}:{name}", place.key);
            let default = self.keep(self.fixes(), key, |this| {
                this.evaluate(default, PropertyType::Any)
            })?;
            let value = given
                .get(name)
                .or(subject.styled.get(name))
                .cloned()
                .unwrap_or(default);
            let value = coerce(
                self.globals.walker,
                value,
                schema::declared(declaration.get("type")),
            )?;
            self.define_for_commands(name, value, &place)?;
            if are_properties
                && given.contains_key(name)
                && subject.kind.can_feed(subject.place.parent_kind, name)
            {
                properties.extend(
                    self.variables
                        .last()
                        .map(|parameter| (name, parameter.value.clone())),
                );
            }
        }
        if let Some(component) = self.memory.scene.get_mut(&subject.place.key) {
            component.graphic_parameters = super::scene::visible(&self.variables);
        }
        let root = self.root(json, &place);
        (self.globals, self.variables) = outside;
        root
    }

    /// What a component gives the parameters of its graphic, and whether that is from its
    /// properties.
    fn arguments(
        &mut self,
        subject: &Subject<'a, '_>,
        json: &'a Value,
        place: &Place,
    ) -> Result<(Properties<'a>, bool)> {
        let passed = &subject.place.passed;
        let written = ["parameters", "parameter"]
            .iter()
            .find_map(|key| passed.get(key))
            .unwrap_or(&&Value::Null);
        let fixed = self.fixes() && written.as_str().is_some();
        let map = self.keep(
            fixed,
            || format!("{}()", place.key),
            |this| this.evaluate(written, PropertyType::Any),
        )?;
        let has_entries = map.entries().is_ok_and(|entries| !entries.is_empty());
        let given = |name: &str| {
            if has_entries {
                map.field(name).cloned().map(Ok)
            } else {
                passed
                    .get(name)
                    .map(|json| self.evaluate(json, PropertyType::Any))
            }
        };
        let given = parameters(json)
            .into_iter()
            .filter_map(|(name, _)| Some(given(name)?.map(|value| (name, value))));
        Ok((given.collect::<Result<_>>()?, !has_entries))
    }

    fn root(&mut self, json: &'a Value, place: &Place<'a>) -> Result<Option<Value>> {
        self.count(place)?;
        let walker = self.globals.walker;
        let root = Subject {
            kind: &GRAPHIC,
            place,
            states: place.parent_states,
            styled: Styled::new(),
        };
        let mut properties = self.properties(&root)?;
        let has_size = graphic::SIZES
            .iter()
            .all(|(size, _)| to_number(walker, &properties[size]) > 0.0);
        if !truthy(&self.decide(place, '!', |_| Ok(Val::Bool(has_size)))?) {
            return Ok(None);
        }
        for (name, viewport) in graphic::SIZES {
            let inner = properties.get(viewport).filter(|inner| truthy(inner));
            let size = Val::Num(to_number(walker, inner.unwrap_or(&properties[name])));
            if let Some(shown) = properties.get_mut(viewport) {
                *shown = size.clone();
            }
            self.define(name, size);
        }
        let children = self.children(json, Children::Many, false, &self.inside(&root))?;
        self.written_out(&GRAPHIC, &properties, None, children)
            .map(Some)
    }

    pub fn pattern(&mut self, json: &'a Value, graphic: &'a str) -> Result<Val> {
        let place = Place {
            graphic: Some(graphic),
            passed: own_properties(json, &PATTERN),
            ..Place::top()
        };
        self.is_pattern = true;
        match self.component(&PATTERN, json, &place)? {
            Some(pattern) => self.globals.walker.import(&pattern.value),
            None => Ok(Val::Null),
        }
    }
}
