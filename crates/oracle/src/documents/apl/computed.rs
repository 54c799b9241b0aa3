//! With the `full` setting, the items and the bindings that an expression gives.

use std::rc::Rc;

use bindweed_apl::schema::PropertyType;
use bindweed_apl::{self as apl};
use bindweed_core::{Result, Value, descend};

use super::inflation::{Inflation, Place};
use crate::Walker;
use crate::value::Val;

impl<'a> Inflation<'a> {
    /// Whether an element of a list of items or of bindings is an expression whose value counts.
    pub fn is_computed(&self, element: &Value) -> bool {
        let walker = self.globals.walker;
        let is_expression = element
            .as_str()
            .is_some_and(|text| walker.language.has_expression(text));
        walker.options.full && is_expression && !self.is_pattern
    }

    /// The elements that an expression gives. It is evaluated once.
    pub fn computed(&mut self, expression: &Value, key: String) -> Result<Vec<&'a Value>> {
        let walker = self.globals.walker;
        let value = self.keep(
            true,
            || key,
            |this| this.evaluate(expression, PropertyType::Any),
        )?;
        let elements = match value.length() {
            Some(_) => walker.elements(&value)?,
            None => vec![value],
        };
        let mut all = Vec::new();
        for element in elements {
            let json = as_code(walker, &element, &self.data, &self.library.sources)?;
            all.push(&*self.library.arena.alloc(json.unwrap_or_default()));
        }
        Ok(all)
    }

    /// The bindings of a component, a layout or the main template.
    pub fn bindings(&mut self, owner: &'a Value, place: &Place) -> Result<Vec<&'a Value>> {
        let mut all = Vec::new();
        for (position, binding) in super::names::elements(owner, ["bind"]).iter().enumerate() {
            if self.is_computed(binding) {
                all.extend(self.computed(
                    binding,
                    format!("{}%bind{}.{position}", place.key, self.variables.len()),
                )?);
            } else {
                all.push(binding);
            }
        }
        Ok(all)
    }
}

/// The JSON that a value is built as. In `spec` mode a part of the data is not built, and the strings
/// of a value that is not `written` anywhere stay text.
pub fn as_code(
    walker: &Walker,
    value: &Val,
    data: &Val,
    written: &[&Value],
) -> Result<Option<Value>> {
    let json = walker.export(value)?;
    if walker.language.device {
        return Ok(Some(json));
    }
    if is_part_of(value, data) {
        return Ok(None);
    }
    let json = json.with_whole_numbers();
    let is_written = written.iter().any(|source| is_written_in(&json, source));
    Ok(Some(if is_written { json } else { as_text(json) }))
}

fn is_part_of(value: &Val, whole: &Val) -> bool {
    descend(|| match (value, whole) {
        (Val::Map(a), Val::Map(b)) if Rc::ptr_eq(a, b) => true,
        (Val::List(a), Val::List(b)) if Rc::ptr_eq(a, b) => true,
        (_, Val::Map(map)) => map.content.values().any(|part| is_part_of(value, part)),
        (_, Val::List(list)) => list.content.iter().any(|part| is_part_of(value, part)),
        _ => false,
    })
}

fn is_written_in(json: &Value, source: &Value) -> bool {
    let entries = source
        .as_map()
        .unwrap_or_default()
        .iter()
        .map(|(_, entry)| entry);
    let mut parts = source.as_list().unwrap_or_default().iter().chain(entries);
    let is_alike = json.as_map().map(<[_]>::len) == source.as_map().map(<[_]>::len);
    is_alike && *json == source.clone().with_whole_numbers()
        || descend(|| parts.any(|part| is_written_in(json, part)))
}

/// JSON in which each string evaluates to what it is in `json`.
fn as_text(json: Value) -> Value {
    match json {
        Value::Text(text) if apl::is_live(&text) => {
            Value::Text(text.replace("${", "${'$'}{").replace("#{", "${'#'}{"))
        }
        Value::List(items) => descend(|| Value::List(items.into_iter().map(as_text).collect())),
        Value::Map(entries) => descend(|| {
            entries
                .into_iter()
                .map(|(key, entry)| (key, as_text(entry)))
                .collect()
        }),
        other => other,
    }
}
