//! Begins and ends the links to modules, and runs the step that calls one.

use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Limit, Result, descend};
use bindweed_vm::heap::Provenance;
use bindweed_vm::{Kind, Word};

use super::imports::{self, Given};
use super::{KernelRun, linker, row_allocator};
use crate::library::{ModuleKey, Target};
use crate::plan::{Cell, ModuleCall, Role, RowId, Step, StepId, TableId};
use crate::program::{Child, ComponentId, ModuleId, Program};
use crate::read::Components;
use crate::state::{Imports, InstanceState, Link, LinkId, LinkOrigin, StepRow};

/// The instructions that a new link is charged, beside its imports.
const LINK_COST: usize = 256;

/// What a new link is to be.
pub struct NewLink<'a> {
    pub signature: &'a str,
    /// The name or the JSON to call.
    pub target: Word,
    pub origin: LinkOrigin,
    /// How many layouts lie around it within the caller's own plan.
    pub layouts: u32,
    /// The arguments of an insertion.
    pub given: &'a [(&'a str, Given)],
}

/// Runs the call of a module for one row of its table.
pub fn update(program: &Program, state: &mut InstanceState, step: StepId, row: RowId) {
    let Some(call) = program.plan().module_call(step) else {
        return;
    };
    let read = |state: &InstanceState, cell| state.cells.read(program, cell, call.table, row);
    let placeholder = call.node.map(|node| program.component(node, row));
    let target = read(state, call.target);
    let is_wanted = call
        .guard
        .is_none_or(|guard| read(state, guard) == Word::TRUE)
        && !placeholder.is_some_and(|id| state.tree_edits.is_hidden(id));
    let mut link = LinkId::of_word(read(state, call.status));
    if let Some(old) = link
        && !(is_wanted
            && state
                .vm
                .machine
                .heap
                .same(state.modules.link(old).target, target))
    {
        end(program, state, old);
        link = None;
    }
    let mut status = if is_wanted { Word::NULL } else { Word::ABSENT };
    if let Some(link) = link {
        state.modules.link_mut(link).is_stale = true;
        state.within(link.module, |module, state| {
            imports::copy(module, state, link);
        });
    } else if is_wanted {
        let new = NewLink {
            signature: program.plan().strings.get(call.signature),
            target,
            origin: LinkOrigin::Call {
                module: program.module,
                step,
                row,
                placeholder,
            },
            layouts: call.layouts,
            given: &[],
        };
        match begin(program, state, &new) {
            Ok(begun) => link = begun,
            Err(error) => status = refuse(program, state, call, step, row, error),
        }
    }
    if let Some(link) = link {
        if !call.results.is_empty() {
            run_head(state, link);
        }
        state.modules.link_mut(link).is_stale = false;
        status = link.word();
    }
    state.write(program, call.status, Role::Computed, row, status);
    for &(name, cell) in &call.results {
        let word = link.map_or(Word::ABSENT, |link| {
            result(state, link, program.plan().strings.get(name))
        });
        state.write(program, cell, Role::Computed, row, word);
    }
    state.vm.sweep();
}

/// The status of a call that has failed. Only a limit is an error, and anything else a warning.
#[cold]
fn refuse(
    program: &Program,
    state: &mut InstanceState,
    call: &ModuleCall,
    step: StepId,
    row: RowId,
    error: Error,
) -> Word {
    let site = program.site_number(call.site);
    match error.limit() {
        None => {
            let path = program.place(site).map_or("", |place| place.path);
            state.outbox.warn(error.with_path(path));
            return Word::NULL;
        }
        Some(Limit::Components | Limit::Memory) => {
            state.totals.refused.insert((program.module, step, row));
        }
        Some(_) => {}
    }
    state.totals.last_refusal = Some(error.clone());
    state.vm.machine.heap.failure(error, site)
}

