//! Applies one change of the host's to the cells that it concerns.

use bindweed_apl::PAYLOAD;
use bindweed_core::path::{self, Segment};
use bindweed_core::{ErrorKind, Limit, Result};
use bindweed_vm::heap::Edit;
use bindweed_vm::{Kind, Word};

use super::handle::{Input, Target};
use super::refusal;
use super::setting::Setting;
use crate::plan::Content;
use crate::plan::{Cell, Role, RowId, SlotId};
use crate::program::Program;
use crate::read::{Components, variables};
use crate::state::{ComponentId, InstanceState};

/// What the host does at a path.
pub enum Operation<'a> {
    Set(Setting<'a>),
    Push(Setting<'a>),
    Remove,
    Insert(usize, Setting<'a>),
    Delete(usize),
}

pub struct Editor<'a> {
    pub program: &'a Program,
    pub state: &'a mut InstanceState,
    pub operation: Operation<'a>,
}

impl Editor<'_> {
    #[inline(never)]
    pub fn apply(mut self, input: &Input) -> Result<()> {
        if input.program != self.program.id {
            return Err(refusal("this input belongs to another program"));
        }
        self.state.vm.needs_cleanup = true;
        let outcome = self.edit_target(input);
        self.state.vm.sweep();
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Input => refusal(format!(
                "cannot change `{}`: {}",
                path::write(&input.path),
                error.message()
            )),
            _ => error.with_path(&path::write(&input.path)),
        })
    }

    fn edit_target(&mut self, input: &Input) -> Result<()> {
        let inside = &input.path[1..];
        match input.target {
            Target::Data {
                own_slot: Some(slot),
                map: Some(map),
            } => self.edit_both(slot, map, &input.path),
            Target::Data {
                own_slot: Some(slot),
                map: None,
            } => {
                let edit = self.import()?;
                self.edit_variable(slot, inside, edit)
            }
            Target::Data {
                own_slot: None,
                map: Some(map),
            } => {
                let edit = self.import()?;
                self.edit_map(map, &input.path, edit)
            }
            Target::Data {
                own_slot: None,
                map: None,
            } => Ok(()),
            Target::Bound {
                component,
                owner,
                value,
                setter,
            } => {
                let components = Components::new(self.program, self.state);
                // A module that has gone may have left its numbers to another.
                let is_current = components.exists(component)
                    && is_in_scope(components, component, owner)
                    && has_variable(components, owner, (value, setter));
                if !is_current {
                    return Err(refusal("its component no longer exists"));
                }
                let module = components.locate(owner).program().module;
                let edit = self.import()?;
                self.state
                    .in_module(self.program, module, |program, state| {
                        edit_bound(program, state, owner, (value, setter), inside, edit)
                    })
            }
        }
    }

    fn import(&mut self) -> Result<Edit> {
        let edit = self.import_untraced()?;
        if let Edit::Set(word) | Edit::Push(word) | Edit::Insert(_, word) = edit
            && word.is_container()
            && self.program.traces_provenance()
        {
            self.state
                .vm
                .machine
                .heap
                .set_provenance(word, bindweed_vm::heap::Provenance::Data);
        }
        Ok(edit)
    }

    fn import_untraced(&mut self) -> Result<Edit> {
        let machine = &mut self.state.vm.machine;
        match &self.operation {
            Operation::Set(setting) => setting.import(machine).map(Edit::Set),
            Operation::Push(setting) => setting.import(machine).map(Edit::Push),
            Operation::Remove => Ok(Edit::Remove),
            Operation::Insert(index, setting) => setting
                .import(machine)
                .map(|word| Edit::Insert(*index, word)),
            Operation::Delete(index) => Ok(Edit::Delete(*index)),
        }
    }

    /// Edits a variable that is also in the map of all data. Either both change or neither does.
    fn edit_both(&mut self, slot: SlotId, map: SlotId, path: &[Segment]) -> Result<()> {
        // Each gets a copy of its own of the value, since either may later be edited in place.
        let for_slot = self.import()?;
        let for_map = self.import()?;
        self.state.vm.machine.heap.check_edit(path, for_map)?;
        self.edit_variable(slot, &path[1..], for_slot)?;
        // There is no way back now. What the map may still need is at most a copy of the containers
        // along the path.
        let limits = self.state.vm.machine.heap.limits;
        self.state.vm.machine.heap.limits = limits
            .with(Limit::Memory, usize::MAX)
            .with(Limit::ListSize, usize::MAX);
        let outcome = self.edit_map(map, path, for_map);
        self.state.vm.machine.heap.limits = limits;
        outcome
    }

    fn edit_variable(&mut self, slot: SlotId, path: &[Segment], edit: Edit) -> Result<()> {
        let declared = self.program.plan().slots[slot];
        let current = self.state.cells.slots[slot];
        let new = match (edit, path) {
            (Edit::Set(time), [])
                if declared.role == Role::Time && (time.is_number() || time.is(Kind::Wide)) =>
            {
                Some(self.state.vm.machine.heap.rounded(time))
            }
            _ if declared.role == Role::Time => return Err(refusal("a time must be a number")),
            (Edit::Remove, []) => Some(declared.initial),
            (edit, _) => self.state.vm.machine.heap.edit(Some(current), path, edit)?,
        };
        if let Some(new) = new {
            self.write(Cell::Slot(slot), declared.role, RowId::FIRST, new);
        }
        Ok(())
    }

    fn edit_map(&mut self, slot: SlotId, path: &[Segment], edit: Edit) -> Result<()> {
        let map = self.state.cells.slots[slot];
        let heap = &mut self.state.vm.machine.heap;
        let is_payload = |name: &str| {
            name == PAYLOAD
                && self.program.plan().inputs.has_payload
                && heap.field(map, name).is_none()
        };
        let path = match path {
            [Segment::Key(name), inside @ ..] if !inside.is_empty() && is_payload(name) => inside,
            _ => path,
        };
        if let Some(new) = heap.edit(Some(map), path, edit)? {
            self.write(Cell::Slot(slot), Role::Input, RowId::FIRST, new);
        }
        Ok(())
    }

    fn write(&mut self, cell: Cell, role: Role, row: RowId, word: Word) {
        write(self.program, self.state, cell, role, row, word);
    }
}

