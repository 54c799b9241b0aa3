//! The rules for tables, cells and inputs.

use bindweed_core::{Limit, Result};
use bindweed_vm::{LANES, Word, ensure};
use index_vec::IndexVec;

use crate::plan::{Cell, Plan, Role, Table, TableId};

pub fn verify_tables(plan: &Plan) -> Result<()> {
    let is_root = |table: &Table| matches!(table, Table::Root);
    ensure(
        plan.tables.iter().rposition(is_root) == Some(0),
        "the root is not the first table",
    )?;
    let mut depths = IndexVec::<TableId, usize>::with_capacity(plan.tables.len());
    for id in plan.tables.indices() {
        let parent = plan.parent(id);
        let is_in_earlier = parent == TableId::ROOT || parent < id && plan.is_dynamic(parent);
        ensure(is_in_earlier, "a table lies in no earlier one")?;
        let depth = if plan.repeat(id).is_some() {
            depths[parent] + 1
        } else {
            0
        };
        plan.heap.limits.check(Limit::Nesting, depth)?;
        depths.push(depth);
    }
    // Each row of a fixed table is an output, which keeps a small file from claiming much memory.
    let rows = |table| plan.fixed_rows(table).unwrap_or(0);
    let all_rows = plan
        .tables
        .indices()
        .map(rows)
        .fold(0, usize::saturating_add);
    ensure(all_rows <= plan.outputs.len(), "a table has too many rows")?;
    let column_bytes = plan
        .columns
        .iter()
        .map(|column| rows(column.table).next_multiple_of(LANES) * size_of::<Word>());
    plan.heap
        .check_room(column_bytes.fold(0, usize::saturating_add))
}

pub fn verify_cells(plan: &Plan) -> Result<()> {
    for slot in &plan.slots {
        ensure(
            slot.role != Role::Time || slot.initial.is_number(),
            "a time is not a number",
        )?;
    }
    for (id, column) in plan.columns.iter_enumerated() {
        ensure(
            column.table != TableId::ROOT && plan.tables.get(column.table).is_some(),
            "a column has no table",
        )?;
        let fits = match column.role {
            Role::Constant => plan.column_values(id).is_some(),
            Role::Time | Role::Formula => false,
            Role::Output => true,
            _ => plan.is_dynamic(column.table),
        };
        ensure(fits, "a column cannot have its role")?;
    }
    let role = |slot| plan.role(Cell::Slot(slot));
    for &(_, slot) in &plan.inputs.named {
        ensure(
            matches!(role(slot), Some(Role::Input | Role::Time)),
            "an input has no slot",
        )?;
    }
    ensure(
        plan.inputs
            .map
            .is_none_or(|slot| role(slot) == Some(Role::Input)),
        "the data has no slot",
    )
}
