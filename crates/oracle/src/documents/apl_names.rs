//! The names in an APL document, and its resources.

use std::collections::HashMap;

use bindweed_apl::{self as apl, schema};
use bindweed_core::{Result, Value, descend};

use crate::dialects::apl::{coerce, namespace, nested, truthy};
use crate::value::Val;
use crate::walk::{Names, Walker};

#[derive(Clone)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub value: Val,
    /// What its set value is kept under, if it can be set.
    pub key: Option<String>,
    /// For a parameter, the JSON that was passed.
    pub written: Option<&'a Value>,
}

/// What every expression of a document sees.
pub struct Globals<'a> {
    pub walker: &'a Walker<'a>,
    pub viewport: Val,
    pub environment: Val,
    pub times: [f64; 3],
    pub resources: HashMap<String, Val>,
}

#[derive(Clone, Copy)]
pub struct AplNames<'a> {
    pub globals: &'a Globals<'a>,
    pub variables: &'a [Variable<'a>],
}

impl Names for AplNames<'_> {
    fn variable(&self, name: &str) -> Result<Val> {
        let globals = self.globals;
        globals.walker.charge(self.variables.len() / 16)?;
        match (
            self.variables.iter().rev().find(|variable| variable.name == name),
            apl::TIMES.iter().position(|time| *time == name),
            name,
        ) {
            (Some(variable), ..) => Ok(variable.value.clone()),
            (_, Some(time), _) => Ok(Val::Num(globals.times[time])),
            (.., "viewport") => Ok(globals.viewport.clone()),
            (.., "environment") => Ok(globals.environment.clone()),
            _ => namespace(globals.walker, name),
        }
    }

    fn hides(&self, name: &str) -> bool {
        self.variables.iter().any(|variable| variable.name == name)
    }

    fn resource(&self, name: &str) -> Option<Val> {
        self.globals.resources.get(name).cloned()
    }
}

/// The elements under the first of `keys` that `owner` has.
pub fn elements<'a, const N: usize>(owner: &'a Value, keys: [&'static str; N]) -> &'a [Value] {
    apl::first_of(owner, keys).map_or(&[], |(_, value)| apl::as_list(value))
}

impl Globals<'_> {
    pub fn evaluate(&self, json: &Value, variables: &[Variable]) -> Result<Val> {
        nested(self.walker, json, &AplNames { globals: self, variables })
    }

    /// Whether `owner` has no `when`, or one that holds.
    pub fn applies(&self, owner: &Value, variables: &[Variable]) -> Result<bool> {
        owner.get("when").map_or(Ok(true), |when| self.evaluate(when, variables).map(|value| truthy(&value)))
    }

    pub fn load_resources(&mut self, owner: &Value) -> Result<()> {
        for block in elements(owner, ["resources"]) {
            if !self.applies(block, &[])? {
                continue;
            }
            for (ty, group) in block
                .as_map()
                .unwrap_or_default()
                .iter()
                .filter_map(|(key, group)| Some((schema::resources(key)?, group)))
            {
                for (name, json) in group.as_map().unwrap_or_default() {
                    let value = coerce(self.walker, self.evaluate(json, &[])?, ty)?;
                    self.resources.insert(format!("@{name}"), value);
                }
            }
            descend(|| self.load_resources(block))?;
        }
        Ok(())
    }
}
