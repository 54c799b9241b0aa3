//! `preserve`: what a component takes over from the one with its id in an earlier instance.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::{self, Settable};
use bindweed_apl::schema::Property;
use bindweed_apl::{State, as_list};
use bindweed_core::{Limit, Result, Value};

use super::scene::names::{self, Destination};
use super::scene::{Scene, properties};
use crate::plan::{Content, Plan, Source};
use crate::read::{Components, Shown, variables};
use crate::state::ComponentId;

/// The instructions that looking at one component that is being replaced is charged.
const COMPONENT_COST: usize = 64;

/// The properties and the own variables of the first component with each id.
#[derive(Default)]
pub struct PreservedState {
    by_id: AHashMap<String, Vec<(String, Value)>>,
    /// The memory that the values take.
    bytes: usize,
    /// Whether the state is that of components which a `when` has just replaced.
    is_for_replacements: bool,
    /// The components that have appeared since then, and have the id of one of those.
    heirs: Vec<ComponentId>,
}

impl PreservedState {
    /// Copies all that a `preserve` of the new plan could ask for.
    pub fn capture(components: Components, new: &Plan) -> Result<Self> {
        let mut state = Self::default();
        if let Some(root) = components.root() {
            state.copy_tree(components, root, new)?;
        }
        state.by_id.retain(|_, values| !values.is_empty());
        Ok(state)
    }

    /// Adds the state of a component that is about to be replaced, and of all that lie in it.
    pub(super) fn add_tree(&mut self, scene: &mut Scene, top: ComponentId) -> Result<()> {
        self.is_for_replacements = true;
        let count = self.copy_tree(scene.components(), top, scene.program.plan())?;
        scene.spend(COMPONENT_COST * count);
        Ok(())
    }

    /// Copies what a `preserve` of a plan could ask of a tree. Returns how many components that has.
    fn copy_tree(&mut self, components: Components, top: ComponentId, new: &Plan) -> Result<usize> {
        let wanted = preserved_names(new);
        let heap = &components.state.vm.machine.heap;
        let mut count = 0;
        let mut open = vec![top];
        while let Some(component) = open.pop() {
            count += 1;
            components.push_children(component, &mut open);
            let Some(Ok(id)) = components.property(component, "id") else {
                continue;
            };
            let Some(id) = id.as_str() else { continue };
            if id.is_empty() || self.by_id.contains_key(id) {
                continue;
            }
            let mut values = Vec::new();
            for (name, shown) in properties_and_variables(components, component) {
                if wanted.as_ref().is_none_or(|wanted| wanted.contains(name))
                    && let Ok(value) = components.results().view(shown)
                {
                    self.bytes = self.bytes.saturating_add(heap.weight(shown.word));
                    new.heap.limits.check(Limit::Memory, self.bytes)?;
                    values.push((name.to_owned(), value.to_value()));
                }
            }
            self.by_id.insert(id.to_owned(), values);
        }
        Ok(count)
    }

    #[inline]
    pub(super) fn is_for_replacements(&self) -> bool {
        self.is_for_replacements
    }

    pub(super) fn heirs(&self) -> impl Iterator<Item = ComponentId> {
        self.heirs.iter().copied()
    }

    /// The ids that have anything preserved, in order.
    pub(super) fn ids(&self) -> Vec<String> {
        let mut ids: Vec<String> = self.by_id.keys().cloned().collect();
        ids.sort_unstable();
        ids
    }

    /// The earlier values of what a component's `preserve` names.
    pub(super) fn values_for(
        &self,
        scene: &mut Scene,
        component: ComponentId,
    ) -> Result<Vec<(String, Value)>> {
        let Some(id) = scene.components().command_id(component) else {
            return Ok(Vec::new());
        };
        let Some(earlier) = self.by_id.get(id) else {
            return Ok(Vec::new());
        };
        let preserve = properties::present_value(scene, component, "preserve")?;
        let preserve = scene.heap().export(*preserve)?;
        let mut values = Vec::new();
        for (name, value) in earlier {
            if as_list(&preserve)
                .iter()
                .any(|named| named.as_str() == Some(name))
            {
                values.push((name.clone(), value.clone()));
            }
        }
        Ok(values)
    }

    /// Restores a component's variables. That has to come before its children are chosen.
    pub(super) fn restore_variables(
        &mut self,
        scene: &mut Scene,
        component: ComponentId,
    ) -> Result<()> {
        if self.by_id.is_empty() || !scene.components().exists(component) {
            return Ok(());
        }
        if self.is_for_replacements {
            self.heirs.push(component);
        }
        for (name, value) in self.values_for(scene, component)? {
            let key = scene.values().key(&name)?;
            if let Destination::Variable(variable) =
                names::variable_destination(scene, component, key)
                && declares(scene.components(), component, &name)
            {
                let value = scene.values().import(&value)?;
                variable.write(scene, *value);
            }
        }
        Ok(())
    }
}

/// The property that a name in `preserve` stands for. A variable of the component hides any
/// property but a state.
pub(super) fn property_named(
    components: Components,
    id: ComponentId,
    name: &str,
) -> Option<&'static Property> {
    if declares(components, id, name) && State::named(name).is_none() {
        return None;
    }
    match commands::settable(components.entry(id)?, components.parent_kind(id), name)? {
        Settable::Property(property) => Some(property),
        Settable::Position => None,
    }
}

/// The names in all the `preserve` properties of a plan. Returns `None` if one of those is
/// computed.
fn preserved_names(plan: &Plan) -> Option<AHashSet<&str>> {
    if let Some(linkage) = &plan.linkage {
        let names = linkage.preserved_names.as_ref()?;
        return Some(names.iter().map(|&name| plan.strings.get(name)).collect());
    }
    let mut names = AHashSet::new();
    for property in &plan.tree.properties {
        if plan.strings.get(property.name) != "preserve" {
            continue;
        }
        let Source::Constant(constant) = property.source else {
            return None;
        };
        let name_or_list = plan.constants[constant];
        names.extend(plan.heap.as_text(name_or_list));
        for &name in plan.heap.items(name_or_list) {
            names.extend(plan.heap.as_text(name));
        }
    }
    Some(names)
}

fn properties_and_variables<'a>(
    components: Components<'a>,
    id: ComponentId,
) -> Vec<(&'a str, Shown)> {
    let mut all: Vec<_> = components.shown_properties(id).collect();
    for name in declared_variables(components, id) {
        if let Some(word) = variables::read_named(components, id, name) {
            all.push((name, Shown::plain(word)));
        }
    }
    all
}

fn declares(components: Components, id: ComponentId, name: &str) -> bool {
    declared_variables(components, id).contains(&name)
}

/// The names of the writable variables that a component has and its parent does not see.
fn declared_variables<'a>(components: Components<'a>, id: ComponentId) -> Vec<&'a str> {
    let mut names = Vec::new();
    // Those of the layouts that lead to a module are in the scope of its placeholder.
    for holder in components.with_stand_ins(id) {
        let located = components.locate(holder);
        let plan = located.program().plan();
        let of_parent = located
            .node
            .parent
            .and_then(|parent| plan.tree.nodes[parent].scope);
        let of_document = plan
            .behavior
            .as_ref()
            .and_then(|behavior| behavior.parameters);
        let first_inherited = of_parent.or(of_document);
        let mut next = located.node.scope;
        while let Some(variable) = next
            && next != first_inherited
        {
            let variable = &plan.tree.variables[variable];
            if matches!(variable.content, Content::Settable { .. }) {
                names.push(plan.strings.get(variable.name));
            }
            next = variable.outer;
        }
    }
    names
}
