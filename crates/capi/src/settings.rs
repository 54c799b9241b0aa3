//! C's spelling of a setting, a name and a text, as the JSON that [`Engine::settings`] reads.

use bindweed::{Engine, Value, Viewport};

use crate::status::{Failure, Outcome};

/// The engine with one setting changed.
pub fn apply(engine: Engine, name: &str, text: &str) -> Outcome<Engine> {
    let entry = |key: &str, value: Value| Value::from_iter([(key, value)]);
    let json = || engine.read_json(text).map(Value::with_tags_decoded);
    let settings = match name.split_once('.').unwrap_or((name, "")) {
        // Settings in JSON may be a stranger's, so they name no folder.
        ("packages", "") => return Ok(engine.packages(text)),
        (key @ ("dialect" | "mode" | "delimiters"), "") => entry(key, text.into()),
        (key @ ("full" | "typed" | "commands"), "") => entry(key, flag(text)?),
        ("skill-response", "") => entry("skillResponse", flag(text)?),
        ("viewport", "") => {
            let size = text.parse().map_err(Failure::input)?;
            entry("viewport", viewport(&size, engine.current_viewport(), None))
        }
        ("viewport", key @ ("shape" | "theme" | "mode")) => {
            let current = engine.current_viewport();
            entry("viewport", viewport(current, current, Some((key, text))))
        }
        ("package", key) => entry("packages", entry(key, text.into())),
        ("environment", key) if !key.is_empty() => entry("environment", entry(key, json()?)),
        ("resource", key) if !key.is_empty() => entry("resources", entry(key, json()?)),
        ("global", key) if !key.is_empty() => entry("globals", entry(key, json()?)),
        ("limit", key) => entry("limits", entry(key, whole_number(text)?)),
        _ => return Err(Failure::input(format!("unknown setting `{name}`"))),
    };
    engine.settings(&settings).map_err(Failure::input)
}

/// The setting `viewport`, with the size of one screen and the words of another, of which one may
/// be replaced. C sets each part by itself, and the others stay.
fn viewport(size: &Viewport, words: &Viewport, replaced: Option<(&str, &str)>) -> Value {
    let size = size.to_value();
    let words = words.to_value();
    let mut fields = Vec::new();
    for key in ["pixelWidth", "pixelHeight", "dpi"] {
        fields.push((key, size.get(key).cloned().unwrap_or_default()));
    }
    for key in ["shape", "theme", "mode"] {
        match replaced {
            Some((replaced_key, word)) if replaced_key == key => fields.push((key, word.into())),
            _ => fields.push((key, words.get(key).cloned().unwrap_or_default())),
        }
    }
    Value::from_iter(fields)
}

fn flag(text: &str) -> Outcome<Value> {
    match text.parse() {
        Ok(flag) => Ok(Value::Bool(flag)),
        Err(_) => Err(Failure::input(format!(
            "`{text}` is neither `true` nor `false`"
        ))),
    }
}

fn whole_number(text: &str) -> Outcome<Value> {
    match text.parse() {
        Ok(number) => Ok(Value::UInt(number)),
        Err(_) => Err(Failure::input(format!("`{text}` is not a whole number"))),
    }
}
