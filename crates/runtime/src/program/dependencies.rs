//! What a frame needs to know about steps and tables, worked out once.

use bindweed_vm::{Code, KernelId, LaneCode};
use index_vec::IndexVec;

use super::Multimap;
use crate::plan::{Cell, ColumnId, NodeId, Numbering, Plan, Role, Root, Step, StepId, TableId};

#[derive(Debug)]
pub struct StepInfo {
    /// The table whose rows the step runs for.
    pub table: TableId,
    /// The step's number among the steps that do not run on the root.
    pub row_set: u32,
    /// The role of a kernel's target.
    pub role: Role,
    /// The step that a frame schedules for this one: itself, or the numbering that runs it. The
    /// kernel of a lone expression or of a command has none.
    pub scheduled_as: Option<StepId>,
    pub kernel: Option<KernelId>,
    /// Whether the kernel runs even when a frame is out of instructions.
    pub is_essential: bool,
    /// For [`Role::Presence`], the node whose presence the kernel computes.
    pub node: Option<NodeId>,
    /// How many components that presence shows, unless it always does.
    pub shown_nodes: u32,
    /// Whether the kernel has to run in its turn, and so is in no circuit.
    pub keeps_its_turn: bool,
    /// The kernel's code for the column loop, if it has rows and can run so.
    pub lanes: Option<Box<LaneCode>>,
    pub watch: Option<Watch>,
}

/// Why commands have to hear of a kernel.
#[derive(Clone, Copy, Debug)]
pub enum Watch {
    /// The kernel's variable has an `onChange`. `is_last` is false if a later such kernel lies in
    /// the same list, whose rows then go first.
    Variable { is_last: bool },
    /// The kernel computes the `id` of this node.
    Id(NodeId),
    /// The kernel is a condition, and what replaces its components may `preserve` their state.
    Condition,
}

#[derive(Debug, Default)]
pub struct TableInfo {
    pub columns: Vec<ColumnId>,
    /// The scheduled steps that run for its rows.
    pub steps: Vec<StepId>,
    /// The tables that lie in its rows.
    pub inner: Vec<TableId>,
    /// The steps that are calls.
    pub calls: Vec<StepId>,
    /// The steps that call modules.
    pub module_calls: Vec<StepId>,
    /// The presences that show components of their own, each with how many.
    pub presences: Vec<(ColumnId, u32)>,
    /// How many components a row has whatever its conditions come to.
    pub certain_nodes: usize,
    /// The nodes at the top of a row of a list.
    pub roots: Vec<NodeId>,
    /// How many nodes and outputs a row has.
    pub nodes: usize,
    pub outputs: usize,
    pub numbering: Option<Numbering>,
    /// The step that makes its rows, if they come from a list.
    pub repeated_by: Option<StepId>,
    /// The step of the `numbering`.
    pub numbered_by: Option<StepId>,
}

pub fn describe_steps(
    plan: &Plan,
    code: &Code,
    kernels: &IndexVec<StepId, Option<KernelId>>,
) -> IndexVec<StepId, StepInfo> {
    let mut steps = IndexVec::<StepId, StepInfo>::with_capacity(plan.steps.len());
    let mut row_sets = 0;
    // The last numbering, and its last inner kernel.
    let mut numbered = None;
    for (id, step) in plan.steps.iter_enumerated() {
        let (table, role) = match step {
            Step::Kernel(kernel) => (
                kernel.table,
                plan.role(kernel.target).unwrap_or(Role::Computed),
            ),
            Step::Repeat(table) => (plan.parent(*table), Role::Computed),
            Step::Call(call) => (call.table, Role::Computed),
            Step::ModuleCall(call) => (call.table, Role::Computed),
            Step::Number(numbering) => {
                numbered = Some((id, id + numbering.inner as usize));
                (numbering.table, Role::Computed)
            }
        };
        let scheduled_as = match numbered {
            Some((numbering, last)) if id <= last => Some(numbering),
            _ if plan.root == Root::Expression(id) => None,
            _ => Some(id),
        };
        let has_rows = table != TableId::ROOT;
        let kernel = kernels[id];
        let lanes = match kernel {
            Some(kernel) if has_rows && scheduled_as == Some(id) => {
                LaneCode::new(code, kernel).map(Box::new)
            }
            _ => None,
        };
        steps.push(StepInfo {
            table,
            row_set: row_sets,
            role,
            scheduled_as,
            kernel,
            is_essential: false,
            node: None,
            shown_nodes: 0,
            keeps_its_turn: false,
            lanes,
            watch: None,
        });
        row_sets += u32::from(has_rows);
    }
    steps
}

pub fn describe_tables(
    plan: &Plan,
    steps: &IndexVec<StepId, StepInfo>,
) -> IndexVec<TableId, TableInfo> {
    let mut tables: IndexVec<TableId, TableInfo> =
        plan.tables.iter().map(|_| TableInfo::default()).collect();
    for (id, info) in steps.iter_enumerated() {
        let table = &mut tables[info.table];
        table.outputs += usize::from(info.role.is_reported());
        if info.table != TableId::ROOT && info.scheduled_as == Some(id) {
            table.steps.push(id);
        }
        match plan.steps[id] {
            Step::Number(numbering) => {
                table.numbering = Some(numbering);
                table.numbered_by = Some(id);
            }
            Step::Call(_) => table.calls.push(id),
            Step::ModuleCall(_) => table.module_calls.push(id),
            Step::Repeat(list) => tables[list].repeated_by = Some(id),
            Step::Kernel(_) => {}
        }
    }
    for (id, column) in plan.columns.iter_enumerated() {
        tables[column.table].columns.push(id);
    }
    for id in plan
        .tables
        .indices()
        .filter(|&id| plan.repeat(id).is_some())
    {
        tables[plan.parent(id)].inner.push(id);
    }
    for (id, node) in plan
        .tree
        .nodes
        .iter_enumerated()
        .filter(|&(id, _)| !plan.is_anchor(id))
    {
        tables[node.table].nodes += 1;
        if node.table
            != node
                .parent
                .map_or(TableId::ROOT, |parent| plan.tree.nodes[parent].table)
        {
            tables[node.table].roots.push(id);
        }
    }
    tables
}

/// Marks the kernels that the tree would not be consistent without. The compiler makes them short,
/// and a long one from a file has to pay like any other.
pub fn mark_essentials(
    plan: &Plan,
    tables: &IndexVec<TableId, TableInfo>,
    steps: &mut IndexVec<StepId, StepInfo>,
) {
    const SHORT: usize = 16;
    for (id, info) in steps.iter_mut_enumerated() {
        let Some(kernel) = plan.kernel(id) else {
            continue;
        };
        let table = &tables[info.table];
        let longest = match info.role {
            Role::Path | Role::Presence => SHORT,
            _ if table
                .numbering
                .is_some_and(|numbering| numbering.advance == kernel.target) =>
            {
                2 * SHORT * table.nodes
            }
            _ => 0,
        };
        info.is_essential = kernel.code.len() <= longest;
    }
}

/// For each cell, by [`Plan::cell_number`], the steps to schedule when it changes.
pub fn readers(
    plan: &Plan,
    steps: &IndexVec<StepId, StepInfo>,
    mut reads: Vec<(Cell, StepId)>,
) -> Multimap<StepId> {
    reads.retain_mut(|(_, step)| {
        let Some(scheduled) = steps[*step].scheduled_as else {
            return false;
        };
        *step = scheduled;
        true
    });
    reads.dedup();
    Multimap::new(
        plan.cell_count(),
        reads
            .iter()
            .map(|&(cell, step)| (plan.cell_number(cell), step)),
    )
}
