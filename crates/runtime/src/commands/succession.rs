//! `preserve`: what a component takes over from the one with its id in an earlier instance.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::{self, Settable};
use bindweed_apl::{State, as_list};
use bindweed_core::{Limit, Result, Value};

use super::Stage;
use super::assign::Destination;
use crate::plan::{Content, Plan, Source};
use crate::read::{Components, Shown};
use crate::state::ComponentId;

/// For the first component with each id, its properties and its own variables.
#[derive(Default)]
pub struct Legacy(AHashMap<String, Vec<(String, Value)>>);

impl Legacy {
    /// All that a `preserve` of the new plan could ask for.
    pub fn of(components: Components, new: &Plan) -> Result<Self> {
        let (mut legacy, mut open, wanted) = (Self::default(), Vec::from_iter(components.root()), preserved_names(new));
        let mut bytes = 0usize;
        while let Some(id) = open.pop() {
            if let Some(Ok(name)) = components.property(id, "id")
                && let Some(name) = name.as_str().filter(|name| !name.is_empty() && !legacy.0.contains_key(*name))
            {
                let variables = components.own_variables(id).filter_map(|name| {
                    let (owner, content) = components.find_variable(id, name)?;
                    Some((name, Shown::plain(components.content(owner, content)?)))
                });
                let mut values = Vec::new();
                for (name, shown) in components.shown_properties(id).chain(variables) {
                    if wanted.as_ref().is_none_or(|wanted| wanted.contains(name))
                        && let Ok(value) = components.0.view(shown)
                    {
                        bytes = bytes.saturating_add(components.0.state.vm.machine.heap.weight(shown.word));
                        new.heap.limits.check(Limit::Memory, bytes)?;
                        values.push((name.to_owned(), value.to_value()));
                    }
                }
                legacy.0.insert(name.to_owned(), values);
            }
            let before = open.len();
            open.extend(components.children(Some(id)));
            open[before..].reverse();
        }
        legacy.0.retain(|_, values| !values.is_empty());
        Ok(legacy)
    }
}

/// The names in all of a plan's `preserve` properties, unless one of those is computed.
fn preserved_names(plan: &Plan) -> Option<AHashSet<&str>> {
    let mut names = AHashSet::new();
    for property in plan.tree.properties.iter().filter(|property| plan.strings.get(property.name) == "preserve") {
        let Source::Constant(constant) = property.source else { return None };
        let list = &plan.constants[constant];
        names.extend(plan.heap.items(*list).iter().chain([list]).filter_map(|&name| plan.heap.as_text(name)));
    }
    Some(names)
}

impl Stage<'_> {
    /// What a component's `preserve` names, with the earlier values.
    fn inheritance(&mut self, id: ComponentId) -> Result<Vec<(String, Value)>> {
        let Some(name) = self.id_of(id).filter(|name| self.own.legacy.0.contains_key(*name)).map(str::to_owned) else {
            return Ok(Vec::new());
        };
        let preserve = self.present_value(id, "preserve").and_then(|names| self.heap().export(names))?;
        let is_named = |(own, _): &&(String, Value)| as_list(&preserve).iter().any(|named| named.as_str() == Some(own));
        Ok(self.own.legacy.0[&name].iter().filter(is_named).cloned().collect())
    }

    /// It comes before the component's children are chosen.
    pub(super) fn inherit_variables(&mut self, id: ComponentId) -> Result<()> {
        if self.own.legacy.0.is_empty() || !self.components().exists(id) {
            return Ok(());
        }
        for (name, value) in self.inheritance(id)? {
            let is_own = self.components().own_variables(id).any(|own| own == name);
            if let Destination::Variable(variable) = self.key(&name).map(|key| self.variable_destination(id, key))?
                && is_own
            {
                let value = self.machine().import(&value)?;
                self.preset(variable, value);
            }
        }
        Ok(())
    }

    pub(super) fn inherit_properties(&mut self) -> Result<()> {
        let mut names: Vec<String> = self.own.legacy.0.keys().cloned().collect();
        names.sort_unstable();
        for name in names {
            let Some(id) = self.key(&name).and_then(|key| self.component_named(key))? else { continue };
            for (name, value) in self.inheritance(id)? {
                let components = self.components();
                let is_variable = components.own_variables(id).any(|own| own == name) && State::named(&name).is_none();
                let found =
                    components.entry(id).and_then(|kind| commands::settable(kind, components.parenthood(id), &name));
                if let Some(Settable::Property(property)) = found.filter(|_| !is_variable) {
                    let value = self.machine().import(&value).map(|value| self.pin(value))?;
                    self.set_property(id, property, value)?;
                }
            }
        }
        self.own.legacy = Legacy::default();
        Ok(())
    }
}

impl<'a> Components<'a> {
    /// The names of the writable variables that a component has and its parent does not see.
    fn own_variables(self, id: ComponentId) -> impl Iterator<Item = &'a str> {
        let plan = self.0.program.plan();
        let outer = self.parent(id).and_then(|parent| self.node(parent).scope);
        let outer = outer.or(plan.behavior.as_ref().and_then(|behavior| behavior.parameters));
        let outward = std::iter::successors(self.node(id).scope, |&own| plan.tree.variables[own].outer);
        let own = outward.take_while(move |&own| Some(own) != outer).map(|own| &plan.tree.variables[own]);
        own.filter(|own| matches!(own.content, Content::Settable { .. })).map(|own| plan.strings.get(own.name))
    }
}
