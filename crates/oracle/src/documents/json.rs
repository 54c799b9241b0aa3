//! Plain JSON and lone expressions, where the data is the variables.

use bindweed_apl as apl;
use bindweed_core::{ErrorKind, Result, Value, descend, path};
use bindweed_dialects::Dialect;
use bindweed_syntax::Form;

use crate::dialects::{self, strict};
use crate::value::{Val, error};
use crate::walk::{Names, Walker};

pub struct OpenNames<'a> {
    walker: &'a Walker<'a>,
    data: Val,
    times: [f64; 3],
}

impl<'a> OpenNames<'a> {
    pub fn new(walker: &'a Walker<'a>, data: &Value, times: [f64; 3]) -> Result<Self> {
        Ok(Self {
            walker,
            data: walker.import(data)?,
            times,
        })
    }
}

impl Names for OpenNames<'_> {
    fn variable(&self, name: &str) -> Result<Val> {
        let options = self.walker.options;
        let time = apl::TIMES.iter().position(|time| *time == name);
        match (
            self.walker.language.dialect,
            time,
            self.data.field(name),
            name,
        ) {
            (Dialect::Apl, Some(time), ..) => Ok(Val::Num(self.times[time])),
            (_, _, Some(value), _) => Ok(value.clone()),
            (Dialect::Apl, .., "viewport") => {
                self.walker.import(&apl::viewport(&options.viewport, None))
            }
            (Dialect::Apl, .., "environment") => self
                .walker
                .import(&apl::environment(&options.environment, None)),
            (Dialect::Apl, .., "displayState") => self.walker.text(apl::DISPLAY_STATE.1),
            (Dialect::Apl, ..) => dialects::apl::namespace(self.walker, name),
            (Dialect::Soy, ..) => Ok(Val::Null),
            _ => error(ErrorKind::Missing, format!("`{name}` has no value")),
        }
    }

    fn resource(&self, name: &str) -> Option<Val> {
        self.walker
            .import(self.walker.options.resources.get(name)?)
            .ok()
    }

    fn lookup(&self, keys: &mut dyn Iterator<Item = Result<Val>>) -> Result<Val> {
        let mut value = self.data.clone();
        for key in keys {
            value = strict::required(&value, &key?, true)?;
        }
        Ok(value)
    }
}

/// Calls `visit` with each string and its path, and puts what that returns in its place.
fn map_strings(
    value: &Value,
    path: &mut String,
    visit: &mut dyn FnMut(&str, &str) -> Result<Value>,
) -> Result<Value> {
    let length = path.len();
    let mut inner = |item: &Value, extend: &dyn Fn(&mut String)| {
        path.truncate(length);
        extend(path);
        descend(|| map_strings(item, path, visit))
    };
    match value {
        Value::List(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| inner(item, &|path| path::push_index(path, index)))
            .collect::<Result<_>>()
            .map(Value::List),
        Value::Map(entries) => entries
            .iter()
            .map(|(key, item)| Ok((key, inner(item, &|path| path::push_key(path, key))?)))
            .collect(),
        Value::Text(text) => visit(text, path).map_err(|error| error.with_path(path)),
        _ => Ok(value.clone()),
    }
}

/// Fails if a string does not parse. In APL, a string that does not parse is no error.
pub fn check(walker: &Walker, document: &Value) -> Result<()> {
    let mut check = |text: &str, _: &str| match walker.check(text, Form::Template, 0) {
        Err(error)
            if walker.language.dialect != Dialect::Apl || error.kind() != ErrorKind::Syntax =>
        {
            Err(error)
        }
        _ => Ok(Value::Null),
    };
    map_strings(document, &mut String::new(), &mut check)?;
    Ok(())
}

fn string(walker: &Walker, text: &str, names: &OpenNames) -> Result<Value> {
    walker.export(&dialects::apl::string(walker, text, names)?)
}

pub fn evaluate(walker: &Walker, document: &Value, names: &OpenNames) -> Result<Value> {
    let document = walker.export(&walker.import(document)?)?;
    map_strings(&document, &mut String::new(), &mut |text, _| {
        string(walker, text, names)
    })
}

pub fn bindings(
    walker: &Walker,
    document: &Value,
    names: &OpenNames,
) -> Vec<(String, Result<Value>)> {
    let mut results = Vec::new();
    let _ = map_strings(document, &mut String::new(), &mut |text, path| {
        results.push((path.to_owned(), string(walker, text, names)));
        Ok(Value::Null)
    });
    results
}
