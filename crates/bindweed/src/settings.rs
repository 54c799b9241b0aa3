//! An engine's settings as data, for a file of them or for a binding to another language.

use bindweed_core::text;

use crate::{Engine, Error, ErrorKind, Limit, Limits, Result, Value, Viewport};

const KEYS: [&str; 13] = [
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
    "skillResponse",
    "limits",
];

const VIEWPORT_KEYS: [&str; 6] = ["pixelWidth", "pixelHeight", "dpi", "shape", "theme", "mode"];

impl Engine {
    /// Applies an object of settings. Each key is the method of that name, in camel case, and one that is null is passed over.
    ///
    /// | Key | Value |
    /// |---|---|
    /// | `dialect`, `mode`, `delimiters` | A name, such as `"soy"` |
    /// | `typed`, `commands`, `skillResponse` | A boolean |
    /// | `viewport` | Any of `pixelWidth`, `pixelHeight`, `dpi`, `shape`, `theme` and `mode`; the others are the defaults |
    /// | `environment`, `resources`, `globals` | Values by name |
    /// | `messages` | Lists of field names by name |
    /// | `packages` | Documents or their JSON texts, by `NAME@VERSION`. Settings may be a stranger's, so they name no folder. |
    /// | `limits` | Whole numbers by [name](Limit::name) |
    ///
    /// ```
    /// use bindweed::{Engine, Value};
    ///
    /// let engine = Engine::new().settings(&Value::from_json(r#"{"viewport": {"mode": "tv"}, "resources": {"n": 2}}"#)?)?;
    /// assert_eq!(engine.expression("${viewport.mode} ${@n}")?.eval(&Value::Null)?.as_str(), Some("tv 2"));
    ///
    /// let refusal = Engine::new().settings(&Value::from_json(r#"{"limits": {"memroy": 1}}"#)?).unwrap_err();
    /// assert_eq!(refusal.to_string(), "limits: unknown limit `memroy`; did you mean `memory`?");
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    ///
    /// # Errors
    /// A key is unknown, or its value is of the wrong kind.
    pub fn settings(self, settings: &Value) -> Result<Self> {
        entries(settings)?.try_fold(self, |engine, (key, value)| match value {
            Value::Null => Ok(engine),
            _ => engine.setting(key, value).map_err(|error| error.with_path(key)),
        })
    }

    /// The limits that it has been given.
    pub fn current_limits(&self) -> Limits {
        self.options.limits
    }

    /// The screen that it has been given.
    pub fn current_viewport(&self) -> &Viewport {
        &self.options.viewport
    }

    fn setting(self, key: &str, value: &Value) -> Result<Self> {
        let flag = || value.as_bool().ok_or_else(|| expected("a boolean"));
        Ok(match key {
            "dialect" => self.dialect(word(value)?.parse()?),
            "mode" => self.mode(word(value)?.parse()?),
            "delimiters" => self.delimiters(word(value)?.parse()?),
            "typed" => self.typed(flag()?),
            "commands" => self.commands(flag()?),
            "skillResponse" => self.skill_response(flag()?),
            "viewport" => self.viewport(viewport(value)?),
            "environment" => entries(value)?.fold(self, |engine, (name, own)| engine.environment(name, own.clone())),
            "resources" => entries(value)?.fold(self, |engine, (name, own)| engine.resource(name, own.clone())),
            "globals" => entries(value)?.fold(self, |engine, (name, own)| engine.global(name, own.clone())),
            "messages" => entries(value)?.try_fold(self, |engine, (name, fields)| {
                let fields = fields.as_list().ok_or_else(|| expected("a list of field names"))?;
                Ok::<_, Error>(engine.message(name, fields.iter().map(word).collect::<Result<Vec<_>>>()?))
            })?,
            "packages" => entries(value)?.try_fold(self, |engine, (key, json)| {
                let (name, version) = key.rsplit_once('@').ok_or_else(|| expected("NAME@VERSION as each key"))?;
                Ok::<_, Error>(engine.package(
                    name,
                    version,
                    json.as_str().map_or_else(|| json.to_string(), str::to_owned),
                ))
            })?,
            "limits" => {
                let limits = entries(value)?.try_fold(self.options.limits, with_limit)?;
                self.limits(limits)
            }
            _ => return Err(unknown("setting", key, KEYS)),
        })
    }
}

fn expected(wanted: &str) -> Error {
    Error::new(ErrorKind::Input, format!("expected {wanted}"))
}

fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let error = Error::new(ErrorKind::Input, format!("unknown {what} `{}`", text::brief(name)));
    error.with_optional_help(text::suggestion(name, known))
}

fn entries(object: &Value) -> Result<impl Iterator<Item = (&str, &Value)>> {
    Ok(object.as_map().ok_or_else(|| expected("an object"))?.iter().map(|(key, value)| (key.as_str(), value)))
}

fn word(value: &Value) -> Result<&str> {
    value.as_str().ok_or_else(|| expected("a string"))
}

fn with_limit(limits: Limits, (name, amount): (&str, &Value)) -> Result<Limits> {
    let limit = Limit::named(name).ok_or_else(|| unknown("limit", name, Limit::all().map(Limit::name)))?;
    let amount = amount.as_i64().and_then(|amount| usize::try_from(amount).ok());
    Ok(limits.with(limit, amount.ok_or_else(|| expected(&format!("a whole number for `{name}`")))?))
}

fn viewport(settings: &Value) -> Result<Viewport> {
    if let Some((key, _)) = entries(settings)?.find(|(key, _)| !VIEWPORT_KEYS.contains(key)) {
        return Err(unknown("field", key, VIEWPORT_KEYS));
    }
    let default = Viewport::default().to_value();
    let field = |key| settings.get(key).filter(|own| **own != Value::Null).or(default.get(key)).unwrap_or(&Value::Null);
    let size = |key| {
        let size = field(key).as_i64().and_then(|size| u32::try_from(size).ok()).filter(|&size| size > 0);
        size.ok_or_else(|| expected(&format!("a whole number above 0 for `{key}`")))
    };
    let viewport = Viewport::new(size("pixelWidth")?, size("pixelHeight")?, size("dpi")?);
    Ok(viewport.shape(word(field("shape"))?).theme(word(field("theme"))?).mode(word(field("mode"))?))
}
