//! The ways from a node or a variable to its handlers.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::handlers::{MOUNT, TICK};
use index_vec::{IndexVec, index_vec};

use crate::plan::{Behavior, Cell, HandlerId, NodeId, Plan, Step, StepId, TableId};
use crate::program::{Attention, Multimap, StepInfo};

#[derive(Debug)]
pub struct Handlers {
    /// Those of the document, and then those of each node. `onChange` is not among them.
    by_node: Multimap<HandlerId>,
    /// Several can watch one variable, if its layout has several tops to choose from.
    by_variable: AHashMap<Cell, Vec<HandlerId>>,
    /// The component whose `id` each cell holds, if that is not constant.
    identified: AHashMap<Cell, NodeId>,
    /// Whether a node or any under it may have a handler that runs when it appears.
    pub leads_to_arrival: IndexVec<NodeId, bool>,
}

fn position(node: Option<NodeId>) -> usize {
    node.map_or(0, |node| node.index() + 1)
}

impl Handlers {
    /// It also tells the steps that commands have to hear of.
    pub fn new(behavior: &Behavior, plan: &Plan, steps: &mut IndexVec<StepId, StepInfo>) -> Self {
        let all = behavior.handlers.iter_enumerated();
        let own = all.clone().filter(|(_, own)| own.watched.is_none()).map(|(id, own)| (position(own.node), id));
        let mut by_variable = AHashMap::<Cell, Vec<HandlerId>>::new();
        all.filter_map(|(id, own)| Some((own.watched?, id)))
            .for_each(|(cell, id)| by_variable.entry(cell).or_default().push(id));
        let identified = behavior.actors.iter_enumerated().filter_map(|(node, actor)| {
            let id = actor.as_ref()?.id;
            (plan.table_of(id) == plan.tree.nodes[node].table).then_some((id, node))
        });
        let handlers = Self {
            by_node: Multimap::new(plan.tree.nodes.len() + 1, own),
            by_variable,
            identified: identified.collect(),
            leads_to_arrival: leads_to_arrival(behavior, plan),
        };
        handlers.assign_attention(plan, steps);
        handlers
    }

    fn assign_attention(&self, plan: &Plan, steps: &mut IndexVec<StepId, StepInfo>) {
        let mut lists_with_later = AHashSet::new();
        for (id, info) in steps.iter_mut_enumerated().rev() {
            let Some(target) = plan.kernel(id).map(|kernel| kernel.target) else { continue };
            info.attention = if self.by_variable.contains_key(&target) {
                let outward = std::iter::successors(Some(info.table), |&table| Some(plan.parent(table)));
                let outermost = outward.take_while(|&table| table != TableId::ROOT).last();
                Some(Attention::Watched { is_last: outermost.is_none_or(|list| lists_with_later.insert(list)) })
            } else {
                self.identified.get(&target).map(|&node| Attention::Identity(node))
            };
            info.lanes.take_if(|_| info.attention.is_some());
        }
    }

    /// Those of a node, or of the document.
    pub fn of(&self, node: Option<NodeId>) -> &[HandlerId] {
        self.by_node.get(position(node))
    }

    #[inline]
    pub fn watching(&self, variable: Cell) -> &[HandlerId] {
        if self.by_variable.is_empty() { &[] } else { self.by_variable.get(&variable).map_or(&[], Vec::as_slice) }
    }
}

fn leads_to_arrival(behavior: &Behavior, plan: &Plan) -> IndexVec<NodeId, bool> {
    let mut leads = index_vec![false; plan.tree.nodes.len()];
    let arrivals = behavior.handlers.iter().filter(|own| matches!(plan.strings.get(own.name), MOUNT | TICK));
    arrivals.filter_map(|own| own.node).for_each(|node| leads[node] = true);
    if leads.iter().any(|&own| own) {
        let callers =
            plan.steps.iter().filter_map(|step| if let Step::Call(call) = step { Some(call.node) } else { None });
        callers.for_each(|node| leads[node] = true);
    }
    for (id, node) in plan.tree.nodes.iter_enumerated().rev() {
        if let Some(parent) = node.parent {
            leads[parent] |= leads[id];
        }
    }
    leads
}
