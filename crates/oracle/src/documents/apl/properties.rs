//! A component's states and properties.

use bindweed_apl::schema::{self, Kind, Property, PropertyType};
use bindweed_apl::strings;
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::inflation::{Inflation, Place};
use super::styles::{States, Styled};
use crate::dialects::apl::{coerce, to_number, truthy};
use crate::value::Val;

pub type Properties<'a> = IndexMap<&'a str, Val>;

/// A component or an element that is being made.
pub struct Subject<'a, 's> {
    pub kind: &'static Kind,
    pub place: &'s Place<'a>,
    pub states: States,
    pub styled: Styled<'a>,
}

impl Subject<'_, '_> {
    fn sets(&self, property: &Property) -> bool {
        property
            .spellings()
            .any(|key| self.place.passed.contains_key(key))
    }
}

impl<'a> Inflation<'a> {
    pub fn states(&mut self, place: &Place) -> Result<States> {
        // What is set on it waits, should it stop inheriting.
        let set = self.carry(format!("{}~", place.key)).unwrap_or(Val::Null);
        let inherits = self.inherits(place)?;
        if place.graphic.is_some() {
            return Ok(place.parent_states);
        }
        let compute = |this: &Self| {
            let states = if inherits {
                place.parent_states
            } else {
                this.own_states(place, &set)?
            };
            this.globals.walker.list(states.map(Val::Bool).to_vec())
        };
        // Like a property, a state stays as it was while a change has not spread this far.
        let flags = self.keep(false, || format!("{}~=", place.key), compute)?;
        Ok(std::array::from_fn(|position| {
            truthy(&flags.element(position))
        }))
    }

    /// The states that are written on a component, unless commands have `set` them.
    fn own_states(&self, place: &Place, set: &Val) -> Result<States> {
        let mut states = States::default();
        for (state, name) in states.iter_mut().zip(schema::STATE_PROPERTIES) {
            if let Some(written) = place.passed.get(name) {
                *state = truthy(&self.evaluate(written, PropertyType::Boolean)?);
            }
        }
        for (state, name) in states.iter_mut().zip(bindweed_apl::STATES) {
            if let Some(flag) = set.field(name) {
                *state = truthy(flag);
            }
        }
        Ok(states)
    }

    pub fn has_required(&self, subject: &Subject) -> bool {
        let is_styled = |property: &Property| {
            subject.place.graphic.is_some() && subject.styled.contains_key(property.name)
        };
        !self.globals.walker.options.is_typed()
            || subject
                .kind
                .required()
                .all(|property| subject.sets(property) || is_styled(property))
    }

    fn property_of(&self, Subject { kind, place, .. }: &Subject, key: &str) -> Option<Property> {
        let is_typed = self.globals.walker.options.is_typed();
        let property = if is_typed {
            kind.typed(place.parent_kind, key)?
        } else {
            Property::loose(key)
        };
        Some(property.in_document(self.library.document))
    }

    fn convert(&self, value: Val, property: &Property, place: &Place) -> Result<Val> {
        let walker = self.globals.walker;
        let takes_default =
            place.graphic.is_some() && matches!(value, Val::Num(number) if number.is_nan());
        coerce(
            walker,
            if takes_default {
                walker.import(&property.default.value(false))?
            } else {
                value
            },
            property.ty,
        )
    }

    pub fn properties(&mut self, subject: &Subject<'a, '_>) -> Result<Properties<'a>> {
        let place = subject.place;
        let mut properties = Properties::new();
        for (&key, &json) in &place.passed {
            if !schema::is_structural(key)
                && let Some(value) = self.own_property(subject, key, json)?
            {
                properties.insert(key, value);
            }
        }
        for (&key, value) in &subject.styled {
            let is_taken =
                place.passed.contains_key(key) || place.parent_kind.imposed(key).is_some();
            if let Some(property) = self.property_of(subject, key)
                && property.is_styled
                && !is_taken
                && !subject.sets(&property)
            {
                properties.insert(key, self.convert(value.clone(), &property, place)?);
            }
        }
        if self.globals.walker.options.is_typed() && subject.kind.name == "EditText" {
            self.restrict_text(&mut properties)?;
        }
        Ok(properties)
    }

    pub fn own_property(
        &mut self,
        subject: &Subject,
        key: &str,
        json: &Value,
    ) -> Result<Option<Val>> {
        let walker = self.globals.walker;
        let place = subject.place;
        if let Some(imposed) = place.parent_kind.imposed(key) {
            return walker.import(&imposed).map(Some);
        }
        if schema::is_handler(key) && place.graphic.is_none() {
            return walker.import(self.written(json).unwrap_or(json)).map(Some);
        }
        let property = self.property_of(subject, key);
        let Some(property) = property.filter(|property| {
            property.alias != Some(key) || !place.passed.contains_key(property.name)
        }) else {
            return Ok(None);
        };
        if (walker.options.is_typed() || self.has_commands())
            && let Some(state) = schema::STATE_PROPERTIES
                .iter()
                .position(|name| *name == key)
        {
            return Ok(Some(Val::Bool(subject.states[state])));
        }
        let fixed = self.fixes() && !property.is_followed(json);
        let value = self.keep(
            fixed,
            || format!("{}.{key}", place.key),
            |this| this.in_place(json),
        )?;
        self.convert(value, &property, place).map(Some)
    }

    fn restrict_text(&self, properties: &mut Properties) -> Result<()> {
        let walker = self.globals.walker;
        let Some(text) = properties.get("text") else {
            return Ok(());
        };
        let text = text.str()?;
        let valid = properties.get("validCharacters").map_or(Ok(""), Val::str)?;
        let most = properties
            .get("maxLength")
            .map_or(0.0, |most| to_number(walker, most));
        walker.charge(text.len().saturating_mul(valid.len()))?;
        properties["text"] =
            walker.written(|out| strings::write_editable(out, text, valid, most as usize))?;
        Ok(())
    }
}
