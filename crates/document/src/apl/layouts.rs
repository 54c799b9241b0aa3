//! Layouts, which are expanded in place.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_core::{Limit, Result, Value, descend};

use super::components::Leaf;
use super::{Context, Inflater, Part, Passed, RECURSION_BUDGET};

/// What is known about the layouts being expanded.
pub struct Recursion<'a> {
    /// Each with the depth of the component that it comes to.
    open: Vec<(&'a str, usize)>,
    /// How often a layout may stand for itself.
    deepest: usize,
    /// The program size spent on layouts that stand for themselves, as of `since`.
    pub spent: usize,
    since: Option<usize>,
    /// Whether each layout has a component with an `id`.
    has_id: AHashMap<&'a str, bool>,
    /// The names that some `SetValue` command sets.
    set_names: Option<AHashSet<&'a str>>,
}

impl<'a> Recursion<'a> {
    pub fn new(deepest: usize) -> Self {
        Self { open: Vec::new(), deepest, spent: 0, since: None, has_id: AHashMap::new(), set_names: None }
    }

    /// The layouts that a component at this depth would be the top of.
    pub fn layouts_at(&self, depth: usize) -> impl Iterator<Item = &'a str> {
        self.open.iter().filter(move |open| open.1 == depth).map(|open| open.0)
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }
}

/// Calls `visit` with each key and value in `json`, at any depth.
fn each_entry<'a>(json: &'a Value, visit: &mut impl FnMut(&'a str, &'a Value)) {
    for item in json.as_list().unwrap_or_default().iter() {
        descend(|| each_entry(item, visit));
    }
    for (key, value) in json.as_map().unwrap_or_default() {
        visit(key, value);
        descend(|| each_entry(value, visit));
    }
}

impl<'a> Inflater<'a, '_> {
    pub(super) fn layout(
        &mut self,
        name: &'a str,
        layout: &Part<'a>,
        properties: Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        let limits = &self.session.compiler.options.limits;
        let size = self.session.compiler.graph.size();
        let recursion = &mut self.recursion;
        let within_itself = recursion.open.iter().filter(|open| **open == (name, context.depth)).count();
        if let Some(since) = &mut recursion.since {
            recursion.spent += size - std::mem::replace(since, size);
        }
        if recursion.spent > RECURSION_BUDGET {
            return Err(limits.exceeded(Limit::ProgramSize));
        } else if recursion.open.len() >= limits.get(Limit::Recursion) {
            return self.stop(Limit::Recursion, layout, context);
        } else if within_itself >= recursion.deepest {
            return self.stop(Limit::ProgramSize, layout, context);
        }
        let starts_recursion = within_itself > 0 && recursion.since.is_none();
        recursion.since = if starts_recursion { Some(size) } else { recursion.since };
        recursion.open.push((name, context.depth));
        let leaves = self.expand(name, layout, properties, context)?;
        self.recursion.open.pop();
        self.recursion.since = self.recursion.since.filter(|_| !starts_recursion);
        Ok(leaves)
    }

    fn expand(
        &mut self,
        layout_name: &'a str,
        layout: &Part<'a>,
        mut properties: Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        let outside = self.scope.depth();
        let mut taken = AHashSet::new();
        for (name, parameter) in self.parameters(layout) {
            let given = properties.get(name).filter(|_| taken.insert(name)).cloned();
            self.graph().start_binding();
            let value = match &given {
                Some(given) => self.passed_value(given)?,
                None => self.graph().value(&Value::Null)?,
            };
            let value = self.or_default(value, &parameter)?;
            let ty = schema::declared(parameter.field("type"));
            let value = if ty == PropertyType::Any { self.graph().dynamic_list(value, &[]) } else { value };
            let source = given.or_else(|| parameter.get("default"));
            let place = context.place(source.as_ref().unwrap_or(&parameter));
            let is_settable =
                self.has_commands() || properties.contains_key("id") || self.may_be_set(name, layout_name, layout);
            let (value, setter) = self.variable(value, ty, is_settable, place)?;
            let written = source.and_then(|source| {
                self.scope.written(&source).or_else(|| source.json.as_str().is_none().then_some(source))
            });
            self.define(name, value, setter, written)?;
        }
        properties.retain(|name, _| !taken.contains(name));
        self.bind_all(layout, outside, context)?;
        let leaves = self.first_under(layout, ["item", "items"], &properties, context)?;
        self.scope.leave(outside);
        Ok(leaves)
    }

    /// A parameter that nothing can name is a plain value, which lets a constant one fold through its layout.
    fn may_be_set(&mut self, parameter: &str, layout_name: &'a str, layout: &Part<'a>) -> bool {
        let has_id = *self.recursion.has_id.entry(layout_name).or_insert_with(|| {
            let mut found = false;
            each_entry(layout.json, &mut |key, _| found |= key == "id");
            found
        });
        has_id || self.is_set_anywhere(parameter)
    }

    /// Whether any command of the document has this as its `property`.
    pub(super) fn is_set_anywhere(&mut self, name: &str) -> bool {
        let set_names = self.recursion.set_names.get_or_insert_with(|| {
            let mut names = AHashSet::new();
            for source in &self.library.sources {
                each_entry(source.json, &mut |key, value| names.extend(value.as_str().filter(|_| key == "property")));
            }
            names
        });
        set_names.contains(name)
    }
}
