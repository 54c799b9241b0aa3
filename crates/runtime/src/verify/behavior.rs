//! The rules for handlers, and for the code of commands.

use ahash::AHashSet;
use bindweed_core::Result;
use bindweed_dialects::Dialect;
use bindweed_vm::{Kind, damaged, ensure};

use crate::plan::{Behavior, Cell, Plan, Role, Root, TableId};

pub fn verify(plan: &Plan) -> Result<()> {
    let Some(behavior) = &plan.behavior else {
        return Ok(());
    };
    ensure(
        plan.root == Root::Components && plan.language.dialect == Dialect::Apl,
        "only APL has commands",
    )?;

    verify_components(plan, behavior)?;
    verify_handlers(plan, behavior)?;
    verify_code(plan, behavior)
}

fn is_within_reach(plan: &Plan, cell: Cell, table: TableId) -> bool {
    plan.describe(cell)
        .is_some_and(|(owner, _)| plan.encloses(owner, table))
}

fn verify_components(plan: &Plan, behavior: &Behavior) -> Result<()> {
    const MISFIT: &str = "a component's states do not fit it";
    ensure(behavior.components.len() == plan.tree.nodes.len(), MISFIT)?;
    for (node, cells) in plan.tree.nodes.iter().zip(&behavior.components) {
        let Some(cells) = cells else { continue };
        for cell in cells.cells_read() {
            ensure(is_within_reach(plan, cell, node.table), MISFIT)?;
        }
        let is_setter = |cell| plan.describe(cell) == Some((node.table, Role::Latched));
        ensure(
            is_setter(cells.set_states) && cells.set_source.is_none_or(is_setter),
            MISFIT,
        )?;
    }
    Ok(())
}

fn verify_handlers(plan: &Plan, behavior: &Behavior) -> Result<()> {
    for handler in &behavior.handlers {
        const MISPLACED: &str = "a handler is out of place";
        let table = match handler.node {
            Some(node) => {
                plan.tree
                    .nodes
                    .get(node)
                    .ok_or_else(|| damaged(MISPLACED))?
                    .table
            }
            None => TableId::ROOT,
        };
        ensure(is_within_reach(plan, handler.list, table), MISPLACED)?;
        if let Some(watched) = handler.watched {
            ensure(
                handler.node.is_some() && plan.describe(watched) == Some((table, Role::Computed)),
                MISPLACED,
            )?;
        }
    }
    ensure(
        behavior
            .parameters
            .is_none_or(|id| plan.tree.variables.get(id).is_some()),
        "a scope is missing",
    )
}

fn verify_code(plan: &Plan, behavior: &Behavior) -> Result<()> {
    let commands = behavior.commands.iter().map(|&(command, _)| command);
    let mut maps = commands.chain(
        behavior
            .definitions
            .iter()
            .map(|&(_, definition)| definition),
    );
    ensure(
        maps.all(|id| {
            plan.constants
                .get(id)
                .is_some_and(|word| word.is(Kind::Map))
        }),
        "a command is no map",
    )?;

    let is_expression = |step| {
        plan.kernel(step).is_some_and(|kernel| {
            plan.describe(kernel.target) == Some((TableId::ROOT, Role::Computed))
        })
    };
    let are_sound = behavior
        .expressions
        .iter()
        .all(|&(id, step)| plan.constants.get(id).is_some() && is_expression(step));
    ensure(
        are_sound && is_expression(behavior.globals),
        "a command's expression has no code",
    )?;

    // An argument does not count as holding its value, so nothing else may write its slot.
    let mut taken: AHashSet<_> = plan
        .inputs
        .named
        .iter()
        .map(|&(_, slot)| slot)
        .chain(plan.inputs.map)
        .collect();
    for &(_, slot) in &behavior.arguments {
        let is_input = plan.role(Cell::Slot(slot)) == Some(Role::Input);
        ensure(is_input && taken.insert(slot), "an argument has no slot")?;
    }
    Ok(())
}
