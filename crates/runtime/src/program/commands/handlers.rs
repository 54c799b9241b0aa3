//! The ways from a node or a variable to its handlers.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::handlers::{MOUNT, TICK};
use index_vec::{IndexVec, index_vec};

use crate::plan::{Behavior, Cell, HandlerId, NodeId, Plan, Step, StepId, TableId};
use crate::program::{Multimap, StepInfo, Watch};

#[derive(Debug)]
pub struct Handlers {
    /// The document's handlers, and then those of each node. `onChange` is not among them.
    by_node: Multimap<HandlerId>,
    /// The `onChange` handlers. Several can watch one variable, if its layout has several tops to
    /// choose from.
    by_variable: AHashMap<Cell, Vec<HandlerId>>,
    /// The component whose `id` each cell holds, if that is not constant.
    identified: AHashMap<Cell, NodeId>,
    /// The cells of the states of the components that have an `onChange`.
    pub watcher_states: AHashSet<Cell>,
    /// Whether a node or any under it may have a handler that runs when it appears.
    pub leads_to_arrival: IndexVec<NodeId, bool>,
    /// For [`Watch::Condition`], the nodes that go when each condition stops holding.
    pub guarded_nodes: AHashMap<Cell, Vec<NodeId>>,
}

fn position(node: Option<NodeId>) -> usize {
    node.map_or(0, |node| node.index() + 1)
}

impl Handlers {
    /// Indexes the handlers, and marks the steps that commands have to hear of.
    pub fn new(
        behavior: &Behavior,
        plan: &Plan,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
        preserves: bool,
    ) -> Self {
        let mut by_node = Vec::new();
        let mut by_variable = AHashMap::<Cell, Vec<HandlerId>>::new();
        for (id, handler) in behavior.handlers.iter_enumerated() {
            match handler.watched {
                Some(variable) => by_variable.entry(variable).or_default().push(id),
                None => by_node.push((position(handler.node), id)),
            }
        }
        let mut watcher_states = AHashSet::new();
        for handler in &behavior.handlers {
            if let (Some(node), Some(_)) = (handler.node, handler.watched)
                && let Some(cells) = &behavior.components[node]
            {
                watcher_states.extend(cells.states);
            }
        }
        let mut identified = AHashMap::new();
        for (node, cells) in behavior.components.iter_enumerated() {
            if let Some(cells) = cells
                && plan.table_of(cells.id) == plan.tree.nodes[node].table
            {
                identified.insert(cells.id, node);
            }
        }
        let handlers = Self {
            by_node: Multimap::new(plan.tree.nodes.len() + 1, by_node.into_iter()),
            by_variable,
            identified,
            watcher_states,
            leads_to_arrival: leads_to_arrival(behavior, plan),
            guarded_nodes: if preserves {
                guarded_nodes(plan, steps, reads)
            } else {
                AHashMap::new()
            },
        };
        handlers.assign_watches(plan, steps);
        handlers
    }

    fn assign_watches(&self, plan: &Plan, steps: &mut IndexVec<StepId, StepInfo>) {
        let mut lists_with_later = AHashSet::new();
        for (id, info) in steps.iter_mut_enumerated().rev() {
            let Some(target) = plan.kernel(id).map(|kernel| kernel.target) else {
                continue;
            };
            if self.by_variable.contains_key(&target) {
                let is_last = match outermost_list(plan, info.table) {
                    Some(list) => lists_with_later.insert(list),
                    None => true,
                };
                info.watch = Some(Watch::Variable { is_last });
            } else if let Some(&node) = self.identified.get(&target) {
                info.watch = Some(Watch::Id(node));
            } else if self.guarded_nodes.contains_key(&target) {
                info.watch = Some(Watch::Condition);
            }
            // The column loop leaves no notices.
            if info.watch.is_some() {
                info.lanes = None;
            }
        }
    }

    /// The handlers of a node, or else of the document.
    pub fn of(&self, node: Option<NodeId>) -> &[HandlerId] {
        self.by_node.get(position(node))
    }

    /// The `onChange` handlers of a variable.
    #[inline]
    pub fn watching(&self, variable: Cell) -> &[HandlerId] {
        if self.by_variable.is_empty() {
            &[]
        } else {
            self.by_variable.get(&variable).map_or(&[], Vec::as_slice)
        }
    }
}

/// The table around `table` that lies directly in the root.
fn outermost_list(plan: &Plan, mut table: TableId) -> Option<TableId> {
    if table == TableId::ROOT {
        return None;
    }
    while plan.parent(table) != TableId::ROOT {
        table = plan.parent(table);
    }
    Some(table)
}

/// For each condition, the nodes that it guards and whose parents it does not.
fn guarded_nodes(
    plan: &Plan,
    steps: &IndexVec<StepId, StepInfo>,
    reads: &[(Cell, StepId)],
) -> AHashMap<Cell, Vec<NodeId>> {
    let mut guards = AHashMap::new();
    for step in &plan.steps {
        if let Step::Kernel(kernel) = step {
            guards.insert(kernel.target, kernel.guard);
        }
    }
    let mut guarded = AHashMap::<Cell, Vec<NodeId>>::new();
    for &(cell, step) in reads {
        let (Some(node), Some(presence)) = (steps[step].node, plan.kernel(step)) else {
            continue;
        };
        // A presence reads the innermost condition, and has that of its parent for a guard.
        let mut next = Some(cell);
        while let Some(condition) = next
            && next != presence.guard
            && let Some(&outer) = guards.get(&condition)
        {
            let nodes = guarded.entry(condition).or_default();
            if nodes.last() == Some(&node) {
                break;
            }
            nodes.push(node);
            next = outer;
        }
    }
    guarded
}

fn leads_to_arrival(behavior: &Behavior, plan: &Plan) -> IndexVec<NodeId, bool> {
    let mut leads = index_vec![false; plan.tree.nodes.len()];
    for handler in &behavior.handlers {
        if let Some(node) = handler.node
            && matches!(plan.strings.get(handler.name), MOUNT | TICK)
        {
            leads[node] = true;
        }
    }
    // A template can hold any of those nodes.
    if leads.raw.contains(&true) {
        for step in &plan.steps {
            if let Step::Call(call) = step {
                leads[call.node] = true;
            }
        }
    }
    for step in &plan.steps {
        if let Step::ModuleCall(call) = step
            && let Some(placeholder) = call.node
        {
            leads[placeholder] = true;
        }
    }
    for (id, node) in plan.tree.nodes.iter_enumerated().rev() {
        if let Some(parent) = node.parent {
            leads[parent] |= leads[id];
        }
    }
    leads
}
