//! APL documents, inflated anew for every frame. What has to last from frame to frame, a set variable or a choice
//! that is made once, is kept under a key that spells the way to its component, and is forgotten when that is not reached.

use std::collections::HashMap;

use bindweed_apl::schema::{self, Children, PropertyType};
use bindweed_apl::{self as apl, packages};
use bindweed_core::path::{self, Segment};
use bindweed_core::{ErrorKind, Limit, Result, Value, descend};
use bindweed_dialects::Options;
use indexmap::IndexMap;

use super::apl_names::{AplNames, Globals, Variable, elements};
use super::apl_styles::{self, definition};
use crate::dialects::apl::{coerce, eval, truthy};
use crate::edit::{self, Edit};
use crate::value::{Val, error};
use crate::walk::Walker;

pub struct AplDocument {
    /// The packages, and last the document.
    sources: Vec<Value>,
    is_reactive: bool,
    resources: Option<HashMap<String, Val>>,
    kept: HashMap<String, Val>,
    /// For the first component with each id, its variables from the outermost in: name, key and value.
    seen_by: HashMap<String, Vec<(String, Option<String>, Val)>>,
}

impl AplDocument {
    pub fn new(document: &Value, options: &Options) -> Result<Self> {
        if document.get("mainTemplate").and_then(Value::as_map).is_none() {
            return error(ErrorKind::Document, "an APL document needs a `mainTemplate` object");
        }
        let imports = packages::load(document, "", options.packages.as_deref(), &options.limits)?;
        let sources = imports.packages.into_iter().map(|package| package.content).chain([document.clone()]).collect();
        Ok(Self {
            sources,
            is_reactive: options.is_reactive(document),
            resources: None,
            kept: HashMap::new(),
            seen_by: HashMap::new(),
        })
    }

    fn template(sources: &[Value]) -> &Value {
        sources.last().and_then(|document| document.get("mainTemplate")).unwrap_or(&Value::Null)
    }

    pub fn has_payload(&self) -> bool {
        parameters(Self::template(&self.sources)).any(|(name, _)| name == apl::PAYLOAD)
    }

    pub fn edit_bound(&mut self, id: &str, steps: &[Segment], edit: Edit, walker: &Walker) -> Result<()> {
        let variable = self
            .seen_by
            .get(id)
            .and_then(|variables| variables.iter().rev().find(|(name, ..)| Segment::Key(name.clone()) == steps[0]));
        let Some((_, Some(key), value)) = variable else {
            return error(ErrorKind::Input, format!("`{id}` has no such bound variable"));
        };
        if let (Edit::Remove, [_]) = (&edit, steps) {
            self.kept.remove(key);
            return Ok(());
        }
        let mut value = if steps.len() == 1 && matches!(edit, Edit::Set(_)) {
            Value::Null
        } else {
            walker.export(self.kept.get(key).unwrap_or(value))?
        };
        // As text, so that a NaN equals itself.
        let before_removal = matches!(edit, Edit::Remove).then(|| format!("{value:?}"));
        edit::apply(&mut value, &steps[1..], edit)?;
        if before_removal == Some(format!("{value:?}")) {
            return Ok(());
        }
        walker.import(&value).map(|value| drop(self.kept.insert(key.clone(), value)))
    }

    pub fn frame(&mut self, walker: &Walker, data: &Value, times: [f64; 3]) -> Result<Value> {
        let (options, document) = (walker.options, self.sources.last());
        let (viewport, environment) = (
            walker.import(&apl::viewport(&options.viewport, document))?,
            walker.import(&apl::environment(&options.environment, document))?,
        );
        let mut globals =
            Globals { walker, viewport, environment, times, resources: self.resources.clone().unwrap_or_default() };
        if self.resources.is_none() {
            globals.resources = options
                .resources
                .iter()
                .map(|(name, value)| Ok((name.clone(), walker.import(value)?)))
                .collect::<Result<_>>()?;
            self.sources.iter().try_for_each(|source| globals.load_resources(source))?;
            self.resources = Some(globals.resources.clone());
        }
        let mut inflation = Inflation {
            globals: &globals,
            document: self,
            variables: Vec::new(),
            kept: HashMap::new(),
            seen_by: HashMap::new(),
            components: 0,
        };
        let root = inflation.main_template(Self::template(&self.sources), &walker.import(data)?)?;
        (self.kept, self.seen_by) = (inflation.kept, inflation.seen_by);
        Ok(root.map_or(Value::Null, |root| root.value))
    }
}

