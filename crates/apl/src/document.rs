//! The parts of an APL document, and the forms in which they may be written.

use bindweed_core::{Value, descend};

/// Whether a string may not stand for itself.
pub fn is_live(text: &str) -> bool {
    text.starts_with('@') || text.contains(['$', '#']) && text.contains(['{', '<'])
}

/// Whether there is a string anywhere in `json` that may not stand for itself.
pub fn has_live_text(json: &Value) -> bool {
    match json {
        Value::Text(text) => is_live(text),
        Value::List(items) => descend(|| items.iter().any(has_live_text)),
        Value::Map(entries) => descend(|| entries.iter().any(|(_, item)| has_live_text(item))),
        _ => false,
    }
}

pub(crate) fn version(document: &Value) -> &str {
    document
        .get("version")
        .and_then(Value::as_str)
        .unwrap_or("1.0")
}

pub(crate) fn is_at_least(document: &Value, least: [u32; 2]) -> bool {
    version(document)
        .split('.')
        .map(|number| number.parse().unwrap_or(0u32))
        .ge(least)
}

/// Whether the document's version has `#{...}` and `eval()`.
pub fn has_deferred_evaluation(document: &Value) -> bool {
    is_at_least(document, [2023, 2])
}

/// Whether `when` and `data` follow the values they read, rather than being decided once.
pub fn is_reactive(document: &Value, on_device: bool) -> bool {
    let setting = document
        .get("settings")
        .and_then(|settings| settings.get("-experimentalIsReactive"));
    !on_device || setting == Some(&Value::Bool(true))
}

/// APL lets one thing stand for a list of it.
pub fn as_list(value: &Value) -> &[Value] {
    value.as_list().unwrap_or(std::slice::from_ref(value))
}

/// The first of `keys` that `object` has, with its value.
pub fn first_of<'a, const N: usize>(
    object: &'a Value,
    keys: [&'static str; N],
) -> Option<(&'static str, &'a Value)> {
    keys.into_iter()
        .find_map(|key| Some((key, object.get(key)?)))
}

/// The name of a parameter, which is a string or an object with a `name`.
pub fn parameter_name(parameter: &Value) -> Option<&str> {
    parameter.get("name").unwrap_or(parameter).as_str()
}

/// The variable that `text` consists of, if it is just `${name}`.
pub fn lone_variable(text: &str) -> Option<&str> {
    let name = text.strip_prefix("${")?.strip_suffix('}')?.trim();
    if bindweed_core::path::is_identifier(name) {
        Some(name)
    } else {
        None
    }
}
