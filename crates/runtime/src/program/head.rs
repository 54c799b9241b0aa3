//! What the calls of modules need to know about a plan's steps.

use ahash::AHashSet;
use index_vec::IndexVec;

use super::StepInfo;
use crate::plan::{Cell, Content, ModuleCall, Plan, Step, StepId, TableId, VariableId};

/// The steps that a module's results depend on. A call runs them at once, so that its caller can go
/// on as if the module's code stood in its place.
#[derive(Debug, Default)]
pub struct Head {
    /// The steps, in order.
    pub steps: Vec<StepId>,
    /// Whether any of them reads an input that follows the program, such as a time.
    pub reads_globals: bool,
}

impl Head {
    /// `reads` has each cell that a step reads, in the order of the steps.
    pub fn new(plan: &Plan, reads: &[(Cell, StepId)]) -> Self {
        let Some(interface) = &plan.interface else {
            return Self::default();
        };
        let mut needed: AHashSet<Cell> = interface.results.iter().map(|&(_, cell)| cell).collect();
        let mut seen = AHashSet::new();
        let mut steps = Vec::new();
        for (id, step) in plan.steps.iter_enumerated().rev() {
            match step {
                Step::Kernel(kernel) if needed.contains(&kernel.target) => {
                    if kernel.table != interface.table && kernel.table != TableId::ROOT {
                        continue;
                    }
                }
                Step::ModuleCall(call)
                    if call.table == interface.table
                        && call.results.iter().any(|(_, cell)| needed.contains(cell)) =>
                {
                    add_visible_cells(plan, call, &mut seen, &mut needed);
                }
                _ => continue,
            }
            if let Step::ModuleCall(call) = step {
                needed.extend(call.arguments.iter().map(|argument| argument.cell));
            }
            let first = reads.partition_point(|&(_, reader)| reader < id);
            for &(cell, _) in reads[first..]
                .iter()
                .take_while(|&&(_, reader)| reader == id)
            {
                needed.insert(cell);
            }
            steps.push(id);
        }
        steps.reverse();
        let mut inputs = plan.inputs.named.iter();
        Self {
            steps,
            reads_globals: inputs.any(|&(_, slot)| needed.contains(&Cell::Slot(slot))),
        }
    }
}

/// Marks the steps that a circuit must not put off: the head, and those of the variables that a
/// call may import in the middle of a pass.
pub fn keep_out_of_circuits(plan: &Plan, head: &Head, steps: &mut IndexVec<StepId, StepInfo>) {
    for &step in &head.steps {
        steps[step].keeps_its_turn = true;
    }
    let mut seen = AHashSet::new();
    let mut visible = AHashSet::new();
    for step in &plan.steps {
        if let Step::ModuleCall(call) = step {
            add_visible_cells(plan, call, &mut seen, &mut visible);
            visible.extend(call.arguments.iter().map(|argument| argument.cell));
        }
    }
    if visible.is_empty() {
        return;
    }
    for (id, info) in steps.iter_mut_enumerated() {
        if plan
            .kernel(id)
            .is_some_and(|kernel| visible.contains(&kernel.target))
        {
            info.keeps_its_turn = true;
        }
    }
}

/// Adds the cells of the variables around a call, but for those that have been `seen`.
fn add_visible_cells(
    plan: &Plan,
    call: &ModuleCall,
    seen: &mut AHashSet<VariableId>,
    cells: &mut AHashSet<Cell>,
) {
    let mut next = call.node.and_then(|node| plan.tree.nodes[node].scope);
    while let Some(id) = next
        && seen.insert(id)
    {
        let variable = &plan.tree.variables[id];
        cells.extend(content_cells(plan, variable.content));
        next = variable.outer;
    }
}

/// The cells that a variable's value is read from.
pub fn content_cells(plan: &Plan, content: Content) -> impl Iterator<Item = Cell> {
    let (cell, last_tally) = match content {
        Content::Constant(_) => (None, None),
        Content::Cell(value) | Content::Settable { value, .. } => (Some(value), None),
        Content::Count { tally, .. } => (None, Some(tally)),
    };
    let tallies = std::iter::successors(last_tally, |&tally| plan.tree.tallies[tally].earlier);
    cell.into_iter()
        .chain(tallies.map(|tally| plan.tree.tallies[tally].cell))
}
