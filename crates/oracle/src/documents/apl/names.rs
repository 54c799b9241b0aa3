//! The names in an APL document.

use std::rc::Rc;

use ahash::AHashMap;
use bindweed_apl::{self as apl, EarlyNames, Preamble};
use bindweed_core::{Result, Value};

use super::HostInputs;
use crate::dialects::apl::{namespace, nested, truthy};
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
    /// The variable's `onChange`, and while that runs its first command, the value that its
    /// dependents have yet to hear of.
    pub watcher: Option<&'a Value>,
    pub latest: Option<Val>,
}

impl<'a> Variable<'a> {
    pub fn plain(name: &'a str, value: Val) -> Self {
        Self {
            name,
            value,
            key: None,
            written: None,
            watcher: None,
            latest: None,
        }
    }
}

/// What every expression of a document or of a graphic sees.
#[derive(Clone)]
pub struct Globals<'a> {
    pub walker: &'a Walker<'a>,
    pub viewport: Val,
    pub environment: Val,
    pub display_state: Val,
    pub times: [f64; 3],
    /// The times of the first frame.
    pub first_times: [f64; 3],
    pub resources: Rc<AHashMap<String, Val>>,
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
        let time = apl::TIMES.iter().position(|time| *time == name);
        match (
            self.variables
                .iter()
                .rev()
                .find(|variable| variable.name == name),
            time,
            name,
        ) {
            (Some(variable), ..) => Ok(variable.value.clone()),
            (_, Some(time), _) => Ok(Val::Num(globals.times[time])),
            (.., "viewport") => Ok(globals.viewport.clone()),
            (.., "environment") => Ok(globals.environment.clone()),
            (.., "displayState") => Ok(globals.display_state.clone()),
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

/// What an import sees.
pub struct Early<'a> {
    pub walker: &'a Walker<'a>,
    pub names: EarlyNames<'a>,
}

impl Names for Early<'_> {
    fn variable(&self, name: &str) -> Result<Val> {
        match name {
            "viewport" => self.walker.import(self.names.viewport),
            "environment" => self.walker.import(self.names.environment),
            _ if self.names.has_functions => namespace(self.walker, name),
            _ => Ok(Val::Null),
        }
    }

    fn hides(&self, _: &str) -> bool {
        !self.names.has_functions
    }
}

/// The elements under the first of `keys` that `owner` has.
pub fn elements<'a, const N: usize>(owner: &'a Value, keys: [&'static str; N]) -> &'a [Value] {
    apl::first_of(owner, keys).map_or(&[], |(_, value)| apl::as_list(value))
}

impl<'a> Globals<'a> {
    /// The globals, with no resources yet.
    pub fn new(walker: &'a Walker<'a>, preamble: &Preamble, inputs: &HostInputs) -> Result<Self> {
        Ok(Self {
            walker,
            viewport: walker.import(&preamble.viewport)?,
            environment: walker.import(&preamble.environment)?,
            display_state: walker.import(&inputs.display_state)?,
            times: inputs.times,
            first_times: inputs.times,
            resources: Rc::default(),
        })
    }

    pub fn evaluate(&self, json: &Value, variables: &[Variable]) -> Result<Val> {
        nested(
            self.walker,
            json,
            &AplNames {
                globals: self,
                variables,
            },
        )
    }

    /// Whether `owner` has no `when`, or one that holds.
    pub fn applies(&self, owner: &Value, variables: &[Variable]) -> Result<bool> {
        match owner.get("when") {
            Some(when) => Ok(truthy(&self.evaluate(when, variables)?)),
            None => Ok(true),
        }
    }
}
