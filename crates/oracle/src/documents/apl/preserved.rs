//! `preserve`: what the components of a new document take over from those of an old one.

use std::collections::BTreeMap;

use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;

use ahash::AHashSet;
use bindweed_apl::schema::Children;

use super::Memory;
use super::edits::lies_in;
use super::inflation::Inflation;
use super::properties::Subject;
use super::scene::Component;
use crate::dialects::apl::coerce;
use crate::value::Val;

/// For the first component with each id, its properties and then the variables that it declares.
#[derive(Clone, Default)]
pub struct Preserved {
    by_id: BTreeMap<String, Vec<(String, Val)>>,
    /// The keys of the components that are not new, and so take nothing over.
    pub settled: AHashSet<String>,
}

impl Preserved {
    pub fn of(old: &Memory) -> Self {
        Self::of_components(old.scene.values())
    }

    /// What the components that a `when` has replaced between two inflations leave, if there are any.
    pub fn of_replaced(old: &Memory, new: &Memory) -> Option<Self> {
        let mut replaced = Vec::new();
        for (key, component) in &old.scene {
            let is_top = match &component.parent {
                None => true,
                Some(parent) => {
                    let is_removed = new
                        .edits
                        .get(parent)
                        .is_some_and(|edits| edits.removed.contains(key));
                    let can_replace = |parent: &Component| {
                        parent.has_data || parent.kind.children == Children::One
                    };
                    !is_removed && new.scene.get(parent).is_some_and(can_replace)
                }
            };
            if is_top && !new.scene.contains_key(key) {
                let tree = old
                    .scene
                    .iter()
                    .filter(|(inner, _)| *inner == key || lies_in(inner, key));
                replaced.extend(tree.map(|(_, component)| component));
            }
        }
        let mut preserved = Self::of_components(replaced.into_iter());
        preserved.settled = old.scene.keys().cloned().collect();
        if preserved.by_id.is_empty() {
            None
        } else {
            Some(preserved)
        }
    }

    fn of_components<'a>(components: impl Iterator<Item = &'a Component>) -> Self {
        let mut by_id = BTreeMap::new();
        for component in components {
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
        Self {
            by_id,
            settled: AHashSet::new(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.by_id.keys().map(String::as_str)
    }

    /// The old values of what a component with this id names in its property `preserve`.
    pub fn values(&self, id: &str, preserve: &Val) -> Vec<(String, Val)> {
        let names = preserve.items().unwrap_or(std::slice::from_ref(preserve));
        let mut values = self.by_id.get(id).cloned().unwrap_or_default();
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
    if preserved.settled.contains(&place.key) {
        return Ok(false);
    }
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
