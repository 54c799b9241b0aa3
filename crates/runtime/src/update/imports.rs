//! Finds what a module's imports mean at the place of one call, and copies their values to its row.

use ahash::AHashSet;
use bindweed_core::Result;
use bindweed_vm::{SiteId, Word};

use crate::plan::{
    Argument, Cell, ColumnId, Content, ImportKind, ModuleCall, Role, RowId, StringId, Written,
};
use crate::program::{ComponentId, ModuleId, Program, content_cells};
use crate::read::{Components, Viewpoint, variables};
use crate::state::{Export, ImportSource, Imports, InstanceState, LinkId, LinkOrigin};

/// The instructions that finding one import is charged, and copying one.
const FINDING_COST: usize = 64;
const COPYING_COST: usize = 4;
/// The memory that one import is charged, with its subscription.
const IMPORT_BYTES: usize = 96;

/// The value of an argument that `InsertItem` passes.
#[derive(Clone, Copy)]
pub enum Given {
    Number(f64),
    /// A cell of the parent.
    Cell(Cell),
}

/// The imports of a new link.
#[derive(Default)]
struct Found {
    imports: Imports,
    /// The columns whose values never change.
    fixed: Vec<(ColumnId, Word)>,
    /// The column whose map for `eval()` follows its variables. Any other gets only the first map.
    live_scope: Option<ColumnId>,
}

/// Finds the imports of a new link, subscribes to them, and gives its row their values. `given` are
/// the arguments of an insertion.
pub fn connect(
    program: &Program,
    state: &mut InstanceState,
    link: LinkId,
    given: &[(&str, Given)],
) {
    let Found {
        mut imports,
        fixed,
        live_scope,
    } = find_all(Components::new(program, state), link, given);
    let mut sources: Vec<ImportSource> = imports.values.iter().map(|&(_, source)| source).collect();
    if let Some((_, variables)) = &imports.scope {
        state
            .vm
            .machine
            .budget
            .spend(FINDING_COST * variables.len());
        if live_scope.is_some() {
            sources.extend(variables.iter().map(|&(_, source)| source));
        }
    }
    let mut cells = Vec::new();
    for source in sources {
        let viewpoint = viewpoint(state, source);
        for cell in content_cells(viewpoint.program.plan(), source.content) {
            cells.push((source.module, cell, viewpoint.row_of(cell)));
        }
    }
    let call = call_of(Components::new(program, state), link);
    if call.is_some_and(|(_, call)| !call.results.is_empty()) {
        cells.extend(cells_that_wake_the_call(state, link));
    }
    for (module, cell, row) in cells {
        let plan = state.modules[module].program.plan();
        if plan.role(cell) == Some(Role::Constant) {
            continue;
        }
        let export = Export {
            module,
            cell: plan.cell_number(cell) as u32,
            row,
        };
        state.export(module, cell);
        state.modules.subscriptions.add(export, link);
        imports.subscriptions.push(export);
    }
    let count = fixed.len() + imports.values.len();
    state.vm.machine.budget.spend(FINDING_COST * count);
    state
        .vm
        .machine
        .heap
        .account(0, IMPORT_BYTES * imports.subscriptions.len());
    state.modules.link_mut(link).imports = imports;
    state.within(link.module, |module, state| {
        for (column, word) in fixed {
            state.write(module, Cell::Column(column), Role::Input, link.row, word);
        }
        copy(module, state, link);
    });
    let scope = &mut state.modules.link_mut(link).imports.scope;
    match (live_scope, &mut *scope) {
        (Some(live), Some((columns, _))) => columns.retain(|&column| column == live),
        _ => *scope = None,
    }
}

/// The cells after whose change a call has to read the module's results again.
fn cells_that_wake_the_call(state: &InstanceState, link: LinkId) -> Vec<(ModuleId, Cell, RowId)> {
    let module = &state.modules[link.module];
    let mut cells = Vec::new();

    for &(_, result) in module
        .program
        .plan()
        .interface
        .iter()
        .flat_map(|interface| &interface.results)
    {
        let row = if matches!(result, Cell::Slot(_)) {
            RowId::FIRST
        } else {
            link.row
        };
        cells.push((link.module, result, row));
    }
    if module.program.head.reads_globals {
        for &(global, _) in &module.globals {
            cells.push((ModuleId::MAIN, Cell::Slot(global), RowId::FIRST));
        }
    }
    cells
}

