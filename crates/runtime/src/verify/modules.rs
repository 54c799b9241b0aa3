//! The rules for a module, and for a plan that calls any.

use ahash::AHashSet;
use bindweed_core::Result;
use bindweed_dialects::Dialect;
use bindweed_vm::{Kind, ensure};

use crate::plan::{Cell, Interface, Linkage, Plan, Role, Root, Step, TableId};

pub fn verify(plan: &Plan) -> Result<()> {
    verify_calls(plan)?;
    for list in &plan.tree.data_lists {
        let table = plan.tree.nodes.get(list.node).map(|node| node.table);
        let is_sound = table.is_some_and(|table| is_within_reach(plan, list.is_empty, table));
        ensure(is_sound, "a cell is out of reach")?;
    }
    match (&plan.linkage, &plan.interface) {
        (Some(linkage), None) => verify_linkage(plan, linkage),
        (None, Some(interface)) => verify_interface(plan, interface),
        (linkage, _) => ensure(linkage.is_none(), "a module has modules of its own"),
    }
}

fn is_within_reach(plan: &Plan, cell: Cell, table: TableId) -> bool {
    plan.describe(cell)
        .is_some_and(|(owner, _)| plan.encloses(owner, table))
}

fn verify_calls(plan: &Plan) -> Result<()> {
    const MISPLACED: &str = "a call is out of place";
    let has_modules = plan.linkage.is_some() || plan.interface.is_some();
    if has_modules {
        let is_apl = plan.root == Root::Components && plan.language.dialect == Dialect::Apl;
        ensure(is_apl, "only APL has modules")?;
    }
    let mut placeholders = AHashSet::new();
    for step in &plan.steps {
        match step {
            Step::Call(_) => ensure(!has_modules, MISPLACED)?,
            Step::ModuleCall(call) => {
                let is_placed = call.table == TableId::ROOT || plan.is_dynamic(call.table);
                ensure(has_modules && is_placed, MISPLACED)?;
                let Some(id) = call.node else { continue };
                let is_in_table = plan
                    .tree
                    .nodes
                    .get(id)
                    .is_some_and(|node| node.table == call.table);
                ensure(
                    is_in_table && !plan.is_anchor(id) && placeholders.insert(id),
                    MISPLACED,
                )?;
            }
            _ => {}
        }
    }
    for node in &plan.tree.nodes {
        let is_in_placeholder = node
            .parent
            .is_some_and(|parent| placeholders.contains(&parent));
        ensure(!is_in_placeholder, "a placeholder has children")?;
    }
    Ok(())
}

fn verify_linkage(plan: &Plan, linkage: &Linkage) -> Result<()> {
    let has_resources = plan
        .constants
        .get(linkage.resources)
        .is_some_and(|word| word.is(Kind::Map));
    let has_slots = linkage
        .globals
        .iter()
        .all(|&(_, slot)| plan.slots.get(slot).is_some());
    ensure(has_resources && has_slots, "a global is missing")?;
    let has_template = plan
        .tables
        .indices()
        .any(|table| plan.anchor(table).is_some());
    ensure(!has_template, "a template is out of place")
}

fn verify_interface(plan: &Plan, interface: &Interface) -> Result<()> {
    const MISFIT: &str = "a module's interface does not fit it";
    ensure(
        plan.anchor(interface.table).is_some() && plan.inputs.map.is_none(),
        MISFIT,
    )?;
    for table in plan.tables.indices() {
        let is_inside = table == TableId::ROOT || plan.encloses(interface.table, table);
        ensure(is_inside, MISFIT)?;
    }
    // All that the host can see lies under the anchor, and so belongs to a link.
    for (id, node) in plan.tree.nodes.iter_enumerated() {
        ensure(
            node.table != TableId::ROOT && (node.parent.is_some() || plan.is_anchor(id)),
            MISFIT,
        )?;
    }
    for (id, step) in plan.steps.iter_enumerated() {
        let is_reported = plan.kernel(id).is_some_and(|kernel| {
            matches!(
                plan.describe(kernel.target),
                Some((TableId::ROOT, Role::Output | Role::Formula | Role::Presence))
            )
        });
        let is_loose_call = matches!(step, Step::ModuleCall(call) if call.table == TableId::ROOT);
        ensure(!is_reported && !is_loose_call, MISFIT)?;
    }
    for import in &interface.imports {
        let column = plan.describe(Cell::Column(import.column));
        ensure(column == Some((interface.table, Role::Input)), MISFIT)?;
    }
    let mut results = interface.results.iter();
    ensure(
        results.all(|&(_, cell)| is_within_reach(plan, cell, interface.table)),
        MISFIT,
    )
}
