//! `preserve` across a live `when`: a component that takes the place of another copies from that.

use bindweed_apl::schema::Children;
use bindweed_core::Result;

use super::{Interpreter, assign};
use crate::commands::preserved::{self, PreservedState};
use crate::commands::scene::Scene;
use crate::read::Components;
use crate::state::{ComponentId, StepRow};

/// Keeps the state of the components that a condition is about to take away.
pub fn keep_state(
    scene: &mut Scene,
    preserved: &mut PreservedState,
    condition: StepRow,
) -> Result<()> {
    let module = &scene.state.modules[condition.module].program;
    let (Some(commands), Some(kernel)) = (&module.commands, module.plan().kernel(condition.step))
    else {
        return Ok(());
    };
    let mut tops = Vec::new();
    for &node in commands
        .handlers
        .guarded_nodes
        .get(&kernel.target)
        .into_iter()
        .flatten()
    {
        let components = scene.components();
        let is_in_its_table = module.plan().tree.nodes[node].table == kernel.table;
        if is_in_its_table
            && let Some(top) = components.shown_by(module.component(node, condition.row))
            && can_be_replaced(components, top)
        {
            tops.push(top);
        }
    }
    for top in tops {
        preserved.add_tree(scene, top)?;
    }
    Ok(())
}

/// Whether a component is a row from `data`, or the child of a parent that has only one.
fn can_be_replaced(components: Components, id: ComponentId) -> bool {
    let Some(parent) = components.parent(id) else {
        return true;
    };
    let located = components.locate(parent);
    let has_rows = located.program().tree.data_is_empty(located.id).is_some()
        && components.locate(components.slot(id)).node.table != located.node.table;
    has_rows
        || components
            .entry(parent)
            .is_some_and(|kind| kind.children == Children::One)
}

/// Sets the properties that `preserve` names on the components that have appeared. Their variables
/// were restored while they were built.
pub fn restore_properties(interpreter: &mut Interpreter) -> Result<()> {
    let preserved = std::mem::take(&mut interpreter.memory.preserved);
    for component in preserved.heirs() {
        if !interpreter.scene.components().exists(component) {
            continue;
        }
        for (name, value) in preserved.values_for(&mut interpreter.scene, component)? {
            if let Some(property) =
                preserved::property_named(interpreter.scene.components(), component, &name)
            {
                let value = interpreter.scene.values().import(&value)?;
                assign::set_property(interpreter, component, property, value)?;
            }
        }
    }
    Ok(())
}
