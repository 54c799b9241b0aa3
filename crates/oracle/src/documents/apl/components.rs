//! From an item to a component, or to an element of a graphic.

use bindweed_apl::schema::{self, Kind, PropertyType, Vocabulary};
use bindweed_apl::{self as apl, graphic};
use bindweed_core::{Limit, Result, Value, descend};

use super::inflation::{Inflated, Inflation, Place};
use super::names::elements;
use super::preserved;
use super::properties::{Properties, Subject};
use super::styles::Styled;
use crate::dialects::apl::truthy;
use crate::value::Val;

impl<'a> Inflation<'a> {
    pub fn items<const N: usize>(
        &mut self,
        owner: &'a Value,
        keys: [&'static str; N],
        place: &Place,
    ) -> Result<Vec<&'a Value>> {
        let mut items = Vec::new();
        for (position, item) in elements(owner, keys).iter().enumerate() {
            match self.written(item) {
                Some(written) => items.extend(apl::as_list(written)),
                None if self.is_computed(item) => {
                    items.extend(
                        self.computed(item, format!("{}%{}{position}", place.key, keys[0]))?,
                    );
                }
                None => items.push(item),
            }
        }
        Ok(items)
    }

    /// Whether there are `when`, `data`, `index` and `length`.
    pub fn has_conditions(&self, place: &Place) -> bool {
        place
            .graphic
            .is_none_or(|name| graphic::has_conditions(self.library.graphics[name].0))
    }

    pub fn first_that_applies(
        &mut self,
        items: impl Iterator<Item = (impl std::fmt::Display, &'a Value)>,
        place: &Place<'a>,
    ) -> Result<Option<Inflated>> {
        for (number, item) in items {
            if self.is_cut_short || item.as_map().is_none() {
                continue;
            }
            let place = place.at(number);
            let applies = |this: &Self| this.globals.applies(item, &this.variables).map(Val::Bool);
            if !self.has_conditions(&place) || truthy(&self.decide(&place, '?', applies)?) {
                let outside = self.variables.len();
                let inflated = descend(|| self.item(item, place));
                self.variables.truncate(outside);
                return inflated;
            }
        }
        Ok(None)
    }

    pub fn item(&mut self, item: &'a Value, place: Place<'a>) -> Result<Option<Inflated>> {
        self.globals.walker.charge(256 + place.key.len())?;
        let written = item
            .get("type")
            .filter(|name| name.as_str().is_some())
            .unwrap_or(&Value::Null);
        let name = self.decide(&place, '=', |this| {
            this.evaluate(written, PropertyType::String)
        })?;
        let name = name.str()?;
        let mut place = place.at(name);
        for (key, value) in item.as_map().unwrap_or_default() {
            if key != "type" && key != "when" {
                place.passed.entry(key).or_insert(value);
            }
        }
        let vocabulary = if place.graphic.is_some() {
            Vocabulary::Graphic
        } else {
            self.library.vocabulary
        };
        match (vocabulary.kind(name), self.library.layout(name)) {
            (Some(kind), _) => self.component(kind, item, &place),
            (None, Some(layout)) if place.graphic.is_none() => self.layout(layout, place),
            (None, _) => Ok(None),
        }
    }

    pub fn component(
        &mut self,
        kind: &'static Kind,
        item: &'a Value,
        place: &Place<'a>,
    ) -> Result<Option<Inflated>> {
        self.count(place)?;
        self.bind(item, self.variables.len(), place)?;
        let states = self.states(place)?;
        let mut styled = Styled::new();
        if let Some(style) = place.passed.get("style") {
            let name = self.keep(
                self.fixes(),
                || format!("{}.style", place.key),
                |this| this.evaluate(style, PropertyType::String),
            )?;
            styled = self.styled(name.str()?, states, place)?;
        }
        let subject = Subject {
            kind,
            place,
            states,
            styled,
        };
        if !truthy(&self.decide(place, '!', |this| {
            Ok(Val::Bool(this.has_required(&subject)))
        })?) {
            return Ok(None);
        }
        if place.graphic.is_none() && preserved::restore_variables(self, &subject)? {
            self.is_cut_short = true;
            return Ok(None);
        }
        let mut properties = self.properties(&subject)?;
        let written = |name: &str| {
            if place.passed.contains_key(name) {
                properties.get(name)
            } else {
                None
            }
        };
        let numbering = written("numbering")
            .and_then(|word| word.str().ok())
            .unwrap_or_default()
            .to_owned();
        let numbered = written("numbered").is_some_and(truthy) && !kind.is_open;
        if self.is_removed(place) {
            return Ok(Some(Inflated {
                value: Value::Null,
                numbering,
                is_removed: true,
            }));
        }
        if let Some(id) = properties.get("id") {
            self.note_variables(id)?;
        }
        if self.has_commands() && place.graphic.is_none() {
            self.apply_overrides(&subject, &mut properties)?;
            self.add_to_scene(&subject, &properties)?;
        }
        let graphic = self.graphic(&subject, &mut properties)?;
        let children = self.children(
            item,
            kind.children.of(|key| item.get(key)),
            numbered,
            &self.inside(&subject),
        )?;
        Ok(Some(Inflated {
            value: self.written_out(kind, &properties, graphic, children)?,
            numbering,
            is_removed: false,
        }))
    }

    pub fn count(&mut self, place: &Place) -> Result<()> {
        let walker = self.globals.walker;
        self.components += 1;
        walker
            .options
            .limits
            .check(Limit::Nesting, place.depth + 1)?;
        walker
            .options
            .limits
            .check(Limit::Components, self.components)?;
        walker.spend_memory(320)
    }

    fn note_variables(&mut self, id: &Val) -> Result<()> {
        let variables = self.variables.iter().map(|variable| {
            (
                variable.name.to_owned(),
                variable.key.clone(),
                variable.value.clone(),
            )
        });
        self.globals.walker.charge(16 * self.variables.len())?;
        self.memory
            .seen_by
            .entry(id.str()?.to_owned())
            .or_insert_with(|| variables.collect());
        Ok(())
    }

    pub fn written_out(
        &self,
        kind: &Kind,
        properties: &Properties,
        graphic: Option<Value>,
        children: Vec<Value>,
    ) -> Result<Value> {
        let mut props = Vec::new();
        for (&name, value) in properties {
            props.push((name, self.globals.walker.export(value)?));
        }
        if let Some(graphic) = graphic {
            props.push((schema::GRAPHIC_KEY, graphic));
        }
        Ok(Value::from_iter([
            ("type", kind.name.into()),
            ("props", Value::from_iter(props)),
            ("children", Value::List(children)),
        ]))
    }

    /// The place of a component's children.
    pub fn inside(
        &self,
        Subject {
            kind,
            place,
            states,
            ..
        }: &Subject<'a, '_>,
    ) -> Place<'a> {
        let key = place.key.clone();
        let parent = Some(place.key.clone());
        let first_variable = self.variables.len();
        let outside = Place {
            graphic: place.graphic,
            layouts: place.layouts,
            depth: place.depth + 1,
            ..Place::top()
        };
        Place {
            key,
            parent_states: *states,
            parent_kind: kind.parent_kind,
            parent,
            first_variable,
            ..outside
        }
    }
}
