//! The parts of an APL document, and the forms in which they may be written.

use bindweed_core::Value;

/// Whether `document` says that it is APL.
pub fn is_document(document: &Value) -> bool {
    document.get("type").and_then(Value::as_str) == Some("APL")
}

/// The document inside an authoring tool's export, and the data that came with it.
pub fn unwrap_export(export: &Value) -> Option<(&Value, Option<&Value>)> {
    let document = export.get("document").filter(|document| is_document(document) && !is_document(export))?;
    Some((document, first_of(export, ["datasources", "dataSources", "data"]).map(|(_, data)| data)))
}

pub(crate) fn version(document: &Value) -> &str {
    document.get("version").and_then(Value::as_str).unwrap_or("1.0")
}

/// Whether the document's version has `#{...}` and `eval()`.
pub fn has_deferred_evaluation(document: &Value) -> bool {
    version(document).split('.').map(|number| number.parse().unwrap_or(0u32)).ge([2023, 2])
}

/// Whether `when` and `data` follow the values they read, rather than being decided once.
pub fn is_reactive(document: &Value, on_device: bool) -> bool {
    let setting = document.get("settings").and_then(|settings| settings.get("-experimentalIsReactive"));
    !on_device || setting == Some(&Value::Bool(true))
}

/// APL lets one thing stand for a list of it.
pub fn as_list(value: &Value) -> &[Value] {
    value.as_list().unwrap_or(std::slice::from_ref(value))
}

/// The first of `keys` that `object` has, with its value.
pub fn first_of<'a, const N: usize>(object: &'a Value, keys: [&'static str; N]) -> Option<(&'static str, &'a Value)> {
    keys.into_iter().find_map(|key| Some((key, object.get(key)?)))
}

/// The name of a parameter, which is a string or an object with a `name`.
pub fn parameter_name(parameter: &Value) -> Option<&str> {
    parameter.get("name").unwrap_or(parameter).as_str()
}

/// The variable that `text` consists of, if it is just `${name}`.
pub fn lone_variable(text: &str) -> Option<&str> {
    Some(text.strip_prefix("${")?.strip_suffix('}')?.trim()).filter(|name| bindweed_core::path::is_identifier(name))
}
