//! The settings of a request, and its keys that mean nothing.

use bindweed::{Error, Limits, Result, Value};
use bindweed_oracle::{SETTING_KEYS, VIEWPORT_KEYS, unknown_name};

use crate::arguments::limits_setting;
use crate::setup::Setup;

/// The keys of a request that are no settings.
const OTHER_KEYS: [&str; 6] = ["source", "document", "data", "utcTime", "as", "steps"];

/// Reads a request's settings. An unknown key is a warning, since a client may add keys of its own.
pub fn read_setup(request: &Value, limits: Limits, warnings: &mut Vec<Error>) -> Result<Setup> {
    let mut settings = vec![("limits", limits_setting(limits))];
    for (key, value) in request.as_map().unwrap_or_default() {
        match key.as_str() {
            // A request may be a stranger's.
            "limits" => {
                warnings.push(unknown_name("key", key, []).with_help("only `--limit` sets limits"));
            }
            "viewport" => settings.push((key, known_viewport_fields(value, warnings))),
            "environment" | "resources" | "globals" => {
                settings.push((key, with_entries_decoded(value)));
            }
            key if SETTING_KEYS.contains(&key) => settings.push((key, value.clone())),
            key if OTHER_KEYS.contains(&key) => {}
            key => warnings.push(unknown_name(
                "key",
                key,
                SETTING_KEYS.into_iter().chain(OTHER_KEYS),
            )),
        }
    }
    let mut setup = Setup::default();
    setup.apply(&Value::from_iter(settings))?;
    Ok(setup)
}

/// An object whose tagged values are decoded. It is never taken for a tagged value itself.
pub fn with_entries_decoded(object: &Value) -> Value {
    let Some(entries) = object.as_map() else {
        return object.clone();
    };
    entries
        .iter()
        .map(|(name, value)| (name.as_str(), value.clone().with_tags_decoded()))
        .collect()
}

fn known_viewport_fields(viewport: &Value, warnings: &mut Vec<Error>) -> Value {
    let Some(fields) = viewport.as_map() else {
        return viewport.clone();
    };
    let mut known = Vec::new();
    for (key, value) in fields {
        if VIEWPORT_KEYS.contains(&key.as_str()) {
            known.push((key.clone(), value.clone()));
        } else {
            warnings.push(unknown_name("field", key, VIEWPORT_KEYS).with_path("viewport"));
        }
    }
    Value::Map(known)
}
