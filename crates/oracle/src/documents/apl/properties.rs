//! A component's states and properties.

use bindweed_apl::schema::{self, Kind, Property, PropertyType};
use bindweed_apl::strings;
use bindweed_core::{Result, Value};
use indexmap::IndexMap;

use super::inflation::{Inflation, Spot};
use super::styles::{States, Styled};
use crate::dialects::apl::{coerce, to_number, truthy};
use crate::value::Val;

pub type Properties<'a> = IndexMap<&'a str, Val>;

/// A component or an element that is being made.
pub struct Subject<'a, 's> {
    pub kind: &'static Kind,
    pub spot: &'s Spot<'a>,
    pub states: States,
    pub styled: Styled<'a>,
}

impl Subject<'_, '_> {
    fn sets(&self, property: &Property) -> bool {
        property.spellings().any(|key| self.spot.passed.contains_key(key))
    }
}

impl<'a> Inflation<'a> {
    pub fn states(&mut self, spot: &Spot) -> Result<States> {
        let flag =
            |this: &Self, name| this.evaluate(spot.passed.get(name).unwrap_or(&&Value::Null), PropertyType::Boolean);
        // What is set on it waits, should it stop inheriting.
        let set = self.carry(format!("{}~", spot.key)).unwrap_or(Val::Null);
        if self.inherits(spot)? || spot.graphic.is_some() {
            return Ok(spot.parent_states);
        }
        let mut states = States::default();
        for (state, name) in states.iter_mut().zip(schema::STATE_PROPERTIES) {
            *state = truthy(&flag(self, name)?);
        }
        for (state, name) in states.iter_mut().zip(bindweed_apl::STATES) {
            *state = set.field(name).map_or(*state, truthy);
        }
        Ok(states)
    }

    pub fn has_required(&self, subject: &Subject) -> bool {
        let is_styled =
            |property: &Property| subject.spot.graphic.is_some() && subject.styled.contains_key(property.name);
        !self.globals.walker.options.typed || subject.kind.required().all(|own| subject.sets(own) || is_styled(own))
    }

    fn property_of(&self, Subject { kind, spot, .. }: &Subject, key: &str) -> Option<Property> {
        let is_typed = self.globals.walker.options.typed;
        let property = if is_typed { kind.typed(spot.parent_kind, key)? } else { Property::loose(key) };
        Some(property.in_document(self.library.document))
    }

    fn convert(&self, value: Val, property: &Property, spot: &Spot) -> Result<Val> {
        let walker = self.globals.walker;
        let takes_default = spot.graphic.is_some() && matches!(value, Val::Num(number) if number.is_nan());
        coerce(walker, if takes_default { walker.import(&property.default.value(false))? } else { value }, property.ty)
    }

    pub fn properties(&mut self, subject: &Subject<'a, '_>) -> Result<Properties<'a>> {
        let spot = subject.spot;
        let mut properties = Properties::new();
        for (&key, &json) in spot.passed.iter().filter(|(key, _)| !schema::is_structural(key)) {
            properties.extend(self.own_property(subject, key, json)?.map(|value| (key, value)));
        }
        for (&key, value) in &subject.styled {
            let is_taken = spot.passed.contains_key(key) || spot.parent_kind.imposed(key).is_some();
            if let Some(own) =
                self.property_of(subject, key).filter(|own| own.is_styled && !is_taken && !subject.sets(own))
            {
                properties.insert(key, self.convert(value.clone(), &own, spot)?);
            }
        }
        if self.globals.walker.options.typed && subject.kind.name == "EditText" {
            self.restrict_text(&mut properties)?;
        }
        Ok(properties)
    }

    fn own_property(&mut self, subject: &Subject, key: &str, json: &Value) -> Result<Option<Val>> {
        let walker = self.globals.walker;
        let spot = subject.spot;
        if let Some(imposed) = spot.parent_kind.imposed(key) {
            return walker.import(&imposed).map(Some);
        }
        if schema::is_handler(key) && spot.graphic.is_none() {
            return walker.import(self.written(json).unwrap_or(json)).map(Some);
        }
        let property = self.property_of(subject, key);
        let Some(property) = property.filter(|own| own.alias != Some(key) || !spot.passed.contains_key(own.name))
        else {
            return Ok(None);
        };
        if let Some(state) = schema::STATE_PROPERTIES
            .iter()
            .position(|name| *name == key && (walker.options.typed || self.has_commands()))
        {
            return Ok(Some(Val::Bool(subject.states[state])));
        }
        let fixed = self.fixes() && !property.is_followed(json);
        let value = self.keep(fixed, || format!("{}.{key}", spot.key), |this| this.in_place(json))?;
        self.convert(value, &property, spot).map(Some)
    }

    fn restrict_text(&self, properties: &mut Properties) -> Result<()> {
        let (walker, Some(text)) = (self.globals.walker, properties.get("text")) else { return Ok(()) };
        let text = text.str()?;
        let valid = properties.get("validCharacters").map_or(Ok(""), Val::str)?;
        let most = properties.get("maxLength").map_or(0.0, |most| to_number(walker, most));
        walker.charge(text.len().saturating_mul(valid.len()))?;
        properties["text"] = walker.written(|out| strings::write_editable(out, text, valid, most as usize))?;
        Ok(())
    }
}
