//! The rules for handlers, and for the code of commands.

use ahash::AHashSet;
use bindweed_core::Result;
use bindweed_dialects::Dialect;
use bindweed_vm::{Kind, ensure};

use crate::plan::{Actor, Behavior, Cell, Plan, Role, Root, StepId, TableId};

pub fn verify(plan: &Plan) -> Result<()> {
    let Some(behavior) = &plan.behavior else { return Ok(()) };
    ensure(plan.root == Root::Components && plan.language.dialect == Dialect::Apl, "only APL has commands")?;
    let is_output =
        |step: StepId| plan.kernel(step).and_then(|kernel| plan.role(kernel.target)).is_some_and(Role::is_reported);
    ensure(plan.steps.indices().is_sorted_by_key(is_output), "an output precedes another step")?;
    verify_actors(plan, behavior)?;
    verify_handlers(plan, behavior)?;
    verify_code(plan, behavior)
}

fn is_within_reach(plan: &Plan, cell: Cell, table: TableId) -> bool {
    plan.describe(cell).is_some_and(|(owner, _)| plan.encloses(owner, table))
}

fn verify_actors(plan: &Plan, behavior: &Behavior) -> Result<()> {
    const MISFIT: &str = "a component's states do not fit it";
    ensure(behavior.actors.len() == plan.tree.nodes.len(), MISFIT)?;
    for (node, actor) in plan.tree.nodes.iter().zip(&behavior.actors) {
        let Some(Actor { id, states, inherits, set_states, set_source, .. }) = actor else { continue };
        let can_read = [id, inherits].into_iter().chain(states).all(|&cell| is_within_reach(plan, cell, node.table));
        let is_setter = |&cell: &Cell| plan.describe(cell) == Some((node.table, Role::Latched));
        ensure(can_read && [set_states].into_iter().chain(set_source).all(is_setter), MISFIT)?;
    }
    Ok(())
}

fn verify_handlers(plan: &Plan, behavior: &Behavior) -> Result<()> {
    for handler in &behavior.handlers {
        let table = handler.node.map_or(Some(TableId::ROOT), |node| Some(plan.tree.nodes.get(node)?.table));
        let is_watchable = |cell| handler.node.is_some() && plan.describe(cell) == table.zip(Some(Role::Computed));
        let is_sound = table.is_some_and(|table| is_within_reach(plan, handler.list, table));
        ensure(is_sound && handler.watched.is_none_or(is_watchable), "a handler is out of place")?;
    }
    ensure(behavior.parameters.is_none_or(|id| plan.tree.variables.get(id).is_some()), "a scope is missing")
}

fn verify_code(plan: &Plan, behavior: &Behavior) -> Result<()> {
    let commands = behavior.commands.iter().map(|&(command, _)| command);
    let mut maps = commands.chain(behavior.definitions.iter().map(|&(_, definition)| definition));
    ensure(maps.all(|id| plan.constants.get(id).is_some_and(|word| word.is(Kind::Map))), "a command is no map")?;

    let is_expression = |step| {
        plan.kernel(step).is_some_and(|kernel| plan.describe(kernel.target) == Some((TableId::ROOT, Role::Computed)))
    };
    let are_sound =
        behavior.expressions.iter().all(|&(id, step)| plan.constants.get(id).is_some() && is_expression(step));
    ensure(are_sound && is_expression(behavior.globals), "a command's expression has no code")?;

    // An argument does not count as holding its value, so nothing else may write its slot.
    let mut taken: AHashSet<_> = plan.inputs.named.iter().map(|&(_, slot)| slot).chain(plan.inputs.map).collect();
    let mut slots = behavior.arguments.iter().map(|&(_, slot)| slot);
    ensure(
        slots.all(|slot| plan.role(Cell::Slot(slot)) == Some(Role::Input) && taken.insert(slot)),
        "an argument has no slot",
    )
}