fn parameters(layout: &Value) -> impl Iterator<Item = (&str, &Value)> {
    elements(layout, ["parameters", "parameter"]).iter().filter_map(|parameter| {
        Some((apl::parameter_name(parameter).filter(|name| path::is_identifier(name))?, parameter))
    })
}

struct Inflation<'a> {
    globals: &'a Globals<'a>,
    document: &'a AplDocument,
    variables: Vec<Variable<'a>>,
    kept: HashMap<String, Val>,
    seen_by: HashMap<String, Vec<(String, Option<String>, Val)>>,
    components: usize,
}

/// Where a component is being made.
#[derive(Clone, Default)]
struct Spot<'a> {
    key: String,
    /// The properties that uses of layouts hand down.
    passed: IndexMap<&'a str, &'a Value>,
    parent_state: [bool; 2],
    is_page: bool,
    depth: usize,
    layouts: usize,
}

impl Spot<'_> {
    fn at(&self, step: impl std::fmt::Display) -> Self {
        Self { key: format!("{}/{step}", self.key), ..self.clone() }
    }
}

struct Inflated {
    value: Value,
    numbering: String,
}

impl<'a> Inflation<'a> {
    fn evaluate(&self, json: &Value, ty: PropertyType) -> Result<Val> {
        coerce(self.globals.walker, self.globals.evaluate(json, &self.variables)?, ty)
    }

    fn define(&mut self, name: &'a str, value: Val) {
        self.variables.push(Variable { name, value, key: None, written: None });
    }

    /// A choice that a device makes only once.
    fn decide(&mut self, key: String, choose: impl FnOnce(&Self) -> Result<Val>) -> Result<Val> {
        if self.document.is_reactive {
            return choose(self);
        }
        let choice = self.document.kept.get(&key).cloned().map_or_else(|| choose(self), Ok)?;
        self.kept.insert(key, choice.clone());
        Ok(choice)
    }

    fn define_settable(
        &mut self,
        (name, declaration): (&'a str, &Value),
        spot: &Spot,
        written: Option<&'a Value>,
        value: impl FnOnce(&Self) -> Result<Val>,
    ) -> Result<()> {
        let key = format!("{}:{name}", spot.key);
        let set = self.document.kept.get(&key).cloned();
        self.kept.extend(set.clone().map(|set| (key.clone(), set)));
        let value = coerce(
            self.globals.walker,
            set.map_or_else(|| value(self), Ok)?,
            schema::declared(declaration.get("type")),
        )?;
        self.variables.push(Variable { name, value, key: Some(key), written });
        Ok(())
    }

    fn or_default(&self, given: Val, parameter: &Value) -> Result<Val> {
        parameter
            .get("default")
            .filter(|_| given.is_null())
            .map_or(Ok(given), |default| self.evaluate(default, PropertyType::Any))
    }

    fn bind(&mut self, owner: &'a Value, outside: usize, spot: &Spot) -> Result<()> {
        for binding in elements(owner, ["bind"]) {
            let name = binding.get("name").and_then(Value::as_str).filter(|name| path::is_identifier(name));
            let name = name.filter(|name| self.variables[outside..].iter().all(|variable| variable.name != *name));
            if let (Some(name), Some(value)) = (name, binding.get("value")) {
                self.define_settable((name, binding), spot, None, |this| this.evaluate(value, PropertyType::Any))?;
            }
        }
        Ok(())
    }

    fn written(&self, json: &Value) -> Option<&'a Value> {
        let name = apl::lone_variable(json.as_str()?)?;
        self.variables.iter().rev().find(|variable| variable.name == name)?.written
    }