/// Adds a row to a module, with its imports. Returns `None` if the target names nothing.
pub fn begin(
    program: &Program,
    state: &mut InstanceState,
    new: &NewLink,
) -> Result<Option<LinkId>> {
    let Some(target) = target_of(state, new.target)? else {
        return Ok(None);
    };
    state
        .vm
        .machine
        .budget
        .charge(LINK_COST + new.signature.len() / 16)?;
    let (level, depth, layouts) = place_of(Components::new(program, state), new.origin);
    let layouts = layouts.saturating_add(new.layouts);
    let is_named = matches!(target, Target::Name(_));
    program
        .limits()
        .check(Limit::Recursion, layouts as usize + usize::from(is_named))?;
    program.limits().check(Limit::Nesting, depth as usize)?;
    // Data can name an item that is only the name of the next, and so on without end.
    let most_levels = program.limits().get(Limit::Nesting) * 4;
    if usize::from(level) > most_levels {
        return Err(program.limits().exceeded(Limit::Nesting));
    }
    let key = ModuleKey {
        signature: Arc::from(new.signature),
        target,
    };
    let Some(module) = linker::link(state, &key, level)? else {
        return Ok(None);
    };
    if state.modules[module].link_count == 0 {
        follow_globals(state, module);
    }
    let row = state.within(module, add_row)?;
    let id = LinkId { module, row };
    let link = Link {
        origin: new.origin,
        target: state.vm.machine.heap.retain(new.target),
        depth,
        layouts,
        imports: Imports::default(),
        is_stale: true,
    };
    state.modules.add_link(id, link);
    imports::connect(program, state, id, new.given);
    Ok(Some(id))
}

/// What a value asks for, unless it can be no name and no item.
fn target_of(state: &mut InstanceState, word: Word) -> Result<Option<Target>> {
    let machine = &mut state.vm.machine;
    if let Some(name) = machine.heap.as_text(word) {
        return Ok(Some(Target::Name(name.into())));
    }
    if !word.is(Kind::Map) && !word.is(Kind::List) {
        return Ok(None);
    }
    machine.budget.charge(machine.heap.weight(word) / 4)?;
    let heap = &machine.heap;
    let json = heap.export(word)?.to_string().into();
    if !state.modules[ModuleId::MAIN].program.traces_provenance() {
        return Ok(Some(Target::Json(json)));
    }
    // A list is often made only to hold what was named.
    let is_list = word.is(Kind::List) && heap.provenance(word) == Provenance::Computed;
    let items = if is_list {
        heap.items(word)
    } else {
        std::slice::from_ref(&word)
    };
    let mut is_written = true;
    for &item in items.iter().filter(|item| item.is_container()) {
        match heap.provenance(item) {
            Provenance::Written => {}
            Provenance::Computed => is_written = false,
            Provenance::Data => {
                let message = "in `spec` mode data is never code, so this is left out";
                return Err(Error::new(ErrorKind::Document, message).with_help("use `device` mode"));
            }
        }
    }
    Ok(Some(if is_written {
        Target::Json(json)
    } else {
        Target::PlainJson(json)
    }))
}

/// The level of a new link, and how many components and layouts lie around the plan of its caller.
fn place_of(components: Components, origin: LinkOrigin) -> (u16, u32, u32) {
    let modules = &components.state.modules;
    let (node, is_parent) = match origin {
        LinkOrigin::Insertion { parent } => (parent, true),
        LinkOrigin::Call {
            placeholder: Some(placeholder),
            ..
        } => (placeholder, false),
        LinkOrigin::Call { module, .. } => return (modules[module].level + 1, 0, 0),
    };
    let (_, steps) = components.top_in_plan(node);
    let depth = steps + u32::from(is_parent);
    match components.link_around(node) {
        // The top of a module is its anchor, which is no component.
        Some(id) => {
            let outer = modules.link(id);
            (
                modules[id.module].level + 1,
                (outer.depth + depth).saturating_sub(1),
                outer.layouts,
            )
        }
        None => (1, depth, 0),
    }
}

/// Adds a row to the template of the active module. Its top is reported when it appears.
fn add_row(module: &Program, state: &mut InstanceState) -> Result<RowId> {
    let plan = module.plan();
    let table = plan
        .interface
        .as_ref()
        .map_or(TableId::ROOT, |interface| interface.table);
    row_allocator::admit(module, state, table, 0, 1)?;
    let row = row_allocator::add_row(module, state, table, 0, RowId::FIRST);
    for &child in module.tree.children(plan.anchor(table)) {
        if let Child::Node(top) = child
            && let Some(Cell::Column(presence)) = plan.tree.nodes[top].presence
        {
            *state.cells.tables.cell_mut(presence, row) = Word::FALSE;
        }
    }
    Ok(row)
}