/// Whether a component sees the variables of `owner`.
fn is_in_scope(components: Components, component: ComponentId, owner: ComponentId) -> bool {
    let mut scope = Some(component);
    while let Some(id) = scope {
        if id == owner {
            return true;
        }
        scope = components.outer_scope(id);
    }
    false
}

/// Whether a bound variable with this value and this setter is in a component's own scope.
fn has_variable(components: Components, owner: ComponentId, cells: (Cell, Cell)) -> bool {
    let located = components.locate(owner);
    if located.program().plan().interface.is_none() {
        return true;
    }
    for variable in variables::outward(located.program().plan(), located.node.scope) {
        if let Content::Settable { value, setter } = variable.content
            && (value, setter) == cells
        {
            return true;
        }
    }
    false
}

/// Edits a bound variable of the active module, which has a `value` and a `setter`.
fn edit_bound(
    program: &Program,
    state: &mut InstanceState,
    component: ComponentId,
    (value, setter): (Cell, Cell),
    path: &[Segment],
    edit: Edit,
) -> Result<()> {
    let viewpoint = Components::new(program, state).locate(component).viewpoint;
    let set = viewpoint.read(setter);
    let computed = viewpoint.read(value);
    let row = viewpoint.row_of(setter);
    let heap = &mut state.vm.machine.heap;
    let current = if set == Word::ABSENT { computed } else { set };
    if set == Word::ABSENT {
        // The value may be part of the host's data, which must not change with it.
        heap.freeze(computed);
    }
    let editable = if current.is_failure() {
        None
    } else {
        Some(current)
    };
    let new = match (edit, path) {
        (Edit::Remove, []) => Word::ABSENT,
        _ => match heap.edit(editable, path, edit)? {
            Some(new) => new,
            // Setting a variable to what it is still takes it from its expression. Removing
            // nothing does not.
            None if set == Word::ABSENT && !matches!(edit, Edit::Remove) => current,
            None => return Ok(()),
        },
    };
    // As an input the value is not frozen, so the next edit can be made in place.
    write(program, state, setter, Role::Input, row, new);
    Ok(())
}

fn write(
    program: &Program,
    state: &mut InstanceState,
    cell: Cell,
    role: Role,
    row: RowId,
    word: Word,
) {
    state.vm.machine.budget.renew();
    state.retries.clear_penalties();
    state.write(program, cell, role, row, word);
}
