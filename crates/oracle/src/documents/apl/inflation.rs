//! One walk over a document, and the variables on the way.

use ahash::AHashSet;
use bindweed_apl::commands::handlers::CHANGE;
use bindweed_apl::compound::{MOST_EARLIER_LISTS, dynamic_list};
use bindweed_apl::schema::{self, ParentKind, PropertyType};
use bindweed_apl::{self as apl};
use bindweed_core::{Limit, Result, Value, path};
use indexmap::IndexMap;

use super::Memory;
use super::library::Library;
use super::names::{Globals, Variable, elements};
use super::preserved::Preserved;
use super::resources::Resources;
use super::scene::{Propagation, visible};
use super::styles::States;
use crate::dialects::apl::coerce;
use crate::value::Val;

pub struct Inflation<'a> {
    pub library: &'a Library<'a>,
    pub globals: Globals<'a>,
    pub resources: &'a Resources,
    /// What the last inflation left.
    pub earlier: &'a Memory,
    /// In the first frame of a document that follows another, what that one had.
    pub preserved: Option<&'a Preserved>,
    /// Whether variables have been restored. Nothing more is made then, and the walk starts again.
    pub is_cut_short: bool,
    pub is_pattern: bool,
    /// The host's data.
    pub data: Val,
    pub memory: Memory,
    pub variables: Vec<Variable<'a>>,
    pub components: usize,
    pub propagation: Propagation,
}

/// Where a component is being made.
#[derive(Clone)]
pub struct Place<'a> {
    pub key: String,
    /// The properties that uses of layouts hand down.
    pub passed: IndexMap<&'a str, &'a Value>,
    pub parent_states: States,
    pub parent_kind: ParentKind,
    /// The name of the graphic that it is in.
    pub graphic: Option<&'a str>,
    pub depth: usize,
    pub layouts: usize,
    /// The key of its parent.
    pub parent: Option<String>,
    /// How many variables its parent sees.
    pub first_variable: usize,
    /// The layouts that it is the top of.
    pub tops: Vec<&'a str>,
}

impl Place<'_> {
    pub fn top() -> Self {
        Self {
            key: String::new(),
            passed: IndexMap::new(),
            parent_states: States::default(),
            parent_kind: ParentKind::Plain,
            graphic: None,
            depth: 0,
            layouts: 0,
            parent: None,
            first_variable: 0,
            tops: Vec::new(),
        }
    }

    pub fn at(&self, step: impl std::fmt::Display) -> Self {
        Self {
            key: format!("{}/{step}", self.key),
            ..self.clone()
        }
    }
}

pub struct Inflated {
    pub value: Value,
    pub numbering: String,
    /// Whether a command has removed the component. It still counts for its siblings.
    pub is_removed: bool,
}

/// The parameters of a layout, a graphic, a command or the main template. Of two with one name, the
/// first counts.
pub fn parameters(owner: &Value) -> Vec<(&str, &Value)> {
    let mut seen = AHashSet::new();
    let mut named = Vec::new();
    for parameter in elements(owner, ["parameters", "parameter"]) {
        if let Some(name) = apl::parameter_name(parameter)
            && path::is_identifier(name)
            && seen.insert(name)
        {
            named.push((name, parameter));
        }
    }
    named
}

impl<'a> Inflation<'a> {
    pub fn new(
        library: &'a Library<'a>,
        globals: Globals<'a>,
        resources: &'a Resources,
        earlier: &'a Memory,
    ) -> Self {
        Self {
            library,
            globals,
            resources,
            earlier,
            preserved: None,
            is_cut_short: false,
            is_pattern: false,
            data: Val::Null,
            memory: Memory::default(),
            variables: Vec::new(),
            components: 0,
            propagation: Propagation::default(),
        }
    }

    pub fn evaluate(&self, json: &Value, ty: PropertyType) -> Result<Val> {
        coerce(
            self.globals.walker,
            self.globals.evaluate(json, &self.variables)?,
            ty,
        )
    }