/// Gives a module's named inputs the values that the program has for them.
pub fn follow_globals(state: &mut InstanceState, id: ModuleId) {
    state.within(id, |module, state| {
        for position in 0..state.modules[id].globals.len() {
            let (global, input) = state.modules[id].globals[position];
            let word = state.cells_of(&state.modules[ModuleId::MAIN]).slots[global];
            // Unlike the host's inputs, these can change again after their readers have run.
            let role = match module.plan().slots[input].role {
                Role::Time => Role::Time,
                _ => Role::Latched,
            };
            state.write(module, Cell::Slot(input), role, RowId::FIRST, word);
        }
    });
}

/// Runs those steps of a link's [head](crate::program::Program::head) that are scheduled, so that
/// its results are up to date.
pub fn run_head(state: &mut InstanceState, link: LinkId) {
    if !state.modules[link.module].program.head.steps.is_empty() {
        state.within(link.module, |module, state| {
            for &step in &module.head.steps {
                run_if_scheduled(module, state, step, link.row);
            }
        });
    }
}

fn run_if_scheduled(module: &Program, state: &mut InstanceState, step: StepId, row: RowId) {
    let info = &module.steps[step];
    state.schedule_edits(module);
    let (row, is_scheduled) = match info.table {
        TableId::ROOT => (
            RowId::FIRST,
            state.schedule.take_between(step, step + 1).is_some(),
        ),
        table => (
            row,
            state
                .schedule
                .unmark_row(info, state.cells.tables.live(table), row),
        ),
    };
    if !is_scheduled {
        return;
    }
    match &module.plan().steps[step] {
        Step::Kernel(kernel) => KernelRun::new(module, step, kernel).row(state, row),
        _ => descend(|| update(module, state, step, row)),
    }
    if state.must_retry(step, row) {
        state.retries.note(step, row.chunk(), row.bit());
    }
}

/// One of a link's results. It is absent if the module has none of that name.
pub fn result(state: &InstanceState, link: LinkId, name: &str) -> Word {
    let module = &state.modules[link.module];
    let plan = module.program.plan();
    let Some(interface) = &plan.interface else {
        return Word::ABSENT;
    };
    let found = interface
        .results
        .binary_search_by(|&(known, _)| plan.strings.get(known).cmp(name));
    let Ok(position) = found else {
        return Word::ABSENT;
    };
    let (_, cell) = interface.results[position];
    state
        .cells_of(module)
        .read(&module.program, cell, interface.table, link.row)
}

/// Ends a link with all that lies in it, and logs the removal of its top.
pub fn end(program: &Program, state: &mut InstanceState, link: LinkId) {
    let components = Components::new(program, state);
    let top = components
        .anchor(link)
        .and_then(|anchor| components.top_under(anchor));
    if let Some(top) = top {
        state.log.record_presence(top, false);
    }
    imports::disconnect(state, link);
    let target = std::mem::replace(&mut state.modules.link_mut(link).target, Word::NULL);
    state.vm.machine.heap.release(target);
    state.within(link.module, |module, state| {
        if let Some(interface) = &module.plan().interface {
            descend(|| row_allocator::remove_row(module, state, interface.table, link.row));
        }
        // The end of the frame gives the row's memory back.
        state.schedule.is_pending = true;
    });
    state.modules.end_link(link);
}

/// Schedules the call of a placeholder, whose link then follows what has happened to it.
pub fn schedule_call(program: &Program, state: &mut InstanceState, placeholder: ComponentId) {
    let located = Components::new(program, state).locate(placeholder);
    let module = located.program().module;
    if let Some(step) = located.program().tree.module_call_of(located.id) {
        state.schedule_row(StepRow {
            module,
            step,
            row: placeholder.row,
        });
    }
}
