//! The ways down a plan's tree, and from its cells back to its nodes.

use ahash::AHashMap;
use index_vec::{IndexVec, index_vec};

use super::Multimap;
use super::dependencies::{StepInfo, TableInfo};
use crate::plan::{Cell, NodeId, OutputIndex, Plan, PropertyIndex, Role, Source, StepId, TableId};

/// Something directly under a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    Node(NodeId),
    /// All the rows of a list.
    Rows(TableId),
}

#[derive(Debug)]
pub struct TreeIndex {
    children: Multimap<Child>,
    /// The property that each output is, if there are any.
    owners: IndexVec<OutputIndex, Option<(NodeId, PropertyIndex)>>,
    /// The step by which a node gets its children from a template.
    calls: AHashMap<NodeId, StepId>,
    /// For each placeholder, the call that it stands for. It is empty if there is none.
    placeholders: IndexVec<NodeId, Option<StepId>>,
    /// See [`DataList::is_empty`](crate::plan::DataList::is_empty).
    data_lists: AHashMap<NodeId, Cell>,
}

/// The key of a parent among the `children`. The document itself comes first.
fn key(parent: Option<NodeId>) -> usize {
    parent.map_or(0, |node| node.index() + 1)
}

impl TreeIndex {
    pub fn new(plan: &Plan, tables: &IndexVec<TableId, TableInfo>) -> Self {
        let nodes = &plan.tree.nodes;
        let mut children = Vec::with_capacity(nodes.len());
        for (id, node) in nodes.iter_enumerated() {
            if plan.is_anchor(id) {
                continue;
            }
            match tables[node.table].roots.binary_search(&id) {
                // The first node at the top of a row stands for the whole list.
                Ok(0) => children.push((key(node.parent), Child::Rows(node.table))),
                Ok(_) => {}
                Err(_) => children.push((key(node.parent), Child::Node(id))),
            }
        }
        let mut owners = index_vec![None; if nodes.is_empty() { 0 } else { plan.outputs.len() }];
        for (id, node) in nodes.iter_enumerated() {
            for property in
                (node.properties.start.index()..node.properties.end.index()).map(PropertyIndex::new)
            {
                if let Source::Output(output) = plan.tree.properties[property].source {
                    owners[output] = Some((id, property));
                }
            }
        }
        let mut calls = AHashMap::new();
        for &step in tables.iter().flat_map(|table| &table.calls) {
            if let Some(call) = plan.call(step) {
                calls.insert(call.node, step);
            }
        }
        let mut placeholders = IndexVec::new();
        for &step in tables.iter().flat_map(|table| &table.module_calls) {
            if let Some(node) = plan.module_call(step).and_then(|call| call.node) {
                placeholders.resize(nodes.len(), None);
                placeholders[node] = Some(step);
            }
        }
        let data_lists = plan.tree.data_lists.iter();
        Self {
            placeholders,
            data_lists: data_lists.map(|list| (list.node, list.is_empty)).collect(),
            children: Multimap::new(nodes.len() + 1, children.iter().copied()),
            owners,
            calls,
        }
    }

    #[inline]
    pub fn call_of(&self, node: NodeId) -> Option<StepId> {
        self.calls.get(&node).copied()
    }

    /// The call of a module that a node is the placeholder of.
    #[inline]
    pub fn module_call_of(&self, node: NodeId) -> Option<StepId> {
        *self.placeholders.get(node)?
    }

    /// If a node's children come from `data`, the cell that tells whether that is empty.
    pub fn data_is_empty(&self, node: NodeId) -> Option<Cell> {
        self.data_lists.get(&node).copied()
    }

    /// What lies under a node, or under the document.
    pub fn children(&self, parent: Option<NodeId>) -> &[Child] {
        self.children.get(key(parent))
    }

    pub fn owner(&self, output: OutputIndex) -> Option<(NodeId, PropertyIndex)> {
        *self.owners.get(output)?
    }
}

/// Shares the nodes out among the presences that show them. The others are certain in their tables.
pub fn count_shown_nodes(
    plan: &Plan,
    tree: &TreeIndex,
    reads: &[(Cell, StepId)],
    steps: &mut IndexVec<StepId, StepInfo>,
    tables: &mut IndexVec<TableId, TableInfo>,
) {
    let mut shown_by: IndexVec<NodeId, Option<StepId>> = index_vec![None; plan.tree.nodes.len()];
    // A presence that reads nothing is always true.
    for &(_, step) in reads {
        if let Some(node) = steps[step].node {
            shown_by[node] = Some(step);
        }
    }
    for (id, node) in plan.tree.nodes.iter_enumerated() {
        if shown_by[id].is_none()
            && let Some(parent) = node.parent
            && plan.tree.nodes[parent].table == node.table
        {
            shown_by[id] = shown_by[parent];
        }
        if plan.is_anchor(id) || tree.module_call_of(id).is_some() {
            continue;
        }
        match shown_by[id] {
            Some(step) => steps[step].shown_nodes += 1,
            None => tables[node.table].certain_nodes += 1,
        }
    }
    for (id, info) in steps.iter_mut_enumerated() {
        if info.shown_nodes > 0
            && let Some(Cell::Column(column)) = plan.kernel(id).map(|kernel| kernel.target)
        {
            // The column loop counts no components.
            info.lanes = None;
            tables[info.table]
                .presences
                .push((column, info.shown_nodes));
        }
    }
}

/// Tells each kernel of [`Role::Presence`] which node it is about.
pub fn assign_presences(plan: &Plan, steps: &mut IndexVec<StepId, StepInfo>) {
    if plan.tree.nodes.is_empty() {
        return;
    }
    let mut nodes = AHashMap::<Cell, NodeId>::new();
    for (id, node) in plan.tree.nodes.iter_enumerated() {
        if let Some(presence) = node.presence {
            nodes.insert(presence, id);
        }
    }
    for (id, step) in steps.iter_mut_enumerated() {
        if step.role == Role::Presence
            && let Some(kernel) = plan.kernel(id)
        {
            step.node = nodes.get(&kernel.target).copied();
        }
    }
}