    fn items<const N: usize>(&self, owner: &'a Value, keys: [&'static str; N]) -> Vec<&'a Value> {
        elements(owner, keys)
            .iter()
            .flat_map(|item| self.written(item).map_or(std::slice::from_ref(item), apl::as_list))
            .collect()
    }

    fn main_template(&mut self, template: &'a Value, data: &Val) -> Result<Option<Inflated>> {
        for (name, parameter) in parameters(template) {
            let given = data.field(name).or((name == apl::PAYLOAD).then_some(data)).cloned().unwrap_or(Val::Null);
            let value = coerce(
                self.globals.walker,
                self.or_default(given, parameter)?,
                schema::declared(parameter.get("type")),
            )?;
            self.define(name, value);
        }
        self.bind(template, 0, &Spot::default())?;
        self.first_that_applies(self.items(template, ["item", "items"]).into_iter().enumerate(), &Spot::default())
    }

    fn first_that_applies(
        &mut self,
        items: impl Iterator<Item = (impl std::fmt::Display, &'a Value)>,
        spot: &Spot<'a>,
    ) -> Result<Option<Inflated>> {
        for (number, item) in items.filter(|(_, item)| item.as_map().is_some()) {
            let spot = spot.at(number);
            if truthy(
                &self.decide(format!("{}?", spot.key), |this| {
                    this.globals.applies(item, &this.variables).map(Val::Bool)
                })?,
            ) {
                let outside = self.variables.len();
                let inflated = descend(|| self.item(item, spot));
                self.variables.truncate(outside);
                return inflated;
            }
        }
        Ok(None)
    }

    fn item(&mut self, item: &'a Value, spot: Spot<'a>) -> Result<Option<Inflated>> {
        self.globals.walker.charge(256 + spot.key.len())?;
        let written = item.get("type").filter(|name| name.as_str().is_some()).unwrap_or(&Value::Null);
        let kind = self.decide(format!("{}=", spot.key), |this| this.evaluate(written, PropertyType::String))?;
        let (kind, mut spot) = (kind.str()?, spot.at(kind.str()?));
        for (key, value) in item.as_map().unwrap_or_default().iter().filter(|(key, _)| key != "type" && key != "when") {
            spot.passed.entry(key).or_insert(value);
        }
        match (schema::component(kind), definition(&self.document.sources, "layouts", kind)) {
            (Some(children), _) => self.component(kind, children, item, &spot).map(Some),
            (None, Some(layout)) => self.layout(layout, spot),
            (None, None) => Ok(None),
        }
    }

    fn layout(&mut self, layout: &'a Value, mut spot: Spot<'a>) -> Result<Option<Inflated>> {
        spot.layouts += 1;
        self.globals.walker.options.limits.check(Limit::Recursion, spot.layouts)?;
        let outside = self.variables.len();
        for (number, (name, parameter)) in parameters(layout).enumerate() {
            let given = spot.passed.shift_remove(name);
            let written = given
                .or(parameter.get("default"))
                .and_then(|source| self.written(source).or(source.as_str().is_none().then_some(source)));
            self.define_settable((name, parameter), &spot.at(format!("p{number}")), written, |this| {
                this.or_default(this.evaluate(given.unwrap_or(&Value::Null), PropertyType::Any)?, parameter)
            })?;
        }
        self.bind(layout, outside, &spot)?;
        self.first_that_applies(self.items(layout, ["item", "items"]).into_iter().enumerate(), &spot)
    }

    fn component(&mut self, kind: &str, children: Children, item: &'a Value, spot: &Spot<'a>) -> Result<Inflated> {
        let walker = self.globals.walker;
        self.components += 1;
        walker.options.limits.check(Limit::Nesting, spot.depth + 1)?;
        walker.options.limits.check(Limit::Components, self.components)?;
        walker.spend_memory(320)?;
        self.bind(item, self.variables.len(), spot)?;
        let mut own = IndexMap::new();
        for (&name, &json) in spot.passed.iter().filter(|(name, _)| !schema::is_structural(name)) {
            own.insert(
                name,
                if let Some(fixed) = schema::of_page(name).filter(|_| spot.is_page) {
                    walker.import(&fixed)?
                } else if schema::is_handler(name) {
                    walker.import(self.written(json).unwrap_or(json))?
                } else {
                    self.evaluate(json, schema::property(name))?
                },
            );
        }
        let flag = |name: &str| own.get(name).is_some_and(truthy);
        let (state, numbered) = (
            if flag("inheritParentState") { spot.parent_state } else { [flag("checked"), flag("disabled")] },
            flag("numbered"),
        );
        let numbering = own.get("numbering").map_or(Ok(""), Val::str)?.to_owned();
        let mut styled = IndexMap::new();
        if let Some(style) = spot.passed.get("style") {
            apl_styles::apply(
                self.globals,
                &self.document.sources,
                (self.evaluate(style, PropertyType::String)?.str()?, 0),
                state,
                &mut styled,
            )?;
        }
        let is_open = |name: &str| !(spot.passed.contains_key(name) || spot.is_page && schema::of_page(name).is_some());
        for (name, value) in styled.into_iter().filter(|(name, _)| is_open(name)) {
            own.insert(name, coerce(walker, value, schema::property(name))?);
        }
        if let Some(id) = own.get("id") {
            let variables = || {
                self.variables
                    .iter()
                    .map(|variable| (variable.name.to_owned(), variable.key.clone(), variable.value.clone()))
                    .collect()
            };
            walker.charge(16 * self.variables.len())?;
            self.seen_by.entry(id.str()?.to_owned()).or_insert_with(variables);
        }
        let props = own.iter().map(|(&name, value)| Ok((name, walker.export(value)?))).collect::<Result<Value>>()?;
        let inside = Spot {
            key: spot.key.clone(),
            passed: IndexMap::new(),
            parent_state: state,
            is_page: kind == schema::PAGER,
            depth: spot.depth + 1,
            layouts: spot.layouts,
        };
        let children = match children {
            Children::None => Vec::new(),
            Children::One => self.child_under(item, ["item", "items"], &inside)?.into_iter().collect(),
            Children::Many => self.many_children(item, numbered, &inside)?,
        };
        Ok(Inflated {
            value: Value::from_iter([("type", kind.into()), ("props", props), ("children", Value::List(children))]),
            numbering,
        })
    }

    fn child_under<const N: usize>(
        &mut self,
        owner: &'a Value,
        keys: [&'static str; N],
        spot: &Spot<'a>,
    ) -> Result<Option<Value>> {
        Ok(self
            .first_that_applies(self.items(owner, keys).into_iter().enumerate(), &spot.at(keys[0]))?
            .map(|child| child.value))
    }

    fn many_children(&mut self, container: &'a Value, numbered: bool, spot: &Spot<'a>) -> Result<Vec<Value>> {
        let mut children: Vec<Value> = self.child_under(container, ["firstItem"], spot)?.into_iter().collect();
        let items = self.items(container, ["item", "items"]);
        let data = container
            .get("data")
            .filter(|_| !items.is_empty())
            .map(|data| self.decide(format!("{}#", spot.key), |this| this.data(data)))
            .transpose()?;
        let rows = data.as_ref().and_then(Val::length).filter(|&rows| rows > 0);
        let (length, outside, mut index, mut ordinal) = (rows.unwrap_or(items.len()), self.variables.len(), 0.0, 1.0);
        self.globals.walker.options.limits.check(Limit::Components, length)?;
        for position in 0..length {
            self.globals.walker.charge(64 + items.len().min(rows.map_or(0, |_| usize::MAX)))?;
            data.iter().filter(|_| rows.is_some()).for_each(|data| self.define("data", data.element(position)));
            data.iter().for_each(|_| self.define("dataIndex", Val::Num(position as f64)));
            self.define("index", Val::Num(index));
            self.define("length", Val::Num(length as f64));
            numbered.then(|| self.define("ordinal", Val::Num(ordinal)));
            let alternatives: Vec<(String, &Value)> = match rows {
                Some(_) => items.iter().enumerate().map(|(own, &item)| (format!("{own}.0"), item)).collect(),
                None => apl::as_list(items[position])
                    .iter()
                    .enumerate()
                    .map(|(nth, item)| (format!("{position}.{nth}"), item))
                    .collect(),
            };
            if let Some(child) = self.first_that_applies(alternatives.into_iter(), &spot.at(format!("r{position}")))? {
                index += 1.0;
                ordinal = match child.numbering.as_str() {
                    "skip" => ordinal,
                    "reset" => 1.0,
                    _ => ordinal + 1.0,
                };
                children.push(child.value);
            }
            self.variables.truncate(outside);
        }
        children.extend(self.child_under(container, ["lastItem"], spot)?);
        Ok(children)
    }

    fn data(&self, json: &Value) -> Result<Val> {
        let (walker, list) = (self.globals.walker, self.evaluate(json, PropertyType::Array)?);
        if walker.language.device {
            eval(walker, &list, &AplNames { globals: self.globals, variables: &self.variables })
        } else {
            Ok(list)
        }
    }
}
