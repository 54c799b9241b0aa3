//! The one reader of settings. The command, `batch`, C, Python and JavaScript each turn their own
//! spelling into this JSON; `bindweed::Engine::settings` documents it.

use bindweed_apl::Viewport;
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, text};

use crate::Options;

/// The keys of an object of settings.
pub const SETTING_KEYS: [&str; 14] = [
    "dialect",
    "mode",
    "delimiters",
    "viewport",
    "environment",
    "resources",
    "globals",
    "messages",
    "packages",
    "typed",
    "commands",
    "full",
    "skillResponse",
    "limits",
];

/// The keys of the setting `viewport`.
pub const VIEWPORT_KEYS: [&str; 6] = ["pixelWidth", "pixelHeight", "dpi", "shape", "theme", "mode"];

/// Changes `options` as an object of settings says. A key that is null is passed over.
pub fn read_settings(options: &mut Options, settings: &Value) -> Result<()> {
    for (key, value) in entries(settings)? {
        if *value != Value::Null {
            read_setting(options, key, value).map_err(|error| error.with_path(key))?;
        }
    }
    Ok(())
}

/// The setting `viewport` that gives this screen.
pub fn viewport_setting(viewport: &Viewport) -> Value {
    let variable = viewport.to_value();
    VIEWPORT_KEYS
        .into_iter()
        .map(|key| (key, variable.get(key).cloned().unwrap_or_default()))
        .collect()
}

/// The error for a name that is none of the `known` ones.
pub fn unknown_name<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let error = Error::new(
        ErrorKind::Input,
        format!("unknown {what} `{}`", text::brief(name)),
    );
    error.with_optional_help(text::suggestion(name, known))
}

fn read_setting(options: &mut Options, key: &str, value: &Value) -> Result<()> {
    match key {
        "dialect" => options.dialect = Some(string(value)?.parse()?),
        "mode" => options.mode = string(value)?.parse()?,
        "delimiters" => options.delimiters = Some(string(value)?.parse()?),
        "typed" => options.typed = boolean(value)?,
        "commands" => options.commands = boolean(value)?,
        "full" => options.full = boolean(value)?,
        "skillResponse" => options.skill_response = boolean(value)?,
        "viewport" => options.viewport = viewport(value)?,
        "environment" => options.environment.extend_from_slice(entries(value)?),
        "globals" => options.globals.extend(entries(value)?.iter().cloned()),
        "resources" => {
            for (name, resource) in entries(value)? {
                options.define_resource(name, resource.clone());
            }
        }
        "messages" => {
            for (name, fields) in entries(value)? {
                options.messages.insert(name.clone(), field_names(fields)?);
            }
        }
        "packages" => {
            for (key, package) in entries(value)? {
                add_package(options, key, package)?;
            }
        }
        "limits" => {
            for (name, amount) in entries(value)? {
                set_limit(options, name, amount)?;
            }
        }
        _ => return Err(unknown_name("setting", key, SETTING_KEYS)),
    }
    Ok(())
}

fn field_names(fields: &Value) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for field in fields
        .as_list()
        .ok_or_else(|| expected("a list of field names"))?
    {
        names.push(string(field)?.to_owned());
    }
    Ok(names)
}

/// `package` is a document, or its JSON text.
fn add_package(options: &mut Options, key: &str, package: &Value) -> Result<()> {
    let (name, version) = key
        .rsplit_once('@')
        .ok_or_else(|| expected("NAME@VERSION as each key"))?;
    let json = match package {
        Value::Text(json) => json.as_bytes().into(),
        document => document.to_string().into_bytes().into(),
    };
    options
        .packages
        .in_memory
        .insert((name.to_owned(), version.to_owned()), json);
    Ok(())
}

fn set_limit(options: &mut Options, name: &str, amount: &Value) -> Result<()> {
    let Some(limit) = Limit::named(name) else {
        return Err(unknown_name("limit", name, Limit::all().map(Limit::name)));
    };
    let amount = match *amount {
        Value::UInt(large) => usize::try_from(large).ok(),
        _ => amount
            .as_i64()
            .and_then(|amount| usize::try_from(amount).ok()),
    };
    let amount = amount.ok_or_else(|| expected(&format!("a whole number for `{name}`")))?;
    options.limits = options.limits.with(limit, amount);
    Ok(())
}

fn viewport(setting: &Value) -> Result<Viewport> {
    for (key, _) in entries(setting)? {
        if !VIEWPORT_KEYS.contains(&key.as_str()) {
            return Err(unknown_name("field", key, VIEWPORT_KEYS));
        }
    }
    let defaults = Viewport::default().to_value();
    let field = |key| match setting.get(key) {
        None | Some(Value::Null) => defaults.get(key).unwrap_or(&Value::Null),
        Some(given) => given,
    };
    let size = |key| match field(key).as_i64().map(u32::try_from) {
        Some(Ok(size)) if size > 0 => Ok(size),
        _ => Err(expected(&format!("a whole number above 0 for `{key}`"))),
    };
    let viewport = Viewport::new(size("pixelWidth")?, size("pixelHeight")?, size("dpi")?)
        .shape(string(field("shape"))?)
        .theme(string(field("theme"))?)
        .mode(string(field("mode"))?);
    Ok(viewport)
}

fn entries(object: &Value) -> Result<&[(String, Value)]> {
    object.as_map().ok_or_else(|| expected("an object"))
}

fn string(value: &Value) -> Result<&str> {
    value.as_str().ok_or_else(|| expected("a string"))
}

fn boolean(value: &Value) -> Result<bool> {
    value.as_bool().ok_or_else(|| expected("a boolean"))
}

fn expected(wanted: &str) -> Error {
    Error::new(ErrorKind::Input, format!("expected {wanted}"))
}
