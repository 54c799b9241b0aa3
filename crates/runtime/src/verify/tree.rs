//! The rules for components, their properties and their variables.

use bindweed_core::{Limit, Result};
use bindweed_vm::{damaged, ensure};
use index_vec::{IndexVec, index_vec};

use crate::plan::{Content, Node, NodeId, OutputIndex, Plan, Role, Source, TableId};

pub fn verify(plan: &Plan) -> Result<()> {
    verify_anchors(plan)?;
    verify_structure(plan)?;
    verify_properties(plan)?;
    verify_variables(plan)
}

fn verify_anchors(plan: &Plan) -> Result<()> {
    for table in plan.tables.indices() {
        let Some(anchor) = plan.anchor(table) else {
            continue;
        };
        let is_bare = |node: &Node| {
            node.parent.is_none() && node.presence.is_none() && node.properties.is_empty()
        };
        let is_sound = plan
            .tree
            .nodes
            .get(anchor)
            .is_some_and(|node| node.table == table && is_bare(node));
        ensure(is_sound, "a template has no anchor")?;
    }
    Ok(())
}

fn verify_structure(plan: &Plan) -> Result<()> {
    let nodes = &plan.tree.nodes;
    let mut depths = IndexVec::<NodeId, usize>::with_capacity(nodes.len());
    // For each table, the first node at the top of its rows.
    let tables = if nodes.is_empty() {
        0
    } else {
        plan.tables.len()
    };
    let mut first_roots: IndexVec<TableId, Option<&Node>> = index_vec![None; tables];
    for (id, node) in nodes.iter_enumerated() {
        ensure(
            node.parent.is_none_or(|parent| parent < id),
            "a component precedes its parent",
        )?;
        let outer = node
            .parent
            .map_or(TableId::ROOT, |parent| nodes[parent].table);
        if node.table != outer && !plan.is_anchor(id) {
            let starts_row = plan
                .repeat(node.table)
                .is_some_and(|repeat| repeat.parent == outer);
            ensure(starts_row, "a component is in the wrong table")?;
            ensure(
                first_roots[node.table].get_or_insert(node).parent == node.parent,
                "rows have two parents",
            )?;
        }
        let parent_depth = node.parent.map_or(0, |parent| depths[parent]);
        depths.push(if plan.is_anchor(id) {
            parent_depth
        } else {
            parent_depth + 1
        });
        plan.heap.limits.check(Limit::Nesting, depths[id])?;
        let is_presence = |cell| plan.describe(cell) == Some((node.table, Role::Presence));
        ensure(
            node.presence.is_none_or(is_presence),
            "a component's presence is unknown",
        )?;
        ensure(
            node.scope
                .is_none_or(|scope| plan.tree.variables.get(scope).is_some()),
            "a scope is missing",
        )?;
    }
    Ok(())
}

fn verify_properties(plan: &Plan) -> Result<()> {
    const MISSING: &str = "properties are missing";
    // Nodes do not share properties, so this takes one pass over them.
    let mut seen = 0;
    for node in &plan.tree.nodes {
        let properties = plan
            .tree
            .properties
            .get(node.properties.clone())
            .ok_or_else(|| damaged(MISSING))?;
        seen += properties.len();
        ensure(seen <= plan.tree.properties.len(), MISSING)?;
        for property in properties {
            let has_value = match property.source {
                Source::Constant(constant) => plan.constants.get(constant).is_some(),
                Source::Output(output) => output_table(plan, output) == Some(node.table),
            };
            ensure(has_value, "a property has no value")?;
        }
    }
    Ok(())
}

/// The table that an output belongs to. A fixed table's outputs belong to the root.
fn output_table(plan: &Plan, output: OutputIndex) -> Option<TableId> {
    let table = plan.kernel(plan.outputs.get(output)?.step)?.table;
    Some(if plan.fixed_rows(table).is_some() {
        TableId::ROOT
    } else {
        table
    })
}

fn verify_variables(plan: &Plan) -> Result<()> {
    for (id, variable) in plan.tree.variables.iter_enumerated() {
        let has_value = match variable.content {
            Content::Constant(constant) => plan.constants.get(constant).is_some(),
            Content::Cell(cell) => plan.describe(cell).is_some(),
            Content::Count { tally, .. } => plan.tree.tallies.get(tally).is_some(),
            Content::Settable { value, setter } => plan
                .describe(value)
                .is_some_and(|(table, _)| plan.describe(setter) == Some((table, Role::Latched))),
        };
        ensure(has_value, "a variable has no value")?;
        ensure(
            variable.outer.is_none_or(|outer| outer < id),
            "a variable precedes its scope",
        )?;
    }
    for (id, tally) in plan.tree.tallies.iter_enumerated() {
        let is_sound =
            plan.describe(tally.cell).is_some() && tally.earlier.is_none_or(|earlier| earlier < id);
        ensure(is_sound, "a count has no value")?;
    }
    Ok(())
}