/// Ends the subscriptions of a link.
pub fn disconnect(state: &mut InstanceState, link: LinkId) {
    let imports = std::mem::take(&mut state.modules.link_mut(link).imports);
    state
        .vm
        .machine
        .heap
        .account(IMPORT_BYTES * imports.subscriptions.len(), 0);
    for export in imports.subscriptions {
        state.modules.subscriptions.remove(export, link);
    }
}

/// Gives a link's row the present values of its imports. Its module is the active one.
pub fn copy(module: &Program, state: &mut InstanceState, link: LinkId) {
    let imports = std::mem::take(&mut state.modules.link_mut(link).imports);
    state
        .vm
        .machine
        .budget
        .spend(COPYING_COST * imports.values.len());
    for &(column, source) in &imports.values {
        let word = read(state, source);
        state.write(module, Cell::Column(column), Role::Input, link.row, word);
    }
    if let Some((columns, variables)) = &imports.scope {
        let map = scope_map(state, variables)
            .unwrap_or_else(|error| state.vm.machine.heap.failure(error, SiteId::NOWHERE));
        for &column in columns {
            state.write(module, Cell::Column(column), Role::Input, link.row, map);
        }
    }
    state.modules.link_mut(link).imports = imports;
}

fn viewpoint(state: &InstanceState, source: ImportSource) -> Viewpoint<'_> {
    let module = &state.modules[source.module];
    Viewpoint {
        program: &module.program,
        cells: state.cells_of(module),
        table: source.table,
        row: source.row,
    }
}

fn read(state: &InstanceState, source: ImportSource) -> Word {
    let viewpoint = viewpoint(state, source);
    // An inserted item outlives the row of its parent by a moment.
    if !viewpoint.cells.tables.exists(source.table, source.row) {
        return Word::NULL;
    }
    match variables::read(viewpoint, source.content) {
        None | Some(Word::ABSENT) => Word::NULL,
        Some(word) => word,
    }
}

/// The map of some variables. One that has failed is null.
fn scope_map(state: &mut InstanceState, variables: &[(StringId, ImportSource)]) -> Result<Word> {
    state
        .vm
        .machine
        .budget
        .charge(4 * COPYING_COST * variables.len())?;
    let mark = state.vm.machine.heap.mark();
    for &(name, source) in variables {
        let value = read(state, source);
        let name = state.modules[source.module]
            .program
            .plan()
            .strings
            .get(name);
        let heap = &mut state.vm.machine.heap;
        let key = heap.key(name)?;
        heap.push(key)?;
        heap.push(if value.is_poison() { Word::NULL } else { value })?;
    }
    state.vm.machine.heap.map(mark)
}

fn source_at(viewpoint: Viewpoint, content: Content) -> ImportSource {
    ImportSource {
        module: viewpoint.program.module,
        table: viewpoint.table,
        row: viewpoint.row,
        content,
    }
}

fn find_all(components: Components, link: LinkId, given: &[(&str, Given)]) -> Found {
    let plan = components.state.modules[link.module].program.plan();
    let around = node_around(components, link);
    let mut found = Found::default();
    for import in plan
        .interface
        .iter()
        .flat_map(|interface| &interface.imports)
    {
        let name = plan.strings.get(import.name);
        let fixed = match import.kind {
            ImportKind::Variable => {
                match around.and_then(|id| variables::find(components, id, name)) {
                    Some((owner, variable)) => {
                        let viewpoint = components.locate(owner).viewpoint;
                        found.add(import.column, viewpoint, variable.content);
                        continue;
                    }
                    None => Word::NULL,
                }
            }
            ImportKind::Argument => {
                let passed = given.iter().find(|(known, _)| *known == name);
                match (argument(components, link, name), passed, around) {
                    (Some((viewpoint, argument)), ..) => {
                        found.add(import.column, viewpoint, Content::Cell(argument.cell));
                        continue;
                    }
                    (_, Some(&(_, Given::Cell(cell))), Some(parent)) => {
                        let viewpoint = components.locate(parent).viewpoint;
                        found.add(import.column, viewpoint, Content::Cell(cell));
                        continue;
                    }
                    (_, Some(&(_, Given::Number(number))), _) => Word::number(number),
                    _ => Word::ABSENT,
                }
            }
            ImportKind::WrittenVariable => {
                written_variable(components, link, name).unwrap_or(Word::ABSENT)
            }
            ImportKind::WrittenArgument => match argument(components, link, name) {
                Some((viewpoint, argument)) => {
                    written_json(components, viewpoint, argument.written).unwrap_or(NOTHING_WRITTEN)
                }
                None => Word::ABSENT,
            },
            ImportKind::Scope | ImportKind::FirstScope => {
                let (columns, _) = found
                    .imports
                    .scope
                    .get_or_insert_with(|| (Vec::new(), all_variables(components, around)));
                columns.push(import.column);
                if import.kind == ImportKind::Scope {
                    found.live_scope = Some(import.column);
                }
                continue;
            }
        };
        found.fixed.push((import.column, fixed));
    }
    found
}

