//! From the entries of `import`, with their `when`, `oneOf` and `allOf`, to the packages that they
//! ask for.

use bindweed_core::{Limit, Limits, Result, Value, descend, path};

use super::{Evaluate, fault};
use crate::{as_list, number};

/// A package that is asked for, or what a selector hands down to those in it.
#[derive(Clone, Default)]
pub struct Import {
    pub name: String,
    pub version: String,
    pub accept: String,
    pub load_after: Vec<String>,
    /// Where it is written.
    pub path: String,
}

/// The imports of a document or a package, in their order.
pub fn expand(
    importer: &Value,
    prefix: &str,
    limits: &Limits,
    evaluate: &mut Evaluate,
) -> Result<Vec<Import>> {
    let mut expander = Expander {
        evaluate,
        limits,
        imports: Vec::new(),
        bytes: 0,
    };
    expander.all(
        importer,
        "import",
        &Import {
            path: prefix.to_owned(),
            ..Import::default()
        },
    )?;
    Ok(expander.imports)
}

struct Expander<'a, 'e> {
    evaluate: &'a mut Evaluate<'e>,
    limits: &'a Limits,
    imports: Vec<Import>,
    /// Each entry has a copy of what it inherits.
    bytes: usize,
}

/// The entries under a key of the selector `owner`, each with its path.
fn entries<'v>(
    json: &'v Value,
    key: &str,
    owner: &Import,
) -> impl Iterator<Item = (&'v Value, String)> {
    let mut list = owner.path.clone();
    path::push_key(&mut list, key);
    json.get(key)
        .map_or(&[][..], as_list)
        .iter()
        .enumerate()
        .map(move |(position, entry)| {
            let mut entry_path = list.clone();
            path::push_index(&mut entry_path, position);
            (entry, entry_path)
        })
}

impl Expander<'_, '_> {
    fn value(&mut self, json: &Value, path: &str) -> Result<Value> {
        json.as_str().map_or_else(
            || Ok(json.clone()),
            |text| (self.evaluate)(text).map_err(|error| error.with_path(path)),
        )
    }

    fn all(&mut self, json: &Value, key: &str, owner: &Import) -> Result<()> {
        for (entry, path) in entries(json, key, owner) {
            self.entry(entry, path, owner)?;
        }
        Ok(())
    }

    /// Tells whether its `when` holds.
    fn entry(&mut self, entry: &Value, path: String, outer: &Import) -> Result<bool> {
        let when = entry
            .get("when")
            .map(|when| self.value(when, &path))
            .transpose()?;
        if when.is_some_and(|when| !is_truthy(&when)) {
            return Ok(false);
        }
        let import = self.describe(entry, path, outer)?;
        match entry.get("type").and_then(Value::as_str) {
            Some(selector @ ("allOf" | "oneOf")) if entry.get("items").is_none() => {
                return Err(fault(format!("`{selector}` needs `items`"), &import.path));
            }
            Some("allOf") => descend(|| self.all(entry, "items", &import))?,
            Some("oneOf") => descend(|| self.one(entry, import))?,
            _ if import.name.is_empty() || import.version.is_empty() => {
                let missing = if import.name.is_empty() {
                    "name"
                } else {
                    "version"
                };
                return Err(fault(
                    format!("an import needs a `{missing}`"),
                    &import.path,
                ));
            }
            _ => self.imports.push(import),
        }
        Ok(true)
    }

    fn one(&mut self, selector: &Value, import: Import) -> Result<()> {
        for (entry, path) in entries(selector, "items", &import) {
            if self.entry(entry, path, &import)? {
                return Ok(());
            }
        }
        let alone = self.describe(selector, import.path, &Import::default())?;
        self.all(selector, "otherwise", &alone)
    }

    fn describe(&mut self, entry: &Value, path: String, outer: &Import) -> Result<Import> {
        let mut text = |key, inherited: &String| match entry.get(key) {
            Some(json) => self.value(json, &path).map(|value| as_text(&value)),
            None => Ok(inherited.clone()),
        };
        let name = text("name", &outer.name)?;
        let version = text("version", &outer.version)?;
        let accept = text("accept", &outer.accept)?;
        let mut load_after = if entry.get("loadAfter").is_some() {
            Vec::new()
        } else {
            outer.load_after.clone()
        };
        for json in entry.get("loadAfter").map_or(&[][..], as_list) {
            load_after.extend(
                as_list(&self.value(json, &path)?)
                    .iter()
                    .map(as_text)
                    .filter(|name| !name.is_empty()),
            );
        }
        let texts = [&name, &version, &accept, &path]
            .into_iter()
            .chain(&load_after);
        self.bytes += texts.map(|text| 64 + text.len()).sum::<usize>();
        self.limits
            .check(Limit::Memory, self.bytes)
            .map_err(|error| error.with_path(&path))?;
        Ok(Import {
            name,
            version,
            accept,
            load_after,
            path,
        })
    }
}

fn is_truthy(value: &Value) -> bool {
    match value {
        Value::Null | Value::Bool(false) => false,
        Value::Text(text) => !text.is_empty(),
        Value::Dp(amount) | Value::Percent(amount) => *amount != 0.0,
        other => other.as_f64() != Some(0.0),
    }
}

fn as_text(value: &Value) -> String {
    let mut text = value.as_str().unwrap_or_default().to_owned();
    if let Some(amount) = value.as_f64() {
        number::write(&mut text, amount);
    }
    text
}
