//! Brings a module into an instance, and takes out those that have long had no link.

use std::sync::Arc;

use bindweed_core::{Limit, Result};
use bindweed_vm::Word;
use bindweed_vm::heap::{Copier, Provenance};

use crate::library::{Module, ModuleKey, Target};
use crate::plan::{Cell, Plan, Role, SlotId};
use crate::program::{self, ModuleId, Placement, Program};
use crate::state::{InstanceState, LinkedModule};
use crate::verify::verify;

/// The instructions that compiling and linking are charged for each unit of a module's size.
const COST_PER_SIZE: usize = 16;
/// The memory that a module is charged for each unit of its size, and once for itself.
const BYTES_PER_SIZE: usize = 48;
const MODULE_BYTES: usize = 4096;
/// So many modules are kept without a link, since the next call is likely to want one of them.
const MOST_IDLE: usize = 64;
/// Those take at most one part in this many of the memory limit.
const IDLE_SHARE: usize = 16;

/// The module for a key on a level, or `None` if there is no definition of its name.
pub fn link(state: &mut InstanceState, key: &ModuleKey, level: u16) -> Result<Option<ModuleId>> {
    if let Some(known) = state.modules.find(key, level) {
        return Ok(Some(known));
    }
    let main = Arc::clone(&state.modules[ModuleId::MAIN].program);
    let Some(library) = main.library() else {
        return Ok(None);
    };
    state.vm.machine.budget.charge(1)?;
    let Some(module) = library.module(&main, key)? else {
        return Ok(None);
    };
    state.vm.machine.budget.spend(COST_PER_SIZE * module.size);
    let bytes = MODULE_BYTES + BYTES_PER_SIZE * module.size + key_bytes(key);
    state.vm.machine.heap.check_room(bytes)?;
    for warning in &module.warnings {
        state.outbox.warn(warning.clone());
    }
    let id = state.modules.next_id();
    let program = relocate(&main, state, &module, id)?;
    let mut linked = LinkedModule::new(Arc::new(program), level, Some(key.clone()));
    linked.globals = globals(&main, linked.program.plan());
    linked.bytes = bytes;
    for &(global, _) in &linked.globals {
        state.export(ModuleId::MAIN, Cell::Slot(global));
    }
    state.vm.machine.heap.account(0, bytes);
    state.add_module(linked);
    Ok(Some(id))
}

fn key_bytes(key: &ModuleKey) -> usize {
    let (Target::Name(text) | Target::Json(text) | Target::PlainJson(text)) = &key.target;
    key.signature.len() + text.len()
}

/// The program for a module, with its constants in the instance's heap.
fn relocate(
    main: &Program,
    state: &mut InstanceState,
    module: &Module,
    id: ModuleId,
) -> Result<Program> {
    let mut plan = module.plan.clone_without_heap();
    let heap = &mut state.vm.machine.heap;
    plan.heap.limits = heap.limits;
    let mut copier = Copier::new(&module.plan.heap);
    for slot in &mut plan.slots {
        slot.initial = copier.copy(heap, slot.initial)?;
    }
    for constant in &mut plan.constants {
        *constant = copier.copy(heap, *constant)?;
    }
    // The verifier looks at the kinds of constants, but at no object.
    let verified = verify(
        &plan,
        module.bytecode.clone(),
        Arc::clone(main.code().host()),
    )?;
    let placement = Placement {
        module: id,
        first_id: state.modules.ids.take(id, program::id_count(&plan))?,
        preserves: main
            .plan()
            .linkage
            .as_ref()
            .is_some_and(|linkage| linkage.preserves),
    };
    let id_count = program::id_count(&plan);
    let program = Program::index(plan, verified, heap, placement).inspect_err(|_| {
        state.modules.ids.give_back(placement.first_id, id_count);
    })?;
    for constant in constants(program.plan()) {
        heap.retain(constant);
        heap.freeze(constant);
    }
    if main.traces_provenance() {
        for &constant in &program.plan().constants {
            heap.set_provenance(constant, Provenance::Written);
        }
    }
    Ok(program)
}

fn constants(plan: &Plan) -> impl Iterator<Item = Word> {
    let slots = plan.slots.iter().map(|slot| slot.initial);
    slots.chain(plan.constants.iter().copied())
}

/// The program's slot for each of a module's named inputs.
fn globals(main: &Program, module: &Plan) -> Vec<(SlotId, SlotId)> {
    let mut globals = Vec::new();
    for &(name, input) in &module.inputs.named {
        let Some(global) = main.global(module.strings.get(name)) else {
            continue;
        };
        // The code that reads a time relies on a float.
        let is_time = module.slots[input].role == Role::Time;
        if !is_time || main.plan().slots[global].role == Role::Time {
            globals.push((global, input));
        }
    }
    globals
}

/// Whether enough modules have no link for [`unlink`] to be worth its while.
#[inline]
pub fn has_too_many_idle(state: &InstanceState) -> bool {
    let memory = state.vm.machine.heap.limits.get(Limit::Memory);
    state.modules.idle.len() > MOST_IDLE || state.modules.idle_bytes > memory / IDLE_SHARE
}

/// Takes out a module that has no link, and gives its memory back.
pub fn unlink(state: &mut InstanceState, id: ModuleId) {
    let Some(module) = state.remove_module(id) else {
        return;
    };
    let heap = &mut state.vm.machine.heap;
    for constant in constants(module.program.plan()) {
        heap.release(constant);
    }
    if let Some(commands) = &module.program.commands {
        for &word in &commands.retained {
            heap.release(word);
        }
    }
    heap.account(module.bytes, 0);
}