    /// What a parameter is passed. A device does not evaluate the strings inside a list or a map.
    fn passed(&self, json: &Value) -> Result<Val> {
        let is_raw = json.as_str().is_none()
            && (self.globals.walker.language.device || self.holds_commands(json));
        if is_raw {
            self.globals.walker.import(json)
        } else {
            self.evaluate(json, PropertyType::Any)
        }
    }

    /// A property or a `data`, which is where it does.
    pub fn in_place(&self, json: &Value) -> Result<Val> {
        match self.written(json) {
            Some(passed) if self.globals.walker.language.device && apl::has_live_text(passed) => {
                self.evaluate(passed, PropertyType::Any)
            }
            _ => self.evaluate(json, PropertyType::Any),
        }
    }

    /// The position of the first variable that a component declares, or its layouts do.
    pub fn first_declared(&self, place: &Place) -> usize {
        place.first_variable.max(self.memory.parameters.len())
    }

    pub fn define(&mut self, name: &'a str, value: Val) {
        self.variables.push(Variable::plain(name, value));
    }

    /// What `make` gives, or if it is `fixed`, what it gave when the key was first reached.
    pub fn keep(
        &mut self,
        fixed: bool,
        key: impl FnOnce() -> String,
        make: impl Fn(&Self) -> Result<Val>,
    ) -> Result<Val> {
        if !fixed && !self.has_commands() {
            return make(self);
        }
        let key = key();
        let basis_key = format!("{key}<");
        let value = match self.earlier.kept.get(&key) {
            Some(earlier) if fixed || self.propagation.is_halted => {
                self.carry(basis_key);
                earlier.clone()
            }
            Some(earlier) if !self.propagation.changing.is_empty() => {
                // Only a change that has been announced reaches it, but then it reads the latest
                // values.
                let announced = make(self)?;
                let basis = self.earlier.kept.get(&basis_key).unwrap_or(earlier);
                let is_as_before = format!("{basis:?}") == format!("{announced:?}");
                self.memory.kept.insert(basis_key, announced);
                if is_as_before {
                    earlier.clone()
                } else {
                    self.with_latest_values(make)?
                }
            }
            _ => make(self)?,
        };
        self.memory.kept.insert(key, value.clone());
        Ok(value)
    }

    /// A choice of children, which a device makes only once.
    pub fn decide(
        &mut self,
        place: &Place,
        sign: char,
        choose: impl Fn(&Self) -> Result<Val>,
    ) -> Result<Val> {
        let fixed = if place.graphic.is_some() {
            self.globals.walker.language.device
        } else {
            !self.library.is_reactive
        };
        self.keep(fixed, || format!("{}{sign}", place.key), choose)
    }

    /// Whether what a device evaluates only once is.
    pub fn fixes(&self) -> bool {
        self.globals.walker.options.is_typed() && self.globals.walker.language.device
    }

    fn define_settable(
        &mut self,
        (name, declaration): (&'a str, &Value),
        place: &Place,
        (written, watcher): (Option<&'a Value>, Option<&'a Value>),
        value: impl Fn(&Self) -> Result<Val>,
    ) -> Result<()> {
        let key = format!("{}:{name}", place.key);
        let ty = schema::declared(declaration.get("type"));
        let variable = Variable {
            key: Some(key.clone()),
            written,
            watcher,
            ..Variable::plain(name, Val::Null)
        };
        if self.has_commands() {
            return self.define_held(variable, |this| {
                coerce(this.globals.walker, value(this)?, ty)
            });
        }
        let value = match self.carry(key) {
            Some(set) => set,
            None => value(self)?,
        };
        let value = coerce(self.globals.walker, value, ty)?;
        self.variables.push(Variable { value, ..variable });
        Ok(())
    }

    /// A variable that only commands can set.
    pub fn define_for_commands(&mut self, name: &'a str, value: Val, place: &Place) -> Result<()> {
        if self.has_commands() {
            return self.define_settable(
                (name, &Value::Null),
                &place.at("given"),
                (None, None),
                |_| Ok(value.clone()),
            );
        }
        self.define(name, value);
        Ok(())
    }

    fn or_default(&self, given: Val, parameter: &Value) -> Result<Val> {
        match parameter.get("default") {
            Some(default) if given.is_null() => self.passed(default),
            _ => Ok(given),
        }
    }

    pub fn bind(&mut self, owner: &'a Value, outside: usize, place: &Place) -> Result<()> {
        for binding in self.bindings(owner, place)? {
            let name = binding
                .get("name")
                .and_then(Value::as_str)
                .filter(|name| path::is_identifier(name));
            let name = name.filter(|name| {
                self.variables[outside..]
                    .iter()
                    .all(|variable| variable.name != *name)
            });
            if let (Some(name), Some(value)) = (name, binding.get("value")) {
                self.define_settable(
                    (name, binding),
                    place,
                    (None, binding.get(CHANGE)),
                    |this| this.evaluate(value, PropertyType::Any),
                )?;
            }
        }
        Ok(())
    }

    pub fn written(&self, json: &Value) -> Option<&'a Value> {
        let name = apl::lone_variable(json.as_str()?)?;
        self.variables
            .iter()
            .rev()
            .find(|variable| variable.name == name)?
            .written
    }

