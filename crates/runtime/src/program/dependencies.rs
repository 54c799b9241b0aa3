//! What a frame needs to know about steps and tables, worked out once.

use bindweed_vm::{Code, KernelId, LaneCode};
use index_vec::IndexVec;

use super::Multimap;
use crate::plan::{Cell, ColumnId, NodeId, Numbering, Plan, Role, Root, Step, StepId, TableId};

#[derive(Debug)]
pub struct StepInfo {
    /// The table whose rows it runs for.
    pub table: TableId,
    /// Its number among the steps that do not run on the root.
    pub row_set: u32,
    /// The role of a kernel's target.
    pub role: Role,
    /// The step that a frame schedules for it: itself, or the numbering that runs it. An expression's result has none, nor
    /// has that of a command.
    pub scheduled_as: Option<StepId>,
    pub kernel: Option<KernelId>,
    /// Whether the kernel runs even when a frame is out of instructions.
    pub is_essential: bool,
    /// For [`Role::Presence`], the node that it is about.
    pub node: Option<NodeId>,
    /// The kernel's code for the column loop, if it has rows and can run so.
    pub lanes: Option<Box<LaneCode>>,
    pub attention: Option<Attention>,
}

/// Why commands have to hear of a kernel.
#[derive(Clone, Copy, Debug)]
pub enum Attention {
    /// Its variable has an `onChange`. It `is_last` unless a later one lies in the same list, whose rows then go first.
    Watched { is_last: bool },
    /// It computes the `id` of this node.
    Identity(NodeId),
}

#[derive(Debug, Default)]
pub struct TableInfo {
    pub columns: Vec<ColumnId>,
    /// The scheduled steps that run for its rows.
    pub steps: Vec<StepId>,
    /// The tables that lie in its rows.
    pub inner: Vec<TableId>,
    /// Those of its steps that are calls.
    pub calls: Vec<StepId>,
    /// The nodes at the top of a row of a list.
    pub roots: Vec<NodeId>,
    /// How many nodes and outputs a row has.
    pub nodes: usize,
    pub outputs: usize,
    pub numbering: Option<Numbering>,
    /// The step that that is.
    pub numbered_by: Option<StepId>,
}

pub fn describe_steps(
    plan: &Plan,
    code: &Code,
    kernels: &IndexVec<StepId, Option<KernelId>>,
) -> IndexVec<StepId, StepInfo> {
    let mut steps = IndexVec::<StepId, StepInfo>::with_capacity(plan.steps.len());
    // The last numbering, and its last inner kernel.
    let (mut row_sets, mut numbered) = (0, None);
    for (id, step) in plan.steps.iter_enumerated() {
        let (table, role) = match step {
            Step::Kernel(kernel) => (kernel.table, plan.role(kernel.target).unwrap_or(Role::Computed)),
            Step::Repeat(table) => (plan.parent(*table), Role::Computed),
            Step::Call(call) => (call.table, Role::Computed),
            Step::Number(numbering) => {
                numbered = Some((id, id + numbering.inner as usize));
                (numbering.table, Role::Computed)
            }
        };
        let scheduled_as = match numbered {
            Some((numbering, last)) if id <= last => Some(numbering),
            _ => Some(id).filter(|&id| plan.root != Root::Expression(id)),
        };
        let has_rows = table != TableId::ROOT;
        let lanes = kernels[id].filter(|_| has_rows && scheduled_as == Some(id));
        let lanes = lanes.and_then(|kernel| LaneCode::new(code, kernel)).map(Box::new);
        let (row_set, kernel) = (row_sets, kernels[id]);
        steps.push(StepInfo {
            table,
            row_set,
            role,
            scheduled_as,
            kernel,
            is_essential: false,
            node: None,
            lanes,
            attention: None,
        });
        row_sets += u32::from(has_rows);
    }
    steps
}

pub fn describe_tables(plan: &Plan, steps: &IndexVec<StepId, StepInfo>) -> IndexVec<TableId, TableInfo> {
    let mut tables: IndexVec<TableId, TableInfo> = plan.tables.iter().map(|_| TableInfo::default()).collect();
    for (id, info) in steps.iter_enumerated() {
        let table = &mut tables[info.table];
        table.outputs += usize::from(info.role.is_reported());
        if info.table != TableId::ROOT && info.scheduled_as == Some(id) {
            table.steps.push(id);
        }
        match plan.steps[id] {
            Step::Number(numbering) => (table.numbering, table.numbered_by) = (Some(numbering), Some(id)),
            Step::Call(_) => table.calls.push(id),
            Step::Kernel(_) | Step::Repeat(_) => {}
        }
    }
    for (id, column) in plan.columns.iter_enumerated() {
        tables[column.table].columns.push(id);
    }
    for id in plan.tables.indices().filter(|&id| plan.repeat(id).is_some()) {
        tables[plan.parent(id)].inner.push(id);
    }
    for (id, node) in plan.tree.nodes.iter_enumerated().filter(|&(id, _)| !plan.is_anchor(id)) {
        tables[node.table].nodes += 1;
        if node.table != node.parent.map_or(TableId::ROOT, |parent| plan.tree.nodes[parent].table) {
            tables[node.table].roots.push(id);
        }
    }
    tables
}

/// Finds the kernels that the tree would not be consistent without. The compiler makes them short, and one from a file that is
/// not has to pay like any other.
pub fn mark_essentials(plan: &Plan, tables: &IndexVec<TableId, TableInfo>, steps: &mut IndexVec<StepId, StepInfo>) {
    const SHORT: usize = 16;
    for (id, info) in steps.iter_mut_enumerated() {
        let (Some(kernel), table) = (plan.kernel(id), &tables[info.table]) else { continue };
        let longest = match info.role {
            Role::Path | Role::Presence => SHORT,
            _ if table.numbering.is_some_and(|numbering| numbering.advance == kernel.target) => 2 * SHORT * table.nodes,
            _ => 0,
        };
        info.is_essential = kernel.code.len() <= longest;
    }
}

/// For each cell, by [`Plan::cell_number`], the steps to schedule when it changes.
pub fn readers(plan: &Plan, steps: &IndexVec<StepId, StepInfo>, mut reads: Vec<(Cell, StepId)>) -> Multimap<StepId> {
    reads.retain_mut(|(_, step)| steps[*step].scheduled_as.map(|scheduled| *step = scheduled).is_some());
    reads.dedup();
    Multimap::new(plan.cell_count(), reads.iter().map(|&(cell, step)| (plan.cell_number(cell), step)))
}
