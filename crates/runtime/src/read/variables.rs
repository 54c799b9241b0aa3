//! The variables that a component sees.

use bindweed_apl::Stride;
use bindweed_vm::Word;

use super::components::Components;
use crate::plan::{Cell, Content, Plan, TableId, TallyId, Variable, VariableId};
use crate::state::ComponentId;

/// The variables of a scope, from `innermost` outward.
fn outward(plan: &Plan, innermost: Option<VariableId>) -> impl Iterator<Item = &Variable> {
    let variable = |id| &plan.tree.variables[id];
    std::iter::successors(innermost.map(variable), move |inner| {
        inner.outer.map(variable)
    })
}

/// The names in a scope, from `innermost` outward.
pub fn names(plan: &Plan, innermost: Option<VariableId>) -> impl Iterator<Item = &str> {
    outward(plan, innermost).map(|variable| plan.strings.get(variable.name))
}

/// The first variable of this name from `innermost` outward, if `table` can read it, and how many
/// variables were searched.
pub fn search(
    plan: &Plan,
    innermost: Option<VariableId>,
    table: TableId,
    name: &str,
) -> (Option<Content>, usize) {
    let mut searched = 0;
    for variable in outward(plan, innermost) {
        searched += 1;
        if plan.strings.get(variable.name) != name {
            continue;
        }
        if let Content::Cell(cell) | Content::Settable { value: cell, .. } = variable.content
            && !reaches(plan, table, cell)
        {
            break;
        }
        return (Some(variable.content), searched);
    }
    (None, searched)
}

/// Whether the rows of a table can read a cell. The verifier does not check that for variables,
/// since going through each node's whole scope could take quadratic time.
fn reaches(plan: &Plan, table: TableId, cell: Cell) -> bool {
    plan.encloses(plan.table_of(cell), table)
}

/// The innermost variable of this name that a component sees, with the component in whose rows its
/// cells are.
pub fn find(
    components: Components,
    mut id: ComponentId,
    name: &str,
) -> Option<(ComponentId, Content)> {
    loop {
        let node = components.node(id);
        if let (Some(content), _) =
            search(components.0.program.plan(), node.scope, node.table, name)
        {
            return Some((id, content));
        }
        // A template's scope goes on in that of its caller.
        id = components.template_caller(id)?;
    }
}

/// The value of the innermost variable of this name that a component sees.
pub fn read_named(components: Components, id: ComponentId, name: &str) -> Option<Word> {
    let (owner, content) = find(components, id, name)?;
    read(components, owner, content)
}

/// The value of a variable that has been found.
#[inline]
pub fn read(components: Components, id: ComponentId, content: Content) -> Option<Word> {
    match content {
        Content::Constant(constant) => Some(components.0.program.plan().constants[constant]),
        Content::Cell(value) | Content::Settable { value, .. } => Some(components.read(id, value)),
        Content::Count { tally, then } => count(components, id, tally, then),
    }
}

/// Adds up an `index` or an `ordinal` from its tallies.
fn count(
    components: Components,
    id: ComponentId,
    last: TallyId,
    mut total: Stride,
) -> Option<Word> {
    let plan = components.0.program.plan();
    let mut next = Some(last);
    while let Some(tally) = next {
        let tally = plan.tree.tallies[tally];
        if !reaches(plan, components.node(id).table, tally.cell) {
            return None;
        }
        let stride = components.read(id, tally.cell);
        if stride.is_failure() {
            return Some(stride);
        }
        total = Stride(stride.float()).then(total);
        next = tally.earlier;
    }
    Some(Word::number(total.count()))
}
