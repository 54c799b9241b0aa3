//! Proves that a plan is safe to run, whether it came from the compiler or from a file.
//!
//! The checks go from the outside in: tables, cells, steps with their code, outputs, the tree, and
//! last its handlers. What is left to run time is what depends on data: the types of untyped
//! values, the positions in lists, and the limits.

mod behavior;
mod cells;
mod modules;
mod steps;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use bindweed_core::Result;
use bindweed_vm::{Bytecode, Code, Host, KernelId, Verifier, ensure, operations};
use index_vec::{IndexVec, index_vec};

use crate::plan::{Cell, Plan, Role, Root, StepId, TableId};

/// What verifying a plan yields.
pub struct Verified {
    pub code: Code,
    /// The code of each step that is a kernel.
    pub kernels: IndexVec<StepId, Option<KernelId>>,
    /// Each cell that a step reads and that can change, with the step.
    pub reads: Vec<(Cell, StepId)>,
}

pub fn verify(plan: &Plan, bytecode: Bytecode, host: Arc<Host>) -> Result<Verified> {
    let verifier = Verifier::new(bytecode, plan.slots.len())?;
    operations::check_built(plan.language.dialect)?;
    cells::verify_tables(plan)?;
    cells::verify_cells(plan)?;
    let verified = steps::verify(plan, verifier, host)?;
    verify_root(plan)?;
    verify_outputs(plan)?;
    tree::verify(plan)?;
    verify_outputs_are_last(plan)?;
    behavior::verify(plan)?;
    modules::verify(plan)?;
    Ok(verified)
}

fn verify_outputs_are_last(plan: &Plan) -> Result<()> {
    if !plan.has_outputs_last() {
        return Ok(());
    }
    let is_output = |step: StepId| {
        let role = plan
            .kernel(step)
            .and_then(|kernel| plan.role(kernel.target));
        role.is_some_and(Role::is_reported)
    };
    ensure(
        plan.steps.indices().is_sorted_by_key(is_output),
        "an output precedes another step",
    )
}

fn verify_root(plan: &Plan) -> Result<()> {
    let exists = match plan.root {
        Root::Expression(step) => plan
            .kernel(step)
            .is_some_and(|kernel| kernel.table == TableId::ROOT),
        Root::Value(slot) => plan.slots.get(slot).is_some(),
        Root::Components => true,
    };
    ensure(exists, "its result is missing")
}

/// Each row of a kernel that reports changes has exactly one output, in order, and no other kernel
/// has any.
fn verify_outputs(plan: &Plan) -> Result<()> {
    const MISMATCH: &str = "outputs do not match their kernel";
    let mut found: IndexVec<StepId, usize> = index_vec![0; plan.steps.len()];
    for output in &plan.outputs {
        ensure(
            plan.kernel(output.step).is_some(),
            "an output has no kernel",
        )?;
        ensure(output.row.index() == found[output.step], MISMATCH)?;
        found[output.step] += 1;
    }
    for (step, &found) in found.iter_enumerated() {
        let wanted = match plan.kernel(step) {
            Some(kernel) if plan.role(kernel.target).is_some_and(Role::is_reported) => {
                plan.fixed_rows(kernel.table).unwrap_or(1)
            }
            _ => 0,
        };
        ensure(found == wanted, MISMATCH)?;
    }
    Ok(())
}
