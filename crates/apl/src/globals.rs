//! The variables that APL defines by itself.

use bindweed_core::Value;

use crate::Viewport;
use crate::document::version;

/// The variables that hold times, in milliseconds.
pub const TIMES: [&str; 3] = ["elapsedTime", "localTime", "utcTime"];
/// The variable that tells whether the document is on the screen, and what it is until the host
/// sets it.
pub const DISPLAY_STATE: (&str, &str) = ("displayState", "foreground");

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

/// The `environment` variable: the defaults, and then the host's entries.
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
    let flags = [
        "allowOpenURL",
        "disallowDialog",
        "disallowEditText",
        "disallowVideo",
        "screenReader",
    ];
    let timing = [
        ("doublePressTimeout", 500),
        ("longPressTimeout", 1000),
        ("maximumTapVelocity", 50),
        ("minimumFlingVelocity", 50),
        ("pressedDuration", 64),
        ("tapOrScrollTimeout", 100),
    ];
    let defaults = (texts
        .into_iter()
        .map(|(name, text)| (name, Value::from(text))))
    .chain(flags.map(|name| (name, Value::Bool(false))))
    .chain([
        ("fontScale", Value::Int(1)),
        ("extension", Value::Map(Vec::new())),
        ("timing", Value::from_iter(timing)),
    ]);
    let mut entries = Vec::<(String, Value)>::new();
    for (name, value) in defaults.chain(
        overrides
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone())),
    ) {
        match entries.iter_mut().find(|(known, _)| known == name) {
            Some(entry) => entry.1 = value,
            None => entries.push((name.to_owned(), value)),
        }
    }
    Value::Map(entries)
}
