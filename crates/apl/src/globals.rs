//! The variables that APL defines by itself.

use bindweed_core::Value;

use crate::Viewport;
use crate::document::version;

/// The variables that hold times, in milliseconds.
pub const TIMES: [&str; 3] = ["elapsedTime", "localTime", "utcTime"];
/// The parameter that receives the whole data object, unless that has an entry of this name.
pub const PAYLOAD: &str = "payload";
/// How deep `eval()` nests. A deeper call returns its argument.
pub const DEEPEST_EVAL: usize = 5;

/// The `viewport` variable, with the document's own theme.
pub fn viewport(viewport: &Viewport, document: Option<&Value>) -> Value {
    match document.and_then(|document| document.get("theme")?.as_str()) {
        Some(theme) if theme != "auto" => viewport.clone().theme(theme).to_value(),
        _ => viewport.to_value(),
    }
}

/// The `environment` variable: the defaults, then the host's entries, then the document's language and direction.
pub fn environment(overrides: &[(String, Value)], document: Option<&Value>) -> Value {
    let texts = [
        ("aplVersion", "2024.3"),
        ("documentAPLVersion", document.map_or("2024.3", version)),
        ("agentName", "Default agent"),
        ("agentVersion", "1.0"),
        ("animation", "normal"),
        ("screenMode", "normal"),
        ("lang", ""),
        ("layoutDirection", "LTR"),
        ("reason", "initial"),
    ];
    let flags = ["allowOpenURL", "disallowDialog", "disallowEditText", "disallowVideo", "screenReader"];
    let defaults = (texts.into_iter().map(|(name, text)| (name, Value::from(text))))
        .chain(flags.map(|name| (name, Value::Bool(false))))
        .chain([("fontScale", Value::Int(1)), ("extension", Value::Map(Vec::new()))]);
    let declared = ["lang", "layoutDirection"].into_iter().filter_map(|name| {
        let value =
            document?.get("environment").and_then(|environment| environment.get(name)).or(document?.get(name))?;
        value.as_str().filter(|text| !text.contains("${")).map(|text| (name, Value::from(text)))
    });
    let mut entries = Vec::<(String, Value)>::new();
    for (name, value) in
        defaults.chain(overrides.iter().map(|(name, value)| (name.as_str(), value.clone()))).chain(declared)
    {
        match entries.iter_mut().find(|(known, _)| known == name) {
            Some(entry) => entry.1 = value,
            None => entries.push((name.to_owned(), value)),
        }
    }
    Value::Map(entries)
}

/// The `state` variable of a style. The states that come from the user's pointer and focus are the renderer's.
pub fn state([checked, disabled]: [bool; 2]) -> Value {
    let others = ["focused", "hover", "karaoke", "karaokeTarget", "pressed"].map(|name| (name, false));
    [("checked", checked), ("disabled", disabled)].into_iter().chain(others).collect()
}
