//! The rules for steps: which cells each may read and write.

use std::sync::Arc;

use bindweed_core::Result;
use bindweed_vm::{Host, KernelId, Verifier, Word, damaged, ensure};
use index_vec::IndexVec;

use super::Verified;
use crate::plan::Role::{
    Computed, Constant, Formula, Input, Latched, Output, Path, Presence, Time,
};
use crate::plan::{Call, Cell, ColumnId, Kernel, Numbering, Plan, Role, Step, StepId, TableId};

pub fn verify(plan: &Plan, mut verifier: Verifier, host: Arc<Host>) -> Result<Verified> {
    let mut access = Access::new(plan);
    let mut kernels = IndexVec::with_capacity(plan.steps.len());
    for (id, step) in plan.steps.iter_enumerated() {
        let mut code = None;
        match step {
            Step::Kernel(kernel) => code = Some(access.kernel(id, kernel, &mut verifier)?),
            Step::Repeat(table) => access.repeat(id, *table)?,
            Step::Number(numbering) => access.numbering(id, numbering)?,
            Step::Call(call) => access.call(id, call)?,
            Step::ModuleCall(call) => access.module_call(id, call)?,
        }
        kernels.push(code);
    }
    Ok(Verified {
        code: verifier.finish(host)?,
        kernels,
        reads: access.reads,
    })
}

/// What the steps so far read and write.
struct Access<'a> {
    plan: &'a Plan,
    reads: Vec<(Cell, StepId)>,
    /// Whether a step writes each cell, by [`Plan::cell_number`].
    is_written: Vec<bool>,
    /// Whether a column is constant and all floats, once a kernel has asked.
    holds_floats: IndexVec<ColumnId, Option<bool>>,
}

impl<'a> Access<'a> {
    fn new(plan: &'a Plan) -> Self {
        let holds_floats = plan.columns.iter().map(|_| None).collect();
        Self {
            plan,
            reads: Vec::new(),
            is_written: vec![false; plan.cell_count()],
            holds_floats,
        }
    }

    /// A step for the rows of `table` can read the cells of that table, and of those around it.
    fn read(&mut self, step: StepId, table: TableId, cell: Cell) -> Result<()> {
        match self.plan.describe(cell) {
            Some((owner, role)) if self.plan.encloses(owner, table) => {
                if role != Constant {
                    self.reads.push((cell, step));
                }
                Ok(())
            }
            _ => Err(damaged("a cell is out of reach")),
        }
    }

    fn write(&mut self, table: TableId, cell: Cell, roles: &[Role]) -> Result<()> {
        let is_own = self
            .plan
            .describe(cell)
            .is_some_and(|(owner, role)| owner == table && roles.contains(&role));
        ensure(is_own, "a step writes a cell that is not its own")?;
        let was_written =
            std::mem::replace(&mut self.is_written[self.plan.cell_number(cell)], true);
        ensure(!was_written, "two steps write one cell")
    }

    fn is_float(&mut self, cell: Cell) -> bool {
        let plan = self.plan;
        match cell {
            Cell::Slot(slot) => {
                matches!(plan.slots[slot].role, Constant | Time)
                    && plan.slots[slot].initial.is_number()
            }
            Cell::Column(column) => *self.holds_floats[column].get_or_insert_with(|| {
                plan.columns[column].role == Constant
                    && plan
                        .column_values(column)
                        .is_some_and(|values| values.iter().all(|value| value.is_number()))
            }),
        }
    }

    fn kernel(
        &mut self,
        step: StepId,
        kernel: &Kernel,
        verifier: &mut Verifier,
    ) -> Result<KernelId> {
        self.write(
            kernel.table,
            kernel.target,
            &[Path, Computed, Latched, Output, Formula, Presence],
        )?;
        let mut read = |cell| {
            self.read(step, kernel.table, cell)?;
            ensure(cell != kernel.target, "a kernel reads its own result")?;
            Ok(self.is_float(cell))
        };
        if let Some(guard) = kernel.guard {
            read(guard)?;
        }
        verifier.kernel(kernel.code.clone(), read)
    }

    fn repeat(&mut self, step: StepId, table: TableId) -> Result<()> {
        let repeat = self
            .plan
            .repeat(table)
            .ok_or_else(|| damaged("a table is missing"))?;
        self.read(step, repeat.parent, repeat.source)?;
        self.write(repeat.parent, repeat.length, &[Computed])?;
        self.write(table, Cell::Column(repeat.data), &[Input])?;
        self.write(table, Cell::Column(repeat.position), &[Input])
    }

    fn call(&mut self, step: StepId, call: &Call) -> Result<()> {
        let plan = self.plan;
        let has_component = plan
            .tree
            .nodes
            .get(call.node)
            .is_some_and(|node| node.table == call.table);
        let has_template = plan.anchor(call.template).is_some() && !plan.is_anchor(call.node);
        ensure(has_component && has_template, "a call is out of place")?;
        self.write(call.table, call.row, &[Computed])?;
        let has_row =
            matches!(call.row, Cell::Slot(slot) if plan.slots[slot].initial != Word::ABSENT);
        ensure(!has_row, "a call starts with a row")?;
        let is_parameter = |&(_, column): &(Cell, _)| {
            plan.describe(Cell::Column(column)) == Some((call.template, Input))
        };
        let fit = call.arguments.iter().all(is_parameter)
            && call.arguments.is_sorted_by(|a, b| a.1 < b.1);
        ensure(fit, "a call's arguments do not fit its template")?;
        for &(argument, _) in &call.arguments {
            self.read(step, call.table, argument)?;
        }
        if let Some(guard) = call.guard {
            self.read(step, call.table, guard)?;
        }
        Ok(())
    }

    fn module_call(&mut self, step: StepId, call: &crate::plan::ModuleCall) -> Result<()> {
        let plan = self.plan;
        self.write(call.table, call.status, &[Computed])?;
        let has_link =
            matches!(call.status, Cell::Slot(slot) if plan.slots[slot].initial != Word::ABSENT);
        ensure(!has_link, "a call starts with a link")?;
        for &(_, result) in &call.results {
            self.write(call.table, result, &[Computed])?;
        }
        self.read(step, call.table, call.target)?;
        if let Some(guard) = call.guard {
            self.read(step, call.table, guard)?;
        }
        // A link subscribes to the arguments that its module reads.
        let is_within_reach = |argument: &crate::plan::Argument| {
            plan.describe(argument.cell)
                .is_some_and(|(owner, _)| plan.encloses(owner, call.table))
        };
        ensure(
            call.arguments.iter().all(is_within_reach),
            "a cell is out of reach",
        )
    }

    fn numbering(&mut self, step: StepId, numbering: &Numbering) -> Result<()> {
        let plan = self.plan;
        let table = numbering.table;
        let may_be_inner = |kernel: &Kernel| {
            kernel.table == table
                && matches!(plan.role(kernel.target), Some(Path | Computed | Latched))
        };
        let has_inner_kernels = numbering.inner_steps(step).all(|inner| {
            plan.kernel(inner).is_some_and(may_be_inner)
                || plan
                    .module_call(inner)
                    .is_some_and(|call| call.table == table)
        });
        ensure(
            plan.repeat(table).is_some() && has_inner_kernels,
            "a numbering is out of place",
        )?;
        self.read(step, table, numbering.advance)?;
        self.write(table, Cell::Column(numbering.index), &[Input])?;
        self.write(table, Cell::Column(numbering.ordinal), &[Input])
    }
}