    pub fn main_template(&mut self, data: &Val) -> Result<Option<Inflated>> {
        let template = self
            .library
            .document
            .get("mainTemplate")
            .unwrap_or(&Value::Null);
        let mut walker = self.globals.walker;
        let mut earlier = Vec::new();
        self.data = data.clone();
        for (name, parameter) in parameters(template) {
            let given = match data.field(name) {
                Some(source) => source.clone(),
                None if name == apl::PAYLOAD => data.clone(),
                None => Val::Null,
            };
            let given = self.or_default(given, parameter)?;
            let value = match schema::declared(parameter.get("type")) {
                PropertyType::Any => {
                    let value = dynamic_list(
                        &mut walker,
                        given.clone(),
                        &earlier[earlier.len().saturating_sub(MOST_EARLIER_LISTS)..],
                    );
                    earlier.push(given);
                    value
                }
                ty => coerce(walker, given, ty),
            };
            self.define_for_commands(name, value?, &Place::top())?;
        }
        if self.has_commands() {
            self.memory.parameters = visible(&self.variables);
            for (key, json) in self.library.document.as_map().unwrap_or_default() {
                if schema::is_handler(key) {
                    let handlers = self.handlers_under(key, json, &Place::top())?;
                    self.memory.handlers.extend(handlers);
                }
            }
        }
        self.bind(template, 0, &Place::top())?;
        let items = self.items(template, ["item", "items"], &Place::top())?;
        self.first_that_applies(items.into_iter().enumerate(), &Place::top())
    }

    pub fn layout(
        &mut self,
        (layout_name, layout): (&'a str, &'a Value),
        mut place: Place<'a>,
    ) -> Result<Option<Inflated>> {
        place.layouts += 1;
        place.tops.push(layout_name);
        self.globals
            .walker
            .options
            .limits
            .check(Limit::Recursion, place.layouts)?;
        let outside = self.variables.len();
        for (number, (name, parameter)) in parameters(layout).into_iter().enumerate() {
            let given = place.passed.shift_remove(name);
            let source = given.or(parameter.get("default"));
            let written = match source {
                Some(text @ Value::Text(_)) => self.written(text),
                other => other,
            };
            self.define_settable(
                (name, parameter),
                &place.at(format!("p{number}")),
                (written, None),
                |this| {
                    let value =
                        this.or_default(this.passed(given.unwrap_or(&Value::Null))?, parameter)?;
                    let is_untyped = schema::declared(parameter.get("type")) == PropertyType::Any;
                    if is_untyped {
                        dynamic_list(&mut { this.globals.walker }, value, &[])
                    } else {
                        Ok(value)
                    }
                },
            )?;
        }
        self.bind(layout, outside, &place)?;
        let items = self.items(layout, ["item", "items"], &place)?;
        self.first_that_applies(items.into_iter().enumerate(), &place)
    }
}
