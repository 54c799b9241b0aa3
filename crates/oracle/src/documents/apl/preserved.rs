//! `preserve`: what the components of a new document take over from those of an old one.

use std::collections::BTreeMap;

use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;

use super::Memory;
use super::inflation::Inflation;
use super::properties::Subject;
use crate::dialects::apl::coerce;
use crate::value::Val;

/// For the first component with each id, its properties and then the variables that it declares.
#[derive(Clone, Default)]
pub struct Preserved(BTreeMap<String, Vec<(String, Val)>>);

impl Preserved {
    pub fn of(old: &Memory) -> Self {
        let mut by_id = BTreeMap::new();
        for component in old.scene.values() {
            let Some(Val::Text(id)) = component.properties.get("id") else {
                continue;
            };
            let mut values: Vec<_> = component.properties.clone().into_iter().collect();
            for variable in component.declared_variables() {
                values.push((variable.name.clone(), variable.value.clone()));
            }
            by_id.entry(id.to_string()).or_insert(values);
        }
        by_id.remove("");
        Self(by_id)
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The old values of what a component with this id names in its property `preserve`.
    pub fn values(&self, id: &str, preserve: &Val) -> Vec<(String, Val)> {
        let names = preserve.items().unwrap_or(std::slice::from_ref(preserve));
        let mut values = self.0.get(id).cloned().unwrap_or_default();
        values.retain(|(name, _)| names.iter().any(|named| named.str() == Ok(name)));
        values
    }
}

/// Sets the variables that a component preserves, unless they have been set. Returns true if that
/// is the first time: the walk then has to start again, so that all that follows sees them.
pub fn restore_variables(inflation: &mut Inflation, subject: &Subject) -> Result<bool> {
    let place = subject.place;
    let (Some(preserved), Some(&id), Some(&preserve)) = (
        inflation.preserved,
        place.passed.get("id"),
        place.passed.get("preserve"),
    ) else {
        return Ok(false);
    };
    let id = inflation
        .own_property(subject, "id", id)?
        .unwrap_or(Val::Null);
    let id = inflation.decide(place, '@', |inflation| {
        coerce(inflation.globals.walker, id.clone(), PropertyType::String)
    })?;
    let marker = format!("{}+", place.key);
    if inflation.carry(marker.clone()).is_some() {
        return Ok(false);
    }
    inflation.memory.kept.insert(marker, Val::Null);
    let preserve = inflation
        .own_property(subject, "preserve", preserve)?
        .unwrap_or(Val::Null);
    let declared = &inflation.variables[inflation.first_declared(place)..];
    for (name, value) in preserved.values(id.str()?, &preserve) {
        if let Some(variable) = declared.iter().rfind(|variable| variable.name == name)
            && let Some(key) = &variable.key
        {
            inflation.memory.kept.insert(key.clone(), value);
        }
    }
    Ok(true)
}