/// What [`ImportKind::WrittenArgument`] gives for an argument that no JSON was passed for. It is
/// absent only if there is no such argument.
const NOTHING_WRITTEN: Word = Word::OPAQUE_FUNCTION;

impl Found {
    fn add(&mut self, column: ColumnId, viewpoint: Viewpoint, content: Content) {
        let is_fixed = match content {
            Content::Constant(_) => true,
            Content::Cell(cell) => viewpoint.program.plan().role(cell) == Some(Role::Constant),
            _ => false,
        };
        match variables::read(viewpoint, content) {
            Some(word) if is_fixed => self.fixed.push((column, word)),
            _ => self
                .imports
                .values
                .push((column, source_at(viewpoint, content))),
        }
    }
}

/// The node whose scope a link sees.
fn node_around(components: Components, link: LinkId) -> Option<ComponentId> {
    match components.state.modules.link(link).origin {
        LinkOrigin::Call { placeholder, .. } => placeholder,
        LinkOrigin::Insertion { parent } => Some(parent),
    }
}

/// The call that has made a link, and the row in which it has.
fn call_of<'a>(
    components: Components<'a>,
    link: LinkId,
) -> Option<(Viewpoint<'a>, &'a ModuleCall)> {
    let state = components.state;
    let LinkOrigin::Call {
        module, step, row, ..
    } = state.modules.link(link).origin
    else {
        return None;
    };
    let module = &state.modules[module];
    let call = module.program.plan().module_call(step)?;
    let viewpoint = Viewpoint {
        program: &module.program,
        cells: state.cells_of(module),
        table: call.table,
        row,
    };
    Some((viewpoint, call))
}

fn argument<'a>(
    components: Components<'a>,
    link: LinkId,
    name: &str,
) -> Option<(Viewpoint<'a>, &'a Argument)> {
    let (viewpoint, call) = call_of(components, link)?;
    let strings = &viewpoint.program.plan().strings;
    let position = call
        .arguments
        .binary_search_by(|argument| strings.get(argument.name).cmp(name))
        .ok()?;
    Some((viewpoint, &call.arguments[position]))
}

/// The JSON that was passed for the nearest variable of a name around a link.
fn written_variable(components: Components, link: LinkId, name: &str) -> Option<Word> {
    let (owner, variable) = variables::find(components, node_around(components, link)?, name)?;
    written_json(
        components,
        components.locate(owner).viewpoint,
        variable.written,
    )
}

fn written_json(
    components: Components,
    viewpoint: Viewpoint,
    written: Option<Written>,
) -> Option<Word> {
    let plan = viewpoint.program.plan();
    match written? {
        Written::Constant(constant) => plan.constants.get(constant).copied(),
        Written::Variable(name) => {
            written_variable(components, viewpoint.link()?, plan.strings.get(name))
        }
        Written::Argument { name, default } => {
            match argument(components, viewpoint.link()?, plan.strings.get(name)) {
                Some((caller, argument)) => written_json(components, caller, argument.written),
                None => plan.constants.get(default?).copied(),
            }
        }
    }
}

/// The variables that a node sees, each with its name.
fn all_variables(
    components: Components,
    node: Option<ComponentId>,
) -> Vec<(StringId, ImportSource)> {
    let mut all = Vec::new();
    let mut seen = AHashSet::new();
    for owner in std::iter::successors(node, |&id| components.outer_scope(id)) {
        let located = components.locate(owner);
        let plan = located.program().plan();
        for variable in variables::outward(plan, located.node.scope) {
            let is_sound = variables::can_read(plan, located.node.table, variable.content);
            if is_sound && seen.insert(plan.strings.get(variable.name)) {
                all.push((
                    variable.name,
                    source_at(located.viewpoint, variable.content),
                ));
            }
        }
    }
    all
}
