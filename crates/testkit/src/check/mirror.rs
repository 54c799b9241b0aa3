//! A renderer's copy of the component tree, kept in step from frames alone.

use std::collections::BTreeMap;

use ahash::AHashMap;
use bindweed_apl::schema::{GRAPHIC_KEY, PropertyId, VECTOR_GRAPHIC};
use bindweed_core::{Limit, Result, Value};
use bindweed_runtime::{ComponentId, Components, Instance};
use bindweed_vm::ValueRef;

use super::exact;

struct Node {
    kind: String,
    parent: Option<ComponentId>,
    properties: BTreeMap<String, Value>,
}

#[derive(Default)]
pub struct Mirror {
    nodes: AHashMap<ComponentId, Node>,
    children: AHashMap<Option<ComponentId>, Vec<ComponentId>>,
}

fn owned(value: Result<ValueRef>) -> Value {
    value.map_or(Value::Null, ValueRef::to_value)
}

impl Mirror {
    /// A copy of an instance's tree as it is.
    pub fn of(instance: &Instance) -> Self {
        let mut mirror = Self::default();
        let root = instance.components().root();
        mirror.children.insert(None, root.into_iter().collect());
        if let Some(root) = root {
            mirror.copy(instance.components(), root);
        }
        mirror
    }

    /// Applies a frame. The error tells of an event that is not a real one.
    pub fn apply(&mut self, instance: &Instance) -> Result<(), String> {
        let log = instance.log();
        let components = instance.components();
        for &id in &log.removed {
            let parent = self
                .nodes
                .get(&id)
                .ok_or(format!("{id:?} went, but was not there"))?
                .parent;
            self.children
                .entry(parent)
                .or_default()
                .retain(|&child| child != id);
            self.forget(id);
        }
        for &id in &log.added {
            let siblings = self.children.entry(components.parent(id)).or_default();
            let position = components.position(id);
            if position > siblings.len() || self.nodes.contains_key(&id) {
                return Err(format!("{id:?} cannot appear at {position}"));
            }
            siblings.insert(position, id);
            self.copy(components, id);
        }
        for change in log.changes.iter() {
            let path = instance.results().path(change.address.id());
            let node = change
                .address
                .component()
                .and_then(|id| self.nodes.get_mut(&id));
            let name = instance.results().property_name(change.address.id());
            let (node, name) = node
                .zip(name)
                .ok_or_else(|| format!("{path} has no component"))?;
            if change.address.property() != PropertyId::named(name) {
                return Err(format!(
                    "{path} is reported as {:?}",
                    change.address.property()
                ));
            }
            let is_set = change
                .address
                .component()
                .is_some_and(|id| components.property(id, name).is_some());
            if change.is_unset() == is_set {
                return Err(format!(
                    "the change and the component differ on whether {path} is set"
                ));
            }
            let new = owned(instance.results().changed_value(change));
            let old = node.properties.insert(name.to_owned(), new.clone());
            // A property that a style no longer sets is reported as null. A frame that is out of
            // instructions cannot compare.
            let may_repeat = new == Value::Null
                || instance.instructions_spent()
                    > instance.program().limits().get(Limit::Instructions) as u64;
            if !may_repeat && old.is_some_and(|old| exact(&old) == exact(&new)) {
                return Err(format!("{path} = {new} is no change"));
            }
        }
        Ok(())
    }

    fn forget(&mut self, id: ComponentId) {
        self.nodes.remove(&id);
        for child in self.children.remove(&Some(id)).unwrap_or_default() {
            self.forget(child);
        }
    }

    fn copy(&mut self, components: Components, id: ComponentId) {
        let properties = components
            .properties(id)
            .map(|(name, value)| (name.to_owned(), owned(value)))
            .collect();
        self.nodes.insert(
            id,
            Node {
                kind: components.kind(id).to_owned(),
                parent: components.parent(id),
                properties,
            },
        );
        self.children
            .insert(Some(id), components.nodes_under(Some(id)).collect());
        for child in components.nodes_under(Some(id)) {
            self.copy(components, child);
        }
    }

    /// The tree, in the form of [`normal`].
    pub fn tree(&self) -> Value {
        self.under(None).pop().unwrap_or_default()
    }

    fn under(&self, parent: Option<ComponentId>) -> Vec<Value> {
        let component = |id: &ComponentId| {
            let node = &self.nodes[id];
            let set = node
                .properties
                .iter()
                .filter(|(_, value)| **value != Value::Null);
            let mut properties: BTreeMap<_, _> = set
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect();
            let mut children = self.under(Some(*id));
            if node.kind == VECTOR_GRAPHIC {
                properties.extend(
                    children
                        .drain(..)
                        .map(|graphic| (GRAPHIC_KEY.to_owned(), graphic)),
                );
            }
            let properties = Value::Map(properties.into_iter().collect());
            let parts = [
                ("type", node.kind.as_str().into()),
                ("props", properties),
                ("children", children.into()),
            ];
            Value::Map(parts.map(|(key, part)| (key.to_owned(), part)).into())
        };
        self.children
            .get(&parent)
            .into_iter()
            .flatten()
            .map(component)
            .collect()
    }
}

/// A tree of components with their properties sorted, and without those that are null. Any other
/// value stays as it is.
pub fn normal(mut tree: Value) -> Value {
    if let Value::Map(entries) = &mut tree
        && let [
            (kind, _),
            (_, Value::Map(properties)),
            (_, Value::List(children)),
        ] = &mut entries[..]
        && kind == "type"
    {
        properties.retain(|(_, value)| *value != Value::Null);
        properties.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let graphic = properties
            .iter_mut()
            .find(|(name, _)| name == GRAPHIC_KEY)
            .map(|(_, graphic)| graphic);
        for child in children.iter_mut().chain(graphic) {
            *child = normal(std::mem::take(child));
        }
    }
    tree
}
