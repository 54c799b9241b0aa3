//! The variables that a component sees.

use bindweed_apl::Stride;
use bindweed_vm::Word;

use super::components::Components;
use super::viewpoint::Viewpoint;
use crate::plan::{Cell, Content, Plan, TableId, TallyId, Variable, VariableId};
use crate::state::ComponentId;

/// The variables of a scope, from `innermost` outward.
pub fn outward(plan: &Plan, innermost: Option<VariableId>) -> impl Iterator<Item = &Variable> {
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
pub fn search<'a>(
    plan: &'a Plan,
    innermost: Option<VariableId>,
    table: TableId,
    name: &str,
) -> (Option<&'a Variable>, usize) {
    let mut searched = 0;
    for variable in outward(plan, innermost) {
        searched += 1;
        if plan.strings.get(variable.name) != name {
            continue;
        }
        if !can_read(plan, table, variable.content) {
            break;
        }
        return (Some(variable), searched);
    }
    (None, searched)
}

/// Whether the rows of a table can read a variable.
pub fn can_read(plan: &Plan, table: TableId, content: Content) -> bool {
    crate::program::content_cells(plan, content).all(|cell| reaches(plan, table, cell))
}

/// Whether the rows of a table can read a cell. The verifier does not check that for variables,
/// since going through each node's whole scope could take quadratic time.
fn reaches(plan: &Plan, table: TableId, cell: Cell) -> bool {
    plan.encloses(plan.table_of(cell), table)
}

/// The innermost variable of this name that a component sees, with the component in whose rows its
/// cells are.
pub fn find<'a>(
    components: Components<'a>,
    mut id: ComponentId,
    name: &str,
) -> Option<(ComponentId, &'a Variable)> {
    loop {
        let located = components.locate(id);
        let plan = located.program().plan();
        if let (Some(variable), _) = search(plan, located.node.scope, located.node.table, name) {
            return Some((id, variable));
        }
        id = components.outer_scope(id)?;
    }
}

/// The value of the innermost variable of this name that a component sees.
pub fn read_named(components: Components, id: ComponentId, name: &str) -> Option<Word> {
    let (owner, variable) = find(components, id, name)?;
    read(components.locate(owner).viewpoint, variable.content)
}

/// The value of a variable that has been found.
#[inline]
pub fn read(viewpoint: Viewpoint, content: Content) -> Option<Word> {
    match content {
        Content::Constant(constant) => Some(viewpoint.program.plan().constants[constant]),
        Content::Cell(value) | Content::Settable { value, .. } => Some(viewpoint.read(value)),
        Content::Count { tally, then } => count(viewpoint, tally, then),
    }
}

/// Adds up an `index` or an `ordinal` from its tallies.
fn count(viewpoint: Viewpoint, last: TallyId, mut total: Stride) -> Option<Word> {
    let plan = viewpoint.program.plan();
    let mut next = Some(last);
    while let Some(tally) = next {
        let tally = plan.tree.tallies[tally];
        if !reaches(plan, viewpoint.table, tally.cell) {
            return None;
        }
        let stride = viewpoint.read(tally.cell);
        if stride.is_failure() {
            return Some(stride);
        }
        total = Stride(stride.float()).then(total);
        next = tally.earlier;
    }
    Some(Word::number(total.count()))
}
