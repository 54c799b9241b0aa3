//! What makes a vector graphic usable at all.

use bindweed_core::{Error, ErrorKind, Value};

/// The variables that hold a graphic's size, each with the property that gives it and the one that
/// does instead.
pub const SIZES: [(&str, &str); 2] = [("width", "viewportWidth"), ("height", "viewportHeight")];

fn version(graphic: &Value) -> Option<&str> {
    graphic
        .get("version")?
        .as_str()
        .filter(|version| matches!(*version, "1.0" | "1.1" | "1.2"))
}

/// Whether a `source` is the name of a graphic, and not its URL.
pub fn is_name(source: &str) -> bool {
    !source.is_empty() && !source.contains([':', '/', '.'])
}

/// Whether its elements have `when`, `data`, `index` and `length`.
pub fn has_conditions(graphic: &Value) -> bool {
    version(graphic) == Some("1.2")
}

/// Why a graphic is never shown, as far as can be told without evaluating anything.
pub fn fault(graphic: &Value) -> Option<Error> {
    let missing = SIZES
        .into_iter()
        .find(|(size, _)| graphic.get(size).is_none());
    let cause = match missing {
        _ if version(graphic).is_none() => "a `version` of \"1.0\", \"1.1\" or \"1.2\"".to_owned(),
        Some((size, _)) => format!("a `{size}`"),
        None => return None,
    };
    Some(Error::new(
        ErrorKind::Document,
        format!("a graphic needs {cause}, so this one is left out"),
    ))
}
